// A source of current that follows the grid's voltage: an inverter, or a negative load.
#ifndef RR_PLANT_INVERTER_H
#define RR_PLANT_INVERTER_H

#include <stdbool.h>
#include <stdint.h>

typedef struct {
    double re, im;
} rr_vector;

// Its branch is a resistor that carries the wanted current, and whatever of the voltage is not of
// the fundamental. So it damps the network's ringing, which a bare current source would feed.
// Currents are in its own per unit.
typedef struct {
    int32_t branch;
    double resistance;
    bool negative_load; // its current is the voltage itself, and it needs no phase lock
    double limit;       // on the peak of any phase
    double power, reactive_current, normal_voltage;
    double positive_gain, negative_gain; // reactive current for each unit of voltage
    double trip_voltage;
    double response_rate;             // the step over the current's time constant
    rr_vector turn;                   // of the fundamental, in a step
    rr_vector positive, negative;     // the voltage's sequences, on the alpha and beta axes
    double angle_rad, slip_rad_per_s; // of the phase lock, ahead of the synchronous reference
    rr_vector forward, backward;      // the current's sequences, each in its own turning frame
} rr_inverter;

#endif
