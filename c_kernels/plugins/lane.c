// Between the relay's own structs, which may change, and those that are promised to users.
#define _GNU_SOURCE
#include <complex.h>
#include <float.h>
#include <stdalign.h>

#include "plugins/plugins.h"
#include "relay/measure/loops.h"
#include "tick/clock.h"
#include "tick/tick.h"

#define LEAST_CURRENT 1e-6f // keeps the impedance of a dead line finite

// The relay zeroes this, and with it the user's state.
typedef struct {
    rrm_output output;
    alignas(max_align_t) unsigned char own[];
} lane_state;

static double _Complex widened(rr_phasor a, double scale)
{
    return (double)a.re * scale + (double)a.im * scale * (double _Complex)I;
}

static double _Complex impedance(rr_phasor v, rr_phasor current, double base_ohm)
{
    const rr_phasor flowing =
        rr_above(current, LEAST_CURRENT) ? current : (rr_phasor){LEAST_CURRENT, 0.0f};
    return widened(rr_against(v, flowing), base_ohm / (double)rr_norm(flowing));
}

static void show(rrm_input *seen, const rr_swing_input *in)
{
    const rr_measure *m = in->measure;
    const rr_setup *setup = in->setup;
    const double base_ohm = setup->base_ohm, peak_a = (double)setup->base_v / base_ohm;
    const double amps = peak_a * M_SQRT1_2, mva = 1.5e-6 * (double)setup->base_v * peak_a;
    const rr_phasor k = m->to_current, i1 = rr_mul(m->now.iz1, k);
    seen->t_s = (double)in->sample / (double)setup->rate_hz;
    seen->frequency_hz = m->frequency.hz;
    seen->dt_s = 1.0 / (RR_CYCLE * seen->frequency_hz);
    for (int p = 0; p < 3; p++) {
        seen->v_pu[p] = widened(m->v[p], 1.0);
        seen->i_a[p] = widened(rr_mul(m->iz[p], k), amps);
        seen->wave_v_pu[p] = m->wave[m->point % RR_CYCLE][p];
        seen->wave_i_a[p] = (double)m->wave[m->point % RR_CYCLE][3 + p] * peak_a;
    }
    seen->v1_pu = widened(m->now.v1, 1.0);
    seen->v2_pu = widened(m->now.v2, 1.0);
    seen->v0_pu = widened(m->now.v0, 1.0);
    seen->i1_a = widened(i1, amps);
    seen->i2_a = widened(rr_mul(m->now.iz2, k), amps);
    seen->i0_a = widened(rr_mul(m->now.iz0, k), amps);
    seen->z1_ohm = impedance(m->now.v1, i1, base_ohm);
    for (int loop = 0; loop < RR_LOOPS; loop++)
        seen->loop_ohm[loop] =
            impedance(rr_loop_v(&m->loops, loop), rr_mul(rr_loop_iz(&m->loops, loop), k), base_ohm);
    const double _Complex power = widened(rr_against(m->now.v1, i1), mva);
    seen->p_mw = creal(power);
    seen->q_mvar = cimag(power);
    seen->since_change_s = m->abrupt.since * seen->dt_s;
    seen->zone1 = in->pickups[0];
    seen->zone2 = in->pickups[1];
    seen->zone3 = in->pickups[2];
    seen->unbalanced = rr_measure_unbalanced(m, setup);
    seen->pole_open = in->open_poles;
    seen->potential_lost = in->potential_lost;
}

static void take(rr_swing_output *out, const rrm_output *given, const rr_swing_input *in)
{
    const bool blocked[RR_ZONES] = {given->block_zone1, given->block_zone2, given->block_zone3};
    for (int zone = 0; zone < RR_ZONES; zone++)
        out->restraint.loops[zone] = blocked[zone] ? RR_ALL_LOOPS : 0;
    out->signals = (given->block_zone3 ? RR_BLOCK : 0u) |
                   (given->verdict == RRM_STABLE ? RR_SWING_STABLE : 0u) |
                   (given->verdict == RRM_UNSTABLE ? RR_SWING_UNSTABLE : 0u);
    out->swinging = (given->block_zone3 || given->verdict == RRM_UNSTABLE) && !in->potential_lost;
    for (int k = 0; k < RRM_MAX_TRACES; k++) {
        const double value = given->traces[k];
        out->traces[k] = fabs(value) <= (double)FLT_MAX ? (float)value : NAN;
    }
}

static void step(void *memory, const rr_swing_input *in, rr_swing_output *out)
{
    rr_plugin_lane *lane = (rr_plugin_lane *)in->method;
    lane_state *state = memory;
    if (!lane->failure) {
        show(&lane->seen, in);
        const int64_t began_ns = rr_now_ns();
        const int failure = rr_plugin_guarded_step(lane, state->own, &state->output);
        const int64_t took_ns = rr_now_ns() - began_ns;
        rr_histogram_add(&lane->cost, took_ns);
        lane->overruns += took_ns > RR_TICK_NS;
        if (failure)
            __atomic_store_n(&lane->failure, failure, __ATOMIC_RELEASE);
    }
    static const rrm_output ALL_HELD = {
        .block_zone1 = true, .block_zone2 = true, .block_zone3 = true};
    take(out, lane->failure ? &ALL_HELD : &state->output, in);
    out->swinging &= !lane->failure;
}

void rr_plugin_lane_init(rr_plugin_lane *lane, const rrm_method *plugin, const char *traces)
{
    _Static_assert(RRM_MAX_TRACES <= RR_MAX_METHOD_TRACES, "a lane has room for them");
    lane->plugin = plugin;
    lane->method = (rr_swing_method){.name = "",
                                     .settings = "",
                                     .traces = traces,
                                     .state_size = sizeof(lane_state) + plugin->state_size,
                                     .step = step};
}
