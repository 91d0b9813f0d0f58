// A swing method for relay-rt. Try it, and then make it yours:
//
//     relay-rt run two-area --fast --plugin my_method.c --set swing.method=my_method --compare
//     relay-rt score --plugin my_method.c
//
// A fault jumps into zone 3, while a swing or a load creeps in. So this one blocks zone 3 when it
// picks up long after the last abrupt change.
#include <complex.h>
#include <math.h>

#include "relay_rt_method.h"

enum { QUIET_S };              // the settings, in the order below
enum { IMPEDANCE_OHM, CREPT }; // and the traces

// All that it remembers. It is zeros at the start, after RESET and after a gap in the samples.
typedef struct {
    bool inside, crept;
} state;

// Called 32 times a cycle, on the 50 us tick: it must not allocate or wait.
// `m` has v_pu[3], i_a[3], v1_pu, i1_a, i2_a, z1_ohm, p_mw, dt_s and more; see the manual.
static void step(void *memory, const rrm_input *m, const double *settings, rrm_output *out)
{
    state *s = memory;
    if (m->zone3 && !s->inside)
        s->crept = m->since_change_s > settings[QUIET_S];
    s->inside = m->zone3;

    // No swing is unbalanced. There are also block_zone1, block_zone2, and a verdict.
    out->block_zone3 = s->inside && s->crept && !m->unbalanced;
    out->traces[IMPEDANCE_OHM] = cabs(m->z1_ohm);
    out->traces[CREPT] = s->crept;
}

const rrm_method rrm_plugin = {
    .version = 1,
    .name = "my_method",
    // The key, its default, least and most, and its meaning: --set swing.my_method.quiet_s=0.1
    .settings = {{"quiet_s", 0.05, 0.01, 1.0,
                  "A fault picks up sooner than this after it strikes."}},
    .traces = {"impedance_ohm", "crept"},
    .state_size = sizeof(state),
    .step = step,
};
