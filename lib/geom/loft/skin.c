/*
 * Skinning: a cubic spline in v through each column of the sections' control points, in homogeneous
 * space (Piegl and Tiller, The NURBS Book, 1997). v goes by the mean distance between sections, and
 * the ends are not-a-knot or periodic.
 *
 * Such a spline overshoots beside a sudden change. So its slope at a section is held between 0 and
 * 3 times that of each chord beside it (Hyman, "Accurate monotonicity preserving cubic
 * interpolation", SIAM Journal on Scientific and Statistical Computing, 1983), and the surface is
 * only C1 where that bites. Limiting each coordinate of each column would wrinkle it. Our own way
 * is to split a slope into four motions of the whole section, and to limit each as one vector.
 */
#include <assert.h>

#include "base/memory.h"
#include "geom/cubic_slopes.h"
#include "geom/loft/steps.h"

enum motion {
    ADVANCE, /* along the section's normal */
    SWAY,    /* in its plane */
    GROWTH,  /* about its centre */
    RESHAPE, /* all the rest */
    MOTIONS
};

/* A limit that would move the surface by less than this fraction of a section's length answers only
 * to noise, and is not worth the loss of C2. */
static const double NEGLIGIBLE = 2e-5;

/* In an end interval, the slope may be this many times the chord's. With less, a crest near the
 * middle of that interval is flattened. */
static const double END_CREST = 25;

/* A row has one entry for each control point of a section. Interval k follows section k. */
struct skin {
    const struct profile *sections;
    size_t count, intervals, width;
    bool closed;
    struct vec3 origin;
    double *steps;     /* in v, for each interval */
    double *fractions; /* of u, for each column */
    struct homogeneous *points, *chords, *slopes;
    struct homogeneous *scratch; /* SCRATCH_ROWS rows */
};

enum {
    EACH_SIDE = 3, /* the chords that bear on one section's slope */
    NEIGHBOURS = 2 * EACH_SIDE,
    SCRATCH_ROWS = NEIGHBOURS + 2
};

static struct homogeneous *row_of(const struct skin *skin, struct homogeneous *rows, size_t k)
{
    return rows + k * skin->width;
}

static void take_sections(struct skin *skin, double *stations)
{
    const struct basis *basis = &skin->sections[0].curve.basis;
    for (size_t i = 0; i < skin->width; i++)
        skin->fractions[i] =
            (basis->knots[i + basis->degree + 1] - basis->knots[i]) / (double)(basis->degree + 1);
    for (size_t k = 0; k < skin->count; k++) {
        const struct control *control = skin->sections[k].curve.control;
        for (size_t i = 0; i < skin->width; i++)
            row_of(skin, skin->points, k)[i] = homogeneous_of(
                (struct control){control[i].point, control[i].weight / control[0].weight},
                skin->origin);
    }
    stations[0] = 0;
    for (size_t k = 0; k < skin->intervals; k++) {
        const struct control *a = skin->sections[k].curve.control;
        const struct control *b = skin->sections[(k + 1) % skin->count].curve.control;
        for (size_t i = 0; i < skin->width; i++)
            skin->steps[k] += skin->fractions[i] * vec3_distance(a[i].point, b[i].point);
        stations[k + 1] = stations[k] + skin->steps[k];
    }
    for (size_t k = 0; k < skin->intervals; k++) {
        stations[k + 1] /= stations[skin->intervals];
        skin->steps[k] = stations[k + 1] - stations[k];
        mix_rows(skin->width, row_of(skin, skin->chords, k), 1 / skin->steps[k],
                 row_of(skin, skin->points, (k + 1) % skin->count), -1 / skin->steps[k],
                 row_of(skin, skin->points, k));
    }
}

/* The section whose slope is being limited. */
struct frame {
    const struct homogeneous *points;
    struct vec3 centre, axis;
    double mass, inertia;
};

/* A slope's Cartesian part, as it is seen from the frame's centre. */
static struct vec3 centred(const struct frame *frame, struct homogeneous h)
{
    return vec3_add_scaled(h.scaled, -h.weight, frame->centre);
}

static double inner(const struct skin *skin, const struct frame *frame, const struct homogeneous *a,
                    const struct homogeneous *b)
{
    double sum = 0;
    for (size_t i = 0; i < skin->width; i++)
        sum += skin->fractions[i] * vec3_dot(centred(frame, a[i]), centred(frame, b[i]));
    return sum;
}

/* A straight section has no normal, and takes the way of the longest interval. */
static struct frame frame_of(const struct skin *skin, size_t k, size_t longest)
{
    struct frame frame = {.points = row_of(skin, skin->points, k),
                          .axis = skin->sections[k].normal};
    if (vec3_squared(frame.axis) == 0)
        frame.axis = vec3_unit(vec3_sub(skin->sections[(longest + 1) % skin->count].centre,
                                        skin->sections[longest].centre));
    for (size_t i = 0; i < skin->width; i++) {
        const double fraction = skin->fractions[i] * frame.points[i].weight;
        frame.centre = vec3_add_scaled(frame.centre, fraction, frame.points[i].scaled);
        frame.mass += fraction * frame.points[i].weight;
    }
    frame.centre = vec3_scale(frame.centre, 1 / frame.mass);
    frame.inertia = inner(skin, &frame, frame.points, frame.points);
    return frame;
}

/* The motions are orthogonal, and add up to the slope. */
static void extract(const struct skin *skin, const struct frame *frame, enum motion motion,
                    const struct homogeneous *slope, struct homogeneous *part)
{
    struct vec3 shift = {0};
    for (size_t i = 0; i < skin->width; i++)
        shift = vec3_add_scaled(shift, skin->fractions[i] * frame->points[i].weight / frame->mass,
                                centred(frame, slope[i]));
    const struct vec3 sway = vec3_reject(shift, frame->axis);
    const struct vec3 moving = motion == ADVANCE  ? vec3_sub(shift, sway)
                               : motion == SWAY   ? sway
                               : motion == GROWTH ? vec3(0, 0, 0)
                                                  : shift;
    const double growth =
        motion >= GROWTH ? inner(skin, frame, slope, frame->points) / frame->inertia : 0;
    for (size_t i = 0; i < skin->width; i++) {
        const struct homogeneous plain = {
            vec3_add_scaled(vec3_scale(moving, frame->points[i].weight), growth,
                            centred(frame, frame->points[i])),
            0};
        part[i] = motion == RESHAPE ? homogeneous_add_scaled(slope[i], -1, plain) : plain;
    }
}

/* One motion's parts of the chords round a section. */
struct neighbours {
    const struct homogeneous *chords[NEIGHBOURS]; /* NULL past an end */
    double steps[NEIGHBOURS];
    double sideways[NEIGHBOURS]; /* the size of all motions but ADVANCE */
    double products[NEIGHBOURS][NEIGHBOURS];
};

/* The product of two bends, each from a chord to the next. */
static double bend_product(const struct neighbours *near, size_t i, size_t j)
{
    const double(*p)[NEIGHBOURS] = near->products;
    return p[i + 1][j + 1] - p[i + 1][j] - p[i][j + 1] + p[i][j];
}

/* What the bend between two chords allows in interval j. A chord that is less than half as long as
 * that counts for little: a chamfer says nothing about a long wall. */
static double bend_allowance(const struct neighbours *near, size_t first, size_t j)
{
    const double shorter = lesser(near->steps[first], near->steps[first + 1]);
    return sqrt(greater(0, bend_product(near, first, first))) *
           pow(lesser(1, 2 * shorter / near->steps[j]), 3);
}

/* A true crest may lie in interval j if the two nearest bends go the same way. At an end of the
 * loft both are on one side, and two equal sections there mean a straight wall. */
static double crest_allowance(const struct neighbours *near, size_t j)
{
    const size_t first = !near->chords[j - 1] ? j : !near->chords[j + 1] ? j - 2 : j - 1;
    if (!near->chords[first] || !near->chords[first + 2] ||
        bend_product(near, first, first + 1) <= 0)
        return 0;
    const double a = bend_allowance(near, first, j), b = bend_allowance(near, first + 1, j);
    if (first + 1 == j)
        return lesser(a, b);
    return lesser(first == j ? lesser(a, 2 * b) : lesser(2 * a, b), END_CREST * near->sideways[j]);
}

/* For vectors, "between 0 and 3 chords" is a ball. The slower chord has the last word. */
static void limit_part(const struct skin *skin, const struct frame *frame, struct neighbours *near,
                       struct homogeneous *part)
{
    for (size_t i = 0; i < NEIGHBOURS; i++)
        for (size_t j = 0; near->chords[i] && j <= i; j++)
            if (near->chords[j])
                near->products[i][j] = near->products[j][i] =
                    inner(skin, frame, near->chords[i], near->chords[j]);
    const size_t before = EACH_SIDE - 1, after = EACH_SIDE;
    const size_t faster =
        near->products[before][before] > near->products[after][after] ? before : after;
    for (size_t turn = 0; turn < 2; turn++) {
        const size_t j = turn == 0 ? faster : before + after - faster;
        if (!near->chords[j])
            continue;
        const double radius = 1.5 * sqrt(near->products[j][j]) + crest_allowance(near, j);
        mix_rows(skin->width, part, 1, part, -1.5, near->chords[j]);
        const double distance = sqrt(inner(skin, frame, part, part));
        mix_rows(skin->width, part, distance > radius ? radius / distance : 1, part, 1.5,
                 near->chords[j]);
    }
}

/* Whether the slope has changed. */
static bool limit_slope(struct skin *skin, size_t k, size_t longest)
{
    const struct frame frame = frame_of(skin, k, longest);
    struct homogeneous *slope = row_of(skin, skin->slopes, k);
    struct homogeneous *part = row_of(skin, skin->scratch, NEIGHBOURS);
    struct homogeneous *change = part + skin->width;
    struct neighbours near = {0};
    mix_rows(skin->width, change, -1, slope, 0, slope);
    for (enum motion motion = ADVANCE; motion < MOTIONS; motion++) {
        for (size_t j = 0; j < NEIGHBOURS; j++) {
            if (!skin->closed && (k + j < EACH_SIDE || k + j - EACH_SIDE >= skin->intervals))
                continue;
            const size_t interval = (k + j + EACH_SIDE * (skin->intervals - 1)) % skin->intervals;
            const struct homogeneous *chord = row_of(skin, skin->chords, interval);
            extract(skin, &frame, motion, chord, row_of(skin, skin->scratch, j));
            near.chords[j] = row_of(skin, skin->scratch, j);
            near.steps[j] = skin->steps[interval];
            if (motion == ADVANCE)
                near.sideways[j] =
                    sqrt(greater(0, inner(skin, &frame, chord, chord) -
                                        inner(skin, &frame, near.chords[j], near.chords[j])));
        }
        extract(skin, &frame, motion, slope, part);
        limit_part(skin, &frame, &near, part);
        mix_rows(skin->width, change, 1, change, 1, part);
    }
    const double reach = greater(near.steps[EACH_SIDE - 1], near.steps[EACH_SIDE]);
    /* A cubic moves by 4/27 of a change in the slope at its end. */
    if (4 * reach * sqrt(inner(skin, &frame, change, change)) <=
        27 * NEGLIGIBLE * skin->sections[k].length)
        return false;
    mix_rows(skin->width, slope, 1, slope, 1, change);
    return true;
}

/* Two rows at each section, on a double knot; or one, where the slopes still make it C2. */
static enum strak_status write_surface(const struct skin *skin, const double *stations,
                                       const bool *limited, struct strak_surface *surface,
                                       struct strak_error *error)
{
    const size_t last = skin->intervals;
    double *knots = NEW_ARRAY(double, 2 * last + 6);
    size_t total = 0;
    if (!knots)
        return OUT_OF_MEMORY(error);
    for (size_t k = 0; k <= last; k++) {
        size_t times = 4;
        if (k > 0 && k < last)
            times = limited[k - 1] || limited[k] || limited[(k + 1) % skin->count] ? 2 : 1;
        while (times-- > 0)
            knots[total++] = stations[k];
    }
    const enum strak_status status = strak_surface_on_bases(
        surface, &skin->sections[0].curve.basis, &(struct basis){3, total - 4, knots}, error);

    /* The blossom at (a, v, b) needs only the point, slope and second derivative at v. */
    for (size_t j = 0, k = 0; status == STRAK_OK && j < total - 4; j++) {
        while (stations[k] < knots[j + 2])
            k++;
        const double a = knots[j + 1] - stations[k], b = knots[j + 3] - stations[k];
        const size_t here = k % skin->count;
        struct homogeneous *row = skin->scratch, *slope = row_of(skin, skin->slopes, here);
        mix_rows(skin->width, row, 1, row_of(skin, skin->points, here), (a + b) / 3, slope);
        if (a * b != 0) {
            mix_rows(skin->width, row, 1, row, a, row_of(skin, skin->chords, k));
            mix_rows(skin->width, row, 1, row, -2 * a / 3, slope);
            mix_rows(skin->width, row, 1, row, -a / 3,
                     row_of(skin, skin->slopes, (k + 1) % skin->count));
        }
        for (size_t i = 0; i < skin->width; i++)
            *surface_control(surface, i, j) = control_of(row[i], skin->origin);
    }
    free(knots);
    return status;
}

static enum strak_status write_ruled(const struct skin *skin, struct strak_surface *surface,
                                     struct strak_error *error)
{
    TRY(strak_surface_on_bases(surface, &skin->sections[0].curve.basis,
                               &(struct basis){1, 2, (double[]){0, 0, 1, 1}}, error));
    for (size_t i = 0; i < 2 * skin->width; i++)
        surface->control[i] = control_of(skin->points[i], skin->origin);
    return STRAK_OK;
}

static enum strak_status write_smooth(struct skin *skin, const double *stations,
                                      struct strak_surface *surface, struct strak_error *error)
{
    double *ratios = NEW_ARRAY(double, skin->count);
    bool *limited = NEW_ARRAY(bool, skin->count);
    enum strak_status status = ratios && limited ? STRAK_OK : OUT_OF_MEMORY(error);
    if (status == STRAK_OK) {
        size_t longest = 0;
        const enum cubic_end end = skin->closed ? END_PERIODIC : END_NOT_A_KNOT;
        const struct cubic_data data = {
            skin->count, skin->width, skin->steps, skin->chords, {end, end}};
        strak_cubic_slopes(&data, skin->slopes, ratios);
        for (size_t k = 0; k < skin->intervals; k++)
            longest = skin->steps[k] > skin->steps[longest] ? k : longest;
        for (size_t k = 0; k < skin->count; k++)
            limited[k] = limit_slope(skin, k, longest);
        status = write_surface(skin, stations, limited, surface, error);
    }
    free(ratios);
    free(limited);
    return status;
}

enum strak_status strak_loft_skin(const struct profile *sections, size_t count, bool closed,
                                  double *stations, struct strak_surface *surface,
                                  struct strak_error *error)
{
    assert(count >= 2);
    const size_t width = sections[0].curve.basis.count;
    struct skin skin = {.sections = sections,
                        .count = count,
                        .intervals = count - !closed,
                        .width = width,
                        .closed = closed,
                        .origin = sections[0].centre,
                        .steps = NEW_ARRAY(double, count + width),
                        .points =
                            NEW_ARRAY(struct homogeneous, (3 * count + SCRATCH_ROWS) * width)};
    enum strak_status status = skin.steps && skin.points ? STRAK_OK : OUT_OF_MEMORY(error);
    if (status == STRAK_OK) {
        skin.fractions = skin.steps + count;
        skin.chords = row_of(&skin, skin.points, count);
        skin.slopes = row_of(&skin, skin.chords, count);
        skin.scratch = row_of(&skin, skin.slopes, count);
        take_sections(&skin, stations);
        status = count == 2 ? write_ruled(&skin, surface, error)
                            : write_smooth(&skin, stations, surface, error);
    }
    for (size_t k = 0; status == STRAK_OK && k < count; k++)
        surface->rational = surface->rational || sections[k].curve.rational;
    free(skin.steps);
    free(skin.points);
    return status;
}
