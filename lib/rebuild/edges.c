/*
 * Nodes and edges. The layout has the topology, and the shapes only sharpen it: each border finds
 * its course (course.h), each node goes to where its borders meet (meet.h), and each course then
 * becomes a curve from node to node.
 *
 * Where four faces meet in a point, a scan's mesh has two nodes with a short border between them.
 * Both come to the same place, and that border is collapsed.
 */
#include "rebuild/edges.h"

#include "base/memory.h"
#include "base/union_find.h"
#include "rebuild/course.h"

/* In tolerances: a longer border is kept, even if its nodes could be one. A guess. */
static const double SHORT_BORDER = 2;

struct placer {
    const struct partition *partition;
    struct layout *layout;
    struct course *courses;
    struct set_node *clusters; /* of the nodes that have become one */

    /* End 2 b + k is end k of border b. Those at a cluster are a list, which starts at its root. */
    uint32_t *first_end, *next_end;
    struct region_pair *pairs; /* room for one at each end */
    double *gaps;              /* of each cluster */
};

#define NO_END UINT32_MAX

static bool has_patch(const struct layout_border *border, const struct course *course)
{
    return !course->pair.regions[border->regions[1] != NO_REGION];
}

static void list_ends(struct placer *placer)
{
    const struct layout *layout = placer->layout;
    for (size_t n = 0; n < layout->node_count; n++)
        placer->first_end[n] = NO_END;
    for (uint32_t end = 0; end < 2 * layout->border_count; end++) {
        const uint32_t node = layout->borders[end / 2].nodes[end % 2];
        if (node != NO_NODE) {
            placer->next_end[end] = placer->first_end[node];
            placer->first_end[node] = end;
        }
    }
}

/* Appends to `count` pairs those of a cluster's borders, and returns their number. */
static size_t gather_pairs(const struct placer *placer, size_t root, size_t count)
{
    for (uint32_t end = placer->first_end[root]; end != NO_END; end = placer->next_end[end])
        if (placer->courses[end / 2].pair.regions[0] && !placer->layout->borders[end / 2].collapsed)
            placer->pairs[count++] = placer->courses[end / 2].pair;
    return count;
}

/* Regions with a patch between them are in no pair, so the gap is that to the farthest as well. */
static struct meeting meet_pairs(const struct placer *placer, size_t count, struct vec3 start)
{
    struct meeting meeting = strak_meet(placer->pairs, count, start);
    for (size_t i = 0; i < count; i++)
        meeting.gap = greater(
            fabs(region_foot(placer->pairs[i].regions[0], meeting.point).distance), meeting.gap);
    return meeting;
}

static void place_nodes(struct placer *placer)
{
    for (size_t n = 0; n < placer->layout->node_count; n++) {
        struct layout_node *node = &placer->layout->nodes[n];
        const size_t count = gather_pairs(placer, n, 0);
        const struct meeting meeting = meet_pairs(placer, count, node->point);
        node->point = meeting.point;
        placer->gaps[n] = meeting.gap;
    }
}

static void join_clusters(struct placer *placer, size_t root, size_t other)
{
    uint32_t last = placer->first_end[root];
    while (placer->next_end[last] != NO_END)
        last = placer->next_end[last];
    placer->next_end[last] = placer->first_end[other];
    strak_set_union(placer->clusters, root, other, false);
}

/* Whether the border with this end has its other in a cluster. */
static bool leads_to(const struct placer *placer, uint32_t end, size_t root)
{
    return strak_set_find(placer->clusters, placer->layout->borders[end / 2].nodes[1 - end % 2]) ==
           root;
}

/* The link condition: a region that is at both ends of a border, but not beside it, would touch
 * itself if that were collapsed. */
static bool would_pinch(const struct placer *placer, const struct layout_border *border, size_t a,
                        size_t b)
{
    const struct layout_border *borders = placer->layout->borders;
    for (uint32_t x = placer->first_end[a]; x != NO_END && a != b; x = placer->next_end[x])
        for (uint32_t y = placer->first_end[b]; y != NO_END; y = placer->next_end[y])
            for (size_t k = 0; k < 4; k++) {
                const uint32_t region = borders[x / 2].regions[k / 2];
                if (region == borders[y / 2].regions[k % 2] && region != border->regions[0] &&
                    region != border->regions[1] && !borders[x / 2].collapsed &&
                    !borders[y / 2].collapsed && !leads_to(placer, x, b) && !leads_to(placer, y, a))
                    return true;
            }
    return false;
}

/* False when out of memory. */
static bool try_collapse(struct placer *placer, size_t index)
{
    struct layout_border *border = &placer->layout->borders[index];
    const struct course *course = &placer->courses[index];
    const double tolerance = placer->partition->tolerance;
    if (border->nodes[0] == NO_NODE || !course->pair.regions[1])
        return true;
    const size_t a = strak_set_find(placer->clusters, border->nodes[0]);
    const size_t b = strak_set_find(placer->clusters, border->nodes[1]);
    const struct vec3 ends[2] = {placer->layout->nodes[a].point, placer->layout->nodes[b].point};
    const double length = course->kind == COURSE_EXACT   ? strak_course_length(course, ends)
                          : course->kind == COURSE_LOOSE ? vec3_distance(ends[0], ends[1])
                                                         : 0;
    if (!(length <= SHORT_BORDER * tolerance) || would_pinch(placer, border, a, b))
        return !isnan(length);
    border->collapsed = true;
    const size_t count = gather_pairs(placer, a, a == b ? 0 : gather_pairs(placer, b, 0));
    const struct meeting meeting = meet_pairs(placer, count, vec3_lerp(ends[0], ends[1], 0.5));
    border->collapsed = meeting.gap <= WIDEST_EDGE_GAP * tolerance;
    if (!border->collapsed)
        return true;
    if (a != b)
        join_clusters(placer, a, b);
    placer->layout->nodes[a].point = meeting.point;
    placer->gaps[a] = meeting.gap;
    return true;
}

/* A loop that is left with no use stays, empty. */
static void drop_collapsed(struct placer *placer)
{
    struct layout *layout = placer->layout;
    for (size_t b = 0; b < layout->border_count; b++) {
        struct layout_border *border = &layout->borders[b];
        for (size_t k = 0; k < 2 && border->nodes[k] != NO_NODE; k++) {
            border->nodes[k] = (uint32_t)strak_set_find(placer->clusters, border->nodes[k]);
            layout->nodes[border->nodes[k]].fixed |= !has_patch(border, &placer->courses[b]);
        }
    }
    for (size_t l = 0; l < layout->loop_count; l++) {
        struct border_use *uses = layout->uses + layout->loops[l].first_use;
        size_t kept = 0;
        for (size_t k = 0; k < layout->loops[l].use_count; k++)
            if (!layout->borders[uses[k].border].collapsed)
                uses[kept++] = uses[k];
        layout->loops[l].use_count = kept;
    }
}

static bool is_node_loose(const struct placer *placer, uint32_t node)
{
    return node != NO_NODE &&
           !(placer->gaps[node] <= WIDEST_EDGE_GAP * placer->partition->tolerance);
}

static void add_node_troubles(const struct placer *placer, struct troubles *troubles)
{
    const struct layout *layout = placer->layout;
    const struct manifold *mesh = &placer->partition->mesh;
    for (size_t b = 0; b < layout->border_count; b++) {
        const struct layout_border *border = &layout->borders[b];
        for (size_t k = 0; k < 2; k++) {
            if (!is_node_loose(placer, border->nodes[k]) || !placer->courses[b].pair.regions[0])
                continue;
            const uint32_t vertex = border_vertex(mesh, layout, border, k * border->count);
            strak_add_trouble(troubles,
                              (struct trouble){.regions = {border->regions[0], border->regions[1]},
                                               .place = mesh->points[vertex],
                                               .vertex = vertex});
        }
    }
}

/* A face that touches itself in a node is invalid in CAD, and a scan cannot show one. */
static bool add_pinch_troubles(const struct placer *placer, struct troubles *troubles)
{
    const struct layout *layout = placer->layout;
    uint32_t *visitors = NEW_ARRAY(uint32_t, layout->node_count); /* 1 + the last region */
    for (size_t l = 0; visitors && l < layout->loop_count; l++) {
        const struct layout_loop *loop = &layout->loops[l];
        for (size_t k = 0; k < loop->use_count; k++) {
            const struct border_use use = layout->uses[loop->first_use + k];
            const uint32_t node = layout->borders[use.border].nodes[use.forward];
            if (node == NO_NODE || is_free_form(&placer->partition->regions[loop->region]))
                continue;
            if (visitors[node] == loop->region + 1)
                strak_add_trouble(troubles, (struct trouble){.regions = {loop->region, NO_REGION},
                                                             .place = layout->nodes[node].point,
                                                             .vertex = NO_VERTEX});
            visitors[node] = loop->region + 1;
        }
    }
    const bool has_room = visitors != NULL;
    free(visitors);
    return has_room;
}

/* A border whose node is in trouble waits until that has been cured. */
static enum strak_status make_curve(const struct placer *placer, size_t index)
{
    struct layout_border *border = &placer->layout->borders[index];
    const struct course *course = &placer->courses[index];
    if (border->collapsed || has_patch(border, course))
        return STRAK_OK;
    if (course->kind == COURSE_NONE)
        return STRAK_MISSED;
    if (is_node_loose(placer, border->nodes[0]) || is_node_loose(placer, border->nodes[1]))
        return is_node_loose(placer, border->nodes[0]) && is_node_loose(placer, border->nodes[1]) &&
                       border->count <= LONGEST_TURNED
                   ? STRAK_MISSED
                   : STRAK_OK;
    struct vec3 ends[2];
    for (size_t k = 0; k < 2 && border->nodes[0] != NO_NODE; k++)
        ends[k] = placer->layout->nodes[border->nodes[k]].point;
    struct strak_error error;
    return strak_course_curve(placer->partition, course, border->nodes[0] == NO_NODE ? NULL : ends,
                              &border->curve, &error);
}

/* False if memory is short. */
static bool make_curves(const struct placer *placer, struct troubles *troubles)
{
    const size_t count = placer->layout->border_count;
    enum strak_status *statuses = NEW_ARRAY(enum strak_status, count);
    if (!statuses)
        return false;
#pragma omp parallel for schedule(dynamic)
    for (size_t b = 0; b < count; b++) {
        statuses[b] = make_curve(placer, b);
        /* A designer's edge may leave the intersection, to step across a sliver. */
        if (statuses[b] == STRAK_MISSED && placer->partition->kind == SCAN_EXACT_MESH &&
            placer->courses[b].kind == COURSE_EXACT) {
            strak_loosen_course(placer->partition, placer->layout, &placer->layout->borders[b],
                                &placer->courses[b]);
            statuses[b] = make_curve(placer, b);
        }
    }
    bool has_room = true;
    for (size_t b = 0; b < count && has_room; b++) {
        has_room = has_result(statuses[b]);
        if (statuses[b] == STRAK_MISSED)
            strak_add_trouble(troubles, (struct trouble){TROUBLE_ON_BORDER, .border = (uint32_t)b});
    }
    free(statuses);
    return has_room;
}

static bool place_all(struct placer *placer, struct troubles *troubles)
{
    const struct partition *partition = placer->partition;
    struct layout *layout = placer->layout;
    bool has_room = true;
#pragma omp parallel for schedule(dynamic) reduction(&& : has_room)
    for (size_t b = 0; b < layout->border_count; b++)
        has_room = has_room &&
                   strak_find_course(partition, layout, &layout->borders[b], &placer->courses[b]);
    if (!has_room)
        return false;
    list_ends(placer);
    place_nodes(placer);
    for (size_t b = 0; b < layout->border_count && partition->kind != SCAN_EXACT_MESH; b++)
        if (!try_collapse(placer, b))
            return false;
    drop_collapsed(placer);
    add_node_troubles(placer, troubles);
    has_room = partition->kind == SCAN_EXACT_MESH || add_pinch_troubles(placer, troubles);
    return has_room && make_curves(placer, troubles) && !troubles->out_of_memory;
}

enum strak_status strak_place_edges(const struct partition *partition, struct layout *layout,
                                    struct troubles *troubles, struct strak_error *error)
{
    struct placer placer = {partition,
                            layout,
                            NEW_ARRAY(struct course, layout->border_count),
                            strak_sets_new(layout->node_count),
                            NEW_ARRAY(uint32_t, layout->node_count),
                            NEW_ARRAY(uint32_t, 2 * layout->border_count),
                            NEW_ARRAY(struct region_pair, 2 * layout->border_count),
                            NEW_ARRAY(double, layout->node_count)};
    const bool has_room = placer.courses && placer.clusters && placer.first_end &&
                          placer.next_end && placer.pairs && placer.gaps &&
                          place_all(&placer, troubles);
    for (size_t b = 0; placer.courses && b < layout->border_count; b++)
        free(placer.courses[b].points);
    free(placer.courses);
    free(placer.clusters);
    free(placer.first_end);
    free(placer.next_end);
    free(placer.pairs);
    free(placer.gaps);
    return has_room ? STRAK_OK : OUT_OF_MEMORY(error);
}
