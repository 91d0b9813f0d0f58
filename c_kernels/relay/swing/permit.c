#include "relay/swing/permit.h"

#include "relay/maths.h"
#include "relay/signals.h"

// A fault looks cleared for a cycle when only the far end of its line opens.
#define GONE_BEATS (2 * RR_BEATS)
// Longer than backup protection leaves a fault on: a dip that outlasts it was something else.
#define LONGEST_OUTSIDE_S 2.0f

bool rr_permit_step(rr_permit *p, const rr_swing_input *in, bool fault_begins)
{
    rr_fault_state_step(&p->fault, in);
    const bool outside = !in->pickups[RR_ZONES - 1];
    p->outside_beats = rr_held(p->outside_beats, outside && p->fault.on && !fault_begins);
    if (p->outside_beats > rr_beats(in->setup, LONGEST_OUTSIDE_S))
        p->fault.on = false;

    const bool gone = !p->fault.on && (p->confirmed || outside);
    p->gone_beats = rr_held(p->gone_beats, gone && !fault_begins);
    p->on = fault_begins || (p->on && p->gone_beats < GONE_BEATS);
    p->confirmed = p->on && (p->fault.on || (p->confirmed && !fault_begins));
    return p->on;
}

void rr_permit_zone3(const rr_swing_input *in, bool permitted, rr_swing_output *out)
{
    out->restraint.loops[RR_ZONES - 1] = permitted ? 0 : RR_ALL_LOOPS;
    out->signals = !permitted && in->pickups[RR_ZONES - 1] ? RR_BLOCK : 0u;
    out->swinging =
        !permitted && !in->potential_lost && in->measure->abrupt.since >= RR_SETTLED_POINTS;
}
