/* Mean value weights (Floater, "Mean value coordinates", Computer Aided Geometric Design, 2003),
 * which also spread the frame's smoothing over the inside. */
#include "rebuild/fill/map.h"

#include "base/memory.h"

enum {
    SWEEPS = 300 /* of Jacobi's method. No vertex is far from the frame. */
};

/* Each triangle gives each of its corners' two edges tan(angle / 2) / length. */
static void weigh_corners(const struct region_sheet *sheet, double (*weights)[2])
{
    for (size_t i = 0; i < 3 * sheet->triangle_count; i++) {
        const uint32_t triangle = sheet->triangles[i / 3];
        const struct vec3 here = manifold_corner(sheet->mesh, triangle, i % 3);
        const struct vec3 arms[2] = {
            vec3_sub(manifold_corner(sheet->mesh, triangle, (i + 1) % 3), here),
            vec3_sub(manifold_corner(sheet->mesh, triangle, (i + 2) % 3), here)};
        const double tangent = clamp(tan(vec3_angle(arms[0], arms[1]) / 2), 1e-2, 10);
        for (size_t k = 0; k < 2; k++)
            weights[i][k] = tangent / (vec3_length(arms[k]) + 1e-3 * sheet_width(sheet));
    }
}

struct mean {
    struct vec3 uv, shift;
    double weight;
    bool is_fixed;
};

static void relax(const struct region_sheet *sheet, double (*weights)[2], struct mean *means,
                  struct mapped_vertex *map)
{
    for (size_t i = 0; i < 3 * sheet->triangle_count; i++)
        for (size_t k = 0; k < 2; k++) {
            struct mean *mean = &means[sheet->corners[i]];
            const uint32_t other = sheet->corners[i - i % 3 + (i + 1 + k) % 3];
            mean->uv = vec3_add_scaled(mean->uv, weights[i][k], map[other].uv);
            mean->shift = vec3_add_scaled(mean->shift, weights[i][k], map[other].shift);
            mean->weight += weights[i][k];
        }
    for (size_t v = 0; v < sheet->vertex_count; v++) {
        if (!means[v].is_fixed) {
            map[v].uv = vec3_scale(means[v].uv, 1 / means[v].weight);
            map[v].shift = vec3_scale(means[v].shift, 1 / means[v].weight);
        }
        means[v] = (struct mean){.is_fixed = means[v].is_fixed};
    }
}

/* Each vertex starts from a mean of the posts, by a high power of their nearness. */
static struct vec3 first_uv(const struct region_sheet *sheet, const struct fill_frame *frame,
                            double grain, struct vec3 point)
{
    struct vec3 sum = {0};
    double total = 0;
    for (size_t i = 0; i < frame->post_count; i++) {
        const struct vec3 post = sheet->mesh->points[frame->posts[i].vertex];
        const double apart = vec3_distance(post, point) / grain + 1e-3;
        const double weight =
            (frame->posts[i + 1].run - frame->posts[i].run) / (apart * apart * apart);
        sum = vec3_add_scaled(sum, weight, frame->posts[i].uv);
        total += weight;
    }
    return vec3_scale(sum, 1 / total);
}

struct mapped_vertex *strak_map_sheet(const struct region_sheet *sheet,
                                      const struct fill_frame *frame, double grain)
{
    double(*weights)[2] = strak_allocate(3 * sheet->triangle_count, sizeof *weights);
    struct mean *means = NEW_ARRAY(struct mean, sheet->vertex_count);
    struct mapped_vertex *map =
        weights && means ? NEW_ARRAY(struct mapped_vertex, sheet->vertex_count) : NULL;
    if (map) {
        for (size_t v = 0; v < sheet->vertex_count; v++)
            map[v].uv = first_uv(sheet, frame, grain, sheet->mesh->points[sheet->vertices[v]]);
        for (const struct frame_post *post = frame->posts; post < frame->posts + frame->post_count;
             post++) {
            const uint32_t place = strak_place_in_sheet(sheet, post->vertex);
            map[place].uv = post->uv;
            map[place].shift = vec3_sub(post->point, sheet->mesh->points[post->vertex]);
            means[place].is_fixed = true;
        }
        weigh_corners(sheet, weights);
        for (size_t sweep = 0; sweep < SWEEPS; sweep++)
            relax(sheet, weights, means, map);
    }
    free(weights);
    free(means);
    return map;
}
