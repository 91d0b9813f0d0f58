#include "links/sequence.h"

#include <math.h>

/* Twice what the relay bridges. Splicing across less would make a step that looks like a fault. */
#define BREAK_S 0.002
/* A counter may leap this much further than the clock has, since frames wait in buffers. */
#define LEAP_ALLOWANCE_S 1.0
/* No buffer holds frames for longer, so a counter that steps further back has begun anew. */
#define OVERTAKEN_S 10.0
/* Fewer stray frames in a row may be noise, or a burst that was overtaken. */
#define RESTART_FRAMES 3
/* This close to the last stray frame, another is of the same stream. */
#define STRAY_FRAMES 4
/* Longer than the pauses between the frames of any stream. */
#define SPOILED_NS 250000000

void rr_sequence_init(rr_sequence *sequence, double rate_hz, int64_t timeout_ns, uint64_t modulus)
{
    *sequence = (rr_sequence){.rate_hz = rate_hz,
                              .timeout_ns = timeout_ns,
                              .modulus = modulus,
                              .break_samples = (uint64_t)ceil(BREAK_S * rate_hz),
                              .blank = {.values = {NAN, NAN, NAN, NAN, NAN, NAN, NAN}}};
}

static double quiet_s(const rr_sequence *sequence, int64_t now_ns)
{
    return (double)(now_ns - sequence->heard_ns) * 1e-9;
}

/* Make the gap since the last frame at least this long. */
static void owe(rr_sequence *sequence, uint64_t gap)
{
    if (gap <= sequence->presumed)
        return;
    sequence->owed += gap - sequence->presumed;
    sequence->presumed = gap;
}

void rr_sequence_break(rr_sequence *sequence)
{
    owe(sequence, sequence->break_samples);
}

/* Count a frame that is out of place. Returns true once such frames prove to be a new stream. */
static bool stray(rr_sequence *sequence, rr_source *source, uint64_t number, uint32_t counts,
                  uint32_t samples, bool behind)
{
    /* The new stream may lose, double and swap frames as the old one did. */
    const uint64_t modulus = sequence->modulus, near = STRAY_FRAMES * (uint64_t)counts;
    const uint64_t ahead = (number + modulus - sequence->stray_expected) % modulus;
    if (sequence->stray_frames && ahead > near && ahead >= modulus - near) {
        source->late_frames++;
        return false;
    }
    if (ahead > near || !sequence->stray_frames)
        sequence->stray_frames = sequence->stray_samples = sequence->stray_late = 0;
    sequence->stray_expected = (number + counts) % modulus;
    if (sequence->stray_frames + 1 >= RESTART_FRAMES &&
        sequence->stray_samples >= sequence->break_samples) {
        source->late_frames -= sequence->stray_late;
        source->bad_frames -= sequence->stray_frames - sequence->stray_late;
        sequence->restarts++;
        owe(sequence, sequence->stray_samples);
        return true;
    }
    sequence->stray_frames++;
    sequence->stray_samples += samples;
    sequence->stray_late += behind;
    source->late_frames += behind;
    source->bad_frames += !behind;
    return false;
}

static bool in_order(rr_sequence *sequence, rr_source *source, uint64_t number, uint32_t counts,
                     uint32_t samples, int64_t now_ns, uint64_t *skipped)
{
    const uint64_t ahead = (number + sequence->modulus - sequence->expected) % sequence->modulus;
    const uint64_t gap = ahead * samples / counts;
    const bool behind = ahead > sequence->modulus / 2;
    const double room_s = quiet_s(sequence, now_ns) + sequence->pace.lag_s + LEAP_ALLOWANCE_S;
    if (behind || (double)gap > room_s * sequence->rate_hz) {
        const bool restarted = stray(sequence, source, number, counts, samples, behind);
        if (restarted)
            rr_pace_restart(&sequence->pace, now_ns);
        /* A counter that steps back may be a block that was overtaken, and is as old as that. */
        const uint64_t back = (sequence->modulus - ahead) * samples / counts;
        if (restarted && behind && (double)back < OVERTAKEN_S * sequence->rate_hz)
            sequence->pace.lag_s += (double)back / sequence->rate_hz;
        return restarted;
    }
    source->lost_frames += (ahead + counts - 1) / counts;
    owe(sequence, gap);
    *skipped = gap;
    return true;
}

bool rr_sequence_admit(rr_sequence *sequence, rr_source *source, uint32_t number, uint32_t counts,
                       uint32_t samples, int64_t now_ns)
{
    uint64_t skipped = 0;
    if (sequence->modulus) {
        const uint64_t wrapped = number % sequence->modulus;
        if (sequence->following &&
            !in_order(sequence, source, wrapped, counts, samples, now_ns, &skipped))
            return false;
        sequence->expected = (wrapped + counts) % sequence->modulus;
    }
    rr_sequence_hear(sequence, (double)(skipped + samples) / sequence->rate_hz, now_ns);
    return true;
}

void rr_sequence_hear(rr_sequence *sequence, double stream_s, int64_t now_ns)
{
    rr_pace_note(&sequence->pace, stream_s, sequence->timeout_ns, now_ns);
    sequence->timing = sequence->following = true;
    sequence->heard_ns = now_ns;
    sequence->presumed = sequence->stray_frames = 0;
}

void rr_sequence_wait(rr_sequence *sequence, int64_t now_ns)
{
    if (!sequence->timing) {
        sequence->timing = true;
        sequence->heard_ns = now_ns;
    }
    if (now_ns - sequence->heard_ns <= sequence->timeout_ns)
        return;
    sequence->silences += sequence->following && !sequence->presumed;
    rr_sequence_break(sequence);
    owe(sequence, (uint64_t)(quiet_s(sequence, now_ns) * sequence->rate_hz));
}

static size_t pay_owed(rr_sequence *sequence, rr_sample *batch, size_t room)
{
    const size_t count = sequence->owed < room ? (size_t)sequence->owed : room;
    for (size_t k = 0; k < count; k++)
        batch[k] = sequence->blank;
    sequence->owed -= count;
    return count;
}

static uint32_t distrust(const rr_sequence *sequence, int64_t now_ns)
{
    if (now_ns < sequence->rivals_until_ns)
        return RR_TWO_SENDERS;
    if (now_ns - sequence->heard_ns > SPOILED_NS)
        return RR_NO_TROUBLE;
    return sequence->pace.wrong_rate ? RR_WRONG_RATE
           : sequence->pace.stale    ? RR_STALE
                                     : RR_NO_TROUBLE;
}

static void screen(rr_sequence *sequence, rr_sample *sample, int64_t now_ns)
{
    const float *x = sample->values;
    if (isfinite(x[0] + x[1] + x[2] + x[3] + x[4] + x[5]))
        sequence->usable_ns = now_ns;
    if (distrust(sequence, now_ns))
        *sample = sequence->blank;
}

static void find_trouble(rr_sequence *sequence, rr_source *source, int64_t now_ns)
{
    if (source->bad_frames > sequence->bad_frames)
        sequence->spoiled_ns = now_ns;
    sequence->bad_frames = source->bad_frames;
    sequence->usable_ns = sequence->usable_ns ? sequence->usable_ns : now_ns;
    source->trouble = distrust(sequence, now_ns);
    /* After any pause the stream is late, but it is old only if it then hurries. */
    if (source->trouble == RR_STALE && !sequence->pace.hurrying)
        source->trouble = RR_NO_TROUBLE;
    if (!source->trouble && sequence->spoiled_ns - sequence->usable_ns > sequence->timeout_ns &&
        now_ns - sequence->spoiled_ns < SPOILED_NS)
        source->trouble = RR_UNUSABLE;
}

size_t rr_sequence_poll(rr_sequence *sequence, const rr_wire *wire, rr_source *source,
                        int64_t now_ns, rr_sample batch[RR_SOURCE_BATCH])
{
    size_t count = 0;
    bool drained = false;
    for (int reads = 0;;) {
        count += pay_owed(sequence, batch + count, RR_SOURCE_BATCH - count);
        if (count == RR_SOURCE_BATCH || drained)
            break;
        const int taken = wire->take(source, &batch[count], now_ns);
        if (taken > 0) {
            screen(sequence, &batch[count++], now_ns);
        } else if (taken == RR_STARVED &&
                   (reads++ == wire->most_reads || !wire->receive(source, now_ns))) {
            rr_sequence_wait(sequence, now_ns);
            drained = true;
        }
    }
    find_trouble(sequence, source, now_ns);
    return count;
}
