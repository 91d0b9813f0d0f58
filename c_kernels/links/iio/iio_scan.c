#include "links/iio/iio_scan.h"

#include <math.h>

static uint64_t all_ones(const rr_iio_field *field)
{
    return UINT64_MAX >> (64 - field->bits);
}

static uint64_t read_bits(const rr_iio_field *field, const unsigned char *bytes)
{
    uint64_t word = 0;
    for (uint32_t k = 0; k < field->bytes; k++)
        word = word << 8 | bytes[field->start + (field->big_endian ? k : field->bytes - 1 - k)];
    return word >> field->shift & all_ones(field);
}

static double read_volts(const rr_iio_field *field, const unsigned char *bytes, bool *at_rail)
{
    /* With its sign bit flipped, a signed code counts up from the lower rail like an unsigned. */
    const uint64_t sign = field->is_signed ? UINT64_C(1) << (field->bits - 1) : 0;
    const uint64_t above_rail = read_bits(field, bytes) ^ sign;
    *at_rail = above_rail == 0 || above_rail == all_ones(field);
    return ((double)above_rail - (double)sign + field->offset) * field->volts_per_code;
}

rr_iio_scan rr_iio_decode(const rr_iio_layout *layout, const unsigned char *bytes)
{
    rr_iio_scan scan = {.stamp_ns = read_bits(&layout->stamp, bytes)};
    double volts[7];
    bool at_rail;
    for (int c = 0; c < 6 + layout->map.has_vs; c++) {
        volts[c] = read_volts(&layout->channels[c], bytes, &at_rail);
        if (at_rail || fabs(volts[c]) >= layout->clip_v)
            scan.clipped |= 1u << c;
    }
    rr_channel_map_apply(&layout->map, volts, &scan.sample);
    for (int k = 0; k < RR_IIO_INPUTS; k++) {
        const rr_iio_field *field = &layout->inputs[k];
        if (field->bytes && read_volts(field, bytes, &at_rail) >= layout->input_on_v)
            scan.sample.inputs |= 1u << k;
    }
    return scan;
}
