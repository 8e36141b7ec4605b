/*
 * Clusters grow breadth first within a radius, each from the front that the earlier ones left, so
 * their Laplacian is a band. Its weights are those of finite volumes: the length of the common
 * border over the distance of the centres. The Fiedler vector (Fiedler, "Algebraic connectivity of
 * graphs", 1973) comes by inverse iteration, and values between the centres by Shepard's weights on
 * their tangent planes.
 */
#include "rebuild/patch/clusters.h"

#include "base/memory.h"
#include "base/random.h"

enum {
    CLUSTERS = 300, /* about; more follow smaller features */
    INVERSE_STEPS = 24
};

/* In tolerances, so that a cluster of a scan has a normal that is more than noise. */
static const double LEAST_RADIUS = 2.5;

/* The cosine of the most by which an exact mesh turns within a cluster. So a narrow blend gets
 * narrow clusters, and none reaches round it to the far side of a thin wall. */
static const double LEAST_AGREEMENT = 0.85;

struct growth {
    const struct patch_scan *scan;
    const struct piece *piece;
    struct clusters *clusters;
    uint32_t *members, *front; /* places: by cluster, and where clusters may start */
    size_t member_count, front_count;
    bool *on_front;
    size_t capacity;
};

/* A triangle that is lower than the tolerance may face any way. */
static bool turns_away(const struct patch_scan *scan, const struct cluster *sum, uint32_t half_edge)
{
    if (!scan_is_exact(scan))
        return false;
    const struct vec3 area = scan_area(scan, scan->mesh->twins[half_edge] / 3);
    return vec3_dot(vec3_unit(sum->normal), vec3_unit(area)) < LEAST_AGREEMENT &&
           lesser(sum->area, vec3_length(area)) >
               scan->tolerance * vec3_length(scan_edge(scan, half_edge)) / 2;
}

static void grow_cluster(struct growth *growth, uint32_t seed, double radius, struct cluster *sum)
{
    const struct patch_scan *scan = growth->scan;
    const struct piece *piece = growth->piece;
    uint32_t *of = growth->clusters->of;
    const struct vec3 start = scan_centroid(scan, piece->triangles[seed]);
    *sum = (struct cluster){0};
    of[seed] = (uint32_t)growth->clusters->count;
    size_t next = growth->member_count;
    growth->members[growth->member_count++] = seed;
    for (; next < growth->member_count; next++) {
        const uint32_t triangle = piece->triangles[growth->members[next]];
        const struct vec3 area = scan_area(scan, triangle);
        sum->area += vec3_length(area);
        sum->normal = vec3_add(sum->normal, area);
        sum->centre = vec3_add_scaled(sum->centre, vec3_length(area),
                                      vec3_sub(scan_centroid(scan, triangle), start));
        for (uint32_t h = 3 * triangle; h < 3 * triangle + 3; h++) {
            const uint32_t place = place_across(scan->mesh, piece, h);
            if (place == NO_PLACE || of[place] != NO_PLACE)
                continue;
            if (vec3_squared(vec3_sub(scan_centroid(scan, piece->triangles[place]), start)) <
                    square(radius) &&
                !strak_edge_is_sharp(scan, h) && !turns_away(scan, sum, h)) {
                of[place] = of[seed];
                growth->members[growth->member_count++] = place;
            } else if (!growth->on_front[place]) {
                growth->on_front[place] = true;
                growth->front[growth->front_count++] = place;
            }
        }
    }
    sum->area = greater(sum->area, DBL_EPSILON * square(radius));
    sum->centre = vec3_add_scaled(start, 1 / sum->area, sum->centre);
    sum->normal = vec3_squared(sum->normal) > 0 ? vec3_unit(sum->normal) : vec3(0, 0, 1);
}

static bool grow_clusters(struct growth *growth, double radius)
{
    struct clusters *clusters = growth->clusters;
    for (size_t i = 0; i < growth->piece->count; i++)
        clusters->of[i] = NO_PLACE;
    growth->on_front[0] = true;
    growth->front_count = 1;
    for (size_t next = 0; next < growth->front_count; next++) {
        if (clusters->of[growth->front[next]] != NO_PLACE)
            continue;
        if (!RESERVE(clusters->items, growth->capacity, clusters->count + 1))
            return false;
        grow_cluster(growth, growth->front[next], radius, &clusters->items[clusters->count]);
        clusters->area += clusters->items[clusters->count++].area;
    }
    return true;
}

/* Until the links are weighed, a link's weight is its sharp length. */
static bool link_clusters(const struct growth *growth)
{
    struct clusters *clusters = growth->clusters;
    size_t count = 0, capacity = 0;
    for (size_t i = 0; i < growth->member_count; i++) {
        const uint32_t c = clusters->of[growth->members[i]],
                       triangle = growth->piece->triangles[growth->members[i]];
        for (uint32_t h = 3 * triangle; h < 3 * triangle + 3; h++) {
            const uint32_t place = place_across(growth->scan->mesh, growth->piece, h);
            if (place == NO_PLACE || clusters->of[place] == c)
                continue;
            size_t k = clusters->first[c];
            while (k < count && clusters->links[k].to != clusters->of[place])
                k++;
            if (k == count) {
                if (!RESERVE(clusters->links, capacity, count + 1))
                    return false;
                clusters->links[count++] = (struct cluster_link){.to = clusters->of[place]};
            }
            const double length = vec3_length(scan_edge(growth->scan, h));
            clusters->links[k].length += length;
            clusters->links[k].weight += strak_edge_is_sharp(growth->scan, h) ? length : 0;
        }
        clusters->first[c + 1] = count;
    }
    return true;
}

static void weigh_links(struct clusters *clusters)
{
    for (size_t c = 0; c < clusters->count; c++)
        for (size_t k = clusters->first[c]; k < clusters->first[c + 1]; k++) {
            struct cluster_link *link = &clusters->links[k];
            const double apart =
                vec3_distance(clusters->items[c].centre, clusters->items[link->to].centre);
            link->sharp = 2 * link->weight > link->length;
            link->weight = apart > 0 ? clamp(link->length / apart, 1e-3, 1e2) : 1;
        }
}

bool strak_clusters_init(struct clusters *clusters, const struct patch_scan *scan,
                         const struct piece *piece)
{
    *clusters = (struct clusters){.of = NEW_ARRAY(uint32_t, piece->count)};
    struct growth growth = {.scan = scan,
                            .piece = piece,
                            .clusters = clusters,
                            .members = NEW_ARRAY(uint32_t, piece->count),
                            .front = NEW_ARRAY(uint32_t, piece->count),
                            .on_front = NEW_ARRAY(bool, piece->count)};
    const double radius = greater(sqrt(strak_piece_area(scan, piece) / CLUSTERS),
                                  (scan_is_exact(scan) ? 1e-3 : LEAST_RADIUS) * scan->tolerance);
    bool has_room = clusters->of && growth.members && growth.front && growth.on_front &&
                    grow_clusters(&growth, radius);
    clusters->first = has_room ? NEW_ARRAY(size_t, clusters->count + 1) : NULL;
    has_room = clusters->first && link_clusters(&growth);
    if (has_room)
        weigh_links(clusters);
    free(growth.members);
    free(growth.front);
    free(growth.on_front);
    return has_room;
}

void strak_clusters_release(struct clusters *clusters)
{
    free(clusters->items);
    free(clusters->first);
    free(clusters->links);
    free(clusters->of);
    *clusters = (struct clusters){0};
}

bool strak_clusters_factor(const struct clusters *clusters, bool for_cut, const double *held,
                           struct band *factor)
{
    size_t width = 0;
    for (size_t c = 0; c < clusters->count; c++)
        for (size_t k = clusters->first[c]; k < clusters->first[c + 1]; k++)
            width = max_size(width, c - min_size(c, clusters->links[k].to));
    if (strak_band_reset(factor, clusters->count, width, NULL) != STRAK_OK)
        return false;
    for (size_t c = 0; c < clusters->count; c++) {
        *band_at(factor, c, c) += 1e-6 * clusters->items[c].area / clusters->area;
        *band_at(factor, c, c) += held ? held[c] : 0;
        for (size_t k = clusters->first[c]; k < clusters->first[c + 1]; k++) {
            const struct cluster_link *link = &clusters->links[k];
            const double weight =
                for_cut ? cut_cost(clusters, c, link) * link->weight : link->weight;
            if (link->to < c) {
                *band_at(factor, c, c) += weight;
                *band_at(factor, link->to, link->to) += weight;
                *band_at(factor, c, link->to) -= weight;
            }
        }
    }
    return strak_band_factor(factor);
}

/* To a mean of 0 and a mean square of 1, by area. */
static void standardise(const struct clusters *clusters, double *values)
{
    double mean = 0, squares = 0;
    for (size_t c = 0; c < clusters->count; c++)
        mean += clusters->items[c].area / clusters->area * values[c];
    for (size_t c = 0; c < clusters->count; c++)
        squares += clusters->items[c].area / clusters->area * square(values[c] - mean);
    for (size_t c = 0; c < clusters->count; c++)
        values[c] = squares > 0 ? (values[c] - mean) / sqrt(squares) : 0;
}

void strak_clusters_fiedler(const struct clusters *clusters, const struct band *factor,
                            double *values)
{
    struct random random = {1};
    for (size_t c = 0; c < clusters->count; c++)
        values[c] = strak_random_uniform(&random);
    standardise(clusters, values);
    for (int step = 0; step < INVERSE_STEPS; step++) {
        for (size_t c = 0; c < clusters->count; c++)
            values[c] *= clusters->items[c].area / clusters->area;
        strak_band_solve(factor, 1, values);
        standardise(clusters, values);
    }
}

struct vec3 strak_cluster_gradient(const struct clusters *clusters, const double *values, size_t c)
{
    const struct cluster *own = &clusters->items[c];
    const struct vec3 x = vec3_perpendicular(own->normal), y = vec3_cross(own->normal, x);
    double xx = 0, xy = 0, yy = 0, along_x = 0, along_y = 0;
    for (size_t k = clusters->first[c]; k < clusters->first[c + 1]; k++) {
        const struct cluster_link *link = &clusters->links[k];
        const struct vec3 step = vec3_sub(clusters->items[link->to].centre, own->centre);
        const double a = vec3_dot(step, x), b = vec3_dot(step, y),
                     weight = link->sharp ? 0 : link->weight;
        xx += weight * a * a;
        xy += weight * a * b;
        yy += weight * b * b;
        along_x += weight * a * (values[link->to] - values[c]);
        along_y += weight * b * (values[link->to] - values[c]);
    }
    const double ridge = 0.02 * (xx + yy), determinant = (xx + ridge) * (yy + ridge) - xy * xy;
    if (!(determinant > 0))
        return vec3(0, 0, 0);
    return vec3_add(vec3_scale(x, ((yy + ridge) * along_x - xy * along_y) / determinant),
                    vec3_scale(y, ((xx + ridge) * along_y - xy * along_x) / determinant));
}

void strak_clusters_blend(const struct clusters *clusters, const struct cluster_value *values,
                          size_t width, size_t c, struct vec3 point, double *blended)
{
    double total = 0;
    memset(blended, 0, width * sizeof *blended);
    for (size_t k = clusters->first[c]; k <= clusters->first[c + 1]; k++) {
        const bool is_own = k == clusters->first[c + 1];
        if (!is_own && clusters->links[k].sharp)
            continue;
        const size_t other = is_own ? c : clusters->links[k].to;
        const struct vec3 step = vec3_sub(point, clusters->items[other].centre);
        const double weight =
            clusters->items[other].area / square(vec3_squared(step) + clusters->items[c].area / 4);
        for (size_t d = 0; d < width; d++)
            blended[d] += weight * (values[other * width + d].value +
                                    vec3_dot(values[other * width + d].gradient, step));
        total += weight;
    }
    for (size_t d = 0; d < width; d++)
        blended[d] /= total;
}
