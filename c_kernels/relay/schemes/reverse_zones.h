// Zones that trip for faults behind. The swing methods look ahead, so these have a rule of their
// own.
#ifndef RR_REVERSE_ZONES_H
#define RR_REVERSE_ZONES_H

#include "relay/swing/auto/steady.h"

typedef struct {
    uint32_t zones; // a bit for each that was picked up a point ago
    bool struck;    // the first of them picked up at once, on a steady system
    bool faulted;   // so the timers may run
} rr_reverse_zones;

void rr_reverse_zones_step(rr_reverse_zones *r, const rr_view *view, const rr_distance *distance,
                           const rr_steady *steady);

#endif
