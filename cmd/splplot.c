/* splplot: a picture of any mix of points and splines, or an inspection report. */
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/remedy.h"
#include "common/input.h"
#include "plot/colour_scale.h"

#define VIEW_NAMES "top|bottom|front|back|right|left|iso"

struct settings {
    struct plot_options plot;
    bool ply, html, vertices;
};

static enum strak_status parse_view(const struct binding *binding, const char *text,
                                    struct strak_error *error)
{
    static const double angles[][2] = {
        {-90, 90}, {-90, -90}, {-90, 0}, {90, 0}, {0, 0}, {180, 0}, {ISO_AZIMUTH, ISO_ELEVATION}};
    struct plot_options *options = binding->target;
    const size_t name = find_word(VIEW_NAMES, text, strlen(text));
    options->has_view = true;
    if (name != SIZE_MAX)
        memcpy(options->view, angles[name], sizeof options->view);
    else if (parse_as(numbers(options->view, 2), text, error) != STRAK_OK ||
             fabs(options->view[1]) > 90)
        return FAIL(error, STRAK_BAD_OPTION,
                    "wants " VIEW_NAMES ", or two angles such as -55,30, the second within 90");
    return STRAK_OK;
}

static enum strak_status parse_window(const struct binding *binding, const char *text,
                                      struct strak_error *error)
{
    struct plot_options *options = binding->target;
    const double *sides = options->window;
    options->has_window = true;
    if (parse_as(numbers(options->window, 4), text, error) != STRAK_OK || sides[0] >= sides[1] ||
        sides[2] >= sides[3])
        return FAIL(error, STRAK_BAD_OPTION, "wants X0,X1,Y0,Y1 with X0 < X1 and Y0 < Y1");
    return STRAK_OK;
}

static enum strak_status parse_size(const struct binding *binding, const char *text,
                                    struct strak_error *error)
{
    size_t *size = binding->target;
    const enum strak_status status =
        parse_as(count_pair(size, MIN_PICTURE_SIZE, MAX_PICTURE_SIZE), text, error);
    if (!strchr(text, ','))
        size[1] = 0;
    return status;
}

/* The legend names a file without its directory, and standard input not at all. */
static const char *layer_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    if (strcmp(path, "-") == 0 || strncmp(path, "/dev/", strlen("/dev/")) == 0)
        return "";
    return slash ? slash + 1 : path;
}

static enum strak_status read_scene(struct tool *tool, const struct settings *settings,
                                    struct scene *scene)
{
    const char *column = settings->plot.column;
    const bool judges = settings->html || has_limits(&settings->plot);
    tool->point_options.roles_only = true;
    for (size_t i = 0; i < max_size(1, tool->operand_count); i++) {
        const char *path = tool_operand(tool, i);
        struct point_input input;
        enum strak_status status = tool_open_either(tool, path, &scene->model, &input);
        if (status == STRAK_OK && input.reader) {
            strak_point_reader_keep_faces(input.reader, !settings->vertices && !settings->ply);
            status = strak_scene_read_points(scene, layer_name(path), input.reader, column,
                                             &tool->error);
        } else if (status == STRAK_OK) {
            status = strak_scene_claim_objects(scene, layer_name(path), &tool->error);
        }
        tool_close_input(tool);
        if (status != STRAK_OK)
            return status;
        const struct layer *layer = &scene->layers[i];
        tool_report(tool, "%s: points: %zu, objects: %zu", tool->source, layer->point_count,
                    layer->object_count);
        if (layer->point_count + layer->object_count == 0)
            return FAIL(&tool->error, STRAK_BAD_INPUT, "there are no points and no splines");
        if (judges && layer->point_count > 0 && !layer->values &&
            (layer->mesh.triangle_count == 0 || scene->model.count > 0))
            return FAIL(&tool->error, STRAK_BAD_INPUT,
                        "the points have no column '%s' to judge; " REMEDY_COLOUR_COLUMN, column);
    }
    tool->source = NULL;
    strak_scene_choose_meshes(scene, settings->plot.needles);
    const bool colours_faces = !settings->html &&
                               strak_colouring_of(&settings->plot) == COLOUR_BY_SHAPE &&
                               strak_model_count_of(&scene->model, OBJECT_SURFACE) > 0;
    if ((judges || tool_given(tool, "colour") || tool_given(tool, "range")) && !colours_faces &&
        !strak_scene_has_values(scene))
        return FAIL(&tool->error, STRAK_BAD_OPTION, "no points have a column '%s' to colour by",
                    column);
    return STRAK_OK;
}

static enum strak_status run(struct tool *tool, const struct settings *settings)
{
    struct scene scene = {.keeps_objects = settings->html};
    enum strak_status status = read_scene(tool, settings, &scene);
    if (status == STRAK_OK && settings->ply)
        status = strak_plot_ply(tool->out, &scene, &settings->plot, &tool->error);
    else if (status == STRAK_OK && settings->html)
        status =
            strak_plot_html(tool->out, &scene, &settings->plot, &tool->job.observer, &tool->error);
    else if (status == STRAK_OK)
        status =
            strak_plot_svg(tool->out, &scene, &settings->plot, &tool->job.observer, &tool->error);
    strak_scene_release(&scene);
    return status;
}

static bool names_html(const char *path)
{
    const char *ending = path ? strrchr(path, '.') : NULL;
    return ending && (strcasecmp(ending, ".html") == 0 || strcasecmp(ending, ".htm") == 0);
}

static void check_usage(struct tool *tool, const struct settings *settings)
{
    static const char *const for_pictures[] = {"control", "knots",   "comb",   "zebra",  "stripes",
                                               "needles", "magnify", "window", "aspect", "size"};
    const double *limit = settings->plot.limit;
    tool_at_most_one(tool, "html|ply");
    for (size_t i = 0; settings->html && i < LENGTH_OF(for_pictures); i++)
        if (tool_given(tool, for_pictures[i]))
            tool_refuse(tool, "--%s is for SVG pictures, and does not go with an HTML report",
                        for_pictures[i]);
    if (greater(-limit[0], limit[1]) > 1e150)
        tool_refuse(tool, "--limit: give numbers within 1e150");
    if (settings->ply && isatty(fileno(tool->out)))
        tool_refuse(tool, "PLY is binary; give -o FILE");
}

int main(int argc, char **argv)
{
    struct settings settings = {.plot.column = "dist"};
    struct plot_options *plot = &settings.plot;
    const struct flag flags[] = {
        {"control", 0, NULL, "draw control polygons and nets", switch_on(&plot->control)},
        {"knots", 0, NULL, "mark knots on curves, and knot lines on faces",
         switch_on(&plot->knots)},
        {"comb", 0, NULL, "draw curvature combs on curves and faces", switch_on(&plot->comb)},
        {"zebra", 0, NULL, "draw reflection lines on faces", switch_on(&plot->zebra)},
        {"stripes", 0, "N", "how dense to draw them (default 24)",
         count_between(&plot->stripes, 1, MAX_STRIPES)},
        {"needles", 0, NULL, "draw each point's error, magnified", switch_on(&plot->needles)},
        {"magnify", 0, "F", "draw needles F times their length", positive_number(&plot->magnify)},
        {"colour", 0, "COLUMN", "colour points by this (default: dist); shape colours faces too",
         any_text(&plot->column)},
        {"range", 0, "LO,HI", "the values at the ends of the colour bar", interval(plot->range)},
        {"limit", 0, "LO,HI", "judge the values; exit with status 1 if one is outside these",
         interval(plot->limit)},
        {"view",
         0,
         "VIEW",
         "top, bottom, front, back, right, left, iso, or AZIMUTH,ELEVATION",
         {.parse = parse_view, .target = plot, .words = VIEW_NAMES}},
        {"window",
         0,
         "X0,X1,Y0,Y1",
         "show this part of a view along an axis",
         {.parse = parse_window, .target = plot}},
        {"aspect", 0, "NAME", "the two scales: auto, equal or free",
         CHOICE(&plot->aspect, "auto|equal|free")},
        {"size",
         0,
         "W[,H]",
         "in pixels (default: 900 wide)",
         {.parse = parse_size, .target = plot->size}},
        {"title", 0, "TEXT", "a heading", any_text(&plot->title)},
        {"vertices", 0, NULL, "draw a mesh as points, not as triangles",
         switch_on(&settings.vertices)},
        {"html", 0, NULL, "write an inspection report instead, as does -o FILE.html",
         switch_on(&settings.html)},
        {"ply", 0, NULL, "write the coloured points as PLY instead", switch_on(&settings.ply)}};
    const struct usage usage = {
        .name = "splplot",
        .operands = "[FILE...]",
        .purpose =
            "Draw points, curves, faces, meshes and deviations as SVG, or as an HTML report.",
        .example = "fitcurve -t 1e-4 wing.dat | splplot --comb --needles - wing.dat > wing.svg",
        .shared = TAKES_POINTS | TAKES_THREADS,
        FLAGS(flags)};
    struct tool tool;
    tool_start(&tool, &usage, argc, argv);
    settings.html = settings.html || (!settings.ply && names_html(tool.output_path));
    const char *const kept_columns[] = {plot->column, settings.html ? "object" : NULL, NULL};
    tool.point_options.also_keep = kept_columns;
    plot->needles = plot->needles || plot->magnify > 0;
    plot->zebra = plot->zebra || plot->stripes > 0;
    check_usage(&tool, &settings);
    return tool_finish(&tool, run(&tool, &settings));
}
