/*
 * Parameters from a field of directions. Given the unit direction e of u in each cluster, with
 * normal n, the Poisson equation finds the u and v whose gradients are nearest to e and n x e. A
 * long piece takes e from the gradient of its Fiedler vector, which straightens a winding strip, so
 * that its net can be fine across and coarse along. Any other turns e to suit the last solution and
 * solves again, which is the as-rigid-as-possible map (Liu and others, "A local/global approach to
 * mesh parameterization", Symposium on Geometry Processing, 2008).
 */
#include "rebuild/patch/lay_flat.h"

#include "base/memory.h"
#include "fit/param/bounding_rectangle.h"
#include "linalg/pca.h"

enum {
    RIGID_STEPS = 12,
    SMOOTHING_SWEEPS = 6 /* of a strip's directions */
};

/* A piece is a strip if its length is so many times its width. */
static const double STRIP_ASPECT = 4;

/* A cluster is distorted if its links miss their places by this fraction of their length; a layout
 * is uneven if that holds for the second fraction of the area. Guesses: with more, charts are fewer
 * and need larger nets. */
static const double MOST_STRAIN = 0.35, MOST_STRAINED_AREA = 0.015;

/* So much of the bending must agree in its direction for the net to follow that. */
static const double CLEAR_GRAIN = 0.3;

struct flattening {
    const struct clusters *clusters;
    struct band factor;
    struct vec3 *along; /* e */
    double *values;     /* all u, then all v */
};

static struct vec3 place_of(const struct flattening *flat, size_t c)
{
    return vec3(flat->values[c], flat->values[flat->clusters->count + c], 0);
}

static struct vec3 tangent_near(struct vec3 direction, struct vec3 normal)
{
    const struct vec3 tangent = vec3_reject(direction, normal);
    return vec3_squared(tangent) > DBL_EPSILON * vec3_squared(direction)
               ? vec3_unit(tangent)
               : vec3_perpendicular(normal);
}

/* A step as cluster c sees it, with its length kept. */
static struct vec3 in_plane(const struct flattening *flat, size_t c, struct vec3 step)
{
    const struct vec3 across = vec3_cross(flat->clusters->items[c].normal, flat->along[c]);
    return vec3_scale(vec3_unit(vec3(vec3_dot(step, flat->along[c]), vec3_dot(step, across), 0)),
                      vec3_length(step));
}

static struct vec3 link_step(const struct clusters *clusters, size_t c, size_t k)
{
    return vec3_sub(clusters->items[clusters->links[k].to].centre, clusters->items[c].centre);
}

static void solve_poisson(struct flattening *flat)
{
    const struct clusters *clusters = flat->clusters;
    for (size_t c = 0; c < clusters->count; c++) {
        struct vec3 sum = {0};
        for (size_t k = clusters->first[c]; k < clusters->first[c + 1]; k++) {
            const struct vec3 step = link_step(clusters, c, k);
            sum = vec3_add_scaled(
                sum, -clusters->links[k].weight / 2,
                vec3_add(in_plane(flat, c, step), in_plane(flat, clusters->links[k].to, step)));
        }
        flat->values[c] = sum.x;
        flat->values[clusters->count + c] = sum.y;
    }
    strak_band_solve(&flat->factor, 2, flat->values);
}

/* The mean of the directions of the neighbours before `end`, each turned into c's plane. */
static struct vec3 transported(const struct flattening *flat, size_t c, size_t end)
{
    const struct clusters *clusters = flat->clusters;
    const struct vec3 normal = clusters->items[c].normal;
    struct vec3 sum = {0};
    for (size_t k = clusters->first[c]; k < clusters->first[c + 1]; k++) {
        const size_t other = clusters->links[k].to;
        if (other >= end)
            continue;
        const struct vec3 half = vec3_unit(vec3_add(normal, clusters->items[other].normal));
        sum = vec3_add_scaled(
            sum, clusters->links[k].weight,
            vec3_add_scaled(flat->along[other], -2 * vec3_dot(flat->along[other], half), half));
    }
    return sum;
}

static void turn_directions(struct flattening *flat)
{
    const struct clusters *clusters = flat->clusters;
    for (size_t c = 0; c < clusters->count; c++) {
        double cosine = 0, sine = 0;
        for (size_t k = clusters->first[c]; k < clusters->first[c + 1]; k++) {
            const struct vec3 wanted = in_plane(flat, c, link_step(clusters, c, k)),
                              got = vec3_sub(place_of(flat, clusters->links[k].to),
                                             place_of(flat, c));
            cosine += clusters->links[k].weight * vec3_dot(wanted, got);
            sine += clusters->links[k].weight * vec3_cross(wanted, got).z;
        }
        const struct vec3 normal = clusters->items[c].normal, along = flat->along[c];
        flat->along[c] = tangent_near(
            vec3_add_scaled(vec3_scale(along, cosine), -sine, vec3_cross(normal, along)), normal);
    }
}

static bool is_strained(const struct flattening *flat)
{
    const struct clusters *clusters = flat->clusters;
    double strained = 0;
    for (size_t c = 0; c < clusters->count; c++) {
        double missed = 0, whole = 0;
        for (size_t k = clusters->first[c]; k < clusters->first[c + 1]; k++) {
            const struct vec3 wanted = in_plane(flat, c, link_step(clusters, c, k)),
                              got = vec3_sub(place_of(flat, clusters->links[k].to),
                                             place_of(flat, c));
            missed += clusters->links[k].weight * vec3_squared(vec3_sub(got, wanted));
            whole += clusters->links[k].weight * vec3_squared(wanted);
        }
        strained += missed > square(MOST_STRAIN) * whole ? clusters->items[c].area : 0;
    }
    return strained > MOST_STRAINED_AREA * clusters->area;
}

/* Whether two clusters touch in the plane that are well apart in space. */
static bool overlaps(const struct flattening *flat)
{
    const struct clusters *clusters = flat->clusters;
    for (size_t a = 0; a < clusters->count; a++)
        for (size_t b = 0; b < a; b++) {
            const struct cluster *first = &clusters->items[a], *second = &clusters->items[b];
            const double reach = greater(first->area, second->area);
            if (vec3_squared(vec3_sub(place_of(flat, a), place_of(flat, b))) < reach / 2 &&
                vec3_squared(vec3_sub(first->centre, second->centre)) >
                    9 * greater(reach, clusters->area / (double)clusters->count))
                return true;
        }
    return false;
}

static bool is_even_layout(const struct flattening *flat)
{
    return !is_strained(flat) && !overlaps(flat);
}

/* False unless it is a strip. On one of length l, the Fiedler vector's mean squared gradient is
 * (pi / l)^2. */
static bool lay_strip(struct flattening *flat)
{
    const struct clusters *clusters = flat->clusters;
    strak_clusters_fiedler(clusters, &flat->factor, flat->values);
    double energy = 0;
    for (size_t c = 0; c < clusters->count; c++) {
        const struct vec3 gradient = strak_cluster_gradient(clusters, flat->values, c);
        energy += clusters->items[c].area * vec3_squared(gradient);
        flat->along[c] = tangent_near(gradient, clusters->items[c].normal);
    }
    if (!(energy > 0 && square(M_PI) > STRIP_ASPECT * energy))
        return false;
    for (int sweep = 0; sweep < SMOOTHING_SWEEPS; sweep++)
        for (size_t c = 0; c < clusters->count; c++)
            flat->along[c] =
                tangent_near(vec3_add(flat->along[c], transported(flat, c, clusters->count)),
                             clusters->items[c].normal);
    solve_poisson(flat);
    return true;
}

/* The direction in the plane that most ridges run along or across, if there is one. The normal
 * turns along the eigenvectors of the shape operator, whose angles are averaged four times over. */
static bool find_grain(const struct flattening *flat, struct vec3 *grain)
{
    const struct clusters *clusters = flat->clusters;
    double cosine = 0, sine = 0, total = 0;
    for (size_t c = 0; c < clusters->count; c++) {
        double xx = 0, xy = 0, yy = 0;
        for (size_t k = clusters->first[c]; k < clusters->first[c + 1]; k++) {
            const struct vec3 turn = in_plane(
                flat, c,
                vec3_sub(clusters->items[clusters->links[k].to].normal, clusters->items[c].normal));
            xx += clusters->links[k].weight * turn.x * turn.x;
            xy += clusters->links[k].weight * turn.x * turn.y;
            yy += clusters->links[k].weight * turn.y * turn.y;
        }
        const struct plane_axes axes = plane_axes(xx, xy, yy);
        cosine += (axes.major - axes.minor) * cos(4 * axes.angle);
        sine += (axes.major - axes.minor) * sin(4 * axes.angle);
        total += axes.major + axes.minor;
    }
    *grain = vec3(cos(atan2(sine, cosine) / 4), sin(atan2(sine, cosine) / 4), 0);
    return total > 1 && hypot(cosine, sine) > CLEAR_GRAIN * total;
}

/* Turned along its ridges, or else into the rectangle of least area. */
static bool lay_rigidly(struct flattening *flat)
{
    const struct clusters *clusters = flat->clusters;
    for (size_t c = 0; c < clusters->count; c++)
        flat->along[c] = tangent_near(transported(flat, c, c), clusters->items[c].normal);
    for (int step = 0; step < RIGID_STEPS; step++) {
        solve_poisson(flat);
        turn_directions(flat);
    }
    struct vec3 *places = NEW_ARRAY(struct vec3, clusters->count), longer = {1, 0, 0};
    for (size_t c = 0; places && c < clusters->count; c++)
        places[c] = place_of(flat, c);
    const bool has_room =
        places && (clusters->count < 3 || find_grain(flat, &longer) ||
                   strak_tightest_direction(places, clusters->count, &longer, NULL) == STRAK_OK);
    for (size_t c = 0; c < clusters->count; c++) {
        const struct vec3 normal = clusters->items[c].normal, along = flat->along[c];
        flat->along[c] = tangent_near(
            vec3_add_scaled(vec3_scale(along, longer.x), longer.y, vec3_cross(normal, along)),
            normal);
    }
    solve_poisson(flat);
    free(places);
    return has_room;
}

bool strak_lay_flat(const struct clusters *clusters, struct cluster_value *uv, bool *is_even)
{
    struct flattening flat = {.clusters = clusters,
                              .along = NEW_ARRAY(struct vec3, clusters->count),
                              .values = NEW_ARRAY(double, 2 * clusters->count)};
    bool has_room =
        flat.along && flat.values && strak_clusters_factor(clusters, false, NULL, &flat.factor);
    *is_even = has_room && lay_strip(&flat) && is_even_layout(&flat);
    if (has_room && !*is_even) {
        has_room = lay_rigidly(&flat);
        *is_even = is_even_layout(&flat);
    }
    for (size_t c = 0; has_room && c < clusters->count; c++) {
        uv[2 * c] = (struct cluster_value){flat.values[c], flat.along[c]};
        uv[2 * c + 1] = (struct cluster_value){
            flat.values[clusters->count + c], vec3_cross(clusters->items[c].normal, flat.along[c])};
    }
    strak_band_release(&flat.factor);
    free(flat.along);
    free(flat.values);
    return has_room;
}
