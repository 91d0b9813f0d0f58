// A loop is ruled out only on clear evidence: a fault near the centre of a swing draws almost no
// current, and must still be seen. The angle test is Schweitzer and Roberts's (1993).
#include "relay/elements/selection.h"

#include "relay/maths.h"

// V2/I2 is minus the source for a fault ahead, and more than the whole line for one behind.
#define REVERSE_LINES 0.5f
#define GROUNDED_RATIO 0.1f // I0 over I2: less is what unequal CTs make of a phase fault
// I0 is in phase with the I2 of a phase that is grounded alone, or is the only healthy one.
// Resistance under a double fault turns it, so the phase loop gets the wider sector.
#define GROUND_SECTOR_COS 0.64f // 50 degrees
#define PHASE_SECTOR_COS 0.0f

static const uint32_t LOOPS_OF_PHASE[3] = {0x29, 0x1a, 0x34};
static const rr_phasor I2_OF_PHASE[3] = {{1.0f, 0.0f}, {-0.5f, RR_SIN_60}, {-0.5f, -RR_SIN_60}};

static uint32_t by_sector(const rr_sequences *s)
{
    const rr_phasor lead = rr_against(s->iz2, s->iz0);
    const float size = rr_abs(lead);
    uint32_t loops = 0;
    for (int p = 0; p < 3; p++) {
        const float along = rr_mul(lead, I2_OF_PHASE[p]).re;
        if (along > GROUND_SECTOR_COS * size)
            loops |= 1u << p;
        if (along > PHASE_SECTOR_COS * size)
            loops |= RR_PHASE_LOOPS & ~LOOPS_OF_PHASE[p];
    }
    return loops;
}

uint32_t rr_select_loops(const rr_measure *m, const rr_setup *setup, uint32_t open_poles,
                         bool reverse)
{
    uint32_t loops = RR_ALL_LOOPS;
    for (int p = 0; p < 3; p++)
        if ((open_poles >> p & 1u) || !rr_above(m->iz[p], setup->min_current))
            loops &= ~LOOPS_OF_PHASE[p];
    // An open pole makes sequence currents of its own, which say nothing of a fault.
    if (open_poles || !rr_measure_unbalanced(m, setup))
        return loops;

    const rr_sequences *s = &m->now;
    if ((rr_against(s->v2, s->iz2).re > REVERSE_LINES * rr_norm(s->iz2)) != reverse)
        return 0;
    if (rr_norm(s->iz0) < rr_square(GROUNDED_RATIO) * rr_norm(s->iz2))
        return loops & RR_PHASE_LOOPS;
    return loops & by_sector(s);
}
