/*
 * The wall is a manifold at a vertex if the tetrahedra round it, its star, form at most two groups
 * that hang together by facets: one inside and one outside (Lhuillier and Yu, "Manifold surface
 * reconstruction of an environment from sparse structure-from-motion data", 2013). Where there are
 * more, the cheapest group changes sides, or the cheapest tetrahedron that joins two. Each change
 * makes the next one of that tetrahedron dearer, so that neighbours do not undo each other's work.
 */
#include "cloud/pinches.h"

#include "base/memory.h"
#include "base/shared_loop.h"

enum {
    MOST_SWEEPS = 32,
    USUAL_FAN = 24,    /* facets of the wall at one vertex */
    CHANGE_COST = 2048 /* about that of two facets */
};

struct member {
    uint32_t tetrahedron, group;
    uint32_t neighbours[3]; /* places in the star */
};

struct mender {
    const struct delaunay *delaunay;
    struct cut_costs costs;
    bool *inside;
    uint8_t *changes;  /* of each tetrahedron */
    uint32_t *places;  /* of each tetrahedron in the star; stale elsewhere */
    uint32_t *touched; /* of each vertex: 1 + a tetrahedron at it if it needs a look, else 0 */
    struct member *star;
    uint32_t *stack;
    size_t count, capacity, stack_capacity;
};

static bool is_in_star(const struct mender *mender, uint32_t tetrahedron)
{
    const uint32_t place = mender->places[tetrahedron];
    return place < mender->count && mender->star[place].tetrahedron == tetrahedron;
}

static void add_member(struct mender *mender, uint32_t tetrahedron)
{
    mender->places[tetrahedron] = (uint32_t)mender->count;
    mender->star[mender->count++].tetrahedron = tetrahedron;
}

static bool gather_star(struct mender *mender, uint32_t vertex, uint32_t start)
{
    mender->count = 0;
    if (!RESERVE(mender->star, mender->capacity, 1))
        return false;
    add_member(mender, start);
    for (size_t i = 0; i < mender->count; i++) {
        if (!RESERVE(mender->star, mender->capacity, mender->count + 3))
            return false;
        const struct tetrahedron *at = &mender->delaunay->tetrahedra[mender->star[i].tetrahedron];
        for (size_t k = 0, found = 0; k < 4; k++) {
            if (at->vertices[k] == vertex)
                continue;
            if (!is_in_star(mender, at->across[k] / 4))
                add_member(mender, at->across[k] / 4);
            mender->star[i].neighbours[found++] = mender->places[at->across[k] / 4];
        }
    }
    return RESERVE(mender->stack, mender->stack_capacity, mender->count);
}

/* Numbers the groups from 1, and returns how many there are. */
static uint32_t find_groups(struct mender *mender)
{
    struct member *star = mender->star;
    uint32_t groups = 0;
    for (size_t i = 0; i < mender->count; i++)
        star[i].group = 0;
    for (uint32_t i = 0; i < mender->count; i++) {
        if (star[i].group != 0)
            continue;
        star[i].group = ++groups;
        mender->stack[0] = i;
        for (size_t height = 1; height > 0;) {
            const struct member at = star[mender->stack[--height]];
            for (size_t k = 0; k < 3; k++) {
                struct member *next = &star[at.neighbours[k]];
                if (next->group == 0 &&
                    mender->inside[next->tetrahedron] == mender->inside[at.tetrahedron]) {
                    next->group = groups;
                    mender->stack[height++] = at.neighbours[k];
                }
            }
        }
    }
    return groups;
}

/* Of moving a tetrahedron to the other side, along with `group` unless that is 0. */
static int64_t change_cost(const struct mender *mender, uint32_t t, uint32_t group)
{
    const int32_t leaning = mender->costs.leanings[t];
    int64_t cost = (mender->inside[t] ? leaning : -leaning) + CHANGE_COST * mender->changes[t];
    for (uint32_t facet = 4 * t; facet < 4 * t + 4; facet++) {
        const uint32_t across = facet_across(mender->delaunay, facet), other = across / 4;
        if (across == NO_FACET ||
            (is_in_star(mender, other) && mender->star[mender->places[other]].group == group))
            continue;
        const int64_t price = mender->costs.facets[facet];
        cost += mender->inside[other] == mender->inside[t] ? price : -price;
    }
    return cost;
}

static bool joins_groups(const struct mender *mender, const struct member *member)
{
    uint32_t seen = 0;
    for (size_t k = 0; k < 3; k++) {
        const uint32_t group = mender->star[member->neighbours[k]].group;
        if (group != member->group && seen != 0 && group != seen)
            return true;
        seen = group != member->group ? group : seen;
    }
    return false;
}

static void change_side(struct mender *mender, uint32_t t)
{
    mender->inside[t] = !mender->inside[t];
    if (mender->changes[t] < UINT8_MAX)
        mender->changes[t]++;
    for (size_t k = 0; k < 4; k++)
        mender->touched[mender->delaunay->tetrahedra[t].vertices[k]] = t + 1;
}

static void make_cheapest_change(struct mender *mender, uint32_t groups)
{
    const struct member *star = mender->star;
    int64_t least = INT64_MAX;
    uint32_t best_group = 0;
    size_t best_member = mender->count;
    for (uint32_t group = 1; group <= groups; group++) {
        int64_t cost = 0;
        for (size_t i = 0; i < mender->count; i++)
            cost += star[i].group == group ? change_cost(mender, star[i].tetrahedron, group) : 0;
        if (cost < least) {
            least = cost;
            best_group = group;
        }
    }
    for (size_t i = 0; i < mender->count; i++)
        if (joins_groups(mender, &star[i]) && change_cost(mender, star[i].tetrahedron, 0) < least) {
            least = change_cost(mender, star[i].tetrahedron, 0);
            best_group = 0;
            best_member = i;
        }
    for (size_t i = 0; i < mender->count; i++)
        if (i == best_member || star[i].group == best_group)
            change_side(mender, star[i].tetrahedron);
}

/* Whether the wall's facets at a vertex are none, or few and one ring: then it has no pinch. */
static bool has_plain_fan(const struct delaunay *delaunay, const bool *inside, uint32_t vertex)
{
    uint32_t starts[USUAL_FAN], ends[USUAL_FAN]; /* of the facets' far sides */
    size_t count = 0;
    for (size_t i = delaunay->first[vertex]; i < delaunay->first[vertex + 1]; i++) {
        const uint32_t opposite = delaunay->opposite[i], t = opposite / 4;
        for (uint32_t facet = 4 * t; inside[t] && facet < 4 * t + 4; facet++) {
            if (facet == opposite || inside[facet_across(delaunay, facet) / 4])
                continue;
            if (count == USUAL_FAN)
                return false;
            uint32_t k = 0;
            while (facet_vertex(delaunay, facet, k) != vertex)
                k++;
            starts[count] = facet_vertex(delaunay, facet, (k + 1) % 3);
            ends[count++] = facet_vertex(delaunay, facet, (k + 2) % 3);
        }
    }
    /* Where two start at one vertex, the walk never takes the second. */
    for (size_t steps = 1, at = 0; steps <= count; steps++) {
        size_t next = 0;
        while (next < count && starts[next] != ends[at])
            next++;
        if (next == 0 || next == count)
            return next == 0 && steps == count;
        at = next;
    }
    return count == 0;
}

static bool mend_all(struct mender *mender)
{
    const struct delaunay *delaunay = mender->delaunay;
    FOR_EACH_SHARED (v, delaunay->point_count)
        if (!has_plain_fan(delaunay, mender->inside, v))
            mender->touched[v] = delaunay->opposite[delaunay->first[v + 1] - 1] / 4 + 1;
    for (size_t sweep = 0; sweep < MOST_SWEEPS; sweep++)
        for (uint32_t v = 0; v < delaunay->point_count; v++) {
            if (mender->touched[v] == 0)
                continue;
            if (!gather_star(mender, v, mender->touched[v] - 1))
                return false;
            mender->touched[v] = 0;
            const uint32_t groups = find_groups(mender);
            if (groups > 2)
                make_cheapest_change(mender, groups);
        }
    return true;
}

enum strak_status strak_remove_pinches(const struct delaunay *delaunay, struct cut_costs costs,
                                       bool *inside, struct strak_error *error)
{
    struct mender mender = {.delaunay = delaunay,
                            .costs = costs,
                            .changes = NEW_ARRAY(uint8_t, delaunay->count),
                            .places = NEW_ARRAY(uint32_t, delaunay->count),
                            .touched = NEW_ARRAY(uint32_t, delaunay->point_count + FAR_VERTICES)};
    mender.inside = inside;
    const bool has_room = mender.changes && mender.places && mender.touched && mend_all(&mender);
    free(mender.changes);
    free(mender.places);
    free(mender.touched);
    free(mender.star);
    free(mender.stack);
    return has_room ? STRAK_OK : OUT_OF_MEMORY(error);
}
