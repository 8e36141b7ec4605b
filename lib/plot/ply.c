/* The points in the picture's colours, for a viewer that can turn them. */
#include "base/remedy.h"
#include "io/mesh/write.h"
#include "plot/figure.h"
#include "plot/verdict.h"

struct point_cursor {
    const struct scene *scene;
    const struct colour_scale *scale;
    const struct layer *layer;
    size_t next;
};

static struct coloured_point next_point(void *context)
{
    struct point_cursor *const cursor = context;
    for (; cursor->next == cursor->layer->point_count; cursor->layer++)
        cursor->next = 0;
    const struct layer *const layer = cursor->layer;
    const double value = layer->values ? layer->values[cursor->next] : NAN;
    const uint32_t colour =
        layer->values ? cursor->scale->colours[strak_colour_band(cursor->scale, value)]
                      : strak_plain_colour(strak_plain_colour_number(cursor->scene, layer));
    return (struct coloured_point){layer->points[cursor->next++], colour, value};
}

enum strak_status strak_plot_ply(FILE *file, const struct scene *scene,
                                 const struct plot_options *options, struct strak_error *error)
{
    if (scene->model.count > 0)
        return FAIL(error, STRAK_BAD_INPUT,
                    "a coloured PLY file holds only points; for faces use splmesh");
    if (!strak_scene_has_values(scene))
        return FAIL(error, STRAK_BAD_INPUT,
                    "no points have a column '%s' to colour by; " REMEDY_COLOUR_COLUMN,
                    options->column);
    struct colour_scale scale;
    const enum colouring colouring = strak_colouring_of(options);
    char comment[ENTRY_SIZE];
    if (colouring == COLOUR_BY_VALUE) {
        TRY(strak_colour_scale_init(&scale, scene, options, error));
        snprintf(comment, sizeof comment, "colours from %s to %s", rounded(scale.low, 11).text,
                 rounded(scale.high, 11).text);
    } else {
        TRY(strak_category_scale_init(&scale, scene, colouring, error));
        snprintf(comment, sizeof comment, "colours by %s", options->column);
    }
    struct point_cursor cursor = {scene, &scale, scene->layers, 0};
    TRY(strak_write_coloured_points(file, strak_scene_point_count(scene), comment, next_point,
                                    &cursor, error));
    return strak_scene_verdict(scene, options, error);
}
