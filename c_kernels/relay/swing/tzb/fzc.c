// First zero crossing (Medhekar and Hasabe): third-zone blocking without the dE/dt term, and with
// zone 3 free to trip on an unstable swing.
#include "relay/swing/tzb/tzb.h"

enum { BUS_VOLTAGE_PU, HOLD_S };

static void step(void *state, const rr_swing_input *in, rr_swing_output *out)
{
    if (!in->measure->beat)
        return;
    const rr_tzb_rules rules = {
        .bus_voltage_pu = in->settings[BUS_VOLTAGE_PU],
        .hold_s = in->settings[HOLD_S],
        .form = RR_SPEED_POWER_ONLY,
        .release_unstable = true,
    };
    rr_tzb_step(state, in, rules, out);
}

const rr_swing_method rr_fzc = {
    .name = "fzc",
    .settings = "bus_voltage_pu hold_s",
    .traces = RR_TZB_TRACES,
    .state_size = sizeof(rr_tzb_state),
    .step = step,
};
