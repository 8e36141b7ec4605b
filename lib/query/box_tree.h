/* A bounding hierarchy over numbered boxes. It never changes once built. */
#ifndef STRAK_QUERY_BOX_TREE_H
#define STRAK_QUERY_BOX_TREE_H

#include <stdint.h>

#include "base/box.h"
#include "base/error.h"

enum {
    BOX_TREE_WIDTH = 8,
    BOX_TREE_DEPTH = 40,
    MAX_BOX_TREE_ITEMS = 1 << 28
};

/* Boxes are floats in the tree's own frame, rounded outwards. An unused lane has an empty box. */
struct box_node {
    float low[3][BOX_TREE_WIDTH], high[3][BOX_TREE_WIDTH];
    int32_t child[BOX_TREE_WIDTH]; /* a later node, or ~item, or 0 in an unused lane */
};

struct box_tree {
    struct box box; /* of all items */
    struct vec3 origin;
    double scale; /* the frame is (point - origin) scale */
    size_t count, capacity;
    struct box_node *nodes; /* the root first */
};

/* The boxes must be finite and not empty; there may be none. */
enum strak_status strak_box_tree_build(struct box_tree *tree, const struct box *boxes, size_t count,
                                       struct strak_error *error);
void strak_box_tree_release(struct box_tree *tree);

/* Returns false to end the search. */
typedef bool box_visitor(void *context, size_t item);

/* Visits each item whose box meets `box`, and perhaps some that miss it by 1e-7 of the tree's size.
 * Returns false if the visitor did. For all close pairs of two sets, ask with each box of one. */
bool strak_box_tree_overlaps(const struct box_tree *tree, struct box box, box_visitor *visit,
                             void *context);

#endif
