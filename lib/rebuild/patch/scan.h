/* The partition as the charts see it: in a frame of size 1, with its points sorted by vertex. */
#ifndef STRAK_REBUILD_PATCH_SCAN_H
#define STRAK_REBUILD_PATCH_SCAN_H

#include "fit/surface/net.h"
#include "query/nearest.h"
#include "rebuild/patch/lift.h"

/* All lengths are in the frame. */
struct patch_scan {
    const struct partition *partition;
    const struct manifold *mesh;
    struct frame frame;
    double tolerance;
    double sag;          /* of an exact mesh's triangles below its faces; else 0 */
    struct lift lift;    /* on to those faces, outside the frame */
    size_t vertex_count; /* before any refinement */
    /* Vertex v anchors points[first_point[v]] up to points[first_point[v + 1]]. */
    uint32_t *first_point, *points;
    /* Of a scanned mesh whose triangles are larger than the tolerance, once it has a chart. */
    struct nearest_search *search;
};

/* Triangles that hang together by edges. Sets in use at one time do not overlap, and have one array
 * of places between them. */
struct piece {
    size_t count;
    uint32_t *triangles;
    const uint32_t *places; /* of each triangle of the mesh, in its own piece's list */
};

#define NO_PLACE UINT32_MAX

static inline uint32_t piece_place(const struct piece *piece, uint32_t triangle)
{
    const uint32_t place = piece->places[triangle];
    return place < piece->count && piece->triangles[place] == triangle ? place : NO_PLACE;
}

/* Corner 3 p + k is corner k of the triangle at place p. */
static inline uint32_t piece_half_edge(const struct piece *piece, size_t corner)
{
    return 3 * piece->triangles[corner / 3] + (uint32_t)(corner % 3);
}

static inline uint32_t place_across(const struct manifold *mesh, const struct piece *piece,
                                    uint32_t half_edge)
{
    const uint32_t twin = mesh->twins[half_edge];
    return twin == NO_HALF_EDGE ? NO_PLACE : piece_place(piece, twin / 3);
}

static inline struct vec3 scan_vertex(const struct patch_scan *scan, uint32_t vertex)
{
    return frame_enter(&scan->frame, scan->mesh->points[vertex]);
}

static inline struct vec3 scan_corner(const struct patch_scan *scan, uint32_t half_edge)
{
    return scan_vertex(scan, scan->mesh->starts[half_edge]);
}

static inline struct vec3 scan_edge(const struct patch_scan *scan, uint32_t half_edge)
{
    return vec3_sub(scan_corner(scan, next_half_edge(half_edge)), scan_corner(scan, half_edge));
}

static inline struct vec3 scan_edge_middle(const struct patch_scan *scan, uint32_t half_edge)
{
    return vec3_add_scaled(scan_corner(scan, half_edge), 0.5, scan_edge(scan, half_edge));
}

static inline struct vec3 scan_centroid(const struct patch_scan *scan, uint32_t triangle)
{
    const uint32_t h = 3 * triangle;
    return vec3_scale(vec3_add(vec3_add(scan_corner(scan, h), scan_corner(scan, h + 1)),
                               scan_corner(scan, h + 2)),
                      1.0 / 3);
}

/* The normal times the area. */
static inline struct vec3 scan_area(const struct patch_scan *scan, uint32_t triangle)
{
    return vec3_scale(manifold_cross(scan->mesh, triangle), 0.5 / square(scan->frame.size));
}

static inline bool scan_is_exact(const struct patch_scan *scan)
{
    return scan->partition->kind == SCAN_EXACT_MESH;
}

/* Release it whatever the status. */
enum strak_status strak_patch_scan_init(struct patch_scan *scan, const struct partition *partition,
                                        struct strak_error *error);
/* Sets `search`, if the mesh is one that has it. */
enum strak_status strak_patch_scan_index(struct patch_scan *scan, struct strak_error *error);
void strak_patch_scan_release(struct patch_scan *scan);

/* Between the triangles of an edge; zero on the rim. */
struct fold {
    double angle, height; /* that of the lower triangle over the edge */
};

struct fold strak_fold_at(const struct patch_scan *scan, uint32_t half_edge);

/* Whether the mesh folds along an edge by more than sampling or noise explain. */
bool strak_edge_is_sharp(const struct patch_scan *scan, uint32_t half_edge);

struct vec3 strak_triangle_foot(const struct patch_scan *scan, uint32_t triangle,
                                struct vec3 point);

double strak_piece_area(const struct patch_scan *scan, const struct piece *piece);
double strak_piece_diagonal(const struct patch_scan *scan, const struct piece *piece);

#endif
