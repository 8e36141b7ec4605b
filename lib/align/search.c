/*
 * Multi-start ICP, from coarse to fine; the scheme is our own. Thousands of starts each take a few
 * steps on a few points with coarse matches. The best go on to more points and exact matches, and
 * the last few are compared with the best pose so far on the whole sample.
 *
 * A nearly symmetric part fits almost as well in a wrong pose, and a small sample misses the keyway
 * that tells. So later rounds draw half of their points from where the best pose fails.
 *
 * The first rounds take the part to be of its nominal size, and only their finalists may gain an
 * offset. In later rounds the offset is an unknown of every start.
 *
 * The constants are guesses. More rounds, points, steps or survivors miss the pose less often, and
 * take longer.
 */
#include "align/search.h"

#include "align/offset.h"
#include "align/starts.h"
#include "base/memory.h"

enum {
    MAX_ROUNDS = 6,
    FIRST_FINE_STAGE = 3, /* the first whose width is below a spacing */
    MAX_STAGE_POINTS = 2000,
    MIN_SURVIVORS = 3,
    SPACINGS_ACROSS =
        64 /* of the target's samples, over the scan or the model if that is smaller */
};

/* Finalists within this of the best score are compared on the whole sample. */
static const double SCORE_MARGIN = 0.5;

struct stage {
    bool coarse;
    size_t points, steps;
    double width, grain; /* in spacings of the target's samples */
    size_t survivors;
};

static const struct stage STAGES[] = {{true, 32, 4, 8, 0.5, 800},
                                      {true, 128, 8, 4, 0.25, 80},
                                      {false, 160, 8, 2, 0.05, 16},
                                      {false, 600, 6, 0.5, 0.02, 4},
                                      {false, MAX_STAGE_POINTS, 6, 0.25, 0.005, 4}};

struct search {
    const struct target *target;
    const struct scan *scan;
    struct candidates candidates;
    struct pose best;
    struct scan_residuals current, trial; /* of the best pose, and of a candidate */
    bool ambiguous, frees_offset;
    size_t misfit_count;
    size_t *misfits;
    struct vec3 *mixture; /* MAX_STAGE_POINTS points, then their normals */
};

void strak_refine_pose(const struct target *target, const struct scan *scan, struct pose *pose)
{
    const struct source few = scan_source(scan, 200), more = scan_source(scan, MAX_STAGE_POINTS);
    strak_icp(target, &few,
              &(struct icp_options){false, 20, scan->radius / 2, scan->radius / 100, false}, pose);
    strak_icp(
        target, &more,
        &(struct icp_options){false, 12, scan->radius / 30, scan->radius * FINEST_GRAIN, false},
        pose);
    strak_choose_offset(target, scan, pose);
}

static int compare_candidates(const void *first, const void *second)
{
    const struct candidate *a = first, *b = second;
    const int order = compare_doubles(&a->score, &b->score);
    return order ? order : (a->number > b->number) - (a->number < b->number);
}

/* Keeps the best, but not two that have come to the same pose. */
static void keep_best_distinct(struct candidates *candidates, size_t survivors, double apart,
                               double radius)
{
    struct candidate *items = candidates->items;
    qsort(items, candidates->count, sizeof *items, compare_candidates);
    size_t kept = 0;
    for (size_t i = 0; i < candidates->count && kept < survivors; i++) {
        size_t other = 0;
        while (other < kept &&
               strak_pose_distance(&items[i].pose, &items[other].pose, radius) > apart)
            other++;
        if (other == kept)
            items[kept++] = items[i];
    }
    candidates->count = kept;
}

/* From stage `first` on, with the survivors of each divided by `divisor`. */
static void run_stages(struct search *search, struct source source, size_t first, size_t divisor)
{
    const double spacing = search->target->spacing;
    const size_t available = source.count;
    for (const struct stage *stage = STAGES + first; stage < STAGES + LENGTH_OF(STAGES); stage++) {
        const struct icp_options options = {stage->coarse, stage->steps, stage->width * spacing,
                                            stage->grain * spacing,
                                            search->frees_offset && stage > STAGES};
        struct candidate *items = search->candidates.items;
        const size_t count = search->candidates.count;
        source.count = min_size(available, stage->points);
#pragma omp parallel for schedule(dynamic, 1 + count / 256)
        for (size_t i = 0; i < count; i++)
            items[i].score = strak_icp(search->target, &source, &options, &items[i].pose);
        keep_best_distinct(&search->candidates, max_size(stage->survivors / divisor, MIN_SURVIVORS),
                           spacing, source.radius);
    }
}

static bool has_offset(const struct search *search, const struct pose *pose)
{
    return pose->offset != search->target->offset;
}

/* Whether a pose without an offset leaves nothing for one to explain. */
static bool is_exact(const struct search *search, const struct pose *pose,
                     const struct scan_residuals *residuals)
{
    return !has_offset(search, pose) && strak_is_noise(search->scan, residuals) &&
           strak_find_misfits(search->scan, residuals, NULL) == 0;
}

/* Estimates the pose's offset, unless that cannot matter. */
static void measure_trial(struct search *search, struct pose *pose)
{
    if (!has_offset(search, pose)) {
        strak_scan_residuals_measure(search->target, search->scan, pose, &search->trial);
        if (!search->target->finds_offset || is_exact(search, &search->best, &search->current) ||
            is_exact(search, pose, &search->trial))
            return;
    }
    const bool measured = !has_offset(search, pose);
    strak_choose_offset(search->target, search->scan, pose);
    if (!measured || has_offset(search, pose))
        strak_scan_residuals_measure(search->target, search->scan, pose, &search->trial);
}

/* Returns whether the pose became the best: it must miss fewer points by more than chance. A tie
 * leaves the one that is there, and makes it ambiguous if the two are far apart. But a pose with an
 * offset must be clearly better than one without, as a boss fits a larger boss with an offset. */
static bool replace_if_better(struct search *search, struct pose pose)
{
    const struct scan *scan = search->scan;
    const double spacing = search->target->spacing;
    const struct source source = scan_source(scan, MAX_STAGE_POINTS);
    strak_icp(search->target, &source,
              &(struct icp_options){false, 6, spacing / 4, scan->radius * FINEST_GRAIN,
                                    search->frees_offset},
              &pose);
    measure_trial(search, &pose);
    const double width = MISFIT_SIGMAS * lesser(search->current.sigma, search->trial.sigma);
    const double current = strak_count_misses(&search->current, scan->count, width);
    const int simpler = has_offset(search, &search->best) - has_offset(search, &pose);
    const double gain = current - strak_count_misses(&search->trial, scan->count, width) +
                        simpler * (1 + sqrt(current));
    const double chance = greater(0.5, 0.1 * sqrt(current));
    if (gain <= chance) {
        search->ambiguous |= gain >= -chance &&
                             strak_pose_distance(&pose, &search->best, scan->radius) > 2 * spacing;
        return false;
    }
    const struct scan_residuals beaten = search->current;
    search->current = search->trial;
    search->trial = beaten;
    search->best = pose;
    search->ambiguous = false;
    return true;
}

static struct source mix_in_misfits(struct search *search)
{
    const struct scan *scan = search->scan;
    const size_t count = min_size(2 * scan->count, MAX_STAGE_POINTS);
    struct vec3 *normals = scan->sided ? search->mixture + MAX_STAGE_POINTS : NULL;
    for (size_t i = 0; i < count; i++) {
        const size_t index = i % 2 ? search->misfits[i / 2 % search->misfit_count] : i / 2;
        search->mixture[i] = scan->points[index];
        if (normals)
            normals[i] = scan->normals[index];
    }
    return (struct source){search->mixture, normals, count, scan->radius};
}

/* Returns whether one of them became the best. */
static bool try_finalists(struct search *search)
{
    const struct candidate *items = search->candidates.items;
    bool improved = false;
    for (size_t i = 0;
         i < search->candidates.count && items[i].score <= items[0].score + SCORE_MARGIN; i++)
        if (strak_pose_distance(&items[i].pose, &search->best, search->scan->radius) >
            lesser(MISFIT_SIGMAS * search->current.sigma, search->target->spacing / 4))
            improved |= replace_if_better(search, items[i].pose);
    return improved;
}

/* A pose that is a wall's thickness off is held there by the wall's other side, and coarse matches
 * cannot tell the two apart. So starts close by go straight to the fine stages. */
static enum strak_status try_close_starts(struct search *search, bool *improved,
                                          struct strak_error *error)
{
    search->candidates.count = 0;
    search->candidates.offset = search->best.offset;
    if (!strak_add_slippage_starts(&search->candidates, search->target, search->scan, &search->best,
                                   search->current.sigma, true))
        return OUT_OF_MEMORY(error);
    if (search->candidates.count == 0)
        return STRAK_OK;
    run_stages(search, mix_in_misfits(search), FIRST_FINE_STAGE, 1);
    *improved |= try_finalists(search);
    return STRAK_OK;
}

/* Round 0 has the principal starts, round 1 the random ones, and later rounds all kinds. */
static enum strak_status run_round(struct search *search, size_t round, struct random *random,
                                   bool *improved, struct strak_error *error)
{
    const struct scan *scan = search->scan;
    struct candidates *candidates = &search->candidates;
    const bool focused = round > 1 && search->misfit_count > 0;
    search->frees_offset = round > 1 && search->target->finds_offset;
    candidates->count = 0;
    candidates->offset = round > 1 ? search->best.offset : search->target->offset;
    if ((focused && !strak_add_slippage_starts(candidates, search->target, scan, &search->best,
                                               search->current.sigma, false)) ||
        (round != 1 && !strak_add_principal_starts(candidates, search->target, scan)) ||
        (round != 0 &&
         !strak_add_random_starts(candidates, search->target, scan,
                                  focused ? search->misfits : NULL, search->misfit_count, random)))
        return OUT_OF_MEMORY(error);
    run_stages(search, focused ? mix_in_misfits(search) : scan_source(scan, MAX_STAGE_POINTS), 0,
               round == 0 ? 3 : 1);
    *improved = try_finalists(search);
    return focused ? try_close_starts(search, improved, error) : STRAK_OK;
}

static double sample_spacing(const struct target *target, const struct scan *scan)
{
    const double size = target->size;
    return clamp(3 * scan->radius, size / (target->curves ? 100 : 3), size) / SPACINGS_ACROSS;
}

static enum strak_status run_rounds(struct search *search, struct random *random,
                                    const struct observer *observer, struct strak_error *error)
{
    strak_scan_residuals_measure(search->target, search->scan, &search->best, &search->current);
    for (size_t round = 0; round < MAX_ROUNDS; round++) {
        strak_progress(observer, "searching", -1);
        bool improved;
        TRY(run_round(search, round, random, &improved, error));
        search->misfit_count = strak_find_misfits(search->scan, &search->current, search->misfits);
        if ((search->misfit_count == 0 && (round > 0 || !has_offset(search, &search->best)) &&
             strak_is_noise(search->scan, &search->current)) ||
            (round > 1 && !improved))
            break;
    }
    return STRAK_OK;
}

enum strak_status strak_search_pose(struct target *target, const struct scan *scan,
                                    struct random *random, const struct observer *observer,
                                    struct pose *pose, bool *ambiguous, struct strak_error *error)
{
    struct search search = {.target = target,
                            .scan = scan,
                            .best = *pose,
                            .misfits = NEW_ARRAY(size_t, scan->count),
                            .mixture = NEW_ARRAY(struct vec3, (size_t)2 * MAX_STAGE_POINTS)};
    enum strak_status status = search.misfits && search.mixture ? STRAK_OK : OUT_OF_MEMORY(error);
    if (status == STRAK_OK)
        status = strak_scan_residuals_init(&search.current, scan, error);
    if (status == STRAK_OK)
        status = strak_scan_residuals_init(&search.trial, scan, error);
    if (status == STRAK_OK && target->count == 0)
        status = strak_target_sample(target, sample_spacing(target, scan), error);
    if (status == STRAK_OK)
        status = run_rounds(&search, random, observer, error);
    *pose = search.best;
    *ambiguous = search.ambiguous;
    strak_scan_residuals_release(&search.current);
    strak_scan_residuals_release(&search.trial);
    free(search.candidates.items);
    free(search.misfits);
    free(search.mixture);
    return status;
}
