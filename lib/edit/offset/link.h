/* From the fragments of an offset to its paths. */
#ifndef STRAK_EDIT_OFFSET_LINK_H
#define STRAK_EDIT_OFFSET_LINK_H

#include "edit/offset/trim.h"

/* One fragment or more. Each starts near the end of the one before. */
struct offset_path {
    size_t first, count;
    bool closed;
};

/* A zeroed one is empty. */
struct offset_paths {
    struct fragments fragments;
    size_t count, capacity;
    struct offset_path *items;
};

/* Fills empty `paths`. What is no longer than the limits can resolve is left out. */
enum strak_status strak_link_fragments(const struct fragments *fragments,
                                       const struct offset_limits *limits,
                                       struct offset_paths *paths, struct strak_error *error);
void strak_offset_paths_release(struct offset_paths *paths);

#endif
