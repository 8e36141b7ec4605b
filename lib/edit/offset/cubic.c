/*
 * Orthogonal distance fitting by Gauss-Newton steps. Points at fixed parameters of the spline are
 * projected onto the arcs, and the control points move to minimise
 *
 *     sum (n . r)^2 + damping (t . r)^2,
 *
 * with r from the point to its foot, and t and n the arcs' directions there (Wang, Pottmann and
 * Liu, "Fitting B-spline curves to point clouds by curvature-based squared distance minimization",
 * ACM Transactions on Graphics, 2006). As the damping falls, the parameter is free to leave the
 * length, which saves about half of the control points.
 *
 * The knots even out the error: if that grows as the p-th power of a span's length, a span with the
 * error e should be (e / tolerance)^(1/p) spans (de Boor, A Practical Guide to Splines, 1978,
 * chapter XII). Spans that still miss are then halved.
 */
#include "edit/offset/cubic.h"

#include <string.h>

#include "base/memory.h"

enum {
    DEGREE = 3,
    BAND = 2 * (DEGREE + 1),    /* unknowns that one point depends on */
    SAMPLES = 10,               /* in each span */
    EVEN_ROUNDS = 6,            /* of spreading the knots; more seldom save one */
    MAX_STALLS = 2,             /* halvings that do not help, before the parameter is fixed */
    MAX_ROUNDS = 100,           /* enough for halving to use up every bit */
    MOST_SPANS_IN_AN_ARC = 1000 /* a guard against a search that has gone astray */
};

/* One for each step. With lower ones the steps overshoot; the last brings the spline back. */
static const double DAMPINGS[] = {1, 1e-4, 1e-6, 1e-8, 1e-8, 1e-8, 1e-4};

/* Of the tolerance: the error that spreading aims at. Nearer to 1, more spans must be halved. */
static const double AIM = 0.75;

/* The p above is 4 with a fixed parameter, and 6 at best. The law is rough, so a round makes a span
 * neither more nor fewer spans than these. Slow growth also hands the parameter on. */
static const double POWER = 5, FEWEST = 0.6, MOST = 2;

/* Of a span's length: a spline that is farther off has feet that mean nothing. A guess. */
static const double NEAR = 0.02;

/* A parameter of the spline, and the length along the arcs to its foot. */
struct match {
    double t, s;
    size_t fragment; /* that the foot is on; while the spline moves, s lags behind it */
};

struct trial {
    struct strak_curve curve;
    struct match *matches; /* SAMPLES in each span, and the end */
    double *errors;        /* of the spans, in tolerances */
};

struct fitter {
    const struct fragment *run;
    size_t count;
    double *starts; /* the length before each fragment, and the whole */
    double tolerance;
    struct trial trial; /* the latest */
};

/* A row of the normal equations: from the diagonal to the right. */
struct equation {
    double band[BAND], right;
};

static size_t span_count(const struct trial *trial)
{
    return trial->curve.basis.count - DEGREE;
}

static void release_trial(struct trial *trial)
{
    strak_curve_release(&trial->curve);
    free(trial->matches);
    free(trial->errors);
}

static size_t fragment_at(const struct fitter *fitter, double s)
{
    size_t low = 0, high = fitter->count;
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        *(fitter->starts[middle] <= s ? &low : &high) = middle;
    }
    return low;
}

/* Between the matches of a trial; without one, the parameter is the length. */
static double length_at(const struct trial *trial, double t)
{
    if (!trial->matches)
        return t;
    const struct basis *basis = &trial->curve.basis;
    const struct match *match = trial->matches + (strak_basis_span(basis, t) - DEGREE) * SAMPLES;
    for (size_t k = 1; k < SAMPLES && match[1].t <= t; k++)
        match++;
    return match[1].t > match->t
               ? lerp(match->s, match[1].s, (t - match->t) / (match[1].t - match->t))
               : match->s;
}

struct target {
    struct vec3 point, tangent;
};

static struct target target_at(const struct fitter *fitter, const struct match *match)
{
    const struct plane_arc *arc = &fitter->run[match->fragment].arc;
    const double s = match->s - fitter->starts[match->fragment];
    return (struct target){strak_plane_arc_point(arc, s), strak_plane_arc_tangent(arc, s)};
}

static bool is_past(const struct plane_arc *arc, size_t end, struct vec3 point)
{
    const double ahead = vec3_dot(vec3_sub(point, arc->ends[end]), arc->tangents[end]);
    return end ? ahead > 0 : ahead < 0;
}

/* Slides from the match's fragment to the first foot of a point. */
static struct target slide(const struct fitter *fitter, struct match *match, struct vec3 point)
{
    const struct fragment *run = fitter->run;
    size_t i = match->fragment;
    while (i > 0 && is_past(&run[i].arc, 0, point))
        i--;
    for (const bool moved = i < match->fragment;
         !moved && i + 1 < fitter->count && is_past(&run[i].arc, 1, point);)
        i++;
    match->fragment = i;
    const struct plane_foot foot = strak_plane_arc_foot(&run[i].arc, point);
    return (struct target){vec3_sub(point, foot.offset), foot.tangent};
}

/* How an unknown moves its control point. The ends stay, and their neighbours keep to the
 * tangents. */
static struct vec3 motion_of(const struct fitter *fitter, size_t unknown)
{
    const size_t j = unknown / 2, last = fitter->trial.curve.basis.count - 1;
    if (j > 1 && j < last - 1)
        return unknown % 2 ? vec3(0, 1, 0) : vec3(1, 0, 0);
    if (j == 0 || j == last || unknown % 2)
        return vec3(0, 0, 0);
    return j == 1 ? fitter->run[0].arc.tangents[0] : fitter->run[fitter->count - 1].arc.tangents[1];
}

static void add_span(struct fitter *fitter, size_t span, double damping, bool project,
                     struct equation *rows)
{
    const struct strak_curve *curve = &fitter->trial.curve;
    struct vec3 motions[BAND];
    for (size_t a = 0; a < BAND; a++)
        motions[a] = motion_of(fitter, 2 * span + a);
    for (size_t k = span == 0; k < SAMPLES; k++) {
        struct match *match = &fitter->trial.matches[span * SAMPLES + k];
        double values[MAX_ORDER], along[BAND], across[BAND];
        strak_basis_values(&curve->basis, span + DEGREE, match->t, values);
        struct vec3 point = {0};
        for (size_t j = 0; j <= DEGREE; j++)
            point = vec3_add_scaled(point, values[j], curve->control[span + j].point);
        const struct target target =
            project ? slide(fitter, match, point) : target_at(fitter, match);
        const struct vec3 residual = vec3_sub(target.point, point);
        for (size_t a = 0; a < BAND; a++) {
            along[a] = values[a / 2] * vec3_dot(target.tangent, motions[a]);
            across[a] = values[a / 2] * plane_cross(target.tangent, motions[a]);
        }
        for (size_t a = 0; a < BAND; a++) {
            for (size_t b = a; b < BAND; b++)
                rows[a].band[b - a] += across[a] * across[b] + damping * along[a] * along[b];
            rows[a].right += across[a] * plane_cross(target.tangent, residual) +
                             damping * along[a] * vec3_dot(target.tangent, residual);
        }
    }
}

/* Gaussian elimination, which needs no pivoting here. An unknown without an equation is 0. */
static void solve(struct equation *rows, size_t count)
{
    for (size_t i = 0; i < count; i++)
        for (size_t a = 1; a < BAND && i + a < count && rows[i].band[0] > 0; a++) {
            const double factor = rows[i].band[a] / rows[i].band[0];
            for (size_t b = a; b < BAND; b++)
                rows[i + a].band[b - a] -= factor * rows[i].band[b];
            rows[i + a].right -= factor * rows[i].right;
        }
    for (size_t i = count; i-- > 0;) {
        for (size_t a = 1; a < BAND && i + a < count; a++)
            rows[i].right -= rows[i].band[a] * rows[i + a].right;
        rows[i].right = rows[i].band[0] > 0 ? rows[i].right / rows[i].band[0] : 0;
    }
}

static void take_step(struct fitter *fitter, double damping, bool project, struct equation *rows)
{
    struct strak_curve *curve = &fitter->trial.curve;
    const size_t count = 2 * curve->basis.count;
    memset(rows, 0, count * sizeof *rows);
    for (size_t span = 0; span < span_count(&fitter->trial); span++)
        add_span(fitter, span, damping, project, rows + 2 * span);
    solve(rows, count);
    for (size_t i = 0; i < count; i++)
        curve->control[i / 2].point =
            vec3_add_scaled(curve->control[i / 2].point, rows[i].right, motion_of(fitter, i));
}

/* At least the distance of a point from the span, by two of Newton's steps from t. */
static double distance_from_span(const struct strak_curve *curve, size_t span, double t,
                                 struct vec3 point)
{
    const double *knots = curve->basis.knots + span;
    struct vec3 jet[2];
    for (int step = 0; step <= 2; step++) {
        if (step > 0 && vec3_squared(jet[1]) > 0)
            t = clamp(t + vec3_dot(vec3_sub(point, jet[0]), jet[1]) / vec3_squared(jet[1]),
                      knots[0], knots[1]);
        strak_curve_jet_in_span(curve, span, t, 1, jet);
    }
    return vec3_distance(point, jet[0]);
}

/* Both ways: from the samples to the arcs, and from the arcs' joints to the spline. A stretch that
 * runs backwards misses whatever its distance. */
static void measure(struct fitter *fitter)
{
    struct trial *trial = &fitter->trial;
    const size_t last = span_count(trial) * SAMPLES;
    for (size_t i = 0, joint = 1; i <= last; i++) {
        struct match *match = &trial->matches[i];
        const size_t span = (max_size(i, 1) - 1) / SAMPLES;
        struct vec3 jet[2];
        strak_curve_jet_in_span(&trial->curve, span + DEGREE, match->t, 1, jet);
        const bool inner = i > 0 && i < last;
        const struct target target =
            inner ? slide(fitter, match, jet[0]) : target_at(fitter, match);
        const struct plane_arc *arc = &fitter->run[match->fragment].arc;
        if (inner)
            match->s = fitter->starts[match->fragment] +
                       clamp(strak_plane_arc_place(arc, target.point), 0, arc->length);
        double worst = vec3_distance(target.point, jet[0]);
        if (!(vec3_dot(target.tangent, jet[1]) > 0))
            worst = greater(2 * fitter->tolerance, worst);
        for (; i > 0 && joint < fitter->count && fitter->starts[joint] < match->s; joint++) {
            const double t = lerp(match[-1].t, match->t,
                                  (fitter->starts[joint] - match[-1].s) / (match->s - match[-1].s));
            worst = greater(worst, distance_from_span(&trial->curve, span + DEGREE, t,
                                                      fitter->run[joint].arc.ends[0]));
        }
        trial->errors[span] = greater(trial->errors[span], worst / fitter->tolerance);
    }
}

/* The matches are those of the trial before, and the control points lie on the arcs. */
static void start_trial(struct fitter *fitter, const struct trial *old, const double *breaks)
{
    struct trial *trial = &fitter->trial;
    struct strak_curve *curve = &trial->curve;
    const size_t spans = span_count(trial), last = curve->basis.count - 1;
    for (size_t k = 0; k < basis_knot_count(&curve->basis); k++)
        curve->basis.knots[k] = breaks[min_size(max_size(k, DEGREE) - DEGREE, spans)];
    for (size_t i = 1; i < spans * SAMPLES; i++) {
        const double t =
            lerp(breaks[i / SAMPLES], breaks[i / SAMPLES + 1], (double)(i % SAMPLES) / SAMPLES);
        const double s = length_at(old, t);
        trial->matches[i] = (struct match){t, s, fragment_at(fitter, s)};
    }
    trial->matches[spans * SAMPLES] =
        (struct match){breaks[spans], breaks[spans], fitter->count - 1};
    for (size_t j = 2; j + 1 < last; j++)
        curve->control[j].point = target_at(fitter, &trial->matches[(j - 1) * SAMPLES]).point;
    curve->control[0].point = curve->control[1].point = fitter->run[0].arc.ends[0];
    curve->control[last].point = curve->control[last - 1].point =
        fitter->run[fitter->count - 1].arc.ends[1];
}

/* Unless it is `free_parameter`, the parameter starts as the length again. */
static enum strak_status fit(struct fitter *fitter, const double *breaks, size_t spans,
                             bool free_parameter, struct strak_error *error)
{
    struct trial old = fitter->trial, *trial = &fitter->trial;
    *trial = (struct trial){.matches = NEW_ARRAY(struct match, spans * SAMPLES + 1),
                            .errors = NEW_ARRAY(double, spans)};
    struct equation *rows = NEW_ARRAY(struct equation, 2 * (spans + DEGREE));
    const enum strak_status status =
        trial->matches && trial->errors && rows
            ? strak_curve_init(&trial->curve, 2, DEGREE, spans + DEGREE, error)
            : OUT_OF_MEMORY(error);
    if (status == STRAK_OK) {
        start_trial(fitter, free_parameter && old.matches ? &old : &(struct trial){0}, breaks);
        for (size_t step = 0; step < LENGTH_OF(DAMPINGS); step++)
            take_step(fitter, free_parameter ? DAMPINGS[step] : 1, step > 0, rows);
        measure(fitter);
    }
    release_trial(&old);
    free(rows);
    return status;
}

/* How many spans one with this error should become. */
static double spans_for(double error, bool even)
{
    return even ? clamp(pow(error / AIM, 1 / POWER), FEWEST, MOST) : error <= 1 ? 1 : 2;
}

static double worst_error(const struct trial *trial)
{
    double worst = 0;
    for (size_t i = 0; i < span_count(trial); i++)
        worst = isnan(trial->errors[i]) ? INFINITY : greater(worst, trial->errors[i]);
    return worst;
}

static enum strak_status refit(struct fitter *fitter, bool even, bool free_parameter,
                               struct strak_error *error)
{
    const struct trial *trial = &fitter->trial;
    const double *old = trial->curve.basis.knots + DEGREE;
    const size_t old_spans = span_count(trial);
    double total = 0, passed = 0;
    for (size_t i = 0; i < old_spans; i++)
        total += spans_for(trial->errors[i], even);
    const size_t wanted = (size_t)ceil(total);
    double *breaks = NEW_ARRAY(double, wanted + 1);
    if (!breaks)
        return OUT_OF_MEMORY(error);
    size_t spans = 1;
    for (size_t i = 0, k = 1; i < old_spans; i++) {
        const double own = spans_for(trial->errors[i], even);
        for (; k < wanted && (double)k * total / (double)wanted <= passed + own; k++) {
            breaks[spans] =
                lerp(old[i], old[i + 1], ((double)k * total / (double)wanted - passed) / own);
            spans += breaks[spans] > breaks[spans - 1] && breaks[spans] < old[old_spans];
        }
        passed += own;
    }
    breaks[spans] = old[old_spans];
    const enum strak_status status = fit(fitter, breaks, spans, free_parameter, error);
    free(breaks);
    return status;
}

static bool is_near(const struct fitter *fitter)
{
    const struct trial *trial = &fitter->trial;
    for (size_t i = 0; i < span_count(trial); i++) {
        const struct match *match = trial->matches + i * SAMPLES;
        if (!(trial->errors[i] <= 2 ||
              trial->errors[i] * fitter->tolerance <= NEAR * (match[SAMPLES].s - match->s)))
            return false;
    }
    return true;
}

/* Keeps the smallest curve that meets the tolerance in `best`. */
static enum strak_status search(struct fitter *fitter, struct strak_curve *best,
                                struct strak_error *error)
{
    const struct trial *trial = &fitter->trial;
    TRY(fit(fitter, (double[]){0, fitter->starts[fitter->count]}, 1, false, error));
    for (size_t round = 0, even_rounds = 0, stalls = 0; round < MAX_ROUNDS; round++) {
        const size_t count = trial->curve.basis.count;
        const double worst = worst_error(trial);
        if (worst <= 1 && (!best->control || count < best->basis.count)) {
            strak_curve_release(best);
            TRY(strak_curve_copy(&trial->curve, best, error));
        }
        const bool even = even_rounds < EVEN_ROUNDS;
        if (best->control && (count == DEGREE + 1 || (!even && count >= best->basis.count)))
            return STRAK_OK;
        if (count > MOST_SPANS_IN_AN_ARC * (fitter->count + SAMPLES))
            break;
        TRY(refit(fitter, even, stalls < MAX_STALLS && is_near(fitter), error));
        /* The rounds count once the number of spans has stopped growing fast. */
        even_rounds += 3 * span_count(trial) < 4 * (count - DEGREE);
        /* With the length for its parameter, halving is sure to converge. */
        stalls += !even && !(worst_error(trial) < worst);
    }
    return STRAK_OK;
}

enum strak_status strak_cubic_along(const struct fragment *run, size_t count, double tolerance,
                                    struct strak_curve *curve, struct strak_error *error)
{
    *curve = (struct strak_curve){0};
    struct fitter fitter = {run, count, NEW_ARRAY(double, count + 1), .tolerance = tolerance};
    if (!fitter.starts)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        fitter.starts[i + 1] = fitter.starts[i] + run[i].arc.length;
    const enum strak_status status = search(&fitter, curve, error);
    if (status != STRAK_OK)
        strak_curve_release(curve);
    release_trial(&fitter.trial);
    free(fitter.starts);
    return status;
}
