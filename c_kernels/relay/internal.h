// What relay.c, protection.c, outputs.c and schemes/schemes.c share. Only they include this.
#ifndef RR_RELAY_INTERNAL_H
#define RR_RELAY_INTERNAL_H

#include "relay/relay.h"

static inline bool rr_relay_ready(const rr_relay *relay)
{
    return relay->running && relay->measure.age >= RR_READY_POINTS && !relay->measure.refilling;
}

void rr_relay_inhibit(rr_relay *relay);
void rr_relay_reset(rr_relay *relay);
// Once a point, when the relay is ready.
void rr_relay_protect(rr_relay *relay);

// Once a point, after the zones.
void rr_schemes_measure(rr_relay *relay, const rr_view *view, const rr_swing_input *swing);
// For each lane, around its trip logic. The second returns the schemes' signals.
void rr_schemes_before_trip(const rr_relay *relay, rr_lane *lane, rr_trip_input *trip,
                            bool enabled);
uint32_t rr_schemes_after_trip(const rr_relay *relay, rr_lane *lane, bool enabled);
rr_scheme_detail rr_schemes_detail(const rr_schemes *schemes);

// The kernels work in A-B-C rotation; the outputs name the user's own phases.
uint32_t rr_as_wired(const rr_setup *setup, uint32_t phases);
uint32_t rr_flowing_phases(const rr_relay *relay);
void rr_relay_trace(const rr_relay *relay, rr_capture *capture);
// Run each lane's trip logic, make its signal word, and report.
void rr_relay_decide(rr_relay *relay, rr_capture *capture);
// Capture each lane's word if it, or an input, has changed.
void rr_relay_report(rr_relay *relay, rr_capture *capture);

#endif
