// Whatever spoils a phasor is no steady sine: a ringing CVT or line, a saturated CT, or a window
// that straddles the fault. So it also shows in the DFT's two neighbouring terms, the mean and the
// second harmonic, and those bound the error in the voltage at the reach.
#include "relay/elements/transient.h"

#include "relay/maths.h"
#include "relay/measure/loops.h"

// A drift leaks twice as much into the fundamental as into the second harmonic.
#define PER_SECOND_HARMONIC 2.5f
// A CVT's slow swing has no drift at its crest, and shows only in the mean.
#define PER_MEAN 1.0f
// Only a saturated CT keeps a fault beyond the reach inside it for as long as this.
#define LONGEST_ERROR_POINTS 3 * RR_CYCLE

static rr_phasor at_reach(const rr_loops *l, int loop, float reach)
{
    return rr_sub(rr_loop_v(l, loop), rr_scale(rr_loop_iz(l, loop), reach));
}

uint32_t rr_surely_in_zone_1(const rr_view *view, const float lines[RR_WIDTH],
                             int32_t inside_points)
{
    if (inside_points >= LONGEST_ERROR_POINTS && !rr_measure_distorted(view->measure, view->setup))
        return RR_ALL_LOOPS;
    const rr_measure *m = view->measure;
    float re[RR_WIDTH], im[RR_WIDTH];
    rr_loops second, twice_mean;
    rr_dft_harmonic(&m->dft, 2, re, im);
    rr_loops_of(&second, re, im);
    rr_dft_harmonic(&m->dft, 0, re, im);
    rr_loops_of(&twice_mean, re, im);
    uint32_t loops = 0;
    for (int k = 0; k < RR_LOOPS; k++) {
        const float reach = view->setup->loop_reach[0][k];
        const float error = PER_SECOND_HARMONIC * rr_abs(at_reach(&second, k, reach)) +
                            PER_MEAN * rr_abs(at_reach(&twice_mean, k, reach)) / 2.0f;
        loops |= (uint32_t)(error < (reach - lines[k]) * rr_abs(rr_loop_iz(&m->loops, k))) << k;
    }
    return loops;
}
