/*
 * Where two stretches of an outline run close together in opposite directions, their chords may
 * cross, and so do any curves fitted to them. To cut the chart again leaves the cusp as it is. But
 * the faces on its two sides are nearly tangent there, so a patch can take a margin from both.
 */
#include "rebuild/patch/cusps.h"

#include "base/memory.h"
#include "geom/manifold_measures.h"

/* In tolerances, or sags if those are larger: the width that is too thin, and a ball's radius. */
static const double THIN = 1, RADIUS = 3;

/* The cosine between two edges below which they run opposite ways. */
static const double OPPOSED = -0.9;

enum {
    MOST_COMPARED = 4000 /* edges of an outline, with each other */
};

static bool is_thin_at(const struct manifold *mesh, const uint32_t *outline, size_t count,
                       uint32_t own, double width)
{
    const struct vec3 start = mesh->points[mesh->starts[own]],
                      way = vec3_unit(side_vector(mesh, own));
    for (size_t i = 0; i < count; i++) {
        const struct vec3 from = mesh->points[mesh->starts[outline[i]]],
                          step = side_vector(mesh, outline[i]);
        if (vec3_dot(way, step) < 0 &&
            segment_distance(from, vec3_add(from, step), start) < width &&
            vec3_dot(way, vec3_unit(step)) < OPPOSED)
            return true;
    }
    return false;
}

bool strak_cover_cusps(const struct patch_scan *scan, const struct piece *piece,
                       struct balls *balls)
{
    const struct manifold *mesh = scan->mesh;
    const double unit = greater(scan->tolerance, scan->sag / 4) * scan->frame.size;
    uint32_t *outline = NEW_ARRAY(uint32_t, MOST_COMPARED);
    size_t count = 0;
    bool has_room = outline;
    for (size_t k = 0; has_room && k < 3 * piece->count && count < MOST_COMPARED; k++) {
        const uint32_t h = piece_half_edge(piece, k), other = region_across(mesh, h);
        if (other != NO_REGION && !is_free_form(&scan->partition->regions[other]))
            outline[count++] = h;
    }
    for (size_t i = 0; has_room && i < count; i++) {
        if (!is_thin_at(mesh, outline, count, outline[i], THIN * unit))
            continue;
        const double radius =
            clamp(0.7 * side_length(mesh, outline[i]), RADIUS * unit, 3 * RADIUS * unit);
        has_room = RESERVE(balls->items, balls->capacity, balls->count + 2);
        if (has_room) {
            balls->items[balls->count++] = (struct ball){mesh->starts[outline[i]], radius};
            balls->items[balls->count++] = (struct ball){half_edge_end(mesh, outline[i]), radius};
        }
    }
    free(outline);
    return has_room;
}
