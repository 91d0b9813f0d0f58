#include "links/sequence.h"

#include <math.h>

/* Twice what the relay bridges. Splicing across less would make a step that looks like a fault. */
#define BREAK_S 0.002
/* A counter may leap this much further than the clock has, since frames wait in buffers. */
#define LEAP_ALLOWANCE_S 1.0
/* Fewer stray frames in a row may be noise, or a burst that was overtaken. */
#define RESTART_FRAMES 3

void rr_sequence_init(rr_sequence *sequence, double rate_hz, int64_t timeout_ns, uint64_t modulus)
{
    *sequence = (rr_sequence){.rate_hz = rate_hz,
                              .timeout_ns = timeout_ns,
                              .modulus = modulus,
                              .break_samples = (uint64_t)ceil(BREAK_S * rate_hz),
                              .blank = {.values = {NAN, NAN, NAN, NAN, NAN, NAN}}};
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
    if (number != sequence->stray_expected || !sequence->stray_frames)
        sequence->stray_frames = sequence->stray_samples = sequence->stray_late = 0;
    sequence->stray_expected = (number + counts) % sequence->modulus;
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
                     uint32_t samples, int64_t now_ns)
{
    const uint64_t ahead = (number + sequence->modulus - sequence->expected) % sequence->modulus;
    const uint64_t gap = ahead * samples / counts;
    const bool behind = ahead > sequence->modulus / 2;
    if (behind || (double)gap > (quiet_s(sequence, now_ns) + LEAP_ALLOWANCE_S) * sequence->rate_hz)
        return stray(sequence, source, number, counts, samples, behind);
    source->lost_frames += (ahead + counts - 1) / counts;
    owe(sequence, gap);
    return true;
}

bool rr_sequence_admit(rr_sequence *sequence, rr_source *source, uint32_t number, uint32_t counts,
                       uint32_t samples, int64_t now_ns)
{
    if (sequence->modulus) {
        const uint64_t wrapped = number % sequence->modulus;
        if (sequence->following && !in_order(sequence, source, wrapped, counts, samples, now_ns))
            return false;
        sequence->expected = (wrapped + counts) % sequence->modulus;
    }
    sequence->timing = sequence->following = true;
    sequence->heard_ns = now_ns;
    sequence->presumed = sequence->stray_frames = 0;
    return true;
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

size_t rr_sequence_poll(rr_sequence *sequence, const rr_wire *wire, rr_source *source,
                        int64_t now_ns, rr_sample batch[RR_SOURCE_BATCH])
{
    size_t count = 0;
    for (int reads = 0;;) {
        count += pay_owed(sequence, batch + count, RR_SOURCE_BATCH - count);
        if (count == RR_SOURCE_BATCH)
            return count;
        const int taken = wire->take(source, &batch[count], now_ns);
        if (taken != RR_STARVED)
            count += (size_t)taken;
        else if (reads++ == wire->most_reads || !wire->receive(source, now_ns))
            break;
    }
    rr_sequence_wait(sequence, now_ns);
    return count + pay_owed(sequence, batch + count, RR_SOURCE_BATCH - count);
}
