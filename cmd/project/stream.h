/* Taking a stream of points through the search. */
#ifndef STRAK_PROJECT_STREAM_H
#define STRAK_PROJECT_STREAM_H

#include "common/tool.h"
#include "project/summary.h"

struct projection {
    const struct nearest_search *search;
    bool on_faces, farthest;
    double max_distance;
    bool writes_rows;
    const char *fields;      /* the argument of -f, or NULL */
    struct summary *summary; /* hears of every distance; may be NULL */
};

enum strak_status project_stream(struct tool *tool, const struct projection *projection,
                                 struct point_reader *reader);

#endif
