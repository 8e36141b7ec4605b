/* A pipeline of three stages. While most threads search one batch and print it, one writes the
 * batch before it, and one reads and sorts the batch after it. So no thread waits for the system's
 * input and output. */
#include "job/project.h"

#include <string.h>

#include "base/memory.h"
#include "base/number_rows.h"
#include "brep/sew.h"
#include "spatial/morton.h"
#include "spatial/point_group.h"

enum {
    POINTS_PER_TASK = 256, /* fewer cost more scheduling, and more leave threads idle at the end */
    FEWEST_FOR_THREADS = 1024, /* points in a batch; a guess */
    PIECE_COUNT = 64,          /* into which a batch is cut for printing */
    /* On a mesh, a batch is several blocks: the more points share a triangle, the less each costs.
     * Beyond this, the batch's own memory costs as much. */
    MESH_BATCH_VALUES = 220000
};

static const struct nearest NOTHING_NEAR = {.object = NO_OBJECT,
                                            .u = NAN,
                                            .v = NAN,
                                            .distance = NAN,
                                            .point = {NAN, NAN, NAN},
                                            .offset = {NAN, NAN, NAN},
                                            .normal = {NAN, NAN, NAN}};

/* A copy of some blocks of one set, for the reader goes on. */
struct batch {
    struct point_block first; /* its values and lines are gone */
    double fraction;          /* of the input, up to its end */
    size_t count, width, point_capacity, value_capacity;
    struct vec3 *points;
    double *values; /* unless the points are all that there is */
    bool has_values;
    uint32_t *order;
};

struct deviation {
    size_t object;
    double distance;
};

struct stream {
    const struct projection *projection;
    struct point_reader *reader;
    struct batch batch, next;
    struct output_columns layout;
    struct point_writer writer; /* for the headings */

    /* Of the batch, in the input's order. */
    size_t row_capacity, deviation_capacity;
    double *rows;
    struct deviation *deviations;

    struct text pieces[PIECE_COUNT]; /* printed, and not yet written */
};

static enum strak_status add_block(struct batch *batch, const struct point_block *block,
                                   struct strak_error *error)
{
    const size_t width = batch->width, count = batch->count + block->count;
    if (!RESERVE(batch->points, batch->point_capacity, count) ||
        !RESERVE(batch->values, batch->value_capacity, batch->has_values ? count * width : 0))
        return OUT_OF_MEMORY(error);
    if (batch->has_values)
        memcpy(batch->values + batch->count * width, block->values,
               block->count * width * sizeof *batch->values);
    struct vec3 *points = batch->points + batch->count;
    for (size_t i = 0; i < block->count; i++) {
        points[i] = row_point(block->columns, block->values + i * width);
        TRY(check_query_point(points[i], block->lines[i], error));
    }
    batch->count = count;
    batch->fraction = block->fraction;
    return STRAK_OK;
}

static enum strak_status read_next(struct stream *stream, struct strak_error *error)
{
    struct batch *next = &stream->next;
    next->count = 0;
    TRY(strak_point_reader_next(stream->reader, &next->first, error));
    struct point_block block = next->first;
    if (block.count == 0)
        return STRAK_OK;
    const size_t *of = block.columns->of;
    next->width = block.columns->count;
    next->has_values = stream->projection->rows &&
                       !(next->width == 3 && of[ROLE_X] == 0 && of[ROLE_Y] == 1 && of[ROLE_Z] == 2);
    const bool is_first = stream->batch.count == 0; /* the other threads have nothing to do yet */
    while (block.count > 0) {
        TRY(add_block(next, &block, error));
        if (is_first || stream->projection->kind != ON_MESH ||
            next->count * next->width >= MESH_BATCH_VALUES)
            break;
        TRY(strak_point_reader_next_in_set(stream->reader, &block, error));
    }
    return STRAK_OK;
}

static void sort_next(struct stream *stream)
{
    struct batch *next = &stream->next;
    free(next->order);
    next->order = strak_morton_order(next->points, next->count,
                                     strak_nearest_box(stream->projection->search));
}

static void find_answers(const struct projection *projection, struct nearest_run *run,
                         const struct vec3 *points, size_t count, struct nearest *answers)
{
    if (projection->farthest)
        for (size_t i = 0; i < count; i++)
            answers[i] = strak_farthest_point(projection->search, points[i]);
    else
        strak_nearest_run(projection->search, run, points, count,
                          projection->max_distance + fabs(projection->probe), answers);
    for (size_t i = 0; projection->probe != 0 && i < count; i++) {
        answers[i].distance -= projection->probe;
        if (fabs(answers[i].distance) > projection->max_distance)
            answers[i] = NOTHING_NEAR;
    }
}

/* One task: the points from a place in the batch's order on. */
static void measure(struct stream *stream, size_t place, struct nearest_run *run)
{
    const struct projection *projection = stream->projection;
    const struct batch *batch = &stream->batch;
    const size_t count = min_size(batch->count - place, POINTS_PER_TASK);
    size_t rows[POINTS_PER_TASK];
    struct vec3 points[GROUP_SIZE];
    struct nearest answers[POINTS_PER_TASK];
    for (size_t i = 0; i < count; i++)
        rows[i] = batch->order ? batch->order[place + i] : place + i;
    for (size_t first = 0; first < count; first += GROUP_SIZE) {
        const size_t end = min_size(first + GROUP_SIZE, count);
        for (size_t i = first; i < end; i++) {
            points[i - first] = batch->points[rows[i]];
            if (batch->order && place + i + 2 * GROUP_SIZE < batch->count) {
                const struct vec3 *later = &batch->points[batch->order[place + i + 2 * GROUP_SIZE]];
                __builtin_prefetch(&later->x);
                __builtin_prefetch(&later->z);
            }
        }
        find_answers(projection, run, points, end - first, answers + first);
    }
    if (projection->rows)
        strak_output_columns_fill(
            &stream->layout,
            &(struct answered_rows){
                count, rows, answers,
                batch->has_values ? batch->values : (const double *)batch->points, batch->width},
            projection->chainages, stream->rows);
    for (size_t i = 0; projection->summary && i < count; i++)
        stream->deviations[rows[i]] = (struct deviation){answers[i].object, answers[i].distance};
}

static void print_piece(struct stream *stream, size_t piece)
{
    const size_t count = stream->batch.count, width = stream->layout.count;
    const size_t piece_rows = max_size(count / PIECE_COUNT + 1, POINTS_PER_TASK);
    struct text text = stream->pieces[piece]; /* a copy, off the other threads' cache lines */
    const size_t first = piece * piece_rows;
    if (first < count)
        strak_text_add_rows(&text, stream->rows + first * width,
                            min_size(count - first, piece_rows), width);
    stream->pieces[piece] = text;
}

static enum strak_status write_pieces(struct stream *stream, struct strak_error *error)
{
    enum strak_status status = STRAK_OK;
    for (size_t piece = 0; stream->writer.file && piece < PIECE_COUNT && status == STRAK_OK;
         piece++)
        status = strak_text_write(&stream->pieces[piece], stream->writer.file, error);
    return status;
}

/* Knots and the like go with the parameters that the points came with, which are replaced. */
static enum strak_status start_set(struct stream *stream, struct strak_error *error)
{
    const struct point_block *block = &stream->next.first;
    const struct set_description set = {
        .name = block->set->name, .closed = block->set->closed, .tolerance = block->set->tolerance};
    TRY(write_pieces(stream, error));
    TRY(strak_output_columns_plan(&stream->layout, stream->projection->fields, block->columns,
                                  stream->projection->kind, error));
    TRY(strak_point_writer_columns(&stream->writer, stream->layout.names, stream->layout.count,
                                   error));
    /* In a shard, even the first set may have to be set off from one before it. */
    stream->writer.set_count = block->set_number;
    return strak_point_writer_set(&stream->writer, &set, error);
}

/* Moves each of the three batches on by a stage. */
static enum strak_status advance(struct stream *stream, struct strak_error *error)
{
    const struct batch spent = stream->batch;
    stream->batch = stream->next;
    stream->next = spent;
    const size_t count = stream->batch.count;
    struct summary *summary = stream->projection->summary;
    if (!RESERVE(stream->rows, stream->row_capacity, count * stream->layout.count) ||
        !RESERVE(stream->deviations, stream->deviation_capacity, summary ? count : 0))
        return OUT_OF_MEMORY(error);
    enum strak_status read = STRAK_OK, written = STRAK_OK;
    struct strak_error write_error = {0};
#pragma omp parallel if (count >= FEWEST_FOR_THREADS)
    {
        struct nearest_run run = nearest_run_start();
#pragma omp master
        read = read_next(stream, error);
#pragma omp single nowait
        written = write_pieces(stream, &write_error);
#pragma omp for schedule(dynamic)
        for (size_t place = 0; place < count; place += POINTS_PER_TASK)
            measure(stream, place, &run);
#pragma omp single nowait
        sort_next(stream);
#pragma omp single nowait
        for (size_t i = 0; summary && i < count; i++)
            strak_summary_add(summary, stream->deviations[i].object,
                              stream->deviations[i].distance);
#pragma omp for schedule(dynamic) nowait
        for (size_t piece = 0; piece < (stream->projection->rows ? PIECE_COUNT : 0); piece++)
            print_piece(stream, piece);
    }
    if (written == STRAK_OK)
        return read;
    *error = write_error;
    return written;
}

static void release_batch(struct batch *batch)
{
    free(batch->points);
    free(batch->values);
    free(batch->order);
}

static void release_stream(struct stream *stream)
{
    release_batch(&stream->batch);
    release_batch(&stream->next);
    strak_output_columns_release(&stream->layout);
    strak_point_writer_release(&stream->writer);
    free(stream->rows);
    free(stream->deviations);
    for (size_t piece = 0; piece < PIECE_COUNT; piece++)
        strak_text_release(&stream->pieces[piece]);
}

enum strak_status strak_job_prepare_projection(struct job *job, struct projection *projection,
                                               const struct strak_model *model,
                                               struct strak_error *error)
{
    const size_t curves = strak_model_count_of(model, OBJECT_CURVE);
    projection->kind = curves < model->count ? ON_FACES : ON_CURVES;
    if (projection->kind == ON_FACES && curves > 0)
        strak_notice(&job->warnings, 0, "the model has surfaces, so its curves (%zu) are left out",
                     curves);
    enum strak_status status = STRAK_OK;
    for (size_t i = 0; projection->summary && i < model->count && status == STRAK_OK; i++) {
        const struct object *object = &model->objects[i];
        if (projection->kind == ON_CURVES || object->kind == OBJECT_SURFACE)
            status = strak_summary_list(projection->summary, i,
                                        strak_keys_get(object_keys(object), "name"), error);
    }
    if (status == STRAK_OK && projection->kind == ON_CURVES &&
        strak_fields_name_chainage(projection->fields))
        status = strak_chainages_new(model, &projection->chainages, error);
    const struct nearest_options options = {.whole_circles = projection->extend,
                                            .many_points = true};
    return status == STRAK_OK ? strak_nearest_of_bodies(model, &options, &projection->search, error)
                              : status;
}

static void tell_doubts(const struct observer *warnings, struct mesh_doubts doubts,
                        size_t triangles)
{
    if (doubts.sheet_triangles > 0)
        strak_notice(warnings, 0,
                     "%s%zu of the mesh's %zu triangles enclose nothing (free edges: %zu); their "
                     "positive side is that from which most run counter-clockwise",
                     doubts.free_edges > 0 ? "the model is open: " : "", doubts.sheet_triangles,
                     triangles, doubts.free_edges);
    if (doubts.voids_wound_as_solids > 0)
        strak_notice(warnings, 0,
                     "shells inside others are taken for voids, though some (%zu) are wound like "
                     "solids",
                     doubts.voids_wound_as_solids);
    if (doubts.one_sided)
        strak_notice(warnings, 0,
                     "the mesh is closed, but cannot be wound consistently; a point is negative if "
                     "a ray from it crosses an odd number of triangles");
    if (doubts.overlaps)
        strak_notice(warnings, 0,
                     "parts of the mesh touch or overlap; a point inside any is negative, but its "
                     "nearest triangle may lie within the material");
}

enum strak_status strak_job_prepare_mesh_projection(struct job *job, struct projection *projection,
                                                    const struct indexed_mesh *mesh,
                                                    struct strak_error *error)
{
    projection->kind = ON_MESH;
    if (projection->summary)
        TRY(strak_summary_list(projection->summary, 0, NULL, error));
    strak_progress(&job->observer, "indexing", -1);
    TRY(strak_nearest_of_mesh(mesh, &projection->search, error));
    tell_doubts(&job->warnings, strak_nearest_mesh_doubts(projection->search),
                mesh->triangle_count);
    return STRAK_OK;
}

enum strak_status strak_job_project(struct job *job, const struct projection *projection,
                                    struct point_reader *reader, size_t *count,
                                    struct strak_error *error)
{
    struct stream stream = {projection, reader, .writer.file = projection->rows};
    bool told = false;
    *count = 0;
    enum strak_status status = read_next(&stream, error);
    sort_next(&stream);
    while (status == STRAK_OK && stream.next.count > 0) {
        *count += stream.next.count;
        strak_progress(&job->observer, "projecting", stream.next.fraction);
        if (stream.next.first.starts_set && projection->rows)
            status = start_set(&stream, error);
        if (stream.layout.copies_s && !stream.layout.has_chainage && !told) {
            strak_notice(
                &job->warnings, 0,
                "s is copied from the input; the field chainage gives the length along the curve");
            told = true;
        }
        if (status == STRAK_OK)
            status = advance(&stream, error);
    }
    if (status == STRAK_OK)
        status = write_pieces(&stream, error);
    release_stream(&stream);
    return status == STRAK_OK && *count == 0 && !strak_point_reader_may_be_empty(reader)
               ? FAIL(error, STRAK_BAD_INPUT, "there are no points")
               : status;
}
