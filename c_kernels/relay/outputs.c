// What leaves the relay: the signal word, its changes and the traces.
#include "relay/internal.h"
#include "relay/maths.h"

void rr_relay_trace(const rr_relay *relay, rr_capture *capture)
{
    const rr_measure *m = &relay->measure;
    const rr_phasor k = m->to_current, i1 = rr_mul(m->now.iz1, k);
    const int b = relay->setup.acb ? 2 : 1, c = 3 - b;
    float *row = capture->traces + capture->trace_count * relay->trace_width;
    *(rr_trace_head *)row = (rr_trace_head){
        .v = {m->v[0], m->v[b], m->v[c]},
        .i = {rr_mul(m->iz[0], k), rr_mul(m->iz[b], k), rr_mul(m->iz[c], k)},
        .v1 = m->now.v1,
        .v2 = m->now.v2,
        .i1 = i1,
        .i2 = rr_mul(m->now.iz2, k),
        .i0 = rr_mul(m->now.iz0, k),
        .power = rr_against(m->now.v1, i1),
        .frequency_hz = m->frequency.hz,
    };
    row += sizeof(rr_trace_head) / sizeof(float);
    for (size_t n = 0; n < relay->lane_count; n++)
        for (size_t t = 0; t < relay->lanes[n].trace_count; t++)
            *row++ = relay->lanes[n].output.traces[t];
    capture->trace_samples[capture->trace_count++] = relay->sample;
}

static uint32_t swap_bits(uint32_t word, int low, int high)
{
    const uint32_t differ = (word >> low ^ word >> high) & 1u;
    return word ^ (differ << low | differ << high);
}

// The kernels work in A-B-C rotation; the outputs name the user's own phases.
static uint32_t as_wired(const rr_setup *setup, uint32_t phases)
{
    return setup->acb ? swap_bits(phases, 1, 2) : phases;
}

static uint32_t detail(const rr_relay *relay, const rr_lane *lane)
{
    const rr_setup *setup = &relay->setup;
    uint32_t word = lane->trip.cause << RR_DETAIL_TRIP_SHIFT |
                    as_wired(setup, relay->locator.phases) << RR_DETAIL_PHASES_SHIFT;
    for (int zone = 0; zone < RR_ZONES; zone++) {
        const uint32_t loops = as_wired(setup, relay->distance.loops[zone]);
        word |= (setup->acb ? swap_bits(loops, 3, 5) : loops) << (RR_LOOPS * zone);
    }
    return word;
}

static uint32_t flowing_phases(const rr_relay *relay)
{
    uint32_t phases = 0;
    for (int p = 0; p < 3; p++)
        phases |= (uint32_t)rr_above(relay->measure.iz[p], relay->setup.min_current) << p;
    return rr_relay_ready(relay) && !(relay->inputs & RR_IN_BREAKER_OPEN) ? phases : 0;
}

void rr_relay_report(rr_relay *relay, rr_capture *capture)
{
    for (uint32_t n = 0; n < relay->lane_count; n++) {
        rr_lane *lane = &relay->lanes[n];
        const uint32_t word = lane->signals | relay->inputs << RR_CHANGE_INPUTS_SHIFT;
        const rr_hold hold = lane->held.shown;
        if (word != lane->reported || relay->alarms != lane->reported_alarms ||
            hold.reason != lane->reported_hold.reason || hold.zone != lane->reported_hold.zone)
            capture->changes[capture->change_count++] =
                (rr_change){relay->sample,        word, detail(relay, lane), n,
                            relay->locator.lines, hold, relay->alarms};
        lane->reported = word;
        lane->reported_hold = hold;
        lane->reported_alarms = relay->alarms;
    }
}

void rr_relay_decide(rr_relay *relay, rr_capture *capture)
{
    const bool enabled = !(relay->inputs & RR_IN_EXTERNAL_BLOCK);
    relay->alarms = relay->supervision.alarms | (relay->interrupted ? RR_ALARM_SAMPLES : 0u) |
                    (relay->potential.lost ? RR_ALARM_POTENTIAL : 0u);
    for (uint32_t n = 0; n < relay->lane_count; n++) {
        rr_lane *lane = &relay->lanes[n];
        uint32_t signals = lane->output.signals | (relay->distance.reverse_loops ? RR_ZR : 0u);
        rr_trip_input in = {.deferred = lane->output.restraint.deferred,
                            .onto_fault = enabled && relay->onto_fault.operates,
                            .flowing = lane->trip.poles ? flowing_phases(relay) : 0};
        signals |= rr_zones_of(relay->distance.loops);
        const rr_hold hold = rr_holds_on_timers(relay->distance.loops, &relay->distance.holds,
                                                &lane->output.restraint, !enabled, in.free_loops);
        rr_trip_step(&lane->trip, &relay->setup, relay->sample, &in);
        rr_holds_report(&lane->held, lane->trip.poles ? (rr_hold){0} : hold, relay->measure.point);
        signals |=
            lane->trip.poles ? RR_TRIP | as_wired(&relay->setup, lane->trip.poles) * RR_TRIP_A : 0u;
        // Once a fault: it stays on through the changes that follow.
        const bool located = relay->locator.known || (lane->signals & RR_LOCATED);
        signals |= located && lane->trip.timing ? RR_LOCATED : 0u;
        signals |= relay->sample < lane->trip.out_of_step_ends ? RR_OST : 0u;
        signals |= relay->alarms ? RR_ALARM : 0u;
        lane->signals = signals;
    }
    rr_relay_report(relay, capture);
}
