// A faulted loop obeys v = distance * replica + resistance * I2, however the sources turn. A
// healthy one needs a distance or a resistance that moves, or that no fault has.
#include "relay/swing/auto/faulted_loop.h"

#include "relay/elements/direction.h"
#include "relay/elements/selection.h"
#include "relay/maths.h"
#include "relay/measure/loops.h"
#include "relay/supervision/poles.h"

// A resistive fault draws little beside a deep swing's current. Its I2 counts if it is this share
// of I1, on top of twice what the line carried before the change.
#define WEAK_I2_SHARE 0.03f
// A balanced change makes an I2 that turns and is gone in a cycle.
#define STEADY_I2_SHARE 0.5f
#define STEADY_I2_BEATS 6
#define LEAST_BEATS 3
#define SWINGING_BEATS 10     // time for a swing to show which loops it moves
#define KEPT_SHARE 0.99f      // a beat: time for even a slow swing to move a healthy loop
#define FARTHEST_REACHES 1.5f // of zone 3
// Between two grounded phases there is only an arc: the ground's resistance is not in their loop.
#define ARC_VOLTAGE 0.1f
#define RESISTANCE_COST                                                                            \
    0.02f // of two loops that fit, the one with less across its fault is likelier
#define FITTING_VOLTAGE 0.04f // what the far end's unequal impedance angle leaves of a true fit
#define ALIKE_RATIO 1.5f      // so close a rival cannot be ruled out,
#define ALIKE_VOLTAGE 0.002f  // nor one within a recorder's noise

// Two beats apart, what a swing leaks into I2 cancels.
static rr_phasor mean_i2(const rr_measure *m, uint32_t beats_ago)
{
    return rr_scale(rr_add(rr_measure_past(m, beats_ago)->iz2,
                           rr_measure_past(m, beats_ago + RR_BEATS / 4)->iz2),
                    0.5f);
}

static float i2_share(const rr_measure *m, uint32_t beats_ago)
{
    return rr_abs(rr_div(mean_i2(m, beats_ago), rr_measure_past(m, beats_ago)->iz1));
}

static bool lasting_unbalance(const rr_faulted_loop *f, const rr_swing_input *in)
{
    const rr_measure *m = in->measure;
    const rr_phasor now = mean_i2(m, 0), before = mean_i2(m, STEADY_I2_BEATS);
    const bool new =
        f->changed &&i2_share(m, 0) >
        WEAK_I2_SHARE + 2.0f * f->standing_share &&rr_above(now, in->setup->min_current / 3.0f);
    return (new || rr_measure_unbalanced(m, in->setup)) && !rr_unbalance_is_behind(m) &&
           rr_norm(rr_sub(now, before)) <
               rr_square(STEADY_I2_SHARE) * rr_min(rr_norm(now), rr_norm(before));
}

static void add(rr_fit *s, rr_phasor v, rr_phasor z, rr_phasor f, float kept)
{
    const float added = 1.0f - kept;
    s->vv = kept * s->vv + added * rr_norm(v);
    s->vz = kept * s->vz + added * rr_against(v, z).re;
    s->vf = kept * s->vf + added * rr_against(v, f).re;
    s->zz = kept * s->zz + added * rr_norm(z);
    s->zf = kept * s->zf + added * rr_against(z, f).re;
    s->ff = kept * s->ff + added * rr_norm(f);
}

// The RMS voltage that the likeliest fault ahead leaves unexplained.
static float misfit(const rr_fit *s, float farthest, float most_voltage)
{
    const float ff = s->ff * (1.0f + rr_square(RESISTANCE_COST)) + RR_TINY;
    const float spread = s->zz * ff - s->zf * s->zf + RR_TINY;
    const float first = rr_clamp((s->vz * ff - s->vf * s->zf) / spread, 0.0f, farthest);
    const float ohms = rr_clamp((s->vf - first * s->zf) / ff, 0.0f, most_voltage / sqrtf(ff));
    const float lines = rr_clamp((s->vz - ohms * s->zf) / (s->zz + RR_TINY), 0.0f, farthest);
    return sqrtf(rr_max(0.0f, s->vv + lines * (lines * s->zz - 2.0f * s->vz) +
                                  ohms * (ohms * ff + 2.0f * (lines * s->zf - s->vf))));
}

uint32_t rr_faulted_loop_step(rr_faulted_loop *f, const rr_swing_input *in, bool swinging)
{
    const rr_measure *m = in->measure;
    if (m->abrupt.since < RR_BEAT && !f->beats) {
        f->changed = true;
        f->standing_share = i2_share(m, 2);
    }
    // An open pole makes sequence currents of its own, which say nothing of a fault. No phase
    // is idle in a swing unless it is open.
    const bool open = in->open_poles || (swinging && rr_idle_poles(m, in->setup));
    f->beats = rr_held(f->beats,
                       m->abrupt.since >= RR_SETTLED_POINTS && lasting_unbalance(f, in) && !open);
    if (!f->beats)
        return 0;
    const uint32_t selected = rr_loops_of_unbalance(&m->now);
    const rr_phasor i2 = rr_mul(m->now.iz2, m->to_current);
    const float kept = rr_min(KEPT_SHARE, 1.0f - 1.0f / (float)f->beats);
    const float farthest = FARTHEST_REACHES * in->setup->reach[RR_ZONES - 1];
    float misfits[RR_LOOPS], least = INFINITY;
    for (int k = 0; k < RR_LOOPS; k++) {
        add(&f->fits[k], rr_loop_v(&m->loops, k), rr_loop_iz(&m->loops, k),
            rr_against(i2, rr_loop_turn(k)), kept);
        const float most_voltage = k >= 3 && rr_grounded(&m->now) ? ARC_VOLTAGE : INFINITY;
        misfits[k] = selected >> k & 1u ? misfit(&f->fits[k], farthest, most_voltage) : INFINITY;
        least = rr_min(least, misfits[k]);
    }
    uint32_t loops = 0;
    for (int k = 0; f->beats >= (swinging ? SWINGING_BEATS : LEAST_BEATS) &&
                    least < FITTING_VOLTAGE && k < RR_LOOPS;
         k++)
        loops |= (uint32_t)(misfits[k] < ALIKE_RATIO * least + ALIKE_VOLTAGE) << k;
    return loops;
}
