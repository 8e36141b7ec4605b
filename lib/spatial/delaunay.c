/*
 * Incremental Delaunay triangulation (Bowyer, and Watson, The Computer Journal, 1981): a new point
 * removes the tetrahedra whose balls hold it, and is joined to the wall of that cavity. The points
 * come in rounds of growing size, each in Morton order (Amenta, Choi and Rote, "Incremental
 * constructions con BRIO", 2003), so the walk to the next one is short.
 *
 * The predicates are exact. A determinant of whole numbers is first taken in floating point. If
 * that is too near 0 to trust, the true value is below 2^127, and arithmetic modulo 2^128 gives it.
 * A point on a ball counts as outside it, which never makes a flat tetrahedron.
 */
/* Hot: built with -O3. */
#include "spatial/delaunay.h"

#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/shared_loop.h"
#include "spatial/morton.h"

#define GRID_STEPS 0x1p26
#define FAR_REACH 0x1p29 /* so that no difference of coordinates exceeds 2^30 */

enum {
    ROUNDS = 8,                /* each has about 8 times the points of the one before */
    TETRAHEDRA_PER_POINT = 64, /* surfaces have 6 to 15 */
    MOST_TETRAHEDRA = 1 << 29
};

__extension__ typedef unsigned __int128 residue;

static residue residue_of(double whole)
{
    return (residue)(int64_t)whole;
}

static double signed_value(residue value)
{
    return value >> 127 ? -(double)-value : (double)value;
}

static residue exact_triple(struct vec3 a, struct vec3 b, struct vec3 c)
{
    return residue_of(a.x) *
               (residue_of(b.y) * residue_of(c.z) - residue_of(b.z) * residue_of(c.y)) +
           residue_of(a.y) *
               (residue_of(b.z) * residue_of(c.x) - residue_of(b.x) * residue_of(c.z)) +
           residue_of(a.z) *
               (residue_of(b.x) * residue_of(c.y) - residue_of(b.y) * residue_of(c.x));
}

static residue exact_squared(struct vec3 a)
{
    return residue_of(a.x) * residue_of(a.x) + residue_of(a.y) * residue_of(a.y) +
           residue_of(a.z) * residue_of(a.z);
}

/* a . (b x c), with the right sign and at least 20 good bits. */
static inline double triple(struct vec3 a, struct vec3 b, struct vec3 c)
{
    const double value = vec3_dot(a, vec3_cross(b, c));
    if (square(value) > 0x1p-56 * vec3_squared(a) * vec3_squared(b) * vec3_squared(c))
        return value;
    return signed_value(exact_triple(a, b, c));
}

static inline bool ball_holds(const struct vec3 *grid, const struct tetrahedron *tetrahedron,
                              struct vec3 point)
{
    const uint32_t *v = tetrahedron->vertices;
    const struct vec3 a = vec3_sub(grid[v[0]], point), b = vec3_sub(grid[v[1]], point);
    const struct vec3 c = vec3_sub(grid[v[2]], point), d = vec3_sub(grid[v[3]], point);
    const double aa = vec3_squared(a), bb = vec3_squared(b);
    const double cc = vec3_squared(c), dd = vec3_squared(d);
    const struct vec3 ab = vec3_cross(a, b), cd = vec3_cross(c, d);
    const double value =
        aa * vec3_dot(b, cd) - bb * vec3_dot(a, cd) + cc * vec3_dot(d, ab) - dd * vec3_dot(c, ab);
    /* The error is below 2^-46 |a| |b| |c| |d| (|a| + |b| + |c| + |d|). */
    if (square(value) > 0x1p-88 * (aa * bb) * (cc * dd) * (aa + bb + cc + dd))
        return value > 0;
    return signed_value(exact_squared(a) * exact_triple(b, c, d) -
                        exact_squared(b) * exact_triple(a, c, d) +
                        exact_squared(c) * exact_triple(d, a, b) -
                        exact_squared(d) * exact_triple(c, a, b)) > 0;
}

/* A facet of the cavity's wall, as the base of a new tetrahedron. */
struct wall {
    uint32_t vertices[3], across;
};

/* A side of a new tetrahedron that waits for its neighbour, under the edge that it stands on. */
struct waiting {
    uint32_t low, high, facet, stamp;
};

struct builder {
    struct delaunay *delaunay;
    size_t capacity, emptied_capacity;
    bool *emptied;   /* of each tetrahedron */
    uint32_t *spare; /* the emptied ones */
    size_t spare_count, spare_capacity;
    struct wall *walls;
    size_t wall_count, wall_capacity;
    struct waiting *table;
    size_t table_capacity;
    uint32_t last; /* the newest tetrahedron */
};

/* The walk towards a point cannot circle in a Delaunay triangulation (Edelsbrunner, 1990). */
static uint32_t locate(const struct delaunay *delaunay, uint32_t at, struct vec3 point)
{
    for (uint32_t entry = 4, k = 0; k < 4;) {
        const uint32_t facet = 4 * at + k;
        if (k != entry &&
            triple(vec3_sub(delaunay->grid[facet_vertex(delaunay, facet, 0)], point),
                   vec3_sub(delaunay->grid[facet_vertex(delaunay, facet, 1)], point),
                   vec3_sub(delaunay->grid[facet_vertex(delaunay, facet, 2)], point)) < 0) {
            const uint32_t next = facet_across(delaunay, facet);
            at = next / 4;
            entry = next % 4;
            k = 0;
        } else {
            k++;
        }
    }
    return at;
}

/* Empties the tetrahedra whose balls hold the point, from one of them on, and lists the wall. */
static bool dig_cavity(struct builder *builder, uint32_t start, struct vec3 point)
{
    const struct delaunay *delaunay = builder->delaunay;
    size_t next = builder->spare_count;
    builder->wall_count = 0;
    if (!RESERVE(builder->spare, builder->spare_capacity, next + 1))
        return false;
    builder->spare[builder->spare_count++] = start;
    builder->emptied[start] = true;
    for (; next < builder->spare_count; next++) {
        if (!RESERVE(builder->spare, builder->spare_capacity, builder->spare_count + 4) ||
            !RESERVE(builder->walls, builder->wall_capacity, builder->wall_count + 4))
            return false;
        const uint32_t at = builder->spare[next];
        for (uint32_t facet = 4 * at; facet < 4 * at + 4; facet++) {
            const uint32_t across = facet_across(delaunay, facet), other = across / 4;
            if (across != NO_FACET && builder->emptied[other])
                continue;
            if (across != NO_FACET &&
                ball_holds(delaunay->grid, &delaunay->tetrahedra[other], point)) {
                builder->emptied[other] = true;
                builder->spare[builder->spare_count++] = other;
            } else {
                builder->walls[builder->wall_count++] = (struct wall){
                    {facet_vertex(delaunay, facet, 0), facet_vertex(delaunay, facet, 2),
                     facet_vertex(delaunay, facet, 1)},
                    across};
            }
        }
    }
    return true;
}

static void join_facets(struct tetrahedron *tetrahedra, uint32_t facet, uint32_t other)
{
    tetrahedra[facet / 4].across[facet % 4] = other;
    if (other != NO_FACET)
        tetrahedra[other / 4].across[other % 4] = facet;
}

static void meet_neighbour(struct builder *builder, size_t mask, struct waiting side)
{
    size_t slot = (side.low * 0x9e3779b1U + side.high * 0x85ebca6bU) >> 8 & mask;
    for (; builder->table[slot].stamp == side.stamp; slot = (slot + 1) & mask)
        if (builder->table[slot].low == side.low && builder->table[slot].high == side.high) {
            join_facets(builder->delaunay->tetrahedra, side.facet, builder->table[slot].facet);
            return;
        }
    builder->table[slot] = side;
}

/* Room for the new tetrahedra, and a table of `slots` for their sides. */
static bool make_room(struct builder *builder, size_t slots)
{
    struct delaunay *delaunay = builder->delaunay;
    if (slots > builder->table_capacity) {
        free(builder->table);
        builder->table = NEW_ARRAY(struct waiting, slots);
        builder->table_capacity = slots;
    }
    const size_t needed = delaunay->count + builder->wall_count;
    return builder->table && RESERVE(builder->emptied, builder->emptied_capacity, needed) &&
           RESERVE(delaunay->tetrahedra, builder->capacity, needed);
}

static bool fill_cavity(struct builder *builder, uint32_t vertex)
{
    struct delaunay *delaunay = builder->delaunay;
    size_t slots = 512;
    while (slots < 8 * builder->wall_count)
        slots *= 2;
    if (!make_room(builder, slots))
        return false;
    for (size_t i = 0; i < builder->wall_count; i++) {
        const struct wall *wall = &builder->walls[i];
        const uint32_t at = builder->spare_count > 0 ? builder->spare[--builder->spare_count]
                                                     : (uint32_t)delaunay->count++;
        builder->emptied[at] = false;
        memcpy(delaunay->tetrahedra[at].vertices, wall->vertices, sizeof wall->vertices);
        delaunay->tetrahedra[at].vertices[3] = vertex;
        join_facets(delaunay->tetrahedra, 4 * at + 3, wall->across);
        for (uint32_t k = 0; k < 3; k++) {
            const uint32_t a = wall->vertices[(k + 1) % 3], b = wall->vertices[(k + 2) % 3];
            meet_neighbour(builder, slots - 1,
                           (struct waiting){a < b ? a : b, a < b ? b : a, 4 * at + k, vertex + 1});
        }
        builder->last = at;
    }
    return true;
}

static bool insert(struct builder *builder, uint32_t vertex)
{
    const struct delaunay *delaunay = builder->delaunay;
    const struct vec3 point = delaunay->grid[vertex];
    const uint32_t start = locate(delaunay, builder->last, point);
    if (!ball_holds(delaunay->grid, &delaunay->tetrahedra[start], point))
        return true; /* a vertex is there already */
    return dig_cavity(builder, start, point) && fill_cavity(builder, vertex);
}

/* Moves the last tetrahedra into the emptied places. */
static void compact(struct builder *builder)
{
    struct delaunay *delaunay = builder->delaunay;
    for (size_t i = 0; i < builder->spare_count; i++) {
        while (builder->emptied[delaunay->count - 1])
            delaunay->count--;
        const uint32_t at = builder->spare[i];
        if (at >= delaunay->count)
            continue;
        delaunay->tetrahedra[at] = delaunay->tetrahedra[--delaunay->count];
        builder->emptied[at] = false;
        for (uint32_t k = 0; k < 4; k++)
            join_facets(delaunay->tetrahedra, 4 * at + k, delaunay->tetrahedra[at].across[k]);
    }
}

static void round_to_grid(struct delaunay *delaunay, const struct vec3 *points, struct box box)
{
    const struct vec3 centre = box_centre(box);
    const double size = box_diagonal(box);
    for (size_t i = 0; size > 0 && i < delaunay->point_count; i++) {
        const struct vec3 step = vec3_sub(points[i], centre);
        delaunay->grid[i] = vec3(rint(step.x / size * GRID_STEPS), rint(step.y / size * GRID_STEPS),
                                 rint(step.z / size * GRID_STEPS));
    }
    static const struct vec3 CORNERS[FAR_VERTICES] = {
        {1, 1, 1}, {-1, 1, -1}, {1, -1, -1}, {-1, -1, 1}};
    for (size_t k = 0; k < FAR_VERTICES; k++)
        delaunay->grid[delaunay->point_count + k] = vec3_scale(CORNERS[k], FAR_REACH);
}

/* NULL if memory is short. */
static uint32_t *insertion_order(const struct vec3 *points, size_t count, struct box box)
{
    uint32_t *along = strak_morton_order(points, count, box);
    uint32_t *rounds = NEW_ARRAY(uint32_t, count), *order = NEW_ARRAY(uint32_t, count);
    struct random random = {count};
    for (size_t i = 0; rounds && i < count; i++) {
        rounds[i] = ROUNDS - 1;
        for (uint64_t bits = strak_random_bits(&random); rounds[i] > 0 && bits % 8 == 0; bits /= 8)
            rounds[i]--;
    }
    if (!rounds || !order || !strak_counting_sort(rounds, count, ROUNDS, along, order, NULL)) {
        free(order);
        order = NULL;
    }
    free(along);
    free(rounds);
    return order;
}

static enum strak_status insert_all(struct builder *builder, const uint32_t *order,
                                    struct strak_error *error)
{
    struct delaunay *delaunay = builder->delaunay;
    const uint32_t count = (uint32_t)delaunay->point_count;
    const size_t most = min_size(TETRAHEDRA_PER_POINT * ((size_t)count + 1000), MOST_TETRAHEDRA);
    builder->emptied[0] = false;
    delaunay->tetrahedra[delaunay->count++] = (struct tetrahedron){
        {count, count + 1, count + 2, count + 3}, {NO_FACET, NO_FACET, NO_FACET, NO_FACET}};
    for (size_t i = 0; i < count; i++) {
        if (!insert(builder, order[i]))
            return OUT_OF_MEMORY(error);
        if (delaunay->count > most)
            return FAIL(error, STRAK_BAD_INPUT,
                        "the points lie along a few curves, and cover no surface");
    }
    compact(builder);
    return STRAK_OK;
}

static enum strak_status list_stars(struct delaunay *delaunay, struct strak_error *error)
{
    const size_t facets = 4 * delaunay->count, vertices = delaunay->point_count + FAR_VERTICES;
    uint32_t *keys = NEW_ARRAY(uint32_t, facets);
    delaunay->first = NEW_ARRAY(uint32_t, vertices + 1);
    delaunay->opposite = NEW_ARRAY(uint32_t, facets);
    FOR_EACH_SHARED (t, keys ? delaunay->count : 0)
        memcpy(keys + 4 * (size_t)t, delaunay->tetrahedra[t].vertices, 4 * sizeof *keys);
    const bool has_room =
        keys && delaunay->first && delaunay->opposite &&
        strak_counting_sort(keys, facets, vertices, NULL, delaunay->opposite, delaunay->first);
    free(keys);
    return has_room ? STRAK_OK : OUT_OF_MEMORY(error);
}

enum strak_status strak_delaunay_init(struct delaunay *delaunay, const struct vec3 *points,
                                      size_t count, struct strak_error *error)
{
    *delaunay = (struct delaunay){.point_count = count};
    if (count > MOST_TETRAHEDRA / 8)
        return FAIL(error, STRAK_BAD_INPUT, "%zu points are too many to triangulate; thin them",
                    count);
    const struct box box = box_of_points(points, count);
    struct builder builder = {.delaunay = delaunay, .wall_count = 8 * count + 1};
    delaunay->grid = NEW_ARRAY(struct vec3, count + FAR_VERTICES);
    uint32_t *order = insertion_order(points, count, box);
    enum strak_status status;
    if (delaunay->grid && order && make_room(&builder, 1)) {
        round_to_grid(delaunay, points, box);
        status = insert_all(&builder, order, error);
    } else {
        status = OUT_OF_MEMORY(error);
    }
    free(order);
    free(builder.emptied);
    free(builder.spare);
    free(builder.walls);
    free(builder.table);
    return status == STRAK_OK ? list_stars(delaunay, error) : status;
}

void strak_delaunay_release(struct delaunay *delaunay)
{
    free(delaunay->grid);
    free(delaunay->tetrahedra);
    free(delaunay->first);
    free(delaunay->opposite);
    *delaunay = (struct delaunay){0};
}

/* From one vertex, with edges a, b and c: (|a|^2 b x c + |b|^2 c x a + |c|^2 a x b) / 2 [a b c]. */
struct vec3 strak_circumcentre(const struct delaunay *delaunay, size_t tetrahedron)
{
    const uint32_t *v = delaunay->tetrahedra[tetrahedron].vertices;
    const struct vec3 from = delaunay->grid[v[3]], a = vec3_sub(delaunay->grid[v[0]], from);
    const struct vec3 b = vec3_sub(delaunay->grid[v[1]], from);
    const struct vec3 c = vec3_sub(delaunay->grid[v[2]], from);
    struct vec3 sum = vec3_scale(vec3_cross(b, c), vec3_squared(a));
    sum = vec3_add_scaled(sum, vec3_squared(b), vec3_cross(c, a));
    sum = vec3_add_scaled(sum, vec3_squared(c), vec3_cross(a, b));
    return vec3_add_scaled(from, 0.5 / triple(a, b, c), sum);
}
