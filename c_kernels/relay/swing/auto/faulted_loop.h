// Which loop an unbalanced fault is on, when a swing may have brought healthy ones into the zones.
#ifndef RR_FAULTED_LOOP_H
#define RR_FAULTED_LOOP_H

#include "relay/swing/swing.h"

// Fading means of the products of a loop's voltage v, replica z and negative-sequence current f.
typedef struct {
    float vv, vz, vf, zz, zf, ff;
} rr_fit;

typedef struct {
    rr_fit fits[RR_LOOPS];
    int32_t beats;        // in the means
    bool changed;         // an abrupt change has been seen,
    float standing_share; // and this was I2 over I1 before it
} rr_faulted_loop;

// Call on each beat. Returns the loops that fit a fault about as well as any does: none unless the
// currents are steadily unbalanced, and one does fit.
uint32_t rr_faulted_loop_step(rr_faulted_loop *f, const rr_swing_input *in, bool swinging);

#endif
