/* A record in memory, handed over at its own rate. It counts ticks, so a late one loses nothing. */
#ifndef RR_RECORD_SOURCE_H
#define RR_RECORD_SOURCE_H

#include "tick/source.h"

typedef struct {
    rr_source source;
    const rr_sample *samples; /* the caller keeps them alive */
    size_t count, next, end;  /* with `end` raised above `count`, they repeat */
    double samples_per_tick;
    uint64_t ticks;
} rr_record_source;

/* `samples_per_tick` is well under RR_SOURCE_BATCH, so that each tick polls once. */
void rr_record_source_init(rr_record_source *state, const rr_sample *samples, size_t count,
                           double samples_per_tick);

#endif
