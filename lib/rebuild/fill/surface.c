/*
 * The sides of the net are the frame's. The rest is a linear least-squares fit to the mapped
 * triangles, by their area; to the measured points; and to a small second difference. That fit then
 * takes the place of the triangles, whose own folds finer knots would follow. Knots are added, and
 * weights raised, where a point is missed. A cautious fit is stiffened while it folds, and gives up
 * the points that make it fold.
 */
#include "rebuild/fill/surface.h"

#include <string.h>

#include "base/memory.h"
#include "geom/differential.h"
#include "geom/edit.h"
#include "linalg/normal_eq.h"
#include "query/foot.h"
#include "rebuild/fill/fill.h"
#include "rebuild/fill/map.h"

enum {
    DEGREE = FILL_DEGREE,
    ORDER = DEGREE + 1,
    STIFFENINGS = 3,
    FINEST_SAMPLING = 6, /* along a side of a triangle */
    MOST_FITS = 12,
    LARGEST_NET = 8000
};

/* A square grain of the triangles has the weight 1. */
static const double POINT_WEIGHT = 0.3, WEIGHT_STEP = 4;

/* In grains: the first spans, the shortest that is halved, and the reach of the smoothing. Guesses.
 */
static const double FIRST_SPAN = 1.2, SHORTEST_SPAN = 0.15, SMOOTHING = 0.2;

/* The cosine between the normals of two cells in a row, below which they make a fold. */
static const double FOLDED = -0.6;

/* In grains: a neighbour's point that is farther off lies round a corner, or through a wall. */
static const double REACH_BESIDE = 0.05;

/* In tolerances: the miss that is left. */
static const double POINT_MISS = 0.85;

struct target {
    struct vec3 uv, point;
    double weight; /* of a measured point: 0 if it is not this fill's, and negative if given up */
};

struct filler {
    const struct fill_problem *problem;
    struct strak_surface *surface;
    struct vec3 origin;
    double smoothing;                 /* in grains */
    const struct strak_surface *last; /* once there is a fit, it stands for the triangles */
    struct mapped_vertex *map;
    struct target *points;
    struct normal_eq equations;
    struct row_block block;
};

/* The inner control points are left for the fit. */
static enum strak_status start_net(const struct fill_frame *frame, struct strak_surface *surface,
                                   struct strak_error *error)
{
    const struct strak_curve *sides = frame->sides;
    const size_t columns = sides[0].basis.count, rows = sides[1].basis.count;
    TRY(strak_surface_init(surface, DEGREE, DEGREE, columns, rows, error));
    for (size_t d = 0; d < 2; d++)
        memcpy(surface->basis[d].knots, sides[d].basis.knots,
               basis_knot_count(&sides[d].basis) * sizeof *sides[d].basis.knots);
    for (size_t j = 0; j < rows; j++) {
        surface->control[j * columns].point = sides[3].control[j].point;
        surface->control[j * columns + columns - 1].point = sides[1].control[j].point;
    }
    for (size_t i = 0; i < columns; i++) {
        surface->control[i].point = sides[0].control[i].point;
        surface->control[(rows - 1) * columns + i].point = sides[2].control[i].point;
    }
    return STRAK_OK;
}

static enum strak_status divide_long_spans(struct strak_surface *surface, enum direction direction,
                                           double longest, struct strak_error *error)
{
    const struct basis *basis = &surface->basis[direction];
    for (size_t span = basis->count; span-- > DEGREE;) {
        const double from = basis->knots[span], to = basis->knots[span + 1];
        const size_t parts = 1 + (size_t)((to - from) / longest);
        for (size_t k = 1; k < parts; k++)
            TRY(strak_surface_insert(surface, direction,
                                     &(double){lerp(from, to, (double)k / (double)parts)}, 1,
                                     error));
    }
    return STRAK_OK;
}

/* The short direction runs fastest, so that the band is narrow. */
static size_t unknown_at(const struct strak_surface *surface, size_t place)
{
    const size_t columns = surface->basis[ALONG_U].count, rows = surface->basis[ALONG_V].count;
    const size_t i = place % columns, j = place / columns;
    if (i == 0 || j == 0 || i + 1 == columns || j + 1 == rows)
        return NO_UNKNOWN;
    return columns < rows ? (j - 1) * (columns - 2) + i - 1 : (i - 1) * (rows - 2) + j - 1;
}

/* The sum of coefficients[k] times the control point at places[k] is to be `wanted` from the
 * origin. */
static void add_row(struct filler *filler, const size_t *places, const double *coefficients,
                    struct vec3 wanted)
{
    const size_t count = filler->block.size;
    size_t index[ORDER * ORDER];
    double *row = block_row(&filler->block);
    for (size_t k = 0; k < count; k++) {
        row[k] = coefficients[k];
        index[k] = unknown_at(filler->surface, places[k]);
        if (index[k] == NO_UNKNOWN)
            wanted = vec3_add_scaled(
                wanted, row[k],
                vec3_sub(filler->origin, filler->surface->control[places[k]].point));
    }
    for (size_t axis = 0; axis < 3; axis++)
        row[count + axis] = vec3_at(wanted, axis);
    strak_normal_eq_add(&filler->equations, &filler->block, index);
}

static void add_target(struct filler *filler, struct target target)
{
    const struct strak_surface *surface = filler->surface;
    double values[2][MAX_ORDER];
    size_t spans[2], places[ORDER * ORDER];
    for (size_t d = 0; d < 2; d++) {
        spans[d] = strak_basis_span(&surface->basis[d], vec3_at(target.uv, d));
        strak_basis_values(&surface->basis[d], spans[d], vec3_at(target.uv, d), values[d]);
    }
    const double root = sqrt(target.weight);
    double coefficients[LENGTH_OF(places)];
    for (size_t k = 0; k < LENGTH_OF(places); k++) {
        places[k] = (spans[1] - DEGREE + k / ORDER) * surface->basis[ALONG_U].count + spans[0] -
                    DEGREE + k % ORDER;
        coefficients[k] = root * values[0][k % ORDER] * values[1][k / ORDER];
    }
    add_row(filler, places, coefficients, vec3_scale(vec3_sub(target.point, filler->origin), root));
}

/* At the middles of the upright ones among its n^2 like parts. */
static void add_triangle(struct filler *filler, size_t place)
{
    const struct region_sheet *sheet = filler->problem->sheet;
    const double grain = filler->problem->grain;
    const double area =
        vec3_length(manifold_cross(sheet->mesh, sheet->triangles[place])) / 2 / square(grain);
    const size_t n = min_size(1 + (size_t)(sqrt(area) / SMOOTHING / 2), FINEST_SAMPLING);
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; i + j < n; j++) {
            const size_t steps[3] = {i, j, n - 1 - i - j};
            struct target target = {.point = filler->origin,
                                    .weight = 2 * area / (double)(n * (n + 1))};
            for (size_t k = 0; k < 3; k++) {
                const uint32_t v = sheet->corners[3 * place + k];
                const double part = ((double)steps[k] + 1.0 / 3) / (double)n;
                const struct vec3 arm =
                    vec3_sub(sheet->mesh->points[sheet->vertices[v]], filler->origin);
                target.uv = vec3_add_scaled(target.uv, part, filler->map[v].uv);
                target.point =
                    vec3_add_scaled(target.point, part, vec3_add(arm, filler->map[v].shift));
            }
            if (filler->last)
                target.point = strak_surface_point(filler->last, target.uv.x, target.uv.y);
            add_target(filler, target);
        }
}

static void add_targets(struct filler *filler)
{
    const struct fill_problem *problem = filler->problem;
    for (size_t t = 0; t < problem->sheet->triangle_count; t++)
        add_triangle(filler, t);
    for (size_t i = 0; i < problem->point_count; i++)
        if (filler->points[i].weight > 0)
            add_target(filler, filler->points[i]);
}

/* Of the domain that a B-spline stands for. */
static double width_of(const struct basis *basis, size_t j)
{
    return (basis->knots[j + ORDER] - basis->knots[j]) / ORDER;
}

/* Second divided differences of the net, over the Greville abscissae. */
static void add_smoothing(struct filler *filler, enum direction direction)
{
    const struct basis *along = &filler->surface->basis[direction];
    const struct basis *across = &filler->surface->basis[1 - direction];
    const size_t strides[2] = {1, filler->surface->basis[ALONG_U].count};
    const double grain = filler->problem->grain;
    for (size_t i = 1; i + 1 < along->count; i++) {
        const double here = strak_basis_greville(along, i);
        const double before = here - strak_basis_greville(along, i - 1);
        const double after = strak_basis_greville(along, i + 1) - here;
        for (size_t j = 1; j + 1 < across->count; j++) {
            const double root = square(filler->smoothing) * grain * 2 / (before + after) *
                                sqrt(width_of(along, i) * width_of(across, j));
            const size_t place = i * strides[direction] + j * strides[1 - direction];
            add_row(filler,
                    (size_t[]){place - strides[direction], place, place + strides[direction]},
                    (double[]){root / before, -root / before - root / after, root / after},
                    vec3(0, 0, 0));
        }
    }
}

static enum strak_status solve(struct filler *filler, struct strak_error *error)
{
    struct strak_surface *surface = filler->surface;
    const size_t columns = surface->basis[ALONG_U].count, rows = surface->basis[ALONG_V].count;
    const size_t count = (columns - 2) * (rows - 2);
    TRY(strak_normal_eq_reset(&filler->equations, count, DEGREE * (min_size(columns, rows) - 1), 3,
                              BY_PRODUCTS, error));
    TRY(strak_block_reset(&filler->block, (size_t)ORDER * ORDER, 3, BY_PRODUCTS, error));
    add_targets(filler);
    TRY(strak_block_reset(&filler->block, 3, 3, BY_PRODUCTS, error));
    add_smoothing(filler, ALONG_U);
    add_smoothing(filler, ALONG_V);
    if (!strak_normal_eq_solve(&filler->equations))
        return FAIL(error, STRAK_SINGULAR, "a fill is not determined");
    for (size_t k = 0; k < columns * rows; k++) {
        if (unknown_at(surface, k) == NO_UNKNOWN)
            continue;
        const double *x = filler->equations.right + unknown_at(surface, k);
        surface->control[k].point = vec3_add(filler->origin, vec3(x[0], x[count], x[2 * count]));
    }
    return STRAK_OK;
}

/* A point whose foot is on a side belongs to the neighbour. Returns whether all is met. */
static bool find_misses(struct filler *filler, bool *marks[static 2])
{
    const struct fill_problem *problem = filler->problem;
    const struct vec3 size = problem->frame->size;
    const double tolerance = problem->partition->tolerance;
    bool is_met = true;
    for (struct target *point = filler->points; point < filler->points + problem->point_count;
         point++) {
        if (point->weight < 0)
            continue;
        const struct surface_foot foot =
            strak_surface_foot(filler->surface, point->point, point->uv.x, point->uv.y, NULL);
        const double reach = problem->points[point - filler->points].is_beside
                                 ? 2 * tolerance + REACH_BESIDE * problem->grain
                                 : FILL_REACH * problem->grain;
        const bool was_used = point->weight > 0;
        const bool is_inside =
            foot.distance < reach && foot.u > 0 && foot.u < size.x && foot.v > 0 && foot.v < size.y;
        point->uv = vec3(foot.u, foot.v, 0);
        point->weight = is_inside ? greater(point->weight, POINT_WEIGHT) : 0;
        if (!is_inside || foot.distance <= POINT_MISS * tolerance)
            continue;
        is_met = false;
        point->weight *= was_used ? WEIGHT_STEP : 1;
        for (size_t d = 0; d < 2 && point->weight > WEIGHT_STEP * POINT_WEIGHT; d++)
            marks[d][strak_basis_span(&filler->surface->basis[d], vec3_at(point->uv, d))] = true;
    }
    return is_met;
}

static enum strak_status halve_spans(struct filler *filler, enum direction direction,
                                     const bool *marks, struct strak_error *error)
{
    const struct basis *basis = &filler->surface->basis[direction];
    for (size_t span = basis->count; span-- > DEGREE;) {
        const double middle = lerp(basis->knots[span], basis->knots[span + 1], 0.5);
        if (marks[span] && surface_control_count(filler->surface) < LARGEST_NET &&
            basis->knots[span + 1] - basis->knots[span] > SHORTEST_SPAN * filler->problem->grain)
            TRY(strak_surface_insert(filler->surface, direction, &middle, 1, error));
    }
    return STRAK_OK;
}

static enum strak_status refine(struct filler *filler, bool *is_met, struct strak_error *error)
{
    bool *marks[2] = {NEW_ARRAY(bool, filler->surface->basis[ALONG_U].count),
                      NEW_ARRAY(bool, filler->surface->basis[ALONG_V].count)};
    enum strak_status status = marks[0] && marks[1] ? STRAK_OK : OUT_OF_MEMORY(error);
    if (status == STRAK_OK)
        *is_met = find_misses(filler, marks);
    for (size_t d = 0; d < 2; d++) {
        if (status == STRAK_OK)
            status = halve_spans(filler, (enum direction)d, marks[d], error);
        free(marks[d]);
    }
    return status;
}

/* The heaviest within a grain of a place on the rectangle. */
static void give_up_point(struct filler *filler, struct vec3 uv)
{
    struct target *heaviest = NULL;
    for (struct target *point = filler->points;
         point < filler->points + filler->problem->point_count; point++)
        if (vec3_distance(point->uv, uv) < filler->problem->grain &&
            point->weight > (heaviest ? heaviest->weight : 0))
            heaviest = point;
    if (heaviest)
        heaviest->weight = -1;
}

static double middle_of_cell(const struct basis *basis, size_t j)
{
    return (strak_basis_greville(basis, j) + strak_basis_greville(basis, j + 1)) / 2;
}

/* Between the cells of the net. NAN when out of memory. */
static double count_folds(struct filler *filler, bool gives_up)
{
    const struct strak_surface *surface = filler->surface;
    const struct basis *bases = surface->basis;
    struct vec3 *row = NEW_ARRAY(struct vec3, bases[ALONG_U].count);
    struct vec3 last = {NAN, NAN, NAN}; /* where a point was given up */
    double count = row ? 0 : NAN;
    for (size_t j = 0; row && j + 1 < bases[ALONG_V].count; j++)
        for (size_t i = 0; i + 1 < bases[ALONG_U].count; i++) {
            const struct vec3 uv = vec3(middle_of_cell(bases, i), middle_of_cell(bases + 1, j), 0);
            const struct vec3 normal = strak_surface_normal(surface, uv.x, uv.y);
            const bool folds = vec3_dot(normal, row[i]) < FOLDED ||
                               (i > 0 && vec3_dot(normal, row[i - 1]) < FOLDED);
            if (folds && gives_up && !(vec3_distance(uv, last) < filler->problem->grain)) {
                give_up_point(filler, uv);
                last = uv;
            }
            count += folds;
            row[i] = normal;
        }
    free(row);
    return count;
}

/* Keeps the surface as `best` unless it has more folds than that. */
static enum strak_status try_fit(struct filler *filler, struct strak_surface *best, double *fewest,
                                 struct strak_error *error)
{
    TRY(solve(filler, error));
    const double folds = filler->problem->is_cautious ? count_folds(filler, false) : 0;
    if (isnan(folds) || (folds > *fewest && isnan(count_folds(filler, true))))
        return OUT_OF_MEMORY(error);
    if (folds > *fewest)
        return STRAK_MISSED;
    *fewest = folds;
    strak_surface_release(best);
    return strak_surface_copy(filler->surface, best, error);
}

static enum strak_status fit(struct filler *filler, struct strak_surface *best,
                             struct strak_error *error)
{
    const struct fill_problem *problem = filler->problem;
    const struct partition *partition = problem->partition;
    for (size_t i = 0; i < problem->point_count; i++) {
        const uint32_t place = strak_place_in_sheet(problem->sheet, problem->points[i].vertex);
        filler->points[i] =
            (struct target){filler->map[place].uv, partition->points[problem->points[i].point], 0};
    }
    TRY(start_net(problem->frame, filler->surface, error));
    for (size_t d = 0; d < 2; d++)
        TRY(divide_long_spans(filler->surface, (enum direction)d, FIRST_SPAN * problem->grain,
                              error));
    double fewest = INFINITY, chosen = SMOOTHING;
    enum strak_status status = STRAK_OK;
    for (int k = 0; k <= STIFFENINGS && fewest > 0 && has_result(status); k++) {
        filler->smoothing = ldexp(SMOOTHING, k);
        status = try_fit(filler, best, &fewest, error);
        chosen = status == STRAK_OK ? filler->smoothing : chosen;
    }
    filler->smoothing = chosen;
    filler->last = best;
    for (size_t round = 1; round < MOST_FITS && has_result(status); round++) {
        bool is_met = false;
        if (status == STRAK_OK)
            TRY(refine(filler, &is_met, error));
        if (is_met)
            break;
        status = try_fit(filler, best, &fewest, error);
    }
    return has_result(status) ? STRAK_OK : status;
}

enum strak_status strak_fill_surface(const struct fill_problem *problem,
                                     struct strak_surface *surface, struct strak_error *error)
{
    *surface = (struct strak_surface){0};
    struct strak_surface trial = {0};
    struct filler filler = {.problem = problem,
                            .surface = &trial,
                            .origin = problem->frame->posts[0].point,
                            .map = strak_map_sheet(problem->sheet, problem->frame, problem->grain),
                            .points = NEW_ARRAY(struct target, problem->point_count)};
    const enum strak_status status =
        filler.map && filler.points ? fit(&filler, surface, error) : OUT_OF_MEMORY(error);
    strak_surface_release(&trial);
    free(filler.map);
    free(filler.points);
    strak_normal_eq_release(&filler.equations);
    strak_block_release(&filler.block);
    if (status != STRAK_OK)
        strak_surface_release(surface);
    return status;
}
