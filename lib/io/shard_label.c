#include "io/shard_label.h"

#include <errno.h>
#include <inttypes.h>
#include <sys/stat.h>

#include "base/memory.h"
#include "io/digest.h"
#include "io/points/seekable.h"
#include "io/points/shard.h"

enum {
    PROBES = 64, /* of a file, for its digest; each costs a seek */
    PROBE_SIZE = 1 << 14,
    LIST_SIZE = 120 /* of missing shards in a message */
};

static const struct {
    const char *key, *mismatch;
} traits[SHARD_TRAIT_COUNT] = {{"file=", "is of another file, or another version of it,"},
                               {"reading=", "was read with other options"},
                               {"model=", "was measured against another model"},
                               {"options=", "was made with other options"}};

bool strak_shard_read(struct chars text, struct shard *shard)
{
    const char *const slash = chars_find(text, '/');
    return slash && strak_chars_count((struct chars){text.at, slash}, &shard->number) &&
           strak_chars_count((struct chars){slash + 1, text.end}, &shard->count) &&
           shard->number >= 1 && shard->number <= shard->count && shard->count <= MAX_SHARDS;
}

/* The first probe is at the start and the last at the end. */
static enum strak_status digest_file(FILE *stream, uint64_t *digest, struct strak_error *error)
{
    struct stat status;
    if (fstat(fileno(stream), &status) != 0)
        return FAIL(error, STRAK_IO_ERROR, "cannot read: %s", strerror(errno));
    const struct seekable file = {fileno(stream), (uint64_t)status.st_size, NULL};
    const size_t size = file.size < PROBE_SIZE ? (size_t)file.size : PROBE_SIZE;
    *digest = digest_word(0, file.size);
    for (size_t k = 0; k < PROBES; k++) {
        char bytes[PROBE_SIZE];
        TRY(strak_seekable_read(&file, strak_shard_boundary(file.size - size, k, PROBES - 1), bytes,
                                size, error));
        *digest = strak_digest_bytes(*digest, (struct chars){bytes, bytes + size});
    }
    return STRAK_OK;
}

enum strak_status strak_label_shard(struct shard_label *label, FILE *file,
                                    const struct point_options *options, struct strak_error *error)
{
    label->shard = options->shard;
    if (!label->shard.count)
        return STRAK_OK;
    const double switches[] = {(double)options->skip, options->skip_bad, options->blank_splits};
    label->digests[SHARD_READING] =
        strak_digest_bytes(strak_digest_numbers(0, switches, LENGTH_OF(switches)),
                           chars_of(options->columns ? options->columns : ""));
    return digest_file(file, &label->digests[SHARD_FILE], error);
}

void strak_shard_label_write(struct text *text, const struct shard_label *label)
{
    strak_text_format(text, "%zu/%zu", label->shard.number, label->shard.count);
    for (enum shard_trait trait = 0; trait < SHARD_TRAIT_COUNT; trait++)
        if (label->digests[trait])
            strak_text_format(text, " %s%016" PRIx64, traits[trait].key, label->digests[trait]);
    strak_text_add_char(text, '\n');
}

enum strak_status strak_shard_label_read(struct chars text, struct shard_label *label,
                                         struct strak_error *error)
{
    *label = (struct shard_label){0};
    bool is_good = strak_shard_read(take_word(&text), &label->shard);
    struct chars word = take_word(&text);
    for (enum shard_trait trait = 0; trait < SHARD_TRAIT_COUNT && is_good; trait++)
        if (chars_start(word, traits[trait].key)) {
            word.at += strlen(traits[trait].key);
            is_good = strak_digest_read(word, &label->digests[trait]);
            word = take_word(&text);
        }
    return is_good && chars_empty(word)
               ? STRAK_OK
               : FAIL(error, STRAK_BAD_INPUT,
                      "the line that names the shard is damaged or cut short; run it again");
}

static enum strak_status check_match(const struct shard_label *first,
                                     const struct shard_label *label, struct strak_error *error)
{
    const struct shard a = first->shard, b = label->shard;
    if (!a.count != !b.count)
        return FAIL(error, STRAK_BAD_INPUT,
                    "shard %zu/%zu stands beside a result that is no shard; merge one kind only",
                    a.number + b.number, a.count + b.count);
    if (a.count != b.count)
        return FAIL(error, STRAK_BAD_INPUT,
                    "shard %zu/%zu does not go with shard %zu/%zu; give all the same count",
                    b.number, b.count, a.number, a.count);
    for (enum shard_trait trait = 0; trait < SHARD_TRAIT_COUNT && a.count; trait++)
        if (first->digests[trait] != label->digests[trait])
            return FAIL(error, STRAK_BAD_INPUT,
                        "shard %zu/%zu %s than shard %zu/%zu; run all with one command", b.number,
                        b.count, traits[trait].mismatch, a.number, a.count);
    return STRAK_OK;
}

enum strak_status strak_tally_add(struct shard_tally *tally, const struct shard_label *label,
                                  struct strak_error *error)
{
    const struct shard shard = label->shard;
    if (!tally->seen) {
        tally->first = *label;
        if (!(tally->seen = NEW_ARRAY(bool, shard.count + 1)))
            return OUT_OF_MEMORY(error);
    }
    TRY(check_match(&tally->first, label, error));
    if (shard.count && tally->seen[shard.number])
        return FAIL(error, STRAK_BAD_INPUT, "shard %zu/%zu is there twice; give each once",
                    shard.number, shard.count);
    tally->seen[shard.number] = true;
    tally->count++;
    return STRAK_OK;
}

/* The list has the form of Slurm's arrays: "2,5-7". */
enum strak_status strak_tally_check(const struct shard_tally *tally, struct strak_error *error)
{
    const size_t count = tally->first.shard.count;
    if (tally->count >= count)
        return STRAK_OK;
    char list[LIST_SIZE + 48];
    size_t length = 0;
    for (size_t first = 1, end; first <= count; first = end + 1) {
        for (end = first; end <= count && !tally->seen[end];)
            end++;
        if (end == first)
            continue;
        char *const at = list + length;
        const size_t room = sizeof list - length;
        if (length > LIST_SIZE) {
            snprintf(at, room, ",...");
            break;
        }
        const char *const comma = length ? "," : "";
        length += (size_t)(end > first + 1 ? snprintf(at, room, "%s%zu-%zu", comma, first, end - 1)
                                           : snprintf(at, room, "%s%zu", comma, first));
    }
    const bool is_one = tally->count + 1 == count;
    return FAIL(error, STRAK_BAD_INPUT, "shard%s %s of %zu %s missing; run %s again",
                is_one ? "" : "s", list, count, is_one ? "is" : "are", is_one ? "it" : "them");
}

void strak_tally_release(struct shard_tally *tally)
{
    free(tally->seen);
    *tally = (struct shard_tally){0};
}
