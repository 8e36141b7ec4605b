# The outline of a tool's output, as one line of words: the exit status; a table's columns, with the
# least and greatest number in each; a stream's kinds of object, with its box; and the keys of
# either. Of any other output it has the first word.

function say(word) {
    if (!(word in said)) line = line " " word
    said[word]
}

function note(name, value) {
    if (!(name in low)) {
        measured[++measures] = name
        low[name] = high[name] = value
    }
    if (value < low[name]) low[name] = value
    if (value > high[name]) high[name] = value
}

function rounded(value) {
    return sprintf("%.3f", value) + 0 == 0 ? 0 : sprintf("%.3f", value) + 0
}

first == "" && NF { first = $1 }
NR == 1 && /^# format: strak-spline/ { is_stream = 1 }

is_stream && $1 == "loop" { in_loops = 1; say("loop=" $2) }
is_stream && ($1 == "surface" || ($1 == "curve" && !in_loops)) {
    objects++
    for (k = 2; k <= NF; k++)
        say($k ~ /^(dim|degree|rational|closed|unit)=/ ? $k : "key=" substr($k, 1, index($k, "=") - 1))
}
is_stream { next }

/^# columns:/ {
    width = split(substr($0, 12), names)
    list = names[1]
    for (k = 2; k <= width; k++) list = list "," names[k]
    say("columns=" list)
    next
}
/^# [a-z-]+:/ { say("key=" substr($2, 1, length($2) - 1)) }
!/^#/ { for (k = 1; k <= width; k++) if ($k ~ /^-?[0-9]/) note(names[k], $k + 0) }

END {
    if (is_stream) {
        say("objects=" objects)
        command = "splinfo -f xmin,ymin,zmin,xmax,ymax,zmax " FILENAME
        while ((command | getline) > 0)
            for (k = 0; k < 6 && !/^#/; k++) note(substr("xyz", k % 3 + 1, 1), $(k + 1) + 0)
    } else if (!width && first != "")
        say("starts=" first)
    for (k = 1; k <= measures; k++)
        say(measured[k] "=" rounded(low[measured[k]]) ":" rounded(high[measured[k]]))
    print "    status=" status line
}
