/*
 * Reflection lines (Klass, "Correction of local surface irregularities using reflection lines",
 * Computer-Aided Design, 1980). The faces are mirrors under a sky of light and dark bands, which
 * are circles of latitude about one axis. A ray d leaves a face as r = d - 2 (d . n) n, and meets
 * the sky at the latitude asin(r . axis). The lines are as smooth as the normal n, so they jump at
 * a crease and kink where the curvature jumps. The mesh only says roughly where a pixel is on its
 * face; n comes from the surface.
 */
#include "base/memory.h"
#include "geom/differential.h"
#include "plot/raster.h"

/* In the frame's longer sides. Rays fan out from an eye this far away, so that a plane has
 * stripes too. */
static const double EYE_DISTANCE = 1.2;

/* Aslant on the page: a cylinder about this axis would hide its faults, and few lie so. */
static const struct vec3 SKY_AXIS = {-0.6, 0.8, 0};

enum {
    FOOT_STEPS = 2 /* parameters are not linear over a triangle, least of all at a pole */
};

/* The normal at the foot of a point of the mesh, by Gauss-Newton steps from its parameters. */
static struct vec3 true_normal(const struct strak_surface *surface, struct vec3 point,
                               struct vec3 uv)
{
    const struct basis *u = &surface->basis[ALONG_U], *v = &surface->basis[ALONG_V];
    struct vec3 best = uv;
    double least = INFINITY;
    for (size_t step = 0;; step++) {
        const struct surface_jet jet = strak_surface_jet(surface, uv.x, uv.y, 1);
        const struct vec3 miss = vec3_sub(point, jet.point), normal = vec3_cross(jet.du, jet.dv);
        const double area = vec3_squared(normal);
        if (!(vec3_squared(miss) < least && area > 0))
            return strak_surface_normal(surface, best.x, best.y);
        if (step == FOOT_STEPS)
            return vec3_unit(normal);
        best = uv;
        least = vec3_squared(miss);
        uv.x = clamp(uv.x + vec3_dot(vec3_cross(miss, jet.dv), normal) / area, basis_start(u),
                     basis_end(u));
        uv.y = clamp(uv.y + vec3_dot(vec3_cross(jet.du, miss), normal) / area, basis_start(v),
                     basis_end(v));
    }
}

static struct vec3 normal_at(const struct raster *raster, const struct fragment *fragment,
                             struct vec3 centre)
{
    const struct mesh *mesh = &raster->figure->mesh;
    const struct mesh_face *face = &mesh->faces[fragment->face];
    const struct mesh_corner *corners[3];
    struct vec3 at[3];
    for (size_t j = 0; j < 3; j++) {
        corners[j] = &face->corners[face->triangles[fragment->triangle].corners[j]];
        at[j] = raster_point(raster, mesh->vertices[corners[j]->vertex]);
    }
    const double area = signed_area(at[0], at[1], at[2]);
    const struct vec3 origin = mesh->vertices[corners[0]->vertex];
    struct vec3 offset = {0}, uv = {0};
    for (size_t j = 0; j < 3; j++) {
        const double fraction = signed_area(centre, at[(j + 1) % 3], at[(j + 2) % 3]) / area;
        offset =
            vec3_add_scaled(offset, fraction, vec3_sub(mesh->vertices[corners[j]->vertex], origin));
        uv = vec3_add_scaled(uv, fraction, vec3(corners[j]->u, corners[j]->v, 0));
    }
    return true_normal(&raster->figure->scene->model.objects[face->object].surface,
                       vec3_add(origin, offset), uv);
}

/* The latitude that a pixel reflects, counted in pairs of a light and a dark band. */
static double phase_at(const struct raster *raster, size_t x, size_t y)
{
    const double width = (double)raster->image.width, height = (double)raster->image.height;
    const struct vec3 centre = vec3((double)x + 0.5, (double)y + 0.5, 0);
    const struct vec3 normal =
        view_turn(&raster->figure->view,
                  normal_at(raster, &raster->fragments[y * raster->image.width + x], centre));
    const struct vec3 ray = vec3_unit(
        vec3(centre.x - width / 2, height / 2 - centre.y, -EYE_DISTANCE * greater(width, height)));
    const struct vec3 reflected = vec3_add_scaled(ray, -2 * vec3_dot(ray, normal), normal);
    const size_t stripes = raster->figure->options->stripes;
    return (double)(stripes > 0 ? stripes : DEFAULT_STRIPES) *
           asin(clamp(vec3_dot(reflected, SKY_AXIS), -1, 1)) / M_PI;
}

/* The smaller change to the two neighbours, which is not the one across an edge. */
static double phase_step(const float *phase, size_t stride, bool has_before, bool has_after)
{
    const float step = fminf(has_before ? fabsf(*(phase - stride) - *phase) : NAN,
                             has_after ? fabsf(phase[stride] - *phase) : NAN);
    return isnan(step) ? 0 : step;
}

/* The integral of a wave that is 1 in the first half of each period and 0 in the second. */
static double light_up_to(double phase)
{
    return floor(phase) / 2 + lesser(phase - floor(phase), 0.5);
}

/* Each pixel has the mean of the bands that it covers, so those too fine to see turn grey. */
static void paint_stripes(struct raster *raster, const float *phases)
{
    const size_t width = raster->image.width, height = raster->image.height;
    for (size_t y = 0; y < height; y++)
        for (size_t x = 0; x < width; x++) {
            const size_t pixel = y * width + x;
            if (isnan(phases[pixel]))
                continue;
            const double reach = 1e-6 + phase_step(phases + pixel, 1, x > 0, x + 1 < width) +
                                 phase_step(phases + pixel, width, y > 0, y + 1 < height);
            const double lit =
                (light_up_to(phases[pixel] + reach / 2) - light_up_to(phases[pixel] - reach / 2)) /
                reach;
            const double light = raster->fragments[pixel].light;
            const bool front = raster->figure->kinds || raster->image.pixels[pixel] < BACK_PIXELS;
            raster->image.pixels[pixel] =
                face_pixel(raster->figure, raster->fragments[pixel].face, front,
                           lerp(0.15 * light, 0.65 + 0.35 * light, lit));
        }
}

bool strak_raster_zebra(struct raster *raster)
{
    const size_t width = raster->image.width, height = raster->image.height;
    float *phases = NEW_ARRAY(float, (width * height));
    if (!phases)
        return false;
#pragma omp parallel for schedule(dynamic, 16)
    for (size_t y = 0; y < height; y++)
        for (size_t x = 0; x < width; x++)
            phases[y * width + x] = raster->fragments[y * width + x].depth == NO_DEPTH
                                        ? NAN
                                        : (float)phase_at(raster, x, y);
    paint_stripes(raster, phases);
    free(phases);
    return true;
}
