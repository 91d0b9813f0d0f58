#include "relay/measure/resampler.h"

#include "relay/maths.h"
#include "relay/measure/vector.h"

#define LARGEST_INPUT 1e5f   // per unit: beyond any fault, and small enough to square twice
#define DENORMAL_GUARD 1e-9f // keeps the filters of a dead line out of slow subnormal numbers
// Harmonics 31 and 33 fold onto the fundamental. This cut-off takes them down 45 times and
// delays a fault by only 0.6 ms.
#define CUTOFF_HARMONIC 12.0f
// Slower samples hold nothing that high.
#define FILTER_FROM_SAMPLES_A_CYCLE 50.0f
// 1/Q of the two sections of a fourth-order Butterworth filter.
static const float DAMPING[2] = {1.84775907f, 0.76536686f};

static void design(rr_biquad *q, float warped, float damping, const float steady[RR_WIDTH])
{
    const float squared = warped * warped, norm = 1.0f / (1.0f + damping * warped + squared);
    q->a1 = 2.0f * (squared - 1.0f) * norm;
    q->a2 = (1.0f - damping * warped + squared) * norm;
    q->b0 = (1.0f + q->a1 + q->a2) / 4.0f; // from the rounded poles, so that the gain stays 1
    for (int c = 0; c < RR_WIDTH; c++) {
        q->s1[c] = (1.0f - q->b0) * steady[c];
        q->s2[c] = (q->b0 - q->a2) * steady[c];
    }
}

static float unit_scale(const rr_setup *setup, int channel)
{
    return (channel < 3 ? 1.0f : setup->base_ohm) / setup->base_v;
}

bool rr_sample_usable(const rr_setup *setup, const float sample[6])
{
    bool usable = true;
    for (int c = 0; c < 6; c++) // false for NaN too
        usable &= fabsf(sample[c] * unit_scale(setup, c) + DENORMAL_GUARD) < LARGEST_INPUT;
    return usable;
}

void rr_resampler_init(rr_resampler *r, const rr_setup *setup, const float sample[6])
{
    const float samples_a_cycle = setup->rate_hz / setup->nominal_hz;
    // The first point waits until the interpolation has four real samples.
    *r = (rr_resampler){.channels = (size_t)setup->channels,
                        .due = 3.0f,
                        .filtering = samples_a_cycle >= FILTER_FROM_SAMPLES_A_CYCLE};
    float first[RR_WIDTH] = {0};
    for (int c = 0; c < 6; c++) {
        r->scale[c] = unit_scale(setup, c);
        first[c] = sample[c] * r->scale[c];
    }
    for (int s = 0; r->filtering && s < 2; s++)
        design(&r->stage[s], tanf(RR_PI * CUTOFF_HARMONIC / samples_a_cycle), DAMPING[s], first);
    rr_resampler_tune(r, setup->rate_hz, setup->nominal_hz);
}

uint32_t rr_resampler_skip(rr_resampler *r, const rr_setup *setup, const float first[6],
                           float frequency_hz, int32_t missing)
{
    const float overdue = (float)missing - r->due;
    rr_resampler_init(r, setup, first);
    rr_resampler_tune(r, setup->rate_hz, frequency_hz);
    const float points = ceilf((overdue + r->due) / r->spacing);
    r->due = points * r->spacing - overdue;
    return (uint32_t)points;
}

void rr_resampler_tune(rr_resampler *r, float rate_hz, float frequency_hz)
{
    const float turn = 2.0f * RR_PI * frequency_hz / rate_hz;
    r->spacing = rate_hz / (frequency_hz * RR_CYCLE);
    r->gain = 1.0f + 11.0f / 720.0f * rr_square(turn * turn); // a cubic's mean error on a sine
}

typedef struct {
    rr_f4 s1, s2;
} section;

static inline rr_f4 filter(const rr_biquad *q, section *s, rr_f4 x)
{
    const rr_f4 in = q->b0 * x, out = in + s->s1;
    s->s1 = (in + in + s->s2) - q->a1 * out;
    s->s2 = in - q->a2 * out;
    return out;
}

size_t rr_resampler_push(rr_resampler *restrict r, const float *restrict samples, size_t count)
{
    section state[2][2]; // in registers for as long as the samples last
    for (int s = 0; s < 2; s++)
        for (int half = 0; half < 2; half++)
            state[s][half] = (section){RR_F4(r->stage[s].s1, half), RR_F4(r->stage[s].s2, half)};
    const rr_biquad first = {.b0 = r->stage[0].b0, .a1 = r->stage[0].a1, .a2 = r->stage[0].a2};
    const rr_biquad second = {.b0 = r->stage[1].b0, .a1 = r->stage[1].a1, .a2 = r->stage[1].a2};
    const size_t until_due = (size_t)(int32_t)r->due + 1;
    const size_t wanted = count < until_due ? count : until_due;
    const uint32_t start = r->count;
    const bool filtering = r->filtering;
    size_t done = 0;
    for (; done < wanted; done++, samples += r->channels) {
        rr_f4 x[2] = {RR_CF4(samples, 0), {samples[4], samples[5], 0.0f, 0.0f}};
        for (int half = 0; half < 2; half++)
            x[half] = x[half] * RR_F4(r->scale, half) + DENORMAL_GUARD;
        if (rr_i4_any(~((rr_f4_abs(x[0]) < LARGEST_INPUT) & (rr_f4_abs(x[1]) < LARGEST_INPUT))))
            break;
        for (int half = 0; half < 2; half++) {
            if (filtering)
                x[half] =
                    filter(&second, &state[1][half], filter(&first, &state[0][half], x[half]));
            RR_F4(r->recent[(start + done) % 4], half) = x[half];
        }
    }
    for (int s = 0; s < 2; s++)
        for (int half = 0; half < 2; half++) {
            RR_F4(r->stage[s].s1, half) = state[s][half].s1;
            RR_F4(r->stage[s].s2, half) = state[s][half].s2;
        }
    r->count += (uint32_t)done;
    r->due -= (float)(int32_t)done; // exact while it stays positive, so blocks change nothing
    return done;
}

// Lagrange's cubic, between the middle two of the last four samples.
void rr_resampler_pull(rr_resampler *restrict r, float point[restrict RR_WIDTH])
{
    const float u = r->due + 1.0f;
    const float outer = u * (u - 1.0f) * r->gain * (1.0f / 6.0f);
    const float inner = (u + 1.0f) * (u - 2.0f) * r->gain * 0.5f;
    const float w0 = outer * (2.0f - u), w1 = inner * (u - 1.0f);
    const float w2 = inner * -u, w3 = outer * (u + 1.0f);
    const float *x0 = r->recent[r->count % 4], *x1 = r->recent[(r->count + 1) % 4];
    const float *x2 = r->recent[(r->count + 2) % 4], *x3 = r->recent[(r->count + 3) % 4];
    for (int h = 0; h < 2; h++)
        RR_F4(point, h) =
            (w0 * RR_CF4(x0, h) + w1 * RR_CF4(x1, h)) + (w2 * RR_CF4(x2, h) + w3 * RR_CF4(x3, h));
    r->due += r->spacing;
}
