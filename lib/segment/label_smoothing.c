/*
 * Iterated conditional modes on a Potts model (Besag, "On the statistical analysis of dirty
 * pictures", 1986): each vertex on a border takes the label that costs least, in squared distance
 * from the shape and in neighbours that differ. No vertex takes a shape that misses it.
 */
#include "segment/labelling.h"

#include "base/memory.h"
#include "base/shared_loop.h"
#include "segment/repair.h"

enum {
    MOST_SWEEPS = 8
};

#define LEAST_GAIN 2.0         /* in neighbours, so that a border which is only uneven stays */
#define LEAST_CONTINUATION 0.6 /* a cosine; halfway round a square edge it is 0.7 */
#define SLACK_COST 4.0         /* a distance of the slack costs as much as this many neighbours */

/* INFINITY if the region faces the other way, as the far side of a thin wall does. */
static double misfit(const struct labelling *work, uint32_t vertex, uint32_t label)
{
    const struct region *region = &work->partition->regions[label];
    if (is_free_form(region))
        return work->slack;
    const struct analytic_foot foot = region_foot(region, work->mesh->points[vertex]);
    const bool is_opposed = vec3_dot(foot.normal, vec3_unit(fan_cross(work->mesh, vertex))) < -0.7;
    return is_opposed ? INFINITY : fabs(foot.distance);
}

static double cost_of(const struct labelling *work, uint32_t vertex, uint32_t label,
                      double distance)
{
    double cost = SLACK_COST * square(distance / work->slack);
    FOR_SPOKES (spoke, work->mesh, vertex)
        cost += work->labels[spoke.end] != label;
    return cost;
}

static uint32_t best_label(const struct labelling *work, uint32_t vertex)
{
    const uint32_t own = work->labels[vertex];
    bool is_inner = true;
    FOR_SPOKES (spoke, work->mesh, vertex)
        is_inner &= work->labels[spoke.end] == own;
    if (is_inner)
        return own;
    uint32_t best = own;
    const double distance = misfit(work, vertex, own);
    double least = cost_of(work, vertex, own, distance) - LEAST_GAIN;
    FOR_SPOKES (spoke, work->mesh, vertex) {
        const uint32_t label = work->labels[spoke.end];
        if (label == own)
            continue;
        const double other = misfit(work, vertex, label);
        const double cost = cost_of(work, vertex, label, other);
        if (other <= clamp(distance, work->slack, work->partition->tolerance) && cost < least) {
            least = cost;
            best = label;
        }
    }
    return best;
}

/* Whether a region goes on through a vertex that fills a hole. The cap on a bore is not the bore.
 */
static bool continues(const struct labelling *work, uint32_t label, uint32_t vertex)
{
    const struct region *region = &work->partition->regions[label];
    if (vertex >= work->measured)
        return false;
    return is_free_form(region) ||
           vec3_dot(region_foot(region, work->mesh->points[vertex]).normal,
                    vec3_unit(fan_cross(work->mesh, vertex))) > LEAST_CONTINUATION;
}

/* Breadth first from the labelled vertices. What none of them reaches is free-form. */
static bool label_the_rest(struct labelling *work)
{
    const struct manifold *mesh = work->mesh;
    uint32_t *queue = NEW_ARRAY(uint32_t, mesh->vertex_count), free_form = NO_REGION;
    if (!queue)
        return false;
    size_t count = 0;
    for (uint32_t v = 0; v < mesh->vertex_count; v++)
        if (work->labels[v] != NO_REGION)
            queue[count++] = v;
    for (size_t i = 0; i < count && count < mesh->vertex_count; i++)
        FOR_SPOKES (spoke, mesh, queue[i])
            if (work->labels[spoke.end] == NO_REGION &&
                continues(work, work->labels[queue[i]], spoke.end)) {
                work->labels[spoke.end] = work->labels[queue[i]];
                queue[count++] = spoke.end;
            }
    free(queue);
    if (count < mesh->vertex_count) {
        free_form = strak_partition_add_region(work->partition, (struct region){0});
        if (free_form == NO_REGION)
            return false;
    }
    for (uint32_t v = 0; v < mesh->vertex_count; v++)
        work->labels[v] = work->labels[v] == NO_REGION ? free_form : work->labels[v];
    return true;
}

bool strak_smooth_labels(struct labelling *work)
{
    if (!label_the_rest(work))
        return false;
    bool *due = NEW_ARRAY(bool, work->mesh->vertex_count); /* it may have a better label */
    if (!due)
        return false;
    FOR_EACH_SHARED (v, work->measured)
        due[v] = best_label(work, v) != work->labels[v];
    for (size_t sweep = 0; sweep < MOST_SWEEPS; sweep++)
        for (uint32_t v = 0; v < work->measured; v++) {
            if (!due[v])
                continue;
            const uint32_t best = best_label(work, v);
            due[v] = best != work->labels[v];
            work->labels[v] = best;
            FOR_SPOKES (spoke, work->mesh, v)
                due[spoke.end] |= due[v];
        }
    free(due);
    return true;
}
