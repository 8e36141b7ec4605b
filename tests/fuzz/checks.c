#include "checks.h"

#include <stdlib.h>
#include <string.h>

#include "brep/sew.h"
#include "brep/valid.h"
#include "io/cad/write.h"
#include "io/read_cad.h"
#include "io/spline/stream.h"
#include "query/nearest.h"

void require(bool holds, const char *what)
{
    if (holds)
        return;
    fprintf(stderr, "failed: %s\n", what);
    abort();
}

void require_reason(enum strak_status status, const struct strak_error *error)
{
    require(status == STRAK_OK || *error->message, "a refusal has a message");
}

bool starts_with(const uint8_t *data, size_t size, const char *start)
{
    return size && size >= strlen(start) && !memcmp(data, start, strlen(start));
}

FILE *open_bytes(const void *data, size_t size)
{
    FILE *const file = fmemopen((void *)data, size, "rb");
    require(file != NULL, "fmemopen");
    return file;
}

static void check_same_set(const struct point_set *set, const char *text, size_t length,
                           struct point_options options)
{
    FILE *const file = open_bytes(text, length);
    struct point_reader *reader;
    struct point_set again;
    struct strak_error error;
    options = (struct point_options){.any_columns = options.any_columns};
    require(strak_point_reader_open(file, &options, &reader, &error) == STRAK_OK, error.message);
    require(strak_point_set_read(reader, &again, &error) == STRAK_OK, error.message);
    require(again.count == set->count && again.columns.count == set->columns.count,
            "a written set keeps its size");
    for (size_t i = 0; i < set->count * set->columns.count; i++)
        require(again.values[i] == set->values[i] ||
                    (isnan(again.values[i]) && isnan(set->values[i])),
                "a written set keeps its values");
    for (enum role role = ROLE_X; role < ROLE_COUNT; role++)
        require(again.columns.of[role] == set->columns.of[role], "a written set keeps its roles");
    strak_point_set_release(&again);
    strak_point_reader_close(reader);
    fclose(file);
}

static void check_set(const struct point_set *set, struct point_options options)
{
    if (set->columns.of[ROLE_Y] == NO_COLUMN)
        return;
    for (size_t row = 0; row < set->count; row++) {
        const struct vec3 point = point_set_point(set, row);
        require(isfinite(point.x) && isfinite(point.y) && isfinite(point.z), "points are finite");
        require(strak_point_set_line(set, row) > 0, "a row has a line");
    }
    char *text;
    size_t length;
    struct point_writer writer = {.file = open_memstream(&text, &length)};
    strak_point_writer_columns(&writer, (const char *const *)set->columns.names, set->columns.count,
                               NULL);
    strak_point_writer_set(&writer, &set->description, NULL);
    strak_point_writer_rows(&writer, set->values, set->count, NULL);
    fclose(writer.file);
    strak_point_writer_release(&writer);
    check_same_set(set, text, length, options);
    free(text);
}

static void check_search(const struct indexed_mesh *mesh)
{
    struct nearest_search *search;
    struct strak_error error = {0};
    const enum strak_status status = strak_nearest_of_mesh(mesh, &search, &error);
    require_reason(status, &error);
    if (status != STRAK_OK)
        return;
    const struct box box = strak_nearest_box(search);
    for (size_t i = 0; i < 8; i++) {
        const struct vec3 point = vec3_lerp(box.low, box.high, (double)i / 7);
        const struct nearest found = strak_nearest_point(search, point, INFINITY, NULL);
        require(!is_within_nearest_range(point) || fabs(found.distance) <= 2 * box_diagonal(box),
                "a point in a mesh's box has a nearest point in it");
    }
    strak_nearest_free(search);
}

static void check_faces(const struct face_list *faces, const struct point_set *set)
{
    for (size_t i = 0; i < faces->corner_count; i++)
        require(faces->corners[i] < set->count, "a face's corner is a row");
    struct vec3 *points = calloc(set->count, sizeof *points);
    for (size_t i = 0; i < set->count; i++)
        points[i] = point_set_point(set, i);
    struct mesh mesh;
    uint32_t *sources;
    require(strak_mesh_of_faces(faces, (struct point_view){points, set->count, sizeof *points},
                                &mesh, &sources, NULL) == STRAK_OK,
            "faces make a mesh");
    strak_mesh_release(&mesh);
    free(sources);
    struct indexed_mesh indexed = {.vertex_count = set->count, .vertices = points};
    require(strak_faces_triangulate(faces, &indexed, NULL) == STRAK_OK, "faces make triangles");
    check_search(&indexed);
    release_indexed_mesh(&indexed);
}

int check_points(const uint8_t *data, size_t size, const struct point_format *format,
                 struct point_options options)
{
    const char *const text = (const char *)data;
    if (!size || (format && !format->recognise((struct chars){text, text + size})))
        return 0;
    FILE *const file = open_bytes(data, size);
    struct point_reader *reader;
    struct strak_error error = {0};
    enum strak_status status = strak_point_reader_open(file, &options, &reader, &error);
    if (status == STRAK_OK)
        strak_point_reader_keep_faces(reader, size / 2 % 4 > 0);
    struct point_set set;
    for (size_t i = 0;
         status == STRAK_OK && (status = strak_point_set_read(reader, &set, &error)) == STRAK_OK &&
         set.count;
         i++) {
        if (i < 4)
            check_set(&set, options);
        if (strak_point_reader_faces(reader)->count > 0)
            check_faces(strak_point_reader_faces(reader), &set);
        strak_point_set_release(&set);
    }
    require_reason(status, &error);
    strak_point_reader_close(reader);
    fclose(file);
    return 0;
}

static void check_model(const struct strak_model *model)
{
    char *text;
    size_t length;
    struct strak_error error = {0};
    FILE *file = open_memstream(&text, &length);
    require(strak_write_splines(file, model, &error) == STRAK_OK, error.message);
    fclose(file);

    struct strak_model again = {0};
    file = open_bytes(text, length);
    require(strak_read_splines(file, &again, &error) == STRAK_OK, error.message);
    require(again.count == model->count, "a written model keeps its objects");
    fclose(file);
    strak_model_release(&again);
    free(text);
}

static void check_export(const struct strak_model *model)
{
    cad_writer *const writers[] = {strak_write_iges, strak_write_step, strak_write_dxf,
                                   strak_write_gcode};
    const struct write_options options = {.unit = &strak_units[0], .date.tm_mday = 1};
    for (size_t i = 0; i < sizeof writers / sizeof *writers; i++) {
        struct text text = {0};
        struct strak_error error = {0};
        require_reason(writers[i](model, &options, &text, &error), &error);
        strak_text_release(&text);
    }
}

static void check_sewing(const struct strak_model *model)
{
    struct bodies bodies;
    struct strak_error error = {0};
    require(strak_sew(model, &bodies, &error) == STRAK_OK, "any faces are sewn");
    require(strak_check_topology(&bodies, &error) == STRAK_OK, error.message);
    strak_bodies_release(&bodies);
}

int check_splines(const uint8_t *data, size_t size)
{
    if (!size)
        return 0;
    FILE *const file = open_bytes(data, size);
    struct strak_model model = {0};
    struct strak_error error = {0};
    const enum strak_status status = strak_read_splines(file, &model, &error);
    require_reason(status, &error);
    if (status == STRAK_OK && model.count) {
        check_model(&model);
        check_sewing(&model);
        check_export(&model);
    }
    strak_model_release(&model);
    fclose(file);
    return 0;
}

int check_cad(const uint8_t *data, size_t size)
{
    if (!size)
        return 0;
    FILE *const file = open_bytes(data, size);
    struct strak_model model = {0};
    struct cad_report report;
    struct strak_error error = {0};
    const enum strak_status status =
        strak_read_cad(file, &(struct cad_options){.curves = true}, &model, &report, &error);
    require_reason(status, &error);
    if (has_result(status))
        check_model(&model);
    strak_model_release(&model);
    fclose(file);
    return 0;
}
