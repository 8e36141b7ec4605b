/*
 * Adaptive Poisson-disk thinning. In each pass, a sample that is still there absorbs the others of
 * its segment within a radius. Where its nearest neighbours are all of that segment and nearly
 * flat, the radius is half their reach; elsewhere it only covers the noise, so edges, thin walls
 * and small faces keep their points. Passes repeat while they gain. The spacing thus grows with the
 * distance from a border, and scan lines are thinned until they are as far apart as their points.
 *
 * The samples are in Morton order, so a block of them is a compact piece of the surface. The blocks
 * are thinned side by side, and then the samples whose disks reach over a seam.
 */
#include "segment/thinning.h"

#include "base/memory.h"
#include "base/shared_loop.h"
#include "spatial/morton.h"

enum {
    NEIGHBOURS = 20,
    REACH_NEIGHBOURS = 10,
    MOST_PASSES = 12,
    BLOCK = 16384 /* samples; smaller blocks suit more threads, but have more seams */
};

#define NOISE_RADIUS 5.0    /* in standard deviations: samples any nearer make steep triangles */
#define CROWDED 0.12        /* of the reach: so near a sample adds nothing, even at an edge */
#define FLAT_SLOPE 0.12     /* height over reach; a bore keeps about 40 samples round it */
#define LONGEST_REACH 0.025 /* of the cloud's size, so that no face is left with a few samples */
#define LEAST_GAIN 0.15     /* the fraction that a pass must remove to earn another */

struct thinner {
    const struct segmentation *segmentation;
    const bool *needed;
    struct thinned_cloud *cloud;
    double size;
    uint32_t *sources; /* of each sample: which point it is */
    uint32_t *masses;  /* of each sample: how many points it stands for */
    uint32_t *heirs; /* of each sample in this pass: itself if it stays; NO_SAMPLE until decided */
    double *lifts;   /* of each sample that stays in this pass: its move along the normal */
};

static bool is_plain(const struct thinner *thinner, size_t i, const struct neighbour *found,
                     size_t count, double reach)
{
    const struct segmentation *segmentation = thinner->segmentation;
    const struct vec3 *points = thinner->cloud->points;
    const struct vec3 normal = segmentation->normals[thinner->sources[i]];
    double height = FLAT_SLOPE * reach;
    if (segmentation->items[thinner->cloud->labels[i]].shape.kind == ANALYTIC_NONE)
        height = lesser(height, segmentation->tolerance / 2);
    height += lesser(4 * segmentation->noise, segmentation->tolerance);
    for (size_t k = 0; k < count; k++)
        if (thinner->cloud->labels[found[k].index] != thinner->cloud->labels[i] ||
            fabs(vec3_dot(normal, vec3_sub(points[found[k].index], points[i]))) > height)
            return false;
    return reach < LONGEST_REACH * thinner->size;
}

/* Leaves the sample undecided if its disk holds one that is not from `first` up to `end`. */
static void absorb_neighbours(struct thinner *thinner, const struct kd_tree *tree, uint32_t i,
                              size_t first, size_t end)
{
    const struct thinned_cloud *cloud = thinner->cloud;
    struct neighbour found[NEIGHBOURS];
    const size_t count = strak_kd_tree_nearest(tree, cloud->points[i], NEIGHBOURS, found);
    const double reach = sqrt(found[count - 1].squared_distance);
    const double blur =
        lesser(NOISE_RADIUS * thinner->segmentation->noise, thinner->segmentation->tolerance);
    const double radius =
        greater(blur, (is_plain(thinner, i, found, count, reach) ? 0.55 : CROWDED) * reach);
    const struct vec3 normal = thinner->segmentation->normals[thinner->sources[i]];
    size_t within = 0;
    for (; within < count && found[within].squared_distance <= square(radius); within++)
        if (found[within].index < first || found[within].index >= end)
            return;
    double moment = 0;
    thinner->heirs[i] = i;
    for (size_t k = 0; k < within; k++) {
        const size_t j = found[k].index;
        if (thinner->heirs[j] != NO_SAMPLE ||
            thinner->cloud->labels[j] != thinner->cloud->labels[i])
            continue;
        const bool is_blurred = found[k].squared_distance <= square(blur);
        if (!is_blurred && thinner->needed && thinner->needed[thinner->sources[j]])
            continue;
        thinner->heirs[j] = i;
        if (is_blurred) {
            thinner->masses[i] += thinner->masses[j];
            moment +=
                thinner->masses[j] * vec3_dot(normal, vec3_sub(cloud->points[j], cloud->points[i]));
        }
    }
    thinner->lifts[i] = moment / thinner->masses[i];
}

static void thin_range(struct thinner *thinner, const struct kd_tree *tree, size_t first,
                       size_t end)
{
    for (size_t i = first; i < end; i++)
        if (thinner->heirs[i] == NO_SAMPLE)
            absorb_neighbours(thinner, tree, (uint32_t)i, first, end);
}

/* Closes up the samples that stay. */
static enum strak_status keep_heirs(struct thinner *thinner, size_t point_count,
                                    struct strak_error *error)
{
    struct thinned_cloud *cloud = thinner->cloud;
    uint32_t *numbers = NEW_ARRAY(uint32_t, cloud->count), kept = 0;
    if (!numbers)
        return OUT_OF_MEMORY(error);
    FOR_EACH_SHARED (i, cloud->count)
        if (thinner->heirs[i] == i)
            cloud->points[i] = vec3_add_scaled(cloud->points[i], thinner->lifts[i],
                                               thinner->segmentation->normals[thinner->sources[i]]);
    for (uint32_t i = 0; i < cloud->count; i++) {
        if (thinner->heirs[i] != i)
            continue;
        cloud->points[kept] = cloud->points[i];
        thinner->sources[kept] = thinner->sources[i];
        cloud->labels[kept] = cloud->labels[i];
        thinner->masses[kept] = thinner->masses[i];
        numbers[i] = kept++;
    }
    cloud->count = kept;
    FOR_EACH_SHARED (i, point_count)
        if (cloud->samples[i] != NO_SAMPLE)
            cloud->samples[i] = numbers[thinner->heirs[cloud->samples[i]]];
    free(numbers);
    return STRAK_OK;
}

static enum strak_status thin_once(struct thinner *thinner, size_t point_count,
                                   struct strak_error *error)
{
    const size_t count = thinner->cloud->count;
    struct kd_tree tree;
    TRY(strak_kd_tree_init(&tree, thinner->cloud->points, count, error));
    for (size_t i = 0; i < count; i++)
        thinner->heirs[i] = NO_SAMPLE;
#pragma omp parallel for schedule(dynamic) if (count > BLOCK)
    for (size_t first = 0; first < count; first += BLOCK)
        thin_range(thinner, &tree, first, min_size(first + BLOCK, count));
    thin_range(thinner, &tree, 0, count);
    strak_kd_tree_release(&tree);
    return keep_heirs(thinner, point_count, error);
}

/* Every point but the strays, in Morton order. */
static void take_points(struct thinner *thinner, const struct vec3 *points, size_t count)
{
    struct thinned_cloud *cloud = thinner->cloud;
    const uint32_t *labels = thinner->segmentation->labels;
    struct box box = box_empty();
    for (size_t i = 0; i < count; i++)
        if (labels[i] != NO_SEGMENT)
            box_include(&box, points[i]);
    thinner->size = box_diagonal(box);
    uint32_t *order = strak_morton_order(points, count, box);
    for (size_t place = 0; place < count; place++) {
        const uint32_t i = order ? order[place] : (uint32_t)place;
        thinner->sources[cloud->count] = i;
        cloud->count += labels[i] != NO_SEGMENT;
    }
    FOR_EACH_SHARED (i, count)
        cloud->samples[i] = NO_SAMPLE;
    FOR_EACH_SHARED (sample, cloud->count) {
        const uint32_t i = thinner->sources[sample];
        cloud->samples[i] = sample;
        cloud->points[sample] = points[i];
        cloud->labels[sample] = labels[i];
        thinner->masses[sample] = 1;
    }
    free(order);
}

static enum strak_status describe_samples(const struct thinner *thinner, struct strak_error *error)
{
    struct thinned_cloud *cloud = thinner->cloud;
    cloud->normals = NEW_ARRAY(struct vec3, cloud->count);
    cloud->reaches = NEW_ARRAY(double, cloud->count);
    if (!cloud->normals || !cloud->reaches)
        return OUT_OF_MEMORY(error);
    struct kd_tree tree;
    TRY(strak_kd_tree_init(&tree, cloud->points, cloud->count, error));
    FOR_EACH_SHARED (i, cloud->count) {
        struct neighbour found[REACH_NEIGHBOURS];
        const size_t count =
            strak_kd_tree_nearest(&tree, cloud->points[i], REACH_NEIGHBOURS, found);
        cloud->reaches[i] = sqrt(found[count - 1].squared_distance);
        cloud->normals[i] = thinner->segmentation->normals[thinner->sources[i]];
    }
    strak_kd_tree_release(&tree);
    return STRAK_OK;
}

enum strak_status strak_thin_cloud(const struct vec3 *points, size_t count,
                                   const struct segmentation *segmentation, const bool *needed,
                                   struct thinned_cloud *thinned, struct strak_error *error)
{
    *thinned = (struct thinned_cloud){.points = NEW_ARRAY(struct vec3, count),
                                      .labels = NEW_ARRAY(uint32_t, count),
                                      .samples = NEW_ARRAY(uint32_t, count)};
    struct thinner thinner = {.segmentation = segmentation,
                              .needed = needed,
                              .cloud = thinned,
                              .sources = NEW_ARRAY(uint32_t, count),
                              .masses = NEW_ARRAY(uint32_t, count),
                              .heirs = NEW_ARRAY(uint32_t, count),
                              .lifts = NEW_ARRAY(double, count)};
    enum strak_status status = STRAK_OK;
    if (thinned->points && thinned->labels && thinned->samples && thinner.sources &&
        thinner.masses && thinner.heirs && thinner.lifts)
        take_points(&thinner, points, count);
    else
        status = OUT_OF_MEMORY(error);
    for (size_t pass = 0; status == STRAK_OK && thinned->count > 0 && pass < MOST_PASSES; pass++) {
        const size_t before = thinned->count;
        status = thin_once(&thinner, count, error);
        if ((double)thinned->count > (1 - LEAST_GAIN) * (double)before)
            break;
    }
    if (status == STRAK_OK)
        status = describe_samples(&thinner, error);
    free(thinner.sources);
    free(thinner.masses);
    free(thinner.heirs);
    free(thinner.lifts);
    return status;
}

void strak_thinned_cloud_release(struct thinned_cloud *thinned)
{
    free(thinned->points);
    free(thinned->normals);
    free(thinned->reaches);
    free(thinned->labels);
    free(thinned->samples);
    *thinned = (struct thinned_cloud){0};
}
