/* The points are segmented and thinned, a surface is found through those that are left, and its
 * vertices' segments become the regions. */
#include "segment/from_cloud.h"

#include "base/memory.h"
#include "cloud/orientation.h"
#include "cloud/reconstruct.h"
#include "segment/gaps.h"
#include "segment/repair.h"
#include "segment/thin_walls.h"
#include "segment/vertex_labels.h"

enum {
    FEW_MOVED = 8 /* samples on thin walls: so few are not worth a second triangulation */
};

struct job {
    const struct vec3 *points, *normals;
    size_t count;
    const struct partition_request *request;
    struct partition *partition;
    struct strak_error *error;
    struct segmentation segmentation;
    struct thinned_cloud thinned;
};

/* Through the samples, whose normals it turns outwards. */
static enum strak_status triangulate(struct job *job)
{
    struct thinned_cloud *cloud = &job->thinned;
    struct delaunay delaunay;
    enum strak_status status =
        strak_delaunay_init(&delaunay, cloud->points, cloud->count, job->error);
    if (status == STRAK_OK)
        status = strak_orient_normals(&delaunay, cloud->labels, cloud->normals, job->error);
    if (status == STRAK_OK) {
        size_t moved;
        struct vec3 *spread = strak_spread_thin_walls(&delaunay, cloud, &job->segmentation, &moved);
        if (!spread) {
            status = OUT_OF_MEMORY(job->error);
        } else if (moved > FEW_MOVED) {
            strak_delaunay_release(&delaunay);
            status = strak_delaunay_init(&delaunay, spread, cloud->count, job->error);
        }
        free(spread);
        cloud->count = delaunay.point_count;
    }
    if (status == STRAK_OK)
        status = strak_reconstruct_surface(&delaunay, cloud->points, cloud->normals,
                                           &job->partition->mesh, job->error);
    strak_delaunay_release(&delaunay);
    return status;
}

static enum strak_status find_surface(struct job *job, const bool *needed)
{
    struct manifold *mesh = &job->partition->mesh;
    strak_thinned_cloud_release(&job->thinned);
    strak_manifold_release(mesh);
    TRY(strak_thin_cloud(job->points, job->count, &job->segmentation, needed, &job->thinned,
                         job->error));
    TRY(triangulate(job));
    return strak_open_gaps(mesh, &job->thinned, job->error);
}

static enum strak_status label_surface(struct job *job)
{
    struct partition *partition = job->partition;
    const struct segmentation *segmentation = &job->segmentation;
    for (size_t s = 0; s < segmentation->count; s++) {
        const struct region region = {.shape = segmentation->items[s].shape};
        if (strak_partition_add_region(partition, job->request->free_form ? (struct region){0}
                                                                          : region) == NO_REGION)
            return OUT_OF_MEMORY(job->error);
    }
    uint32_t *labels = NEW_ARRAY(uint32_t, partition->mesh.vertex_count);
    if (!labels)
        return OUT_OF_MEMORY(job->error);
    for (size_t v = 0; !job->request->free_form && v < partition->mesh.vertex_count; v++)
        labels[v] = v < job->thinned.count ? job->thinned.labels[v] : NO_REGION;
    const enum strak_status status = strak_label_triangles(partition, labels, job->error);
    free(labels);
    return status;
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
    struct kd_tree tree = {0};
    enum strak_status status = STRAK_OK;
    if (partition->points && partition->anchors && places && vertices) {
        size_t used = 0;
        for (uint32_t v = 0; v < mesh->vertex_count; v++)
            if (mesh->leaving[v] != NO_HALF_EDGE) {
                places[used] = mesh->points[v];
                vertices[used++] = v;
            }
        status = strak_kd_tree_init(&tree, places, used, job->error);
    } else {
        status = OUT_OF_MEMORY(job->error);
    }
    for (size_t i = 0; status == STRAK_OK && i < job->count; i++) {
        uint32_t anchor = job->thinned.samples[i];
        if (anchor == NO_SAMPLE && job->request->robust)
            continue;
        if (anchor == NO_SAMPLE || mesh->leaving[anchor] == NO_HALF_EDGE) {
            struct neighbour nearest;
            strak_kd_tree_nearest(&tree, job->points[i], 1, &nearest);
            anchor = vertices[nearest.index];
        }
        partition->points[partition->point_count] = job->points[i];
        partition->anchors[partition->point_count++] = anchor;
    }
    strak_kd_tree_release(&tree);
    free(places);
    free(vertices);
    return status;
}

static enum strak_status run(struct job *job)
{
    const struct partition_request *request = job->request;
    struct partition *partition = job->partition;
    const struct segment_request wish = {.count = job->count,
                                         .points = job->points,
                                         .normals = job->normals,
                                         .tolerance = request->tolerance,
                                         .observer = request->observer};
    TRY(strak_segment_points(&wish, &job->segmentation, job->error));
    partition->noise = job->segmentation.noise;
    partition->tolerance = job->segmentation.tolerance;
    strak_progress(request->observer, "finding the surface", -1);
    TRY(find_surface(job, NULL));
    if (partition->mesh.triangle_count == 0)
        return FAIL(job->error, STRAK_BAD_INPUT, "the points cover no surface");
    struct repairs repairs = {0};
    if (!strak_fill_holes(&partition->mesh, false, &repairs))
        return OUT_OF_MEMORY(job->error);
    TRY(label_surface(job));
    return anchor_points(job);
}

enum strak_status strak_partition_cloud(const struct vec3 *points, const struct vec3 *normals,
                                        size_t count, const struct partition_request *request,
                                        struct partition *partition, struct strak_error *error)
{
    struct job job = {.points = points,
                      .normals = normals,
                      .count = count,
                      .request = request,
                      .partition = partition,
                      .error = error};
    *partition = (struct partition){.kind = SCAN_CLOUD};
    const enum strak_status status = run(&job);
    strak_segmentation_release(&job.segmentation);
    strak_thinned_cloud_release(&job.thinned);
    return status;
}
