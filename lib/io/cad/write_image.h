/* An edge of a body as the image in space of one of its trims. */
#ifndef STRAK_IO_CAD_WRITE_IMAGE_H
#define STRAK_IO_CAD_WRITE_IMAGE_H

#include "io/cad/write_brep.h"

/* The image of one side of an edge, in the edge's direction. */
struct image {
    struct strak_curve curve, pcurve; /* the second runs as its use does */
    bool exact;
};

static inline void release_image(struct image *image)
{
    strak_curve_release(&image->curve);
    strak_curve_release(&image->pcurve);
}

enum strak_status strak_trace_edge(const struct written_brep *brep, size_t index, double accuracy,
                                   struct image *image, struct strak_error *error);

/* The trim of a use, with the parameter of its edge's image. Zeroed unless the two keep in step. */
enum strak_status strak_trim_in_step(const struct bodies *bodies, const struct edge_use *use,
                                     const struct strak_curve *image, double allowed,
                                     struct strak_curve *pcurve, struct strak_error *error);

#endif
