/*
 * A blend of one or two spacings loses most of its points to the two faces beside it, and the rest
 * cannot tell a fillet from a chamfer. But those faces are known well, and leave it only its size.
 * So the points along each edge are fitted in its cross-section, and a blend that beats the sharp
 * edge, and is no worse than the narrow pieces found there, takes their place.
 */
#include "segment/blends.h"

#include "base/memory.h"
#include "base/random.h"
#include "segment/edge_profile.h"

enum {
    PROFILE_POINTS = 1000,
    SHAPE_POINTS = 200,
    FEWEST_ON_BLEND = 5
};

/* In the radii of a neighbourhood: how far from an edge its points are taken. */
static const double ZONE = 3;

/* The cosine between the normals, past which an edge is too blunt or too thin for this. */
static const double BLUNT = 0.94;

/* In variances of the noise: what a blend must gain on the sharp edge. A chamfer has an unknown
 * more than a fillet, and must gain on that. */
static const double BLEND_GAIN = 30, CHAMFER_GAIN = 2;

struct sides {
    uint32_t pieces[2]; /* of a narrow piece, the lower first; else NO_SEGMENT */
};

struct edge_zone {
    struct segmenter *segmenter;
    const struct sides *sides; /* of each piece that there was at the start */
    size_t known;
    uint32_t pieces[2];
    double senses[2];
    double reach;
    uint32_t stamp;
    size_t count; /* its points are in the queue */
};

static struct edge_point place_of(const struct edge_zone *zone, uint32_t point,
                                  struct vec3 normals[static 2])
{
    struct edge_point place;
    for (size_t k = 0; k < 2; k++) {
        const struct analytic_foot foot =
            strak_analytic_foot(&zone->segmenter->pieces[zone->pieces[k]].shape,
                                zone->segmenter->survey->points[point]);
        place.distances[k] = zone->senses[k] * foot.distance;
        normals[k] = vec3_scale(foot.normal, zone->senses[k]);
    }
    place.cosine = vec3_dot(normals[0], normals[1]);
    return place;
}

static bool lies_between(const struct edge_zone *zone, uint32_t label)
{
    return label < zone->known && zone->sides[label].pieces[0] == zone->pieces[0] &&
           zone->sides[label].pieces[1] == zone->pieces[1];
}

static void visit(struct edge_zone *zone, uint32_t point)
{
    struct segmenter *const segmenter = zone->segmenter;
    const uint32_t label = segmenter->labels[point];
    if (segmenter->stamps[point] == zone->stamp ||
        !(label == zone->pieces[0] || label == zone->pieces[1] || label == NO_SEGMENT ||
          lies_between(zone, label)))
        return;
    segmenter->stamps[point] = zone->stamp;
    struct vec3 normals[2];
    const struct edge_point place = place_of(zone, point, normals);
    if (fabs(place.cosine) < BLUNT && squared_from_edge(place) <= square(zone->reach))
        segmenter->queue[zone->count++] = point;
}

static void gather(struct edge_zone *zone, uint32_t start)
{
    const struct segmenter *const segmenter = zone->segmenter;
    zone->count = 0;
    zone->senses[0] = zone->senses[1] = 1;
    visit(zone, start);
    double sums[2] = {0};
    for (size_t next = 0; next < zone->count; next++) {
        const uint32_t point = segmenter->queue[next];
        for (size_t k = 0; k < 2; k++)
            sums[k] += piece_distance(segmenter, zone->pieces[k], point);
        FOR_NEIGHBOURS (&segmenter->survey->graph, point, other)
            visit(zone, other);
    }
    for (size_t k = 0; k < 2; k++)
        zone->senses[k] = copysign(1, sums[k]);
}

/* EDGE_SHARP if the edge is best left as it is. */
static struct edge_profile choose_profile(const struct edge_zone *zone)
{
    const struct segmenter *const segmenter = zone->segmenter;
    const struct accuracy accuracy = segmenter->accuracy;
    const double band = band_of(segmenter, accuracy), variance = square(accuracy.noise);
    const size_t count = min_size(zone->count, PROFILE_POINTS);
    struct edge_point places[PROFILE_POINTS];
    double present = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t point = segmenter->queue[i * zone->count / count],
                       label = segmenter->labels[point];
        struct vec3 normals[2];
        places[i] = place_of(zone, point, normals);
        present +=
            label == NO_SEGMENT ? square(band) : square(piece_distance(segmenter, label, point));
    }
    const struct edge_profile sharp = strak_fit_edge_profile(EDGE_SHARP, places, count, band, 0);
    if (sharp.cost <= variance * (double)count)
        return sharp;
    const struct edge_profile fillet =
        strak_fit_edge_profile(EDGE_FILLET, places, count, band, 2 * zone->reach);
    const struct edge_profile chamfer =
        strak_fit_edge_profile(EDGE_CHAMFER, places, count, band, zone->reach / 2);
    const struct edge_profile best =
        chamfer.cost + CHAMFER_GAIN * variance < fillet.cost ? chamfer : fillet;
    const double gain = strak_significant_gain(count, accuracy);
    return best.cost + gain + BLEND_GAIN * variance < sharp.cost && best.cost <= present + 2 * gain
               ? best
               : sharp;
}

/* Through the feet of the blend's points, which have no noise. False if it is of no known kind, or
 * runs out of the zone. */
static bool shape_of_blend(const struct edge_zone *zone, const struct edge_profile *profile,
                           struct analytic *shape)
{
    const struct segmenter *const segmenter = zone->segmenter;
    struct vec3 feet[SHAPE_POINTS], normals[SHAPE_POINTS];
    struct random random = {zone->count};
    size_t found = 0, on_faces[2] = {0};
    for (size_t i = 0; i < zone->count; i++) {
        struct vec3 sides[2];
        const uint32_t point = segmenter->queue[i];
        const struct profile_place foot = strak_profile_foot(profile, place_of(zone, point, sides));
        if (foot.face != ON_BLEND) {
            on_faces[foot.face]++;
            continue;
        }
        const size_t slot = found < SHAPE_POINTS ? found : strak_random_below(&random, found + 1);
        found++;
        if (slot >= SHAPE_POINTS)
            continue;
        normals[slot] =
            vec3_add_scaled(vec3_scale(sides[0], foot.weights[0]), foot.weights[1], sides[1]);
        feet[slot] =
            vec3_add_scaled(segmenter->survey->points[point], -foot.distance, normals[slot]);
    }
    if (found < FEWEST_ON_BLEND || 8 * min_size(on_faces[0], on_faces[1]) < found)
        return false;
    const size_t count = min_size(found, SHAPE_POINTS);
    const double form = segmenter->accuracy.form;
    const struct candidate fit = strak_simplest_shape(&(struct shape_question){
        count, feet, normals, NULL, {form / 2, form / 2}, true, ANALYTIC_NONE});
    *shape = fit.shape;
    return fit.cost <= square(2 * form) * (double)count;
}

/* False if memory is short. */
static bool try_blend(struct edge_zone *zone, uint32_t start)
{
    struct segmenter *const segmenter = zone->segmenter;
    gather(zone, start);
    if (zone->count < 4 * FEWEST_ON_BLEND)
        return true;
    const struct edge_profile profile = choose_profile(zone);
    struct analytic shape;
    if (profile.kind == EDGE_SHARP || !shape_of_blend(zone, &profile, &shape))
        return true;
    const uint32_t blend = strak_add_piece(segmenter, shape);
    if (blend == NO_SEGMENT)
        return false;
    segmenter->pieces[blend].is_fixed = true;
    for (size_t i = 0; i < zone->count; i++) {
        struct vec3 normals[2];
        const struct profile_place foot =
            strak_profile_foot(&profile, place_of(zone, segmenter->queue[i], normals));
        if (fabs(foot.distance) <= band_of(segmenter, segmenter->accuracy))
            segmenter->labels[segmenter->queue[i]] =
                foot.face == ON_BLEND ? blend : zone->pieces[foot.face];
    }
    return true;
}

/* Two pieces may have several edges. */
static bool try_edges(struct edge_zone *zone, const struct contact *contacts, size_t count)
{
    struct segmenter *const segmenter = zone->segmenter;
    const double radius = strak_radius_along(segmenter->survey, contacts, count);
    zone->pieces[0] = contacts->piece;
    zone->pieces[1] = contacts->other;
    zone->reach = ZONE * radius;
    zone->stamp = strak_next_stamps(segmenter, 1);
    for (size_t k = 0; k < count && band_of(segmenter, segmenter->accuracy) > EXACT * radius; k++)
        if (!try_blend(zone, contacts[k].point))
            return false;
    return true;
}

static struct sides sides_of(const struct segmenter *segmenter, uint32_t piece)
{
    const struct surroundings around = strak_surroundings_of(segmenter, piece);
    if (around.count < 2 || !is_narrow(&around))
        return (struct sides){{NO_SEGMENT, NO_SEGMENT}};
    const bool swap = around.pieces[0] > around.pieces[1];
    return (struct sides){{around.pieces[swap], around.pieces[!swap]}};
}

/* The points of a narrow piece count as contacts between its sides. */
static bool add_narrow_contacts(const struct segmenter *segmenter, const struct sides *sides,
                                struct contacts *contacts)
{
    for (size_t k = 0; k < segmenter->count; k++) {
        if (sides[k].pieces[0] == NO_SEGMENT)
            continue;
        if (!RESERVE(contacts->items, contacts->capacity,
                     contacts->count + segmenter->pieces[k].count))
            return false;
        for (size_t i = segmenter->first[k]; i < segmenter->first[k + 1]; i++)
            contacts->items[contacts->count++] =
                (struct contact){sides[k].pieces[0], sides[k].pieces[1], segmenter->members[i]};
    }
    strak_sort_contacts(contacts);
    return true;
}

enum strak_status strak_find_blends(struct segmenter *segmenter, struct strak_error *error)
{
    struct sides *const sides = NEW_ARRAY(struct sides, segmenter->count);
    if (!sides)
        return OUT_OF_MEMORY(error);
    for (uint32_t k = 0; k < segmenter->count; k++)
        sides[k] = sides_of(segmenter, k);
    struct edge_zone zone = {.segmenter = segmenter, .sides = sides, .known = segmenter->count};
    struct contacts contacts;
    enum strak_status status = strak_find_contacts(segmenter, &contacts, error);
    if (status == STRAK_OK && !add_narrow_contacts(segmenter, sides, &contacts))
        status = OUT_OF_MEMORY(error);
    for (size_t begin = 0, end; status == STRAK_OK && begin < contacts.count; begin = end) {
        end = end_of_border(&contacts, begin);
        const struct contact *const border = contacts.items + begin;
        if (sides[border->piece].pieces[0] == NO_SEGMENT &&
            sides[border->other].pieces[0] == NO_SEGMENT && !try_edges(&zone, border, end - begin))
            status = OUT_OF_MEMORY(error);
    }
    free(contacts.items);
    free(sides);
    return status == STRAK_OK ? strak_list_members(segmenter, error) : status;
}
