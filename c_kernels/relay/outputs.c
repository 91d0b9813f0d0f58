// What leaves the relay: the signal word, its changes and the traces.
#include "relay/internal.h"
#include "relay/maths.h"

#define TRANSFER_CYCLES 0.5f // longer than noise on a contact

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

uint32_t rr_as_wired(const rr_setup *setup, uint32_t phases)
{
    return setup->acb ? swap_bits(phases, 1, 2) : phases;
}

static uint32_t zone_loops(const rr_relay *relay, int zone)
{
    const rr_distance *d = &relay->distance;
    return relay->setup.reversed >> zone & 1u ? d->reverse_loops[zone] : d->loops[zone];
}

static uint32_t detail(const rr_relay *relay, const rr_lane *lane)
{
    const rr_setup *setup = &relay->setup;
    uint32_t word = lane->trip.cause << RR_DETAIL_TRIP_SHIFT |
                    rr_as_wired(setup, relay->locator.phases) << RR_DETAIL_PHASES_SHIFT;
    for (int zone = 0; zone < RR_ZONES; zone++) {
        const uint32_t loops = rr_as_wired(setup, zone_loops(relay, zone));
        word |= (setup->acb ? swap_bits(loops, 3, 5) : loops) << (RR_LOOPS * zone);
    }
    return word;
}

uint32_t rr_flowing_phases(const rr_relay *relay)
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
        const rr_hold hold = lane->held.shown;
        if (lane->signals == lane->reported && relay->inputs == lane->reported_inputs &&
            relay->alarms == lane->reported_alarms && hold.reason == lane->reported_hold.reason &&
            hold.zone == lane->reported_hold.zone)
            continue;
        capture->changes[capture->change_count++] = (rr_change){
            .sample = relay->sample,
            .signals = lane->signals,
            .detail = detail(relay, lane),
            .lane = n,
            .location = relay->locator.lines,
            .hold = hold,
            .alarms = relay->alarms,
            .inputs = relay->inputs,
            .schemes = rr_schemes_detail(&lane->schemes),
        };
        lane->reported = lane->signals;
        lane->reported_inputs = relay->inputs;
        lane->reported_hold = hold;
        lane->reported_alarms = relay->alarms;
    }
}

// Fills in which loops may run each zone's timer, and returns the zones that are picked up.
static uint32_t free_zones(const rr_relay *relay, const rr_lane *lane, bool enabled,
                           rr_trip_input *in, rr_hold *hold)
{
    const rr_distance *d = &relay->distance;
    *hold = (rr_hold){RR_NOT_HELD, 0};
    if (!relay->setup.reversed && !rr_zones_of(d->loops) &&
        !(d->holds.reasons[0] | d->holds.reasons[1] | d->holds.reasons[2]))
        return 0; // as nearly always
    uint32_t loops[RR_ZONES];
    rr_holds holds = relay->distance.holds;
    rr_restraint restraint = lane->output.restraint;
    for (int zone = 0; zone < RR_ZONES; zone++) {
        loops[zone] = zone_loops(relay, zone);
        if (!(relay->setup.reversed >> zone & 1u))
            continue;
        const bool free = lane->method->unguarded || relay->scheme_elements.reverse.faulted;
        holds.reasons[zone] = RR_NOT_HELD;
        restraint.loops[zone] = free ? 0 : RR_ALL_LOOPS;
    }
    in->deferred = restraint.deferred &= ~relay->setup.reversed;
    *hold = rr_holds_on_timers(loops, &holds, &restraint, !enabled, in->free_loops);
    return rr_zones_of(loops);
}

static uint32_t decide(const rr_relay *relay, rr_lane *lane)
{
    const rr_setup *setup = &relay->setup;
    const bool enabled = !(relay->inputs & RR_IN_EXTERNAL_BLOCK);
    rr_trip_input in = {.flowing = lane->trip.poles ? rr_flowing_phases(relay) : 0};
    rr_hold hold;
    uint32_t signals = lane->output.signals | free_zones(relay, lane, enabled, &in, &hold);
    signals |= relay->distance.reverse_loops[RR_ZONES] ? RR_ZR : 0u;
    if (relay->onto_fault.operates)
        rr_demand_trip(&in.demand, RR_ALL_PHASES, RR_BY_ONTO_FAULT);
    const bool transfer = relay->inputs & RR_IN_TRANSFER_TRIP && rr_relay_ready(relay);
    const int64_t transfer_for = rr_lasted(&lane->transfer_timer, transfer, relay->sample);
    lane->transferred = transfer && transfer_for >= rr_cycles(setup, TRANSFER_CYCLES);
    if (lane->transferred)
        rr_demand_trip(&in.demand, RR_ALL_PHASES, RR_BY_TRANSFER);
    if (setup->schemes)
        rr_schemes_before_trip(relay, lane, &in, enabled);
    in.demand.poles &= enabled ? RR_ALL_PHASES : 0u;
    rr_trip_step(&lane->trip, setup, relay->sample, &in);
    if (setup->schemes)
        signals |= rr_schemes_after_trip(relay, lane, enabled);
    rr_holds_report(&lane->held, lane->trip.poles ? (rr_hold){0} : hold, relay->measure.point);
    signals |= lane->trip.poles ? RR_TRIP | rr_as_wired(setup, lane->trip.poles) * RR_TRIP_A : 0u;
    // Once a fault: it stays on through the changes that follow.
    const bool located = relay->locator.known || (lane->signals & RR_LOCATED);
    signals |= located && lane->trip.timing & ~setup->reversed ? RR_LOCATED : 0u;
    signals |= relay->sample < lane->trip.out_of_step_ends ? RR_OST : 0u;
    return signals | (relay->alarms ? RR_ALARM : 0u);
}

void rr_relay_decide(rr_relay *relay, rr_capture *capture)
{
    relay->alarms = relay->supervision.alarms | (relay->interrupted ? RR_ALARM_SAMPLES : 0u) |
                    (relay->potential.lost ? RR_ALARM_POTENTIAL : 0u);
    for (uint32_t n = 0; n < relay->lane_count; n++)
        relay->lanes[n].signals = decide(relay, &relay->lanes[n]);
    rr_relay_report(relay, capture);
}
