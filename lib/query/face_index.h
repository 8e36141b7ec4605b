/* Faces as nearly flat cells and nearly straight pieces of boundary, under one BVH. The nearest
 * point is a local minimum on some cell that lies inside the trim, or else it is on a boundary. */
#ifndef STRAK_QUERY_FACE_INDEX_H
#define STRAK_QUERY_FACE_INDEX_H

#include "geom/body.h"
#include "query/capsule.h"
#include "query/nearest.h"
#include "query/patch.h"
#include "query/trim_index.h"
#include "spatial/bvh.h"

#define NO_PATCH UINT32_MAX
#define NO_SOLID UINT32_MAX

/* A rectangle of a patch. Its oriented box holds it for certain; `tilt` and `curvature` come from
 * samples, with a margin. */
struct cell {
    struct vec3 centre, axes[3]; /* of a box round it; the last axis is its mean normal */
    double half[3];
    struct rectangle region; /* fractions of the patch */
    double start[2][3];      /* near the foot, at[k] = start[k] . (x, y, 1) in the box's frame */
    double tilt[2];          /* bounds on the normal's first two components */
    double curvature[2];     /* the greatest towards the normal, and away from it */
    uint32_t patch;
    bool cut;       /* the trim may cross it */
    bool irregular; /* not flat, or singular, so Newton's method proves nothing */
};

/* A piece of boundary that lies on one patch, with the face to its left. */
struct edge {
    struct capsule capsule;
    double from, to;         /* fractions of the path */
    struct vec3 curvature;   /* the mean curvature vector */
    double curvature_spread; /* how far the true one strays from that */
    double chord_curvature;  /* a bound on (X(s) - X(t)) . curvature(s) */
    uint32_t path;           /* in `paths`: a curve in the fractions of `patch` */
    uint32_t patch;
    uint32_t use; /* in `uses`, if the index has them */
    bool pole;    /* the whole path is one point in space */
};

struct face_info {
    struct trim_index *trim; /* NULL if the face has no loops */
    double size;             /* the diagonal of the box of its cells */
    size_t grid;             /* where its patches are listed in `grids`, with u running fastest */
    size_t spans[2];
    double knife_gap; /* the widest gap of its sharp edges; negative if it has none */
    uint32_t solid;   /* or NO_SOLID */
    bool reversed;    /* as in its body */
};

/* What the sign needs of an edge use. */
struct use_info {
    uint32_t partner; /* itself if it has none */
    uint32_t vertices[2];
    bool border; /* its edge is shared or free */
    double gap;
};

struct vertex_info {
    struct body_vertex place;
    bool border; /* of a face: an edge there is shared or free */
};

/* A closed body. */
struct solid {
    struct box box;
    struct bvh tree;   /* of its items alone; not built if it has them all */
    size_t first_item; /* where `solid_items` lists them */
    size_t item_count;
    bool inside_out; /* every normal points into it */
};

/* A zeroed one is empty. The tree's items are the cells, then the edges in the loops' order. */
struct face_index {
    struct patch_store store, paths;
    size_t cell_count, cell_capacity, cell_box_capacity;
    struct cell *cells;
    size_t edge_count, edge_capacity, edge_box_capacity;
    struct edge *edges;
    struct box *cell_boxes, *edge_boxes; /* until the tree is built */
    size_t info_count, info_capacity, grid_count, grid_capacity;
    struct face_info *info; /* by object */
    uint32_t *grids;        /* NO_PATCH outside the trim */
    struct bvh tree;

    /* From the bodies, by their numbers; NULL for faces that came without. */
    struct use_info *uses;
    struct vertex_info *vertices;
    size_t solid_count;
    struct solid *solids; /* an open body's has no items */
    uint32_t *solid_items;
    struct bvh solid_tree; /* of their boxes, where there are several */
};

/* Objects come in rising order, all from one of these two. False if memory ran out. `wanted` marks
 * the bodies to add; NULL marks all. */
bool strak_face_index_add(struct face_index *index, const struct strak_surface *surface,
                          uint32_t object, bool trimmed);
bool strak_face_index_add_bodies(struct face_index *index, const struct bodies *bodies,
                                 const bool *wanted);
enum strak_status strak_face_index_finish(struct face_index *index, struct strak_error *error);
void strak_face_index_release(struct face_index *index);

/* False if nothing is within the limit. `first` is an item to try first, if there is such a one. */
bool strak_face_index_nearest(const struct face_index *index, struct vec3 point, double limit,
                              uint32_t first, struct nearest *answer);

/* The distance to one closed body, negative inside it whichever way its normals point. */
double strak_solid_distance(const struct face_index *index, size_t body, struct vec3 point);

/* Between the files that build and search the index. */

/* The part of a patch that the trim can reach, and the boxes of the paths that cross it. */
struct patch_trim {
    const struct trim_index *index; /* NULL if all of it counts */
    struct rectangle region;
    const struct rectangle *crossings;
    size_t crossing_count;
};

bool strak_add_cells(struct face_index *index, uint32_t patch, const struct control *bezier,
                     const struct patch_trim *trim);

/* `size` is that of the patch's face. */
bool strak_add_edges(struct face_index *index, uint32_t patch, uint32_t path, uint32_t use,
                     double size);

/* An edge, and the point P whose distance is wanted. */
struct edge_view {
    struct patch_view surface, path;
};

static inline struct edge_view edge_view(const struct face_index *index, const struct edge *edge,
                                         struct vec3 point)
{
    return (struct edge_view){patch_view(&index->store, edge->patch, point),
                              patch_view(&index->paths, edge->path, vec3(0, 0, 0))};
}

/* The edge's nearest point. */
struct curve_minimum strak_edge_foot(const struct face_index *index, const struct edge *edge,
                                     struct vec3 point);

/* Where on its patch an edge's point is. */
void strak_edge_place(const struct edge_view *view, double fraction, double at[2]);

/* For an answer on `edge` or, if that is NULL, on the border of `patch`: corrects its sign from all
 * the faces that meet there, and sets `edge`. False if they leave the sign in doubt. */
bool strak_correct_sign(const struct face_index *index, const struct edge *edge, uint32_t patch,
                        const double at[2], struct nearest *answer);

enum found {
    FOUND_NOTHING,
    FOUND_IN_DOUBT, /* of the sign */
    FOUND_FOR_SURE
};

/* As strak_face_index_nearest, with the sign of the nearest face's own normal. Among the items of
 * `solid` alone, unless that is NULL. */
enum found strak_search_faces(const struct face_index *index, const struct solid *solid,
                              struct vec3 point, double limit, uint32_t first,
                              struct nearest *answer);

/* For an answer inside a face: whether a face across a knife edge leaves its sign in doubt. */
bool strak_may_have_crossed(const struct face_index *index, const struct nearest *answer);

/* Gives an answer with the sign of its face's own normal that of the bodies. */
void strak_sign_by_bodies(const struct face_index *index, struct vec3 point, enum found found,
                          struct nearest *answer);

/* These two build the part that comes from the bodies, before the faces and after them. */
bool strak_note_bodies(struct face_index *index, const struct bodies *bodies);
enum strak_status strak_index_solids(struct face_index *index, const struct box *boxes,
                                     struct strak_error *error);

#endif
