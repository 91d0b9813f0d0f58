// Out-of-step tripping: follows Z1 across two pairs of blinders that lie along the line angle.
#ifndef RR_OUT_OF_STEP_H
#define RR_OUT_OF_STEP_H

#include "relay/measure/measure.h"

typedef struct {
    float side;           // where this pass began: 1 is the side of outgoing load, 0 not known
    float peak_norm;      // of the current, in this swing
    int32_t inside_beats; // since this pass crossed the inner blinder
    int32_t slips;        // signed by the side that they began on
    int32_t idle_beats;   // since the last slip
    bool entered;         // this pass has had its trip on the way in
} rr_out_of_step;

// Call on each beat. Returns whether to trip now.
bool rr_out_of_step_step(rr_out_of_step *o, const rr_measure *m, const rr_setup *setup,
                         bool swinging, bool may_turn_back);

#endif
