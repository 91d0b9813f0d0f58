#include "relay/elements/shapes.h"

#include "relay/maths.h"
#include "relay/measure/loops.h"

// A swing can turn V1 away from a faulted loop, so a loop with this much voltage also polarises
// itself.
#define SELF_POLARISING_V 0.3f
// In a slip, V1 can be reversed under an unbalanced fault, and an open pole's VT may read the far
// source. Far less voltage then serves, within 30 degrees of the line angle, where no fault behind
// appears.
#define SECTOR_SELF_POLARISING_V 0.02f
#define SECTOR_TAN 0.58f
#define OUT_OF_REACH 1e30f
// The far end's infeed turns a fault's resistance. I2 is nearly in phase with the current in an
// unbalanced fault; a balanced one has only the line's current, so its reactance line droops more.
static const rr_phasor UNBALANCED_DROOP = {0.9986f, -0.0523f}; // 3 degrees
static const rr_phasor BALANCED_DROOP = {0.9659f, -0.2588f};   // 15 degrees
// Forward is a current that lags the polarising voltage by -25 to 115 degrees.
static const rr_phasor FORWARD_LAG = {0.7071f, 0.7071f};
#define FORWARD_COS 0.342f
// A loop that shares one phase with the fault can fall inside so wide a shape, and overreach. Its
// I2 is a third of a turn from the faulted loop's, so this sector holds only one of them.
#define FAULTED_COS 0.5f

bool rr_map_mho(const rr_loops *restrict l, rr_phasor polarising, bool unbalanced, float reach,
                float lines[restrict RR_WIDTH])
{
    const float sector_v = unbalanced ? SECTOR_SELF_POLARISING_V : SELF_POLARISING_V;
    int any = 0;
    for (int k = 0; k < RR_WIDTH; k++) {
        const rr_phasor v = rr_loop_v(l, k), iz = rr_loop_iz(l, k);
        const rr_phasor turned = rr_mul(polarising, rr_loop_turn(k));
        const float ahead = rr_against(iz, turned).re, self_ahead = rr_against(iz, v).re;
        const float crossed = rr_against(v, turned).re / rr_max(ahead, RR_TINY);
        const float self = rr_norm(v) / rr_max(self_ahead, RR_TINY);
        const bool in_sector = fabsf(rr_against(iz, v).im) < SECTOR_TAN * self_ahead;
        const bool readable = rr_above(v, in_sector ? sector_v : SELF_POLARISING_V);
        lines[k] = rr_min(ahead > RR_TINY ? crossed : OUT_OF_REACH, readable ? self : OUT_OF_REACH);
        any |= lines[k] < reach;
    }
    return any;
}

void rr_map_reverse_mho(const rr_loops *l, rr_phasor polarising, float lines[RR_WIDTH])
{
    for (int k = 0; k < RR_WIDTH; k++) {
        const rr_phasor turned = rr_mul(polarising, rr_loop_turn(k));
        const float behind = -rr_against(rr_loop_iz(l, k), turned).re;
        const float crossed = rr_against(rr_loop_v(l, k), turned).re / rr_max(behind, RR_TINY);
        lines[k] = behind > RR_TINY ? crossed : OUT_OF_REACH;
    }
}

static bool flows_forward(rr_phasor current, rr_phasor voltage, float least_cos)
{
    const rr_phasor lead = rr_against(rr_mul(current, FORWARD_LAG), voltage);
    return lead.re > least_cos * rr_abs(lead);
}

void rr_map_quadrilateral(const rr_measure *m, const rr_setup *setup, rr_phasor polarising,
                          float resistance, int looking, float lines[RR_WIDTH])
{
    const float sign = looking == RR_BEHIND ? -1.0f : 1.0f;
    const rr_phasor iz2 = rr_scale(m->now.iz2, sign);
    const bool unbalanced = rr_measure_unbalanced(m, setup);
    for (int k = 0; k < RR_LOOPS; k++) {
        const rr_phasor v = rr_loop_v(&m->loops, k);
        const rr_phasor iz = rr_scale(rr_loop_iz(&m->loops, k), sign);
        const rr_phasor current = rr_mul(iz, m->to_current);
        const rr_phasor negative = rr_against(rr_mul(iz2, m->to_current), rr_loop_turn(k));
        const rr_phasor in_fault =
            unbalanced ? rr_mul(negative, UNBALANCED_DROOP) : rr_mul(current, BALANCED_DROOP);
        const float per_line = rr_against(iz, in_fault).im;
        const bool within_blinders =
            fabsf(rr_against(v, iz).im) < resistance * rr_against(iz, current).im;
        const rr_phasor turned = rr_mul(polarising, rr_loop_turn(k));
        const bool forward = per_line > RR_TINY && flows_forward(current, turned, FORWARD_COS) &&
                             (!unbalanced || flows_forward(negative, turned, FAULTED_COS));
        if (within_blinders && forward)
            lines[k] = rr_min(lines[k], rr_against(v, in_fault).im / per_line);
    }
}

bool rr_in_load_region(const rr_measure *m, const rr_setup *setup)
{
    const rr_phasor current = rr_mul(m->now.iz1, m->to_current);
    const rr_phasor power = rr_against(m->now.v1, current);
    return rr_norm(m->now.v1) > rr_square(setup->load.least) * rr_norm(current) &&
           fabsf(power.im) < setup->load.tangent * fabsf(power.re);
}
