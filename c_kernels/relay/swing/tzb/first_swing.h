// Third-zone blocking's verdict: watch the equivalent machine's speed once a fault has cleared.
#ifndef RR_FIRST_SWING_H
#define RR_FIRST_SWING_H

#include "relay/swing/centre.h"
#include "relay/swing/fault_state.h"
#include "relay/swing/tzb/equivalent.h"

#define RR_AFTER_FAULT_RAD_S 0.04f // a swing is sure to follow a fault, however slight it looks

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
// Whether the swing's centre is out of sight, or the sources are under 90 degrees apart.
bool rr_centre_shallow(const rr_centre *c);
// After a slip that a fault hid, the speed also changes sign, but with the current racing.
// `allowance` is a change in a cycle that does not count.
bool rr_current_racing(const rr_measure *m, float allowance);

#endif
