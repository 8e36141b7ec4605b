/*
 * Which of an exact mesh's regions are only the facets of a free-form face. Two triangles of
 * heights up to h that meet at an angle a would sag by about a h / 8 if they stood for a curved
 * surface. A border is soft if that is no more than the tessellator allows, and the two shapes are
 * not tangent, as a designer's would be. Several doubtful regions that hang together by soft
 * borders are free-form. So are several bands of cones, which follow a turned spline.
 */
#include "base/box.h"
#include "base/union_find.h"
#include "segment/exact_work.h"

/* The greatest angle inside a free-form face. */
#define CREASE radians(35)

/* Of the size: the sag that a free-form face may have, whatever that of the analytic ones is. */
static const double USUAL_SAG = 1e-3;

/* Two shapes are tangent if their angle is at most so much of that between their triangles. */
static const double TANGENT = 0.1;

enum {
    LEAST_CHAIN = 4, /* regions; fewer may be a designer's bevels */
    SWEEPS = 8
};

struct member {
    size_t triangles, chain;
    double area, border, smooth, to_free_form; /* the last three are lengths */
    bool is_sure, has_inner_vertex, is_free;
};

struct gathering {
    struct partition *partition;
    struct member *members;
    struct set_node *sets;
    double sag, most_sag;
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

static bool is_band(const struct gathering *work, uint32_t region)
{
    const enum analytic_kind kind = work->partition->regions[region].shape.kind;
    return !work->members[region].has_inner_vertex &&
           (kind == ANALYTIC_CONE || kind == ANALYTIC_CYLINDER);
}

/* Whether the region on the half-edge's side can be a facet of a surface that goes on across it. A
 * wide plane beside narrow facets is the designer's. */
static bool may_be_facet(const struct gathering *work, uint32_t half_edge, double angle)
{
    const struct manifold *mesh = &work->partition->mesh;
    const double own = height_over(mesh, half_edge), sag = angle * own / 8;
    if (work->members[mesh->labels[half_edge / 3]].triangles == 1)
        return sag <= 8 * work->most_sag;
    return sag <= work->most_sag &&
           (own <= 3 * height_over(mesh, mesh->twins[half_edge]) || 2 * sag <= work->sag);
}

static bool is_soft(const struct gathering *work, uint32_t half_edge)
{
    const struct manifold *mesh = &work->partition->mesh;
    const uint32_t a = mesh->labels[half_edge / 3], b = region_across(mesh, half_edge);
    const bool are_bands = is_band(work, a) && is_band(work, b);
    if ((work->members[a].is_sure || work->members[b].is_sure) && !are_bands)
        return false;
    const double angle = dihedral_angle(mesh, half_edge);
    if (angle >= CREASE)
        return false;
    const bool are_flat = work->partition->regions[a].shape.kind == ANALYTIC_PLANE &&
                          work->partition->regions[b].shape.kind == ANALYTIC_PLANE;
    return may_be_facet(work, half_edge, angle) &&
           may_be_facet(work, mesh->twins[half_edge], angle) &&
           (are_flat || shape_angle(work->partition, half_edge) > TANGENT * angle);
}

static void describe_members(const struct gathering *work, const bool *is_sure)
{
    const struct manifold *mesh = &work->partition->mesh;
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        struct member *member = &work->members[mesh->labels[t]];
        member->triangles++;
        member->is_sure = is_sure[t] && member->triangles > 2;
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

/* A doubtful region joins the free-form face that most of its smooth border is on. A lone triangle
 * may be a steep sliver, so any border counts. */
static bool absorb_doubtful(const struct gathering *work)
{
    const struct manifold *mesh = &work->partition->mesh;
    for (size_t r = 0; r < work->partition->region_count; r++)
        work->members[r].border = work->members[r].smooth = work->members[r].to_free_form = 0;
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
        struct member *member = &work->members[mesh->labels[h / 3]];
        if (member->is_free || member->is_sure || mesh->twins[h] == NO_HALF_EDGE ||
            !is_on_border(mesh, h))
            continue;
        const double length = side_length(mesh, h), angle = dihedral_angle(mesh, h);
        const bool is_sliver = member->triangles == 1 && angle < 0.45 * M_PI &&
                               height_over(mesh, longest_side(mesh, h / 3)) < work->most_sag;
        member->border += length;
        if (angle >= CREASE && !is_sliver)
            continue;
        member->smooth += length;
        if (work->members[region_across(mesh, h)].is_free && may_be_facet(work, h, angle))
            member->to_free_form += member->triangles == 1 ? member->border + length : length;
    }
    bool has_changed = false;
    for (size_t r = 0; r < work->partition->region_count; r++) {
        struct member *member = &work->members[r];
        const bool joins = member->to_free_form > 0.6 * member->smooth;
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
                                         double sag, struct strak_error *error)
{
    TRY(strak_partition_renumber(partition, error));
    const double size =
        box_diagonal(box_of_points(partition->mesh.points, partition->mesh.vertex_count));
    const struct gathering work = {partition, NEW_ARRAY(struct member, partition->region_count),
                                   strak_sets_new(partition->region_count), sag,
                                   greater(2 * sag, USUAL_SAG * size)};
    enum strak_status status = work.members && work.sets ? STRAK_OK : OUT_OF_MEMORY(error);
    if (status == STRAK_OK) {
        describe_members(&work, is_sure);
        find_chains(&work);
        for (size_t sweep = 0; sweep < SWEEPS && absorb_doubtful(&work);)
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
