/* Any point file in shards. If the whole and every shard are accepted, they have the same rows. */
#include "checks.h"
#include "io/digest.h"

enum {
    SHARDS = 3
};

static bool add_rows(FILE *file, struct shard shard, uint64_t *digest)
{
    struct point_reader *reader;
    struct point_block block;
    struct strak_error error = {0};
    rewind(file);
    enum strak_status status =
        strak_point_reader_open(file, &(struct point_options){.shard = shard}, &reader, &error);
    while (status == STRAK_OK &&
           (status = strak_point_reader_next(reader, &block, &error)) == STRAK_OK && block.count)
        for (size_t i = 0; i < block.count; i++) {
            const struct vec3 at =
                row_point(block.columns, block.values + i * block.columns->count);
            *digest = strak_digest_numbers(*digest, (double[]){at.x, at.y, at.z}, 3);
        }
    require_reason(status, &error);
    strak_point_reader_close(reader);
    return status == STRAK_OK;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    FILE *const file = tmpfile();
    require(file && fwrite(data, 1, size, file) == size && !fflush(file), "a temporary file");
    uint64_t whole = 0, parts = 0;
    bool accepted = add_rows(file, (struct shard){0}, &whole);
    for (size_t number = 1; number <= SHARDS; number++)
        accepted &= add_rows(file, (struct shard){number, SHARDS}, &parts);
    require(!accepted || parts == whole, "the shards have the rows of the whole");
    fclose(file);
    return 0;
}
