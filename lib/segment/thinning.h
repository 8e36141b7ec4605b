/* The points of a segmented cloud that its surface needs. */
#ifndef STRAK_SEGMENT_THINNING_H
#define STRAK_SEGMENT_THINNING_H

#include "segment/segmentation.h"

#define NO_SAMPLE UINT32_MAX

/* A zeroed one is empty. Each sample stands for some points of one segment. */
struct thinned_cloud {
    size_t count;
    struct vec3 *points;  /* a point of the cloud, moved along its normal to the mean of them */
    struct vec3 *normals; /* unit, of either sign */
    double *reaches;      /* the distance to the ninth nearest other sample: about 1.7 spacings */
    uint32_t *labels;     /* its segment */
    uint32_t *samples;    /* of each point of the cloud; NO_SAMPLE for a stray */
};

/* Unless `needed` is NULL, the points that it marks are thinned only as far as the noise demands.
 * Release the result whatever the status. */
enum strak_status strak_thin_cloud(const struct vec3 *points, size_t count,
                                   const struct segmentation *segmentation, const bool *needed,
                                   struct thinned_cloud *thinned, struct strak_error *error);
void strak_thinned_cloud_release(struct thinned_cloud *thinned);

#endif
