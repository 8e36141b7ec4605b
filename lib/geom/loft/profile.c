/* The tables of a section. Lengths are those of a fine polyline, which is enough to match by. */
#include "geom/loft/profile.h"

#include "base/memory.h"
#include "geom/bezier.h"
#include "geom/construct.h"
#include "geom/differential.h"
#include "geom/edit.h"

enum {
    STATIONS = 2048, /* shared out once by spans and once by length; good to 1e-7 of a circle */
    PLANE_STEPS = 8  /* of inverse iteration; a plane curve needs one */
};

/* A curve narrower than this fraction of its length has no plane. A guess at the noise of fits. */
static const double STRAIGHT = 1e-3;

enum strak_status strak_warp_init(struct warp *warp, size_t count, bool periodic,
                                  struct strak_error *error)
{
    *warp = (struct warp){count, NEW_ARRAY(double, count), NEW_ARRAY(double, count), periodic};
    return warp->x && warp->y ? STRAK_OK : OUT_OF_MEMORY(error);
}

void strak_warp_release(struct warp *warp)
{
    free(warp->x);
    free(warp->y);
    *warp = (struct warp){0};
}

/* The interval that holds x, and how far into it x lies. */
static size_t locate(const double *rising, size_t count, double x, double *fraction)
{
    size_t low = 0, high = count - 1;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        if (rising[middle] <= x)
            low = middle;
        else
            high = middle;
    }
    const double width = rising[high] - rising[low];
    *fraction = width > 0 ? clamp((x - rising[low]) / width, 0, 1) : 1;
    return low;
}

double strak_warp_at(const struct warp *warp, double x)
{
    const double laps = warp->periodic ? floor(x - warp->x[0]) : 0;
    double fraction;
    const size_t i = locate(warp->x, warp->count, x - laps, &fraction);
    return laps + lerp(warp->y[i], warp->y[i + 1], fraction);
}

struct vec3 strak_profile_place(const struct profile *section, double s)
{
    double fraction;
    const size_t i = locate(section->stations.y, section->stations.count,
                            section->closed ? s - floor(s) : s, &fraction);
    return vec3_lerp(section->places[i], section->places[i + 1], fraction);
}

/* Without `t`, only counts. */
static size_t spread_stations(const struct strak_curve *curve, double *t)
{
    const struct basis *basis = &curve->basis;
    const size_t degree = basis->degree;
    const double whole = (double)degree * control_polygon_length(curve->control, basis->count - 1);
    size_t count = 0;
    for (size_t span = degree; span < basis->count; span++) {
        if (basis_span_is_empty(basis, span))
            continue;
        const double fraction =
            control_polygon_length(curve->control + span - degree, degree) / whole +
            (basis->knots[span + 1] - basis->knots[span]);
        const size_t steps = 4 * degree + (size_t)(STATIONS * fraction);
        for (size_t i = 0; t && i < steps; i++)
            t[count + i] =
                lerp(basis->knots[span], basis->knots[span + 1], (double)i / (double)steps);
        count += steps;
    }
    if (t)
        t[count] = 1;
    return count + 1;
}

static void place_stations(struct profile *section)
{
    const struct warp *stations = &section->stations;
    const struct vec3 origin = curve_first_point(&section->curve);
    struct vec3 *places = section->places, moment = {0};
    for (size_t i = 1; i < stations->count; i++) {
        places[i] = vec3_sub(strak_curve_point(&section->curve, stations->x[i]), origin);
        const double step = vec3_distance(places[i - 1], places[i]);
        stations->y[i] = stations->y[i - 1] + step;
        moment = vec3_add_scaled(moment, step / 2, vec3_add(places[i - 1], places[i]));
    }
    section->length = stations->y[stations->count - 1];
    const struct vec3 centre = vec3_scale(moment, 1 / section->length);
    section->centre = vec3_add(origin, centre);
    for (size_t i = 0; i < stations->count; i++) {
        stations->y[i] /= section->length;
        places[i] = vec3_scale(vec3_sub(places[i], centre), 1 / section->length);
    }
}

/* The covariance's least eigenvector is its adjugate's greatest. */
static struct vec3 plane_normal(const struct profile *section)
{
    struct vec3 rows[3] = {0}, adjugate[3], normal = {0};
    for (size_t i = 1; i < section->stations.count; i++) {
        const struct vec3 place = vec3_lerp(section->places[i - 1], section->places[i], 0.5);
        const double step = section->stations.y[i] - section->stations.y[i - 1];
        for (size_t k = 0; k < 3; k++)
            rows[k] = vec3_add_scaled(rows[k], step * vec3_at(place, k), place);
    }
    for (size_t k = 0; k < 3; k++) {
        adjugate[k] = vec3_cross(rows[(k + 1) % 3], rows[(k + 2) % 3]);
        if (vec3_squared(adjugate[k]) > vec3_squared(normal))
            normal = adjugate[k];
    }
    if (vec3_length(normal) <= square(STRAIGHT * (rows[0].x + rows[1].y + rows[2].z)))
        return vec3(0, 0, 0);
    for (size_t step = 0; step < PLANE_STEPS; step++)
        normal = vec3_unit(vec3(vec3_dot(adjugate[0], normal), vec3_dot(adjugate[1], normal),
                                vec3_dot(adjugate[2], normal)));
    return normal;
}

static void add_joint(struct profile *section, double arriving, double t)
{
    const struct strak_curve *curve = &section->curve;
    const struct vec3 before = strak_curve_tangent_in_span(
        curve, strak_basis_span_before(&curve->basis, arriving), arriving);
    const struct vec3 after = strak_curve_tangent(curve, t);
    const bool moving = vec3_squared(before) > 0 && vec3_squared(after) > 0;
    section->joints[section->joint_count++] = (struct joint){
        t, strak_warp_at(&section->stations, t), moving ? vec3_angle(before, after) : M_PI / 2};
}

static void release_tables(struct profile *section)
{
    strak_warp_release(&section->stations);
    free(section->places);
    free(section->joints);
}

enum strak_status strak_profile_measure(struct profile *section, struct strak_error *error)
{
    const struct basis *basis = &section->curve.basis;
    release_tables(section);
    strak_basis_rescale(&section->curve.basis, 0, 1);
    const size_t count = spread_stations(&section->curve, NULL);
    section->places = NEW_ARRAY(struct vec3, count);
    section->joints = NEW_ARRAY(struct joint, basis->count);
    section->joint_count = 0;
    TRY(strak_warp_init(&section->stations, count, section->closed, error));
    if (!section->places || !section->joints)
        return OUT_OF_MEMORY(error);
    spread_stations(&section->curve, section->stations.x);
    place_stations(section);
    section->normal = plane_normal(section);
    if (section->closed)
        add_joint(section, 1, 0);
    for (size_t j = basis->degree + 1, times; j < basis->count; j += times) {
        times = strak_basis_multiplicity(basis, j);
        if (times >= basis->degree)
            add_joint(section, basis->knots[j], basis->knots[j]);
    }
    return STRAK_OK;
}

void strak_profile_release(struct profile *section)
{
    release_tables(section);
    strak_warp_release(&section->match);
    strak_curve_release(&section->curve);
    *section = (struct profile){0};
}

/* Of the circle through three points, from the first of them. */
static struct vec3 to_circumcentre(const struct vec3 points[3])
{
    const struct vec3 a = vec3_sub(points[1], points[0]), b = vec3_sub(points[2], points[0]);
    const struct vec3 normal = vec3_cross(a, b);
    const struct vec3 sum = vec3_add_scaled(vec3_scale(b, vec3_squared(a)), -vec3_squared(b), a);
    return vec3_scale(vec3_cross(sum, normal), 0.5 / vec3_squared(normal));
}

enum strak_status strak_profile_standardise(struct profile *section, double *start,
                                            struct strak_error *error)
{
    struct strak_curve *curve = &section->curve;
    if (!curve->rational)
        return STRAK_OK;
    struct vec3 points[3];
    for (size_t i = 0; i < 3; i++) {
        const double t = warp_inverse(&section->stations, *start + (double)i / 3);
        points[i] = strak_curve_point(curve, t - floor(t));
    }
    const struct vec3 inward = to_circumcentre(points);
    const struct vec3 centre = vec3_add(points[0], inward);
    const struct vec3 normal = vec3_unit(vec3_cross(inward, vec3_sub(points[0], points[1])));
    const double rounding = 4 * control_rounding(control_box(curve->control, curve->basis.count));
    for (size_t i = 0; i < section->stations.count; i++) {
        const struct vec3 out = vec3_sub(strak_curve_point(curve, section->stations.x[i]), centre);
        if (!(hypot(vec3_length(out) - vec3_length(inward), vec3_dot(out, normal)) <= rounding))
            return STRAK_OK;
    }
    const struct transform frame = {{vec3_scale(inward, -1), vec3_cross(inward, normal), normal},
                                    centre};
    const struct vec3 end = section->closed ? points[0] : curve_last_point(curve);
    const struct vec3 back = vec3_sub(centre, end);
    const double sweep = M_PI + atan2(vec3_dot(back, frame.axis[1]), vec3_dot(back, frame.axis[0]));
    strak_curve_release(curve);
    TRY(strak_make_conic(CONIC_ELLIPSE, &frame, 0, section->closed ? 2 * M_PI : sweep, curve,
                         error));
    curve->control[0].point = points[0];
    curve->control[curve->basis.count - 1].point = end;
    *start = 0;
    return strak_profile_measure(section, error);
}

/* A knot that is very near is taken instead, so as to leave no sliver. */
static double start_parameter(const struct profile *section, double s)
{
    const struct basis *basis = &section->curve.basis;
    const double t = warp_inverse(&section->stations, s);
    const double *ends = basis->knots + strak_basis_span(basis, t);
    const double before = s - strak_warp_at(&section->stations, ends[0]);
    const double after = strak_warp_at(&section->stations, ends[1]) - s;
    return lesser(before, after) > CLOSEST_KNOTS ? t : ends[after < before];
}

enum strak_status strak_profile_restart(struct profile *section, struct strak_error *error)
{
    const double wanted = strak_warp_at(&section->match, 0), laps = floor(wanted);
    const double t = start_parameter(section, wanted - laps);
    const double shift = laps + strak_warp_at(&section->stations, t);
    for (size_t i = 0; i < section->match.count; i++)
        section->match.y[i] -= shift;
    if (t == 0 || t == 1)
        return STRAK_OK;
    struct strak_curve parts[2] = {0}, joined;
    enum strak_status status = strak_curve_part(&section->curve, t, 1, &parts[0], error);
    if (status == STRAK_OK)
        status = strak_curve_part(&section->curve, 0, t, &parts[1], error);
    if (status == STRAK_OK)
        status = strak_curves_join(parts, 2, &joined, error);
    strak_curve_release(&parts[0]);
    strak_curve_release(&parts[1]);
    TRY(status);
    strak_curve_release(&section->curve);
    section->curve = joined;
    return strak_profile_measure(section, error);
}

void strak_profile_speeds(const struct profile *section, double t, double speeds[2])
{
    const struct strak_curve *curve = &section->curve;
    const double before = section->closed && t == 0 ? 1 : t;
    const double after = section->closed && t == 1 ? 0 : t;
    struct vec3 jet[2];
    strak_curve_jet_in_span(curve, strak_basis_span_before(&curve->basis, before), before, 1, jet);
    speeds[0] = vec3_length(jet[1]) / section->length;
    strak_curve_jet(curve, after, 1, jet);
    speeds[1] = vec3_length(jet[1]) / section->length;
}
