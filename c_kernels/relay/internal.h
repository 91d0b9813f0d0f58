// What relay.c, protection.c and outputs.c share. Only they include this.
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

void rr_relay_trace(const rr_relay *relay, rr_capture *capture);
// Run each lane's trip logic, make its signal word, and report.
void rr_relay_decide(rr_relay *relay, rr_capture *capture);
// Capture each lane's word if it, or an input, has changed.
void rr_relay_report(rr_relay *relay, rr_capture *capture);

#endif
