// Ours, and the default: no loop runs a timer until it has shown itself faulted. Only an abrupt
// change on a calm system is taken on trust, for as long as the proof takes.
#include "relay/maths.h"
#include "relay/signals.h"
#include "relay/swing/auto/forecast.h"
#include "relay/swing/auto/loop_proof.h"
#include "relay/swing/tzb/first_swing.h"

// From a calm state, no swing or switching reaches zone 1 before the trust runs out.
#define CALM_V1 0.7f
#define CALM_V2 0.1f
#define CALM_ZONE_2_RADII 1.5f
#define CALM_POWER_CHANGE 0.02f // a cycle: a slip of about half a hertz
#define CALM_PACE_PU_S 0.5f
#define CALM_BEATS (2 * RR_BEATS)
#define START_SLACK_BEATS 2 // the first windows may still hold the search for the frequency
#define TRUST_BEATS (4 * RR_BEATS)
#define LENIENT_BEATS (7 * RR_BEATS) // machines have not moved far yet, so any speed is the fault's
#define PACE_VOLTAGE 0.9f // nearer to step than this, the impedance's speed is mostly noise
#define PACE_MEMORY_S 1.0f
#define BLOCK_BEATS 2 // so that BLOCK does not blink between a pickup and its judgement
#define BUS_VOLTAGE 1.0f
#define HOLD_S 0.05f // TZB's own default

enum { SPEED_RAD_S, CENTRE_VOLTAGE_PU, PACE_PU_S, CALM };

typedef struct {
    rr_loop_proof proof;
    rr_first_swing swing;
    float pace_pu_s;
    int32_t calm_beats, trust_beats, lenient_beats, blocked_beats, forecast_beats;
    uint32_t trusted_zones;
    uint32_t earlier_zones; // picked up at the last beat
} state;

static bool calm(const rr_swing_input *in)
{
    const rr_sequences *now = &in->measure->now, *before = rr_measure_past(in->measure, RR_BEATS);
    const rr_phasor centre = rr_scale(now->iz1, in->setup->reach[1] / 2.0f);
    const rr_phasor change =
        rr_sub(rr_against(now->v1, now->iz1), rr_against(before->v1, before->iz1));
    return rr_above(now->v1, CALM_V1) && !rr_above(now->v2, CALM_V2) && !in->pickups[1] &&
           rr_norm(rr_sub(now->v1, centre)) > rr_square(CALM_ZONE_2_RADII) * rr_norm(centre) &&
           !rr_above(change, CALM_POWER_CHANGE);
}

// A record may hold only three cycles before its fault, so calm ever since the start is enough.
static bool long_calm(const state *s, const rr_measure *m)
{
    const int32_t beats_ready = (m->age - RR_READY_POINTS) / RR_BEAT;
    return s->calm_beats >= CALM_BEATS ||
           (s->calm_beats > 0 && s->calm_beats + START_SLACK_BEATS >= beats_ready);
}

static void start_trust(state *s, const rr_measure *m)
{
    if (long_calm(s, m)) {
        s->trust_beats = TRUST_BEATS;
        s->lenient_beats = LENIENT_BEATS;
        s->trusted_zones = ~s->earlier_zones; // load that was already inside has shown nothing
    }
    s->calm_beats = 0;
}

// The speed at which this swing would cross the line angle, remembered for a while.
static void follow_pace(state *s, const rr_swing_input *in)
{
    const rr_measure *m = in->measure;
    const rr_centre *centre = &s->swing.centre;
    s->pace_pu_s *= 1.0f - 1.0f / (PACE_MEMORY_S * RR_BEATS * in->setup->nominal_hz);
    s->pace_pu_s = rr_max(s->pace_pu_s, RR_TINY);
    if (m->abrupt.since < RR_RATE_SETTLED_POINTS || !centre->near ||
        fabsf(centre->voltage) > PACE_VOLTAGE)
        return;
    // The centre voltage is cos(delta / 2), so its speed at 180 degrees is this much greater.
    const float pace = fabsf(centre->closing_pu_s) / sqrtf(1.0f - rr_square(centre->voltage));
    s->pace_pu_s = rr_max(s->pace_pu_s, pace);
}

static void judge_swing(state *s, const rr_swing_input *in, rr_swing_output *out)
{
    rr_first_swing *swing = &s->swing;
    const rr_equivalent machine =
        rr_equivalent_solve(in->measure, in->setup, BUS_VOLTAGE, RR_SPEED_BOTH_POWERS);
    swing->fault.on |= s->proof.faulted[RR_ZONES - 1] != 0;
    rr_first_swing_step(swing, in, machine, HOLD_S);
    if (!swing->watching)
        s->forecast_beats = 0;
    else if (rr_forecast_slip(&s->forecast_beats, &swing->centre, in->measure))
        swing->verdict = RR_SWING_UNSTABLE;
    out->swinging = swing->watching;
    out->may_turn_back = swing->verdict != RR_SWING_UNSTABLE;
    out->traces[SPEED_RAD_S] =
        in->measure->abrupt.since < RR_RATE_SETTLED_POINTS ? 0.0f : machine.speed_rad_s;
    out->traces[CENTRE_VOLTAGE_PU] = swing->centre.voltage;
    out->traces[PACE_PU_S] = s->pace_pu_s;
    out->traces[CALM] = s->calm_beats >= CALM_BEATS;
}

static void on_beat(state *s, const rr_swing_input *in, rr_swing_output *out)
{
    // A second change may have put the proof off beyond the trust.
    if (s->trust_beats == 1)
        s->proof.doubted_zones |= s->trusted_zones & s->earlier_zones;
    s->trust_beats -= s->trust_beats > 0;
    s->lenient_beats -= s->lenient_beats > 0;
    s->calm_beats = rr_held(s->calm_beats, !s->trust_beats && !s->swing.fault.on &&
                                               s->pace_pu_s < CALM_PACE_PU_S && calm(in));
    s->earlier_zones = 0;
    for (int zone = 0; zone < RR_ZONES; zone++)
        s->earlier_zones |= (uint32_t)(in->pickups[zone] != 0) << zone;
    rr_loop_proof_step(&s->proof, in,
                       (rr_proof_context){s->lenient_beats > 0,
                                          s->trust_beats > 0 && s->trust_beats < TRUST_BEATS - 1,
                                          s->swing.fault.on, s->pace_pu_s});
    judge_swing(s, in, out);
    follow_pace(s, in);
}

static void step(void *memory, const rr_swing_input *in, rr_swing_output *out)
{
    state *s = memory;
    if (in->measure->abrupt.since == 0)
        start_trust(s, in->measure);
    if (in->measure->beat)
        on_beat(s, in, out);
    for (int zone = 0; zone < RR_ZONES; zone++) {
        const bool trusted = s->trust_beats > 0 && (s->trusted_zones >> zone & 1u);
        const bool doubted = s->proof.doubted_zones >> zone & 1u;
        out->restrained[zone] = trusted || doubted ? 0 : RR_ALL_LOOPS & ~s->proof.faulted[zone];
    }
    out->deferring = rr_loop_proof_undecided(&s->proof);
    if (!in->measure->beat)
        return;
    const uint32_t zone3 = in->pickups[RR_ZONES - 1];
    s->blocked_beats =
        rr_held(s->blocked_beats, zone3 && !(zone3 & ~out->restrained[RR_ZONES - 1]));
    out->signals = s->swing.verdict | (s->blocked_beats >= BLOCK_BEATS ? RR_BLOCK : 0u);
}

const rr_swing_method rr_auto = {
    .name = "auto",
    .settings = "",
    .traces = "speed_rad_s centre_voltage_pu pace_pu_s calm",
    .state_size = sizeof(state),
    .step = step,
};
