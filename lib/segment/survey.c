/*
 * Normals are those of the planes through each point's neighbours in the graph (Hoppe and others,
 * "Surface reconstruction from unorganized points", SIGGRAPH, 1992). How the neighbours spread also
 * tells a sheet from a curve and from a solid. Dense noise looks like a solid and scan lines look
 * like curves, but only close up, so the cloud is thinned until it shows a sheet or is used up.
 */
#include "segment/survey.h"

#include "base/memory.h"
#include "base/select.h"
#include "base/shared_loop.h"
#include "cloud/subsample.h"
#include "geom/validity.h"
#include "linalg/pca.h"
#include "linalg/scatter.h"
#include "spatial/morton.h"

enum {
    FEWEST_POINTS = 10,
    FEWEST_THINNED = 200, /* with fewer, a closed surface looks like a solid */
    THINNING = 3,
    PROBES = 500, /* neighbourhoods that show what the cloud is like */
    PROBE_POINTS = 16,
    SHEET_CORNERS = 9 /* the nearest points, through which planes are tried */
};

/* Of a neighbourhood's variances l1 >= l2 >= l3. Below the first l2 / l1 it is a curve, and above
 * the second sqrt(l3 / l2) a solid, which has 0.75 as a rule. Guesses. */
static const double LINEARITY = 0.08, SPHERICITY = 0.42;

/* Of a neighbourhood's radius. In a solid, one in ten has half its points so near to a plane. */
static const double THIN_SHEET = 0.055;

/* Of the neighbourhoods: with more curves than the first the cloud is thinned, and with more than
 * the second it is no surface. They are wires if a thinning leaves the third of that fraction. */
static const double FEW_CURVES = 0.03, MANY_CURVES = 0.4, WIRES = 0.9;

/* In the radii of its two ends together: the longest link between points that are left over. */
static const double LONGEST_LINK = 2;

/* An isolated point's radius passes the median by the first factor, and either its neighbours' by
 * the second, or they have this roughness; that of a solid is 0.35. Guesses. */
static const double SPARSE = 2, SPARSER = 1.4, ROUGH = 0.18;

enum likeness {
    LIKE_SHEET,
    LIKE_DUPLICATES,
    LIKE_CURVE,
    LIKE_SOLID
};

void strak_gather_patch(const struct survey *survey, const struct neighbour_graph *graph,
                        const uint32_t *labels, uint32_t centre, size_t wanted,
                        struct point_patch *patch)
{
    struct waiting {
        uint32_t point, from;
        double squared;
    } seen[4 * MAX_PATCH];
    size_t count = 1, taken = 0;
    seen[0] = (struct waiting){centre, 0, 0};
    for (; taken < wanted && taken < count; taken++) {
        size_t best = taken;
        for (size_t i = taken + 1; i < count; i++)
            best = seen[i].squared < seen[best].squared ? i : best;
        const struct waiting next = seen[best];
        seen[best] = seen[taken];
        seen[taken] = next;
        const struct vec3 normal = survey->normals[next.point];
        const bool flip = taken > 0 && vec3_dot(normal, patch->normals[next.from]) < 0;
        patch->members[taken] = next.point;
        patch->points[taken] = survey->points[next.point];
        patch->normals[taken] = vec3_scale(normal, flip ? -1 : 1);
        FOR_NEIGHBOURS (graph, next.point, other) {
            if ((labels && labels[other] != NO_SEGMENT) || count == LENGTH_OF(seen))
                continue;
            size_t i = 0;
            while (i < count && seen[i].point != other)
                i++;
            if (i == count)
                seen[count++] = (struct waiting){
                    other, (uint32_t)taken,
                    vec3_squared(vec3_sub(survey->points[other], survey->points[centre]))};
        }
    }
    patch->count = taken;
}

/* Moves those that stay to the front of the point's list, and returns their number. */
static uint32_t drop_repeats_at(struct neighbour_graph *graph, uint32_t point)
{
    uint32_t *const list = graph->neighbours + graph->first[point], kept = 0;
    for (uint32_t k = 0, count = graph->first[point + 1] - graph->first[point]; k < count; k++) {
        const uint32_t other = list[k];
        bool known = other == point;
        for (uint32_t j = kept - (uint32_t)min_size(kept, MAX_PATCH); j < kept; j++)
            known |= list[j] == other;
        list[kept] = other;
        kept += !known;
    }
    return kept;
}

static enum strak_status drop_repeated_edges(struct neighbour_graph *graph,
                                             struct strak_error *error)
{
    uint32_t *const first = NEW_ARRAY(uint32_t, graph->count + 1);
    if (!first)
        return OUT_OF_MEMORY(error);
    FOR_EACH_SHARED (i, graph->count)
        first[i + 1] = drop_repeats_at(graph, i);
    for (size_t i = 0; i < graph->count; i++)
        first[i + 1] += first[i];
    uint32_t *const neighbours = NEW_ARRAY(uint32_t, first[graph->count]);
    FOR_EACH_SHARED (i, neighbours ? graph->count : 0)
        memcpy(neighbours + first[i], graph->neighbours + graph->first[i],
               (first[i + 1] - first[i]) * sizeof *neighbours);
    free(graph->first);
    free(graph->neighbours);
    graph->first = first;
    graph->neighbours = neighbours;
    return neighbours ? STRAK_OK : OUT_OF_MEMORY(error);
}

static enum strak_status link_nearest(const struct vec3 *points, const struct kd_tree *tree,
                                      struct neighbour_graph *graph, struct strak_error *error)
{
    TRY(strak_neighbour_graph_init(graph, points, tree, NULL, error));
    return drop_repeated_edges(graph, error);
}

/* The graph of the chosen points, in the numbers of all. */
static enum strak_status spread_links(const struct survey *survey, const uint32_t *chosen,
                                      const struct neighbour_graph *links,
                                      struct neighbour_graph *graph, struct strak_error *error)
{
    graph->first = NEW_ARRAY(uint32_t, survey->count + 1);
    graph->neighbours = NEW_ARRAY(uint32_t, links->first[links->count]);
    if (!graph->first || !graph->neighbours)
        return OUT_OF_MEMORY(error);
    uint32_t kept = 0;
    for (size_t i = 0, k = 0; i < survey->count; i++) {
        if (k < links->count && chosen[k] == i) {
            FOR_NEIGHBOURS (links, k, other)
                if (vec3_distance(links->points[k], links->points[other]) <=
                    LONGEST_LINK * (survey->radii[i] + survey->radii[chosen[other]]))
                    graph->neighbours[kept++] = chosen[other];
            k++;
        }
        graph->first[i + 1] = kept;
    }
    return STRAK_OK;
}

enum strak_status strak_link_some(const struct survey *survey, const bool *wanted,
                                  struct neighbour_graph *graph, struct strak_error *error)
{
    *graph = (struct neighbour_graph){.count = survey->count, .points = survey->points};
    size_t count = 0;
    for (size_t i = 0; i < survey->count; i++)
        count += wanted[i];
    uint32_t *chosen = NEW_ARRAY(uint32_t, count);
    struct vec3 *points = NEW_ARRAY(struct vec3, count);
    struct kd_tree tree = {0};
    struct neighbour_graph links = {0};
    enum strak_status status = chosen && points ? STRAK_OK : OUT_OF_MEMORY(error);
    for (size_t i = 0, k = 0; i < survey->count && status == STRAK_OK; i++)
        if (wanted[i]) {
            chosen[k] = (uint32_t)i;
            points[k++] = survey->points[i];
        }
    if (status == STRAK_OK)
        status = strak_kd_tree_init(&tree, points, count, error);
    if (status == STRAK_OK)
        status = link_nearest(points, &tree, &links, error);
    if (status == STRAK_OK)
        status = spread_links(survey, chosen, &links, graph, error);
    strak_neighbour_graph_release(&links);
    strak_kd_tree_release(&tree);
    free(points);
    free(chosen);
    return status;
}

bool strak_is_areal(const struct vec3 *points, size_t count)
{
    const struct principal_axes axes = strak_principal_axes(points, count);
    return axes.variance[1] > 2 * LINEARITY * axes.variance[0];
}

size_t strak_fullest_sheet(const struct vec3 *points, size_t count, double band, struct vec3 *sheet)
{
    size_t most = 0;
    for (size_t far = 2; far < min_size(count, SHEET_CORNERS); far++)
        for (size_t near = 1; near < far; near++) {
            const struct vec3 normal = vec3_unit(
                vec3_cross(vec3_sub(points[far], *points), vec3_sub(points[near], *points)));
            struct vec3 within[MAX_PATCH];
            size_t found = 0;
            for (size_t i = 0; i < count && vec3_squared(normal) > 0; i++)
                if (fabs(vec3_dot(vec3_sub(points[i], *points), normal)) <= band)
                    within[found++] = points[i];
            if (found > most)
                memcpy(sheet, within, (most = found) * sizeof *sheet);
        }
    return most;
}

static bool is_thin_wall(const struct vec3 *near, size_t count)
{
    struct vec3 sheet[PROBE_POINTS];
    const double band = THIN_SHEET * vec3_distance(near[0], near[count - 1]);
    return 2 * strak_fullest_sheet(near, count, band, sheet) >= count;
}

/* A quarter of sheet is enough: the rest may be edges, thin walls and wires. `curves` is their
 * fraction, before the last thinning and then after it. */
static enum likeness likeness_of(const struct vec3 *points, const struct kd_tree *tree,
                                 double *curves)
{
    size_t votes[LIKE_SOLID + 1] = {0};
    const size_t probes = min_size(PROBES, tree->count);
    for (size_t k = 0; k < probes; k++) {
        struct neighbour found[PROBE_POINTS];
        struct vec3 near[PROBE_POINTS];
        const size_t count =
            strak_kd_tree_nearest(tree, points[k * tree->count / probes], PROBE_POINTS, found);
        for (size_t i = 0; i < count; i++)
            near[i] = points[found[i].index];
        const struct principal_axes axes = strak_principal_axes(near, count);
        const double *const variance = axes.variance;
        const struct principal_axes inner =
            strak_principal_axes(near, min_size(count, GRAPH_NEIGHBOURS));
        votes[count > 1 && found[1].squared_distance == 0 ? LIKE_DUPLICATES
              : !(variance[1] > LINEARITY * variance[0] &&
                  inner.variance[1] > LINEARITY / 2 * inner.variance[0])
                  ? LIKE_CURVE
              : variance[2] > square(SPHERICITY) * variance[1] && !is_thin_wall(near, count)
                  ? LIKE_SOLID
                  : LIKE_SHEET]++;
    }
    if (8 * votes[LIKE_DUPLICATES] > probes)
        return LIKE_DUPLICATES;
    const double before = *curves;
    *curves = (double)votes[LIKE_CURVE] / (double)probes;
    const bool stay = tree->count < THINNING * FEWEST_THINNED || *curves > WIRES * before;
    if (4 * votes[LIKE_SHEET] > probes && *curves < (stay ? MANY_CURVES : FEW_CURVES))
        return LIKE_SHEET;
    return votes[LIKE_CURVE] > votes[LIKE_SOLID] ? LIKE_CURVE : LIKE_SOLID;
}

static enum strak_status thin(struct survey *survey, size_t wanted, struct strak_error *error)
{
    uint32_t *chosen = NEW_ARRAY(uint32_t, survey->count);
    if (!chosen)
        return OUT_OF_MEMORY(error);
    size_t count = 0;
    const enum strak_status status = strak_subsample_evenly(
        survey->points, survey->count, survey->size, wanted, chosen, &count, error);
    for (size_t i = 0; i < count && status == STRAK_OK; i++) {
        survey->points[i] = survey->points[chosen[i]];
        survey->sources[i] = survey->sources[chosen[i]];
    }
    survey->count = count;
    free(chosen);
    return status;
}

static enum strak_status refuse_few(size_t count, struct strak_error *error)
{
    return FAIL(error, STRAK_BAD_INPUT,
                "%zu distinct point%s too few to show a surface; give at least %d", count,
                count == 1 ? " is" : "s are", FEWEST_POINTS);
}

/* Leaves the tree of the points that remain. */
static enum strak_status thin_to_sheet(struct survey *survey, struct kd_tree *tree,
                                       struct strak_error *error)
{
    bool was_curve = false;
    double curves = INFINITY;
    for (size_t round = 0;; round++) {
        if (survey->count < FEWEST_POINTS)
            return refuse_few(survey->count, error);
        TRY(strak_kd_tree_init(tree, survey->points, survey->count, error));
        const enum likeness likeness = likeness_of(survey->points, tree, &curves);
        if (likeness == LIKE_SHEET)
            return STRAK_OK;
        strak_kd_tree_release(tree);
        was_curve |= likeness == LIKE_CURVE;
        const bool only_repeats = likeness == LIKE_DUPLICATES && round == 0;
        if (!only_repeats && survey->count < THINNING * FEWEST_THINNED)
            break;
        const size_t before = survey->count;
        TRY(thin(survey, only_repeats ? before : before / THINNING, error));
        if (!only_repeats && survey->count == before)
            break;
    }
    return FAIL(error, STRAK_BAD_INPUT,
                was_curve ? "the points lie along curves, not on a surface; give a denser scan"
                          : "the points fill a volume, or are too few to show its surface; "
                            "give a denser scan of the surface alone");
}

static enum strak_status link_cloud(struct survey *survey, struct strak_error *error)
{
    struct kd_tree tree = {0};
    enum strak_status status = thin_to_sheet(survey, &tree, error);
    if (status == STRAK_OK)
        status = link_nearest(survey->points, &tree, &survey->graph, error);
    strak_kd_tree_release(&tree);
    return status;
}

static enum strak_status copy_links(struct survey *survey, const struct neighbour_graph *given,
                                    struct strak_error *error)
{
    struct neighbour_graph *const graph = &survey->graph;
    *graph = (struct neighbour_graph){survey->count, survey->points,
                                      NEW_ARRAY(uint32_t, survey->count + 1),
                                      NEW_ARRAY(uint32_t, given->first[survey->count])};
    uint32_t *places = NEW_ARRAY(uint32_t, survey->count);
    const bool allocated = graph->first && graph->neighbours && places;
    for (size_t i = 0; i < survey->count && allocated; i++) {
        const uint32_t source = survey->sources[i];
        places[source] = (uint32_t)i;
        graph->first[i + 1] = graph->first[i] + given->first[source + 1] - given->first[source];
    }
    FOR_EACH_SHARED (i, allocated ? survey->count : 0) {
        uint32_t at = graph->first[i];
        FOR_NEIGHBOURS (given, survey->sources[i], other)
            graph->neighbours[at++] = places[other];
    }
    free(places);
    return allocated ? drop_repeated_edges(graph, error) : OUT_OF_MEMORY(error);
}

static void describe_point(struct survey *survey, size_t point, const struct vec3 *given)
{
    struct scatter scatter = {0};
    struct vec3 sum = {0};
    double count = 1, squares = 0;
    FOR_NEIGHBOURS (&survey->graph, point, other) {
        const struct vec3 step = vec3_sub(survey->points[other], survey->points[point]);
        add_to_scatter(&scatter, step);
        sum = vec3_add(sum, step);
        squares += vec3_squared(step);
        count++;
    }
    for (size_t k = 0; k < 3; k++)
        scatter.column[k] = vec3_add_scaled(scatter.column[k], -vec3_at(sum, k) / count, sum);
    struct vec3 normal = given && vec3_squared(*given) > 0 ? *given : least_direction(&scatter);
    if (!(vec3_squared(normal) > 0))
        normal = vec3_squared(sum) > 0 ? vec3_perpendicular(sum) : vec3(0, 0, 1);
    double heights = 0;
    for (size_t k = 0; k < 3; k++)
        heights += vec3_at(normal, k) * vec3_dot(scatter.column[k], normal);
    survey->normals[point] = normal;
    survey->radii[point] = (float)sqrt(squares / greater(count - 1, 1));
    survey->roughness[point] = squares > 0 ? (float)sqrt(greater(heights, 0) / squares) : 1;
}

/* A sparse part of the scan is smooth, and as sparse as what is round it. */
static bool is_isolated(const struct survey *survey, size_t point)
{
    if (survey->radii[point] <= SPARSE * survey->radius)
        return false;
    double radii = 0, roughness = 0, count = 0;
    FOR_NEIGHBOURS (&survey->graph, point, other) {
        radii += survey->radii[other];
        roughness += survey->roughness[other];
        count++;
    }
    return roughness > ROUGH * count || survey->radii[point] * count > SPARSER * radii;
}

static enum strak_status describe_points(struct survey *survey, const struct vec3 *normals,
                                         struct strak_error *error)
{
    survey->normals = NEW_ARRAY(struct vec3, survey->count);
    survey->radii = NEW_ARRAY(float, survey->count);
    survey->roughness = NEW_ARRAY(float, survey->count);
    survey->is_isolated = NEW_ARRAY(bool, survey->count);
    if (!survey->is_isolated || !survey->normals || !survey->radii || !survey->roughness)
        return OUT_OF_MEMORY(error);
    FOR_EACH_SHARED (i, survey->count)
        describe_point(survey, i, normals ? &normals[survey->sources[i]] : NULL);
    double radii[PROBES];
    for (size_t k = 0; k < PROBES; k++)
        radii[k] = survey->radii[k * survey->count / PROBES];
    survey->radius = median_of(radii, PROBES);
    FOR_EACH_SHARED (i, survey->is_mesh ? 0 : survey->count)
        survey->is_isolated[i] = is_isolated(survey, i);
    return STRAK_OK;
}

/* The box of all the points, unless a few lie far out. */
static struct box box_of_most(const struct vec3 *points, size_t count, struct box whole)
{
    struct box most;
    for (size_t axis = 0; axis < 3; axis++) {
        double values[PROBES];
        for (size_t k = 0; k < PROBES; k++)
            values[k] = vec3_at(points[k * count / PROBES], axis);
        *vec3_axis(&most.low, axis) = strak_select(values, PROBES, PROBES / 20);
        *vec3_axis(&most.high, axis) = strak_select(values, PROBES, PROBES - 1 - PROBES / 20);
    }
    const struct vec3 sides = vec3_sub(most.high, most.low);
    const double margin = greater(sides.x, greater(sides.y, sides.z));
    struct box box = box_empty();
    most = box_widened(most, margin);
    for (size_t i = 0; i < count; i++)
        if (box_squared_distance(most, points[i]) == 0)
            box_include(&box, points[i]);
    return margin > 0 ? box : whole;
}

enum strak_status strak_survey_init(struct survey *survey, const struct segment_request *request,
                                    struct strak_error *error)
{
    const size_t count = request->count;
    const struct box whole = box_of_points(request->points, count);
    const struct box box = count > 0 ? box_of_most(request->points, count, whole) : whole;
    *survey = (struct survey){
        .count = count,
        .centre = box_centre(box),
        .is_mesh = request->graph != NULL,
    };
    const struct vec3 sides = vec3_sub(box.high, box.low);
    const double longest = greater(sides.x, greater(sides.y, sides.z));
    if (count < FEWEST_POINTS || !(longest >= DBL_MIN))
        return refuse_few(longest >= DBL_MIN ? count : min_size(count, 1), error);
    if (!(box_reach(whole) <= MAX_SPLINE_NUMBER))
        return FAIL(error, STRAK_TOO_LARGE, "a coordinate is beyond 1e50");
    survey->scale = ldexp(1, -ilogb(longest));
    survey->size = vec3_length(vec3_scale(sides, survey->scale));
    if (count >= NO_SEGMENT)
        return FAIL(error, STRAK_TOO_LARGE, "%zu points are past the limit of %u", count,
                    NO_SEGMENT - 1);
    survey->points = NEW_ARRAY(struct vec3, count);
    survey->sources = NEW_ARRAY(uint32_t, count);
    if (!survey->points || !survey->sources)
        return OUT_OF_MEMORY(error);
    uint32_t *order = strak_morton_order(request->points, count, box);
    FOR_EACH_SHARED (i, count) {
        survey->sources[i] = (uint32_t)point_in_order(order, request->points, count, i);
        survey->points[i] = in_survey(survey, request->points[survey->sources[i]]);
    }
    free(order);
    TRY(request->graph ? copy_links(survey, request->graph, error) : link_cloud(survey, error));
    return describe_points(survey, request->normals, error);
}

void strak_survey_release(struct survey *survey)
{
    free(survey->points);
    free(survey->sources);
    strak_neighbour_graph_release(&survey->graph);
    free(survey->normals);
    free(survey->radii);
    free(survey->roughness);
    free(survey->is_isolated);
    *survey = (struct survey){0};
}
