#define _GNU_SOURCE
#include "bench/bench.h"

#include "tick/clock.h"

void rr_time_steps(rr_relay *relay, const float *samples, size_t count, int64_t *durations_ns)
{
    rr_change changes[RR_MAX_CHANGES_PER_STEP];
    int64_t before_ns = rr_now_ns();
    for (size_t k = 0; k < count; k++) {
        rr_capture capture = {.changes = changes};
        if (relay)
            rr_relay_step(relay, samples + 6 * k, 0, &capture);
        const int64_t after_ns = rr_now_ns();
        durations_ns[k] = after_ns - before_ns;
        before_ns = after_ns;
    }
}

static size_t poll_stamped(rr_source *source, const rr_tick *tick, rr_sample *batch)
{
    rr_stamped_source *state = (rr_stamped_source *)source;
    const size_t count = state->inner->poll(state->inner, tick, batch);
    if (count && state->count < state->room)
        state->began_ns[state->count++] = tick->now_ns;
    return count;
}

void rr_stamped_source_init(rr_stamped_source *state, rr_source *inner, int64_t *began_ns,
                            size_t room)
{
    *state = (rr_stamped_source){
        .source = {.poll = poll_stamped}, .inner = inner, .began_ns = began_ns, .room = room};
}
