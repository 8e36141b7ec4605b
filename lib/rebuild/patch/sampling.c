/*
 * Points on a triangle follow the R2 sequence (Roberts, "The unreasonable effectiveness of
 * quasirandom sequences", 2018), which is even for any count and any shape of triangle. The overlap
 * is found by walking straight out from the outline's edges.
 */
#include "rebuild/patch/sampling.h"

#include <assert.h>

#include "base/memory.h"
#include "base/random.h"

enum {
    MESH_SAMPLES = 2500,  /* about, on a chart that is many tolerances wide */
    FEWEST_SAMPLES = 150, /* and on any */
    MOST_ON_TRIANGLE = 400,
    MOST_WALKS = 400,      /* out from one chart */
    MOST_ON_WALK = 6,      /* samples */
    MOST_WALK_STEPS = 200, /* triangles */
    FIRST_WORKING_SET = 2500
};

/* The weight of the triangles against the points', where the triangles sag. */
static const double SAGGING_WEIGHT = 0.05;

/* That of the overlap, and the slope at which it may leave the net. Guesses: with more of either,
 * a feature beyond the outline disturbs the fit inside. */
static const double OVERLAP_WEIGHT = 0.25, OVERLAP_SLOPE = 0.4;

struct sampler {
    struct chart *chart;
    const struct patch_scan *scan;
    const struct piece *piece;
    const struct clusters *clusters;
    const struct cluster_value *uv;
    size_t item_capacity, foot_capacity;
    const struct vec3 *corners; /* in place of the clusters */
};

static bool append(struct sampler *sampler, struct sample item, struct sample_foot foot)
{
    struct chart *chart = sampler->chart;
    if (!RESERVE(chart->samples.items, sampler->item_capacity, chart->total + 1) ||
        !RESERVE(chart->samples.feet, sampler->foot_capacity, chart->total + 1))
        return false;
    item.robustness = 1;
    if (item.source != MEASURED_POINT && scan_is_exact(sampler->scan)) {
        const struct frame *frame = &sampler->scan->frame;
        const struct lift_step lifted =
            strak_lift_at(&sampler->scan->lift, frame_leave(frame, item.point));
        item.point = vec3_add_scaled(item.point, 1 / frame->size, lifted.step);
        item.allowance = (float)lesser(item.allowance, lifted.doubt / frame->size);
    }
    chart->samples.items[chart->total] = item;
    chart->samples.feet[chart->total++] = foot;
    return true;
}

/* By the barycentric coordinates of the point's foot on the triangle. */
static struct sample_foot corner_foot(const struct sampler *sampler, size_t place,
                                      struct vec3 point)
{
    const uint32_t triangle = sampler->piece->triangles[place];
    const struct vec3 foot = strak_triangle_foot(sampler->scan, triangle, point);
    struct vec3 sum = {0};
    double total = 0;
    for (uint32_t k = 0; k < 3; k++) {
        const uint32_t opposite = next_half_edge(3 * triangle + k);
        const double weight =
            DBL_EPSILON * square(sampler->scan->tolerance) +
            vec3_length(vec3_cross(scan_edge(sampler->scan, opposite),
                                   vec3_sub(foot, scan_corner(sampler->scan, opposite))));
        sum = vec3_add_scaled(sum, weight, sampler->corners[3 * place + k]);
        total += weight;
    }
    return (struct sample_foot){.uv = {sum.x / total, sum.y / total}};
}

static struct sample_foot flat_foot(const struct sampler *sampler, size_t place, struct vec3 point)
{
    if (sampler->corners)
        return corner_foot(sampler, place, point);
    assert(sampler->clusters);
    struct sample_foot foot = {0};
    strak_clusters_blend(sampler->clusters, sampler->uv, 2, sampler->clusters->of[place], point,
                         foot.uv);
    return foot;
}

static double longest_edge(const struct patch_scan *scan, uint32_t triangle)
{
    double squared = 0;
    for (uint32_t h = 3 * triangle; h < 3 * triangle + 3; h++)
        squared = greater(squared, vec3_squared(scan_edge(scan, h)));
    return sqrt(squared);
}

static struct vec3 point_on_triangle(const struct patch_scan *scan, uint32_t triangle, size_t k)
{
    double a = fmod(1.0 / 3 + 0.7548776662466927 * (double)k, 1),
           b = fmod(1.0 / 3 + 0.5698402909980532 * (double)k, 1);
    if (a + b > 1) {
        a = 1 - a;
        b = 1 - b;
    }
    const struct vec3 corner = scan_corner(scan, 3 * triangle);
    return vec3_add_scaled(vec3_add_scaled(corner, a, scan_edge(scan, 3 * triangle)), -b,
                           scan_edge(scan, 3 * triangle + 2));
}

/* Whether a vertex of a cloud is on an analytic face, and so is `point` unless that is NULL. Such a
 * face is known better than the triangles beside it, which cut a sharp edge off. */
static bool is_at_shape(const struct patch_scan *scan, uint32_t vertex, const struct vec3 *point)
{
    const struct partition *partition = scan->partition;
    for (uint32_t h = scan->mesh->leaving[vertex];
         h != NO_HALF_EDGE && partition->kind == SCAN_CLOUD; h = next_in_fan(scan->mesh, h)) {
        const struct region *region = &partition->regions[scan->mesh->labels[h / 3]];
        if (!is_free_form(region) &&
            (!point || fabs(region_foot(region, *point).distance) < 4 * partition->noise))
            return true;
    }
    return false;
}

static bool is_rough(const struct patch_scan *scan, uint32_t half_edge)
{
    if (scan->partition->kind != SCAN_CLOUD)
        return false;
    const struct fold fold = strak_fold_at(scan, half_edge);
    return fold.angle > OVERLAP_SLOPE && fold.angle * fold.height > 4 * scan->tolerance;
}

/* A filling has nothing else to go by. */
static bool cuts_edge_off(const struct sampler *sampler, uint32_t triangle)
{
    bool cuts = false;
    for (uint32_t h = 3 * triangle; h < 3 * triangle + 3 && !sampler->corners; h++)
        cuts = cuts || is_at_shape(sampler->scan, sampler->scan->mesh->starts[h], NULL) ||
               is_rough(sampler->scan, h);
    return cuts;
}

/* A triangle that is no larger than the tolerance says little beyond its vertices, so it may be
 * passed over. A cloud's triangles are only a guess at what lies between its points. */
static bool sample_triangles(struct sampler *sampler)
{
    const struct patch_scan *scan = sampler->scan;
    const double area = greater(sampler->chart->area, 1e-6 * square(scan->tolerance));
    const double spacing = lesser(greater(sqrt(area / MESH_SAMPLES), 1.5 * scan->tolerance),
                                  sqrt(area / FEWEST_SAMPLES));
    const double allowance = scan->partition->kind == SCAN_CLOUD ? scan->tolerance / 2 : scan->sag;
    struct random random = {sampler->piece->count};
    for (size_t place = 0; place < sampler->piece->count; place++) {
        const uint32_t triangle = sampler->piece->triangles[place];
        const double own = vec3_length(scan_area(scan, triangle)),
                     longest = longest_edge(scan, triangle), wanted = own / square(spacing);
        size_t count =
            (size_t)clamp(greater(wanted, longest / (2 * spacing)) + 0.5, 1, MOST_ON_TRIANGLE);
        double weight = own / (double)count;
        if (longest < 3 * scan->tolerance && wanted < 1 && place > 0) {
            count = strak_random_uniform(&random) < wanted;
            weight = square(spacing);
        }
        const size_t middles =
            longest < 3 * scan->tolerance || scan->partition->kind != SCAN_MESH ? 0 : 3;
        const bool is_off = count > 0 && cuts_edge_off(sampler, triangle);
        weight *= scan_is_exact(scan) || is_off ? SAGGING_WEIGHT : middles ? 0.5 : 1;
        for (size_t k = 0; k < count + middles; k++) {
            const uint32_t h = 3 * triangle + (uint32_t)(k - min_size(k, count));
            if (k >= count && h > scan->mesh->twins[h] &&
                place_across(scan->mesh, sampler->piece, h) != NO_PLACE)
                continue;
            const struct sample item = {.point = k < count ? point_on_triangle(scan, triangle, k)
                                                           : scan_edge_middle(scan, h),
                                        .weight = weight,
                                        .source = triangle,
                                        .allowance = is_off ? INFINITY : (float)allowance};
            if (!append(sampler, item, flat_foot(sampler, place, item.point)))
                return false;
        }
    }
    return true;
}

/* Whether no triangle at the vertex is nearer to the point than the piece's own are. */
static bool owns(const struct sampler *sampler, uint32_t vertex, struct vec3 point)
{
    const struct manifold *mesh = sampler->scan->mesh;
    double least[2] = {INFINITY, INFINITY};
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        const bool is_own = piece_place(sampler->piece, h / 3) != NO_PLACE;
        least[is_own] = lesser(
            least[is_own], vec3_distance(strak_triangle_foot(sampler->scan, h / 3, point), point));
    }
    return least[true] <= least[false] + 1e-3 * sampler->scan->tolerance;
}

/* Does nothing unless the half-edge is the piece's first at its vertex. */
static bool sample_vertex(struct sampler *sampler, size_t place, uint32_t half_edge)
{
    const struct patch_scan *scan = sampler->scan;
    const uint32_t vertex = scan->mesh->starts[half_edge];
    bool is_inside = true, is_reached = false;
    if (vertex >= scan->vertex_count)
        return true;
    for (uint32_t h = scan->mesh->leaving[vertex]; h != NO_HALF_EDGE;
         h = next_in_fan(scan->mesh, h)) {
        const bool is_own = piece_place(sampler->piece, h / 3) != NO_PLACE;
        is_reached = is_reached || h == half_edge;
        if (is_own && !is_reached)
            return true;
        is_inside = is_inside && is_own;
    }
    for (size_t k = scan->first_point[vertex]; k < scan->first_point[vertex + 1]; k++) {
        const struct sample item = {
            .point = frame_enter(&scan->frame, scan->partition->points[scan->points[k]]),
            .source = MEASURED_POINT};
        if ((is_inside ||
             (owns(sampler, vertex, item.point) &&
              (sampler->corners ||
               !is_at_shape(scan, vertex, &scan->partition->points[scan->points[k]])))) &&
            !append(sampler, item, flat_foot(sampler, place, item.point)))
            return false;
    }
    return true;
}

static bool sample_points(struct sampler *sampler)
{
    struct chart *chart = sampler->chart;
    const size_t first = chart->total;
    for (size_t k = 0; k < 3 * sampler->piece->count; k++)
        if (!sample_vertex(sampler, k / 3,
                           3 * sampler->piece->triangles[k / 3] + (uint32_t)(k % 3)))
            return false;
    for (size_t i = first; i < chart->total; i++)
        chart->samples.items[i].weight = chart->area / (double)(chart->total - first);
    return true;
}

/* The margin leaves room for a border that is smoothed, or moved to where the faces meet. */
static void set_domain(const struct sampler *sampler, struct axis_form form[2])
{
    const struct patch_scan *scan = sampler->scan;
    const struct chart *chart = sampler->chart;
    struct box box = box_empty();
    double length = 0, squares = 0;
    for (size_t i = 0; i < chart->total; i++)
        box_include(&box, foot_uv(&chart->samples.feet[i]));
    for (size_t k = 0; k < 3 * sampler->piece->count; k++) {
        const uint32_t h = 3 * sampler->piece->triangles[k / 3] + (uint32_t)(k % 3);
        if (place_across(scan->mesh, sampler->piece, h) != NO_PLACE)
            continue;
        const struct sample_foot foot = flat_foot(sampler, k / 3, scan_corner(scan, h));
        box_include(&box, foot_uv(&foot));
        length += vec3_length(scan_edge(scan, h));
        squares += vec3_squared(scan_edge(scan, h));
    }
    const struct vec3 size = vec3_sub(box.high, box.low);
    const double narrow = lesser(size.x, size.y),
                 edge = length > 0 && !scan_is_exact(scan) ? squares / length : 0,
                 margin = greater(greater(0.15 * narrow, lesser(edge, narrow)),
                                  5 * scan->tolerance + scan->sag);
    for (size_t d = 0; d < 2; d++) {
        const double wider = greater(margin, 0.04 * vec3_at(size, d));
        form[d] = (struct axis_form){
            .degree = CHART_DEGREE,
            .domain = {.start = vec3_at(box.low, d) - wider, .end = vec3_at(box.high, d) + wider}};
    }
}

bool strak_chart_sample(struct chart *chart, const struct patch_scan *scan,
                        const struct piece *piece, const struct clusters *clusters,
                        const struct cluster_value *uv, const struct vec3 *corners,
                        struct axis_form form[2])
{
    struct sampler sampler = {chart, scan, piece, clusters, uv, 0, 0, corners};
    if (!sample_triangles(&sampler) || !sample_points(&sampler))
        return false;
    struct random random = {chart->total};
    for (size_t i = chart->total; i > 1; i--)
        swap_samples(&chart->samples, i - 1, strak_random_below(&random, i));
    chart->samples.count =
        scan_is_exact(scan) ? chart->total : min_size(chart->total, FIRST_WORKING_SET);
    set_domain(&sampler, form);
    return true;
}

bool strak_filling_sample(struct chart *chart, const struct patch_scan *scan,
                          const struct piece *piece, const struct vec3 *corners)
{
    struct sampler sampler = {chart, scan, piece, .corners = corners};
    const bool has_room = sample_triangles(&sampler) && sample_points(&sampler);
    chart->samples.count = chart->total;
    return has_room;
}

static bool is_on_domain_side(const struct net *net, const struct sample_foot *foot)
{
    for (size_t d = 0; d < 2; d++)
        if (foot->uv[d] <= net->axis[d].form.domain.start ||
            foot->uv[d] >= net->axis[d].form.domain.end)
            return true;
    return false;
}

static bool may_cross(const struct sampler *sampler, uint32_t half_edge)
{
    const struct patch_scan *scan = sampler->scan;
    const uint32_t region = region_across(scan->mesh, half_edge);
    if (region == NO_REGION || place_across(scan->mesh, sampler->piece, half_edge) != NO_PLACE ||
        strak_edge_is_sharp(scan, half_edge))
        return false;
    if (is_free_form(&scan->partition->regions[region]))
        return true;
    const struct fold fold = strak_fold_at(scan, half_edge);
    return fold.angle < OVERLAP_SLOPE || fold.angle * fold.height < scan->tolerance / 2;
}

/* `width` is the length of outline that the walk stands for. */
static bool walk_out(struct sampler *sampler, uint32_t half_edge, double width, double reach)
{
    const struct patch_scan *scan = sampler->scan;
    const struct net *net = &sampler->chart->net;
    const struct vec3 start = scan_edge_middle(scan, half_edge);
    const struct vec3 out =
        vec3_unit(vec3_cross(scan_edge(scan, half_edge), scan_area(scan, half_edge / 3)));
    struct sample_foot foot = strak_chart_start(sampler->chart, start);
    strak_net_project(net, start, &foot);
    const double first_error = foot.error;
    double done = 0;
    for (int step = 0; step < MOST_WALK_STEPS && done < reach && may_cross(sampler, half_edge);
         step++) {
        const uint32_t entry = scan->mesh->twins[half_edge];
        const uint32_t exits[2] = {next_half_edge(entry), previous_half_edge(entry)};
        half_edge = exits[vec3_dot(vec3_sub(scan_edge_middle(scan, exits[1]),
                                            scan_edge_middle(scan, exits[0])),
                                   out) > 0];
        const struct vec3 point = scan_centroid(scan, entry / 3);
        const double travel = vec3_distance(point, start);
        if (step > 0 && travel < done + reach / MOST_ON_WALK)
            continue;
        strak_net_project(net, point, &foot);
        if (is_on_domain_side(net, &foot) || foot.error > first_error + OVERLAP_SLOPE * travel)
            break;
        const double weight = OVERLAP_WEIGHT * width * lesser(travel - done, reach);
        if (!append(sampler,
                    (struct sample){point, weight, .source = IN_OVERLAP, .allowance = INFINITY},
                    foot))
            return false;
        done = travel;
    }
    return true;
}

bool strak_chart_overlap(struct chart *chart, const struct patch_scan *scan,
                         const struct piece *piece)
{
    if (scan_is_exact(scan)) /* its curvature may jump at the outline */
        return true;
    struct sampler sampler = {chart, scan, piece, NULL, NULL, chart->total, chart->total, NULL};
    const size_t first = chart->total;
    const double reach = 0.08 * lesser(domain_axis_width(&chart->net.axis[0].form.domain),
                                       domain_axis_width(&chart->net.axis[1].form.domain));
    size_t edges = 0;
    for (size_t k = 0; k < 3 * piece->count; k++)
        edges += may_cross(&sampler, 3 * piece->triangles[k / 3] + (uint32_t)(k % 3));
    const size_t stride = edges / MOST_WALKS + 1;
    for (size_t k = 0; k < 3 * piece->count; k++) {
        const uint32_t h = 3 * piece->triangles[k / 3] + (uint32_t)(k % 3);
        if (may_cross(&sampler, h) && --edges % stride == 0 &&
            !walk_out(&sampler, h, (double)stride * vec3_length(scan_edge(scan, h)), reach))
            return false;
    }
    /* They all join the working set, where each sample counts for several. */
    const double fraction = (double)chart->samples.count / (double)first;
    for (size_t i = first; i < chart->total; i++) {
        chart->samples.items[i].weight *= fraction;
        swap_samples(&chart->samples, i, chart->samples.count++);
    }
    return true;
}
