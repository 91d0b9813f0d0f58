/* Between the tick and the contact drivers: signal words out, the health of each link back. */
#ifndef RR_BUS_H
#define RR_BUS_H

#include <stdbool.h>

#include "relay/signals.h"
#include "tick/ring.h"

#define RR_MAX_DRIVERS 18
/* Beside the relay's signals in the word: the tick turns it on and off for as long as it runs. */
#define RR_HEARTBEAT 0x40000000
/* Likewise: the bus turns it on once `healthy_after` words in a row have had no ALARM. */
#define RR_HEALTHY 0x20000000
/* The signals whose every pulse is owed to the contacts, even once it has ended. */
enum {
    RR_TRIPS = RR_TRIP | RR_TRIP_A | RR_TRIP_B | RR_TRIP_C | RR_OST | RR_RETRIP | RR_BREAKER_FAILED
};

typedef struct {
    int64_t decided_ns;
    uint32_t signals;
} rr_output;

/* Contacts that are sent from the tick. A sender's own struct begins with an rr_sender.
 * A link that receives inputs on the tick takes its turn as one too. */
typedef struct rr_sender rr_sender;
struct rr_sender {
    /* Called at each change of the word, and at the end of every tick for repeats and rate limits.
     * It must not block or allocate. Returns false while its contacts cannot be reached. */
    bool (*send)(rr_sender *sender, uint32_t signals, int64_t now_ns);
};

/* One driver's place on the bus: a sender, or else a thread to wake. */
typedef struct {
    rr_sender *sender;
    int wake_fd; /* a non-blocking eventfd */
} rr_tap;

typedef struct {
    rr_ring *outputs; /* rr_output, one for each change of the word */
    rr_tap taps[RR_MAX_DRIVERS];
    unsigned driver_count;
    uint32_t healthy_after; /* 0: the bus leaves RR_HEALTHY as it is given */
    uint32_t calm_words;
    uint32_t turns; /* of rr_bus_send, so it moves for as long as the tick does */
    uint32_t signals;
    uint32_t link_faults; /* bit k: driver k cannot reach its contacts */
    uint32_t inputs;      /* RR_IN_ bits that are polled off the tick */
    uint32_t received;    /* and those that a tap receives on it */
    uint32_t pressed;     /* and those of the panel's buttons */
} rr_bus;

/* For a sender that nothing answers: the pulses of a trip or CLOSE that never got out. */
typedef struct {
    uint32_t before, unsent;
    uint64_t count;
} rr_dropped;

/* Note an attempt to send `signals`. */
void rr_dropped_note(rr_dropped *dropped, uint32_t signals, bool sent);

/* Set the signal word, and tell every driver if it changed. For one thread only. */
void rr_bus_publish(rr_bus *bus, uint32_t signals);

/* Give each sender its turn. For that same thread. */
void rr_bus_send(rr_bus *bus);

/* Any thread may call these. */
void rr_bus_set_link_fault(rr_bus *bus, unsigned driver, bool faulty);
uint32_t rr_bus_link_faults(const rr_bus *bus);
void rr_bus_set_inputs(rr_bus *bus, uint32_t inputs);
void rr_bus_set_pressed(rr_bus *bus, uint32_t inputs);
uint32_t rr_bus_inputs(const rr_bus *bus);
uint32_t rr_bus_turns(const rr_bus *bus);

#endif
