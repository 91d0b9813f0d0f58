// The voltages on the two sides of the open breaker: dead line, and synchronism (25).
#ifndef RR_SYNCHRONISM_H
#define RR_SYNCHRONISM_H

#include "relay/measure/measure.h"

#define RR_SLIP_CYCLES 8 // 0.05 Hz is 0.3 degrees a cycle, too little to read from one

typedef struct {
    rr_phasor own_sum, other_sum;     // over this cycle so far
    rr_phasor across[RR_SLIP_CYCLES]; // of the last cycles, at the angle between the two
    int32_t points, cycle, live_cycles, fitting_cycles;
    bool dead_line, in_step;
} rr_synchronism;

// Call at every point with the latest sample, in primary units.
void rr_synchronism_step(rr_synchronism *s, const rr_measure *m, const rr_setup *setup,
                         const float sample[RR_MAX_CHANNELS], bool potential_lost);

#endif
