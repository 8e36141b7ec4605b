/*
 * Tessellation of bodies, edges first: each edge becomes one polygon (border.c), and then each face
 * is triangulated between them in its parameter plane (outline.c) and refined (refine.c).
 * Neighbours so get the same vertices, and faces can be meshed in parallel. seal.c closes what the
 * model's own gaps leave open.
 */
#include "tessellate/tessellate.h"

#include "base/memory.h"
#include "brep/sew.h"
#include "tessellate/face_mesher.h"
#include "tessellate/seal.h"

enum {
    EXTENT_SAMPLES = 8,      /* steps across each face; the extent need only be rough */
    MAX_CROSSING_ROUNDS = 6, /* each splits the segments that cross; loops that truly do use all */
    FACES_IN_A_BATCH = 64,   /* more keep threads busier, and hold more memory */
    TRIAL_COARSENESS = 256   /* a trial mesh has about this many times fewer triangles */
};

/* Turns and folds are followed down to a quarter of the tolerance, and in any case to this fraction
 * of the model, so that a coarse mesh keeps its small features. A guess: less costs triangles. */
static const double COARSEST_RESOLUTION = 2e-4;

/* A finer tolerance than this fraction of the model is lost in the triangulation's grid. */
static const double FINEST_TOLERANCE = 1e-8;

double strak_mesh_extent(const struct strak_model *model)
{
    struct box box = box_empty();
    for (size_t i = 0; i < model->count; i++) {
        if (model->objects[i].kind != OBJECT_SURFACE)
            continue;
        const struct strak_surface *surface = &model->objects[i].surface;
        const struct box domain = strak_face_domain(surface);
        for (size_t j = 0; j <= EXTENT_SAMPLES; j++)
            for (size_t k = 0; k <= EXTENT_SAMPLES; k++) {
                const double u = lerp(domain.low.x, domain.high.x, (double)j / EXTENT_SAMPLES);
                const double v = lerp(domain.low.y, domain.high.y, (double)k / EXTENT_SAMPLES);
                box_include(&box, strak_surface_point(surface, u, v));
            }
    }
    return box_diagonal(box);
}

static enum strak_status too_many_triangles(struct strak_error *error)
{
    return FAIL(error, STRAK_TOO_LARGE,
                "the mesh would have more than %d triangles; give a larger tolerance",
                MAX_TRIANGLES);
}

static enum strak_status make_charts(const struct bodies *bodies, double tolerance, double extent,
                                     struct borders *borders, struct mesh *mesh,
                                     struct strak_error *error)
{
    *borders = (struct borders){.bodies = bodies,
                                .tolerance = lesser(tolerance, extent),
                                .resolution = lesser(tolerance / 4, COARSEST_RESOLUTION * extent),
                                .charts = NEW_ARRAY(struct chart, bodies->face_count)};
    mesh->faces = NEW_ARRAY(struct mesh_face, bodies->face_count);
    if (!borders->charts || !mesh->faces)
        return OUT_OF_MEMORY(error);
    mesh->face_count = bodies->face_count;
    for (size_t i = 0; i < bodies->face_count; i++) {
        mesh->faces[i].object = bodies->faces[i].object;
        TRY(strak_chart_init(&borders->charts[i], bodies->faces[i].surface, borders->tolerance,
                             error));
    }
    return STRAK_OK;
}

/* Within a small factor: it knows neither trims nor twist. */
static double guess_triangles(const struct borders *borders)
{
    double triangles = 0;
    for (size_t i = 0; i < borders->bodies->face_count; i++) {
        const struct chart *chart = &borders->charts[i];
        triangles += 4 * chart_size(chart, ALONG_U) * chart_size(chart, ALONG_V);
    }
    return triangles;
}

/* Splitting one face's segments splits its neighbours', so every face is tried in every round. */
static void split_crossing_segments(struct borders *borders)
{
    bool loops_cross = true;
    for (size_t round = 0; round < MAX_CROSSING_ROUNDS && loops_cross; round++) {
        if (borders->out_of_memory)
            return;
        loops_cross = false;
#pragma omp parallel for schedule(dynamic) reduction(|| : loops_cross)
        for (size_t i = 0; i < borders->bodies->face_count; i++) {
            struct face_mesher mesher;
            strak_mesher_outline(&mesher, borders, i);
            loops_cross = loops_cross || mesher.loops_cross;
            strak_mesher_release(&mesher);
        }
        strak_borders_refine(borders);
    }
}

static bool add_corner(struct assembly *assembly, const struct face_mesher *mesher, uint32_t vertex,
                       struct mesh_face *face)
{
    const struct chart *chart = mesher->chart;
    const struct face_vertex *source = &mesher->vertices[vertex];
    const uint32_t number = strak_assembly_vertex(assembly, source->shared, source->point);
    face->corners[face->corner_count++] = strak_chart_corner(
        chart, strak_chart_uv(chart, chart_unsnap(chart, mesher->cdt.vertices[vertex].at)), number);
    return number != NO_INDEX;
}

static bool add_triangles(struct assembly *assembly, const struct face_mesher *mesher,
                          struct mesh_face *face)
{
    uint32_t *corner_of_vertex = NEW_ARRAY(uint32_t, mesher->vertex_count); /* counted from 1 */
    face->corners = NEW_ARRAY(struct mesh_corner, mesher->vertex_count);
    face->triangles = NEW_ARRAY(struct mesh_triangle, mesher->cdt.triangle_count);
    bool done = corner_of_vertex && face->corners && face->triangles;
    for (size_t triangle = 0; done && triangle < mesher->cdt.triangle_count; triangle++) {
        if (!strak_mesher_keeps(mesher, triangle))
            continue;
        struct mesh_triangle *added = &face->triangles[face->triangle_count++];
        for (size_t i = 0; done && i < 3; i++) {
            const struct half_edge *edge = &mesher->cdt.half_edges[3 * triangle + i];
            if (corner_of_vertex[edge->origin] == 0) {
                done = add_corner(assembly, mesher, edge->origin, face);
                corner_of_vertex[edge->origin] = (uint32_t)face->corner_count;
            }
            added->corners[i] = corner_of_vertex[edge->origin] - 1;
            added->border |= (uint8_t)(is_border(edge) ? 1U << i : 0);
        }
    }
    free(corner_of_vertex);
    return done;
}

static enum strak_status add_face(struct assembly *assembly, const struct face_mesher *mesher,
                                  struct mesh_face *face, struct strak_error *error)
{
    face->error = mesher->error;
    face->failed = mesher->failed;
    if (mesher->cdt.out_of_memory || (!mesher->failed && !add_triangles(assembly, mesher, face)))
        return OUT_OF_MEMORY(error);
    assembly->mesh->triangle_count += face->triangle_count;
    if (mesher->too_large || assembly->mesh->triangle_count > MAX_TRIANGLES)
        return too_many_triangles(error);
    return STRAK_OK;
}

static enum strak_status fill_faces(struct assembly *assembly, const struct observer *observer,
                                    struct strak_error *error)
{
    const struct borders *borders = assembly->borders;
    struct mesh *mesh = assembly->mesh;
    enum strak_status status = STRAK_OK;
    for (size_t first = 0; first < mesh->face_count && status == STRAK_OK;
         first += FACES_IN_A_BATCH) {
        const size_t count = min_size(FACES_IN_A_BATCH, mesh->face_count - first);
        struct face_mesher meshers[FACES_IN_A_BATCH];
        strak_progress(observer, "meshing", (double)first / (double)mesh->face_count);
#pragma omp parallel for schedule(dynamic)
        for (size_t i = 0; i < count; i++) {
            strak_mesher_outline(&meshers[i], borders, first + i);
            if (!meshers[i].failed)
                strak_mesher_refine(&meshers[i], borders);
        }
        for (size_t i = 0; i < count; i++) {
            if (status == STRAK_OK)
                status = add_face(assembly, &meshers[i], &mesh->faces[first + i], error);
            strak_mesher_release(&meshers[i]);
        }
    }
    return status;
}

static enum strak_status mesh_charts(struct borders *borders, const struct observer *observer,
                                     struct mesh *mesh, struct seal_report *report,
                                     struct strak_error *error)
{
    strak_borders_start(borders);
    strak_borders_refine(borders);
    split_crossing_segments(borders);
    struct assembly assembly = {mesh, borders, 0, NEW_ARRAY(uint32_t, borders->vertex_count)};
    enum strak_status status = assembly.shared && !borders->out_of_memory
                                   ? fill_faces(&assembly, observer, error)
                                   : OUT_OF_MEMORY(error);
    if (status == STRAK_OK)
        status = strak_seal(&assembly, report, error);
    free(assembly.shared);
    return status;
}

/* A coarse mesh shows how far out the guess is, so that a refusal does not take minutes. */
static enum strak_status check_size(const struct borders *wanted, double extent,
                                    struct strak_error *error)
{
    const double guess = guess_triangles(wanted);
    if (!(guess <= MAX_TRIANGLES))
        return too_many_triangles(error);
    if (guess < MAX_TRIANGLES / 8.0)
        return STRAK_OK;
    struct borders borders;
    struct mesh trial = {0};
    struct seal_report report;
    enum strak_status status = make_charts(wanted->bodies, TRIAL_COARSENESS * wanted->tolerance,
                                           extent, &borders, &trial, error);
    if (status == STRAK_OK)
        status = mesh_charts(&borders, NULL, &trial, &report, error);
    if (status == STRAK_OK &&
        guess * (double)trial.triangle_count > MAX_TRIANGLES * guess_triangles(&borders))
        status = too_many_triangles(error);
    strak_borders_release(&borders);
    strak_mesh_release(&trial);
    return status;
}

static enum strak_status report_misses(const struct mesh *mesh, double tolerance,
                                       const struct observer *observer, struct strak_error *error)
{
    size_t missed = 0;
    for (size_t i = 0; i < mesh->face_count; i++) {
        const struct mesh_face *face = &mesh->faces[i];
        if (face->failed)
            strak_notice(observer, 0, "object %zu is left out: its loops cross", face->object);
        else if (face->error > tolerance)
            strak_notice(observer, 0, "object %zu: a triangle is %.3g from the face", face->object,
                         face->error);
        missed += face->failed || face->error > tolerance;
    }
    if (missed == 0)
        return STRAK_OK;
    return FAIL(error, STRAK_MISSED,
                "%zu of %zu faces are not meshed within %g; check them with splinfo", missed,
                mesh->face_count, tolerance);
}

static void turn_over(struct mesh_face *face)
{
    for (size_t i = 0; i < face->corner_count; i++)
        face->corners[i].normal = vec3_scale(face->corners[i].normal, -1);
    for (size_t i = 0; i < face->triangle_count; i++) {
        const struct mesh_triangle old = face->triangles[i];
        face->triangles[i] = (struct mesh_triangle){
            {old.corners[0], old.corners[2], old.corners[1]},
            (uint8_t)((old.border & 1) << 2 | (old.border & 2) | (old.border & 4) >> 2)};
    }
}

static enum strak_status finish_solids(const struct bodies *bodies, double tolerance,
                                       const struct seal_report *seal,
                                       const struct observer *observer, struct mesh *mesh,
                                       struct strak_error *error)
{
    for (size_t i = 0; i < bodies->face_count; i++)
        if (bodies->faces[i].reversed && bodies->shells[bodies->faces[i].shell].closed)
            turn_over(&mesh->faces[i]);
    if (seal->widest_bridge > tolerance)
        strak_notice(observer, 0,
                     "the faces do not quite meet: the mesh bridges gaps of up to %.2g, the widest "
                     "near %.9g %.9g %.9g",
                     seal->widest_bridge, seal->widest_at.x, seal->widest_at.y, seal->widest_at.z);
    if (seal->faulty_sides > 0)
        return FAIL(error, STRAK_MISSED,
                    "the mesh of a closed body is not watertight near %.9g %.9g %.9g; try another "
                    "tolerance",
                    seal->faulty_at.x, seal->faulty_at.y, seal->faulty_at.z);
    return STRAK_OK;
}

static enum strak_status tessellate(const struct strak_model *model, const struct bodies *bodies,
                                    double tolerance, bool as_solids,
                                    const struct observer *observer, struct mesh *mesh,
                                    struct strak_error *error)
{
    *mesh = (struct mesh){0};
    const double extent = strak_mesh_extent(model);
    if (!(extent > 0 && isfinite(extent)))
        return FAIL(error, STRAK_BAD_INPUT, "there is no face with an area to mesh");
    if (!(tolerance >= FINEST_TOLERANCE * extent))
        return FAIL(error, STRAK_BAD_OPTION,
                    "a tolerance of %g is too fine for a model %.3g across; give at least %.2g",
                    tolerance, extent, 1.1 * FINEST_TOLERANCE * extent);
    struct bodies sewn = {0};
    struct borders borders;
    struct seal_report seal;
    if (!bodies) {
        TRY(strak_sew(model, &sewn, error));
        bodies = &sewn;
    }
    enum strak_status status = make_charts(bodies, tolerance, extent, &borders, mesh, error);
    if (status == STRAK_OK)
        status = check_size(&borders, extent, error);
    if (status == STRAK_OK)
        status = mesh_charts(&borders, observer, mesh, &seal, error);
    if (status == STRAK_OK && as_solids)
        status = finish_solids(bodies, tolerance, &seal, observer, mesh, error);
    strak_borders_release(&borders);
    strak_bodies_release(&sewn);
    if (has_result(status))
        return report_misses(mesh, tolerance, observer, error) == STRAK_OK ? status : STRAK_MISSED;
    strak_mesh_release(mesh);
    return status;
}

enum strak_status strak_tessellate(const struct strak_model *model, double tolerance,
                                   const struct observer *observer, struct mesh *mesh,
                                   struct strak_error *error)
{
    return tessellate(model, NULL, tolerance, true, observer, mesh, error);
}

enum strak_status strak_tessellate_to_draw(const struct strak_model *model, double tolerance,
                                           const struct observer *observer, struct mesh *mesh,
                                           struct strak_error *error)
{
    return tessellate(model, NULL, tolerance, false, observer, mesh, error);
}

enum strak_status strak_tessellate_bodies(const struct strak_model *model,
                                          const struct bodies *bodies, double tolerance,
                                          struct mesh *mesh, struct strak_error *error)
{
    return tessellate(model, bodies, tolerance, false, NULL, mesh, error);
}
