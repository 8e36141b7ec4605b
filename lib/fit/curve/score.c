#include "fit/curve/score.h"

#include <string.h>

/* Tuning; the values are guesses. */
/* The rms below which a criterion sees no gain, over the noise and over the size. Lower floors give
 * more control points on exact data. */
static const double noise_floor = 0.4, size_floor = 1e-7;
/* Of the observations. Nearer to 1, a criterion favours interpolation. */
static const double max_parameter_fraction = 0.75;

double strak_observations(const struct fit_data *data)
{
    return (double)(data->line.count * data_error_dim(data));
}

double strak_free_parameters(const struct fit_data *data, size_t count, bool rational)
{
    const struct curve_request *request = data->request;
    const enum knot_method method = request->knot_method;
    const bool by_rule = method == KNOTS_UNIFORM || method == KNOTS_AVERAGE ||
                         method == KNOTS_KTP ||
                         (method == KNOTS_GIVEN && !request->knots_were_fitted);
    const size_t distinct = request->closed ? count - request->degree : count;
    return (double)(distinct * data->setup.dim + (rational ? distinct - 1 : 0) +
                    (by_rule ? 0 : count - request->degree - 1) + 1);
}

double strak_rss_floor(const struct fit_data *data)
{
    return strak_observations(data) *
           square(greater(greater(data->rounding_sigma, noise_floor * data->noise),
                          size_floor * data->setup.size));
}

/* The request's criterion. */
static double criterion_of(const struct fit_data *data, double rss, size_t count, bool rational)
{
    return strak_criterion(data->request->criterion, greater(rss, strak_rss_floor(data)),
                           strak_observations(data), strak_free_parameters(data, count, rational));
}

double strak_knot_price(const struct fit_data *data, size_t count, bool rational, double rss)
{
    count = min_size(count, strak_max_count(data));
    const double saving =
        criterion_of(data, rss, count, rational) - criterion_of(data, rss, count - 1, rational);
    return greater(rss, strak_rss_floor(data)) *
           expm1((isfinite(saving) ? saving : 1) / strak_observations(data));
}

double strak_merit(const struct fit_data *data, const struct curve_state *curve,
                   struct error_norms norms, enum criterion criterion)
{
    const double rss = data->request->knot_method == KNOTS_AUTO
                           ? greater(norms.rss, norms.cost - norms.length_penalty)
                           : norms.rss;
    const double length =
        data->setup.length_penalty > 0
            ? norms.length_penalty / square(data->noise) - 2 * (double)data->line.count
            : 0;
    return strak_criterion(criterion, greater(rss, strak_rss_floor(data)), strak_observations(data),
                           strak_free_parameters(data, curve->basis.count, curve->rational)) +
           length;
}

size_t strak_min_count(const struct fit_data *data)
{
    const struct curve_request *request = data->request;
    const size_t end_needs = data->setup.has_tangent[0] && data->setup.has_tangent[1] ? 4 : 0;
    return max_size(max_size(min_count(request->degree, request->closed), end_needs),
                    request->degree + 1 + strak_corner_knots(data));
}

size_t strak_max_count(const struct fit_data *data)
{
    const struct curve_request *request = data->request;
    const size_t least = strak_min_count(data), points = data->line.count;
    size_t most = (request->degree + 2) * points + least; /* enough for the polyline itself */
    if (!(request->tolerance > 0) && !(request->rss > 0) && !request->count) {
        const double first = strak_free_parameters(data, least, request->rational);
        const double each = strak_free_parameters(data, least + 1, request->rational) - first;
        const double room = (max_parameter_fraction * strak_observations(data) -
                             strak_free_parameters(data, request->degree + 1, false) / 2) /
                            each;
        most = request->degree + 1 + (size_t)greater(room, 0) + COUNT_FOR_GAP * data->long_gaps;
    }
    return max_size(least,
                    min_size(most, request->max_count ? request->max_count : MAX_FITTED_COUNT));
}

struct model_score strak_score(const struct fit_data *data, const struct curve_state *curve,
                               struct error_norms norms)
{
    const double count = (double)data->line.count;
    struct model_score score = {state_spans(curve) - 1,  norms.max, norms.sum / count, norms.rss,
                                sqrt(norms.rss / count), {0}};
    for (enum criterion criterion = CRITERION_BIC; criterion <= CRITERION_AICC; criterion++)
        score.criterion[criterion] = strak_merit(data, curve, norms, criterion);
    return score;
}

bool strak_table_put(struct score_table *table, struct model_score score, bool always)
{
    size_t place = 0;
    while (place < table->count && table->rows[place].knots < score.knots)
        place++;
    if (place == table->count || table->rows[place].knots != score.knots) {
        if (!RESERVE(table->rows, table->capacity, table->count + 1))
            return false;
        memmove(table->rows + place + 1, table->rows + place,
                (table->count++ - place) * sizeof score);
        always = true;
    }
    struct model_score *row = &table->rows[place];
    const double gain = row->criterion[CRITERION_AIC] - score.criterion[CRITERION_AIC];
    if (always || gain > 0 || (gain == 0 && score.rss < row->rss))
        *row = score;
    return true;
}

void strak_table_confirm(struct score_table *table, struct model_score choice,
                         enum criterion criterion)
{
    size_t kept = 0;
    for (size_t i = 0; i < table->count; i++)
        if (!(table->rows[i].criterion[criterion] < choice.criterion[criterion]))
            table->rows[kept++] = table->rows[i];
    table->count = kept;
}

double strak_limit_ratio(const struct fit_data *data, struct error_norms norms)
{
    return data->tolerance > 0 ? worst_error(norms) / data->tolerance
                               : norms.rss / data->request->rss;
}

enum strak_status strak_check_size(const struct fit_data *data, struct strak_error *error)
{
    const struct curve_request *request = data->request;
    const size_t least = strak_min_count(data),
                 asked = request->count ? request->count : request->max_count;
    const size_t most = max_size(least, data->line.count + (request->closed ? request->degree : 0) +
                                            strak_corner_knots(data));
    const size_t given = request->knot_method == KNOTS_GIVEN ? request->knot_count : 0;
    if (asked && asked < least)
        return FAIL(error, STRAK_BAD_OPTION,
                    "the corners and ends need at least %zu control points, not %zu", least, asked);
    if (request->count > most && request->knot_method != KNOTS_GIVEN &&
        request->knot_method != KNOTS_UNIFORM)
        return FAIL(error, STRAK_BAD_OPTION,
                    "%zu points cannot determine %zu control points; ask for at most %zu",
                    data->line.count, request->count, most);
    for (size_t k = 0; k < given; k++)
        if (!(request->knots[k] > data->setup.domain[0] &&
              request->knots[k] < data->setup.domain[1]))
            return FAIL(error, STRAK_BAD_OPTION,
                        "knot %g is not inside the domain %g to %g; list interior knots only",
                        request->knots[k], data->setup.domain[0], data->setup.domain[1]);
    return STRAK_OK;
}
