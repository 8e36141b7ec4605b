/* A rim may run anywhere, so a shell stays valid with a piece less. The verifier keeps its own
 * points, and still tells of those that the shell then misses. */
#include "rebuild/crop.h"

#include "base/memory.h"

enum {
    SPENT_STRIKES = 2
};

/* In square grains. A larger patch is cut up instead. */
static const double LARGEST_CROP = 100;

static void mark_unsound(const struct troubles *troubles, const struct layout *layout, bool *marks)
{
    for (size_t i = 0; i < troubles->count; i++) {
        const struct trouble *trouble = &troubles->items[i];
        const uint32_t *regions = trouble_regions(trouble, layout);
        for (size_t k = 0; k < 2 && !trouble->is_miss; k++)
            if (regions[k] != NO_REGION)
                marks[regions[k]] = true;
    }
}

static bool is_spent(const struct troubles *troubles, const struct manifold *mesh,
                     const struct layout *layout, size_t region)
{
    bool is_at_rim = false, is_struck = false;
    double area = 0;
    for (size_t i = 3 * layout->first_triangle[region]; i < 3 * layout->first_triangle[region + 1];
         i++) {
        const size_t h = (size_t)3 * layout->triangles[i / 3] + i % 3;
        area += vec3_length(manifold_cross(mesh, h / 3)) / 6;
        is_at_rim |= mesh->twins[h] == NO_HALF_EDGE;
        is_struck |= mesh->starts[h] < troubles->vertex_count &&
                     troubles->strikes[mesh->starts[h]] >= SPENT_STRIKES;
    }
    return is_at_rim && is_struck && area < LARGEST_CROP * square(troubles->grain);
}

static void drop_lost_points(struct partition *partition)
{
    size_t kept = 0;
    for (size_t i = 0; i < partition->point_count; i++)
        if (partition->mesh.leaving[partition->anchors[i]] != NO_HALF_EDGE) {
            partition->points[kept] = partition->points[i];
            partition->anchors[kept++] = partition->anchors[i];
        }
    partition->point_count = kept;
}

enum strak_status strak_crop_rim(const struct troubles *troubles, struct partition *partition,
                                 const struct layout *layout, const bool *failed, bool *is_cropped,
                                 struct strak_error *error)
{
    struct manifold *mesh = &partition->mesh;
    bool *marks = strak_duplicate(failed, partition->region_count, sizeof *marks);
    if (!marks)
        return OUT_OF_MEMORY(error);
    mark_unsound(troubles, layout, marks);
    size_t count = 0;
    for (size_t r = 0; r < partition->region_count; r++) {
        marks[r] =
            marks[r] && is_free_form(&partition->regions[r]) && is_spent(troubles, mesh, layout, r);
        count += marks[r] ? layout->first_triangle[r + 1] - layout->first_triangle[r] : 0;
    }
    *is_cropped = count > 0 && count < mesh->triangle_count;
    const enum strak_status status =
        *is_cropped ? strak_manifold_remove(mesh, marks, error) : STRAK_OK;
    free(marks);
    if (status != STRAK_OK || !*is_cropped)
        return status;
    drop_lost_points(partition);
    return strak_partition_renumber(partition, error);
}
