/* From a path of an offset to a curve. */
#ifndef STRAK_EDIT_OFFSET_ASSEMBLE_H
#define STRAK_EDIT_OFFSET_ASSEMBLE_H

#include "edit/offset/link.h"

/* A plane curve without keys, whose domain is as long as it is. It has degree 1 if it is all
 * lines, 2 with arcs, and 3 with splines. It stays zeroed
 * if the path is a point. */
enum strak_status strak_assemble_path(const struct offset_paths *paths, struct offset_path path,
                                      const struct offset_limits *limits, struct strak_curve *curve,
                                      struct strak_error *error);

#endif
