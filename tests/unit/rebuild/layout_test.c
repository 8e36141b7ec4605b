#include "rebuild/layout.h"
#include "support/grid_manifold.h"

static struct partition random_partition(struct random *random, uint32_t closed, size_t labels)
{
    struct strak_error error;
    struct partition partition = {.mesh = grid_manifold(6, closed)};
    for (size_t r = 0; r < labels; r++)
        ck_assert_uint_eq(strak_partition_add_region(&partition, (struct region){0}), r);
    for (size_t t = 0; t < partition.mesh.triangle_count; t++)
        partition.mesh.labels[t] = (uint32_t)strak_random_below(random, labels);
    assert_ok(strak_partition_renumber(&partition, &error));
    return partition;
}

static uint32_t use_node(const struct layout *layout, size_t use, size_t end)
{
    return layout->borders[layout->uses[use].border].nodes[layout->uses[use].forward ? end : !end];
}

/* Every half-edge on a border is in just one loop, and each loop closes. */
START_TEST(loops_cover_the_borders)
{
    struct strak_error error;
    struct random random = {(uint64_t)_i};
    struct partition partition = random_partition(&random, (uint32_t)_i % 3, 1 + (size_t)_i / 9);
    struct layout layout;
    assert_ok(strak_trace_layout(&partition, &layout, &error));
    size_t on_borders = 0, in_loops = 0;
    for (uint32_t h = 0; h < 3 * partition.mesh.triangle_count; h++)
        on_borders += is_on_border(&partition.mesh, h);
    for (size_t l = 0; l < layout.loop_count; l++) {
        const struct layout_loop loop = layout.loops[l];
        ck_assert(layout.first_loop[loop.region] <= l && l < layout.first_loop[loop.region + 1]);
        for (size_t k = 0; k < loop.use_count; k++) {
            const struct border_use use = layout.uses[loop.first_use + k];
            in_loops += layout.borders[use.border].count;
            ck_assert_uint_eq(layout.borders[use.border].regions[!use.forward], loop.region);
            ck_assert_uint_eq(use_node(&layout, loop.first_use + k, 1),
                              use_node(&layout, loop.first_use + (k + 1) % loop.use_count, 0));
        }
    }
    ck_assert_uint_eq(in_loops, on_borders);
    strak_layout_release(&layout);
    strak_partition_release(&partition);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, loops_cover_the_borders, 0, 45);
}
