#include "relay/schemes/trip.h"

#include "relay/signals.h"

static void operate(rr_trip *trip, const rr_setup *setup, int64_t sample, uint32_t cause,
                    uint32_t poles)
{
    if (!trip->poles)
        trip->cause = cause;
    if (poles & ~trip->poles)
        trip->earliest_drop = sample + setup->pulse_samples;
    trip->poles |= poles;
}

// Only one phase grounded in zone 1 may be cleared by its own pole.
static uint32_t poles_for(uint32_t zone, uint32_t loops)
{
    const bool one_ground_loop = loops <= RR_GROUND_LOOPS && (loops & (loops - 1)) == 0;
    return zone == 0 && one_ground_loop ? loops : RR_ALL_PHASES;
}

void rr_trip_step(rr_trip *trip, const rr_setup *setup, int64_t sample, const rr_trip_input *in)
{
    const uint32_t was_timing = trip->timing;
    trip->timing = 0;
    for (uint32_t zone = 0; zone < RR_ZONES; zone++) {
        if (!in->free_loops[zone])
            continue;
        trip->timing |= 1u << zone;
        if (!(was_timing >> zone & 1u))
            trip->started[zone] = sample;
        if (!(in->deferred >> zone & 1u) &&
            sample - trip->started[zone] >= setup->delay_samples[zone])
            operate(trip, setup, sample, RR_BY_ZONE1 + zone, poles_for(zone, in->free_loops[zone]));
    }
    if (in->onto_fault)
        operate(trip, setup, sample, RR_BY_ONTO_FAULT, RR_ALL_PHASES);
    else if (!trip->timing && !(trip->poles & in->flowing) && sample >= trip->earliest_drop)
        trip->poles = 0;
}

void rr_trip_out_of_step(rr_trip *trip, const rr_setup *setup, int64_t sample)
{
    operate(trip, setup, sample, RR_BY_OST, RR_ALL_PHASES);
    trip->out_of_step_ends = trip->earliest_drop = sample + setup->pulse_samples;
}
