/* Machined parts as sewn faces, and what a CAD system or a scanner makes of them. */
#ifndef STRAK_TEST_PARTS_H
#define STRAK_TEST_PARTS_H

#include "geom/indexed_mesh.h"
#include "segment/partition.h"
#include "support/solids.h"

enum part_kind {
    FLANGE,       /* turned: a chamfer, a fillet, a countersunk bore, and four bolt holes */
    PAD,          /* fillets with toroidal corners, a chamfered foot, and a countersunk bore */
    CUSHION,      /* fillets with spherical corners */
    DRAFTED_BOSS, /* round corners, and walls that lean by DRAFT degrees */
    WAVY_BLOCK,   /* a free-form top */
    HOLLOW_BLOCK, /* a spherical void */
    TWO_PIECES,   /* a block, and a pin beside it */
    PART_KINDS
};

#define DRAFT 0.5

struct known_part {
    size_t bodies, genus;
};

/* Its sizes vary a little. It is 2 to 4 across, within 3 of the origin, and has no wall, face or
 * radius below 0.12. Each designed face is one surface, with an outward normal. */
struct known_part add_part(struct strak_model *model, enum part_kind kind, struct random *random);

/* Long triangles with their vertices on the faces; `polygons` are the faces' numbers. */
struct indexed_mesh exported_mesh(const struct strak_model *model, double sag);

/* Triangles about `spacing` wide that pay no heed to the edges, with noise along the normal.
 * `polygons` are the faces nearest to their middles, and do not rise. */
struct indexed_mesh scanned_mesh(const struct strak_model *model, double spacing, double noise,
                                 struct random *random);

/* At random by area, with noise in each coordinate. The caller frees them. */
struct vec3 *scanned_cloud(const struct strak_model *model, size_t count, double noise,
                           struct random *random);

/* What a perfect segmentation would make of one of these meshes: region i is face i, with its true
 * shape, and the measured points are the vertices. */
struct partition true_partition(const struct strak_model *model, const struct indexed_mesh *mesh,
                                enum scan_kind kind, double noise, double tolerance);

/* Puts a cloud in place of a partition's measured points, and takes it over. */
void measure_by_cloud(struct partition *partition, struct vec3 *points, size_t count);

#endif
