#include "relay/swing/tzb/equivalent.h"

#include "relay/maths.h"

#define LEAST_VOLTAGE 0.02f // below it, P/E is noise
#define FAINT_SHARE 0.2f    // of the least current: still above a recorder's noise
#define LEAST_COSINE 1e-3f  // keeps the printed form finite at its pole

typedef struct {
    float e;
    rr_phasor flow; // (P + jQ) / E
} terminal;

static terminal read_terminal(const rr_sequences *s, rr_phasor to_current)
{
    const float e = rr_abs(s->v1);
    const rr_phasor power = rr_against(s->v1, rr_mul(s->iz1, to_current));
    return (terminal){e, rr_scale(power, 1.0f / (e + RR_TINY))};
}

// (P^2 + Q^2) Z^2 - 2 Q E^2 Z + E^4 - E^2 V^2 = 0, divided by E^2. The larger root is the true
// one while E cos(delta) < V. A bus above V that takes in reactive power has no positive root,
// but the infinite bus can be no nearer than the end of the line.
static float solve_reactance(terminal t, float v, float least)
{
    const float a = rr_norm(t.flow), half_b = t.flow.im * t.e;
    const float discriminant = half_b * half_b - a * (t.e * t.e - v * v);
    return rr_max(least, (half_b + sqrtf(rr_max(0.0f, discriminant))) / a);
}

static rr_equivalent solve(const rr_measure *m, const rr_setup *setup, float bus_voltage,
                           rr_speed_form form, float least_current)
{
    // A whole cycle's difference cancels the ripple that DC and unbalance leave in the phasors.
    const terminal now = read_terminal(&m->now, m->to_current);
    const terminal then = read_terminal(rr_measure_past(m, RR_BEATS), m->to_current);
    if (rr_min(now.e, then.e) < LEAST_VOLTAGE || !rr_above(now.flow, least_current))
        return (rr_equivalent){0};

    const float z = solve_reactance(now, bus_voltage, setup->z1.im);
    const float sine = now.flow.re * z / bus_voltage;
    const float cosine = (now.e - now.flow.im * z) / bus_voltage;
    const rr_phasor d_flow = rr_sub(now.flow, then.flow);
    float turn;
    if (form == RR_SPEED_BOTH_POWERS) {
        // With next to no current, the Q equation shows only the voltage's recovery from the fault.
        // The P equation alone changes sign where the printed form does.
        turn = cosine * z * d_flow.re;
        if (rr_above(now.flow, setup->min_current))
            turn -= sine * (now.e - then.e - z * d_flow.im);
    } else {
        const float d_power = now.flow.re * now.e - then.flow.re * then.e;
        const float change = form == RR_SPEED_PRINTED ? d_flow.re : d_power / now.e;
        turn = z * change / copysignf(rr_max(fabsf(cosine), LEAST_COSINE), cosine);
    }
    return (rr_equivalent){z, sine, cosine, turn * m->frequency.hz / bus_voltage};
}

rr_equivalent rr_equivalent_solve(const rr_measure *m, const rr_setup *setup, float bus_voltage,
                                  rr_speed_form form)
{
    return solve(m, setup, bus_voltage, form, setup->min_current);
}

rr_equivalent rr_equivalent_solve_faint(const rr_measure *m, const rr_setup *setup,
                                        float bus_voltage, rr_speed_form form)
{
    return solve(m, setup, bus_voltage, form, FAINT_SHARE * setup->min_current);
}
