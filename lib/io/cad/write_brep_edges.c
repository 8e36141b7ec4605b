/*
 * One curve in space for each edge. An edge is sampled on one of its faces. Where both are
 * analytic, the samples and vertices are first moved on to the intersection, so that the errors of
 * the trims are not written. This is the damped Gauss-Newton step for the distances d to the
 * surfaces, (sum n n^T + damping I) step = -sum d n which leaves a point alone in the directions
 * that tangent surfaces do not decide. Edges that meet two at a vertex form a run, which becomes
 * one edge if it is one line, circle or ellipse.
 */
#include "io/cad/write_brep.h"

#include "base/memory.h"
#include "geom/edit.h"
#include "io/cad/write_image.h"
#include "linalg/least_squares.h"

/* Surfaces that cross at less than about its root, in radians, count as tangent. */
static const double DAMPING = 1e-3;
/* In gaps: a point that has farther to go was not meant to be on the intersection. */
static const double MAX_MOVE = 8;
/* Of its radius: how far the rest of an edge's conic may be from the faces. A guess. */
static const double MAX_STRAY = 1e-2;

enum {
    NEWTON_STEPS = 5,
    TURN_STEPS = 5,
    SPARE_CONTROL_POINTS = 12 /* that a curve on the intersection may have beyond the trim's */
};

/* Ends are numbered 2 edge + (0 or 1). */
struct junction {
    size_t count, ends[2]; /* the written edges that meet at a vertex; the first two */
    bool pinned;           /* it is a pole */
};

struct edge_shaper {
    struct written_brep *brep;
    struct junction *junctions;
    size_t *run, run_length; /* the ends by which a run enters its edges */
    bool *done;
    struct edge_samples traced, moved; /* on one face, and on the intersection */
    struct strak_error *error;
};

/* What is known of an edge, or a run of them, before it has a curve. */
struct edge_site {
    size_t faces[2];                  /* the same face twice if there is only one */
    const struct analytic *shapes[2]; /* NULL for a free-form face */
    double accuracy;                  /* of the trims, at best */
    double gap;
    bool is_free;
};

static const struct analytic *face_shape(const struct written_brep *brep, size_t face)
{
    const struct analytic *const shape = &brep->faces[face].found.shape;
    return shape->kind == ANALYTIC_NONE ? NULL : shape;
}

static struct edge_site site_of(const struct written_brep *brep, size_t index)
{
    const struct body_edge *const edge = &brep->bodies->edges[index];
    struct edge_site site = {.gap = edge->gap, .is_free = edge->kind == EDGE_FREE};
    for (size_t k = 0; k < 2; k++) {
        const size_t face = brep->bodies->uses[edge->uses[edge->uses[k] == NO_USE ? 0 : k]].face;
        site.faces[k] = face;
        site.shapes[k] = face_shape(brep, face);
        site.accuracy = greater(site.accuracy, brep->faces[face].accuracy);
        site.gap += brep->faces[face].found.deviation;
    }
    return site;
}

struct newton_sums {
    double normal[TRIANGLE(3)], right[3];
};

static void add_surface(struct newton_sums *sums, const struct analytic *shape, struct vec3 point)
{
    const struct analytic_foot foot = strak_analytic_foot(shape, point);
    const double row[3] = {foot.normal.x, foot.normal.y, foot.normal.z};
    add_residual(3, sums->normal, sums->right, foot.distance, row, 1);
}

static struct vec3 newton_step(struct newton_sums sums)
{
    for (size_t k = 0; k < 3; k++)
        sums.normal[TRIANGLE(k) + k] += DAMPING;
    if (!strak_ldl_factor(3, sums.normal))
        return vec3(0, 0, 0);
    strak_ldl_solve(3, sums.normal, sums.right);
    return vec3(sums.right[0], sums.right[1], sums.right[2]);
}

struct vertex_sums {
    struct newton_sums sums;
    double reach; /* how far it may move */
    bool fixed;   /* a free-form face meets it */
};

/* All vertices take their steps together, as each face knows its vertices, but not the reverse. */
static enum strak_status place_vertices(struct written_brep *brep, struct strak_error *error)
{
    const struct bodies *const bodies = brep->bodies;
    struct vertex_sums *const vertices = NEW_ARRAY(struct vertex_sums, bodies->vertex_count);
    if (!vertices)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < bodies->vertex_count; i++)
        brep->points[i] = bodies->vertices[i].point;
    for (size_t step = 0; step < NEWTON_STEPS; step++) {
        for (const struct edge_use *use = bodies->uses; use < bodies->uses + bodies->use_count;
             use++) {
            const size_t i = use_vertex(bodies, use, 0);
            const struct analytic *const shape = face_shape(brep, use->face);
            vertices[i].fixed |= !shape || bodies->edges[use->edge].kind == EDGE_DEGENERATE;
            if (vertices[i].fixed)
                continue;
            add_surface(&vertices[i].sums, shape, brep->points[i]);
            if (step == 0)
                vertices[i].reach =
                    greater(vertices[i].reach, bodies->vertices[i].gap +
                                                   brep->faces[use->face].found.deviation +
                                                   brep->faces[use->face].accuracy);
        }
        for (size_t i = 0; i < bodies->vertex_count; i++) {
            if (!vertices[i].fixed)
                brep->points[i] = vec3_add(brep->points[i], newton_step(vertices[i].sums));
            vertices[i].sums = (struct newton_sums){0};
        }
    }
    for (size_t i = 0; i < bodies->vertex_count; i++)
        if (!(vec3_distance(brep->points[i], bodies->vertices[i].point) <=
              MAX_MOVE * vertices[i].reach))
            brep->points[i] = bodies->vertices[i].point;
    free(vertices);
    return STRAK_OK;
}

/* Fills `moved`, and says whether it now lies on two analytic faces. Else it is as traced, as also
 * if it would leave its vertices, sliding along faces that are nearly tangent. */
static enum strak_status move_samples(struct edge_shaper *shaper, const struct edge_site *site,
                                      const size_t vertices[2], bool *on_both)
{
    const struct edge_samples *const traced = &shaper->traced;
    struct edge_samples *const moved = &shaper->moved;
    if (!RESERVE(moved->points, moved->capacity, traced->count))
        return OUT_OF_MEMORY(shaper->error);
    moved->count = traced->count;
    *on_both = site->shapes[0] && site->shapes[1];
    for (size_t i = 0; i < traced->count && *on_both; i++) {
        struct vec3 point = traced->points[i];
        double length = INFINITY;
        for (size_t k = 0; k < NEWTON_STEPS && length > DAMPING * DAMPING * site->accuracy; k++) {
            struct newton_sums sums = {0};
            add_surface(&sums, site->shapes[0], point);
            add_surface(&sums, site->shapes[1], point);
            const struct vec3 step = newton_step(sums);
            point = vec3_add(point, step);
            length = vec3_length(step);
        }
        moved->points[i] = point;
        *on_both =
            vec3_distance(point, traced->points[i]) <= MAX_MOVE * (site->gap + site->accuracy);
    }
    for (size_t k = 0; k < 2 && *on_both; k++) {
        const struct vec3 vertex = shaper->brep->points[vertices[k]];
        const size_t end = k * (traced->count - 1);
        *on_both = vec3_distance(moved->points[end], vertex) <=
                   vec3_distance(traced->points[end], vertex) + site->gap + 2 * site->accuracy;
    }
    for (size_t i = 0; i < traced->count && !*on_both; i++)
        moved->points[i] = traced->points[i];
    return STRAK_OK;
}

/* Whether the vertices, as they now are, mark the stretch that the samples did. On a circle, those
 * of a tiny arc might otherwise pass each other, and mark all the rest. */
static bool vertices_suit(const struct written_brep *brep, const size_t vertices[2],
                          const struct conic_section *section)
{
    const double start =
        strak_section_parameter(section, brep->points[vertices[0]], section->start);
    const double end = strak_section_parameter(section, brep->points[vertices[1]], section->end);
    if (vertices[0] == vertices[1])
        return section->kind != SECTION_LINE && end - start > M_PI;
    return end > start && (section->kind == SECTION_LINE || end - start < 2 * M_PI);
}

/* A conic that only osculates a short edge leaves the faces farther on. It would miss its vertices,
 * and so cross its neighbour at a cusp. A meridian of an apple or lemon leaves them in any case. */
static bool stays_on_faces(const struct edge_site *site, const struct conic_section *section)
{
    for (size_t k = 0; k < 2 && section->kind != SECTION_LINE; k++) {
        const struct analytic *const shape = site->shapes[k];
        if (!shape || (shape->kind == ANALYTIC_TORUS && shape->radius < shape->minor))
            continue;
        for (size_t i = 0; i < TURN_STEPS; i++) {
            const struct vec3 point =
                strak_section_point(section, 2 * M_PI * (double)i / TURN_STEPS);
            if (fabs(strak_analytic_distance(shape, point)) > MAX_STRAY * section->radii[1])
                return false;
        }
    }
    return true;
}

/* A receiver takes a line or circle on a surface of revolution for a meridian or a parallel.
 * Between tangent faces one may stay on both and yet drift sideways, which would count as a gap. */
static bool follows_parameter_lines(const struct edge_site *site,
                                    const struct edge_samples *samples)
{
    const struct vec3 middle = samples->points[samples->count / 2];
    for (size_t k = 0; k < 2; k++) {
        const struct analytic *const shape = site->shapes[k];
        if (!shape || shape->kind == ANALYTIC_PLANE || shape->kind == ANALYTIC_SPHERE)
            continue;
        const struct vec3 round =
            vec3_unit(vec3_cross(shape->axis, vec3_sub(middle, shape->origin)));
        const struct vec3 first = in_meridian(shape, samples->points[0]);
        double rise = 0, swing = 0;
        for (size_t i = 0; i < samples->count; i++) {
            rise = greater(rise, vec3_distance(in_meridian(shape, samples->points[i]), first));
            swing = greater(swing, fabs(vec3_dot(vec3_sub(samples->points[i], middle), round)));
        }
        if (lesser(rise, swing) > 2 * (2 * site->accuracy + site->gap))
            return false;
    }
    return true;
}

/* An exact section comes first. Else one will do that is as near as the two sides are to each
 * other, but not an ellipse beside a free-form face. */
static struct conic_section find_section(const struct edge_shaper *shaper,
                                         const struct edge_site *site, const size_t vertices[2])
{
    const double tolerances[] = {site->accuracy / 100, 2 * site->accuracy,
                                 2 * site->accuracy + site->gap};
    const size_t tries = LENGTH_OF(tolerances) - (site->gap < site->accuracy);
    for (size_t i = 0; i < tries; i++) {
        const struct conic_section section = strak_fit_section(&shaper->moved, tolerances[i]);
        const bool may_be_ellipse = site->shapes[0] && site->shapes[1] ? i + 1 == tries : i == 1;
        if (section.kind != SECTION_NONE &&
            (section.kind == SECTION_ELLIPSE
                 ? may_be_ellipse
                 : site->gap < site->accuracy || follows_parameter_lines(site, &shaper->moved)) &&
            vertices_suit(shaper->brep, vertices, &section) && stays_on_faces(site, &section))
            return section;
    }
    return (struct conic_section){0};
}

/* Takes the image, or a fit that is smaller or lies better on the faces. A free-form face keeps its
 * trim: a fitted surface may fold outside it, and mislead a receiver's search. */
static enum strak_status choose_spline(struct edge_shaper *shaper, const struct edge_site *site,
                                       struct image *image, bool on_both, size_t index)
{
    const struct bodies *const bodies = shaper->brep->bodies;
    struct brep_edge *const edge = &shaper->brep->edges[index];
    const size_t *const uses = bodies->edges[index].uses;
    const bool sharpened = on_both && site->gap > 2 * site->accuracy;
    const size_t own = image->curve.basis.count;
    const double tolerance = greater(site->accuracy, site->gap / 8);
    /* Open CASCADE may misplace the trim of a shared edge that is closed, or that it cuts to give
     * an analytic face a seam. */
    bool is_unsafe = !site->is_free &&
                     (site->faces[0] == site->faces[1] || edge->vertices[0] == edge->vertices[1]);
    for (size_t k = 0; k < 2; k++)
        is_unsafe |= site->shapes[k] && site->shapes[k]->kind != ANALYTIC_PLANE;
    for (size_t k = 0; k < 2 && uses[k] != NO_USE && !is_unsafe; k++)
        if (!site->shapes[k] && (site->is_free || !image->exact))
            TRY(strak_trim_in_step(bodies, &bodies->uses[uses[k]], &image->curve,
                                   1.5 * site->gap + 2 * site->accuracy, &edge->pcurves[k],
                                   shaper->error));
    if (edge->pcurves[0].control || edge->pcurves[1].control)
        TRY(strak_curve_remove_knots(&image->curve, tolerance / 2, shaper->error));
    else if (sharpened || !image->exact)
        TRY(strak_fit_compact(&shaper->moved, tolerance,
                              sharpened ? own + SPARE_CONTROL_POINTS : own - 1, &edge->spline,
                              shaper->error));
    if (!edge->spline.control) {
        edge->spline = image->curve;
        image->curve = (struct strak_curve){0};
    }
    return STRAK_OK;
}

static enum strak_status shape_edge(struct edge_shaper *shaper, size_t index)
{
    struct brep_edge *const edge = &shaper->brep->edges[index];
    const struct edge_site site = site_of(shaper->brep, index);
    struct image image = {0};
    bool on_both = false;
    shaper->traced.count = 0;
    enum strak_status status =
        strak_trace_edge(shaper->brep, index, site.accuracy, &image, shaper->error);
    if (status == STRAK_OK)
        status = strak_sample_edge(&image.curve, &shaper->traced, shaper->error);
    if (status == STRAK_OK)
        status = move_samples(shaper, &site, edge->vertices, &on_both);
    if (status == STRAK_OK)
        edge->section = find_section(shaper, &site, edge->vertices);
    if (status == STRAK_OK && edge->section.kind == SECTION_NONE)
        status = choose_spline(shaper, &site, &image, on_both, index);
    if (status == STRAK_OK)
        strak_note_misses(shaper->brep, edge, index);
    release_image(&image);
    return status;
}

static size_t end_vertex(const struct edge_shaper *shaper, size_t end)
{
    return shaper->brep->bodies->edges[end / 2].vertices[end % 2];
}

/* The end of another edge that a run goes on with, or SIZE_MAX. */
static size_t end_beyond(const struct edge_shaper *shaper, size_t end)
{
    const struct junction *const junction = &shaper->junctions[end_vertex(shaper, end)];
    const size_t other = junction->ends[junction->ends[0] == end];
    if (junction->count != 2 || junction->pinned || shaper->done[other / 2])
        return SIZE_MAX;
    const struct edge_site a = site_of(shaper->brep, end / 2), b = site_of(shaper->brep, other / 2);
    const bool turned = a.faces[0] != b.faces[0];
    return a.faces[0] == b.faces[turned] && a.faces[1] == b.faces[!turned] ? other : SIZE_MAX;
}

/* The run goes through this edge from its start to its end. */
static void find_run(struct edge_shaper *shaper, size_t edge)
{
    size_t *const run = shaper->run, count = 0;
    shaper->done[edge] = true;
    for (size_t end = 2 * edge; (end = end_beyond(shaper, end)) != SIZE_MAX; end ^= 1) {
        shaper->done[end / 2] = true;
        run[count++] = end ^ 1;
    }
    for (size_t i = 0; i < count / 2; i++) {
        const size_t first = run[i];
        run[i] = run[count - 1 - i];
        run[count - 1 - i] = first;
    }
    run[count++] = 2 * edge;
    for (size_t end = 2 * edge + 1; (end = end_beyond(shaper, end)) != SIZE_MAX; end ^= 1) {
        shaper->done[end / 2] = true;
        run[count++] = end;
    }
    shaper->run_length = count;
}

/* If the run is one section, `lead` takes it and stands for all its edges. */
static enum strak_status join_run(struct edge_shaper *shaper, size_t lead, bool *joined)
{
    struct written_brep *const brep = shaper->brep;
    struct edge_site site = site_of(brep, lead);
    enum strak_status status = STRAK_OK;
    shaper->traced.count = 0;
    for (size_t i = 0; i < shaper->run_length && status == STRAK_OK; i++) {
        const size_t end = shaper->run[i];
        struct image image = {0};
        site.gap = greater(site.gap, site_of(brep, end / 2).gap);
        status = strak_trace_edge(brep, end / 2, site.accuracy, &image, shaper->error);
        if (status == STRAK_OK && end % 2)
            strak_curve_reverse(&image.curve);
        if (status == STRAK_OK)
            status = strak_sample_edge(&image.curve, &shaper->traced, shaper->error);
        release_image(&image);
    }
    TRY(status);
    struct brep_edge whole = {
        .written = true,
        .vertices = {end_vertex(shaper, shaper->run[0]),
                     end_vertex(shaper, shaper->run[shaper->run_length - 1] ^ 1)}};
    bool on_both;
    TRY(move_samples(shaper, &site, whole.vertices, &on_both));
    whole.section = find_section(shaper, &site, whole.vertices);
    *joined = whole.section.kind != SECTION_NONE;
    if (!*joined)
        return STRAK_OK;
    for (size_t i = 0; i < shaper->run_length; i++) {
        brep->edges[shaper->run[i] / 2].written = false;
        strak_note_misses(brep, &whole, shaper->run[i] / 2);
    }
    brep->edges[lead] = whole;
    return STRAK_OK;
}

static void find_junctions(struct edge_shaper *shaper)
{
    const struct written_brep *const brep = shaper->brep;
    for (size_t end = 0; end < 2 * brep->bodies->edge_count; end++) {
        const struct body_edge *const edge = &brep->bodies->edges[end / 2];
        struct junction *const junction = &shaper->junctions[end_vertex(shaper, end)];
        junction->pinned |=
            edge->kind == EDGE_DEGENERATE &&
            brep->faces[brep->bodies->uses[edge->uses[0]].face].found.shape.kind != ANALYTIC_PLANE;
        if (brep->edges[end / 2].written && junction->count++ < 2)
            junction->ends[junction->count - 1] = end;
    }
}

static enum strak_status shape_runs(struct edge_shaper *shaper)
{
    TRY(place_vertices(shaper->brep, shaper->error));
    find_junctions(shaper);
    for (size_t edge = 0; edge < shaper->brep->bodies->edge_count; edge++) {
        if (shaper->done[edge] || !shaper->brep->edges[edge].written)
            continue;
        bool joined = false;
        find_run(shaper, edge);
        if (shaper->run_length > 1)
            TRY(join_run(shaper, edge, &joined));
        for (size_t i = 0; i < shaper->run_length && !joined; i++)
            TRY(shape_edge(shaper, shaper->run[i] / 2));
    }
    return STRAK_OK;
}

enum strak_status strak_shape_edges(struct written_brep *brep, struct strak_error *error)
{
    const struct bodies *const bodies = brep->bodies;
    struct edge_shaper shaper = {.brep = brep,
                                 .junctions = NEW_ARRAY(struct junction, bodies->vertex_count),
                                 .run = NEW_ARRAY(size_t, bodies->edge_count),
                                 .done = NEW_ARRAY(bool, bodies->edge_count),
                                 .error = error};
    const enum strak_status status =
        shaper.junctions && shaper.run && shaper.done ? shape_runs(&shaper) : OUT_OF_MEMORY(error);
    free(shaper.junctions);
    free(shaper.run);
    free(shaper.done);
    free(shaper.traced.points);
    free(shaper.moved.points);
    return status;
}
