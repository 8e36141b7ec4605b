/*
 * Random sample consensus (Fischler and Bolles, Communications of the ACM, 1981), scored by
 * truncated squares (Torr and Zisserman, "MLESAC", Computer Vision and Image Understanding, 2000).
 *
 * Three points give a plane. Other shapes would need too many, but a small face mostly shares an
 * axis with a neighbour, or runs along a neighbour's normal or the edge between two. Seen along
 * that direction or round that axis it is a line or a circle, which two or three points give.
 */
#include "segment/consensus.h"

#include <assert.h>

#include "base/memory.h"
#include "base/random.h"

enum {
    MOST_NEIGHBOURS = 6,
    TRIES = 24 /* of each sort; nine times in ten one lies on a face with a third of the points */
};

/* In points: the least lead of a shape over those that define it. */
static const double LEAST_SCORE = 3;

/* The sine of the angle below which two planes give no edge, and two directions are one. */
static const double PARALLEL = 0.02;

struct poll {
    const struct point_patch *patch;
    double band;
    struct random random;
    struct analytic best;
    double score;
};

static void put_to_vote(struct poll *poll, struct analytic shape, size_t defining)
{
    if (!isfinite(vec3_squared(shape.origin) + shape.radius + shape.minor + shape.angle) ||
        !(vec3_squared(shape.axis) > 0))
        return;
    double score = -(double)defining;
    for (size_t i = 0; i < poll->patch->count; i++)
        score += greater(
            1 - square(strak_analytic_distance(&shape, poll->patch->points[i]) / poll->band), 0);
    if (score > poll->score) {
        poll->score = score;
        poll->best = shape;
    }
}

/* The patch's centre and two others. */
static void draw(struct poll *poll, const struct vec3 *points, struct vec3 drawn[static 3])
{
    const size_t others = poll->patch->count - 1;
    assert(others >= 2);
    const size_t first = strak_random_below(&poll->random, others);
    drawn[0] = points[0];
    drawn[1] = points[1 + first];
    drawn[2] = points[1 + (first + 1 + strak_random_below(&poll->random, others - 1)) % others];
}

static struct vec3 normal_of(const struct vec3 p[static 3])
{
    return vec3_cross(vec3_sub(p[1], p[0]), vec3_sub(p[2], p[0]));
}

static struct vec3 circumcentre(const struct vec3 p[static 3])
{
    const struct vec3 a = vec3_sub(p[1], p[0]), b = vec3_sub(p[2], p[0]), normal = normal_of(p);
    const struct vec3 arm =
        vec3_cross(vec3_add_scaled(vec3_scale(b, vec3_squared(a)), -vec3_squared(b), a), normal);
    return vec3_add_scaled(p[0], 0.5 / vec3_squared(normal), arm);
}

static void try_planes(struct poll *poll)
{
    for (size_t k = 0; k < 2 * TRIES; k++) {
        struct vec3 p[3];
        draw(poll, poll->patch->points, p);
        put_to_vote(poll,
                    (struct analytic){
                        .kind = ANALYTIC_PLANE, .origin = p[0], .axis = vec3_unit(normal_of(p))},
                    3);
    }
}

static void try_along(struct poll *poll, struct vec3 direction)
{
    struct vec3 section[MAX_PATCH], p[3];
    for (size_t i = 0; i < poll->patch->count; i++)
        section[i] = vec3_reject(poll->patch->points[i], direction);
    for (size_t k = 0; k < TRIES; k++) {
        draw(poll, section, p);
        const struct vec3 normal = vec3_unit(vec3_cross(vec3_sub(p[1], p[0]), direction));
        put_to_vote(poll, (struct analytic){.kind = ANALYTIC_PLANE, .origin = p[0], .axis = normal},
                    2);
        const struct vec3 centre = circumcentre(p);
        put_to_vote(poll,
                    (struct analytic){.kind = ANALYTIC_CYLINDER,
                                      .origin = centre,
                                      .axis = direction,
                                      .radius = vec3_distance(centre, p[0])},
                    4);
    }
}

static void try_round(struct poll *poll, struct vec3 origin, struct vec3 axis)
{
    struct vec3 meridian[MAX_PATCH], p[3];
    for (size_t i = 0; i < poll->patch->count; i++) {
        const struct vec3 step = vec3_sub(poll->patch->points[i], origin);
        meridian[i] = vec3(vec3_length(vec3_reject(step, axis)), vec3_dot(step, axis), 0);
    }
    for (size_t k = 0; k < TRIES; k++) {
        draw(poll, meridian, p);
        const double angle = atan((p[1].x - p[0].x) / (p[1].y - p[0].y));
        if (fabs(angle) > 0 && fabs(angle) < M_PI / 2)
            put_to_vote(poll,
                        (struct analytic){.kind = ANALYTIC_CONE,
                                          .origin = vec3_add_scaled(origin, p[0].y, axis),
                                          .axis = vec3_scale(axis, copysign(1, angle)),
                                          .radius = p[0].x,
                                          .angle = fabs(angle)},
                        3);
        const struct vec3 centre = circumcentre(p);
        put_to_vote(poll,
                    (struct analytic){.kind = ANALYTIC_TORUS,
                                      .origin = vec3_add_scaled(origin, centre.y, axis),
                                      .axis = axis,
                                      .radius = centre.x,
                                      .minor = vec3_distance(centre, p[0])},
                    5);
    }
}

static size_t list_neighbours(const struct segmenter *segmenter, const struct point_patch *patch,
                              uint32_t pieces[static MOST_NEIGHBOURS])
{
    size_t count = 0;
    for (size_t i = 0; i < patch->count; i++)
        FOR_NEIGHBOURS (&segmenter->survey->graph, patch->members[i], other) {
            const uint32_t piece = segmenter->labels[other];
            size_t k = 0;
            while (k < count && pieces[k] != piece)
                k++;
            if (piece != NO_SEGMENT && k == count && count < MOST_NEIGHBOURS)
                pieces[count++] = piece;
        }
    return count;
}

struct directions {
    size_t count;
    struct vec3 items[MOST_NEIGHBOURS];
};

static void add_direction(struct directions *directions, struct vec3 direction)
{
    bool is_new = vec3_length(direction) > PARALLEL && directions->count < MOST_NEIGHBOURS;
    direction = vec3_unit(direction);
    for (size_t k = 0; k < directions->count; k++)
        is_new &= vec3_length(vec3_cross(directions->items[k], direction)) > PARALLEL;
    if (is_new)
        directions->items[directions->count++] = direction;
}

bool strak_find_consensus(const struct segmenter *segmenter, const struct point_patch *patch,
                          struct analytic *shape)
{
    struct poll poll = {.patch = patch,
                        .band = band_of(segmenter, segmenter->accuracy),
                        .random = {patch->members[0] + segmenter->count},
                        .score = LEAST_SCORE};
    try_planes(&poll);
    uint32_t neighbours[MOST_NEIGHBOURS];
    const size_t count = list_neighbours(segmenter, patch, neighbours);
    struct directions directions = {0};
    for (size_t k = 0; k < count; k++) {
        const struct analytic *const near = &segmenter->pieces[neighbours[k]].shape;
        if (near->kind == ANALYTIC_SPHERE)
            continue;
        add_direction(&directions, near->axis);
        if (near->kind != ANALYTIC_PLANE)
            try_round(&poll, near->origin, near->axis);
        for (size_t j = 0; j < k && near->kind == ANALYTIC_PLANE; j++)
            if (segmenter->pieces[neighbours[j]].shape.kind == ANALYTIC_PLANE)
                add_direction(&directions,
                              vec3_cross(near->axis, segmenter->pieces[neighbours[j]].shape.axis));
    }
    for (size_t k = 0; k < directions.count; k++)
        try_along(&poll, directions.items[k]);
    *shape = poll.best;
    return shape->kind != ANALYTIC_NONE;
}
