/*
 * Fits a closed curve to points on an ellipse, measures a probe against it, and writes the curve.
 * Build it with: cc fit_ellipse.c $(pkg-config --cflags --libs strak)
 */
#include <math.h>
#include <stdio.h>
#include <strak.h>

enum {
    COUNT = 200
};

static enum strak_status fit(struct strak_model **model, struct strak_error *error)
{
    double rows[2 * COUNT];
    for (size_t i = 0; i < COUNT; i++) {
        const double angle = 2 * acos(-1) * (double)i / COUNT;
        rows[2 * i] = 40 * cos(angle);
        rows[2 * i + 1] = 25 * sin(angle);
    }
    struct strak_curve_options options;
    strak_curve_options_init(&options);
    options.tolerance = 0.001;
    options.closed = true;

    struct strak_points *points;
    enum strak_status status = strak_points_new(rows, COUNT, "x,y", &points, error);
    if (status == STRAK_OK)
        status = strak_model_fit_curves(points, &options, model, error);
    strak_points_free(points);
    return status;
}

static enum strak_status measure(const struct strak_model *model, struct strak_error *error)
{
    const double probe[3] = {0, 30, 0};
    struct strak_nearest nearest;
    struct strak_search *search;
    enum strak_status status = strak_search_new(model, NULL, &search, error);
    if (status == STRAK_OK)
        status = strak_search_nearest(search, probe, 1, &nearest, error);
    if (status == STRAK_OK)
        printf("# the probe is %.2f from the curve\n", nearest.distance);
    strak_search_free(search);
    return status;
}

int main(void)
{
    struct strak_error error;
    struct strak_model *model = NULL;
    enum strak_status status = fit(&model, &error);
    if (status == STRAK_OK)
        status = measure(model, &error);
    if (status == STRAK_OK)
        status = strak_model_write(stdout, model, &error);
    if (status != STRAK_OK)
        fprintf(stderr, "fit_ellipse: %s\n", error.message);
    strak_model_free(model);
    return status != STRAK_OK;
}
