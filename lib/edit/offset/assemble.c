/* The fragments of a path are made to share their ends, and specks among them go, which would only
 * slow a machine down. Each that is left is a span, but for those that make up a spline. */
#include "edit/offset/assemble.h"

#include "base/memory.h"
#include "edit/offset/cubic.h"
#include "geom/edit.h"

/* A spline runs on through a kink of less than this, in radians. With more, knots crowd there. */
static const double SMOOTH = 2e-3;

/* The sine of half the widest turn that an arc may get when its ends move. */
static const double WIDEST_SINE = 0.9;

enum {
    /* Arcs in one spline; the next has a common tangent with it. A longer one is fitted again and
     * again for the sake of its worst place. */
    LONGEST_RUN = 1024
};

struct welder {
    const struct offset_limits *limits;
    double speck;
    size_t count;
    struct fragment *items; /* until the end, only the arcs' ends move */
};

static bool runs_on(const struct plane_arc *a, const struct plane_arc *b, double angle)
{
    return vec3_distance(a->tangents[1], b->tangents[0]) <= angle;
}

/* Makes the last fragment end where `next` starts: half way, or by a line. */
static void weld(struct welder *welder, struct fragment *next)
{
    struct fragment *last = &welder->items[welder->count - 1];
    const struct vec3 from = last->arc.ends[1], to = next->arc.ends[0], gap = vec3_sub(to, from);
    const double aside = greater(fabs(plane_cross(last->arc.tangents[1], gap)),
                                 fabs(plane_cross(next->arc.tangents[0], gap)));
    /* Where the two run on, a gap along them, or an overlap, can close without moving either. */
    if (aside <= welder->speck &&
        2 * vec3_length(gap) <= lesser(last->arc.length, next->arc.length) + 2 * welder->speck) {
        last->arc.ends[1] = next->arc.ends[0] = vec3_lerp(from, to, 0.5);
        return;
    }
    const bool spline = last->kind == FRAGMENT_SPLINE && next->kind == FRAGMENT_SPLINE;
    welder->items[welder->count++] = (struct fragment){
        strak_plane_arc_between(from, to, 0), .kind = spline ? FRAGMENT_SPLINE : FRAGMENT_EXACT};
}

/* The arc round a joint that is all but tangent gives way to a mitre. */
static bool is_slight_corner(const struct welder *welder, const struct fragment *corner,
                             const struct fragment *next)
{
    const struct plane_arc *arc = &corner->arc, *before = &welder->items[welder->count - 1].arc;
    const double angle = fabs(plane_arc_turn(arc));
    return corner->kind == FRAGMENT_CORNER && arc->length <= welder->limits->slack &&
           arc->length < lesser(before->length, next->arc.length) && runs_on(before, arc, angle) &&
           runs_on(arc, &next->arc, angle) &&
           vec3_distance(before->ends[1], arc->ends[0]) <= welder->speck &&
           vec3_distance(arc->ends[1], next->arc.ends[0]) <= welder->speck;
}

static void weld_all(struct welder *welder, const struct fragment *items, struct offset_path path)
{
    struct vec3 mitre = {0};
    bool mitred = false;
    for (size_t i = 0; i < path.count; i++) {
        struct fragment item = items[i];
        const struct vec3 tip =
            welder->count > 0 ? welder->items[welder->count - 1].arc.ends[1] : items[0].arc.ends[0];
        if (mitred)
            item.arc.ends[0] = mitre;
        mitred =
            welder->count > 0 && (path.closed || i + 1 < path.count) &&
            is_slight_corner(welder, &item, i + 1 < path.count ? &items[i + 1] : welder->items);
        if (mitred) {
            mitre = vec3_add_scaled(item.arc.ends[0], item.arc.length / 2, item.arc.tangents[0]);
            welder->items[welder->count - 1].arc.ends[1] = mitre;
        } else if (vec3_distance(tip, item.arc.ends[1]) > welder->speck) {
            if (welder->count > 0)
                weld(welder, &item);
            welder->items[welder->count++] = item;
        }
    }
    if (mitred)
        welder->items[0].arc.ends[0] = mitre;
    if (path.closed && welder->count > 0)
        weld(welder, welder->items);
}

/* Draws each arc anew between its ends, with the curvature that it had. */
static void redraw(struct welder *welder)
{
    size_t count = 0;
    for (size_t i = 0; i < welder->count; i++) {
        struct fragment item = welder->items[i];
        const double chord = vec3_distance(item.arc.ends[0], item.arc.ends[1]);
        /* The join of the pieces closes this gap. */
        if (!(chord > welder->speck / 4))
            continue;
        const double sine = clamp(item.arc.curvature * chord / 2, -WIDEST_SINE, WIDEST_SINE);
        item.arc = strak_plane_arc_between(item.arc.ends[0], item.arc.ends[1], 2 * asin(sine));
        welder->items[count++] = item;
    }
    welder->count = count;
}

static enum strak_status curve_of_arc(const struct plane_arc *arc, struct strak_curve *curve,
                                      struct strak_error *error)
{
    const size_t degree = arc->curvature == 0 ? 1 : 2;
    TRY(strak_curve_init(curve, 2, degree, degree + 1, error));
    strak_basis_make_uniform(&curve->basis, 0, arc->length);
    curve->control[0].point = arc->ends[0];
    curve->control[degree].point = arc->ends[1];
    curve->rational = degree == 2;
    const double half = plane_arc_turn(arc) / 2;
    if (degree == 2)
        curve->control[1] = (struct control){
            vec3_add_scaled(vec3_lerp(arc->ends[0], arc->ends[1], 0.5), -tan(half) / 2,
                            left_of(vec3_sub(arc->ends[1], arc->ends[0]))),
            cos(half)};
    return STRAK_OK;
}

static enum strak_status make_pieces(const struct welder *welder, struct loop *pieces,
                                     struct strak_error *error)
{
    const struct fragment *items = welder->items;
    for (size_t first = 0, end = 1; first < welder->count; first = end++) {
        const bool spline = items[first].kind == FRAGMENT_SPLINE;
        while (spline && end < min_size(welder->count, first + LONGEST_RUN) &&
               items[end].kind == FRAGMENT_SPLINE &&
               runs_on(&items[end - 1].arc, &items[end].arc, SMOOTH))
            end++;
        struct strak_curve piece = {0};
        if (spline)
            TRY(strak_cubic_along(items + first, end - first, welder->limits->fit, &piece, error));
        if (piece.control) {
            TRY(strak_loop_append(pieces, &piece, error));
            continue;
        }
        /* The arcs themselves are within the tolerance too. */
        for (size_t i = first; i < end; i++) {
            TRY(curve_of_arc(&items[i].arc, &piece, error));
            TRY(strak_loop_append(pieces, &piece, error));
        }
    }
    return STRAK_OK;
}

enum strak_status strak_assemble_path(const struct offset_paths *paths, struct offset_path path,
                                      const struct offset_limits *limits, struct strak_curve *curve,
                                      struct strak_error *error)
{
    *curve = (struct strak_curve){0};
    struct welder welder = {limits, lesser(limits->blur, limits->fit / 32),
                            .items = NEW_ARRAY(struct fragment, 2 * path.count)};
    if (!welder.items)
        return OUT_OF_MEMORY(error);
    weld_all(&welder, paths->fragments.items + path.first, path);
    redraw(&welder);
    struct loop pieces = {0};
    enum strak_status status = make_pieces(&welder, &pieces, error);
    if (status == STRAK_OK && pieces.count > 0)
        status = strak_curves_join(pieces.curves, pieces.count, curve, error);
    strak_loop_release(&pieces);
    free(welder.items);
    return status;
}
