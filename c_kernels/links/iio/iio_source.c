#define _GNU_SOURCE
#include "links/iio/iio_source.h"

#include <errno.h>
#include <math.h>
#include <unistd.h>

/* The 1 ms that the relay bridges, and room for the jitter of a converter that scans at 1 kHz. */
#define LONGEST_SPAN_NS 1200000
/* A stamp may leap this much further than the clock has, since scans wait in the buffer. */
#define LEAP_ALLOWANCE_NS 1000000000
/* Stray scans that agree with each other for this long show that the clock was set. */
#define RESTART_NS 3000000
#define LOST_SPANS 1.8   /* of the usual span: one lost scan makes 2, and jitter far less */
#define USUAL_SCANS 64.0 /* the usual span is a running mean over about this many */
#define MOST_READS_PER_POLL 4

static bool receive(rr_source *source, int64_t now_ns)
{
    (void)now_ns;
    rr_iio_source *iio = (rr_iio_source *)source;
    const size_t scan_bytes = iio->layout.scan_bytes;
    const ssize_t got = read(iio->fd, iio->bytes, sizeof iio->bytes / scan_bytes * scan_bytes);
    if (got < 0 && errno != EAGAIN && errno != EINTR)
        __atomic_store_n(&iio->read_error, errno, __ATOMIC_RELEASE);
    if (got <= 0)
        return false;
    /* A driver hands over whole scans, so dropping a part of one regains the alignment. */
    const size_t part = (size_t)got % scan_bytes;
    iio->source.bad_frames += part != 0;
    iio->held = (size_t)got - part;
    iio->used = 0;
    return true;
}

/* Count a scan that is out of place. Returns true once such scans prove to be a new stream. */
static bool stray(rr_iio_source *iio, uint64_t stamp_ns, bool late)
{
    const uint64_t span_ns = stamp_ns - iio->stray_stamp_ns;
    iio->stray_stamp_ns = stamp_ns;
    iio->stray_run_ns = span_ns <= LONGEST_SPAN_NS ? iio->stray_run_ns + span_ns : 0;
    if (iio->stray_run_ns >= RESTART_NS)
        return true;
    iio->source.late_frames += late;
    iio->source.bad_frames += !late;
    return false;
}

/* The kernel drops scans without a marker, so only their spacing can tell of it. */
static void count_lost(rr_iio_source *iio, double span_ns)
{
    const double usual_ns = iio->usual_span_ns;
    if ((double)iio->scans > USUAL_SCANS && span_ns > LOST_SPANS * usual_ns)
        iio->source.lost_frames += (uint64_t)(span_ns / usual_ns - 0.5);
    if (usual_ns > 0)
        span_ns = fmin(span_ns, LOST_SPANS * usual_ns);
    iio->usual_span_ns += (span_ns - usual_ns) / fmin((double)iio->scans, USUAL_SCANS);
}

/* Give up the samples before the newest scan, less those that the clock already gave up. */
static void skip_span(rr_iio_source *iio)
{
    const double missing = fmax(ceil((iio->span_ns - iio->due_ns) / iio->step_ns), 0);
    iio->sequence.owed += (uint64_t)fmax(missing - (double)iio->sequence.presumed, 0);
    iio->due_ns += missing * iio->step_ns - iio->span_ns;
    iio->span_ns = 0;
}

static void take_scan(rr_iio_source *iio, const rr_iio_scan *scan, int64_t now_ns)
{
    uint64_t span_ns = scan->stamp_ns - iio->after.stamp_ns;
    const uint64_t quiet_ns = (uint64_t)(now_ns - iio->sequence.heard_ns);
    if (iio->following && (span_ns == 0 || span_ns > quiet_ns + LEAP_ALLOWANCE_NS)) {
        if (!stray(iio, scan->stamp_ns, iio->after.stamp_ns - scan->stamp_ns < LEAP_ALLOWANCE_NS))
            return;
        iio->sequence.restarts++;
        rr_sequence_break(&iio->sequence);
        iio->following = false;
    }
    if (iio->following) {
        count_lost(iio, (double)span_ns);
        iio->due_ns -= iio->span_ns;
    } else {
        span_ns = 0;
        iio->due_ns = 0;
    }
    iio->span_ns = (double)span_ns;
    if (span_ns > LONGEST_SPAN_NS)
        skip_span(iio);
    iio->before = iio->after;
    iio->after = *scan;
    iio->following = true;
    iio->stray_run_ns = 0;
    iio->scans++;
    for (int c = 0; c < 7; c++)
        iio->clipped[c] += scan->clipped >> c & 1u;
    rr_sequence_hear(&iio->sequence, (double)span_ns * 1e-9, now_ns);
}

/* The one sine of nominal frequency through both scans. Unlike a straight line it takes nothing
 * off the fundamental, and unlike a cubic it neither waits for a later scan nor rings when two
 * stamps fall close together. */
static void interpolate(rr_iio_source *iio, rr_sample *sample)
{
    const double whole = iio->radians_per_ns * iio->span_ns;
    const double part = iio->radians_per_ns * fmax(iio->due_ns, 0);
    const float near = (float)(sin(whole - part) / sin(whole));
    const float far = (float)(sin(part) / sin(whole));
    for (int c = 0; c < 7; c++)
        sample->values[c] = near * iio->before.sample.values[c] + far * iio->after.sample.values[c];
    sample->inputs = iio->before.sample.inputs;
    iio->due_ns += iio->step_ns;
}

static int take(rr_source *source, rr_sample *sample, int64_t now_ns)
{
    rr_iio_source *iio = (rr_iio_source *)source;
    if (iio->span_ns > 0 && iio->due_ns < iio->span_ns) {
        interpolate(iio, sample);
        return 1;
    }
    if (iio->used >= iio->held)
        return RR_STARVED;
    const rr_iio_scan scan = rr_iio_decode(&iio->layout, iio->bytes + iio->used);
    iio->used += iio->layout.scan_bytes;
    take_scan(iio, &scan, now_ns);
    return 0;
}

static size_t poll_scans(rr_source *source, const rr_tick *tick, rr_sample batch[RR_SOURCE_BATCH])
{
    static const rr_wire wire = {take, receive, MOST_READS_PER_POLL};
    rr_iio_source *iio = (rr_iio_source *)source;
    return rr_sequence_poll(&iio->sequence, &wire, source, tick->now_ns, batch);
}

void rr_iio_source_init(rr_iio_source *iio, double rate_hz, double nominal_hz, int64_t timeout_ns)
{
    *iio = (rr_iio_source){.source = {.poll = poll_scans},
                           .fd = -1,
                           .step_ns = 1e9 / rate_hz,
                           .radians_per_ns = 2e-9 * M_PI * nominal_hz};
    rr_sequence_init(&iio->sequence, rate_hz, timeout_ns, 0);
}

int rr_iio_source_take_error(rr_iio_source *iio)
{
    return __atomic_exchange_n(&iio->read_error, 0, __ATOMIC_ACQ_REL);
}
