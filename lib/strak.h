/*
 * strak: NURBS curves and surfaces from measured points. See libstrak(3).
 *
 * Whatever has a `free` is made by one call and never changes; the `free` takes NULL too. A call
 * that fails makes nothing, and sets its result to NULL. `options` may be NULL for the defaults,
 * and `error` for no message. Structs may gain fields and enums values, so start options with their
 * `init`. Their fields are a tool's options, and 0 or NULL is one that is not given.
 */
#ifndef STRAK_H
#define STRAK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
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

struct strak_set {
    size_t count;     /* of its points, which follow those of the set before; 0 past the last set */
    const char *name; /* belongs to the points; may be NULL */
    bool closed;
};

struct strak_set strak_points_set(const struct strak_points *points, size_t set);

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

/* IGES, STEP, DXF or G-code. With STRAK_MISSED the model lacks what the message names. */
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

/* Fitting, as in fitcurve(1) and fitsurf(1). */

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

/* A program's own curve or surface, in the forms that are handed out above. Start from zeros. */
struct strak_spline {
    size_t dim;                  /* 2 for a curve in the plane, else 3 */
    struct strak_basis basis[2]; /* in u and v; a curve leaves the second zero */
    const double *xyzw;
    const char *keys;                 /* as in "name=lid unit=in"; may be NULL */
    const struct strak_spline *trims; /* of a surface: plane curves, loop after loop */
    size_t trim_count;
    size_t loop; /* that a trim curve belongs to */
};

/* Copies the splines, and checks them as a stream is checked. */
enum strak_status strak_model_new(const struct strak_spline *splines, size_t count,
                                  struct strak_model **model, struct strak_error *error);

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

/* Intersections and sections, as in intersect(1). `b` is NULL with a plane. */

struct strak_intersect_options {
    const double *plane; /* a, b, c and d of ax + by + cz = d */
    double tolerance, gap;
    bool extend;
    struct strak_listener listener;
};

enum strak_intersection_kind {
    STRAK_CROSSING,
    STRAK_TOUCH,
    STRAK_OVERLAP_START,
    STRAK_OVERLAP_END
};

struct strak_intersection {
    size_t a, b;    /* the curve, and the object that it meets; STRAK_NO_OBJECT for the plane */
    double t, u, v; /* t on a; u and v on b, as in struct strak_nearest, or NaN on the plane */
    double point[3];
    enum strak_intersection_kind kind;
};

struct strak_intersections {
    size_t count;
    const struct strak_intersection *items;
};

void strak_intersect_options_init(struct strak_intersect_options *options);

/* Where curves meet curves, faces or the plane; with neither `b` nor a plane, each other. */
enum strak_status strak_intersections_find(const struct strak_model *a, const struct strak_model *b,
                                           const struct strak_intersect_options *options,
                                           struct strak_intersections **intersections,
                                           struct strak_error *error);
void strak_intersections_free(struct strak_intersections *intersections);

/* Where faces meet faces or the plane: an ordered set for each branch, and perhaps none. */
enum strak_status strak_points_section(const struct strak_model *a, const struct strak_model *b,
                                       const struct strak_intersect_options *options,
                                       struct strak_points **points, struct strak_error *error);

/* Alignment, as in ptalign(1). A transform is a 3 by 4 matrix, row by row. */

struct strak_align_options {
    const double *transform;
    bool refine;
    const char *datum; /* as in "4,0,2" */
    double probe;
    double offset; /* init sets NAN, to have it estimated */
    size_t seed;   /* init sets 1 */
    struct strak_listener listener;
};

struct strak_alignment {
    double transform[12];
    double rms;          /* of all the moved points */
    size_t strays;       /* points that were far off, and had no weight */
    size_t free_motions; /* that would leave the distances as they are */
    bool poor, ambiguous;
};

void strak_align_options_init(struct strak_align_options *options);

/* Makes a copy of the points that is moved to fit the model. `alignment` may be NULL. */
enum strak_status strak_points_align(const struct strak_points *points,
                                     const struct strak_model *model,
                                     const struct strak_align_options *options,
                                     struct strak_alignment *alignment, struct strak_points **moved,
                                     struct strak_error *error);

/* Triangle meshes. Equal vertices become one, and a triangle that then has one twice is dropped. */

struct strak_mesh;

struct strak_mesh_options {
    double tolerance;
    struct strak_listener listener;
};

/* The arrays belong to the mesh. */
struct strak_triangles {
    size_t count, vertex_count;
    const double *xyz;       /* three numbers for each vertex */
    const uint32_t *corners; /* three vertices for each triangle */
    const size_t *objects;   /* that each triangle lies on, in a mesh of a model; else NULL */
};

enum strak_status strak_mesh_new(const double *xyz, size_t vertex_count, const uint32_t *corners,
                                 size_t triangle_count, struct strak_mesh **mesh,
                                 struct strak_error *error);
enum strak_status strak_mesh_read(FILE *file, const struct strak_points_options *options,
                                  struct strak_mesh **mesh, struct strak_error *error);

void strak_mesh_options_init(struct strak_mesh_options *options);

/* As splmesh(1). */
enum strak_status strak_mesh_tessellate(const struct strak_model *model,
                                        const struct strak_mesh_options *options,
                                        struct strak_mesh **mesh, struct strak_error *error);
void strak_mesh_free(struct strak_mesh *mesh);

struct strak_triangles strak_mesh_triangles(const struct strak_mesh *mesh);

/* Files for other programs, as from writecad(1) and splmesh(1). */

enum strak_format {
    STRAK_FORMAT_IGES,
    STRAK_FORMAT_STEP,
    STRAK_FORMAT_DXF,
    STRAK_FORMAT_GCODE,
    STRAK_FORMAT_STL,
    STRAK_FORMAT_PLY,
    STRAK_FORMAT_OBJ
};

/* A format passes over the fields that are not for it. */
struct strak_export_options {
    const char *unit; /* of a model that names none */
    int64_t date;     /* IGES and STEP: seconds since 1970 */
    bool loose;       /* STEP */
    double feed;      /* G-code, like the next two */
    double clearance; /* init sets NAN, for none */
    size_t decimals;
    double tolerance; /* STL, PLY and OBJ */
    struct strak_listener listener;
};

void strak_export_options_init(struct strak_export_options *options);

/* Flushes the file. A model that the format cannot hold is refused before anything is written. */
enum strak_status strak_model_export(FILE *file, const struct strak_model *model,
                                     enum strak_format format,
                                     const struct strak_export_options *options,
                                     struct strak_error *error);

/* Lines, circles, planes and the other elements, as in fitshape(1). */

enum strak_shape_kind {
    STRAK_SHAPE_AUTO,
    STRAK_SHAPE_PLANE,
    STRAK_SHAPE_CYLINDER,
    STRAK_SHAPE_CONE,
    STRAK_SHAPE_SPHERE,
    STRAK_SHAPE_TORUS,
    STRAK_SHAPE_LINE,
    STRAK_SHAPE_CIRCLE
};

enum strak_shape_fit {
    STRAK_FIT_SQUARES,
    STRAK_FIT_ZONE,
    STRAK_FIT_INSCRIBED,
    STRAK_FIT_CIRCUMSCRIBED
};

struct strak_shape_options {
    enum strak_shape_kind shape;
    enum strak_shape_fit fit;
    double tolerance, probe;
    bool robust;
    struct strak_listener listener;
};

/* A row of fitshape's table, with NaN for what does not apply. */
struct strak_shape {
    size_t set;
    enum strak_shape_kind kind;
    size_t points;
    double point[3], axis[3];
    double radius, minor, angle; /* degrees */
    double form, rms;
};

struct strak_shapes {
    size_t count;
    const struct strak_shape *items;
    const struct strak_model *model; /* an exact NURBS for each item */
};

void strak_shape_options_init(struct strak_shape_options *options);

/* One for each set. With STRAK_MISSED a form error is above the tolerance. */
enum strak_status strak_shapes_fit(const struct strak_points *points,
                                   const struct strak_shape_options *options,
                                   struct strak_shapes **shapes, struct strak_error *error);
void strak_shapes_free(struct strak_shapes *shapes);

/* From a whole part's scan to the faces of sewn bodies, as in fitsolid(1). */

struct strak_solid_options {
    double tolerance;
    bool free_form, robust;
    struct strak_listener listener;
};

struct strak_solid_report {
    double tolerance; /* as given, or from the noise */
    double max, rms;  /* from the scan to the bodies */
    double max_back;  /* from the bodies to the scan */
    size_t solids, open_shells;
};

void strak_solid_options_init(struct strak_solid_options *options);

/* All sets are one cloud. `report` may be NULL. With STRAK_MISSED the model is the best found. */
enum strak_status strak_model_fit_solid(const struct strak_points *points,
                                        const struct strak_solid_options *options,
                                        struct strak_solid_report *report,
                                        struct strak_model **model, struct strak_error *error);
enum strak_status strak_model_fit_solid_to_mesh(const struct strak_mesh *mesh,
                                                const struct strak_solid_options *options,
                                                struct strak_solid_report *report,
                                                struct strak_model **model,
                                                struct strak_error *error);

#ifdef __cplusplus
}
#endif

#endif
