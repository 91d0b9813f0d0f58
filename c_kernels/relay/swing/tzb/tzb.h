// Third-zone blocking's kernel, which `tzb` and `fzc` run under different rules.
#ifndef RR_TZB_H
#define RR_TZB_H

#include "relay/swing/tzb/first_crossing.h"

#define RR_TZB_TRACES "speed_rad_s sin_angle cos_angle reactance_ohm"

typedef struct {
    float bus_voltage_pu, hold_s;
    rr_speed_form form;
    bool release_unstable;
} rr_tzb_rules;

typedef struct {
    rr_first_swing swing;
    rr_first_crossing crossing;
} rr_tzb_state;

// Call on each beat.
void rr_tzb_step(rr_tzb_state *state, const rr_swing_input *in, rr_tzb_rules rules,
                 rr_swing_output *out);

#endif
