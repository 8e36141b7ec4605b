// Times strak's number conversions beside std::from_chars and std::to_chars, in turns in one
// process, and prints "kind read_ratio write_ratio": our best time over theirs.
#include "common.h"
#include <cstring>

extern "C" {
const char *strak_scan_number(const char *text, const char *end, double *value);
size_t strak_format_number(double value, char *text);
}

template <class Ours, class Theirs> static double timeRatio(Ours ours, Theirs theirs)
{
    double best[2] = {INFINITY, INFINITY};
    for (int round = 0; round < 30; round++) {
        const double start = cpuSeconds();
        round % 2 ? theirs() : ours();
        best[round % 2] = std::min(best[round % 2], cpuSeconds() - start);
    }
    return best[0] / best[1];
}

static void compare(const char *kind, const char *format, double offset, double scale)
{
    std::mt19937_64 random(1);
    std::vector<double> ours(200000), theirs(ours.size());
    std::string text;
    for (size_t i = 0; i < ours.size(); i++) {
        char digits[64];
        snprintf(digits, sizeof digits, format, offset + scale * (2 * uniform(random) - 1));
        text += digits;
    }
    const char *const end = text.data() + text.size();
    const double reading = timeRatio(
        [&] {
            const char *at = text.data();
            for (double &value : ours)
                at = strak_scan_number(at, end, &value) + 1;
        },
        [&] {
            const char *at = text.data();
            for (double &value : theirs)
                at = std::from_chars(at, end, value).ptr + 1;
        });
    if (ours != theirs)
        fail("the values differ");

    std::vector<char> out(48 * ours.size());
    const double writing = timeRatio(
        [&] {
            char *at = out.data();
            for (double value : ours)
                at += strak_format_number(value, at) + 1;
        },
        [&] {
            char *at = out.data();
            for (double value : ours)
                at = std::to_chars(at, at + 48, value).ptr + 1;
        });
    printf("%s %.3f %.3f\n", kind, reading, writing);
}

int main()
{
    compare("survey", "%.3f ", 5e6, 1e3);
    compare("nine_decimals", "%.9f ", 0, 2);
    compare("full_precision", "%.17g ", 0, 100);
    compare("exponents", "%.18e ", 0, 1e-3);
}
