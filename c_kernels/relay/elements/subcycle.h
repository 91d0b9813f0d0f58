// Zone 1 in a third of a cycle, from the line's differential equation.
#ifndef RR_SUBCYCLE_H
#define RR_SUBCYCLE_H

#include "relay/elements/view.h"

// Sums over the points since a change, for each loop. v is the voltage, z the replica current and
// f the change in the current, which stands in for the current in the fault.
typedef struct {
    float vv[RR_WIDTH], vz[RR_WIDTH], vf[RR_WIDTH], zz[RR_WIDTH], zf[RR_WIDTH], ff[RR_WIDTH];
    float dv_dv[RR_WIDTH], dv_dz[RR_WIDTH], dz_dz[RR_WIDTH]; // of the changes from a cycle before
    float reach_change[RR_WIDTH]; // how the voltage at the reach changed, squared
    float load[RR_WIDTH];         // the replica of a cycle before, squared
    float ripple[RR_WIDTH];       // what is not a sine in the replica's change, squared
    float last_dz[2][RR_WIDTH];   // newest first
} rr_subcycle_sums;

typedef struct {
    rr_subcycle_sums sums;
    bool armed;
    uint32_t loops; // picked up, until the phasors can take over
} rr_subcycle;

// Call at every point. Returns the loops that it has picked up.
uint32_t rr_subcycle_step(rr_subcycle *s, const rr_view *view, bool in_zone_2);

#endif
