/* Working on a long curve one short stretch at a time, so that the cost stays linear. */
#ifndef STRAK_FIT_CURVE_LOCAL_H
#define STRAK_FIT_CURVE_LOCAL_H

#include "fit/curve/workspace.h"

/* A copy of the stretch round one knot. Starts zeroed. */
struct focus {
    struct draft draft;
    struct window_place place;
    bool whole;
    size_t knot; /* the same knot, in the copy */
};

/* Copies `reach` spans on either side. A closed draft is copied whole if it is short, and else has
 * its seam turned out of the way; strak_restore_seam turns it back. */
bool strak_focus(struct workspace *work, struct draft *draft, size_t knot, size_t reach,
                 struct focus *focus);

/* Puts the copy in the stretch's place. */
void strak_adopt(struct workspace *work, struct draft *draft, struct focus *focus);
void strak_restore_seam(struct workspace *work, struct draft *draft);

/* Calls `visit` on all threads, for sections of about `length` spans that cover the draft, or for
 * the draft itself if it is short. The cuts differ between even and odd passes. */
typedef void section_visitor(struct workspace *work, struct draft *section, const void *context);
void strak_visit_sections(struct workspace *work, struct draft *draft, size_t length, size_t pass,
                          section_visitor *visit, const void *context);

/* Least squares over the whole draft, in sections where it is long. */
struct misfit strak_settle_squares(struct workspace *work, struct draft *draft, struct goal goal);

/* Lists by their middles the spans of the draft last measured that hold an error above the target.
 */
size_t strak_find_faults(const struct workspace *work, const struct draft *draft, double target,
                         double *faults);

/* Refines round each error above goal.target. Where that is not enough, it adds knots, up to
 * `most_count` control points. */
struct misfit strak_repair(struct workspace *work, struct draft *draft, struct goal goal,
                           size_t most_count);

/* A place for a new knot that leaves half of the span's squared errors on each side, and is no
 * nearer to either end than `margin` of its length. NAN if the span is too short. */
double strak_split_point(const struct draft *draft, size_t span, double margin);

#endif
