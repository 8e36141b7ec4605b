/* The places where a partition does not give a sound body yet, and their cure. */
#ifndef STRAK_REBUILD_TROUBLES_H
#define STRAK_REBUILD_TROUBLES_H

#include "rebuild/layout.h"

#define NO_VERTEX UINT32_MAX

enum {
    LONGEST_TURNED = 24 /* half-edges of a border that counts as short. A guess. */
};

enum trouble_kind {
    TROUBLE_AT_PLACE,
    TROUBLE_IN_REGION, /* it has no place */
    TROUBLE_ON_BORDER  /* if it is short, the regions at its ends may meet instead */
};

struct trouble {
    enum trouble_kind kind;
    uint32_t regions[2]; /* the second may be NO_REGION */
    struct vec3 place;
    uint32_t vertex; /* of the mesh; NO_VERTEX for the one that is nearest to the place */
    uint32_t border; /* for TROUBLE_ON_BORDER, which needs nothing else */
    bool is_miss;    /* of the tolerance, by a body that is sound there */
};

static inline const uint32_t *trouble_regions(const struct trouble *trouble,
                                              const struct layout *layout)
{
    return trouble->kind == TROUBLE_ON_BORDER ? layout->borders[trouble->border].regions
                                              : trouble->regions;
}

/* A zeroed one is empty. */
struct troubles {
    size_t count, capacity;
    struct trouble *items;
    bool out_of_memory;

    size_t excisions; /* rounds in which balls were cut out */
    double grain;     /* the size of the least feature that the scan shows; for the caller to set */

    /* Of each vertex: how often it has been in a cure. This lasts from round to round. */
    size_t vertex_count, vertex_capacity;
    uint8_t *strikes;
};

void strak_add_trouble(struct troubles *troubles, struct trouble trouble);

/* Changes the partition round each trouble, renumbers it, and empties the list. `*failed` marks
 * the patches that are to be cut anew. It is replaced by an array for the new numbers, in which
 * the patches that are in trouble are marked too. */
enum strak_status strak_cure_troubles(struct troubles *troubles, struct partition *partition,
                                      const struct layout *layout, bool **failed,
                                      struct strak_error *error);
void strak_troubles_release(struct troubles *troubles);

#endif
