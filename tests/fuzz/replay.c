/* Runs a fuzz target on the files named, without libFuzzer: each whole, and cut short. */
#include <stdlib.h>

#include "base/memory.h"
#include "checks.h"

enum {
    MAX_INPUT = 1 << 20,
    CUTS = 16
};

/* On a copy of just that size, so that the sanitizers see a read past its end. */
static bool run_on(const uint8_t *data, size_t size)
{
    uint8_t *const copy = strak_duplicate(data, size, 1);
    if (!copy)
        return false;
    LLVMFuzzerTestOneInput(copy, size);
    free(copy);
    return true;
}

static bool replay(const char *path)
{
    static uint8_t data[MAX_INPUT];
    FILE *const file = fopen(path, "rb");
    if (!file)
        return false;
    const size_t size = fread(data, 1, sizeof data, file);
    bool done = feof(file);
    fclose(file);
    for (size_t cut = CUTS; cut > 0 && done; cut--)
        done = run_on(data, size * cut / CUTS);
    return done;
}

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        puts(argv[i]);
        fflush(stdout);
        if (!replay(argv[i])) {
            fprintf(stderr, "cannot read %s\n", argv[i]);
            return EXIT_FAILURE;
        }
    }
    return EXIT_SUCCESS;
}
