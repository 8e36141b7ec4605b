/* What the fuzz targets do with an input. Beyond not crashing, a parser must explain each refusal,
 * and what it accepts must survive being written and read again. Anything else aborts. */
#ifndef STRAK_FUZZ_CHECKS_H
#define STRAK_FUZZ_CHECKS_H

#include <stdint.h>

#include "io/points/format.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* With a `format`, input of any other is passed over, which keeps a target on its own parser. */
int check_points(const uint8_t *data, size_t size, const struct point_format *format,
                 struct point_options options);
int check_splines(const uint8_t *data, size_t size);
int check_cad(const uint8_t *data, size_t size);

void require(bool holds, const char *what);
void require_reason(enum strak_status status, const struct strak_error *error);
FILE *open_bytes(const void *data, size_t size);
bool starts_with(const uint8_t *data, size_t size, const char *start);

#endif
