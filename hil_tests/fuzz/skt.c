// Links: c_kernels/links/skt/skt_source.c c_kernels/links/skt/skt_format.c
// Links: c_kernels/links/sequence.c c_kernels/links/pace.c c_kernels/links/channel_map.c
// Two bytes choose the layout. Then come writes to a socket: a length, a delay, and the bytes.
#define _GNU_SOURCE
#include <assert.h>
#include <math.h>
#include <sys/socket.h>
#include <unistd.h>

#include "links/skt/skt_source.h"

#define RATE_HZ 5000

static rr_skt_source skt;

static void set_up(uint8_t shape, uint8_t options)
{
    static const uint64_t moduli[] = {0, 256, 4000, UINT64_C(1) << 32};
    const uint64_t modulus = moduli[options & 3];
    const bool header = shape & 4, integers = shape & 8;
    const uint32_t steps = 1 + (shape >> 4 & 3);
    rr_skt_source_init(&skt);
    skt.stream = shape & 64;
    skt.shared_datagrams = shape & 128;
    skt.patience_ns = 300000000;
    skt.format = (rr_skt_format){.big_endian = shape & 1,
                                 .word_bytes = shape & 2 ? 8 : 4,
                                 .header_bytes = header ? 8 : 0,
                                 .header = {0x20},
                                 .header_mask = {0xfc},
                                 .header_count_at = header ? 4 : RR_SKT_ABSENT};
    skt.format.frame_bytes = skt.format.header_bytes + (1 + 7 * steps) * skt.format.word_bytes;
    skt.layout = (rr_skt_layout){.steps = steps,
                                 .words_per_step = 7,
                                 .count_word = modulus && !header ? 0 : RR_SKT_ABSENT,
                                 .count_is_integer = options & 4,
                                 .count_step = options & 8 ? 4 : 1,
                                 .input_word = {0, RR_SKT_ABSENT, RR_SKT_ABSENT, 7},
                                 .input_stride = {0, 0, 0, 7}};
    for (uint32_t k = 0; k < 6; k++) {
        skt.layout.channel_word[k] = 1 + k;
        skt.layout.channel_is_integer[k] = integers;
        skt.map.position[k] = k;
        skt.map.gain[k] = 1000;
    }
    rr_sequence_init(&skt.sequence, RATE_HZ, 50000000, modulus);
}

static uint64_t drain(int64_t now_ns)
{
    const rr_tick tick = {.now_ns = now_ns};
    rr_sample batch[RR_SOURCE_BATCH];
    uint64_t total = 0;
    for (size_t count = RR_SOURCE_BATCH; count == RR_SOURCE_BATCH; total += count) {
        count = skt.source.poll(&skt.source, &tick, batch);
        assert(count <= RR_SOURCE_BATCH && skt.at <= skt.held && skt.held <= RR_SKT_BUFFER);
        for (size_t k = 0; k < count; k++)
            assert(!isinf(batch[k].values[k % 6]) && batch[k].inputs < 1 << RR_SKT_INPUTS);
    }
    return total;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size < 2)
        return 0;
    set_up(data[0], data[1]);
    int ends[2];
    if (socketpair(AF_UNIX, (skt.stream ? SOCK_STREAM : SOCK_DGRAM) | SOCK_NONBLOCK, 0, ends))
        __builtin_trap();
    rr_skt_source_attach(&skt, ends[0]);
    int64_t now_ns = 0;
    uint64_t samples = drain(now_ns);
    for (size_t at = 2; at + 2 <= size;) {
        size_t length = data[at] & 128 ? skt.format.frame_bytes * (1u + (data[at] & 1)) : data[at];
        now_ns += data[at + 1] * data[at + 1] * 2000;
        at += 2;
        length = length < size - at ? length : size - at;
        send(ends[1], data + at, length, MSG_NOSIGNAL);
        at += length;
        samples += drain(now_ns);
        rr_skt_source_attach(&skt, ends[0]);
    }
    assert(samples >= skt.good_frames * skt.layout.steps);
    assert(skt.source.late_frames <= size && skt.source.bad_frames <= size); // no underflow
    close(ends[0]);
    close(ends[1]);
    return 0;
}
