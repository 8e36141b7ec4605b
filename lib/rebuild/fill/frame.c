/* The corners stand round the two far ends of the sheet, and the sides go by length. */
#include "rebuild/fill/frame.h"

#include "base/memory.h"

/* In widths: how far a corner stands from an end, and how far it goes aside for a node. */
static const double HALF_END = 0.7, NODE_BONUS = 0.3;

static bool list_posts(struct fill_frame *frame, const struct fill_site *site,
                       const struct layout_loop *loop)
{
    const struct layout *layout = site->layout;
    const struct manifold *mesh = &site->partition->mesh;
    for (size_t k = 0; k < loop->use_count; k++)
        frame->post_count += layout->borders[layout->uses[loop->first_use + k].border].count;
    struct frame_post *post = frame->posts = NEW_ARRAY(struct frame_post, frame->post_count + 1);
    if (!post)
        return false;
    for (size_t use = loop->first_use; use < loop->first_use + loop->use_count; use++) {
        const bool forward = layout->uses[use].forward;
        const struct layout_border *border = &layout->borders[layout->uses[use].border];
        const struct region *shape = shape_across(site, use);
        for (size_t i = 0; i < border->count; i++, post++) {
            post->vertex = border_vertex(mesh, layout, border, forward ? i : border->count - i);
            post->use = (uint32_t)use;
            post->is_node = i == 0 && border->nodes[0] != NO_NODE;
            post->point = post->is_node ? layout->nodes[border->nodes[!forward]].point
                          : shape       ? region_foot(shape, mesh->points[post->vertex]).point
                                        : mesh->points[post->vertex];
        }
    }
    *post = frame->posts[0];
    for (post = frame->posts + 1; post <= frame->posts + frame->post_count; post++)
        post->run = post[-1].run + step_between(site, post - 1, post);
    return true;
}

static double perimeter_of(const struct fill_frame *frame)
{
    return frame->posts[frame->post_count].run;
}

/* From one run to another along the loop, in [0, perimeter). */
static double run_between(const struct fill_frame *frame, double from, double to)
{
    return to - from - perimeter_of(frame) * floor((to - from) / perimeter_of(frame));
}

static size_t post_near(const struct fill_frame *frame, double run, double bonus)
{
    size_t best = 0;
    double least = INFINITY;
    for (size_t i = 0; i < frame->post_count; i++) {
        const double apart = fabs(remainder(frame->posts[i].run - run, perimeter_of(frame))) -
                             (frame->posts[i].is_node ? bonus : 0);
        best = apart < least ? i : best;
        least = lesser(least, apart);
    }
    return best;
}

/* The two corners at an end: those of a cut, if one is there. */
static void choose_end(const struct fill_frame *frame, const struct fill_site *site,
                       const struct region_sheet *sheet, size_t end, size_t corners[static 2])
{
    const struct frame_post *posts = frame->posts;
    const double *lengths = sheet->lengths[1 - end], width = sheet_width(sheet);
    size_t farthest = 0;
    for (size_t i = 1; i < frame->post_count; i++)
        if (lengths[strak_place_in_sheet(sheet, posts[i].vertex)] >
            lengths[strak_place_in_sheet(sheet, posts[farthest].vertex)])
            farthest = i;
    const double at = posts[farthest].run, half = lesser(HALF_END * width, perimeter_of(frame) / 8);
    corners[0] = post_near(frame, at - half, NODE_BONUS * width);
    corners[1] = post_near(frame, at + half, NODE_BONUS * width);
    double least = width;
    for (size_t first = 0, last = 1; last <= frame->post_count; last++) {
        if (!posts[last].is_node)
            continue;
        const double length = posts[last].run - posts[first].run;
        const double apart =
            fabs(remainder(posts[first].run + length / 2 - at, perimeter_of(frame))) - length / 2;
        if (is_cut(site, posts[first].use) && apart < least && length > half / 2) {
            least = apart;
            corners[0] = first;
            corners[1] = last % frame->post_count;
        }
        first = last;
    }
}

static double side_run(const struct fill_frame *frame, size_t side)
{
    return run_between(frame, frame->posts[frame->corners[side]].run,
                       frame->posts[frame->corners[(side + 1) % 4]].run);
}

static bool corners_are_in_order(const struct fill_frame *frame)
{
    double sum = 0;
    for (size_t side = 0; side < 4; side++) {
        if (!(side_run(frame, side) > 0))
            return false;
        sum += side_run(frame, side);
    }
    return sum < 1.5 * perimeter_of(frame);
}

static bool choose_corners(struct fill_frame *frame, const struct fill_site *site,
                           const struct region_sheet *sheet)
{
    size_t first_end[2];
    choose_end(frame, site, sheet, 0, first_end);
    choose_end(frame, site, sheet, 1, frame->corners + 1);
    frame->corners[3] = first_end[0];
    frame->corners[0] = first_end[1];
    const double start = frame->posts[first_end[1]].run;
    if (corners_are_in_order(frame))
        return true;
    for (size_t k = 0; k < 4; k++)
        frame->corners[k] = post_near(frame, start + (double)k * perimeter_of(frame) / 4, 0);
    return corners_are_in_order(frame);
}

static struct vec3 corner_uv(const struct fill_frame *frame, size_t corner)
{
    return vec3(corner == 1 || corner == 2 ? frame->size.x : 0, corner >= 2 ? frame->size.y : 0, 0);
}

static void lay_posts(struct fill_frame *frame)
{
    frame->size = vec3((side_run(frame, 0) + side_run(frame, 2)) / 2,
                       (side_run(frame, 1) + side_run(frame, 3)) / 2, 0);
    for (size_t side = 0; side < 4; side++) {
        const struct vec3 from = corner_uv(frame, side), to = corner_uv(frame, (side + 1) % 4);
        const double start = frame->posts[frame->corners[side]].run;
        for (size_t i = frame->corners[side]; i != frame->corners[(side + 1) % 4];
             i = (i + 1) % frame->post_count)
            frame->posts[i].uv = vec3_add_scaled(
                from, run_between(frame, start, frame->posts[i].run) / side_run(frame, side),
                vec3_sub(to, from));
    }
    frame->posts[frame->post_count].uv = frame->posts[0].uv;
}

enum strak_status strak_fill_frame_init(struct fill_frame *frame, const struct fill_site *site,
                                        const struct region_sheet *sheet, struct strak_error *error)
{
    *frame = (struct fill_frame){0};
    if (!list_posts(frame, site, &site->layout->loops[site->layout->first_loop[sheet->region]]))
        return OUT_OF_MEMORY(error);
    if (!choose_corners(frame, site, sheet))
        return FAIL(error, STRAK_SINGULAR, "a fill has no four corners");
    lay_posts(frame);
    return strak_fit_fill_sides(frame, site, error);
}

void strak_fill_frame_release(struct fill_frame *frame)
{
    free(frame->posts);
    for (size_t side = 0; side < 4; side++)
        strak_curve_release(&frame->sides[side]);
    *frame = (struct fill_frame){0};
}
