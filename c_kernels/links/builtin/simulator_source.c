#include "links/builtin/simulator_source.h"

#include "tick/tick.h"

_Static_assert(RR_PLANT_STEP_US * 1000 == RR_TICK_NS, "the simulator steps once a tick");

static bool coil_energised(rr_simulator_source *simulator, const rr_tick *tick)
{
    if (!simulator->wire_ticks)
        return __atomic_load_n(&simulator->tripped_from_outside, __ATOMIC_ACQUIRE);
    /* The word is already one tick old. */
    const int64_t arrival = simulator->steps + simulator->wire_ticks - 1;
    simulator->wire[arrival % RR_WIRE_TICKS] = tick->signals & RR_TRIP;
    return simulator->wire[simulator->steps % RR_WIRE_TICKS];
}

static void note_rotors(rr_simulator_source *simulator)
{
    double *row = simulator->rotor_row;
    row[0] = (double)simulator->steps;
    for (int32_t k = 0; k < simulator->plant->machine_count; k++) {
        row[1 + 2 * k] = rr_plant_rotor_angle_rad(simulator->plant, k);
        row[2 + 2 * k] = rr_plant_rotor_speed_pu(simulator->plant, k);
    }
    rr_ring_write(simulator->rotors, row);
}

static size_t step(rr_source *source, const rr_tick *tick, rr_sample batch[RR_SOURCE_BATCH])
{
    rr_simulator_source *simulator = (rr_simulator_source *)source;
    const bool trip = coil_energised(simulator, tick);
    if (trip && simulator->trip_received_step == RR_NEVER)
        simulator->trip_received_step = simulator->steps;
    rr_plant_step(simulator->plant, trip, batch[0].values);
    const bool open = !rr_plant_breaker_poles(simulator->plant);
    batch[0].inputs = (open ? RR_IN_BREAKER_OPEN : 0u) |
                      (rr_plant_fault_applied(simulator->plant) ? RR_IN_FAULT : 0u);
    if (simulator->breaker_opened_step == RR_NEVER && open)
        simulator->breaker_opened_step = simulator->steps;
    if (simulator->rotors && simulator->steps % RR_ROTOR_STEPS == 0)
        note_rotors(simulator);
    simulator->steps++;
    return 1;
}

void rr_simulator_source_init(rr_simulator_source *simulator, rr_plant *plant, int64_t wire_ticks)
{
    *simulator = (rr_simulator_source){.source = {.poll = step},
                                       .plant = plant,
                                       .wire_ticks = wire_ticks,
                                       .trip_received_step = RR_NEVER,
                                       .breaker_opened_step = RR_NEVER};
}

void rr_simulator_source_trip(rr_simulator_source *simulator)
{
    __atomic_store_n(&simulator->tripped_from_outside, true, __ATOMIC_RELEASE);
}
