#include "relay/supervision/poles.h"

#include "relay/elements/selection.h"
#include "relay/maths.h"

#define IDLE_RATIO 0.03f // of the busiest phase: what induction and crosstalk leave in a dead one
#define OPEN_BEATS RR_BEATS // longer than a three-pole opening leaves one pole behind
// Of the lesser of the other two phases. A pole that is open at the far end still charges the line.
#define LAGGING_RATIO 0.35f
#define LAGGING_POWER_RATIO 0.1f // but it takes no power
#define RETURNED_RATIO 0.6f
#define DEAD_VOLTAGE 0.2f
#define REFILL_BEATS (3 * RR_BEATS / 2) // a window, and the two ends do not close together
#define HEALTHY_VOLTAGE 0.8f            // a fault on the other two phases leaves them less

uint32_t rr_idle_poles(const rr_measure *m, const rr_setup *setup)
{
    const float idle_norm = rr_max(rr_square(setup->min_current / 2.0f),
                                   rr_square(IDLE_RATIO) * rr_measure_busiest_norm(m));
    uint32_t poles = 0;
    for (int p = 0; p < 3; p++)
        poles |= (uint32_t)(rr_norm(m->iz[p]) < idle_norm) << p;
    return poles;
}

void rr_poles_step(rr_poles *poles, const rr_measure *m, const rr_setup *setup, bool picked_up)
{
    const uint32_t idle = rr_idle_poles(m, setup);
    // On an unloaded line a fault's healthy phases are idle too, and they are not open.
    const bool telling =
        rr_measure_busiest_norm(m) > rr_square(2.0f * setup->min_current) && !picked_up;
    poles->open &= idle;
    for (int p = 0; p < 3; p++) {
        poles->idle_beats[p] = rr_held(poles->idle_beats[p], (idle >> p & 1u) && telling);
        poles->open |= (uint32_t)(poles->idle_beats[p] >= OPEN_BEATS) << p;
    }
}

void rr_poles_find_lagging(rr_poles *poles, const rr_measure *m, const rr_setup *setup)
{
    uint32_t lagging = 0;
    for (int p = 0; p < 3; p++) {
        const int next = (p + 1) % 3, last = (p + 2) % 3;
        const float others = sqrtf(rr_min(rr_norm(m->iz[next]), rr_norm(m->iz[last])));
        const float in_phase = rr_against(rr_mul(m->iz[p], m->to_current), m->v[p]).re;
        const bool begins =
            fabsf(in_phase) < LAGGING_POWER_RATIO * others * rr_abs(m->to_current) &&
            !rr_above(m->iz[p], LAGGING_RATIO * others) && rr_grounded(&m->now) &&
            rr_above(m->v[next], HEALTHY_VOLTAGE) && rr_above(m->v[last], HEALTHY_VOLTAGE);
        const bool lasts = poles->lagging >> p & 1u && !rr_above(m->iz[p], RETURNED_RATIO * others);
        lagging |= (uint32_t)(others > setup->min_current && (begins || lasts)) << p;
    }
    poles->lagging = lagging;
    poles->lagging_beats = rr_held(poles->lagging_beats, lagging);
    poles->refilling = 0;
    for (int p = 0; p < 3; p++) {
        const bool live = rr_above(m->iz[p], setup->min_current) || rr_above(m->v[p], DEAD_VOLTAGE);
        poles->closed_beats[p] = rr_held(poles->closed_beats[p], live && !(poles->open >> p & 1u));
        poles->refilling |= (uint32_t)(poles->closed_beats[p] <= REFILL_BEATS) << p;
    }
}
