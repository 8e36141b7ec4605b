# Turns points on the design (x y z nx ny nz) into points on the part as a ball cutter of radius 3
# leaves it: cusps between its passes, walls that lean where it bent, a plate that sagged between
# the clamps, and its own radius in the inner corners. The underside is not scanned.

function outside(value, low, high) {
    return value < low ? value - low : value > high ? value - high : 0
}

function emit(x, y, z) {
    printf "%.4f %.4f %.4f\n", x, y, z
}

# The ball rolls along the wall and round the block's edges, touching the plate.
function fillet(count,    i, along, side, turn, angle, reach, x, y) {
    for (i = 0; i < count; i++) {
        along = (i * 0.7548776662 % 1) * 152
        angle = (i * 0.5698402910 % 1) * PI / 2
        for (side = 0; along >= (side % 2 ? 33 : 43); side++)
            along -= side % 2 ? 33 : 43
        turn = outside(along, 0, side % 2 ? 30 : 40)
        along -= turn
        x = side == 0 ? 30 + along : side == 1 ? 70 : side == 2 ? 70 - along : 30
        y = side == 0 ? 20 : side == 1 ? 20 + along : side == 2 ? 50 : 50 - along
        turn = (side - 1 + turn / 3) * PI / 2
        reach = R * (1 - sin(angle))
        emit(x + reach * cos(turn), y + reach * sin(turn), 10 + R * (1 - cos(angle)))
    }
}

BEGIN { R = 3; STEP = 1.4; PI = atan2(0, -1) }

/^#/ || $6 < -0.5 { next }

{
    gap = sqrt(outside($1, 30, 70) ^ 2 + outside($2, 20, 50) ^ 2)
    if (gap < R && $3 < 10 + R) {
        corner_points++
        next
    }
    if ($6 > 0.5 && $3 > 20)
        extra = R - sqrt(R ^ 2 - ($1 % STEP - STEP / 2) ^ 2)
    else if ($6 > 0.5)
        extra = -0.09 * (1 - exp(-((gap - R) / 14) ^ 2)) * sin(PI * $1 / 100)
    else
        extra = gap < R ? 0.07 * ($3 - 10 - R) / 12 : 0.01
    emit($1 + extra * $4, $2 + extra * $5, $3 + extra * $6)
}

END { fillet(corner_points) }
