// Loss of potential: a blown VT fuse changes the voltage and leaves the current as it was.
#ifndef RR_POTENTIAL_H
#define RR_POTENTIAL_H

#include "relay/measure/measure.h"

typedef struct {
    bool doubted; // distance must wait
    bool suspect; // and a low voltage is no sign of a fault, even at an end with no current
    bool lost;    // and this raises ALARM
    bool holding; // it was lost, and has not been healthy since
    int32_t fallen_beats, lopsided_beats, healthy_beats;
    int32_t unloaded_beats, loading_beats; // lopsided without load, and the wait as load comes
    rr_sequences before;
} rr_potential;

// Call on each beat.
void rr_potential_step(rr_potential *p, const rr_measure *m, const rr_setup *setup);

#endif
