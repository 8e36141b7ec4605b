/* From polygons over any points to a mesh with normals and a border. */
#include <string.h>

#include "base/memory.h"
#include "geom/mesh_topology.h"
#include "io/mesh/faces.h"

static struct vec3 position(struct point_view points, size_t i)
{
    struct vec3 point;
    memcpy(&point, (const char *)points.first + i * points.stride, sizeof point);
    return point;
}

/* Gives the vertices of the points, and the vertex of each. */
static enum strak_status weld(struct point_view points, struct indexed_mesh *welded,
                              uint32_t *vertex_of, struct strak_error *error)
{
    struct vertex_set set = {0};
    enum strak_status status = STRAK_OK;
    for (size_t first = 0; first < points.count && status == STRAK_OK; first += WELD_BATCH) {
        struct vec3 batch[WELD_BATCH];
        const size_t size = min_size(WELD_BATCH, points.count - first);
        for (size_t i = 0; i < size; i++)
            batch[i] = position(points, first + i);
        status = strak_vertex_set_add(&set, batch, size, vertex_of + first, error);
    }
    *welded = (struct indexed_mesh){.vertex_count = set.count, .vertices = set.vertices};
    set.vertices = NULL;
    strak_vertex_set_release(&set);
    return status;
}

enum strak_status strak_faces_weld(const struct face_list *faces, struct point_view points,
                                   struct indexed_mesh *welded, uint32_t *first_points,
                                   struct strak_error *error)
{
    *welded = (struct indexed_mesh){0};
    uint32_t *vertex_of = NEW_ARRAY(uint32_t, points.count);
    struct face_list renumbered = *faces;
    renumbered.corners = NEW_ARRAY(uint32_t, faces->corner_count);
    enum strak_status status = vertex_of && renumbered.corners
                                   ? weld(points, welded, vertex_of, error)
                                   : OUT_OF_MEMORY(error);
    if (status == STRAK_OK) {
        for (size_t i = points.count; first_points && i-- > 0;)
            first_points[vertex_of[i]] = (uint32_t)i;
        for (size_t i = 0; i < faces->corner_count; i++)
            renumbered.corners[i] = vertex_of[faces->corners[i]];
        status = strak_faces_triangulate(&renumbered, welded, error);
    }
    free(vertex_of);
    free(renumbered.corners);
    return status;
}

/* Numbers the vertices in the order in which the triangles use them. */
static bool fill_face(const struct indexed_mesh *welded, const uint32_t *first_points,
                      struct mesh *mesh, uint32_t *sources)
{
    struct mesh_face *face = mesh->faces = NEW_ARRAY(struct mesh_face, 1);
    if (!face)
        return false;
    mesh->face_count = 1;
    mesh->vertices = NEW_ARRAY(struct vec3, welded->vertex_count);
    face->corners = NEW_ARRAY(struct mesh_corner, welded->vertex_count);
    face->triangles = NEW_ARRAY(struct mesh_triangle, welded->triangle_count);
    uint32_t *numbers = NEW_ARRAY(uint32_t, welded->vertex_count); /* from 1 */
    const bool has_room = mesh->vertices && face->corners && face->triangles && numbers;
    for (size_t t = 0; has_room && t < welded->triangle_count; t++, face->triangle_count++) {
        const struct vec3 area = triangle_cross(welded, t);
        for (size_t k = 0; k < 3; k++) {
            const uint32_t old = welded->triangles[t][k];
            if (!numbers[old]) {
                mesh->vertices[mesh->vertex_count] = welded->vertices[old];
                sources[mesh->vertex_count] = first_points[old];
                numbers[old] = (uint32_t)++mesh->vertex_count;
            }
            struct mesh_corner *corner = &face->corners[numbers[old] - 1];
            face->triangles[t].corners[k] = corner->vertex = numbers[old] - 1;
            corner->normal = vec3_add(corner->normal, area);
        }
    }
    free(numbers);
    return has_room;
}

static enum strak_status finish_face(struct mesh *mesh, struct strak_error *error)
{
    struct mesh_face *face = mesh->faces;
    mesh->triangle_count = face->triangle_count;
    face->corner_count = mesh->vertex_count;
    for (size_t i = 0; i < face->corner_count; i++)
        face->corners[i].normal = vec3_unit(face->corners[i].normal);
    struct mesh_fans fans;
    TRY(strak_mesh_fans_init(&fans, face, error));
    for (size_t t = 0; t < face->triangle_count; t++)
        for (size_t k = 0; k < 3; k++)
            if (strak_mesh_neighbour(&fans, t, k) == NO_TRIANGLE)
                face->triangles[t].border |= (uint8_t)(1U << k);
    strak_mesh_fans_release(&fans);
    return STRAK_OK;
}

enum strak_status strak_mesh_of_faces(const struct face_list *faces, struct point_view points,
                                      struct mesh *mesh, uint32_t **sources,
                                      struct strak_error *error)
{
    *mesh = (struct mesh){0};
    size_t used = 0;
    for (size_t i = 0; i < faces->corner_count; i++)
        used = max_size(used, (size_t)faces->corners[i] + 1);
    points.count = used;
    struct indexed_mesh welded = {0};
    uint32_t *first_points = NEW_ARRAY(uint32_t, used);
    *sources = NEW_ARRAY(uint32_t, used);
    enum strak_status status = first_points && *sources
                                   ? strak_faces_weld(faces, points, &welded, first_points, error)
                                   : OUT_OF_MEMORY(error);
    if (status == STRAK_OK && !fill_face(&welded, first_points, mesh, *sources))
        status = OUT_OF_MEMORY(error);
    release_indexed_mesh(&welded);
    free(first_points);
    if (status == STRAK_OK)
        status = finish_face(mesh, error);
    if (status != STRAK_OK || mesh->triangle_count == 0) {
        strak_mesh_release(mesh);
        free(*sources);
        *sources = NULL;
    }
    return status;
}
