#include "relay/supervision/potential.h"

#include "relay/maths.h"

// A swing also lowers the voltage at a steady current, but only near 180 degrees, from lower down.
#define HEALTHY_V1 0.7f
#define HEALTHY_V2 0.1f
#define FALLEN_RATIO 0.9f                // one fuse takes a third of V1
#define STEADY_CURRENT 0.05f             // of the load
#define CURRENT_NOISE 0.2f               // of the least current
#define LOPSIDED_V2 0.2f                 // one or two fuses make a third
#define LOPSIDED_LINES 100.0f            // V2/I2: no source or load is so weak
#define CONFIRM_BEATS (2 * RR_BEATS)     // a real fault has shown its whole current by then
#define LOADING_BEATS (3 * RR_BEATS / 2) // a step of balanced load shows an I2 for a cycle
#define RESTORE_BEATS (5 * RR_BEATS) // ALARM outlasts the hold, so that a loose fuse raises it once
#define STANDING_BEATS (10 * RR_BEATS) // a pilot scheme has cleared a fault by then

// A fault part of the way along a parallel line can also leave this line's current as it was.
// It lowers the voltage less than a fuse does, and is cleared in the end.
#define DEEP_RATIO 0.67f // V1 - V2, when one phase has half its voltage
#define LONGEST_FAULT_S 1.0f

static bool fell_alone(const rr_sequences *now, const rr_sequences *before, float min_current)
{
    if (rr_norm(now->v1) > rr_square(FALLEN_RATIO) * rr_norm(before->v1) ||
        !rr_above(before->v1, HEALTHY_V1) || !rr_above(before->iz1, min_current))
        return false;
    const float allowed = STEADY_CURRENT * rr_abs(before->iz1) + CURRENT_NOISE * min_current;
    return !rr_above(rr_sub(now->iz1, before->iz1), allowed) &&
           !rr_above(rr_sub(now->iz2, before->iz2), allowed) &&
           !rr_above(rr_sub(now->iz0, before->iz0), allowed);
}

// Finds a fuse that blew before the line had any load.
static bool lopsided(const rr_sequences *now)
{
    return rr_above(now->v2, LOPSIDED_V2) &&
           rr_norm(now->v2) > rr_square(LOPSIDED_LINES) * (rr_norm(now->iz2) + rr_norm(now->iz0));
}

// Without load, a lopsided voltage may as well be a fault seen through an open breaker. So it
// raises no alarm, but the zones wait for the first current to show which it is.
static void watch_lopsided(rr_potential *p, const rr_sequences *now, float min_current)
{
    const bool uneven = lopsided(now), loaded = rr_above(now->iz1, min_current);
    p->lopsided_beats = rr_held(p->lopsided_beats, uneven && loaded);
    p->unloaded_beats =
        rr_held(p->unloaded_beats, uneven && !loaded && !rr_above(now->iz0, min_current));
    if (p->unloaded_beats >= CONFIRM_BEATS)
        p->loading_beats = LOADING_BEATS;
    else if (p->loading_beats > 0)
        p->loading_beats--;
}

static bool fall_confirmed(const rr_potential *p, const rr_sequences *now, const rr_setup *setup)
{
    if (p->fallen_beats < CONFIRM_BEATS)
        return false;
    return rr_abs(now->v1) - rr_abs(now->v2) < DEEP_RATIO * rr_abs(p->before.v1) ||
           p->fallen_beats > rr_beats(setup, LONGEST_FAULT_S);
}

void rr_potential_step(rr_potential *p, const rr_measure *m, const rr_setup *setup)
{
    const rr_sequences *now = &m->now;
    if (p->fallen_beats == 0)
        p->before = *rr_measure_past(m, RR_BEATS);
    p->fallen_beats = rr_held(p->fallen_beats, fell_alone(now, &p->before, setup->min_current));
    watch_lopsided(p, now, setup->min_current);
    p->healthy_beats =
        rr_held(p->healthy_beats, rr_above(now->v1, HEALTHY_V1) && !rr_above(now->v2, HEALTHY_V2));
    if (fall_confirmed(p, now, setup) || p->lopsided_beats >= CONFIRM_BEATS) {
        p->lost = p->holding = true;
        p->healthy_beats = 0;
    }
    p->lost &= p->healthy_beats < RESTORE_BEATS;
    p->holding &= p->healthy_beats < CONFIRM_BEATS;
    const bool failing = p->holding || p->lopsided_beats > 0 || p->fallen_beats > 0;
    p->doubted = failing || p->loading_beats > 0;
    p->suspect = failing || p->unloaded_beats > STANDING_BEATS;
}
