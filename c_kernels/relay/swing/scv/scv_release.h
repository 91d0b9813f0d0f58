// The faults that release the swing-centre voltage method's block.
#ifndef RR_SCV_RELEASE_H
#define RR_SCV_RELEASE_H

#include "relay/swing/scv/scv_slopes.h"
#include "relay/swing/swing.h"

typedef struct {
    uint32_t loops; // which are released
    bool three_phase;
    bool reverse; // a fault is on behind the relay
    int32_t flat_beats, phase_beats, ground_beats;
} rr_scv_release;

// Call on each beat. `near` is whether Z1 is in the starter zone.
void rr_scv_release_step(rr_scv_release *r, const rr_swing_input *in, const rr_scv_slopes *slopes,
                         bool near);

#endif
