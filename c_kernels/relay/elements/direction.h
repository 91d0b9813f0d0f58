// Whether a fault is ahead of the relay or behind it, where the mho alone cannot be trusted to say.
#ifndef RR_DIRECTION_H
#define RR_DIRECTION_H

#include "relay/elements/view.h"

typedef struct {
    float energy; // that the last change has sent into the line, in its first quarter cycle
    int32_t behind_points; // left for which it counts as behind; the last waits for clean currents
} rr_direction;

// By the negative-sequence impedance alone.
bool rr_unbalance_is_behind(const rr_measure *m);
// Of a fault too weak for the zones, by the negative- or else the zero-sequence impedance.
int rr_unbalance_direction(const rr_measure *m, const rr_setup *setup);
// Of the phase currents, be they a fault's or a load's.
int rr_phase_direction(const rr_view *view);
// Call at every point. Returns RR_AHEAD, RR_BEHIND, or RR_UNKNOWN when there is nothing to go by.
int rr_direction_step(rr_direction *d, const rr_measure *m, const rr_setup *setup,
                      uint32_t open_poles, bool picked_up);

#endif
