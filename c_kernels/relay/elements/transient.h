// Keeps zone 1 from overreaching while a capacitive VT rings or a CT is saturated.
#ifndef RR_TRANSIENT_H
#define RR_TRANSIENT_H

#include "relay/measure/measure.h"

#define RR_TRANSIENT_BEATS 6

typedef struct {
    float margin;        // to take off zone 1's reach, in line lengths
    float ground_margin; // to take off its ground loops as well
    bool over;           // the margin has become negligible
    bool distorted;      // the currents of the last cycle are far from sines
    float energy;        // that the change first sent into the line: positive for a fault behind
    bool listening;      // to the first quarter cycle of a change
    rr_sequences before;
    rr_phasor z[RR_TRANSIENT_BEATS]; // of the nearest loop
} rr_transient;

// Call on each beat, with the loops that are picked up in any zone.
void rr_transient_step(rr_transient *t, const rr_measure *m, float reach, uint32_t loops);

#endif
