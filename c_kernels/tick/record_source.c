#include "tick/record_source.h"

static size_t poll_record(rr_source *source, const rr_tick *tick, rr_sample batch[RR_SOURCE_BATCH])
{
    (void)tick;
    rr_record_source *state = (rr_record_source *)source;
    const double last_due = (double)state->ticks++ * state->samples_per_tick;
    size_t count = 0;
    while (count < RR_SOURCE_BATCH && state->next < state->end && (double)state->next <= last_due)
        batch[count++] = state->samples[state->next++ % state->count];
    return count;
}

void rr_record_source_init(rr_record_source *state, const rr_sample *samples, size_t count,
                           double samples_per_tick)
{
    *state = (rr_record_source){.source = {.poll = poll_record},
                                .samples = samples,
                                .count = count,
                                .end = count,
                                .samples_per_tick = samples_per_tick};
}
