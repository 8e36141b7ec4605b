#include "inspect/nominal.h"

#include "base/memory.h"
#include "base/union_find.h"
#include "brep/sew.h"

/* Of a face's size: ten times the precision to which a kind is recognised. With more, neighbours
 * whose radii differ on purpose would become one. */
static const double SAME_SURFACE = 1e-5;

struct departure strak_compare_with_nominal(const struct analytic *measured,
                                            const struct analytic *nominal)
{
    const struct vec3 step = vec3_sub(measured->origin, nominal->origin);
    const double height = vec3_dot(step, nominal->axis);
    const double angle = vec3_angle(measured->axis, nominal->axis);
    const double tilt = lesser(angle, M_PI - angle);
    const double from_axis = vec3_length(vec3_reject(step, nominal->axis));
    switch (nominal->kind) {
    case ANALYTIC_PLANE:
        return (struct departure){NAN, fabs(height), tilt};
    case ANALYTIC_LINE:
        return (struct departure){NAN, from_axis, tilt};
    case ANALYTIC_CYLINDER:
    case ANALYTIC_CONE:
        return (struct departure){nominal->radius + height * tan(nominal->angle), from_axis, tilt};
    default:
        return (struct departure){nominal->radius, vec3_length(step),
                                  nominal->kind == ANALYTIC_SPHERE ? NAN : tilt};
    }
}

/* By a grid of 3 by 3 on the second face's surface. */
static bool continues(const struct recognised *first, const struct recognised *second,
                      const struct object *face)
{
    const enum analytic_kind kind = first->shape.kind;
    if (kind == ANALYTIC_NONE || kind == ANALYTIC_PLANE || kind != second->shape.kind ||
        first->reversed != second->reversed)
        return false;
    const double limit =
        SAME_SURFACE * box_diagonal(strak_object_hull(face)) + first->deviation + second->deviation;
    const struct basis *const u = &face->surface.basis[ALONG_U], *const v =
                                                                     &face->surface.basis[ALONG_V];
    for (size_t i = 0; i < 3; i++)
        for (size_t j = 0; j < 3; j++) {
            const struct vec3 point = strak_surface_point(
                &face->surface, lerp(basis_start(u), basis_end(u), 0.1 + 0.4 * (double)i),
                lerp(basis_start(v), basis_end(v), 0.1 + 0.4 * (double)j));
            if (!(fabs(strak_analytic_distance(&first->shape, point)) <= limit))
                return false;
        }
    return true;
}

static void join_features(const struct strak_model *model, const struct bodies *bodies,
                          struct recognised *known, struct set_node *sets)
{
    for (size_t f = 0; f < bodies->face_count; f++)
        known[bodies->faces[f].object] = strak_recognise_surface(bodies->faces[f].surface);
    for (size_t e = 0; e < bodies->edge_count; e++) {
        const struct body_edge *const edge = &bodies->edges[e];
        if (edge->kind != EDGE_SHARED)
            continue;
        const size_t a = bodies->faces[bodies->uses[edge->uses[0]].face].object,
                     b = bodies->faces[bodies->uses[edge->uses[1]].face].object;
        const size_t roots[] = {strak_set_find(sets, a), strak_set_find(sets, b)};
        if (continues(&known[a], &known[b], &model->objects[b]) &&
            continues(&known[b], &known[a], &model->objects[a]))
            strak_set_union(sets, min_size(roots[0], roots[1]), max_size(roots[0], roots[1]),
                            false);
    }
}

enum strak_status strak_find_features(const struct strak_model *model, size_t *first,
                                      struct strak_error *error)
{
    struct bodies bodies;
    TRY(strak_sew(model, &bodies, error));
    struct recognised *const known = NEW_ARRAY(struct recognised, model->count);
    struct set_node *const sets = strak_sets_new(model->count);
    const bool has_room = known && sets;
    if (has_room)
        join_features(model, &bodies, known, sets);
    for (size_t i = 0; has_room && i < model->count; i++)
        first[i] = strak_set_find(sets, i);
    free(known);
    free(sets);
    strak_bodies_release(&bodies);
    return has_room ? STRAK_OK : OUT_OF_MEMORY(error);
}
