/*
 * A path is monotone in u and v, so each stretch of it lies in the box of its ends. Stretches are
 * halved until that box is small, and its tiles are marked as crossed. Any run of the other tiles
 * is on one side: that of a tile beside it, or else what the true loops say of its middle.
 */
#include "query/trim_grid.h"

#include <string.h>

#include "base/memory.h"

/* Of the region; as a path that is nearer to its border is taken to run along it in face_cells.c.
 */
#define NOISE 1e-13

enum {
    MAX_HALVINGS = 24 /* for a path whose parameter nearly jumps; its box is then marked whole */
};

bool strak_trim_grid_start(struct trim_grid *grid)
{
    for (size_t k = 0; k < 2; k++)
        grid->factor[k] = (double)grid->size[k] * (1 - 4 * DBL_EPSILON) /
                          (grid->region.high[k] - grid->region.low[k]);
    grid->tiles = NEW_ARRAY(uint8_t, grid->size[0] * grid->size[1]);
    return grid->tiles != NULL;
}

struct stop {
    double fraction, at[2];
    size_t tile[2];
};

static struct stop stop_at(const struct trim_grid *grid, const struct edge_view *view,
                           double fraction)
{
    struct stop stop = {.fraction = fraction};
    strak_edge_place(view, fraction, stop.at);
    for (size_t k = 0; k < 2; k++)
        stop.tile[k] = (size_t)(int)clamp((stop.at[k] - grid->region.low[k]) * grid->factor[k], 0,
                                          (double)(grid->size[k] - 1));
    return stop;
}

static void cross_stretch(struct trim_grid *grid, const struct edge_view *view,
                          const struct stop *from, const struct stop *to, size_t halvings)
{
    size_t low[2], high[2];
    for (size_t k = 0; k < 2; k++) {
        low[k] = min_size(from->tile[k], to->tile[k]);
        high[k] = max_size(from->tile[k], to->tile[k]);
        if (greater(from->at[k], to->at[k]) <= grid->region.low[k] + NOISE ||
            lesser(from->at[k], to->at[k]) >= grid->region.high[k] - NOISE)
            return;
    }
    if ((high[0] - low[0]) * (high[1] - low[1]) > 2 && halvings < MAX_HALVINGS) {
        const struct stop middle = stop_at(grid, view, (from->fraction + to->fraction) / 2);
        cross_stretch(grid, view, from, &middle, halvings + 1);
        cross_stretch(grid, view, &middle, to, halvings + 1);
        return;
    }
    for (size_t j = low[1]; j <= high[1]; j++)
        for (size_t i = low[0]; i <= high[0]; i++)
            grid->tiles[j * grid->size[0] + i] = TILE_CROSSED;
}

void strak_trim_grid_cross(struct trim_grid *grid, const struct face_index *index,
                           const struct edge *edge)
{
    const struct edge_view view = edge_view(index, edge, vec3(0, 0, 0));
    const struct stop from = stop_at(grid, &view, edge->from), to = stop_at(grid, &view, edge->to);
    cross_stretch(grid, &view, &from, &to, 0);
}

static bool holds_tile(const struct trim_grid *grid, const struct face_index *index,
                       const struct patch *patch, size_t i, size_t j)
{
    return strak_trim_contains(
        index->info[patch->object].trim,
        patch_parameter(patch, 0, grid->region.low[0] + ((double)i + 0.5) / grid->factor[0]),
        patch_parameter(patch, 1, grid->region.low[1] + ((double)j + 0.5) / grid->factor[1]));
}

void strak_trim_grid_fill(struct trim_grid *grid, const struct face_index *index, uint32_t patch)
{
    const size_t width = grid->size[0];
    for (size_t j = 0; j < grid->size[1]; j++) {
        uint8_t *row = grid->tiles + j * width;
        for (size_t i = 0; i < width; i++) {
            if (row[i] == TILE_CROSSED)
                continue;
            const uint8_t *crossed = memchr(row + i, TILE_CROSSED, width - i);
            const size_t end = crossed ? (size_t)(crossed - row) : width;
            const size_t middle = (i + end) / 2;
            const uint8_t below = j > 0 ? (row - width)[middle] : TILE_CROSSED;
            const bool inside =
                below == TILE_CROSSED
                    ? holds_tile(grid, index, &index->store.patches[patch], middle, j)
                    : below == TILE_INSIDE;
            memset(row + i, inside ? TILE_INSIDE : TILE_OUTSIDE, end - i);
            i = end;
        }
    }
}
