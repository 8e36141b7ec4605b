/* A measured element against the one that the model has in its place. */
#ifndef STRAK_INSPECT_NOMINAL_H
#define STRAK_INSPECT_NOMINAL_H

#include "geom/analytic.h"
#include "geom/model.h"

/* NaN for what does not apply. */
struct departure {
    double nominal; /* the model's radius; on a cone, level with the element's origin */
    double offset;  /* of the origin from the model's centre, or else its axis or plane */
    double tilt;    /* between the axes, in radians */
};

/* Both are of one kind. */
struct departure strak_compare_with_nominal(const struct analytic *measured,
                                            const struct analytic *nominal);

/* CAD systems cut a bore in two. Faces that share edges and lie on one cylinder, cone, sphere or
 * torus are one feature. Gives each object the lowest number in its feature. */
enum strak_status strak_find_features(const struct strak_model *model, size_t *first,
                                      struct strak_error *error);

#endif
