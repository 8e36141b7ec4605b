/*
 * Hole filling (Liepa, "Filling holes in meshes", Symposium on Geometry Processing, 2003). Dynamic
 * programming finds the triangles over the rim whose worst dihedral angle is least, and then their
 * area. On a scan they are refined to the size of those round them, and the new vertices minimise
 * the thin-plate energy sum |U(v)|^2, where U is the step from a vertex to its neighbours' mean.
 */
#include "segment/repair.h"

#include "base/memory.h"

/* The largest hole that is closed: its area over that of its piece. */
static const double SMALL_HOLE = 0.02;

/* The least mean cosine between the fill's normal and those round it. The end of a tube has 0. */
static const double LEAST_CONTINUATION = 0.25;

/* The width, over the size of its piece, below which it is only told of as a crack. */
static const double HAIRLINE_HOLE = 1e-6;

enum {
    MISSING_QUAD = 4, /* the longest rim that is taken for a dropped face, whatever its size */
    LONGEST_RIM = 80, /* for the search, which is cubic; a longer one is bridged first */
    FAIRING_SWEEPS = 400,
    REFINEMENTS = 12
};

struct hole {
    uint32_t vertex, piece;
    size_t count;
    double area;
    struct filled_hole ball;
    bool is_small, is_crack;
};

struct piece_totals {
    double area;
    bool stays_open;
};

/* What it costs to close the rim from one vertex to another, and with which third one. */
struct closure {
    double bend, area;
    struct vec3 normal;
    uint32_t apex;
};

struct filling {
    struct manifold *mesh;
    struct closure (*table)[LONGEST_RIM];
};

static struct hole measure_hole(const struct manifold *mesh, uint32_t vertex, bool *seen,
                                const struct piece_totals *totals)
{
    struct hole hole = {vertex, .piece = mesh->labels[mesh->leaving[vertex] / 3]};
    const struct vec3 origin = mesh->points[vertex];
    struct vec3 sum = {0}, across = {0}, around = {0};
    for (uint32_t v = vertex; !seen[v]; v = half_edge_end(mesh, mesh->leaving[v])) {
        seen[v] = true;
        hole.count++;
        sum = vec3_add(sum, vec3_sub(mesh->points[v], origin));
    }
    const struct vec3 centre = vec3_add_scaled(origin, 1 / (double)hole.count, sum);
    double length = 0, fan = 0;
    hole.ball.centre = centre;
    uint32_t h = mesh->leaving[vertex];
    for (size_t i = 0; i < hole.count; i++, h = mesh->leaving[half_edge_end(mesh, h)]) {
        const struct vec3 cross = vec3_cross(vec3_sub(mesh->points[half_edge_end(mesh, h)], centre),
                                             vec3_sub(mesh->points[mesh->starts[h]], centre));
        hole.ball.radius =
            greater(hole.ball.radius, vec3_distance(mesh->points[mesh->starts[h]], centre));
        across = vec3_add(across, cross);
        fan += vec3_length(cross) / 2;
        length += side_length(mesh, h);
        around =
            vec3_add_scaled(around, side_length(mesh, h), vec3_unit(manifold_cross(mesh, h / 3)));
    }
    /* The fan overrates a bent slit. Its vector area falls short as the normals round it spread. */
    hole.area = lesser(vec3_length(across) / 2 * length / vec3_length(around), fan);
    hole.is_crack = hole.area < HAIRLINE_HOLE * length * sqrt(totals[hole.piece].area);
    const double fraction = hole.area / totals[hole.piece].area;
    const double continuation = vec3_dot(around, vec3_unit(across)) / length;
    const bool is_speck = fraction < square(SMALL_HOLE);
    const bool is_one_face = hole.count == 3 || (hole.count == MISSING_QUAD && continuation > 0.9);
    hole.is_small =
        hole.count >= 3 && (is_speck || (is_one_face && fraction < 0.25) ||
                            (fraction < SMALL_HOLE &&
                             (hole.count <= MISSING_QUAD || continuation > LEAST_CONTINUATION)));
    return hole;
}

static bool are_neighbours(const struct manifold *mesh, uint32_t a, uint32_t b)
{
    for (uint32_t h = mesh->leaving[a]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        if (half_edge_end(mesh, h) == b || opposite_vertex(mesh, h) == b)
            return true;
    return false;
}

static uint32_t append_triangle(struct manifold *mesh, uint32_t a, uint32_t b, uint32_t c)
{
    const uint32_t first = (uint32_t)(3 * mesh->triangle_count), corners[3] = {a, b, c};
    mesh->labels[mesh->triangle_count++] = 0;
    for (size_t k = 0; k < 3; k++) {
        mesh->starts[first + k] = corners[k];
        mesh->twins[first + k] = NO_HALF_EDGE;
    }
    return first;
}

static void join(struct manifold *mesh, uint32_t a, uint32_t b)
{
    mesh->twins[a] = b;
    mesh->twins[b] = a;
}

/* Returns the half-edge from vertex i to vertex j of the rim, which has the fill on its left. */
static uint32_t build(const struct filling *work, const uint32_t *rim, size_t i, size_t j)
{
    if (j == i + 1)
        return rim[i];
    struct manifold *mesh = work->mesh;
    const size_t apex = work->table[i][j].apex;
    const uint32_t first =
        append_triangle(mesh, mesh->starts[rim[i]], mesh->starts[rim[j]], mesh->starts[rim[apex]]);
    join(mesh, first + 1, build(work, rim, apex, j));
    join(mesh, first + 2, build(work, rim, i, apex));
    return first;
}

static void choose_apex(const struct filling *work, const uint32_t *rim, size_t count, size_t i,
                        size_t j)
{
    const struct manifold *mesh = work->mesh;
    const double same_bend = 1e-3; /* in 1 - cos; within it the area decides */
    const bool is_last = i == 0 && j == count - 1;
    const struct vec3 a = mesh->points[mesh->starts[rim[i]]];
    const struct vec3 ab = vec3_sub(mesh->points[mesh->starts[rim[j]]], a);
    const struct vec3 beyond = vec3_unit(manifold_cross(mesh, rim[j] / 3));
    struct closure best = {INFINITY, .apex = (uint32_t)i + 1};
    for (size_t m = i + 1; m < j; m++) {
        const struct closure *left = &work->table[i][m], *right = &work->table[m][j];
        const struct vec3 cross = vec3_cross(ab, vec3_sub(mesh->points[mesh->starts[rim[m]]], a));
        const struct vec3 normal = vec3_unit(cross);
        const double cosine =
            lesser(lesser(vec3_dot(normal, left->normal), vec3_dot(normal, right->normal)),
                   is_last ? vec3_dot(normal, beyond) : 1);
        const struct closure next = {greater(greater(left->bend, right->bend), 1 - cosine),
                                     left->area + right->area + vec3_length(cross), normal,
                                     (uint32_t)m};
        if (next.bend < best.bend - same_bend ||
            (next.bend <= best.bend + same_bend && next.area < best.area))
            best = next;
    }
    if (!is_last && are_neighbours(mesh, mesh->starts[rim[i]], mesh->starts[rim[j]]))
        best.bend += 2; /* worse than any angle */
    work->table[i][j] = best;
}

static void close_short_rim(const struct filling *work, const uint32_t *rim, size_t count)
{
    for (size_t i = 0; i + 1 < count; i++)
        work->table[i][i + 1] =
            (struct closure){.normal = vec3_unit(manifold_cross(work->mesh, rim[i] / 3))};
    for (size_t span = 2; span < count; span++)
        for (size_t i = 0; i + span < count; i++)
            choose_apex(work, rim, count, i, i + span);
    join(work->mesh, rim[count - 1], build(work, rim, 0, count - 1));
}

static void reverse(uint32_t *items, size_t count)
{
    for (size_t i = 0; i < count / 2; i++) {
        const uint32_t kept = items[i];
        items[i] = items[count - 1 - i];
        items[count - 1 - i] = kept;
    }
}

/* Cuts a long rim in two with a triangle from one of its edges to a vertex across the hole: where
 * that is nearest for the length of rim that it cuts off. The half-edges are overwritten. */
static void close_rim(const struct filling *work, uint32_t *rim, size_t count)
{
    struct manifold *mesh = work->mesh;
    if (count <= LONGEST_RIM) {
        close_short_rim(work, rim, count);
        return;
    }
    size_t edge = 0, apart = count / 2;
    double least = INFINITY;
    for (size_t i = 0; i < count; i += count / LONGEST_RIM)
        for (size_t step = count / 8; step < count - count / 8; step++) {
            const struct vec3 a = mesh->points[mesh->starts[rim[i]]];
            const struct vec3 b = mesh->points[half_edge_end(mesh, rim[i])];
            const struct vec3 c = mesh->points[mesh->starts[rim[(i + step) % count]]];
            const bool leads_in = vec3_dot(vec3_cross(vec3_sub(c, a), vec3_sub(b, a)),
                                           manifold_cross(mesh, rim[i] / 3)) > 0;
            const double cost = vec3_distance(a, c) / (double)min_size(step, count - step);
            if (leads_in && cost < least) {
                least = cost;
                edge = i;
                apart = step;
            }
        }
    reverse(rim, edge);
    reverse(rim + edge, count - edge);
    reverse(rim, count);
    const uint32_t bridge =
        append_triangle(mesh, mesh->starts[rim[1]], mesh->starts[rim[0]], mesh->starts[rim[apart]]);
    join(mesh, bridge, rim[0]);
    rim[0] = bridge + 2;
    close_rim(work, rim, apart);
    rim[apart - 1] = bridge + 1;
    close_rim(work, rim + apart - 1, count - apart + 1);
}

static double opposite_angle(const struct manifold *mesh, uint32_t half_edge)
{
    const struct vec3 apex = mesh->points[opposite_vertex(mesh, half_edge)];
    return vec3_angle(vec3_sub(mesh->points[mesh->starts[half_edge]], apex),
                      vec3_sub(mesh->points[half_edge_end(mesh, half_edge)], apex));
}

/* Splits the fill's long edges, and flips those that are not Delaunay's. */
static bool refine(struct manifold *mesh, size_t first, double spacing)
{
    for (size_t round = 0, changes = 1; changes && round < REFINEMENTS; round++) {
        changes = 0;
        for (size_t t = first, end = mesh->triangle_count; t < end; t++) {
            const uint32_t h = longest_side(mesh, t);
            if (mesh->twins[h] / 3 < first || side_length(mesh, h) <= 2 * spacing)
                continue;
            const struct vec3 middle =
                vec3_lerp(mesh->points[mesh->starts[h]], mesh->points[half_edge_end(mesh, h)], 0.5);
            if (!strak_manifold_split_edge(mesh, h, middle))
                return false;
            changes++;
        }
        for (uint32_t h = (uint32_t)(3 * first); h < 3 * mesh->triangle_count; h++)
            if (mesh->twins[h] > h && dihedral_angle(mesh, h) < M_PI / 4 &&
                opposite_angle(mesh, h) + opposite_angle(mesh, mesh->twins[h]) > 1.01 * M_PI)
                changes += strak_manifold_flip_edge(mesh, h);
    }
    return true;
}

static struct vec3 umbrella(const struct manifold *mesh, uint32_t vertex, double *valence)
{
    struct vec3 sum = {0};
    *valence = 0;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        sum = vec3_add(sum, vec3_sub(mesh->points[half_edge_end(mesh, h)], mesh->points[vertex]));
        ++*valence;
    }
    return vec3_scale(sum, 1 / *valence);
}

/* Gauss-Seidel sweeps. A vertex moves along its normal only, which keeps the triangles unfolded. */
static void fair(struct manifold *mesh, size_t first_vertex)
{
    for (size_t sweep = 0; sweep < FAIRING_SWEEPS; sweep++)
        for (uint32_t v = (uint32_t)first_vertex; v < mesh->vertex_count; v++) {
            double valence, stiffness = 1;
            struct vec3 pull = umbrella(mesh, v, &valence);
            for (uint32_t h = mesh->leaving[v]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
                const struct vec3 step = umbrella(mesh, half_edge_end(mesh, h), &valence);
                pull = vec3_add_scaled(pull, -1 / valence, step);
                stiffness += 1 / square(valence);
            }
            const struct vec3 normal = vec3_unit(fan_cross(mesh, v));
            mesh->points[v] =
                vec3_add_scaled(mesh->points[v], vec3_dot(pull, normal) / stiffness, normal);
        }
}

static bool fill(const struct filling *work, const struct hole *hole, bool is_exact)
{
    struct manifold *mesh = work->mesh;
    const size_t first = mesh->triangle_count, first_vertex = mesh->vertex_count;
    uint32_t *rim = NEW_ARRAY(uint32_t, hole->count);
    const bool has_room = rim && strak_manifold_reserve(mesh, 0, first + hole->count);
    double length = 0;
    for (size_t i = 0; has_room && i < hole->count; i++) {
        rim[i] = mesh->leaving[i ? half_edge_end(mesh, rim[i - 1]) : hole->vertex];
        length += side_length(mesh, rim[i]);
    }
    if (has_room)
        close_rim(work, rim, hole->count);
    free(rim);
    if (!has_room || is_exact)
        return has_room;
    if (!refine(mesh, first, length / (double)hole->count))
        return false;
    fair(mesh, first_vertex);
    return true;
}

static bool find_holes(const struct manifold *mesh, struct piece_totals *totals,
                       struct hole **holes, size_t *count)
{
    size_t capacity = 0;
    bool *seen = NEW_ARRAY(bool, mesh->vertex_count);
    bool has_room = seen != NULL;
    for (size_t t = 0; t < mesh->triangle_count; t++)
        totals[mesh->labels[t]].area += vec3_length(manifold_cross(mesh, t)) / 2;
    for (uint32_t v = 0; has_room && v < mesh->vertex_count; v++) {
        if (seen[v] || mesh->leaving[v] == NO_HALF_EDGE ||
            mesh->twins[mesh->leaving[v]] != NO_HALF_EDGE)
            continue;
        const struct hole hole = measure_hole(mesh, v, seen, totals);
        totals[hole.piece].stays_open |= !hole.is_small;
        has_room = RESERVE(*holes, capacity, *count + 1);
        if (has_room)
            (*holes)[(*count)++] = hole;
    }
    free(seen);
    return has_room;
}

bool strak_fill_holes(struct manifold *mesh, bool is_exact, struct repairs *repairs)
{
    bool is_open = false;
    for (size_t h = 0; h < 3 * mesh->triangle_count; h++)
        is_open |= mesh->twins[h] == NO_HALF_EDGE;
    if (!is_open)
        return true;
    size_t pieces = 0, count = 0;
    struct hole *holes = NULL;
    struct piece_totals *totals =
        strak_label_pieces(mesh, &pieces) ? NEW_ARRAY(struct piece_totals, pieces) : NULL;
    const struct filling work = {mesh, strak_allocate(LONGEST_RIM, sizeof *work.table)};
    bool has_room = totals && work.table && find_holes(mesh, totals, &holes, &count);
    double largest = 0;
    for (size_t i = 0; has_room && i < count; i++) {
        const struct hole *hole = &holes[i];
        const bool is_designed = is_exact && totals[hole->piece].stays_open && hole->count > 3;
        if (!hole->is_small || is_designed)
            continue;
        has_room =
            fill(&work, hole, is_exact) &&
            (!repairs->partition || strak_partition_add_hole(repairs->partition, hole->ball));
        repairs->holes += !hole->is_crack;
        repairs->slits += hole->is_crack;
        if (hole->area >= largest) {
            largest = hole->area;
            repairs->hole = hole->ball.centre;
        }
    }
    free(holes);
    free(totals);
    free(work.table);
    return has_room;
}
