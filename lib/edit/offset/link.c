/*
 * Fragments that follow one another in the raw offset and still meet form a stretch. Stretches are
 * chained end to start, the nearest first (spatial/chains.h). Taking the raw order first keeps the
 * two sides of an exact slot apart, though they coincide.
 */
#include "edit/offset/link.h"

#include "base/memory.h"
#include "spatial/chains.h"

/* Ends are joined over this many times the slack and the blur. The two sides of a slot lie a slack
 * apart, and a wall that is not quite opposite (see trim.c) cuts them off 7 such apart. */
static const double REACH = 8;

struct linker {
    const struct fragments *fragments;
    const struct offset_limits *limits;
    double reach;
    struct chains chains;
    struct offset_path *stretches; /* the pieces of the chains */
};

static struct vec3 tangent_at(const struct linker *linker, size_t end)
{
    const struct offset_path *stretch = &linker->stretches[end / 2];
    return linker->fragments->items[stretch->first + end % 2 * (stretch->count - 1)]
        .arc.tangents[end % 2];
}

static double joint_cost(const struct chains *chains, size_t from, size_t to, double distance)
{
    const struct linker *linker = chains->context;
    if (from % 2 == to % 2 || distance > greater(linker->reach, linker->limits->bridge))
        return INFINITY;
    const struct vec3 gap = vec3_sub(chains->ends[to].point, chains->ends[from].point);
    return greater(fabs(plane_cross(tangent_at(linker, from), gap)),
                   fabs(plane_cross(tangent_at(linker, to), gap))) <= linker->reach
               ? distance
               : INFINITY;
}

static double length_of(const struct fragment *items, size_t count)
{
    double length = 0;
    for (size_t i = 0; i < count; i++)
        length += items[i].arc.length;
    return length;
}

static enum strak_status chain_stretches(struct linker *linker, struct strak_error *error)
{
    const struct fragment *items = linker->fragments->items;
    const size_t count = linker->fragments->count;
    const double blur = linker->limits->blur;
    for (size_t first = 0, end = 1; first < count; first = end++) {
        while (end < count && items[end].contour == items[first].contour &&
               vec3_distance(items[end - 1].arc.ends[1], items[end].arc.ends[0]) <= blur)
            end++;
        const double length = length_of(items + first, end - first);
        if (length <= blur)
            continue;
        linker->stretches[linker->chains.end_count / 2] =
            (struct offset_path){first, .count = end - first};
        TRY(strak_chains_add(&linker->chains, items[first].arc.ends[0], items[end - 1].arc.ends[1],
                             length, true, error));
    }
    return linker->chains.end_count > 0 ? strak_chains_match(&linker->chains, blur, error)
                                        : STRAK_OK;
}

/* Ends a and starts b where they last cross, if they do, and run together from there on. */
static bool cut_at_crossing(struct fragment *a, struct fragment *b, double slack)
{
    double places[2];
    const size_t count = strak_plane_arc_cross_parallel(&a->arc, &b->arc, 0, places);
    qsort(places, count, sizeof *places, compare_doubles);
    for (size_t i = count; i-- > 0;) {
        const double s = strak_plane_arc_place(&b->arc, strak_plane_arc_point(&a->arc, places[i]));
        const struct vec3 after =
            strak_plane_arc_point(&a->arc, lerp(places[i], a->arc.length, 0.5));
        const struct vec3 before = strak_plane_arc_point(&b->arc, s / 2);
        if (s >= 0 && s < b->arc.length &&
            lesser(strak_plane_arc_foot(&b->arc, after).distance,
                   strak_plane_arc_foot(&a->arc, before).distance) <= 2 * slack) {
            a->arc = strak_plane_arc_part(&a->arc, 0, places[i]);
            b->arc = strak_plane_arc_part(&b->arc, s, b->arc.length);
            a->ends[1] = b->ends[0] = END_EXACT;
            return true;
        }
    }
    return false;
}

/* In a passage that narrows, the slack has let the two sides run on past their crossing. This goes
 * back along both from the joint after fragment `at`, and gives what it cuts off the length 0. */
static void cut_back_tip(struct fragment *items, struct offset_path path, size_t at, double slack)
{
    size_t a = at, b = (at + 1) % path.count;
    const struct vec3 tip = items[a].arc.ends[1];
    for (size_t used = 2; !cut_at_crossing(&items[a], &items[b], slack); used++) {
        const struct vec3 far[2] = {items[a].arc.ends[0], items[b].arc.ends[1]};
        const bool back = vec3_distance(far[0], tip) < vec3_distance(far[1], tip);
        if (used >= path.count || (!path.closed && (back ? a == 0 : b + 1 == path.count)) ||
            strak_plane_arc_foot(&items[back ? b : a].arc, far[!back]).distance > 2 * slack)
            return;
        if (back)
            a = (a + path.count - 1) % path.count;
        else
            b = (b + 1) % path.count;
    }
    for (a = (a + 1) % path.count; a != b; a = (a + 1) % path.count)
        items[a].arc.length = 0;
}

/* Returns how many fragments are left. */
static size_t cut_back_tips(struct fragment *items, struct offset_path path, double slack)
{
    for (size_t i = 0; i + !path.closed < path.count && path.count > 1; i++) {
        const struct fragment *next = &items[(i + 1) % path.count];
        if (items[i].arc.length > 0 && next->arc.length > 0 &&
            (items[i].ends[1] == END_FACING || next->ends[0] == END_FACING))
            cut_back_tip(items, path, i, slack);
    }
    size_t count = 0;
    for (size_t i = 0; i < path.count; i++)
        if (items[i].arc.length > 0)
            items[count++] = items[i];
    return count;
}

/* Whether the path only comes out from behind the walls of a slit, rounds its closed end, and goes
 * behind them again. */
static bool is_behind_slit(const struct fragment *items, struct offset_path path, double reach)
{
    if (path.closed || items[0].ends[0] != END_BEHIND ||
        items[path.count - 1].ends[1] != END_BEHIND)
        return false;
    double clear = 0;
    for (size_t i = 0; i < path.count; i++)
        if (items[i].kind != FRAGMENT_CORNER)
            clear += greater(items[i].arc.length - items[i].behind, 0);
    return clear <= reach;
}

/* Uses up the stretches of the chain, by emptying them. */
static enum strak_status add_path(struct linker *linker, size_t stretch, struct offset_paths *paths,
                                  struct strak_error *error)
{
    struct fragments *out = &paths->fragments;
    const size_t start = strak_chain_start(&linker->chains, stretch);
    struct offset_path path = {out->count, .closed = chain_is_ring(&linker->chains, start)};
    struct fragment *items = out->items + path.first;
    for (size_t end = start; end != NO_END; end = chain_next(&linker->chains, start, end))
        for (struct offset_path *from = &linker->stretches[end / 2]; from->count > 0; from->count--)
            items[path.count++] = linker->fragments->items[from->first++];
    path.count = cut_back_tips(items, path, linker->limits->slack);
    if (is_behind_slit(items, path, linker->reach) || length_of(items, path.count) <= linker->reach)
        return STRAK_OK;
    if (!RESERVE(paths->items, paths->capacity, paths->count + 1))
        return OUT_OF_MEMORY(error);
    paths->items[paths->count++] = path;
    out->count += path.count;
    return STRAK_OK;
}

enum strak_status strak_link_fragments(const struct fragments *fragments,
                                       const struct offset_limits *limits,
                                       struct offset_paths *paths, struct strak_error *error)
{
    struct linker linker = {fragments, limits, REACH * (limits->slack + limits->blur),
                            .stretches = NEW_ARRAY(struct offset_path, fragments->count)};
    linker.chains = (struct chains){.cost = joint_cost, .context = &linker};
    enum strak_status status =
        linker.stretches &&
                RESERVE(paths->fragments.items, paths->fragments.capacity, fragments->count + 1)
            ? chain_stretches(&linker, error)
            : OUT_OF_MEMORY(error);
    for (size_t i = 0; i < linker.chains.end_count / 2 && status == STRAK_OK; i++)
        if (linker.stretches[i].count > 0)
            status = add_path(&linker, i, paths, error);
    free(linker.chains.ends);
    free(linker.stretches);
    return status;
}

void strak_offset_paths_release(struct offset_paths *paths)
{
    free(paths->fragments.items);
    free(paths->items);
    *paths = (struct offset_paths){0};
}
