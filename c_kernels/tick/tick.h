/* The tick: take the samples that have arrived, step the relay, publish its signals. */
#ifndef RR_TICK_H
#define RR_TICK_H

#include "relay/relay.h"
#include "tick/bus.h"
#include "tick/histogram.h"
#include "tick/margin.h"
#include "tick/prefault.h"
#include "tick/record_source.h"
#include "tick/ring.h"
#include "tick/source.h"

#define RR_TICK_NS 50000
/* The lane of a change in which contacts are unreachable; `signals` has a bit for each driver. */
#define RR_LINK_LANE 255
/* And that of one in the source's `trouble`, which `signals` then holds. */
#define RR_SOURCE_LANE 254
/* A right that was not asked for. One that was is 0 if granted, or else the errno. */
#define RR_NOT_ASKED -1

typedef struct {
    int priority;            /* for SCHED_FIFO; 0 leaves the scheduler alone */
    int cpu;                 /* negative: any */
    bool cpu_needs_priority; /* tied to one CPU, an ordinary thread cannot dodge other work */
    bool lock_memory;
    int64_t spin_ns; /* the earliest that it may wake before a tick */
} rr_pacing;

typedef struct {
    int priority, cpu, memory;
} rr_rights;

typedef struct {
    /* Set by the caller, who owns what they point to, before the first tick. */
    rr_relay *relay;
    rr_source *source;
    rr_bus *bus;
    rr_ring *samples;         /* rr_sample: exactly what the relay was given */
    rr_ring *changes;         /* rr_change */
    uint32_t inverted_inputs; /* those of the source's that are on when their wire is off */
    int64_t tick_limit;
    rr_pacing pacing;

    /* Written by the tick. Read them once it has stopped. */
    int64_t ticks, late_ticks;
    rr_histogram lateness, compute;
    /* The same without the ticks of a catch-up, which is how cyclictest counts. */
    int64_t late_wakes;
    rr_histogram wake_lateness;
    rr_rights rights;
    uint32_t relay_signals, link_faults, trouble;

    rr_sample batch[RR_SOURCE_BATCH];
    bool stop_asked;
    uintptr_t thread;
} rr_loop;

/* One tick, begun at `now_ns`. Returns the time at which it ended. */
int64_t rr_loop_tick(rr_loop *loop, int64_t now_ns);

/* Up to `ticks` ticks on the caller's thread, unpaced. */
void rr_loop_advance(rr_loop *loop, int64_t ticks);

/* rr_relay_process with the tick's arithmetic, which flushes subnormal numbers to zero. */
size_t rr_loop_play(rr_relay *relay, const float *samples, const uint32_t *inputs, size_t count,
                    rr_capture *capture, size_t change_room, size_t trace_room);

/* The ticks done so far. Any thread may ask. */
int64_t rr_loop_ticks(const rr_loop *loop);

/* Start pacing on a new thread, and wait until `rights` is known. Returns 0 or an errno. */
int rr_loop_start(rr_loop *loop);

/* End that thread and wait for it. */
void rr_loop_stop(rr_loop *loop);

#endif
