// Notices a fault or a switching within a few points, and stays quiet through a swing.
#ifndef RR_ABRUPT_H
#define RR_ABRUPT_H

#include "relay/setup.h"

// Phasors are of one state of the system again this long after a change: a window and the filter.
#define RR_SETTLED_POINTS 36

typedef struct {
    int32_t since;              // points since the last change; the relay's own start counts as one
    float background[RR_WIDTH]; // an edge must be larger
    float peak[RR_WIDTH];
    float recent_peak[4][RR_WIDTH];       // of the last half cycles
    float change[RR_CYCLE / 4][RR_WIDTH]; // each point less the one a cycle before
} rr_abrupt;

void rr_abrupt_push(rr_abrupt *a, uint32_t point, const float now[RR_WIDTH],
                    const float cycle_ago[RR_WIDTH]);

#endif
