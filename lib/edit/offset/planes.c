/* A curve's plane is that of its first control point, the one farthest from it, and the one
 * farthest from their line. A NURBS is flat just if its control points are. */
#include "edit/offset/planes.h"

#include "base/memory.h"

/* A part of a unit normal below this is rounding, and does not choose the side. A guess. */
static const double UPRIGHT = 1e-6;

static bool holds(const struct curve_plane *plane, const struct strak_curve *curve, double flatness)
{
    for (size_t j = 0; j < curve->basis.count; j++)
        if (!(fabs(vec3_dot(vec3_sub(curve->control[j].point, plane->point), plane->normal)) <=
              flatness))
            return false;
    return true;
}

/* The longest step from the start to a control point, without its part along `ignored`. */
static struct vec3 longest_step(const struct strak_curve *curve, struct vec3 ignored)
{
    struct vec3 longest = {0};
    for (size_t j = 1; j < curve->basis.count; j++) {
        const struct vec3 step =
            vec3_reject(vec3_sub(curve->control[j].point, curve_first_point(curve)), ignored);
        if (vec3_squared(step) > vec3_squared(longest))
            longest = step;
    }
    return longest;
}

/* Zero for a straight curve in space. */
static struct vec3 own_normal(const struct strak_curve *curve, double flatness)
{
    if (curve->dim == 2)
        return vec3(0, 0, 1);
    const struct vec3 along = vec3_unit(longest_step(curve, vec3(0, 0, 0))),
                      aside = longest_step(curve, along);
    if (vec3_length(aside) <= flatness)
        return vec3(0, 0, 0);
    const struct vec3 normal = vec3_unit(vec3_cross(along, aside));
    const double side = fabs(normal.z) > UPRIGHT   ? normal.z
                        : fabs(normal.y) > UPRIGHT ? -normal.y
                                                   : normal.x;
    return vec3_scale(normal, side > 0 ? 1 : -1);
}

static enum strak_status place_curve(struct curve_planes *planes, const struct strak_curve *curve,
                                     size_t number, struct vec3 normal, double flatness,
                                     struct strak_error *error)
{
    size_t found = 0;
    while (found < planes->count && !holds(&planes->items[found], curve, flatness))
        found++;
    if (found == planes->count) {
        struct curve_plane made = {curve_first_point(curve), .normal = {0, 0, 1}};
        if (!holds(&made, curve, flatness))
            made.normal = normal;
        if (vec3_squared(made.normal) == 0)
            return FAIL(error, STRAK_BAD_INPUT,
                        "object %zu: a sloping line lies in many planes, so it has no right side; "
                        "join it to its neighbours",
                        number);
        if (!holds(&made, curve, flatness))
            return FAIL(error, STRAK_BAD_INPUT,
                        "object %zu: the curve is not within %.2g of a plane; flatten it, or give "
                        "a larger tolerance",
                        number, flatness);
        if (!RESERVE(planes->items, planes->capacity, planes->count + 1))
            return OUT_OF_MEMORY(error);
        planes->items[planes->count++] = made;
    }
    struct curve_plane *plane = &planes->items[found];
    if (!RESERVE(plane->members, plane->capacity, plane->count + 1))
        return OUT_OF_MEMORY(error);
    plane->members[plane->count++] = number;
    return STRAK_OK;
}

static int compare_numbers(const void *a, const void *b)
{
    const size_t x = *(const size_t *)a, y = *(const size_t *)b;
    return (x > y) - (x < y);
}

enum strak_status strak_curve_planes_find(const struct strak_model *model, bool closed_only,
                                          double flatness, struct curve_planes *planes,
                                          struct strak_error *error)
{
    *planes = (struct curve_planes){0};
    flatness += control_rounding(strak_model_hull(model));
    for (int straight = 0; straight < 2; straight++)
        for (size_t i = 0; i < model->count; i++) {
            const struct strak_curve *curve = &model->objects[i].curve;
            if (model->objects[i].kind != OBJECT_CURVE ||
                (closed_only && !strak_curve_is_closed(curve)))
                continue;
            const struct vec3 normal = own_normal(curve, flatness);
            if ((vec3_squared(normal) == 0) == straight)
                TRY(place_curve(planes, curve, i, normal, flatness, error));
        }
    for (size_t i = 0; i < planes->count; i++)
        qsort(planes->items[i].members, planes->items[i].count, sizeof(size_t), compare_numbers);
    return STRAK_OK;
}

void strak_curve_planes_release(struct curve_planes *planes)
{
    for (size_t i = 0; i < planes->count; i++)
        free(planes->items[i].members);
    free(planes->items);
    *planes = (struct curve_planes){0};
}

struct box strak_group_hull(const struct curve_group *group)
{
    struct box box = box_empty();
    for (size_t i = 0; i < group->count; i++)
        box = box_union(box, strak_object_hull(&group->model->objects[group->members[i]]));
    return box;
}

struct transform strak_group_frame(const struct curve_group *group, struct box hull, bool mirrored)
{
    const struct vec3 normal = group->plane->normal;
    const struct vec3 x = fabs(normal.z) == 1 ? vec3(1, 0, 0) : vec3_perpendicular(normal);
    const struct vec3 start = curve_first_point(&group->model->objects[group->members[0]].curve);
    return (struct transform){{x, vec3_scale(vec3_cross(normal, x), mirrored ? -1 : 1), normal},
                              box_reach(hull) > 4 * box_diagonal(hull)
                                  ? start
                                  : vec3_scale(normal, vec3_dot(normal, start))};
}

enum strak_status strak_group_trace(const struct curve_group *group, struct arc_outline *outline,
                                    struct strak_error *error)
{
    for (size_t i = 0; i < group->count; i++)
        TRY(strak_arc_outline_add(outline, &group->model->objects[group->members[i]].curve,
                                  group->members[i], error));
    return strak_arc_outline_finish(outline, error);
}
