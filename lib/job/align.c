#include "job/align.h"

#include <string.h>

#include "base/memory.h"
#include "base/number.h"
#include "base/remedy.h"

/* With a larger fraction of strays, an rms without them would flatter the part. */
static const double FEW_STRAYS = 0.1;

enum strak_status strak_check_rigid(const struct transform *motion, struct strak_error *error)
{
    const double slack = 1e-3; /* for a matrix that was printed with four digits */
    bool rigid = transform_determinant(motion) > 0;
    for (size_t i = 0; i < 3; i++)
        for (size_t j = 0; j <= i; j++)
            rigid &= fabs(vec3_dot(motion->axis[i], motion->axis[j]) - (i == j)) < slack;
    return rigid ? STRAK_OK
                 : FAIL(error, STRAK_BAD_INPUT,
                        "the transform scales, shears or mirrors; is it given row by row?");
}

static enum strak_status find_object(const char *word, size_t length,
                                     const struct strak_model *model, size_t *object,
                                     struct strak_error *error)
{
    /* A mesh leaves the model empty, and is refused later. */
    if (model->count == 0 || (length < 10 && strspn(word, "0123456789") == length)) {
        *object = strtoul(word, NULL, 10);
        return STRAK_OK;
    }
    size_t found = 0;
    for (size_t i = 0; i < model->count; i++) {
        const char *name = strak_keys_get(object_keys(&model->objects[i]), "name");
        if (name && strlen(name) == length && strncmp(name, word, length) == 0) {
            *object = i;
            found++;
        }
    }
    return found == 1 ? STRAK_OK
                      : FAIL(error, STRAK_BAD_OPTION,
                             "the datum '%.*s' is the name of %zu objects; " REMEDY_LIST_OBJECTS,
                             (int)min_size(length, 40), word, found);
}

enum strak_status strak_parse_datums(const char *list, const struct strak_model *model,
                                     struct align_options *options, struct strak_error *error)
{
    options->datum_count = 0;
    for (const char *word = list;; word += strcspn(word, ",+") + 1) {
        if (word == list || word[-1] == ',') {
            if (options->datum_count == MAX_DATUMS)
                return FAIL(error, STRAK_BAD_OPTION,
                            "there are more than %d datums; join the faces of one with +",
                            MAX_DATUMS);
            options->datums[options->datum_count++].count = 0;
        }
        struct datum *datum = &options->datums[options->datum_count - 1];
        const size_t length = strcspn(word, ",+");
        if (length == 0)
            return FAIL(error, STRAK_BAD_OPTION,
                        "a datum is empty; write them like 4,0,2 or 4,6+7");
        if (datum->count == MAX_DATUM_OBJECTS)
            return FAIL(error, STRAK_BAD_OPTION, "a datum has more than %d objects",
                        MAX_DATUM_OBJECTS);
        TRY(find_object(word, length, model, &datum->objects[datum->count++], error));
        if (word[length] == '\0')
            return STRAK_OK;
    }
}

/* A number or a vector as text, for one message. */
struct words {
    char text[3 * NUMBER_SIZE];
};

static struct words figure(double value)
{
    struct words words;
    strak_format_rounded(value, 4, words.text);
    return words;
}

static struct words triple(struct vec3 a, int digits)
{
    struct words words;
    size_t length = 0;
    for (size_t k = 0; k < 3; k++) {
        length += strak_format_rounded(vec3_at(a, k), digits, words.text + length);
        words.text[length++] = k < 2 ? ',' : '\0';
    }
    return words;
}

static void report_free_motion(const struct observer *warnings, const struct free_motion *motion)
{
    const struct words direction = triple(motion->direction, 4), point = triple(motion->point, 9);
    const struct words lead = figure(2 * M_PI * motion->pitch);
    if (!motion->turns)
        strak_notice(warnings, 0, "free to slide along %s", direction.text);
    else if (motion->pitch == 0)
        strak_notice(warnings, 0, "free to turn about the axis %s through %s", direction.text,
                     point.text);
    else
        strak_notice(warnings, 0, "free to screw about the axis %s through %s, by %s a turn",
                     direction.text, point.text, lead.text);
}

static void report_distances(const struct observer *warnings, const struct alignment *alignment,
                             size_t count)
{
    const struct words before = figure(alignment->rms_before), after = figure(alignment->rms_after);
    const struct words rest = figure(alignment->rms_of_rest);
    if (alignment->strays == 0)
        strak_notice(warnings, 0, "rms %s before, %s after", before.text, after.text);
    else if ((double)alignment->strays <= FEW_STRAYS * (double)count)
        strak_notice(warnings, 0,
                     "rms %s before, %s after; %s without the strays (%zu of %zu points)",
                     before.text, after.text, rest.text, alignment->strays, count);
    else
        strak_notice(warnings, 0,
                     "rms %s before, %s after; %zu of %zu points are far off and had no weight: "
                     "strays, or the part departs from the model",
                     before.text, after.text, alignment->strays, count);
}

static void report_offset(const struct observer *warnings, const struct alignment *alignment,
                          const struct align_options *options, size_t count)
{
    const struct words offset = figure(alignment->offset), scatter = figure(alignment->scatter);
    if (alignment->hides_offset)
        strak_notice(warnings, 0,
                     "the points cannot tell an offset from a shift, so none is fitted");
    if (alignment->offset == 0)
        return;
    if (options->datum_count > 0) {
        if (!options->knows_offset)
            strak_notice(warnings, 0, "offset %s in the best fit; the datums do not allow for it",
                         offset.text);
    } else if ((double)alignment->strays <= FEW_STRAYS * (double)count)
        strak_notice(warnings, 0, "offset %s all over, with rms %s about it%s", offset.text,
                     scatter.text, alignment->strays ? " without the strays" : "");
    else
        strak_notice(warnings, 0, "offset %s where the points had weight", offset.text);
}

static void report_datum(const struct observer *warnings, const struct datum_fit *fit,
                         size_t number)
{
    const struct words rms = figure(fit->rms), offset = figure(fit->offset);
    strak_notice(warnings, 0,
                 "datum %c fixes %zu of the motions; rms %s of %zu points (strays: %zu)%s%s%s",
                 datum_letter(number), fit->fixes, rms.text, fit->points - fit->strays, fit->strays,
                 fit->has_size ? " about its own offset, " : "", fit->has_size ? offset.text : "",
                 fit->poor ? "; that is poor: was it measured?" : "");
}

static void report_alignment(const struct observer *warnings, const struct alignment *alignment,
                             const struct align_options *options, size_t count)
{
    report_distances(warnings, alignment, count);
    report_offset(warnings, alignment, options, count);
    for (size_t i = 0; i < options->datum_count; i++)
        report_datum(warnings, &alignment->datums[i], i);
    if (alignment->normals == NORMALS_USED)
        strak_notice(warnings, 0, "the normals chose the side of the model for some points");
    else if (alignment->normals != NORMALS_AGREE)
        strak_notice(warnings, 0, "the normals were not used: %s",
                     alignment->normals == NORMALS_UNORIENTED
                         ? "they do not all point out of the material"
                         : "they face against the model's where the points fit");
    for (size_t i = 0; i < alignment->free_count; i++)
        report_free_motion(warnings, &alignment->free[i]);
    if (alignment->poor)
        strak_notice(warnings, 0,
                     "the fit is poor; are the points of this model, and in its units?");
    else if (alignment->ambiguous && alignment->free_count == 0)
        strak_notice(warnings, 0, "another pose fits as well; " REMEDY_CHOOSE_POSE);
}

static bool has_normals(const struct point_set *set)
{
    return strak_columns_find(&set->columns, "nx") != NO_COLUMN &&
           strak_columns_find(&set->columns, "ny") != NO_COLUMN;
}

/* Leaves those zero that are missing or not finite. */
static void copy_normals(const struct point_set *set, struct vec3 *normals)
{
    const size_t x = strak_columns_find(&set->columns, "nx"),
                 y = strak_columns_find(&set->columns, "ny"),
                 z = strak_columns_find(&set->columns, "nz");
    for (size_t i = 0; x != NO_COLUMN && y != NO_COLUMN && i < set->count; i++) {
        const double *row = point_set_row(set, i);
        const struct vec3 normal = vec3(row[x], row[y], z == NO_COLUMN ? 0 : row[z]);
        if (isfinite(vec3_squared(normal)))
            normals[i] = vec3_unit(normal);
    }
}

/* NULL if no set has any. */
static enum strak_status gather_normals(const struct strak_points *points, struct vec3 **normals,
                                        struct strak_error *error)
{
    *normals = NULL;
    for (size_t k = 0, first = 0; k < points->count; first += points->sets[k++].count) {
        if (!has_normals(&points->sets[k]))
            continue;
        if (!*normals)
            *normals = NEW_ARRAY(struct vec3, strak_sets_row_count(points->sets, points->count));
        if (!*normals)
            return OUT_OF_MEMORY(error);
        copy_normals(&points->sets[k], *normals + first);
    }
    return STRAK_OK;
}

enum strak_status strak_job_align(struct job *job, const struct strak_model *model,
                                  const struct indexed_mesh *mesh,
                                  const struct strak_points *points, struct align_options options,
                                  struct alignment *alignment, struct strak_error *error)
{
    struct vec3 *positions = strak_set_positions(points->sets, points->count);
    if (!positions)
        return OUT_OF_MEMORY(error);
    const size_t count = strak_sets_row_count(points->sets, points->count);
    options.observer = &job->observer;
    struct vec3 *normals;
    enum strak_status status = gather_normals(points, &normals, error);
    const struct measured_points measured = {positions, normals, count};
    if (status == STRAK_OK)
        status = mesh->triangle_count > 0
                     ? strak_align_to_mesh(mesh, &measured, &options, alignment, error)
                     : strak_align(model, &measured, &options, alignment, error);
    free(positions);
    free(normals);
    if (status == STRAK_OK)
        report_alignment(&job->warnings, alignment, &options, count);
    return status;
}

/* By the names that project writes, or else the first half of the columns and the second. */
static enum strak_status split_pairs(const struct point_set *set, struct vec3 *from,
                                     struct vec3 *to, struct strak_error *error)
{
    static const char *const names[2][3] = {{"x", "y", "z"}, {"px", "py", "pz"}};
    const struct columns *columns = &set->columns;
    const bool named = strak_columns_find(columns, "px") != NO_COLUMN;
    if (!named && columns->count != 4 && columns->count != 6)
        return FAIL_AT(
            error, STRAK_BAD_INPUT, strak_point_set_line(set, 0),
            "a pair has %zu columns; give x y z as measured and x y z on the model (or x "
            "y x y), or name them x y z px py pz",
            columns->count);
    const size_t dim = columns->count / 2;
    for (size_t k = 0; k < 6; k++) {
        const size_t side = k / 3, axis = k % 3;
        const size_t column = named        ? strak_columns_find(columns, names[side][axis])
                              : axis < dim ? side * dim + axis
                                           : NO_COLUMN;
        for (size_t i = 0; i < set->count; i++) {
            const double value = column != NO_COLUMN ? point_set_row(set, i)[column]
                                 : axis == 2         ? 0
                                                     : NAN;
            if (!isfinite(value))
                return FAIL_AT(error, STRAK_BAD_INPUT, strak_point_set_line(set, i),
                               "the pair has no number for %s", names[side][axis]);
            *vec3_axis(side ? &to[i] : &from[i], axis) = value;
        }
    }
    return STRAK_OK;
}

static void report_pairs(const struct observer *warnings, const struct point_set *set,
                         const struct vec3 *from, const struct vec3 *to,
                         const struct transform *motion)
{
    double before = 0, after = 0, worst = 0;
    size_t worst_row = 0;
    for (size_t i = 0; i < set->count; i++) {
        const double miss = vec3_distance(transform_point(motion, from[i]), to[i]);
        before += vec3_squared(vec3_sub(from[i], to[i])) / (double)set->count;
        after += square(miss) / (double)set->count;
        worst_row = miss > worst ? i : worst_row;
        worst = greater(worst, miss);
    }
    const struct words words[] = {figure(sqrt(before)), figure(sqrt(after)), figure(worst)};
    strak_notice(warnings, 0, "pairs: rms %s before, %s after; the worst is %s, on line %zu",
                 words[0].text, words[1].text, words[2].text, strak_point_set_line(set, worst_row));
}

struct pairs_run {
    struct job *job;
    struct transform *motion;
};

static enum strak_status fit_pairs(void *context, const struct point_set *set, size_t number,
                                   struct strak_error *error)
{
    const struct pairs_run *run = context;
    if (number > 0)
        return FAIL_AT(error, STRAK_BAD_INPUT, strak_point_set_line(set, 0),
                       "a second set starts here; give the pairs as one");
    struct vec3 *from = NEW_ARRAY(struct vec3, 2 * set->count);
    if (!from)
        return OUT_OF_MEMORY(error);
    struct vec3 *to = from + set->count;
    enum strak_status status = split_pairs(set, from, to, error);
    if (status == STRAK_OK)
        status = strak_align_pairs(from, to, set->count, run->motion, error);
    if (status == STRAK_OK)
        report_pairs(&run->job->warnings, set, from, to, run->motion);
    free(from);
    return status;
}

enum strak_status strak_job_align_pairs(struct job *job, struct point_input input,
                                        struct transform *motion, struct strak_error *error)
{
    const struct set_walk walk = {.visit = fit_pairs, .context = &(struct pairs_run){job, motion}};
    return strak_job_each_set(job, input, &walk, error);
}

enum strak_status strak_moved_set_plan(struct moved_set *moved, struct strak_error *error)
{
    static const char *const triples[MOVED_TRIPLES][3] = {
        {"x", "y", "z"}, {"tx", "ty", "tz"}, {"nx", "ny", "nz"}};
    const struct columns *columns = &moved->set->columns;
    const struct transform *motion = moved->motion;
    const bool lifts = motion->axis[0].z != 0 || motion->axis[1].z != 0 || motion->origin.z != 0;
    moved->names = NEW_ARRAY(const char *, columns->count + MOVED_TRIPLES);
    if (!moved->names)
        return OUT_OF_MEMORY(error);
    for (moved->count = 0; moved->count < columns->count; moved->count++)
        moved->names[moved->count] = columns->names[moved->count];
    for (size_t t = 0; t < MOVED_TRIPLES; t++) {
        size_t *of = moved->of[t];
        for (size_t k = 0; k < 3; k++)
            of[k] = strak_columns_find(columns, triples[t][k]);
        if (of[1] == NO_COLUMN)
            of[0] = NO_COLUMN;
        if (lifts && of[0] != NO_COLUMN && of[2] == NO_COLUMN) {
            of[2] = moved->count++;
            moved->names[of[2]] = triples[t][2];
        }
    }
    return STRAK_OK;
}

void strak_moved_set_row(const struct moved_set *moved, size_t index, double *row)
{
    const size_t given = moved->set->columns.count;
    memcpy(row, point_set_row(moved->set, index), given * sizeof *row);
    for (size_t t = 0; t < MOVED_TRIPLES; t++) {
        const size_t *of = moved->of[t];
        if (of[0] == NO_COLUMN)
            continue;
        const struct vec3 old = vec3(row[of[0]], row[of[1]], of[2] < given ? row[of[2]] : 0);
        const struct vec3 turned =
            t == 0 ? transform_point(moved->motion, old) : transform_vector(moved->motion, old);
        for (size_t k = 0; k < 3 && of[k] != NO_COLUMN; k++)
            row[of[k]] = vec3_at(turned, k);
    }
}
