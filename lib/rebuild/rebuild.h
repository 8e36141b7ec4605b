/* From a partition of a scan to the faces of sewn bodies. */
#ifndef STRAK_REBUILD_REBUILD_H
#define STRAK_REBUILD_REBUILD_H

#include "geom/model.h"
#include "segment/partition.h"

/* A zeroed one is empty. */
struct solid {
    struct strak_model model; /* faces, with the keys of their bodies and edges */
    size_t body_count, open_count;
    size_t faces[ANALYTIC_TORUS + 1]; /* by kind */
    double area, analytic_area;       /* of the scan's mesh */
    double largest, rms, back;        /* as in struct verification */
    struct vec3 largest_at, back_at;
    double gap, crease;     /* the widest of any edge; the largest between patches, in radians */
    bool crosses, overlaps; /* a body crosses itself; or meets another */
    bool is_unfinished;     /* it has faults besides points that no body of this scan would reach */
    struct vec3 crease_at, crossing_at, overlap_at;
};

/* Changes the partition where it does not give a sound body. A solid that misses the tolerance is
 * no failure, and nor is one with no faces, where none closed into a body. Release the solid
 * whatever the status. */
enum strak_status strak_rebuild(struct partition *partition, const struct observer *observer,
                                struct solid *solid, struct strak_error *error);
void strak_solid_release(struct solid *solid);

#endif
