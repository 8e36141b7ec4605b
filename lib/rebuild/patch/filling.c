/*
 * Where the mesh is crumpled at the scale of the tolerance, nearest points on a net jump about, and
 * loops that are found by them cross. A filling never projects. Its loop is a lens, its samples
 * keep their places in that, and heavy pins hold the lens's outline to the edges. So the loop is
 * sound by construction, and the gap falls with each knot.
 */
#include "rebuild/patch/filling.h"

#include "base/memory.h"
#include "geom/edit.h"
#include "rebuild/patch/knots.h"
#include "rebuild/patch/lens.h"
#include "rebuild/patch/sampling.h"

enum {
    MOST_STEPS = 16,
    PINS_IN_SPAN = 4,
    MOST_PINS = 5000,   /* on one joint */
    MOST_CONTROL = 4000 /* points */
};

/* A pin counts so many times as a sample does on a strip of one tolerance beside it. */
static const double PIN_WEIGHT = 2000;

/* In tolerances: the goals, and the shortest span that is split to close a gap. */
static const double ERROR_GOAL = 0.95, GAP_GOAL = 0.06, SHORTEST_AT_PIN = 0.1;

struct filling {
    const struct network *network;
    uint32_t region;
    struct filling_result *result;

    struct lens lens;
    struct chart chart;
    struct sample_foot *flat; /* the samples' feet by the lens */
};

static struct sample_foot foot_on_outline(const struct filling *filling, double place)
{
    const struct vec3 uv = strak_lens_point(&filling->lens, place);
    const struct axis *axes = filling->chart.net.axis;
    return (struct sample_foot){
        .uv = {uv.x, uv.y},
        .span = {(uint32_t)axis_span(&axes[0], uv.x), (uint32_t)axis_span(&axes[1], uv.y)}};
}

/* The spans that the outline crosses on a unit of its length, by direction. */
static struct vec3 span_rates(const struct filling *filling, double place,
                              const struct sample_foot *foot)
{
    const double step =
        (place > filling->lens.perimeter / 2 ? -1e-6 : 1e-6) * filling->lens.perimeter;
    const struct vec3 move =
        vec3_sub(strak_lens_point(&filling->lens, place + step), foot_uv(foot));
    const struct net *net = &filling->chart.net;
    return vec3(fabs(move.x / step) / span_width(net, 0, foot->span[0]),
                fabs(move.y / step) / span_width(net, 1, foot->span[1]), 0);
}

static void note_crease(struct filling *filling, const struct joint *joint, struct station station,
                        const struct sample_foot *foot)
{
    struct net_jet jet;
    jet_at_foot(&filling->chart.net, foot, &jet);
    const struct touch touch = strak_touch_chart(joint->charts[0], station.point, &station.feet[0]);
    const double angle = vec3_angle(jet_normal(&jet), touch.normal);
    if (angle < tangency_limit(filling->network->scan, 1) && angle > filling->result->crease) {
        filling->result->crease = angle;
        filling->result->crease_point = station.point;
    }
}

static bool pin_use(struct filling *filling, const struct border_use *use, double before)
{
    const struct joint *joint = &filling->network->joints[use->border];
    const struct basis *guide = &joint->guide.basis;
    const double length = joint_length(joint);
    for (double done = 0, step = 0;; done = lesser(done + step, length)) {
        const double t = use->forward ? done : length - done;
        const struct sample_foot foot = foot_on_outline(filling, before + done);
        const struct vec3 rates = span_rates(filling, before + done, &foot);
        const size_t span = strak_basis_span(guide, t);
        const double rate =
            greater(rates.x + rates.y, 1 / (guide->knots[span + 1] - guide->knots[span]));
        step = clamp(1 / (PINS_IN_SPAN * rate), length / MOST_PINS,
                     step > 0 ? greater(2 * step, length / MOST_PINS) : length);
        const double weight =
            PIN_WEIGHT * filling->chart.tolerance * step * (done > 0 && done < length ? 1 : 3);
        const struct station station = strak_edge_station(filling->network->scan, joint, t);
        if (!strak_chart_pin(&filling->chart, station.point, weight, foot))
            return false;
        if (joint->charts[0])
            note_crease(filling, joint, station, &foot);
        if (done == length)
            return true;
    }
}

static bool pin_outline(struct filling *filling)
{
    const struct layout *layout = filling->network->layout;
    size_t first, end;
    double before = 0;
    uses_of(layout, filling->region, &first, &end);
    filling->chart.pins.count = 0;
    filling->result->crease = 0;
    for (const struct border_use *use = layout->uses + first; use < layout->uses + end; use++) {
        if (!pin_use(filling, use, before))
            return false;
        before += joint_length(&filling->network->joints[use->border]);
    }
    return true;
}

/* Asks for knots in the direction in which the outline runs on furthest within a span. */
static void add_pin_needs(const struct filling *filling, struct knot_needs *needs)
{
    const struct chart *chart = &filling->chart;
    const struct sample_foot *feet = chart->pins.feet;
    for (size_t i = 0; i < chart->pins.count; i++) {
        if (!(feet[i].error > GAP_GOAL * chart->tolerance))
            continue;
        const struct vec3 way =
            vec3(square(filling->lens.length), 8 * filling->lens.height * feet[i].uv[0], 0);
        const double widths[2] = {span_width(&chart->net, 0, feet[i].span[0]),
                                  span_width(&chart->net, 1, feet[i].span[1])};
        const size_t d = square(way.y) * widths[1] > square(way.x) * widths[0];
        if (widths[d] > SHORTEST_AT_PIN * chart->tolerance)
            needs->excess[d][feet[i].span[d]] = 2;
    }
}

static bool add_knots(struct filling *filling, bool for_samples)
{
    struct chart *chart = &filling->chart;
    struct knot_needs needs;
    bool has_room = strak_needs_init(&needs, &chart->net);
    if (has_room)
        add_pin_needs(filling, &needs);
    chart->pins.count = 0;
    has_room = has_room && (!for_samples ||
                            strak_needs_of_samples(&needs, chart, ERROR_GOAL * chart->tolerance));
    memcpy(chart->samples.feet, filling->flat, chart->total * sizeof *filling->flat);
    has_room = has_room && strak_chart_refine(chart, &needs, false);
    strak_needs_release(&needs);
    return has_room;
}

static bool fit_filling(struct filling *filling)
{
    struct chart *chart = &filling->chart;
    struct filling_result *result = filling->result;
    const double goal = ERROR_GOAL * chart->tolerance;
    for (int step = 1;; step++) {
        size_t empty_cells;
        if (!pin_outline(filling) || strak_chart_solve(chart, &empty_cells) == STRAK_NO_MEMORY)
            return false;
        result->gap = strak_samples_measure(&chart->pins, &chart->net, false, chart->pins.feet).max;
        const double largest =
            strak_samples_measure(&chart->samples, &chart->net, true, chart->samples.feet).max;
        result->holds = largest <= chart->tolerance && result->gap <= WIDEST_GAP * chart->tolerance;
        if ((largest <= goal && result->gap <= GAP_GOAL * chart->tolerance) || step == MOST_STEPS ||
            net_count(&chart->net) > MOST_CONTROL)
            return pin_outline(filling); /* for the creases of the last net */
        if (step > 3)
            strak_chart_reweigh(chart, goal);
        if (!add_knots(filling, step < 4 || step % 2 == 0))
            return false;
    }
}

static bool start_filling(struct filling *filling, const struct piece *piece)
{
    const struct patch_scan *scan = filling->network->scan;
    struct chart *chart = &filling->chart;
    struct vec3 *corners = NEW_ARRAY(struct vec3, 3 * piece->count);
    *chart = (struct chart){
        .area = greater(strak_piece_area(scan, piece), 1e-6 * square(scan->tolerance)),
        .tolerance = scan->tolerance};

    chart->least_smoothing = LEAST_SMOOTHING / 5 * scan->tolerance;
    bool has_room =
        corners &&
        strak_lay_on_lens(filling->network, filling->region, piece, &filling->lens, corners) &&
        strak_filling_sample(chart, scan, piece, corners);
    free(corners);
    const double reach[2] = {0.52 * filling->lens.length, 1.08 * filling->lens.height};
    const struct axis_form form[2] = {
        {.degree = CHART_DEGREE, .domain = {.start = -reach[0], .end = reach[0]}},
        {.degree = CHART_DEGREE, .domain = {.start = -reach[1], .end = reach[1]}}};
    if (!has_room || strak_net_init(&chart->net, form, NULL, (size_t[]){1, 1}, NULL) != STRAK_OK)
        return false;
    chart->net.axis[0].scale = chart->net.axis[1].scale = 1;
    filling->flat = strak_duplicate(chart->samples.feet, chart->total, sizeof *filling->flat);
    return filling->flat;
}

static bool make_face(const struct filling *filling, struct strak_surface *face)
{
    const struct network *network = filling->network;
    struct loop loop = {0};
    size_t first, end;
    double before = 0;
    uses_of(network->layout, filling->region, &first, &end);
    bool has_room =
        strak_surface_of_net(&filling->chart.net, &network->scan->frame, face, NULL) == STRAK_OK;
    for (size_t use = first; use < end && has_room; use++) {
        const double after =
            before + joint_length(&network->joints[network->layout->uses[use].border]);
        struct strak_curve pcurve;
        has_room = strak_lens_curve(&filling->lens, before, after, &pcurve) &&
                   strak_loop_append(&loop, &pcurve, NULL) == STRAK_OK;
        before = after;
    }
    has_room = has_room && strak_surface_add_loop(face, &loop, NULL) == STRAK_OK;
    for (size_t d = 0; d < 2 && has_room; d++)
        strak_surface_rescale(face, (enum direction)d, 0, 1);
    strak_loop_release(&loop);
    return has_room;
}

bool strak_fill_outline(const struct network *network, uint32_t region, const struct piece *piece,
                        struct strak_surface *face, struct filling_result *result)
{
    struct filling filling = {.network = network, .region = region, .result = result};
    const bool has_room =
        start_filling(&filling, piece) && fit_filling(&filling) && make_face(&filling, face);
    strak_patch_chart_release(&filling.chart);
    free(filling.flat);
    return has_room;
}
