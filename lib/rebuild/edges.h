/* The geometry of a layout's nodes, and of its borders between analytic regions. */
#ifndef STRAK_REBUILD_EDGES_H
#define STRAK_REBUILD_EDGES_H

#include "rebuild/troubles.h"

/* Of the tolerance: two analytic faces that stay farther apart get a patch between them. */
#define WIDEST_EDGE_GAP (1.0 / 6)

/* Places each node on the analytic regions round it, collapses the borders that have no length, and
 * gives a curve to each other one that has no patch beside it. What cannot be done is a trouble. */
enum strak_status strak_place_edges(const struct partition *partition, struct layout *layout,
                                    struct troubles *troubles, struct strak_error *error);

/* Adds a trouble wherever two borders of an analytic region cross or touch, of those that have
 * curves. */
enum strak_status strak_find_crossed_borders(const struct partition *partition,
                                             const struct layout *layout, struct troubles *troubles,
                                             struct strak_error *error);

#endif
