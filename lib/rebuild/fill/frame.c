/*
 * The corners stand round the two far ends of the sheet, and the sides go by length. Between nodes
 * and corners, the loop is resampled and smoothed by averaging, on the analytic neighbour's shape.
 * That draws a round end towards its chord, and so makes true corners. A cut between two fills
 * crosses the feature that they cover, so it is only smoothed on the scale of the tolerance; both
 * get the same curve.
 */
#include "rebuild/fill/frame.h"

#include "base/memory.h"

/* The spacing of the samples: beside a shape in grains, and on a cut in tolerances. Averaging then
 * reaches sqrt(passes / 2) of them. */
static const double STEP_ON_SHAPE = 0.1, STEP_ON_CUT = 0.25;
enum {
    PASSES_ON_SHAPE = 64,
    PASSES_ON_CUT = 24,
    FEWEST_STEPS = 6
};

/* In widths: how far a corner stands from an end, and how far it goes aside for a node. */
static const double HALF_END = 0.7, NODE_BONUS = 0.3;

struct framer {
    struct fill_frame *frame;
    const struct partition *partition;
    const struct layout *layout;
    double grain;
};

static bool list_posts(const struct framer *framer, const struct layout_loop *loop)
{
    const struct layout *layout = framer->layout;
    const struct manifold *mesh = &framer->partition->mesh;
    struct fill_frame *frame = framer->frame;
    for (size_t k = 0; k < loop->use_count; k++)
        frame->post_count += layout->borders[layout->uses[loop->first_use + k].border].count;
    struct frame_post *post = frame->posts = NEW_ARRAY(struct frame_post, frame->post_count + 1);
    if (!post)
        return false;
    for (size_t use = loop->first_use; use < loop->first_use + loop->use_count; use++) {
        const bool forward = layout->uses[use].forward;
        const struct layout_border *border = &layout->borders[layout->uses[use].border];
        const struct region *shape = shape_across(framer->partition, layout, use);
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
        post->run = post[-1].run + DBL_EPSILON * 1e6 * framer->grain +
                    vec3_distance(mesh->points[post[-1].vertex], mesh->points[post->vertex]);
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
static void choose_end(const struct framer *framer, const struct region_sheet *sheet, size_t end,
                       size_t corners[static 2])
{
    const struct fill_frame *frame = framer->frame;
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
        if (!shape_across(framer->partition, framer->layout, posts[first].use) && apart < least &&
            length > half / 2) {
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

static bool choose_corners(const struct framer *framer, const struct region_sheet *sheet)
{
    struct fill_frame *frame = framer->frame;
    size_t first_end[2];
    choose_end(framer, sheet, 0, first_end);
    choose_end(framer, sheet, 1, frame->corners + 1);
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

static void average(struct frame_sample *samples, size_t steps, const struct region *shape)
{
    struct vec3 before = samples[0].point;
    for (size_t i = 1; i < steps; i++) {
        const struct vec3 here = samples[i].point;
        const struct vec3 mean = vec3_lerp(here, vec3_lerp(before, samples[i + 1].point, 0.5), 0.5);
        samples[i].point = shape ? region_foot(shape, mean).point : mean;
        before = here;
    }
}

static bool sample_stretch(const struct framer *framer, struct frame_post *first,
                           struct frame_post *last)
{
    struct fill_frame *frame = framer->frame;
    const struct region *shape = shape_across(framer->partition, framer->layout, first->use);
    const double length = last->run - first->run;
    const double step =
        shape ? STEP_ON_SHAPE * framer->grain : STEP_ON_CUT * framer->partition->tolerance;
    const size_t steps = FEWEST_STEPS + (size_t)(length / step);
    if (!RESERVE(frame->samples, frame->sample_capacity, frame->sample_count + steps + 1))
        return false;
    struct frame_sample *samples = frame->samples + frame->sample_count;
    const struct frame_post *post = first;
    for (size_t i = 0; i <= steps; i++) {
        const double run = lerp(first->run, last->run, (double)i / (double)steps);
        while (post + 1 < last && post[1].run < run)
            post++;
        const double fraction = (run - post->run) / (post[1].run - post->run);
        samples[i] = (struct frame_sample){vec3_lerp(post->uv, post[1].uv, fraction),
                                           vec3_lerp(post->point, post[1].point, fraction), i == 0};
    }
    for (size_t pass = 0; pass < (shape ? PASSES_ON_SHAPE : PASSES_ON_CUT); pass++)
        average(samples, steps, shape);
    for (struct frame_post *inner = first + 1; inner < last; inner++) {
        const double at = (inner->run - first->run) / length * (double)steps;
        const size_t i = min_size((size_t)at, steps - 1);
        inner->point = vec3_lerp(samples[i].point, samples[i + 1].point, at - (double)i);
    }
    frame->sample_count += steps;
    return true;
}

bool strak_fill_frame_init(struct fill_frame *frame, const struct partition *partition,
                           const struct layout *layout, const struct region_sheet *sheet,
                           double grain)
{
    *frame = (struct fill_frame){0};
    const struct framer framer = {frame, partition, layout, grain};
    if (!list_posts(&framer, &layout->loops[layout->first_loop[sheet->region]]))
        return false;
    if (!choose_corners(&framer, sheet))
        return true;
    lay_posts(frame);
    for (size_t first = 0, last = 1; last <= frame->post_count; last++) {
        struct frame_post *post = &frame->posts[last];
        if (last < frame->post_count && !post->is_node &&
            !(is_frame_corner(frame, last) && shape_across(partition, layout, post->use)))
            continue;
        if (!sample_stretch(&framer, &frame->posts[first], post))
            return false;
        first = last;
    }
    return true;
}

void strak_fill_frame_release(struct fill_frame *frame)
{
    free(frame->posts);
    free(frame->samples);
    *frame = (struct fill_frame){0};
}
