// All that can stand between a loop inside a zone and that zone's timer, each with its reason.
#ifndef RR_HOLDS_H
#define RR_HOLDS_H

#include "relay/elements/view.h"
#include "relay/signals.h"

typedef struct {
    uint16_t reasons[RR_ZONES]; // why no loop picks a zone up, though one lies inside
    int32_t zone1_points;       // for which one has lain in zone 1, with no other hold on it
} rr_holds;

// What a swing method asks for.
typedef struct {
    uint32_t loops[RR_ZONES]; // that may not run each zone's timer
    uint32_t deferred;        // a bit for each zone whose timer runs on, but may not trip just now
    uint16_t reason;          // RR_NOT_HELD stands for RR_HELD_SWING
} rr_restraint;

typedef struct {
    rr_hold shown;
    uint32_t agreed_at; // the last point at which `shown` was still true
} rr_hold_report;

// Whether the currents are balanced and lie in the load wedge.
bool rr_is_load(const rr_view *view);
// Takes from each zone's `loops` those that may not pick it up. `lines` is each loop's reach by
// zone 1's shape, and `picked_up` what the zones held a point ago.
void rr_holds_on_pickup(rr_holds *holds, const rr_view *view, const float lines[RR_WIDTH],
                        const uint32_t picked_up[RR_ZONES], uint32_t loops[RR_ZONES]);
// Fills in the loops that may run each zone's timer, and returns the innermost zone that is held.
rr_hold rr_holds_on_timers(const uint32_t picked_up[RR_ZONES], const rr_holds *holds,
                           const rr_restraint *restraint, bool external_block,
                           uint32_t free_loops[RR_ZONES]);
// Shows a hold once it has lasted.
void rr_holds_report(rr_hold_report *report, rr_hold hold, uint32_t point);

#endif
