/* Stopwatches for `relay-rt bench`, in C so that no figure includes Python. */
#ifndef RR_BENCH_H
#define RR_BENCH_H

#include "relay/relay.h"
#include "tick/source.h"

/* Step through `count` samples, timing each with one clock reading. A NULL relay times the clock.
 */
void rr_time_steps(rr_relay *relay, const float *samples, size_t count, int64_t *durations_ns);

/* Another source's samples, with a note of when each tick that took some began. */
typedef struct {
    rr_source source;
    rr_source *inner;
    int64_t *began_ns; /* the caller keeps it alive; ticks past `room` are not noted */
    size_t room, count;
} rr_stamped_source;

void rr_stamped_source_init(rr_stamped_source *state, rr_source *inner, int64_t *began_ns,
                            size_t room);

#endif
