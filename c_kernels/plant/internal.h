// What the plant's files share with each other.
#ifndef RR_PLANT_INTERNAL_H
#define RR_PLANT_INTERNAL_H

#include "plant/plant.h"

#define RR_TURN_RAD 6.283185307179586
#define RR_SQRT_3 1.7320508075688772
// A closed switch and an open neutral, as in relay_rt/simulator.
#define RR_LEAST_PU 1e-5
#define RR_UNGROUNDED_PU 1e12

// The part of a state's past that Gear's rule carries: dx/dt = 1.5 (x - past) / step.
static inline double rr_gear_past(double last, double earlier)
{
    return (4.0 * last - earlier) * (1.0 / 3.0);
}

static inline void rr_set_emf(rr_branch *branch, double alpha, double beta)
{
    branch->emf[0] = alpha;
    branch->emf[1] = 0.5 * (RR_SQRT_3 * beta - alpha);
    branch->emf[2] = -0.5 * (RR_SQRT_3 * beta + alpha);
}

// Replace the network's matrix by its factors L and D^-1.
void rr_sparse_factorise(rr_network *network);

// Replace the injected currents in `network->voltage` by the voltages.
void rr_sparse_solve(rr_network *network);

// Open the poles that have reached a current zero, then advance one step.
void rr_network_step(rr_network *network);

// A coupling's share of the network's step, in the order they are called.
void rr_coupling_stamp(const rr_coupling *coupling, rr_network *network);
void rr_coupling_remember(const rr_coupling *coupling, rr_network *network);
void rr_coupling_inject(const rr_coupling *coupling, rr_network *network);
void rr_coupling_update(const rr_coupling *coupling, rr_network *network);

// Strike, follow the arc or go out, before the network's step.
void rr_fault_step(rr_fault *fault, rr_plant *plant);

// Set the branch's emf from the last step's voltage.
void rr_inverter_step(rr_inverter *inverter, const rr_plant *plant, rr_branch *branch);

void rr_end_probe_measure(const rr_end_probe *probe, const rr_network *network, float sample[6]);

// Advance the rotor under the last step's current, and set the stator's emf for this step.
void rr_machine_step(rr_machine *machine, const rr_plant *plant, rr_branch *stator);

void rr_fixed_source_step(rr_fixed_source *source, const rr_plant *plant, rr_branch *branch);

// Set the emfs of the line's ends, before the network's step.
void rr_wave_arrive(const rr_wave_line *line, rr_branch *branches);

// Note what leaves each end, after it.
void rr_wave_leave(rr_wave_line *line, const rr_network *network);

// Follow the coils before the network's step, and take the sample after it.
void rr_bay_operate(rr_bay *bay, rr_network *network, int64_t step);
void rr_bay_measure(rr_bay *bay, const rr_network *network);

// One step of one phase. Each returns what the relay gets.
double rr_cvt_step(rr_cvt *cvt, int phase, double volts);
double rr_ct_step(rr_ct *ct, int phase, double amps);

// The next field voltage.
double rr_exciter_step(rr_exciter *exciter, double field, const double terminal[3]);

// The next shaft torque.
double rr_governor_step(rr_governor *governor, double slip_pu);

#endif
