// Stepping the protection elements in order, and clearing them.
#include "relay/internal.h"
#include "relay/maths.h"

static void forget_swing(rr_lane *lane)
{
    for (size_t byte = 0; byte < lane->method->state_size; byte++)
        ((unsigned char *)lane->state)[byte] = 0;
}

static void clear_outputs(rr_lane *lane)
{
    lane->output = (rr_swing_output){0};
    lane->out_of_step = (rr_out_of_step){0};
    lane->held = (rr_hold_report){0};
}

// Drop every pickup. A gap mends no fuse, closes no pole and ends no swing, so those are kept.
void rr_relay_inhibit(rr_relay *relay)
{
    relay->running = false;
    relay->direction = (rr_direction){0};
    relay->distance = (rr_distance){0};
    relay->onto_fault = (rr_onto_fault){0};
    relay->locator = (rr_locator){0};
    relay->scheme_elements = (rr_scheme_elements){.steady = relay->scheme_elements.steady};
    for (size_t n = 0; n < relay->lane_count; n++) {
        rr_schemes *schemes = &relay->lanes[n].schemes;
        clear_outputs(&relay->lanes[n]);
        schemes->overcurrent = (rr_overcurrent){0};
        schemes->breaker_failure = (rr_breaker_failure){0};
    }
}

// Clear all that latches. The measurement runs on, so the relay is not blind meanwhile.
void rr_relay_reset(rr_relay *relay)
{
    relay->potential = (rr_potential){0};
    for (size_t n = 0; n < relay->lane_count; n++) {
        forget_swing(&relay->lanes[n]);
        clear_outputs(&relay->lanes[n]);
        relay->lanes[n].trip = (rr_trip){0};
        relay->lanes[n].schemes = (rr_schemes){0};
    }
}

static void end_gap(rr_relay *relay)
{
    const float blind_s = (float)(relay->sample - relay->interrupted_at) / relay->setup.rate_hz;
    relay->interrupted = false;
    rr_supervision_resume(&relay->supervision);
    rr_steady_resume(&relay->scheme_elements.steady, &relay->setup, blind_s);
    for (size_t n = 0; n < relay->lane_count; n++) {
        rr_lane *lane = &relay->lanes[n];
        rr_recloser_resume(&lane->schemes.recloser, &relay->setup, relay->sample, blind_s);
        if (lane->method->resume)
            lane->method->resume(lane->state, &relay->setup, blind_s);
        else
            forget_swing(lane);
    }
}

static bool closing(rr_relay *relay)
{
    const bool open = relay->inputs & RR_IN_BREAKER_OPEN &&
                      !rr_above(relay->measure.now.iz1, relay->setup.min_current);
    relay->closing_points = open ? RR_CYCLE : relay->closing_points - (relay->closing_points > 0);
    return relay->closing_points || (relay->setup.recloser.shots &&
                                     rr_recloser_just_closed(&relay->lanes[0].schemes.recloser,
                                                             &relay->setup, relay->sample));
}

void rr_relay_protect(rr_relay *relay)
{
    const rr_measure *m = &relay->measure;
    const rr_setup *setup = &relay->setup;
    const uint32_t *pickups = relay->distance.loops;
    const bool resuming = relay->interrupted;
    if (resuming)
        end_gap(relay);
    if (setup->reach[0] == 0.0f)
        return;
    const bool picked_up = pickups[RR_ZONES - 1];
    if (m->beat) {
        rr_poles_step(&relay->poles, m, setup, picked_up);
        rr_potential_step(&relay->potential, m, setup);
    }
    const rr_phasor polarising = rr_memory_polarise(&relay->memory, m, setup);
    if (m->beat || resuming)
        rr_supervision_step(&relay->supervision, m, setup,
                            relay->memory.in_use || relay->potential.doubted);
    const int direction =
        rr_direction_step(&relay->direction, m, setup, relay->poles.open, picked_up);
    const rr_view view = {.setup = setup,
                          .measure = m,
                          .polarising = polarising,
                          .input_doubted = relay->supervision.doubted,
                          .open_poles = relay->poles.open,
                          .potential_doubted = relay->potential.doubted,
                          .closing = closing(relay),
                          .direction = direction,
                          .change_ahead = relay->direction.energy < 0.0f};
    rr_distance_step(&relay->distance, &view);
    if (m->beat) {
        rr_locator_step(&relay->locator, m, setup, picked_up);
        if (setup->onto_fault_samples || setup->schemes)
            rr_onto_fault_step(&relay->onto_fault, m, setup, relay->sample,
                               relay->inputs & RR_IN_BREAKER_OPEN, pickups[1] != 0,
                               relay->potential.lost || relay->supervision.doubted);
    }
    rr_swing_input in = {setup, m,    pickups,      relay->poles.open, relay->potential.doubted,
                         NULL,  NULL, relay->sample};
    for (size_t n = 0; n < relay->lane_count; n++) {
        rr_lane *lane = &relay->lanes[n];
        in.settings = lane->settings;
        in.method = lane->method;
        lane->method->step(lane->state, &in, &lane->output);
        if (setup->ost.slips && m->beat &&
            rr_out_of_step_step(&lane->out_of_step, m, setup, lane->output.swinging,
                                lane->output.may_turn_back) &&
            !(relay->inputs & RR_IN_EXTERNAL_BLOCK))
            rr_trip_out_of_step(&lane->trip, setup, relay->sample);
    }
    if (setup->schemes)
        rr_schemes_measure(relay, &view, &in);
}
