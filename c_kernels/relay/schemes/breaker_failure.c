// The current alone decides: a breaker's auxiliary contact can open while its pole still arcs.
#include "relay/schemes/breaker_failure.h"

#include "relay/maths.h"
#include "relay/signals.h"

// The phasor takes a cycle to fall, and the wave shows sooner that the pole is open. Both are of
// the replica, which leaves out the DC tail of a CT.
#define LOUD_SHARE 0.5f
#define QUIET_POINTS (RR_CYCLE * 5 / 8)

static bool carries(rr_breaker_failure *b, const rr_measure *m, float least, int pole)
{
    const float wave = m->dft.window[m->point % RR_CYCLE][3 + pole];
    b->quiet_points[pole] = rr_held(b->quiet_points[pole], fabsf(wave) < LOUD_SHARE * least);
    return b->quiet_points[pole] < QUIET_POINTS && rr_above(m->iz[pole], least);
}

uint32_t rr_breaker_failure_step(rr_breaker_failure *b, const rr_measure *m, const rr_setup *setup,
                                 int64_t sample, uint32_t tripped_poles)
{
    const rr_breaker_failure_setup *limits = &setup->breaker_failure;
    for (int pole = 0; pole < 3; pole++) {
        const bool told = (tripped_poles >> pole & 1u) || b->timers[pole];
        if (!told) {
            b->quiet_points[pole] = 0;
            continue;
        }
        const int64_t lasted =
            rr_lasted(&b->timers[pole], carries(b, m, limits->current, pole), sample);
        if (lasted >= limits->retrip_samples)
            b->retrip_until = sample + setup->pulse_samples;
        if (lasted >= limits->delay_samples)
            b->failed_until = sample + setup->pulse_samples;
    }
    return (sample < b->retrip_until ? RR_RETRIP : 0u) |
           (sample < b->failed_until ? RR_BREAKER_FAILED : 0u);
}
