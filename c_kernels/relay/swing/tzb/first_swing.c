#include "relay/swing/tzb/first_swing.h"

#include "relay/maths.h"
#include "relay/signals.h"

#define SWINGING_RAD_S 0.2f         // ten times a recorder's noise
#define GATHERING_RATIO 1.15f       // of the slowest speed so far
#define PAST_PEAK_VOLTAGE 0.5f      // of the centre: 120 degrees between the sources
#define CLOSING_PU_S 0.05f          // more than a machine's flux decay makes at the turning point
#define SLIPPING_VOLTAGE 0.1f       // within 12 degrees of a slip, where the current peaks too
#define TURNING_CURRENT_SHARE 0.05f // a cycle: the current stands nearly still at a real turn
#define SHALLOW_VOLTAGE 0.7f        // the sources are under 90 degrees apart
#define TREND_BEATS 12
#define QUIET_CURRENT_SHARE 0.05f
#define DIED_AWAY_S 2.0f // half a period of the slowest inter-area swings

static bool current_rising(const rr_measure *m)
{
    return rr_norm(m->now.iz1) > rr_norm(rr_measure_past(m, TREND_BEATS)->iz1);
}

bool rr_centre_shallow(const rr_centre *c)
{
    return !c->near || fabsf(c->voltage) > SHALLOW_VOLTAGE;
}

// With the swing's centre behind the relay, the bus's angle turns back while the rotor runs on.
// A real turn also turns the current: mostly down, but up where the swing began by relieving a line
// far from its centre.
static bool still_opening(const rr_first_swing *s, const rr_measure *m)
{
    const rr_centre *c = &s->centre;
    if (rr_centre_shallow(c))
        return current_rising(m) && s->relieved_beats < RR_BEATS;
    return current_rising(m) || c->closing_pu_s > CLOSING_PU_S ||
           fabsf(c->voltage) < SLIPPING_VOLTAGE;
}

bool rr_current_racing(const rr_measure *m, float allowance)
{
    const float now = rr_abs(m->now.iz1), before = rr_abs(rr_measure_past(m, RR_BEATS)->iz1);
    return fabsf(now - before) > TURNING_CURRENT_SHARE * before + allowance;
}

static void watch_speed(rr_first_swing *s, const rr_measure *m, rr_equivalent machine,
                        int32_t hold_beats)
{
    const float speed = machine.speed_rad_s, size = fabsf(speed);
    if (s->direction == 0.0f) {
        if (size > (s->after_fault ? RR_AFTER_FAULT_RAD_S : SWINGING_RAD_S))
            s->direction = copysignf(1.0f, speed);
        s->slowest_rad_s = size;
        s->slowest_pu_s = s->centre.closing_pu_s;
        s->gathering_beats = s->relieved_beats = 0;
        return;
    }
    if (s->reversed_beats == 0 && speed * s->direction < 0.0f && rr_current_racing(m, 0.0f))
        s->direction = -s->direction;
    s->reversed_beats = rr_held(s->reversed_beats, speed * s->direction < 0.0f);
    if (s->after_fault && s->reversed_beats == 0 && s->relieved_beats < RR_BEATS)
        s->relieved_beats =
            rr_held(s->relieved_beats, !current_rising(m) && !rr_current_racing(m, 0.0f));
    if (s->reversed_beats > hold_beats && !s->slipped && !still_opening(s, m))
        s->verdict = RR_SWING_STABLE;

    // The equivalent's speed grows as its reactance changes, so the centre must gather speed too.
    const rr_centre *c = &s->centre;
    const bool past_peak =
        c->near && fabsf(c->voltage) < PAST_PEAK_VOLTAGE && c->closing_pu_s > 0.0f;
    s->slowest_rad_s = past_peak ? rr_min(s->slowest_rad_s, size) : size;
    s->slowest_pu_s = past_peak ? rr_min(s->slowest_pu_s, c->closing_pu_s) : c->closing_pu_s;
    const bool faster = size > GATHERING_RATIO * s->slowest_rad_s &&
                        c->closing_pu_s > GATHERING_RATIO * s->slowest_pu_s + CLOSING_PU_S;
    s->gathering_beats = rr_held(s->gathering_beats, faster);
    s->gathering = s->gathering_beats >= RR_BEATS;
}

static bool died_away(rr_first_swing *s, const rr_swing_input *in)
{
    const float current = rr_abs(in->measure->now.iz1);
    const float allowed = QUIET_CURRENT_SHARE * current + in->setup->min_current;
    const bool quiet = fabsf(current - s->quiet_current) < allowed && !in->pickups[RR_ZONES - 1];
    s->quiet_current = quiet ? s->quiet_current : current;
    s->quiet_beats = rr_held(s->quiet_beats, quiet);
    return s->quiet_beats > rr_beats(in->setup, DIED_AWAY_S);
}

void rr_first_swing_step(rr_first_swing *s, const rr_swing_input *in, rr_equivalent machine,
                         float hold_s)
{
    const rr_measure *m = in->measure;
    rr_fault_state_step(&s->fault, in);
    const bool blind = s->fault.on || in->potential_lost;
    rr_centre_step(&s->centre, m, in->setup, blind);
    s->watching =
        !blind && m->abrupt.since >= RR_RATE_SETTLED_POINTS && m->age >= RR_READY_POINTS + RR_CYCLE;
    s->gathering = false;
    if (s->watching) {
        watch_speed(s, m, machine, rr_beats(in->setup, hold_s));
    } else {
        s->direction = 0.0f;
        s->reversed_beats = 0;
    }
    s->after_fault |= s->fault.on;
    s->slipped |= s->centre.slipped;
    if (s->centre.slipped)
        s->verdict = RR_SWING_UNSTABLE;
    else if (s->fault.on && s->verdict == RR_SWING_STABLE)
        s->verdict = 0;
    if (died_away(s, in)) {
        s->verdict = 0;
        s->direction = 0.0f;
        s->fault.on = s->slipped = s->after_fault = false;
    }
}
