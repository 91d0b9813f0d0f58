// Memory is used only while it is needed, because a swing leaves it behind. While the fault's
// current changes smoothly the memory turns with it, so no frequency error can reverse it. Through
// an abrupt change it stands still, since the current itself may be reversing.
#include "relay/measure/memory.h"

#include "relay/maths.h"

// Below this, the drop across a fault's resistance can turn the voltage far enough to mislead.
#define COLLAPSED_V1 0.3f
#define RECOVERED_V1 0.35f
#define HEALTHY_V1 0.7f
// A voltage that a swing had depressed may be reversed. Its memory serves only when no other does.
#define DEPRESSED_V1 0.1f
#define UNREADABLE_V1 0.02f
#define NO_V1 0.002f       // noise
#define SMOOTH_CHANGE 0.5f // of the current, in a cycle: a slip of 4 Hz

static bool collapsed(rr_phasor now, rr_phasor before)
{
    return (!rr_above(now, COLLAPSED_V1) && rr_above(before, HEALTHY_V1)) ||
           (!rr_above(now, UNREADABLE_V1) && rr_above(before, DEPRESSED_V1));
}

static void update(rr_memory *memory, const rr_measure *m, const rr_setup *setup)
{
    if (!memory->in_use) {
        memory->voltage = rr_measure_past(m, RR_RECALL_BEATS)->v1;
        memory->in_use = collapsed(m->now.v1, memory->voltage);
        return;
    }
    const rr_phasor now = m->now.iz1, cycle_ago = rr_measure_past(m, RR_BEATS)->iz1;
    const bool flowing = rr_above(now, setup->min_current);
    if (flowing && m->abrupt.since >= RR_SETTLED_POINTS + RR_BEAT &&
        rr_norm(rr_sub(now, cycle_ago)) < rr_square(SMOOTH_CHANGE) * rr_norm(now)) {
        const rr_phasor turn = rr_against(now, rr_measure_past(m, 1)->iz1);
        memory->voltage = rr_mul(memory->voltage, rr_scale(turn, 1.0f / (rr_abs(turn) + RR_TINY)));
    }
    memory->in_use =
        !rr_above(m->now.v1, RECOVERED_V1) && (flowing || rr_above(cycle_ago, setup->min_current));
}

rr_phasor rr_memory_polarise(rr_memory *memory, const rr_measure *m, const rr_setup *setup)
{
    if (m->beat)
        update(memory, m, setup);
    if (memory->in_use)
        return memory->voltage;
    return rr_above(m->now.v1, NO_V1) ? m->now.v1 : (rr_phasor){0.0f, 0.0f};
}
