/* The work of one tick, the same whether it is paced or not. */
#define _GNU_SOURCE
#include "tick/tick.h"
#include "tick/clock.h"
#include "tick/subnormals.h"

/* A flooded source must not keep one tick, and so the request to stop, waiting for ever. */
#define MOST_POLLS_PER_TICK 16
/* Half a second: slow enough for a relay board on a 9600 baud line. */
#define HEARTBEAT_TICKS 10000

static void publish(rr_loop *loop)
{
    const uint32_t alarm = loop->link_faults ? (uint32_t)RR_ALARM : 0u;
    const uint32_t heartbeat = loop->ticks / HEARTBEAT_TICKS % 2 ? (uint32_t)RR_HEARTBEAT : 0u;
    rr_bus_publish(loop->bus, loop->relay_signals | alarm | heartbeat);
}

static void take_sample(rr_loop *loop, const rr_sample *wired)
{
    rr_sample sample = *wired;
    sample.inputs = (wired->inputs ^ loop->inverted_inputs) | rr_bus_inputs(loop->bus);
    rr_change changes[RR_MAX_CHANGES_PER_STEP];
    rr_capture capture = {.changes = changes};
    loop->relay_signals = rr_relay_step(loop->relay, sample.values, sample.inputs, &capture);
    publish(loop);
    rr_ring_write(loop->samples, &sample);
    for (size_t k = 0; k < capture.change_count; k++)
        rr_ring_write(loop->changes, &changes[k]);
}

static void note(rr_loop *loop, uint32_t lane, uint32_t word)
{
    const rr_change change = {
        .sample = (int64_t)rr_ring_written(loop->samples), .signals = word, .lane = lane};
    rr_ring_write(loop->changes, &change);
}

static void watch_links(rr_loop *loop)
{
    const uint32_t faults = rr_bus_link_faults(loop->bus);
    if (faults == loop->link_faults)
        return;
    loop->link_faults = faults;
    publish(loop);
    note(loop, RR_LINK_LANE, faults);
}

int64_t rr_loop_tick(rr_loop *loop, int64_t now_ns)
{
    watch_links(loop);
    if (loop->ticks % HEARTBEAT_TICKS == 0)
        publish(loop); /* even if the source is silent */
    const rr_tick tick = {.now_ns = now_ns, .signals = loop->bus->signals};
    size_t count = RR_SOURCE_BATCH;
    for (int poll = 0; poll < MOST_POLLS_PER_TICK && count == RR_SOURCE_BATCH; poll++) {
        count = loop->source->poll(loop->source, &tick, loop->batch);
        if (loop->source->trouble != loop->trouble)
            note(loop, RR_SOURCE_LANE, loop->trouble = loop->source->trouble);
        for (size_t k = 0; k < count; k++)
            take_sample(loop, &loop->batch[k]);
    }
    rr_bus_send(loop->bus);
    const int64_t ended_ns = rr_now_ns();
    rr_histogram_add(&loop->compute, ended_ns - now_ns);
    __atomic_store_n(&loop->ticks, loop->ticks + 1, __ATOMIC_RELEASE);
    return ended_ns;
}

void rr_loop_advance(rr_loop *loop, int64_t ticks)
{
    const uint64_t mode = rr_flush_subnormals();
    int64_t now_ns = rr_now_ns();
    for (; ticks > 0 && loop->ticks < loop->tick_limit; ticks--)
        now_ns = rr_loop_tick(loop, now_ns);
    rr_set_float_mode(mode);
}

size_t rr_loop_play(rr_relay *relay, const float *samples, const uint32_t *inputs, size_t count,
                    rr_capture *capture, size_t change_room, size_t trace_room)
{
    const uint64_t mode = rr_flush_subnormals();
    const size_t done =
        rr_relay_process(relay, samples, inputs, count, capture, change_room, trace_room);
    rr_set_float_mode(mode);
    return done;
}

int64_t rr_loop_ticks(const rr_loop *loop)
{
    return __atomic_load_n(&loop->ticks, __ATOMIC_ACQUIRE);
}
