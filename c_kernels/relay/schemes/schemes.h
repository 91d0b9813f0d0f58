// All that is off without its table, and how its parts are wired to each other.
#ifndef RR_SCHEMES_H
#define RR_SCHEMES_H

#include "relay/elements/overcurrent.h"
#include "relay/schemes/breaker_failure.h"
#include "relay/schemes/pilot.h"
#include "relay/schemes/recloser.h"
#include "relay/schemes/reverse_zones.h"
#include "relay/supervision/synchronism.h"

// What the lanes share.
typedef struct {
    rr_steady steady; // whatever the swing method: most of them speak only of zone 3
    rr_reverse_zones reverse;
    rr_currents currents;
    int32_t behind_beats; // for which a ground current has flowed to a fault behind
    rr_synchronism synchronism;
} rr_scheme_elements;

// And what each lane has of its own.
typedef struct {
    rr_overcurrent overcurrent;
    rr_pilot pilot;
    rr_recloser recloser;
    rr_breaker_failure breaker_failure;
    uint32_t signals;
} rr_schemes;

#endif
