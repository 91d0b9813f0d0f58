// A sliding full-cycle DFT of RR_WIDTH channels. A steady wave gives a phasor that stands still.
#ifndef RR_DFT_H
#define RR_DFT_H

#include "relay/setup.h"

typedef struct {
    float re[RR_WIDTH], im[RR_WIDTH]; // peak values
    float fresh_re[RR_WIDTH], fresh_im[RR_WIDTH];
    float change[RR_WIDTH]; // the newest input less the one a cycle before
    float window[RR_CYCLE][RR_WIDTH];
} rr_dft;

// `point` counts the inputs; it may wrap.
void rr_dft_push(rr_dft *dft, uint32_t point, const float x[RR_WIDTH]);
// One harmonic of the window, summed afresh.
void rr_dft_harmonic(const rr_dft *dft, uint32_t order, float re[RR_WIDTH], float im[RR_WIDTH]);
// The carrier's phase at a point: a wave's value is the real part of its phasor times this.
rr_phasor rr_carrier(uint32_t point);

#endif
