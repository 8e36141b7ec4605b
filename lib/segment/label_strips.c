/*
 * Strips. A chamfer, fillet or step that is about as narrow as the spacing has gaps between its
 * points, where edges jump from one of its neighbours to the other. A gap begins in a triangle with
 * three labels. There the three shapes run side by side instead of meeting, and in their common
 * cross section the strip's vertex comes between the other two. The strip is carried on along the
 * border of its neighbours: each edge across it is split at the point of the strip that has
 * most nearly that vertex's distances from the neighbours. That point must lie between the ends of
 * nearly all the edges, unless the neighbours cannot meet without it.
 */
#include "segment/labelling.h"

#include "base/memory.h"
#include "segment/repair.h"

enum {
    MOST_ROUNDS = 4,     /* so many strips may lie side by side */
    VOTES_PER_DOUBT = 4, /* edges that must speak for a strip, for each one against */
    FIRST_DOUBTS = 2
};

#define MOST_TAPER 0.25    /* the sine between the strip's course and one of the shapes */
#define AXIS_ERROR 0.005   /* what the fits may add to it */
#define LEAST_WIDTH 0.1    /* of the slack: here a tapering strip ends */
#define LONGEST_DETOUR 2.5 /* from an edge to the strip, in spacings */
#define LEAST_ADVANCE 0.1  /* the sine at which a step still counts as along the profile */

/* The shapes on the left of the border, of the strip, and on its right. */
struct strip {
    const struct region *regions[3];
    double distances[4]; /* of its vertex from each, and a 0 for the cross section */
    double spacing;      /* of the measured vertices where the gap begins */
    uint32_t label;
};

/* So far from its shape, a vertex may have been handed to a neighbour. */
static double doubt(const struct labelling *work)
{
    return 2 * work->slack;
}

/* How far the step from p to q follows the profile, as a sine: positive one way round the axis. */
static double advance(struct analytic_foot p, struct analytic_foot q, struct vec3 axis)
{
    const struct vec3 step = vec3_unit(vec3_reject(vec3_sub(q.point, p.point), axis));
    return vec3_dot(vec3_cross(step, vec3_add(p.normal, q.normal)), axis) / 2;
}

/* A point's foot, moved along its shape into the cross section through `section`. */
static struct analytic_foot in_section(const struct strip *strip, size_t own, struct vec3 point,
                                       struct vec3 section, struct vec3 axis)
{
    const struct vec3 moved =
        vec3_add_scaled(point, vec3_dot(vec3_sub(section, point), axis), axis);
    return region_foot(strip->regions[own], moved);
}

/* Two points, of a neighbour and of the strip, that might each be of the other: their order is
 * chance. */
static bool is_on_both(const struct labelling *work, const struct strip *strip, size_t side,
                       struct vec3 beside, struct vec3 on_strip)
{
    return fabs(region_foot(strip->regions[1], beside).distance) < doubt(work) &&
           fabs(region_foot(strip->regions[side], on_strip).distance) < doubt(work);
}

static bool lies_between(const struct labelling *work, const struct strip *strip, struct vec3 left,
                         struct analytic_foot middle, struct vec3 right, struct vec3 axis)
{
    const struct analytic_foot from = in_section(strip, 0, left, middle.point, axis);
    const struct analytic_foot to = in_section(strip, 2, right, middle.point, axis);
    const double before = advance(from, middle, axis), after = advance(middle, to, axis);
    return is_on_both(work, strip, 0, from.point, middle.point) ||
           is_on_both(work, strip, 2, to.point, middle.point) ||
           (before * after > 0 && lesser(fabs(before), fabs(after)) > LEAST_ADVANCE);
}

/* The direction in which the three shapes run side by side at a point; zero if they do not. */
static struct vec3 common_axis(const struct strip *strip, struct vec3 point)
{
    struct vec3 normals[3], axis = {0, 0, 0};
    for (size_t k = 0; k < 3; k++)
        normals[k] = region_foot(strip->regions[k], point).normal;
    for (size_t k = 0; k < 3; k++) {
        const struct vec3 cross = vec3_cross(normals[k], normals[(k + 1) % 3]);
        axis = vec3_squared(cross) > vec3_squared(axis) ? cross : axis;
    }
    axis = vec3_unit(axis);
    /* Even two tangent shapes part at right angles to their border. */
    for (size_t k = 0; k < 3; k += 2) {
        const struct vec3 parting = vec3_sub(normals[k], normals[1]);
        if (fabs(vec3_dot(parting, axis)) >
            MOST_TAPER * lesser(vec3_length(parting), 1) + AXIS_ERROR)
            return vec3(0, 0, 0);
    }
    return axis;
}

static bool shapes_meet(const struct labelling *work, const struct region *a,
                        const struct region *b, struct vec3 near, double reach)
{
    const struct vec3 point = strak_meeting_point((const struct region *[]){a, b}, NULL, 2, near);
    return vec3_distance(point, near) < reach &&
           fabs(region_foot(a, point).distance) < work->slack &&
           fabs(region_foot(b, point).distance) < work->slack;
}

static bool are_alike(const struct labelling *work, struct analytic_foot a, struct analytic_foot b)
{
    return vec3_distance(a.point, b.point) < work->slack &&
           vec3_distance(a.normal, b.normal) < MOST_TAPER;
}

/* Whether a point of the strip is still on the sides of its neighbours where it began, and they do
 * not run into each other smoothly. */
static bool has_width(const struct labelling *work, const struct strip *strip, struct vec3 point)
{
    const struct analytic_foot left = region_foot(strip->regions[0], point);
    const struct analytic_foot right = region_foot(strip->regions[2], point);
    return left.distance * strip->distances[0] + right.distance * strip->distances[2] > 0 &&
           fabs(left.distance) + fabs(right.distance) > LEAST_WIDTH * work->slack &&
           !are_alike(work, left, right);
}

/* Whether a neighbour's vertex is clearly on the strip's side of their border. Across a sharp one,
 * each is on the same side of the other's shape; across a smooth one, the normals part both ways.
 */
static bool is_overrun(const struct labelling *work, const struct strip *strip, size_t side,
                       struct vec3 vertex, struct analytic_foot middle)
{
    const struct analytic_foot own = region_foot(strip->regions[side], vertex);
    const struct analytic_foot on_strip = region_foot(strip->regions[1], vertex);
    const struct analytic_foot beyond = region_foot(strip->regions[side], middle.point);
    return fabs(on_strip.distance) > doubt(work) && on_strip.distance * beyond.distance < 0 &&
           vec3_dot(vec3_sub(own.normal, on_strip.normal), vec3_sub(beyond.normal, middle.normal)) >
               0;
}

enum crossing {
    CROSSING_NONE,
    CROSSING_DOUBTED, /* the edge's ends or the shapes speak against it */
    CROSSING_FOUND
};

/* Where the strip crosses a half-edge that runs from its left to its right. */
static enum crossing find_crossing(const struct labelling *work, const struct strip *strip,
                                   uint32_t half_edge, struct vec3 *point)
{
    const struct manifold *mesh = work->mesh;
    const struct vec3 left = mesh->points[mesh->starts[half_edge]];
    const struct vec3 right = mesh->points[half_edge_end(mesh, half_edge)];
    const struct vec3 halfway = vec3_lerp(left, right, 0.5), axis = common_axis(strip, halfway);
    if (vec3_squared(axis) == 0)
        return CROSSING_NONE;
    const struct region section = {{.kind = ANALYTIC_PLANE, .origin = halfway, .axis = axis},
                                   .reversed = false};
    const struct region *const *regions = strip->regions;
    const struct analytic_foot middle = region_foot(
        regions[1],
        strak_meeting_point((const struct region *[]){regions[0], regions[1], regions[2], &section},
                            strip->distances, 4, halfway));
    const double reach = LONGEST_DETOUR * strip->spacing;
    *point = middle.point;
    if (vec3_distance(middle.point, halfway) > reach)
        return CROSSING_NONE;
    const bool fits =
        (lies_between(work, strip, left, middle, right, axis) &&
         !is_overrun(work, strip, 0, left, middle) && !is_overrun(work, strip, 2, right, middle)) ||
        (!shapes_meet(work, regions[0], regions[2], halfway, 2 * reach) &&
         shapes_meet(work, regions[0], regions[1], halfway, 2 * reach) &&
         shapes_meet(work, regions[1], regions[2], halfway, 2 * reach));
    return fits && has_width(work, strip, middle.point) ? CROSSING_FOUND : CROSSING_DOUBTED;
}

/* The next half-edge across the border, from left to right like the given one, beyond it. */
static uint32_t next_crossing(const struct labelling *work, uint32_t half_edge)
{
    const struct manifold *mesh = work->mesh;
    const uint32_t twin = mesh->twins[half_edge];
    if (twin == NO_HALF_EDGE)
        return NO_HALF_EDGE;
    const uint32_t third = work->labels[opposite_vertex(mesh, twin)];
    return third == work->labels[mesh->starts[half_edge]] ? previous_half_edge(twin)
           : third == work->labels[mesh->starts[twin]]    ? next_half_edge(twin)
                                                          : NO_HALF_EDGE;
}

/* Whether the strip runs along the whole border. Less would change no region's neighbours. */
static bool spans_border(const struct labelling *work, const struct strip *strip,
                         uint32_t half_edge)
{
    size_t found = 0, doubted = 0;
    for (struct vec3 point; half_edge != NO_HALF_EDGE; half_edge = next_crossing(work, half_edge)) {
        const enum crossing crossing = find_crossing(work, strip, half_edge, &point);
        found += crossing == CROSSING_FOUND;
        doubted += crossing == CROSSING_DOUBTED;
        if (crossing == CROSSING_NONE || doubted > FIRST_DOUBTS + found / VOTES_PER_DOUBT)
            return false;
    }
    return doubted <= found / VOTES_PER_DOUBT;
}

/* The mean length of a vertex's edges, as far as both ends were measured. */
static double spacing_at(const struct labelling *work, uint32_t vertex)
{
    const struct manifold *mesh = work->mesh;
    double sum = 0, count = 0;
    FOR_SPOKES (spoke, mesh, vertex)
        if (vertex < work->measured && spoke.end < work->measured) {
            sum += vec3_distance(mesh->points[vertex], mesh->points[spoke.end]);
            count++;
        }
    return sum / greater(count, 1);
}

/* Two segments of one face, as far as can be told at a point. */
static bool coincide(const struct labelling *work, const struct region *a, const struct region *b,
                     struct vec3 point)
{
    return a->shape.kind == b->shape.kind &&
           are_alike(work, region_foot(a, point), region_foot(b, point));
}

/* A strip's vertex is opposite to the half-edge. */
static bool carry_on(struct labelling *work, uint32_t half_edge, bool *changed)
{
    struct manifold *mesh = work->mesh;
    const uint32_t corners[3] = {mesh->starts[half_edge], opposite_vertex(mesh, half_edge),
                                 half_edge_end(mesh, half_edge)};
    struct strip strip = {.label = work->labels[corners[1]]};
    for (size_t k = 0; k < 3; k++) {
        strip.regions[k] = region_at(work, corners[k]);
        if (is_free_form(strip.regions[k]) ||
            work->labels[corners[k]] == work->labels[corners[(k + 1) % 3]])
            return true;
    }
    const struct vec3 seed = region_foot(strip.regions[1], mesh->points[corners[1]]).point;
    if (coincide(work, strip.regions[1], strip.regions[0], seed) ||
        coincide(work, strip.regions[1], strip.regions[2], seed))
        return true;
    for (size_t k = 0; k < 3; k++) {
        strip.distances[k] = region_foot(strip.regions[k], seed).distance;
        strip.spacing = greater(strip.spacing, spacing_at(work, corners[k]));
    }
    if (!spans_border(work, &strip, half_edge))
        return true;
    for (struct vec3 point; half_edge != NO_HALF_EDGE &&
                            find_crossing(work, &strip, half_edge, &point) != CROSSING_NONE;) {
        /* Splitting gives one of the next triangle's sides another number, but not its twin. */
        const uint32_t next = next_crossing(work, half_edge);
        const uint32_t beyond = next == NO_HALF_EDGE ? next : mesh->twins[next];
        if (!RESERVE(work->labels, work->capacity, mesh->vertex_count + 1) ||
            !strak_manifold_split_edge(mesh, half_edge, point))
            return false;
        work->labels[mesh->vertex_count - 1] = strip.label;
        *changed = true;
        half_edge = beyond == NO_HALF_EDGE ? beyond : mesh->twins[beyond];
    }
    return true;
}

bool strak_join_strips(struct labelling *work)
{
    bool changed = true;
    for (size_t round = 0; changed && round < MOST_ROUNDS; round++) {
        changed = false;
        for (uint32_t h = 0, count = (uint32_t)(3 * work->mesh->triangle_count); h < count; h++)
            if (!carry_on(work, h, &changed))
                return false;
    }
    return true;
}
