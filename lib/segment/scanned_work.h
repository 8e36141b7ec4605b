/* What the steps of scanned.h share. Those that return bool fail only when out of memory. */
#ifndef STRAK_SEGMENT_SCANNED_WORK_H
#define STRAK_SEGMENT_SCANNED_WORK_H

#include "segment/labelling.h"

/* All free-form vertices have this label. */
#define FREE_FORM 0U

struct scanned_work {
    const struct partition_request *request;
    struct partition *partition;
    struct manifold *mesh;
    double size, spacing, area; /* the spacing is the mean edge */
    uint32_t *labels;           /* of each vertex */
    struct vec3 *normals;       /* of each vertex */
    double *areas;              /* of each vertex */
    uint32_t *queue, *stamps, stamp;
    bool is_clean;     /* the noise explains the residuals of most of its faces */
    bool is_rehearsal; /* a copy with its own queue and stamps, which stops at the first face */
};

static inline double gap_from(const struct scanned_work *work, uint32_t region, uint32_t vertex)
{
    return fabs(strak_analytic_distance(&work->partition->regions[region].shape,
                                        work->mesh->points[vertex]));
}

/* Stamps the vertices that hang together with the seed and have its label, and queues them. */
static inline size_t gather_piece(struct scanned_work *work, uint32_t seed)
{
    size_t count = 1;
    work->queue[0] = seed;
    work->stamps[seed] = work->stamp;
    for (size_t next = 0; next < count; next++)
        FOR_SPOKES (spoke, work->mesh, work->queue[next])
            if (work->labels[spoke.end] == work->labels[seed] &&
                work->stamps[spoke.end] != work->stamp) {
                work->stamps[spoke.end] = work->stamp;
                work->queue[count++] = spoke.end;
            }
    return count;
}

/* Orients the regions, and says whether the scan is clean. If not, they are grown anew, each with
 * the simplest shape that holds a whole face within the tolerance. */
bool strak_choose_scanned_shapes(struct scanned_work *work);

/* Carries the shapes over the gaps among them. May leave points out, and then warns. */
bool strak_close_scanned_gaps(struct scanned_work *work);

/* Puts free-form strips between shapes that do not meet, and rounds off the free-form parts. */
bool strak_draw_scanned_borders(struct scanned_work *work);

/* Straightens the borders of free-form regions, by moving the vertices from `first` on. */
void strak_relax_free_borders(struct partition *partition, size_t first);

#endif
