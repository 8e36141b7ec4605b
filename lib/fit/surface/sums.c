/* Hot: built with -O3. */
#include "fit/surface/sums.h"

#include "base/memory.h"

enum {
    RUN = 1024,              /* samples of one cell that are summed on their own */
    BATCH_NUMBERS = 1 << 18, /* of the runs' sums that wait to be added in order */
    FEWEST_PARALLEL = 20000, /* samples that are worth the threads' waiting */
    GROUP = 4,               /* samples that go into a run's sums together */
    MOST_PAIRS = MAX_FIT_ORDER * (MAX_FIT_ORDER + 1) / 2,
    MOST_PAIR_LANES = (MOST_PAIRS + 3) / 4
};

/* A point past this fraction of the hinge's limit is held a little, so that a step does not throw
 * it over. A guess; less makes minimax steps shorter. */
static const double NEAR_HINGE = 0.85;

struct run {
    size_t cell, first, count;
};

/* The samples in the order of their cells. */
struct schedule {
    struct buckets cells;
    size_t run_count;
    struct run *runs;
};

/* One sample's term: the B-splines' products in pairs, its G and its right side. */
struct term {
    double pairs_u[MOST_PAIRS];
    lanes pairs_v[MOST_PAIR_LANES];
    double parts[MOST_PARTS];
    lanes descent;
};

KERNEL size_t pairs_of(size_t degree)
{
    return (degree + 1) * (degree + 2) / 2;
}

KERNEL size_t pair_lanes(size_t degree)
{
    return (pairs_of(degree) + 3) / 4;
}

KERNEL size_t parts_of(enum metric metric)
{
    return PART_COUPLED + metric_coupling(metric) * (metric_coupling(metric) + 1) / 2;
}

/* A run's sums are its weight, the right sides, then the entries by part, pair in u, pair in v. */
KERNEL size_t run_lanes(size_t p, size_t q, size_t parts)
{
    return 1 + (p + 1) * (q + 1) + parts * pairs_of(p) * pair_lanes(q);
}

enum strak_status strak_sums_init(struct sums *sums, const struct net *net, enum metric metric,
                                  struct strak_error *error)
{
    *sums = (struct sums){metric,
                          parts_of(metric),
                          NEW_ARRAY(double, pair_count(net) * parts_of(metric)),
                          NEW_ARRAY(double, pair_count(net)),
                          NEW_ARRAY(lanes, net_count(net)),
                          NEW_ARRAY(double, net_cells(net))};
    if (sums->entries && sums->bending && sums->descent && sums->cell_weight)
        return STRAK_OK;
    strak_sums_release(sums);
    return OUT_OF_MEMORY(error);
}

void strak_sums_release(struct sums *sums)
{
    free(sums->entries);
    free(sums->bending);
    free(sums->descent);
    free(sums->cell_weight);
    *sums = (struct sums){0};
}

/* The projection M onto the directions in which the foot cannot follow the surface: the normal,
 * across a side of the domain that stops it, and across the lines that the points lie on. */
KERNEL void held_directions(const struct net *net, const struct sample_foot *foot,
                            const struct net_jet *jet, struct vec3 residual, struct vec3 m[3])
{
    const bool stop_u = net->axis[0].form.held || axis_bound_is_active(&net->axis[0], foot->uv[0],
                                                                       vec3_dot(residual, jet->du)),
               stop_v = net->axis[1].form.held || axis_bound_is_active(&net->axis[1], foot->uv[1],
                                                                       vec3_dot(residual, jet->dv));
    if (stop_u && stop_v)
        return;
    const struct vec3 axis = stop_u ? jet->dv : stop_v ? jet->du : vec3_cross(jet->du, jet->dv);
    const double squared = vec3_squared(axis);
    if (!(squared > DBL_MIN))
        return;
    const struct vec3 scaled = vec3_scale(axis, 1 / squared);
    const struct vec3 along[3] = {vec3_scale(scaled, axis.x), vec3_scale(scaled, axis.y),
                                  vec3_scale(scaled, axis.z)};
    for (size_t k = 0; k < 3; k++)
        m[k] = stop_u || stop_v ? vec3_sub(m[k], along[k]) : along[k];
}

KERNEL struct vec3 apply(const struct vec3 m[3], struct vec3 a)
{
    return vec3(vec3_dot(m[0], a), vec3_dot(m[1], a), vec3_dot(m[2], a));
}

/* With X = H / h, dX = A dH for A = (I, -X) / h. Then G = A' M A, and the right side is A' M r. */
KERNEL void set_distance_term(const struct net *net, enum metric metric, struct hinge hinge,
                              const struct sample *sample, const struct sample_foot *foot,
                              const struct net_jet *jet, struct term *term)
{
    const double inverse = net->rational ? 1 / jet->weight : 1;
    double factor = sample->weight * sample->robustness * inverse, mass = factor * inverse;
    if (hinge.stiffness > 0 && foot->error > NEAR_HINGE * hinge.limit && factor > 0) {
        const double past = 1 - hinge.limit / foot->error;
        factor += hinge.stiffness * greater(past, 0) * inverse;
        mass += hinge.stiffness * (past > 0 ? 1 : 0.1) * square(inverse);
    }
    struct vec3 residual = vec3_sub(sample->point, jet->point);
    struct vec3 m[3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
    if (metric == METRIC_TANGENT || metric == METRIC_RATIONAL_TANGENT) {
        held_directions(net, foot, jet, residual, m);
        residual = apply(m, residual);
    }
    term->parts[PART_MASS] = mass;
    term->descent =
        factor * (lanes){residual.x, residual.y, residual.z,
                         metric_coupling(metric) == 4 ? -vec3_dot(residual, jet->point) : 0};
    const struct vec3 mx = apply(m, jet->point);
    const double g[] = {m[0].x, m[1].x, m[1].y, m[2].x, m[2].y,
                        m[2].z, -mx.x,  -mx.y,  -mx.z,  vec3_dot(mx, jet->point)};
    for (size_t k = PART_COUPLED; k < parts_of(metric); k++)
        term->parts[k] = mass * g[k - PART_COUPLED];
}

/* G = I - q q' for the unit vector q along (P, 1). The right side is that of fitting h = 1. */
KERNEL void set_homogeneous_term(const struct sample *sample, struct term *term)
{
    const double weight = sample->weight * sample->robustness;
    const double line[4] = {sample->point.x, sample->point.y, sample->point.z, 1};
    const double squared = 1 + vec3_squared(sample->point);
    term->parts[PART_MASS] = weight;
    term->descent = (lanes){0, 0, 0, weight};
    for (size_t a = 0, k = PART_COUPLED; a < 4; a++)
        for (size_t b = 0; b <= a; b++)
            term->parts[k++] = weight * ((a == b) - line[a] * line[b] / squared);
}

KERNEL void set_pairs(const double *values, size_t degree, double *pairs)
{
#pragma GCC unroll 4
    for (size_t a = 0; a <= degree; a++)
#pragma GCC unroll 4
        for (size_t b = a; b <= degree; b++)
            *pairs++ = values[a] * values[b];
}

KERNEL void add_group(const struct term *terms, size_t p, size_t q, size_t parts, lanes *entries)
{
    for (size_t part = 0; part < parts; part++, entries += pairs_of(p) * pair_lanes(q))
        for (size_t j = 0; j < pair_lanes(q); j++) {
            const lanes v0 = terms[0].parts[part] * terms[0].pairs_v[j],
                        v1 = terms[1].parts[part] * terms[1].pairs_v[j],
                        v2 = terms[2].parts[part] * terms[2].pairs_v[j],
                        v3 = terms[3].parts[part] * terms[3].pairs_v[j];
#pragma GCC unroll 10
            for (size_t i = 0; i < pairs_of(p); i++)
                entries[i * pair_lanes(q) + j] +=
                    (terms[0].pairs_u[i] * v0 + terms[1].pairs_u[i] * v1) +
                    (terms[2].pairs_u[i] * v2 + terms[3].pairs_u[i] * v3);
        }
}

KERNEL void add_descent(const struct net_jet *jet, const struct term *term, size_t p, size_t q,
                        lanes *descent)
{
#pragma GCC unroll 4
    for (size_t j = 0; j <= q; j++) {
        const lanes scaled = jet->values[1][j] * term->descent;
#pragma GCC unroll 4
        for (size_t i = 0; i <= p; i++)
            descent[j * (p + 1) + i] += jet->values[0][i] * scaled;
    }
}

KERNEL void sum_samples(const struct net *net, size_t p, size_t q, enum metric metric,
                        const struct samples *samples, const uint32_t *order, size_t count,
                        lanes *sums)
{
    const size_t span[2] = {samples->feet[order[0]].span[0], samples->feet[order[0]].span[1]};
    struct term terms[GROUP];
    memset(sums, 0, run_lanes(p, q, parts_of(metric)) * sizeof *sums);
    for (size_t k = 0; k < GROUP; k++) {
        memset(terms[k].pairs_u, 0, pairs_of(p) * sizeof(double));
        memset(terms[k].pairs_v, 0, pair_lanes(q) * sizeof(lanes));
    }
    for (size_t first = 0; first < count; first += GROUP) {
        for (size_t k = 0; k < GROUP; k++) {
            if (first + k >= count) {
                memset(terms[k].parts, 0, sizeof terms[k].parts);
                continue;
            }
            const struct sample *sample = &samples->items[order[first + k]];
            const struct sample_foot *foot = &samples->feet[order[first + k]];
            __builtin_prefetch(&samples->items[order[min_size(first + k + 8, count - 1)]]);
            __builtin_prefetch(&samples->feet[order[min_size(first + k + 8, count - 1)]]);
            struct net_jet jet;
            net_jet_in_cell(net, p, q, span, foot->uv, metric != METRIC_POINT, &jet);
            if (metric == METRIC_HOMOGENEOUS)
                set_homogeneous_term(sample, &terms[k]);
            else
                set_distance_term(net, metric, samples->hinge, sample, foot, &jet, &terms[k]);
            set_pairs(jet.values[0], p, terms[k].pairs_u);
            set_pairs(jet.values[1], q, (double *)terms[k].pairs_v);
            sums[0][0] += sample->weight;
            add_descent(&jet, &terms[k], p, q, sums + 1);
        }
        add_group(terms, p, q, parts_of(metric), sums + 1 + (p + 1) * (q + 1));
    }
}

VECTORISED static void sum_run(const struct net *net, enum metric metric,
                               const struct samples *samples, const uint32_t *order, size_t count,
                               lanes *sums)
{
    if (net_is_bicubic(net) && metric == METRIC_POINT)
        sum_samples(net, 3, 3, METRIC_POINT, samples, order, count, sums);
    else if (net_is_bicubic(net))
        sum_samples(net, 3, 3, metric, samples, order, count, sums);
    else
        sum_samples(net, net->axis[0].basis.degree, net->axis[1].basis.degree, metric, samples,
                    order, count, sums);
}

/* The part of a run's sums that belongs to the control points of row c. */
KERNEL void add_to_row(struct sums *sums, const struct net *net, size_t p, size_t q, size_t parts,
                       size_t cell, size_t c, const lanes *run)
{
    const size_t i = cell % axis_spans(&net->axis[0]), j = cell / axis_spans(&net->axis[0]);
    if (c == j)
        sums->cell_weight[cell] += run[0][0];
    for (size_t a = 0; a <= p; a++)
        sums->descent[c * net->axis[0].basis.count + i + a] += run[1 + (c - j) * (p + 1) + a];
    const size_t row = 4 * pair_lanes(q), part_size = pairs_of(p) * row;
    const double *column =
        (const double *)(run + 1 + (p + 1) * (q + 1)) + pairs_of(q) - pairs_of(j + q - c);
    for (size_t d = c; d <= j + q; d++, column++) {
        const double *from = column;
#pragma GCC unroll 4
        for (size_t a = 0; a <= p; a++) {
            double *to =
                sums->entries + (pair_index(net, i, i, c, d) + a * (p + 1) * (q + 1)) * parts;
#pragma GCC unroll 4
            for (size_t b = a; b <= p; b++, from += row)
                for (size_t part = 0; part < parts; part++)
                    *to++ += from[part * part_size];
        }
    }
}

static void add_run_to_row(struct sums *sums, const struct net *net, size_t cell, size_t c,
                           const lanes *run)
{
    if (net_is_bicubic(net) && sums->metric == METRIC_POINT)
        add_to_row(sums, net, 3, 3, parts_of(METRIC_POINT), cell, c, run);
    else if (net_is_bicubic(net) && sums->metric == METRIC_TANGENT)
        add_to_row(sums, net, 3, 3, parts_of(METRIC_TANGENT), cell, c, run);
    else
        add_to_row(sums, net, net->axis[0].basis.degree, net->axis[1].basis.degree, sums->parts,
                   cell, c, run);
}

/* Threads share out the runs to sum them, and then the rows of control points to add them, so each
 * entry gets its terms in the order of the runs. */
static void add_batch(struct sums *sums, const struct net *net, const struct samples *samples,
                      const uint32_t *order, const struct run *runs, size_t count, lanes *waiting)
{
    const size_t q = net->axis[1].basis.degree, columns = axis_spans(&net->axis[0]);
    const size_t size = run_lanes(net->axis[0].basis.degree, q, sums->parts);
    const size_t first_row = runs[0].cell / columns, last_row = runs[count - 1].cell / columns + q;
    if (count == 1) {
        sum_run(net, sums->metric, samples, order + runs->first, runs->count, waiting);
        for (size_t c = first_row; c <= last_row; c++)
            add_run_to_row(sums, net, runs->cell, c, waiting);
        return;
    }
#pragma omp parallel
    {
#pragma omp for schedule(dynamic, 2)
        for (size_t k = 0; k < count; k++)
            sum_run(net, sums->metric, samples, order + runs[k].first, runs[k].count,
                    waiting + k * size);
#pragma omp for schedule(dynamic) nowait
        for (size_t c = first_row; c <= last_row; c++)
            for (size_t k = 0; k < count && runs[k].cell < (c + 1) * columns; k++)
                if (runs[k].cell + q * columns >= c * columns)
                    add_run_to_row(sums, net, runs[k].cell, c, waiting + k * size);
    }
}

static bool make_schedule(struct schedule *schedule, const struct net *net,
                          const struct samples *samples)
{
    *schedule =
        (struct schedule){.runs = NEW_ARRAY(struct run, net_cells(net) + samples->count / RUN)};
    if (!schedule->runs || !strak_buckets_by_cell(&schedule->cells, samples, net))
        return false;
    const uint32_t *first = schedule->cells.first;
    for (size_t cell = 0; cell < net_cells(net); cell++)
        for (size_t at = first[cell]; at < first[cell + 1]; at += RUN)
            schedule->runs[schedule->run_count++] =
                (struct run){cell, at, min_size(first[cell + 1] - at, RUN)};
    return true;
}

enum strak_status strak_sums_add(struct sums *sums, const struct net *net,
                                 const struct samples *samples, struct strak_error *error)
{
    struct schedule schedule;
    const bool scheduled = make_schedule(&schedule, net, samples);
    const size_t size =
        run_lanes(net->axis[0].basis.degree, net->axis[1].basis.degree, sums->parts);
    const bool is_parallel = samples->count > FEWEST_PARALLEL && thread_count() > 1;
    const size_t batch =
        is_parallel ? min_size(max_size(BATCH_NUMBERS / (LANES * size), 8), schedule.run_count) : 1;
    lanes *waiting = scheduled ? NEW_ARRAY(lanes, batch * size) : NULL;
    for (size_t first = 0; waiting && first < schedule.run_count; first += batch)
        add_batch(sums, net, samples, schedule.cells.order, schedule.runs + first,
                  min_size(batch, schedule.run_count - first), waiting);
    const enum strak_status status = waiting ? STRAK_OK : OUT_OF_MEMORY(error);
    free(waiting);
    strak_buckets_release(&schedule.cells);
    free(schedule.runs);
    return status;
}

static void move_numbers(double *restrict to, double *restrict from, size_t count)
{
    for (size_t k = 0; k < count; k++) {
        to[k] += from[k];
        from[k] = 0;
    }
}

void strak_sums_move(struct sums *sums, struct sums *part, const struct net *net)
{
    move_numbers(sums->entries, part->entries, pair_count(net) * sums->parts);
    move_numbers((double *)sums->descent, (double *)part->descent, LANES * net_count(net));
    move_numbers(sums->cell_weight, part->cell_weight, net_cells(net));
}
