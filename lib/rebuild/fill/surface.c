/*
 * The sheet is mapped on to the frame's rectangle with mean value weights (Floater, "Mean value
 * coordinates", Computer Aided Geometric Design, 2003), which also spread the frame's smoothing
 * over its inside. The net is then a linear least-squares fit to the frame, heavily; to the
 * triangles, by their area; to the measured points; and to a small second difference. A knot stands
 * three times at each node, where the frame has a corner in space. Knots are added, and weights
 * raised, where the frame or a point is missed.
 */
#include "rebuild/fill/surface.h"

#include "base/memory.h"
#include "geom/edit.h"
#include "linalg/normal_eq.h"
#include "query/foot.h"

enum {
    DEGREE = 3,
    ORDER = DEGREE + 1,
    SWEEPS = 300, /* of Jacobi's method. No vertex is far from the frame. */
    MOST_FITS = 12,
    LARGEST_NET = 8000
};

/* A square grain of the triangles has the weight 1. */
static const double PIN_WEIGHT = 1e9, FRAME_WEIGHT = 1e4, POINT_WEIGHT = 0.3, WEIGHT_STEP = 4;

/* In grains: the first spans, and the reach of the smoothing. Guesses. */
static const double FIRST_SPAN = 1.2, SMOOTHING = 0.2;

/* In tolerances: the misses that are left, and the shortest span that is halved for them. */
static const double FRAME_MISS = 0.03, POINT_MISS = 0.85, SHORTEST_SPAN = 0.4;

/* Of a side: nodes that are nearer than this have one knot. */
static const double SAME_KNOT = 1e-6;

struct target {
    struct vec3 uv, point;
    double weight;
};

struct filler {
    const struct fill_problem *problem;
    struct strak_surface *surface;
    struct vec3 origin;
    struct vec3 *uv, *shifts; /* of each vertex of the sheet */
    struct target *points;
    struct normal_eq equations;
    struct row_block block;
};

/* Each triangle gives each of its corners' two edges tan(angle / 2) / length. */
static void weigh_corners(const struct region_sheet *sheet, double (*weights)[2])
{
    for (size_t i = 0; i < 3 * sheet->triangle_count; i++) {
        const uint32_t triangle = sheet->triangles[i / 3];
        const struct vec3 here = manifold_corner(sheet->mesh, triangle, i % 3);
        const struct vec3 arms[2] = {
            vec3_sub(manifold_corner(sheet->mesh, triangle, (i + 1) % 3), here),
            vec3_sub(manifold_corner(sheet->mesh, triangle, (i + 2) % 3), here)};
        const double tangent = clamp(tan(vec3_angle(arms[0], arms[1]) / 2), 1e-2, 10);
        for (size_t k = 0; k < 2; k++)
            weights[i][k] = tangent / (vec3_length(arms[k]) + 1e-3 * sheet_width(sheet));
    }
}

struct mean {
    struct vec3 uv, shift;
    double weight;
    bool is_fixed;
};

static void relax(struct filler *filler, double (*weights)[2], struct mean *means)
{
    const struct region_sheet *sheet = filler->problem->sheet;
    for (size_t i = 0; i < 3 * sheet->triangle_count; i++)
        for (size_t k = 0; k < 2; k++) {
            struct mean *mean = &means[sheet->corners[i]];
            const uint32_t other = sheet->corners[i - i % 3 + (i + 1 + k) % 3];
            mean->uv = vec3_add_scaled(mean->uv, weights[i][k], filler->uv[other]);
            mean->shift = vec3_add_scaled(mean->shift, weights[i][k], filler->shifts[other]);
            mean->weight += weights[i][k];
        }
    for (size_t v = 0; v < sheet->vertex_count; v++) {
        if (!means[v].is_fixed) {
            filler->uv[v] = vec3_scale(means[v].uv, 1 / means[v].weight);
            filler->shifts[v] = vec3_scale(means[v].shift, 1 / means[v].weight);
        }
        means[v] = (struct mean){.is_fixed = means[v].is_fixed};
    }
}

/* Each vertex starts from a mean of the posts, by a high power of their nearness. */
static struct vec3 first_uv(const struct fill_problem *problem, struct vec3 point)
{
    const struct fill_frame *frame = problem->frame;
    struct vec3 sum = {0};
    double total = 0;
    for (size_t i = 0; i < frame->post_count; i++) {
        const struct vec3 post = problem->sheet->mesh->points[frame->posts[i].vertex];
        const double apart = vec3_distance(post, point) / problem->grain + 1e-3;
        const double weight =
            (frame->posts[i + 1].run - frame->posts[i].run) / (apart * apart * apart);
        sum = vec3_add_scaled(sum, weight, frame->posts[i].uv);
        total += weight;
    }
    return vec3_scale(sum, 1 / total);
}

static bool map_sheet(struct filler *filler)
{
    const struct region_sheet *sheet = filler->problem->sheet;
    const struct fill_frame *frame = filler->problem->frame;
    double(*weights)[2] = strak_allocate(3 * sheet->triangle_count, sizeof *weights);
    struct mean *means = NEW_ARRAY(struct mean, sheet->vertex_count);
    const bool has_room = weights && means;
    if (has_room) {
        for (size_t v = 0; v < sheet->vertex_count; v++)
            filler->uv[v] = first_uv(filler->problem, sheet->mesh->points[sheet->vertices[v]]);
        for (const struct frame_post *post = frame->posts; post < frame->posts + frame->post_count;
             post++) {
            const uint32_t place = strak_place_in_sheet(sheet, post->vertex);
            filler->uv[place] = post->uv;
            filler->shifts[place] = vec3_sub(post->point, sheet->mesh->points[post->vertex]);
            means[place].is_fixed = true;
        }
        weigh_corners(sheet, weights);
        for (size_t sweep = 0; sweep < SWEEPS; sweep++)
            relax(filler, weights, means);
    }
    free(weights);
    free(means);
    return has_room;
}

static enum strak_status first_knots(const struct fill_problem *problem, enum direction direction,
                                     struct strak_surface *surface, struct strak_error *error)
{
    const struct fill_frame *frame = problem->frame;
    const double size = vec3_at(frame->size, direction);
    double *nodes = NEW_ARRAY(double, frame->post_count + 1);
    if (!nodes)
        return OUT_OF_MEMORY(error);
    size_t count = 0;
    for (size_t i = 0; i < frame->post_count; i++)
        if (frame->posts[i].is_node &&
            vec3_at(frame->posts[i].uv, direction) < (1 - SAME_KNOT) * size)
            nodes[count++] = vec3_at(frame->posts[i].uv, direction);
    qsort(nodes, count, sizeof *nodes, compare_doubles);
    nodes[count++] = size;
    strak_basis_make_uniform(&surface->basis[direction], 0, size);
    enum strak_status status = STRAK_OK;
    double from = 0;
    for (size_t i = 0; i < count && status == STRAK_OK; i++) {
        if (nodes[i] - from < SAME_KNOT * size)
            continue;
        const size_t spans = 1 + (size_t)((nodes[i] - from) / (FIRST_SPAN * problem->grain));
        for (size_t k = 1; k < spans + (i + 1 < count ? DEGREE : 0) && status == STRAK_OK; k++) {
            const double knot = lerp(from, nodes[i], lesser((double)k / (double)spans, 1));
            status = strak_surface_insert(surface, direction, &knot, 1, error);
        }
        from = nodes[i];
    }
    free(nodes);
    return status;
}

/* The short direction runs fastest, so that the band is narrow. */
static size_t unknown_at(const struct strak_surface *surface, size_t i, size_t j)
{
    const size_t columns = surface->basis[ALONG_U].count, rows = surface->basis[ALONG_V].count;
    return columns < rows ? j * columns + i : i * rows + j;
}

static void add_target(struct filler *filler, struct target target)
{
    const struct strak_surface *surface = filler->surface;
    double values[2][MAX_ORDER];
    size_t spans[2], index[ORDER * ORDER];
    for (size_t d = 0; d < 2; d++) {
        spans[d] = strak_basis_span(&surface->basis[d], vec3_at(target.uv, d));
        strak_basis_values(&surface->basis[d], spans[d], vec3_at(target.uv, d), values[d]);
    }
    const double root = sqrt(target.weight);
    double *row = block_row(&filler->block);
    for (size_t k = 0; k < LENGTH_OF(index); k++) {
        index[k] =
            unknown_at(surface, spans[0] - DEGREE + k % ORDER, spans[1] - DEGREE + k / ORDER);
        *row++ = root * values[0][k % ORDER] * values[1][k / ORDER];
    }
    for (size_t axis = 0; axis < 3; axis++)
        row[axis] = root * vec3_at(vec3_sub(target.point, filler->origin), axis);
    strak_normal_eq_add(&filler->equations, &filler->block, index);
}

static void add_targets(struct filler *filler)
{
    const struct fill_problem *problem = filler->problem;
    const struct region_sheet *sheet = problem->sheet;
    for (size_t i = 0; i < problem->frame->sample_count; i++) {
        const struct frame_sample *sample = &problem->frame->samples[i];
        add_target(filler, (struct target){sample->uv, sample->point,
                                           sample->is_pinned ? PIN_WEIGHT : FRAME_WEIGHT});
    }
    for (size_t t = 0; t < sheet->triangle_count; t++) {
        struct target target = {.point = filler->origin,
                                .weight =
                                    vec3_length(manifold_cross(sheet->mesh, sheet->triangles[t])) /
                                    2 / square(problem->grain)};
        for (const uint32_t *v = sheet->corners + 3 * t; v < sheet->corners + 3 * t + 3; v++) {
            const struct vec3 arm =
                vec3_sub(sheet->mesh->points[sheet->vertices[*v]], filler->origin);
            target.uv = vec3_add_scaled(target.uv, 1.0 / 3, filler->uv[*v]);
            target.point =
                vec3_add_scaled(target.point, 1.0 / 3, vec3_add(arm, filler->shifts[*v]));
        }
        add_target(filler, target);
    }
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
    const double grain = filler->problem->grain;
    for (size_t i = 1; i + 1 < along->count; i++) {
        const double here = strak_basis_greville(along, i);
        const double before = here - strak_basis_greville(along, i - 1);
        const double after = strak_basis_greville(along, i + 1) - here;
        for (size_t j = 1; j + 1 < across->count; j++) {
            const double root = square(SMOOTHING) * grain * 2 / (before + after) *
                                sqrt(width_of(along, i) * width_of(across, j));
            double *row = block_row(&filler->block);
            size_t index[3];
            for (size_t k = 0; k < 3; k++) {
                index[k] = direction == ALONG_U ? unknown_at(filler->surface, i - 1 + k, j)
                                                : unknown_at(filler->surface, j, i - 1 + k);
                row[3 + k] = 0;
            }
            row[0] = root / before;
            row[2] = root / after;
            row[1] = -row[0] - row[2];
            strak_normal_eq_add(&filler->equations, &filler->block, index);
        }
    }
}

/* A side has the frame alone to go by, and may have a span with no sample. */
static void hold_sides(struct filler *filler)
{
    const struct strak_surface *surface = filler->surface;
    for (size_t side = 0; side < 4; side++) {
        const size_t direction = side % 2, count = surface->basis[direction].count;
        const size_t at = side / 2 * (surface->basis[1 - direction].count - 1);
        for (size_t i = 0; i + 1 < count; i++) {
            double *row = block_row(&filler->block);
            size_t index[3];
            for (size_t k = 0; k < 3; k++) {
                index[k] = direction == ALONG_U ? unknown_at(surface, i + k % 2, at)
                                                : unknown_at(surface, at, i + k % 2);
                row[k] = k == 2 ? 0 : k == 1 ? SMOOTHING : -SMOOTHING;
                row[3 + k] = 0;
            }
            strak_normal_eq_add(&filler->equations, &filler->block, index);
        }
    }
}

static enum strak_status solve(struct filler *filler, struct strak_error *error)
{
    struct strak_surface *surface = filler->surface;
    const size_t columns = surface->basis[ALONG_U].count, rows = surface->basis[ALONG_V].count;
    const size_t count = columns * rows;
    TRY(strak_normal_eq_reset(&filler->equations, count, DEGREE * (min_size(columns, rows) + 1), 3,
                              BY_PRODUCTS, error));
    TRY(strak_block_reset(&filler->block, (size_t)ORDER * ORDER, 3, BY_PRODUCTS, error));
    add_targets(filler);
    TRY(strak_block_reset(&filler->block, 3, 3, BY_PRODUCTS, error));
    add_smoothing(filler, ALONG_U);
    add_smoothing(filler, ALONG_V);
    hold_sides(filler);
    if (!strak_normal_eq_solve(&filler->equations))
        return FAIL(error, STRAK_SINGULAR, "a fill is not determined");
    for (size_t k = 0; k < count; k++) {
        const double *x = filler->equations.right + unknown_at(surface, k % columns, k / columns);
        surface->control[k].point = vec3_add(filler->origin, vec3(x[0], x[count], x[2 * count]));
    }
    return STRAK_OK;
}

/* Marks are by span. On a side, only the spans along it count. */
static void mark_spans(const struct filler *filler, struct vec3 uv, bool *marks[static 2])
{
    for (size_t d = 0; d < 2; d++) {
        const double at = vec3_at(uv, d), size = vec3_at(filler->problem->frame->size, d);
        if (at > SAME_KNOT * size && at < (1 - SAME_KNOT) * size)
            marks[d][strak_basis_span(&filler->surface->basis[d], at)] = true;
    }
}

/* A point whose foot is on a side belongs to the neighbour. Returns whether all is met. */
static bool find_misses(struct filler *filler, bool *marks[static 2])
{
    const struct fill_problem *problem = filler->problem;
    const struct vec3 size = problem->frame->size;
    const double tolerance = problem->partition->tolerance;
    bool is_met = true;
    for (size_t i = 0; i < problem->frame->sample_count; i++) {
        const struct frame_sample *sample = &problem->frame->samples[i];
        const struct vec3 found = strak_surface_point(filler->surface, sample->uv.x, sample->uv.y);
        if (vec3_distance(found, sample->point) > FRAME_MISS * tolerance) {
            mark_spans(filler, sample->uv, marks);
            is_met = false;
        }
    }
    for (struct target *point = filler->points; point < filler->points + problem->point_count;
         point++) {
        const struct surface_foot foot =
            strak_surface_foot(filler->surface, point->point, point->uv.x, point->uv.y, NULL);
        const bool was_used = point->weight > 0;
        const bool is_inside = foot.u > 0 && foot.u < size.x && foot.v > 0 && foot.v < size.y;
        point->uv = vec3(foot.u, foot.v, 0);
        point->weight = is_inside ? greater(point->weight, POINT_WEIGHT) : 0;
        if (!is_inside || foot.distance <= POINT_MISS * tolerance)
            continue;
        is_met = false;
        point->weight *= was_used ? WEIGHT_STEP : 1;
        if (point->weight > WEIGHT_STEP * POINT_WEIGHT)
            mark_spans(filler, point->uv, marks);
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
            basis->knots[span + 1] - basis->knots[span] >
                SHORTEST_SPAN * filler->problem->partition->tolerance)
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

static enum strak_status fit(struct filler *filler, struct strak_error *error)
{
    const struct fill_problem *problem = filler->problem;
    const struct partition *partition = problem->partition;
    if (!filler->uv || !filler->shifts || !filler->points || !map_sheet(filler))
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < problem->point_count; i++) {
        const uint32_t place =
            strak_place_in_sheet(problem->sheet, partition->anchors[problem->points[i]]);
        filler->points[i] =
            (struct target){filler->uv[place], partition->points[problem->points[i]], 0};
    }
    TRY(strak_surface_init(filler->surface, DEGREE, DEGREE, ORDER, ORDER, error));
    TRY(first_knots(problem, ALONG_U, filler->surface, error));
    TRY(first_knots(problem, ALONG_V, filler->surface, error));
    bool is_met = false;
    for (size_t round = 0; round < MOST_FITS && !is_met; round++) {
        TRY(solve(filler, error));
        if (round + 1 < MOST_FITS)
            TRY(refine(filler, &is_met, error));
    }
    return STRAK_OK;
}

enum strak_status strak_fill_surface(const struct fill_problem *problem,
                                     struct strak_surface *surface, struct strak_error *error)
{
    *surface = (struct strak_surface){0};
    struct filler filler = {.problem = problem,
                            .surface = surface,
                            .origin = problem->frame->posts[0].point,
                            .uv = NEW_ARRAY(struct vec3, problem->sheet->vertex_count),
                            .shifts = NEW_ARRAY(struct vec3, problem->sheet->vertex_count),
                            .points = NEW_ARRAY(struct target, problem->point_count)};
    const enum strak_status status = fit(&filler, error);
    free(filler.uv);
    free(filler.shifts);
    free(filler.points);
    strak_normal_eq_release(&filler.equations);
    strak_block_release(&filler.block);
    if (status != STRAK_OK)
        strak_surface_release(surface);
    return status;
}
