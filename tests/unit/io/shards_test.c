/* The shards of a file, one after another, against a reading of the whole. */
#include <string.h>

#include "base/memory.h"
#include "io/binary.h"
#include "io/points/shard.h"
#include "support/lidar_files.h"
#include "support/scans.h"
#include "support/sweep.h"
#include "support/test.h"

/* A line for each set and each row, and what was said. */
struct record {
    struct text rows;
    size_t count, largest; /* rows in all, and in one shard */
    size_t failures, notices;
    struct strak_error error; /* the first, with the file's line */
};

static void count_notice(void *context, size_t line, const char *message)
{
    (void)line;
    (void)message;
    ((struct record *)context)->notices++;
}

static void add_block(struct record *record, const struct point_block *block, size_t line_offset)
{
    if (block->starts_set && (block->set_number > 0 || record->count == 0 || block->set->name))
        strak_text_format(&record->rows, "set %s\n", block->set->name ? block->set->name : "");
    for (size_t i = 0; i < block->count; i++) {
        strak_text_format(&record->rows, "%zu: ", block->lines[i] + line_offset);
        strak_text_add_row(&record->rows, block->values + i * block->columns->count,
                           block->columns->count);
    }
    record->count += block->count;
}

static void read_into(struct record *record, FILE *file, struct point_options options)
{
    struct point_reader *reader;
    struct strak_error error;
    struct point_block block;
    enum strak_status status;
    const size_t before = record->count;
    options.observer = &(struct observer){.notice = count_notice, .context = record};
    rewind(file);
    assert_ok(strak_point_reader_open(file, &options, &reader, &error));
    while ((status = strak_point_reader_next(reader, &block, &error)) == STRAK_OK && block.count)
        add_block(record, &block,
                  strak_point_reader_place(reader, block.lines[0]).line - block.lines[0]);
    if (status != STRAK_OK && record->failures++ == 0) {
        record->error = error;
        record->error.line = strak_point_reader_place(reader, error.line).line;
    }
    record->largest = max_size(record->largest, record->count - before);
    strak_point_reader_close(reader);
}

static FILE *file_of(const struct text *text)
{
    FILE *const file = tmpfile();
    ck_assert(fwrite(text->bytes, 1, text->length, file) == text->length && fflush(file) == 0);
    return file;
}

/* With a count of 0, the whole file. */
static struct record read_shards(const struct text *text, struct point_options options,
                                 size_t count)
{
    struct record record = {0};
    FILE *const file = file_of(text);
    for (size_t number = count > 0; number <= count; number++) {
        options.shard = (struct shard){number, count};
        read_into(&record, file, options);
    }
    fclose(file);
    return record;
}

/* Returns the most rows in one shard. */
static size_t check_shards(const struct text *text, struct point_options options, size_t count)
{
    struct record whole = read_shards(text, options, 0), parts = read_shards(text, options, count);
    ck_assert_msg(!whole.failures && whole.count > 0, "%s", whole.error.message);
    ck_assert_msg(!parts.failures, "%zu: %s", parts.error.line, parts.error.message);
    ck_assert_msg(parts.count == whole.count && strcmp(parts.rows.bytes, whole.rows.bytes) == 0,
                  "%zu shards give %zu rows for %zu, of: %.300s", count, parts.count, whole.count,
                  text->bytes);
    ck_assert(parts.notices > 0 || whole.notices == 0);
    strak_text_release(&whole.rows);
    strak_text_release(&parts.rows);
    return parts.largest;
}

/* Takes the text, of about so many rows. */
static void check_even_shards(struct text text, size_t rows)
{
    static const size_t counts[] = {1, 2, 7};
    for (size_t i = 0; i < LENGTH_OF(counts); i++)
        ck_assert_uint_le(check_shards(&text, (struct point_options){0}, counts[i]),
                          rows / counts[i] * 5 / 4 + 2);
    strak_text_release(&text);
}

/* Takes the text. A `line` of 0 is not compared. */
static void check_refusal(struct text text, size_t line, const char *cause)
{
    struct record parts = read_shards(&text, (struct point_options){0}, 5);
    ck_assert_msg(parts.failures > 0 && strstr(parts.error.message, cause), "%s",
                  parts.error.message);
    ck_assert(line == 0 || parts.error.line == line);
    strak_text_release(&parts.rows);
    strak_text_release(&text);
}

static void add_rows(struct text *text, const char *start, size_t count)
{
    for (size_t i = 0; i < count; i++)
        strak_text_format(text, "%s%zu.5 %zu.25 %zu\n", start, 100 + i * 37 % 900, 100 + i % 89,
                          10 + i % 83);
}

static struct text table(const char *head, size_t count, const char *tail)
{
    struct text text = {0};
    strak_text_add(&text, head);
    add_rows(&text, "", count);
    strak_text_add(&text, tail);
    return text;
}

START_TEST(boundaries_rise_from_none_to_all_without_overflow)
{
    ck_assert(strak_shard_boundary(UINT64_MAX, 0, 7) == 0);
    ck_assert(strak_shard_boundary(UINT64_MAX, MAX_SHARDS, MAX_SHARDS) == UINT64_MAX);
    ck_assert(strak_shard_boundary(UINT64_MAX, 2, 3) == UINT64_MAX / 3 * 2);
    for (size_t k = 0; k <= 7; k++)
        ck_assert(strak_shard_boundary(23, k, 7) == 23 * k / 7);
}
END_TEST

START_TEST(tables_keep_their_rows_sets_and_lines)
{
    static const char *const ends[] = {"\n", "\r\n", "\r", "\r\r\n"};
    static const char *const heads[] = {"", "x y z", "\xef\xbb\xbf# columns: z x y", "Survey 7",
                                        "# set: first"};
    static const char *const tails[] = {"", "END", "9999 9999 9999", "# done", "1.5 2.5 3"};
    struct random random = {(uint64_t)_i};
    const char *const end = ends[strak_random_below(&random, LENGTH_OF(ends))];
    const char *const head = heads[strak_random_below(&random, LENGTH_OF(heads))];
    const bool repeats_head = strstr(head, "x y"), has_remarks = one_in(&random, 4);
    struct text text = {0};
    strak_text_format(&text, "%s%s", head, *head ? end : "");
    const size_t count = 4 + strak_random_below(&random, 60);
    for (size_t i = 0; i < count; i++) {
        const size_t kind = i < 3 ? SIZE_MAX : strak_random_below(&random, 25);
        if (kind == 0)
            strak_text_format(&text, "%s# set: s%zu%s# a remark%s", end, i, end, end);
        if (kind == 1 || kind == 2 || kind == 3)
            strak_text_format(&text, "%s%s",
                              kind == 1   ? "# set:"
                              : kind == 2 ? ""
                                          : "# 1 2 3",
                              end);
        if (kind == 4 && repeats_head)
            strak_text_format(&text, "%s%s", head + (*head == 'x' ? 0 : 3), end);
        strak_text_format(&text, "%zu.5 %zu.25 %zu%s%s", strak_random_below(&random, 50),
                          strak_random_below(&random, 50), i % 7, has_remarks ? " # ok" : "", end);
    }
    strak_text_add(&text, tails[strak_random_below(&random, LENGTH_OF(tails))]);
    check_shards(&text, (struct point_options){.blank_splits = one_in(&random, 2)},
                 1 + strak_random_below(&random, one_in(&random, 8) ? 2 * count : 9));

    struct text wide = {0};
    for (size_t i = *text.bytes == '\xef' ? 3 : 0; i < text.length; i++)
        strak_text_add_bytes(&wide, (char[]){text.bytes[i], 0}, 2);
    check_shards(&wide, (struct point_options){.blank_splits = true},
                 1 + strak_random_below(&random, 9));
    strak_text_release(&wide);
    strak_text_release(&text);
}
END_TEST

START_TEST(a_table_of_several_windows)
{
    struct text text = table("x y z\n", 140000, "");
    ck_assert_uint_le(check_shards(&text, (struct point_options){0}, 2), 70002);
    strak_text_release(&text);
}
END_TEST

START_TEST(text_formats)
{
    check_even_shards(table("ply\nformat ascii 1.0\nelement vertex 300\nproperty float x\n"
                            "property float y\nproperty float z\nelement face 0\nend_header\n\n",
                            300, ""),
                      300);
    check_even_shards(table("FIELDS x y z\nPOINTS 300\nDATA ascii\n", 300, ""), 300);
    check_even_shards(
        table("ncols 6\nnrows 150\nxllcorner 5\nyllcorner 6\ncellsize 2\nnodata 12\n", 300, ""),
        900);
    check_even_shards(table("OFF\n300 1 0\n", 300, "3 0 1 2\n"), 300);
    check_even_shards(table("Foil\n3 3\n0 0\n.5 .1\n1 0\n0 0\n.5 -.1\n1 0\n", 0, ""), 5);

    struct text pts = table("200\n", 200, "100\n"), obj = {0}, ptx = {0};
    add_rows(&pts, "", 100);
    check_even_shards(pts, 300);
    add_rows(&obj, "v ", 300);
    add_rows(&obj, "v ", 50); /* repeats, which a mesh drops */
    strak_text_add(&obj, "f 1 2 3\n");
    check_even_shards(obj, 300);
    for (size_t scan = 0; scan < 3; scan++) {
        strak_text_format(
            &ptx,
            "101\n1\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n0 1 0 0\n-1 0 0 0\n0 0 1 0\n%zu 6 7 1\n0 0 0\n",
            scan);
        add_rows(&ptx, "", 100);
    }
    check_even_shards(ptx, 300);
}
END_TEST

static struct text records(const char *head, size_t count)
{
    struct text text = {0};
    strak_text_add(&text, head);
    for (size_t i = 0; i < 3 * count; i++)
        strak_text_add_bytes(&text, (char[]){(char)(i % 251), (char)(i % 7)}, 2);
    return text;
}

#define BINARY_PLY                                                                             \
    "ply\nformat binary_big_endian 1.0\nelement vertex 300\nproperty short x\nproperty short " \
    "y\nproperty short z\nend_header\n"

START_TEST(binary_formats)
{
    check_even_shards(records(BINARY_PLY, 300), 300);
    check_even_shards(
        records("FIELDS x y z\nSIZE 2 2 2\nTYPE I I I\nPOINTS 300\nDATA binary\n", 300), 300);
    check_even_shards(las_file(1, 300, 3), 300);
    check_even_shards(e57_sample(1500), 3000);
    const struct scan scans[] = {pcd_scan("binary_compressed"),
                                 ply_scan("binary_little_endian", true)};
    for (size_t i = 0; i < LENGTH_OF(scans); i++) {
        struct text text = {0};
        strak_text_add_bytes(&text, scans[i].bytes, scans[i].length);
        check_even_shards(text, 2);
    }
}
END_TEST

/* From many short chunks, which make the table's models adapt, to one whose count is in the table.
 */
START_TEST(laz_is_entered_by_a_chunk_table_that_is_checked)
{
    static const uint32_t chunk_sizes[] = {2, 23, 1500, UINT32_MAX};
    struct text las = las_file(_i % 2 ? 6 : 1, _i < 2 ? 900 : 5000, 0),
                laz = laz_file(&las, chunk_sizes[_i / 2]);
    if (laz.length > 0) {
        check_shards(&laz, (struct point_options){0}, 3);
        const uint64_t data = decode_unsigned(laz.bytes + 96, 4, false);
        laz.bytes[decode_unsigned(laz.bytes + data, 8, false) + 9] ^= 0x10;
        struct record last = {0};
        FILE *const file = file_of(&laz);
        read_into(&last, file, (struct point_options){.shard = {3, 3}});
        ck_assert_msg(last.failures && strstr(last.error.message, "chunk table"), "%s",
                      last.error.message);
        fclose(file);
    }
    strak_text_release(&laz);
    strak_text_release(&las);
}
END_TEST

START_TEST(what_the_whole_file_is_refused_for_some_shard_is)
{
    struct text text = table("x y z\n", 200, "1 2\n");
    add_rows(&text, "", 100);
    check_refusal(text, 202, "has 2 columns");
    text = table("x y z\n", 200, "Second run\n");
    add_rows(&text, "", 100);
    check_refusal(text, 202, "has 2 columns");
    text = table("x y z\n", 200, "# columns: z y x\n");
    add_rows(&text, "", 100);
    check_refusal(text, 202, "the columns change");
    check_refusal(table("FIELDS x y z\nPOINTS 300\nDATA ascii\n", 299, ""), 0,
                  "after 299 of the 300");
    check_refusal(records(BINARY_PLY, 299), 0, "after 299 of the 300");
    check_refusal(records(BINARY_PLY, 301), 0, "more data");
    text = e57_sample(1500);
    text.bytes[text.length / 2] ^= 1;
    check_refusal(text, 0, "checksum");
    text = (struct text){0};
    append_gzip(&text, "1 2 3\n", 6);
    check_refusal(text, 0, "gzip");
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, boundaries_rise_from_none_to_all_without_overflow);
    tcase_add_loop_test(tests, tables_keep_their_rows_sets_and_lines, 0, 40 * SWEEP);
    tcase_add_test(tests, a_table_of_several_windows);
    tcase_add_test(tests, text_formats);
    tcase_add_test(tests, binary_formats);
    tcase_add_loop_test(tests, laz_is_entered_by_a_chunk_table_that_is_checked, 0, 8);
    tcase_add_test(tests, what_the_whole_file_is_refused_for_some_shard_is);
}
