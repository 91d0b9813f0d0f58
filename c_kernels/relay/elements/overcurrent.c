// The curves are those of IEC 60255-151 and IEEE C37.112, summed over time as a disc would be.
#include "relay/elements/overcurrent.h"

#include "relay/elements/direction.h"
#include "relay/maths.h"

#define SETTLED_BEATS (RR_SETTLED_POINTS / RR_BEAT)
// So that the end that must block sees any fault that the other end would trip for.
#define REVERSE_SHARE 0.5f

rr_currents rr_overcurrent_measure(const rr_view *view, bool pole_open)
{
    const rr_measure *m = view->measure;
    rr_currents seen = {.settled = m->abrupt.since >= RR_SETTLED_POINTS,
                        .beat_s = 1.0f / (RR_BEATS * m->frequency.hz)};
    const float busiest = rr_measure_busiest_norm(m);
    const float amps_per_drop = rr_abs(m->to_current);
    const float drops[RR_OVERCURRENTS] = {sqrtf(busiest), 3.0f * rr_abs(m->now.iz0),
                                          3.0f * rr_abs(m->now.iz2)};
    for (int k = 0; k < RR_OVERCURRENTS && !view->input_doubted; k++) {
        const rr_curve_setup *curve = &view->setup->overcurrent[k];
        const bool phase = k == RR_PHASE_ELEMENT;
        const float multiple =
            curve->pickup > 0.0f ? drops[k] * amps_per_drop / curve->pickup : 0.0f;
        if (multiple < REVERSE_SHARE || (pole_open && !phase))
            continue;
        const int direction = view->potential_doubted ? RR_UNKNOWN
                              : phase                 ? rr_phase_direction(view)
                              : view->direction == RR_BEHIND
                                  ? RR_BEHIND
                                  : rr_unbalance_direction(m, view->setup);
        seen.multiple[k] = !curve->direction || curve->direction == direction ? multiple : 0.0f;
        seen.ground_behind |= k == RR_GROUND_ELEMENT && direction == RR_BEHIND;
    }
    return seen;
}

static float travel(const rr_curve_setup *curve, float multiple, float so_far, float beat_s)
{
    if (multiple > 1.0f) {
        const float excess = expm1f(curve->power * logf(multiple)) + RR_TINY;
        return so_far + beat_s / (curve->scale_s / excess + curve->least_s + RR_TINY);
    }
    return curve->reset_s > 0.0f ? so_far - beat_s * (1.0f - rr_square(multiple)) / curve->reset_s
                                 : 0.0f;
}

void rr_overcurrent_step(rr_overcurrent *o, const rr_currents *currents, const rr_setup *setup,
                         bool swing)
{
    o->operating = 0;
    for (int k = 0; k < RR_OVERCURRENTS; k++) {
        const bool phase = k == RR_PHASE_ELEMENT, picked_up = currents->multiple[k] > 1.0f;
        const float multiple = swing && phase ? 0.0f : currents->multiple[k];
        o->beats[k] = rr_held(o->beats[k], picked_up);
        o->travel[k] = rr_clamp(
            travel(&setup->overcurrent[k], multiple, o->travel[k], currents->beat_s), 0.0f, 1.0f);
        const bool sure = phase || currents->settled || o->beats[k] > SETTLED_BEATS;
        o->operating |= (uint32_t)(multiple > 1.0f && sure && o->travel[k] >= 1.0f) << k;
    }
}
