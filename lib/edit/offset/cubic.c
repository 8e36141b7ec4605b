/*
 * Complete cubic spline interpolation at the knots (Piegl and Tiller, The NURBS Book, 1997, section
 * 9.2), on knots that even out the error. That grows as the fourth power of a span's length, so a
 * span with the error e should be (e / tolerance)^(1/4) spans (de Boor, A Practical Guide to
 * Splines, 1978, chapter XII). Spans that still miss are then halved.
 *
 * An interpolant errs to one side between its knots. A second pass moves its targets half of that
 * way back, which halves the error; this is our own. The system is tridiagonal and totally
 * positive, so it needs no pivoting, and no LAPACK.
 */
#include "edit/offset/cubic.h"

#include "base/memory.h"

enum {
    DEGREE = 3,
    SAMPLES = 8,     /* in each span, beside the joints of the arcs */
    EVEN_ROUNDS = 8, /* of spreading the knots; more seldom save one */
    MAX_ROUNDS = 70  /* enough for halving to use up every bit */
};

/* Of the tolerance: the error that spreading aims at. Nearer to 1, more spans must be halved. */
static const double AIM = 0.8;

/* A round makes a span neither more nor fewer spans than these, for the power law is rough. */
static const double FEWEST = 0.5, MOST = 6;

struct fitter {
    const struct fragment *run;
    size_t count;
    double *starts; /* the length before each fragment, and the whole */
    double tolerance;
    struct strak_curve curve; /* the latest */
    double *errors;           /* of its spans, in tolerances */
};

static size_t fragment_at(const struct fitter *fitter, double s)
{
    size_t low = 0, high = fitter->count;
    while (high - low > 1) {
        const size_t middle = low + (high - low) / 2;
        *(fitter->starts[middle] <= s ? &low : &high) = middle;
    }
    return low;
}

static struct vec3 point_at(const struct fitter *fitter, double s)
{
    const size_t i = fragment_at(fitter, s);
    return strak_plane_arc_point(&fitter->run[i].arc, s - fitter->starts[i]);
}

static struct vec3 residual(const struct fitter *fitter, size_t span, double s)
{
    struct vec3 found;
    strak_curve_jet_in_span(&fitter->curve, span + DEGREE, s, 0, &found);
    return vec3_sub(point_at(fitter, s), found);
}

/* Control point i + 1 belongs to inner break i, and holds its target on entry. */
static void interpolate(struct strak_curve *curve, double *upper)
{
    const size_t spans = curve->basis.count - DEGREE;
    struct control *control = curve->control;
    upper[0] = 0;
    for (size_t i = 1; i < spans; i++) {
        double row[MAX_ORDER];
        strak_basis_values(&curve->basis, i + DEGREE, curve->basis.knots[i + DEGREE], row);
        const double pivot = row[1] - row[0] * upper[i - 1];
        upper[i] = row[2] / pivot;
        control[i + 1].point =
            vec3_scale(vec3_add_scaled(control[i + 1].point, -row[0], control[i].point), 1 / pivot);
    }
    for (size_t i = spans - 1; i > 0; i--)
        control[i + 1].point =
            vec3_add_scaled(control[i + 1].point, -upper[i], control[i + 2].point);
}

static double span_error(const struct fitter *fitter, size_t span, double from, double to)
{
    double worst = 0;
    for (size_t k = 0; k < SAMPLES; k++)
        worst = greater(worst,
                        vec3_squared(residual(fitter, span, lerp(from, to, (double)k / SAMPLES))));
    for (size_t i = fragment_at(fitter, from) + 1; i < fitter->count && fitter->starts[i] < to; i++)
        worst = greater(worst, vec3_squared(residual(fitter, span, fitter->starts[i])));
    return sqrt(worst) / fitter->tolerance;
}

static void solve(struct fitter *fitter, const double *breaks, size_t spans, struct vec3 *bulges)
{
    struct control *control = fitter->curve.control;
    const struct plane_arc *first = &fitter->run[0].arc,
                           *last = &fitter->run[fitter->count - 1].arc;
    for (size_t k = 0; k < basis_knot_count(&fitter->curve.basis); k++)
        fitter->curve.basis.knots[k] = breaks[min_size(max_size(k, DEGREE) - DEGREE, spans)];
    control[0].point = first->ends[0];
    control[1].point = vec3_add_scaled(first->ends[0], breaks[1] / DEGREE, first->tangents[0]);
    control[spans + 1].point = vec3_add_scaled(
        last->ends[1], (breaks[spans - 1] - breaks[spans]) / DEGREE, last->tangents[1]);
    control[spans + 2].point = last->ends[1];
    for (int pass = 0; pass < 2; pass++) {
        for (size_t i = 0; i < spans && pass > 0; i++)
            bulges[i] = residual(fitter, i, lerp(breaks[i], breaks[i + 1], 0.5));
        for (size_t i = 1; i < spans; i++)
            control[i + 1].point = vec3_add_scaled(point_at(fitter, breaks[i]), 0.25,
                                                   vec3_add(bulges[i - 1], bulges[i]));
        interpolate(&fitter->curve, fitter->errors);
    }
    for (size_t i = 0; i < spans; i++)
        fitter->errors[i] = span_error(fitter, i, breaks[i], breaks[i + 1]);
}

static enum strak_status fit(struct fitter *fitter, const double *breaks, size_t spans,
                             struct strak_error *error)
{
    strak_curve_release(&fitter->curve);
    free(fitter->errors);
    fitter->errors = NEW_ARRAY(double, spans);
    struct vec3 *bulges = NEW_ARRAY(struct vec3, spans);
    const enum strak_status status =
        fitter->errors && bulges
            ? strak_curve_init(&fitter->curve, 2, DEGREE, spans + DEGREE, error)
            : OUT_OF_MEMORY(error);
    if (status == STRAK_OK)
        solve(fitter, breaks, spans, bulges);
    free(bulges);
    return status;
}

/* How many spans one with this error should become. */
static double spans_for(double error, bool even)
{
    return even ? clamp(sqrt(sqrt(error / AIM)), FEWEST, MOST) : error > 1 ? 2 : 1;
}

static enum strak_status refit(struct fitter *fitter, bool even, struct strak_error *error)
{
    const double *old = fitter->curve.basis.knots + DEGREE;
    const size_t old_spans = fitter->curve.basis.count - DEGREE;
    double total = 0, passed = 0;
    for (size_t i = 0; i < old_spans; i++)
        total += spans_for(fitter->errors[i], even);
    const size_t wanted = (size_t)ceil(total);
    double *breaks = NEW_ARRAY(double, wanted + 1);
    if (!breaks)
        return OUT_OF_MEMORY(error);
    size_t spans = 1;
    for (size_t i = 0, k = 1; i < old_spans; i++) {
        const double own = spans_for(fitter->errors[i], even);
        for (; k < wanted && (double)k * total / (double)wanted <= passed + own; k++) {
            breaks[spans] =
                lerp(old[i], old[i + 1], ((double)k * total / (double)wanted - passed) / own);
            spans += breaks[spans] > breaks[spans - 1] && breaks[spans] < old[old_spans];
        }
        passed += own;
    }
    breaks[spans] = old[old_spans];
    const enum strak_status status = fit(fitter, breaks, spans, error);
    free(breaks);
    return status;
}

static bool is_met(const struct fitter *fitter)
{
    for (size_t i = 0; i + DEGREE < fitter->curve.basis.count; i++)
        if (!(fitter->errors[i] <= 1))
            return false;
    return true;
}

/* Keeps the smallest curve that meets the tolerance in `best`. */
static enum strak_status search(struct fitter *fitter, struct strak_curve *best,
                                struct strak_error *error)
{
    TRY(fit(fitter, (double[]){0, fitter->starts[fitter->count]}, 1, error));
    for (size_t round = 0, even_rounds = 0; round < MAX_ROUNDS; round++) {
        const size_t count = fitter->curve.basis.count;
        if (is_met(fitter) && (!best->control || count < best->basis.count)) {
            strak_curve_release(best);
            TRY(strak_curve_copy(&fitter->curve, best, error));
        }
        const bool even = even_rounds < EVEN_ROUNDS;
        if (best->control && (count == DEGREE + 1 || (!even && count >= best->basis.count)))
            return STRAK_OK;
        TRY(refit(fitter, even, error));
        /* The rounds count once the number of spans has stopped growing fast. */
        even_rounds += fitter->curve.basis.count < 2 * count;
    }
    return best->control ? STRAK_OK
                         : FAIL(error, STRAK_BAD_OPTION,
                                "no spline follows the offset so closely; give a larger tolerance");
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
    strak_curve_release(&fitter.curve);
    free(fitter.errors);
    free(fitter.starts);
    return status;
}
