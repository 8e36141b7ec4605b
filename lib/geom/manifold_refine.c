/*
 * Longest-edge bisection (Rivara, "Algorithms for refining triangular grids suitable for adaptive
 * and multigrid techniques", 1984). Longer and longer sides lead to one that is the longest of both
 * its triangles. To split any other would make new long sides without end.
 */
#include "geom/manifold_refine.h"

#include "geom/manifold_measures.h"

uint32_t strak_terminal_side(const struct manifold *mesh, uint32_t side, bool keeps_label)
{
    for (uint32_t twin; (twin = mesh->twins[side]) != NO_HALF_EDGE;) {
        const uint32_t longest = longest_side(mesh, twin / 3);
        if ((keeps_label && mesh->labels[twin / 3] != mesh->labels[side / 3]) ||
            !(side_length(mesh, longest) > side_length(mesh, side)))
            break;
        side = longest;
    }
    return side;
}

bool strak_manifold_refine(struct manifold *mesh, const double *limits)
{
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        const double limit = limits[mesh->labels[t]];
        while (limit > 0 && side_length(mesh, longest_side(mesh, t)) > limit) {
            const uint32_t h = strak_terminal_side(mesh, longest_side(mesh, t), true);
            if (!strak_manifold_split_edge(
                    mesh, h,
                    vec3_add_scaled(mesh->points[mesh->starts[h]], 0.5, side_vector(mesh, h))))
                return false;
        }
    }
    return true;
}
