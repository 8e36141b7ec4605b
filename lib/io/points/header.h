/* The line that names a table's columns, among titles, units and comments. */
#ifndef STRAK_IO_POINTS_HEADER_H
#define STRAK_IO_POINTS_HEADER_H

#include "io/points/cells.h"

/* What the rows look like. */
struct table_outline {
    char delimiter;
    size_t width;
    const bool *empty; /* columns in which nothing stands */
};

enum header_fit {
    NOT_A_HEADER,
    HEADER_FITS,    /* it has a word for each column */
    HEADER_MISFITS, /* it names coordinates, but not as many columns as there are */
    HEADER_LOCATES  /* it fits, and names the coordinates */
};

/* Splits the line into names in whichever way fits the table best. */
enum header_fit strak_header_split(struct chars line, const struct table_outline *table,
                                   struct cells *names);

/* The value of a `# columns:` line. */
void strak_header_split_declared(struct chars value, struct cells *names);

#endif
