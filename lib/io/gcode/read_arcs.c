/*
 * An arc's rounded numbers seldom give both ends the same radius. LinuxCNC then cuts a spiral, and
 * so that is what the curves follow: each half turn is the arc through three of its points. All is
 * measured from the start, so that a flat arc keeps its digits.
 */
#include "io/gcode/read_arcs.h"

#include "geom/helix.h"

/* LinuxCNC lets the radii differ by this much of one, up to so many times the slack. */
static const double RELATIVE_SLACK = 1e-3, MOST_SLACKS = 100;

/* Ends this near, beside their coordinates, are one point. It covers sums of relative moves. */
static const double SAME_POINT = 1e-11;

static struct vec3 normal_of(const struct gcode_arc *arc)
{
    struct vec3 normal = {0};
    *vec3_axis(&normal, arc->axis) = arc->clockwise ? -1 : 1;
    return normal;
}

static struct vec3 chord_of(const struct gcode_arc *arc)
{
    return vec3_reject(vec3_sub(arc->end, arc->start), normal_of(arc));
}

static double resolution(const struct gcode_arc *arc)
{
    return SAME_POINT * greater(vec3_length(arc->start), vec3_length(arc->end));
}

/* From the start's radius to the end's. */
static double growth_of(const struct gcode_arc *arc)
{
    const struct vec3 chord = chord_of(arc);
    return vec3_dot(chord, vec3_add_scaled(chord, -2, arc->to_centre)) /
           (vec3_length(arc->to_centre) + vec3_distance(chord, arc->to_centre));
}

const char *strak_gcode_find_centre(struct gcode_arc *arc, double radius)
{
    const struct vec3 chord = chord_of(arc);
    const double half = vec3_length(chord) / 2, spare = fabs(radius) - half;
    if (half <= resolution(arc))
        return "an arc by its radius ends where it starts";
    if (spare < -arc->slack || radius == 0)
        return "an arc's radius is too small to reach its end";
    const double aside = spare > resolution(arc) ? sqrt(spare * (fabs(radius) + half)) : 0;
    arc->to_centre = vec3_add_scaled(vec3_scale(chord, 0.5), copysign(aside, radius),
                                     vec3_cross(normal_of(arc), vec3_unit(chord)));
    return NULL;
}

const char *strak_gcode_check_radii(const struct gcode_arc *arc)
{
    const double radius = vec3_length(arc->to_centre);
    if (lesser(radius, vec3_distance(chord_of(arc), arc->to_centre)) <= resolution(arc))
        return "an arc has no radius";
    if (fabs(growth_of(arc)) > clamp(RELATIVE_SLACK * radius, arc->slack, MOST_SLACKS * arc->slack))
        return "an arc's ends are at different distances from its centre";
    return NULL;
}

/* An arc that ends in the direction in which it starts is a full circle. */
static double turn_of(const struct gcode_arc *arc)
{
    const struct vec3 out = vec3_scale(arc->to_centre, -1), chord = chord_of(arc);
    const double angle = atan2(vec3_dot(vec3_cross(out, chord), normal_of(arc)),
                               vec3_squared(out) + vec3_dot(out, chord));
    const bool wraps = angle * vec3_length(out) <= resolution(arc);
    return angle + 2 * M_PI * (double)(arc->more_turns + wraps);
}

static struct vec3 point_of(const struct gcode_arc *arc, double turn, double fraction)
{
    const double angle = fraction * turn;
    const double growth = fraction * growth_of(arc) / vec3_length(arc->to_centre);
    const struct vec3 step = vec3_add_scaled(
        vec3_scale(arc->to_centre, 2 * square(sin(angle / 2)) - growth * cos(angle)),
        (1 + growth) * sin(angle), vec3_cross(arc->to_centre, normal_of(arc)));
    struct vec3 point = vec3_add(arc->start, step);
    *vec3_axis(&point, arc->axis) +=
        fraction * (vec3_at(arc->end, arc->axis) - vec3_at(arc->start, arc->axis));
    return point;
}

static enum strak_status make_part(const struct gcode_arc *arc, struct vec3 start,
                                   struct vec3 middle, struct vec3 end, struct strak_curve *curve,
                                   struct strak_error *error)
{
    if (vec3_at(start, arc->axis) == vec3_at(end, arc->axis))
        return strak_make_arc(3, start, middle, end, curve, error);
    const struct helix helix = strak_helix_through(start, middle, end, arc->axis);
    return strak_make_helix(&helix, end, curve, error);
}

enum strak_status strak_gcode_add_arc(const struct gcode_arc *arc, double width,
                                      struct loop *curves, struct strak_error *error)
{
    const double turn = turn_of(arc), parts = greater(1, ceil(turn / M_PI - 0.01));
    struct vec3 start = arc->start;
    for (size_t k = 1; k <= (size_t)parts; k++) {
        const struct vec3 middle = point_of(arc, turn, ((double)k - 0.5) / parts);
        const struct vec3 end =
            k < (size_t)parts ? point_of(arc, turn, (double)k / parts) : arc->end;
        struct strak_curve curve;
        TRY(make_part(arc, start, middle, end, &curve, error));
        strak_basis_rescale(&curve.basis, 0, width / parts);
        TRY(strak_loop_append(curves, &curve, error));
        start = end;
    }
    return STRAK_OK;
}
