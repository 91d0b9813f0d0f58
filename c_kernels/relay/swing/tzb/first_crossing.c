#include "relay/swing/tzb/first_crossing.h"

#include "relay/maths.h"

#define CLEARED_RISE 0.1f   // of V1: as much as a fault takes
#define HEALTHY_V1 0.8f     // a bus below this is near a swing's centre, wherever its line points
#define CREEPING_SHARE 0.2f // of the least current, a cycle: slow, however small the current is
// By then the dampers have let the voltage back up, so it is a deep swing that holds it down.
#define RECOVERY_BEATS (6 * RR_BEATS)

// Poles open one by one, so a clearing can look like an unbalanced fault when it is judged. The
// fault is then held on until the voltage has recovered, which may take longer than the first
// swing.
static bool plainly_cleared(const rr_first_swing *swing, const rr_swing_input *in)
{
    const rr_measure *m = in->measure;
    return swing->fault.on && m->abrupt.since >= RR_RATE_SETTLED_POINTS && !in->potential_lost &&
           !rr_measure_unbalanced(m, in->setup) &&
           (!in->pickups[RR_ZONES - 1] || rr_centre_shallow(&swing->centre)) &&
           rr_above(m->now.v1, rr_abs(swing->fault.before.v1) + CLEARED_RISE);
}

static bool far_from_a_slip(const rr_first_swing *swing, const rr_measure *m)
{
    return rr_centre_shallow(&swing->centre) && rr_above(m->now.v1, HEALTHY_V1);
}

bool rr_first_crossing_step(rr_first_crossing *c, const rr_first_swing *swing,
                            const rr_swing_input *in, float speed_rad_s, float hold_s)
{
    if (!(swing->watching || plainly_cleared(swing, in)) || !swing->after_fault || swing->slipped) {
        *c = (rr_first_crossing){0};
        return false;
    }
    if (c->low_beats > RECOVERY_BEATS)
        return false;
    c->low_beats += !rr_above(in->measure->now.v1, HEALTHY_V1);
    const bool reversed = speed_rad_s * c->direction < 0.0f;
    // A sign that lasted under a cycle was the clearing's ripple.
    const bool unreal = reversed && c->reversed_beats == 0 &&
                        (c->outward_beats < RR_BEATS ||
                         rr_current_racing(in->measure, CREEPING_SHARE * in->setup->min_current));
    if (c->direction == 0.0f || unreal) {
        const bool moving = fabsf(speed_rad_s) > RR_AFTER_FAULT_RAD_S;
        c->direction = moving ? copysignf(1.0f, speed_rad_s) : 0.0f;
        c->outward_beats = c->reversed_beats = 0;
        return false;
    }
    c->outward_beats += !reversed && c->outward_beats < RR_BEATS;
    c->reversed_beats = rr_held(c->reversed_beats, reversed);
    if (c->reversed_beats <= rr_beats(in->setup, hold_s))
        return false;
    c->direction = 0.0f;
    return far_from_a_slip(swing, in->measure);
}
