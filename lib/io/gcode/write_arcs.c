/*
 * A controller sees only the rounded numbers. So an arc is drawn from the rounded start through the
 * true middle to the rounded end, its centre is rounded to suit both ends, and the result is held
 * against the curve and against what controllers demand:
 *
 *   - RS274/NGC refuses radii that differ by more than 0.002 mm, and LinuxCNC one below 0.00127 mm.
 *   - Grbl 1.1 works in single precision and in machine coordinates. It refuses radii that seem to
 *     differ by more than 0.005 mm and 0.1%, and takes ends that seem to meet for a full circle.
 *   - It cuts chords, turning the radius vector up to 12 times before it works that out afresh, and
 *     adding up a helix's rise. The roundings of both move the path.
 *
 * The rounding and the bounds are our own.
 */
#include "io/gcode/write_arcs.h"

/* In steps. */
static const double FLAT_SAGITTA = 0.5; /* an arc that bulges less is a line */
static const double MIN_CHORD = 20; /* the ends of a shorter arc could swap when rounded again */
static const double MAX_DEVIATION = 2.75; /* at the samples; a little more lies between them */

/* In millimetres. */
static const double NGC_MISMATCH = 0.002, GRBL_MISMATCH = 0.005, GRBL_MOST_MISMATCH = 0.5;
static const double GRBL_SAGITTA = 0.002; /* of its chords by default; rounding may add as much */
static const double SHORTEST_CHORD = 0.01;
static const double WORK_OFFSET = 2000, HELIX_OFFSET = 250; /* the most that is allowed for */

static const double GRBL_RELATIVE_MISMATCH = 1e-3;

/* In FLT_EPSILON, the errors of a number as Grbl reads it, and of a chord's end beside the radius.
 * Both are a little above the worst that a model of its arithmetic shows. */
static const double READING_ERROR = 3, TURNING_ERROR = 10;

/* What a step away from the ideal centre costs, against a step between the two radii. A guess;
 * with more, the radii agree less well. */
static const double CENTRE_DRIFT_COST = 0.2;

enum {
    CENTRE_SEARCH = 64 /* steps along the chord's bisector, each way; with fewer, more arcs split */
};

/* From the start, with the plane's normal as z. */
static struct vec3 to_plane(const struct stretch *stretch, size_t plane, struct vec3 point)
{
    const struct vec3 step = vec3_sub(point, stretch->start);
    return vec3(vec3_at(step, (plane + 1) % 3), vec3_at(step, (plane + 2) % 3),
                vec3_at(step, plane));
}

static struct vec3 flat(struct vec3 point)
{
    return vec3(point.x, point.y, 0);
}

static double mismatch_of(struct vec3 centre, struct vec3 chord)
{
    return fabs(vec3_length(centre) - vec3_distance(centre, chord));
}

/* The grid point beside `ideal` whose distances from both ends agree best. If that is not within
 * `most`, the nearest along the bisector that is. */
static bool round_centre(struct vec3 ideal, struct vec3 chord, double most, struct vec3 *best)
{
    double least = INFINITY;
    for (int i = -1; i <= 1; i++) {
        for (int j = -1; j <= 1; j++) {
            const struct vec3 centre = vec3(round(ideal.x) + i, round(ideal.y) + j, 0);
            const double mismatch = mismatch_of(centre, chord);
            const double cost = mismatch + CENTRE_DRIFT_COST * vec3_distance(centre, ideal);
            if (mismatch <= most && cost < least) {
                least = cost;
                *best = centre;
            }
        }
    }
    if (least < INFINITY)
        return true;
    const struct vec3 step =
        vec3_scale(vec3(-chord.y, chord.x, 0), 1 / greater(fabs(chord.x), fabs(chord.y)));
    for (int k = 2; k <= CENTRE_SEARCH; k = k > 0 ? -k : 1 - k) {
        const struct vec3 near = vec3_add_scaled(ideal, k, step);
        *best = vec3(round(near.x), round(near.y), 0);
        if (mismatch_of(*best, chord) <= most)
            return true;
    }
    return false;
}

static double allowed_error(double millimetre)
{
    return greater(1, GRBL_SAGITTA * millimetre);
}

bool strak_gcode_float_holds(double reach, double millimetre)
{
    return READING_ERROR * FLT_EPSILON * reach <= allowed_error(millimetre);
}

/* How far single precision may move one end of a chord against the other. */
static double float_noise(const struct stretch *stretch, size_t plane)
{
    struct vec3 normal = {0};
    *vec3_axis(&normal, plane) = 1;
    const double reach = vec3_length(vec3_reject(stretch->start, normal)) +
                         vec3_length(vec3_reject(stretch->end, normal));
    return FLT_EPSILON * (READING_ERROR * reach + 2 * WORK_OFFSET * stretch->millimetre);
}

/* The most that the radii may differ; below 0 if Grbl cannot be trusted with such an arc. */
static double allowed_mismatch(const struct stretch *stretch, size_t plane, double chord,
                               double radius)
{
    const double mm = stretch->millimetre, noise = float_noise(stretch, plane);
    if (chord < greater(SHORTEST_CHORD * mm, 4 * noise) ||
        TURNING_ERROR * FLT_EPSILON * radius > allowed_error(mm))
        return -1;
    const double limit =
        clamp(GRBL_RELATIVE_MISMATCH * radius, GRBL_MISMATCH * mm, GRBL_MOST_MISMATCH * mm);
    return lesser(lesser(1, NGC_MISMATCH * mm),
                  limit - noise - 2 * READING_ERROR * FLT_EPSILON * radius);
}

/* Each chord's rise is rounded, perhaps always the same way. */
static bool rise_holds(const struct stretch *stretch, size_t plane, double radius, double turn)
{
    const double mm = stretch->millimetre;
    const double from = vec3_at(stretch->start, plane), to = vec3_at(stretch->end, plane);
    const double chords = turn * sqrt(radius / (8 * GRBL_SAGITTA * mm));
    const double height = greater(fabs(from), fabs(to)) + HELIX_OFFSET * mm;
    return from == to || chords * height * FLT_EPSILON / 2 <= allowed_error(mm);
}

/* Anticlockwise, from the start to a point. */
static double angle_to(struct vec3 centre, struct vec3 point)
{
    return atan2(vec3_cross(point, centre).z, vec3_dot(centre, vec3_sub(centre, flat(point))));
}

/* A controller keeps the start's radius, or goes over to the end's. */
static bool keeps_to_samples(const struct stretch *stretch, size_t plane, struct vec3 centre,
                             double sense, double turn)
{
    const struct vec3 end = to_plane(stretch, plane, stretch->end);
    const double radii[] = {vec3_length(centre), vec3_distance(centre, flat(end))};
    const double length = radii[0] * turn;
    for (size_t i = 0; i < ARC_SAMPLES; i++) {
        const struct vec3 point = to_plane(stretch, plane, stretch->samples[i]);
        const double radius = vec3_distance(centre, flat(point));
        const double along = radii[0] * sense * angle_to(centre, point);
        const double aside = greater(fabs(radius - radii[0]), fabs(radius - radii[1]));
        const double above = (point.z * length - end.z * along) / hypot(length, end.z);
        if (!(hypot(aside, above) <= MAX_DEVIATION))
            return false;
    }
    return true;
}

bool strak_gcode_plan_arc(const struct stretch *stretch, struct arc_move *move)
{
    const size_t plane = move->plane;
    const struct vec3 end = flat(to_plane(stretch, plane, stretch->end));
    const struct vec3 via = flat(to_plane(stretch, plane, stretch->samples[ARC_SAMPLES / 2]));
    const double chord = vec3_length(end), area = vec3_cross(via, end).z; /* chord times sagitta */
    if (chord < MIN_CHORD || fabs(area) < FLAT_SAGITTA * chord)
        return false;
    const double to_left = vec3_dot(via, vec3_sub(end, via)) / (2 * area);
    const struct vec3 ideal = vec3(end.x / 2 - to_left * end.y, end.y / 2 + to_left * end.x, 0);
    const double most = allowed_mismatch(stretch, plane, chord, vec3_length(ideal));
    struct vec3 centre;
    if (most < 0 || !round_centre(ideal, end, most, &centre))
        return false;

    const double sense = area > 0 ? 1 : -1, angle = sense * angle_to(centre, end);
    const double turn = angle > 0 ? angle : angle + 2 * M_PI;
    move->clockwise = sense < 0;
    move->to_centre = vec3(0, 0, 0);
    *vec3_axis(&move->to_centre, (plane + 1) % 3) = centre.x;
    *vec3_axis(&move->to_centre, (plane + 2) % 3) = centre.y;
    return rise_holds(stretch, plane, vec3_length(centre), turn) &&
           keeps_to_samples(stretch, plane, centre, sense, turn);
}
