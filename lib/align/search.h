/* Global registration: finding the pose from no knowledge of it. */
#ifndef STRAK_ALIGN_SEARCH_H
#define STRAK_ALIGN_SEARCH_H

#include "align/scan.h"

/* ICP from a wide scale down to a narrow one, so that it also converges from some way off. The
 * offset is chosen too. */
void strak_refine_pose(const struct target *target, const struct scan *scan, struct pose *pose);

/* Replaces a refined pose by one that fits clearly better, if there is one. Samples the target,
 * unless that is done. */
enum strak_status strak_search_pose(struct target *target, const struct scan *scan,
                                    struct random *random, const struct observer *observer,
                                    struct pose *pose, bool *ambiguous, struct strak_error *error);

#endif
