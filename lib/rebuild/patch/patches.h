/*
 * Spline patches for the free-form regions of a partition. A round is strak_cut_charts, then a
 * layout with its nodes placed, then strak_fit_patches. Rounds go on until no region has failed.
 */
#ifndef STRAK_REBUILD_PATCH_PATCHES_H
#define STRAK_REBUILD_PATCH_PATCHES_H

#include "rebuild/layout.h"

/* What one round leaves to the next. A zeroed one is empty, and it serves one partition. */
struct patches {
    struct patch_memory *memory;
    /* Of the last fit: */
    double gap;    /* the widest between a patch and its neighbour */
    double crease; /* the largest angle between two patches where the scan has no sharp edge */
    struct vec3 crease_point;
};

/*
 * Cuts the free-form regions into charts, each a region of its own, and renumbers all. Charts of
 * earlier rounds stay, unless `failed` marks them; it is NULL or goes by the regions' numbers on
 * entry, and marks on analytic regions do nothing. Free-form regions that are new may be joined to
 * their free-form neighbours. The mesh may be refined, and its vertices moved along the surface.
 */
enum strak_status strak_cut_charts(struct partition *partition, const bool *failed,
                                   struct patches *patches, struct strak_error *error);

/*
 * Sets faces[r], which is zeroed on entry, for each free-form region r: a trimmed surface with its
 * normal outwards, and a pcurve for each use of a border that is not collapsed. Its loops are the
 * layout's, the outer one first. Each border between a patch and an analytic region gets its curve,
 * on that region's shape. Nodes that are not fixed may move, within their analytic region; one
 * that is fixed to a single straight edge may slide along that, and takes its end along.
 *
 * Sets failed[r] for a patch that misses the tolerance or its neighbours, and never clears a mark.
 * Such a patch still has a face if that could be sewn. The caller releases the faces and
 * curves whatever the status.
 */
enum strak_status strak_fit_patches(const struct partition *partition, struct layout *layout,
                                    struct strak_surface *faces, bool *failed,
                                    struct patches *patches, struct strak_error *error);

/* The partition's; but no wide one on an exact mesh, where it would only blur thin walls and small
 * faces that the vertices show clearly. */
double strak_patch_tolerance(const struct partition *partition);

void strak_patches_release(struct patches *patches);

#endif
