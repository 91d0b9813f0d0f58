// Third-zone blocking's verdict: watch the equivalent machine's speed once a fault has cleared.
#ifndef RR_FIRST_SWING_H
#define RR_FIRST_SWING_H

#include "relay/swing/centre.h"
#include "relay/swing/fault_state.h"
#include "relay/swing/tzb/equivalent.h"

typedef struct {
    uint32_t verdict; // 0, RR_SWING_STABLE or RR_SWING_UNSTABLE
    bool watching;    // no fault is on, and the speed is of one state of the network
    bool gathering;   // past 120 degrees and speeding up: the paper's sign of instability
    bool slipped;     // until then, a turn overrules an unstable verdict
    bool after_fault;
    rr_fault_state fault;
    rr_centre centre;
    float direction; // the speed's sign on the way out; 0 until it has one
    float slowest_rad_s, slowest_pu_s;
    float quiet_current;
    int32_t reversed_beats, relieved_beats, gathering_beats, quiet_beats;
} rr_first_swing;

// Call on each beat. A pole slip is judged unstable; the caller may give that verdict sooner.
void rr_first_swing_step(rr_first_swing *s, const rr_swing_input *in, rr_equivalent machine,
                         float hold_s);

#endif
