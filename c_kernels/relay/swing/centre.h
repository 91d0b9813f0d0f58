// The voltage at a swing's centre: the part of V1 that lies across the line's drop. It is about
// cos(delta / 2) whatever the impedances, and passes through zero as the poles slip.
// This is the swing-centre voltage of Benmouyal, Hou and Tziouvaras, turned to the line angle.
#ifndef RR_CENTRE_H
#define RR_CENTRE_H

#include "relay/measure/measure.h"

// A rate compares two windows a cycle apart, and neither may straddle a switching.
#define RR_RATE_SETTLED_POINTS 68

typedef struct {
    float voltage;       // signed
    float closing_pu_s;  // how fast it shrinks
    bool near;           // the impedance is within sight of the zones
    bool slipped;        // at this beat
    float side;          // the voltage's sign before a slip; 0 when not known
    float outer_current; // the replica's greatest size in this approach
} rr_centre;

float rr_centre_voltage(const rr_sequences *s);
// Call on each beat. Nothing counts as a slip while `fault_on`.
void rr_centre_step(rr_centre *c, const rr_measure *m, const rr_setup *setup, bool fault_on);

#endif
