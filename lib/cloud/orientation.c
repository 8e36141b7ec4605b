/*
 * Orientation by empty balls. A Delaunay ball that is tangent to the surface at two of its points
 * lies on the same side at both (Amenta, Choi and Kolluri, "The power crust", 2001). Unlike the
 * likeness of neighbouring normals, this also holds across a sharp edge, through a thin wall, and
 * from one piece to the next. With s the cosine between a normal and the way to the ball's centre,
 * each pair of a ball's points gets the vote (s1 s2)^3 that their signs agree. It fades with the
 * square of their distance in spacings, and is small unless they are on one face, so that
 * each smooth face is of one mind before it is compared with the next.
 *
 * Clusters of points then merge in rounds, each with the neighbour for which the sum of the votes
 * is clearest (Boruvka's order, on a signed graph). So no single link decides between large ones.
 */
#include "cloud/orientation.h"

#include "base/memory.h"
#include "base/shared_loop.h"
#include "base/union_find.h"

#define LEAST_TANGENCY 0.25 /* of s1 s2; a ball that crosses the surface tells nothing */
#define ACROSS_EDGE 0.002   /* the weight of a vote from one face to another */

/* Between two clusters, low < high; an empty slot has high = 0. */
struct link {
    uint32_t low, high;
    float votes;
};

/* A hash table with room for all its links, of which there are at most `count`. */
struct links {
    size_t count, slots;
    struct link *items;
};

static bool links_init(struct links *links, size_t most)
{
    *links = (struct links){.slots = most + most / 4 + 1};
    links->items = NEW_ARRAY(struct link, links->slots);
    return links->items != NULL;
}

static void add_votes(struct links *links, uint32_t a, uint32_t b, double votes)
{
    const uint32_t low = a < b ? a : b, high = a < b ? b : a;
    const uint64_t hash = (((uint64_t)low << 32 | high) * 0x9e3779b97f4a7c15U) >> 32;
    size_t slot = (size_t)(hash * links->slots >> 32);
    while (links->items[slot].high != 0 &&
           (links->items[slot].low != low || links->items[slot].high != high))
        slot = slot + 1 < links->slots ? slot + 1 : 0;
    links->count += links->items[slot].high == 0;
    links->items[slot] = (struct link){low, high, links->items[slot].votes + (float)votes};
}

static double squared_edge(const struct delaunay *delaunay, uint32_t a, uint32_t b)
{
    return vec3_squared(vec3_sub(delaunay->grid[a], delaunay->grid[b]));
}

/* What a tetrahedron's ball shows. */
struct ball {
    float sides[4]; /* the cosine s at each corner; 0 at a far one */
    float longest;  /* of the edges, squared */
    bool is_far;    /* it reaches a far vertex */
};

struct poll {
    const struct delaunay *delaunay;
    const uint32_t *faces;
    const struct vec3 *normals;
    struct ball *balls;
    float *spacings; /* squared, at each point: the least of the longest edges of its tetrahedra */
    float *exposure; /* of each point: the sum of the cosines towards the far balls */
};

static struct ball ball_of(const struct poll *poll, size_t tetrahedron)
{
    const struct delaunay *delaunay = poll->delaunay;
    const uint32_t *v = delaunay->tetrahedra[tetrahedron].vertices;
    const struct vec3 centre = strak_circumcentre(delaunay, tetrahedron);
    const double radius = vec3_distance(centre, delaunay->grid[v[0]]);
    struct ball ball = {0};
    for (size_t k = 0; k < 4; k++) {
        const struct vec3 way = vec3_sub(centre, delaunay->grid[v[k]]);
        if (v[k] < delaunay->point_count)
            ball.sides[k] = (float)(vec3_dot(poll->normals[v[k]], way) / radius);
        else
            ball.is_far = true;
        for (size_t j = 0; j < k; j++)
            ball.longest = (float)greater(ball.longest, squared_edge(delaunay, v[j], v[k]));
    }
    return ball;
}

static void measure_point(const struct poll *poll, uint32_t point)
{
    const struct delaunay *delaunay = poll->delaunay;
    poll->spacings[point] = INFINITY;
    for (size_t i = delaunay->first[point]; i < delaunay->first[point + 1]; i++) {
        const struct ball *ball = &poll->balls[delaunay->opposite[i] / 4];
        poll->spacings[point] = (float)lesser(poll->spacings[point], ball->longest);
        poll->exposure[point] += ball->is_far ? ball->sides[delaunay->opposite[i] % 4] : 0;
    }
}

static double weight_of(const struct poll *poll, uint32_t a, uint32_t b)
{
    const double spacing = lesser(poll->spacings[a], poll->spacings[b]);
    const double cosine = vec3_dot(poll->normals[a], poll->normals[b]);
    const double likeness = poll->faces[a] == poll->faces[b] ? square(square(square(cosine))) : 0;
    return (ACROSS_EDGE + likeness) * spacing / (spacing + squared_edge(poll->delaunay, a, b));
}

/* Each point has a table of its own, for the links to those with higher numbers. By Euler's
 * formula, a star of n tetrahedra has n / 2 + 2 edges. */
static size_t first_slot(const struct delaunay *delaunay, size_t point)
{
    return delaunay->first[point] / 2 + 2 * point;
}

static void vote_from(const struct poll *poll, uint32_t point, struct link *slots)
{
    const struct delaunay *delaunay = poll->delaunay;
    const size_t first = first_slot(delaunay, point);
    struct links own = {.slots = first_slot(delaunay, point + 1) - first, .items = slots + first};
    for (size_t i = delaunay->first[point]; i < delaunay->first[point + 1]; i++) {
        const uint32_t facet = delaunay->opposite[i];
        const uint32_t *v = delaunay->tetrahedra[facet / 4].vertices;
        const float *sides = poll->balls[facet / 4].sides;
        for (size_t k = 0; k < 4; k++) {
            const double both = (double)sides[facet % 4] * sides[k];
            if (v[k] > point && fabs(both) > LEAST_TANGENCY)
                add_votes(&own, point, v[k], both * both * both);
        }
    }
    for (struct link *link = own.items; link < own.items + own.slots; link++)
        if (link->high != 0)
            link->votes *= (float)weight_of(poll, point, link->high);
}

/* False if memory is short. */
static bool collect_votes(struct poll poll, struct links *links)
{
    const struct delaunay *delaunay = poll.delaunay;
    const size_t slots = first_slot(delaunay, delaunay->point_count);
    *links = (struct links){slots, slots, NEW_ARRAY(struct link, slots)};
    poll.balls = NEW_ARRAY(struct ball, delaunay->count);
    poll.spacings = NEW_ARRAY(float, delaunay->point_count);
    const bool has_room = links->items && poll.balls && poll.spacings && poll.exposure;
    if (has_room) {
        FOR_EACH_SHARED (t, delaunay->count)
            poll.balls[t] = ball_of(&poll, t);
        FOR_EACH_SHARED (v, delaunay->point_count)
            measure_point(&poll, v);
        FOR_EACH_SHARED (v, delaunay->point_count)
            vote_from(&poll, v, links->items);
    }
    free(poll.balls);
    free(poll.spacings);
    return has_room;
}

/* `best` has a zeroed link for each point, and is left so. */
static void merge_clusters(const struct links *links, struct link *best, struct set_node *sets)
{
    for (size_t i = 0; i < links->slots; i++) {
        const struct link link = links->items[i];
        if (link.high != 0 && fabsf(link.votes) >= fabsf(best[link.low].votes))
            best[link.low] = link;
        if (link.high != 0 && fabsf(link.votes) >= fabsf(best[link.high].votes))
            best[link.high] = link;
    }
    for (size_t i = 0; i < links->slots; i++) {
        const uint32_t ends[2] = {links->items[i].low, links->items[i].high};
        for (size_t k = 0; ends[1] != 0 && k < 2; k++) {
            const struct link link = best[ends[k]];
            if (link.high != 0)
                strak_set_union(sets, link.low, link.high, link.votes < 0);
            best[ends[k]] = (struct link){0};
        }
    }
}

/* Replaces the links by those between the clusters' roots. */
static bool contract(struct links *links, struct set_node *sets)
{
    size_t left = 0;
    for (size_t i = 0; i < links->slots; i++) {
        const struct link link = links->items[i];
        if (link.high == 0)
            continue;
        const size_t a = strak_set_find(sets, link.low), b = strak_set_find(sets, link.high);
        const bool reversed = sets[link.low].opposite != sets[link.high].opposite;
        if (a != b)
            links->items[left++] =
                (struct link){(uint32_t)a, (uint32_t)b, reversed ? -link.votes : link.votes};
    }
    struct link *old = links->items;
    const bool has_room = links_init(links, left);
    for (size_t i = 0; has_room && i < left; i++)
        add_votes(links, old[i].low, old[i].high, old[i].votes);
    free(old);
    return has_room;
}

/* Each cluster shows its outside to the far vertices. */
static void turn_normals(struct set_node *sets, float *exposure, size_t count, struct vec3 *normals)
{
    for (size_t i = 0; i < count; i++) {
        const size_t root = strak_set_find(sets, i);
        if (root != i)
            exposure[root] += sets[i].opposite ? -exposure[i] : exposure[i];
    }
    for (size_t i = 0; i < count; i++)
        if (sets[i].opposite != (exposure[sets[i].parent] < 0))
            normals[i] = vec3_scale(normals[i], -1);
}

enum strak_status strak_orient_normals(const struct delaunay *delaunay, const uint32_t *faces,
                                       struct vec3 *normals, struct strak_error *error)
{
    const size_t count = delaunay->point_count;
    struct set_node *sets = strak_sets_new(count);
    struct link *best = NEW_ARRAY(struct link, count);
    float *exposure = NEW_ARRAY(float, count);
    struct links links;
    bool has_room =
        collect_votes((struct poll){delaunay, faces, normals, .exposure = exposure}, &links) &&
        sets && best;
    while (has_room && links.count > 0) {
        merge_clusters(&links, best, sets);
        has_room = contract(&links, sets);
    }
    if (has_room)
        turn_normals(sets, exposure, count, normals);
    free(sets);
    free(best);
    free(exposure);
    free(links.items);
    return has_room ? STRAK_OK : OUT_OF_MEMORY(error);
}
