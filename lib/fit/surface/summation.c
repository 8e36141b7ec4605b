/* The sums of one part of a cloud. The first points choose the frame, since the sums of coordinates
 * far from the origin would lose the digits that matter. */
#include "base/memory.h"
#include "fit/surface/first_samples.h"
#include "fit/surface/partial_sums.h"
#include "fit/surface/request.h"
#include "fit/surface/start.h"

struct summation {
    const struct surface_request *request;
    struct start start;
    struct net net;
    struct sums sums;
    struct first_samples first;
    struct samples block;
    size_t block_capacity;
    struct extent extent;
    struct frame frame;
    double unit_weight, squares;
};

enum strak_status strak_summation_new(const struct surface_request *request,
                                      struct summation **summation, struct strak_error *error)
{
    struct summation *const made = *summation = NEW_ARRAY(struct summation, 1);
    if (!made)
        return OUT_OF_MEMORY(error);
    *made =
        (struct summation){request, .extent = extent_empty(), .frame.size = 1, .unit_weight = 1};
    TRY(strak_start_net(box_empty(), request, &made->start, &made->net, error));
    TRY(strak_sums_init(&made->sums, &made->net, METRIC_POINT, error));
    return strak_first_samples_init(&made->first, &made->net, error);
}

enum strak_status strak_summation_add(struct summation *summation, const struct surface_row *rows,
                                      size_t count, struct strak_error *error)
{
    struct samples *const block = &summation->block;
    struct extent extent;
    TRY(strak_extent_of(rows, count, &extent, error));
    if (extent.count == 0)
        return STRAK_OK;
    TRY(strak_start_from_range(extent.parameters, summation->request, &(struct start){0}, error));
    if (summation->extent.count == 0) {
        const double size = box_diagonal(extent.space);
        summation->frame = (struct frame){box_centre(extent.space), isnormal(size) ? size : 1};
        summation->unit_weight = extent.heaviest;
    }
    strak_extent_merge(&summation->extent, &extent);
    if (count > summation->block_capacity) {
        strak_samples_release(block);
        summation->block_capacity = 0;
        TRY(strak_samples_init(block, count + count / 4, error));
        summation->block_capacity = block->count;
    }
    strak_samples_fill(block, rows, count, &summation->frame, summation->unit_weight);
    strak_samples_confine(block, summation->start.form);
    summation->squares += strak_samples_measure(block, &summation->net, false, block->feet).squares;
    strak_first_samples_add(&summation->first, &summation->net, block);
    return strak_sums_add(&summation->sums, &summation->net, block, error);
}

/* The B-splines add up to 1, so the sums of w N are those of the matrix's rows. */
static void take_equations(const struct summation *summation, lanes *work,
                           struct partial_sums *part)
{
    const struct net *const net = &summation->net;
    const struct sums *const sums = &summation->sums;
    const size_t count = net_count(net), columns = net->axis[ALONG_U].basis.count;
    const size_t width = equation_width(&part->request), pairs = width - EQUATION_ENTRIES;
    const size_t spans[2] = {axis_spans(&net->axis[0]), axis_spans(&net->axis[1])};
    lanes *const ones = work, *const weights = work + count;
    for (size_t k = 0; k < count; k++)
        ones[k] = (lanes){1, 0, 0, 0};
    strak_sums_multiply(sums, net, (struct blend){.data = 1}, ones, weights);
    for (size_t k = 0; k < count; k++) {
        const size_t i = k % columns, j = k / columns;
        double *const row = part->equations + part->equation_count * width;
        row[EQUATION_I] = (double)i;
        row[EQUATION_J] = (double)j;
        row[EQUATION_WEIGHT] = weights[k][0];
        for (size_t axis = 0; axis < 3; axis++)
            row[EQUATION_RIGHT + axis] = sums->descent[k][axis];
        row[EQUATION_CELL] = i < spans[0] && j < spans[1] ? sums->cell_weight[j * spans[0] + i] : 0;
        memcpy(row + EQUATION_ENTRIES, sums->entries + k * pairs, pairs * sizeof *row);
        part->equation_count += row[EQUATION_WEIGHT] != 0 || row[EQUATION_CELL] != 0;
    }
}

static void take_samples(const struct samples *samples, struct partial_sums *part)
{
    for (size_t k = 0; k < samples->count; k++) {
        const double *const uv = samples->feet[k].uv;
        const struct vec3 point = samples->items[k].point;
        const double row[SAMPLE_WIDTH] = {uv[0], uv[1], point.x, point.y, point.z};
        memcpy(part->samples + k * SAMPLE_WIDTH, row, sizeof row);
    }
    part->sample_count = samples->count;
}

enum strak_status strak_summation_finish(struct summation *summation, struct partial_sums *sums,
                                         struct strak_error *error)
{
    const struct net *const net = &summation->net;
    *sums = (struct partial_sums){*summation->request, summation->extent, summation->frame,
                                  summation->unit_weight, .squares = summation->squares};
    for (size_t d = 0; d < 2; d++)
        sums->request.knots[d] = sums->knots[d] = strak_duplicate(
            axis_breaks(&net->axis[d]) + 1, axis_spans(&net->axis[d]) - 1, sizeof(double));
    strak_first_samples_pack(&summation->first);
    sums->equations = NEW_ARRAY(double, net_count(net) * equation_width(&sums->request));
    sums->samples = NEW_ARRAY(double, summation->first.samples.count *SAMPLE_WIDTH);
    lanes *const work = NEW_ARRAY(lanes, 2 * net_count(net));
    const bool has_room =
        sums->knots[0] && sums->knots[1] && sums->equations && sums->samples && work;
    if (has_room) {
        take_equations(summation, work, sums);
        take_samples(&summation->first.samples, sums);
    }
    free(work);
    if (!has_room)
        return OUT_OF_MEMORY(error);
    return isfinite(sums->squares)
               ? STRAK_OK
               : FAIL(error, STRAK_BAD_INPUT,
                      "the points or their weights differ too much in size to be summed");
}

void strak_summation_free(struct summation *summation)
{
    if (!summation)
        return;
    strak_net_release(&summation->net);
    strak_sums_release(&summation->sums);
    first_samples_release(&summation->first);
    strak_samples_release(&summation->block);
    free(summation);
}

void strak_partial_sums_release(struct partial_sums *sums)
{
    free(sums->knots[0]);
    free(sums->knots[1]);
    free(sums->equations);
    free(sums->samples);
    *sums = (struct partial_sums){0};
}
