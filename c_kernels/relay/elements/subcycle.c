// A faulted loop obeys v = distance * replica + resistance * fault current at every instant, so a
// few points give the distance by least squares (after McInnes and Morrison, 1971). Whatever else
// is in the waves, such as travelling waves or a saturating CT, spoils the fit, and the element
// stands back. The changes from the last cycle give the direction and the faulted loop.
#include "relay/elements/subcycle.h"

#include "relay/maths.h"

// The changes mean nothing unless the last cycles were alike.
#define QUIET_V1 0.7f
#define QUIET_CHANGE 0.04f // in a cycle: a slip of about a hertz
// The filter, and interpolation between samples, smear the healthy wave into the first points.
#define SMEARED_POINTS 2
#define SMEARED_SAMPLES 1.5f
#define LEAST_POINTS 6
#define LEAST_SAMPLES 5.0f
// A capacitive VT lags at first, which only shortens the reach. Later it swings the other way.
#define LAST_POINT (RR_CYCLE * 2 / 3)
#define HOLD_POINTS (2 * RR_CYCLE)
#define REACH_SHARE 0.88f     // a real arc can read a tenth nearer at first than it does later
#define DOUBT_DEVIATIONS 3.0f // of the fitted distance
// The replica of an R-L circuit is a pure sine. Travelling waves and a CT's collapse add ripple
// that the voltage lacks, which draws the fit towards zero distance with a misfit that looks small.
// A ripple at the fifth harmonic is measured at about its size; slower ones need this factor.
#define RIPPLE_FACTOR 1.2f
#define TWICE_COS_POINT 1.96157056f // x(n) - this x(n - 1) + x(n - 2) is zero for a sine
#define WEAKEST_SOURCE_REACHES 8.0f
#define ABOVE_LOAD 1.25f   // an open pole leaves its loop less than the load
#define GROUND_WEIGHT 0.7f // resistance under a double fault misleads the ground loops
// Of the largest sum of squares. A faulted current that is passing through zero leaves more.
#define IDLE_SHARE 0.01f

static void add_point(rr_subcycle_sums *restrict s, const rr_measure *restrict m, float reach,
                      int32_t points)
{
    const float *now = m->dft.window[m->point % RR_CYCLE], *change = m->dft.change;
    float v[RR_WIDTH] = {0}, z[RR_WIDTH] = {0}, f[RR_WIDTH] = {0}, dv[RR_WIDTH] = {0},
          dz[RR_WIDTH] = {0};
    float current[3];
    for (int p = 0; p < 3; p++) // halfway between two points, like the replica
        current[p] = (m->abrupt.change[m->point % (RR_CYCLE / 4)][3 + p] +
                      m->abrupt.change[(m->point - 1) % (RR_CYCLE / 4)][3 + p]) /
                     2.0f;
    rr_form_loops(v, now, now[RR_RESIDUAL_V]);
    rr_form_loops(z, now + 3, now[RR_RESIDUAL]);
    rr_form_loops(f, current, 0.0f);
    rr_form_loops(dv, change, change[RR_RESIDUAL_V]);
    rr_form_loops(dz, change + 3, change[RR_RESIDUAL]);
    for (int k = 0; k < RR_WIDTH; k++) {
        s->vv[k] += v[k] * v[k];
        s->vz[k] += v[k] * z[k];
        s->vf[k] += v[k] * f[k];
        s->zz[k] += z[k] * z[k];
        s->zf[k] += z[k] * f[k];
        s->ff[k] += f[k] * f[k];
        s->load[k] += rr_square(z[k] - dz[k]);
        s->dv_dv[k] += dv[k] * dv[k];
        s->dv_dz[k] += dv[k] * dz[k];
        s->dz_dz[k] += dz[k] * dz[k];
        s->reach_change[k] += rr_square(dv[k] - reach * dz[k]);
        const float ripple = dz[k] - TWICE_COS_POINT * s->last_dz[0][k] + s->last_dz[1][k];
        s->ripple[k] += points > 2 ? ripple * ripple : 0.0f;
        s->last_dz[1][k] = s->last_dz[0][k];
        s->last_dz[0][k] = dz[k];
    }
}

static int faulted_loop(const rr_subcycle_sums *s)
{
    int loop = 0;
    float most = 0.0f;
    for (int k = 0; k < RR_LOOPS; k++) {
        const float change = s->reach_change[k] * (k < 3 ? GROUND_WEIGHT : 1.0f);
        loop = change > most ? k : loop;
        most = rr_max(most, change);
    }
    return loop;
}

// The loop that measures best need not name the fault, and a lone ground loop trips one pole.
static uint32_t name_loops(const rr_subcycle_sums *s, int loop)
{
    float most = 0.0f, phases = 0.0f, pairs = 0.0f;
    int idlest = 0;
    for (int p = 0; p < 3; p++) {
        most = rr_max(most, s->ff[3 + p]);
        phases += s->ff[p];
        pairs += s->ff[3 + p];
        idlest = s->ff[p] < s->ff[idlest] ? p : idlest;
    }
    if (loop < 3 && s->ff[3 + (loop + 1) % 3] < IDLE_SHARE * most)
        return 1u << loop;
    // What the phases carry beyond the pairs returns through the ground.
    const bool grounded = phases - pairs > IDLE_SHARE * phases;
    if (!grounded && s->ff[idlest] > IDLE_SHARE * most)
        return RR_ALL_LOOPS;
    return 1u << (3 + (idlest + 1) % 3);
}

// A blown fuse or an opening pole also takes the voltage away, but neither raises the current.
static bool draws_fault_current(const rr_subcycle_sums *s, int k, float points,
                                const rr_setup *setup)
{
    return s->dz_dz[k] > points * rr_square(setup->min_current) &&
           s->dv_dv[k] < rr_square(WEAKEST_SOURCE_REACHES * setup->reach[0]) * s->dz_dz[k] &&
           s->zz[k] > rr_square(ABOVE_LOAD) * s->load[k];
}

static bool surely_inside(const rr_subcycle_sums *s, int k, float points, float reach,
                          const rr_setup *setup)
{
    // A fault ahead takes voltage away as it draws current.
    if (s->dv_dz[k] > 0.0f || !draws_fault_current(s, k, points, setup))
        return false;
    const float spread = s->zz[k] * s->ff[k] - s->zf[k] * s->zf[k] + RR_TINY;
    const float distance = (s->vz[k] * s->ff[k] - s->vf[k] * s->zf[k]) / spread;
    const float resistance = (s->vf[k] * s->zz[k] - s->vz[k] * s->zf[k]) / spread;
    const float misfit = rr_max(0.0f, s->vv[k] - distance * s->vz[k] - resistance * s->vf[k]);
    const float deviation = sqrtf(misfit / (points - 2.0f) * fabsf(s->ff[k] / spread));
    const float ripple = sqrtf(s->ripple[k] / s->dz_dz[k]);
    // A long line that rings reads as a distance below zero, which is an error at least that large.
    const float farthest =
        fabsf(distance) + DOUBT_DEVIATIONS * deviation + RIPPLE_FACTOR * ripple * reach;
    // Inside a circle on the reach, taken no nearer than its widest point.
    const float radius = REACH_SHARE * reach / 2.0f;
    return rr_square(rr_max(0.0f, farthest - radius)) + rr_square(resistance) < rr_square(radius);
}

// A change is noticed within a beat or two of its start.
static bool was_quiet(const rr_measure *m)
{
    const rr_sequences *last = rr_measure_past(m, 1), *before = rr_measure_past(m, 1 + RR_BEATS);
    return rr_abs(last->v1) - rr_abs(last->v2) > QUIET_V1 &&
           !rr_above(rr_sub(last->v1, before->v1), QUIET_CHANGE) &&
           !rr_above(rr_sub(last->iz1, before->iz1), QUIET_CHANGE);
}

uint32_t rr_subcycle_step(rr_subcycle *s, const rr_view *view, bool in_zone_2)
{
    const rr_measure *m = view->measure;
    const rr_setup *setup = view->setup;
    const bool healthy = !view->input_doubted && !view->potential_doubted && !view->open_poles &&
                         !view->closing && !in_zone_2 && view->direction != RR_BEHIND;
    const int32_t since = m->abrupt.since;
    if (since == 0)
        *s = (rr_subcycle){.armed = healthy && was_quiet(m)};
    if (since > HOLD_POINTS)
        s->loops = 0;
    if (!s->armed || s->loops || since > LAST_POINT)
        return s->loops;

    const float points_a_sample = RR_CYCLE * setup->nominal_hz / setup->rate_hz;
    const int32_t points =
        since + 1 - SMEARED_POINTS - (int32_t)(SMEARED_SAMPLES * points_a_sample);
    if (points <= 0)
        return 0;
    add_point(&s->sums, m, setup->reach[0], points);
    if (points < LEAST_POINTS || (float)points <= LEAST_SAMPLES * points_a_sample)
        return 0;
    const int loop = faulted_loop(&s->sums);
    const uint32_t named = name_loops(&s->sums, loop);
    const float reach = setup->loop_reach[0][named & RR_PHASE_LOOPS ? RR_LOOPS - 1 : 0];
    if (view->change_ahead && surely_inside(&s->sums, loop, (float)points, reach, setup))
        s->loops = named;
    return s->loops;
}
