#include "relay/measure/frequency.h"

#include "relay/maths.h"

#define LEAST_V1 0.3f // below this, the angle follows a fault or a swing's centre, not the system
// A switching moves the angle at once, which spoils up to three estimates, each differently.
#define AGREE_HZ 0.15f
#define MOST_STEP_HZ 0.1f // each half cycle: about 10 Hz/s, beyond any real system

void rr_frequency_init(rr_frequency *f, float nominal_hz)
{
    const float period_s = 1.0f / nominal_hz;
    *f = (rr_frequency){.hz = nominal_hz, .period_s = {period_s, period_s, period_s}};
}

static float estimate(const rr_frequency *f, rr_phasor v1)
{
    if (!rr_above(v1, LEAST_V1) || !rr_above(f->last_v1, LEAST_V1))
        return 0.0f;
    const rr_phasor turn = rr_against(v1, f->last_v1);
    // The middles of the two windows lie half of this apart, even if the spacing has changed.
    const float period_s = (f->period_s[0] + 2.0f * f->period_s[1] + f->period_s[2]) / 4.0f;
    return (1.0f + atan2f(turn.im, turn.re) / RR_PI) / period_s;
}

void rr_frequency_update(rr_frequency *f, float nominal_hz, rr_phasor v1)
{
    const float hz = estimate(f, v1);
    const bool plausible = fabsf(hz - nominal_hz) < RR_FREQUENCY_RANGE_HZ;
    int agreeing = 0;
    while (agreeing < 3 && fabsf(hz - f->estimate_hz[agreeing]) < AGREE_HZ)
        agreeing++;
    if (plausible && !f->locked) {
        f->hz = hz;
        f->locked = agreeing > 0;
    } else if (plausible && agreeing == 3) {
        f->hz += rr_clamp(0.5f * (hz - f->hz), -MOST_STEP_HZ, MOST_STEP_HZ);
    }
    for (int k = 2; k > 0; k--) {
        f->period_s[k] = f->period_s[k - 1];
        f->estimate_hz[k] = f->estimate_hz[k - 1];
    }
    f->period_s[0] = 1.0f / f->hz;
    f->estimate_hz[0] = hz;
    f->last_v1 = v1;
}
