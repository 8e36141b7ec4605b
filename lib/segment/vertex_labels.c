#include "segment/vertex_labels.h"

#include "base/memory.h"
#include "base/shared_loop.h"
#include "segment/labelling.h"
#include "segment/repair.h"

#define LEAST_SLACK 0.1 /* of the tolerance, for errors of form */
#define NOISE_SLACK 3.5 /* standard deviations */

/* By the vertices' normals, before there are triangles to ask. */
static bool orient_by_vertices(struct labelling *work)
{
    struct partition *partition = work->partition;
    const struct manifold *mesh = work->mesh;
    double *sums = NEW_ARRAY(double, partition->region_count + mesh->vertex_count);
    if (!sums)
        return false;
    double *votes = sums + partition->region_count;
    FOR_EACH_SHARED (v, mesh->vertex_count)
        if (work->labels[v] != NO_REGION && !is_free_form(region_at(work, v)))
            votes[v] =
                vec3_dot(vec3_unit(fan_cross(mesh, v)),
                         strak_analytic_foot(&region_at(work, v)->shape, mesh->points[v]).normal);
    for (size_t v = 0; v < mesh->vertex_count; v++)
        if (work->labels[v] != NO_REGION)
            sums[work->labels[v]] += votes[v];
    for (size_t r = 0; r < partition->region_count; r++)
        partition->regions[r].reversed = sums[r] < 0;
    free(sums);
    return true;
}

/* Pieces of one shape may face both ways. One is turned only if most of its area says so. */
static bool orient_by_triangles(struct partition *partition)
{
    const struct manifold *mesh = &partition->mesh;
    double *sums = NEW_ARRAY(double, partition->region_count + mesh->triangle_count);
    if (!sums)
        return false;
    double *votes = sums + partition->region_count;
    FOR_EACH_SHARED (t, mesh->triangle_count) {
        const struct region *region = &partition->regions[mesh->labels[t]];
        const struct vec3 cross = manifold_cross(mesh, t);
        if (!is_free_form(region))
            votes[t] = vec3_dot(cross, region_foot(region, triangle_centroid(mesh, t)).normal) +
                       vec3_length(cross) / 2;
    }
    for (size_t t = 0; t < mesh->triangle_count; t++)
        sums[mesh->labels[t]] += votes[t];
    for (size_t r = 0; r < partition->region_count; r++)
        partition->regions[r].reversed ^= sums[r] < 0;
    free(sums);
    return true;
}

enum strak_status strak_label_triangles(struct partition *partition, const uint32_t *labels,
                                        struct strak_error *error)
{
    const size_t count = partition->mesh.vertex_count;
    const double tolerance = partition->tolerance;
    struct labelling work = {
        .partition = partition,
        .mesh = &partition->mesh,
        .labels = strak_duplicate(labels, count, sizeof *labels),
        .capacity = count,
        .measured = count,
        .slack = clamp(NOISE_SLACK * partition->noise, LEAST_SLACK * tolerance, tolerance)};
    const bool has_room = work.labels && orient_by_vertices(&work) && strak_open_caps(&work) &&
                          strak_smooth_labels(&work) && strak_dissolve_specks(&work) &&
                          strak_join_strips(&work) && strak_dissolve_specks(&work) &&
                          strak_split_at_borders(&work) && strak_unfold_borders(&work);
    free(work.labels);
    if (!has_room)
        return OUT_OF_MEMORY(error);
    TRY(strak_partition_renumber(partition, error));
    return orient_by_triangles(partition) ? STRAK_OK : OUT_OF_MEMORY(error);
}
