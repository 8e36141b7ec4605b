/* Material lies inside the outermost closed curves of a plane, outside those in them, and so on. */
#include "edit/offset/material.h"

#include "base/memory.h"
#include "edit/offset/planes.h"
#include "edit/offset/winding.h"
#include "geom/edit.h"

/* Curves are followed within these fractions of the size of all, and of the smallest. Guesses. */
static const double OF_ALL = 1e-6, OF_SMALLEST = 1e-3;

/* But no closer than this many roundings. */
static const double LEAST_ROUNDINGS = 1e3;

enum material_side {
    MATERIAL_UNKNOWN, /* on an open curve, or one that encloses nothing */
    MATERIAL_LEFT,
    MATERIAL_RIGHT
};

static enum strak_status trace_roughly(const struct curve_group *group, struct arc_outline *outline,
                                       struct strak_error *error)
{
    const struct box hull = strak_group_hull(group);
    double smallest = INFINITY;
    for (size_t i = 0; i < group->count; i++)
        smallest = lesser(
            smallest, box_diagonal(strak_object_hull(&group->model->objects[group->members[i]])));
    const double rounding = frame_rounding(hull, 0) + control_rounding(hull);
    *outline =
        (struct arc_outline){strak_group_frame(group, hull, false),
                             greater(lesser(OF_ALL * box_diagonal(hull), OF_SMALLEST * smallest),
                                     LEAST_ROUNDINGS * rounding),
                             .shortest = rounding};
    return strak_group_trace(group, outline, error);
}

/* `sides` goes by object number. */
static enum strak_status find_sides(const struct curve_group *group, enum material_side *sides,
                                    struct strak_error *error)
{
    struct arc_outline outline = {0};
    bool *is_hole = NEW_ARRAY(bool, group->count);
    enum strak_status status =
        is_hole ? trace_roughly(group, &outline, error) : OUT_OF_MEMORY(error);
    if (status == STRAK_OK)
        status = strak_find_holes(&outline, is_hole, error);
    for (size_t i = 0; i < outline.contour_count && status == STRAK_OK; i++) {
        const struct contour *contour = &outline.contours[i];
        if (encloses_area(&outline, contour))
            sides[contour->object] =
                (contour->area > 0) != is_hole[i] ? MATERIAL_LEFT : MATERIAL_RIGHT;
    }
    strak_arc_outline_release(&outline);
    free(is_hole);
    return status;
}

/* A new array, with a side for each object. Free it also on failure. */
static enum strak_status find_all_sides(const struct strak_model *model, double tolerance,
                                        enum material_side **sides, struct strak_error *error)
{
    struct curve_planes planes = {0};
    *sides = NEW_ARRAY(enum material_side, model->count);
    enum strak_status status =
        *sides ? strak_curve_planes_find(model, true, tolerance / 2, &planes, error)
               : OUT_OF_MEMORY(error);
    for (size_t i = 0; i < planes.count && status == STRAK_OK; i++) {
        const struct curve_plane *plane = &planes.items[i];
        status = find_sides(&(struct curve_group){model, plane, plane->members, plane->count},
                            *sides, error);
    }
    strak_curve_planes_release(&planes);
    return status;
}

enum strak_status strak_orient_curves(struct strak_model *model, double tolerance,
                                      struct strak_error *error)
{
    enum material_side *sides;
    const enum strak_status status = find_all_sides(model, tolerance, &sides, error);
    for (size_t i = 0; i < model->count && status == STRAK_OK; i++)
        if (sides[i] == MATERIAL_RIGHT)
            strak_curve_reverse(&model->objects[i].curve);
    free(sides);
    return status;
}

enum strak_status strak_find_contrary(const struct strak_model *model, double tolerance,
                                      struct object_tally *contrary, struct strak_error *error)
{
    enum material_side *sides;
    struct object_tally tallies[MATERIAL_RIGHT + 1] = {0};
    const enum strak_status status = find_all_sides(model, tolerance, &sides, error);
    for (size_t i = 0; i < model->count && status == STRAK_OK; i++)
        tally_object(&tallies[sides[i]], i);
    *contrary =
        tallies[tallies[MATERIAL_LEFT].count < tallies[MATERIAL_RIGHT].count ? MATERIAL_LEFT
                                                                             : MATERIAL_RIGHT];
    free(sides);
    return status;
}

enum strak_status strak_find_crossing_curves(const struct strak_model *model, double tolerance,
                                             struct object_tally *crossing,
                                             struct strak_error *error)
{
    struct curve_planes planes;
    enum strak_status status = strak_curve_planes_find(model, true, tolerance / 2, &planes, error);
    for (size_t i = 0; i < planes.count && status == STRAK_OK; i++) {
        const struct curve_plane *plane = &planes.items[i];
        struct arc_outline outline = {0};
        status = trace_roughly(&(struct curve_group){model, plane, plane->members, plane->count},
                               &outline, error);
        const struct contour *found =
            status == STRAK_OK ? strak_first_crossing(&outline, outline.shortest, true) : NULL;
        if (found)
            tally_object(crossing, found->object);
        strak_arc_outline_release(&outline);
    }
    strak_curve_planes_release(&planes);
    return status;
}
