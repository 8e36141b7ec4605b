/* What the steps of exact.h share. Those that allocate set `failed`, and then do no more. */
#ifndef STRAK_SEGMENT_EXACT_WORK_H
#define STRAK_SEGMENT_EXACT_WORK_H

#include "base/memory.h"
#include "geom/analytic_motion.h"
#include "segment/partition.h"
#include "segment/repair.h"

/* The greatest angle between facets that is taken for a tessellator's step with no other support:
 * that of a circle in 13 pieces. With support, that of one in 6. */
#define FINE_STEP radians(29.5)
#define COARSE_STEP radians(61)

/* The greatest angle inside a free-form face. */
#define CREASE radians(35)

/* A vertex beyond a true border is at least so many times farther off than those inside. */
#define CONTRAST 12.0

/* Of the size: the sag that a sliver or a free-form face may have, whatever that of the others is.
 */
#define USUAL_SAG 1e-3

enum {
    CHANCE_FACET = 8 /* triangles of a fine mesh that may be flat within its rounding */
};

struct numbers {
    size_t count, capacity;
    uint32_t *items;
};

/* Triangles in one plane. A polygon has too many corners to be a piece of a curved face. */
struct facet {
    struct analytic plane;
    size_t first, count; /* in facet_triangles */
    bool is_polygon;
    bool is_vague; /* a neighbour is nearly in its plane */
};

struct tile {
    struct vec3 normal; /* 0 if it is too thin to have one */
    double height;      /* the least */
    uint32_t facet, owner;
    uint32_t seen, tried; /* stamps */
};

/* A surface with the triangles that lie on it. It is weak if chance or symmetry could have put its
 * vertices there, as any three parallel edges lie on a cylinder. */
struct candidate {
    struct region region;
    struct numbers triangles; /* some may have gone to others */
    struct numbers beyond;    /* the half-edges that face it across its border, as it was claimed */
    size_t owned, vertices;
    double residual;   /* the greatest at a vertex */
    double sag, step;  /* the upper quartiles at a centroid, and between two facets */
    uint32_t searched; /* the stamp of the pass that last tried to enlarge it */
    bool is_weak, is_even, is_strip, is_vague;
};

/* Triangles, and each of their vertices once. Only the latest patch can be added to. */
struct patch {
    struct numbers triangles, vertices;
    uint32_t stamp;
};

struct exact_work {
    const struct manifold *mesh;
    double size, precision, most_slack;
    struct tile *tiles;
    uint32_t *vertex_stamps, stamp;
    size_t facet_count, facet_capacity;
    struct facet *facets;
    uint32_t *facet_triangles;
    size_t candidate_count, candidate_capacity;
    struct candidate *candidates;

    uint32_t pass;        /* a stamp */
    double slack;         /* how far a vertex may be off in this pass; at least the precision */
    double least_cos;     /* of the step between two triangles in this pass */
    bool takes_weak;      /* in this pass */
    double sag, step;     /* the tessellator's limits, as the sure faces show them; 0 if unknown */
    size_t most_failures; /* seeds that may fail in a row */
    size_t grown;         /* triangles, from the present seed */
    struct patch patch;   /* scratch */
    struct numbers frontier;
    bool failed;
};

static inline void push_number(struct exact_work *work, struct numbers *numbers, uint32_t number)
{
    if (RESERVE(numbers->items, numbers->capacity, numbers->count + 1))
        numbers->items[numbers->count++] = number;
    else
        work->failed = true;
}

/* The half-edges of a list of triangles, three for each. */
static inline uint32_t side_of(const struct numbers *triangles, size_t place)
{
    return 3 * triangles->items[place / 3] + (uint32_t)(place % 3);
}

static inline void clear_patch(struct exact_work *work)
{
    work->patch.triangles.count = work->patch.vertices.count = 0;
    work->patch.stamp = ++work->stamp;
}

static inline bool is_in_patch(const struct exact_work *work, uint32_t triangle)
{
    return work->tiles[triangle].seen == work->patch.stamp;
}

static inline void add_to_patch(struct exact_work *work, uint32_t triangle)
{
    if (is_in_patch(work, triangle))
        return;
    work->tiles[triangle].seen = work->patch.stamp;
    push_number(work, &work->patch.triangles, triangle);
    for (size_t k = 0; k < 3; k++) {
        const uint32_t vertex = work->mesh->starts[3 * (size_t)triangle + k];
        if (work->vertex_stamps[vertex] != work->patch.stamp)
            push_number(work, &work->patch.vertices, vertex);
        work->vertex_stamps[vertex] = work->patch.stamp;
    }
}

/* The half-edge of the patch's border that follows another. */
static inline uint32_t next_on_border(const struct exact_work *work, uint32_t half_edge)
{
    const uint32_t *twins = work->mesh->twins;
    uint32_t h = next_half_edge(half_edge);
    while (twins[h] != NO_HALF_EDGE && is_in_patch(work, twins[h] / 3))
        h = next_half_edge(twins[h]);
    return h;
}

static inline bool is_loose(const struct exact_work *work, uint32_t triangle)
{
    const struct tile *tile = &work->tiles[triangle];
    return tile->owner == NO_REGION && !work->facets[tile->facet].is_polygon;
}

/* Whether a curved face may go on across the half-edge. */
static inline bool is_smooth(const struct exact_work *work, uint32_t half_edge)
{
    const uint32_t twin = work->mesh->twins[half_edge];
    if (twin == NO_HALF_EDGE)
        return false;
    const struct vec3 a = work->tiles[half_edge / 3].normal, b = work->tiles[twin / 3].normal;
    return vec3_dot(a, b) >= work->least_cos || vec3_squared(a) == 0 || vec3_squared(b) == 0;
}

static inline double sag_from(const struct exact_work *work, const struct analytic *shape,
                              uint32_t triangle)
{
    return fabs(strak_analytic_distance(shape, triangle_centroid(work->mesh, triangle)));
}

static inline double corner_gap(const struct exact_work *work, const struct analytic *shape,
                                uint32_t triangle)
{
    double gap = 0;
    for (size_t k = 0; k < 3; k++)
        gap = greater(
            gap, fabs(strak_analytic_distance(shape, manifold_corner(work->mesh, triangle, k))));
    return gap;
}

/* With slack, a small patch of a free-form face fits something by chance. */
static inline bool is_proven(const struct exact_work *work, const struct candidate *found)
{
    const size_t factor = found->residual <= 4 * work->precision ? 0 : 4;
    return !found->is_weak && found->vertices > factor * motion_count(found->region.shape.kind);
}

static inline bool is_inside_free_form(const struct partition *partition, uint32_t half_edge)
{
    return is_free_form(&partition->regions[partition->mesh.labels[half_edge / 3]]) &&
           !is_on_border(&partition->mesh, half_edge);
}

/* Fills in the tiles and the facets. */
void strak_find_facets(struct exact_work *work);

/* A surface of this kind with the patch's vertices within the slack, if one is found. */
bool strak_fit_patch(const struct exact_work *work, enum analytic_kind kind, struct region *region);

/* The same for a cone or a torus, from a start about another shape's axis. */
bool strak_fit_about_axis(const struct exact_work *work, enum analytic_kind kind,
                          const struct analytic *about, struct region *region);

/* The same for a cone between the circles that bound the patch. */
bool strak_fit_band(const struct exact_work *work, struct region *region);

/* From a start, on a sample of the patch's vertices. Returns the greatest distance among those. */
double strak_refit_patch(const struct exact_work *work, struct region *region);

/* On all of the patch's vertices, with little weight for those that are off by more than most. */
void strak_polish_patch(struct exact_work *work, struct region *region);

/* Whether the triangle can be a piece of the surface, with its corners at most `slack` off. */
bool strak_is_on_surface(const struct exact_work *work, const struct region *region,
                         uint32_t triangle, double slack);

/* Extends the patch over all that lies on its surface, which is refitted on the way. */
void strak_grow_patch(struct exact_work *work, struct region *region);

/* The patch as a candidate, without its list of triangles. */
struct candidate strak_describe_patch(struct exact_work *work, const struct region *region);

/* Makes the patch of the triangles that a candidate still owns. */
void strak_patch_of_candidate(struct exact_work *work, uint32_t number);

/* One pass: finds candidates among the loose triangles, and enlarges those that there are. */
void strak_search_surfaces(struct exact_work *work);

/* Gives the triangles along the borders to the faces that they are on. */
void strak_mend_exact_borders(struct exact_work *work, double tolerance);

/* As in exact_work, at its end. */
struct tessellation {
    double sag, step, sliver_sag;
    /* How far off a face a corner may be: of a sure region, of a doubtful one, and of a free-form
     * one. The last is 0 while none is free-form, and only sure regions then take others. */
    double hairline, slack, free_slack;
};

/* Gives the regions that lie on the faces beside them to those, and renumbers. `is_sure` says of
 * each triangle whether the vertices prove its shape. */
enum strak_status strak_absorb_specks(struct partition *partition, bool *is_sure,
                                      struct tessellation limits, struct strak_error *error);

/* Makes free-form regions of the small ones that only follow a curved face, and parts them at
 * creases. */
enum strak_status strak_gather_free_form(struct partition *partition, const bool *is_sure,
                                         struct tessellation limits, struct strak_error *error);

/* Makes each free-form region analytic that one shape holds within the free slack. */
void strak_refit_free_form(struct exact_work *work, struct partition *partition,
                           struct tessellation limits);

/* Parts the free-form regions where a narrow blend meets a flatter face. */
enum strak_status strak_part_at_blends(struct partition *partition, struct strak_error *error);

/* How far the triangles of the free-form regions mostly sag; NAN when out of memory. */
double strak_free_form_sag(const struct partition *partition);

/* Flips edges inside the free-form regions, so that they bend less. False when out of memory. */
bool strak_unwrinkle(struct partition *partition, double sag);

/* Makes all free-form, with borders only where the regions met at an angle. */
enum strak_status strak_keep_only_creases(struct partition *partition, struct strak_error *error);

#endif
