/* The built-in simulator as a source: one step a tick, with its breaker's trip coil. */
#ifndef RR_SIMULATOR_SOURCE_H
#define RR_SIMULATOR_SOURCE_H

#include <stdbool.h>

#include "plant/plant.h"
#include "tick/ring.h"
#include "tick/source.h"

#define RR_WIRE_TICKS 4096 /* the wire's delay is less than this */
#define RR_NEVER -1
#define RR_ROTOR_STEPS 20 /* a row a millisecond: rotors swing at a few hertz */

typedef struct {
    rr_source source;
    rr_plant *plant;
    /* Ticks from the sample that decides TRIP to the step that feels it, from 1 up. With 0 there
     * is no wire, and the trip comes from outside. */
    int64_t wire_ticks;
    bool wire[RR_WIRE_TICKS];
    bool tripped_from_outside;
    int64_t steps;
    int64_t trip_received_step;  /* the first with the coil energised, or RR_NEVER */
    int64_t breaker_opened_step; /* the first with every pole open, or RR_NEVER */
    /* Optional. A row is the step, then each machine's angle in radians and speed per unit. */
    rr_ring *rotors;
    double *rotor_row; /* room for one */
} rr_simulator_source;

void rr_simulator_source_init(rr_simulator_source *simulator, rr_plant *plant, int64_t wire_ticks);

/* Energise the coil. It latches, so a stalled tick misses no pulse. Any thread may call this. */
void rr_simulator_source_trip(rr_simulator_source *simulator);

#endif
