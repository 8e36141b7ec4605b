/*
 * A surface is sound if it neither folds nor crosses itself (probes.h), and stays with the data: in
 * each gap, near a chord between points on opposite sides of it. Past the points, it stays within
 * the cloud's reach. A swing that adds area leaves those chords too. A refit follows its base in
 * the gaps, so there it is its displacement that must stay with the points'. The rule is our own.
 */
#include "fit/surface/soundness.h"

#include "base/memory.h"
#include "base/random.h"
#include "cloud/coverage.h"
#include "geom/probes.h"
#include "query/trim_index.h"
#include "spatial/kd_tree.h"

enum {
    PER_SPAN = 5,           /* probes; with fewer, a fold fits between them */
    FEWEST_PROBES = 40,     /* along an axis, so that the facets of a coarse net stay near it */
    ROUGH_POINTS = 4000,    /* for a first outline */
    DIRECTIONS = 4,         /* in which chords are looked for */
    FEWEST_PARALLEL = 32768 /* samples that are worth threads */
};

/* Of the gap's width: how far the surface may be from the chords. An arc of 135 degrees sags so. */
static const double MOST_SAG = 1.0 / 3;

/* From the middle of the cloud's box, in its diagonals: no rectangle round the points reaches so
 * far. */
static const double MOST_REACH = 1;

struct check {
    const struct fitting *fit;
    struct probes probes;
    double slack;        /* what the fit cannot tell apart */
    double displacement; /* of a refit: the largest of a site from the base */
    /* For each probe, one of the samples that are nearest to it, if any: a site. */
    bool *has_site;
    struct vec3 *places, *points; /* of the sites: in the layout, and in space */
    struct kd_tree tree;          /* of their places */
};

/* The domain, laid out from (0, 0) in lengths. */
static struct vec3 in_layout(const struct net *net, struct vec3 uv)
{
    return vec3((uv.x - net->axis[0].form.domain.start) * net->axis[0].scale,
                (uv.y - net->axis[1].form.domain.start) * net->axis[1].scale, 0);
}

static struct probe probe_net(const void *net, struct vec3 uv)
{
    struct net_jet jet;
    strak_net_jet(net, (double[]){uv.x, uv.y}, &jet);
    return (struct probe){jet.point, vec3_unit(vec3_cross(jet.du, jet.dv)), true};
}

/* Along the base's normal, since the feet may have slid. */
static double displacement_of(const struct net *base, struct vec3 uv, struct vec3 point)
{
    const struct probe under = probe_net(base, uv);
    return fabs(vec3_dot(vec3_sub(point, under.point), under.normal));
}

static enum strak_status place_probes(struct check *check, struct strak_error *error)
{
    const struct net *net = &check->fit->net;
    struct probe_axis grid[2];
    for (size_t d = 0; d < 2; d++) {
        const size_t spans = axis_spans(&net->axis[d]);
        grid[d] = (struct probe_axis){spans, max_size(PER_SPAN, FEWEST_PROBES / spans),
                                      axis_breaks(&net->axis[d]), net->axis[d].form.domain.closed};
    }
    return strak_probes_init(&check->probes, grid, probe_net, net, error);
}

/* The first probe that is not before t, or the last. */
static size_t probe_after(const struct probes *probes, size_t d, double t, size_t guess)
{
    while (guess + 1 < probes->count[d] && probes->places[d][guess] < t)
        guess++;
    while (guess > 0 && probes->places[d][guess - 1] >= t)
        guess--;
    return guess;
}

/* The probe at or after each sample's foot, or UINT32_MAX for an outlier. */
static uint32_t *probes_of_samples(const struct probes *probes, const struct samples *samples)
{
    uint32_t *numbers = NEW_ARRAY(uint32_t, samples->count);
    if (!numbers)
        return NULL;
    size_t at[2] = {0, 0}; /* the samples are sorted, so each is near the last */
#pragma omp parallel for schedule(static) firstprivate(at) if (samples->count > FEWEST_PARALLEL)
    for (size_t i = 0; i < samples->count; i++) {
        for (size_t d = 0; d < 2; d++)
            at[d] = probe_after(probes, d, samples->feet[i].uv[d], at[d]);
        numbers[i] = samples->items[i].robustness == 0
                         ? UINT32_MAX
                         : (uint32_t)(at[1] * probes->count[0] + at[0]);
    }
    return numbers;
}

static enum strak_status find_sites(struct check *check, struct strak_error *error)
{
    const struct samples *samples = check->fit->samples;
    const size_t most = min_size(samples->count, probe_count(&check->probes));
    check->has_site = NEW_ARRAY(bool, probe_count(&check->probes));
    check->places = NEW_ARRAY(struct vec3, most);
    check->points = NEW_ARRAY(struct vec3, most);
    uint32_t *probe_of = probes_of_samples(&check->probes, samples);
    if (!check->has_site || !check->places || !check->points || !probe_of) {
        free(probe_of);
        return OUT_OF_MEMORY(error);
    }
    size_t count = 0;
    for (size_t i = 0; i < samples->count; i++) {
        if (probe_of[i] == UINT32_MAX || check->has_site[probe_of[i]])
            continue;
        check->has_site[probe_of[i]] = true;
        check->places[count] = in_layout(&check->fit->net, foot_uv(&samples->feet[i]));
        check->points[count++] = samples->items[i].point;
        if (check->fit->base)
            check->displacement = greater(
                check->displacement, displacement_of(check->fit->base, foot_uv(&samples->feet[i]),
                                                     samples->items[i].point));
    }
    free(probe_of);
    return strak_kd_tree_init(&check->tree, check->places, count, error);
}

/* A near site within 45 degrees of the direction, looked for ever further off; or NO_PROBE. */
static size_t site_towards(const struct check *check, struct vec3 from, struct vec3 direction,
                           double reach)
{
    const struct axis *axis = check->fit->net.axis;
    for (; reach > 0 && reach < axis_length(&axis[0]) + axis_length(&axis[1]); reach *= 2) {
        struct neighbour near;
        strak_kd_tree_nearest(&check->tree, vec3_add_scaled(from, reach, direction), 1, &near);
        if (vec3_dot(vec3_unit(vec3_sub(check->places[near.index], from)), direction) > M_SQRT1_2)
            return near.index;
    }
    return NO_PROBE;
}

/* How far the probe is from the nearest chord, if that is too far for the shortest; else 0. Past
 * the outline the only chords run along it, and say nothing of a rib that runs out there. */
static double stray_of(const struct check *check, size_t number)
{
    const struct vec3 place = in_layout(&check->fit->net, probe_uv(&check->probes, number)),
                      point = check->probes.items[number].point,
                      normal = check->probes.items[number].normal;
    struct neighbour near;
    strak_kd_tree_nearest(&check->tree, place, 1, &near);
    const double reach = sqrt(near.squared_distance);
    if (fabs(vec3_dot(vec3_sub(point, check->points[near.index]), normal)) <=
        check->slack + MOST_SAG * reach)
        return 0;
    double distance = INFINITY, width = INFINITY;
    size_t chords = 0;
    for (size_t k = 0; k < DIRECTIONS; k++) {
        const double angle = M_PI * (double)k / DIRECTIONS;
        const struct vec3 direction = vec3(cos(angle), sin(angle), 0);
        const size_t a = site_towards(check, place, direction, reach),
                     b = site_towards(check, place, vec3_scale(direction, -1), reach);
        if (a == NO_PROBE || b == NO_PROBE)
            continue;
        chords++;
        const struct vec3 from = check->points[a], to = check->points[b];
        const struct vec3 foot = vec3_lerp(from, to, segment_fraction(from, to, point));
        distance = lesser(distance, fabs(vec3_dot(vec3_sub(point, foot), normal)));
        width = lesser(width, greater(vec3_distance(from, to),
                                      vec3_distance(check->places[a], check->places[b])));
    }
    return chords >= DIRECTIONS - 1 && distance > check->slack + MOST_SAG * width ? distance : 0;
}

/* How much further the probe is from the base than any point, if that is twice as far; else 0. */
static double overshoot_of(const struct check *check, size_t number)
{
    const double excess = displacement_of(check->fit->base, probe_uv(&check->probes, number),
                                          check->probes.items[number].point) -
                          check->displacement;
    return excess > check->displacement + check->slack ? excess : 0;
}

/* A swing is wider than a fold, so every other probe finds it. */
static size_t find_stray(const struct check *check, double *distance)
{
    const struct probes *probes = &check->probes;
    size_t found = NO_PROBE;
    for (size_t row = 0; row < probes->count[1]; row += 2)
        for (size_t k = row * probes->count[0]; k < (row + 1) * probes->count[0]; k += 2) {
            if (!probes->items[k].on_face || check->has_site[k])
                continue;
            const double stray = check->fit->base ? overshoot_of(check, k) : stray_of(check, k);
            found = stray > *distance ? k : found;
            *distance = greater(*distance, stray);
        }
    return found;
}

static size_t find_beyond_reach(const struct probes *probes)
{
    size_t found = NO_PROBE;
    double furthest = MOST_REACH;
    for (size_t k = 0; k < probe_count(probes); k++)
        if (probes->items[k].on_face && vec3_length(probes->items[k].point) > furthest) {
            furthest = vec3_length(probes->items[k].point);
            found = k;
        }
    return found;
}

static enum strak_status find_flaw(const struct check *check, struct surface_flaw *flaw,
                                   struct strak_error *error)
{
    const struct probes *probes = &check->probes;
    const struct misfit *misfit = &check->fit->misfit;
    const struct surface_request *request = check->fit->request;
    const bool chose_domain = !request->base && !(request->domain[0][0] < request->domain[0][1]);
    *flaw = (struct surface_flaw){.kind = FLAW_AREA};
    size_t found = chose_domain ? find_beyond_reach(probes) : NO_PROBE;
    if (found == NO_PROBE) {
        flaw->kind = FLAW_STRAYS;
        found = find_stray(check, &flaw->distance);
    }
    if (found == NO_PROBE) {
        flaw->kind = FLAW_FOLDS;
        found = strak_probes_find_fold(probes, check->slack);
    }
    if (found == NO_PROBE) {
        flaw->kind = FLAW_CROSSES;
        TRY(strak_probes_find_crossing(
            probes,
            greater(sqrt(misfit->plain_squares / (double)misfit->count), check->slack / 100),
            &found, error));
    }
    if (found == NO_PROBE) {
        flaw->kind = FLAW_NONE;
        return STRAK_OK;
    }
    flaw->place = probes->items[found].point;

    return STRAK_OK;
}

/* By the outline of a random sample of about so many points. */
static enum strak_status keep_to_face(struct check *check, size_t wanted, struct strak_error *error)
{
    const struct net *net = &check->fit->net;
    const struct samples *samples = check->fit->samples;
    struct vec3 *places = NEW_ARRAY(struct vec3, samples->count);
    if (!places)
        return OUT_OF_MEMORY(error);
    size_t count = 0;
    struct random random = {1};
    wanted = min_size(wanted, samples->count);
    for (size_t k = 0; k < wanted; k++) {
        const size_t first = k * samples->count / wanted,
                     i = first +
                         strak_random_below(&random, (k + 1) * samples->count / wanted - first);
        if (samples->items[i].robustness > 0 || (count == 0 && k + 1 == wanted))
            places[count++] = in_layout(net, foot_uv(&samples->feet[i]));
    }
    const struct rectangle rectangle = {{axis_length(&net->axis[0]), axis_length(&net->axis[1])},
                                        {check->probes.closed[0], check->probes.closed[1]}};
    struct coverage coverage;
    const enum strak_status status =
        strak_coverage_init(&coverage, rectangle, places, count, error);
    free(places);
    if (status != STRAK_OK)
        return status;
    for (size_t k = 0; k < probe_count(&check->probes); k++) {
        const struct vec3 at = in_layout(net, probe_uv(&check->probes, k));
        check->probes.items[k].on_face =
            coverage_holds(&coverage, coverage_nearest_node(&coverage, 0, at.x),
                           coverage_nearest_node(&coverage, 1, at.y));
    }
    strak_coverage_release(&coverage);
    return STRAK_OK;
}

static enum strak_status keep_to_loops(struct probes *probes, const struct strak_surface *face,
                                       struct strak_error *error)
{
    struct trim_index *index;
    TRY(strak_trim_index_build(face->loops, face->loop_count, &index, error));
    for (size_t k = 0; k < probe_count(probes); k++) {
        const struct vec3 uv = probe_uv(probes, k);
        probes->items[k].on_face = strak_trim_contains(index, uv.x, uv.y);
    }
    strak_trim_index_free(index);
    return STRAK_OK;
}

/* Most surfaces are sound all over, and then their outline is not needed. Most other flaws lie
 * outside even a rough outline, which stands further off than the true one. */
enum strak_status strak_find_flaws(const struct fitting *fit, struct flaws *flaws,
                                   struct strak_error *error)
{
    *flaws = (struct flaws){0};
    if (fit->misfit.count == 0 || !isfinite(fit->misfit.squares))
        return STRAK_OK;
    struct check check = {
        fit, .slack = 2 * greater(greater(fit->tolerance, fit->misfit.max), sqrt(DBL_EPSILON))};
    enum strak_status status = place_probes(&check, error);
    if (status == STRAK_OK)
        status = find_sites(&check, error);
    if (status == STRAK_OK)
        status = find_flaw(&check, &flaws->beyond, error);
    flaws->on_face = flaws->beyond;
    const bool has_loops = fit->request->keep_loops;
    for (size_t wanted = ROUGH_POINTS; status == STRAK_OK && flaws->on_face.kind != FLAW_NONE;
         wanted = SIZE_MAX) {
        status = has_loops ? keep_to_loops(&check.probes, fit->request->base, error)
                           : keep_to_face(&check, wanted, error);
        if (status == STRAK_OK)
            status = find_flaw(&check, &flaws->on_face, error);
        if (has_loops || wanted >= fit->samples->count)
            break;
    }
    if (flaws->on_face.kind != FLAW_NONE || has_loops)
        flaws->beyond.kind = FLAW_NONE;
    strak_probes_release(&check.probes);
    strak_kd_tree_release(&check.tree);
    free(check.has_site);
    free(check.places);
    free(check.points);
    return status;
}
