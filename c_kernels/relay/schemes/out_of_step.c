#include "relay/schemes/out_of_step.h"

#include "relay/maths.h"

#define ENTRY_BEATS 2 // a fault is noticed within this, so its jump is never taken for an entry
// Unequal sources also cross the line angle as they pass through step, but at the least current.
#define SLIP_CURRENT_RATIO 0.5f
#define FORGET_S 15.0f // longer than a slip at 0.1 Hz

static bool may_enter(const rr_out_of_step *o, const rr_measure *m, const rr_ost_setup *ost,
                      rr_phasor z)
{
    return fabsf(z.im) < ost->outer && z.re < ost->forward && z.re > -ost->reverse &&
           rr_norm(m->now.iz1) > rr_square(SLIP_CURRENT_RATIO) * o->peak_norm;
}

// The number of the slip that this pass would be.
static int32_t slip_number(const rr_out_of_step *o)
{
    const int32_t earlier = o->side > 0.0f ? o->slips : -o->slips;
    return rr_held(earlier > 0 ? earlier : 0, true);
}

static void begin_pass(rr_out_of_step *o, float side)
{
    o->side = side;
    o->inside_beats = 0;
    o->entered = false;
}

bool rr_out_of_step_step(rr_out_of_step *o, const rr_measure *m, const rr_setup *setup,
                         bool swinging, bool may_turn_back)
{
    const rr_ost_setup *ost = &setup->ost;
    o->idle_beats = rr_held(o->idle_beats, o->slips != 0);
    if (o->idle_beats > rr_beats(setup, FORGET_S))
        o->slips = 0;
    // Under unbalance Z1 is not where the swing is, and an open pole can hide a fault.
    if (!swinging || m->abrupt.since < RR_SETTLED_POINTS || rr_measure_unbalanced(m, setup)) {
        o->peak_norm = 0.0f;
        begin_pass(o, 0.0f);
        return false;
    }
    if (!rr_above(m->now.iz1, setup->min_current)) {
        begin_pass(o, 0.0f);
        return false;
    }

    // Over the replica current, the real part lies along the line and the other part across it.
    const rr_phasor z = rr_div(m->now.v1, m->now.iz1);
    const float across = -z.im, to_go = across * o->side;
    o->peak_norm = rr_max(o->peak_norm, rr_norm(m->now.iz1));
    if (o->side == 0.0f || to_go > ost->inner || (!o->inside_beats && !may_enter(o, m, ost, z))) {
        begin_pass(o, fabsf(across) > ost->inner ? copysignf(1.0f, across) : 0.0f);
        return false;
    }

    const int32_t number = slip_number(o);
    o->inside_beats = rr_held(o->inside_beats, true);
    if (to_go > -ost->outer) {
        const bool entering = !o->entered && o->inside_beats >= ENTRY_BEATS && !may_turn_back;
        o->entered |= entering;
        return ost->way_in && entering && number >= ost->slips;
    }
    o->slips = o->side > 0.0f ? number : -number;
    o->idle_beats = 0;
    begin_pass(o, -o->side);
    return !ost->way_in && number >= ost->slips;
}
