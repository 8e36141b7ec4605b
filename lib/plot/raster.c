#include "plot/raster.h"

#include "base/memory.h"

/* The image is finer than the page, for smooth edges, as long as it stays within this size. */
static const double ZOOM = 2, MAX_PIXELS = 8e6;

static void fill_shades(uint32_t *palette, size_t count, uint32_t dark, uint32_t light)
{
    for (size_t i = 0; i < count; i++)
        palette[i] = strak_mix_colours(dark, light, (double)i / (double)(count - 1));
}

/* Under a colour map the faces are grey, so that every colour means a value. */
static void fill_palette(const struct figure *figure, uint32_t *palette)
{
    palette[0] = 0xffffff;
    palette[EDGE_PIXEL] = 0x20242b;
    palette[KNOT_PIXEL] = 0x5b6675;
    fill_shades(palette + FRONT_PIXELS, FACE_SHADES, figure->coloured ? 0x606060 : 0x3c4e68,
                figure->coloured ? 0xdcdcdc : 0xd5e3f4);
    fill_shades(palette + BACK_PIXELS, FACE_SHADES, figure->coloured ? 0x606060 : 0x66583f,
                figure->coloured ? 0xdcdcdc : 0xf0e4cb);
    if (figure->options->zebra) {
        palette[EDGE_PIXEL] = 0xe8590c;
        palette[KNOT_PIXEL] = 0x1c9ad6;
        fill_shades(palette + FRONT_PIXELS, FACE_SHADES, 0x0c1018,
                    figure->coloured ? 0xf0f0f0 : 0xe8f1fc);
        fill_shades(palette + BACK_PIXELS, FACE_SHADES, 0x18120a,
                    figure->coloured ? 0xf0f0f0 : 0xfaefd8);
    }
    for (size_t i = 0; figure->kinds && i <= ANALYTIC_TORUS; i++)
        fill_shades(
            palette + FRONT_PIXELS + i * KIND_SHADES, KIND_SHADES,
            strak_mix_colours(0, figure->scale.colours[i], figure->options->zebra ? 0.08 : 0.4),
            strak_mix_colours(figure->scale.colours[i], 0xffffff, 0.15));
    for (size_t i = 0; i < SCALE_COLOURS; i++)
        fill_shades(palette + POINT_PIXELS + i * POINT_SHADES, POINT_SHADES,
                    strak_mix_colours(0, figure->scale.colours[i], 0.62), figure->scale.colours[i]);
    for (size_t i = 0; i < PLAIN_COLOURS; i++)
        fill_shades(palette + POINT_PIXELS + (SCALE_COLOURS + i) * POINT_SHADES, POINT_SHADES,
                    strak_plain_colour(i), strak_mix_colours(strak_plain_colour(i), 0xffffff, 0.8));
}

static bool paint(struct raster *raster, bool with_points)
{
    const size_t count = raster->image.width * raster->image.height;
    raster->image.pixels = NEW_ARRAY(uint8_t, count);
    if (!raster->image.pixels)
        return false;
    if (raster->figure->mesh.face_count > 0 || strak_scene_mesh(raster->figure->scene)) {
        raster->fragments = NEW_ARRAY(struct fragment, count);
        if (!raster->fragments)
            return false;
        for (size_t i = 0; i < count; i++)
            raster->fragments[i].depth = NO_DEPTH;
        strak_raster_faces(raster);
        if (raster->figure->options->zebra && !strak_raster_zebra(raster))
            return false;
    }
    if (with_points && !strak_raster_points(raster))
        return false;
    if (raster->fragments)
        strak_raster_edges(raster);
    return true;
}

void strak_draw_image(struct figure *figure, bool with_points, struct raster *raster)
{
    _Static_assert(POINT_PIXELS + (SCALE_COLOURS + PLAIN_COLOURS) * POINT_SHADES <= PALETTE_SIZE,
                   "the palette is full");
    _Static_assert((ANALYTIC_TORUS + 1) * KIND_SHADES <= 2 * FACE_SHADES, "the kinds do not fit");
    const struct box frame = figure->view.frame;
    const struct vec3 size = vec3_sub(frame.high, frame.low);
    *raster = (struct raster){.figure = figure,
                              .zoom = size.x * size.y * square(ZOOM) <= MAX_PIXELS ? ZOOM : 1};
    raster->image.width = (size_t)ceil(raster->zoom * size.x);
    raster->image.height = (size_t)ceil(raster->zoom * size.y);
    fill_palette(figure, raster->image.palette);
    struct text png = {0};
    if (paint(raster, with_points))
        strak_png_encode(&raster->image, &png);
    else
        png.failed = true;
    strak_svg_image(&figure->svg, frame, &png);
    strak_text_release(&png);
}

void strak_raster_release(struct raster *raster)
{
    free(raster->image.pixels);
    free(raster->fragments);
}
