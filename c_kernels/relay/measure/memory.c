// Memory is used only while it is needed, because a swing leaves it behind. Once the fault
// current is steady the memory turns with that current, so no frequency error can reverse it.
#include "relay/measure/memory.h"

#include "relay/maths.h"

#define RECALL_BEATS (RR_BEATS + 2) // back to a window with none of the fault in it
#define STEADY_BEATS RR_BEATS       // by now the window holds the fault alone
// Below this, the drop across a fault's resistance can turn the voltage far enough to mislead.
#define COLLAPSED_V1 0.3f
#define RECOVERED_V1 0.35f
#define HEALTHY_V1 0.7f
// A voltage that a swing had depressed may be reversed. Its memory serves only when no other does.
#define DEPRESSED_V1 0.1f
#define UNREADABLE_V1 0.02f
#define NO_V1 0.002f // noise

static bool collapsed(rr_phasor now, rr_phasor before)
{
    return (!rr_above(now, COLLAPSED_V1) && rr_above(before, HEALTHY_V1)) ||
           (!rr_above(now, UNREADABLE_V1) && rr_above(before, DEPRESSED_V1));
}

static void update(rr_memory *memory, const rr_measure *m, const rr_setup *setup)
{
    if (memory->beats == 0) {
        memory->voltage = rr_measure_past(m, RECALL_BEATS)->v1;
        memory->beats = collapsed(m->now.v1, memory->voltage);
        return;
    }
    const bool flowing = rr_above(m->now.iz1, setup->min_current);
    if (memory->beats <= STEADY_BEATS)
        memory->per_replica = rr_div(memory->voltage, m->now.iz1);
    else
        memory->voltage = rr_mul(memory->per_replica, m->now.iz1);
    const bool over =
        rr_above(m->now.v1, RECOVERED_V1) || (memory->beats > STEADY_BEATS && !flowing);
    memory->beats = rr_held(memory->beats, !over);
}

rr_phasor rr_memory_polarise(rr_memory *memory, const rr_measure *m, const rr_setup *setup)
{
    if (m->beat)
        update(memory, m, setup);
    if (memory->beats > 0)
        return memory->voltage;
    return rr_above(m->now.v1, NO_V1) ? m->now.v1 : (rr_phasor){0.0f, 0.0f};
}
