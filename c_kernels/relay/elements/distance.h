// The zones, loop by loop.
#ifndef RR_DISTANCE_H
#define RR_DISTANCE_H

#include "relay/elements/subcycle.h"
#include "relay/elements/transient.h"
#include "relay/measure/memory.h"

typedef struct {
    int32_t inside, outside; // points
} rr_pickup;

typedef struct {
    uint32_t loops[RR_ZONES], reverse_loops; // which have picked up
    rr_pickup pickups[RR_ZONES], reverse_pickup;
    bool changed_again; // the last abrupt change came with a zone already picked up
    rr_memory memory;
    rr_subcycle subcycle;
    rr_transient transient;
} rr_distance;

// `usable` is false while the voltages cannot be believed.
void rr_distance_step(rr_distance *d, const rr_measure *m, const rr_setup *setup,
                      uint32_t open_poles, bool usable);

#endif
