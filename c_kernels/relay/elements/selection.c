// A loop is ruled out only on clear evidence: a fault near the centre of a swing draws almost no
// current, and must still be seen. The angle test is Schweitzer and Roberts's (1993).
#include "relay/elements/selection.h"

#include "relay/maths.h"
#include "relay/measure/loops.h"

#define GROUNDED_RATIO 0.1f // I0 over I2: less is what unequal CTs make of a phase fault
// I0 is in phase with the I2 of a phase that is grounded alone, or is the only healthy one.
// Resistance under a double fault turns it, so the phase loop gets the whole half plane.
#define GROUND_SECTOR_COS 0.64f // 50 degrees
// Seen from the pair's loop, a nearer ground loop within 10 degrees of the line angle is on it.
#define NEARER_TAN 0.18f
#define TELLING_V2 0.15f // more than a fast slip leaks into it
#define DRAWN_COS 0.3f
static const rr_phasor USUAL_LAG = {0.866f, 0.5f}; // 30 degrees

static const uint32_t LOOPS_OF_PHASE[3] = {0x29, 0x1a, 0x34};
static const rr_phasor I2_OF_PHASE[3] = {{1.0f, 0.0f}, {-0.5f, RR_SIN_60}, {-0.5f, -RR_SIN_60}};

bool rr_grounded(const rr_sequences *s)
{
    return rr_norm(s->iz0) > rr_square(GROUNDED_RATIO) * rr_norm(s->iz2);
}

uint32_t rr_loops_of_unbalance(const rr_sequences *s)
{
    if (!rr_grounded(s))
        return RR_PHASE_LOOPS;
    const rr_phasor lead = rr_against(s->iz2, s->iz0);
    const float size = rr_abs(lead);
    uint32_t loops = 0;
    for (int p = 0; p < 3; p++) {
        const float along = rr_mul(lead, I2_OF_PHASE[p]).re;
        loops |= (uint32_t)(along > GROUND_SECTOR_COS * size) << p;
        loops |= (uint32_t)(along > 0.0f) << (3 + (p + 1) % 3);
    }
    return loops;
}

// Its I2 is drawn like a load. With the other two grounded, it flows the opposite way.
uint32_t rr_grounded_phase(const rr_measure *m)
{
    const uint32_t phase = rr_loops_of_unbalance(&m->now) & RR_GROUND_LOOPS;
    if (!rr_one_bit(phase))
        return 0;
    const rr_phasor turn = I2_OF_PHASE[phase >> 1];
    const rr_phasor i2 = rr_mul(rr_mul(m->now.iz2, m->to_current), turn);
    const rr_phasor lead = rr_against(rr_mul(i2, USUAL_LAG), rr_against(m->now.v1, turn));
    return lead.re > DRAWN_COS * rr_abs(lead) ? phase : 0;
}

// Two phases grounded at one place turn their ground loops off the line angle, and one overreaches.
// Grounded at two places, the nearer one's loop stays on the line angle, and the pair's misleads.
static uint32_t cross_country_loops(const rr_loops *l, uint32_t selected)
{
    uint32_t loops = 0;
    for (int first = 0; first < 3; first++) {
        if (!(selected >> (3 + first) & 1u))
            continue;
        const rr_phasor pair = rr_loop_z(l, 3 + first);
        for (int p = first; p <= first + 1; p++) {
            const rr_phasor z = rr_loop_z(l, p % 3);
            loops |= (uint32_t)(fabsf(z.im) < NEARER_TAN * (pair.re - z.re)) << p % 3;
        }
    }
    return loops;
}

uint32_t rr_loops_without(uint32_t poles)
{
    uint32_t loops = RR_ALL_LOOPS;
    for (int p = 0; p < 3; p++)
        loops &= poles >> p & 1u ? ~LOOPS_OF_PHASE[p] : RR_ALL_LOOPS;
    return loops;
}

uint32_t rr_phases_of(uint32_t loops)
{
    uint32_t phases = 0;
    for (int p = 0; p < 3; p++)
        phases |= (uint32_t)((loops & LOOPS_OF_PHASE[p]) != 0) << p;
    return phases;
}

uint32_t rr_select_loops(const rr_measure *m, const rr_setup *setup, uint32_t open_poles)
{
    uint32_t idle = open_poles;
    for (int p = 0; p < 3; p++)
        idle |= (uint32_t)!rr_above(m->iz[p], setup->min_current) << p;
    const uint32_t loops = rr_loops_without(idle);
    // An open pole makes sequence currents of its own, which say nothing of a fault.
    if (open_poles)
        return loops;
    rr_sequences s = m->now;
    if (!rr_measure_unbalanced(m, setup)) {
        // An inverter may give no I2, though its transformer gives I0. The voltages then tell.
        if (!rr_above(s.iz0, setup->min_current) || !rr_above(s.v2, TELLING_V2))
            return loops;
        s.iz2 = s.v2;
        s.iz0 = s.v0;
    }
    const uint32_t selected = rr_loops_of_unbalance(&s);
    return loops & (selected | (rr_grounded(&s) ? cross_country_loops(&m->loops, selected) : 0));
}
