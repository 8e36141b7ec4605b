/* The side of each closed plane curve that the material is on. Curves may leave their planes by
 * half the tolerance. */
#ifndef STRAK_EDIT_OFFSET_MATERIAL_H
#define STRAK_EDIT_OFFSET_MATERIAL_H

#include "geom/model.h"

/* Some of the model's objects. */
struct object_tally {
    size_t count, first;
};

static inline void tally_object(struct object_tally *tally, size_t number)
{
    tally->first = tally->count++ == 0 || number < tally->first ? number : tally->first;
}

/* In place: turns them so that it is on their left. Outlines then run counter-clockwise, and holes
 * clockwise. */
enum strak_status strak_orient_curves(struct strak_model *model, double tolerance,
                                      struct strak_error *error);

/* Those with the material on their left, or else on their right: whichever are fewer. */
enum strak_status strak_find_contrary(const struct strak_model *model, double tolerance,
                                      struct object_tally *contrary, struct strak_error *error);

/* Adds to the tally the first of each plane that crosses another. */
enum strak_status strak_find_crossing_curves(const struct strak_model *model, double tolerance,
                                             struct object_tally *crossing,
                                             struct strak_error *error);

#endif
