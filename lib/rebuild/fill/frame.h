/* The frame of a fill: its loop, made smooth and laid round a rectangle of parameters. */
#ifndef STRAK_REBUILD_FILL_FRAME_H
#define STRAK_REBUILD_FILL_FRAME_H

#include "rebuild/fill/sheet.h"
#include "rebuild/layout.h"

/* A vertex of the loop. */
struct frame_post {
    uint32_t vertex, use; /* the use that goes on from it, in the layout */
    double run;           /* the length of the loop before it */
    bool is_node;
    struct vec3 uv, point; /* the second is where the smooth frame has it */
};

struct frame_sample {
    struct vec3 uv, point;
    bool is_pinned; /* at a node or a corner */
};

/* A zeroed one is empty. The rectangle is from 0 to `size`, with the long sides along u. */
struct fill_frame {
    struct vec3 size;
    size_t post_count; /* one more repeats the first */
    struct frame_post *posts;
    size_t corners[4]; /* the posts at (0, 0) and on, counter-clockwise */
    size_t sample_count, sample_capacity;
    struct frame_sample *samples;
};

static inline bool is_frame_corner(const struct fill_frame *frame, size_t post)
{
    post %= frame->post_count;
    return post == frame->corners[0] || post == frame->corners[1] || post == frame->corners[2] ||
           post == frame->corners[3];
}

/* The analytic region across a use; NULL if it is a fill. */
static inline const struct region *shape_across(const struct partition *partition,
                                                const struct layout *layout, size_t use)
{
    const struct border_use own = layout->uses[use];
    const struct region *other =
        &partition->regions[layout->borders[own.border].regions[own.forward]];
    return is_free_form(other) ? NULL : other;
}

/* For a sheet that is a disc. With too few vertices for four corners there are no samples. False
 * when out of memory. Release the frame in any case. */
bool strak_fill_frame_init(struct fill_frame *frame, const struct partition *partition,
                           const struct layout *layout, const struct region_sheet *sheet,
                           double grain);
void strak_fill_frame_release(struct fill_frame *frame);

#endif
