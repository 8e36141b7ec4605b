/*
 * Sewn bodies with the geometry that CAD systems want: analytic surfaces, one curve in space for
 * each edge, and nothing that only the parameter plane needs. There is no edge at a pole and no
 * seam on a plane, and pieces of one line, circle or ellipse are one edge.
 */
#ifndef STRAK_IO_CAD_WRITE_BREP_H
#define STRAK_IO_CAD_WRITE_BREP_H

#include "base/transform.h"
#include "geom/analytic.h"
#include "geom/body.h"
#include "io/cad/write_curve_fit.h"

struct brep_face {
    struct recognised found; /* a free-form face keeps its NURBS */
    struct vec3 reference;   /* at right angles to the axis: where the angle about it starts */
    double accuracy;         /* the most that its edges need, and that its trims may have */
    size_t first_bound, bound_count; /* the outer one first; none if it has no edge */
};

/* The uses listed from `first` on follow each other, as the face's loops run. */
struct brep_bound {
    size_t first, count;
};

/* One that is written runs as its body_edge does, but may reach farther. */
struct brep_edge {
    bool written;
    size_t vertices[2];
    struct conic_section section;
    struct strak_curve spline; /* if it is no section */
    struct strak_curve
        pcurves[2]; /* the spline on the face of each use, with the same parameter; or zeroed */
};

/* Faces, edges and points are numbered as in `bodies`, which must outlive it. */
struct written_brep {
    const struct bodies *bodies;
    struct brep_face *faces;
    struct brep_edge *edges;
    struct vec3 *points; /* of the vertices */
    struct brep_bound *bounds;
    size_t *bound_uses;
    /* For each body: no vertex is farther from its curves, nor any curve from its surfaces. */
    double *misses;
    struct box *boxes; /* for each body, of its control points */
};

/* Only the bodies that are their own `originals` are filled in. Release it also after a failure. */
enum strak_status strak_written_brep_init(struct written_brep *brep, const struct bodies *bodies,
                                          const size_t *originals, struct strak_error *error);
void strak_written_brep_release(struct written_brep *brep);

static inline size_t body_of_face(const struct bodies *bodies, size_t face)
{
    return bodies->shells[bodies->faces[face].shell].body;
}

/* Steps through a body's faces, shell by shell. */
struct face_walk {
    const struct bodies *bodies;
    size_t shell, end, index;
};

static inline struct face_walk walk_faces(const struct bodies *bodies, size_t body)
{
    const struct body *const own = &bodies->items[body];
    return (struct face_walk){bodies, own->first_shell, own->first_shell + own->shell_count, 0};
}

/* NULL behind the last. */
const struct body_face *strak_next_face(struct face_walk *walk);

/* The stage of strak_written_brep_init that joins the `written` edges, places their vertices and
 * gives them curves. The faces and boxes are known. */
enum strak_status strak_shape_edges(struct written_brep *brep, struct strak_error *error);

/* Raises its body's miss to what `edge` has along the body_edge `index`, which it stands for. */
void strak_note_misses(struct written_brep *brep, const struct brep_edge *edge, size_t index);

/*
 * For each body, the earliest of which it is a rigid copy with the same names and colours, or else
 * itself; and the motion from there. Both arrays have room for every body.
 */
enum strak_status strak_find_copies(const struct bodies *bodies, size_t *originals,
                                    struct transform *motions, struct strak_error *error);

/* Appends copies of a surface to `faces`. An untrimmed one is divided at its creases, and where one
 * analytic shape ends. A trimmed one is halved if it reaches two poles with a notch between. */
enum strak_status strak_add_written_faces(const struct strak_surface *surface,
                                          struct strak_model *faces, struct strak_error *error);

#endif
