/*
 * The nearest and the farthest point of indexed curves, by branch and bound over the BVH. A segment
 * within its reach gets one Newton iteration, any other the global search of patch_minima.c. At a
 * corner of a plane curve the sign comes from the sum of the tangents there, which is the plane
 * case of the pseudonormal in face_side.c.
 */
#include "query/curve_index.h"
#include "spatial/bvh_walk.h"

#define NO_SEGMENT UINT32_MAX

/* Fractions of a curve's size. Ends always meet in a corner across the first gap, and across the
 * second from 16 times as far away. Guesses: wider ones take the other side of a thin wall in. */
#define JOINT 1e-6
#define WIDEST_JOINT 1e-3

struct curve_query {
    const struct curve_index *index;
    struct vec3 point;
    double sense; /* -1 for the farthest point */
    double best;  /* sense distance */
    uint32_t trying, segment;
    double fraction; /* of the segment's patch */
    struct vec3 offset, tangent;
};

static inline bool offer(struct curve_query *query, double distance, double fraction,
                         struct vec3 offset, struct vec3 tangent)
{
    if (!(query->sense * distance < query->best))
        return false;
    query->best = query->sense * distance;
    query->segment = query->trying;
    query->fraction = fraction;
    query->offset = offset;
    query->tangent = tangent;
    return true;
}

static bool offer_minimum(void *context, const struct surface_minimum *found)
{
    return offer(context, vec3_length(found->jet.point), found->at[0],
                 vec3_scale(found->jet.point, -1), found->jet.du);
}

static void search_globally(struct curve_query *query, const struct segment *segment)
{
    struct minima_request request = {patch_view(&query->index->store, segment->patch, query->point),
                                     query->sense, query->best * fabs(query->best), offer_minimum,
                                     query};
    strak_patch_minima(&request, &(struct rectangle){{segment->from, 0}, {segment->to, 0}});
}

static void try_nearest(struct curve_query *query, uint32_t number)
{
    const struct segment *segment = &query->index->segments[number];
    double along;
    if (query->best < INFINITY && capsule_axis_distance(&segment->capsule, query->point, &along) >
                                      query->best * (1 + 8 * DBL_EPSILON) + segment->capsule.radius)
        return;
    query->trying = number;
    if (segment->arc != NO_ARC) {
        const struct arc_foot foot =
            strak_arc_nearest(&query->index->arcs[segment->arc], query->point);
        offer(query, foot.distance, foot.fraction, foot.offset, foot.tangent);
        return;
    }
    capsule_axis_distance(&segment->capsule, query->point, &along);
    const struct patch_view view = patch_view(&query->index->store, segment->patch, query->point);
    const struct curve_minimum foot =
        minimise_on_curve(strak_patch_curve_jet, &view, lerp(segment->from, segment->to, along),
                          segment->from, segment->to);
    const double distance = vec3_length(foot.jet.gap);
    offer(query, distance, foot.t, vec3_scale(foot.jet.gap, -1), foot.jet.first);
    if (distance >= segment->reach)
        search_globally(query, segment);
}

/* The unit tangent at one end of a patch; where the curve stands still there, its limit. */
static struct vec3 end_tangent(const struct curve_index *index, uint32_t number, bool at_end)
{
    const struct patch *patch = &index->store.patches[number];
    const struct homogeneous *points = index->store.points + patch->first;
    const size_t degree = patch->degree[0];
    const struct vec3 end = control_of(points[at_end ? degree : 0], vec3(0, 0, 0)).point;
    for (size_t j = 1; j <= degree; j++) {
        const struct vec3 leg =
            vec3_sub(control_of(points[at_end ? degree - j : j], vec3(0, 0, 0)).point, end);
        if (vec3_length(leg) > 4 * DBL_EPSILON * vec3_length(end))
            return vec3_unit(vec3_scale(leg, at_end ? -1 : 1));
    }
    return vec3(0, 0, 0);
}

struct corner {
    const struct curve_index *index;
    struct vec3 point;
    double radius;
    struct vec3 tangents; /* the sum over the patches that start or end here */
};

static bool add_to_corner(void *context, size_t item)
{
    struct corner *corner = context;
    const struct curve_index *index = corner->index;
    const struct segment *segment = &index->segments[item];
    const struct vec3 start = vec3_sub(segment->capsule.start, corner->point);
    const bool starts = vec3_length(start) <= corner->radius;
    const bool ends = vec3_length(vec3_add(start, segment->capsule.chord)) <= corner->radius;
    if (starts == ends || !index->info[index->store.patches[segment->patch].object].plane)
        return true;
    const struct vec3 tangent = (ends ? segment->to == 1 : segment->from == 0)
                                    ? end_tangent(index, segment->patch, ends)
                                    : vec3_unit(segment->capsule.chord);
    corner->tangents = vec3_add(corner->tangents, tangent);
    return true;
}

/* Beyond a sharp corner either curve alone can give the wrong side; their sum cannot. */
static struct vec3 corner_tangent(const struct curve_index *index, const struct nearest *answer,
                                  double size)
{
    const struct vec3 point = answer->point;
    const double gap = clamp(fabs(answer->distance) / 16, JOINT * size, WIDEST_JOINT * size);
    struct corner corner = {index, point, gap + 16 * DBL_EPSILON * vec3_length(point), {0, 0, 0}};
    strak_bvh_overlaps(&index->tree, box_widened((struct box){point, point}, corner.radius),
                       add_to_corner, &corner);
    return corner.tangents;
}

static double right_of(struct vec3 tangent, struct vec3 offset)
{
    return offset.x * tangent.y - offset.y * tangent.x;
}

static void describe(const struct curve_query *query, uint32_t object, double t,
                     struct nearest *answer)
{
    const struct curve_info *info = &query->index->info[object];
    const double distance = fabs(query->best);
    const struct vec3 tangent = query->tangent;
    *answer = (struct nearest){
        .object = object,
        .u = t,
        .distance = info->plane && right_of(tangent, query->offset) < 0 ? -distance : distance,
        .point = vec3_sub(query->point, query->offset),
        .offset = query->offset,
        .normal = info->plane    ? vec3_unit(vec3(tangent.y, -tangent.x, 0))
                  : distance > 0 ? vec3_scale(query->offset, 1 / distance)
                                 : vec3_perpendicular(tangent),
        .edge = !info->closed && (t == info->domain[0] || t == info->domain[1]),
        .piece = query->segment};
    if (info->plane)
        answer->point.z = 0;
}

static bool make_answer(struct curve_query *query, struct nearest *answer)
{
    if (query->segment == NO_SEGMENT)
        return false;
    const struct curve_index *index = query->index;
    const struct segment *segment = &index->segments[query->segment];
    const struct patch *patch = &index->store.patches[segment->patch];
    const struct curve_info *info = &index->info[patch->object];
    const bool at_end = query->fraction == 0 || query->fraction == 1;
    if (at_end)
        query->tangent = end_tangent(index, segment->patch, query->fraction == 1);
    describe(query, patch->object, patch_parameter(patch, 0, query->fraction), answer);
    if (query->fraction == 0)
        answer->point = patch->origin;
    if (at_end && info->plane && query->sense > 0) {
        const double side = right_of(corner_tangent(index, answer, info->size), query->offset);
        if (side != 0)
            answer->distance = copysign(answer->distance, side);
    }
    return true;
}

/* A circle's point replaces the answer where that is an end of the same curve, or is worse. */
static bool try_extensions(struct curve_query *query, bool found, struct nearest *answer)
{
    const struct curve_index *index = query->index;
    for (size_t i = 0; i < index->extension_count; i++) {
        const struct extension *extension = &index->extensions[i].extension;
        const uint32_t object = index->extensions[i].object;
        const bool same = found && answer->object == object;
        if (same && !answer->edge)
            continue;
        const size_t end = vec3_distance(query->point, extension->arcs[1].ends[1].point) <
                           vec3_distance(query->point, extension->arcs[0].ends[0].point);
        const size_t side = query->sense > 0 ? end : !end;
        const struct arc_foot foot =
            (query->sense > 0 ? strak_circle_nearest
                              : strak_circle_farthest)(&extension->arcs[side], query->point);
        if (same && query->sense > 0)
            query->best = INFINITY;
        if (offer(query, foot.distance, foot.fraction, foot.offset, foot.tangent)) {
            const double start = extension->start[side];
            describe(query, object, start + foot.fraction * (extension->end[side] - start), answer);
            answer->edge = false;
            found = true;
        }
    }
    return found;
}

VECTORISED static void walk_segments(struct curve_query *query, uint32_t done)
{
    struct bvh_walk walk;
    bvh_walk_start(&walk, &query->index->tree, query->point, query->best);
    for (uint32_t item; bvh_walk_next(&walk, &item);) {
        if (item != done)
            try_nearest(query, item);
        bvh_walk_limit(&walk, query->best);
    }
}

bool strak_curve_index_nearest(const struct curve_index *index, struct vec3 point, double limit,
                               uint32_t first, struct nearest *answer)
{
    struct curve_query query = {
        .index = index, .point = point, .sense = 1, .best = limit, .segment = NO_SEGMENT};
    if (index->count == 1)
        first = 0;
    if (first < index->count)
        try_nearest(&query, first);
    if (index->count > 1)
        walk_segments(&query, first);
    return try_extensions(&query, make_answer(&query, answer), answer);
}

static void try_farthest(struct curve_query *query, uint32_t number)
{
    const struct segment *segment = &query->index->segments[number];
    const struct vec3 start = vec3_sub(segment->capsule.start, query->point);
    const double ends =
        greater(vec3_length(start), vec3_length(vec3_add(start, segment->capsule.chord)));
    if (ends + segment->capsule.radius < -query->best)
        return;
    query->trying = number;
    if (segment->arc == NO_ARC) {
        search_globally(query, segment);
        return;
    }
    const struct arc_foot foot =
        strak_arc_farthest(&query->index->arcs[segment->arc], query->point);
    offer(query, foot.distance, foot.fraction, foot.offset, foot.tangent);
}

/* Visits the box with the farthest corner first. */
static void walk_outwards(struct curve_query *query, const struct bvh_node *node)
{
    const struct bvh *tree = &query->index->tree;
    const struct vec3 local = vec3_scale(vec3_sub(query->point, tree->origin), tree->scale);
    double reach[BVH_WIDTH];
    for (size_t lane = 0; lane < BVH_WIDTH; lane++) {
        double squared = 0;
        for (size_t k = 0; k < 3; k++)
            squared += square(greater(vec3_at(local, k) - node->low[k][lane],
                                      node->high[k][lane] - vec3_at(local, k)));
        reach[lane] = node->child[lane] ? sqrt(squared) / tree->scale : -HUGE_VAL;
    }
    for (;;) {
        size_t chosen = 0;
        for (size_t lane = 1; lane < BVH_WIDTH; lane++)
            chosen = reach[lane] > reach[chosen] ? lane : chosen;
        if (!(reach[chosen] > -query->best))
            return;
        reach[chosen] = -HUGE_VAL;
        if (node->child[chosen] < 0)
            try_farthest(query, (uint32_t)~node->child[chosen]);
        else
            walk_outwards(query, &tree->nodes[node->child[chosen]]);
    }
}

bool strak_curve_index_farthest(const struct curve_index *index, struct vec3 point,
                                struct nearest *answer)
{
    struct curve_query query = {
        .index = index, .point = point, .sense = -1, .best = INFINITY, .segment = NO_SEGMENT};
    walk_outwards(&query, index->tree.nodes);
    return try_extensions(&query, make_answer(&query, answer), answer);
}
