/* Turning faces so that neighbours agree, and closed shells point out of the material. */
#ifndef STRAK_CAD_BUILD_SHELL_H
#define STRAK_CAD_BUILD_SHELL_H

#include "spline/model.h"

enum shell_role {
    SHELL_LOOSE, /* faces of any number of shells, turned any way */
    SHELL_OUTER, /* these two are oriented by the file, which is overruled only on evidence */
    SHELL_VOID
};

/* For the faces from `first` on. `groups` may be NULL, or numbers each of them by the part that it
 * is likely to belong to. */
enum strak_status strak_orient_shell(struct strak_model *faces, size_t first, const size_t *groups,
                                     enum shell_role role, struct strak_error *error);

#endif
