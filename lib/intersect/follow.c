/* Following a section that advances along one direction: each slice across that direction holds one
 * point of it. */
#include "base/memory.h"
#include "intersect/trace.h"

enum {
    MAX_NEWTON_STEPS = 24,
    MAX_HALVINGS = 30
};

/* Of the tolerance: the chord error is only estimated, and a shift uses up a quarter. */
static const double CHORD_SHARE = 0.6;

/* The step from the first patch's point to where both tangent planes meet the slice. */
static struct vec3 step_to_slice(const struct vec3 normals[2], struct vec3 apart,
                                 struct vec3 direction, double ahead)
{
    const struct vec3 tangent = vec3_cross(normals[0], normals[1]);
    const struct vec3 step = vec3_add_scaled(
        vec3_scale(tangent, ahead), vec3_dot(normals[1], apart), vec3_cross(direction, normals[0]));
    return vec3_scale(step, 1 / vec3_dot(tangent, direction));
}

bool strak_solve_node(const struct tracer *tracer, struct vec3 direction, struct vec3 unshift,
                      struct node *node)
{
    for (size_t i = 0; i < MAX_NEWTON_STEPS; i++) {
        struct cell_jet jets[2];
        struct vec3 normals[2];
        for (size_t k = 0; k < 2; k++) {
            jets[k] = strak_cell_jet(&tracer->patches[k], node->at[k]);
            normals[k] = vec3_unit(vec3_cross(jets[k].along[0], jets[k].along[1]));
        }
        const struct vec3 apart = vec3_sub(vec3_sub(jets[1].point, unshift), jets[0].point);
        const double ahead = node->along - vec3_dot(direction, jets[0].point);
        node->point = jets[0].point;
        node->tangent = vec3_unit(vec3_cross(normals[1], normals[0]));
        const struct vec3 step = step_to_slice(normals, apart, direction, ahead);
        const double error = vec3_length(apart) + fabs(ahead);
        if (error <= tracer->rounding / 8 || (error <= tracer->rounding && i > 4))
            return true;
        for (size_t k = 0; k < 2; k++) {
            double change[2];
            strak_cell_step(&jets[k], k ? vec3_sub(step, apart) : step, change);
            node->at[k][0] += change[0];
            node->at[k][1] += change[1];
            if (!cell_holds(&tracer->patches[k], node->at[k], 1))
                return false;
        }
    }
    return false;
}

struct node strak_node_between(const struct node *from, const struct node *to)
{
    struct node node = {.along = (from->along + to->along) / 2};
    for (size_t k = 0; k < 2; k++)
        for (size_t axis = 0; axis < 2; axis++)
            node.at[k][axis] = (from->at[k][axis] + to->at[k][axis]) / 2;
    return node;
}

static void add_vertex(struct tracer *tracer, struct vertex vertex)
{
    struct fragments *fragments = &tracer->fragments;
    if (RESERVE(fragments->vertices, fragments->vertex_capacity, fragments->vertex_count + 1))
        fragments->vertices[fragments->vertex_count++] = vertex;
    else
        tracer->failed = true;
}

/* Where the surfaces are about tangent, the true section is far off or not there; the point is then
 * left on the second. */
static void add_node(struct tracer *tracer, const struct node *node)
{
    struct vertex vertex = {node->point, vec3_sub(node->point, tracer->shift)};
    struct node back = *node;
    back.along = vec3_dot(node->tangent, node->point);
    if (vec3_squared(tracer->shift) > 0 &&
        strak_solve_node(tracer, node->tangent, tracer->shift, &back) &&
        vec3_distance(back.point, node->point) <= 16 * tracer->margin)
        vertex.point = back.point;
    add_vertex(tracer, vertex);
}

/* Adds the vertices strictly between two nodes. A parabola strays from its chord by a quarter of
 * its length times the angle at an end. */
static bool refine(struct tracer *tracer, struct vec3 direction, const struct node *from,
                   const struct node *middle, const struct node *to, size_t halvings)
{
    const struct vec3 chord = vec3_sub(to->point, from->point);
    const double slant = greater(vec3_length(vec3_cross(from->tangent, chord)),
                                 vec3_length(vec3_cross(to->tangent, chord)));
    const double error =
        greater(segment_distance(from->point, to->point, middle->point), slant / 4);
    if ((error <= CHORD_SHARE * tracer->tolerance && vec3_length(chord) <= tracer->longest) ||
        halvings == MAX_HALVINGS)
        return true;
    const struct node *ends[3] = {from, middle, to};
    for (size_t half = 0; half < 2; half++) {
        struct node quarter = strak_node_between(ends[half], ends[half + 1]);
        if (!strak_solve_node(tracer, direction, vec3(0, 0, 0), &quarter) ||
            !refine(tracer, direction, ends[half], &quarter, ends[half + 1], halvings + 1))
            return false;
        if (half == 0)
            add_node(tracer, middle);
    }
    return true;
}

static void add_fragment(struct tracer *tracer, size_t first)
{
    struct fragments *fragments = &tracer->fragments;
    if (RESERVE(fragments->items, fragments->capacity, fragments->count + 1))
        fragments->items[fragments->count++] = (struct fragment){
            tracer->objects[0], tracer->objects[1], first, fragments->vertex_count - first};
    else
        tracer->failed = true;
}

bool strak_follow_section(struct tracer *tracer, struct vec3 direction, const struct node *from,
                          const struct node *middle, const struct node *to)
{
    const size_t first = tracer->fragments.vertex_count;
    add_node(tracer, from);
    if (!refine(tracer, direction, from, middle, to, 0))
        return false;
    add_node(tracer, to);
    add_fragment(tracer, first);
    return true;
}

void strak_add_touch(struct tracer *tracer, struct vec3 point)
{
    const size_t first = tracer->fragments.vertex_count;
    add_vertex(tracer, (struct vertex){point, vec3_sub(point, tracer->shift)});
    add_fragment(tracer, first);
}
