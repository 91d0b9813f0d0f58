// The swing-centre voltage as its paper has it, |V1| cos(phi), and its slopes in pu a cycle.
#ifndef RR_SCV_SLOPES_H
#define RR_SCV_SLOPES_H

#include "relay/measure/measure.h"

#define RR_SCV_BEATS 24 // three cycles of slope

typedef struct {
    float scv;
    float ultra_fast, fast, cycle, slow; // means over a quarter, a half, one and two cycles
    float bend;      // the second derivative: how far the unfiltered slope moved in this beat
    float mean_bend; // over the last few cycles
    int32_t since_step, age; // beats
    uint32_t newest;
    float unfiltered[RR_SCV_BEATS];
} rr_scv_slopes;

// Call on each beat, with the positive-sequence current.
void rr_scv_slopes_step(rr_scv_slopes *s, rr_phasor v1, rr_phasor i1, float min_current);
// Whether the last three cycles look like a swing: they move, and hold no step.
bool rr_scv_slopes_smooth(const rr_scv_slopes *s);

#endif
