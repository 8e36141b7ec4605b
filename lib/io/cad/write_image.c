#include "io/cad/write_image.h"

#include "base/memory.h"
#include "brep/cad_curve.h"
#include "geom/edit.h"
#include "io/cad/write_edges.h"

enum {
    STEP_SAMPLES = 32
};

/* A pcurve may have knots that stand degree + 1 times, which no format has. */
static void drop_full_knots(struct strak_curve *curve)
{
    struct basis *const basis = &curve->basis;
    size_t kept = 1;
    for (size_t j = 1; j < basis_knot_count(basis); j++) {
        if (j < basis->count && !(basis->knots[j] < basis->knots[j + basis->degree]))
            continue;
        if (j < basis->count)
            curve->control[kept] = curve->control[j];
        basis->knots[kept++] = basis->knots[j];
    }
    basis->count = kept - basis->degree - 1;
}

/* An exact side is best. Next comes that of a free-form face, on which a receiver has the harder
 * search for the curve. */
enum strak_status strak_trace_edge(const struct written_brep *brep, size_t index, double accuracy,
                                   struct image *image, struct strak_error *error)
{
    const struct bodies *const bodies = brep->bodies;
    const struct body_edge *const edge = &bodies->edges[index];
    const struct edge_use *best = &bodies->uses[edge->uses[0]];
    int best_rank = -1;
    for (size_t k = 0; k < 2 && edge->uses[k] != NO_USE; k++) {
        const struct edge_use *const use = &bodies->uses[edge->uses[k]];
        const bool exact =
            strak_space_curve_is_exact(bodies->faces[use->face].surface, use->pcurve);
        const int rank = 2 * exact + (brep->faces[use->face].found.shape.kind == ANALYTIC_NONE);
        if (rank > best_rank) {
            best = use;
            best_rank = rank;
            *image = (struct image){.exact = exact};
        }
    }
    TRY(strak_curve_part(best->pcurve, best->from, best->to, &image->pcurve, error));
    drop_full_knots(&image->pcurve);
    TRY(strak_space_curve(bodies->faces[best->face].surface, &image->pcurve, accuracy / 4,
                          &image->curve, error));
    if (!best->forward)
        strak_curve_reverse(&image->curve);
    return STRAK_OK;
}

enum strak_status strak_trim_in_step(const struct bodies *bodies, const struct edge_use *use,
                                     const struct strak_curve *image, double allowed,
                                     struct strak_curve *pcurve, struct strak_error *error)
{
    TRY(strak_curve_part(use->pcurve, use->from, use->to, pcurve, error));
    drop_full_knots(pcurve);
    if (!use->forward)
        strak_curve_reverse(pcurve);
    strak_basis_rescale(&pcurve->basis, basis_start(&image->basis), basis_end(&image->basis));
    size_t count;
    double *t = strak_sample_parameters(&pcurve->basis, STEP_SAMPLES, &count), apart = 0;
    if (!t)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++) {
        const struct vec3 uv = strak_curve_point(pcurve, t[i]);
        apart = greater(
            apart, vec3_distance(strak_surface_point(bodies->faces[use->face].surface, uv.x, uv.y),
                                 strak_curve_point(image, t[i])));
    }
    free(t);
    if (!(apart <= allowed))
        strak_curve_release(pcurve);
    return STRAK_OK;
}
