#include "relay/supervision/poles.h"

#include "relay/maths.h"

#define IDLE_RATIO 0.03f // of the busiest phase: what induction and crosstalk leave in a dead one
#define OPEN_BEATS RR_BEATS // longer than a three-pole opening leaves one pole behind

static float busiest_norm(const rr_measure *m)
{
    return rr_max(rr_norm(m->iz[0]), rr_max(rr_norm(m->iz[1]), rr_norm(m->iz[2])));
}

uint32_t rr_idle_poles(const rr_measure *m, const rr_setup *setup)
{
    const float idle_norm =
        rr_max(rr_square(setup->min_current / 2.0f), rr_square(IDLE_RATIO) * busiest_norm(m));
    uint32_t poles = 0;
    for (int p = 0; p < 3; p++)
        poles |= (uint32_t)(rr_norm(m->iz[p]) < idle_norm) << p;
    return poles;
}

void rr_poles_step(rr_poles *poles, const rr_measure *m, const rr_setup *setup, bool picked_up)
{
    const uint32_t idle = rr_idle_poles(m, setup);
    // On an unloaded line a fault's healthy phases are idle too, and they are not open.
    const bool telling = busiest_norm(m) > rr_square(2.0f * setup->min_current) && !picked_up;
    poles->open &= idle;
    for (int p = 0; p < 3; p++) {
        poles->idle_beats[p] = rr_held(poles->idle_beats[p], (idle >> p & 1u) && telling);
        poles->open |= (uint32_t)(poles->idle_beats[p] >= OPEN_BEATS) << p;
    }
}
