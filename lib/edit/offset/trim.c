/*
 * Trimming by distance. The raw offset is each arc moved along its normal, and an arc round each
 * outer corner. The offset proper is the part of it that is no nearer than d to the outline
 * (Farouki and Neff, "Analytic properties of plane offset curves", Computer Aided Geometric Design,
 * 1990).
 *
 * The raw offset may cross itself n^2 times, so those crossings are never sought. Each raw arc is
 * clipped against the zones within d of the outline's arcs, nearest first, and most that must go
 * are gone after one or two. A zone is bounded by two parallels and two circles. Their crossings
 * only propose cuts, and the distance of a point between two cuts decides, so a crossing too many
 * does no harm. That, and the slack, are our own.
 */
#include "edit/offset/trim.h"

#include <string.h>

#include "base/memory.h"
#include "spatial/bvh_walk.h"

/* Directions with a lesser cosine are opposite: within 8 degrees. A guess. Nearer to -1, the ends
 * of a slot's two sides may lie farther apart; nearer to 0, more tips must be cut back again. */
static const double OPPOSITE = -0.99;

/* The widest turn of a corner's arcs, so that their control points stay near. */
static const double WIDEST_CORNER = 2.1;

enum {
    MAX_CUTS = 2 * 8 + 4 /* the crossings at two levels, and the ends of both arcs */
};

/* By length along the raw arc. */
struct interval {
    double at[2];
    enum fragment_end ends[2];
};

struct clipper {
    const struct arc_outline *outline;
    const struct offset_limits *limits;
    bool both_sides, failed;
    struct fragments *out;
    size_t last_blocker; /* the arc that removed the last raw one, and may well remove the next */

    /* The raw arc in hand, what is left of it, and a circle round that. */
    struct fragment raw;
    size_t source; /* the first arc of the outline that it comes from */
    size_t count, capacity;
    struct interval *kept;
    struct vec3 centre;
    double radius;
};

static void enclose(struct clipper *clipper)
{
    const double from = clipper->kept[0].at[0], to = clipper->kept[clipper->count - 1].at[1];
    clipper->centre = strak_plane_arc_point(&clipper->raw.arc, (from + to) / 2);
    clipper->radius = (to - from) / 2;
}

static void subtract(struct clipper *clipper, struct interval gone)
{
    for (size_t i = 0; i < clipper->count; i++) {
        const struct interval old = clipper->kept[i];
        if (gone.at[1] <= old.at[0] || gone.at[0] >= old.at[1])
            continue;
        const size_t before = old.at[0] < gone.at[0], after = gone.at[1] < old.at[1];
        if (!RESERVE(clipper->kept, clipper->capacity, clipper->count + 1)) {
            clipper->failed = true;
            return;
        }
        struct interval *kept = clipper->kept + i;
        memmove(kept + before + after, kept + 1, (clipper->count - i - 1) * sizeof *kept);
        if (before)
            kept[0] = (struct interval){{old.at[0], gone.at[0]}, {old.ends[0], gone.ends[0]}};
        if (after)
            kept[before] = (struct interval){{gone.at[1], old.at[1]}, {gone.ends[1], old.ends[1]}};
        clipper->count += before + after - 1;
        i += before + after - 1;
    }
}

/* Whether the point at s must go. If only the slack lets it stay, `end` says why. */
static bool is_too_near(const struct clipper *clipper, const struct plane_arc *wall, double s,
                        enum fragment_end *end)
{
    const struct offset_limits *limits = clipper->limits;
    const struct plane_arc *raw = &clipper->raw.arc;
    const struct plane_foot foot = strak_plane_arc_foot(wall, strak_plane_arc_point(raw, s));
    const double depth = limits->distance - foot.distance;
    *end = END_EXACT;
    if (depth < -limits->rounding || depth > greater(limits->slack, limits->rounding))
        return depth > 0;
    const struct vec3 ahead = strak_plane_arc_tangent(raw, s);
    if (plane_cross(ahead, foot.offset) < OPPOSITE * foot.distance) {
        *end = depth > limits->rounding ? END_FACING : END_EXACT;
        return false;
    }
    if (clipper->both_sides || plane_cross(foot.tangent, foot.offset) >= 0)
        return depth > limits->rounding;
    *end = vec3_dot(foot.tangent, ahead) < OPPOSITE ? END_BEHIND : END_EXACT;
    return false;
}

/* Where the outline runs over itself, one side of each pass gives the same stretch. */
static bool runs_along_zone(const struct clipper *clipper, const struct plane_arc *wall,
                            double from, double to)
{
    const struct offset_limits *limits = clipper->limits;
    const struct plane_arc *raw = &clipper->raw.arc;
    for (int k = 1; k <= 3; k++) {
        const double s = lerp(from, to, k / 4.0);
        const struct plane_foot foot = strak_plane_arc_foot(wall, strak_plane_arc_point(raw, s));
        if (fabs(foot.distance - limits->distance) > limits->rounding ||
            plane_cross(strak_plane_arc_tangent(raw, s), foot.offset) < 0)
            return false;
    }
    return to - from > limits->blur;
}

static size_t cross_zone(const struct plane_arc *raw, const struct plane_arc *wall, double level,
                         double *cuts)
{
    size_t count = 0;
    for (size_t k = 0; k < 2; k++) {
        count += strak_plane_arc_cross_parallel(raw, wall, k ? -level : level, cuts + count);
        count += strak_plane_arc_cross_circle(raw, wall->ends[k], level, cuts + count);
    }
    return count;
}

/* Whether both ends of `other` lie farther than `margin` to one side of the chord of `arc`. */
static bool is_aside(const struct plane_arc *arc, const struct plane_arc *other, double margin)
{
    const struct vec3 chord = vec3_sub(arc->ends[1], arc->ends[0]);
    const double a = plane_cross(chord, vec3_sub(other->ends[0], arc->ends[0])),
                 b = plane_cross(chord, vec3_sub(other->ends[1], arc->ends[0]));
    return a * b > 0 && lesser(fabs(a), fabs(b)) > margin * arc->length;
}

static bool is_clear(const struct clipper *clipper, const struct plane_arc *wall)
{
    const struct plane_arc *raw = &clipper->raw.arc;
    const double distance = clipper->limits->distance;
    const double margin =
        distance + clipper->limits->rounding + plane_arc_sagitta(raw) + plane_arc_sagitta(wall);
    return is_aside(raw, wall, margin) || is_aside(wall, raw, margin) ||
           strak_plane_arc_foot(wall, clipper->centre).distance > distance + clipper->radius;
}

/* A slot that simply ends has not used up the slack, though its last part has drawn on it. */
static enum fragment_end end_at(const struct clipper *clipper, const struct plane_arc *wall,
                                double s, enum fragment_end beside)
{
    if (beside != END_FACING)
        return beside;
    const struct vec3 point = strak_plane_arc_point(&clipper->raw.arc, s);
    const double depth = clipper->limits->distance - strak_plane_arc_foot(wall, point).distance;
    return depth >= clipper->limits->slack - 2 * clipper->limits->rounding ? END_FACING : END_EXACT;
}

/* Returns whether anything is left. */
static bool clip(void *context, size_t index)
{
    struct clipper *clipper = context;
    const struct offset_limits *limits = clipper->limits;
    const struct plane_arc *raw = &clipper->raw.arc, *wall = &clipper->outline->arcs[index].arc;
    if (is_clear(clipper, wall))
        return true;
    double cuts[MAX_CUTS] = {0};
    size_t count = 1 + cross_zone(raw, wall, limits->distance, cuts + 1);
    /* Whatever the first level misses by grazing, the second keeps from going deep. */
    count += cross_zone(raw, wall, limits->distance - greater(limits->slack, 8 * limits->rounding),
                        cuts + count);
    /* An arc that runs along the zone only touches the circles at its ends. */
    const bool yields = clipper->both_sides && index < clipper->source;
    for (size_t k = 0; k < 2 && clipper->both_sides; k++) {
        cuts[count] = strak_plane_arc_place(raw, wall->ends[k]);
        count += cuts[count] > 0 && cuts[count] < raw->length;
    }
    if (count > 2)
        qsort(cuts + 1, count - 1, sizeof *cuts, compare_doubles);
    cuts[count] = raw->length;

    bool gone[MAX_CUTS];
    enum fragment_end ends[MAX_CUTS + 1] = {END_EXACT}; /* of the part before each cut */
    for (size_t i = 0; i < count; i++) {
        gone[i] = is_too_near(clipper, wall, (cuts[i] + cuts[i + 1]) / 2, &ends[i + 1]) ||
                  (yields && runs_along_zone(clipper, wall, cuts[i], cuts[i + 1]));
        clipper->raw.behind += ends[i + 1] == END_BEHIND ? cuts[i + 1] - cuts[i] : 0;
    }
    for (size_t i = 0; i < count; i++)
        if (gone[i])
            subtract(clipper, (struct interval){{cuts[i], cuts[i + 1]},
                                                {end_at(clipper, wall, cuts[i], ends[i]),
                                                 end_at(clipper, wall, cuts[i + 1], ends[i + 2])}});
    if (clipper->count == 0)
        clipper->last_blocker = index;
    else
        enclose(clipper);
    return clipper->count > 0;
}

/* Nearest first, from the middle of what is left, and afresh whenever that has halved. */
static void clip_outwards(struct clipper *clipper)
{
    for (double radius = INFINITY; clipper->count > 0 && clipper->radius < radius / 2;) {
        radius = clipper->radius;
        struct bvh_walk walk;
        bvh_walk_start(&walk, &clipper->outline->tree, clipper->centre,
                       clipper->limits->distance + radius);
        for (uint32_t index; bvh_walk_next(&walk, &index);)
            if (!clip(clipper, index) || clipper->radius < radius / 2)
                break;
    }
}

static void add_raw(struct clipper *clipper, struct fragment raw)
{
    const struct offset_limits *limits = clipper->limits;
    if (!(raw.arc.length > limits->rounding))
        return;
    clipper->raw = raw;
    clipper->kept[0] = (struct interval){.at = {0, raw.arc.length}};
    clipper->count = 1;
    enclose(clipper);
    const size_t count = clipper->outline->count;
    if (!clip(clipper, clipper->last_blocker) || !clip(clipper, (clipper->source + 1) % count) ||
        !clip(clipper, (clipper->source + count - 1) % count))
        return;
    /* The circle round a long arc holds much that its box does not. */
    if (clipper->radius > limits->distance)
        strak_bvh_overlaps(&clipper->outline->tree,
                           box_widened(plane_arc_box(&raw.arc), limits->distance), clip, clipper);
    else
        clip_outwards(clipper);
    struct fragments *out = clipper->out;
    clipper->failed |= !RESERVE(out->items, out->capacity, out->count + clipper->count);
    for (size_t i = 0; i < clipper->count && !clipper->failed; i++) {
        const struct interval *kept = &clipper->kept[i];
        out->items[out->count++] =
            (struct fragment){strak_plane_arc_part(&raw.arc, kept->at[0], kept->at[1]),
                              raw.contour,
                              raw.kind,
                              {kept->ends[0], kept->ends[1]},
                              clipper->raw.behind};
    }
}

/* Where the arc bends more tightly than the distance, the length comes out negative. */
static struct plane_arc moved_left(struct plane_arc arc, double distance)
{
    const double stretch = 1 - arc.curvature * distance;
    for (size_t k = 0; k < 2; k++)
        arc.ends[k] = vec3_add_scaled(arc.ends[k], distance, left_of(arc.tangents[k]));
    arc.curvature = stretch > 0 ? arc.curvature / stretch : 0;
    arc.length *= stretch;
    return arc;
}

/* A corner that turns right back may be a spike or a slit, which only the rest of the outline can
 * tell. So it is rounded, and link.c drops the arc if that lies behind the walls. With both sides,
 * the one that runs forwards will do. */
static void round_corner(struct clipper *clipper, struct vec3 vertex, struct vec3 arriving,
                         struct vec3 leaving, size_t contour, bool backwards)
{
    const struct offset_limits *limits = clipper->limits;
    const double distance = limits->distance;
    double turn = plane_angle(arriving, leaving);
    const bool in_doubt =
        clipper->both_sides
            ? plane_cross(arriving, leaving) == 0 && fabs(turn) > 1
            : distance * (1 + vec3_dot(arriving, leaving)) <= 2 * limits->slack + limits->rounding;
    if (in_doubt)
        turn = backwards ? 0 : turn > 0 ? turn - 2 * M_PI : turn;
    const size_t parts = turn < 0 ? (size_t)ceil(-turn / WIDEST_CORNER) : 0;
    struct plane_arc arc = {.tangents[1] = arriving, .curvature = -1 / distance};
    for (size_t i = 1; i <= parts; i++) {
        arc.tangents[0] = arc.tangents[1];
        arc.tangents[1] =
            i == parts ? leaving : plane_turned(arriving, turn * (double)i / (double)parts);
        for (size_t k = 0; k < 2; k++)
            arc.ends[k] = vec3_add_scaled(vertex, distance, left_of(arc.tangents[k]));
        arc.length = -turn * distance / (double)parts;
        add_raw(clipper, (struct fragment){arc, contour, .kind = FRAGMENT_CORNER});
    }
}

static size_t index_in(const struct contour *contour, size_t i, bool backwards)
{
    return contour->first +
           (backwards ? contour->count - 1 - i % contour->count : i % contour->count);
}

static struct outline_arc arc_of(const struct arc_outline *outline, size_t index, bool backwards)
{
    struct outline_arc item = outline->arcs[index];
    if (!backwards)
        return item;
    const struct plane_arc arc = item.arc;
    item.arc =
        (struct plane_arc){{arc.ends[1], arc.ends[0]},
                           {vec3_scale(arc.tangents[1], -1), vec3_scale(arc.tangents[0], -1)},
                           -arc.curvature,
                           arc.length};
    return item;
}

static void offset_contour(struct clipper *clipper, const struct contour *contour, bool backwards)
{
    for (size_t i = 0; i < contour->count && !clipper->failed; i++) {
        clipper->source = index_in(contour, i, backwards);
        const struct outline_arc item = arc_of(clipper->outline, clipper->source, backwards);
        add_raw(clipper,
                (struct fragment){moved_left(item.arc, clipper->limits->distance), item.contour,
                                  .kind = item.exact ? FRAGMENT_EXACT : FRAGMENT_SPLINE});
        if (i + 1 == contour->count && !contour->closed)
            break;
        const size_t next = index_in(contour, i + 1, backwards);
        clipper->source = min_size(clipper->source, next);
        round_corner(clipper, item.arc.ends[1], item.arc.tangents[1],
                     arc_of(clipper->outline, next, backwards).arc.tangents[0], item.contour,
                     backwards);
    }
}

enum strak_status strak_trim_offset(const struct arc_outline *outline,
                                    const struct offset_limits *limits, bool both_sides,
                                    struct fragments *fragments, struct strak_error *error)
{
    struct clipper clipper = {outline, limits, both_sides, .out = fragments};
    if (!RESERVE(clipper.kept, clipper.capacity, 1))
        return OUT_OF_MEMORY(error);
    for (int backwards = 0; backwards <= both_sides; backwards++)
        for (size_t i = 0; i < outline->contour_count; i++)
            offset_contour(&clipper, &outline->contours[i], backwards);
    free(clipper.kept);
    return clipper.failed ? OUT_OF_MEMORY(error) : STRAK_OK;
}
