// A saturated CT can turn a fault behind into one ahead. A core takes some milliseconds to
// saturate, so a change that first flows in from behind stays behind while the currents are
// distorted.
#include "relay/elements/direction.h"

#include "relay/maths.h"

// V2/I2 is minus the source for a fault ahead, and more than the whole line for one behind
// (Schweitzer and Roberts, 1993).
#define REVERSE_LINES 0.5f
// A fault behind feeds at least the line's resistance. Ahead of a stiff source the energy is near
// zero.
#define LEAST_BEHIND_LINES 0.04f
#define LOPSIDED_SHARE 0.25f // V2 over V1: a close unbalanced fault gives half or more
#define FIRST_POINTS (RR_CYCLE / 4)
#define SATURATING_POINTS (2 * RR_CYCLE) // a core that will saturate has done so by then
// What a close fault takes off V1 in the first points. A clearing or a harmless transient takes
// less.
#define FALLEN_V1 0.02f
// With nothing else to go by, a fault is ahead only if that impedance is about zero or less.
#define SURELY_AHEAD_LINES 0.05f
// Of I1: what an untransposed line, a slip and unequal CTs leave in each sequence.
#define LEAST_I2_SHARE 0.1f
#define LEAST_I0_SHARE 0.03f
#define TRUSTED_I2_SHARE 0.2f // of I0: an inverter gives less, and at any angle
// A forward current lags its voltage by 45 degrees, give or take 80.
static const rr_phasor FORWARD_LAG = {0.7071f, 0.7071f};
#define FORWARD_COS 0.17f

static bool voltage_fell(const rr_measure *m)
{
    return rr_abs(m->now.v1) <
           rr_abs(rr_measure_past(m, FIRST_POINTS / RR_BEAT + 1)->v1) - FALLEN_V1;
}

bool rr_unbalance_is_behind(const rr_measure *m)
{
    return rr_against(m->now.v2, m->now.iz2).re > REVERSE_LINES * rr_norm(m->now.iz2);
}

static int sequence_direction(rr_phasor v, rr_phasor iz)
{
    return rr_against(v, iz).re < SURELY_AHEAD_LINES * rr_norm(iz) ? RR_AHEAD : RR_BEHIND;
}

// The negative sequence comes first, since a parallel line can reverse V0.
int rr_unbalance_direction(const rr_measure *m, const rr_setup *setup)
{
    const rr_sequences *s = &m->now;
    const float i1 = rr_abs(s->iz1), least = setup->min_current / 6.0f;
    if (rr_above(s->iz2, rr_max(least, LEAST_I2_SHARE * i1)) &&
        rr_above(s->iz2, TRUSTED_I2_SHARE * rr_abs(s->iz0)))
        return sequence_direction(s->v2, s->iz2);
    if (rr_above(s->iz0, rr_max(least, LEAST_I0_SHARE * i1)))
        return sequence_direction(s->v0, s->iz0);
    return RR_UNKNOWN;
}

int rr_phase_direction(const rr_view *view)
{
    const rr_measure *m = view->measure;
    if (view->direction != RR_UNKNOWN)
        return rr_measure_unbalanced(m, view->setup) && view->direction == RR_AHEAD
                   ? rr_unbalance_direction(m, view->setup)
                   : view->direction;
    const rr_phasor current = rr_mul(m->now.iz1, m->to_current);
    const rr_phasor lead = rr_against(rr_mul(current, FORWARD_LAG), view->polarising);
    if (fabsf(lead.re) <= FORWARD_COS * rr_abs(lead))
        return RR_UNKNOWN;
    return lead.re > 0.0f ? RR_AHEAD : RR_BEHIND;
}

int rr_direction_step(rr_direction *d, const rr_measure *m, const rr_setup *setup,
                      uint32_t open_poles, bool picked_up)
{
    const int32_t since = m->abrupt.since;
    const float *change = m->abrupt.change[m->point % (RR_CYCLE / 4)];
    if (since == 0)
        d->energy = 0.0f;
    for (int p = 0; since < FIRST_POINTS && p < 3; p++)
        d->energy += (change[p] - LEAST_BEHIND_LINES * change[3 + p]) * change[3 + p];
    if (since == FIRST_POINTS && d->energy > 0.0f && !picked_up && voltage_fell(m))
        d->behind_points = SATURATING_POINTS;
    else if (d->behind_points > 1 ||
             (d->behind_points && m->beat && !rr_measure_distorted(m, setup)))
        d->behind_points--;
    if (d->behind_points)
        return RR_BEHIND;
    // An open pole makes sequence currents of its own, which say nothing of a fault.
    if (open_poles)
        return RR_UNKNOWN;
    if (rr_measure_unbalanced(m, setup))
        return rr_unbalance_is_behind(m) ? RR_BEHIND : RR_AHEAD;
    // Deep in a swing a fault behind adds little to the current, but still unbalances the voltage.
    const bool lopsided = rr_norm(m->now.v2) > rr_square(LOPSIDED_SHARE) * rr_norm(m->now.v1) &&
                          rr_above(m->now.iz2, setup->min_current / 3.0f);
    return lopsided && rr_unbalance_is_behind(m) ? RR_BEHIND : RR_UNKNOWN;
}
