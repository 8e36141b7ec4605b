# Writes one of the example point files: awk -v shape=NAME -f shapes.awk

# Park and Miller's generator: rand() differs from one awk to the next.
function uniform() {
    state = state * 16807 % 2147483647
    return state / 2147483647
}

function noise(sigma,    radius) {
    radius = sqrt(-2 * log(uniform()))
    return sigma * radius * cos(2 * PI * uniform())
}

# NACA 2412 with a closed trailing edge, in Selig's order: over the top to the nose and back.
function wing(    i, x, half, camber, slope, side) {
    print "NACA 2412"
    for (i = 0; i <= 120; i++) {
        x = (1 + cos(PI * i / 60)) / 2
        half = 0.6 * (0.2969 * sqrt(x) - x * (0.126 + x * (0.3516 - x * (0.2843 - 0.1036 * x))))
        camber = x < 0.4 ? 0.125 * x * (0.8 - x) : (0.2 + x * (0.8 - x)) / 18
        slope = atan2((x < 0.4 ? 0.25 : 1 / 9) * (0.4 - x), 1)
        side = i < 60 ? half : -half
        printf "%.6f %9.6f\n", x - side * sin(slope), camber + side * cos(slope) + 1e-9
    }
}

# A tread with a flange.
function profile(    i, x) {
    for (i = 0; i <= 400; i++) {
        x = i / 4
        printf "%.3f %.3f\n", x + noise(0.01), 22 * exp(-((x - 22) / 12) ^ 2) + 4 - x / 25 + noise(0.01)
    }
}

function cam(    i, angle, radius) {
    for (i = 0; i < 240; i++) {
        angle = 2 * PI * i / 240
        radius = 30 + 5 * cos(angle) + 3 * cos(2 * angle)
        printf "%.3f %.3f\n", radius * cos(angle), radius * sin(angle)
    }
}

# These two leave out the last point, which starts the next piece.
function line(x0, y0, x1, y1,    steps, i) {
    steps = int(2 * sqrt((x1 - x0) ^ 2 + (y1 - y0) ^ 2))
    for (i = 0; i < steps; i++)
        printf "%.4f %.4f\n", x0 + (x1 - x0) * i / steps, y0 + (y1 - y0) * i / steps
}

function quarter(x, y, radius, start, turn,    i, angle) {
    for (i = 0; i < 30; i++) {
        angle = PI / 2 * (start + turn * i / 30)
        printf "%.4f %.4f\n", x + radius * cos(angle), y + radius * sin(angle)
    }
}

function bracket() {
    line(0, 0, 60, 0); line(60, 0, 60, 7); quarter(52, 7, 8, 0, 1)
    line(52, 15, 30, 15); quarter(30, 25, 10, 3, -1); line(20, 25, 20, 40)
    line(20, 40, 0, 40); line(0, 40, 0, 0)
    print "0.0000 0.0000"
}

function path(    i, t) {
    for (i = 0; i <= 300; i++) {
        t = i / 300
        printf "%.3f %.3f %.3f\n", (50 - 20 * t) * cos(9 * t), (40 - 10 * t) * sin(9 * t), 60 * t
    }
}

function panel_point(x, y, sigma,    crown, swage) {
    crown = 18 - ((x - 100) / 32) ^ 2 - ((y - 60) / 22) ^ 2
    swage = 5 * exp(-((x - 50) / 28) ^ 2 - ((y - 70) / 24) ^ 2)
    printf "%.3f %.3f %.3f\n", x, y, crown + swage + noise(sigma)
}

# Its outline is |x|^4 + |y|^4 = 1, stretched to 200 by 120, and it has a round hole.
function panel(    count, x, y) {
    while (count < 3000) {
        x = 200 * uniform()
        y = 120 * uniform()
        if ((x / 100 - 1) ^ 4 + (y / 60 - 1) ^ 4 <= 1 && (x - 140) ^ 2 + (y - 55) ^ 2 >= 400) {
            panel_point(x, y, 0.02)
            count++
        }
    }
}

# A little inside the panel's points, as a trim line is.
function rim(    i, c, s, scale) {
    print "# set: outline"
    for (i = 0; i < 160; i++) {
        c = cos(2 * PI * i / 160); s = sin(2 * PI * i / 160)
        scale = (c ^ 4 + s ^ 4) ^ -0.25
        panel_point(100 + 96 * scale * c, 60 + 56 * scale * s, 0.005)
    }
    print "\n# set: hole"
    for (i = 0; i < 60; i++)
        panel_point(140 + 22 * cos(2 * PI * i / 60), 55 + 22 * sin(2 * PI * i / 60), 0.005)
}

function pipe(    i, angle, z, radius) {
    for (i = 0; i < 2000; i++) {
        angle = 2 * PI * uniform()
        z = 100 * uniform()
        radius = 20 + noise(0.02)
        printf "%.3f %.3f %.3f\n", radius * cos(angle), radius * sin(angle), z
    }
}

# One leg of a turned part's profile, but for its last point; with a sweep, an arc that turns left.
function leg(r0, z0, r1, z1, sweep,    steps, i, angle) {
    steps = int(density * (sweep ? 8 : 3 + sqrt((r1 - r0) ^ 2 + (z1 - z0) ^ 2) / 2.5))
    for (i = 0; i < steps; i++) {
        angle = sweep * i / steps
        ring_r[rings] = r0 + (r1 - r0) * (sweep ? 1 - cos(angle) : i / steps)
        ring_z[rings++] = z0 + (z1 - z0) * (sweep ? sin(angle) : i / steps)
    }
}

function facet(a, b, c, as_stl) {
    if (as_stl)
        printf "facet normal 0 0 0\nouter loop\nvertex %s\nvertex %s\nvertex %s\nendloop\nendfacet\n",
            vertex[a], vertex[b], vertex[c]
    else
        print 3, a, b, c
}

# A scanner's mesh of a flange with a countersunk bore, a chamfer and a fillet, as STL or OFF. It
# has about 15,000 density^2 triangles.
function flange(as_stl,    around, i, j, angle, later, beside) {
    density = density ? density : 1
    rings = 0
    leg(6, 0, 6, 20); leg(6, 20, 10, 24); leg(10, 24, 14, 24); leg(14, 24, 17, 21)
    leg(17, 21, 17, 12); leg(17, 12, 21, 8, PI / 2); leg(21, 8, 28, 8); leg(28, 8, 28, 0)
    leg(28, 0, 6, 0)
    around = int(120 * density)
    if (as_stl) print "solid flange"
    else print "OFF\n" rings * around, 2 * rings * around, 0
    for (i = 0; i < rings * around; i++) {
        angle = 2 * PI * (i % around + 0.3 * uniform()) / around
        j = int(i / around)
        vertex[i] = sprintf("%.4f %.4f %.4f", ring_r[j] * cos(angle) + noise(0.01),
            ring_r[j] * sin(angle) + noise(0.01), ring_z[j] + noise(0.01))
        if (!as_stl) print vertex[i]
    }
    for (i = 0; i < rings * around; i++) {
        later = (i + around) % (rings * around)
        beside = (i + 1) % around - i % around
        facet(i, later, later + beside, as_stl)
        facet(i, later + beside, i + beside, as_stl)
    }
    if (as_stl) print "endsolid flange"
}

BEGIN {
    PI = atan2(0, -1)
    state = 20261221
    if (shape == "wing") wing()
    else if (shape == "profile") profile()
    else if (shape == "cam") cam()
    else if (shape == "bracket") bracket()
    else if (shape == "path") path()
    else if (shape == "panel") panel()
    else if (shape == "rim") rim()
    else if (shape == "pipe") pipe()
    else if (shape == "flange") flange(1)
    else if (shape == "flange.off") flange(0)
    else exit 2
}
