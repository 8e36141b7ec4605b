#include "support/test.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"
#include "base/powers_of_ten.h"

static double from_bits(uint64_t bits)
{
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static void check_against_strtod(const char *text)
{
    char *wanted_end;
    const double wanted = strtod(text, &wanted_end);
    double found;
    const char *const end = strak_scan_number(text, text + strlen(text), &found);
    if (end != wanted_end || found != wanted || !signbit(found) != !signbit(wanted))
        ck_abort_msg("%.60s read as %.17g", text, found);
}

static int significant_digits(const char *text)
{
    int count = 0, zeros = 0;
    for (; *text && *text != 'e'; text++) {
        if (*text == '0') {
            zeros += count > 0;
        } else if (*text >= '1' && *text <= '9') {
            count += zeros + 1;
            zeros = 0;
        }
    }
    return count;
}

/* It reads back, one digit fewer would not, and it is printf's choice among those as short. */
static void check_printing(double value)
{
    char text[NUMBER_SIZE], other[NUMBER_SIZE];
    const size_t length = strak_format_number(value, text);
    if (length != strlen(text) || length > 24 || strtod(text, NULL) != value)
        ck_abort_msg("%.17g printed as %s", value, text);
    const int digits = significant_digits(text);
    if (digits > 1) {
        snprintf(other, sizeof other, "%.*e", digits - 2, value);
        if (strtod(other, NULL) == value)
            ck_abort_msg("%s is longer than %s", text, other);
    }
    snprintf(other, sizeof other, "%.*e", digits ? digits - 1 : 0, value);
    if (strtod(other, NULL) == value && strtold(other, NULL) != strtold(text, NULL))
        ck_abort_msg("%s is farther than %s", text, other);
    check_against_strtod(text);
}

START_TEST(table_holds_the_powers)
{
    for (int power = LEAST_POWER; power < GREATEST_POWER; power++) {
        /* 10/16 of an entry is the next one, or half of it, to within the rounding. */
        const struct wide *const entry = &strak_powers_of_ten[power - LEAST_POWER];
        struct wide next = upper_product(entry[0], UINT64_C(10) << 60);
        if (binary_exponent_of_power(power + 1) - binary_exponent_of_power(power) == 3)
            next = (struct wide){next.high << 1 | next.low >> 63, next.low << 1};
        ck_assert(entry[1].high >> 63 && entry[1].low != UINT64_MAX);
        ck_assert(entry[1].low - next.low <= 3);
        ck_assert(entry[1].high == next.high + (entry[1].low < next.low));
    }
    ck_assert(strak_powers_of_ten[-LEAST_POWER].high == UINT64_C(1) << 63);
    ck_assert(strak_powers_of_ten[-LEAST_POWER].low == 0);
}
END_TEST

START_TEST(prints_the_documented_forms)
{
    const struct {
        double value;
        const char *text;
    } cases[] = {{-0.0, "0"},
                 {12, "12"},
                 {-0.00015, "-0.00015"},
                 {1.5e-5, "1.5e-05"},
                 {1e15, "1000000000000000"},
                 {1e16, "1e+16"},
                 {1e23, "1e+23"},
                 {123456789.25, "123456789.25"},
                 {5e-324, "5e-324"},
                 {-DBL_MAX, "-1.7976931348623157e+308"},
                 {-NAN, "nan"},
                 {-INFINITY, "-inf"}};
    char text[NUMBER_SIZE];
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        strak_format_number(cases[i].value, text);
        ck_assert_str_eq(text, cases[i].text);
    }
    strak_format_rounded(-0.0123456, 3, text);
    ck_assert_str_eq(text, "-0.0123");
    strak_format_rounded(96, 1, text);
    ck_assert_str_eq(text, "100");
}
END_TEST

START_TEST(prints_shortest_at_every_exponent)
{
    struct random random = {1};
    for (uint64_t exponent = 0; exponent < 2047; exponent++) {
        check_printing(from_bits(exponent << 52));
        check_printing(from_bits((exponent << 52) + 1));
        check_printing(from_bits(((exponent + 1) << 52) - 1));
        check_printing(from_bits(exponent));
        for (int i = 0; i < 8; i++)
            check_printing(-from_bits(exponent << 52 | strak_random_bits(&random) >> 12));
    }
    for (int i = 0; i < 40000; i++) {
        const uint64_t digits = strak_random_bits(&random) >> strak_random_below(&random, 64);
        check_printing((double)digits / pow(10, i % 23));
    }
}
END_TEST

START_TEST(reads_as_strtod_does)
{
    struct random random = {2};
    for (int i = 0; i < 100000; i++) {
        char text[80];
        const size_t length = 2 + strak_random_below(&random, 30);
        for (size_t k = 0; k < length; k++)
            text[k] = (char)('0' + (i % 3 || k > 6 ? strak_random_below(&random, 10) : 0));
        text[strak_random_below(&random, length)] = '.';
        snprintf(text + length, 20, "e%d", (int)strak_random_below(&random, 700) - 360);
        if (i % 2)
            text[length] = '\0';
        check_against_strtod(text);
    }
    const char *const cases[] = {
        "9007199254740993",        "2.4703282292062327e-324",    "1e999", "-0",
        "2.4703282292062328e-324", "1.7976931348623159e308",     "1e+",   "0e999",
        "1e-99999999999999999999", "0.000000000000000000000000", "-inf"};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        check_against_strtod(cases[i]);
}
END_TEST

START_TEST(rounds_midpoints_and_their_neighbours)
{
    struct random random = {3};
    for (int i = 0; i < 2000; i++) {
        const uint64_t bits = strak_random_bits(&random) >> 2;
        const double value = i % 2 ? from_bits(bits) : (double)(bits >> i % 12);
        char text[900];
        snprintf(text, sizeof text, "%.800Le",
                 ((long double)value + nextafter(value, INFINITY)) / 2);
        check_against_strtod(text);
        text[801] = '1';
        check_against_strtod(text);
    }
}
END_TEST

START_TEST(takes_whole_strings_only)
{
    double value;
    size_t count;
    ck_assert(strak_parse_number("1.5D-3", &value) && value == 1.5e-3);
    const char *const bad[] = {"", "-", ".", "1 ", " 1", "1e", "nan", "1e999", "0x10", "1,5"};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        ck_assert_msg(!strak_parse_number(bad[i], &value), "took '%s'", bad[i]);
    const char *const comma = "-2,25;";
    ck_assert(strak_scan_marked_number(comma, comma + 6, ',', &value) == comma + 5);
    ck_assert(value == -2.25);
    ck_assert(strak_parse_count("42", &count) && count == 42);
    ck_assert(!strak_parse_count("18446744073709551616", &count));
    ck_assert(!strak_parse_count("-1", &count) && !strak_parse_count("", &count));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, table_holds_the_powers);
    tcase_add_test(tests, prints_the_documented_forms);
    tcase_add_test(tests, prints_shortest_at_every_exponent);
    tcase_add_test(tests, reads_as_strtod_does);
    tcase_add_test(tests, rounds_midpoints_and_their_neighbours);
    tcase_add_test(tests, takes_whole_strings_only);
}
