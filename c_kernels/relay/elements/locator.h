// Which phases a fault is on, and where, from this end alone.
#ifndef RR_LOCATOR_H
#define RR_LOCATOR_H

#include "relay/measure/measure.h"

#define RR_LOCATOR_BEATS 5

typedef struct {
    bool known;
    uint32_t phases; // A, B, C and ground
    float lines;
    rr_phasor load; // the positive-sequence replica before the fault
    float drift;    // how far it was moving in a beat
    int32_t beats;  // since the fault began; 0 when none has
    rr_sequences mean;
    float estimates[RR_LOCATOR_BEATS];
    float spread; // of those that gave `lines`
} rr_locator;

// Call on each beat.
void rr_locator_step(rr_locator *l, const rr_measure *m, const rr_setup *setup, bool picked_up);

#endif
