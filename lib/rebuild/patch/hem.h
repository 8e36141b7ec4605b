/* Room for the patches of a scanner's mesh to turn tangent to the analytic faces beside them. */
#ifndef STRAK_REBUILD_PATCH_HEM_H
#define STRAK_REBUILD_PATCH_HEM_H

#include "rebuild/patch/kink.h"

/* Gives each free-form region a strip of its analytic neighbours, but for along sharp edges. The
 * layout keeps its topology. `scan` is the partition's. Sets the verdicts on
 * those borders; they are empty on entry, and the caller frees them whatever the status. */
enum strak_status strak_add_hems(struct partition *partition, const struct patch_scan *scan,
                                 struct verdicts *verdicts, struct strak_error *error);

#endif
