#include "segment/partition.h"

#include "base/memory.h"

uint32_t strak_partition_add_region(struct partition *partition, struct region region)
{
    if (!RESERVE(partition->regions, partition->region_capacity, partition->region_count + 1))
        return NO_REGION;
    partition->regions[partition->region_count] = region;
    return (uint32_t)partition->region_count++;
}

/* Gives `number` to the triangles that can be reached from `seed` without crossing a border. */
static void flood(const struct manifold *mesh, uint32_t seed, uint32_t number, uint32_t *numbers,
                  uint32_t *stack)
{
    size_t count = 0;
    numbers[seed] = number;
    stack[count++] = seed;
    while (count > 0) {
        const uint32_t triangle = stack[--count];
        for (uint32_t h = 3 * triangle; h < 3 * triangle + 3; h++)
            if (!is_on_border(mesh, h) && numbers[mesh->twins[h] / 3] == NO_REGION) {
                numbers[mesh->twins[h] / 3] = number;
                stack[count++] = mesh->twins[h] / 3;
            }
    }
}

enum strak_status strak_partition_renumber(struct partition *partition, struct strak_error *error)
{
    struct manifold *mesh = &partition->mesh;
    struct partition fresh = {0};
    uint32_t *numbers = NEW_ARRAY(uint32_t, mesh->triangle_count);
    uint32_t *stack = NEW_ARRAY(uint32_t, mesh->triangle_count);
    bool has_room = numbers && stack;
    for (size_t t = 0; has_room && t < mesh->triangle_count; t++)
        numbers[t] = NO_REGION;
    for (uint32_t t = 0; has_room && t < mesh->triangle_count; t++)
        if (numbers[t] == NO_REGION) {
            const uint32_t number =
                strak_partition_add_region(&fresh, partition->regions[mesh->labels[t]]);
            has_room = number != NO_REGION;
            if (has_room)
                flood(mesh, t, number, numbers, stack);
        }
    if (has_room) {
        for (size_t t = 0; t < mesh->triangle_count; t++)
            mesh->labels[t] = numbers[t];
        free(partition->regions);
        partition->regions = fresh.regions;
        partition->region_count = fresh.region_count;
        partition->region_capacity = fresh.region_capacity;
    } else {
        free(fresh.regions);
    }
    free(numbers);
    free(stack);
    return has_room ? STRAK_OK : OUT_OF_MEMORY(error);
}

bool strak_partition_add_hole(struct partition *partition, struct filled_hole hole)
{
    if (!RESERVE(partition->holes, partition->hole_capacity, partition->hole_count + 1))
        return false;
    partition->holes[partition->hole_count++] = hole;
    return true;
}

double strak_partition_spacing(const struct partition *partition)
{
    double area = 0;
    for (size_t t = 0; t < partition->mesh.triangle_count; t++)
        area += vec3_length(manifold_cross(&partition->mesh, t)) / 2;
    return sqrt(area / (double)partition->point_count);
}

void strak_partition_release(struct partition *partition)
{
    strak_manifold_release(&partition->mesh);
    free(partition->regions);
    free(partition->points);
    free(partition->anchors);
    release_indexed_mesh(&partition->scanned);
    free(partition->holes);
    *partition = (struct partition){0};
}

bool strak_region_points_init(struct region_points *sorted, const struct partition *partition)
{
    size_t *first = NEW_ARRAY(size_t, partition->region_count + 2);
    *sorted = (struct region_points){first, NEW_ARRAY(uint32_t, partition->point_count)};
    if (!first || !sorted->points) {
        strak_region_points_release(sorted);
        return false;
    }
    for (size_t i = 0; i < partition->point_count; i++)
        first[region_of_point(partition, i) + 2]++;
    for (size_t r = 0; r < partition->region_count; r++)
        first[r + 2] += first[r + 1];
    for (uint32_t i = 0; i < partition->point_count; i++)
        sorted->points[first[region_of_point(partition, i) + 1]++] = i;
    return true;
}

void strak_region_points_release(struct region_points *sorted)
{
    free(sorted->first);
    free(sorted->points);
    *sorted = (struct region_points){0};
}
