// Taking in samples, and what a gap in them does.
#include "relay/relay.h"

#include "relay/internal.h"
#include "relay/maths.h"

#define LONGEST_BRIDGE_S 1e-3f
// An error of 0.1 Hz in the frequency turns the remembered voltage by under 6 degrees in this time.
#define LONGEST_MEMORY_S 0.15f
#define LOOK_AHEAD 1024 // samples of inputs at a time, so that a block cut short wastes little

void rr_relay_init(rr_relay *relay, const rr_setup *setup)
{
    *relay = (rr_relay){
        .setup = *setup,
        .trace_width = sizeof(rr_trace_head) / sizeof(float),
        .longest_bridge = (int32_t)(setup->rate_hz * LONGEST_BRIDGE_S + 0.01f),
    };
}

void rr_relay_add_lane(rr_relay *relay, const rr_swing_method *method, void *state,
                       const float settings[RR_MAX_METHOD_SETTINGS])
{
    rr_lane *lane = &relay->lanes[relay->lane_count++];
    *lane = (rr_lane){.method = method, .state = state, .trace_count = *method->traces != '\0'};
    for (const char *letter = method->traces; *letter; letter++)
        lane->trace_count += *letter == ' ';
    for (int k = 0; k < RR_MAX_METHOD_SETTINGS; k++)
        lane->settings[k] = settings[k];
    relay->trace_width += lane->trace_count;
}

static void take_points(rr_relay *relay, rr_capture *capture)
{
    while (relay->resampler.due < 0.0f) {
        float point[RR_WIDTH];
        rr_resampler_pull(&relay->resampler, point);
        for (int b = 1; relay->setup.acb && b < 6; b += 3) {
            const float swapped = point[b];
            point[b] = point[b + 1];
            point[b + 1] = swapped;
        }
        if (rr_measure_push(&relay->measure, &relay->setup, point))
            rr_resampler_tune(&relay->resampler, relay->setup.rate_hz, relay->measure.frequency.hz);
        if (!rr_relay_ready(relay))
            continue;
        rr_relay_protect(relay);
        if (capture->traces)
            rr_relay_trace(relay, capture);
    }
}

// Fill a short gap with the one sine through the samples at its two ends. Waiting for the far end
// costs at most the gap, and unlike a guess ahead it cannot make a step that looks like a fault.
static void bridge(rr_relay *relay, const float after[6], rr_capture *capture)
{
    const float turn = 2.0f * RR_PI * relay->measure.frequency.hz / relay->setup.rate_hz;
    const float whole = turn * (float)(relay->missing + 1), span = sinf(whole);
    for (int32_t k = 1; k <= relay->missing; k++) {
        const float near = sinf(whole - turn * (float)k) / span, far = sinf(turn * (float)k) / span;
        float x[6];
        for (int c = 0; c < 6; c++)
            x[c] = near * relay->last_good[c] + far * after[c];
        rr_resampler_push(&relay->resampler, x, 1);
        take_points(relay, capture);
    }
    relay->bridged_samples += relay->missing;
}

static void miss(rr_relay *relay, rr_capture *capture)
{
    relay->missing = rr_held(relay->missing, true);
    if (relay->missing <= relay->longest_bridge && !relay->interrupted)
        return;
    if (relay->missing > relay->longest_bridge) {
        relay->lost_samples += relay->missing == relay->longest_bridge + 1 ? relay->missing : 1;
        if (!relay->interrupted)
            relay->interrupted_at = relay->sample - relay->longest_bridge;
        relay->interrupted = true;
        if (relay->running)
            rr_relay_inhibit(relay);
    }
    rr_relay_decide(relay, capture);
}

static void resume(rr_relay *relay, const float x[6], rr_capture *capture)
{
    const rr_setup *setup = &relay->setup;
    rr_measure *m = &relay->measure;
    const float blind_s = (float)(relay->sample - relay->interrupted_at) / setup->rate_hz;
    if (relay->running) {
        bridge(relay, x, capture);
    } else if (m->age >= RR_READY_POINTS + RR_RECALL_BEATS * RR_BEAT &&
               blind_s < LONGEST_MEMORY_S) {
        rr_measure_skip(
            m, rr_resampler_skip(&relay->resampler, setup, x, m->frequency.hz, relay->missing));
    } else {
        rr_resampler_init(&relay->resampler, setup, x);
        rr_measure_init(m, setup);
        relay->memory = (rr_memory){0};
    }
    relay->running = true;
    relay->missing = 0;
}

static void keep(rr_relay *relay, const float *sample)
{
    for (int c = 0; c < 6; c++)
        relay->last_good[c] = sample[c];
    if (relay->setup.channels > 6)
        relay->last_good[6] = sample[6];
}

// The usual case: up to `count` samples that bring no gap and no new input, as far as the next
// point. Returns how many there were.
static size_t take_samples(rr_relay *relay, const float *samples, size_t count, rr_capture *capture)
{
    const size_t done = rr_resampler_push(&relay->resampler, samples, count);
    if (done == 0)
        return 0;
    keep(relay, samples + (size_t)relay->setup.channels * (done - 1));
    relay->sample += (int64_t)done - 1;
    if (relay->resampler.due < 0.0f) {
        take_points(relay, capture);
        rr_relay_decide(relay, capture);
    }
    relay->sample++;
    return done;
}

static bool undisturbed(const rr_relay *relay, uint32_t inputs)
{
    return relay->running && !relay->missing && (inputs & RR_ALL_INPUTS) == relay->inputs;
}

uint32_t rr_relay_step(rr_relay *relay, const float *sample, uint32_t inputs, rr_capture *capture)
{
    if (undisturbed(relay, inputs) && take_samples(relay, sample, 1, capture))
        return relay->lanes[0].signals;
    if (rr_sample_usable(&relay->setup, sample)) {
        if (inputs & ~relay->inputs & RR_IN_RESET)
            rr_relay_reset(relay);
        relay->inputs = inputs & RR_ALL_INPUTS;
        const bool resuming = relay->missing || !relay->running;
        if (resuming)
            resume(relay, sample, capture);
        keep(relay, sample);
        rr_resampler_push(&relay->resampler, sample, 1);
        if (resuming || relay->resampler.due < 0.0f) {
            take_points(relay, capture);
            rr_relay_decide(relay, capture);
        } else {
            rr_relay_report(relay, capture); // deciding early would let the fault flag move a trip
        }
    } else {
        miss(relay, capture);
    }
    relay->sample++;
    return relay->lanes[0].signals;
}

size_t rr_relay_process(rr_relay *relay, const float *samples, const uint32_t *inputs, size_t count,
                        rr_capture *capture, size_t change_room, size_t trace_room)
{
    size_t done = 0, alike = 0; // the inputs do not change before sample `alike`
    while (done < count && capture->change_count + RR_MAX_CHANGES_PER_STEP <= change_room &&
           capture->trace_count + RR_MAX_POINTS_PER_STEP <= trace_room) {
        const uint32_t word = inputs ? inputs[done] : 0;
        const size_t limit = count - done < LOOK_AHEAD ? count : done + LOOK_AHEAD;
        if (alike <= done)
            for (alike = inputs ? done : count; alike < limit && inputs[alike] == word; alike++)
                continue;
        const float *next = samples + (size_t)relay->setup.channels * done;
        const size_t taken =
            undisturbed(relay, word) ? take_samples(relay, next, alike - done, capture) : 0;
        if (!taken)
            rr_relay_step(relay, next, word, capture);
        done += taken ? taken : 1;
    }
    return done;
}
