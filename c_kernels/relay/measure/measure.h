// All that the relay knows of the line at one point: waves, phasors, sequences and loops.
#ifndef RR_MEASURE_H
#define RR_MEASURE_H

#include "relay/measure/abrupt.h"
#include "relay/measure/dft.h"
#include "relay/measure/frequency.h"

#define RR_PAST_BEATS 32
#define RR_RESIDUAL 6   // the DFT's channel for (Z0 - Z1) times I0
#define RR_RESIDUAL_V 7 // and for the ground loops' share of V0
// The first window, half a cycle to find the frequency, and most of a window at that frequency.
#define RR_READY_POINTS 68
// Back to a window with none of a change in it, from the first window that is full of it.
#define RR_RECALL_BEATS (RR_BEATS + 2)

typedef struct {
    rr_phasor v1, v2, v0;
    rr_phasor iz1, iz2, iz0; // replica currents, all through the positive-sequence impedance
} rr_sequences;

// Phase loops are divided by the square root of 3, so a balanced state is alike in all six.
typedef struct {
    float v_re[RR_WIDTH], v_im[RR_WIDTH];
    float iz_re[RR_WIDTH], iz_im[RR_WIDTH]; // ground loops with residual compensation
} rr_loops;

typedef struct {
    uint32_t point;    // the newest one's number; it wraps
    int32_t age;       // points since the start, up to INT32_MAX
    int32_t refilling; // points until the window holds nothing from before a gap
    bool beat;         // true at every RR_BEAT-th point
    rr_phasor v[3], iz[3];
    rr_sequences now;
    rr_loops loops;
    rr_phasor to_current; // a replica times this is the current, free of decaying DC

    // The replica's weights on the sum and the difference of two successive currents.
    float z1_sum, z1_difference, residual_sum, residual_difference;
    rr_frequency frequency;
    rr_abrupt abrupt;
    rr_dft dft;                     // of va vb vc, the three replicas, and the residual's replica
    float wave[RR_CYCLE][RR_WIDTH]; // the points as they came: va vb vc ia ib ic
    rr_sequences past[RR_PAST_BEATS];
    rr_loops past_loops[RR_PAST_BEATS];
} rr_measure;

void rr_measure_init(rr_measure *m, const rr_setup *setup);
// Take in a point. Returns whether the tracked frequency may have moved.
bool rr_measure_push(rr_measure *m, const rr_setup *setup, const float point[RR_WIDTH]);
// Pass over the points that a short gap took. The phasors keep their reference, and the history
// shows one step, from before the gap to after it.
void rr_measure_skip(rr_measure *m, uint32_t points);
// The values `beats` before the latest beat; fewer than RR_PAST_BEATS.
const rr_sequences *rr_measure_past(const rr_measure *m, uint32_t beats);
const rr_loops *rr_measure_past_loops(const rr_measure *m, uint32_t beats);
// The largest of the three phase currents, squared.
float rr_measure_busiest_norm(const rr_measure *m);
// Whether negative-sequence current stands clear of noise and of what a slip leaks into it.
bool rr_measure_unbalanced(const rr_measure *m, const rr_setup *setup);
// Whether the current is dying away, as it does while a breaker opens.
bool rr_measure_fading(const rr_measure *m);
// Whether the currents look as though a CT saturates.
bool rr_measure_distorted(const rr_measure *m, const rr_setup *setup);

#endif
