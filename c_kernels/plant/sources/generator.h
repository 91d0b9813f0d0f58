// What drives the network: synchronous machines and fixed sources. Each sets one branch's emf.
#ifndef RR_PLANT_GENERATOR_H
#define RR_PLANT_GENERATOR_H

#include <stdint.h>

#include "plant/sources/controls.h"

// One rotor axis with two windings, in the machine's own per unit (Sauer and Pai 1998).
typedef struct {
    double transient_gap;   // x - x'
    double damper_gap;      // x' - xl
    double transient_share; // (x'' - xl) / (x' - xl)
    double damper_reaction; // (x' - x'') / (x' - xl)^2
    double transient_rate;  // step / T'0
    double damper_rate;     // step / T''0
    double transient_flux, damper_flux;
} rr_rotor_axis;

// A voltage behind the subtransient reactance, which is the same on both axes.
typedef struct {
    int32_t branch;
    double current_scale; // from the system's per unit to the machine's
    double inertia_rate;  // step / 2H
    double damping;
    double field_voltage, shaft_torque;
    double saturation, saturation_start, q_saturation_share; // quadratic, as in GENROU
    rr_exciter exciter;
    rr_governor governor;
    rr_rotor_axis d, q;
    double angle_rad; // of the q axis, ahead of the synchronous reference; never wrapped
    double slip_pu;
    double cosine, sine;             // of the q axis's position at the last step
    double flux[2], earlier_flux[2]; // subtransient, on the stator's alpha and beta axes
} rr_machine;

typedef struct {
    int32_t order;
    double share; // of the fundamental
} rr_harmonic;

// From `step` on, a source's slip moves to `rad_per_step` over `ramp_steps`, which is at least 1.
typedef struct {
    int64_t step, ramp_steps;
    double rad_per_step;
} rr_slip;

typedef struct {
    int32_t branch;
    double magnitude, angle_rad; // ahead of the synchronous reference
    int32_t harmonic_count, slips_left;
    const rr_harmonic *harmonics;
    const rr_slip *slips; // those still to come, sorted by step
    double slip_rad_per_step, target_rad_per_step;
    int64_t ramp_steps_left;
} rr_fixed_source;

#endif
