/* A piece of the mesh as a graph of a few hundred clusters of triangles, on which it is cut and
 * laid flat at a cost that does not depend on how fine the mesh is. */
#ifndef STRAK_REBUILD_PATCH_CLUSTERS_H
#define STRAK_REBUILD_PATCH_CLUSTERS_H

#include "linalg/band.h"
#include "rebuild/patch/scan.h"

struct cluster {
    struct vec3 centre, normal;
    double area;
};

struct cluster_link {
    uint32_t to;
    double length; /* of the edges between the two */
    double weight; /* in the Laplacian */
    bool sharp;    /* most of that length is */
};

/* Cluster c has links[first[c]] up to links[first[c + 1]], and each link stands at both its ends.
 * Each but the first has a link to an earlier one. None grows across a sharp edge. */
struct clusters {
    size_t count;
    double area;
    struct cluster *items;
    size_t *first;
    struct cluster_link *links;
    uint32_t *of; /* each triangle, by its place in the piece */
};

/* A value at each cluster's centre, with its gradient there. */
struct cluster_value {
    double value;
    struct vec3 gradient;
};

/* Here and below, false means that memory is short. Release the clusters either way. */
bool strak_clusters_init(struct clusters *clusters, const struct patch_scan *scan,
                         const struct piece *piece);
void strak_clusters_release(struct clusters *clusters);

/* What a cut across a link costs for its length. A joint is best on a sharp edge, and worst along a
 * rounded one, where its faces are hard to make tangent. The factors are guesses. */
static inline double cut_cost(const struct clusters *clusters, size_t c,
                              const struct cluster_link *link)
{
    const struct vec3 turn = vec3_sub(clusters->items[c].normal, clusters->items[link->to].normal);
    return link->sharp ? 0.02 : 1 + 2 * vec3_squared(turn);
}

/* The Cholesky factor of the Laplacian, made definite by a little of each cluster's area. Its
 * weights may be `for_cut`; `held`, unless it is NULL, is added to the diagonal. */
bool strak_clusters_factor(const struct clusters *clusters, bool for_cut, const double *held,
                           struct band *factor);

/* The Fiedler vector, the smoothest function that is not constant. */
void strak_clusters_fiedler(const struct clusters *clusters, const struct band *factor,
                            double *values);

/* In the cluster's plane, from the links that are not sharp. */
struct vec3 strak_cluster_gradient(const struct clusters *clusters, const double *values, size_t c);

/* Blends `width` functions, which stand side by side for each cluster, at a point of one. */
void strak_clusters_blend(const struct clusters *clusters, const struct cluster_value *values,
                          size_t width, size_t c, struct vec3 point, double *blended);

#endif
