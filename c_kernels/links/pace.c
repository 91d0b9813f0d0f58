#include "links/pace.h"

#include <math.h>

/* As old as a command may be when it reaches a contact. Any fault is long cleared by then. */
#define STALE_S 0.25
/* A backlog is read faster than it was made. A stream that gains nothing in this time has none: its
 * sender paused, or its clock is slow. */
#define CAUGHT_UP_NS 50000000
#define GAIN_S 0.01
#define WINDOW_NS 1000000000
#define RATE_SHARE 0.08 /* more than bursts and stalls make of two windows in a row */
/* The lag is forgiven at this share of the clock's time, so that drift never adds up. */
#define DRIFT_SHARE 0.01

static void judge_rate(rr_pace *pace, int64_t now_ns)
{
    const double ratio = pace->window_s / ((double)(now_ns - pace->window_ns) * 1e-9);
    const double before = pace->measured_ratio;
    /* A stall and the burst that makes up for it are wrong in opposite ways, and unequally. */
    pace->wrong_rate = fabs(ratio - 1) > RATE_SHARE &&
                       (pace->wrong_rate || fabs(ratio - before) < RATE_SHARE / 2 * ratio);
    pace->measured_ratio = ratio;
    pace->window_s = 0;
    pace->window_ns = now_ns;
}

void rr_pace_restart(rr_pace *pace, int64_t now_ns)
{
    pace->window_ns += now_ns - pace->last_ns;
}

void rr_pace_note(rr_pace *pace, double stream_s, int64_t timeout_ns, int64_t now_ns)
{
    if (!pace->started) {
        *pace =
            (rr_pace){.measured_ratio = 1, .started = true, .last_ns = now_ns, .window_ns = now_ns};
        return;
    }
    const double clock_s = (double)(now_ns - pace->last_ns) * 1e-9;
    pace->last_ns = now_ns;
    pace->lag_s = fmax(0, pace->lag_s + (1 - DRIFT_SHARE) * clock_s - stream_s);
    if (!pace->stale || fabs(pace->lag_s - pace->gained_s) > GAIN_S) {
        pace->hurrying = pace->stale && pace->lag_s < pace->gained_s;
        pace->gained_s = pace->lag_s;
        if (!pace->stale || clock_s < stream_s || clock_s > GAIN_S)
            pace->gained_ns = now_ns;
    }
    if (now_ns - pace->gained_ns > CAUGHT_UP_NS)
        pace->lag_s = 0;
    pace->stale = pace->lag_s > fmax(STALE_S, (double)timeout_ns * 1e-9);
    pace->window_s += stream_s;
    if (now_ns - pace->window_ns >= WINDOW_NS)
        judge_rate(pace, now_ns);
}
