/* Reading the spline stream of strak-spline(5), by recursive descent. */
#include <string.h>

#include "base/memory.h"
#include "base/number.h"
#include "geom/validity.h"
#include "io/spline/stream.h"
#include "io/spline/words.h"

struct spline_reader {
    struct spline_words words;
    struct strak_error *error; /* of the call in progress */
};

/* The required keys of a head line. A curve has one degree and one count, a surface two. */
struct head {
    size_t directions;
    size_t dim, rational, degree[2], count[2];
};

#define REFUSE(reader, ...) \
    FAIL_AT((reader)->error, STRAK_BAD_INPUT, (reader)->words.line, __VA_ARGS__)

/* For "%.*s". */
#define QUOTED(word) (int)min_size((word).length, 40), (word).text

static bool word_is(struct word word, const char *text)
{
    return word.length == strlen(text) && memcmp(word.text, text, word.length) == 0;
}

static bool word_to_number(struct word word, double *value)
{
    const char *end = word.text + word.length;
    return strak_scan_number(word.text, end, value) == end && isfinite(*value);
}

static enum strak_status at_line(struct spline_reader *reader, enum strak_status status,
                                 size_t line)
{
    if (status != STRAK_OK && reader->error)
        reader->error->line = line;
    return status;
}

static enum strak_status unexpected(struct spline_reader *reader, struct word word,
                                    const char *wanted)
{
    if (word.length == 0)
        return REFUSE(reader, "the input is cut short: %s should follow", wanted);
    return REFUSE(reader, "found '%.*s' where %s should stand", QUOTED(word), wanted);
}

static enum strak_status end_line(struct spline_reader *reader)
{
    const struct word word = strak_word_on_line(&reader->words);
    return word.length ? unexpected(reader, word, "the end of the line") : STRAK_OK;
}

static enum strak_status read_keys(struct spline_reader *reader, struct keys *keys)
{
    enum strak_status status = STRAK_OK;
    for (struct word word;
         status == STRAK_OK && (word = strak_word_on_line(&reader->words)).length;) {
        char name[MAX_SPLINE_WORD + 1];
        memcpy(name, word.text, word.length);
        name[word.length] = '\0';
        char *sign = strchr(name, '=');
        if (!sign || sign == name)
            return REFUSE(reader, "'%.*s' is not key=value; a value cannot hold spaces",
                          QUOTED(word));
        *sign = '\0';
        if (strak_keys_get(keys, name))
            return REFUSE(reader, "the key '%.40s' stands twice", name);
        if (keys->count == MAX_SPLINE_KEYS)
            return FAIL_AT(reader->error, STRAK_TOO_LARGE, reader->words.line,
                           "there are more keys than the limit of %d", MAX_SPLINE_KEYS);
        status = strak_keys_set(keys, name, sign + 1, reader->error);
    }
    return status;
}

/* Moves a key with `count` whole numbers between commas out of the keys. */
static enum strak_status take_key(struct spline_reader *reader, struct keys *keys, const char *name,
                                  size_t count, size_t low, size_t high, size_t *values)
{
    const char *value = strak_keys_get(keys, name), *text = value;
    if (!value)
        return REFUSE(reader, "%s= is missing; dim, degree, count and rational are required", name);
    for (size_t i = 0; i < count; i++) {
        const size_t length = strspn(text, "0123456789");
        double number;
        if (text[length] != (i + 1 < count ? ',' : '\0') ||
            !word_to_number((struct word){text, length}, &number) || number < (double)low ||
            number > (double)high)
            return REFUSE(reader, "%s=%.40s is not %s from %zu to the limit of %zu", name, value,
                          count == 1 ? "a whole number" : "two whole numbers, for u and v,", low,
                          high);
        values[i] = (size_t)number;
        text += length + 1;
    }
    strak_keys_remove(keys, name);
    return STRAK_OK;
}

static enum strak_status check_head(struct spline_reader *reader, const struct head *head)
{
    if (head->directions == 2 && head->dim != 3)
        return REFUSE(reader, "a surface must have dim=3");
    for (size_t i = 0; i < head->directions; i++)
        if (head->count[i] <= head->degree[i])
            return REFUSE(reader, "degree %zu needs at least %zu control points, not %zu",
                          head->degree[i], head->degree[i] + 1, head->count[i]);
    if ((double)head->count[0] * (double)head->count[1] > MAX_CONTROL_POINTS)
        return FAIL_AT(reader->error, STRAK_TOO_LARGE, reader->words.line,
                       "%zu by %zu control points are past the limit of %d", head->count[0],
                       head->count[1], MAX_CONTROL_POINTS);
    return STRAK_OK;
}

static enum strak_status read_head(struct spline_reader *reader, size_t directions,
                                   struct head *head, struct keys *keys)
{
    *head = (struct head){.directions = directions, .count = {1, 1}};
    enum strak_status status = read_keys(reader, keys);
    if (status == STRAK_OK)
        status = take_key(reader, keys, "dim", 1, 2, 3, &head->dim);
    if (status == STRAK_OK)
        status = take_key(reader, keys, "degree", directions, 1, MAX_DEGREE, head->degree);
    if (status == STRAK_OK)
        status = take_key(reader, keys, "count", directions, 2, MAX_CONTROL_POINTS, head->count);
    if (status == STRAK_OK)
        status = take_key(reader, keys, "rational", 1, 0, 1, &head->rational);
    if (keys->count == 0)
        strak_keys_release(keys);
    return status == STRAK_OK ? check_head(reader, head) : status;
}

/* Arrays grow with what is read, so that a false count in a short file takes no memory. */
static size_t room_for(size_t index, size_t total)
{
    enum {
        STEP = 4096
    };
    return min_size(total, index - index % STEP + STEP);
}

static enum strak_status read_knots(struct spline_reader *reader, const char *label, size_t degree,
                                    size_t count, struct basis *basis)
{
    struct word word = strak_next_word(&reader->words);
    if (!word_is(word, label))
        return unexpected(reader, word, label);
    *basis = (struct basis){.degree = degree, .count = count};
    const size_t total = basis_knot_count(basis);
    size_t found = 0, capacity = 0;
    for (; (word = strak_word_on_line(&reader->words)).length; found++) {
        if (found >= total)
            continue;
        if (!RESERVE(basis->knots, capacity, room_for(found, total)))
            return OUT_OF_MEMORY(reader->error);
        if (!word_to_number(word, &basis->knots[found]))
            return unexpected(reader, word, "a finite number");
    }
    if (found != total)
        return REFUSE(reader, "there are %zu knots, but degree %zu and count %zu need %zu", found,
                      degree, count, total);
    return at_line(reader, strak_check_knots(basis, reader->error), reader->words.line);
}

/* `word` is the line's first. */
static enum strak_status read_control(struct spline_reader *reader, const struct head *head,
                                      struct word word, struct control *control)
{
    const size_t wanted = head->dim + head->rational;
    double values[4] = {0};
    size_t found = 0;
    for (; word.length; word = strak_word_on_line(&reader->words), found++)
        if (found < wanted && !word_to_number(word, &values[found]))
            return unexpected(reader, word, "a finite number");
    if (found != wanted)
        return REFUSE(reader, "dim=%zu and rational=%zu need %zu numbers on this line, not %zu",
                      head->dim, head->rational, wanted, found);
    *control = (struct control){vec3(values[0], values[1], head->dim == 3 ? values[2] : 0),
                                head->rational ? values[head->dim] : 1};
    return at_line(reader, strak_check_control(*control, reader->error), reader->words.line);
}

static enum strak_status read_net(struct spline_reader *reader, const struct head *head,
                                  struct control **control)
{
    const size_t total = head->count[0] * head->count[1];
    enum strak_status status = STRAK_OK;
    for (size_t j = 0, capacity = 0; j < total && status == STRAK_OK; j++) {
        const struct word word = strak_next_word(&reader->words);
        if (word.length == 0 || word_is(word, "end") || word_is(word, "loop"))
            return REFUSE(reader, "the %s is cut short after %zu of %zu control points",
                          word.length ? "object" : "input", j, total);
        if (!RESERVE(*control, capacity, room_for(j, total)))
            return OUT_OF_MEMORY(reader->error);
        status = read_control(reader, head, word, *control + j);
    }
    return status;
}

/* After the word `curve`. Like read_surface, it leaves what it took for the caller to release. */
static enum strak_status read_curve(struct spline_reader *reader, struct strak_curve *curve)
{
    struct head head;
    enum strak_status status = read_head(reader, 1, &head, &curve->keys);
    curve->dim = head.dim;
    curve->rational = head.rational;
    if (status == STRAK_OK)
        status = read_knots(reader, "knots", head.degree[0], head.count[0], &curve->basis);
    if (status == STRAK_OK)
        status = read_net(reader, &head, &curve->control);
    if (status != STRAK_OK)
        return status;
    const struct word word = strak_next_word(&reader->words);
    return word_is(word, "end") ? end_line(reader) : unexpected(reader, word, "the curve's 'end'");
}

/* Leaves the first word after the loop in `next`. */
static enum strak_status read_loop_curves(struct spline_reader *reader, struct loop *loop,
                                          struct word *next)
{
    enum strak_status status = end_line(reader);
    while (status == STRAK_OK && word_is(*next = strak_next_word(&reader->words), "curve")) {
        struct strak_curve curve = {0};
        status = read_curve(reader, &curve);
        if (status == STRAK_OK)
            status = strak_loop_append(loop, &curve, reader->error);
        strak_curve_release(&curve);
    }
    if (status == STRAK_OK && !word_is(*next, "loop") && !word_is(*next, "end"))
        return unexpected(reader, *next, "'curve', 'loop' or the surface's 'end'");
    return status;
}

static enum strak_status read_loop(struct spline_reader *reader, struct strak_surface *surface,
                                   struct word *next)
{
    const size_t line = reader->words.line, index = surface->loop_count;
    if (!word_is(strak_word_on_line(&reader->words), index == 0 ? "outer" : "inner"))
        return REFUSE(reader, "a face has one 'loop outer' and then any 'loop inner'");
    struct loop loop = {0};
    enum strak_status status = read_loop_curves(reader, &loop, next);
    if (status == STRAK_OK)
        status = strak_surface_add_loop(surface, &loop, reader->error);
    strak_loop_release(&loop);
    if (status != STRAK_OK)
        return status;
    return at_line(reader, strak_check_loop(surface, index, reader->error), line);
}

static enum strak_status read_surface(struct spline_reader *reader, struct strak_surface *surface)
{
    static const char *const labels[] = {"uknots", "vknots"};
    struct head head;
    enum strak_status status = read_head(reader, 2, &head, &surface->keys);
    surface->rational = head.rational;
    for (size_t i = 0; i < 2 && status == STRAK_OK; i++)
        status = read_knots(reader, labels[i], head.degree[i], head.count[i], &surface->basis[i]);
    if (status == STRAK_OK)
        status = read_net(reader, &head, &surface->control);
    if (status != STRAK_OK)
        return status;
    struct word word = strak_next_word(&reader->words);
    while (status == STRAK_OK && word_is(word, "loop"))
        status = read_loop(reader, surface, &word);
    if (status != STRAK_OK)
        return status;
    return word_is(word, "end") ? end_line(reader)
                                : unexpected(reader, word, "'loop' or the surface's 'end'");
}

static enum strak_status read_object(struct spline_reader *reader, struct word word,
                                     struct object *object)
{
    if (word_is(word, "curve"))
        return read_curve(reader, &object->curve);
    if (word_is(word, "surface")) {
        *object = (struct object){.kind = OBJECT_SURFACE, .surface = {0}};
        return read_surface(reader, &object->surface);
    }
    double number;
    if (strak_scan_number(word.text, word.text + word.length, &number) && isfinite(number))
        return REFUSE(reader, "found points where a curve or surface should start; check the order "
                              "of the operands, or fit the points first");
    return unexpected(reader, word, "'curve' or 'surface'");
}

enum strak_status strak_spline_reader_rest(struct spline_reader *reader, struct strak_model *model,
                                           struct strak_error *error)
{
    reader->error = error;
    enum strak_status status = STRAK_OK;
    for (struct word word; status == STRAK_OK && (word = strak_next_word(&reader->words)).length;) {
        struct object object = {.kind = OBJECT_CURVE};
        status = read_object(reader, word, &object);
        if (status == STRAK_OK && reader->words.status == STRAK_OK)
            status = strak_model_add(model, &object, error);
        strak_object_release(&object);
    }
    const struct spline_words *const words = &reader->words;
    return words->status == STRAK_OK
               ? status
               : FAIL_AT(error, words->status, words->error.line, "%s", words->error.message);
}

enum strak_status strak_spline_reader_open(FILE *file, const char *head, size_t head_length,
                                           struct spline_reader **reader, struct strak_error *error)
{
    *reader = NULL;
    struct spline_reader *fresh = NEW_ARRAY(struct spline_reader, 1);
    if (!fresh || !strak_spline_words_start(&fresh->words, file, head, head_length)) {
        free(fresh);
        return OUT_OF_MEMORY(error);
    }
    const char *other_format = strak_name_other_format(&fresh->words);
    if (other_format) {
        strak_spline_reader_close(fresh);
        return FAIL(error, STRAK_BAD_INPUT, "this is %s", other_format);
    }
    *reader = fresh;
    return STRAK_OK;
}

void strak_spline_reader_close(struct spline_reader *reader)
{
    if (!reader)
        return;
    strak_spline_words_release(&reader->words);
    free(reader);
}

enum strak_status strak_read_splines(FILE *file, struct strak_model *model,
                                     struct strak_error *error)
{
    struct spline_reader *reader;
    enum strak_status status = strak_spline_reader_open(file, NULL, 0, &reader, error);
    if (status == STRAK_OK)
        status = strak_spline_reader_rest(reader, model, error);
    strak_spline_reader_close(reader);
    return status;
}
