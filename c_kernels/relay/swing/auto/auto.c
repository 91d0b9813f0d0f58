// Ours, and the default: plain distance protection while the system is steady. While it swings, or
// nothing is known of it, only a loop that is proved faulted runs a timer.
#include "relay/maths.h"
#include "relay/swing/auto/forecast.h"
#include "relay/swing/auto/loop_proof.h"
#include "relay/swing/auto/steady.h"
#include "relay/swing/tzb/first_swing.h"

// A change in a fault may be its clearing, so it must be proved again. Its timers run on meanwhile,
// for up to twice as long as they had run, and no longer than this.
#define GRACE_BEATS (4 * RR_BEATS)
#define BLOCK_BEATS 2        // so that BLOCK does not blink between a pickup and its judgement
#define LINGERING_PU_S 0.05f // after a fault, even so slow a movement is a swing, not load
#define BUS_VOLTAGE 1.0f
#define HOLD_S 0.05f // TZB's own default

enum { SPEED_RAD_S, CENTRE_VOLTAGE_PU, PACE_PU_S, CALM };

typedef struct {
    rr_steady steady;
    rr_loop_proof proof;
    rr_first_swing swing;
    int32_t grace_beats[RR_ZONES]; // left
    int32_t blocked_beats, lingering_beats, forecast_beats;
} state;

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
    out->traces[PACE_PU_S] = s->steady.pace_pu_s;
    out->traces[CALM] = s->steady.beats > 0;
}

static uint16_t reason(state *s, const rr_swing_input *in)
{
    const rr_measure *m = in->measure;
    s->lingering_beats -= m->beat && s->lingering_beats > 0;
    if (s->swing.after_fault && s->steady.pace_pu_s > LINGERING_PU_S)
        s->lingering_beats = rr_beats(in->setup, RR_LONGEST_TURN_S);
    if (s->steady.swing_beats || s->lingering_beats)
        return RR_HELD_SWING;
    return m->abrupt.since < RR_RECENT_POINTS ? RR_HELD_UNPROVED : RR_HELD_HEAVY_LOAD;
}

static void restrain(state *s, const rr_swing_input *in, rr_restraint *restraint)
{
    const bool beat = in->measure->beat;
    *restraint = (rr_restraint){.reason = reason(s, in)};
    for (int zone = 0; zone < RR_ZONES; zone++) {
        const uint32_t free = s->steady.beats > 0 ? RR_ALL_LOOPS : s->proof.faulted[zone];
        int32_t *grace = &s->grace_beats[zone];
        if (!in->pickups[zone])
            *grace = 0;
        else if (in->pickups[zone] & free)
            *grace += beat && *grace < GRACE_BEATS ? 2 : 0;
        else
            *grace -= beat && *grace > 0 && in->measure->abrupt.since >= RR_SETTLED_POINTS;
        const bool deferred = *grace > 0 && !(in->pickups[zone] & free);
        restraint->deferred |= (uint32_t)deferred << zone;
        restraint->loops[zone] = deferred ? 0 : RR_ALL_LOOPS & ~free;
    }
}

static void step(void *memory, const rr_swing_input *in, rr_swing_output *out)
{
    state *s = memory;
    rr_steady_step(&s->steady, in);
    if (in->measure->beat) {
        rr_loop_proof_step(&s->proof, in, &s->steady);
        judge_swing(s, in, out);
    }
    restrain(s, in, &out->restraint);
    if (!in->measure->beat)
        return;
    const uint32_t zone3 = in->pickups[RR_ZONES - 1];
    s->blocked_beats =
        rr_held(s->blocked_beats, zone3 && !(zone3 & ~out->restraint.loops[RR_ZONES - 1]));
    out->signals = s->swing.verdict | (s->blocked_beats >= BLOCK_BEATS ? RR_BLOCK : 0u);
}

// A gap in a steady system counts as an abrupt change, since a fault may have struck in it.
static void resume(void *memory, const rr_setup *setup, float blind_s)
{
    state *s = memory;
    *s = (state){.steady = s->steady,
                 .proof = {.unseen = s->steady.beats == 0},
                 .swing = {.verdict = s->swing.verdict, .slipped = s->swing.slipped}};
    rr_steady_resume(&s->steady, setup, blind_s);
    s->proof.changed_in_gap = s->steady.beats > 0;
}

const rr_swing_method rr_auto = {
    .name = "auto",
    .settings = "",
    .traces = "speed_rad_s centre_voltage_pu pace_pu_s calm",
    .state_size = sizeof(state),
    .step = step,
    .resume = resume,
};
