/*
 * strak: NURBS curves and surfaces from measured points. See libstrak(3).
 *
 * Points, models and searches are made by one call, never change, and go with their `free`, which
 * takes NULL too. A call that fails makes nothing, and sets its result to NULL. `options` may be
 * NULL for the defaults, and `error` for no message. Structs may gain fields, so start options
 * with their `init`.
 */
#ifndef STRAK_H
#define STRAK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

#define STRAK_VERSION "0.1.0"

enum strak_status {
    STRAK_OK,
    STRAK_MISSED, /* there is a result, but it misses a tolerance or limit */
    STRAK_BAD_INPUT,
    STRAK_BAD_OPTION,
    STRAK_TOO_LARGE, /* past a stated limit */
    STRAK_SINGULAR,
    STRAK_NO_MEMORY,
    STRAK_IO_ERROR
};

/* Filled in by any call that does not return STRAK_OK. */
struct strak_error {
    size_t line; /* of the input, from 1; 0 where no line is at fault */
    char message[504];
};

/* Hears the warnings that a tool would print: guesses, skipped rows, outliers, repairs. */
struct strak_listener {
    void (*notice)(void *context, size_t line, const char *message); /* may be NULL */
    void *context;
};

/* Points: one or more sets of them, as in strak-points(5). */

struct strak_points;

struct strak_points_options {
    const char *columns; /* as for -c */
    size_t skip;
    bool skip_bad, blank_splits;
    struct strak_listener listener;
};

void strak_points_options_init(struct strak_points_options *options);

/* Copies one set of `count` rows, whose columns are named as in "x,y" or "-,x,y,z,weight". */
enum strak_status strak_points_new(const double *rows, size_t count, const char *columns,
                                   struct strak_points **points, struct strak_error *error);
enum strak_status strak_points_read(FILE *file, const struct strak_points_options *options,
                                    struct strak_points **points, struct strak_error *error);
void strak_points_free(struct strak_points *points);

/* Both go through all sets. `xyz` has room for three numbers a point; z is 0 in the plane. */
size_t strak_points_count(const struct strak_points *points);
void strak_points_coordinates(const struct strak_points *points, double *xyz);

/* Models: curves and surfaces, numbered from 0, as in strak-spline(5). */

struct strak_model;
struct strak_curve;
struct strak_surface;

struct strak_cad_options {
    const char *unit; /* to convert to; "mm" */
    bool curves;      /* loose curves too */
    struct strak_listener listener;
};

void strak_cad_options_init(struct strak_cad_options *options);

enum strak_status strak_model_read(FILE *file, struct strak_model **model,
                                   struct strak_error *error);

/* IGES or STEP. With STRAK_MISSED the model lacks the entities that the message names. */
enum strak_status strak_model_read_cad(FILE *file, const struct strak_cad_options *options,
                                       struct strak_model **model, struct strak_error *error);

/* Flushes the file. */
enum strak_status strak_model_write(FILE *file, const struct strak_model *model,
                                    struct strak_error *error);
void strak_model_free(struct strak_model *model);

size_t strak_model_count(const struct strak_model *model);

/* These belong to the model. NULL if there is no such object of that kind, or no such key. */
const struct strak_curve *strak_model_curve(const struct strak_model *model, size_t object);
const struct strak_surface *strak_model_surface(const struct strak_model *model, size_t object);
const char *strak_model_key(const struct strak_model *model, size_t object, const char *name);

/* Fitting. Fields are the options of fitcurve(1) and fitsurf(1); 0 or NULL is one not given. */

#define STRAK_SMOOTH_AUTO (-1.0)

enum strak_param {
    STRAK_PARAM_DEFAULT,
    STRAK_PARAM_CHORD,
    STRAK_PARAM_CENTRIPETAL,
    STRAK_PARAM_UNIFORM,
    STRAK_PARAM_X
};

struct strak_curve_options {
    double tolerance;
    size_t count, degree;
    const double *knots; /* interior ones, to hold */
    size_t knot_count;
    size_t effort; /* 0 to 3; init sets 1 */
    enum strak_param param;
    double corners; /* degrees */
    double smooth;  /* or STRAK_SMOOTH_AUTO */
    bool interpolate, rational, fixed, closed, pin_ends, robust;
    struct strak_listener listener;
};

struct strak_surface_options {
    double tolerance;
    size_t count[2], degree[2]; /* in u and v */
    double smooth;              /* or STRAK_SMOOTH_AUTO */
    bool rational, fixed, closed[2], robust, trim;
    struct strak_listener listener;
};

void strak_curve_options_init(struct strak_curve_options *options);
void strak_surface_options_init(struct strak_surface_options *options);

/* A model with one object for each set. With STRAK_MISSED it holds the best ones found. */
enum strak_status strak_model_fit_curves(const struct strak_points *points,
                                         const struct strak_curve_options *options,
                                         struct strak_model **model, struct strak_error *error);
enum strak_status strak_model_fit_surfaces(const struct strak_points *points,
                                           const struct strak_surface_options *options,
                                           struct strak_model **model, struct strak_error *error);

/* Curves and surfaces. */

/* The domain runs from knots[degree] to knots[count]. */
struct strak_basis {
    size_t degree;
    size_t count;        /* of control points */
    const double *knots; /* count + degree + 1 of them, which belong to the model */
};

size_t strak_curve_dim(const struct strak_curve *curve);
struct strak_basis strak_curve_basis(const struct strak_curve *curve);
struct strak_basis strak_surface_basis_u(const struct strak_surface *surface);
struct strak_basis strak_surface_basis_v(const struct strak_surface *surface);

/* Four numbers for each control point: Cartesian x, y, z, and the weight. u runs fastest. */
void strak_curve_control_points(const struct strak_curve *curve, double *xyzw);
void strak_surface_control_points(const struct strak_surface *surface, double *xyzw);

/* Loop 0 is the outer one, and the rest are holes. NULL past a loop's last curve or the last loop.
 */
const struct strak_curve *strak_surface_loop_curve(const struct strak_surface *surface, size_t loop,
                                                   size_t index);

/* Three numbers each for the point and its derivatives up to `order`, which is at most 3. */
enum strak_status strak_curve_evaluate(const struct strak_curve *curve, double t, size_t order,
                                       double *xyz, struct strak_error *error);

/* The same for S; then Su, Sv from order 1; then Suu, Suv, Svv at order 2, the highest. */
enum strak_status strak_surface_evaluate(const struct strak_surface *surface, double u, double v,
                                         size_t order, double *xyz, struct strak_error *error);

/* Nearest points, as in project(1). */

struct strak_search;

struct strak_search_options {
    double max_distance; /* init sets INFINITY */
    bool extend;         /* an arc stands for its whole circle */
};

#define STRAK_NO_OBJECT ((size_t)-1)

struct strak_nearest {
    size_t object;   /* STRAK_NO_OBJECT, with NaN in every number, beyond max_distance */
    double u, v;     /* on a curve, u is its parameter and v is 0 */
    double distance; /* negative behind a face, or to the left of a plane curve */
    double point[3], normal[3];
    bool edge; /* on a face's boundary, or at an open curve's end */
};

void strak_search_options_init(struct strak_search_options *options);

/* The search copies what it needs, so the model may go before it. */
enum strak_status strak_search_new(const struct strak_model *model,
                                   const struct strak_search_options *options,
                                   struct strak_search **search, struct strak_error *error);
void strak_search_free(struct strak_search *search);

/* An answer for each of `count` points, of three numbers each. */
enum strak_status strak_search_nearest(const struct strak_search *search, const double *xyz,
                                       size_t count, struct strak_nearest *answers,
                                       struct strak_error *error);

#ifdef __cplusplus
}
#endif

#endif
