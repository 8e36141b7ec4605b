/* An image of the frame with a depth for each pixel, so that near things hide far ones. */
#ifndef STRAK_PLOT_RASTER_H
#define STRAK_PLOT_RASTER_H

#include "plot/figure.h"
#include "plot/png.h"

/* The palette: runs of shades, each from dark to light. */
enum {
    FACE_SHADES = 46,
    KIND_SHADES = 15, /* faces that are coloured by kind have these in place of front and back */
    POINT_SHADES = 10,
    EDGE_PIXEL = 1,
    KNOT_PIXEL,
    FRONT_PIXELS,
    BACK_PIXELS = FRONT_PIXELS + FACE_SHADES,
    POINT_PIXELS = BACK_PIXELS + FACE_SHADES /* the scale's colours, then the plain ones */
};

#define NO_DEPTH (-FLT_MAX)

/* What a face has left in a pixel. */
struct fragment {
    float depth; /* greater is nearer */
    float light, slope;
    uint32_t face, triangle;
};

struct raster {
    const struct figure *figure;
    double zoom; /* pixels of the image in one of the page */
    struct image image;
    struct fragment *fragments; /* NULL without faces */
};

static inline struct vec3 raster_point(const struct raster *raster, struct vec3 point)
{
    const struct view *view = &raster->figure->view;
    return vec3_scale(vec3_sub(view_point(view, point), view->frame.low), raster->zoom);
}

static inline struct box raster_box(const struct raster *raster)
{
    return (struct box){{0, 0, 0},
                        {(double)raster->image.width - 0.5, (double)raster->image.height - 0.5, 0}};
}

static inline double signed_area(struct vec3 a, struct vec3 b, struct vec3 c)
{
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

/* In [0, 1], for a unit normal with x to the right, y up and z towards the eye. */
static inline double lighting(struct vec3 normal)
{
    return clamp(
        0.1 + 0.75 * greater(0, vec3_dot(normal, vec3(-0.36, 0.62, 0.70))) + 0.2 * normal.z, 0, 1);
}

static inline uint8_t shade_pixel(size_t first, size_t shades, double light)
{
    return (uint8_t)(first + (size_t)clamp(light * (double)shades, 0, (double)shades - 1));
}

/* Among faces that are coloured by kind, the back is the darker. */
static inline uint8_t face_pixel(const struct figure *figure, uint32_t face, bool front,
                                 double light)
{
    if (figure->kinds)
        return shade_pixel(FRONT_PIXELS + (size_t)figure->kinds[face] * KIND_SHADES, KIND_SHADES,
                           front ? light : light / 4);
    return shade_pixel(front ? FRONT_PIXELS : BACK_PIXELS, FACE_SHADES, light);
}

/* The pixels whose centres may be in a box, as half-open ranges. */
struct pixel_range {
    size_t left, right, top, bottom;
};

static inline struct pixel_range pixels_in(const struct image *image, struct box box)
{
    const double width = (double)image->width, height = (double)image->height;
    return (struct pixel_range){
        (size_t)clamp(box.low.x + 0.5, 0, width), (size_t)clamp(box.high.x + 0.5, 0, width),
        (size_t)clamp(box.low.y + 0.5, 0, height), (size_t)clamp(box.high.y + 0.5, 0, height)};
}

void strak_raster_release(struct raster *raster);
void strak_raster_faces(struct raster *raster);

/* Paints the faces over with reflection lines. False when out of memory. */
bool strak_raster_zebra(struct raster *raster);

/* Whether a place on the page, with its height, is in the frame and behind no face. */
bool strak_raster_shows(const struct raster *raster, struct vec3 place);

/* Boundaries and, if they are asked for, knot lines. */
void strak_raster_edges(struct raster *raster);

/* False when out of memory. */
bool strak_raster_points(struct raster *raster);

#endif
