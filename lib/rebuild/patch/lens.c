/*
 * With the outline on a convex curve, and each inner vertex at a convex combination of its
 * neighbours, no triangles overlap, however crumpled the mesh is (Tutte, "How to draw a graph",
 * 1963). The weights are Floater's ("Mean value coordinates", 2003), and the equations are solved
 * by Gauss-Seidel sweeps, which is quick on a piece that is narrow or small.
 */
#include "rebuild/patch/lens.h"

#include "base/memory.h"

enum {
    MOST_SWEEPS = 600
};

struct neighbour_weight {
    size_t vertex;
    double weight;
};

/* The piece's vertices, by rising numbers. Inner vertex i has neighbours[first[i]] and on. */
struct embedding {
    const struct patch_scan *scan;
    size_t count;
    uint32_t *vertices;
    struct vec3 *uv;
    double *places; /* on the outline; below 0 for an inner vertex */
    size_t *first;
    struct neighbour_weight *neighbours;
};

/* By Euler's formula, with each vertex counted at the first of its corners in the piece. */
bool strak_piece_is_disc(const struct patch_scan *scan, const struct piece *piece)
{
    const struct manifold *mesh = scan->mesh;
    size_t vertices = 0, outline = 0;
    for (size_t k = 0; k < 3 * piece->count; k++) {
        const uint32_t corner = 3 * piece->triangles[k / 3] + (uint32_t)(k % 3);
        uint32_t h = mesh->leaving[mesh->starts[corner]];
        while (piece_place(piece, h / 3) == NO_PLACE)
            h = next_in_fan(mesh, h);
        vertices += h == corner;
        outline += place_across(mesh, piece, corner) == NO_PLACE;
    }
    return outline > 0 && 2 * vertices == piece->count + outline + 2;
}

struct vec3 strak_lens_point(const struct lens *lens, double place)
{
    const double lower = lens->tips[1] - lens->tips[0];
    const double from_tip = place - lens->tips[0] + (place < lens->tips[0] ? lens->perimeter : 0);
    const double side = from_tip <= lower ? 1 : -1,
                 fraction =
                     side > 0 ? from_tip / lower : (from_tip - lower) / (lens->perimeter - lower);
    return vec3(side * lens->length * (fraction - 0.5),
                -side * 4 * lens->height * fraction * (1 - fraction), 0);
}

bool strak_lens_curve(const struct lens *lens, double from, double to, struct strak_curve *curve)
{
    double breaks[4] = {from};
    size_t pieces = 0;
    for (size_t k = 0; k < 2; k++)
        if (lens->tips[k] > from + 1e-9 * lens->perimeter &&
            lens->tips[k] < to - 1e-9 * lens->perimeter)
            breaks[++pieces] = lens->tips[k];
    breaks[++pieces] = to;
    if (strak_curve_init(curve, 2, 2, 2 * pieces + 1, NULL) != STRAK_OK)
        return false;
    for (size_t k = 0; k < pieces; k++) {
        const struct vec3 a = strak_lens_point(lens, breaks[k]),
                          b = strak_lens_point(lens, breaks[k + 1]),
                          middle = strak_lens_point(lens, (breaks[k] + breaks[k + 1]) / 2);
        curve->control[2 * k].point = a;
        curve->control[2 * k + 1].point = vec3_lerp(vec3_lerp(a, b, 0.5), middle, 2);
        curve->control[2 * k + 2].point = b;
    }
    for (size_t k = 0; k < basis_knot_count(&curve->basis); k++)
        curve->basis.knots[k] = (breaks[min_size((k - (k > 0)) / 2, pieces)] - from) / (to - from);
    return true;
}

static int compare_vertices(const void *a, const void *b)
{
    const uint32_t x = *(const uint32_t *)a, y = *(const uint32_t *)b;
    return (x > y) - (x < y);
}

static size_t index_of(const struct embedding *embedding, uint32_t vertex)
{
    const uint32_t *found =
        bsearch(&vertex, embedding->vertices, embedding->count, sizeof vertex, compare_vertices);
    return (size_t)(found - embedding->vertices);
}

static void list_vertices(struct embedding *embedding, const struct piece *piece)
{
    uint32_t *vertices = embedding->vertices;
    for (size_t k = 0; k < 3 * piece->count; k++)
        vertices[k] = embedding->scan->mesh->starts[(size_t)3 * piece->triangles[k / 3] + k % 3];
    qsort(vertices, 3 * piece->count, sizeof *vertices, compare_vertices);
    for (size_t k = 0; k < 3 * piece->count; k++)
        if (k == 0 || vertices[k] != vertices[k - 1]) {
            embedding->places[embedding->count] = -1;
            vertices[embedding->count++] = vertices[k];
        }
}

/* Returns the perimeter. */
static double place_outline(const struct network *network, uint32_t region,
                            struct embedding *embedding)
{
    const struct layout *layout = network->layout;
    size_t first, end;
    double before = 0;
    uses_of(layout, region, &first, &end);
    for (const struct border_use *use = layout->uses + first; use < layout->uses + end; use++) {
        const struct joint *joint = &network->joints[use->border];
        const double length = joint_length(joint);
        for (size_t k = 0; k < joint->border->count; k++) {
            const size_t step = use->forward && !is_ring(joint) ? k : k + 1;
            const double t = joint->points[2 * step - is_ring(joint)].t;
            const uint32_t vertex =
                border_vertex(embedding->scan->mesh, layout, joint->border, step);
            embedding->places[index_of(embedding, vertex)] =
                before + (use->forward ? t : length - t);
        }
        before += length;
    }
    return before;
}

/* The vertex of the outline that is farthest from another. For `is_opposite`, it counts less the
 * further it is from half way round. */
static size_t farthest_on_outline(const struct embedding *embedding, size_t from, double perimeter,
                                  bool is_opposite)
{
    const struct vec3 *points = embedding->scan->mesh->points;
    size_t best = from;
    double largest = -1;
    for (size_t i = 0; i < embedding->count; i++) {
        const double round = fabs(embedding->places[i] - embedding->places[from]) / perimeter,
                     distance = vec3_distance(points[embedding->vertices[i]],
                                              points[embedding->vertices[from]]) *
                                (is_opposite ? round * (1 - round) : 1);
        if (i != from && embedding->places[i] >= 0 && distance > largest) {
            largest = distance;
            best = i;
        }
    }
    return best;
}

static struct lens choose_lens(const struct embedding *embedding, double perimeter, double area)
{
    size_t start = 0;
    while (embedding->places[start] < 0)
        start++;
    const size_t a = farthest_on_outline(embedding, start, perimeter, false),
                 b = farthest_on_outline(embedding, a, perimeter, true);
    const double *places = embedding->places, half = perimeter / 2,
                 height = clamp(0.8 * area / half, half / 400, 0.33 * half);
    return (struct lens){perimeter,
                         {lesser(places[a], places[b]), greater(places[a], places[b])},
                         sqrt(square(half) - 5 * square(height)),
                         height};
}

static void weigh_neighbours(struct embedding *embedding)
{
    const struct patch_scan *scan = embedding->scan;
    const struct manifold *mesh = scan->mesh;
    for (size_t i = 0, count = 0; i < embedding->count; embedding->first[++i] = count)
        for (uint32_t h = mesh->leaving[embedding->vertices[i]];
             h != NO_HALF_EDGE && embedding->places[i] < 0; h = next_in_fan(mesh, h)) {
            const struct vec3 edge = scan_edge(scan, h);
            const double after =
                             vec3_angle(edge, scan_edge(scan, mesh->twins[previous_half_edge(h)])),
                         before = vec3_angle(edge, scan_edge(scan, next_half_edge(mesh->twins[h])));
            embedding->neighbours[count++] =
                (struct neighbour_weight){index_of(embedding, half_edge_end(mesh, h)),
                                          clamp(tan(after / 2) + tan(before / 2), 0.05, 20) /
                                              greater(vec3_length(edge), 1e-3 * scan->tolerance)};
        }
}

static void relax(struct embedding *embedding, double enough)
{
    double moved = INFINITY;
    for (int sweep = 0; sweep < MOST_SWEEPS && moved > enough; sweep++) {
        moved = 0;
        for (size_t i = 0; i < embedding->count; i++) {
            struct vec3 sum = {0};
            double total = 0;
            for (size_t k = embedding->first[i]; k < embedding->first[i + 1]; k++) {
                const struct neighbour_weight *other = &embedding->neighbours[k];
                sum = vec3_add_scaled(sum, other->weight, embedding->uv[other->vertex]);
                total += other->weight;
            }
            const struct vec3 mean = total > 0 ? vec3_scale(sum, 1 / total) : embedding->uv[i];
            moved = greater(moved, vec3_distance(mean, embedding->uv[i]));
            embedding->uv[i] = mean;
        }
    }
}

bool strak_lay_on_lens(const struct network *network, uint32_t region, const struct piece *piece,
                       struct lens *lens, struct vec3 *corners)
{
    const size_t most = 3 * piece->count;
    struct embedding embedding = {.scan = network->scan,
                                  .vertices = NEW_ARRAY(uint32_t, most),
                                  .uv = NEW_ARRAY(struct vec3, most),
                                  .places = NEW_ARRAY(double, most),
                                  .first = NEW_ARRAY(size_t, most + 1),
                                  .neighbours = NEW_ARRAY(struct neighbour_weight, most)};
    const bool has_room = embedding.vertices && embedding.uv && embedding.places &&
                          embedding.first && embedding.neighbours;
    if (has_room) {
        list_vertices(&embedding, piece);
        const double perimeter = place_outline(network, region, &embedding);
        *lens = choose_lens(&embedding, perimeter, strak_piece_area(network->scan, piece));
        for (size_t i = 0; i < embedding.count; i++)
            if (embedding.places[i] >= 0)
                embedding.uv[i] = strak_lens_point(lens, embedding.places[i]);
        weigh_neighbours(&embedding);
        relax(&embedding, 1e-4 * lens->height);
        for (size_t k = 0; k < most; k++)
            corners[k] = embedding.uv[index_of(
                &embedding,
                network->scan->mesh->starts[(size_t)3 * piece->triangles[k / 3] + k % 3])];
    }
    free(embedding.vertices);
    free(embedding.uv);
    free(embedding.places);
    free(embedding.first);
    free(embedding.neighbours);
    return has_room;
}
