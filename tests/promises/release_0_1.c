/*
 * A program as it could be written against strak.h of release 0.1: it names every type, field and
 * function, and gives fields by position too. It must build and pass with each later release, so
 * never edit it. It prints the first check that fails.
 */
#include <math.h>
#include <stdlib.h>
#include <strak.h>
#include <string.h>

static void check(bool holds, const char *what)
{
    if (!holds) {
        fprintf(stderr, "this no longer holds: %s\n", what);
        exit(1);
    }
}

#define CHECK(condition) check(condition, #condition)
#define NEAR(found, wanted) CHECK(fabs((found) - (wanted)) < 1e-6)

/* A conflicting declaration does not compile. */
/* NOLINTBEGIN(readability-redundant-declaration,readability-named-parameter) */
void strak_points_options_init(struct strak_points_options *);
enum strak_status strak_points_new(const double *, size_t, const char *, struct strak_points **,
                                   struct strak_error *);
enum strak_status strak_points_read(FILE *, const struct strak_points_options *,
                                    struct strak_points **, struct strak_error *);
void strak_points_free(struct strak_points *);
size_t strak_points_count(const struct strak_points *);
void strak_points_coordinates(const struct strak_points *, double *);
void strak_cad_options_init(struct strak_cad_options *);
enum strak_status strak_model_read(FILE *, struct strak_model **, struct strak_error *);
enum strak_status strak_model_read_cad(FILE *, const struct strak_cad_options *,
                                       struct strak_model **, struct strak_error *);
enum strak_status strak_model_write(FILE *, const struct strak_model *, struct strak_error *);
void strak_model_free(struct strak_model *);
size_t strak_model_count(const struct strak_model *);
const struct strak_curve *strak_model_curve(const struct strak_model *, size_t);
const struct strak_surface *strak_model_surface(const struct strak_model *, size_t);
const char *strak_model_key(const struct strak_model *, size_t, const char *);
void strak_curve_options_init(struct strak_curve_options *);
void strak_surface_options_init(struct strak_surface_options *);
enum strak_status strak_model_fit_curves(const struct strak_points *,
                                         const struct strak_curve_options *, struct strak_model **,
                                         struct strak_error *);
enum strak_status strak_model_fit_surfaces(const struct strak_points *,
                                           const struct strak_surface_options *,
                                           struct strak_model **, struct strak_error *);
size_t strak_curve_dim(const struct strak_curve *);
struct strak_basis strak_curve_basis(const struct strak_curve *);
struct strak_basis strak_surface_basis_u(const struct strak_surface *);
struct strak_basis strak_surface_basis_v(const struct strak_surface *);
void strak_curve_control_points(const struct strak_curve *, double *);
void strak_surface_control_points(const struct strak_surface *, double *);
const struct strak_curve *strak_surface_loop_curve(const struct strak_surface *, size_t, size_t);
enum strak_status strak_curve_evaluate(const struct strak_curve *, double, size_t, double *,
                                       struct strak_error *);
enum strak_status strak_surface_evaluate(const struct strak_surface *, double, double, size_t,
                                         double *, struct strak_error *);
void strak_search_options_init(struct strak_search_options *);
enum strak_status strak_search_new(const struct strak_model *, const struct strak_search_options *,
                                   struct strak_search **, struct strak_error *);
void strak_search_free(struct strak_search *);
enum strak_status strak_search_nearest(const struct strak_search *, const double *, size_t,
                                       struct strak_nearest *, struct strak_error *);
/* NOLINTEND(readability-redundant-declaration,readability-named-parameter) */

static struct strak_error error;

static void count_notice(void *context, size_t line, const char *message)
{
    (void)line;
    *(size_t *)context += *message != '\0';
}

static void check_constants(void)
{
    const enum strak_status statuses[] = {STRAK_OK,         STRAK_MISSED,    STRAK_BAD_INPUT,
                                          STRAK_BAD_OPTION, STRAK_TOO_LARGE, STRAK_SINGULAR,
                                          STRAK_NO_MEMORY,  STRAK_IO_ERROR};
    const enum strak_param params[] = {STRAK_PARAM_DEFAULT, STRAK_PARAM_CHORD,
                                       STRAK_PARAM_CENTRIPETAL, STRAK_PARAM_UNIFORM, STRAK_PARAM_X};
    for (unsigned k = 0; k < 8; k++)
        CHECK(statuses[k] == k && (k > 4 || params[k] == k));
    CHECK(STRAK_SMOOTH_AUTO == -1 && STRAK_NO_OBJECT + 1 == 0 && strlen(STRAK_VERSION) > 0);
    CHECK(sizeof error.message >= 504);
}

/* Fields keep their order. */
static void check_positions(void)
{
    const double knot = 0;
    const struct strak_listener ear = {count_notice, &error};
    const struct strak_points_options p = {"x,y", 2, true, false, ear};
    CHECK(*p.columns == 'x' && p.skip == 2 && p.skip_bad && !p.blank_splits);
    CHECK(p.listener.notice == count_notice && p.listener.context == &error);
    const struct strak_cad_options cad = {"m", true, ear};
    CHECK(*cad.unit == 'm' && cad.curves && cad.listener.notice);
    for (size_t k = 0; k < 6; k++) {
        const struct strak_curve_options c = {0.5,           2,      3,      &knot,  4,      5,
                                              STRAK_PARAM_X, 6,      7,      k == 0, k == 1, k == 2,
                                              k == 3,        k == 4, k == 5, ear};
        CHECK(c.tolerance == 0.5 && c.count == 2 && c.degree == 3 && c.knots == &knot &&
              c.knot_count == 4 && c.effort == 5 && c.param == STRAK_PARAM_X && c.corners == 6 &&
              c.smooth == 7 && c.listener.notice);
        const struct strak_surface_options s = {0.5,    {2, 3},           {4, 5}, 6,      k == 0,
                                                k == 1, {k == 2, k == 3}, k == 4, k == 5, ear};
        CHECK(s.tolerance == 0.5 && s.count[1] == 3 && s.degree[0] == 4 && s.smooth == 6 &&
              s.listener.notice);
        const bool of_curve[] = {c.interpolate, c.rational, c.fixed,
                                 c.closed,      c.pin_ends, c.robust};
        const bool of_surface[] = {s.rational, s.fixed, s.closed[0], s.closed[1], s.robust, s.trim};
        CHECK(of_curve[k] && of_surface[k]);
    }
    const struct strak_search_options search = {2, true};
    CHECK(search.max_distance == 2 && search.extend);
    const struct strak_basis basis = {1, 2, &knot};
    CHECK(basis.degree == 1 && basis.count == 2 && basis.knots == &knot);
}

static FILE *file_of(const char *text)
{
    FILE *file = tmpfile();
    CHECK(file && fputs(text, file) >= 0);
    rewind(file);
    return file;
}

/* The parabola y = x^2, after a heading and with one bad row. */
static void fit_a_curve(void)
{
    size_t notices = 0;
    struct strak_points_options reading;
    strak_points_options_init(&reading);
    reading.columns = "y,x";
    reading.skip = 1;
    reading.skip_bad = true;
    reading.listener = (struct strak_listener){count_notice, &notices};
    struct strak_points *points;
    FILE *file = file_of("run 7\n0 0\n1 1\nnan 1\n4 2\n9 3\n16 4\n");
    CHECK(strak_points_read(file, &reading, &points, &error) == STRAK_OK && notices > 0);
    fclose(file);
    double numbers[15];
    CHECK(strak_points_count(points) == 5);
    strak_points_coordinates(points, numbers);
    CHECK(numbers[6] == 2 && numbers[7] == 4 && numbers[8] == 0);

    struct strak_curve_options options;
    strak_curve_options_init(&options);
    CHECK(options.effort == 1);
    options.count = 3;
    options.degree = 2;
    options.param = STRAK_PARAM_X;
    struct strak_model *model;
    CHECK(strak_model_fit_curves(points, &options, &model, &error) == STRAK_OK);
    const struct strak_curve *curve = strak_model_curve(model, 0);
    CHECK(strak_curve_dim(curve) == 2 && strak_curve_basis(curve).knots[5] == 4);
    CHECK(strcmp(strak_model_key(model, 0, "points"), "5") == 0 && !strak_model_surface(model, 0));
    strak_curve_control_points(curve, numbers);
    NEAR(numbers[9], 16);
    NEAR(numbers[11], 1);
    CHECK(strak_curve_evaluate(curve, 1.5, 2, numbers, &error) == STRAK_OK);
    NEAR(numbers[1], 2.25);
    NEAR(numbers[4], 3);
    NEAR(numbers[7], 2);
    CHECK(strak_curve_evaluate(curve, 5, 0, numbers, NULL) == STRAK_BAD_INPUT);
    strak_model_free(model);

    options.count = 2;
    options.degree = 1;
    options.tolerance = 0.01;
    CHECK(strak_model_fit_curves(points, &options, &model, &error) == STRAK_MISSED && model);
    CHECK(error.line > 1 && *error.message);
    strak_model_free(model);
    options.tolerance = -1;
    CHECK(strak_model_fit_curves(points, &options, &model, NULL) == STRAK_BAD_OPTION && !model);
    strak_points_free(points);
}

/* The square from 0 to 2 at z = 1, by way of a stream. */
static struct strak_model *fit_a_surface(void)
{
    const double rows[] = {0, 0, 1, 0, 0, 2, 0, 1, 1, 0, 0, 2, 1, 0, 1, 2, 2, 1, 1, 1};
    struct strak_points *points;
    CHECK(strak_points_new(rows, 4, "x,y,z,u,v", &points, &error) == STRAK_OK);
    struct strak_surface_options options;
    strak_surface_options_init(&options);
    options.count[0] = options.count[1] = 2;
    options.degree[0] = options.degree[1] = 1;
    options.fixed = true;
    struct strak_model *model;
    CHECK(strak_model_fit_surfaces(points, &options, &model, &error) == STRAK_OK);
    strak_points_free(points);
    FILE *file = file_of("");
    CHECK(strak_model_write(file, model, &error) == STRAK_OK);
    strak_model_free(model);
    rewind(file);
    CHECK(strak_model_read(file, &model, &error) == STRAK_OK && strak_model_count(model) == 1);
    fclose(file);

    const struct strak_surface *surface = strak_model_surface(model, 0);
    double numbers[16];
    CHECK(strak_surface_basis_u(surface).count == 2 && strak_surface_basis_v(surface).degree == 1);
    CHECK(!strak_surface_loop_curve(surface, 0, 0));
    strak_surface_control_points(surface, numbers);
    NEAR(numbers[4], 2);
    CHECK(strak_surface_evaluate(surface, 0.25, 0.5, 1, numbers, &error) == STRAK_OK);
    NEAR(numbers[0], 0.5);
    NEAR(numbers[7], 2);
    return model;
}

static void search_the_square(struct strak_model *model)
{
    struct strak_search_options options;
    strak_search_options_init(&options);
    CHECK(isinf(options.max_distance));
    options.max_distance = 3;
    struct strak_search *search;
    CHECK(strak_search_new(model, &options, &search, &error) == STRAK_OK);
    strak_model_free(model);
    const double probes[] = {0.5, 1, 0, 3, 1, 2, 9, 9, 9};
    struct strak_nearest found[3];
    CHECK(strak_search_nearest(search, probes, 3, found, &error) == STRAK_OK);
    CHECK(found[0].object == 0 && !found[0].edge && found[1].edge &&
          found[2].object == STRAK_NO_OBJECT);
    NEAR(found[0].distance, -1);
    NEAR(found[0].u + found[0].v, 0.75);
    NEAR(found[0].point[2] + found[0].normal[2], 2);
    strak_search_free(search);
}

/* Standard input is a CAD file of a curve that ends at (3, 3, 3) mm. */
static void read_cad(void)
{
    struct strak_cad_options options;
    strak_cad_options_init(&options);
    CHECK(strcmp(options.unit, "mm") == 0);
    options.unit = "cm";
    struct strak_model *model;
    CHECK(strak_model_read_cad(stdin, &options, &model, &error) == STRAK_OK);
    double xyz[3];
    CHECK(strak_curve_evaluate(strak_model_curve(model, 0), 1, 0, xyz, &error) == STRAK_OK);
    NEAR(xyz[2], 0.3);
    strak_model_free(model);
}

int main(void)
{
    check_constants();
    check_positions();
    fit_a_curve();
    search_the_square(fit_a_surface());
    read_cad();
    return 0;
}
