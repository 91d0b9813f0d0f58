// One step of the whole system: switchings, generators, the network, the relays' samples.
#include "plant/internal.h"

// The poles of a branch that a relay has tripped. Only that relay closes them again.
static uint8_t tripped(const rr_plant *plant, int32_t branch)
{
    for (int32_t index = 0; index < plant->bay_count; index++)
        if (plant->bays[index].breaker == branch)
            return plant->bays[index].tripped;
    return 0;
}

static void run_switchings(rr_plant *plant)
{
    for (; plant->switchings_done < plant->switching_count; plant->switchings_done++) {
        const rr_switching *switching = &plant->switchings[plant->switchings_done];
        if (switching->step > plant->step)
            return;
        rr_branch *branch = &plant->network.branches[switching->branch];
        if (switching->close) {
            const uint8_t poles = switching->poles & (uint8_t)~tripped(plant, switching->branch);
            branch->closed |= poles;
            branch->opening &= (uint8_t)~poles;
            plant->network.factorised = false;
        } else {
            branch->opening |= switching->poles & branch->closed;
        }
    }
}

void rr_plant_step(rr_plant *plant)
{
    rr_branch *branches = plant->network.branches;
    run_switchings(plant);
    for (int32_t index = 0; index < plant->fault_count; index++)
        rr_fault_step(&plant->faults[index], plant);
    for (int32_t index = 0; index < plant->bay_count; index++)
        rr_bay_operate(&plant->bays[index], &plant->network, plant->step);
    for (int32_t index = 0; index < plant->machine_count; index++) {
        rr_machine *machine = &plant->machines[index];
        rr_machine_step(machine, plant, &branches[machine->branch]);
    }
    for (int32_t index = 0; index < plant->source_count; index++) {
        rr_fixed_source *source = &plant->sources[index];
        rr_fixed_source_step(source, plant, &branches[source->branch]);
    }
    for (int32_t index = 0; index < plant->inverter_count; index++) {
        rr_inverter *inverter = &plant->inverters[index];
        rr_inverter_step(inverter, plant, &branches[inverter->branch]);
    }
    for (int32_t index = 0; index < plant->wave_count; index++)
        rr_wave_arrive(&plant->waves[index], branches);
    rr_network_step(&plant->network);
    for (int32_t index = 0; index < plant->wave_count; index++)
        rr_wave_leave(&plant->waves[index], &plant->network);
    for (int32_t index = 0; index < plant->bay_count; index++)
        rr_bay_measure(&plant->bays[index], &plant->network);
    plant->step++;
    plant->reference_rad += plant->rad_per_step;
    if (plant->reference_rad >= RR_TURN_RAD)
        plant->reference_rad -= RR_TURN_RAD;
}

static void note_rotors(const rr_plant *plant, int64_t row, double *angles_rad, double *speeds_pu)
{
    for (int32_t machine = 0; machine < plant->machine_count; machine++) {
        angles_rad[row * plant->machine_count + machine] = rr_plant_rotor_angle_rad(plant, machine);
        speeds_pu[row * plant->machine_count + machine] = rr_plant_rotor_speed_pu(plant, machine);
    }
}

void rr_plant_run(rr_plant *plant, int64_t count, int32_t channels, float *samples,
                  double *angles_rad, double *speeds_pu)
{
    for (int64_t step = 0; step < count; step++) {
        rr_plant_step(plant);
        for (int32_t channel = 0; channel < channels; channel++)
            *samples++ = plant->bays[0].sample[channel];
        note_rotors(plant, step, angles_rad, speeds_pu);
    }
}

void rr_plant_run_ends(rr_plant *plant, int64_t count, int32_t stride, const rr_end_probe *probes,
                       int32_t probe_count, float *samples, double *angles_rad, double *speeds_pu)
{
    for (int64_t row = 0; row < count; row++) {
        rr_plant_step(plant);
        for (int32_t probe = 0; probe < probe_count; probe++)
            rr_end_probe_measure(&probes[probe], &plant->network,
                                 &samples[6 * (probe * count + row)]);
        note_rotors(plant, row, angles_rad, speeds_pu);
        for (int32_t skipped = 1; skipped < stride; skipped++)
            rr_plant_step(plant);
    }
}

double rr_plant_rotor_angle_rad(const rr_plant *plant, int32_t machine)
{
    return plant->machines[machine].angle_rad;
}

double rr_plant_rotor_speed_pu(const rr_plant *plant, int32_t machine)
{
    return plant->running_pu + plant->machines[machine].slip_pu;
}

void rr_plant_close_breaker(rr_plant *plant, int32_t bay)
{
    __atomic_store_n(&plant->bays[bay].closed_by_hand, 1, __ATOMIC_RELAXED);
}

uint8_t rr_plant_breaker_poles(const rr_plant *plant, int32_t bay)
{
    return plant->network.branches[plant->bays[bay].breaker].closed;
}
