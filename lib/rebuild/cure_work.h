/* One round of cures, as cure.c and turn.c see it. Those that return bool fail only when out of
 * memory. */
#ifndef STRAK_REBUILD_CURE_WORK_H
#define STRAK_REBUILD_CURE_WORK_H

#include "rebuild/troubles.h"
#include "spatial/kd_tree.h"

/* The vertices from `first` on are those of a border that `region` is to take over. */
struct turn {
    size_t first, count;
    uint32_t region, sides[2];
};

struct cure {
    struct troubles *troubles;
    struct partition *partition;
    const struct layout *layout;
    bool *failed, *is_given_up; /* by the old regions */
    uint32_t patch;             /* the region that takes what becomes free-form */
    struct kd_tree tree;
    uint8_t *reach; /* of each old vertex: 0, the size of its ball from 1 on, or TURNING */
    size_t vertex_count, turn_count, turn_capacity, chain_count, chain_capacity;
    struct turn *turns;
    uint32_t *chains;
};

#define TURNING UINT8_MAX

static inline bool is_analytic(const struct partition *partition, uint32_t region)
{
    return region != NO_REGION && !is_free_form(&partition->regions[region]);
}

static inline size_t triangles_of(const struct layout *layout, uint32_t region)
{
    return layout->first_triangle[region + 1] - layout->first_triangle[region];
}

/* Plans to turn a border, if it is short and has analytic regions all round. */
bool strak_try_turn(struct cure *cure, const struct layout_border *border, bool *is_planned);

/* Plans the turns that join up broken strips, among the marked regions. */
bool strak_plan_mending(struct cure *cure, bool *marks);
bool strak_make_turn(struct cure *cure, const struct turn *turn);

#endif
