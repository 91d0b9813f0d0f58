// The double blinder: two nested rectangles tilted to the line angle. A fault jumps from the outer
// to the inner, and a swing takes longer than a timer.
#include "relay/maths.h"
#include "relay/signals.h"
#include "relay/swing/swing.h"

#define INNER_MARGIN 1.1f // around zone 3's circle, so that the timer ends before a pickup
#define OUTER_RATIO 1.25f // of the inner: Kang's thesis has 1.27
#define SOURCE_LINES 0.5f

enum { INNER_OHM, OUTER_OHM, LOCAL_SOURCE_OHM, REMOTE_SOURCE_OHM, SLIP_HZ, TIMER_S, UNBLOCK_S };
enum { ALONG_OHM, ACROSS_OHM, INNER_USED_OHM, OUTER_USED_OHM, TRANSIT_S, TIMER_USED_S };

typedef struct {
    float inner, outer; // half-widths in line lengths; 0 until the first step
    float timer_s, point_s;
    bool armed; // the impedance came from outside: load that was always within is no swing
    bool swing, reached_inner;
    int32_t between_points, swing_points;
} blinder;

// The angle between equal sources that puts the impedance on a blinder.
static float source_angle_rad(float total, float blinder_lines)
{
    return 2.0f * atanf(0.5f * total / blinder_lines);
}

static void start(blinder *b, const rr_swing_input *in, rr_swing_output *out)
{
    const float *set = in->settings;
    const float ohm = in->setup->base_ohm;
    const float around_zone = INNER_MARGIN * 0.5f * in->setup->reach[RR_ZONES - 1];
    const float within_outer = rr_or(set[OUTER_OHM] / ohm / OUTER_RATIO, around_zone);
    b->inner = rr_or(set[INNER_OHM] / ohm, rr_min(around_zone, within_outer));
    b->outer = rr_or(set[OUTER_OHM] / ohm, OUTER_RATIO * b->inner);

    const float total = 1.0f + rr_or(set[LOCAL_SOURCE_OHM] / ohm, SOURCE_LINES) +
                        rr_or(set[REMOTE_SOURCE_OHM] / ohm, SOURCE_LINES);
    const float turn_rad = source_angle_rad(total, b->inner) - source_angle_rad(total, b->outer);
    b->timer_s = rr_or(set[TIMER_S], turn_rad / (2.0f * RR_PI * set[SLIP_HZ]));
    b->point_s = 1.0f / (in->setup->nominal_hz * RR_CYCLE);
    out->traces[INNER_USED_OHM] = b->inner * ohm;
    out->traces[OUTER_USED_OHM] = b->outer * ohm;
    out->traces[TIMER_USED_S] = b->timer_s;
}

// How far `z` lies outside the inner rectangle; negative within it.
static float beyond_inner(const blinder *b, rr_phasor z, float reach)
{
    const float radius = 0.5f * reach;
    return rr_max(fabsf(z.im) - b->inner, fabsf(z.re - radius) - INNER_MARGIN * radius);
}

// The timer is shorter than a cycle or so, which beats would time too coarsely.
static void step(void *state, const rr_swing_input *in, rr_swing_output *out)
{
    blinder *b = state;
    const rr_measure *m = in->measure;
    if (b->outer == 0.0f)
        start(b, in, out);
    const rr_phasor z = rr_div(m->now.v1, m->now.iz1);
    const float beyond = beyond_inner(b, z, in->setup->reach[RR_ZONES - 1]);
    const bool in_outer = beyond < b->outer - b->inner && !in->potential_lost &&
                          rr_above(m->now.iz1, in->setup->min_current);
    const bool in_inner = in_outer && beyond < 0.0f;
    // An unbalanced fault can leave Z1 anywhere, between the blinders too.
    const bool unbalanced = in_outer && !in->open_poles && rr_measure_unbalanced(m, in->setup);

    const bool expired = (float)b->swing_points * b->point_s > in->settings[UNBLOCK_S];
    b->armed = !in_outer || (b->armed && !expired);
    b->between_points =
        rr_held(b->between_points, b->armed && in_outer && !in_inner && !unbalanced);
    const float transit_s = (float)b->between_points * b->point_s;
    b->swing = b->armed && in_outer && (b->swing || transit_s > b->timer_s);
    b->swing_points = rr_held(b->swing_points, b->swing);

    // Any switching looks unbalanced while the window straddles it.
    const bool block = b->swing && !(unbalanced && m->abrupt.since >= RR_SETTLED_POINTS);
    b->reached_inner = b->swing && (b->reached_inner || (in_inner && !unbalanced));
    for (int zone = 0; zone < RR_ZONES; zone++)
        out->restraint.loops[zone] = block ? RR_ALL_LOOPS : 0;
    out->signals = (block ? RR_BLOCK : 0u) | (b->reached_inner ? RR_SWING_UNSTABLE : 0u);
    out->swinging = block;
    out->traces[ALONG_OHM] = z.re * in->setup->base_ohm;
    out->traces[ACROSS_OHM] = -z.im * in->setup->base_ohm; // positive towards forward load
    out->traces[TRANSIT_S] = transit_s;
}

const rr_swing_method rr_blinder = {
    .name = "blinder",
    .settings = "inner_ohm outer_ohm local_source_ohm remote_source_ohm slip_hz timer_s unblock_s",
    .traces = "along_ohm across_ohm inner_ohm outer_ohm transit_s timer_s",
    .state_size = sizeof(blinder),
    .step = step,
};
