/* The topology of one face in STEP. */
#ifndef STRAK_CAD_WRITE_STEP_FACE_H
#define STRAK_CAD_WRITE_STEP_FACE_H

#include "cad/write/edges.h"
#include "cad/write/step_entities.h"

/* Writes an ADVANCED_FACE. `uv_context` is the representation context of parameter planes. The
 * second trim of each seam is left reversed. */
enum strak_status strak_step_put_face(struct step_output *output, struct written_face *face,
                                      const char *name, size_t uv_context, size_t *number,
                                      struct strak_error *error);

#endif
