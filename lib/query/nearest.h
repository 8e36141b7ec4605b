/* The nearest point of a whole model. A built search never changes, so threads may share it. */
#ifndef STRAK_QUERY_NEAREST_H
#define STRAK_QUERY_NEAREST_H

#include <stdint.h>

#include "base/vector_unit.h"
#include "geom/body.h"

#define NO_OBJECT SIZE_MAX

/* The search takes fourth powers of lengths. A point past this has no nearest point. */
#define MAX_NEAREST_COORDINATE 1e60

static inline bool is_within_nearest_range(struct vec3 point)
{
    return vec3_squared(point) < square(MAX_NEAREST_COORDINATE);
}

struct nearest {
    size_t object;   /* NO_OBJECT, with NaN in every number, when nothing is within the limit */
    double u, v;     /* on a curve, u is its parameter and v is 0 */
    double distance; /* negative behind a face or to the left of a plane curve */
    struct vec3 point;
    struct vec3 offset; /* from `point` to the point asked about, with all its digits */
    struct vec3 normal; /* unit: a face's, a plane curve's right, along `offset` on a space curve */
    bool edge;          /* on a face's boundary or an open curve's end; seams and poles are not */
    uint32_t piece;     /* for use as a hint */
    uint32_t triangle;  /* on a mesh, which is object 0 and has no u or v: the file's face */
};

struct nearest_options {
    bool untrimmed;     /* ignore the loops of faces */
    bool whole_circles; /* a curve that is one arc or line stands for its whole circle or line */
    bool many_points; /* will come in runs, so closed forms on analytic faces repay their set-up */

    /* Those of the model, or NULL. With them the sign is right where faces meet, and negative
     * inside every closed body; without, each face stands alone. See strak_nearest_of_bodies. */
    const struct bodies *bodies;
};

struct nearest_search;

/* A search copies what it needs, so the geometry may change or go afterwards. In a model with
 * surfaces, curves are left out. `options` may be NULL. */
enum strak_status strak_nearest_of_model(const struct strak_model *model,
                                         const struct nearest_options *options,
                                         struct nearest_search **search, struct strak_error *error);
enum strak_status strak_nearest_of_curve(const struct strak_curve *curve,
                                         struct nearest_search **search, struct strak_error *error);
enum strak_status strak_nearest_of_surface(const struct strak_surface *surface,
                                           const struct nearest_options *options,
                                           struct nearest_search **search,
                                           struct strak_error *error);

/* Distances are negative in the volume that closed parts enclose, however they are wound, and
 * behind open parts. The normal is the nearest triangle's. A hint changes no answer. */
struct indexed_mesh;
enum strak_status strak_nearest_of_mesh(const struct indexed_mesh *mesh,
                                        struct nearest_search **search, struct strak_error *error);

/* Why the distances from a mesh may not be what a user takes them for. All zero for splines. */
struct mesh_doubts {
    size_t sheet_triangles, free_edges; /* the former enclose nothing */
    size_t voids_wound_as_solids;
    bool overlaps;  /* some triangles lie inside the material */
    bool one_sided; /* a closed part cannot be oriented */
};

struct mesh_doubts strak_nearest_mesh_doubts(const struct nearest_search *search);

void strak_nearest_free(struct nearest_search *search);

/* A box round the geometry, trims respected; it may be a few percent too large. */
struct box strak_nearest_box(const struct nearest_search *search);

/* Looks no farther than `limit`, which may be INFINITY. `hint` is NULL, or this search's answer for
 * a point close by: it saves time, and may decide between points that are equally near. */
struct nearest strak_nearest_point(const struct nearest_search *search, struct vec3 point,
                                   double limit, const struct nearest *hint);

/* What a thread has learnt from the points so far. It changes the speed, but no answer. */
struct nearest_run {
    enum vector_unit unit; /* may be lowered */
    double radius;         /* within which most found their answer; 0 at first */
    size_t rest;           /* groups to take point by point, since the last was too scattered */
    uint32_t piece;
    size_t grouped; /* counts the points that were answered in groups */
};

static inline struct nearest_run nearest_run_start(void)
{
    return (struct nearest_run){.unit = widest_vector_unit()};
}

/* For points that mostly lie close to the ones before, as in Morton order: they are searched for in
 * groups, by vector instructions. No answer depends on the other points. It is that of
 * strak_nearest_point without a hint; but with `many_points`, only to rounding. */
void strak_nearest_run(const struct nearest_search *search, struct nearest_run *run,
                       const struct vec3 *points, size_t count, double limit,
                       struct nearest *answers);

/* The same for points in any order, on all threads. */
void strak_nearest_points(const struct nearest_search *search, const struct vec3 *points,
                          size_t count, double limit, struct nearest *answers);

/* For a search of curves only. */
struct nearest strak_farthest_point(const struct nearest_search *search, struct vec3 point);

#endif
