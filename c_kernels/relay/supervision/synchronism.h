// The voltages on the two sides of the open breaker: dead line, and synchronism (25).
#ifndef RR_SYNCHRONISM_H
#define RR_SYNCHRONISM_H

#include "relay/measure/measure.h"

typedef struct {
    rr_phasor own_sum, other_sum; // over this cycle so far
    rr_phasor across;             // the last cycle's, at the angle between the two
    rr_phasor turn;               // of that in a cycle, smoothed
    int32_t points, live_cycles;
    bool dead_line, in_step;
} rr_synchronism;

// Call at every point with the latest sample, in primary units.
void rr_synchronism_step(rr_synchronism *s, const rr_measure *m, const rr_setup *setup,
                         const float sample[RR_MAX_CHANNELS], bool potential_lost);

#endif
