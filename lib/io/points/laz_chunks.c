/*
 * The entries of the table are 32-bit steps from the entry before, under adaptive arithmetic coding
 * (Isenburg, "LASzip: lossless compression of lidar data", 2013; the coder is Said's). A step is
 * its width k in bits, then its first 8 bits under a model for that width, and the rest as they
 * are. Every rounding here is part of the format.
 */
#include "io/points/laz_chunks.h"

#include "base/memory.h"
#include "base/scalar.h"

enum {
    WIDTHS = 33,
    MODELLED_BITS = 8,
    SYMBOL_BITS = 15, /* of a probability, and of the counts before they are halved */
    FLAG_BITS = 13,
    LEAST_RANGE = 1 << 24
};

/* The probabilities are made anew from the counts after `period` symbols, which grows. */
struct model {
    uint32_t size, total, period, left;
    uint32_t counts[1 << MODELLED_BITS], starts[1 << MODELLED_BITS];
};

struct flag_model {
    uint32_t zeros, total, period, left, zero_share;
};

struct decoder {
    const struct seekable *file;
    uint64_t offset; /* of the bytes after the buffer's */
    unsigned char buffer[4096];
    size_t used, filled;
    bool is_lost; /* the code is invalid, or has ended */
    enum strak_status status;
    struct strak_error *error;

    uint32_t value, range;
    struct model widths[2], steps[WIDTHS - 1]; /* for counts and for sizes; by width, from 1 */
    struct flag_model smallest;                /* of the steps 0 and 1, whose width is 0 */
};

static void shift_in_byte(struct decoder *decoder)
{
    if (decoder->used == decoder->filled && !decoder->is_lost) {
        const uint64_t left = decoder->file->size - decoder->offset;
        decoder->filled = left < sizeof decoder->buffer ? (size_t)left : sizeof decoder->buffer;
        decoder->used = 0;
        decoder->status = strak_seekable_read(decoder->file, decoder->offset, decoder->buffer,
                                              decoder->filled, decoder->error);
        decoder->offset += decoder->filled;
        decoder->is_lost = decoder->status != STRAK_OK || decoder->filled == 0;
    }
    decoder->value =
        decoder->value << 8 | (decoder->is_lost ? 0 : decoder->buffer[decoder->used++]);
}

/* Narrows the range to the part from `low` to `high`. */
static void narrow(struct decoder *decoder, uint32_t low, uint32_t high)
{
    decoder->is_lost |= decoder->value < low || decoder->value >= high;
    decoder->value -= low;
    for (decoder->range = high > low ? high - low : 1; decoder->range < LEAST_RANGE;
         decoder->range <<= 8)
        shift_in_byte(decoder);
}

static void renew_model(struct model *model)
{
    model->total += model->period;
    if (model->total > 1 << SYMBOL_BITS) {
        model->total = 0;
        for (size_t k = 0; k < model->size; k++) {
            model->counts[k] = (model->counts[k] + 1) / 2;
            model->total += model->counts[k];
        }
    }
    const uint32_t scale = (UINT32_C(1) << 31) / model->total;
    for (uint32_t k = 0, sum = 0; k < model->size; sum += model->counts[k++])
        model->starts[k] = scale * sum >> (31 - SYMBOL_BITS);
    model->left = model->period = (uint32_t)min_size(5 * model->period / 4, 8 * (model->size + 6));
}

static void start_model(struct model *model, uint32_t size)
{
    model->size = model->period = size;
    for (size_t k = 0; k < size; k++)
        model->counts[k] = 1;
    renew_model(model);
    model->left = model->period = (size + 6) / 2;
}

static uint32_t take_symbol(struct decoder *decoder, struct model *model)
{
    const uint32_t unit = decoder->range >> SYMBOL_BITS, last = model->size - 1;
    uint32_t symbol = 0;
    while (symbol < last && model->starts[symbol + 1] * unit <= decoder->value)
        symbol++;
    narrow(decoder, model->starts[symbol] * unit,
           symbol < last ? model->starts[symbol + 1] * unit : decoder->range);
    model->counts[symbol]++;
    if (--model->left == 0)
        renew_model(model);
    return symbol;
}

static bool take_flag(struct decoder *decoder, struct flag_model *model)
{
    const uint32_t split = model->zero_share * (decoder->range >> FLAG_BITS);
    const bool is_set = decoder->value >= split;
    narrow(decoder, is_set ? split : 0, is_set ? decoder->range : split);
    model->zeros += !is_set;
    if (--model->left > 0)
        return is_set;
    model->total += model->period;
    if (model->total > 1 << FLAG_BITS) {
        model->zeros = (model->zeros + 1) / 2;
        model->total = (uint32_t)max_size((model->total + 1) / 2, model->zeros + 1);
    }
    model->zero_share = model->zeros * ((UINT32_C(1) << 31) / model->total) >> (31 - FLAG_BITS);
    model->left = model->period = (uint32_t)min_size(5 * model->period / 4, 64);
    return is_set;
}

/* Of more than 19, the low 16 come first. */
static uint32_t take_bits(struct decoder *decoder, uint32_t count)
{
    uint32_t bits = 0;
    for (uint32_t done = 0, now; done < count; done += now) {
        now = count - done > 19 ? 16 : count - done;
        const uint32_t unit = decoder->range >> now, part = decoder->value / unit;
        narrow(decoder, part * unit, part * unit + unit);
        bits |= part << done;
    }
    return bits;
}

/* The upper half of a width's codes are the positive steps, and the lower the negative. */
static uint32_t take_step(struct decoder *decoder, struct model *widths)
{
    const uint32_t width = take_symbol(decoder, widths);
    if (width == 0)
        return take_flag(decoder, &decoder->smallest);
    if (width >= WIDTHS - 1)
        return UINT32_C(1) << 31;
    const uint32_t raw = width > MODELLED_BITS ? width - MODELLED_BITS : 0;
    const uint32_t high = take_symbol(decoder, &decoder->steps[width]);
    const uint32_t code = high << raw | take_bits(decoder, raw);
    return code >> (width - 1) ? code + 1 : code + 1 - (UINT32_C(1) << width);
}

enum strak_status strak_laz_total_chunks(const struct seekable *file, uint64_t offset,
                                         uint64_t count, bool have_counts, uint64_t point,
                                         struct laz_totals *totals, struct strak_error *error)
{
    struct decoder *const decoder = NEW_ARRAY(struct decoder, 1);
    if (!decoder)
        return OUT_OF_MEMORY(error);
    decoder->file = file;
    decoder->offset = offset;
    decoder->error = error;
    decoder->range = UINT32_MAX;
    decoder->smallest = (struct flag_model){1, 2, 4, 4, 1 << (FLAG_BITS - 1)};
    for (size_t k = 0; k < LENGTH_OF(decoder->widths); k++)
        start_model(&decoder->widths[k], WIDTHS);
    for (size_t width = 1; width < LENGTH_OF(decoder->steps); width++)
        start_model(&decoder->steps[width], UINT32_C(1) << min_size(width, MODELLED_BITS));
    for (size_t k = 0; k < sizeof decoder->value && count > 0; k++)
        shift_in_byte(decoder);

    *totals = (struct laz_totals){0};
    uint32_t points = 0, bytes = 0;
    for (uint64_t k = 0; k < count && !decoder->is_lost; k++) {
        points += have_counts ? take_step(decoder, &decoder->widths[0]) : 0;
        bytes += take_step(decoder, &decoder->widths[1]);
        totals->points += points;
        totals->bytes += bytes;
        if (totals->points <= point)
            totals->entry = totals->points;
    }
    if (decoder->is_lost)
        totals->bytes = totals->points = UINT64_MAX;
    const enum strak_status status = decoder->status;
    free(decoder);
    return status;
}
