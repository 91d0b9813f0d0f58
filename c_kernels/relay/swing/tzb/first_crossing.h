// The first zero crossing after a fault, taken at its word as Kang's thesis (2017) takes it.
// `first_swing.h` waits for the current to turn too, and still judges the swings that go deep.
#ifndef RR_FIRST_CROSSING_H
#define RR_FIRST_CROSSING_H

#include "relay/swing/tzb/first_swing.h"

typedef struct {
    float direction; // the speed's sign before the crossing; 0 until it has one
    int32_t outward_beats, reversed_beats;
    int32_t low_beats; // with the bus's voltage low
} rr_first_crossing;

// Call on each beat, after `rr_first_swing_step`. True at the beat when a crossing has held, which
// also shows that the fault is gone.
bool rr_first_crossing_step(rr_first_crossing *c, const rr_first_swing *swing,
                            const rr_swing_input *in, float speed_rad_s, float hold_s);

#endif
