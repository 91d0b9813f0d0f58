// Small arithmetic that the kernels share. Only .c files include this.
#ifndef RR_MATHS_H
#define RR_MATHS_H

#include "relay/setup.h"

#include <math.h>

#define RR_PI 3.14159265f
#define RR_SIN_60 0.866025404f
#define RR_FREQUENCY_RANGE_HZ 5.5f // the promised 5 Hz, with room to settle
#define RR_TINY 1e-12f             // added to a divisor that a dead line makes zero

// fminf and fmaxf are library calls on x86, for the sake of NaNs that never get this far.
static inline float rr_min(float a, float b)
{
    return a < b ? a : b;
}

static inline float rr_max(float a, float b)
{
    return a > b ? a : b;
}

static inline float rr_clamp(float x, float low, float high)
{
    return rr_min(rr_max(x, low), high);
}

// A setting, or `unset` if it is NaN.
static inline float rr_or(float setting, float unset)
{
    return isnan(setting) ? unset : setting;
}

static inline float rr_square(float x)
{
    return x * x;
}

static inline rr_phasor rr_add(rr_phasor a, rr_phasor b)
{
    return (rr_phasor){a.re + b.re, a.im + b.im};
}

static inline rr_phasor rr_sub(rr_phasor a, rr_phasor b)
{
    return (rr_phasor){a.re - b.re, a.im - b.im};
}

static inline rr_phasor rr_scale(rr_phasor a, float k)
{
    return (rr_phasor){a.re * k, a.im * k};
}

static inline rr_phasor rr_mul(rr_phasor a, rr_phasor b)
{
    return (rr_phasor){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

// a times the conjugate of b: its angle is how far a leads b.
static inline rr_phasor rr_against(rr_phasor a, rr_phasor b)
{
    return (rr_phasor){a.re * b.re + a.im * b.im, a.im * b.re - a.re * b.im};
}

// The magnitude, squared.
static inline float rr_norm(rr_phasor a)
{
    return a.re * a.re + a.im * a.im;
}

static inline float rr_abs(rr_phasor a)
{
    return sqrtf(rr_norm(a));
}

static inline rr_phasor rr_div(rr_phasor a, rr_phasor b)
{
    return rr_scale(rr_against(a, b), 1.0f / (rr_norm(b) + RR_TINY));
}

static inline bool rr_above(rr_phasor a, float magnitude)
{
    return rr_norm(a) > magnitude * magnitude;
}

// A loop's share of a positive-sequence value. Its conjugate does for the negative sequence.
static inline rr_phasor rr_loop_turn(int loop)
{
    static const float re[RR_WIDTH] = {1.0f, -0.5f, -0.5f, RR_SIN_60, 0.0f, -RR_SIN_60};
    static const float im[RR_WIDTH] = {0.0f, -RR_SIN_60, RR_SIN_60, 0.5f, -1.0f, 0.5f};
    return (rr_phasor){re[loop], im[loop]};
}

// The six loops of three phase values.
static inline void rr_form_loops(float loop[RR_WIDTH], const float abc[3], float residual)
{
    for (int p = 0; p < 3; p++) {
        loop[p] = abc[p] + residual;
        loop[3 + p] = (abc[p] - abc[(p + 1) % 3]) * (0.5f / RR_SIN_60);
    }
}

// A bit for each zone that holds any loop, which is also how the signal word has them.
static inline uint32_t rr_zones_of(const uint32_t loops[RR_ZONES])
{
    return (loops[0] ? 1u : 0u) | (loops[1] ? 2u : 0u) | (loops[2] ? 4u : 0u);
}

// A count of how long `condition` has held, which stops short of overflow.
static inline int32_t rr_held(int32_t count, bool condition)
{
    return condition ? count + (count < INT32_MAX) : 0;
}

// Cycles as a number of samples.
static inline int64_t rr_cycles(const rr_setup *setup, float cycles)
{
    return (int32_t)(cycles * setup->cycle_samples + 0.5f);
}

static inline int64_t rr_samples(const rr_setup *setup, float seconds)
{
    return (int32_t)(seconds * setup->rate_hz + 0.5f);
}

// For how many samples `condition` has held, or -1. `start` is the timer: 0 while it is stopped.
static inline int64_t rr_lasted(int64_t *start, bool condition, int64_t sample)
{
    *start = !condition ? 0 : *start ? *start : sample + 1;
    return condition ? sample + 1 - *start : -1;
}

static inline bool rr_one_bit(uint32_t bits)
{
    return bits && !(bits & (bits - 1));
}

// A time as a number of beats.
static inline int32_t rr_beats(const rr_setup *setup, float seconds)
{
    return (int32_t)(seconds * setup->nominal_hz * RR_BEATS + 0.5f);
}

#endif
