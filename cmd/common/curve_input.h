/* What fitcurve and knotsel share: their common options, and a point set as the input of a fit. */
#ifndef STRAK_CMD_CURVE_INPUT_H
#define STRAK_CMD_CURVE_INPUT_H

#include "common/input.h"
#include "knots/curve_fit.h"

#define CURVE_SIZE_FLAGS(request)                                                          \
    {"tolerance", 't', "E", "as few control points as keep every point within distance E", \
     positive_number(&(request)->tolerance)},                                              \
        {"count", 'n', "N", "exactly N control points",                                    \
         count_between(&(request)->count, 1, MAX_CONTROL_POINTS)},                         \
    {                                                                                      \
        "effort", 0, "0..3", "trade time for fewer control points (default 1)",            \
            count_between(&(request)->effort, 0, MAX_EFFORT)                               \
    }

#define CURVE_SHAPE_FLAGS(request)                                                        \
    {"degree", 'd', "P", "1 to 15 (default 3)",                                           \
     count_between(&(request)->degree, 1, MAX_FIT_DEGREE)},                               \
        {"rational", 'r', NULL, "optimise weights too", switch_on(&(request)->rational)}, \
        {"param", 'p', "KIND",                                                            \
         "start parameters: chord (default), centripetal, uniform; x fits y = f(x)",      \
         CHOICE(&(request)->parametrisation, "chord|centripetal|uniform|x")},             \
        {"fixed", 0, NULL, "hold the parameters, and measure the errors at them",         \
         switch_on(&(request)->fixed)},                                                   \
        {"domain", 0, "A,B", "the curve's parameter range", interval((request)->domain)}, \
    {                                                                                     \
        "closed", 0, NULL, "a periodic, smooth curve", switch_on(&(request)->closed)      \
    }

/* Has the reader refuse a parameter, weight or tangent that is no number. */
void expect_curve_columns(struct tool *tool);

/* The flags' request, with whatever they leave open taken from the set's description. */
struct curve_request described_request(const struct tool *tool, const struct curve_request *flags,
                                       const struct set_description *set);

/* A row's weight, from its weight or sigma column; an error names `line`. */
enum strak_status row_weight(const struct columns *columns, const double *row, size_t line,
                             double *weight, struct strak_error *error);

struct curve_input {
    struct curve_points points;
    struct vec3 *positions, *tangents;
    double *t, *weights;
    bool has_t, has_weights, has_tangents;
    size_t capacities[4];
};

/* Adds rows to an input that started from zero. After STRAK_BAD_INPUT it holds those before the bad
 * one. */
enum strak_status append_curve_rows(struct curve_input *input, const struct columns *columns,
                                    const double *rows, size_t count, struct strak_error *error);

/* Room for `count` points with the columns so far; false when memory runs out. */
bool reserve_curve_input(struct curve_input *input, size_t count);

/* Release the input whatever the status. */
enum strak_status take_curve_input(const struct point_set *set, struct curve_input *input,
                                   struct strak_error *error);
void release_curve_input(struct curve_input *input);

/* Gives a fit's failure the line of its worst point or of its set, and the set's name. */
void locate_fit_error(const struct point_set *set, const struct curve_result *result,
                      enum strak_status status, struct strak_error *error);

/* The two halves of that, for points that are in no point_set. `name` may be NULL. */
size_t blamed_point(const struct curve_result *result, enum strak_status status);
void name_fit_error(const char *name, size_t line, enum strak_status status,
                    struct strak_error *error);

#endif
