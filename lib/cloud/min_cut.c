/*
 * A minimum cut by the greatest flow (Boykov and Kolmogorov, "An experimental comparison of
 * min-cut/max-flow algorithms for energy minimization in vision", IEEE PAMI, 2004). Two forests
 * grow along arcs with room left, one from the nodes that lean inside and one from those that lean
 * outside. Where they touch, flow is sent from root to root, and the nodes behind the arcs that it
 * fills look for new parents. When neither can grow, the first forest is the inside.
 */
#include "cloud/min_cut.h"

#include "base/memory.h"

enum forest {
    FOREST_NONE,
    FOREST_SOURCE,
    FOREST_SINK
};

enum {
    ROOT = 4, /* in place of the facet that leads to the parent */
    ORPHAN
};

struct node {
    uint32_t checked; /* when it was last seen to have a root */
    uint8_t forest, parent;
    bool active;
};

/* A ring with room for every node. */
struct queue {
    uint32_t *items;
    size_t first, count, capacity;
};

struct flow {
    const struct delaunay *delaunay;
    struct cut_costs room;
    struct node *nodes;
    struct queue active, orphans;
    uint32_t time;
};

static void push(struct queue *queue, uint32_t item)
{
    const size_t place = queue->first + queue->count++;
    queue->items[place < queue->capacity ? place : place - queue->capacity] = item;
}

static uint32_t pop(struct queue *queue)
{
    const uint32_t item = queue->items[queue->first];
    queue->first = queue->first + 1 < queue->capacity ? queue->first + 1 : 0;
    queue->count--;
    return item;
}

static void activate(struct flow *flow, uint32_t node)
{
    if (!flow->nodes[node].active)
        push(&flow->active, node);
    flow->nodes[node].active = true;
}

static void make_orphan(struct flow *flow, uint32_t node)
{
    flow->nodes[node].parent = ORPHAN;
    push(&flow->orphans, node);
}

/* The arc that carries flow if the node across a facet is a child of the facet's own. */
static uint32_t child_arc(const struct flow *flow, uint32_t facet, enum forest forest)
{
    return forest == FOREST_SOURCE ? facet : facet_across(flow->delaunay, facet);
}

/* The facet by which a node's parent sees it. */
static uint32_t from_parent(const struct flow *flow, uint32_t node)
{
    return facet_across(flow->delaunay, 4 * node + flow->nodes[node].parent);
}

static int32_t room_to_root(const struct flow *flow, uint32_t node, int32_t most)
{
    const enum forest forest = flow->nodes[node].forest;
    for (; flow->nodes[node].parent != ROOT; node = from_parent(flow, node) / 4) {
        const int32_t room = flow->room.facets[child_arc(flow, from_parent(flow, node), forest)];
        most = room < most ? room : most;
    }
    const int32_t room = abs(flow->room.leanings[node]);
    return room < most ? room : most;
}

static void send(struct flow *flow, uint32_t arc, int32_t amount)
{
    int16_t *facets = flow->room.facets;
    const uint32_t back = facet_across(flow->delaunay, arc);
    facets[arc] = (int16_t)(facets[arc] - amount);
    facets[back] = (int16_t)(facets[back] + amount);
}

static void send_to_root(struct flow *flow, uint32_t node, int32_t amount)
{
    const enum forest forest = flow->nodes[node].forest;
    while (flow->nodes[node].parent != ROOT) {
        const uint32_t facet = from_parent(flow, node), arc = child_arc(flow, facet, forest);
        send(flow, arc, amount);
        if (flow->room.facets[arc] == 0)
            make_orphan(flow, node);
        node = facet / 4;
    }
    flow->room.leanings[node] += forest == FOREST_SOURCE ? -amount : amount;
    if (flow->room.leanings[node] == 0)
        make_orphan(flow, node);
}

static bool has_root(struct flow *flow, uint32_t start)
{
    uint32_t node = start;
    for (; flow->nodes[node].checked != flow->time && flow->nodes[node].parent != ROOT;
         node = from_parent(flow, node) / 4)
        if (flow->nodes[node].parent == ORPHAN)
            return false;
    for (; start != node; start = from_parent(flow, start) / 4)
        flow->nodes[start].checked = flow->time;
    return true;
}

static void adopt(struct flow *flow, uint32_t orphan)
{
    const enum forest forest = flow->nodes[orphan].forest;
    const uint32_t *across = flow->delaunay->tetrahedra[orphan].across;
    for (uint8_t k = 0; k < 4; k++)
        if (across[k] != NO_FACET && flow->nodes[across[k] / 4].forest == forest &&
            flow->room.facets[child_arc(flow, across[k], forest)] > 0 &&
            has_root(flow, across[k] / 4)) {
            flow->nodes[orphan].parent = k;
            return;
        }
    flow->nodes[orphan].forest = FOREST_NONE;
    for (size_t k = 0; k < 4; k++) {
        const uint32_t other = across[k] / 4;
        if (across[k] == NO_FACET || flow->nodes[other].forest != forest)
            continue;
        if (flow->room.facets[child_arc(flow, across[k], forest)] > 0)
            activate(flow, other);
        if (flow->nodes[other].parent == across[k] % 4)
            make_orphan(flow, other);
    }
}

static void augment(struct flow *flow, uint32_t arc)
{
    const uint32_t from = arc / 4, to = facet_across(flow->delaunay, arc) / 4;
    const int32_t amount = room_to_root(flow, to, room_to_root(flow, from, flow->room.facets[arc]));
    send(flow, arc, amount);
    send_to_root(flow, from, amount);
    send_to_root(flow, to, amount);
    flow->time++;
    while (flow->orphans.count > 0)
        adopt(flow, pop(&flow->orphans));
}

static void grow(struct flow *flow, uint32_t node)
{
    for (uint32_t facet = 4 * node; facet < 4 * node + 4;) {
        const enum forest forest = flow->nodes[node].forest;
        const uint32_t across = facet_across(flow->delaunay, facet);
        if (forest == FOREST_NONE || across == NO_FACET ||
            flow->nodes[across / 4].forest == forest ||
            flow->room.facets[child_arc(flow, facet, forest)] == 0) {
            facet++;
        } else if (flow->nodes[across / 4].forest == FOREST_NONE) {
            flow->nodes[across / 4].forest = (uint8_t)forest;
            flow->nodes[across / 4].parent = across % 4;
            activate(flow, across / 4);
        } else {
            augment(flow, child_arc(flow, facet, forest));
        }
    }
}

enum strak_status strak_min_cut(const struct delaunay *delaunay, struct cut_costs costs,
                                bool *inside, struct strak_error *error)
{
    const size_t count = delaunay->count;
    struct flow flow = {.delaunay = delaunay,
                        .room = costs,
                        .nodes = NEW_ARRAY(struct node, count),
                        .active = {.items = NEW_ARRAY(uint32_t, count), .capacity = count},
                        .orphans = {.items = NEW_ARRAY(uint32_t, count), .capacity = count}};
    const bool has_room = flow.nodes && flow.active.items && flow.orphans.items;
    for (uint32_t t = 0; has_room && t < count; t++)
        if (costs.leanings[t] != 0) {
            flow.nodes[t].forest = costs.leanings[t] > 0 ? FOREST_SOURCE : FOREST_SINK;
            flow.nodes[t].parent = ROOT;
            activate(&flow, t);
        }
    while (flow.active.count > 0) {
        const uint32_t node = pop(&flow.active);
        flow.nodes[node].active = false;
        grow(&flow, node);
    }
    for (size_t t = 0; has_room && t < count; t++)
        inside[t] = flow.nodes[t].forest == FOREST_SOURCE;
    free(flow.nodes);
    free(flow.active.items);
    free(flow.orphans.items);
    return has_room ? STRAK_OK : OUT_OF_MEMORY(error);
}
