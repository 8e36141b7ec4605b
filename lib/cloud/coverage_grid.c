/* Hot: built with -O3. */
/*
 * The grid of a coverage: painting discs, flood fills that drop and bridge pieces, and contours by
 * marching squares, the plane case of Lorensen and Cline, "Marching cubes", SIGGRAPH, 1987. Nodes
 * are 4-connected: they touch along the grid's lines, not diagonally.
 */
#include <stdint.h>
#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "cloud/coverage_sites.h"

struct node {
    int32_t i, j;
};

/* Counter-clockwise. */
static const struct node STEPS[4] = {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};

struct flood {
    struct coverage *coverage;
    bool *seen;
    struct node *queue;
    size_t count;
    struct node cursor; /* where the search for the next piece goes on */
};

/* The inner loop has no branch and counts in an int, so that it runs in vectors. */
VECTORISED static void paint_disc(struct coverage *coverage, struct vec3 centre, double radius,
                                  double value, double slope)
{
    const double step_x = coverage_step(coverage, 0), step_y = coverage_step(coverage, 1);
    const int left = (int)coverage_nearest_node(coverage, 0, centre.x - radius),
              right = (int)coverage_nearest_node(coverage, 0, centre.x + radius);
    const ptrdiff_t top = coverage_nearest_node(coverage, 1, centre.y + radius);
    const float sense = slope < 0 ? 1 : -1;
    for (ptrdiff_t j = coverage_nearest_node(coverage, 1, centre.y - radius); j <= top; j++) {
        float *row = coverage->depth + coverage_node(coverage, 0, j);
        const double across = square((double)j * step_y - centre.y);
        for (int i = left; i <= right; i++) {
            const double squared = square(i * step_x - centre.x) + across;
            const float depth = (float)(value + slope * sqrt(squared)), old = row[i];
            const int wins = (squared <= square(radius)) & (sense * depth > sense * old);
            row[i] = wins ? depth : old;
        }
    }
}

void strak_coverage_paint(struct coverage *coverage, struct vec3 centre, double radius,
                          double value, double slope)
{
    paint_disc(coverage, centre, radius, value, slope);
}

static struct node moved(struct node node, size_t direction)
{
    return (struct node){node.i + STEPS[direction % 4].i, node.j + STEPS[direction % 4].j};
}

static bool holds(const struct coverage *coverage, struct node node)
{
    return coverage_holds(coverage, node.i, node.j);
}

static size_t index_of(const struct coverage *coverage, struct node node)
{
    return coverage_node(coverage, node.i, node.j);
}

static struct vec3 position_of(const struct coverage *coverage, struct node node)
{
    return coverage_position(coverage, node.i, node.j);
}

/* Appends the piece, covered or empty, that the node is in. */
static void flood_piece(struct flood *flood, struct node start)
{
    const struct coverage *coverage = flood->coverage;
    const bool covered = holds(coverage, start);
    size_t next = flood->count;
    flood->queue[flood->count++] = start;
    flood->seen[index_of(coverage, start)] = true;
    for (; next < flood->count; next++)
        for (size_t direction = 0; direction < 4; direction++) {
            const struct node node = moved(flood->queue[next], direction);
            if (!coverage_has_node(coverage, node.i, node.j) ||
                flood->seen[index_of(coverage, node)] || holds(coverage, node) != covered)
                continue;
            flood->seen[index_of(coverage, node)] = true;
            flood->queue[flood->count++] = node;
        }
}

static bool is_shallow(const struct flood *flood)
{
    const double *size = flood->coverage->rectangle.size;
    for (size_t k = 0; k < flood->count; k++) {
        const struct vec3 at = position_of(flood->coverage, flood->queue[k]);
        if (lesser(lesser(at.x, size[0] - at.x), lesser(at.y, size[1] - at.y)) >
            2 * flood->coverage->margin)
            return false;
    }
    return true;
}

static bool is_occupied(const struct flood *flood, const bool *occupied)
{
    for (size_t k = 0; k < flood->count; k++)
        if (occupied[index_of(flood->coverage, flood->queue[k])])
            return true;
    return false;
}

static bool flood_start(struct flood *flood, struct coverage *coverage)
{
    const size_t nodes = coverage_node_count(coverage);
    *flood =
        (struct flood){coverage, NEW_ARRAY(bool, nodes), NEW_ARRAY(struct node, nodes), .count = 0};
    return flood->seen && flood->queue;
}

static enum strak_status flood_finish(struct flood *flood, bool done, struct strak_error *error)
{
    free(flood->seen);
    free(flood->queue);
    return done ? STRAK_OK : OUT_OF_MEMORY(error);
}

/* Puts the next piece of this kind in the queue. After the last, it starts over and gives false. */
static bool next_piece(struct flood *flood, bool covered)
{
    const struct coverage *coverage = flood->coverage;
    flood->count = 0;
    for (struct node *at = &flood->cursor; at->j <= coverage->steps[1]; at->j++, at->i = 0)
        for (; at->i <= coverage->steps[0]; at->i++)
            if (!flood->seen[index_of(coverage, *at)] && holds(coverage, *at) == covered) {
                flood_piece(flood, *at);
                return true;
            }
    flood->cursor = (struct node){0, 0};
    memset(flood->seen, 0, coverage_node_count(coverage) * sizeof *flood->seen);
    return false;
}

static void set_piece(const struct flood *flood, bool covered)
{
    struct coverage *coverage = flood->coverage;
    for (size_t k = 0; k < flood->count; k++)
        coverage->depth[index_of(coverage, flood->queue[k])] =
            (float)(covered ? -coverage->margin : coverage->margin);
}

enum strak_status strak_coverage_elect(struct coverage *coverage, const int32_t *votes,
                                       struct strak_error *error)
{
    struct flood flood;
    const bool started = flood_start(&flood, coverage);
    while (started && next_piece(&flood, false)) {
        int64_t sum = 0;
        for (size_t k = 0; k < flood.count; k++)
            sum += votes[index_of(coverage, flood.queue[k])];
        if (sum >= 0)
            set_piece(&flood, true);
    }
    return flood_finish(&flood, started, error);
}

enum strak_status strak_coverage_tidy(struct coverage *coverage, const bool *occupied,
                                      struct strak_error *error)
{
    struct flood flood;
    const bool started = flood_start(&flood, coverage);
    while (started && next_piece(&flood, false))
        if (is_shallow(&flood))
            set_piece(&flood, true);
    while (started && occupied && next_piece(&flood, true))
        if (!is_occupied(&flood, occupied))
            set_piece(&flood, false);
    return flood_finish(&flood, started, error);
}

uint32_t *strak_coverage_label(struct coverage *coverage, size_t *piece_count)
{
    struct flood flood;
    uint32_t *labels =
        flood_start(&flood, coverage) ? NEW_ARRAY(uint32_t, coverage_node_count(coverage)) : NULL;
    for (*piece_count = 0; labels && next_piece(&flood, true); ++*piece_count)
        for (size_t k = 0; k < flood.count; k++)
            labels[index_of(coverage, flood.queue[k])] = (uint32_t)*piece_count + 1;
    flood_finish(&flood, true, NULL);
    return labels;
}

static void paint_bridge(struct coverage *coverage, struct node from, struct node to)
{
    const int steps = 2 * (abs(to.i - from.i) + abs(to.j - from.j));
    for (int k = 0; k <= steps; k++)
        strak_coverage_paint(
            coverage,
            vec3_lerp(position_of(coverage, from), position_of(coverage, to), (double)k / steps),
            2 * coverage->margin, -coverage->margin, 1);
}

/* A front grows from the main piece over the empty nodes. Each piece that it meets is bridged to
 * where the front set out, and joins the front. */
static bool bridge_pieces(struct flood *flood, struct node main_piece)
{
    struct coverage *coverage = flood->coverage;
    struct coverage bridged = *coverage;
    const size_t nodes = coverage_node_count(coverage);
    bridged.depth = strak_duplicate(coverage->depth, nodes, sizeof(float));
    struct node *origins = NEW_ARRAY(struct node, nodes);
    const bool allocated = bridged.depth && origins;
    flood_piece(flood, main_piece);
    for (size_t next = 0; allocated && next < flood->count; next++) {
        const struct node from = flood->queue[next];
        const struct node origin = holds(coverage, from) ? from : origins[next];
        for (size_t direction = 0; direction < 4; direction++) {
            const struct node node = moved(from, direction);
            if (!coverage_has_node(coverage, node.i, node.j) ||
                flood->seen[index_of(coverage, node)])
                continue;
            if (holds(coverage, node)) {
                paint_bridge(&bridged, origin, node);
                flood_piece(flood, node);
            } else {
                flood->seen[index_of(coverage, node)] = true;
                origins[flood->count] = origin;
                flood->queue[flood->count++] = node;
            }
        }
    }
    if (allocated)
        memcpy(coverage->depth, bridged.depth, nodes * sizeof(float));
    free(bridged.depth);
    free(origins);
    return allocated;
}

enum strak_status strak_coverage_bridge(struct coverage *coverage, struct strak_error *error)
{
    struct flood flood;
    const bool started = flood_start(&flood, coverage);
    struct node largest = {0, 0};
    size_t most = 0, pieces = 0;
    for (; started && next_piece(&flood, true); pieces++)
        if (flood.count > most) {
            most = flood.count;
            largest = flood.queue[0];
        }
    return flood_finish(&flood, started && (pieces < 2 || bridge_pieces(&flood, largest)), error);
}

/* Where the contour cuts the grid line from a covered node to its empty neighbour. */
static struct vec3 crossing(const struct coverage *coverage, struct node inside, size_t direction)
{
    const struct node outside = moved(inside, direction);
    const struct vec3 from = position_of(coverage, inside);
    if (!coverage_has_node(coverage, outside.i, outside.j))
        return from;
    const double a = coverage->depth[index_of(coverage, inside)],
                 b = coverage->depth[index_of(coverage, outside)];
    return vec3_add_scaled(from, clamp(a / (a - b), 0.05, 0.95),
                           vec3_sub(position_of(coverage, outside), from));
}

/* Walks with the covered part on the left. `passed` has a bit for each side of each node. */
static bool trace(const struct coverage *coverage, struct node node, size_t outward,
                  unsigned char *passed, struct polygon *polygon)
{
    while (!(passed[index_of(coverage, node)] & (1U << outward))) {
        passed[index_of(coverage, node)] |= (unsigned char)(1U << outward);
        const struct vec3 point = crossing(coverage, node, outward);
        if (!RESERVE(polygon->points, polygon->capacity, polygon->count + 1))
            return false;
        if (polygon->count == 0 || (!vec3_equal(point, polygon->points[polygon->count - 1]) &&
                                    !vec3_equal(point, polygon->points[0])))
            polygon->points[polygon->count++] = point;
        const struct node ahead = moved(node, outward + 1), beyond = moved(ahead, outward);
        if (!holds(coverage, ahead)) {
            outward = (outward + 1) % 4;
        } else if (!holds(coverage, beyond)) {
            node = ahead;
        } else {
            node = beyond;
            outward = (outward + 3) % 4;
        }
    }
    return true;
}

/* Rows are searched from the bottom, so a piece's outline is met first. */
enum strak_status strak_coverage_contours(const struct coverage *coverage,
                                          struct polygons *contours, struct strak_error *error)
{
    enum {
        DOWN = 3
    };
    unsigned char *passed = NEW_ARRAY(unsigned char, coverage_node_count(coverage));
    bool done = passed != NULL;
    for (struct node node = {0, 0}; node.j <= coverage->steps[1]; node.j++)
        for (node.i = 0; done && node.i <= coverage->steps[0]; node.i++) {
            if (!holds(coverage, node) || holds(coverage, moved(node, DOWN)) ||
                (passed[index_of(coverage, node)] & (1U << DOWN)))
                continue;
            done = RESERVE(contours->items, contours->capacity, contours->count + 1);
            if (done) {
                struct polygon *polygon = &contours->items[contours->count++];
                *polygon = (struct polygon){.node = index_of(coverage, node)};
                done = trace(coverage, node, DOWN, passed, polygon);
            }
        }
    free(passed);
    return done ? STRAK_OK : OUT_OF_MEMORY(error);
}

void strak_polygons_release(struct polygons *polygons)
{
    for (size_t k = 0; k < polygons->count; k++)
        free(polygons->items[k].points);
    free(polygons->items);
    *polygons = (struct polygons){0};
}
