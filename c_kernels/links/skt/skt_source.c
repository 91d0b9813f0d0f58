#define _GNU_SOURCE
#include "links/skt/skt_source.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/socket.h>

#include "relay/signals.h"

#define MOST_READS_PER_POLL 64
/* Up to here a double holds every whole number. */
#define LARGEST_COUNT 0x1p53

_Static_assert(RR_ALL_INPUTS == (1 << RR_SKT_INPUTS) - 1, "a point for each input");

static void reject(rr_skt_source *skt)
{
    skt->source.bad_frames++;
    if (!skt->sequence.modulus) /* nothing will tell whether it stood for samples */
        rr_sequence_break(&skt->sequence);
}

static void give_up_stream(rr_skt_source *skt)
{
    skt->source.bad_frames += skt->held > 0;
    skt->held = 0;
    skt->reading = false;
    rr_sequence_break(&skt->sequence);
    rr_skt_source_attach(skt, RR_SKT_NO_SOCKET);
}

static bool receive_stream(rr_skt_source *skt, int socket, int64_t now_ns)
{
    if (!skt->reading)
        skt->attached_ns = now_ns;
    skt->reading = true;
    skt->held -= skt->at;
    memmove(skt->buffer, skt->buffer + skt->at, skt->held);
    skt->at = 0;
    const ssize_t got =
        recv(socket, skt->buffer + skt->held, RR_SKT_BUFFER - skt->held, MSG_DONTWAIT);
    if (got > 0) {
        skt->held += (uint32_t)got;
        return true;
    }
    /* Nothing marks a frame's start, so only a new connection mends one that has slipped. */
    const bool hopeless = now_ns - skt->sequence.heard_ns > skt->patience_ns &&
                          now_ns - skt->attached_ns > skt->patience_ns;
    if (got == 0 || errno != EAGAIN || hopeless)
        give_up_stream(skt);
    return false;
}

/* A sender that starts again may take a new port. Two of them take turns. */
static void note_sender(rr_skt_source *skt, const uint8_t sender[RR_SKT_ADDRESS], int64_t now_ns)
{
    if (!memcmp(sender, skt->senders[0], RR_SKT_ADDRESS))
        return;
    if (!memcmp(sender, skt->senders[1], RR_SKT_ADDRESS) &&
        now_ns - skt->sender_changed_ns < RR_RIVAL_NS)
        skt->sequence.rivals_until_ns = now_ns + RR_RIVAL_NS;
    memcpy(skt->senders[1], skt->senders[0], RR_SKT_ADDRESS);
    memcpy(skt->senders[0], sender, RR_SKT_ADDRESS);
    skt->sender_changed_ns = now_ns;
}

static bool receive_datagram(rr_skt_source *skt, int socket, int64_t now_ns)
{
    skt->at = skt->held = 0;
    union {
        struct sockaddr any;
        uint8_t bytes[RR_SKT_ADDRESS];
    } sender = {.bytes = {0}};
    socklen_t room = sizeof sender.bytes;
    const ssize_t got =
        recvfrom(socket, skt->buffer, RR_SKT_BUFFER, MSG_DONTWAIT, &sender.any, &room);
    if (got < 0) {
        skt->reading = true;
        return false;
    }
    if (!skt->reading) /* it has waited since before the first tick */
        return true;
    const uint32_t size = (uint32_t)got, frame = skt->format.frame_bytes;
    if (size == frame || (skt->shared_datagrams && size && size % frame == 0)) {
        skt->held = size;
        note_sender(skt, sender.bytes, now_ns);
    } else {
        skt->wrong_size = size;
        reject(skt);
    }
    return true;
}

static bool receive(rr_source *source, int64_t now_ns)
{
    rr_skt_source *skt = (rr_skt_source *)source;
    const int socket = rr_skt_source_socket(skt);
    if (socket == RR_SKT_NO_SOCKET)
        return false;
    return skt->stream ? receive_stream(skt, socket, now_ns)
                       : receive_datagram(skt, socket, now_ns);
}

static bool read_count(const rr_skt_source *skt, const uint8_t *frame, uint32_t *number)
{
    if (skt->layout.count_word != RR_SKT_ABSENT) {
        const double count = rr_skt_read(&skt->format, frame, (uint32_t)skt->layout.count_word,
                                         skt->layout.count_is_integer);
        if (!(fabs(count) <= LARGEST_COUNT) || count != floor(count))
            return false;
        *number = (uint32_t)(int64_t)count;
    } else if (skt->format.header_count_at != RR_SKT_ABSENT) {
        *number = rr_skt_header_count(&skt->format, frame);
    }
    return true;
}

static void open_frame(rr_skt_source *skt, int64_t now_ns)
{
    const uint8_t *frame = skt->buffer + skt->at;
    uint32_t number = 0;
    if (!rr_skt_header_fits(&skt->format, frame) || !read_count(skt, frame, &number)) {
        reject(skt);
    } else if (rr_sequence_admit(&skt->sequence, &skt->source, number, skt->layout.count_step,
                                 skt->layout.steps, now_ns)) {
        skt->steps_left = skt->layout.steps;
        skt->frame_is_finite = true;
        return;
    }
    skt->at += skt->format.frame_bytes;
}

static void take_step(rr_skt_source *skt, rr_sample *sample)
{
    const rr_skt_layout *layout = &skt->layout;
    const uint8_t *frame = skt->buffer + skt->at;
    const uint32_t step = layout->steps - skt->steps_left;
    double raw[7];
    for (int k = 0; k < 6 + skt->map.has_vs; k++)
        raw[k] = rr_skt_read(&skt->format, frame,
                             layout->channel_word[k] + step * layout->words_per_step,
                             layout->channel_is_integer[k]);
    skt->frame_is_finite &= rr_channel_map_apply(&skt->map, raw, sample);
    sample->inputs = 0;
    for (int bit = 0; bit < RR_SKT_INPUTS; bit++)
        if (layout->input_word[bit] != RR_SKT_ABSENT &&
            rr_skt_is_on(&skt->format, frame,
                         (uint32_t)layout->input_word[bit] + step * layout->input_stride[bit]))
            sample->inputs |= 1u << bit;
    if (--skt->steps_left)
        return;
    skt->at += skt->format.frame_bytes;
    skt->good_frames += skt->frame_is_finite;
    skt->source.bad_frames += !skt->frame_is_finite;
}

static int take(rr_source *source, rr_sample *sample, int64_t now_ns)
{
    rr_skt_source *skt = (rr_skt_source *)source;
    if (skt->steps_left) {
        take_step(skt, sample);
        return 1;
    }
    if (skt->held - skt->at < skt->format.frame_bytes)
        return RR_STARVED;
    open_frame(skt, now_ns);
    return 0;
}

static size_t poll_skt(rr_source *source, const rr_tick *tick, rr_sample batch[RR_SOURCE_BATCH])
{
    static const rr_wire wire = {take, receive, MOST_READS_PER_POLL};
    rr_skt_source *skt = (rr_skt_source *)source;
    __atomic_store_n(&skt->polled, true, __ATOMIC_RELEASE);
    return rr_sequence_poll(&skt->sequence, &wire, source, tick->now_ns, batch);
}

void rr_skt_source_init(rr_skt_source *skt)
{
    memset(skt, 0, sizeof *skt);
    skt->source.poll = poll_skt;
    skt->socket = RR_SKT_NO_SOCKET;
}

void rr_skt_source_attach(rr_skt_source *skt, int socket)
{
    __atomic_store_n(&skt->socket, socket, __ATOMIC_RELEASE);
}

int rr_skt_source_socket(const rr_skt_source *skt)
{
    return __atomic_load_n(&skt->socket, __ATOMIC_ACQUIRE);
}

bool rr_skt_source_polled(const rr_skt_source *skt)
{
    return __atomic_load_n(&skt->polled, __ATOMIC_ACQUIRE);
}
