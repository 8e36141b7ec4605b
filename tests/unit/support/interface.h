/* Shapes and checks for the tests of strak.h, which are made by strak.h alone. */
#ifndef STRAK_TEST_INTERFACE_H
#define STRAK_TEST_INTERFACE_H

#include "base/memory.h"
#include "support/test.h"

/* A temporary file with this text, ready to be read. */
FILE *file_of(const char *text);

struct strak_model *model_of(const char *text);
struct strak_points *points_of(const char *text, const struct strak_points_options *options);

void check_numbers(const double *found, const double *wanted, size_t count, double tolerance);

#define assert_numbers(found, tolerance, ...)           \
    check_numbers(found, (const double[]){__VA_ARGS__}, \
                  LENGTH_OF(((const double[]){__VA_ARGS__})), tolerance)

double farthest_off(const struct strak_model *model, const struct strak_points *points);

/* The segment from (0, 0) to (3, 4), and the circle of radius 2 about the origin. */
extern const struct strak_spline SEGMENT, CIRCLE;

/* The square from 0 to 4 at z = 1, with the hole from 1 to 2. Its x and y are 4u and 4v. */
extern const struct strak_spline PIERCED_SQUARE;

struct strak_model *model_of_spline(const struct strak_spline *spline);

/* The block from the origin to (4, 2, 1): as its six faces, in the order of -x, +x, -y and so on;
 * and as triangles that face outward. */
struct strak_model *block_model(void);
extern const double BLOCK_VERTICES[8 * 3];
extern const uint32_t BLOCK_CORNERS[12 * 3];

/* Points on a grid of `side` by `side` inside each face of the block, then moved by a 3 by 4 matrix
 * unless that is NULL. The caller frees the 6 * side * side rows of x y z nx ny nz. */
double *block_rows(size_t side, const double *transform);
struct strak_points *block_points(size_t side, const double *transform);

/* The ball of radius 2 about the origin, as one face. */
struct strak_model *ball_model(void);

#endif
