// The pilot schemes: POTT, PUTT, DCB and DUTT, with the reversal guard, echo and weak infeed.
#ifndef RR_PILOT_H
#define RR_PILOT_H

#include "relay/measure/measure.h"
#include "relay/schemes/trip.h"

typedef struct {
    int64_t forward_timer, reverse_timer, received_timer;
    int64_t guarded_until, blocked_until, echo_until, no_echo_until; // samples
    uint32_t signals; // of RR_SEND and its phases, which are in the kernels' order
    uint32_t sent;    // why
} rr_pilot;

typedef struct {
    uint32_t zone1, zone2; // the loops that are picked up and not restrained
    bool ground_ahead, reverse;
    bool received;
    uint32_t received_phases;
    const rr_trip *trip;
    bool breaker_failed;
    bool blind;    // a fault behind would go unseen
    bool may_echo; // nothing else casts doubt on an echo
    bool dead;     // so a low voltage is no fault
} rr_pilot_input;

void rr_pilot_step(rr_pilot *p, const rr_pilot_input *in, const rr_measure *m,
                   const rr_setup *setup, int64_t sample, rr_demand *demand);

#endif
