// The timers and levels are the defaults of the SEL-421.
#include "relay/schemes/pilot.h"

#include "relay/elements/selection.h"
#include "relay/maths.h"
#include "relay/signals.h"

#define GUARD_AFTER_CYCLES 1.0f // a shorter pickup behind was a transient
#define BLOCK_HELD_CYCLES 1.0f  // bridges a hole in the carrier
#define ECHO_WAIT_CYCLES 2.0f   // the reverse elements have picked up by then
#define ECHO_PULSE_CYCLES 4.0f
#define ECHO_REST_CYCLES 10.0f // outlasts the other end's answer, so that two ends cannot ring
#define WEAK_VOLTAGE 0.7f      // of a phase or a pair
#define WEAK_RESIDUAL 0.075f   // 3V0

// A fault behind may be followed by one that seems ahead, as a parallel line's ends open in turn.
static bool guard(rr_pilot *p, const rr_pilot_input *in, const rr_setup *setup, int64_t sample)
{
    if (rr_lasted(&p->reverse_timer, in->reverse, sample) >= rr_cycles(setup, GUARD_AFTER_CYCLES))
        p->guarded_until = sample + setup->pilot.guard_samples;
    return (in->reverse && setup->pilot.guard_samples) || sample < p->guarded_until;
}

// The phases that this end takes to be faulted.
static uint32_t phases_ahead(const rr_pilot_input *in, const rr_measure *m)
{
    const uint32_t loops = in->zone1          ? in->zone1
                           : in->zone2        ? in->zone2
                           : in->ground_ahead ? rr_grounded_phase(m)
                                              : 0;
    return loops ? rr_phases_of(loops) : RR_ALL_PHASES;
}

// A fault on each of two parallel lines looks like one on two phases, except from the end beside
// it.
static uint32_t agreed_poles(const rr_pilot_input *in, uint32_t own)
{
    const uint32_t phases = in->received_phases ? own & in->received_phases : own;
    return phases && !rr_one_bit(phases) ? RR_ALL_PHASES : phases;
}

static uint32_t weak_phases(const rr_measure *m)
{
    uint32_t low = 0;
    bool any = rr_above(m->now.v0, WEAK_RESIDUAL / 3.0f);
    for (int p = 0; p < 3; p++) {
        low |= (uint32_t)!rr_above(m->v[p], WEAK_VOLTAGE) << p;
        any |= !rr_above(rr_sub(m->v[p], m->v[(p + 1) % 3]), WEAK_VOLTAGE * 2.0f * RR_SIN_60);
    }
    return rr_one_bit(low) ? low : low || any ? RR_ALL_PHASES : 0;
}

// An end that sees nothing either way, being open or weak, returns the permission once.
static bool echo(rr_pilot *p, const rr_pilot_input *in, const rr_setup *setup, int64_t sample,
                 bool busy, int64_t received_for)
{
    const bool resting = sample < p->no_echo_until;
    if (busy || (resting && in->received) || sample < p->echo_until)
        p->no_echo_until = sample + rr_cycles(setup, ECHO_REST_CYCLES);
    else if (!resting && received_for >= rr_cycles(setup, ECHO_WAIT_CYCLES))
        p->echo_until = sample + rr_cycles(setup, ECHO_PULSE_CYCLES);
    return sample < p->echo_until;
}

static void send(rr_pilot *p, const rr_setup *setup, uint32_t phases, uint32_t why)
{
    p->signals = phases ? RR_SEND | (setup->pilot.by_phase ? phases * RR_SEND_A : 0u) : 0u;
    p->sent = why;
}

void rr_pilot_step(rr_pilot *p, const rr_pilot_input *in, const rr_measure *m,
                   const rr_setup *setup, int64_t sample, rr_demand *demand)
{
    const rr_pilot_setup *pilot = &setup->pilot;
    const bool forward = in->zone2 || in->ground_ahead, guarded = guard(p, in, setup, sample);
    const int64_t received_for = rr_lasted(&p->received_timer, in->received, sample);
    const uint32_t cause = in->trip->cause, own = phases_ahead(in, m);
    // A sure fault on the line keys the channel for as long as its trip lasts.
    const bool keying = cause == RR_BY_ZONE1 || (cause == RR_BY_PILOT && pilot->scheme == RR_POTT);
    const uint32_t sure = in->breaker_failed ? RR_ALL_PHASES : keying ? in->trip->poles : 0;
    const uint32_t underreaching = sure | rr_phases_of(in->zone1);
    bool trips;
    if (pilot->scheme == RR_DCB) {
        const bool behind = in->reverse || sample < p->guarded_until;
        p->signals = (behind || in->blind) && !sure ? RR_SEND : 0u;
        p->sent = behind ? RR_SENT_BLOCK : RR_SENT_BLIND;
        if (in->received)
            p->blocked_until = sample + rr_cycles(setup, BLOCK_HELD_CYCLES);
        trips = rr_lasted(&p->forward_timer, forward, sample) >= pilot->wait_samples &&
                sample >= p->blocked_until && !guarded;
    } else if (pilot->scheme == RR_POTT) {
        send(p, setup,
             underreaching         ? underreaching
             : forward && !guarded ? own
                                   : 0,
             RR_SENT_PERMISSION);
        trips = in->received && forward && !guarded;
        const bool busy =
            forward || in->reverse || guarded || in->trip->poles || in->blind || !in->may_echo;
        if (pilot->echo && echo(p, in, setup, sample, busy, received_for) && !p->signals) {
            send(p, setup, in->received_phases ? in->received_phases : RR_ALL_PHASES, RR_SENT_ECHO);
            if (pilot->weak_infeed && !busy && !in->dead)
                rr_demand_trip(demand, agreed_poles(in, weak_phases(m)), RR_BY_WEAK_INFEED);
        }
    } else {
        send(p, setup, underreaching, RR_SENT_PERMISSION);
        trips = pilot->scheme == RR_PUTT ? in->received && forward
                                         : received_for >= pilot->wait_samples;
    }
    if (trips)
        rr_demand_trip(demand, agreed_poles(in, own), RR_BY_PILOT);
}
