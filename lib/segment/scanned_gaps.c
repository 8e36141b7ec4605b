/* Small free-form gaps among a scan's shapes that hold nothing worth a patch: vertices that the
 * repair has made or moved, those of bad triangles, and strays if the request is robust. */
#include "base/memory.h"
#include "segment/scanned_work.h"

enum {
    FEW_MEASURED = 16, /* vertices of a gap */
    FEW_STRAYS = 7,    /* a vertex and its ring */
    GAP_SWEEPS = 32
};

/* The nearest of the shapes beside a free-form vertex, or FREE_FORM if none may take it. */
static uint32_t nearest_shape(const struct scanned_work *work, uint32_t vertex, bool is_measured)
{
    uint32_t best = FREE_FORM;
    double least = is_measured ? work->partition->tolerance : INFINITY;
    FOR_SPOKES (spoke, work->mesh, vertex) {
        const uint32_t region = work->labels[spoke.end];
        const double gap = region == FREE_FORM ? INFINITY : gap_from(work, region, vertex);
        best = gap < least ? region : best;
        least = lesser(gap, least);
    }
    return best;
}

/* The queue holds the gap's vertices. All get a shape, or none. */
static bool close_gap(struct scanned_work *work, size_t count, const bool *is_measured)
{
    size_t left = count;
    for (size_t sweep = 0, changes = 1; changes && sweep < GAP_SWEEPS; sweep++) {
        changes = left = 0;
        for (size_t i = 0; i < count; i++) {
            const uint32_t v = work->queue[i], before = work->labels[v];
            if (before == FREE_FORM || !is_measured[v])
                work->labels[v] = nearest_shape(work, v, is_measured[v]);
            changes += work->labels[v] != before;
            left += work->labels[v] == FREE_FORM;
        }
    }
    for (size_t i = 0; i < count; i++) {
        const uint32_t v = work->queue[i];
        struct vec3 *point = &work->mesh->points[v];
        if (left)
            work->labels[v] = FREE_FORM;
        else if (!is_measured[v])
            *point = region_foot(&work->partition->regions[work->labels[v]], *point).point;
    }
    return !left;
}

static void leave_out(const struct scanned_work *work, const bool *is_stray)
{
    struct partition *partition = work->partition;
    size_t kept = 0;
    for (size_t i = 0; i < partition->point_count; i++)
        if (!is_stray[partition->anchors[i]]) {
            partition->points[kept] = partition->points[i];
            partition->anchors[kept++] = partition->anchors[i];
        }
    const size_t count = partition->point_count - kept;
    if (count)
        strak_notice(work->request->warnings, 0, "left out %zu stray %s", count,
                     count == 1 ? "vertex" : "vertices");
    partition->point_count = kept;
}

bool strak_close_scanned_gaps(struct scanned_work *work)
{
    const struct partition *partition = work->partition;
    const uint32_t stamp = ++work->stamp;
    bool *is_measured = NEW_ARRAY(bool, 2 * work->mesh->vertex_count);
    if (!is_measured)
        return false;
    bool *is_stray = is_measured + work->mesh->vertex_count;
    for (size_t i = 0; i < partition->point_count; i++)
        is_measured[partition->anchors[i]] =
            vec3_equal(partition->points[i], work->mesh->points[partition->anchors[i]]);
    for (uint32_t seed = 0; seed < work->mesh->vertex_count; seed++) {
        if (work->labels[seed] != FREE_FORM || work->stamps[seed] == stamp)
            continue;
        const size_t count = gather_piece(work, seed);
        size_t measured = 0;
        for (size_t i = 0; i < count; i++)
            measured += is_measured[work->queue[i]];
        if (measured > FEW_MEASURED || close_gap(work, count, is_measured) ||
            !work->request->robust || measured > FEW_STRAYS)
            continue;
        for (size_t i = 0; i < count; i++)
            is_measured[work->queue[i]] = false;
        const bool is_closed = close_gap(work, count, is_measured);
        for (size_t i = 0; i < count; i++)
            is_stray[work->queue[i]] = is_closed;
    }
    leave_out(work, is_stray);
    free(is_measured);
    return true;
}
