/* Triangle meshes from arrays, files and models. */
#include "api/shared.h"
#include "io/mesh/faces.h"
#include "io/mesh/read.h"
#include "job/exchange.h"

static void release_mesh(struct strak_mesh *mesh)
{
    release_indexed_mesh(&mesh->indexed);
    free(mesh->xyz);
    free(mesh->objects);
}

static enum strak_status hand_over_mesh(struct strak_mesh *made, enum strak_status status,
                                        struct strak_mesh **mesh, struct strak_error *error)
{
    const size_t count = made->indexed.vertex_count;
    made->xyz = has_result(status) ? strak_allocate(count, 3 * sizeof *made->xyz) : NULL;
    *mesh = made->xyz ? strak_duplicate(made, 1, sizeof *made) : NULL;
    if (!*mesh) {
        release_mesh(made);
        return has_result(status) ? OUT_OF_MEMORY(error) : status;
    }
    for (size_t i = 0; i < count; i++)
        store_point(made->xyz + 3 * i, made->indexed.vertices[i]);
    return status;
}

static enum strak_status check_arrays(const double *xyz, size_t vertex_count,
                                      const uint32_t *corners, size_t triangle_count,
                                      struct strak_error *error)
{
    if (vertex_count > MAX_MESH_VERTICES || triangle_count > MAX_MESH_CORNERS / 3)
        return FAIL(error, STRAK_TOO_LARGE,
                    "the mesh is past the limit of %d vertices and %d triangles", MAX_MESH_VERTICES,
                    MAX_MESH_CORNERS / 3);
    for (size_t i = 0; i < 3 * vertex_count; i++)
        if (!isfinite(xyz[i]))
            return FAIL(error, STRAK_BAD_INPUT,
                        "vertex %zu has a coordinate that is not a finite number", i / 3);
    for (size_t i = 0; i < 3 * triangle_count; i++)
        if (corners[i] >= vertex_count)
            return FAIL(error, STRAK_BAD_INPUT,
                        "triangle %zu has vertex %zu, but there are %zu; number them from 0", i / 3,
                        (size_t)corners[i], vertex_count);
    return STRAK_OK;
}

static enum strak_status weld_arrays(const double *xyz, size_t vertex_count,
                                     const uint32_t *corners, size_t triangle_count,
                                     struct indexed_mesh *mesh, struct strak_error *error)
{
    TRY(check_arrays(xyz, vertex_count, corners, triangle_count, error));
    struct vec3 *const points = NEW_ARRAY(struct vec3, vertex_count);
    if (!points)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < vertex_count; i++)
        points[i] = point_at(xyz, i);
    struct face_list faces = {0};
    enum strak_status status = strak_faces_add(&faces, corners, triangle_count, 3, error);
    if (status == STRAK_OK)
        status = strak_faces_weld(&faces, (struct point_view){points, vertex_count, sizeof *points},
                                  mesh, NULL, error);
    strak_faces_release(&faces);
    free(points);
    if (status == STRAK_OK && mesh->triangle_count == 0)
        return FAIL(error, STRAK_BAD_INPUT, "there is no triangle with three distinct corners");
    return status;
}

enum strak_status strak_mesh_new(const double *xyz, size_t vertex_count, const uint32_t *corners,
                                 size_t triangle_count, struct strak_mesh **mesh,
                                 struct strak_error *error)
{
    struct strak_mesh made = {0};
    return hand_over_mesh(
        &made, weld_arrays(xyz, vertex_count, corners, triangle_count, &made.indexed, error), mesh,
        error);
}

enum strak_status strak_mesh_read(FILE *file, const struct strak_points_options *options,
                                  struct strak_mesh **mesh, struct strak_error *error)
{
    struct strak_points_options defaults;
    strak_points_options_init(&defaults);
    options = options ? options : &defaults;
    struct strak_error ignored;
    error = error ? error : &ignored;
    struct job job;
    start_job(&job, options->listener);
    const struct point_options reading = reading_of(options, &job);
    struct point_reader *reader = NULL;
    struct strak_mesh made = {0};
    enum strak_status status = strak_point_reader_open(file, &reading, &reader, error);
    if (status == STRAK_OK)
        status = strak_read_mesh(reader, &made.indexed, error);
    strak_point_reader_close(reader);
    return hand_over_mesh(&made, status, mesh, error);
}

void strak_mesh_options_init(struct strak_mesh_options *options)
{
    *options = (struct strak_mesh_options){0};
}

static enum strak_status list_triangles(const struct mesh *mesh, struct face_list *faces,
                                        size_t *objects, struct strak_error *error)
{
    for (const struct mesh_face *face = mesh->faces; face < mesh->faces + mesh->face_count; face++)
        for (size_t i = 0; i < face->triangle_count; i++) {
            const uint32_t corners[] = {mesh_vertex(face, i, 0), mesh_vertex(face, i, 1),
                                        mesh_vertex(face, i, 2)};
            objects[faces->count] = face->object;
            TRY(strak_faces_add(faces, corners, 1, 3, error));
        }
    return STRAK_OK;
}

static enum strak_status weld_faces(const struct mesh *mesh, struct strak_mesh *made,
                                    struct strak_error *error)
{
    struct face_list faces = {0};
    const struct point_view points = {mesh->vertices, mesh->vertex_count, sizeof *mesh->vertices};
    made->objects = NEW_ARRAY(size_t, mesh->triangle_count);
    enum strak_status status =
        made->objects ? list_triangles(mesh, &faces, made->objects, error) : OUT_OF_MEMORY(error);
    if (status == STRAK_OK)
        status = strak_faces_weld(&faces, points, &made->indexed, NULL, error);
    for (size_t i = 0; i < made->indexed.triangle_count && status == STRAK_OK; i++)
        made->objects[i] = made->objects[made->indexed.polygons[i]];
    strak_faces_release(&faces);
    return status;
}

static enum strak_status tessellate(const struct strak_model *model,
                                    const struct strak_mesh_options *options,
                                    struct strak_mesh *made, struct strak_error *error)
{
    TRY(check_amount("tolerance", options->tolerance, error));
    TRY(check_has_objects(model, error));
    struct job job;
    start_job(&job, options->listener);
    /* Like the arrays, PLY has double precision. */
    struct mesh_job meshing = {options->tolerance, MESH_PLY};
    struct mesh mesh = {0};
    enum strak_status status = strak_job_mesh(&job, &meshing, model, &mesh, error);
    if (has_result(status)) {
        status = worse_status(status, weld_faces(&mesh, made, error));
        strak_mesh_release(&mesh);
    }
    return status;
}

enum strak_status strak_mesh_tessellate(const struct strak_model *model,
                                        const struct strak_mesh_options *options,
                                        struct strak_mesh **mesh, struct strak_error *error)
{
    struct strak_mesh_options defaults;
    strak_mesh_options_init(&defaults);
    struct strak_error ignored;
    error = error ? error : &ignored;
    struct strak_mesh made = {0};
    return hand_over_mesh(&made, tessellate(model, options ? options : &defaults, &made, error),
                          mesh, error);
}

void strak_mesh_free(struct strak_mesh *mesh)
{
    if (mesh)
        release_mesh(mesh);
    free(mesh);
}

struct strak_triangles strak_mesh_triangles(const struct strak_mesh *mesh)
{
    const struct indexed_mesh *const indexed = &mesh->indexed;
    return (struct strak_triangles){indexed->triangle_count, indexed->vertex_count, mesh->xyz,
                                    (const uint32_t *)indexed->triangles, mesh->objects};
}
