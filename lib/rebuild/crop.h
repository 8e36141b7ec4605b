/* The last cure at the rim of an open scan: to do without what cannot be made sound. */
#ifndef STRAK_REBUILD_CROP_H
#define STRAK_REBUILD_CROP_H

#include "rebuild/troubles.h"

/* Removes each small patch at the rim that is `failed` or unsound although it has been in a cure,
 * with the partition's points there. If there was one, the triangles and regions have new numbers.
 */
enum strak_status strak_crop_rim(const struct troubles *troubles, struct partition *partition,
                                 const struct layout *layout, const bool *failed, bool *is_cropped,
                                 struct strak_error *error);

#endif
