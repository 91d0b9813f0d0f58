// Rotors cannot leave their places at once. So any one healthy loop that rests, with the sources
// in step, vouches for the next few cycles, whatever noise, arcs or transients do to the others.
#include "relay/swing/auto/steady.h"

#include "relay/elements/selection.h"
#include "relay/maths.h"
#include "relay/measure/loops.h"
#include "relay/supervision/poles.h"
#include "relay/swing/centre.h"

#define IN_STEP_VOLTAGE 0.55f     // the least along a loop, with 113 degrees between the sources
#define RESTING_VOLTAGE 0.02f     // moved in a cycle: a slip of a third of a hertz
#define LIGHT_CURRENT 0.5f        // below it, noise would move the impedance as a swing does
#define CREEPING_VOLTAGE 0.06f    // moved in the cycle before a pickup; any fault moves further
#define SURE_BEATS (4 * RR_BEATS) // too short for rotors at rest to reach a zone
#define EARNED_BEATS 4            // by each beat at rest
#define PACE_MEMORY_S 0.1f        // short enough to follow a swing as it brakes
// A change that was not noticed spoils two cycles of rates, so of two this far apart, one is sound.
#define PACE_SPAN_BEATS 20
#define SWINGING_PU_S 0.2f // a slip of 0.07 Hz; load moves more slowly
#define SETTLING_PU_S 1.0f // faster than the offset of a recent fault moves it
#define SWINGING_VOLTAGE                                                                           \
    0.85f // 64 degrees: nearer in step, what moves may be noise or a weak fault

float rr_level(const rr_swing_input *in, uint32_t beats_ago)
{
    const rr_sequences *s = rr_measure_past(in->measure, beats_ago);
    return rr_least_voltage(s->v1, s->iz1, in->setup->reach[RR_ZONES - 1]);
}

static float level_moved(const rr_swing_input *in, uint32_t beats_ago)
{
    return fabsf(rr_level(in, beats_ago) - rr_level(in, beats_ago + RR_BEATS));
}

static void follow_pace(rr_steady *s, const rr_swing_input *in)
{
    const rr_measure *m = in->measure;
    const int32_t settled_beats = (m->abrupt.since - RR_RATE_SETTLED_POINTS) / RR_BEAT;
    if (settled_beats < RR_BEATS / 2 || m->age < RR_READY_POINTS + PACE_SPAN_BEATS * RR_BEAT)
        return;
    const int32_t span = settled_beats < PACE_SPAN_BEATS ? settled_beats : PACE_SPAN_BEATS;
    const float kept = 1.0f - 1.0f / (PACE_MEMORY_S * RR_BEATS * in->setup->nominal_hz);
    const float moved = rr_min(level_moved(in, 0), level_moved(in, (uint32_t)span));
    s->pace_pu_s = rr_max(kept * s->pace_pu_s, moved * m->frequency.hz);
    const float least_pu_s = span < PACE_SPAN_BEATS ? SETTLING_PU_S : SWINGING_PU_S;
    const bool swinging =
        moved * m->frequency.hz > least_pu_s && rr_level(in, RR_BEATS) < SWINGING_VOLTAGE;
    s->swing_beats =
        swinging ? rr_beats(in->setup, RR_LONGEST_TURN_S) : s->swing_beats - (s->swing_beats > 0);
}

// Whether a loop's impedance has moved by less than `voltage` in a cycle, at its own current or
// at `least_current`.
static bool moved_under(const rr_measure *m, int loop, float voltage, float least_current)
{
    const rr_loops *now = &m->loops, *before = rr_measure_past_loops(m, RR_BEATS);
    const rr_phasor iz_before = rr_loop_iz(before, loop);
    const rr_phasor moved = rr_sub(rr_mul(rr_loop_v(now, loop), iz_before),
                                   rr_mul(rr_loop_v(before, loop), rr_loop_iz(now, loop)));
    return rr_norm(moved) <
           rr_square(voltage) * rr_max(rr_norm(iz_before), rr_square(least_current));
}

static bool crept_in(rr_steady *s, const rr_swing_input *in)
{
    const uint32_t before = s->zones;
    s->zones = rr_zones_of(in->pickups);
    bool crept = s->zones & ~before && (!before || in->measure->abrupt.since >= RR_RECENT_POINTS);
    for (int k = 0; crept && k < RR_LOOPS; k++)
        crept = !(in->pickups[RR_ZONES - 1] >> k & 1u) ||
                moved_under(in->measure, k, CREEPING_VOLTAGE, 0.0f);
    return crept;
}

// Through an unbalanced fault on a still system the healthy loops go on vouching, but they cannot
// begin to.
static bool some_loop_rests(rr_steady *s, const rr_swing_input *in)
{
    const rr_measure *m = in->measure;
    const uint32_t inside = in->pickups[RR_ZONES - 1];
    s->swung = inside ? s->swung : s->swing_beats > 0;
    if (inside && (!s->beats || s->swung || in->open_poles || !rr_measure_unbalanced(m, in->setup)))
        return false;
    // Beside phases that carry a swing, one that is idle has just been opened.
    const uint32_t idle = s->beats ? 0 : rr_idle_poles(m, in->setup);
    const uint32_t open = in->open_poles | (idle == RR_ALL_PHASES ? 0 : idle);
    const uint32_t healthy = rr_loops_without(open) & ~inside;
    for (int k = 0; k < RR_LOOPS; k++)
        if ((healthy >> k & 1u) && moved_under(m, k, RESTING_VOLTAGE, LIGHT_CURRENT) &&
            rr_least_voltage(rr_loop_v(&m->loops, k), rr_loop_iz(&m->loops, k),
                             in->setup->reach[RR_ZONES - 1]) > IN_STEP_VOLTAGE)
            return true;
    return false;
}

void rr_steady_step(rr_steady *s, const rr_swing_input *in)
{
    if (crept_in(s, in))
        s->beats = 0;
    if (!in->measure->beat)
        return;
    follow_pace(s, in);
    if (some_loop_rests(s, in))
        s->beats = s->beats + EARNED_BEATS < SURE_BEATS ? s->beats + EARNED_BEATS : SURE_BEATS;
    else
        s->beats -= s->beats > 0;
}

void rr_steady_resume(rr_steady *s, const rr_setup *setup, float blind_s)
{
    const int32_t lost = rr_beats(setup, rr_min(blind_s, RR_LONGEST_TURN_S));
    s->beats = s->beats > lost ? s->beats - lost : 0;
    s->pace_pu_s *= expf(-blind_s / PACE_MEMORY_S);
}
