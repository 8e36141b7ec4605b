/*
 * The turn of the normal across a border is taken at two scales. A sharp edge has made nearly all
 * of it at the smaller one, while over a rounded edge it goes on growing with the distance. So a
 * shallow edge is found, and a fillet of one or two rows of triangles is not taken for one. A
 * change of the verdict along the border has a cost, and the cheapest verdicts come by dynamic
 * programming (Viterbi, "Error bounds for convolutional codes", 1967).
 */
#include "rebuild/patch/kink.h"

#include "base/memory.h"

enum {
    MOST_WALK_STEPS = 200, /* triangles */
    FEWEST_IN_TREND = 2    /* half-edges to each side */
};

/* In tolerances, unless the triangles are larger: the two scales, and a trend's reach. */
static const double NEAR = 1.5, FAR = 3.75, TREND = 4;

/* A sharp edge turns by so many degrees at the smaller scale, and by this fraction of what it does
 * at the larger. From the last angle on it is sharp in any case. */
static const double LEAST_TURN = 24, CONCENTRATED = 0.75, SURE_TURN = 65;

/* In place of the first, between triangles that span both scales: a bend there folds by much. */
static const double COARSE_TURN = 42;

/* A change of the verdict costs as much as being quite wrong on so many tolerances of the border,
 * or on so many of its edges. */
static const double CHANGE = 6, CHANGE_IN_EDGES = 1;

struct vec3 strak_border_trend(const struct patch_scan *scan, const struct layout *layout,
                               const struct layout_border *border, size_t i)
{
    const uint32_t *chain = layout->half_edges + border->first;
    const size_t count = border->count;
    struct vec3 sum = scan_edge(scan, chain[i]);
    for (int back = 0; back < 2; back++) {
        const size_t most = border->nodes[0] == NO_NODE ? count / 6 : back ? i : count - 1 - i;
        double left = TREND * scan->tolerance;
        for (size_t k = 1; k <= most && (k <= FEWEST_IN_TREND || left > 0); k++) {
            const struct vec3 edge = scan_edge(scan, chain[(back ? i + count - k : i + k) % count]);
            sum = vec3_add(sum, edge);
            left -= vec3_length(edge);
        }
    }
    return vec3_unit(sum);
}

/* The normals at both scales, on a walk into the half-edge's own triangle, square to `along`.
 * Returns how far the triangle of the first reaches. */
static double walk_in(const struct patch_scan *scan, uint32_t half_edge, struct vec3 along,
                      struct vec3 normals[2])
{
    const struct vec3 start = scan_edge_middle(scan, half_edge);
    double near = 0;
    for (int step = 0; step < MOST_WALK_STEPS && half_edge != NO_HALF_EDGE; step++) {
        const uint32_t last = previous_half_edge(half_edge);
        const struct vec3 apex = vec3_sub(scan_corner(scan, last), start);
        const double travel = vec3_length(vec3_reject(apex, along));
        normals[1] = scan_area(scan, half_edge / 3);
        if (near == 0) {
            normals[0] = normals[1];
            near = travel > NEAR * scan->tolerance ? travel : 0;
        } else if (travel > greater(FAR * scan->tolerance, 1.5 * near)) {
            break;
        }
        half_edge = scan->mesh->twins[vec3_dot(apex, along) > 0 ? last : next_half_edge(half_edge)];
    }
    return near;
}

/* From -1 where it is clearly rounded to 1 where it is clearly sharp. */
static double sharpness(const struct patch_scan *scan, uint32_t half_edge, struct vec3 trend)
{
    struct vec3 left[2], right[2];
    const struct vec3 along =
        vec3_dot(trend, scan_edge(scan, half_edge)) < 0 ? vec3_scale(trend, -1) : trend;
    const double near = lesser(
                     walk_in(scan, half_edge, along, left),
                     walk_in(scan, scan->mesh->twins[half_edge], vec3_scale(along, -1), right)),
                 coarseness = clamp((near / scan->tolerance - NEAR) / (FAR - NEAR), 0, 1),
                 needed =
                     clamp(CONCENTRATED * vec3_angle(left[1], right[1]),
                           radians(lerp(LEAST_TURN, COARSE_TURN, coarseness)), radians(SURE_TURN));
    return lesser(vec3_angle(left[0], right[0]) / needed - 1, 1);
}

/* With two states, it is enough to carry the difference of their costs. */
bool strak_find_kinks(const struct patch_scan *scan, const struct layout *layout,
                      const struct layout_border *border, const struct verdicts *verdicts,
                      bool *is_kinked)
{
    const uint32_t *chain = layout->half_edges + border->first;
    double *leads = NEW_ARRAY(double, border->count), length = 0;
    if (!leads)
        return false;
    for (size_t i = 0; i < border->count; i++)
        length += vec3_length(scan_edge(scan, chain[i]));
    const double change =
        greater(CHANGE * scan->tolerance, CHANGE_IN_EDGES * length / (double)border->count);
    for (size_t i = 0; i < border->count; i++) {
        const enum verdict known = edge_verdict(verdicts, scan->mesh, chain[i]);
        leads[i] = (i > 0 ? clamp(leads[i - 1], -change, change) : 0) +
                   (known != UNJUDGED ? (known == KINKED ? 3 : -3) * change
                                      : vec3_length(scan_edge(scan, chain[i])) *
                                            sharpness(scan, chain[i],
                                                      strak_border_trend(scan, layout, border, i)));
    }
    for (size_t i = border->count; i-- > 0;)
        is_kinked[i] = leads[i] > (i + 1 == border->count ? 0
                                   : is_kinked[i + 1]     ? -change
                                                          : change);
    free(leads);
    return true;
}
