/* Edits that turn objects into other objects. Each appends its results, with the keys that still
 * hold, to `out`, which the caller releases also on failure. */
#ifndef STRAK_EDIT_OBJECTS_H
#define STRAK_EDIT_OBJECTS_H

#include "geom/model.h"

/* Ratios of weights this near 1 count as equal; the shape moves by as much of its size. */
#define WEIGHT_ROUNDING 1e-12

/* What is left of a face from `start` to `end` of one direction: none, one or several faces. */
enum strak_status strak_face_cut(const struct strak_surface *face, enum direction direction,
                                 double start, double end, struct strak_model *out,
                                 struct strak_error *error);

/* Cuts the surface down to the box of its outer loop, in place. */
enum strak_status strak_face_shrink(struct strak_surface *face, struct strak_error *error);

/* An object for each span, or for each patch with u running fastest. */
enum strak_status strak_split_into_bezier(const struct object *object, struct strak_model *out,
                                          struct strak_error *error);

/* The parts of strak_surface_iso that are on the face. */
enum strak_status strak_face_iso(const struct strak_surface *face, enum direction direction,
                                 double at, struct strak_model *out, struct strak_error *error);

/*
 * A space curve for each curve of the loops, or each side of the domain, but for seams and poles.
 * It is exact unless that takes a degree past MAX_DEGREE; it is then a cubic within `tolerance`,
 * and `*exact` is cleared.
 */
enum strak_status strak_face_boundary(const struct strak_surface *face, double tolerance,
                                      struct strak_model *out, bool *exact,
                                      struct strak_error *error);

/* Joins curves whose ends meet within `gap`, in any order and direction, and untrimmed surfaces
 * that follow one another in u or v. Uses up the model's objects. */
enum strak_status strak_join_objects(struct strak_model *model, double gap, struct strak_model *out,
                                     struct strak_error *error);

/* Free ends of curves that have another near them. */
struct near_misses {
    size_t count;
    double widest;
    struct vec3 place; /* of the widest */
};

/* Those whose nearest other end is farther than `gap`, and within `reach`. */
enum strak_status strak_find_near_misses(const struct strak_model *model, double gap, double reach,
                                         struct near_misses *misses, struct strak_error *error);

/* In place: the point of `object` minus the point of `other` at the same fractions of their
 * domains.
 */
enum strak_status strak_object_subtract(struct object *object, const struct object *other,
                                        struct strak_error *error);

#endif
