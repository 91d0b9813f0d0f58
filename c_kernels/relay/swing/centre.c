#include "relay/swing/centre.h"

#include "relay/maths.h"

// The voltage also changes sign as the sources pass through step, but then the current is at its
// least and the impedance far away. In a slip the current is at its greatest.
#define NEAR_ZONE_3 1.5f
#define NEAR_LINES 3.0f
// A long line's charging also reads as behind. A centre there leaves the bus less voltage than
// this.
#define CHARGING_V1 0.85f
#define APPROACH_VOLTAGE 0.5f // 120 degrees
#define SLIP_CURRENT_RATIO 0.8f
#define PAST_ZERO 0.015f // beyond noise, and under 2 degrees

float rr_centre_voltage(const rr_sequences *s)
{
    return rr_against(s->v1, s->iz1).im / (rr_abs(s->iz1) + RR_TINY);
}

void rr_centre_step(rr_centre *c, const rr_measure *m, const rr_setup *setup, bool fault_on)
{
    const float current = rr_abs(m->now.iz1), voltage = rr_centre_voltage(&m->now);
    const float before = rr_centre_voltage(rr_measure_past(m, RR_BEATS));
    const float sight = rr_max(NEAR_LINES, NEAR_ZONE_3 * setup->reach[RR_ZONES - 1]);
    c->voltage = voltage;
    c->closing_pu_s = (before - voltage) * copysignf(m->frequency.hz, voltage);
    c->near = current > setup->min_current && !rr_above(m->now.v1, sight * current) &&
              !(rr_against(m->now.v1, m->now.iz1).re < 0.0f && rr_above(m->now.v1, CHARGING_V1));
    c->slipped = false;
    if (fault_on || m->abrupt.since < RR_SETTLED_POINTS) {
        c->side = 0.0f;
        return;
    }
    if (fabsf(voltage) < PAST_ZERO)
        return;
    const bool crossed = voltage * c->side < 0.0f;
    c->slipped = crossed && c->near && current > SLIP_CURRENT_RATIO * c->outer_current;
    // Very unequal sources never get as far out as that, so the greatest current since counts.
    const bool afresh = crossed || c->side == 0.0f || fabsf(voltage) > APPROACH_VOLTAGE;
    c->outer_current = afresh ? current : rr_max(c->outer_current, current);
    c->side = copysignf(1.0f, voltage);
}
