/*
 * The tolerance zone between two points; the rule is our own. The points are on the shape, and
 * their chords need not be. The curve keeps to a chord unless the points on both sides show that it
 * should bulge, or those on one side confirm a circle. So twelve points round a circle are a
 * circle, a flattened fillet is one arc, and a long side stays straight.
 */
#include "fit/arcs/chain.h"

#include <assert.h>

/* Points that turn by more than this, in radians, are a polygon's: a circle needs seven. */
static const double SHARPEST_TURN = 0.92;

/* How far, in tolerances, points may be from a circle and still vouch for it: one for their own
 * error, and one for that of the points that define it. */
static const double ON_CIRCLE = 2;

/* The same for a tangent. It allows for rounded digits but not for noise: with more, two corners
 * pass for the ends of a fillet by chance. */
static const double ON_TANGENT = 0.5;

/* A corridor reaches this many times as far as the arc that it is to hold. */
static const double SPARE = 1.1;

/* A chord up to this many times as long as its neighbour may hold the end of that one's arc, as
 * when points are evenly spaced. A longer one is a side, even if it leaves the arc at an angle. */
static const double EVEN_SPACING = 1.5;

enum {
    MAX_NEIGHBOURS = 2000 /* looked at on each side of a chord; it only bounds the time */
};

/* The sample `steps` before a chord or after it; NULL past an end. */
static const struct sample *neighbour(const struct chain *chain, size_t chord, bool after,
                                      size_t steps)
{
    const size_t count = chain->sample_count;
    if (chain->closed ? steps + 2 > count : after ? chord + 1 + steps >= count : steps > chord)
        return NULL;
    return sample_at(chain, after ? chord + 1 + steps : chord + count - steps);
}

/* The arc from a to b on the circle through a third point, by the inscribed angle. */
static struct piece arc_through(struct vec3 a, struct vec3 b, struct vec3 third)
{
    const struct vec3 along = vec3_unit(vec3_sub(b, a)), offset = vec3_sub(third, a);
    const struct vec3 inward = vec3_unit(vec3_reject(offset, along));
    const double half = vec3_angle(offset, vec3_sub(third, b));
    const struct vec3 tangent = vec3_add_scaled(vec3_scale(along, cos(half)), -sin(half), inward);
    return strak_arc_piece_towards((struct pose){a, vec3_unit(tangent)}, b);
}

/* One side of a chord, with its points numbered outwards from the chord's end. */
struct side {
    const struct chain *chain;
    size_t chord;
    bool after;
    double far; /* how far off a witness must be to say anything about the chord */
};

static const struct sample *outwards(const struct side *side, size_t steps)
{
    return neighbour(side->chain, side->chord, side->after, steps);
}

/* The first point past `from` that is far from it, or else the last that there is. */
static size_t next_witness(const struct side *side, size_t from)
{
    const struct vec3 start = outwards(side, from)->point;
    size_t steps = from;
    for (bool near = true; near && steps < from + MAX_NEIGHBOURS && outwards(side, steps + 1);)
        near = vec3_distance(outwards(side, ++steps)->point, start) < side->far;
    return steps;
}

static bool are_on_circle(const struct side *side, size_t from, size_t end, const struct piece *arc,
                          double tolerance)
{
    for (size_t i = from; i < end; i++) {
        const struct vec3 point = outwards(side, i)->point;
        const double foot = strak_arc_piece_foot(arc, point, 1);
        if (!(vec3_distance(strak_arc_piece_pose(arc, foot).point, point) <= tolerance))
            return false;
    }
    return true;
}

/* Whether the points past `from` leave it along the tangent: on `circle`, if there is one, on a
 * line or on another arc. They may miss by the angle that ON_TANGENT makes at a witness. The
 * nearest points are asked too, since a short piece has no others. */
static bool goes_on_smoothly(const struct side *side, size_t from, struct vec3 tangent,
                             const struct piece *circle)
{
    const struct pose pose = {outwards(side, from)->point, tangent};
    const struct piece line = {.start = pose, .length = side->far};
    const double angle = ON_TANGENT / side->far;
    if (!outwards(side, from + 1))
        return true;
    for (size_t wide = 0; wide < 2; wide++) {
        const size_t first = wide ? next_witness(side, from) : from + 1;
        const size_t second = wide ? next_witness(side, first) : first + 1;
        const struct vec3 middle = outwards(side, first)->point;
        const double ahead = vec3_dot(vec3_sub(middle, pose.point), tangent);
        if (are_on_circle(side, from + 1, first + 1, &line, angle * ahead) ||
            (circle && are_on_circle(side, from + 1, first + 1, circle, angle * ahead)))
            return true;
        if (second == first || !outwards(side, second))
            continue;
        const struct vec3 end = outwards(side, second)->point;
        const struct piece arc = strak_arc_piece_towards(pose, end);
        const double lever = ahead * vec3_distance(middle, end) / arc.length;
        if (are_on_circle(side, from + 1, second, &arc, angle * lever))
            return true;
    }
    return false;
}

/* The points on one side of a chord, and the circle through its ends and one of them. */
struct evidence {
    bool exists, fits, confirmed;
    struct piece arc; /* spans the chord, towards the side; only if it fits */
};

static struct vec3 bulge_of(const struct piece *arc)
{
    return vec3_sub(strak_arc_piece_pose(arc, 0.5).point,
                    vec3_lerp(arc->start.point, strak_arc_piece_pose(arc, 1).point, 0.5));
}

/* The circle fits if the points up to the third are on it. It is confirmed by a fourth that is well
 * apart from them, or by going on smoothly from both of its ends. A near third point needs points
 * beyond both, and says nothing if it belongs to the next piece: past a chamfer, it is on the
 * circle tangent to both sides. */
static struct evidence circle_through(const struct side *side, size_t third)
{
    const struct side other = {side->chain, side->chord, !side->after, side->far};
    const struct vec3 a = outwards(&other, 0)->point, b = outwards(side, 0)->point,
                      c = outwards(side, third)->point;
    if (third == 0 || vec3_angle(vec3_sub(b, a), vec3_sub(c, b)) > SHARPEST_TURN)
        return (struct evidence){.exists = third > 0};
    const struct piece arc = arc_through(a, b, c);
    if (!are_on_circle(side, 1, third, &arc, ON_CIRCLE))
        return (struct evidence){.exists = true};
    const size_t fourth = next_witness(side, third);
    const struct pose end = strak_arc_piece_pose(&arc, strak_arc_piece_foot(&arc, c, 1));
    const bool apart =
        lesser(vec3_distance(b, c), vec3_distance(c, outwards(side, fourth)->point)) >= side->far;
    if (apart && are_on_circle(side, third + 1, fourth + 1, &arc, ON_CIRCLE))
        return (struct evidence){true, true, true, arc};
    const bool confirmed =
        goes_on_smoothly(side, third, end.tangent, &arc) &&
        goes_on_smoothly(&other, 0, vec3_scale(arc.start.tangent, -1), &arc) &&
        (vec3_distance(b, c) >= side->far ||
         (outwards(&other, 1) &&
          !goes_on_smoothly(side, 0, strak_arc_piece_pose(&arc, 1).tangent, NULL)));
    return (struct evidence){true, true, confirmed, arc};
}

static struct vec3 chord_of(const struct chain *chain, size_t chord)
{
    return vec3_sub(sample_at(chain, chord + 1)->point, sample_at(chain, chord)->point);
}

static struct side side_of(const struct chain *chain, size_t chord, bool after)
{
    return (struct side){chain, chord, after, vec3_length(chord_of(chain, chord)) / 3};
}

/* The third point is a witness, unless the arc proves to end at a nearer one. */
static struct evidence evidence_of(const struct chain *chain, size_t chord, bool after)
{
    const struct side side = side_of(chain, chord, after);
    const size_t third = next_witness(&side, 0);
    const struct evidence wide = circle_through(&side, third);
    if (wide.confirmed || third < 2)
        return wide;
    const struct evidence narrow = circle_through(&side, 1);
    return narrow.confirmed ? narrow : wide;
}

/* Whether the points go on from both of the chord's ends in its own direction. */
static bool is_straight_side(const struct chain *chain, size_t chord)
{
    const struct side before = side_of(chain, chord, false), after = side_of(chain, chord, true);
    const struct vec3 along = vec3_unit(chord_of(chain, chord));
    return goes_on_smoothly(&after, 0, along, NULL) &&
           goes_on_smoothly(&before, 0, vec3_scale(along, -1), NULL);
}

/* Widens a corridor as little as it can, to take in an arc over its chord. */
static void take_in(struct sample *sample, const struct piece *arc)
{
    const struct vec3 offset = vec3_sub(vec3_scale(bulge_of(arc), SPARE), sample->bulge);
    const double growth = greater(0, vec3_length(offset) - sample->widening) / 2;
    sample->widening += growth;
    sample->bulge = vec3_add_scaled(sample->bulge, growth, vec3_unit(offset));
}

/* A neighbour's confirmed arc may end within this chord. The curve then leaves along its tangent,
 * and bends the same way, but less. */
static void take_in_joint(const struct chain *chain, size_t chord, bool after)
{
    if (!neighbour(chain, chord, after, 1))
        return;
    const size_t next = (chord + (after ? 1 : chain->sample_count - 1)) % chain->sample_count;
    if (vec3_length(chord_of(chain, chord)) > EVEN_SPACING * vec3_length(chord_of(chain, next)))
        return;
    const struct evidence beyond = evidence_of(chain, next, after);
    if (!beyond.confirmed)
        return;
    const struct pose joint = {beyond.arc.start.point, vec3_scale(beyond.arc.start.tangent, -1)};
    const struct piece arc =
        strak_arc_piece_towards(joint, sample_at(chain, chord + !after)->point);
    if (vec3_dot(arc.bend, beyond.arc.bend) > 0 && vec3_length(arc.bend) < 2 * SHARPEST_TURN &&
        vec3_length(arc.bend) / arc.length <=
            SPARE * vec3_length(beyond.arc.bend) / beyond.arc.length)
        take_in(&chain->samples[chord], &arc);
}

/* Without confirmation, the corridor spans from the chord to the larger of the two sides' bulges,
 * but to at most twice the smaller. */
static void span_both_sides(struct sample *sample, const struct evidence sides[2])
{
    struct vec3 bulges[2];
    for (size_t k = 0; k < 2; k++) {
        const struct evidence *side = &sides[sides[k].exists ? k : !k];
        bulges[k] = side->fits ? bulge_of(&side->arc) : vec3(0, 0, 0);
    }
    const double least = lesser(vec3_length(bulges[0]), vec3_length(bulges[1]));
    const double most = greater(vec3_length(bulges[0]), vec3_length(bulges[1]));
    if (vec3_dot(bulges[0], bulges[1]) <= 0) {
        sample->widening = least / 2; /* an S bend */
        return;
    }
    sample->widening = lesser(SPARE * most, 2 * least) / 2;
    sample->bulge = vec3_scale(vec3_unit(vec3_add(bulges[0], bulges[1])), sample->widening);
}

/* `loop` is the chain, but closed if it ends where it began: an arc may run through that point. */
static void make_corridor(const struct chain *chain, const struct chain *loop, size_t chord)
{
    struct sample *sample = &chain->samples[chord];
    if (vec3_length(chord_of(chain, chord)) < NOISY_STEP || chain->most_bulge == 0)
        return;
    struct evidence sides[] = {evidence_of(chain, chord, false), evidence_of(chain, chord, true)};
    span_both_sides(sample, sides);

    /* A slighter bulge could pass for straight on. */
    if (sample->widening > 2 * ON_TANGENT && is_straight_side(chain, chord)) {
        sample->widening = 0;
        sample->bulge = vec3(0, 0, 0);
    }
    for (size_t k = 0; k < 2; k++) {
        if (loop->closed != chain->closed)
            sides[k] = evidence_of(loop, chord, k);
        if (sides[k].confirmed)
            take_in(sample, &sides[k].arc);
        else
            take_in_joint(loop, chord, k);
    }
    const double reach = vec3_length(sample->bulge) + sample->widening;
    if (reach > SPARE * chain->most_bulge) {
        sample->bulge = vec3_scale(sample->bulge, SPARE * chain->most_bulge / reach);
        sample->widening *= SPARE * chain->most_bulge / reach;
    }
}

void strak_chain_make_corridors(struct chain *chain)
{
    assert(chain->sample_count >= 2);
    const struct sample *anchor = chain->samples;
    for (size_t i = 1; i < chain->sample_count; i++) {
        struct sample *sample = &chain->samples[i];
        const double step = vec3_distance(anchor->point, sample->point);
        sample->distance = greater(sample[-1].distance, anchor->distance + step);
        anchor = step >= NOISY_STEP / 2 ? sample : anchor;
    }
    struct chain loop = *chain;
    if (!chain->closed &&
        vec3_equal(chain->samples[0].point, chain->samples[chain->sample_count - 1].point)) {
        loop.closed = true;
        loop.sample_count--;
    }
    for (size_t i = 0; i + !chain->closed < chain->sample_count; i++)
        make_corridor(chain, &loop, i);
}

struct vec3 strak_corridor_centre(const struct chain *chain, size_t index, struct vec3 point,
                                  double *radius)
{
    const struct sample *sample = sample_at(chain, index);
    const struct vec3 next = sample_at(chain, index + 1)->point;
    const double fraction = segment_fraction(sample->point, next, point);

    /* A circle's profile, which is a little fuller than a parabola's. */
    const double length = vec3_distance(sample->point, next),
                 middle = 4 * fraction * (1 - fraction);
    const double profile = middle * (1 + 16 * square(sample->widening / length) * (1 - middle));
    *radius = 1 + greater(0, 1 - length / NOISY_STEP) + profile * sample->widening;
    return vec3_add_scaled(vec3_lerp(sample->point, next, fraction), profile, sample->bulge);
}
