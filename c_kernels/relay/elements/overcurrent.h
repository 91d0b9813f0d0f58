// Phase, ground and negative-sequence overcurrent (50, 51 and 67).
#ifndef RR_OVERCURRENT_H
#define RR_OVERCURRENT_H

#include "relay/elements/view.h"

// What the three elements see. It is the same for every lane.
typedef struct {
    float multiple[RR_OVERCURRENTS]; // of the pickup; 0 if it flows the wrong way, or is blocked
    bool ground_behind;              // half the ground element's pickup flows to a fault behind
    bool settled;                    // the window holds no change, which looks unbalanced
    float beat_s;
} rr_currents;

typedef struct {
    float travel[RR_OVERCURRENTS];  // the share of its time that each has run
    int32_t beats[RR_OVERCURRENTS]; // for which each has been picked up
    uint32_t operating;             // a bit for each
} rr_overcurrent;

// Call both on each beat.
rr_currents rr_overcurrent_measure(const rr_view *view, bool pole_open);
// `swing` holds the phase element, which a swing's current would run.
void rr_overcurrent_step(rr_overcurrent *o, const rr_currents *currents, const rr_setup *setup,
                         bool swing);

#endif
