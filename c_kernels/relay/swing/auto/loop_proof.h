// Asks each loop whether it is faulted, where a pickup alone does not say so.
#ifndef RR_LOOP_PROOF_H
#define RR_LOOP_PROOF_H

#include "relay/swing/auto/faulted_loop.h"
#include "relay/swing/auto/steady.h"

typedef struct {
    int proof;
    rr_phasor anchor; // where it was last proved,
    uint32_t zones;   // and a bit for each zone that it lay in there
    bool was_proved;  // before the last abrupt change,
    rr_phasor before; // and where it lay then
    rr_phasor rest;   // where it came to rest
    int32_t still_beats, stopped_beats, resting_beats;
} rr_loop_case;

typedef struct {
    uint32_t faulted[RR_ZONES]; // the loops that are proved in each zone
    rr_faulted_loop unbalance;
    rr_loop_case loops[RR_LOOPS];
    float level_before, slope_before; // of the line's least voltage, at the last abrupt change
    bool changed_recently;            // too recently for a faulted loop to have proved itself again
    bool changed_in_gap, unseen;      // a gap has ended, in a system known to be steady or not
} rr_loop_proof;

// Call on each beat.
void rr_loop_proof_step(rr_loop_proof *p, const rr_swing_input *in, const rr_steady *steady);

#endif
