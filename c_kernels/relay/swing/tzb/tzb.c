// Third-zone blocking (Kang and Gokaraju, 2016): block zone 3 once the equivalent machine's
// speed has crossed zero.
#include "relay/swing/tzb/tzb.h"

#include "relay/signals.h"

// A fault's last pole opens up to half a cycle after its first, and leaves a spike in the speed.
#define SPEED_SETTLED_POINTS (RR_RATE_SETTLED_POINTS + RR_CYCLE / 2)

enum { BUS_VOLTAGE_PU, HOLD_S, RELEASE_UNSTABLE, PRINTED_FORMULA };
enum { SPEED_RAD_S, SIN_ANGLE, COS_ANGLE, REACTANCE_OHM };

void rr_tzb_step(rr_tzb_state *state, const rr_swing_input *in, rr_tzb_rules rules,
                 rr_swing_output *out)
{
    rr_first_swing *swing = &state->swing;
    const rr_equivalent machine =
        swing->after_fault
            ? rr_equivalent_solve_faint(in->measure, in->setup, rules.bus_voltage_pu, rules.form)
            : rr_equivalent_solve(in->measure, in->setup, rules.bus_voltage_pu, rules.form);
    rr_first_swing_step(swing, in, machine, rules.hold_s);
    const bool settled = in->measure->abrupt.since >= SPEED_SETTLED_POINTS;
    if (!settled)
        swing->direction = 0.0f;
    if (rr_first_crossing_step(&state->crossing, swing, in, machine.speed_rad_s, rules.hold_s)) {
        swing->verdict = RR_SWING_STABLE;
        swing->fault.on = false;
    }
    if (swing->gathering)
        swing->verdict = RR_SWING_UNSTABLE;

    const bool released = swing->verdict == RR_SWING_UNSTABLE && rules.release_unstable;
    const bool block = swing->verdict && !released && !swing->fault.on;
    out->restraint.loops[RR_ZONES - 1] = block ? RR_ALL_LOOPS : 0;
    out->signals = swing->verdict | (block ? RR_BLOCK : 0u);
    out->swinging = swing->watching;
    out->traces[SPEED_RAD_S] = settled ? machine.speed_rad_s : 0.0f;
    out->traces[SIN_ANGLE] = machine.sin_angle;
    out->traces[COS_ANGLE] = machine.cos_angle;
    out->traces[REACTANCE_OHM] = machine.reactance * in->setup->base_ohm;
}

static void step(void *state, const rr_swing_input *in, rr_swing_output *out)
{
    if (!in->measure->beat)
        return;
    const float *set = in->settings;
    const rr_tzb_rules rules = {
        .bus_voltage_pu = set[BUS_VOLTAGE_PU],
        .hold_s = set[HOLD_S],
        .form = set[PRINTED_FORMULA] > 0.0f ? RR_SPEED_PRINTED : RR_SPEED_BOTH_POWERS,
        .release_unstable = set[RELEASE_UNSTABLE] > 0.0f,
    };
    rr_tzb_step(state, in, rules, out);
}

const rr_swing_method rr_tzb = {
    .name = "tzb",
    .settings = "bus_voltage_pu hold_s release_unstable printed_formula",
    .traces = RR_TZB_TRACES,
    .state_size = sizeof(rr_tzb_state),
    .step = step,
};
