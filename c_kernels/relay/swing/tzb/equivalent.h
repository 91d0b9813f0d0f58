// The grid as one machine at the relay's bus behind a reactance to an infinite bus (Kang and
// Gokaraju, 2016), solved from the local voltage and power.
#ifndef RR_EQUIVALENT_H
#define RR_EQUIVALENT_H

#include "relay/measure/measure.h"

typedef enum {
    RR_SPEED_BOTH_POWERS, // from the P and the Q equation: no pole at 90 degrees
    RR_SPEED_PRINTED,     // as Kang and Gokaraju print it
    RR_SPEED_POWER_ONLY,  // Medhekar and Hasabe: the same without dE/dt
} rr_speed_form;

typedef struct {
    float reactance; // in line lengths
    float sin_angle, cos_angle;
    float speed_rad_s; // over the last cycle
} rr_equivalent;

// All zeros without voltage or current. Call on a beat.
rr_equivalent rr_equivalent_solve(const rr_measure *m, const rr_setup *setup, float bus_voltage,
                                  rr_speed_form form);
// The same, well below the relay's least current: a swing can all but empty a line as it turns.
rr_equivalent rr_equivalent_solve_faint(const rr_measure *m, const rr_setup *setup,
                                        float bus_voltage, rr_speed_form form);

#endif
