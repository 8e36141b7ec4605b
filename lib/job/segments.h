/* The driver of ptsegment: the segments of a whole input, with its rows kept. */
#ifndef STRAK_JOB_SEGMENTS_H
#define STRAK_JOB_SEGMENTS_H

#include "job/job.h"
#include "segment/segmentation.h"

struct segmented_rows {
    struct strak_points rows;
    size_t triangle_count;
    struct segmentation segmentation; /* its labels run through all the sets */
};

/* A tolerance of 0 comes from the noise. Release the result whatever the status. */
enum strak_status strak_job_segment(struct job *job, struct point_reader *reader, double tolerance,
                                    struct segmented_rows *result, struct strak_error *error);
void strak_segmented_rows_release(struct segmented_rows *result);

#endif
