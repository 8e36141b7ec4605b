/* The range of sizes that a search may try, and the information criteria that compare them. */
#ifndef STRAK_FIT_CURVE_SCORE_H
#define STRAK_FIT_CURVE_SCORE_H

#include "fit/curve/curve_fit.h"
#include "fit/curve/data.h"
#include "fit/curve/workspace.h"

enum {
    /* The guard says much of the shape in a long gap, which makes room for this many control points
     * beyond what the points could determine; a guess. */
    COUNT_FOR_GAP = 5
};

double strak_observations(const struct fit_data *data);

/* The free parameters of a curve with `count` control points, the variance among them. */
double strak_free_parameters(const struct fit_data *data, size_t count, bool rational);

/* A smaller sum of squares than this is no better: it would fit rounding or noise. */
double strak_rss_floor(const struct fit_data *data);

/* The rise in the sum of squares that it trades for one knot less than such a curve has. */
double strak_knot_price(const struct fit_data *data, size_t count, bool rational, double rss);

/* What a search without a size minimises: a criterion of the squares and, for `auto`, the guard's
 * hinges. Under a length penalty it gains 2 points (length / the data's length - 1). */
double strak_merit(const struct fit_data *data, const struct curve_state *curve,
                   struct error_norms norms, enum criterion criterion);

/* The control points of the smallest curve, and of the largest that a search may try. */
size_t strak_min_count(const struct fit_data *data);
size_t strak_max_count(const struct fit_data *data);

struct model_score strak_score(const struct fit_data *data, const struct curve_state *curve,
                               struct error_norms norms);

/* A table has one row for each size, rising. A row replaces a worse one or, `always`, any. */
bool strak_table_put(struct score_table *table, struct model_score score, bool always);

/* Takes out the rows that outscore a criterion's choice. Those could not be chosen: they were
 * unsound, or stages on the way to a finished curve. */
void strak_table_confirm(struct score_table *table, struct model_score choice,
                         enum criterion criterion);

/* The error that the request limits, as a fraction of the limit. */
double strak_limit_ratio(const struct fit_data *data, struct error_norms norms);

/* Refuses a size or knots that do not suit these points. */
enum strak_status strak_check_size(const struct fit_data *data, struct strak_error *error);

/* The interior knots that are left to place in a curve of `count` control points. */
static inline size_t knots_to_place(const struct fit_data *data, size_t count)
{
    return count - data->request->degree - 1 - strak_corner_knots(data);
}

static inline size_t min_knots(const struct fit_data *data)
{
    return knots_to_place(data, strak_min_count(data));
}

#endif
