#include "links/builtin/simulator_source.h"

#include "tick/tick.h"

_Static_assert(RR_PLANT_STEP_US * 1000 == RR_TICK_NS, "the simulator steps once a tick");

enum { NEAR, FAR };

uint8_t rr_coils_of(uint32_t signals, bool single_pole)
{
    const uint32_t poles = single_pole         ? signals / RR_TRIP_A & RR_COIL_POLES
                           : signals & RR_TRIP ? RR_COIL_POLES
                                               : 0;
    return (uint8_t)(poles | (signals & RR_CLOSE ? RR_COIL_CLOSE : 0) |
                     (signals & RR_BREAKER_FAILED ? RR_COIL_BACKUP : 0));
}

/* What an end's relay decided `ticks` steps ago. */
static uint32_t earlier(const rr_simulator_source *simulator, int end, int64_t ticks)
{
    return simulator->ends[end].words[(simulator->steps - ticks + RR_WIRE_TICKS) % RR_WIRE_TICKS];
}

static uint32_t near_contacts(rr_simulator_source *simulator)
{
    if (simulator->wire_ticks)
        return earlier(simulator, NEAR, simulator->wire_ticks);
    const uint32_t pulsed = __atomic_load_n(&simulator->pulsed, __ATOMIC_RELAXED)
                                ? __atomic_exchange_n(&simulator->pulsed, 0, __ATOMIC_ACQUIRE)
                                : 0;
    return pulsed | __atomic_load_n(&simulator->held, __ATOMIC_ACQUIRE);
}

/* The inputs that the channel brings from an end. */
static uint32_t received_from(const rr_simulator_source *simulator, int end)
{
    const rr_remote *remote = &simulator->remote;
    for (int32_t k = 0; k < remote->outage_count; k++)
        if (remote->outages[k].start <= simulator->steps &&
            simulator->steps < remote->outages[k].end)
            return 0;
    const uint32_t sent = earlier(simulator, end, remote->channel_ticks);
    return (sent & RR_SEND ? RR_IN_RECEIVE : 0u) |
           (sent / RR_SEND_A & RR_ALL_PHASES) * RR_IN_RECEIVE_A |
           (sent & RR_BREAKER_FAILED ? RR_IN_TRANSFER_TRIP : 0u);
}

static void note_first(int64_t *first, bool condition, int64_t step)
{
    if (condition && *first == RR_NEVER)
        *first = step;
}

static rr_sample sample_at(rr_simulator_source *simulator, int place)
{
    const rr_bay *bay = &simulator->plant->bays[place];
    rr_line_end *end = &simulator->ends[place];
    const uint8_t closed = rr_plant_breaker_poles(simulator->plant, place);
    note_first(&end->trip_received_step, bay->coils & RR_COIL_POLES, simulator->steps);
    note_first(&end->breaker_opened_step, !closed, simulator->steps);
    note_first(&end->pole_opened_step, bay->tripped & ~closed, simulator->steps);
    note_first(&end->reclosed_step, end->pole_opened_step != RR_NEVER && closed == RR_ALL_POLES,
               simulator->steps);
    rr_sample sample = {.inputs =
                            (closed ? 0u : RR_IN_BREAKER_OPEN) |
                            (rr_plant_fault_applied(simulator->plant) ? RR_IN_FAULT : 0u) |
                            (simulator->remote.relay ? received_from(simulator, !place) : 0u)};
    for (int channel = 0; channel < RR_MAX_CHANNELS; channel++)
        sample.values[channel] = bay->sample[channel];
    return sample;
}

/* It takes each sample at the start of the next tick, still before anything depends on its word.
 * So the two relays' heavy steps, which come at the same samples, do not share a tick. */
static void step_far_relay(rr_simulator_source *simulator)
{
    const rr_remote *remote = &simulator->remote;
    rr_sample sample = simulator->far_sample;
    sample.inputs |= __atomic_load_n(&simulator->far_pressed, __ATOMIC_RELAXED);
    rr_change changes[RR_MAX_CHANGES_PER_STEP];
    rr_capture capture = {.changes = changes};
    simulator->ends[FAR].words[(simulator->steps - 1) % RR_WIRE_TICKS] =
        rr_relay_step(remote->relay, sample.values, sample.inputs, &capture);
    rr_ring_write(remote->samples, &sample);
    for (size_t k = 0; k < capture.change_count; k++)
        rr_ring_write(remote->changes, &changes[k]);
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
    rr_bay *bays = simulator->plant->bays;
    /* The tick's word is that of the step before. */
    simulator->ends[NEAR].words[(simulator->steps + RR_WIRE_TICKS - 1) % RR_WIRE_TICKS] =
        tick->signals;
    if (simulator->remote.relay && simulator->steps)
        step_far_relay(simulator);
    bays[NEAR].coils = rr_coils_of(near_contacts(simulator), simulator->single_pole);
    if (simulator->remote.relay)
        bays[FAR].coils = rr_coils_of(earlier(simulator, FAR, simulator->remote.wire_ticks),
                                      simulator->single_pole);
    rr_plant_step(simulator->plant);
    batch[0] = sample_at(simulator, NEAR);
    if (simulator->remote.relay)
        simulator->far_sample = sample_at(simulator, FAR);
    if (simulator->rotors && simulator->steps % RR_ROTOR_STEPS == 0)
        note_rotors(simulator);
    simulator->steps++;
    return 1;
}

void rr_simulator_source_init(rr_simulator_source *simulator, rr_plant *plant, int64_t wire_ticks)
{
    *simulator =
        (rr_simulator_source){.source = {.poll = step}, .plant = plant, .wire_ticks = wire_ticks};
    for (rr_line_end *end = simulator->ends; end < simulator->ends + 2; end++)
        end->trip_received_step = end->breaker_opened_step = end->pole_opened_step =
            end->reclosed_step = RR_NEVER;
}

void rr_simulator_source_press_far(rr_simulator_source *simulator, uint32_t inputs)
{
    __atomic_store_n(&simulator->far_pressed, inputs, __ATOMIC_RELAXED);
}

void rr_simulator_source_set(rr_simulator_source *simulator, uint32_t signal, bool on)
{
    if (on) {
        __atomic_fetch_or(&simulator->pulsed, signal, __ATOMIC_RELEASE);
        __atomic_fetch_or(&simulator->held, signal, __ATOMIC_RELEASE);
    } else {
        __atomic_fetch_and(&simulator->held, ~signal, __ATOMIC_RELEASE);
    }
}
