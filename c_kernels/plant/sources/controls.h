// A machine's controls, in its own per unit. A `rate` is the step over a time constant.
#ifndef RR_PLANT_CONTROLS_H
#define RR_PLANT_CONTROLS_H

#include <stdbool.h>

// IEEE type 1 (IEEE Committee Report 1968), with a lead and lag before its regulator.
typedef struct {
    bool fitted;
    double reference, sensor_rate;
    double least_error, most_error;
    bool bus_fed; // its limits are those at 1 pu, and follow `supply`
    double supply, supply_rate;
    double gain, regulator_rate, least, most;
    double self_excitation, field_rate, saturation, saturation_exponent;
    bool quadratic; // the saturation rises from `saturation_start`, not exponentially
    double saturation_start;
    double lagging_share, lag_rate;      // 1 - TC / TB
    double feedback_gain, feedback_rate; // KF / TF
    double sensed, lagged_error, regulator, lagged_field;
} rr_exciter;

// TGOV1: droop, a valve with limits, and a reheater.
typedef struct {
    bool fitted;
    double reference, gain, valve_rate, least, most;
    double prompt_share, reheat_rate; // T2 / T3
    double valve, reheater;
} rr_governor;

#endif
