/* Whether a part is oversize or undersize all round, as with stock, a coating or shrinkage. */
#ifndef STRAK_ALIGN_OFFSET_H
#define STRAK_ALIGN_OFFSET_H

#include "align/scan.h"

/* Takes a refined pose. Leaves it refined, with the offset that the points show or, if they show
 * none, with exactly the target's. One that has none and gains none is not changed. */
void strak_choose_offset(const struct target *target, const struct scan *scan, struct pose *pose);

#endif
