/* Reading a whole IGES file. */
#ifndef STRAK_CAD_IGES_STRUCTURE_H
#define STRAK_CAD_IGES_STRUCTURE_H

#include "cad/iges/file.h"

/* Fills the reading's assembly. */
enum strak_status strak_read_iges(struct reading *reading, const char *bytes, size_t length);

#endif
