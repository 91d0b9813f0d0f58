// The IIO source, through a pipe. The input picks a layout, then is a series of writes and waits.
// Links: c_kernels/links/iio/iio_source.c c_kernels/links/iio/iio_scan.c
// Links: c_kernels/links/sequence.c c_kernels/links/pace.c c_kernels/links/channel_map.c
#define _GNU_SOURCE
#include <assert.h>
#include <fcntl.h>
#include <math.h>
#include <string.h>
#include <unistd.h>

#include "links/iio/iio_source.h"

#define FIELDS (6 + RR_IIO_INPUTS)
#define HEAD_BYTES (2 + 3 * FIELDS)
#define MOST_SAMPLES 20000 // leaps of the stamp are legal, and only slow the search
#define GAIN 1e3

static rr_iio_field field_from(const uint8_t *choice, uint32_t *end)
{
    rr_iio_field field = {.start = *end,
                          .bytes = 1u << (choice[0] & 3),
                          .big_endian = choice[0] & 4,
                          .is_signed = choice[0] & 8};
    field.bits = 1 + choice[1] % (8 * field.bytes);
    field.shift = choice[2] % (8 * field.bytes - field.bits + 1);
    field.volts_per_code = ldexp(1, -(int)field.bits); // so that no channel passes 1 V
    *end += field.bytes;
    return field;
}

static void lay_out(rr_iio_layout *layout, const uint8_t *choices)
{
    uint32_t end = 0;
    for (uint32_t c = 0; c < 6; c++) {
        layout->channels[c] = field_from(choices + 3 * c, &end);
        layout->map.position[c] = c;
        layout->map.gain[c] = GAIN;
    }
    for (int k = 0; k < RR_IIO_INPUTS; k++)
        if (choices[3 * (6 + k)] & 16)
            layout->inputs[k] = field_from(choices + 3 * (6 + k), &end);
    layout->stamp = (rr_iio_field){.start = end, .bytes = 8, .bits = 64};
    layout->scan_bytes = end + 8;
    layout->clip_v = 0.9;
    layout->input_on_v = 0.25;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static rr_iio_source iio;
    int ends[2];
    if (size < HEAD_BYTES || pipe2(ends, O_NONBLOCK))
        return 0;
    rr_iio_source_init(&iio, 1000 + 100 * data[0], data[1] & 1 ? 50 : 60, 20000000);
    lay_out(&iio.layout, data + 2);
    iio.fd = ends[0];

    rr_tick tick = {0};
    uint64_t stamp_ns = 0;
    size_t samples = 0;
    for (size_t at = HEAD_BYTES; at + 3 <= size && samples < MOST_SAMPLES;) {
        const uint8_t *order = data + at;
        unsigned char frame[256] = {0};
        size_t length = order[0] & 1 ? iio.layout.scan_bytes : order[1];
        at += 3;
        const size_t given = length < size - at ? length : size - at;
        memcpy(frame, data + at, given);
        at += given;
        if (order[0] & 1) { // a whole scan, stamped near the last
            stamp_ns += (uint64_t)((int8_t)order[1] * (1 << (order[0] >> 4)));
            memcpy(frame + iio.layout.stamp.start, &stamp_ns, 8);
        }
        if (write(ends[1], frame, length) < 0 || order[0] & 2)
            continue;
        tick.now_ns += order[2] * 200000;
        size_t count;
        do {
            rr_sample batch[RR_SOURCE_BATCH];
            count = iio.source.poll(&iio.source, &tick, batch);
            assert(count <= RR_SOURCE_BATCH);
            for (size_t k = 0; k < count; k++) {
                assert(batch[k].inputs < 1u << RR_IIO_INPUTS);
                for (int c = 0; c < 6; c++) // resampling must not make a spike
                    assert(!(fabs(batch[k].values[c]) > 1.05 * GAIN));
            }
            samples += count;
        } while (count == RR_SOURCE_BATCH && samples < MOST_SAMPLES);
    }
    close(ends[0]);
    close(ends[1]);
    return 0;
}
