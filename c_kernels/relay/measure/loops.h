// One loop's values, out of the arrays that hold all six. Only .c files include this.
#ifndef RR_LOOPS_H
#define RR_LOOPS_H

#include "relay/maths.h"
#include "relay/measure/measure.h"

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

#endif
