/*
 * Each control point moves along the normal at its Greville point, so there is one unknown for
 * each, and no net can slide into a fold. To the charts' own squares and bending, each station adds
 *
 *     w (h_a - h_b)^2 + w' (s_a - s_b)^2,
 *
 * where h is a face's height along its normal, and s its slope across the joint. Those of an
 * analytic face are constants. This is the penalty form of G1 continuity (compare Milroy and
 * others, "G1 continuity of B-spline surface patches in reverse engineering", Computer-Aided
 * Design, 1995).
 *
 * The equations are solved by conjugate gradients, with each chart's own band as the preconditioner
 * M. Since M p follows from the recurrence, only the terms that join two charts are multiplied out.
 */
#include "rebuild/patch/tie_step.h"

#include "base/memory.h"
#include "rebuild/patch/fairing.h"

enum {
    MOST_GRADIENT_STEPS = 150
};

/* A gap counts so many times as a distance does on a strip one span wide. Between the vertices of
 * an exact mesh little holds a net, and a heavy weight would buy a closer joint with waves there.
 */
static const double GAP_WEIGHT = 200, EXACT_GAP_WEIGHT = 2;

/* That of a slope, which must outweigh a stiff plate; and the factor on a gap that the edge's play
 * takes up. */
static const double CREASE_WEIGHT = 1000, FREE_WEIGHT = 0.005;

/* One step closes at most so many tolerances of a gap, and so much of a slope. Beyond that the
 * linear model fails. */
static const double WIDEST_CLOSED = 1.5, STEEPEST_CLOSED = 0.35;

/* A slope counts as the gap that it opens over so many tolerances, which makes half a degree worth
 * a thirtieth of one. That lever is at most this fraction of a span, and at least a fifth of that.
 */
static const double LEVER = 4, LEVER_OF_SPAN = 0.25;

/* Against an analytic face the slope's weight is halved at this angle, in radians. There the face
 * may have been grown past the line where the scan leaves it. */
static const double YIELDING_SLOPE = 0.2;

/* A control point's move costs as much as a distance does on this fraction of a cell, whose sides
 * count within these bounds, in tolerances. Without it, points beyond the outline swing into folds;
 * a wide cell's move is small beside it, and must not be slowed. */
static const double DAMPING = 0.15, SHORTEST_DAMPED = 4, LONGEST_DAMPED = 20;

/* The solution is good enough once the preconditioned residual has fallen to this fraction. */
static const double REDUCTION = 3e-3;

/* A row on one chart: its coefficients, times the root of its weight, from unknown `first` on. */
struct half_row {
    size_t first;
    double coefficients[SUPPORT];
};

/* A joint's rows: two for each station, and of each the halves on both charts. */
struct joint_rows {
    size_t count;
    struct half_row (*halves)[2];
    double *residuals;
};

struct tie_system {
    struct network *network;
    const bool *moves;
    size_t region_count, size;
    struct block *blocks;    /* by region */
    struct joint_rows *rows; /* by border */
    double *right;
};

static bool set_directions(struct block *block, const struct net *net)
{
    block->directions = NEW_ARRAY(struct vec3, block->count);
    for (size_t j = 0; block->directions && j < net->axis[1].basis.count; j++)
        for (size_t i = 0; i < net->axis[0].basis.count; i++) {
            struct net_jet jet;
            strak_net_jet(net,
                          (double[]){strak_basis_greville(&net->axis[0].basis, i),
                                     strak_basis_greville(&net->axis[1].basis, j)},
                          &jet);
            const struct vec3 normal = jet_normal(&jet);
            block->directions[i * block->strides[0] + j * block->strides[1]] =
                vec3_squared(normal) > 0 ? normal : vec3(0, 0, 1);
        }
    return block->directions;
}

static void fill_column(struct block *block, const struct net *net, const struct sums *sums,
                        double mass, size_t a, size_t c)
{
    const size_t column = a * block->strides[0] + c * block->strides[1];
    for (size_t d = c - min_size(c, CHART_DEGREE);
         d < min_size(c + CHART_ORDER, net->axis[1].basis.count); d++)
        for (size_t b = a - min_size(a, CHART_DEGREE);
             b < min_size(a + CHART_ORDER, net->axis[0].basis.count); b++) {
            const size_t row = b * block->strides[0] + d * block->strides[1],
                         pair = pair_index(net, a, b, c, d);
            if (row >= column)
                *band_at(&block->band, row, column) =
                    mass * sums->entries[pair] *
                    vec3_dot(block->directions[row], block->directions[column]);
        }
}

/* The mean width of the spans that a row of control points acts on. */
static double control_width(const struct chart *chart, size_t d, size_t j)
{
    const struct net *net = &chart->net;
    const size_t first = j - min_size(j, CHART_DEGREE),
                 end = min_size(j + 1, axis_spans(&net->axis[d]));
    return greater((axis_breaks(&net->axis[d])[end] - axis_breaks(&net->axis[d])[first]) /
                       (double)(end - first),
                   SHORTEST_DAMPED * chart->tolerance);
}

/* The chart's own terms. */
static bool start_block(struct block *block, struct chart *chart, double *right)
{
    const struct net *net = &chart->net;
    struct sums sums = {0};
    const double mass = 1 / working_fraction(chart);
    bool has_room = set_directions(block, net) && strak_chart_sums(chart, &sums) &&
                    strak_band_reset(&block->band, block->count, offset_of(block, SUPPORT - 1),
                                     NULL) == STRAK_OK;
    if (has_room)
        strak_calm_directions(chart, block);
    for (size_t j = 0; has_room && j < block->count; j++) {
        const size_t a = j % net->axis[0].basis.count, c = j / net->axis[0].basis.count,
                     unknown = a * block->strides[0] + c * block->strides[1];
        fill_column(block, net, &sums, mass, a, c);
        *band_at(&block->band, unknown, unknown) +=
            DAMPING * lesser(control_width(chart, 0, a) * control_width(chart, 1, c),
                             square(LONGEST_DAMPED * chart->tolerance));
        right[unknown] =
            mass * vec3_dot(block->directions[unknown],
                            vec3(sums.descent[j][0], sums.descent[j][1], sums.descent[j][2]));
    }
    has_room = has_room && strak_add_fairing(chart, block, right);
    strak_sums_release(&sums);
    return has_room;
}

/* The derivative of the normal along a direction in the parameters, by a difference. */
static struct vec3 turn_of_normal(const struct net *net, const struct sample_foot *foot,
                                  const double along[2], struct vec3 normal)
{
    const double step =
        1e-4 * lesser(span_width(net, 0, foot->span[0]), span_width(net, 1, foot->span[1]));
    struct sample_foot beside = *foot;
    struct net_jet jet;
    for (size_t d = 0; d < 2; d++)
        beside.uv[d] += step * along[d];
    jet_at_foot(net, &beside, &jet);
    return vec3_scale(vec3_sub(jet_normal(&jet), normal), 1 / step);
}

/* The rows of a station on one chart, for its height and for its slope along `across`, where the
 * faces' mean normal is `mean`. Returns that slope. */
static double set_half_rows(const struct block *block, const struct net *net,
                            const struct sample_foot *foot, struct vec3 mean, struct vec3 across,
                            struct half_row *height, struct half_row *slope)
{
    struct net_jet jet;
    jet_at_foot(net, foot, &jet);
    const struct vec3 cross = vec3_cross(jet.du, jet.dv), normal = vec3_unit(cross),
                      way = vec3_unit(vec3_reject(across, normal));
    const double area = greater(vec3_length(cross), DBL_EPSILON),
                 along[2] = {vec3_dot(vec3_cross(way, jet.dv), normal) / area,
                             vec3_dot(vec3_cross(jet.du, way), normal) / area};
    const struct vec3 turn = turn_of_normal(net, foot, along, normal);
    double values[2][CHART_ORDER], slopes[2][CHART_ORDER];
    for (size_t d = 0; d < 2; d++)
        axis_values(&net->axis[d], CHART_DEGREE, foot->span[d], foot->uv[d], values[d], slopes[d]);
    height->first = slope->first =
        foot->span[0] * block->strides[0] + foot->span[1] * block->strides[1];
    for (size_t k = 0; k < SUPPORT && block->directions; k++) {
        const size_t i = k % CHART_ORDER, j = k / CHART_ORDER;
        const struct vec3 direction = block->directions[height->first + offset_of(block, k)];
        const double rise = vec3_dot(normal, direction);
        height->coefficients[k] = values[0][i] * values[1][j] * rise;
        slope->coefficients[k] =
            (along[0] * slopes[0][i] * values[1][j] + along[1] * values[0][i] * slopes[1][j]) *
                rise +
            values[0][i] * values[1][j] * vec3_dot(turn, direction);
    }
    return vec3_dot(mean, way);
}

/* Sets the pair of rows from `row` on. Along the joint, the gaps hold the slopes together, but not
 * at its ends; so those get a second pair, which `is_along`. */
static void set_station_rows(const struct tie_system *system, const struct joint *joint, size_t i,
                             bool is_along, struct joint_rows *rows, size_t row)
{
    const struct station *station = &joint->stations[i];
    const double length = (joint->stations[min_size(i + 1, joint->station_count - 1)].t -
                           joint->stations[i - (i > 0)].t) /
                          (i > 0 && i + 1 < joint->station_count ? 2 : 1);
    struct sample_foot feet[2] = {station->feet[0], station->feet[1]};
    struct touch touches[2];
    strak_touch_joint(system->network->scan, joint, station->anchor, feet, touches);
    const struct vec3 mean = joint->shape
                                 ? touches[1].normal
                                 : vec3_unit(vec3_add(touches[0].normal, touches[1].normal)),
                      across = vec3_unit(is_along ? vec3_reject(station->tangent, mean)
                                                  : vec3_cross(mean, station->tangent));
    double span = INFINITY, slope = 0;
    for (size_t side = 0; side < joint_sides(joint); side++) {
        const struct net *net = &joint->charts[side]->net;
        slope += (side ? -1 : 1) *
                 set_half_rows(&system->blocks[joint->regions[side]], net, &feet[side], mean,
                               across, &rows->halves[row][side], &rows->halves[row + 1][side]);
        for (size_t d = 0; d < 2; d++)
            span = lesser(span, span_width(net, d, feet[side].span[d]));
    }
    for (size_t side = 0; side < joint_sides(joint); side++)
        span = greater(span, joint->charts[side]->smoothing / SPAN_SMOOTHING);
    const double usual = (scan_is_exact(system->network->scan) ? EXACT_GAP_WEIGHT : GAP_WEIGHT) *
                         span * length,
                 lever = clamp(LEVER * system->network->scan->tolerance, LEVER_OF_SPAN / 5 * span,
                               LEVER_OF_SPAN * span),
                 yielding = joint->shape ? 1 + square(slope / YIELDING_SLOPE) : 1,
                 roots[2] = {
                     sqrt(usual * station->tie.gap_weight *
                          lerp(square(square(1 - station->freedom)), 1, FREE_WEIGHT)),
                     sqrt(CREASE_WEIGHT * span * length * station->tie.crease_weight / yielding) *
                         lever * square(station->tie.smooth)};
    const double widest = WIDEST_CLOSED * system->network->scan->tolerance;
    rows->residuals[row] = roots[0] * clamp(touches[0].height - touches[1].height, -widest, widest);
    rows->residuals[row + 1] = -roots[1] * clamp(slope, -STEEPEST_CLOSED, STEEPEST_CLOSED);
    for (size_t k = 0; k < 4 * SUPPORT; k++) {
        const size_t kind = k / SUPPORT % 2, side = k / SUPPORT / 2;
        rows->halves[row + kind][side].coefficients[k % SUPPORT] *=
            side ? -roots[kind] : roots[kind];
    }
}

static bool moves_side(const struct tie_system *system, const struct joint *joint, size_t side)
{
    return joint->charts[side] && system->moves[joint->regions[side]];
}

static bool set_rows(const struct tie_system *system, size_t border)
{
    const struct joint *joint = &system->network->joints[border];
    struct joint_rows *rows = &system->rows[border];
    if (!is_tying(joint) || !(moves_side(system, joint, 0) || moves_side(system, joint, 1)) ||
        is_given_up(joint))
        return true;
    rows->count = 2 * (joint->station_count + 2);
    rows->halves = strak_allocate(rows->count, sizeof *rows->halves);
    rows->residuals = NEW_ARRAY(double, rows->count);
    for (size_t i = 0; rows->halves && rows->residuals && 2 * i < rows->count; i++) {
        const size_t count = joint->station_count;
        set_station_rows(system, joint, i < count ? i : (i - count) * (count - 1), i >= count, rows,
                         2 * i);
    }
    return rows->halves && rows->residuals;
}

static void add_half_row(struct block *block, const struct half_row *half, double residual,
                         double *right)
{
    size_t unknowns[SUPPORT];
    for (size_t k = 0; k < SUPPORT; k++)
        unknowns[k] = half->first + offset_of(block, k);
    for (size_t k = 0; k < SUPPORT; k++) {
        right[unknowns[k]] += half->coefficients[k] * residual;
        for (size_t l = 0; l < SUPPORT; l++)
            if (unknowns[l] >= unknowns[k])
                *band_at(&block->band, unknowns[l], unknowns[k]) +=
                    half->coefficients[k] * half->coefficients[l];
    }
}

static void finish_block(const struct tie_system *system, uint32_t region)
{
    struct block *block = &system->blocks[region];
    size_t first, end;
    uses_of(system->network->layout, region, &first, &end);
    for (size_t use = first; use < end; use++) {
        const uint32_t border = system->network->layout->uses[use].border;
        const struct joint_rows *rows = &system->rows[border];
        const size_t side = side_of(&system->network->joints[border], region);
        for (size_t i = 0; i < rows->count; i++)
            add_half_row(block, &rows->halves[i][side], rows->residuals[i],
                         system->right + block->first);
    }
    for (size_t j = 0; j < block->count; j++)
        *band_at(&block->band, j, j) *= 1 + 1e-11;
    block->is_factored = strak_band_factor(&block->band);
}

/* Adds to a region's part of `product` what its neighbours' parts of x give. */
static void add_coupling(const struct tie_system *system, uint32_t region, const double *x,
                         double *product)
{
    const struct block *own = &system->blocks[region];
    size_t first, end, offsets[2][SUPPORT];
    uses_of(system->network->layout, region, &first, &end);
    for (size_t use = first; use < end; use++) {
        const uint32_t border = system->network->layout->uses[use].border;
        const struct joint *joint = &system->network->joints[border];
        const size_t side = side_of(joint, region);
        if (!moves_side(system, joint, 1 - side))
            continue;
        const struct block *other = &system->blocks[joint->regions[1 - side]];
        for (size_t k = 0; k < SUPPORT; k++) {
            offsets[0][k] = own->first + offset_of(own, k);
            offsets[1][k] = other->first + offset_of(other, k);
        }
        for (size_t i = 0; i < system->rows[border].count; i++) {
            const struct half_row *to = &system->rows[border].halves[i][side],
                                  *from = &system->rows[border].halves[i][1 - side];
            double sum = 0;
            for (size_t k = 0; k < SUPPORT; k++)
                sum += from->coefficients[k] * x[from->first + offsets[1][k]];
            for (size_t k = 0; k < SUPPORT; k++)
                product[to->first + offsets[0][k]] += to->coefficients[k] * sum;
        }
    }
}

static double inner(const double *a, const double *b, size_t count)
{
    double sum = 0;
    for (size_t j = 0; j < count; j++)
        sum += a[j] * b[j];
    return sum;
}

static void precondition(const struct tie_system *system, double *residual, double *solved)
{
#pragma omp parallel for schedule(dynamic, 2) if (system->size > 4000)
    for (size_t r = 0; r < system->region_count; r++) {
        const struct block *block = &system->blocks[r];
        if (!block->is_factored)
            memset(residual + block->first, 0, block->count * sizeof *residual);
        memcpy(solved + block->first, residual + block->first, block->count * sizeof *solved);
        if (block->is_factored)
            strak_band_solve(&block->band, 1, solved + block->first);
    }
}

/* `work` holds five vectors of zeros, of which the first becomes the solution. */
static void conjugate_gradients(const struct tie_system *system, double *work)
{
    const size_t size = system->size;
    double *solution = work, *solved = solution + size, *direction = solved + size,
           *own = direction + size, *product = own + size, *residual = system->right;
    double first = 0, last = 0;
    for (int step = 0; step < MOST_GRADIENT_STEPS; step++) {
        precondition(system, residual, solved);
        const double now = inner(residual, solved, size), keep = step > 0 ? now / last : 0;
        first = step > 0 ? first : now;
        if (!(now > square(REDUCTION) * first))
            return;
        for (size_t j = 0; j < size; j++) {
            direction[j] = solved[j] + keep * direction[j];
            product[j] = own[j] = residual[j] + keep * own[j];
        }
#pragma omp parallel for schedule(dynamic, 2) if (size > 4000)
        for (uint32_t r = 0; r < (uint32_t)system->region_count; r++)
            if (system->moves[r])
                add_coupling(system, r, direction, product);
        const double length = now / inner(direction, product, size);
        if (!(length > 0 && isfinite(length)))
            return;
        for (size_t j = 0; j < size; j++) {
            solution[j] += length * direction[j];
            residual[j] -= length * product[j];
        }
        last = now;
    }
}

static void number_unknowns(struct tie_system *system)
{
    for (size_t r = 0; r < system->region_count; r++) {
        struct block *block = &system->blocks[r];
        const struct chart *chart = system->network->charts[r];
        if (!chart)
            continue;
        const size_t fast = chart->net.axis[1].basis.count < chart->net.axis[0].basis.count;
        block->strides[fast] = 1;
        block->strides[1 - fast] = chart->net.axis[fast].basis.count;
        block->first = system->size;
        block->count = system->moves[r] ? net_count(&chart->net) : 0;
        system->size += block->count;
    }
}

static bool set_up(struct tie_system *system)
{
    bool has_room = true;
#pragma omp parallel for schedule(dynamic, 1) reduction(&& : has_room)
    for (size_t r = 0; r < system->region_count; r++)
        if (system->moves[r])
            has_room = start_block(&system->blocks[r], system->network->charts[r],
                                   system->right + system->blocks[r].first) &&
                       has_room;
    if (!has_room)
        return false;
#pragma omp parallel for schedule(dynamic, 4) reduction(&& : has_room)
    for (size_t b = 0; b < system->network->layout->border_count; b++)
        has_room = set_rows(system, b) && has_room;
    if (!has_room)
        return false;
#pragma omp parallel for schedule(dynamic, 1)
    for (uint32_t r = 0; r < (uint32_t)system->region_count; r++)
        if (system->moves[r])
            finish_block(system, r);
    return true;
}

static void move_net(struct chart *chart, const struct block *block, const double *solution)
{
    struct net *net = &chart->net;
    const size_t columns = net->axis[0].basis.count;
    for (size_t j = 0; j < block->count; j++) {
        const size_t unknown = j % columns * block->strides[0] + j / columns * block->strides[1];
        const struct vec3 step = vec3_scale(block->directions[unknown], solution[unknown]);
        net->control[j] += (lanes){step.x, step.y, step.z, 0};
    }
}

bool strak_tie_step(struct network *network, const bool *moves)
{
    const size_t regions = network->scan->partition->region_count,
                 borders = network->layout->border_count;
    struct tie_system system = {network, moves, regions, .blocks = NEW_ARRAY(struct block, regions),
                                .rows = NEW_ARRAY(struct joint_rows, borders)};
    if (system.blocks)
        number_unknowns(&system);
    system.right = NEW_ARRAY(double, system.size);
    double *work = NEW_ARRAY(double, 5 * system.size);
    const bool has_room = system.blocks && system.rows && system.right && work && set_up(&system);
    if (has_room)
        conjugate_gradients(&system, work);
    for (size_t r = 0; system.blocks && r < regions; r++) {
        if (has_room && moves[r])
            move_net(network->charts[r], &system.blocks[r], work + system.blocks[r].first);
        free(system.blocks[r].directions);
        strak_band_release(&system.blocks[r].band);
    }
    for (size_t b = 0; system.rows && b < borders; b++) {
        free(system.rows[b].halves);
        free(system.rows[b].residuals);
    }
    free(system.blocks);
    free(system.rows);
    free(system.right);
    free(work);
    return has_room;
}
