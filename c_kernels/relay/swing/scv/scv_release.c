#include "relay/swing/scv/scv_release.h"

#include "relay/elements/direction.h"
#include "relay/maths.h"

#define LOW_SCV 0.1f // or the cosine of the line angle, if that is more
#define FLAT_SLOPE 0.01f
#define FLAT_BEATS (RR_BEATS / 2)
#define AFTER_STEP_BEATS (5 * RR_BEATS)
#define UNBALANCED_BEATS 10 // a balanced change looks unbalanced while it is in the window
#define GROUND_BEATS 4
#define GROUND_RATIO 0.05f   // I0 over I1: more than unequal CTs make of a swing
#define OPEN_SECTOR_COS 0.5f // 60 degrees
#define COLLAPSED_V1 0.1f    // too little to give a direction

static void detect_three_phase(rr_scv_release *r, const rr_setup *setup, const rr_scv_slopes *s,
                               bool near)
{
    const bool low = near && fabsf(s->scv) < rr_max(LOW_SCV, setup->z1.re) && s->since_step > 0;
    r->flat_beats = rr_held(r->flat_beats, low && fabsf(s->cycle) < FLAT_SLOPE);
    const bool begun = r->flat_beats >= FLAT_BEATS && s->since_step < AFTER_STEP_BEATS;
    r->three_phase = begun || (r->three_phase && low);
}

// An open pole alone keeps I0 in line with that phase's I2. A fault turns them apart.
static bool outside_open_sector(const rr_sequences *s, uint32_t open_poles)
{
    if (open_poles & (open_poles - 1))
        return false; // a single live phase has the same angle, faulted or not
    const rr_phasor turn = open_poles == 1
                               ? (rr_phasor){1.0f, 0.0f}
                               : (rr_phasor){-0.5f, open_poles == 2 ? RR_SIN_60 : -RR_SIN_60};
    const rr_phasor lead = rr_mul(rr_against(s->iz2, s->iz0), turn);
    return lead.re < OPEN_SECTOR_COS * rr_abs(lead);
}

void rr_scv_release_step(rr_scv_release *r, const rr_swing_input *in, const rr_scv_slopes *slopes,
                         bool near)
{
    const rr_sequences *s = &in->measure->now;
    const bool unbalanced = rr_measure_unbalanced(in->measure, in->setup);
    bool phase, ground, behind = false;
    if (in->open_poles) {
        phase = ground = unbalanced && outside_open_sector(s, in->open_poles);
    } else {
        behind = unbalanced ? rr_unbalance_is_behind(in->measure)
                            : near && (rr_against(s->v1, s->iz1).re < 0.0f ||
                                       !rr_above(s->v1, COLLAPSED_V1));
        phase = unbalanced && !behind;
        // The paper's ground elements need residual current, and so need no block. Ours do not.
        ground = rr_norm(s->iz0) > rr_square(GROUND_RATIO) * rr_norm(s->iz1) &&
                 rr_above(s->iz0, in->setup->min_current / 3.0f);
    }
    r->reverse = behind && !in->pickups[RR_ZONES - 1];
    r->phase_beats = rr_held(r->phase_beats, phase);
    r->ground_beats = rr_held(r->ground_beats, ground);
    detect_three_phase(r, in->setup, slopes, near);
    r->loops = (r->three_phase ? RR_ALL_LOOPS : 0u) |
               (r->phase_beats >= UNBALANCED_BEATS ? RR_PHASE_LOOPS : 0u) |
               (r->ground_beats >= GROUND_BEATS ? RR_GROUND_LOOPS : 0u);
}
