/*
 * Seam insertion. A face that goes all the way round its surface has no boundary on the seam, and
 * gets one here: a window one period wide is laid over the periodic plane, and the wires are
 * clipped to it (window.c). The choices of the seam's place and of the face's side are our own.
 *
 * The work is done with the closed direction as x, after a quarter turn if that is v. A rim is a
 * wire that winds in x.
 */
#include <assert.h>

#include "base/memory.h"
#include "brep/seam.h"
#include "brep/window.h"
#include "geom/edit.h"

enum {
    /* Candidates for the seam's place. Guesses: with fewer, it cuts more holes. */
    TRIED_VERTICES = 4,
    TRIED_PLACES = 16,
    MAX_COPIES = 8, /* of a hole that coils round a torus */
    MAX_RIMS = 100  /* ordering them takes their square */
};

/* A seam that grazes a wire leaves slivers, so that costs as much as many crossings. It grazes
 * within these fractions of a period of a point where the wire turns back, or of both ends of a
 * step. Guesses. */
static const double GRAZING_COST = 100, GRAZES_TURN = 1e-3, GRAZES_STEP = 1e-4;

/* Its multiples spread evenly over a period, and avoid the simple fractions where features lie. */
static const double GOLDEN_FRACTION = 0.618034;

/* Of a period: a point this near a side of the window is moved onto it. The first suits the digits
 * of CAD files, the second curves that were fitted here to any tolerance. Guesses; smaller ones
 * leave slivers beside the seam. */
static const double ON_SIDE = 1e-7, EXACTLY_ON_SIDE = 1e-10;

static double mean_height(const struct wire *wire)
{
    double sum = 0, run = 0;
    for (size_t k = 1; k < wire->point_count; k++) {
        const struct vec3 a = wire->points[k - 1], b = wire->points[k];
        sum += (a.y + b.y) / 2 * (b.x - a.x);
        run += b.x - a.x;
    }
    return wire->winding[0] ? sum / run : box_centre(wire->box).y;
}

/* A quarter turn, clockwise for `way` 1. */
static enum strak_status rotate_wires(struct wires *wires, int way, struct strak_error *error)
{
    const struct transform turn = {{{0, -way, 0}, {way, 0, 0}, {0, 0, 1}}, {0, 0, 0}};
    enum strak_status status = STRAK_OK;
    for (size_t i = 0; i < wires->count && status == STRAK_OK; i++) {
        struct wire *wire = &wires->items[i];
        for (size_t k = 0; k < wire->loop.count; k++)
            strak_curve_transform(&wire->loop.curves[k], &turn);
        const int along_x = wire->winding[0];
        wire->winding[0] = way * wire->winding[1];
        wire->winding[1] = -way * along_x;
        status = strak_wire_measure(wire, SAMPLE_COARSELY, error);
    }
    return status;
}

/* What it costs to cut at `at` and its repeats: 1 for a crossing, much more for grazing. */
static double cost_of_cut(const struct wires *wires, size_t axis, double at, double period)
{
    double cost = 0;
    for (size_t i = 0; i < wires->count; i++) {
        const struct wire *wire = &wires->items[i];
        const double low = (vec3_at(wire->box.low, axis) - at) / period;
        const double high = (vec3_at(wire->box.high, axis) - at) / period;
        if (wire->winding[axis] == 0 && floor(low - GRAZES_TURN) != floor(high + GRAZES_TURN))
            cost += 1;
        for (size_t k = 1; k < wire->point_count; k++) {
            const double a = (vec3_at(wire->points[k - 1], axis) - at) / period;
            const double b = (vec3_at(wire->points[k], axis) - at) / period;
            const size_t next = k + 1 < wire->point_count ? k + 1 : 1;
            const double onward =
                vec3_at(vec3_sub(wire->points[next], wire->points[next - 1]), axis);
            if ((b - a) * onward <= 0 && fabs(b - round(b)) < GRAZES_TURN && fabs(b - a) > ON_SIDE)
                cost += GRAZING_COST;
            if (fabs(a - round(a)) < GRAZES_STEP && fabs(b - round(a)) < GRAZES_STEP)
                cost += GRAZING_COST;
            else
                cost += fabs(floor(a + ON_SIDE) - floor(b + ON_SIDE));
        }
    }
    return cost;
}

/* The first of the cheapest: vertices of a wire that winds, then places from the seam on. */
static double choose_cut(const struct wires *wires, size_t axis, double seam, double period)
{
    double places[TRIED_VERTICES + TRIED_PLACES];
    size_t count = 0;
    for (size_t i = 0; i < wires->count; i++) {
        const struct loop *loop = &wires->items[i].loop;
        for (size_t k = 0; k < loop->count && wires->items[i].winding[axis]; k++)
            if (count < TRIED_VERTICES) {
                const double at = vec3_at(curve_first_point(&loop->curves[k]), axis);
                const double fraction = (at - seam) / period;
                places[count++] = fabs(fraction - round(fraction)) < ON_SIDE ? seam : at;
            }
    }
    for (size_t k = 0; k < TRIED_PLACES; k++)
        places[count++] = seam + period * fmod((double)k * GOLDEN_FRACTION, 1);
    double best = seam, least = INFINITY;
    for (size_t k = 0; k < count; k++) {
        const double cost = cost_of_cut(wires, axis, places[k], period);
        if (cost < least) {
            least = cost;
            best = places[k];
        }
    }
    return best;
}

/* The direction that is y when `around` is x. The quarter turn reverses u. */
static struct domain_axis y_axis_of(const struct domain *domain, size_t around)
{
    const struct domain_axis u = domain->axis[ALONG_U];
    return around == ALONG_U
               ? domain->axis[ALONG_V]
               : (struct domain_axis){-u.end, -u.start, u.closed, {u.pole[1], u.pole[0]}};
}

/* On a torus, brings all wires into the period that starts at the face's lower rim, or at a cut
 * if it has none. Returns that start. */
static double stack_wires(struct wires *wires, bool directed, struct domain_axis y_axis,
                          struct window *window)
{
    const double period = y_axis.end - y_axis.start, near = 1e-6 * period;
    const struct wire *rim = NULL;
    bool winds = false;
    for (size_t i = 0; i < wires->count; i++) {
        winds |= wires->items[i].winding[0] != 0;
        rim = directed && wires->items[i].winding[0] > 0 ? &wires->items[i] : rim;
    }
    const double base = rim     ? mean_height(rim)
                        : winds ? y_axis.start
                                : choose_cut(wires, 1, y_axis.start, period);
    bool base_taken = false;
    window->bottom = base;
    window->top = base + period;
    for (size_t i = 0; i < wires->count; i++) {
        struct wire *wire = &wires->items[i];
        double turns = floor((mean_height(wire) - base + near) / period);
        /* Of two rims on one circle, one is the top. */
        if (wire->winding[0] && mean_height(wire) - turns * period < base + near) {
            turns -= rim ? wire != rim : base_taken;
            base_taken = true;
        }
        strak_wire_move(wire, vec3(0, -turns * period, 0));
        window->bottom = lesser(window->bottom, wire->box.low.y);
        window->top = greater(window->top, wire->box.high.y);
    }
    return base;
}

/* Whether the face lies above the lowest of an odd number of rims. */
static bool starts_above(const struct wire *lowest, struct domain_axis y_axis)
{
    const double fraction = (mean_height(lowest) - y_axis.start) / (y_axis.end - y_axis.start);
    if (fraction < 1e-6 || fraction > 1 - 1e-6)
        return fraction < 0.5;
    return y_axis.pole[0] != y_axis.pole[1] ? y_axis.pole[1] : lowest->winding[0] > 0;
}

/* Directs the wires that wind so that they have the face on their left: above the lowest, or below
 * it, and from there on by turns. */
static void alternate(struct wires *wires, bool above)
{
    for (size_t i = 0; i < wires->count; i++) {
        struct wire *wire = &wires->items[i];
        if (wire->winding[0] == 0)
            continue;
        size_t below = 0;
        for (size_t k = 0; k < wires->count; k++)
            below += k != i && wires->items[k].winding[0] &&
                     mean_height(&wires->items[k]) < mean_height(wire);
        if ((wire->winding[0] > 0) != (above == (below % 2 == 0)))
            strak_wire_reverse(wire);
    }
}

/* Rims alternate from the bottom up, and everything else is a hole. */
static void orient_wires(struct wires *wires, bool directed, struct domain_axis y_axis)
{
    const struct wire *lowest = NULL;
    size_t rims = 0, rising = 0;
    for (size_t i = 0; i < wires->count; i++) {
        struct wire *wire = &wires->items[i];
        if (wire->winding[0] == 0 && wire->area > 0)
            strak_wire_reverse(wire);
        rims += wire->winding[0] != 0;
        rising += wire->winding[0] > 0;
        if (wire->winding[0] && (!lowest || mean_height(wire) < mean_height(lowest)))
            lowest = wire;
    }
    if (!lowest || (directed && rims > 2 && 2 * rising == rims))
        return;
    alternate(wires, rims % 2 == 0 || starts_above(lowest, y_axis));
}

static enum strak_status add_copy(struct wires *wires, size_t index, double rise,
                                  struct strak_error *error)
{
    struct wire copy = {.line = wires->items[index].line};
    const struct loop *loop = &wires->items[index].loop;
    enum strak_status status = STRAK_OK;
    for (size_t k = 0; k < loop->count && status == STRAK_OK; k++) {
        struct strak_curve curve;
        status = strak_curve_copy(&loop->curves[k], &curve, error);
        if (status == STRAK_OK) {
            strak_curve_move(&curve, vec3(0, rise, 0));
            status = strak_loop_append(&copy.loop, &curve, error);
        }
    }
    if (status == STRAK_OK)
        status = strak_wires_add(wires, &copy, error);
    strak_wire_release(&copy);
    return status;
}

/* Holes may cross every cut of a torus. Then each is laid out wherever it reaches into the period
 * from `base` up, and the face is clipped in x and cropped to that period. */
static enum strak_status clip_both_ways(struct window window, double base, double period,
                                        struct wires *wires, struct strak_error *error)
{
    for (size_t i = 0, count = wires->count; i < count; i++) {
        const struct box box = wires->items[i].box;
        const double lowest = ceil((base - box.high.y) / period);
        const double copies = floor((base + period - box.low.y) / period) - lowest + 1;
        if (!(copies <= MAX_COPIES))
            return FAIL(error, STRAK_BAD_INPUT, "a hole coils round it more than %d times",
                        MAX_COPIES);
        for (int k = 0; k < (int)copies; k++)
            TRY(lowest + k != 0 ? add_copy(wires, i, (lowest + k) * period, error) : STRAK_OK);
    }
    const double reach = window.top - window.bottom;
    window.bottom -= reach;
    window.top += reach;
    TRY(strak_clip_wires(&window, wires, error));
    TRY(rotate_wires(wires, 1, error));
    const struct window across = {
        base,    period,       -window.left - 2 * window.period, -window.left + window.period,
        ON_SIDE, .crops = true};
    TRY(strak_clip_wires(&across, wires, error));
    return rotate_wires(wires, -1, error);
}

enum strak_status strak_insert_seam(const struct domain *domain, bool directed, struct wires *wires,
                                    struct strak_error *error)
{
    size_t rims[2] = {0, 0};
    for (size_t i = 0; i < 2 * wires->count; i++)
        rims[i % 2] += wires->items[i / 2].winding[i % 2] != 0;
    if ((rims[ALONG_U] && rims[ALONG_V]) || rims[ALONG_U] + rims[ALONG_V] > MAX_RIMS)
        return FAIL(error, STRAK_BAD_INPUT,
                    "its boundaries wind round it in ways that bound nothing");
    const size_t axis = rims[ALONG_V] || !domain->axis[ALONG_U].closed ? ALONG_V : ALONG_U;
    TRY(axis == ALONG_V ? rotate_wires(wires, 1, error) : STRAK_OK);
    const struct domain_axis y_axis = y_axis_of(domain, axis);
    struct window window = {.period = domain_period(domain, axis),
                            .bottom = y_axis.start,
                            .top = y_axis.end,
                            .on_side = ON_SIDE};
    const double height = domain_axis_width(&y_axis);
    const double base = y_axis.closed ? stack_wires(wires, directed, y_axis, &window) : 0;
    const bool overlaps =
        y_axis.closed && rims[axis] == 0 && window.top - window.bottom > (1 + ON_SIDE) * height;
    orient_wires(wires, directed, y_axis);
    window.left = choose_cut(wires, 0, domain->axis[axis].start, window.period);
    const enum strak_status status = overlaps ? clip_both_ways(window, base, height, wires, error)
                                              : strak_clip_wires(&window, wires, error);
    if (status == STRAK_OK && axis == ALONG_V)
        return rotate_wires(wires, -1, error);
    return status == STRAK_OK ? strak_wires_measure(wires, SAMPLE_COARSELY, error) : status;
}

enum strak_status strak_close_bands(const struct domain *domain, enum direction around, double seam,
                                    bool from_start, struct wires *wires, struct strak_error *error)
{
    assert(domain->axis[around].closed);
    TRY(around == ALONG_V ? rotate_wires(wires, 1, error) : STRAK_OK);
    const struct domain_axis y_axis = y_axis_of(domain, around);
    struct window window = {seam,
                            domain_period(domain, around),
                            y_axis.start,
                            y_axis.end,
                            EXACTLY_ON_SIDE,
                            .keeps_bands_whole = true};
    for (size_t i = 0; i < wires->count && y_axis.closed; i++) {
        window.bottom = lesser(window.bottom, wires->items[i].box.low.y);
        window.top = greater(window.top, wires->items[i].box.high.y);
    }
    const bool to_end = from_start != (wires->count % 2 == 1);
    alternate(wires, !(around == ALONG_U ? from_start : to_end));
    const enum strak_status status = strak_clip_wires(&window, wires, error);
    return status == STRAK_OK && around == ALONG_V ? rotate_wires(wires, -1, error) : status;
}
