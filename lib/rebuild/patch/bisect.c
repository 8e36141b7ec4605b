/*
 * Spectral bisection (Pothen, Simon and Liou, "Partitioning sparse matrices with eigenvectors of
 * graphs", 1990). The cut is the level curve of the Fiedler vector that is shortest for the balance
 * it gives. Such a curve is smooth, crosses at necks, and meets the outline at right angles. For a
 * crease, the function is instead harmonic, with 1 on the crease's left and -1 on its right.
 */
#include "rebuild/patch/bisect.h"

#include "base/memory.h"

enum {
    LEVELS = 33,            /* that are tried */
    FEWEST_CREASE_EDGES = 5 /* in a scan */
};

/* A scan's crease is at least so many tolerances long; shorter ones are rounded within it. */
static const double SHORTEST_CREASE = 25;

/* An exact mesh's is at least this fraction of the piece's diagonal. A shorter one is mostly the
 * side of a sliver; if not, the fit fails, and it counts in a smaller piece. */
static const double EXACT_CREASE = 0.15;

/* An island in the other half is given to it if it has less than this fraction of its own. */
static const double SMALLEST_ISLAND = 0.15;

static bool is_inner_crease(const struct patch_scan *scan, const struct piece *piece, uint32_t h)
{
    return piece_place(piece, h / 3) != NO_PLACE &&
           place_across(scan->mesh, piece, h) != NO_PLACE && strak_edge_is_sharp(scan, h);
}

static uint8_t *mark_of(const struct piece *piece, uint8_t *seen, uint32_t h)
{
    return &seen[3 * piece_place(piece, h / 3) + h % 3];
}

/* The straightest way on, among the edges not yet seen. */
static uint32_t next_on_crease(const struct patch_scan *scan, const struct piece *piece,
                               uint8_t *seen, uint32_t last)
{
    const struct manifold *mesh = scan->mesh;
    uint32_t best = NO_HALF_EDGE;
    double least = radians(65);
    for (uint32_t h = mesh->leaving[half_edge_end(mesh, last)]; h != NO_HALF_EDGE;
         h = next_in_fan(mesh, h)) {
        if (!is_inner_crease(scan, piece, h) || *mark_of(piece, seen, h))
            continue;
        const double turn = vec3_angle(scan_edge(scan, last), scan_edge(scan, h));
        if (turn < least) {
            least = turn;
            best = h;
        }
    }
    return best;
}

/* Both ways from an edge. Returns the length. */
static double follow_crease(const struct patch_scan *scan, const struct piece *piece, uint8_t *seen,
                            uint32_t first, struct crease *crease)
{
    const uint32_t *twins = scan->mesh->twins;
    double length = 0;
    crease->count = 0;
    for (int back = 0; back < 2; back++)
        for (uint32_t h = back ? next_on_crease(scan, piece, seen, twins[first]) : first;
             h != NO_HALF_EDGE; h = next_on_crease(scan, piece, seen, h)) {
            *mark_of(piece, seen, h) = *mark_of(piece, seen, twins[h]) = 1;
            crease->half_edges[crease->count++] = back ? twins[h] : h;
            length += vec3_length(scan_edge(scan, h));
        }
    return length;
}

bool strak_find_crease(const struct patch_scan *scan, const struct piece *piece,
                       struct crease *crease)
{
    const size_t most = 3 * piece->count / 2 + 1;
    *crease = (struct crease){0, NEW_ARRAY(uint32_t, most)};
    struct crease trial = {0, NEW_ARRAY(uint32_t, most)};
    uint8_t *seen = NEW_ARRAY(uint8_t, 3 * piece->count);
    const bool has_room = crease->half_edges && trial.half_edges && seen;
    double longest = scan_is_exact(scan) ? greater(EXACT_CREASE * strak_piece_diagonal(scan, piece),
                                                   scan->tolerance)
                                         : SHORTEST_CREASE * scan->tolerance;
    for (size_t k = 0; has_room && k < 3 * piece->count; k++) {
        const uint32_t h = 3 * piece->triangles[k / 3] + (uint32_t)(k % 3);
        if (seen[k] || h > scan->mesh->twins[h] || !is_inner_crease(scan, piece, h))
            continue;
        const double length = follow_crease(scan, piece, seen, h, &trial);
        if (length > longest && (scan_is_exact(scan) || trial.count >= FEWEST_CREASE_EDGES)) {
            const struct crease shorter = *crease;
            longest = length;
            *crease = trial;
            trial = shorter;
        }
    }
    free(trial.half_edges);
    free(seen);
    return has_room;
}

/* The least length of cut over the product of the areas, among levels near the middle. */
static double best_level(const struct clusters *clusters, const double *values)
{
    double best = 0, least = INFINITY;
    for (int step = 0; step < LEVELS; step++) {
        const double level = lerp(-0.8, 0.8, step / (LEVELS - 1.0));
        double above = 0, length = 0;
        for (size_t c = 0; c < clusters->count; c++) {
            if (!(values[c] > level))
                continue;
            above += clusters->items[c].area / clusters->area;
            for (size_t k = clusters->first[c]; k < clusters->first[c + 1]; k++)
                if (!(values[clusters->links[k].to] > level))
                    length += clusters->links[k].length *
                              greater(cut_cost(clusters, c, &clusters->links[k]), 0.2);
        }
        const double cost = length / square(above * (1 - above));
        if (length > 0 && cost < least) {
            least = cost;
            best = level;
        }
    }
    return best;
}

/* Sets the function, less its level at the cut. */
static bool cut_function(const struct patch_scan *scan, const struct piece *piece,
                         const struct clusters *clusters, const struct crease *crease,
                         double *values)
{
    struct band factor = {0};
    double *held = NEW_ARRAY(double, clusters->count), level = 0;
    for (size_t i = 0; held && i < 2 * crease->count; i++) {
        const uint32_t left = crease->half_edges[i / 2], h = i % 2 ? scan->mesh->twins[left] : left;
        const uint32_t c = clusters->of[piece_place(piece, h / 3)];
        held[c] += 100;
        values[c] += i % 2 ? -100 : 100;
    }
    const bool has_room = held && strak_clusters_factor(clusters, true, held, &factor);
    if (has_room && crease->count > 0) {
        strak_band_solve(&factor, 1, values);
        for (size_t c = 0; c < clusters->count; c++)
            level += clusters->items[c].area / clusters->area * values[c];
        level = clamp(level, -0.5, 0.5);
    } else if (has_room) {
        strak_clusters_fiedler(clusters, &factor, values);
        level = best_level(clusters, values);
    }
    for (size_t c = 0; c < clusters->count; c++)
        values[c] -= level;
    strak_band_release(&factor);
    free(held);
    return has_room;
}

/* A triangle changes its half if that shortens the cut by much. Sharp edges cost nothing. */
static void trim_teeth(const struct patch_scan *scan, const struct piece *piece, bool *halves)
{
    for (size_t i = 0; i < piece->count; i++) {
        double lengths[2] = {0, 0};
        uint32_t places[3];
        bool is_on_cut = false;
        for (uint32_t k = 0; k < 3; k++) {
            places[k] = place_across(scan->mesh, piece, 3 * piece->triangles[i] + k);
            is_on_cut = is_on_cut || (places[k] != NO_PLACE && halves[places[k]] != halves[i]);
        }
        for (uint32_t k = 0; is_on_cut && k < 3; k++) {
            const uint32_t h = 3 * piece->triangles[i] + k;
            if (places[k] != NO_PLACE && !strak_edge_is_sharp(scan, h))
                lengths[halves[places[k]] != halves[i]] += vec3_length(scan_edge(scan, h));
        }
        halves[i] ^= lengths[1] > 1.5 * lengths[0];
    }
}

static bool drop_islands(const struct patch_scan *scan, const struct piece *piece, bool half,
                         bool *halves)
{
    uint32_t *queue = NEW_ARRAY(uint32_t, piece->count);
    bool *seen = NEW_ARRAY(bool, piece->count);
    const bool has_room = queue && seen;
    size_t total = 0;
    for (size_t i = 0; i < piece->count; i++)
        total += halves[i] == half;
    for (uint32_t seed = 0; has_room && seed < piece->count; seed++) {
        if (seen[seed] || halves[seed] != half)
            continue;
        size_t count = 0;
        seen[queue[count++] = seed] = true;
        for (size_t next = 0; next < count; next++)
            for (uint32_t k = 0; k < 3; k++) {
                const uint32_t place =
                    place_across(scan->mesh, piece, 3 * piece->triangles[queue[next]] + k);
                if (place != NO_PLACE && !seen[place] && halves[place] == half)
                    seen[queue[count++] = place] = true;
            }
        for (size_t i = 0; i < count && (double)count < SMALLEST_ISLAND * (double)total; i++)
            halves[queue[i]] = !half;
    }
    free(queue);
    free(seen);
    return has_room;
}

static bool is_cut(const bool *halves, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (halves[i] != halves[0])
            return true;
    return false;
}

/* One value for a vertex: the mean of what the clusters round it say, and 0 on a crease that the
 * cut follows. Where all its triangles are in one half, it stays there. */
static double height_at(const struct patch_scan *scan, const struct piece *piece,
                        const struct clusters *clusters, const struct cluster_value *function,
                        const bool *halves, uint32_t vertex)
{
    const struct manifold *mesh = scan->mesh;
    double sum = 0, counts[2] = {0, 0};
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        const uint32_t place = piece_place(piece, h / 3), across = place_across(mesh, piece, h);
        if (place == NO_PLACE)
            continue;
        if (across != NO_PLACE && halves[place] != halves[across] && strak_edge_is_sharp(scan, h))
            return 0;
        double value;
        strak_clusters_blend(clusters, function, 1, clusters->of[place], scan_vertex(scan, vertex),
                             &value);
        sum += value;
        counts[halves[place]]++;
    }
    const double mean = sum / (counts[0] + counts[1]);
    return counts[0] == 0 ? fabs(mean) : counts[1] == 0 ? -fabs(mean) : mean;
}

static void set_heights(const struct patch_scan *scan, const struct piece *piece,
                        const struct clusters *clusters, const struct cluster_value *function,
                        const bool *halves, double *heights)
{
    const struct manifold *mesh = scan->mesh;
    for (size_t k = 0; k < 3 * piece->count; k++)
        heights[k] = NAN;
    for (size_t k = 0; k < 3 * piece->count; k++) {
        if (!isnan(heights[k]))
            continue;
        const uint32_t vertex = mesh->starts[(size_t)3 * piece->triangles[k / 3] + k % 3];
        const double height = height_at(scan, piece, clusters, function, halves, vertex);
        for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
            if (piece_place(piece, h / 3) != NO_PLACE)
                heights[3 * piece_place(piece, h / 3) + h % 3] = height;
    }
}

bool strak_bisect(const struct patch_scan *scan, const struct piece *piece,
                  const struct clusters *clusters, const struct crease *crease, bool *halves,
                  double *heights)
{
    double *values = NEW_ARRAY(double, clusters->count);
    struct cluster_value *function = NEW_ARRAY(struct cluster_value, clusters->count);
    bool has_room = values && function && cut_function(scan, piece, clusters, crease, values);
    for (size_t c = 0; has_room && c < clusters->count; c++)
        function[c] =
            (struct cluster_value){values[c], strak_cluster_gradient(clusters, values, c)};
    for (size_t i = 0; has_room && i < piece->count; i++) {
        double value;
        strak_clusters_blend(clusters, function, 1, clusters->of[i],
                             scan_centroid(scan, piece->triangles[i]), &value);
        halves[i] = value > 0;
    }
    for (size_t i = 0; i < crease->count; i++) {
        halves[piece_place(piece, crease->half_edges[i] / 3)] = true;
        halves[place_across(scan->mesh, piece, crease->half_edges[i])] = false;
    }
    for (int sweep = 0; has_room && sweep < 2; sweep++)
        trim_teeth(scan, piece, halves);
    has_room = has_room && drop_islands(scan, piece, false, halves) &&
               drop_islands(scan, piece, true, halves);
    /* A piece's triangles are listed breadth first, so the first of them hang together. */
    const bool follows_function = has_room && is_cut(halves, piece->count);
    if (follows_function && heights)
        set_heights(scan, piece, clusters, function, halves, heights);
    if (has_room && !follows_function)
        for (size_t i = 0; i < piece->count; i++)
            halves[i] = 2 * i < piece->count;
    free(values);
    free(function);
    return has_room;
}
