# A block of 40 x 30 x 15 on a plate of 100 x 70 x 10, as eleven flat faces.

# From the corner (x, y, z) along a and then b; a x b points out of the material.
function face(name, x, y, z, ax, ay, az, bx, by, bz) {
    print "surface name=" name " dim=3 degree=1,1 count=2,2 rational=0"
    print "uknots 0 0 1 1\nvknots 0 0 1 1"
    print x, y, z
    print x + ax, y + ay, z + az
    print x + bx, y + by, z + bz
    print x + ax + bx, y + ay + by, z + az + bz
}

function loop(kind, corners) {
    gsub(/, /, "\n", corners)
    print "loop " kind "\ncurve dim=2 degree=1 count=5 rational=0\nknots 0 0 1 2 3 4 4"
    print corners "\nend"
}

function walls(name, x, y, z, dx, dy, dz) {
    face(name "-front", x, y, z, dx, 0, 0, 0, 0, dz); print "end"
    face(name "-right", x + dx, y, z, 0, dy, 0, 0, 0, dz); print "end"
    face(name "-back", x + dx, y + dy, z, -dx, 0, 0, 0, 0, dz); print "end"
    face(name "-left", x, y + dy, z, 0, -dy, 0, 0, 0, dz); print "end"
}

BEGIN {
    OFMT = CONVFMT = "%.17g"
    near = 20 / 70; far = 50 / 70
    face("plate-top", 0, 0, 10, 100, 0, 0, 0, 70, 0)
    loop("outer", "0 0, 1 0, 1 1, 0 1, 0 0")
    loop("inner", "0.3 " near ", 0.3 " far ", 0.7 " far ", 0.7 " near ", 0.3 " near)
    print "end"
    walls("block", 30, 20, 10, 40, 30, 15)
    face("block-top", 30, 20, 25, 40, 0, 0, 0, 30, 0); print "end"
    walls("plate", 0, 0, 0, 100, 70, 10)
    face("plate-bottom", 0, 0, 0, 0, 70, 0, 100, 0, 0); print "end"
}
