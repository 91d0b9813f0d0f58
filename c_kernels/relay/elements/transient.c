// A capacitive VT's error is a share of the voltage that the fault took away, so in line lengths it
// grows with the source's impedance. It also makes the impedance wander, as a saturated CT does.
// Zone 1 pulls back by the lesser of the two: a fault well inside, or one that reads steadily,
// waits for nothing.
//
// A saturated CT also makes a residual current that is not there, which brings the ground loops
// nearer, and it can turn a fault behind into one ahead. A core takes some milliseconds to
// saturate, so the direction seen in that time holds for as long as the currents are distorted.
#include "relay/elements/transient.h"

#include "relay/maths.h"
#include "relay/measure/loops.h"

#define VT_ERROR_SHARE 0.15f // the most that reaches a full-cycle phasor
#define WANDER_FACTOR 1.5f
#define WEAK_SOURCE_LINES 6.0f // beyond this the slow tail of the error counts, so watch for longer
#define TRANSIENT_POINTS (6 * RR_CYCLE)
#define RINGING_POINTS (60 * RR_CYCLE) // a long line on a weak source is barely damped
#define RINGING_LINES 0.005f           // well inside the static accuracy
#define BEHIND_POINTS                                                                              \
    (5 * RR_CYCLE / 2) // a CVT's worst is over, and the first saturation has shown
// A fault behind feeds at least the line's resistance. Ahead of a stiff source the sum is near
// zero.
#define LEAST_BEHIND_LINES 0.04f
#define NEGLIGIBLE_LINES 0.03f
// Of the replicas' fundamental. Steady harmonics and a slip of a few hertz stay below it.
#define DISTORTED_SHARE 0.12f
// A false residual as large as a phase's current about doubles a ground loop's replica.
#define GROUND_MARGIN_SHARE 0.35f // with the phase loops' share, half the reach
// One saturated CT turns its phase's current, which can enlarge the difference of two.
#define PHASE_MARGIN_SHARE 0.15f
#define WHOLE_REACH 1e30f

// Saturation makes the second and third harmonics. A line rings at higher ones.
static bool distorted(const rr_measure *m)
{
    float harmonics = 0.0f, fundamental = 0.0f;
    for (uint32_t order = 2; order <= 3; order++) {
        float re[RR_WIDTH] = {0}, im[RR_WIDTH] = {0};
        for (uint32_t n = 0; n < RR_CYCLE; n++) {
            const rr_phasor carrier = rr_carrier(order * n);
            for (int c = 0; c < RR_WIDTH; c++) {
                re[c] += m->dft.window[n][c] * carrier.re;
                im[c] += m->dft.window[n][c] * carrier.im;
            }
        }
        for (int p = 0; p < 3; p++)
            harmonics += rr_norm((rr_phasor){re[3 + p], im[3 + p]});
    }
    for (int p = 0; p < 3; p++)
        fundamental += rr_norm(m->iz[p]);
    return harmonics > rr_square(DISTORTED_SHARE * RR_CYCLE / 2.0f) * fundamental;
}

// Call once, when the changes that are kept are those of the first quarter cycle.
static float first_energy(const rr_measure *m)
{
    float energy = 0.0f;
    for (int n = 0; n < RR_CYCLE / 4; n++)
        for (int p = 0; p < 3; p++) {
            const float volts = m->abrupt.change[n][p], amps = m->abrupt.change[n][3 + p];
            energy += (volts - LEAST_BEHIND_LINES * amps) * amps;
        }
    return energy;
}

static void watch_currents(rr_transient *t, const rr_measure *m)
{
    const int32_t since = m->abrupt.since;
    // Each collapse of a saturated CT passes for a change, and its direction means nothing.
    if (since < RR_BEAT) {
        t->listening = !t->distorted;
        t->energy = t->listening ? 0.0f : t->energy;
    } else if (since < 2 * RR_BEAT && t->listening)
        t->energy = first_energy(m);
    const bool was = t->distorted;
    t->distorted = since >= RR_BEAT ? (since < TRANSIENT_POINTS || was) && distorted(m) : was;
    if (!t->distorted && since >= BEHIND_POINTS)
        t->energy = 0.0f;
}

static rr_phasor nearest(const rr_loops *l, uint32_t loops)
{
    rr_phasor best = {0.0f, 0.0f};
    bool first = true;
    for (int k = 0; k < RR_LOOPS; k++) {
        const rr_phasor z = rr_loop_z(l, k);
        if ((!loops || (loops >> k & 1u)) && (first || rr_norm(z) < rr_norm(best))) {
            best = z;
            first = false;
        }
    }
    return best;
}

void rr_transient_step(rr_transient *t, const rr_measure *m, float reach, uint32_t loops)
{
    // A ringing VT can pass for a second change; the first one's start is the one that counts.
    if (m->abrupt.since < RR_BEAT && !loops)
        t->before = *rr_measure_past(m, 2);
    watch_currents(t, m);
    const bool ringing = loops && t->margin > RINGING_LINES && m->abrupt.since < RINGING_POINTS;
    t->margin = 0.0f;
    if (m->abrupt.since < TRANSIENT_POINTS || ringing) {
        const rr_phasor z = nearest(&m->loops, loops);
        const float source =
            rr_abs(rr_div(rr_sub(m->now.v1, t->before.v1), rr_sub(m->now.iz1, t->before.iz1)));
        const int span = source < WEAK_SOURCE_LINES ? RR_TRANSIENT_BEATS - 1 : RR_TRANSIENT_BEATS;
        float wander = 0.0f;
        for (int k = RR_TRANSIENT_BEATS - 1; k >= 0; k--) {
            wander = k < span ? rr_max(wander, rr_norm(rr_sub(z, t->z[k]))) : wander;
            t->z[k] = k ? t->z[k - 1] : z;
        }
        t->margin = rr_min(VT_ERROR_SHARE * source, WANDER_FACTOR * sqrtf(wander));
    }
    if (t->distorted)
        t->margin = rr_max(t->margin, PHASE_MARGIN_SHARE * reach);
    if (t->energy > 0.0f)
        t->margin = WHOLE_REACH;
    t->ground_margin = t->distorted ? GROUND_MARGIN_SHARE * reach : 0.0f;
    t->over = t->margin < NEGLIGIBLE_LINES;
}
