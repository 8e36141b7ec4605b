/* The surfaces of the faces, and their bounds without poles and needless seams. */
#include "io/cad/write_brep.h"

#include "base/memory.h"
#include "query/measure.h"

/* Of a face's size: twice what the trims of a CAD file are rebuilt to. */
static const double EDGE_TOLERANCE = 1e-7;
/* In sizes of the face: an axis farther off costs the receiver its digits. */
static const double MAX_RADIUS = 1e5;
/* Radians: directions nearer than this are taken as one. Above what seven digits leave. */
static const double SAME_DIRECTION = 1e-4;

/* In accuracies of the face: a seam whose vertex, or an edge to a spline face there, has a wider
 * gap is left out. A guess. */
static const double LOOSE_SEAM = 30;

enum {
    REACH_STEPS = 16 /* along each use, to tell the outer bound from the holes */
};

struct use_range {
    size_t first, end;
};

static struct use_range loop_uses(const struct bodies *bodies, size_t loop)
{
    const struct body_loop *const own = &bodies->loops[loop];
    return (struct use_range){own->first_use, own->first_use + own->use_count};
}

const struct body_face *strak_next_face(struct face_walk *walk)
{
    for (; walk->shell < walk->end; walk->shell++, walk->index = 0) {
        const struct body_shell *const shell = &walk->bodies->shells[walk->shell];
        if (walk->index < shell->face_count)
            return &walk->bodies
                        ->faces[walk->bodies->shell_faces[shell->first_face + walk->index++]];
    }
    return NULL;
}

static enum edge_kind use_kind(const struct bodies *bodies, size_t use)
{
    return bodies->edges[bodies->uses[use].edge].kind;
}

static struct vec3 use_point_at(const struct bodies *bodies, size_t use, double fraction)
{
    const struct edge_use *const own = &bodies->uses[use];
    return strak_use_point(bodies, own, lerp(own->from, own->to, fraction));
}

static struct vec3 outward(const struct analytic *shape, struct vec3 point)
{
    return vec3_unit(vec3_reject(vec3_sub(point, shape->origin), shape->axis));
}

/* Finds the direction from the axis to a seam that runs along a meridian. */
static bool find_seam(const struct bodies *bodies, const struct body_face *face,
                      const struct analytic *shape, struct vec3 *direction)
{
    for (size_t loop = face->first_loop; loop < face->first_loop + face->loop_count; loop++) {
        const struct use_range uses = loop_uses(bodies, loop);
        for (size_t use = uses.first; use < uses.end; use++) {
            if (use_kind(bodies, use) != EDGE_SEAM)
                continue;
            *direction = outward(shape, use_point_at(bodies, use, 0.4));
            const struct vec3 other = outward(shape, use_point_at(bodies, use, 0.6));
            if (vec3_squared(*direction) > 0 && vec3_distance(*direction, other) < SAME_DIRECTION)
                return true;
        }
    }
    return false;
}

/* The axis of the circle through three points of a parameter line. */
static struct vec3 line_axis(const struct strak_surface *surface, enum direction direction,
                             double fraction)
{
    struct vec3 points[3];
    for (size_t i = 0; i < 3; i++) {
        double uv[2];
        for (size_t d = 0; d < 2; d++)
            uv[d] = lerp(basis_start(&surface->basis[d]), basis_end(&surface->basis[d]),
                         d == direction ? 0.15 + 0.35 * (double)i : fraction);
        points[i] = strak_surface_point(surface, uv[0], uv[1]);
    }
    return vec3_unit(vec3_cross(vec3_sub(points[1], points[0]), vec3_sub(points[2], points[0])));
}

/* A sphere takes the axis that its NURBS was turned about, so that its poles and seam stay where
 * they are. If there is none, both are kept away from a patch that is small enough. */
static bool choose_sphere_axis(const struct strak_surface *surface, struct vec3 middle,
                               struct analytic *sphere)
{
    for (enum direction direction = ALONG_U; direction <= ALONG_V; direction++) {
        sphere->axis = line_axis(surface, direction, 0.45);
        if (vec3_squared(sphere->axis) > 0 &&
            vec3_distance(sphere->axis, line_axis(surface, direction, 0.7)) < SAME_DIRECTION)
            return true;
    }
    const struct vec3 facing = vec3_sub(middle, sphere->origin);
    sphere->axis = vec3_perpendicular(facing);
    for (size_t i = 0; i < surface_control_count(surface); i++)
        if (!(vec3_dot(vec3_sub(surface->control[i].point, sphere->origin), facing) > 0))
            return false;
    return true;
}

/* The angle about the axis starts at the seam, or else far from the face, in a plain direction. */
static struct vec3 choose_reference(const struct bodies *bodies, const struct body_face *face,
                                    const struct analytic *shape, struct vec3 middle)
{
    const struct vec3 x = vec3_perpendicular(shape->axis), y = vec3_cross(shape->axis, x);
    struct vec3 seam;
    if (shape->kind == ANALYTIC_PLANE)
        return x;
    if (find_seam(bodies, face, shape, &seam))
        return seam;
    const struct vec3 facing = outward(shape, middle);
    const struct vec3 nearest = fabs(vec3_dot(facing, x)) > fabs(vec3_dot(facing, y)) ? x : y;
    return vec3_scale(nearest, vec3_dot(facing, nearest) > 0 ? -1 : 1);
}

static void shape_face(struct written_brep *brep, size_t index)
{
    const struct body_face *const face = &brep->bodies->faces[index];
    const struct strak_surface *const surface = face->surface;
    const struct box hull = control_box(surface->control, surface_control_count(surface));
    struct box *const box = &brep->boxes[body_of_face(brep->bodies, index)];
    *box = box_union(*box, hull);
    brep->faces[index].accuracy =
        EDGE_TOLERANCE * box_diagonal(hull) + 64 * DBL_EPSILON * box_reach(hull);

    struct recognised found = strak_recognise_surface(surface);
    struct analytic *const shape = &found.shape;
    if (shape->kind == ANALYTIC_NONE)
        return;
    const struct vec3 uv = box_centre(strak_face_extent(surface));
    const struct vec3 middle = strak_surface_point(surface, uv.x, uv.y);
    /* Open CASCADE reads a lemon inside out, and turns it back only if it has no hole. */
    if (fabs(shape->radius) + shape->minor > MAX_RADIUS * box_diagonal(hull) ||
        (shape->radius < 0 && face->loop_count > 1) ||
        (shape->kind == ANALYTIC_SPHERE && !choose_sphere_axis(surface, middle, shape)))
        return;
    brep->faces[index].found = found;
    brep->faces[index].reference = choose_reference(brep->bodies, face, shape, middle);
}

/* A revolved disc or ring has a seam, which a plane has not. On a cylinder or cone the receiver
 * makes its own if there is none. It must, where the edges at the seam's ends are loose: they might
 * fall on either side of it. */
static bool is_needless_seam(const struct written_brep *brep, size_t use)
{
    const struct bodies *const bodies = brep->bodies;
    const struct brep_face *const face = &brep->faces[bodies->uses[use].face];
    const enum analytic_kind kind = face->found.shape.kind;
    if (use_kind(bodies, use) != EDGE_SEAM || (kind != ANALYTIC_CYLINDER && kind != ANALYTIC_CONE))
        return use_kind(bodies, use) == EDGE_SEAM && kind == ANALYTIC_PLANE;
    const size_t *const ends = bodies->edges[bodies->uses[use].edge].vertices;
    struct vec3 poles[2];
    const size_t apexes = strak_analytic_poles(&face->found.shape, poles);
    double gap = 0;
    for (size_t k = 0; k < 2; k++) {
        const struct body_vertex *const end = &bodies->vertices[ends[k]];
        if (apexes > 0 &&
            vec3_distance(end->point, poles[0]) <= end->gap + LOOSE_SEAM * face->accuracy)
            return false;
        gap = greater(gap, end->gap);
    }
    const struct body_face *const own = &bodies->faces[bodies->uses[use].face];
    const size_t last = loop_uses(bodies, own->first_loop + own->loop_count - 1).end;
    for (size_t other = loop_uses(bodies, own->first_loop).first; other < last; other++) {
        const struct body_edge *const edge = &bodies->edges[bodies->uses[other].edge];
        if (edge->kind != EDGE_SHARED ||
            brep->faces[bodies->uses[use_partner(bodies, other)].face].found.shape.kind !=
                ANALYTIC_NONE)
            continue;
        for (size_t k = 0; k < 4; k++)
            gap = edge->vertices[k / 2] == ends[k % 2] ? greater(gap, edge->gap) : gap;
    }
    return gap > LOOSE_SEAM * face->accuracy;
}

struct bound_tracer {
    struct written_brep *brep;
    size_t *next; /* of each use in its loop */
    bool *traced;
    size_t bound_count, use_count;
};

/* At a needless seam, the bound goes on behind the seam's other side. */
static void trace_bound(struct bound_tracer *tracer, size_t use)
{
    struct written_brep *const brep = tracer->brep;
    const struct bodies *const bodies = brep->bodies;
    const size_t first = tracer->use_count;
    while (!tracer->traced[use]) {
        tracer->traced[use] = true;
        if (brep->edges[bodies->uses[use].edge].written)
            brep->bound_uses[tracer->use_count++] = use;
        use = tracer->next[is_needless_seam(brep, use) ? use_partner(bodies, use) : use];
    }
    if (tracer->use_count > first)
        brep->bounds[tracer->bound_count++] = (struct brep_bound){first, tracer->use_count - first};
}

/* The outer bound of a plane face is the one that reaches farthest from a point. */
static double bound_reach(const struct written_brep *brep, struct brep_bound bound,
                          struct vec3 point)
{
    double most = 0;
    for (size_t i = bound.first; i < bound.first + bound.count; i++) {
        const struct brep_edge *const edge =
            &brep->edges[brep->bodies->uses[brep->bound_uses[i]].edge];
        for (size_t k = 0; k <= REACH_STEPS; k++) {
            const double fraction = (double)k / REACH_STEPS;
            const struct vec3 sample =
                edge->section.kind == SECTION_NONE
                    ? use_point_at(brep->bodies, brep->bound_uses[i], fraction)
                    : strak_section_point(&edge->section,
                                          lerp(edge->section.start, edge->section.end, fraction));
            most = greater(most, vec3_distance(sample, point));
        }
    }
    return most;
}

static void put_outer_first(struct written_brep *brep, const struct brep_face *face)
{
    struct brep_bound *const bounds = brep->bounds + face->first_bound;
    double farthest = 0;
    for (size_t i = 0; i < face->bound_count; i++) {
        const struct brep_bound bound = bounds[i];
        const double reach = bound_reach(brep, bound, face->found.shape.origin);
        if (reach > farthest) {
            farthest = reach;
            bounds[i] = bounds[0];
            bounds[0] = bound;
        }
    }
}

static void trace_face(struct bound_tracer *tracer, size_t index)
{
    const struct bodies *const bodies = tracer->brep->bodies;
    const struct body_face *const face = &bodies->faces[index];
    struct brep_face *const own = &tracer->brep->faces[index];
    bool opened = false;
    own->first_bound = tracer->bound_count;
    for (size_t loop = face->first_loop; loop < face->first_loop + face->loop_count; loop++) {
        const struct use_range uses = loop_uses(bodies, loop);
        for (size_t use = uses.first; use < uses.end; use++) {
            opened |= is_needless_seam(tracer->brep, use);
            trace_bound(tracer, use);
        }
    }
    own->bound_count = tracer->bound_count - own->first_bound;
    if (opened)
        put_outer_first(tracer->brep, own);
}

static enum strak_status trace_bounds(struct written_brep *brep, struct strak_error *error)
{
    const struct bodies *const bodies = brep->bodies;
    struct bound_tracer tracer = {.brep = brep,
                                  .next = NEW_ARRAY(size_t, bodies->use_count),
                                  .traced = NEW_ARRAY(bool, bodies->use_count)};
    const bool ready = tracer.next && tracer.traced;
    for (size_t loop = 0; ready && loop < bodies->loop_count; loop++) {
        const struct use_range uses = loop_uses(bodies, loop);
        for (size_t use = uses.first; use < uses.end; use++)
            tracer.next[use] = use + 1 < uses.end ? use + 1 : uses.first;
    }
    for (size_t face = 0; ready && face < bodies->face_count; face++)
        trace_face(&tracer, face);
    free(tracer.next);
    free(tracer.traced);
    return ready ? STRAK_OK : OUT_OF_MEMORY(error);
}

enum strak_status strak_written_brep_init(struct written_brep *brep, const struct bodies *bodies,
                                          const size_t *originals, struct strak_error *error)
{
    *brep = (struct written_brep){bodies,
                                  NEW_ARRAY(struct brep_face, bodies->face_count),
                                  NEW_ARRAY(struct brep_edge, bodies->edge_count),
                                  NEW_ARRAY(struct vec3, bodies->vertex_count),
                                  NEW_ARRAY(struct brep_bound, bodies->use_count),
                                  NEW_ARRAY(size_t, bodies->use_count),
                                  NEW_ARRAY(double, bodies->count),
                                  NEW_ARRAY(struct box, bodies->count)};
    if (!brep->faces || !brep->edges || !brep->points || !brep->bounds || !brep->bound_uses ||
        !brep->misses || !brep->boxes)
        return OUT_OF_MEMORY(error);
    for (size_t body = 0; body < bodies->count; body++)
        brep->boxes[body] = box_empty();
    for (size_t face = 0; face < bodies->face_count; face++)
        if (originals[body_of_face(bodies, face)] == body_of_face(bodies, face))
            shape_face(brep, face);
    for (size_t i = 0; i < bodies->edge_count; i++) {
        const struct body_edge *const edge = &bodies->edges[i];
        const size_t body = body_of_face(bodies, bodies->uses[edge->uses[0]].face);
        brep->edges[i] = (struct brep_edge){.written = originals[body] == body &&
                                                       edge->kind != EDGE_DEGENERATE &&
                                                       !is_needless_seam(brep, edge->uses[0]),
                                            .vertices = {edge->vertices[0], edge->vertices[1]}};
    }
    TRY(strak_shape_edges(brep, error));
    return trace_bounds(brep, error);
}

void strak_written_brep_release(struct written_brep *brep)
{
    for (size_t i = 0; brep->edges && i < brep->bodies->edge_count; i++) {
        strak_curve_release(&brep->edges[i].spline);
        for (size_t k = 0; k < 2; k++)
            strak_curve_release(&brep->edges[i].pcurves[k]);
    }
    free(brep->faces);
    free(brep->edges);
    free(brep->points);
    free(brep->bounds);
    free(brep->bound_uses);
    free(brep->misses);
    free(brep->boxes);
    *brep = (struct written_brep){0};
}
