/* A net can pass near all its samples and still overshoot a ridge, since a sample on the crest is
 * then near a flank. So it is probed on a grid inside its loops, for the mesh's nearest points. */
#include "rebuild/patch/probes.h"

#include "base/memory.h"
#include "rebuild/patch/loops.h"

enum {
    MOST_ACROSS = 6, /* probes in a cell, each way */
    MOST_PINS = 4000
};

/* In tolerances. */
static const double SPACING = 1.5;

/* A probe beyond this fraction of the limit gets a pin, which weighs so many times its area. */
static const double NEAR_LIMIT = 0.9, PIN_WEIGHT = 6;

struct prober {
    const struct network *network;
    uint32_t region;
    struct chart *chart;
    const struct patch_scan *scan;
    double limit, largest;
    struct nearest last;
};

static bool probe(struct prober *prober, struct sample_foot foot, double area, bool is_on_edge)
{
    const struct frame *frame = &prober->scan->frame;
    struct chart *chart = prober->chart;
    struct net_jet jet;
    jet_at_foot(&chart->net, &foot, &jet);
    prober->last =
        strak_nearest_point(prober->scan->search, frame_leave(frame, jet.point), INFINITY,
                            prober->last.object == NO_OBJECT ? NULL : &prober->last);
    foot.error = fabs(prober->last.distance) / frame->size;
    if (!(foot.error > NEAR_LIMIT * prober->limit) ||
        !(is_on_edge || strak_loops_enclose(prober->network, prober->region, foot_uv(&foot))))
        return true;
    prober->largest = greater(prober->largest, foot.error);
    return chart->pins.count == MOST_PINS ||
           strak_chart_pin(chart, frame_enter(frame, prober->last.point), PIN_WEIGHT * area, foot);
}

static bool probe_cell(struct prober *prober, const uint32_t span[2])
{
    const struct net *net = &prober->chart->net;
    size_t across[2];
    double area = 1;
    for (size_t d = 0; d < 2; d++) {
        const double width = span_width(net, d, span[d]);
        across[d] =
            (size_t)clamp(ceil(width / (SPACING * prober->scan->tolerance)), 1, MOST_ACROSS);
        area *= width / (double)across[d];
    }
    for (size_t k = 0; k < across[0] * across[1]; k++) {
        const size_t index[2] = {k % across[0], k / across[0]};
        struct sample_foot foot = {.span = {span[0], span[1]}};
        for (size_t d = 0; d < 2; d++)
            foot.uv[d] = axis_breaks(&net->axis[d])[span[d]] +
                         span_width(net, d, span[d]) * ((double)index[d] + 0.5) / (double)across[d];
        if (!probe(prober, foot, area, false))
            return false;
    }
    return true;
}

/* But for those on analytic faces, which cannot move. */
static bool probe_edges(struct prober *prober)
{
    const struct layout *layout = prober->network->layout;
    size_t first, end;
    uses_of(layout, prober->region, &first, &end);
    for (size_t use = first; use < end; use++) {
        const struct joint *joint = &prober->network->joints[layout->uses[use].border];
        for (size_t i = 0; i < joint->station_count && !joint->shape; i++)
            if (!probe(prober, joint->stations[i].feet[side_of(joint, prober->region)],
                       square(SPACING * prober->scan->tolerance), true))
                return false;
    }
    return true;
}

/* A cell is probed if it has a sample, or its middle is inside. */
bool strak_chart_probe(const struct network *network, uint32_t region, double limit,
                       double *largest)
{
    struct chart *chart = network->charts[region];
    const struct net *net = &chart->net;
    const uint32_t columns = (uint32_t)axis_spans(&net->axis[0]);
    struct prober prober = {
        network, region, chart, network->scan, limit, *largest, {.object = NO_OBJECT}};
    bool *is_used = NEW_ARRAY(bool, net_cells(net)), has_room = is_used;
    for (size_t i = 0; has_room && i < chart->samples.count; i++)
        if (chart->samples.items[i].source != IN_OVERLAP)
            is_used[cell_of(net, &chart->samples.feet[i])] = true;
    for (uint32_t k = 0; k < net_cells(net) && has_room; k++) {
        const uint32_t span[2] = {k % columns, k / columns};
        const struct vec3 middle =
            vec3(axis_breaks(&net->axis[0])[span[0]] + span_width(net, 0, span[0]) / 2,
                 axis_breaks(&net->axis[1])[span[1]] + span_width(net, 1, span[1]) / 2, 0);
        if (is_used[k] || strak_loops_enclose(network, region, middle))
            has_room = probe_cell(&prober, span);
    }
    has_room = has_room && probe_edges(&prober);
    *largest = prober.largest;
    free(is_used);
    return has_room;
}
