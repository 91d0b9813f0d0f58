// The thresholds are those of SEL's manuals. The filters are ours: theirs are not published.
#include "relay/swing/scv/scv_slopes.h"

#include "relay/maths.h"

#define STEP_BEND 0.06f // above twice the mean; a 7 Hz slip bends by 0.017
#define MEAN_BEND_BEATS 32.0f
#define OLD_SHARE 0.05f // of the largest slope
#define OLD_LEAST 0.001f
#define STEPLESS_BEATS 12 // longer than a fault takes to reach a zone
#define OLD_COUNT 4.0f    // beats of the oldest cycle
// As the sources pass through step the current reverses, and SCV leaps between 1 and -1.
#define LEAP_PRODUCT -0.25f

static float slope_at(const rr_scv_slopes *s, uint32_t beats_ago)
{
    const uint32_t k = s->newest + beats_ago;
    return s->unfiltered[k < RR_SCV_BEATS ? k : k - RR_SCV_BEATS];
}

static float sum_slopes(const rr_scv_slopes *s, uint32_t from, uint32_t to)
{
    float sum = 0.0f;
    for (uint32_t k = from; k < to; k++)
        sum += slope_at(s, k);
    return sum;
}

void rr_scv_slopes_step(rr_scv_slopes *s, rr_phasor v1, rr_phasor i1, float min_current)
{
    const float current = rr_abs(i1);
    const float scv = current > min_current ? rr_against(v1, i1).re / current : rr_abs(v1);
    const float before = scv * s->scv < LEAP_PRODUCT ? -s->scv : s->scv;
    const float slope = s->age ? (scv - before) * RR_BEATS : 0.0f;
    s->scv = scv;
    s->age = rr_held(s->age, true);
    s->bend = fabsf(slope - slope_at(s, 0));
    s->newest = (s->newest ? s->newest : RR_SCV_BEATS) - 1;
    s->unfiltered[s->newest] = slope;

    const float quarter = sum_slopes(s, 0, 2), half = quarter + sum_slopes(s, 2, 4);
    const float whole = half + sum_slopes(s, 4, RR_BEATS);
    s->ultra_fast = quarter / 2.0f;
    s->fast = half / 4.0f;
    s->cycle = whole / RR_BEATS;
    s->slow = (whole + sum_slopes(s, RR_BEATS, 2 * RR_BEATS)) / (2 * RR_BEATS);

    s->since_step = rr_held(s->since_step, s->bend < 2.0f * s->mean_bend + STEP_BEND);
    // A step must not raise the threshold that the next one has to pass.
    s->mean_bend += (rr_clamp(s->bend, RR_TINY, STEP_BEND) - s->mean_bend) / MEAN_BEND_BEATS;
}

bool rr_scv_slopes_smooth(const rr_scv_slopes *s)
{
    float largest = 0.0f;
    for (uint32_t k = 0; k < RR_SCV_BEATS; k++)
        largest = rr_max(largest, fabsf(s->unfiltered[k]));
    // Noise fills the oldest cycle too, but not with one sign.
    const float least = rr_max(OLD_LEAST, OLD_SHARE * largest);
    const float old = sum_slopes(s, RR_SCV_BEATS - RR_BEATS, RR_SCV_BEATS);
    return fabsf(old) > OLD_COUNT * least && s->since_step >= STEPLESS_BEATS;
}
