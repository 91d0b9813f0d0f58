// Frequency tracking, from how far the positive-sequence voltage turns in half a cycle.
#ifndef RR_FREQUENCY_H
#define RR_FREQUENCY_H

#include "relay/setup.h"

typedef struct {
    float hz;
    float period_s[3];    // what the points were spaced for in the last half cycles, newest first
    float estimate_hz[3]; // newest first; 0 where there was none
    rr_phasor last_v1;
    bool locked;
} rr_frequency;

void rr_frequency_init(rr_frequency *f, float nominal_hz);
// Call every half cycle once the DFT window is full.
void rr_frequency_update(rr_frequency *f, float nominal_hz, rr_phasor v1);

#endif
