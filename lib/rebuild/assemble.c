/* The faces are sewn as any reader of the stream will sew them, from their geometry and their keys.
 * So a body that passes here is the one that the user gets. */
#include "rebuild/assemble.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/union_find.h"
#include "brep/sew.h"
#include "rebuild/faces.h"

/* Of the tolerance. A CAD system takes an edge's gap for its tolerance. */
static const double WIDEST_SEWN_GAP = 0.22;

static bool make_analytic_faces(const struct partition *partition, const struct layout *layout,
                                struct strak_surface *faces, struct troubles *troubles)
{
    enum strak_status *statuses = NEW_ARRAY(enum strak_status, partition->region_count);
    if (!statuses)
        return false;
#pragma omp parallel for schedule(dynamic)
    for (size_t r = 0; r < partition->region_count; r++) {
        struct strak_error error;
        if (!is_free_form(&partition->regions[r]))
            statuses[r] = strak_analytic_face(partition, layout, r, &faces[r], &error);
    }
    bool has_room = true;
    for (uint32_t r = 0; r < partition->region_count; r++) {
        has_room &= has_result(statuses[r]);
        if (statuses[r] == STRAK_MISSED)
            strak_add_trouble(troubles,
                              (struct trouble){TROUBLE_IN_REGION, .regions = {r, NO_REGION}});
    }
    free(statuses);
    return has_room;
}

static enum strak_status name_edges(const struct layout *layout, size_t region, size_t *numbers,
                                    struct keys *keys, struct strak_error *error)
{
    size_t count = 0;
    for (size_t l = layout->first_loop[region]; l < layout->first_loop[region + 1]; l++)
        for (size_t k = 0; k < layout->loops[l].use_count; k++)
            numbers[count++] = layout->uses[layout->loops[l].first_use + k].border;
    return count > 0 ? strak_keys_set_edges(keys, numbers, count, error) : STRAK_OK;
}

static enum strak_status collect_faces(size_t region_count, const struct layout *layout,
                                       struct strak_surface *faces, struct sewn_model *sewn,
                                       struct strak_error *error)
{
    size_t *numbers = NEW_ARRAY(size_t, layout->border_count);
    sewn->regions = NEW_ARRAY(uint32_t, region_count);
    struct set_node *pieces = strak_sets_new(region_count);
    enum strak_status status = numbers && sewn->regions && pieces ? STRAK_OK : OUT_OF_MEMORY(error);
    for (size_t b = 0; b < layout->border_count && status == STRAK_OK; b++)
        if (layout->borders[b].regions[1] != NO_REGION)
            strak_set_union(pieces, layout->borders[b].regions[0], layout->borders[b].regions[1],
                            false);
    for (uint32_t r = 0; r < region_count && status == STRAK_OK; r++) {
        if (!faces[r].control)
            continue;
        sewn->regions[sewn->model.count] = r;
        status = strak_keys_set_count(&faces[r].keys, BODY_KEY, strak_set_find(pieces, r), error);
        if (status == STRAK_OK)
            status = name_edges(layout, r, numbers, &faces[r].keys, error);
        if (status == STRAK_OK)
            status = strak_model_add_surface(&sewn->model, &faces[r], error);
    }
    free(numbers);
    free(pieces);
    return status;
}

static bool is_on_rim(const struct layout *layout, uint32_t region)
{
    for (size_t l = layout->first_loop[region]; l < layout->first_loop[region + 1]; l++)
        for (size_t k = 0; k < layout->loops[l].use_count; k++)
            if (layout->borders[layout->uses[layout->loops[l].first_use + k].border].regions[1] ==
                NO_REGION)
                return true;
    return false;
}

static void find_bad_edges(const struct partition *partition, const struct layout *layout,
                           const struct sewn_model *sewn, struct troubles *troubles)
{
    const struct bodies *bodies = &sewn->bodies;
    for (size_t e = 0; e < bodies->edge_count; e++) {
        const struct body_edge *edge = &bodies->edges[e];
        const struct edge_use *use = &bodies->uses[edge->uses[0]];
        const uint32_t region = sewn->regions[use->face];
        const size_t other =
            edge->kind == EDGE_SHARED ? bodies->uses[edge->uses[1]].face : use->face;
        const bool is_turned = bodies->faces[use->face].reversed != bodies->faces[other].reversed;
        if (edge->kind == EDGE_FREE
                ? !is_on_rim(layout, region)
                : is_turned || edge->gap > WIDEST_SEWN_GAP * partition->tolerance)
            strak_add_trouble(
                troubles,
                (struct trouble){
                    .regions = {region, other == use->face ? NO_REGION : sewn->regions[other]},
                    .place = strak_use_point(bodies, use, lerp(use->from, use->to, 0.5)),
                    .vertex = NO_VERTEX});
    }
}

enum strak_status strak_assemble(const struct partition *partition, const struct layout *layout,
                                 struct strak_surface *faces, struct sewn_model *sewn,
                                 struct troubles *troubles, struct strak_error *error)
{
    *sewn = (struct sewn_model){0};
    if (!make_analytic_faces(partition, layout, faces, troubles))
        return OUT_OF_MEMORY(error);
    if (troubles->count > 0)
        return STRAK_OK;
    TRY(collect_faces(partition->region_count, layout, faces, sewn, error));
    TRY(strak_sew(&sewn->model, &sewn->bodies, error));
    find_bad_edges(partition, layout, sewn, troubles);
    return troubles->out_of_memory ? OUT_OF_MEMORY(error) : STRAK_OK;
}

void strak_sewn_model_release(struct sewn_model *sewn)
{
    strak_bodies_release(&sewn->bodies);
    strak_model_release(&sewn->model);
    free(sewn->regions);
    *sewn = (struct sewn_model){0};
}
