#define _GNU_SOURCE
#include "links/iec61850/sv_source.h"

#include <string.h>
#include <sys/socket.h>

#define MOST_READS_PER_POLL 64

static bool same_publisher(const uint8_t a[6], const uint8_t b[6])
{
    return !memcmp(a, b, 6);
}

static bool same_id(const rr_sv_stream *a, const rr_sv_stream *b)
{
    return a->id_bytes == b->id_bytes && !memcmp(a->id, b->id, a->id_bytes);
}

static bool same_stream(const rr_sv_stream *a, const rr_sv_stream *b)
{
    return a->appid == b->appid && a->simulated == b->simulated &&
           same_publisher(a->publisher, b->publisher) && same_id(a, b);
}

bool rr_sv_fits(const rr_sv_choice *choice, const rr_sv_stream *stream)
{
    const rr_sv_stream *like = &choice->like;
    return stream->simulated == like->simulated &&
           (!choice->by_appid || stream->appid == like->appid) &&
           (!choice->by_publisher || same_publisher(stream->publisher, like->publisher)) &&
           (!choice->by_id || same_id(stream, like));
}

static rr_sv_stream stream_of(const rr_sv_frame *frame, const rr_sv_asdu *asdu)
{
    rr_sv_stream stream = {
        .appid = frame->appid, .simulated = frame->simulated, .id_bytes = asdu->id_bytes};
    memcpy(stream.publisher, frame->publisher, sizeof stream.publisher);
    memcpy(stream.id, asdu->id, asdu->id_bytes);
    return stream;
}

static void note(rr_sv_source *sv, const rr_sv_stream *stream)
{
    if (sv->seen_count == RR_SV_MAX_SEEN)
        return;
    for (uint32_t k = 0; k < sv->seen_count; k++)
        if (same_stream(&sv->seen[k], stream))
            return;
    sv->seen[sv->seen_count++] = *stream;
}

static void keep_followed_asdus(rr_sv_source *sv, int64_t now_ns)
{
    rr_sv_frame *frame = &sv->frame;
    uint32_t kept = 0;
    for (uint32_t k = 0; k < frame->asdu_count; k++) {
        const rr_sv_stream stream = stream_of(frame, &frame->asdus[k]);
        note(sv, &stream);
        if (!sv->following && rr_sv_fits(&sv->choice, &stream)) {
            sv->following = true;
            sv->followed = stream;
        }
        if (sv->following && same_stream(&sv->followed, &stream)) {
            frame->asdus[kept++] = frame->asdus[k];
        } else if (rr_sv_fits(&sv->choice, &stream)) {
            sv->rival = stream;
            sv->sequence.rivals_until_ns = now_ns + RR_RIVAL_NS;
        }
    }
    frame->asdu_count = kept;
}

/* Whether the frame's ASDUs have the channels that the settings expect, and follow each other. */
static bool as_expected(rr_sv_source *sv)
{
    const rr_sv_frame *frame = &sv->frame;
    bool expected = true;
    for (uint32_t k = 0; k < frame->asdu_count; k++) {
        const rr_sv_asdu *asdu = &frame->asdus[k];
        if (asdu->count > sv->highest_count)
            sv->highest_count = asdu->count;
        if (asdu->channels < sv->least_channels || asdu->channels > sv->most_channels) {
            sv->wrong_channels = asdu->channels;
            expected = false;
        }
        /* The counter may wrap where it should not, and so hide the gap that this frame leaves. */
        if (asdu->count >= sv->sequence.modulus)
            rr_sequence_break(&sv->sequence);
        expected &= asdu->count == ((uint64_t)frame->asdus[0].count + k) % sv->sequence.modulus;
    }
    return expected;
}

static bool admit(rr_sv_source *sv, size_t size, int64_t now_ns)
{
    rr_sv_frame *frame = &sv->frame;
    if (rr_sv_decode(sv->buffer, size, frame) == RR_SV_MALFORMED)
        sv->source.bad_frames +=
            !sv->following || same_publisher(frame->publisher, sv->followed.publisher);
    keep_followed_asdus(sv, now_ns);
    if (!frame->asdu_count)
        return false;
    if (!as_expected(sv)) {
        sv->source.bad_frames++;
        return false;
    }
    return rr_sequence_admit(&sv->sequence, &sv->source, frame->asdus[0].count, frame->asdu_count,
                             frame->asdu_count, now_ns);
}

static bool receive(rr_source *source, int64_t now_ns)
{
    rr_sv_source *sv = (rr_sv_source *)source;
    const ssize_t got = recv(sv->socket, sv->buffer, RR_SV_BUFFER, MSG_DONTWAIT);
    if (got < 0) {
        sv->reading = true;
        return false;
    }
    /* Until the socket has once been empty, its frames have waited since before the first tick. */
    const bool admitted = sv->reading && admit(sv, (size_t)got, now_ns);
    sv->good_frames += admitted;
    sv->taken = admitted ? 0 : sv->frame.asdu_count;
    return true;
}

static void take_asdu(rr_sv_source *sv, rr_sample *sample)
{
    const uint8_t *data = sv->frame.asdus[sv->taken++].data;
    double raw[7];
    for (int k = 0; k < 6 + sv->map.has_vs; k++)
        rr_sv_values(data + sv->channel[k] * RR_SV_CHANNEL_BYTES, 1, sv->accept, &raw[k]);
    sv->invalid_samples += !rr_channel_map_apply(&sv->map, raw, sample);
    sample->inputs = 0;
}

static int take(rr_source *source, rr_sample *sample, int64_t now_ns)
{
    rr_sv_source *sv = (rr_sv_source *)source;
    (void)now_ns;
    if (sv->taken >= sv->frame.asdu_count)
        return RR_STARVED;
    take_asdu(sv, sample);
    return 1;
}

static size_t poll_sv(rr_source *source, const rr_tick *tick, rr_sample batch[RR_SOURCE_BATCH])
{
    static const rr_wire wire = {take, receive, MOST_READS_PER_POLL};
    rr_sv_source *sv = (rr_sv_source *)source;
    return rr_sequence_poll(&sv->sequence, &wire, source, tick->now_ns, batch);
}

void rr_sv_source_init(rr_sv_source *sv)
{
    memset(sv, 0, sizeof *sv);
    sv->source.poll = poll_sv;
    sv->socket = -1;
}

void rr_sv_source_survey(rr_sv_source *sv)
{
    const ssize_t got = recv(sv->socket, sv->buffer, RR_SV_BUFFER, MSG_DONTWAIT);
    rr_sv_frame frame;
    rr_sv_decode(sv->buffer, got < 0 ? 0 : (size_t)got, &frame);
    for (uint32_t k = 0; k < frame.asdu_count; k++) {
        const rr_sv_stream stream = stream_of(&frame, &frame.asdus[k]);
        note(sv, &stream);
    }
}
