// From samples at any rate to points at RR_CYCLE a cycle: anti-alias filter and interpolation.
#ifndef RR_RESAMPLER_H
#define RR_RESAMPLER_H

#include "relay/setup.h"

#include <stddef.h>

typedef struct {
    float b0, a1, a2; // a low-pass: b1 = 2 b0 and b2 = b0
    float s1[RR_WIDTH], s2[RR_WIDTH];
} rr_biquad;

typedef struct {
    rr_biquad stage[2];
    float scale[RR_WIDTH]; // from primary to per unit
    float recent[4][RR_WIDTH];
    uint32_t count;
    size_t channels; // in a sample; it takes the first six
    float due;       // samples until the next point; one is ready while this is negative
    float spacing;   // samples from point to point
    float gain;      // undoes what interpolation takes off the fundamental
    bool filtering;
} rr_resampler;

// Whether a sample of va vb vc ia ib ic is finite, and not absurdly large.
bool rr_sample_usable(const rr_setup *setup, const float sample[6]);
// Start as though `first` had always been the input.
void rr_resampler_init(rr_resampler *r, const rr_setup *setup, const float first[6]);
// Start again at `first`, after `missing` samples, with the points on the same grid as before.
// Returns how many points were passed over.
uint32_t rr_resampler_skip(rr_resampler *r, const rr_setup *setup, const float first[6],
                           float frequency_hz, int32_t missing);
void rr_resampler_tune(rr_resampler *r, float rate_hz, float frequency_hz);
// Take samples until a point is due, or up to one that is not usable. Returns how many.
size_t rr_resampler_push(rr_resampler *r, const float *samples, size_t count);
// Take the point that is due.
void rr_resampler_pull(rr_resampler *r, float point[RR_WIDTH]);

#endif
