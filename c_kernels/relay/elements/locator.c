// After Takagi et al. (1982): the change in the current is in phase with the current in the fault,
// so the part of the voltage at right angles to it owes nothing to the fault's resistance.
#include "relay/elements/locator.h"

#include "relay/elements/selection.h"
#include "relay/maths.h"
#include "relay/signals.h"

// An arc can take a cycle to develop and a VT to settle, so the steadiest half cycle counts: the
// first that is steady enough, or else the best before the breaker parts or the time is up.
#define FIRST_BEAT 11
#define LAST_BEAT (6 * RR_BEATS)
#define STEADY_LINES 0.005f
#define UNSTEADIEST_LINES 0.05f     // no place is better than a wrong one
#define DRIFT_SHARE 0.25f           // of the change in I1
#define UNSEEN_BEATS (4 * RR_BEATS) // whatever is in no zone by then is no fault of ours
#define HEALTHY_SHARE 0.25f         // of the largest change between two phases
#define BALANCED_SHARE 0.25f // I2 over the change in I1; a double fault gives about half or more
#define NEWTON_PASSES 3      // the first is exact for a short line; a long one needs the others

static rr_phasor of_loop(rr_phasor positive, rr_phasor negative, int loop)
{
    return rr_add(rr_mul(positive, rr_loop_turn(loop)), rr_against(negative, rr_loop_turn(loop)));
}

// Returns the loop to measure.
static int name_phases(const rr_locator *l, const rr_sequences *now, uint32_t *phases)
{
    const rr_phasor positive = rr_sub(now->iz1, l->load);
    float change[3];
    int least = 0, most = 0;
    for (int pair = 0; pair < 3; pair++) {
        change[pair] = rr_norm(of_loop(positive, now->iz2, 3 + pair));
        least = change[pair] < change[least] ? pair : least;
        most = change[pair] > change[most] ? pair : most;
    }
    const bool grounded = rr_grounded(now);
    if (rr_norm(now->iz2) < rr_square(BALANCED_SHARE) * rr_norm(positive)) {
        *phases = RR_ALL_PHASES;
    } else if (grounded && change[least] < rr_square(HEALTHY_SHARE) * change[most]) {
        *phases = 1u << (least + 2) % 3 | RR_GROUND;
        return (least + 2) % 3;
    } else {
        *phases = (RR_ALL_PHASES & ~(1u << (most + 2) % 3)) | (grounded ? RR_GROUND : 0u);
    }
    return 3 + most;
}

// The voltage at `lines` along one sequence of the line, and how fast it falls there.
typedef struct {
    rr_phasor v, drop;
} wave;

// The telegrapher's equations, with cosh(x) and sinh(x) / x by their series.
static wave travel(rr_phasor v, rr_phasor i, rr_phasor z, float b, float lines)
{
    const rr_phasor one = {1.0f, 0.0f}, zy = rr_mul(z, (rr_phasor){0.0f, b});
    const rr_phasor u = rr_scale(zy, rr_square(rr_clamp(lines, 0.0f, 1.0f))), uu = rr_mul(u, u);
    const rr_phasor cosh = rr_add(one, rr_add(rr_scale(u, 1.0f / 2), rr_scale(uu, 1.0f / 24)));
    const rr_phasor sinhc = rr_add(one, rr_add(rr_scale(u, 1.0f / 6), rr_scale(uu, 1.0f / 120)));
    const rr_phasor sinh = rr_scale(sinhc, rr_clamp(lines, 0.0f, 1.0f)), drop = rr_mul(z, i);
    const wave end = {rr_sub(rr_mul(v, cosh), rr_mul(drop, sinh)),
                      rr_sub(rr_mul(drop, cosh), rr_mul(rr_mul(zy, v), sinh))};
    // Off the line, nothing is known of the charging.
    return (wave){rr_sub(end.v, rr_scale(end.drop, lines - rr_clamp(lines, 0.0f, 1.0f))), end.drop};
}

static float estimate(const rr_locator *l, const rr_measure *m, const rr_setup *setup,
                      uint32_t *phases)
{
    const rr_sequences *s = &l->mean;
    const rr_line *line = &setup->line;
    const int k = name_phases(l, s, phases);
    // A ground fault's I2 alone will do, and owes nothing to the load.
    const rr_phasor positive = k < 3 ? (rr_phasor){0.0f, 0.0f} : rr_sub(s->iz1, l->load);
    const rr_phasor in_fault = rr_mul(of_loop(positive, s->iz2, k), m->to_current);
    const float ratio = m->frequency.hz / setup->nominal_hz, grounded = k < 3 ? 1.0f : 0.0f;
    const rr_phasor z1 = {line->z1.re, line->z1.im * ratio},
                    z0 = {line->z0.re, line->z0.im * ratio};
    float lines = 0.0f;
    for (int pass = 0; pass < NEWTON_PASSES; pass++) {
        const wave one = travel(s->v1, rr_mul(s->iz1, m->to_current), z1, line->b1 * ratio, lines);
        const wave two = travel(s->v2, rr_mul(s->iz2, m->to_current), z1, line->b1 * ratio, lines);
        const wave zero = travel(s->v0, rr_mul(s->iz0, m->to_current), z0, line->b0 * ratio, lines);
        const rr_phasor v = rr_add(of_loop(one.v, two.v, k), rr_scale(zero.v, grounded));
        const rr_phasor drop =
            rr_add(of_loop(one.drop, two.drop, k), rr_scale(zero.drop, grounded));
        const float per_line = rr_against(drop, in_fault).im;
        lines += rr_against(v, in_fault).im / copysignf(fabsf(per_line) + RR_TINY, per_line);
    }
    return lines;
}

static rr_phasor towards(rr_phasor from, rr_phasor to, float share)
{
    return rr_add(from, rr_scale(rr_sub(to, from), share));
}

static void follow(rr_sequences *mean, const rr_sequences *now, float share)
{
    *mean =
        (rr_sequences){towards(mean->v1, now->v1, share),   towards(mean->v2, now->v2, share),
                       towards(mean->v0, now->v0, share),   towards(mean->iz1, now->iz1, share),
                       towards(mean->iz2, now->iz2, share), towards(mean->iz0, now->iz0, share)};
}

static void measure(rr_locator *l, const rr_measure *m, const rr_setup *setup)
{
    uint32_t phases;
    // A long line rings on and on, so the longer no answer comes, the longer the phasors' mean.
    follow(&l->mean, &m->now, 1.0f / rr_max(1.0f, (float)(l->beats - 2 * RR_BEATS) / 2.0f));
    l->estimates[l->beats % RR_LOCATOR_BEATS] = estimate(l, m, setup, &phases);
    if (l->beats < FIRST_BEAT + RR_LOCATOR_BEATS - 1)
        return;
    float least = l->estimates[0], most = least, sum = 0.0f;
    for (int k = 0; k < RR_LOCATOR_BEATS; k++) {
        least = rr_min(least, l->estimates[k]);
        most = rr_max(most, l->estimates[k]);
        sum += l->estimates[k];
    }
    if (!l->phases || most - least < l->spread) {
        l->phases = phases;
        l->spread = most - least;
        l->lines = sum / RR_LOCATOR_BEATS;
    }
    const bool last_chance = l->beats >= LAST_BEAT || rr_measure_fading(m);
    l->known = l->spread < (last_chance ? UNSTEADIEST_LINES : STEADY_LINES);
}

// In a fast swing the load from before the fault soon says nothing, and healthy phases look
// faulted.
static bool load_holds(const rr_locator *l, const rr_measure *m)
{
    return l->drift * (float)l->beats < DRIFT_SHARE * rr_abs(rr_sub(m->now.iz1, l->load));
}

void rr_locator_step(rr_locator *l, const rr_measure *m, const rr_setup *setup, bool picked_up)
{
    const bool changed = m->abrupt.since < RR_BEAT && (!picked_up || l->beats > LAST_BEAT);
    // Noise can hide the change, and then the pickup must do.
    if (changed || (picked_up && l->beats == 0)) {
        const uint32_t ago = changed ? 2 : RR_RECALL_BEATS;
        const rr_phasor load = rr_measure_past(m, ago)->iz1;
        const float moved = rr_abs(rr_sub(load, rr_measure_past(m, ago + RR_BEATS)->iz1));
        *l = (rr_locator){.load = load, .drift = moved / RR_BEATS, .beats = 1};
    } else {
        l->beats = rr_held(l->beats, l->beats > 0);
    }
    if (l->beats >= FIRST_BEAT && l->beats <= LAST_BEAT && !l->known && load_holds(l, m))
        measure(l, m, setup);
    if (l->beats > UNSEEN_BEATS && !picked_up)
        *l = (rr_locator){0};
}
