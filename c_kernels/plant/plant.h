// The simulated power system. The caller builds it, owns its memory and steps it.
#ifndef RR_PLANT_H
#define RR_PLANT_H

#include "plant/bay.h"
#include "plant/fault.h"
#include "plant/line_end.h"
#include "plant/network.h"
#include "plant/sources/generator.h"
#include "plant/sources/inverter.h"
#include "plant/wave.h"

#define RR_PLANT_STEP_US 50

// Poles close at once. They open at their next current zero.
typedef struct {
    int64_t step;
    int32_t branch;
    uint8_t poles;
    bool close;
} rr_switching;

typedef struct {
    rr_network network;
    int32_t machine_count, source_count, switching_count, wave_count, inverter_count;
    rr_machine *machines;
    rr_fixed_source *sources;
    rr_inverter *inverters;
    rr_wave_line *waves;
    const rr_switching *switchings; // sorted by step
    int32_t switchings_done, fault_count;
    rr_fault *faults;
    int64_t step;           // the number of the next sample
    double reference_rad;   // the synchronous reference at the next sample
    double rad_per_step;    // of that reference
    double running_pu;      // its frequency over the nominal one
    double derivative_gain; // the integration rule's impedance for a reactance of 1
    int32_t bay_count;      // the relay's comes first
    rr_bay *bays;
} rr_plant;

// One step. Each bay follows its coils, and takes a sample.
void rr_plant_step(rr_plant *plant);

// `count` steps. Each writes `channels` of the first bay's sample, and an angle and a speed a
// machine.
void rr_plant_run(rr_plant *plant, int64_t count, int32_t channels, float *samples,
                  double *angles_rad, double *speeds_pu);

// `count` rows, one every `stride` steps from the next. `samples` is [probe][row][6].
void rr_plant_run_ends(rr_plant *plant, int64_t count, int32_t stride, const rr_end_probe *probes,
                       int32_t probe_count, float *samples, double *angles_rad, double *speeds_pu);

// How far a machine's q axis is ahead of the synchronous reference. It is never wrapped.
double rr_plant_rotor_angle_rad(const rr_plant *plant, int32_t machine);

// 1 at nominal frequency.
double rr_plant_rotor_speed_pu(const rr_plant *plant, int32_t machine);

// Whether the last step lay within a fault's set time.
bool rr_plant_fault_applied(const rr_plant *plant);

// The closed poles of a bay's breaker: RR_ALL_POLES when closed, 0 when open.
uint8_t rr_plant_breaker_poles(const rr_plant *plant, int32_t bay);

// Any thread may call the rest while another steps the plant. They act at its next step.

// Strike a dormant fault for `steps`. False if it is still busy with an earlier strike.
bool rr_plant_strike(rr_plant *plant, int32_t fault, uint8_t poles, bool grounded,
                     double resistance, int64_t steps);

// The first step of that fault's latest strike, or -1 until it has struck.
int64_t rr_plant_struck_step(const rr_plant *plant, int32_t fault);

// End every strike, as if its time were over.
void rr_plant_clear_faults(rr_plant *plant);

// Give a bay's breaker a closing pulse.
void rr_plant_close_breaker(rr_plant *plant, int32_t bay);

#endif
