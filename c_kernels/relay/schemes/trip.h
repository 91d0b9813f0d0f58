// Zone timers and the trip, which seals in until the current is gone.
#ifndef RR_TRIP_H
#define RR_TRIP_H

#include "relay/setup.h"

typedef struct {
    int64_t started[RR_ZONES]; // the sample at which each timer did
    uint32_t timing;           // a bit for each zone whose timer runs
    uint32_t poles;            // a bit for each of A, B and C that is told to open
    int64_t earliest_drop;     // a sample
    int64_t out_of_step_ends;  // a sample
    uint32_t cause;
} rr_trip;

// What the schemes ask for at one point. The first to ask gives the cause.
typedef struct {
    uint32_t poles, cause;
} rr_demand;

typedef struct {
    uint32_t free_loops[RR_ZONES]; // picked up and not restrained
    uint32_t deferred; // a bit for each zone whose timer runs on, but may not trip just now
    rr_demand demand;
    bool three_pole;  // no trip may be of one pole
    uint32_t flowing; // a bit for each phase that carries current
} rr_trip_input;

void rr_demand_trip(rr_demand *demand, uint32_t poles, uint32_t cause);
// Only one phase to ground may be cleared by its own pole.
uint32_t rr_poles_for(uint32_t loops);
void rr_trip_step(rr_trip *trip, const rr_setup *setup, int64_t sample, const rr_trip_input *in);
// Raise OST for the minimum pulse, and trip.
void rr_trip_out_of_step(rr_trip *trip, const rr_setup *setup, int64_t sample);

#endif
