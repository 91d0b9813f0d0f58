#include "relay/schemes/trip.h"

#include "relay/maths.h"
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

void rr_demand_trip(rr_demand *demand, uint32_t poles, uint32_t cause)
{
    *demand = (rr_demand){demand->poles | poles, demand->poles ? demand->cause : cause};
}

uint32_t rr_poles_for(uint32_t loops)
{
    return loops <= RR_GROUND_LOOPS && rr_one_bit(loops) ? loops : RR_ALL_PHASES;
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
            operate(trip, setup, sample, RR_BY_ZONE1 + zone,
                    zone == 0 ? rr_poles_for(in->free_loops[zone]) : RR_ALL_PHASES);
    }
    if (in->demand.poles)
        operate(trip, setup, sample, in->demand.cause, in->demand.poles);
    else if (!trip->timing && !(trip->poles & in->flowing) && sample >= trip->earliest_drop)
        trip->poles = 0;
    // A sequence goes on from one pole open or from three, never from two.
    if (trip->poles && (in->three_pole || (setup->schemes && !rr_one_bit(trip->poles))))
        operate(trip, setup, sample, trip->cause, RR_ALL_PHASES);
}

void rr_trip_out_of_step(rr_trip *trip, const rr_setup *setup, int64_t sample)
{
    operate(trip, setup, sample, RR_BY_OST, RR_ALL_PHASES);
    trip->out_of_step_ends = trip->earliest_drop = sample + setup->pulse_samples;
}
