/* The check of finished bodies against the scan that they were made from. */
#ifndef STRAK_REBUILD_VERIFY_H
#define STRAK_REBUILD_VERIFY_H

#include "geom/body.h"
#include "segment/partition.h"

enum fault_kind {
    FAULT_POINT_TOO_FAR, /* the place is a measured point, and the face the nearest */
    FAULT_FACE_TOO_FAR,  /* the place is on the face, where there is no scan */
    FAULT_CROSSING       /* of two faces, or of a face or its loops with itself */
};

/* The worst of its kind on its faces, in a neighbourhood of about a fiftieth of the part. */
struct body_fault {
    enum fault_kind kind;
    struct vec3 place;
    size_t faces[2]; /* of the bodies; the same twice unless two faces cross */
    uint32_t vertex; /* of the partition's mesh, near the place */
    double distance; /* or how deep a crossing was seen to be */
};

/* A zeroed one is empty. With no faults, the tolerance holds both ways and nothing crosses. */
struct verification {
    double largest, rms; /* from the measured points to the bodies */
    double back; /* the largest from the bodies to the scan, less what the scan cannot show */
    struct vec3 largest_at, back_at;
    size_t fault_count, fault_capacity;
    struct body_fault *faults; /* by kind, then by faces */
};

/* What all checks against one scan share. It copies what it needs, so the partition may change or
 * go afterwards. Make it before any vertex is moved off the scan. */
struct verifier;

enum strak_status strak_verifier_new(const struct partition *partition, struct verifier **verifier,
                                     struct strak_error *error);
void strak_verifier_free(struct verifier *verifier);

/* For a scanner's mesh. Where an edge was sharpened and is now inside a free-form region, its
 * vertices go back on to the scan, so that a patch rounds it off. */
void strak_unsharpen(const struct verifier *verifier, struct partition *partition);

/* `bodies` are those of the model. Faults are no failure. Release the result whatever the status.
 */
enum strak_status strak_verify(const struct verifier *verifier, const struct strak_model *model,
                               const struct bodies *bodies, struct verification *result,
                               struct strak_error *error);
void strak_verification_release(struct verification *result);

#endif
