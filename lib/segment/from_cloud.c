/*
 * The points are segmented and thinned, a surface is found through the samples that are left, and
 * its vertices' segments become the regions. Thinning would wear away the rim of an open scan, so
 * that is done twice: the second time with all the points near the first rim.
 */
#include "segment/from_cloud.h"

#include "base/memory.h"
#include "base/shared_loop.h"
#include "cloud/orientation.h"
#include "cloud/reconstruct.h"
#include "segment/gaps.h"
#include "segment/labelling.h"
#include "segment/repair.h"
#include "segment/rim.h"
#include "segment/thin_walls.h"
#include "segment/vertex_labels.h"

enum {
    FEW_MOVED = 8, /* samples on thin walls: so few are not worth a second triangulation */
    RIM_RINGS = 2  /* of vertices inside the rim, whose points all stay */
};

#define LEAST_COVER 0.5 /* the fraction of the points that a surface must pass through */
#define CLEAR_SIDE 0.5  /* the mean cosine at which the normals tell an open scan's outside */

struct job {
    const struct vec3 *points;
    struct vec3 *normals; /* the given ones, made unit */
    size_t count;
    const struct partition_request *request;
    struct partition *partition;
    struct strak_error *error;
    struct segmentation segmentation;
    struct thinned_cloud thinned;
    bool is_open;
};

/* Normals are used only if every point has one. */
static enum strak_status take_normals(struct job *job, const struct vec3 *normals)
{
    for (size_t i = 0; normals && i < job->count; i++)
        if (!isnormal(vec3_length(normals[i]))) {
            strak_notice(job->request->warnings, 0,
                         "point %zu has no direction as its normal; all are estimated instead",
                         i + 1);
            return STRAK_OK;
        }
    if (!normals)
        return STRAK_OK;
    job->normals = NEW_ARRAY(struct vec3, job->count);
    if (!job->normals)
        return OUT_OF_MEMORY(job->error);
    for (size_t i = 0; i < job->count; i++)
        job->normals[i] = vec3_unit(normals[i]);
    return STRAK_OK;
}

/* An open scan has no inside. It faces as its normals do, and without them, a terrain faces up. */
static void face_outwards(struct job *job)
{
    struct thinned_cloud *cloud = &job->thinned;
    double agreement = 0;
    for (size_t i = 0; i < job->count; i++)
        if (cloud->samples[i] != NO_SAMPLE)
            agreement += vec3_dot(cloud->normals[cloud->samples[i]],
                                  job->normals ? job->normals[i] : vec3(0, 0, 1));
    for (size_t i = 0; agreement < -CLEAR_SIDE * (double)job->count && i < cloud->count; i++)
        cloud->normals[i] = vec3_scale(cloud->normals[i], -1);
}

/* The mesh is found and opened with its thin walls spread, and then shrinks back. */
static enum strak_status cut_surface(struct job *job, struct delaunay *delaunay)
{
    struct thinned_cloud *cloud = &job->thinned;
    struct manifold *mesh = &job->partition->mesh;
    size_t moved;
    struct vec3 *spread = strak_spread_thin_walls(delaunay, cloud, &job->segmentation, &moved);
    enum strak_status status = spread ? STRAK_OK : OUT_OF_MEMORY(job->error);
    if (moved > FEW_MOVED) {
        strak_delaunay_release(delaunay);
        status = strak_delaunay_init(delaunay, spread, cloud->count, job->error);
    }
    cloud->count = delaunay->point_count;
    if (status == STRAK_OK)
        status = strak_reconstruct_surface(
            delaunay, (struct oriented_points){spread, cloud->normals, cloud->reaches}, mesh,
            job->error);
    if (status == STRAK_OK)
        status = strak_open_gaps(job->partition, cloud, &job->segmentation, job->error);
    for (size_t i = 0; status == STRAK_OK && i < cloud->count; i++)
        mesh->points[i] = cloud->points[i];
    free(spread);
    return status;
}

static enum strak_status triangulate(struct job *job)
{
    struct thinned_cloud *cloud = &job->thinned;
    struct delaunay delaunay;
    enum strak_status status =
        strak_delaunay_init(&delaunay, cloud->points, cloud->count, job->error);
    if (status == STRAK_OK)
        status = strak_orient_normals(&delaunay, cloud->labels, cloud->normals, job->error);
    if (status == STRAK_OK && job->is_open)
        face_outwards(job);
    if (status == STRAK_OK)
        status = cut_surface(job, &delaunay);
    strak_delaunay_release(&delaunay);
    return status;
}

static bool is_covered(const struct job *job, size_t point)
{
    const uint32_t sample = job->thinned.samples[point];
    return sample != NO_SAMPLE && job->partition->mesh.leaving[sample] != NO_HALF_EDGE;
}

static enum strak_status find_surface(struct job *job, const bool *needed, struct repairs *repairs)
{
    struct partition *partition = job->partition;
    strak_thinned_cloud_release(&job->thinned);
    strak_manifold_release(&partition->mesh);
    partition->hole_count = 0;
    *repairs = (struct repairs){.partition = partition};
    TRY(strak_thin_cloud(job->points, job->count, &job->segmentation, needed, &job->thinned,
                         job->error));
    TRY(triangulate(job));
    size_t covered = 0;
    for (size_t i = 0; i < job->count; i++)
        covered += is_covered(job, i);
    if ((double)covered < LEAST_COVER * (double)job->count)
        return FAIL(job->error, STRAK_BAD_INPUT,
                    "the points are no surface: only %zu of %zu could be joined into one", covered,
                    job->count);
    if (!strak_fill_holes(&partition->mesh, false, repairs))
        return OUT_OF_MEMORY(job->error);
    job->is_open = false;
    for (uint32_t v = 0; v < partition->mesh.vertex_count; v++)
        job->is_open |= is_on_rim(&partition->mesh, v);
    return STRAK_OK;
}

/* For each point, whether it is near the rim or off the surface. NULL if memory is short. */
static bool *points_at_rim(const struct job *job)
{
    const struct manifold *mesh = &job->partition->mesh;
    uint8_t *depths = NEW_ARRAY(uint8_t, mesh->vertex_count); /* from 1 on the rim; 0 far inside */
    bool *needed = depths ? NEW_ARRAY(bool, job->count) : NULL;
    for (uint32_t v = 0; needed && v < mesh->vertex_count; v++)
        depths[v] = is_on_rim(mesh, v);
    for (uint8_t ring = 1; needed && ring <= RIM_RINGS; ring++)
        for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++)
            if (depths[mesh->starts[h]] == ring && depths[half_edge_end(mesh, h)] == 0)
                depths[half_edge_end(mesh, h)] = (uint8_t)(ring + 1);
    for (size_t i = 0; needed && i < job->count; i++)
        needed[i] = !is_covered(job, i) || depths[job->thinned.samples[i]] > 0;
    free(depths);
    return needed;
}

static enum strak_status label_surface(struct job *job)
{
    struct partition *partition = job->partition;
    const bool has_shapes = !job->request->free_form;
    for (size_t s = 0; has_shapes && s < job->segmentation.count; s++)
        if (strak_partition_add_region(
                partition, (struct region){.shape = job->segmentation.items[s].shape}) == NO_REGION)
            return OUT_OF_MEMORY(job->error);
    uint32_t *labels = NEW_ARRAY(uint32_t, partition->mesh.vertex_count);
    if (!labels)
        return OUT_OF_MEMORY(job->error);
    for (size_t v = 0; v < partition->mesh.vertex_count; v++)
        labels[v] = has_shapes && v < job->thinned.count ? job->thinned.labels[v] : NO_REGION;
    const enum strak_status status = strak_label_triangles(partition, labels, job->error);
    free(labels);
    return status;
}

/* Whether a point is off all the triangles at its nearest vertex, or their shapes, or may be beyond
 * the rim. */
static bool is_stray(const struct partition *partition, struct vec3 point, uint32_t vertex)
{
    const struct manifold *mesh = &partition->mesh;
    const struct vec3 step = vec3_sub(point, mesh->points[vertex]);
    double height = INFINITY, reach = partition->tolerance;
    bool near_rim = false;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        const struct region *region = &partition->regions[mesh->labels[h / 3]];
        height = lesser(height, fabs(is_free_form(region)
                                         ? vec3_dot(step, vec3_unit(manifold_cross(mesh, h / 3)))
                                         : region_foot(region, point).distance));
        reach = greater(reach, side_length(mesh, h));
        near_rim |= is_on_rim(mesh, half_edge_end(mesh, h));
    }
    return height > partition->tolerance ||
           vec3_length(step) > (near_rim ? partition->tolerance : reach);
}

static bool is_inside_free_form(const struct partition *partition, uint32_t vertex)
{
    const struct manifold *mesh = &partition->mesh;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        if (!is_free_form(&partition->regions[mesh->labels[h / 3]]))
            return false;
    return true;
}

/* Beside a sharp edge, a point's sample may lie on the other face. A patch sees only the points of
 * its own vertices, so one that no shape holds goes to the nearest of those within three rings. */
static uint32_t anchor_on_own_side(const struct partition *partition, struct vec3 point,
                                   uint32_t vertex)
{
    const struct manifold *mesh = &partition->mesh;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        const struct region *region = &partition->regions[mesh->labels[h / 3]];
        if (!is_free_form(region) &&
            fabs(region_foot(region, point).distance) <= partition->tolerance)
            return vertex;
    }
    if (is_inside_free_form(partition, vertex))
        return vertex;
    uint32_t best = vertex;
    double least = INFINITY;
    FOR_SPOKES (first, mesh, vertex)
        FOR_SPOKES (second, mesh, first.end)
            FOR_SPOKES (third, mesh, second.end) {
                const double distance = vec3_distance(mesh->points[third.end], point);
                if (distance < least && is_inside_free_form(partition, third.end)) {
                    least = distance;
                    best = third.end;
                }
            }
    return best;
}

/* `vertices` are the used ones, and `tree` is of their places. */
static void anchor_each(struct job *job, const struct kd_tree *tree, const uint32_t *vertices)
{
    struct partition *partition = job->partition;
    FOR_EACH_SHARED (i, job->count) {
        uint32_t anchor = job->thinned.samples[i];
        bool is_kept = true;
        if (!is_covered(job, i)) {
            struct neighbour nearest;
            strak_kd_tree_nearest(tree, job->points[i], 1, &nearest);
            anchor = vertices[nearest.index];
            is_kept = !job->request->robust || !is_stray(partition, job->points[i], anchor);
        }
        partition->points[i] = job->points[i];
        partition->anchors[i] =
            is_kept ? anchor_on_own_side(partition, job->points[i], anchor) : NO_SAMPLE;
    }
    for (size_t i = 0; i < job->count; i++)
        if (partition->anchors[i] != NO_SAMPLE) {
            partition->points[partition->point_count] = partition->points[i];
            partition->anchors[partition->point_count++] = partition->anchors[i];
        }
}

/* A point whose sample is not on the surface is anchored at the nearest vertex that is. */
static enum strak_status anchor_points(struct job *job)
{
    struct partition *partition = job->partition;
    const struct manifold *mesh = &partition->mesh;
    partition->points = NEW_ARRAY(struct vec3, job->count);
    partition->anchors = NEW_ARRAY(uint32_t, job->count);
    struct vec3 *places = NEW_ARRAY(struct vec3, mesh->vertex_count);
    uint32_t *vertices = NEW_ARRAY(uint32_t, mesh->vertex_count);
    const bool has_room = partition->points && partition->anchors && places && vertices;
    size_t used = 0;
    for (uint32_t v = 0; has_room && v < mesh->vertex_count; v++)
        if (mesh->leaving[v] != NO_HALF_EDGE) {
            places[used] = mesh->points[v];
            vertices[used++] = v;
        }
    struct kd_tree tree = {0};
    const enum strak_status status =
        has_room ? strak_kd_tree_init(&tree, places, used, job->error) : OUT_OF_MEMORY(job->error);
    if (status == STRAK_OK)
        anchor_each(job, &tree, vertices);
    strak_kd_tree_release(&tree);
    free(places);
    free(vertices);
    return status;
}

static void tell_changes(const struct job *job, const struct repairs *repairs)
{
    const struct observer *warnings = job->request->warnings;
    const size_t strays = job->count - job->partition->point_count;
    if (strays > 0)
        strak_notice(warnings, 0, "left out %zu stray point%s", strays, strays == 1 ? "" : "s");
    if (repairs->holes > 0)
        strak_notice(warnings, 0, "closed %zu small hole%s at %.9g %.9g %.9g", repairs->holes,
                     repairs->holes == 1 ? "," : "s, the largest", repairs->hole.x, repairs->hole.y,
                     repairs->hole.z);
}

static enum strak_status run(struct job *job)
{
    const struct partition_request *request = job->request;
    const struct segment_request wish = {.count = job->count,
                                         .points = job->points,
                                         .normals = job->normals,
                                         .tolerance = request->tolerance,
                                         .observer = request->observer};
    TRY(strak_segment_points(&wish, &job->segmentation, job->error));
    job->partition->noise = job->segmentation.noise;
    job->partition->tolerance = job->segmentation.tolerance;
    strak_progress(request->observer, "finding the surface", -1);
    struct repairs repairs;
    TRY(find_surface(job, NULL, &repairs));
    if (job->is_open) {
        bool *needed = points_at_rim(job);
        const enum strak_status status =
            needed ? find_surface(job, needed, &repairs) : OUT_OF_MEMORY(job->error);
        free(needed);
        TRY(status);
    }
    strak_progress(request->observer, "finding the borders", -1);
    TRY(label_surface(job));
    TRY(anchor_points(job));
    if (job->is_open && !strak_take_points_into_rim(job->partition))
        return OUT_OF_MEMORY(job->error);
    tell_changes(job, &repairs);
    return STRAK_OK;
}

enum strak_status strak_partition_cloud(const struct vec3 *points, const struct vec3 *normals,
                                        size_t count, const struct partition_request *request,
                                        struct partition *partition, struct strak_error *error)
{
    struct job job = {.points = points,
                      .count = count,
                      .request = request,
                      .partition = partition,
                      .error = error};
    *partition = (struct partition){.kind = SCAN_CLOUD};
    enum strak_status status = take_normals(&job, normals);
    if (status == STRAK_OK)
        status = run(&job);
    free(job.normals);
    strak_segmentation_release(&job.segmentation);
    strak_thinned_cloud_release(&job.thinned);
    return status;
}
