#include "support/interface.h"

#include <string.h>

FILE *file_of(const char *text)
{
    FILE *file = tmpfile();
    ck_assert(file && fputs(text, file) >= 0);
    rewind(file);
    return file;
}

struct strak_model *model_of(const char *text)
{
    struct strak_error error;
    struct strak_model *model;
    FILE *file = file_of(text);
    assert_ok(strak_model_read(file, &model, &error));
    fclose(file);
    return model;
}

struct strak_points *points_of(const char *text, const struct strak_points_options *options)
{
    struct strak_error error;
    struct strak_points *points;
    FILE *file = file_of(text);
    assert_ok(strak_points_read(file, options, &points, &error));
    fclose(file);
    return points;
}

void check_numbers(const double *found, const double *wanted, size_t count, double tolerance)
{
    for (size_t i = 0; i < count; i++)
        assert_near(found[i], wanted[i], tolerance);
}

double farthest_off(const struct strak_model *model, const struct strak_points *points)
{
    const size_t count = strak_points_count(points);
    double *xyz = NEW_ARRAY(double, 3 * count), largest = 0;
    struct strak_nearest *answers = NEW_ARRAY(struct strak_nearest, count);
    struct strak_error error;
    struct strak_search *search;
    strak_points_coordinates(points, xyz);
    assert_ok(strak_search_new(model, NULL, &search, &error));
    assert_ok(strak_search_nearest(search, xyz, count, answers, &error));
    for (size_t i = 0; i < count; i++)
        largest = greater(largest, fabs(answers[i].distance));
    strak_search_free(search);
    free(answers);
    free(xyz);
    return largest;
}

static const double ONE_SPAN[] = {0, 0, 1, 1}, FOUR_SPANS[] = {0, 0, 1, 2, 3, 4, 4};
static const double FOUR_ARCS[] = {0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4};

const struct strak_spline SEGMENT = {
    2, {{1, 2, ONE_SPAN}}, (const double[]){0, 0, 0, 1, 3, 4, 0, 1}};

/* clang-format off */
const struct strak_spline CIRCLE = {2, {{2, 9, FOUR_ARCS}}, (const double[]){
     2, 0, 0, 1,   2, 2, 0, M_SQRT1_2,  0, 2, 0, 1,  -2, 2, 0, M_SQRT1_2,
    -2, 0, 0, 1,  -2, -2, 0, M_SQRT1_2,  0, -2, 0, 1,  2, -2, 0, M_SQRT1_2,  2, 0, 0, 1}};

static const struct strak_spline TRIMS[] = {
    {2, {{1, 2, ONE_SPAN}}, (const double[]){0, 0, 0, 1,  1, 0, 0, 1}},
    {2, {{1, 4, (const double[]){0, 0, 1, 2, 3, 3}}},
     (const double[]){1, 0, 0, 1,  1, 1, 0, 1,  0, 1, 0, 1,  0, 0, 0, 1}},
    {2, {{1, 5, FOUR_SPANS}}, (const double[]){0.25, 0.25, 0, 1,  0.25, 0.5, 0, 1,  0.5, 0.5, 0, 1,
                                               0.5, 0.25, 0, 1,  0.25, 0.25, 0, 1}, .loop = 1}};

const struct strak_spline PIERCED_SQUARE = {3, {{1, 2, ONE_SPAN}, {1, 2, ONE_SPAN}},
    (const double[]){0, 0, 1, 1,  4, 0, 1, 1,  0, 4, 1, 1,  4, 4, 1, 1},
    "name=lid unit=in", TRIMS, LENGTH_OF(TRIMS)};

const double BLOCK_VERTICES[] = {0, 0, 0,  4, 0, 0,  0, 2, 0,  4, 2, 0,
                                 0, 0, 1,  4, 0, 1,  0, 2, 1,  4, 2, 1};

/* Each face is a, b, c and then c, b, d, where a to b and a to c are its sides. */
const uint32_t BLOCK_CORNERS[] = {0, 4, 2,  2, 4, 6,   1, 3, 5,  5, 3, 7,   0, 1, 4,  4, 1, 5,
                                  2, 6, 3,  3, 6, 7,   0, 2, 1,  1, 2, 3,   4, 5, 6,  6, 5, 7};
/* clang-format on */

struct strak_model *model_of_spline(const struct strak_spline *spline)
{
    struct strak_error error;
    struct strak_model *model;
    assert_ok(strak_model_new(spline, 1, &model, &error));
    return model;
}

static const double *block_corner(size_t face, size_t corner)
{
    return BLOCK_VERTICES + (size_t)3 * BLOCK_CORNERS[6 * face + (corner < 3 ? corner : 5)];
}

struct strak_model *block_model(void)
{
    double xyzw[6][16];
    struct strak_spline faces[6];
    for (size_t face = 0; face < 6; face++) {
        for (size_t k = 0; k < 16; k++)
            xyzw[face][k] = k % 4 < 3 ? block_corner(face, k / 4)[k % 4] : 1;
        faces[face] = (struct strak_spline){3, {{1, 2, ONE_SPAN}, {1, 2, ONE_SPAN}}, xyzw[face]};
    }
    struct strak_error error;
    struct strak_model *model;
    assert_ok(strak_model_new(faces, 6, &model, &error));
    return model;
}

double *block_rows(size_t side, const double *transform)
{
    static const double identity[12] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0};
    const double *const matrix = transform ? transform : identity;
    double *const rows = NEW_ARRAY(double, 36 * side * side);
    for (size_t i = 0; i < 6 * side * side; i++) {
        const size_t face = i % 6, column = i / 6 % side, row = i / 6 / side;
        const double u = ((double)column + 0.5) / (double)side,
                     v = ((double)row + 0.5) / (double)side;
        for (size_t k = 0; k < 3; k++) {
            rows[6 * i + k] = matrix[4 * k + 3];
            for (size_t j = 0; j < 3; j++)
                rows[6 * i + k] += matrix[4 * k + j] *
                                   ((1 - u - v) * block_corner(face, 0)[j] +
                                    u * block_corner(face, 1)[j] + v * block_corner(face, 2)[j]);
            rows[6 * i + 3 + k] = matrix[4 * k + face / 2] * (face % 2 ? 1 : -1);
        }
    }
    return rows;
}

struct strak_points *block_points(size_t side, const double *transform)
{
    struct strak_error error;
    struct strak_points *points;
    double *const rows = block_rows(side, transform);
    assert_ok(strak_points_new(rows, 6 * side * side, "x,y,z,nx,ny,nz", &points, &error));
    free(rows);
    return points;
}

/* A meridian is the circle's half from (0, -2) through (2, 0). */
struct strak_model *ball_model(void)
{
    double xyzw[5][9][4];
    for (size_t j = 0; j < 5; j++)
        for (size_t i = 0; i < 9; i++) {
            const double *round = CIRCLE.xyzw + 4 * i, *up = CIRCLE.xyzw + 4 * ((j + 6) % 8);
            const double point[] = {round[0] * up[0] / 2, round[1] * up[0] / 2, up[1],
                                    round[3] * up[3]};
            memcpy(xyzw[j][i], point, sizeof point);
        }
    const double two_arcs[] = {0, 0, 0, 1, 1, 2, 2, 2};
    return model_of_spline(
        &(struct strak_spline){3, {CIRCLE.basis[0], {2, 5, two_arcs}}, (const double *)xyzw});
}
