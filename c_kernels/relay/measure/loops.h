// One loop's values, out of the arrays that hold all six. Only .c files include this.
#ifndef RR_LOOPS_H
#define RR_LOOPS_H

#include "relay/maths.h"
#include "relay/measure/measure.h"

// From phasors of the DFT's channels.
static inline void rr_loops_of(rr_loops *l, const float re[RR_WIDTH], const float im[RR_WIDTH])
{
    rr_form_loops(l->v_re, re, re[RR_RESIDUAL_V]);
    rr_form_loops(l->v_im, im, im[RR_RESIDUAL_V]);
    rr_form_loops(l->iz_re, re + 3, re[RR_RESIDUAL]);
    rr_form_loops(l->iz_im, im + 3, im[RR_RESIDUAL]);
}

static inline rr_phasor rr_loop_v(const rr_loops *l, int loop)
{
    return (rr_phasor){l->v_re[loop], l->v_im[loop]};
}

static inline rr_phasor rr_loop_iz(const rr_loops *l, int loop)
{
    return (rr_phasor){l->iz_re[loop], l->iz_im[loop]};
}

// In line lengths, with the real part along the line angle.
static inline rr_phasor rr_loop_z(const rr_loops *l, int loop)
{
    return rr_div(rr_loop_v(l, loop), rr_loop_iz(l, loop));
}

// The least voltage on the line from the relay to `reach`. In a swing it is about cos(delta / 2).
static inline float rr_least_voltage(rr_phasor v, rr_phasor iz, float reach)
{
    return rr_abs(rr_sub(v, rr_scale(iz, rr_clamp(rr_div(v, iz).re, 0.0f, reach))));
}

#endif
