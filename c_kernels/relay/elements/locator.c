// After Takagi et al. (1982): the change in the current is in phase with the current in the fault,
// so the part of the voltage at right angles to it owes nothing to the fault's resistance.
#include "relay/elements/locator.h"

#include "relay/maths.h"
#include "relay/measure/loops.h"
#include "relay/signals.h"

// An arc can take a cycle to develop and a VT to settle, so the steadiest half cycle counts: the
// first that is steady enough, or else the best before the breaker parts or the time is up.
#define FIRST_BEAT 11
#define LAST_BEAT (6 * RR_BEATS)
#define STEADY_LINES 0.005f
#define UNSTEADIEST_LINES 0.05f // no place is better than a wrong one
#define DRIFT_SHARE 0.25f       // of the change in I1
#define PARTING_RATIO 0.85f
#define UNSEEN_BEATS (4 * RR_BEATS) // whatever is in no zone by then is no fault of ours
#define HEALTHY_SHARE 0.25f         // of the largest change between two phases
#define BALANCED_SHARE 0.25f // I2 over the change in I1; a double fault gives about half or more
#define GROUNDED_SHARE 0.1f  // I0 over I2

static rr_phasor loop_change(rr_phasor positive, rr_phasor negative, int loop)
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
        change[pair] = rr_norm(loop_change(positive, now->iz2, 3 + pair));
        least = change[pair] < change[least] ? pair : least;
        most = change[pair] > change[most] ? pair : most;
    }
    const bool grounded = rr_norm(now->iz0) > rr_square(GROUNDED_SHARE) * rr_norm(now->iz2);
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

static float estimate(const rr_locator *l, const rr_measure *m, uint32_t *phases)
{
    const int k = name_phases(l, &m->now, phases);
    // A ground fault's I2 alone will do, and owes nothing to the load.
    const rr_phasor positive = k < 3 ? (rr_phasor){0.0f, 0.0f} : rr_sub(m->now.iz1, l->load);
    const rr_phasor in_fault = rr_mul(loop_change(positive, m->now.iz2, k), m->to_current);
    const float drop = rr_against(rr_loop_v(&m->loops, k), in_fault).im;
    const float per_line = rr_against(rr_loop_iz(&m->loops, k), in_fault).im;
    return drop / copysignf(fabsf(per_line) + RR_TINY, per_line);
}

static void measure(rr_locator *l, const rr_measure *m)
{
    uint32_t phases;
    l->estimates[l->beats % RR_LOCATOR_BEATS] = estimate(l, m, &phases);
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
    const bool last_chance = l->beats >= LAST_BEAT || rr_measure_fading(m, PARTING_RATIO);
    l->known = l->spread < (last_chance ? UNSTEADIEST_LINES : STEADY_LINES);
}

// In a fast swing the load from before the fault soon says nothing, and healthy phases look
// faulted.
static bool load_holds(const rr_locator *l, const rr_measure *m)
{
    return l->drift * (float)l->beats < DRIFT_SHARE * rr_abs(rr_sub(m->now.iz1, l->load));
}

void rr_locator_step(rr_locator *l, const rr_measure *m, bool picked_up)
{
    if (m->abrupt.since < RR_BEAT && (l->beats == 0 || l->beats > LAST_BEAT)) {
        const rr_phasor load = rr_measure_past(m, 2)->iz1;
        const float moved = rr_abs(rr_sub(load, rr_measure_past(m, 2 + RR_BEATS)->iz1));
        *l = (rr_locator){.load = load, .drift = moved / RR_BEATS, .beats = 1};
    } else {
        l->beats = rr_held(l->beats, l->beats > 0);
    }
    if (l->beats >= FIRST_BEAT && l->beats <= LAST_BEAT && !l->known && load_holds(l, m))
        measure(l, m);
    if (l->beats > UNSEEN_BEATS && !picked_up)
        *l = (rr_locator){0};
}
