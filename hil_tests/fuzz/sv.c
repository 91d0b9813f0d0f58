// Links: c_kernels/links/iec61850/sv_source.c c_kernels/links/iec61850/sv_frame.c
// Links: c_kernels/links/sequence.c c_kernels/links/pace.c c_kernels/links/channel_map.c
// The whole input is decoded as one frame. Then its first byte chooses the settings, and the rest
// is a series of frames for the source: each a good one, with some of its bytes overwritten.
#define _GNU_SOURCE
#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "links/iec61850/sv_source.h"

#define RATE_HZ 4800
#define HEAD_BYTES 37
#define ASDU_BYTES 76
#define MOST_ASDUS (RR_SV_MAX_ASDUS + 1)

static rr_sv_source sv;

// From a copy of the exact size, so that ASan sees a read of one byte too many.
static void decode(const uint8_t *data, size_t size)
{
    uint8_t *copy = memcpy(malloc(size), data, size);
    rr_sv_frame frame;
    const bool good = rr_sv_decode(copy, size, &frame) == RR_SV_GOOD;
    assert(good == (frame.asdu_count > 0) && frame.asdu_count <= RR_SV_MAX_ASDUS);
    for (const rr_sv_asdu *asdu = frame.asdus; asdu < frame.asdus + frame.asdu_count; asdu++) {
        static double values[65536 / RR_SV_CHANNEL_BYTES];
        assert(asdu->id >= copy && asdu->id + asdu->id_bytes <= copy + size);
        rr_sv_values(asdu->data, asdu->channels, 0, values);
    }
    free(copy);
}

static void put(uint8_t *at, size_t value)
{
    at[0] = (uint8_t)(value >> 8);
    at[1] = (uint8_t)value;
}

static size_t good_frame(uint8_t *frame, uint8_t asdus, uint32_t count)
{
    const uint8_t head[HEAD_BYTES] = {
        [12] = 0x81, [16] = 0x88, 0xBA, [26] = 0x60, 0x82, [30] = 0x80, 1, asdus, 0xA2, 0x82};
    const uint8_t asdu[ASDU_BYTES] = {0x30, 74, 0x80, 2, 'M', 'U', 0x82, 2, 0, 0, 0x87, 64};
    const size_t size = HEAD_BYTES + asdus * ASDU_BYTES;
    memcpy(frame, head, HEAD_BYTES);
    put(frame + 20, size - 18);
    put(frame + 28, size - 30);
    put(frame + 35, size - HEAD_BYTES);
    for (uint32_t k = 0; k < asdus; k++) {
        uint8_t *at = memcpy(frame + HEAD_BYTES + k * ASDU_BYTES, asdu, ASDU_BYTES);
        put(at + 8, (count + k) % RATE_HZ);
    }
    rr_sv_frame decoded;
    assert((rr_sv_decode(frame, size, &decoded) == RR_SV_GOOD) == (asdus <= RR_SV_MAX_ASDUS));
    return size;
}

static void set_up(uint8_t options, int socket)
{
    rr_sv_source_init(&sv);
    sv.socket = socket;
    sv.choice = (rr_sv_choice){.like = {.id = "MU", .id_bytes = 2},
                               .by_id = options & 1,
                               .by_appid = options & 2,
                               .by_publisher = options & 4};
    sv.accept = options >> 3 & 3;
    sv.least_channels = 7;
    sv.most_channels = options & 32 ? 8 : UINT32_MAX;
    for (uint32_t k = 0; k < 6; k++) {
        sv.channel[k] = (k + 4) % 7;
        sv.map.position[k] = k;
        sv.map.gain[k] = 0.01;
    }
    rr_sequence_init(&sv.sequence, RATE_HZ, 50000000, options & 64 ? 65536 : RATE_HZ);
}

static uint64_t drain(int64_t now_ns)
{
    const rr_tick tick = {.now_ns = now_ns};
    rr_sample batch[RR_SOURCE_BATCH];
    uint64_t total = 0;
    for (size_t count = RR_SOURCE_BATCH; count == RR_SOURCE_BATCH; total += count) {
        count = sv.source.poll(&sv.source, &tick, batch);
        assert(count <= RR_SOURCE_BATCH && sv.seen_count <= RR_SV_MAX_SEEN);
        for (size_t k = 0; k < count; k++)
            assert(!isinf(batch[k].values[k % 6]) && !batch[k].inputs);
    }
    return total;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (!size)
        return 0;
    decode(data, size);
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK, 0, ends))
        __builtin_trap();
    set_up(data[0], ends[0]);
    send(ends[1], data, size, 0);
    rr_sv_source_survey(&sv);
    int64_t now_ns = 0;
    uint64_t samples = drain(now_ns);
    uint32_t count = 0;
    // For each frame: ASDUs, a leap of the counter, a delay, bytes cut off, and how many changes.
    for (size_t at = 1; at + 5 <= size;) {
        uint8_t frame[HEAD_BYTES + MOST_ASDUS * ASDU_BYTES];
        const uint8_t *plan = data + at, asdus = 1 + plan[0] % MOST_ASDUS;
        count += plan[1] * plan[1];
        size_t length = good_frame(frame, asdus, count);
        count += asdus;
        now_ns += plan[2] * plan[2] * 2000;
        at += 5;
        for (int changes = plan[4] % 16; changes && at + 2 <= size; changes--, at += 2)
            frame[data[at] % length] = data[at + 1];
        length -= plan[3] < length ? plan[3] : 0;
        decode(frame, length);
        send(ends[1], frame, length, 0);
        samples += drain(now_ns);
    }
    assert(samples >= sv.good_frames && samples >= sv.invalid_samples);
    assert(sv.source.late_frames <= size && sv.source.bad_frames <= size); // no underflow
    close(ends[0]);
    close(ends[1]);
    return 0;
}
