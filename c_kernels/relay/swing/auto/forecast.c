// Past the peak of the power curve, braking only weakens. So a swing that could not stop in time
// at today's braking will not stop at all.
#include "relay/swing/auto/forecast.h"

#include "relay/maths.h"

#define FORECAST_VOLTAGE 0.42f // 130 degrees
#define HORIZON_S 0.25f        // further ahead, other machines have time to change the story
#define BRAKING_MARGIN 1.5f
#define SPAN_BEATS 12
#define CONFIRM_BEATS RR_BEATS

bool rr_forecast_slip(int32_t *beats, const rr_centre *centre, const rr_measure *m)
{
    const float left = fabsf(centre->voltage), speed = centre->closing_pu_s;
    bool doomed = centre->near && left < FORECAST_VOLTAGE && left < speed * HORIZON_S &&
                  m->abrupt.since >= RR_SETTLED_POINTS + 2 * SPAN_BEATS * RR_BEAT &&
                  rr_norm(m->now.iz1) > rr_norm(rr_measure_past(m, RR_BEATS)->iz1);
    if (doomed) {
        const float middle = rr_centre_voltage(rr_measure_past(m, SPAN_BEATS));
        const float oldest = rr_centre_voltage(rr_measure_past(m, 2 * SPAN_BEATS));
        const float per_span = m->frequency.hz * RR_BEATS / SPAN_BEATS;
        const float braking = (centre->voltage - 2.0f * middle + oldest) *
                              copysignf(per_span * per_span, centre->voltage);
        doomed = speed * speed > 2.0f * BRAKING_MARGIN * braking * left;
    }
    *beats = rr_held(*beats, doomed);
    return *beats >= CONFIRM_BEATS;
}
