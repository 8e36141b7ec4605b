#include "job/scan.h"

#include "base/memory.h"
#include "io/mesh/faces.h"

struct scan_reader {
    struct whole_scan *scan;
    struct point_reader *reader; /* or NULL */
    size_t capacity, normal_capacity;
    bool lacks_normals;
};

static enum strak_status take_rows(void *context, const struct point_block *block,
                                   struct strak_error *error)
{
    struct scan_reader *reading = context;
    struct whole_scan *scan = reading->scan;
    const struct columns *columns = block->columns;
    if (columns->of[ROLE_Z] == NO_COLUMN)
        return FAIL_AT(error, STRAK_BAD_INPUT, block->lines[0],
                       "the points have no z; give points in space");
    const size_t normal[3] = {strak_columns_find(columns, "nx"), strak_columns_find(columns, "ny"),
                              strak_columns_find(columns, "nz")};
    reading->lacks_normals |= max_size(normal[0], max_size(normal[1], normal[2])) == NO_COLUMN;
    const size_t first = scan->mesh.vertex_count, count = first + block->count;
    if (count > INT32_MAX / 8)
        return FAIL(error, STRAK_BAD_INPUT, "there are more than %d points; thin the scan",
                    INT32_MAX / 8);
    if (!RESERVE(scan->mesh.vertices, reading->capacity, count) ||
        (!reading->lacks_normals && !RESERVE(scan->normals, reading->normal_capacity, count)))
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < block->count; i++) {
        const double *row = block->values + i * columns->count;
        scan->mesh.vertices[first + i] = row_point(columns, row);
        if (reading->lacks_normals)
            continue;
        scan->normals[first + i] = vec3(row[normal[0]], row[normal[1]], row[normal[2]]);
        const double length = vec3_length(scan->normals[first + i]);
        reading->lacks_normals = !(length > 0 && isfinite(length));
    }
    scan->mesh.vertex_count = count;
    return STRAK_OK;
}

/* A file with faces has one set. */
static enum strak_status end_set(void *context, const struct point_set *set, size_t number,
                                 struct strak_error *error)
{
    (void)set;
    struct scan_reader *reading = context;
    reading->scan->set_count++;
    if (!reading->reader || number > 0 || strak_point_reader_faces(reading->reader)->count == 0)
        return STRAK_OK;
    return strak_faces_triangulate(strak_point_reader_faces(reading->reader), &reading->scan->mesh,
                                   error);
}

enum strak_status strak_read_whole_scan(struct job *job, struct point_input input,
                                        struct whole_scan *scan, struct strak_error *error)
{
    *scan = (struct whole_scan){0};
    struct scan_reader reading = {scan, .reader = input.reader};
    const struct set_walk walk = {take_rows, end_set, .context = &reading};
    if (input.reader)
        strak_point_reader_keep_faces(input.reader, true);
    const enum strak_status status = strak_job_each_set(job, input, &walk, error);
    if (input.reader)
        strak_point_reader_keep_faces(input.reader, false);
    if (reading.lacks_normals) {
        free(scan->normals);
        scan->normals = NULL;
    }
    return status;
}

void strak_whole_scan_release(struct whole_scan *scan)
{
    release_indexed_mesh(&scan->mesh);
    free(scan->normals);
    *scan = (struct whole_scan){0};
}
