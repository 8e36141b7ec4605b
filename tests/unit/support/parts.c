#include "support/parts.h"

#include "base/memory.h"
#include "geom/construct.h"
#include "geom/edit.h"

static const struct vec3 X = {1, 0, 0}, Y = {0, 1, 0}, Z = {0, 0, 1}, ORIGIN = {0, 0, 0};

/* A corner of a profile in the plane y = 0, which runs from top to bottom with the material on its
 * right. With a radius, the leg that ends here is a quarter circle: convex if that is positive. */
struct knee {
    double x, z, radius;
};

static struct strak_curve leg_curve(struct knee from, struct knee to)
{
    struct strak_error error;
    struct strak_curve curve;
    const struct vec3 ends[] = {{from.x, 0, from.z}, {to.x, 0, to.z}};
    const struct vec3 centre = to.radius > 0 ? vec3(from.x, 0, to.z) : vec3(to.x, 0, from.z);
    const struct transform frame = {{vec3_sub(ends[0], centre), vec3_sub(ends[1], centre), Y},
                                    centre};
    if (to.radius == 0)
        assert_ok(strak_curve_polyline(&curve, 3, ends, 2, &error));
    else
        assert_ok(strak_make_conic(CONIC_ELLIPSE, &frame, 0, M_PI / 2, &curve, &error));
    return curve;
}

static void add_revolved(struct strak_model *model, struct vec3 centre, const struct knee *profile,
                         size_t count, double start, double end)
{
    struct strak_error error;
    const size_t first = model->count;
    for (size_t i = 0; i + 1 < count; i++) {
        if (profile[i].x == 0 && profile[i + 1].x == 0)
            continue;
        struct strak_curve leg = leg_curve(profile[i], profile[i + 1]);
        struct strak_surface face;
        assert_ok(strak_make_revolved(&leg, ORIGIN, Z, start, end, &face, &error));
        assert_ok(strak_model_add_surface(model, &face, &error));
        strak_curve_release(&leg);
    }
    move_faces(model, first, &(struct transform){{X, Y, Z}, centre});
}

static void add_round(struct strak_model *model, struct vec3 centre, const struct knee *profile,
                      size_t count)
{
    add_revolved(model, centre, profile, count, 0, 2 * M_PI);
}

/* A level face whose parameters are x and y. */
static struct strak_surface level_face(double z)
{
    struct strak_error error;
    struct strak_surface face;
    assert_ok(strak_surface_init(&face, 1, 1, 2, 2, &error));
    for (size_t k = 0; k < 2; k++)
        strak_basis_make_uniform(&face.basis[k], -2, 2);
    for (size_t j = 0; j < 4; j++)
        face.control[j].point = vec3(j % 2 ? 2 : -2, j / 2 ? 2 : -2, z);
    return face;
}

/* Clockwise if the radius is negative. */
static void append_arc(struct loop *loop, struct vec3 centre, double radius, double start,
                       double end)
{
    struct strak_error error;
    struct strak_curve arc;
    const struct transform frame = {{{fabs(radius), 0, 0}, {0, radius, 0}, Z}, centre};
    assert_ok(strak_make_conic(CONIC_ELLIPSE, &frame, start, end, &arc, &error));
    arc.dim = 2;
    assert_ok(strak_loop_append(loop, &arc, &error));
}

static void add_circle(struct strak_surface *face, struct vec3 centre, double radius)
{
    struct strak_error error;
    struct loop loop = {0};
    append_arc(&loop, centre, radius, 0, 2 * M_PI);
    assert_ok(strak_surface_add_loop(face, &loop, &error));
}

static void add_level(struct strak_model *model, struct strak_surface *face, bool looks_up)
{
    struct strak_error error;
    if (!looks_up)
        strak_surface_reverse(face, ALONG_U);
    assert_ok(strak_model_add_surface(model, face, &error));
}

static struct vec3 corner_centre(struct vec3 half, size_t k)
{
    return vec3((k + 1) % 4 < 2 ? half.x : -half.x, k % 4 < 2 ? half.y : -half.y, 0);
}

static struct vec3 side_normal(size_t k)
{
    return vec3_scale(k % 2 ? Y : X, k % 4 < 2 ? 1 : -1);
}

static void add_outline(struct strak_surface *face, struct vec3 half, double radius)
{
    struct strak_error error;
    struct loop loop = {0};
    for (size_t k = 0; k < 4; k++) {
        const struct vec3 ends[] = {
            vec3_add_scaled(corner_centre(half, k + 3), radius, side_normal(k)),
            vec3_add_scaled(corner_centre(half, k), radius, side_normal(k))};
        struct strak_curve line;
        assert_ok(strak_curve_polyline(&line, 2, ends, 2, &error));
        assert_ok(strak_loop_append(&loop, &line, &error));
        if (radius > 0)
            append_arc(&loop, corner_centre(half, k), radius, (double)k * M_PI / 2,
                       (double)(k + 1) * M_PI / 2);
    }
    assert_ok(strak_surface_add_loop(face, &loop, &error));
}

/* A profile led round a rectangle of these half sides, with a lid and a floor. `bore` is NULL, or
 * three knees from the floor up. */
static void add_slab(struct strak_model *model, struct vec3 half, const struct knee *profile,
                     size_t count, const struct knee *bore)
{
    struct strak_error error;
    for (size_t k = 0; k < 4; k++) {
        const struct vec3 start = corner_centre(half, k + 3), end = corner_centre(half, k);
        const size_t first = model->count;
        for (size_t i = 0; i + 1 < count; i++) {
            struct strak_curve leg = leg_curve(profile[i], profile[i + 1]);
            struct strak_surface face;
            assert_ok(
                strak_make_extruded(&leg, vec3(0, vec3_distance(start, end), 0), &face, &error));
            assert_ok(strak_model_add_surface(model, &face, &error));
            strak_curve_release(&leg);
        }
        move_faces(model, first,
                   &(struct transform){{side_normal(k), side_normal(k + 1), Z}, start});
        add_revolved(model, end, profile, count, (double)k * M_PI / 2, (double)(k + 1) * M_PI / 2);
    }
    const struct vec3 centre = {0.2, 0, 0};
    for (size_t top = 0; top < 2; top++) {
        const struct knee rim = profile[top ? 0 : count - 1];
        struct strak_surface face = level_face(rim.z);
        add_outline(&face, half, rim.x);
        if (bore)
            add_circle(&face, centre, -bore[2 * top].x);
        add_level(model, &face, top);
    }
    if (bore)
        add_round(model, centre, bore, 3);
}

static void add_flange(struct strak_model *model, double hub, double bolt)
{
    const double rim = 1.35, bore = 0.2, thickness = 0.3;
    const struct knee outside[] = {{bore, 0, 0},
                                   {bore, 0.85, 0},
                                   {bore + 0.12, 1, 0},
                                   {hub - 0.1, 1, 0},
                                   {hub, 0.9, 0},
                                   {hub, thickness + 0.15, 0},
                                   {hub + 0.15, thickness, -0.15}};
    add_round(model, ORIGIN, outside, LENGTH_OF(outside));
    add_round(model, ORIGIN, (struct knee[]){{rim, thickness, 0}, {rim, 0, 0}}, 2);
    struct strak_surface faces[] = {level_face(0), level_face(thickness)};
    for (size_t top = 0; top < 2; top++) {
        add_circle(&faces[top], ORIGIN, rim);
        add_circle(&faces[top], ORIGIN, top ? -hub - 0.15 : -bore);
        for (size_t k = 0; k < 4; k++)
            add_circle(&faces[top], vec3_scale(side_normal(k), 1.05), -bolt);
        add_level(model, &faces[top], top);
    }
    for (size_t k = 0; k < 4; k++)
        add_round(model, vec3_scale(side_normal(k), 1.05),
                  (struct knee[]){{bolt, 0, 0}, {bolt, thickness, 0}}, 2);
}

static void add_wavy_block(struct strak_model *model, struct vec3 half, struct random *random)
{
    enum {
        SIDE = 5
    };
    struct strak_error error;
    struct strak_surface top;
    static const double GREVILLE[SIDE] = {-1, -2.0 / 3, 0, 2.0 / 3, 1};
    assert_ok(strak_surface_init(&top, 3, 3, SIDE, SIDE, &error));
    for (size_t k = 0; k < 2; k++)
        strak_basis_make_uniform(&top.basis[k], 0, 1);
    for (size_t j = 0; j < SIDE; j++)
        for (size_t i = 0; i < SIDE; i++)
            surface_control(&top, i, j)->point =
                vec3(half.x * GREVILLE[i], half.y * GREVILLE[j],
                     0.7 + 0.3 * sin(3 * GREVILLE[i]) * cos(2 * GREVILLE[j]) +
                         strak_random_between(random, 0, 0.1));
    for (size_t k = 0; k < 4; k++) {
        struct strak_curve rims[2];
        for (size_t high = 0; high < 2; high++) {
            assert_ok(strak_curve_init(&rims[high], 3, 3, SIDE, &error));
            strak_basis_make_uniform(&rims[high].basis, 0, 1);
            for (size_t i = 0; i < SIDE; i++) {
                const size_t along[] = {i, SIDE - 1, SIDE - 1 - i, 0};
                rims[high].control[i].point =
                    surface_control(&top, along[k], along[(k + 3) % 4])->point;
                rims[high].control[i].point.z *= (double)high;
            }
        }
        struct strak_surface wall;
        assert_ok(strak_make_ruled(&rims[0], &rims[1], &wall, &error));
        assert_ok(strak_model_add_surface(model, &wall, &error));
        strak_curve_release(&rims[0]);
        strak_curve_release(&rims[1]);
    }
    assert_ok(strak_model_add_surface(model, &top, &error));
    add_rectangle(model, vec3(-half.x, -half.y, 0), vec3(0, 2 * half.y, 0), vec3(2 * half.x, 0, 0),
                  false);
}

static void add_void(struct strak_model *model, double radius)
{
    struct strak_error error;
    struct strak_curve half;
    struct strak_surface ball;
    const struct transform frame = {{{0, 0, -radius}, {radius, 0, 0}, Y}, ORIGIN};
    assert_ok(strak_make_conic(CONIC_ELLIPSE, &frame, 0, M_PI, &half, &error));
    assert_ok(strak_make_revolved(&half, ORIGIN, Z, 0, 2 * M_PI, &ball, &error));
    assert_ok(strak_model_add_surface(model, &ball, &error));
    strak_curve_release(&half);
}

struct known_part add_part(struct strak_model *model, enum part_kind kind, struct random *random)
{
    const double a = strak_random_between(random, 0.7, 0.9),
                 b = strak_random_between(random, 0.5, 0.65);
    const double r = strak_random_between(random, 0.2, 0.28);
    const struct vec3 half = {a, b, 0};
    if (kind == FLANGE) {
        add_flange(model, 0.4 + r, a / 6 + 0.01);
        return (struct known_part){1, 5};
    }
    if (kind == PAD) {
        const struct knee profile[] = {
            {0.2, 0.8, 0}, {0.2 + r, 0.8 - r, r}, {0.2 + r, 0.13, 0}, {0.07 + r, 0, 0}};
        add_slab(model, half, profile, 4,
                 (struct knee[]){{0.18, 0, 0}, {0.18, 0.65, 0}, {0.33, 0.8, 0}});
        return (struct known_part){1, 1};
    }
    if (kind == CUSHION)
        add_slab(model, half,
                 (struct knee[]){{0, 0.8, 0}, {r + 0.1, 0.7 - r, r + 0.1}, {r + 0.1, 0, 0}}, 3,
                 NULL);
    else if (kind == DRAFTED_BOSS)
        add_slab(model, half, (struct knee[]){{r, 1, 0}, {r + tan(radians(DRAFT)), 0, 0}}, 2, NULL);
    else if (kind == WAVY_BLOCK)
        add_wavy_block(model, half, random);
    else
        add_box(model, (struct box){{-a, -b, -0.55}, {a, b, 0.55}}, 0, random);
    if (kind == HOLLOW_BLOCK)
        add_void(model, r + 0.05);
    if (kind == TWO_PIECES) {
        const struct knee pin[] = {{0, 0.4, 0}, {r, 0.4, 0}, {r, -0.3, 0}, {0, -0.3, 0}};
        add_round(model, vec3(a + 0.7, 0.1, 0), pin, 4);
    }
    return (struct known_part){kind == TWO_PIECES ? 2 : 1, 0};
}
