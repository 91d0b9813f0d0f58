// No swing logic: what a plain distance relay does.
#include "relay/swing/swing.h"

static void step(void *state, const rr_swing_input *in, rr_swing_output *out)
{
    (void)state, (void)in, (void)out;
}

const rr_swing_method rr_none = {
    .name = "none", .settings = "", .traces = "", .step = step, .unguarded = true};
