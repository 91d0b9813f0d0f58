#include "relay/elements/poles.h"

#include "relay/maths.h"

#define IDLE_RATIO 0.03f // of the busiest phase: what induction and crosstalk leave in a dead one
#define OPEN_BEATS RR_BEATS // longer than a three-pole opening leaves one pole behind

void rr_poles_step(rr_poles *poles, const rr_measure *m, const rr_setup *setup, bool picked_up)
{
    const float most = rr_max(rr_norm(m->iz[0]), rr_max(rr_norm(m->iz[1]), rr_norm(m->iz[2])));
    const float least = rr_square(setup->min_current);
    const float idle_norm = rr_max(least / 4.0f, rr_square(IDLE_RATIO) * most);
    // On an unloaded line a fault's healthy phases are idle too, and they are not open.
    const bool telling = most > 4.0f * least && !picked_up;
    for (int p = 0; p < 3; p++) {
        const bool idle = rr_norm(m->iz[p]) < idle_norm;
        poles->idle_beats[p] = rr_held(poles->idle_beats[p], idle && telling);
        if (!idle)
            poles->open &= ~(1u << p);
        else if (poles->idle_beats[p] >= OPEN_BEATS)
            poles->open |= 1u << p;
    }
}
