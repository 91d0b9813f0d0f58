// Asks each loop in the zones whether it is faulted. A faulted loop's impedance lies near the line
// angle and stands still; a swing's moves, and load lies off to the side.
#ifndef RR_LOOP_PROOF_H
#define RR_LOOP_PROOF_H

#include "relay/swing/swing.h"

// What the rest of the system says about the moment.
typedef struct {
    bool trusting;   // an abrupt change has just struck a calm system
    bool follow_up;  // and this change is not the first since
    bool fault_on;   // or was, until the last change
    float pace_pu_s; // how fast a swing, if there is one, would carry a loop across the line angle
} rr_proof_context;

typedef struct {
    uint32_t zones;        // a bit for each zone that it may run the timer of
    bool proved;           // since the last abrupt change
    rr_phasor before;      // its impedance before that change,
    float before_pu_s;     // and its speed
    float before_v1;       // and the voltage
    uint32_t struck_zones; // those that the change itself threw it into
    bool was_struck;       // before that change
    bool struck_calm;      // the system was calm until then
    rr_phasor struck_at;
    rr_phasor anchor; // where it was last proved
    rr_phasor rest;   // where it came to rest
    float arrival_pu_s;
    int32_t still_beats, stopped_beats, resting_beats;
} rr_loop_case;

typedef struct {
    float z_re[RR_PAST_BEATS][RR_WIDTH], z_im[RR_PAST_BEATS][RR_WIDTH];
    rr_loop_case loops[RR_LOOPS];
    uint32_t faulted[RR_ZONES]; // masks of the loops that are proved
    // A change has put a fault in doubt: it may have cleared, or spread to other loops. These
    // zones' timers run on meanwhile.
    uint32_t doubted_zones;
    int32_t doubted_beats;
} rr_loop_proof;

// Whether a trip must wait for the doubt to end.
bool rr_loop_proof_undecided(const rr_loop_proof *p);
// Call on each beat.
void rr_loop_proof_step(rr_loop_proof *p, const rr_swing_input *in, rr_proof_context context);

#endif
