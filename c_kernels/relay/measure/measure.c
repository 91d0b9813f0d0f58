#include "relay/measure/measure.h"

#include "relay/maths.h"
#include "relay/measure/loops.h"

// Sums and differences of two points are exact halfway between them, but for these factors.
#define SUM_GAIN 0.502419286f            // 1 / (2 cos(pi / RR_CYCLE))
#define DIFFERENCE_GAIN 5.101148619f     // 1 / (2 sin(pi / RR_CYCLE))
#define FIRST_CLEAN_POINT (RR_CYCLE + 4) // the first window past the filter's start
// A slip of 10 Hz leaks 0.09 of the positive sequence into the negative one.
#define UNBALANCED_RATIO 0.15f
#define FADING_RATIO 0.8f // in half a cycle: faster than any swing or DC offset lets a current fall
// Of the replicas' fundamental. Steady harmonics and a slip of a few hertz stay below it.
#define DISTORTED_SHARE 0.12f

static void tune_replica(rr_measure *m, const rr_setup *setup)
{
    const float ratio = m->frequency.hz / setup->nominal_hz;
    const rr_phasor residual = rr_scale(rr_sub(setup->z0, setup->z1), 1.0f / 3.0f);
    m->z1_sum = SUM_GAIN * setup->z1.re;
    m->z1_difference = DIFFERENCE_GAIN * setup->z1.im * ratio;
    m->residual_sum = SUM_GAIN * residual.re;
    m->residual_difference = DIFFERENCE_GAIN * residual.im * ratio;
    m->to_current =
        rr_div((rr_phasor){1.0f, 0.0f}, (rr_phasor){setup->z1.re, setup->z1.im * ratio});
}

void rr_measure_init(rr_measure *m, const rr_setup *setup)
{
    *m = (rr_measure){0};
    rr_frequency_init(&m->frequency, setup->nominal_hz);
    tune_replica(m, setup);
}

// The replica is a mimic filter too: it cancels DC that decays with the line's time constant.
static void push_replicas(rr_measure *m, float residual_v, const float now[RR_WIDTH],
                          const float last[RR_WIDTH])
{
    float x[RR_WIDTH] = {0};
    for (int p = 0; p < 3; p++) {
        const float sum = now[3 + p] + last[3 + p], difference = now[3 + p] - last[3 + p];
        x[p] = SUM_GAIN * (now[p] + last[p]);
        x[3 + p] = m->z1_sum * sum + m->z1_difference * difference;
        x[RR_RESIDUAL] += m->residual_sum * sum + m->residual_difference * difference;
        x[RR_RESIDUAL_V] += residual_v / 3.0f * x[p];
    }
    rr_dft_push(&m->dft, m->point, x);
}

static inline void resolve(const rr_phasor abc[3], rr_phasor *positive, rr_phasor *negative,
                           rr_phasor *zero)
{
    const rr_phasor sum = rr_add(abc[1], abc[2]), difference = rr_sub(abc[1], abc[2]);
    const rr_phasor shared = rr_sub(abc[0], rr_scale(sum, 0.5f));
    const rr_phasor turned = {-RR_SIN_60 * difference.im, RR_SIN_60 * difference.re};
    *positive = rr_scale(rr_add(shared, turned), 1.0f / 3.0f);
    *negative = rr_scale(rr_sub(shared, turned), 1.0f / 3.0f);
    *zero = rr_scale(rr_add(abc[0], sum), 1.0f / 3.0f);
}

static void derive(rr_measure *m)
{
    const float *re = m->dft.re, *im = m->dft.im;
    for (int p = 0; p < 3; p++) {
        m->v[p] = (rr_phasor){re[p], im[p]};
        m->iz[p] = (rr_phasor){re[3 + p], im[3 + p]};
    }
    resolve(m->v, &m->now.v1, &m->now.v2, &m->now.v0);
    resolve(m->iz, &m->now.iz1, &m->now.iz2, &m->now.iz0);
    rr_loops_of(&m->loops, re, im);
}

bool rr_measure_push(rr_measure *m, const rr_setup *setup, const float point[RR_WIDTH])
{
    const float *last = m->wave[m->point % RR_CYCLE];
    float *slot = m->wave[++m->point % RR_CYCLE];
    m->age = rr_held(m->age, true);
    rr_abrupt_push(&m->abrupt, m->point, point, slot);
    push_replicas(m, setup->residual_v, point, last);
    for (int c = 0; c < RR_WIDTH; c++)
        slot[c] = point[c];
    derive(m);

    m->beat = m->point % RR_BEAT == 0;
    m->refilling -= m->refilling > 0;
    if (m->refilling)
        return false;
    if (m->beat) {
        m->past[m->point / RR_BEAT % RR_PAST_BEATS] = m->now;
        m->past_loops[m->point / RR_BEAT % RR_PAST_BEATS] = m->loops;
    }
    if ((m->point - FIRST_CLEAN_POINT) % (RR_CYCLE / 2) != 0 || m->age < FIRST_CLEAN_POINT)
        return false;
    rr_frequency_update(&m->frequency, setup->nominal_hz, m->now.v1);
    tune_replica(m, setup);
    return true;
}

const rr_sequences *rr_measure_past(const rr_measure *m, uint32_t beats)
{
    return &m->past[(m->point / RR_BEAT - beats) % RR_PAST_BEATS];
}

const rr_loops *rr_measure_past_loops(const rr_measure *m, uint32_t beats)
{
    return &m->past_loops[(m->point / RR_BEAT - beats) % RR_PAST_BEATS];
}

void rr_measure_skip(rr_measure *m, uint32_t points)
{
    const rr_sequences before = *rr_measure_past(m, RR_RECALL_BEATS);
    const rr_loops loops_before = *rr_measure_past_loops(m, RR_RECALL_BEATS);
    for (int k = 0; k < RR_PAST_BEATS; k++) {
        m->past[k] = before;
        m->past_loops[k] = loops_before;
    }
    m->point += points;
    m->refilling = RR_SETTLED_POINTS + RR_BEAT;
    m->dft = (rr_dft){0};
    m->abrupt.since = 0;
    m->frequency.last_v1 = (rr_phasor){0.0f, 0.0f};
}

float rr_measure_busiest_norm(const rr_measure *m)
{
    return rr_max(rr_norm(m->iz[0]), rr_max(rr_norm(m->iz[1]), rr_norm(m->iz[2])));
}

bool rr_measure_unbalanced(const rr_measure *m, const rr_setup *setup)
{
    // A fault on one phase has a third of its current in each sequence.
    return rr_norm(m->now.iz2) > rr_square(UNBALANCED_RATIO) * rr_norm(m->now.iz1) &&
           rr_above(m->now.iz2, setup->min_current / 3.0f);
}

static float current_norm(const rr_sequences *s)
{
    return rr_norm(s->iz1) + rr_norm(s->iz2) + rr_norm(s->iz0);
}

bool rr_measure_fading(const rr_measure *m)
{
    return current_norm(&m->now) <
           rr_square(FADING_RATIO) * current_norm(rr_measure_past(m, RR_BEATS / 2));
}

// Saturation makes the second and third harmonics. A line rings at higher ones.
bool rr_measure_distorted(const rr_measure *m, const rr_setup *setup)
{
    float harmonics = 0.0f, fundamental = 0.0f;
    for (uint32_t order = 2; order <= 3; order++) {
        float re[RR_WIDTH], im[RR_WIDTH];
        rr_dft_harmonic(&m->dft, order, re, im);
        for (int p = 0; p < 3; p++)
            harmonics += rr_norm((rr_phasor){re[3 + p], im[3 + p]});
    }
    for (int p = 0; p < 3; p++)
        fundamental += rr_norm(m->iz[p]);
    return harmonics > rr_square(DISTORTED_SHARE) * fundamental &&
           fundamental > rr_square(setup->min_current);
}
