/*
 * A spline that only stands for a cone or a plane, as in many IGES files, fits that in pieces at
 * first, and so ends as a free-form region, or as a vast torus. Each of those is tried again as a
 * whole. A small piece shows its axis badly, so that of the part's largest turned face is tried as
 * a start too.
 */
#include "segment/exact_work.h"
#include "spatial/morton.h"

/* Over the size: a torus with a larger radius stands for a simpler shape. */
static const double LARGEST_RADIUS = 100;

static bool is_plain(const struct exact_work *work, const struct region *region)
{
    return greater(region->shape.minor, fabs(region->shape.radius)) < LARGEST_RADIUS * work->size ||
           region->shape.kind != ANALYTIC_TORUS;
}

static bool holds_patch(struct exact_work *work, struct region *region, double sag)
{
    strak_polish_patch(work, region);
    for (size_t i = 0; i < work->patch.triangles.count; i++) {
        const uint32_t t = work->patch.triangles.items[i];
        if (!(corner_gap(work, &region->shape, t) <= work->slack &&
              sag_from(work, &region->shape, t) <= sag + work->slack))
            return false;
    }
    return is_plain(work, region);
}

/* The simplest that holds the patch; else a free-form one. */
static struct region region_of_patch(struct exact_work *work, const struct analytic *about,
                                     double sag)
{
    const size_t vertices_per_unknown = 4;
    struct region region = {0};
    for (enum analytic_kind kind = ANALYTIC_PLANE; kind <= ANALYTIC_TORUS && !work->failed; kind++)
        if (work->patch.vertices.count > vertices_per_unknown * motion_count(kind) &&
            ((strak_fit_patch(work, kind, &region) && holds_patch(work, &region, sag)) ||
             (about && (kind == ANALYTIC_CONE || kind == ANALYTIC_TORUS) &&
              strak_fit_about_axis(work, kind, about, &region) && holds_patch(work, &region, sag))))
            return region;
    return (struct region){0};
}

static const struct analytic *largest_turned(const struct partition *partition,
                                             const uint32_t *first)
{
    const struct analytic *largest = NULL;
    size_t most = 0;
    for (size_t r = 0; r < partition->region_count; r++) {
        const enum analytic_kind kind = partition->regions[r].shape.kind;
        if ((kind == ANALYTIC_CYLINDER || kind == ANALYTIC_CONE || kind == ANALYTIC_TORUS) &&
            first[r + 1] - first[r] > most) {
            most = first[r + 1] - first[r];
            largest = &partition->regions[r].shape;
        }
    }
    return largest;
}

void strak_refit_free_form(struct exact_work *work, struct partition *partition,
                           struct tessellation limits)
{
    const struct manifold *mesh = work->mesh;
    uint32_t *first = NEW_ARRAY(uint32_t, partition->region_count + 1);
    uint32_t *order = NEW_ARRAY(uint32_t, mesh->triangle_count);
    work->failed |= !first || !order ||
                    !strak_counting_sort(mesh->labels, mesh->triangle_count,
                                         partition->region_count, NULL, order, first);
    const struct analytic *about = work->failed ? NULL : largest_turned(partition, first);
    work->slack = limits.free_slack;
    for (size_t r = 0; r < partition->region_count && !work->failed; r++) {
        if (!is_free_form(&partition->regions[r]) && is_plain(work, &partition->regions[r]))
            continue;
        clear_patch(work);
        for (size_t i = first[r]; i < first[r + 1]; i++)
            add_to_patch(work, order[i]);
        partition->regions[r] = region_of_patch(work, about, limits.sliver_sag);
    }
    free(first);
    free(order);
}
