// Written against version 1 of the plug-in interface, and never to be edited.
#include <complex.h>

#include "relay_rt_method.h"

typedef struct {
    int steps;
} state;

static void step(void *memory, const rrm_input *m, const double *settings, rrm_output *out)
{
    state *s = memory;
    const double _Complex seen[] = {
        m->t_s, m->dt_s, m->frequency_hz, m->v_pu[1], m->i_a[2], m->v1_pu, m->v2_pu, m->v0_pu,
        m->i1_a, m->i2_a, m->i0_a, m->z1_ohm, m->loop_ohm[0], m->p_mw, m->q_mvar, m->wave_v_pu[0],
        m->wave_i_a[0], m->since_change_s, m->nominal_hz, m->voltage_kv, m->line_ohm,
        m->reach_ohm[2], m->zone1, m->zone2, m->zone3, m->unbalanced, m->pole_open,
        m->potential_lost,
    };
    out->traces[0] = creal(seen[(int)settings[0]]);
    out->traces[1] = cimag(seen[(int)settings[0]]);
    out->traces[2] = ++s->steps;
    out->block_zone1 = settings[1] >= 1;
    out->block_zone2 = settings[1] >= 2;
    out->block_zone3 = settings[1] >= 3;
    out->verdict = m->zone1 ? RRM_UNSTABLE : m->t_s > 0.1 ? RRM_STABLE : RRM_UNDECIDED;
}

_Static_assert(RRM_MAX_SETTINGS >= 16 && RRM_MAX_TRACES >= 8 && RRM_MAX_STATE_BYTES >= 262144, "");

const rrm_method rrm_plugin = {
    .version = 1,
    .name = "every",
    .settings = {{"field", 0, 0, 27, "Which to trace."},
                 {.name = "blocked", .usual = 0, .least = 0, .most = 3, .meaning = "Zones."}},
    .traces = {"re", "im", "steps"},
    .state_size = sizeof(state),
    .step = step,
};
