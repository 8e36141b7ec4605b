/* A fill's loop runs round its whole domain, with a line from each node or corner to the next. The
 * parameter lines under those are the edges that its analytic neighbours get. */
#include "rebuild/fill/fill.h"

#include "base/memory.h"
#include "brep/wire.h"
#include "geom/edit.h"
#include "rebuild/fill/surface.h"

struct fills {
    struct fill_site site;
    struct layout *layout;
    bool is_cautious;
    struct fill_points points;
};

static enum strak_status append_side(const struct strak_surface *face, struct vec3 from,
                                     struct vec3 to, struct loop *sides, struct strak_error *error)
{
    const enum direction along = fabs(to.x - from.x) > fabs(to.y - from.y) ? ALONG_U : ALONG_V;
    const double start = vec3_at(from, along), end = vec3_at(to, along);
    struct strak_curve side;
    TRY(strak_surface_iso(face, along, vec3_at(from, 1 - along), &side, error));
    const enum strak_status status =
        strak_curve_cut(&side, lesser(start, end), greater(start, end), error);
    if (status != STRAK_OK) {
        strak_curve_release(&side);
        return status;
    }
    if (end < start)
        strak_curve_reverse(&side);
    return strak_loop_append(sides, &side, error);
}

/* Uses up the sides. */
static enum strak_status set_border(struct layout *layout, struct border_use use,
                                    struct loop *sides, struct strak_error *error)
{
    struct layout_border *border = &layout->borders[use.border];
    struct strak_curve *curve = &border->curve;
    const enum strak_status status = strak_curves_join(sides->curves, sides->count, curve, error);
    strak_loop_release(sides);
    TRY(status);
    if (!use.forward)
        strak_curve_reverse(curve);
    for (size_t end = 0; end < 2; end++)
        curve->control[end * (curve->basis.count - 1)].point =
            border->nodes[end] == NO_NODE ? curve->control[0].point
                                          : layout->nodes[border->nodes[end]].point;
    return STRAK_OK;
}

static enum strak_status add_edges(const struct fills *fills, const struct fill_frame *frame,
                                   struct strak_surface *face, struct strak_error *error)
{
    struct loop loop = {0}, sides = {0};
    enum strak_status status = STRAK_OK;
    for (size_t first = 0, last = 1; last <= frame->post_count && status == STRAK_OK; last++) {
        const struct frame_post *from = &frame->posts[first], *to = &frame->posts[last];
        const bool ends_use = to->is_node || last == frame->post_count;
        if (!ends_use && !is_frame_corner(frame, last))
            continue;
        first = last;
        status = strak_loop_append_line(&loop, from->uv, to->uv, error);
        if (!shape_across(&fills->site, from->use))
            continue;
        if (status == STRAK_OK)
            status = append_side(face, from->uv, to->uv, &sides, error);
        if (status == STRAK_OK && ends_use)
            status = set_border(fills->layout, fills->layout->uses[from->use], &sides, error);
    }
    if (status == STRAK_OK)
        status = strak_surface_add_loop(face, &loop, error);
    strak_loop_release(&loop);
    strak_loop_release(&sides);
    return status;
}

static enum strak_status fit_fill(const struct fills *fills, size_t region,
                                  struct strak_surface *face, struct strak_error *error)
{
    const struct layout *layout = fills->layout;
    const size_t first = layout->first_triangle[region];
    size_t first_point = 0, end = 0;
    for (; end < fills->points.count && fills->points.items[end].region <= region; end++)
        first_point += fills->points.items[end].region < region;
    struct region_sheet sheet;
    struct fill_frame frame = {0};
    const struct fill_problem problem = {fills->site.partition,
                                         &sheet,
                                         &frame,
                                         fills->site.grain,
                                         fills->is_cautious,
                                         end - first_point,
                                         end > first_point ? fills->points.items + first_point
                                                           : NULL};
    enum strak_status status =
        !strak_region_sheet_init(&sheet, &problem.partition->mesh, layout->triangles + first,
                                 layout->first_triangle[region + 1] - first)
            ? OUT_OF_MEMORY(error)
        : sheet.is_disc ? strak_fill_frame_init(&frame, &fills->site, &sheet, error)
                        : STRAK_SINGULAR;
    if (status == STRAK_OK)
        status = strak_fill_surface(&problem, face, error);
    if (status == STRAK_OK)
        status = add_edges(fills, &frame, face, error);
    for (size_t d = 0; d < 2 && status == STRAK_OK; d++)
        strak_surface_rescale(face, (enum direction)d, 0, 1);
    if (status != STRAK_OK)
        strak_surface_release(face);
    strak_fill_frame_release(&frame);
    strak_region_sheet_release(&sheet);
    return status;
}

enum strak_status strak_fit_fills(const struct partition *partition, struct layout *layout,
                                  double grain, bool is_cautious, struct strak_surface *faces,
                                  bool *failed, struct strak_error *error)
{
    struct fills fills = {{partition, layout, grain}, .layout = layout, .is_cautious = is_cautious};
    bool has_room = true, has_fills = false;
    for (size_t r = 0; r < partition->region_count; r++)
        has_fills |= partition->regions[r].is_fill;
    if (!has_fills)
        return STRAK_OK;
    if (!strak_find_fill_points(partition, layout, grain, &fills.points)) {
        free(fills.points.items);
        return OUT_OF_MEMORY(error);
    }
#pragma omp parallel for schedule(dynamic) reduction(&& : has_room)
    for (size_t r = 0; r < partition->region_count; r++) {
        if (!partition->regions[r].is_fill)
            continue;
        const enum strak_status status = fit_fill(&fills, r, &faces[r], NULL);
        failed[r] |= status != STRAK_OK;
        has_room = has_room && status != STRAK_NO_MEMORY;
    }
    free(fills.points.items);
    return has_room ? STRAK_OK : OUT_OF_MEMORY(error);
}
