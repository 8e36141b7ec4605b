/* The ways in which spleval chooses places. Each adds them to the rows. */
#ifndef STRAK_CMD_SPLEVAL_PLACES_H
#define STRAK_CMD_SPLEVAL_PLACES_H

#include "spleval/rows.h"

/* On one object by spacing, or in all at random. */
#define MAX_PLACES ((size_t)1000000000)

/* At most one member is not zero. */
struct spacing {
    size_t count[2];
    double step, tolerance;
};

enum strak_status place_by_spacing(struct rows *rows, const struct spacing *spacing);
enum strak_status place_at_random(struct rows *rows, size_t count);
enum strak_status place_from_file(struct rows *rows, const char *path);

#endif
