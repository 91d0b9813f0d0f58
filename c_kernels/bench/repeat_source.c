#include "bench/repeat_source.h"

#include <string.h>

static size_t poll_table(rr_source *source, const rr_tick *tick, rr_sample batch[RR_SOURCE_BATCH])
{
    (void)tick;
    rr_repeat_source *state = (rr_repeat_source *)source;
    memcpy(batch[0].values, state->rows + 6 * state->next, sizeof batch[0].values);
    batch[0].inputs = 0;
    state->next = (state->next + 1) % state->count;
    return 1;
}

void rr_repeat_source_init(rr_repeat_source *state, const float *rows, size_t count)
{
    *state = (rr_repeat_source){.source = {.poll = poll_table}, .rows = rows, .count = count};
}
