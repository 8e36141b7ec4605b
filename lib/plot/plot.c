/*
 * The page: what goes where, and in which order. Here and in the other files of this folder, sizes
 * in pixels and colours were chosen by eye, and change only the look.
 */
#include "plot/plot.h"

#include "plot/raster.h"
#include "plot/verdict.h"
#include "query/measure.h"
#include "tessellate/tessellate.h"

enum {
    DEFAULT_WIDTH = 900,
    MARGIN = 14,
    TITLE_HEIGHT = 26,
    AXIS_HEIGHT = 38,
    LEAST_FRAME = 60,
    LEAST_HEIGHT = 150,
    LEAST_COLOURED_HEIGHT = 300,
    MAX_NAMED_CLOUDS = 4
};

static bool has_colour_bar(const struct figure *figure)
{
    return figure->coloured && figure->scale.colouring == COLOUR_BY_VALUE;
}

static double page_width(const struct plot_options *options)
{
    return options->size[0] > 0 ? (double)options->size[0] : DEFAULT_WIDTH;
}

/* To a third of a pixel, as far as a window's zoom can be afforded. */
enum strak_status strak_mesh_faces(struct figure *figure, const struct observer *observer,
                                   struct strak_error *error)
{
    const struct plot_options *options = figure->options;
    const double extent = strak_mesh_extent(&figure->scene->model);
    if (extent == 0)
        return STRAK_OK;
    const double shown = options->has_window ? options->window[1] - options->window[0] : extent;
    const double tolerance = clamp(shown / (3 * page_width(options)), 2e-5 * extent, extent / 1000);
    return strak_tessellate_to_draw(&figure->scene->model, tolerance, observer, &figure->mesh,
                                    error);
}

static struct box scene_box(const struct figure *figure)
{
    const struct scene *scene = figure->scene;
    struct box box = box_of_points(figure->mesh.vertices, figure->mesh.vertex_count);
    for (size_t i = 0; i < scene->layer_count; i++) {
        const struct layer *layer = &scene->layers[i];
        box = box_union(box, box_of_points(layer->points, layer->point_count));
        box = box_union(box, box_of_points(layer->mesh.vertices, layer->mesh.vertex_count));
    }
    for (size_t i = 0; i < scene->model.count; i++) {
        const struct object *object = &scene->model.objects[i];
        if (figure->options->control ||
            (object->kind == OBJECT_SURFACE && !figure->mesh.vertex_count))
            box = box_union(box, strak_object_hull(object));
        else if (object->kind == OBJECT_CURVE)
            box = box_union(box, strak_curve_box(&object->curve));
    }
    return box;
}

/* The teeth on a shallow face would point at an eye that sees it face on. */
static enum strak_status aim(struct figure *figure, struct strak_error *error)
{
    struct plot_options options = *figure->options;
    if (options.comb && !options.has_view && !options.has_window && figure->mesh.face_count > 0 &&
        strak_model_count_of(&figure->scene->model, OBJECT_CURVE) == 0) {
        options.has_view = true;
        options.view[0] = ISO_AZIMUTH;
        options.view[1] = ISO_ELEVATION;
    }
    return strak_view_aim(&figure->view, scene_box(figure), &options, error);
}

static double padding_of(const struct figure *figure)
{
    if (figure->options->has_window)
        return 0;
    if (figure->options->comb || figure->options->needles)
        return LONGEST_SPIKE + 4;
    return figure->view.axis_aligned ? MARGIN : 4;
}

/* Without a height, the frame is as tall as the scene needs. The labels' width depends on the
 * scale, and the scale on the room that they leave, hence two rounds. */
static void lay_out(struct figure *figure, double legend_height)
{
    const struct plot_options *options = figure->options;
    struct view *view = &figure->view;
    const double width = page_width(options), padding = padding_of(figure);
    const double top = MARGIN + (options->title ? TITLE_HEIGHT : 0);
    const double right = width - (view->axis_aligned ? 2 : 4) * MARGIN -
                         (has_colour_bar(figure) ? COLOUR_BAR_WIDTH : 0);
    double left = 4 * MARGIN;
    for (size_t round = 0; round < 2; round++) {
        const double across = greater(right - left, LEAST_FRAME);
        const double natural =
            view->stretched
                ? 0.55 * across
                : (across - 2 * padding) * view->extent[1] / view->extent[0] + 2 * padding;
        const double least = has_colour_bar(figure) ? LEAST_COLOURED_HEIGHT : LEAST_HEIGHT;
        const double height = options->size[1] > 0
                                  ? greater((double)options->size[1] - top - AXIS_HEIGHT -
                                                legend_height - MARGIN / 2.0,
                                            LEAST_FRAME)
                                  : ceil(greater(least, lesser(natural, 0.7 * width)));
        strak_view_fit(view, (struct box){{left, top, 0}, {left + across, top + height, 0}},
                       padding);
        left = ceil(strak_axes_margin(view)) + MARGIN / 2.0;
    }
}

static void name_faces_and_points(struct figure *figure)
{
    const struct scene *scene = figure->scene;
    size_t named = 0;
    for (const struct layer *layer = scene->layers; layer < scene->layers + scene->layer_count;
         layer++) {
        const char *colon = *layer->name ? ": " : "";
        size_t faces = 0;
        for (size_t i = 0; i < layer->object_count; i++)
            faces += scene->model.objects[layer->first_object + i].kind == OBJECT_SURFACE;
        const struct pen face_pen = {figure->coloured ? 0xb4b4b4 : 0xa3b4ca, 10, false};
        if (faces > 0 && !figure->kinds)
            strak_add_entry(figure, (struct legend_entry){face_pen, false, MARKER_DOT, ""},
                            "%.60s%s%zu face%s", layer->name, colon, faces, plural(faces));
        if (layer->mesh.triangle_count > 0)
            strak_add_entry(figure, (struct legend_entry){face_pen, false, MARKER_DOT, ""},
                            "%.60s%s%zu triangle%s", layer->name, colon, layer->mesh.triangle_count,
                            plural(layer->mesh.triangle_count));
        const struct pen pen = {strak_plain_colour(strak_plain_colour_number(scene, layer)), 4.2,
                                false};
        if (layer->point_count > 0 && !layer->values && named++ < MAX_NAMED_CLOUDS)
            strak_add_entry(figure, (struct legend_entry){pen, false, MARKER_DOT, ""},
                            "%.60s%s%zu point%s", layer->name, colon, layer->point_count,
                            plural(layer->point_count));
    }
    strak_name_categories(figure);
    const struct pen missing_pen = {figure->scale.colours[NO_VALUE], 6, false};
    if (figure->scale.missing > 0)
        strak_add_entry(figure, (struct legend_entry){missing_pen, false, MARKER_DOT, ""},
                        "%zu without %.60s", figure->scale.missing, figure->options->column);
    if (has_limits(figure->options))
        strak_add_entry(figure, (struct legend_entry){0}, "limits %s to %s: %s",
                        rounded(figure->options->limit[0], 15).text,
                        rounded(figure->options->limit[1], 15).text,
                        strak_scene_verdict(scene, figure->options, NULL) == STRAK_OK ? "pass"
                                                                                      : "fail");
}

static enum strak_status draw_contents(struct figure *figure, struct strak_error *error)
{
    const struct plot_options *options = figure->options;
    const size_t points = strak_scene_point_count(figure->scene);
    const bool as_image =
        points > MAX_DOTS || figure->mesh.face_count > 0 || strak_scene_mesh(figure->scene);
    strak_draw_axes(figure);
    name_faces_and_points(figure);
    if (options->zebra)
        strak_add_entry(figure, (struct legend_entry){.pen = {INK, 5, false}, .line = true},
                        "reflection lines");
    struct raster raster = {0};
    if (as_image)
        strak_draw_image(figure, points > 0, &raster);
    if (options->comb)
        strak_draw_comb(figure, &raster);
    strak_raster_release(&raster);
    if (options->control)
        strak_draw_control(figure);
    if (options->needles) {
        TRY(strak_draw_needles(figure, error));
    }
    if (!as_image && !figure->coloured)
        strak_draw_dots(figure);
    strak_draw_curves(figure);
    if (!as_image && figure->coloured)
        strak_draw_dots(figure);
    if (options->knots)
        strak_draw_knots(figure);
    if (figure->view.stretched)
        strak_add_entry(figure, (struct legend_entry){0}, "height drawn \xc3\x97 %s",
                        rounded(figure->view.scale[1] / figure->view.scale[0], 3).text);
    return STRAK_OK;
}

/* Everything but the file's first and last lines. `bottom` is where the legend ends. */
static enum strak_status draw_page(struct figure *figure, double legend_height, double *bottom,
                                   struct strak_error *error)
{
    const double width = page_width(figure->options);
    strak_text_clear(&figure->svg);
    figure->entry_count = 0;
    lay_out(figure, legend_height);
    const struct box frame = figure->view.frame;
    const enum strak_status status = draw_contents(figure, error);
    if (figure->options->title)
        strak_svg_title(&figure->svg, vec3(frame.low.x, MARGIN + 6, 0), figure->options->title);
    if (has_colour_bar(figure))
        strak_draw_colour_bar(figure,
                              (struct box){{width - COLOUR_BAR_WIDTH, frame.low.y, 0},
                                           {width - MARGIN, frame.high.y + AXIS_HEIGHT - 8, 0}});
    *bottom = MARGIN / 2.0 +
              strak_draw_legend(figure, (struct box){{frame.low.x, frame.high.y + AXIS_HEIGHT, 0},
                                                     {width - MARGIN, INFINITY, 0}});
    return status;
}

/* The legend's height is known only after drawing, so a page of a given height may take two goes.
 */
static enum strak_status write_page(FILE *file, struct figure *figure, struct strak_error *error)
{
    const double wanted = (double)figure->options->size[1];
    double bottom;
    enum strak_status status = draw_page(figure, LINE_HEIGHT, &bottom, error);
    if (status == STRAK_OK && wanted > 0 && bottom > wanted && !figure->svg.failed)
        status = draw_page(figure, LINE_HEIGHT + bottom - wanted, &bottom, error);
    if (status == STRAK_OK && figure->svg.failed)
        return OUT_OF_MEMORY(error);
    struct text head = {0};
    strak_svg_start(&head, page_width(figure->options), wanted > 0 ? wanted : bottom);
    strak_svg_end(&figure->svg);
    if (status == STRAK_OK)
        status = strak_text_write(&head, file, error);
    if (status == STRAK_OK)
        status = strak_text_write(&figure->svg, file, error);
    strak_text_release(&head);
    return status;
}

enum strak_status strak_plot_svg(FILE *file, const struct scene *scene,
                                 const struct plot_options *options,
                                 const struct observer *observer, struct strak_error *error)
{
    const size_t points = strak_scene_point_count(scene);
    const bool has_model = scene->model.count > 0 || strak_scene_mesh(scene);
    if (points == 0 && !has_model)
        return FAIL(error, STRAK_BAD_INPUT, "there are no points and no splines to draw");
    if (options->needles && (points == 0 || !has_model))
        return FAIL(error, STRAK_BAD_OPTION,
                    "needles need both splines and points, or a mesh and points; name both files");
    if (options->zebra && strak_model_count_of(&scene->model, OBJECT_SURFACE) == 0)
        return FAIL(error, STRAK_BAD_OPTION, "reflection lines need faces, and there are none");
    struct figure figure = {
        .scene = scene, .options = options, .coloured = strak_scene_has_values(scene)};
    const enum strak_status meshed = strak_mesh_faces(&figure, observer, error);
    enum strak_status status = has_result(meshed) ? STRAK_OK : meshed;
    const enum colouring colouring = strak_colouring_of(options);
    if (status == STRAK_OK && colouring == COLOUR_BY_SHAPE && figure.mesh.face_count > 0)
        status = strak_find_face_kinds(&figure, error);
    if (status == STRAK_OK && colouring != COLOUR_BY_VALUE)
        status = strak_category_scale_init(&figure.scale, scene, colouring, error);
    else if (status == STRAK_OK && figure.coloured)
        status = strak_colour_scale_init(&figure.scale, scene, options, error);
    if (status == STRAK_OK)
        status = aim(&figure, error);
    if (status == STRAK_OK)
        status = write_page(file, &figure, error);
    strak_mesh_release(&figure.mesh);
    free(figure.kinds);
    strak_text_release(&figure.svg);
    if (status == STRAK_OK)
        status = strak_scene_verdict(scene, options, error);
    return status == STRAK_OK ? meshed : status;
}
