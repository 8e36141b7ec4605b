/* What the two drivers of a surface fit share: points in, and the verdict out. */
#ifndef STRAK_FIT_SURFACE_REPORT_H
#define STRAK_FIT_SURFACE_REPORT_H

#include "fit/surface/fitting.h"

/* Of the points that have any weight. */
struct extent {
    size_t count;
    struct box space, parameters;
    double heaviest;
    struct vec3 far[3]; /* three points that span a wide triangle, if any do */
};

static inline struct extent extent_empty(void)
{
    return (struct extent){.space = box_empty(), .parameters = box_empty()};
}

/* Refuses what is not finite, and negative weights. */
enum strak_status strak_extent_of(const struct surface_row *rows, size_t count,
                                  struct extent *extent, struct strak_error *error);
void strak_extent_merge(struct extent *extent, const struct extent *other);

/* Refuses points that span no area. */
enum strak_status strak_extent_frame(const struct extent *extent, struct frame *frame,
                                     struct strak_error *error);

/* Fills samples that have room for the points, and sets their count. */
void strak_samples_fill(struct samples *samples, const struct surface_row *rows, size_t count,
                        const struct frame *frame, double heaviest);

/* Sets the surface's keys from the result's figures. */
enum strak_status strak_surface_result_label(struct surface_result *result,
                                             const struct axis_form form[2],
                                             struct strak_error *error);

/* STRAK_MISSED, with its message, if the result is out of tolerance. */
enum strak_status strak_surface_result_judge(const struct surface_result *result,
                                             const struct surface_request *request,
                                             struct strak_error *error);

#endif
