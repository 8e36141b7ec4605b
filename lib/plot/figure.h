/* A picture in the making, and the functions that each draw one part of it. */
#ifndef STRAK_PLOT_FIGURE_H
#define STRAK_PLOT_FIGURE_H

#include "base/number.h"
#include "geom/analytic.h"
#include "geom/triangle_mesh.h"
#include "plot/colour_scale.h"
#include "plot/svg.h"
#include "plot/view.h"

enum {
    MAX_ENTRIES = 16,
    ENTRY_SIZE = 160,
    PLAIN_COLOURS = 3, /* for layers of points without values */
    COLOUR_BAR_WIDTH = 190,
    LONGEST_SPIKE = 44, /* of the comb and the needles, in pixels */
    MAX_DOTS = 5000     /* more points than this are drawn as an image */
};

struct legend_entry {
    struct pen pen;
    bool line;
    enum marker marker;
    char label[ENTRY_SIZE];
};

/* A failed allocation while drawing shows in `svg.failed`. */
struct figure {
    const struct scene *scene;
    const struct plot_options *options;
    struct mesh mesh;
    enum analytic_kind *kinds; /* of the mesh's faces, if they are coloured so; else NULL */
    bool coloured;             /* some points have values */
    struct colour_scale scale;
    struct view view;
    struct text svg;
    size_t entry_count;
    struct legend_entry entries[MAX_ENTRIES];
};

/* For use within one expression: `rounded(x, 3).text`. */
struct label {
    char text[NUMBER_SIZE];
};

static inline struct label rounded(double value, int digits)
{
    struct label label;
    strak_format_rounded(value, digits, label.text);
    return label;
}

static inline struct svg_path figure_path(struct figure *figure, struct pen pen)
{
    return path_start(&figure->svg, figure->view.frame, pen);
}

static inline const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

/* The number, below PLAIN_COLOURS, of a layer's colour, and that colour. */
size_t strak_plain_colour_number(const struct scene *scene, const struct layer *layer);
uint32_t strak_plain_colour(size_t number);

/* Meshes the scene's faces, if it has any. STRAK_MISSED leaves a mesh that lacks one. */
enum strak_status strak_mesh_faces(struct figure *figure, const struct observer *observer,
                                   struct strak_error *error);

enum strak_status strak_find_face_kinds(struct figure *figure, struct strak_error *error);
void strak_name_categories(struct figure *figure);

/* The room that the axes need to the left of the frame. */
double strak_axes_margin(const struct view *view);
void strak_draw_axes(struct figure *figure);

/* Faces, and points if `with_points`, as one image with hidden parts removed. It stays in `raster`,
 * to tell the comb what is hidden; a zeroed one hides nothing. */
struct raster;
void strak_draw_image(struct figure *figure, bool with_points, struct raster *raster);
void strak_draw_comb(struct figure *figure, const struct raster *raster);
void strak_draw_dots(struct figure *figure);
void strak_draw_curves(struct figure *figure);
void strak_draw_control(struct figure *figure);
void strak_draw_knots(struct figure *figure);
enum strak_status strak_draw_needles(struct figure *figure, struct strak_error *error);

/* Entries past the last that fits are dropped. Numbers go in as labels, which ignore the locale. */
void strak_add_entry(struct figure *figure, struct legend_entry entry, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Draws the entries in rows from the top of `room`, and returns the y below the last. */
double strak_draw_legend(struct figure *figure, struct box room);
void strak_draw_colour_bar(struct figure *figure, struct box room);

#endif
