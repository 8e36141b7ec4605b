/* Numbers amid other text, where they are read by vectors and printed in batches, against libc. */
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/number.h"
#include "base/number_rows.h"
#include "support/sweep.h"

static char *put_digits(char *at, size_t count, struct random *random)
{
    const size_t zeros = one_in(random, 4) ? strak_random_below(random, count + 1) : 0;
    for (size_t i = 0; i < count; i++)
        *at++ = (char)('0' + (i < zeros ? 0 : strak_random_below(random, 10)));
    return at;
}

/* Each mix of sign, digits and mark, before each kind of neighbour. The text ends with its memory.
 */
START_TEST(a_number_in_a_line_is_read_as_strtod_reads_it)
{
    static const char *const signs[] = {"", "-", "+", "--"};
    static const char *const tails[] = {" ",  "\n", ".5", "e-3 ", "E2",  "e",
                                        "e+", "-1", "/",  ":",    "\xb9"};
    struct random random = {(uint64_t)_i};
    for (size_t trial = 0; trial < 20000; trial++) {
        char line[128], *at = stpcpy(line, signs[strak_random_below(&random, LENGTH_OF(signs))]);
        at = put_digits(at, strak_random_below(&random, one_in(&random, 3) ? 20 : 4), &random);
        *at = '.';
        at = put_digits(at + !one_in(&random, 8), strak_random_below(&random, 24), &random);
        at = stpcpy(at, tails[strak_random_below(&random, LENGTH_OF(tails))]);
        *at = ' ';
        *(at = put_digits(at + 1, strak_random_below(&random, 20), &random)) = '\0';
        const size_t length = (size_t)(at - line);
        char *text = strak_duplicate(line, length, 1), *stop;
        const double wanted = strtod(line, &stop);
        double found = 0;
        const char *end = strak_scan_number(text, text + length, &found);
        const bool is_blank = line[0] == ' ' || line[0] == '\n'; /* which strtod skips */
        if ((end ? end - text : 0) != (is_blank ? 0 : stop - line) ||
            (end && (found != wanted || !signbit(found) != !signbit(wanted))))
            ck_abort_msg("'%s' gives %.17g", line, found);
        free(text);
    }
}
END_TEST

static double any_value(struct random *random)
{
    static const double special[] = {0,    -0.0,   9,       10,       99999999, 1e8,
                                     1e16, 5e-324, DBL_MAX, INFINITY, NAN};
    const double sign = one_in(random, 2) ? 1 : -1;
    if (one_in(random, 4))
        return sign * special[strak_random_below(random, LENGTH_OF(special))];
    return sign * (one_in(random, 3)
                       ? round(random_power(random, 0, 10)) / (one_in(random, 2) ? 1 : 1000)
                   : one_in(random, 2) ? random_power(random, -6, 18)
                                       : random_power(random, -323, 308));
}

START_TEST(rows_are_printed_as_one_by_one_and_read_back)
{
    struct random random = {(uint64_t)_i};
    const size_t width = 1 + strak_random_below(&random, 40),
                 count = strak_random_below(&random, 90);
    double *values = NEW_ARRAY(double, count *width);
    for (size_t i = 0; i < count * width; i++)
        values[i] = any_value(&random);
    struct text together = {0}, apart = {0};
    strak_text_add(&together, " ");
    strak_text_add(&apart, " ");
    strak_text_add_rows(&together, values, count, width);
    for (size_t row = 0; row < count; row++)
        strak_text_add_row(&apart, values + row * width, width);
    ck_assert_uint_eq(together.length, apart.length);
    ck_assert(strcmp(together.bytes, apart.bytes) == 0);
    char *at = together.bytes;
    for (size_t i = 0; i < count * width; i++) {
        const double read = strtod(at, &at);
        if (read != values[i] && !(isnan(read) && isnan(values[i])))
            ck_abort_msg("%.17g comes back as %.17g", values[i], read);
    }
    strak_text_release(&together);
    strak_text_release(&apart);
    free(values);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_number_in_a_line_is_read_as_strtod_reads_it, 0, 5 * SWEEP);
    tcase_add_loop_test(tests, rows_are_printed_as_one_by_one_and_read_back, 0, 20 * SWEEP);
}
