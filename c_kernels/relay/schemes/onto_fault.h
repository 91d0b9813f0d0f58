// Switch-onto-fault: a line that is closed onto a fault trips at once, wherever on it the fault is.
#ifndef RR_ONTO_FAULT_H
#define RR_ONTO_FAULT_H

#include "relay/measure/measure.h"

typedef struct {
    int32_t dead_beats, bolted_beats;
    int64_t armed_until; // a sample
    bool bolted;         // much current and no voltage
    bool operates;
} rr_onto_fault;

// Call on each beat.
void rr_onto_fault_step(rr_onto_fault *o, const rr_measure *m, const rr_setup *setup,
                        int64_t sample, bool breaker_open, bool in_zone_2, bool potential_lost);

#endif
