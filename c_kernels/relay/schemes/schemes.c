#include "relay/elements/selection.h"
#include "relay/internal.h"
#include "relay/maths.h"

// Longer than the poles of a breaker that opens or closes on load leave a ground current.
#define GROUND_KEYING_BEATS (2 * RR_BEATS)
#define GROUND_BEHIND_BEATS RR_BEATS // it must block before the other end keys
#define SHOWN_BEATS (RR_BEATS + 2)   // any change looks unbalanced for a cycle
// A fault through resistance can cancel a phase's load at the importing end, which then looks like
// an open pole. The other end can tell, so for this long its permission is still echoed.
#define SURELY_OPEN_BEATS (6 * RR_BEATS)
#define DEAD_V1 0.2f
#define LONG_DEAD_S 0.15f // no voltage for longer than this is a dead line, and not its fault

static uint32_t reclosing_pole(const rr_recloser *r)
{
    return r->state != RR_READY && rr_one_bit(r->poles) ? r->poles : 0;
}

static bool pole_open(const rr_relay *relay)
{
    return relay->poles.lagging || reclosing_pole(&relay->lanes[0].schemes.recloser);
}

static bool swings(const rr_relay *relay, const rr_lane *lane)
{
    return !lane->method->unguarded && relay->scheme_elements.steady.swing_beats > 0;
}

void rr_schemes_measure(rr_relay *relay, const rr_view *view, const rr_swing_input *swing)
{
    rr_scheme_elements *e = &relay->scheme_elements;
    const rr_setup *setup = &relay->setup;
    rr_steady_step(&e->steady, swing);
    if (setup->reversed)
        rr_reverse_zones_step(&e->reverse, view, &relay->distance, &e->steady);
    if (setup->recloser.on_dead_line || setup->recloser.on_synchronism)
        rr_synchronism_step(&e->synchronism, view->measure, setup, relay->last_good,
                            relay->potential.lost);
    if (!view->measure->beat)
        return;
    rr_poles_find_lagging(&relay->poles, view->measure, setup);
    e->currents = rr_overcurrent_measure(view, pole_open(relay));
    e->behind_beats = rr_held(e->behind_beats, e->currents.ground_behind);
    for (size_t n = 0; n < relay->lane_count; n++) {
        rr_lane *lane = &relay->lanes[n];
        const bool proved = lane->trip.timing || rr_measure_unbalanced(view->measure, setup);
        rr_overcurrent_step(&lane->schemes.overcurrent, &e->currents, setup,
                            swings(relay, lane) && !proved);
    }
}

// A method that blocks only zone 3 holds the schemes too: they wait for no timer.
static uint32_t sure_loops(const rr_relay *relay, const rr_lane *lane, const rr_trip_input *trip,
                           int zone)
{
    const uint32_t free = trip->free_loops[zone] & ~lane->output.restraint.loops[RR_ZONES - 1];
    return trip->deferred >> zone & 1u ? 0 : free & rr_loops_without(relay->poles.refilling);
}

static void step_pilot(const rr_relay *relay, rr_lane *lane, rr_trip_input *trip, bool enabled)
{
    rr_schemes *s = &lane->schemes;
    const rr_pilot_setup *pilot = &relay->setup.pilot;
    const uint32_t *reverse = relay->distance.reverse_loops;
    const bool open = relay->inputs & RR_IN_BREAKER_OPEN || s->recloser.state == RR_DEAD_TIME;
    const bool one_open =
        reclosing_pole(&s->recloser) || relay->poles.lagging_beats > SURELY_OPEN_BEATS;
    const uint32_t phases = pilot->by_phase ? relay->inputs / RR_IN_RECEIVE_A & RR_ALL_PHASES : 0;
    const rr_pilot_input in = {
        .zone1 = sure_loops(relay, lane, trip, 0),
        .zone2 = sure_loops(relay, lane, trip, 1),
        // As a pole opens, the ground current no longer says which phase is faulted.
        .ground_ahead = enabled && pilot->by_ground && !lane->trip.poles &&
                        s->overcurrent.beats[RR_GROUND_ELEMENT] >= GROUND_KEYING_BEATS,
        .reverse = reverse[RR_ZONES] || rr_zones_of(reverse) ||
                   (pilot->by_ground && relay->scheme_elements.behind_beats >= GROUND_BEHIND_BEATS),
        .received = rr_relay_ready(relay) && (phases || relay->inputs & RR_IN_RECEIVE),
        .received_phases = rr_as_wired(&relay->setup, phases),
        .trip = &lane->trip,
        .breaker_failed = s->signals & RR_BREAKER_FAILED,
        .blind = relay->alarms,
        .may_echo =
            enabled && !one_open && (open || !(relay->potential.suspect || swings(relay, lane))),
        .dead = open || relay->poles.lagging ||
                relay->onto_fault.dead_beats > rr_beats(&relay->setup, LONG_DEAD_S),
    };
    rr_pilot_step(&s->pilot, &in, &relay->measure, &relay->setup, relay->sample, &trip->demand);
}

void rr_schemes_before_trip(const rr_relay *relay, rr_lane *lane, rr_trip_input *trip, bool enabled)
{
    rr_schemes *s = &lane->schemes;
    const rr_setup *setup = &relay->setup;
    rr_demand *demand = &trip->demand;
    if (setup->recloser.shots) {
        const bool ahead = swings(relay, lane) ? sure_loops(relay, lane, trip, 1)
                                               : relay->distance.loops[1] &
                                                     rr_loops_without(relay->poles.refilling);
        if (rr_recloser_just_closed(&s->recloser, setup, relay->sample) &&
            (ahead || relay->onto_fault.bolted))
            rr_demand_trip(demand, RR_ALL_PHASES, RR_BY_ONTO_FAULT);
        if (rr_recloser_left_a_pole(&s->recloser))
            rr_demand_trip(demand, RR_ALL_PHASES, RR_BY_POLE_DISCREPANCY);
        trip->three_pole = rr_recloser_wants_three_poles(&s->recloser, &lane->trip, relay->sample);
    }
    if (setup->pilot.scheme)
        step_pilot(relay, lane, trip, enabled);
    for (uint32_t k = 0; k < RR_OVERCURRENTS; k++)
        if (s->overcurrent.operating >> k & 1u)
            rr_demand_trip(demand, RR_ALL_PHASES, RR_BY_PHASE_OVERCURRENT + k);
    trip->three_pole |= (s->signals & RR_BREAKER_FAILED) != 0;
}

static uint32_t step_recloser(const rr_relay *relay, rr_lane *lane, uint32_t signals, bool enabled)
{
    const rr_synchronism *voltages = &relay->scheme_elements.synchronism;
    const bool open = relay->inputs & RR_IN_BREAKER_OPEN;
    const uint32_t flowing = rr_flowing_phases(relay);
    const rr_recloser_input in = {
        .trip = &lane->trip,
        .flowing = flowing,
        .breaker_open = open,
        .dead = open || (!flowing && !rr_above(relay->measure.now.v1, DEAD_V1)),
        .breaker_failed = signals & RR_BREAKER_FAILED,
        .forbidden = lane->transferred || relay->sample < lane->trip.out_of_step_ends,
        .doubted = !enabled || relay->alarms,
        .dead_line = voltages->dead_line,
        .in_step = voltages->in_step,
    };
    return rr_recloser_step(&lane->schemes.recloser, &in, &relay->setup, relay->sample);
}

uint32_t rr_schemes_after_trip(const rr_relay *relay, rr_lane *lane, bool enabled)
{
    rr_schemes *s = &lane->schemes;
    const rr_setup *setup = &relay->setup;
    // With no samples nothing is known of the breaker, so the sequence stands still.
    uint32_t signals = s->signals & RR_LOCKOUT;
    if (rr_relay_ready(relay)) {
        signals = rr_schemes_detail(s).overcurrent ? RR_OVERCURRENT : 0u;
        if (setup->breaker_failure.delay_samples)
            signals |= rr_breaker_failure_step(&s->breaker_failure, &relay->measure, setup,
                                               relay->sample, lane->trip.poles);
        if (setup->recloser.shots)
            signals |= step_recloser(relay, lane, signals, enabled);
    }
    const uint32_t phases = s->pilot.signals / RR_SEND_A;
    return s->signals =
               signals | (s->pilot.signals & RR_SEND) | rr_as_wired(setup, phases) * RR_SEND_A;
}

rr_scheme_detail rr_schemes_detail(const rr_schemes *s)
{
    uint32_t picked_up = 0;
    for (int k = 0; k < RR_OVERCURRENTS; k++)
        picked_up |= (uint32_t)(s->overcurrent.beats[k] >= SHOWN_BEATS) << k;
    picked_up |= s->overcurrent.operating;
    return (rr_scheme_detail){(uint8_t)picked_up, (uint8_t)s->pilot.sent,
                              (uint8_t)s->recloser.locked, (uint8_t)s->recloser.shot};
}
