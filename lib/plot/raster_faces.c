/*
 * Triangles in a z-buffer, with interpolated normals. A pixel is inside where the three edge
 * functions agree in sign (Pineda, "A parallel algorithm for polygon rasterization", SIGGRAPH,
 * 1988). Lines are drawn afterwards, where the depths show them to be visible.
 */
#include "plot/raster.h"
#include "query/measure.h"

enum {
    KNOT_LINE_STEPS = 200,
    MAX_SLOPE = 6
};

/* How far behind the faces round it a line still shows, in pixels. */
static const double LINE_BIAS = 2;

static void fill_triangle(struct raster *raster, const struct vec3 at[3],
                          const struct vec3 normals[3], uint32_t face, uint32_t triangle)
{
    const double area = signed_area(at[0], at[1], at[2]);
    const bool front = area < 0; /* y runs down the page */
    const struct pixel_range range = pixels_in(&raster->image, box_of_points(at, 3));
    for (size_t y = range.top; area != 0 && y < range.bottom; y++)
        for (size_t x = range.left; x < range.right; x++) {
            const struct vec3 centre = vec3((double)x + 0.5, (double)y + 0.5, 0);
            const double a = signed_area(centre, at[1], at[2]) / area;
            const double b = signed_area(centre, at[2], at[0]) / area;
            const double c = signed_area(centre, at[0], at[1]) / area;
            if (a < 0 || b < 0 || c < 0)
                continue;

            /* Where two parts touch, the one that faces the eye wins. */
            const size_t pixel = y * raster->image.width + x;
            const double depth = a * at[0].z + b * at[1].z + c * at[2].z - (front ? 0 : 1);
            if (depth <= raster->fragments[pixel].depth)
                continue;
            const struct vec3 sum = vec3_add_scaled(
                vec3_add_scaled(vec3_scale(normals[0], a), b, normals[1]), c, normals[2]);
            const struct vec3 normal = vec3_scale(vec3_unit(sum), front ? 1 : -1);
            const double light = lighting(normal);
            raster->fragments[pixel] =
                (struct fragment){(float)depth, (float)light,
                                  (float)lesser(1 / fabs(normal.z), MAX_SLOPE), face, triangle};
            raster->image.pixels[pixel] = face_pixel(raster->figure, face, front, light);
        }
}

/* A file's triangles are flat, and belong to no face. */
static void fill_flat(struct raster *raster, const struct indexed_mesh *mesh)
{
    for (uint32_t t = 0; t < mesh->triangle_count; t++) {
        const struct vec3 normal = view_turn(&raster->figure->view, triangle_cross(mesh, t));
        const struct vec3 normals[3] = {normal, normal, normal};
        struct vec3 at[3];
        for (size_t j = 0; j < 3; j++)
            at[j] = raster_point(raster, corner_of(mesh, t, j));
        fill_triangle(raster, at, normals, UINT32_MAX, t);
    }
}

void strak_raster_faces(struct raster *raster)
{
    for (size_t i = 0; i < raster->figure->scene->layer_count; i++)
        fill_flat(raster, &raster->figure->scene->layers[i].mesh);
    const struct mesh *mesh = &raster->figure->mesh;
    const struct view *view = &raster->figure->view;
    for (uint32_t f = 0; f < mesh->face_count; f++)
        for (uint32_t i = 0; i < mesh->faces[f].triangle_count; i++) {
            struct vec3 at[3], normals[3];
            for (size_t j = 0; j < 3; j++) {
                const struct mesh_corner *corner =
                    &mesh->faces[f].corners[mesh->faces[f].triangles[i].corners[j]];
                at[j] = raster_point(raster, mesh->vertices[corner->vertex]);
                normals[j] = view_turn(view, corner->normal);
            }
            fill_triangle(raster, at, normals, f, i);
        }
}

/* Going by the farthest pixel near it keeps a line whole on a steep face. */
static bool is_visible(const struct raster *raster, struct vec3 at)
{
    const struct pixel_range range =
        pixels_in(&raster->image, box_widened((struct box){at, at}, 1));
    for (size_t y = range.top; y < range.bottom; y++)
        for (size_t x = range.left; x < range.right; x++)
            if (raster->fragments[y * raster->image.width + x].depth <= at.z + LINE_BIAS)
                return true;
    return false;
}

bool strak_raster_shows(const struct raster *raster, struct vec3 place)
{
    const struct box frame = raster->figure->view.frame;
    return page_holds(frame, place) &&
           is_visible(raster, vec3_scale(vec3_sub(place, frame.low), raster->zoom));
}

/* A knot line shows only on its own face, which cuts it at the trims. */
static void draw_line(struct raster *raster, struct vec3 from, struct vec3 to, uint8_t ink,
                      uint32_t face)
{
    if (!strak_clip_segment(raster_box(raster), &from, &to))
        return;
    const size_t steps = 1 + (size_t)(2 * hypot(to.x - from.x, to.y - from.y));
    for (size_t i = 0; i <= steps; i++) {
        const struct vec3 at = vec3_lerp(from, to, (double)i / (double)steps);
        if (!is_visible(raster, at))
            continue;
        const struct pixel_range range = pixels_in(
            &raster->image, box_widened((struct box){at, at}, ink == EDGE_PIXEL ? 0.7 : 0.5));
        for (size_t y = range.top; y < range.bottom; y++)
            for (size_t x = range.left; x < range.right; x++) {
                const size_t pixel = y * raster->image.width + x;
                const struct fragment *under = &raster->fragments[pixel];
                if (ink == EDGE_PIXEL ||
                    (under->face == face && under->depth > at.z - 2 * LINE_BIAS * under->slope))
                    raster->image.pixels[pixel] = ink;
            }
    }
}

static void draw_knot_lines(struct raster *raster, uint32_t face, enum direction direction)
{
    const struct figure *figure = raster->figure;
    const struct strak_surface *surface =
        &figure->scene->model.objects[figure->mesh.faces[face].object].surface;
    const struct basis *basis = &surface->basis[direction];
    const struct box domain = strak_face_domain(surface);
    for (size_t i = basis->degree + 1; i < basis->count; i += strak_basis_multiplicity(basis, i)) {
        struct vec3 previous = {0};
        for (size_t step = 0; step <= KNOT_LINE_STEPS; step++) {
            struct vec3 uv = vec3_lerp(domain.low, domain.high, (double)step / KNOT_LINE_STEPS);
            *vec3_axis(&uv, direction) = basis->knots[i];
            const struct vec3 at = raster_point(raster, strak_surface_point(surface, uv.x, uv.y));
            if (step > 0)
                draw_line(raster, previous, at, KNOT_PIXEL, face);
            previous = at;
        }
    }
}

void strak_raster_edges(struct raster *raster)
{
    const struct mesh *mesh = &raster->figure->mesh;
    for (uint32_t f = 0; raster->figure->options->knots && f < mesh->face_count; f++) {
        draw_knot_lines(raster, f, ALONG_U);
        draw_knot_lines(raster, f, ALONG_V);
    }
    for (uint32_t f = 0; f < mesh->face_count; f++) {
        const struct mesh_face *face = &mesh->faces[f];
        for (size_t i = 0; i < face->triangle_count; i++)
            for (size_t j = 0; j < 3; j++)
                if (face->triangles[i].border >> j & 1)
                    draw_line(
                        raster, raster_point(raster, mesh->vertices[mesh_vertex(face, i, j)]),
                        raster_point(raster, mesh->vertices[mesh_vertex(face, i, (j + 1) % 3)]),
                        EDGE_PIXEL, f);
    }
}
