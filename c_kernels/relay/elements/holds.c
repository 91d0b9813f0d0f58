// The order here is the order of the logic diagram in the manual.
#include "relay/elements/holds.h"

#include "relay/elements/selection.h"
#include "relay/elements/shapes.h"
#include "relay/elements/transient.h"
#include "relay/maths.h"

// Every fault is held for a moment as the window fills, which is not worth an event.
#define SHOWN_POINTS (RR_CYCLE / 2)

static void allow(uint32_t *loops, uint16_t *reason, uint32_t allowed, uint16_t why)
{
    if (*loops && !(*loops & allowed))
        *reason = why;
    *loops &= allowed;
}

static void hold_if(uint32_t *loops, uint16_t *reason, bool condition, uint16_t why)
{
    allow(loops, reason, condition ? 0 : RR_ALL_LOOPS, why);
}

bool rr_is_load(const rr_view *view)
{
    return !view->open_poles && !rr_measure_unbalanced(view->measure, view->setup) &&
           rr_in_load_region(view->measure, view->setup);
}

void rr_holds_on_pickup(rr_holds *holds, const rr_view *view, const float lines[RR_WIDTH],
                        const uint32_t picked_up[RR_ZONES], uint32_t loops[RR_ZONES])
{
    const int32_t zone1_points = holds->zone1_points;
    *holds = (rr_holds){0};
    if (!loops[RR_ZONES - 1])
        return;
    const rr_measure *m = view->measure;
    const bool load = rr_is_load(view);
    const uint32_t selected = rr_select_loops(m, view->setup, view->open_poles);
    // As a breaker opens, the window empties and the impedance wanders.
    const bool fading = rr_measure_fading(m);
    for (int zone = 0; zone < RR_ZONES; zone++) {
        uint32_t *left = &loops[zone];
        uint16_t *reason = &holds->reasons[zone];
        hold_if(left, reason, view->input_doubted, RR_HELD_INPUT);
        hold_if(left, reason, view->potential_doubted, RR_HELD_POTENTIAL);
        hold_if(left, reason, load, RR_HELD_LOAD_REGION);
        hold_if(left, reason, view->direction == RR_BEHIND, RR_HELD_DIRECTION);
        allow(left, reason, selected, RR_HELD_SELECTION);
        hold_if(left, reason, fading && !picked_up[zone], RR_HELD_FADING);
    }
    // Up while inside, and down twice as fast, so that ringing about a point beyond never adds up.
    holds->zone1_points =
        loops[0] ? rr_held(zone1_points, true) : zone1_points - (zone1_points >= 2 ? 2 : 0);
    if (loops[0] && !picked_up[0])
        allow(&loops[0], &holds->reasons[0], rr_surely_in_zone_1(view, lines, zone1_points),
              RR_HELD_TRANSIENT);
}

rr_hold rr_holds_on_timers(const uint32_t picked_up[RR_ZONES], const rr_holds *holds,
                           const rr_restraint *restraint, bool external_block,
                           uint32_t free_loops[RR_ZONES])
{
    rr_hold innermost = {RR_NOT_HELD, 0};
    for (uint16_t zone = RR_ZONES; zone-- > 0;) {
        uint32_t *left = &free_loops[zone];
        uint16_t reason = picked_up[zone] ? RR_NOT_HELD : holds->reasons[zone];
        *left = picked_up[zone];
        hold_if(left, &reason, external_block, RR_HELD_EXTERNAL);
        allow(left, &reason, ~restraint->loops[zone],
              restraint->reason ? restraint->reason : RR_HELD_SWING);
        if (*left && (restraint->deferred >> zone & 1u))
            reason = RR_HELD_UNPROVED;
        innermost = reason ? (rr_hold){reason, zone} : innermost;
    }
    return innermost;
}

void rr_holds_report(rr_hold_report *report, rr_hold hold, uint32_t point)
{
    // A window that straddles a switching can put a healthy loop anywhere, and those holds pass.
    const bool passing = hold.reason >= RR_HELD_DIRECTION && hold.reason <= RR_HELD_FADING;
    if (hold.reason == report->shown.reason && hold.zone >= report->shown.zone)
        report->agreed_at = point;
    else if (point - report->agreed_at >= (passing ? RR_SETTLED_POINTS + RR_BEAT : SHOWN_POINTS))
        *report = (rr_hold_report){hold, point};
}
