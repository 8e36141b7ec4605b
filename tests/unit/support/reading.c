#include "support/reading.h"

#include <check.h>
#include <string.h>

static void hear(void *context, size_t line, const char *message)
{
    struct reading *const reading = context;
    const size_t used = strlen(reading->said);
    snprintf(reading->said + used, sizeof reading->said - used, "%zu: %s\n", line, message);
}

static enum strak_status copy_set(struct point_writer *writer, const struct point_set *set)
{
    strak_point_writer_columns(writer, (const char *const *)set->columns.names, set->columns.count,
                               NULL);
    strak_point_writer_set(writer, &set->description, NULL);
    return strak_point_writer_rows(writer, set->values, set->count, NULL);
}

struct reading read_bytes(const void *bytes, size_t length, struct point_options options)
{
    struct reading reading = {0};
    const struct observer observer = {.notice = hear, .context = &reading};
    options.observer = &observer;
    FILE *const file = tmpfile();
    ck_assert(file && fwrite(bytes, 1, length, file) == length);
    rewind(file);

    char text[sizeof reading.stream] = "";
    struct point_writer writer = {.file = fmemopen(text, sizeof text - 1, "w")};
    struct point_reader *reader;
    struct point_set set;
    struct strak_error error;
    ck_assert(strak_point_reader_open(file, &options, &reader, &error) == STRAK_OK);
    while ((reading.status = strak_point_set_read(reader, &set, &error)) == STRAK_OK && set.count) {
        ck_assert(copy_set(&writer, &set) == STRAK_OK);
        strak_point_set_release(&set);
    }
    if (reading.status != STRAK_OK)
        hear(&reading, error.line, error.message);
    strak_point_reader_close(reader);
    fclose(writer.file);
    strak_point_writer_release(&writer);
    fclose(file);

    for (size_t i = strlen("# columns: "), k = 0; i + 1 < strlen(text); i++)
        reading.stream[k++] = (char)(text[i] == '\n' ? '|' : text[i]);
    return reading;
}

void check_read(const void *bytes, size_t length, struct point_options options, const char *stream,
                const char *said)
{
    const struct reading reading = read_bytes(bytes, length, options);
    ck_assert_msg(reading.status == STRAK_OK && !strcmp(reading.stream, stream) &&
                      (said ? strstr(reading.said, said) != NULL : !*reading.said),
                  "'%.*s' gave '%s' and said '%s'", (int)(length < 200 ? length : 200),
                  (const char *)bytes, reading.stream, reading.said);
}

void check_refused(const void *bytes, size_t length, struct point_options options, const char *said)
{
    const struct reading reading = read_bytes(bytes, length, options);
    ck_assert_msg(reading.status != STRAK_OK && strstr(reading.said, said),
                  "'%.*s' gave '%s' and said '%s'", (int)(length < 200 ? length : 200),
                  (const char *)bytes, reading.stream, reading.said);
}
