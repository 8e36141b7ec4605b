#include "fit/curve/trace.h"

#include "base/memory.h"

enum {
    LEAST_DENSE_COUNT = 50 /* fewer points tell too little of their noise */
};

struct ranked {
    double t;
    size_t index;
};

static int compare_ranked(const void *left, const void *right)
{
    const struct ranked *a = left, *b = right;
    return a->t != b->t ? compare_doubles(&a->t, &b->t)
                        : (a->index > b->index) - (a->index < b->index);
}

static double given_parameter(const struct trace *trace, const struct curve_points *points,
                              size_t i)
{
    return trace->frame.graph ? points->points[i].x : points->t ? points->t[i] : 0;
}

/* Sets the count, and `source` unless all points take part in their own order. */
static bool choose_points(struct trace *trace, const struct curve_points *points,
                          const bool *left_out, bool backwards)
{
    bool in_order = true, whole = !backwards;
    for (size_t i = 0; i < points->count; i++) {
        whole = whole && !left_out[i];
        in_order = in_order && (i == 0 || given_parameter(trace, points, i - 1) <=
                                              given_parameter(trace, points, i));
    }
    trace->line.count = points->count;
    if (whole && in_order)
        return true;
    struct ranked *ranked = NEW_ARRAY(struct ranked, points->count);
    trace->source = ranked ? NEW_ARRAY(size_t, points->count) : NULL;
    size_t count = 0;
    for (size_t i = 0; i < points->count && trace->source; i++)
        if (!left_out[i])
            ranked[count++] = (struct ranked){given_parameter(trace, points, i), i};
    if (!in_order && count > 0)
        qsort(ranked, count, sizeof *ranked, compare_ranked);
    for (size_t i = 0; i < count; i++)
        trace->source[i] = ranked[backwards ? count - 1 - i : i].index;
    trace->line.count = count;
    free(ranked);
    return trace->source != NULL;
}

static void map_points(struct trace *trace, const struct embedding *embedding)
{
    struct vec3 sum = {0};
    for (size_t i = 0; i < trace->line.count; i++) {
        struct vec3 jet[3];
        trace->own_plane[i] = trace->own_points[i];
        embedding->map(embedding->context, trace->own_plane[i], jet);
        trace->own_points[i] = jet[0];
        sum = vec3_add(sum, vec3(vec3_length(jet[1]), vec3_length(jet[2]), 0));
    }
    trace->frame.stretch = vec3_scale(sum, 1 / (double)trace->line.count);
    trace->frame.embedding = embedding;
    trace->frame.plane = trace->own_plane;
    trace->frame.space = 3;
}

static bool gather_points(struct trace *trace, const struct curve_points *points)
{
    const size_t count = trace->line.count;
    trace->line.points = points->points;
    if (!trace->source && !trace->frame.graph && !points->embedding)
        return true;
    trace->line.points = trace->own_points = NEW_ARRAY(struct vec3, count);
    trace->own_plane = points->embedding ? NEW_ARRAY(struct vec3, count) : NULL;
    if (!trace->own_points || (points->embedding && !trace->own_plane))
        return false;
    for (size_t i = 0; i < count; i++) {
        const struct vec3 point = points->points[trace_source(trace, i)];
        trace->own_points[i] = trace->frame.graph ? vec3(point.y, point.z, 0) : point;
    }
    if (points->embedding)
        map_points(trace, points->embedding);
    return true;
}

static bool gather_weights(struct trace *trace, const double *weights)
{
    const size_t count = trace->line.count;
    trace->weights = NEW_ARRAY(double, count);
    if (!trace->weights)
        return false;
    double mean = 0;
    for (size_t i = 0; i < count; i++)
        mean += weights[trace_source(trace, i)] / (double)count;
    for (size_t i = 0; i < count; i++)
        trace->weights[i] = weights[trace_source(trace, i)] / mean;
    return true;
}

static double parameter_step(enum parametrisation kind, struct vec3 from, struct vec3 to)
{
    const double chord = vec3_distance(from, to);
    return kind == BY_CHORD ? chord : kind == BY_CENTRIPETAL ? sqrt(chord) : chord > 0;
}

static void make_parameters(struct trace *trace)
{
    const struct curve_request *request = trace->request;
    const struct vec3 *points = trace->line.points;
    const size_t last = trace->line.count - 1;
    double *t = trace->t;
    for (size_t i = 1; i <= last; i++)
        t[i] = t[i - 1] + parameter_step(request->parametrisation, points[i - 1], points[i]);
    const double total =
        t[last] +
        (request->closed ? parameter_step(request->parametrisation, points[last], points[0]) : 0);
    const bool has_domain = request->domain[0] < request->domain[1];
    trace->frame.domain[0] = has_domain ? request->domain[0] : 0;
    trace->frame.domain[1] = has_domain ? request->domain[1] : 1;
    for (size_t i = 0; i <= last; i++)
        t[i] = t[i] == total
                   ? trace->frame.domain[1]
                   : lesser(trace->frame.domain[0] +
                                (trace->frame.domain[1] - trace->frame.domain[0]) * (t[i] / total),
                            trace->frame.domain[1]);
}

static enum strak_status take_parameters(struct trace *trace, const struct curve_points *points,
                                         struct strak_error *error)
{
    const struct curve_request *request = trace->request;
    const size_t last = trace->line.count - 1;
    const char *name = trace->frame.graph ? "x" : "t";
    double *t = trace->t;
    for (size_t i = 0; i <= last; i++)
        t[i] = given_parameter(trace, points, trace_source(trace, i));
    if (!(t[0] < t[last]))
        return FAIL(error, STRAK_BAD_INPUT,
                    "%s is %g at every point; a curve needs two different values", name, t[0]);
    trace->frame.domain[0] = t[0];
    trace->frame.domain[1] = t[last];
    if (request->domain[0] < request->domain[1]) {
        trace->frame.domain[0] = request->domain[0];
        trace->frame.domain[1] = request->domain[1];
    } else if (request->closed &&
               vec3_distance(trace->line.points[0], trace->line.points[last]) >
                   0.5 * vec3_distance(trace->line.points[0], trace->line.points[1])) {
        trace->frame.domain[1] +=
            (t[last] - t[0]) / (double)last; /* the step that closes the loop */
    }
    if (t[0] < trace->frame.domain[0] || t[last] > trace->frame.domain[1])
        return FAIL(error, STRAK_BAD_INPUT, "%s runs from %g to %g, outside the domain %g to %g",
                    name, t[0], t[last], trace->frame.domain[0], trace->frame.domain[1]);
    trace->line.t = trace->frame.fixed ? t : NULL;
    return STRAK_OK;
}

struct fit_frame strak_frame_for(const struct curve_request *request, size_t dim)
{
    const bool graph = request->parametrisation == BY_X;
    return (struct fit_frame){.dim = dim - graph,
                              .space = dim - graph,
                              .fixed = request->fixed || graph,
                              .graph = graph,
                              .stretch = {1, 1, 1},
                              .heaviest = sqrt(request->weight_ratio),
                              .pinned = request->pin_ends};
}

static enum strak_status set_ends(struct trace *trace, bool backwards, struct strak_error *error)
{
    struct fit_frame *frame = &trace->frame;
    for (size_t end = 0; end < 2; end++) {
        const struct vec3 given = trace->request->end_tangent[end != backwards];
        const double sense = (end != backwards) ? -1 : 1;
        frame->end_point[end] =
            (frame->plane ? frame->plane : trace->line.points)[end ? trace->line.count - 1 : 0];
        frame->has_tangent[end] = vec3_squared(given) > 0;
        frame->end_tangent[end] = vec3_scale(vec3_unit(given), sense);
        if (given.z != 0 && frame->dim + frame->graph == 2)
            return FAIL(error, STRAK_BAD_OPTION, "a tangent leaves the plane of the points");
        if (frame->graph && frame->has_tangent[end] && given.x == 0)
            return FAIL(error, STRAK_BAD_OPTION, "y = f(x) cannot have a vertical tangent");
        if (frame->graph && frame->has_tangent[end])
            frame->end_tangent[end] = vec3(given.y / given.x, given.z / given.x, 0);
    }
    return STRAK_OK;
}

/* Held points with one parameter cannot all be closer than half their spread. */
static double least_reachable_error(const struct trace *trace)
{
    double least = 4 * trace->frame.rounding;
    for (size_t first = 0, next = 1; trace->frame.fixed && first < trace->line.count;
         first = next++) {
        while (next < trace->line.count && trace->t[next] == trace->t[first])
            next++;
        least = greater(
            least, 0.505 * box_diagonal(box_of_points(trace->line.points + first, next - first)));
    }
    return least;
}

static struct vec3 inward_at(const struct trace *trace, size_t end, double reach)
{
    const struct embedding *embedding = trace->frame.embedding;
    const size_t tip = end ? trace->line.count - 1 : 0;
    const size_t inner = strak_polyline_neighbour(&trace->line, tip, end ? -1 : 1, reach);
    if (inner == NO_POINT)
        return vec3(0, 0, 0);
    const struct vec3 way = vec3_unit(vec3_sub(trace->line.points[inner], trace->line.points[tip]));
    if (!embedding)
        return way;
    struct vec3 jet[3];
    embedding->map(embedding->context, trace->frame.end_point[end], jet);
    return vec3(vec3_dot(way, jet[1]), vec3_dot(way, jet[2]), 0);
}

/*
 * Where the points lie closer than their noise is wide, a curve can scribble through the band and
 * get nearer to all of them. But a longer curve spreads the same points more thinly, which makes
 * each less likely: -2 ln(likelihood) = rss / noise^2 + 2 count ln(length). The tension is that
 * term's slope, under which no scribble pays.
 */
static void set_tension(struct trace *trace)
{
    const struct curve_request *request = trace->request;
    const double count = (double)trace->line.count;
    if (trace->frame.fixed || request->tolerance > 0 || request->rss > 0 || request->interpolate ||
        count < LEAST_DENSE_COUNT)
        return;
    const double reach = 12 * trace->noise, length = strak_polyline_length(&trace->line, reach);
    if (!(length > 4 * reach && length < 8 * trace->noise * count))
        return;
    trace->frame.tension = 2 * square(trace->noise) * count / length;
    trace->frame.length_rule = strak_gauss_rule(request->degree + 5);
    for (size_t end = 0; end < 2 && !request->closed; end++)
        trace->frame.inward[end] = inward_at(trace, end, reach);
}

static bool survey(struct trace *trace, const struct curve_points *points)
{
    const struct curve_request *request = trace->request;
    const struct box box = box_of_points(trace->line.points, trace->line.count);
    trace->frame.rounding = greater(2 * DBL_EPSILON * box_reach(box), 1e-150);
    trace->frame.size = greater(box_diagonal(box), trace->frame.rounding);
    if (request->tolerance > 0)
        trace->tolerance = greater(request->tolerance * (1 - 1e-4) - 2 * trace->frame.rounding,
                                   least_reachable_error(trace));
    const bool sized = request->tolerance > 0 && request->knot_method == KNOTS_AUTO;
    if (!sized || request->robust || request->corner_angle > 0) {
        trace->rounding_sigma =
            greater(strak_rounding_sigma(trace->line.points, trace->line.count, trace->line.dim),
                    trace->frame.rounding);
        struct polyline line = trace->line;
        line.dim = trace->frame.dim; /* points on a surface have no noise off it */
        trace->noise = strak_polyline_noise(&line);
        set_tension(trace);
    }
    if (!(request->corner_angle > 0) || request->knot_method == KNOTS_GIVEN)
        return true;
    trace->is_corner = NEW_ARRAY(bool, points->count);
    if (!trace->is_corner)
        return false;
    /* Sparse points overstate their noise; a tolerance bounds it. */
    const double most = request->tolerance > 0 ? request->tolerance / 2
                        : request->interpolate ? 0
                                               : trace->frame.size / 2000;
    strak_find_corners(&trace->line, request->corner_angle, lesser(trace->noise, most),
                       trace->is_corner);
    for (size_t i = 1; i < trace->line.count; i++)
        trace->is_corner[i] = trace->is_corner[i] && trace->t[i] > trace->t[i - 1] &&
                              trace->t[i] < trace->frame.domain[1];
    return true;
}

enum strak_status strak_trace_init(struct trace *trace, const struct curve_points *points,
                                   const struct curve_request *request, const bool *left_out,
                                   bool backwards, struct strak_error *error)
{
    *trace = (struct trace){.request = request,
                            .frame = strak_frame_for(request, points->dim),
                            .line.closed = request->closed};
    if (!choose_points(trace, points, left_out, backwards))
        return OUT_OF_MEMORY(error);
    const size_t count = trace->line.count;
    if (count < 2)
        return FAIL(error, STRAK_BAD_INPUT, "a curve needs at least 2 points, and there %s",
                    count ? "is only 1" : "are none");
    trace->t = NEW_ARRAY(double, count);
    if (!trace->t || !gather_points(trace, points) ||
        (points->weights && !gather_weights(trace, points->weights)))
        return OUT_OF_MEMORY(error);
    trace->line.dim = trace->frame.space;

    const struct box box = box_of_points(trace->line.points, count);
    if (!(box_reach(box) < MAX_COORDINATE))
        return FAIL(error, STRAK_TOO_LARGE, "coordinates must be below %g; use a larger unit",
                    MAX_COORDINATE);
    if (!trace->frame.graph && vec3_equal(box.low, box.high))
        return FAIL(error, STRAK_BAD_INPUT,
                    "all %zu points are the same; a curve needs two different ones", count);
    if (!trace->frame.graph && box_diagonal(box) < 1 / MAX_COORDINATE)
        return FAIL(error, STRAK_TOO_LARGE, "the points span less than %g; use a smaller unit",
                    1 / MAX_COORDINATE);
    enum strak_status status = set_ends(trace, backwards, error);
    if (status == STRAK_OK && (points->t || trace->frame.graph))
        status = take_parameters(trace, points, error);
    else if (status == STRAK_OK)
        make_parameters(trace);
    return status != STRAK_OK || survey(trace, points) ? status : OUT_OF_MEMORY(error);
}

void strak_trace_release(struct trace *trace)
{
    free(trace->t);
    free(trace->weights);
    free(trace->source);
    free(trace->is_corner);
    free(trace->own_points);
    free(trace->own_plane);
    *trace = (struct trace){0};
}
