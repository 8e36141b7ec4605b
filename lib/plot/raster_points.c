/*
 * Point splatting in three passes: visibility, blending, and normalisation with shading (Botsch,
 * Hornung, Zwicker and Kobbelt, "High-quality surface splatting on today's GPUs", 2005). Here the
 * splats are discs that face the eye, just large enough to close the gaps, with the weight (1 - d^2
 * / r^2)^4; the normals come from the blended depths. The nearest point alone would make noise look
 * like a bulge.
 */
#include <string.h>

#include "base/memory.h"
#include "plot/raster.h"

/* In pixels of the image. Points too sparse for the largest disc are drawn as dots. */
static const double MIN_RADIUS = 1.6, MAX_RADIUS = 12;

/* The front sheet is this many radii thick. With more, the back of a thin wall shows through. */
static const double SHEET_DEPTH = 5;
/* The radius grows by this factor until a square of that side holds so many points. By eye: fewer
 * leave holes, and more blur the values. */
static const double RADIUS_GROWTH = 1.25, COVERING_POINTS = 4;

struct pixel_sum {
    float front; /* the depth of the nearest point that covers the pixel */
    float weight, depth;
    /* Of the way through the colour range. Categories do not blend: these are then the greatest
     * weight, and the band of the point that has it. */
    float valued_weight, fraction;
};

struct splatter {
    struct raster *raster;
    const struct layer *first, *end; /* layers drawn as one cloud */
    double radius;
    bool solid; /* the discs make a surface, which is shaded */
    struct pixel_sum *sums;
};

static bool takes(const struct splatter *splatter, const struct layer *layer)
{
    return layer->point_count > 0 && !layer->values == !splatter->first->values;
}

/* The mean number of points in those squares of this size that hold any. */
static double points_per_cell(const struct splatter *splatter, double size, uint8_t *occupied)
{
    const struct raster *raster = splatter->raster;
    size_t points = 0, squares = 0;
    memset(occupied, 0, raster->image.width * raster->image.height);
    for (const struct layer *layer = splatter->first; layer < splatter->end; layer++)
        for (size_t i = 0; takes(splatter, layer) && i < layer->point_count; i++) {
            const struct vec3 at = raster_point(raster, layer->points[i]);
            if (!page_holds(raster_box(raster), at))
                continue;
            uint8_t *mark =
                &occupied[(size_t)(at.y / size) * raster->image.width + (size_t)(at.x / size)];
            squares += !*mark;
            *mark = 1;
            points++;
        }
    return (double)points / (double)max_size(1, squares);
}

static bool choose_radius(struct splatter *splatter)
{
    const struct raster *raster = splatter->raster;
    const struct view *view = &raster->figure->view;
    uint8_t *occupied = NEW_ARRAY(uint8_t, raster->image.width * raster->image.height);
    if (!occupied)
        return false;
    double radius = MIN_RADIUS;
    while (radius < MAX_RADIUS && points_per_cell(splatter, radius, occupied) < COVERING_POINTS)
        radius *= RADIUS_GROWTH;
    free(occupied);
    const bool flat =
        view->axis_aligned && vec3_dot(vec3_sub(view->box.high, view->box.low), view->toward) == 0;
    const bool with_model = raster->figure->scene->model.count > 0 || raster->fragments;
    splatter->solid = !flat && (splatter->first->values || !with_model) &&
                      (radius < MAX_RADIUS || raster->fragments);
    if (splatter->solid)
        splatter->radius = radius;
    else if (splatter->first->values)
        splatter->radius = clamp(radius, 2 * raster->zoom, 3 * raster->zoom);
    else
        splatter->radius = raster->fragments ? clamp(radius / 5, 0.6, 3) : 1.3 * raster->zoom;
    return true;
}

/* A point just under a face belongs to it, and must show. */
static bool is_hidden(const struct raster *raster, size_t pixel, double depth, double slack)
{
    const struct fragment *face = raster->fragments;
    return face && depth + (slack + 1) * face[pixel].slope < face[pixel].depth;
}

static bool blends(const struct splatter *splatter)
{
    return splatter->raster->figure->scale.colouring == COLOUR_BY_VALUE;
}

static void add_colour(const struct splatter *splatter, struct pixel_sum *sum, double weight,
                       double fraction)
{
    if (blends(splatter) && isfinite(fraction)) {
        sum->valued_weight += (float)weight;
        sum->fraction += (float)(weight * fraction);
    } else if (!blends(splatter) && weight > sum->valued_weight) {
        sum->valued_weight = (float)weight;
        sum->fraction = (float)fraction;
    }
}

static void splat(const struct splatter *splatter, struct vec3 at, double fraction, double sunk,
                  bool finding_front)
{
    const struct image *image = &splatter->raster->image;
    const double radius = splatter->radius, inverse = 1 / square(radius);
    if (page_holds(raster_box(splatter->raster), at) &&
        is_hidden(splatter->raster, (size_t)at.y * image->width + (size_t)at.x, at.z, sunk))
        return;
    const struct pixel_range range = pixels_in(image, box_widened((struct box){at, at}, radius));
    for (size_t y = range.top; y < range.bottom; y++)
        for (size_t x = range.left; x < range.right; x++) {
            const double nearness =
                1 - inverse * (square((double)x + 0.5 - at.x) + square((double)y + 0.5 - at.y));
            struct pixel_sum *sum = &splatter->sums[y * image->width + x];
            if (nearness <= 0 ||
                is_hidden(splatter->raster, y * image->width + x, at.z, sunk + radius))
                continue;
            if (finding_front) {
                sum->front = (float)greater(sum->front, at.z);
            } else if (at.z >= sum->front - SHEET_DEPTH * radius) {
                const double weight = square(square(nearness)) + 1e-6;
                sum->weight += (float)weight;
                sum->depth += (float)(weight * at.z);
                add_colour(splatter, sum, weight, fraction);
            }
        }
}

static void splat_layers(const struct splatter *splatter, bool finding_front)
{
    const struct raster *raster = splatter->raster;
    const struct figure *figure = raster->figure;
    const struct colour_scale *scale = &figure->scale;
    const bool distances = strcmp(figure->options->column, "dist") == 0;
    const double pixels = raster->zoom / view_pixel(&figure->view);
    for (const struct layer *layer = splatter->first; layer < splatter->end; layer++)
        for (size_t i = 0; takes(splatter, layer) && i < layer->point_count; i++) {
            const double value = layer->values ? layer->values[i] : NAN;
            const bool valued = isfinite(value);
            const double fraction =
                !blends(splatter) ? (double)strak_colour_band(scale, value)
                : valued ? clamp((value - scale->low) / (scale->high - scale->low), -1e6, 1e6)
                         : NAN;
            splat(splatter, raster_point(raster, layer->points[i]), fraction,
                  valued && distances ? pixels * fabs(value) : 0, finding_front);
        }
}

/* The slope of the sheet along x or y, from the pixels either side that are on it. */
static double slope_at(const struct splatter *splatter, size_t pixel, size_t before, size_t after,
                       size_t stride)
{
    const struct pixel_sum *sums = splatter->sums;
    const size_t reach = (size_t)((splatter->first->values ? 3 : 1.5) * splatter->radius + 2);
    const size_t steps[] = {min_size(reach, before), min_size(reach, after)};
    const size_t others[] = {pixel - steps[0] * stride, pixel + steps[1] * stride};
    double rise = 0, run = 0;
    for (size_t i = 0; i < 2; i++) {
        const double step = sums[others[i]].depth - sums[pixel].depth;
        if (sums[others[i]].weight > 0 && fabs(step) < 4 * (double)reach) {
            rise += i == 0 ? -step : step;
            run += (double)steps[i];
        }
    }
    return run > 0 ? rise / run : 4;
}

static double light_at(const struct splatter *splatter, size_t x, size_t y)
{
    const struct raster *raster = splatter->raster;
    const size_t width = raster->image.width, pixel = y * width + x;
    if (!splatter->solid)
        return splatter->first->values ? 1 : 0;
    if (raster->fragments && raster->fragments[pixel].depth != NO_DEPTH)
        return raster->fragments[pixel].light;
    return lighting(
        vec3_unit(vec3(-slope_at(splatter, pixel, x, width - 1 - x, 1),
                       slope_at(splatter, pixel, y, raster->image.height - 1 - y, width), 1)));
}

static size_t colour_of(const struct splatter *splatter, const struct pixel_sum *sum)
{
    const struct figure *figure = splatter->raster->figure;
    const struct colour_scale fractions = {.low = -1e-6, .high = 1 + 1e-6};
    if (!splatter->first->values)
        return SCALE_COLOURS + strak_plain_colour_number(figure->scene, splatter->first);
    if (!blends(splatter))
        return (size_t)sum->fraction;
    return sum->valued_weight < sum->weight / 2
               ? NO_VALUE
               : strak_colour_band(&fractions, sum->fraction / sum->valued_weight);
}

static bool draw_cloud(struct splatter *splatter)
{
    struct image *image = &splatter->raster->image;
    const size_t count = image->width * image->height;
    if (!choose_radius(splatter))
        return false;
    for (size_t i = 0; i < count; i++)
        splatter->sums[i] = (struct pixel_sum){.front = NO_DEPTH};
    splat_layers(splatter, true);
    splat_layers(splatter, false);
    for (size_t i = 0; i < count; i++)
        if (splatter->sums[i].weight > 0)
            splatter->sums[i].depth /= splatter->sums[i].weight;
    for (size_t i = 0; i < count; i++)
        if (splatter->sums[i].weight > 0)
            image->pixels[i] =
                shade_pixel(POINT_PIXELS + POINT_SHADES * colour_of(splatter, &splatter->sums[i]),
                            POINT_SHADES, light_at(splatter, i % image->width, i / image->width));
    return true;
}

/* All layers with values are one cloud, such as the shards of a scan; each other one is its own. */
bool strak_raster_points(struct raster *raster)
{
    const struct scene *scene = raster->figure->scene;
    if (scene->layer_count == 0)
        return true;
    const struct layer *end = scene->layers + scene->layer_count;
    struct splatter splatter = {
        .raster = raster,
        .sums = NEW_ARRAY(struct pixel_sum, raster->image.width * raster->image.height)};
    bool done = splatter.sums, values_drawn = false;
    for (const struct layer *layer = scene->layers; done && layer < end; layer++) {
        if (layer->point_count == 0 || (layer->values && values_drawn))
            continue;
        splatter.first = layer;
        splatter.end = layer->values ? end : layer + 1;
        values_drawn = values_drawn || layer->values;
        done = draw_cloud(&splatter);
    }
    free(splatter.sums);
    return done;
}
