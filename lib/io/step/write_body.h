/* Solids, open shells and analytic geometry as STEP instances (ISO 10303-42). */
#ifndef STRAK_IO_STEP_WRITE_BODY_H
#define STRAK_IO_STEP_WRITE_BODY_H

#include "io/cad/write_brep.h"
#include "io/step/write_entities.h"

/* The arrays are numbered as in the bodies, and hold instances: 0 until they are written. */
struct body_writer {
    struct step_output *output;
    const struct written_brep *brep;
    size_t *vertices, *edges, *faces, *surfaces;
};

/* A MANIFOLD_SOLID_BREP, a BREP_WITH_VOIDS or a SHELL_BASED_SURFACE_MODEL. */
size_t strak_step_put_body(struct body_writer *writer, size_t body, const char *name);

/* In these, what is only rounding in a thing of this size is taken off the numbers. */
size_t strak_step_put_placement(struct step_output *output, struct vec3 origin, struct vec3 axis,
                                struct vec3 reference, double size);

/* From its start to its end. */
size_t strak_step_put_trimmed_section(struct step_output *output,
                                      const struct conic_section *section, const char *name,
                                      double size);

#endif
