#include "io/sums.h"

#include <inttypes.h>

#include "base/memory.h"
#include "base/number.h"
#include "io/digest.h"

#define FORMAT_LINE "# format: strak-sums"

/* Places among the numbers of the head. */
enum {
    AT_HEIGHTS,
    AT_DEGREE,
    AT_COUNT = AT_DEGREE + 2,
    AT_CLOSED = AT_COUNT + 2,
    AT_DOMAIN = AT_CLOSED + 2,
    AT_SMOOTH = AT_DOMAIN + 4,
    AT_POINTS,
    AT_HEAVIEST,
    AT_BOX,
    AT_TRIANGLE = AT_BOX + 6,
    AT_FRAME = AT_TRIANGLE + 9,
    AT_UNIT = AT_FRAME + 4,
    AT_SQUARES,
    AT_ROWS,
    HEAD_NUMBERS = AT_ROWS + 2
};

enum {
    MOST_ROWS = 100000000,    /* of either kind, and in a direction; more than any net has */
    WRITTEN_AT_ONCE = 1 << 16 /* bytes */
};

static const struct head_line {
    const char *key;
    size_t count;
    const char *mismatch; /* for a line on which all parts agree */
    double most;          /* of a count; 0 for other numbers */
} head_lines[] = {{"heights", 1, "other parameters", 1},
                  {"degree", 2, "another degree", MAX_FIT_DEGREE},
                  {"count", 2, "another count of control points", MOST_ROWS},
                  {"closed", 2, "other closed directions", 1},
                  {"domain", 4, "another domain", 0},
                  {"smooth", 1, "another smoothing", 0},
                  {"points", 1, NULL, 1e15},
                  {"heaviest", 1, NULL, 0},
                  {"box", 6, NULL, 0},
                  {"triangle", 9, NULL, 0},
                  {"frame", 4, NULL, 0},
                  {"unit", 1, NULL, 0},
                  {"squares", 1, NULL, 0},
                  {"rows", 2, NULL, MOST_ROWS}};

static const char *const knot_keys[2] = {"uknots", "vknots"};

static void put_point(double *at, struct vec3 point)
{
    memcpy(at, (double[]){point.x, point.y, point.z}, 3 * sizeof *at);
}

static struct vec3 point_at(const double *at)
{
    return vec3(at[0], at[1], at[2]);
}

static void pack_head(const struct partial_sums *sums, double head[static HEAD_NUMBERS])
{
    const struct surface_request *const request = &sums->request;
    const struct extent extent = sums->extent.count ? sums->extent : (struct extent){0};
    head[AT_HEIGHTS] = request->heights;
    for (size_t d = 0; d < 2; d++) {
        head[AT_DEGREE + d] = (double)request->degree[d];
        head[AT_COUNT + d] = (double)request->count[d];
        head[AT_CLOSED + d] = request->closed[d];
    }
    memcpy(head + AT_DOMAIN, request->domain, sizeof request->domain);
    head[AT_SMOOTH] = request->smoothing;
    head[AT_POINTS] = (double)extent.count;
    head[AT_HEAVIEST] = extent.heaviest;
    put_point(head + AT_BOX, extent.space.low);
    put_point(head + AT_BOX + 3, extent.space.high);
    for (size_t k = 0; k < 3; k++)
        put_point(head + AT_TRIANGLE + 3 * k, extent.far[k]);
    put_point(head + AT_FRAME, sums->frame.centre);
    head[AT_FRAME + 3] = sums->frame.size;
    head[AT_UNIT] = sums->unit_weight;
    head[AT_SQUARES] = sums->squares;
    head[AT_ROWS] = (double)sums->equation_count;
    head[AT_ROWS + 1] = (double)sums->sample_count;
}

static void unpack_head(const double head[static HEAD_NUMBERS], struct partial_sums *sums)
{
    struct surface_request *const request = &sums->request;
    *request = strak_surface_request_default();
    request->fixed = request->uniform = true;
    request->heights = head[AT_HEIGHTS] != 0;
    for (size_t d = 0; d < 2; d++) {
        request->degree[d] = (size_t)head[AT_DEGREE + d];
        request->count[d] = (size_t)head[AT_COUNT + d];
        request->closed[d] = head[AT_CLOSED + d] != 0;
    }
    memcpy(request->domain, head + AT_DOMAIN, sizeof request->domain);
    request->smoothing = head[AT_SMOOTH];
    sums->extent = (struct extent){.count = (size_t)head[AT_POINTS],
                                   .space = {point_at(head + AT_BOX), point_at(head + AT_BOX + 3)},
                                   .heaviest = head[AT_HEAVIEST]};
    for (size_t k = 0; k < 3; k++)
        sums->extent.far[k] = point_at(head + AT_TRIANGLE + 3 * k);
    sums->frame = (struct frame){point_at(head + AT_FRAME), head[AT_FRAME + 3]};
    sums->unit_weight = head[AT_UNIT];
    sums->squares = head[AT_SQUARES];
    sums->equation_count = (size_t)head[AT_ROWS];
    sums->sample_count = (size_t)head[AT_ROWS + 1];
}

uint64_t strak_sums_checksum(const struct stored_sums *stored)
{
    const struct partial_sums *const sums = &stored->sums;
    const struct shard_label *const label = &stored->label;
    uint64_t digest = digest_word(digest_word(0, label->shard.number), label->shard.count);
    digest = digest_word(digest, label->digests[SHARD_FILE]);
    digest = digest_word(digest, label->digests[SHARD_READING]);
    digest = strak_digest_bytes(digest, chars_of(stored->name ? stored->name : ""));
    double head[HEAD_NUMBERS];
    pack_head(sums, head);
    digest = strak_digest_numbers(digest, head, HEAD_NUMBERS);
    for (size_t d = 0; d < 2; d++)
        digest =
            strak_digest_numbers(digest, sums->knots[d], interior_knot_count(&sums->request, d));
    digest = strak_digest_numbers(digest, sums->equations,
                                  sums->equation_count * equation_width(&sums->request));
    return strak_digest_numbers(digest, sums->samples, sums->sample_count * SAMPLE_WIDTH);
}

static bool are_equal(const double *a, const double *b, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (a[i] != b[i])
            return false;
    return true;
}

const char *strak_sums_mismatch(const struct partial_sums *a, const struct partial_sums *b)
{
    double heads[2][HEAD_NUMBERS];
    pack_head(a, heads[0]);
    pack_head(b, heads[1]);
    size_t at = 0;
    for (const struct head_line *line = head_lines; line->mismatch; at += line++->count)
        if (!are_equal(heads[0] + at, heads[1] + at, line->count))
            return line->mismatch;
    for (size_t d = 0; d < 2; d++)
        if (!are_equal(a->knots[d], b->knots[d], interior_knot_count(&a->request, d)))
            return "other knots";
    return NULL;
}

static void add_line(struct text *text, const char *key, const double *values, size_t count)
{
    strak_text_format(text, "%s%s", key, count ? " " : "");
    strak_text_add_row(text, values, count);
}

static enum strak_status write_rows(FILE *file, struct text *text, const double *values,
                                    size_t count, size_t width, struct strak_error *error)
{
    for (size_t row = 0; row < count; row++) {
        strak_text_add_row(text, values + row * width, width);
        if (text->length > WRITTEN_AT_ONCE)
            TRY(strak_text_write(text, file, error));
    }
    return STRAK_OK;
}

static enum strak_status write_all(FILE *file, struct text *text, const struct stored_sums *stored,
                                   struct strak_error *error)
{
    const struct partial_sums *const sums = &stored->sums;
    strak_text_format(text, FORMAT_LINE " %d\n", SUMS_FORMAT_VERSION);
    if (stored->label.shard.count) {
        strak_text_add(text, "shard ");
        strak_shard_label_write(text, &stored->label);
    }
    if (stored->name)
        strak_text_format(text, "name %s\n", stored->name);
    double head[HEAD_NUMBERS];
    pack_head(sums, head);
    for (size_t k = 0, at = 0; k < LENGTH_OF(head_lines); at += head_lines[k++].count)
        add_line(text, head_lines[k].key, head + at, head_lines[k].count);
    for (size_t d = 0; d < 2; d++)
        add_line(text, knot_keys[d], sums->knots[d], interior_knot_count(&sums->request, d));
    TRY(write_rows(file, text, sums->equations, sums->equation_count,
                   equation_width(&sums->request), error));
    TRY(write_rows(file, text, sums->samples, sums->sample_count, SAMPLE_WIDTH, error));
    strak_text_format(text, "end %016" PRIx64 "\n", strak_sums_checksum(stored));
    return strak_text_write(text, file, error);
}

enum strak_status strak_write_sums(FILE *file, const struct stored_sums *stored,
                                   struct strak_error *error)
{
    struct text text = {0};
    const enum strak_status status = write_all(file, &text, stored, error);
    strak_text_release(&text);
    return status;
}

struct reading {
    struct source *source;
    struct stored_sums *stored;
    struct chars line; /* the next to be used; `at` is NULL at the end */
    struct strak_error *error;
};

/* Takes these words off the front, if they are there. */
static bool take_words(struct chars *line, const char *words)
{
    struct chars rest = *line;
    for (struct chars wanted = chars_of(words); !chars_empty(wanted);)
        if (!chars_match(take_word(&wanted), take_word(&rest)))
            return false;
    *line = rest;
    return true;
}

/* Passes over empty lines, and comments other than the format's. */
static enum strak_status next_line(struct reading *reading)
{
    struct chars *const line = &reading->line;
    for (;;) {
        TRY(strak_source_line(reading->source, line, reading->error));
        if (!line->at)
            return STRAK_OK;
        struct chars rest = *line = strak_chars_trim(*line);
        if (!chars_empty(rest) && (*rest.at != '#' || take_words(&rest, FORMAT_LINE)))
            return STRAK_OK;
    }
}

static enum strak_status refuse_line(const struct reading *reading, const char *wanted)
{
    const struct shard shard = reading->stored->label.shard;
    char whose[64] = "the sums";
    if (shard.count)
        snprintf(whose, sizeof whose, "the sums of shard %zu/%zu", shard.number, shard.count);
    if (!reading->line.at || *reading->line.at == '#')
        return FAIL_AT(reading->error, STRAK_BAD_INPUT, reading->source->line,
                       "%s are cut short; make them again", whose);
    return FAIL_AT(reading->error, STRAK_BAD_INPUT, reading->source->line,
                   "%s are damaged, cut short or mixed with other text: '%s' is no valid '%s' "
                   "line; make them again",
                   whose, strak_excerpt(reading->line).text, wanted);
}

static bool is_count(double value, double most)
{
    return value >= 0 && value <= most && value == floor(value);
}

/* Whether the text is just so many finite numbers. */
static bool scan_numbers(struct chars text, double *values, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        while (text.at < text.end && is_blank(*text.at))
            text.at++;
        text.at = strak_scan_number(text.at, text.end, &values[i]);
        if (!text.at || !isfinite(values[i]) || (text.at < text.end && !is_blank(*text.at)))
            return false;
    }
    return chars_empty(text);
}

static enum strak_status read_line(struct reading *reading, const struct head_line *form,
                                   double *values)
{
    struct chars rest = reading->line;
    bool is_good =
        rest.at && take_words(&rest, form->key) && scan_numbers(rest, values, form->count);
    for (size_t i = 0; i < form->count && is_good && form->most > 0; i++)
        is_good = is_count(values[i], form->most);
    return is_good ? next_line(reading) : refuse_line(reading, form->key);
}

static enum strak_status read_format(struct reading *reading)
{
    struct chars rest = reading->line;
    double version;
    if (!take_words(&rest, FORMAT_LINE) || !scan_numbers(rest, &version, 1) || version < 1)
        return FAIL_AT(reading->error, STRAK_BAD_INPUT, reading->source->line,
                       "'%s' is not the line '" FORMAT_LINE " %d' with which the sums of a fit "
                       "start; give only such sums, whole",
                       strak_excerpt(reading->line).text, SUMS_FORMAT_VERSION);
    if (version > SUMS_FORMAT_VERSION)
        return FAIL_AT(reading->error, STRAK_BAD_INPUT, reading->source->line,
                       "these sums have format version %g, and strak %s reads up to version %d; "
                       "use a newer strak",
                       version, STRAK_VERSION, SUMS_FORMAT_VERSION);
    return next_line(reading);
}

static enum strak_status read_names(struct reading *reading)
{
    struct stored_sums *const stored = reading->stored;
    struct chars rest = reading->line;
    if (rest.at && take_words(&rest, "shard")) {
        if (strak_shard_label_read(rest, &stored->label, NULL) != STRAK_OK) {
            stored->label = (struct shard_label){0};
            return refuse_line(reading, "shard");
        }
        TRY(next_line(reading));
    }
    rest = reading->line;
    if (!rest.at || !take_words(&rest, "name") || chars_empty(rest))
        return STRAK_OK;
    stored->name = strak_chars_word(strak_chars_trim(rest));
    return stored->name ? next_line(reading) : OUT_OF_MEMORY(reading->error);
}

static enum strak_status check_head(const struct reading *reading)
{
    const struct partial_sums *const sums = &reading->stored->sums;
    const struct surface_request *const request = &sums->request;
    struct strak_error cause = {.message = "its numbers do not go together"};
    const bool has_weights = sums->extent.count == 0 ||
                             (sums->unit_weight > 0 && sums->unit_weight <= sums->extent.heaviest);
    if (request->count[0] > 0 && strak_surface_request_check(request, &cause) == STRAK_OK &&
        request->domain[0][0] < request->domain[0][1] &&
        request->domain[1][0] < request->domain[1][1] &&
        (request->smoothing >= 0 || request->smoothing == SMOOTH_AUTO) && has_weights &&
        sums->frame.size > 0 && sums->equation_count <= request->count[0] * request->count[1] &&
        sums->sample_count <= sums->extent.count)
        return STRAK_OK;
    return FAIL_AT(reading->error, STRAK_BAD_INPUT, reading->stored->line,
                   "the head of these sums is damaged: %s", cause.message);
}

static enum strak_status read_head(struct reading *reading)
{
    struct partial_sums *const sums = &reading->stored->sums;
    double head[HEAD_NUMBERS];
    for (size_t k = 0, at = 0; k < LENGTH_OF(head_lines); at += head_lines[k++].count)
        TRY(read_line(reading, &head_lines[k], head + at));
    unpack_head(head, sums);
    TRY(check_head(reading));
    for (size_t d = 0; d < 2; d++) {
        const struct head_line form = {knot_keys[d],
                                       .count = interior_knot_count(&sums->request, d)};
        if (!(sums->request.knots[d] = sums->knots[d] = NEW_ARRAY(double, form.count)))
            return OUT_OF_MEMORY(reading->error);
        TRY(read_line(reading, &form, sums->knots[d]));
    }
    return check_head(reading);
}

/* Memory grows with the rows that are there, not with their count. `net` bounds i and j. */
static enum strak_status read_rows(struct reading *reading, double **values, size_t count,
                                   size_t width, const size_t *net)
{
    size_t capacity = 0;
    for (size_t n = 0; n < count; n++) {
        if (!RESERVE(*values, capacity, (n + 1) * width))
            return OUT_OF_MEMORY(reading->error);
        double *const row = *values + n * width;
        if (!reading->line.at || !scan_numbers(reading->line, row, width) ||
            (net && !(is_count(row[EQUATION_I], (double)net[0] - 1) &&
                      is_count(row[EQUATION_J], (double)net[1] - 1))))
            return refuse_line(reading, net ? "equation" : "sample");
        TRY(next_line(reading));
    }
    return STRAK_OK;
}

enum strak_status strak_read_sums(struct source *source, struct stored_sums *stored,
                                  struct strak_error *error)
{
    *stored = (struct stored_sums){0};
    struct partial_sums *const sums = &stored->sums;
    struct reading reading = {source, stored, .error = error};
    TRY(next_line(&reading));
    if (!reading.line.at)
        return STRAK_OK;
    stored->line = source->line;
    TRY(read_format(&reading));
    TRY(read_names(&reading));
    TRY(read_head(&reading));
    TRY(read_rows(&reading, &sums->equations, sums->equation_count, equation_width(&sums->request),
                  sums->request.count));
    TRY(read_rows(&reading, &sums->samples, sums->sample_count, SAMPLE_WIDTH, NULL));
    struct chars rest = reading.line;
    return rest.at && take_words(&rest, "end") &&
                   strak_digest_read(strak_chars_trim(rest), &stored->checksum)
               ? STRAK_OK
               : refuse_line(&reading, "end");
}

void strak_stored_sums_release(struct stored_sums *stored)
{
    free(stored->name);
    strak_partial_sums_release(&stored->sums);
    *stored = (struct stored_sums){0};
}
