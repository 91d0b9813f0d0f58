/* The built-in simulator as a source: one step a tick, with its breakers' coils, and optionally a
 * second relay at the line's far end. */
#ifndef RR_SIMULATOR_SOURCE_H
#define RR_SIMULATOR_SOURCE_H

#include <stdbool.h>

#include "plant/plant.h"
#include "relay/relay.h"
#include "tick/ring.h"
#include "tick/source.h"

#define RR_WIRE_TICKS 4096 /* a wire's delay, or the channel's, is less than this */
#define RR_NEVER -1
#define RR_ROTOR_STEPS 20 /* a row a millisecond: rotors swing at a few hertz */

typedef struct {
    uint32_t words[RR_WIRE_TICKS]; /* its relay's signals, of the latest steps */
    int64_t trip_received_step;    /* the first with a trip coil energised, or RR_NEVER */
    int64_t breaker_opened_step;   /* the first with every pole open, or RR_NEVER */
    int64_t pole_opened_step;      /* the first with any open after a trip, or RR_NEVER */
    int64_t reclosed_step;         /* the first with all closed after that, or RR_NEVER */
} rr_line_end;

typedef struct {
    rr_relay *relay;    /* NULL for none */
    rr_ring *samples;   /* rr_sample */
    rr_ring *changes;   /* rr_change */
    int64_t wire_ticks; /* to its breaker, from 1 up */
    int64_t channel_ticks;
    int32_t outage_count;
    const rr_span *outages; /* while nothing arrives, either way */
} rr_remote;

typedef struct {
    rr_source source;
    rr_plant *plant;
    /* Ticks from the sample that decides TRIP to the step that feels it, from 1 up. With 0 there
     * is no wire, and the near relay's signals come from outside. */
    int64_t wire_ticks;
    bool single_pole;      /* the coils follow TRIP_A, B and C, rather than TRIP */
    uint32_t held, pulsed; /* signals from outside: on now, and since the last step */
    uint32_t far_pressed;  /* inputs from outside, for the far relay */
    int64_t steps;
    rr_line_end ends[2];
    rr_remote remote;
    rr_sample far_sample; /* of the step before */
    /* Optional. A row is the step, then each machine's angle in radians and speed per unit. */
    rr_ring *rotors;
    double *rotor_row; /* room for one */
} rr_simulator_source;

void rr_simulator_source_init(rr_simulator_source *simulator, rr_plant *plant, int64_t wire_ticks);

/* Set one signal from outside. A stalled tick misses no pulse. Any thread may call this. */
void rr_simulator_source_set(rr_simulator_source *simulator, uint32_t signal, bool on);

/* Set the far relay's inputs from outside. Any thread may call this. */
void rr_simulator_source_press_far(rr_simulator_source *simulator, uint32_t inputs);

/* The coils that a signal word energises. */
uint8_t rr_coils_of(uint32_t signals, bool single_pole);

#endif
