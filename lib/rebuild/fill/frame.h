/* The frame of a fill: its loop, made smooth and laid round a rectangle of parameters. */
#ifndef STRAK_REBUILD_FILL_FRAME_H
#define STRAK_REBUILD_FILL_FRAME_H

#include "rebuild/fill/sheet.h"
#include "rebuild/layout.h"

enum {
    FILL_DEGREE = 3
};

/* What all fills have in common. */
struct fill_site {
    const struct partition *partition;
    const struct layout *layout;
    double grain;
};

/* A vertex of the loop. */
struct frame_post {
    uint32_t vertex, use; /* the use that goes on from it, in the layout */
    double run;           /* the length of the loop before it */
    bool is_node;
    struct vec3 uv, point; /* the second is where the smooth frame has it */
};

/* A zeroed one is empty. The rectangle is from 0 to `size`, with the long sides along u. */
struct fill_frame {
    struct vec3 size;
    size_t post_count; /* one more repeats the first */
    struct frame_post *posts;
    size_t corners[4]; /* the posts at (0, 0) and on, counter-clockwise */

    /* From each corner to the next, but with u or v rising. Opposite ones have the same knots. */
    struct strak_curve sides[4];
};

static inline bool is_frame_corner(const struct fill_frame *frame, size_t post)
{
    post %= frame->post_count;
    return post == frame->corners[0] || post == frame->corners[1] || post == frame->corners[2] ||
           post == frame->corners[3];
}

/* The run between two posts in a row. It is never 0. */
static inline double step_between(const struct fill_site *site, const struct frame_post *from,
                                  const struct frame_post *to)
{
    const struct vec3 *points = site->partition->mesh.points;
    return vec3_distance(points[from->vertex], points[to->vertex]) + 1e-3 * site->grain;
}

static inline uint32_t region_across_use(const struct fill_site *site, size_t use)
{
    const struct border_use own = site->layout->uses[use];
    return site->layout->borders[own.border].regions[own.forward];
}

/* Whether another fill is across a use. */
static inline bool is_cut(const struct fill_site *site, size_t use)
{
    const uint32_t other = region_across_use(site, use);
    return other != NO_REGION && is_free_form(&site->partition->regions[other]);
}

/* The analytic region across a use; NULL if there is none. */
static inline const struct region *shape_across(const struct fill_site *site, size_t use)
{
    const uint32_t other = region_across_use(site, use);
    if (other == NO_REGION)
        return NULL;
    const struct region *region = site->partition->regions + other;
    return region->shape.kind == ANALYTIC_NONE ? NULL : region;
}

/* For a sheet that is a disc. STRAK_SINGULAR if it has too few vertices for four corners. Release
 * the frame in any case. */
enum strak_status strak_fill_frame_init(struct fill_frame *frame, const struct fill_site *site,
                                        const struct region_sheet *sheet,
                                        struct strak_error *error);
void strak_fill_frame_release(struct fill_frame *frame);

/* Its last step: sets `sides`, and moves the posts on to them. */
enum strak_status strak_fit_fill_sides(struct fill_frame *frame, const struct fill_site *site,
                                       struct strak_error *error);

#endif
