/* A hole through a pole runs along a side of the domain, as the outer loop does. Loops may not
 * overlap, so such a hole becomes a notch in the outer loop. */
#ifndef STRAK_TRIM_NOTCH_H
#define STRAK_TRIM_NOTCH_H

#include "trim/faces.h"
#include "trim/repeat.h"

/* Whether the parameters are on a side of the domain that is a pole. */
bool strak_is_at_pole(const struct repeat *repeat, struct vec3 uv);

/* If the hole runs along a pole, moves its other curves into `outer` and leaves it empty. */
enum strak_status strak_cut_notch(const struct repeat *repeat, struct loop *outer,
                                  struct border *hole, struct strak_error *error);

#endif
