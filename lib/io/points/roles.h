/* Which field of a file has which role. */
#ifndef STRAK_IO_POINTS_ROLES_H
#define STRAK_IO_POINTS_ROLES_H

#include "io/points/column_map.h"

/* `names` has an entry for each field. It comes back with the names that -c gives to some. */
enum strak_status strak_assign_roles(const struct field_survey *survey,
                                     const struct point_options *options, struct chars *names,
                                     size_t of[ROLE_COUNT], struct strak_error *error);

#endif
