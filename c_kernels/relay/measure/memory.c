// Memory is used only while it is needed, because a swing leaves it behind. The memory
// turns with the fault's current, so no frequency error can reverse it. Through an abrupt change it
// stands still, since the current itself may be reversing.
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
#define SMOOTH_CHANGE 0.5f // in a cycle; of a current, a slip of 4 Hz

static bool collapsed(rr_phasor now, rr_phasor before)
{
    return (!rr_above(now, COLLAPSED_V1) && rr_above(before, HEALTHY_V1)) ||
           (!rr_above(now, UNREADABLE_V1) && rr_above(before, DEPRESSED_V1));
}

static bool alike(rr_phasor now, rr_phasor before)
{
    return rr_norm(rr_sub(now, before)) < rr_square(SMOOTH_CHANGE) * rr_norm(now);
}

// However fast the current turns, as a lone inverter's can, it has not reversed if the impedance
// has stayed.
static bool same_flow(const rr_sequences *now, const rr_sequences *before)
{
    return alike(now->iz1, before->iz1) ||
           (rr_above(now->v1, UNREADABLE_V1) &&
            alike(rr_mul(now->v1, before->iz1), rr_mul(before->v1, now->iz1)));
}

static void update(rr_memory *memory, const rr_measure *m, const rr_setup *setup)
{
    if (!memory->in_use) {
        memory->voltage = rr_measure_past(m, RR_RECALL_BEATS)->v1;
        memory->in_use = collapsed(m->now.v1, memory->voltage);
        return;
    }
    const rr_sequences *cycle_ago = rr_measure_past(m, RR_BEATS);
    const rr_phasor now = m->now.iz1;
    const bool flowing = rr_above(now, setup->min_current);
    if (flowing && m->abrupt.since >= RR_SETTLED_POINTS + RR_BEAT &&
        same_flow(&m->now, cycle_ago)) {
        const rr_phasor turn = rr_against(now, rr_measure_past(m, 1)->iz1);
        memory->voltage = rr_mul(memory->voltage, rr_scale(turn, 1.0f / (rr_abs(turn) + RR_TINY)));
    }
    memory->in_use = !rr_above(m->now.v1, RECOVERED_V1) &&
                     (flowing || rr_above(cycle_ago->iz1, setup->min_current));
}

rr_phasor rr_memory_polarise(rr_memory *memory, const rr_measure *m, const rr_setup *setup)
{
    if (m->beat)
        update(memory, m, setup);
    if (memory->in_use)
        return memory->voltage;
    return rr_above(m->now.v1, NO_V1) ? m->now.v1 : (rr_phasor){0.0f, 0.0f};
}
