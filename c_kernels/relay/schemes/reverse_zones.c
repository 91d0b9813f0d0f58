#include "relay/schemes/reverse_zones.h"

#include "relay/maths.h"

#define LINE_ANGLE_TAN 0.47f // 25 degrees: a balanced fault stays nearer, and a swing passes on
#define COLLAPSED_V1 0.1f    // too little to have an angle

void rr_reverse_zones_step(rr_reverse_zones *r, const rr_view *view, const rr_distance *distance,
                           const rr_steady *steady)
{
    const rr_measure *m = view->measure;
    const uint32_t zones = rr_zones_of(distance->reverse_loops);
    if (!r->zones)
        r->struck = steady->beats > 0 && !steady->swing_beats && m->abrupt.since < RR_RECENT_POINTS;
    r->zones = zones;
    const rr_phasor behind = rr_scale(rr_against(m->now.v1, m->now.iz1), -1.0f);
    const bool on_line_angle =
        fabsf(behind.im) < LINE_ANGLE_TAN * behind.re || !rr_above(m->now.v1, COLLAPSED_V1);
    const bool unbalanced = view->direction == RR_BEHIND && rr_measure_unbalanced(m, view->setup);
    r->faulted = unbalanced || (r->struck && (!steady->swing_beats || on_line_angle));
}
