/* What the writers share. */
#ifndef STRAK_IO_CAD_WRITE_COMMON_H
#define STRAK_IO_CAD_WRITE_COMMON_H

#include "base/number.h"
#include "geom/arc.h"
#include "io/cad/write.h"

/* The shortest digits, with the point that IGES and STEP require of a real: "1.", "1.E-05". */
size_t strak_format_real(double value, char text[static NUMBER_SIZE]);

#define PART_KEY "part"
#define COLOUR_KEY "colour"

/* Both give "" if there is none. */
const char *strak_key_text(const struct keys *keys, const char *key);
const char *strak_object_name(const struct object *object);

/* Stops at the first failure, and puts "object 3 (name)" before its message. */
typedef enum strak_status object_visitor(const struct object *object, void *context,
                                         struct strak_error *error);
enum strak_status strak_each_object(const struct strak_model *model, object_visitor *visit,
                                    void *context, struct strak_error *error);

/* The distance below which a receiving system should take two points for one. */
double strak_model_resolution(const struct strak_model *model);

/* The same for things of this size within a box: one digit, and no less than `least`. */
double strak_resolution(double size, struct box box, double least);

/* Fails for a surface that is a single point. */
enum strak_status strak_refuse_point(const struct strak_surface *surface,
                                     struct strak_error *error);

/* No format has knots that stand degree + 1 times inside a curve. This calls `visit` for each part
 * between such knots, which is usually the curve itself. */
typedef enum strak_status curve_visitor(const struct strak_curve *curve, void *context,
                                        struct strak_error *error);
enum strak_status strak_each_continuous_part(const struct strak_curve *curve, curve_visitor *visit,
                                             void *context, struct strak_error *error);

/* A copy without such knots; a surface that is in pieces there is refused. */
enum strak_status strak_continuous_surface(const struct strak_surface *surface,
                                           struct strak_surface *copy, struct strak_error *error);

/* One or more spans on one line, circle or helix. */
struct arc_run {
    double from, to;
    struct vec3 start, end;
    struct circular shape; /* a helix's plan */
    struct vec3 rise;      /* zero but for a helix */
};

/* Start from {0}, and free `items` at the end. */
struct arc_runs {
    size_t count, capacity;
    struct arc_run *items;
    bool helices;  /* the caller takes those along the axes too */
    bool complete; /* false if some span is of another kind */
};

/* Replaces what `runs` held. Spans that are a single point are left out. */
enum strak_status strak_find_arc_runs(const struct strak_curve *curve, struct arc_runs *runs,
                                      struct strak_error *error);

/* The point at this length of `shape`, and the axis that the arc turns left about. */
struct vec3 strak_arc_run_point(const struct arc_run *run, double length);

static inline struct vec3 arc_run_axis(const struct arc_run *run)
{
    return vec3_cross(run->shape.start.tangent, run->shape.start.inward);
}

#endif
