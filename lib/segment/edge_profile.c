/*
 * The signed distances (a, b) from two surfaces are oblique coordinates in the cross-section of
 * their edge, wherever along it. The two faces bound the wedge a, b >= 0. A rolling ball of radius
 * r has its centre at (r, r) (Rossignac and Requicha, "Constant-radius blending in solid
 * modelling", Computers in Mechanical Engineering, 1984), and a chamfer is a third side of the
 * wedge. With one unknown or two, a scan of the sizes and a compass search from the best find the
 * minimum.
 */
#include "segment/edge_profile.h"

enum {
    HALVINGS = 7 /* of the compass's steps */
};

/* The factor between the sizes of the scan, and the first step in the lean. */
static const double SIZE_STEP = 1.3, LEAN_STEP = 0.1;

struct profile_place strak_profile_foot(const struct edge_profile *profile, struct edge_point point)
{
    const double a = point.distances[0], b = point.distances[1], c = point.cosine;
    const struct profile_place on_face =
        a <= b ? (struct profile_place){0, a, {1, 0}} : (struct profile_place){1, b, {0, 1}};
    if (profile->kind == EDGE_CHAMFER) {
        const double v = profile->lean, u = 1 - v, length = sqrt(u * u + v * v + 2 * c * u * v);
        const double distance = (u * a + v * b) / length - profile->size;
        if (distance < on_face.distance)
            return (struct profile_place){ON_BLEND, distance, {u / length, v / length}};
    } else if (profile->kind == EDGE_FILLET) {
        const double p = profile->size - a, q = profile->size - b;
        const double u = (p - c * q) / (1 - c * c), v = (q - c * p) / (1 - c * c);
        const double length = sqrt(greater(u * p + v * q, 0));
        if (u > 0 && v > 0 && length > 0)
            return (struct profile_place){
                ON_BLEND, profile->size - length, {u / length, v / length}};
    }
    return on_face;
}

struct search {
    const struct edge_point *points;
    size_t count;
    double band;
    struct edge_profile best;
};

static bool improves(struct search *search, double size, double lean)
{
    struct edge_profile profile = {search->best.kind, size, lean, 0};
    for (size_t i = 0; i < search->count && profile.cost < search->best.cost; i++)
        profile.cost += lesser(square(strak_profile_foot(&profile, search->points[i]).distance),
                               square(search->band));
    if (!(profile.cost < search->best.cost) || lean <= 0 || lean >= 1)
        return false;
    search->best = profile;
    return true;
}

struct edge_profile strak_fit_edge_profile(enum edge_kind kind, const struct edge_point *points,
                                           size_t count, double band, double largest)
{
    struct search search = {points, count, band, {kind, band, 0.5, INFINITY}};
    improves(&search, band / 4, 0.5);
    if (kind == EDGE_SHARP)
        return search.best;
    const size_t sizes = (size_t)greater(log(4 * largest / band) / log(SIZE_STEP), 0);
    for (size_t k = 1; k <= sizes; k++)
        improves(&search, band / 4 * pow(SIZE_STEP, (double)k), 0.5);
    for (int halving = 0; halving < HALVINGS; halving++) {
        const double factor = pow(SIZE_STEP, ldexp(0.5, -halving));
        const double step = kind == EDGE_CHAMFER ? ldexp(LEAN_STEP, -halving) : 0;
        for (size_t move = 0; move < 4; move++) {
            const double size = search.best.size, lean = search.best.lean;
            if (!improves(&search, size * factor, lean) &&
                !improves(&search, size / factor, lean) &&
                !(step > 0 &&
                  (improves(&search, size, lean + step) || improves(&search, size, lean - step))))
                break;
        }
    }
    return search.best;
}
