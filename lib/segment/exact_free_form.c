/*
 * Which of an exact mesh's regions are only the facets of a free-form face. Two triangles of
 * heights up to h that meet at an angle a would sag by about a h / 8 if they stood for a curved
 * surface. A border is soft if that is no more than the tessellator allows, and the two shapes are
 * not tangent, as a designer's would be. Several doubtful regions that hang together by soft
 * borders are free-form. So are several bands of cones, which follow a turned spline, and the
 * regions beside those that fit a piece of them by chance.
 */
#include "base/box.h"
#include "base/union_find.h"
#include "segment/exact_work.h"

/* Two shapes are tangent if their angle is at most so much of that between their triangles. */
static const double TANGENT = 0.02;

/* Over the noise of the file's rounding: a vertex that is further off a shape does not prove it. */
static const double INEXACT = 9;

/* The areas of two rows of one face differ by less than this factor. */
static const double ROW_RATIO = 12;

/* A designer's edge seldom turns by so much at a vertex; a fit by chance ends in teeth. */
#define KINK radians(40)

enum {
    LEAST_CHAIN = 4, /* regions; fewer may be a designer's bevels */
    PAST_DOUBT = 200,
    SWEEPS = 8
};

struct member {
    size_t triangles, chain;
    double area;
    size_t sides, inexact;          /* on its border; and corners that are off its shape */
    double to_free_form, to_others; /* lengths of its smooth border */
    size_t free_sides, kinks;       /* of the smooth border with free-form faces */
    bool is_sure, has_inner_vertex, is_free;
};

struct gathering {
    struct partition *partition;
    struct member *members;
    struct set_node *sets;
    double sag, step, slack, most_sag;
};

static double shape_angle(const struct partition *partition, uint32_t half_edge)
{
    const struct manifold *mesh = &partition->mesh;
    const struct region *a = &partition->regions[mesh->labels[half_edge / 3]];
    const struct region *b = &partition->regions[region_across(mesh, half_edge)];
    const struct vec3 middle = vec3_lerp(mesh->points[mesh->starts[half_edge]],
                                         mesh->points[half_edge_end(mesh, half_edge)], 0.5);
    const struct vec3 on_both = region_foot(b, region_foot(a, middle).point).point;
    const struct vec3 start = mesh->points[mesh->starts[half_edge]];
    return lesser(vec3_angle(region_foot(a, on_both).normal, region_foot(b, on_both).normal),
                  vec3_angle(region_foot(a, start).normal, region_foot(b, start).normal));
}

/* Of a turned face: between two rings, or a few that happen to fit a torus. */
static bool is_band(const struct gathering *work, uint32_t region)
{
    const struct member *member = &work->members[region];
    return work->partition->regions[region].shape.kind != ANALYTIC_PLANE &&
           (!member->has_inner_vertex || !member->is_sure);
}

static bool is_on_axis(const struct gathering *work, const struct analytic *shape,
                       const struct analytic *other)
{
    return shape->kind != ANALYTIC_SPHERE &&
           vec3_length(vec3_reject(vec3_sub(other->origin, shape->origin), shape->axis)) <=
               work->slack;
}

/* A row of facets goes round its cylinder. An edge along one is a designer's, between two arcs. */
static bool may_be_row(const struct analytic *shape, struct vec3 way)
{
    return shape->kind != ANALYTIC_CYLINDER || fabs(vec3_dot(shape->axis, way)) < M_SQRT1_2;
}

/* Sure regions can be facets too: the bands of a turned face, the rows of a swept one, or triangles
 * that were subdivided. */
static bool are_alike(const struct gathering *work, uint32_t a, uint32_t b, struct vec3 way)
{
    const struct analytic *first = &work->partition->regions[a].shape;
    const struct analytic *second = &work->partition->regions[b].shape;
    if (work->members[a].is_sure == work->members[b].is_sure &&
        (!work->members[a].is_sure ||
         (first->kind == ANALYTIC_PLANE && second->kind == ANALYTIC_PLANE)))
        return true;
    const struct member *one = &work->members[a], *other = &work->members[b];
    if (!one->has_inner_vertex && !other->has_inner_vertex && may_be_row(first, way) &&
        may_be_row(second, way) &&
        greater(one->area, other->area) < ROW_RATIO * lesser(one->area, other->area))
        return true;
    return is_band(work, a) && is_band(work, b) &&
           (is_on_axis(work, first, second) || is_on_axis(work, second, first));
}

/* Whether the region on the half-edge's side can be a facet of a surface that goes on across it. A
 * wide plane beside narrow facets is the designer's, but equal ones at a small angle are not. */
static bool may_be_facet(const struct gathering *work, uint32_t half_edge, double angle)
{
    const struct manifold *mesh = &work->partition->mesh;
    const double own = height_over(mesh, half_edge), sag = angle * own / 8;
    if (work->members[mesh->labels[half_edge / 3]].triangles == 1)
        return sag <= 8 * work->most_sag;
    const double other = height_over(mesh, mesh->twins[half_edge]);
    if (work->step > 0 && sag > 3 * work->sag && angle > 1.3 * work->step)
        return false;
    if (angle < CREASE / 2 && own <= 1.5 * other && other <= 1.5 * own)
        return true;
    return sag <= work->most_sag && (own <= 3 * other || 2 * sag <= work->sag);
}

static bool is_soft(const struct gathering *work, uint32_t half_edge)
{
    const struct manifold *mesh = &work->partition->mesh;
    const uint32_t a = mesh->labels[half_edge / 3], b = region_across(mesh, half_edge);
    if (!are_alike(work, a, b, vec3_unit(side_vector(mesh, half_edge))))
        return false;
    const double angle = dihedral_angle(mesh, half_edge);
    const double lower =
        lesser(height_over(mesh, half_edge), height_over(mesh, mesh->twins[half_edge]));
    if (angle >= CREASE || lower <= INEXACT * work->partition->noise) /* it may face any way */
        return false;
    const bool is_flat = work->partition->regions[a].shape.kind == ANALYTIC_PLANE;
    const bool may_touch = is_flat != (work->partition->regions[b].shape.kind == ANALYTIC_PLANE) ||
                           (!is_flat && (work->members[a].is_sure || work->members[b].is_sure));
    return may_be_facet(work, half_edge, angle) &&
           may_be_facet(work, mesh->twins[half_edge], angle) &&
           (!may_touch || shape_angle(work->partition, half_edge) > TANGENT * angle);
}

static void describe_members(const struct gathering *work, const bool *is_sure)
{
    const struct manifold *mesh = &work->partition->mesh;
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        struct member *member = &work->members[mesh->labels[t]];
        member->triangles++;
        member->area += vec3_length(manifold_cross(mesh, t)) / 2;
        member->is_sure = is_sure[t] && member->triangles > 2;
        for (uint32_t h = 3 * (uint32_t)t; h < 3 * t + 3; h++) {
            member->sides += is_on_border(mesh, h);
            member->inexact +=
                fabs(strak_analytic_distance(&work->partition->regions[mesh->labels[t]].shape,
                                             mesh->points[mesh->starts[h]])) >
                INEXACT * work->partition->noise;
        }
    }
    for (uint32_t v = 0; v < mesh->vertex_count; v++) {
        uint32_t h = mesh->leaving[v];
        while (h != NO_HALF_EDGE && !is_on_border(mesh, h))
            h = next_in_fan(mesh, h);
        if (h == NO_HALF_EDGE && mesh->leaving[v] != NO_HALF_EDGE)
            work->members[mesh->labels[mesh->leaving[v] / 3]].has_inner_vertex = true;
    }
}

/* A lone triangle counts for more, since few designers make one. */
static void find_chains(const struct gathering *work)
{
    const struct manifold *mesh = &work->partition->mesh;
    const size_t count = work->partition->region_count;
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++)
        if (mesh->twins[h] < h && is_on_border(mesh, h) &&
            strak_set_find(work->sets, mesh->labels[h / 3]) !=
                strak_set_find(work->sets, region_across(mesh, h)) &&
            is_soft(work, h))
            strak_set_union(work->sets, mesh->labels[h / 3], region_across(mesh, h), false);
    for (size_t r = 0; r < count; r++)
        work->members[strak_set_find(work->sets, r)].chain +=
            work->members[r].triangles == 1 ? 2 : 1;
    for (size_t r = 0; r < count; r++)
        work->members[r].is_free =
            work->members[strak_set_find(work->sets, r)].chain >= LEAST_CHAIN;
}

/* A small region may be a piece of a free-form face that fits by chance. */
static bool is_suspect(const struct gathering *work, uint32_t region)
{
    const struct member *member = &work->members[region];
    const bool is_plane = work->partition->regions[region].shape.kind == ANALYTIC_PLANE;
    return !member->is_sure || member->triangles <= (is_plane ? CHANCE_FACET : PAST_DOUBT);
}

static void weigh_side(const struct gathering *work, uint32_t half_edge)
{
    const double of_suspect = 0.25; /* the weight of a border with another suspect */
    const struct manifold *mesh = &work->partition->mesh;
    const uint32_t region = mesh->labels[half_edge / 3], other = region_across(mesh, half_edge);
    struct member *member = &work->members[region];
    const double length = side_length(mesh, half_edge), angle = dihedral_angle(mesh, half_edge);
    const bool is_lone = member->triangles == 1;
    const bool is_sliver = is_lone && angle < 0.45 * M_PI &&
                           height_over(mesh, longest_side(mesh, half_edge / 3)) < work->most_sag;
    if (angle >= CREASE && !is_sliver)
        return;
    const bool is_plane = work->partition->regions[region].shape.kind == ANALYTIC_PLANE;
    if (work->members[other].is_free && (!is_plane || may_be_facet(work, half_edge, angle)))
        member->to_free_form += length;
    else if (!is_lone)
        member->to_others +=
            is_suspect(work, other) && may_be_facet(work, mesh->twins[half_edge], angle)
                ? of_suspect * length
                : length;
}

static void count_kink(const struct gathering *work, uint32_t half_edge)
{
    const struct manifold *mesh = &work->partition->mesh;
    struct member *member = &work->members[mesh->labels[half_edge / 3]];
    uint32_t next = next_half_edge(half_edge);
    while (!is_on_border(mesh, next))
        next = next_half_edge(mesh->twins[next]);
    member->free_sides++;
    member->kinks += mesh->twins[next] != NO_HALF_EDGE && dihedral_angle(mesh, next) < CREASE &&
                     vec3_angle(side_vector(mesh, half_edge), side_vector(mesh, next)) > KINK;
}

/* Whether a region that runs on smoothly into a free-form face is a piece of it: most of its
 * vertices are only near its shape, or it ends in teeth, or it is a row of triangles that ends for
 * no reason. */
static bool is_chance(const struct gathering *work, uint32_t region)
{
    const struct member *member = &work->members[region];
    const enum analytic_kind kind = work->partition->regions[region].shape.kind;
    const bool is_row = 2 * member->sides > member->triangles;
    if (2 * member->inexact > 3 * member->triangles)
        return 4 * member->free_sides > member->sides ||
               (member->kinks > 2 && kind != ANALYTIC_PLANE);
    if (member->kinks > 2 && 4 * member->kinks > member->free_sides && is_suspect(work, region) &&
        kind != ANALYTIC_PLANE && !is_row)
        return true;
    return member->kinks > 0 && is_row && kind != ANALYTIC_PLANE &&
           (kind != ANALYTIC_CYLINDER || !member->is_sure);
}

/* A suspect joins the free-form faces if most of its smooth border is on them. A lone triangle may
 * be a steep sliver, so any such border counts. */
static bool absorb_suspects(const struct gathering *work)
{
    const struct manifold *mesh = &work->partition->mesh;
    for (size_t r = 0; r < work->partition->region_count; r++) {
        struct member *member = &work->members[r];
        member->to_others = member->to_free_form = 0;
        member->free_sides = member->kinks = 0;
    }
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
        if (work->members[mesh->labels[h / 3]].is_free || mesh->twins[h] == NO_HALF_EDGE ||
            !is_on_border(mesh, h))
            continue;
        if (is_suspect(work, mesh->labels[h / 3]))
            weigh_side(work, h);
        if (work->members[region_across(mesh, h)].is_free && dihedral_angle(mesh, h) < CREASE)
            count_kink(work, h);
    }
    bool has_changed = false;
    for (size_t r = 0; r < work->partition->region_count; r++) {
        struct member *member = &work->members[r];
        const bool joins =
            member->to_free_form > (member->is_sure ? 2.5 : 1.2) * member->to_others ||
            is_chance(work, (uint32_t)r);
        member->is_free |= joins;
        has_changed |= joins;
    }
    return has_changed;
}

/* Each set of regions becomes its root. */
static enum strak_status merge_sets(struct partition *partition, struct set_node *sets,
                                    struct strak_error *error)
{
    struct manifold *mesh = &partition->mesh;
    for (size_t t = 0; t < mesh->triangle_count; t++)
        mesh->labels[t] = (uint32_t)strak_set_find(sets, mesh->labels[t]);
    return strak_partition_renumber(partition, error);
}

/* What creases would leave as a speck goes across the flattest of them. */
static void join_free_form(const struct gathering *work)
{
    const struct manifold *mesh = &work->partition->mesh;
    const size_t count = work->partition->region_count, speck = 4;
    const double limits[] = {CREASE, 1.5 * CREASE, 2.5 * CREASE};
    for (size_t r = 0; r < count; r++) {
        work->sets[r] = (struct set_node){.parent = r};
        if (work->members[r].is_free)
            work->partition->regions[r] = (struct region){0};
    }
    for (size_t round = 0; round < LENGTH_OF(limits); round++)
        for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
            if (mesh->twins[h] > h || !work->members[mesh->labels[h / 3]].is_free ||
                !work->members[region_across(mesh, h)].is_free)
                continue;
            const size_t a = strak_set_find(work->sets, mesh->labels[h / 3]);
            const size_t b = strak_set_find(work->sets, region_across(mesh, h));
            const size_t fewer = min_size(work->members[a].triangles, work->members[b].triangles);
            if (a != b && (round == 0 || fewer < speck) &&
                dihedral_angle(mesh, h) < limits[round]) {
                strak_set_union(work->sets, a, b, false);
                work->members[a].triangles += work->members[b].triangles;
            }
        }
}

enum strak_status strak_gather_free_form(struct partition *partition, const bool *is_sure,
                                         struct tessellation limits, struct strak_error *error)
{
    const double size =
        box_diagonal(box_of_points(partition->mesh.points, partition->mesh.vertex_count));
    const struct gathering work = {partition,
                                   NEW_ARRAY(struct member, partition->region_count),
                                   strak_sets_new(partition->region_count),
                                   limits.sag,
                                   limits.step,
                                   limits.slack,
                                   greater(2 * limits.sag, USUAL_SAG * size)};
    enum strak_status status = work.members && work.sets ? STRAK_OK : OUT_OF_MEMORY(error);
    if (status == STRAK_OK) {
        describe_members(&work, is_sure);
        find_chains(&work);
        for (size_t sweep = 0; sweep < SWEEPS && absorb_suspects(&work);)
            sweep++;
        join_free_form(&work);
        status = merge_sets(partition, work.sets, error);
    }
    free(work.members);
    free(work.sets);
    return status;
}

enum strak_status strak_keep_only_creases(struct partition *partition, struct strak_error *error)
{
    const struct manifold *mesh = &partition->mesh;
    const double least_crease = radians(2);
    struct set_node *sets = strak_sets_new(partition->region_count);
    if (!sets)
        return OUT_OF_MEMORY(error);
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
        if (mesh->twins[h] > h || !is_on_border(mesh, h))
            continue;
        const uint32_t a = mesh->labels[h / 3], b = region_across(mesh, h);
        if (is_free_form(&partition->regions[a]) || is_free_form(&partition->regions[b])
                ? dihedral_angle(mesh, h) < CREASE / 2
                : shape_angle(partition, h) < least_crease)
            strak_set_union(sets, a, b, false);
    }
    for (size_t r = 0; r < partition->region_count; r++)
        partition->regions[r] = (struct region){0};
    const enum strak_status status = merge_sets(partition, sets, error);
    free(sets);
    return status;
}
