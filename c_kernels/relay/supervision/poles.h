// Open-pole detection, from the currents alone.
#ifndef RR_POLES_H
#define RR_POLES_H

#include "relay/measure/measure.h"

typedef struct {
    uint32_t open; // a bit for each of A, B and C
    int32_t idle_beats[3];
    uint32_t lagging;   // the one phase that has lost its load while the others carry theirs
    uint32_t refilling; // dead or open, or only just not: a VT on the line still reads low
    int32_t lagging_beats, closed_beats[3];
} rr_poles;

// A bit for each phase that carries next to no current just now.
uint32_t rr_idle_poles(const rr_measure *m, const rr_setup *setup);
// Call both on each beat. The second is quicker, and finds a pole open at the far end too.
void rr_poles_step(rr_poles *poles, const rr_measure *m, const rr_setup *setup, bool picked_up);

void rr_poles_find_lagging(rr_poles *poles, const rr_measure *m, const rr_setup *setup);

#endif
