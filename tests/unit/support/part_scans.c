/* The samplers of parts.h. A scanned mesh is a surface net: a vertex in each cell of a grid that
 * the surface passes, and a square round each edge of the grid that it cuts (Gibson, "Constrained
 * elastic surface nets", MICCAI, 1998). */
#include "base/memory.h"
#include "brep/sew.h"
#include "query/scatter.h"
#include "spatial/kd_tree.h"
#include "support/parts.h"
#include "tessellate/tessellate.h"

struct indexed_mesh exported_mesh(const struct strak_model *model, double sag)
{
    struct strak_error error;
    struct mesh faces;
    assert_ok(strak_tessellate(model, sag, NULL, &faces, &error));
    struct indexed_mesh mesh = {
        faces.vertex_count, 0,
        strak_duplicate(faces.vertices, faces.vertex_count, sizeof *faces.vertices),
        strak_allocate(faces.triangle_count, sizeof *mesh.triangles),
        NEW_ARRAY(uint32_t, faces.triangle_count)};
    for (uint32_t f = 0; f < faces.face_count; f++)
        for (size_t t = 0; t < faces.faces[f].triangle_count; t++) {
            for (size_t k = 0; k < 3; k++)
                mesh.triangles[mesh.triangle_count][k] = mesh_vertex(&faces.faces[f], t, k);
            mesh.polygons[mesh.triangle_count++] = f;
        }
    strak_mesh_release(&faces);
    return mesh;
}

struct net {
    struct nearest_search *search;
    struct vec3 origin;
    double spacing;
    size_t size[3], stride[3];
    float *distances;   /* in spacings; only the sign is right beyond 1 */
    uint32_t *vertices; /* of the cell above each node, counted from 1 */
    struct indexed_mesh mesh;
    size_t capacities[2];
};

static struct vec3 node_point(const struct net *net, size_t node)
{
    struct vec3 steps;
    for (size_t k = 0; k < 3; k++)
        *vec3_axis(&steps, k) = (double)(node / net->stride[k] % net->size[k]);
    return vec3_add_scaled(net->origin, net->spacing, steps);
}

/* A node is as far from the surface as the one before it along any axis, less a spacing. */
static void fill_distances(struct net *net, size_t count)
{
    for (size_t node = 0; node < count; node++) {
        float known = 0;
        for (size_t k = 0; k < 3; k++)
            if (node / net->stride[k] % net->size[k] > 0 &&
                fabsf(net->distances[node - net->stride[k]]) > fabsf(known))
                known = net->distances[node - net->stride[k]];
        net->distances[node] =
            fabsf(known) > 2
                ? known - copysignf(1, known)
                : (float)(strak_nearest_point(net->search, node_point(net, node), INFINITY, NULL)
                              .distance /
                          net->spacing);
    }
}

static uint32_t cell_vertex(struct net *net, size_t cell)
{
    if (net->vertices[cell] > 0)
        return net->vertices[cell] - 1;
    struct vec3 sum = {0};
    double cuts = 0;
    for (size_t k = 0; k < 3; k++)
        for (size_t j = 0; j < 4; j++) {
            const size_t from =
                cell + j % 2 * net->stride[(k + 1) % 3] + j / 2 * net->stride[(k + 2) % 3];
            const double a = net->distances[from], b = net->distances[from + net->stride[k]];
            if ((a < 0) == (b < 0))
                continue;
            struct vec3 cut = vec3_sub(node_point(net, from), net->origin);
            *vec3_axis(&cut, k) += net->spacing * a / (a - b);
            sum = vec3_add(sum, cut);
            cuts++;
        }
    if (!RESERVE(net->mesh.vertices, net->capacities[0], net->mesh.vertex_count + 1))
        abort();
    net->mesh.vertices[net->mesh.vertex_count++] = vec3_add_scaled(net->origin, 1 / cuts, sum);
    net->vertices[cell] = (uint32_t)net->mesh.vertex_count;
    return net->vertices[cell] - 1;
}

static void add_square(struct net *net, size_t node, size_t axis)
{
    struct indexed_mesh *mesh = &net->mesh;
    const bool leaves = net->distances[node] < 0;
    const size_t a = net->stride[(axis + 2 - leaves) % 3], b = net->stride[(axis + 1 + leaves) % 3];
    const size_t cells[4] = {node - a - b, node - b, node, node - a};
    uint32_t corners[4];
    for (size_t k = 0; k < 4; k++)
        corners[k] = cell_vertex(net, cells[k]);
    const size_t first = vec3_distance(mesh->vertices[corners[0]], mesh->vertices[corners[2]]) >
                         vec3_distance(mesh->vertices[corners[1]], mesh->vertices[corners[3]]);
    if (!RESERVE(mesh->triangles, net->capacities[1], mesh->triangle_count + 2))
        abort();
    for (size_t half = 0; half < 2; half++, mesh->triangle_count++)
        for (size_t k = 0; k < 3; k++)
            mesh->triangles[mesh->triangle_count][k] = corners[(first + 2 * half + k) % 4];
}

struct indexed_mesh scanned_mesh(const struct strak_model *model, double spacing, double noise,
                                 struct random *random)
{
    struct strak_error error;
    struct net net = {.spacing = spacing};
    assert_ok(strak_nearest_of_bodies(model, NULL, &net.search, &error));
    const struct box box = box_widened(strak_nearest_box(net.search),
                                       strak_random_between(random, 1.5, 2.5) * spacing);
    size_t count = 1;
    for (size_t k = 0; k < 3; k++) {
        net.size[k] = 1 + (size_t)((vec3_at(box.high, k) - vec3_at(box.low, k)) / spacing);
        net.stride[k] = count;
        count *= net.size[k];
    }
    net.origin = box.low;
    net.distances = NEW_ARRAY(float, count);
    net.vertices = NEW_ARRAY(uint32_t, count);
    fill_distances(&net, count);
    for (size_t node = 0; node + net.stride[2] < count; node++)
        for (size_t k = 0; k < 3; k++)
            if ((net.distances[node] < 0) != (net.distances[node + net.stride[k]] < 0))
                add_square(&net, node, k);

    struct indexed_mesh *mesh = &net.mesh;
    for (size_t i = 0; i < mesh->vertex_count; i++) {
        const struct nearest foot =
            strak_nearest_point(net.search, mesh->vertices[i], INFINITY, NULL);
        mesh->vertices[i] =
            vec3_add_scaled(foot.point, noise * strak_random_normal(random), foot.normal);
    }
    mesh->polygons = NEW_ARRAY(uint32_t, mesh->triangle_count);
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        const struct vec3 middle =
            vec3_lerp(vec3_lerp(corner_of(mesh, t, 0), corner_of(mesh, t, 1), 0.5),
                      corner_of(mesh, t, 2), 1.0 / 3);
        mesh->polygons[t] =
            (uint32_t)strak_nearest_point(net.search, middle, INFINITY, NULL).object;
    }
    strak_nearest_free(net.search);
    free(net.distances);
    free(net.vertices);
    return net.mesh;
}

struct vec3 *scanned_cloud(const struct strak_model *model, size_t count, double noise,
                           struct random *random)
{
    struct strak_error error;
    struct scatter *scatter;
    struct vec3 *points = NEW_ARRAY(struct vec3, count);
    enum strak_status status = strak_scatter_build(model, &scatter, &error);
    for (size_t i = 0; i < count && status == STRAK_OK; i++) {
        struct face_place place = {0};
        status = strak_scatter_draw(scatter, random, &place, &error);
        points[i] = strak_surface_point(&model->objects[place.object].surface, place.u, place.v);
        for (size_t k = 0; k < 3; k++)
            *vec3_axis(&points[i], k) += noise * strak_random_normal(random);
    }
    assert_ok(status);
    strak_scatter_free(scatter);
    return points;
}

struct partition true_partition(const struct strak_model *model, const struct indexed_mesh *mesh,
                                enum scan_kind kind, double noise, double tolerance)
{
    struct strak_error error;
    struct partition partition = {
        .kind = kind,
        .point_count = mesh->vertex_count,
        .points = strak_duplicate(mesh->vertices, mesh->vertex_count, sizeof *mesh->vertices),
        .anchors = NEW_ARRAY(uint32_t, mesh->vertex_count),
        .noise = noise,
        .tolerance = tolerance};
    assert_ok(strak_manifold_init(&partition.mesh, mesh->vertices, mesh->vertex_count,
                                  (const uint32_t *)mesh->triangles, mesh->triangle_count, &error));
    for (uint32_t i = 0; i < mesh->vertex_count; i++)
        partition.anchors[i] = i;
    for (size_t t = 0; t < mesh->triangle_count; t++)
        partition.mesh.labels[t] = mesh->polygons[t];
    for (size_t i = 0; i < model->count; i++) {
        const struct recognised found = strak_recognise_surface(&model->objects[i].surface);
        ck_assert_uint_eq(
            strak_partition_add_region(
                &partition, (struct region){.shape = found.shape, .reversed = found.reversed}),
            i);
    }
    return partition;
}

void measure_by_cloud(struct partition *partition, struct vec3 *points, size_t count)
{
    struct strak_error error;
    struct kd_tree tree;
    assert_ok(
        strak_kd_tree_init(&tree, partition->mesh.points, partition->mesh.vertex_count, &error));
    free(partition->points);
    free(partition->anchors);
    partition->kind = SCAN_CLOUD;
    partition->point_count = count;
    partition->points = points;
    partition->anchors = NEW_ARRAY(uint32_t, count);
    for (size_t i = 0; i < count; i++) {
        struct neighbour nearest;
        strak_kd_tree_nearest(&tree, points[i], 1, &nearest);
        partition->anchors[i] = (uint32_t)nearest.index;
    }
    strak_kd_tree_release(&tree);
}
