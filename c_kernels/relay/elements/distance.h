// The zones, loop by loop.
#ifndef RR_DISTANCE_H
#define RR_DISTANCE_H

#include "relay/elements/holds.h"
#include "relay/elements/subcycle.h"

typedef struct {
    int32_t inside, outside; // points
} rr_pickup;

typedef struct {
    uint32_t loops[RR_ZONES], reverse_loops[RR_REVERSE_ZONES]; // which have picked up
    rr_pickup pickups[RR_ZONES], reverse_pickups[RR_REVERSE_ZONES];
    rr_holds holds;
    rr_subcycle subcycle;
} rr_distance;

void rr_distance_step(rr_distance *d, const rr_view *view);

#endif
