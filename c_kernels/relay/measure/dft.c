#include "relay/measure/dft.h"

static const float COSINE[RR_CYCLE] = {
    1.000000000f,  0.980785280f,  0.923879533f,  0.831469612f,  0.707106781f,  0.555570233f,
    0.382683432f,  0.195090322f,  0.000000000f,  -0.195090322f, -0.382683432f, -0.555570233f,
    -0.707106781f, -0.831469612f, -0.923879533f, -0.980785280f, -1.000000000f, -0.980785280f,
    -0.923879533f, -0.831469612f, -0.707106781f, -0.555570233f, -0.382683432f, -0.195090322f,
    0.000000000f,  0.195090322f,  0.382683432f,  0.555570233f,  0.707106781f,  0.831469612f,
    0.923879533f,  0.980785280f};

rr_phasor rr_carrier(uint32_t point)
{
    return (rr_phasor){COSINE[point % RR_CYCLE], COSINE[(point - RR_CYCLE / 4) % RR_CYCLE]};
}

void rr_dft_push(rr_dft *restrict dft, uint32_t point, const float x[restrict RR_WIDTH])
{
    const rr_phasor carrier = rr_carrier(point);
    const float re = carrier.re * (2.0f / RR_CYCLE), im = carrier.im * (-2.0f / RR_CYCLE);
    float *oldest = dft->window[point % RR_CYCLE];
    for (int c = 0; c < RR_WIDTH; c++) {
        const float change = x[c] - oldest[c];
        dft->re[c] += change * re;
        dft->im[c] += change * im;
        dft->fresh_re[c] += x[c] * re;
        dft->fresh_im[c] += x[c] * im;
        dft->change[c] = change;
        oldest[c] = x[c];
    }
    if (point % RR_CYCLE != RR_CYCLE - 1)
        return;
    // A running sum gathers rounding errors for ever, so each cycle a fresh one replaces it.
    for (int c = 0; c < RR_WIDTH; c++) {
        dft->re[c] = dft->fresh_re[c];
        dft->im[c] = dft->fresh_im[c];
        dft->fresh_re[c] = dft->fresh_im[c] = 0.0f;
    }
}

void rr_dft_harmonic(const rr_dft *restrict dft, uint32_t order, float re[restrict RR_WIDTH],
                     float im[restrict RR_WIDTH])
{
    for (int c = 0; c < RR_WIDTH; c++)
        re[c] = im[c] = 0.0f;
    for (uint32_t n = 0; n < RR_CYCLE; n++) {
        const rr_phasor weight = rr_carrier(order * n);
        for (int c = 0; c < RR_WIDTH; c++) {
            re[c] += dft->window[n][c] * (weight.re * (2.0f / RR_CYCLE));
            im[c] += dft->window[n][c] * (weight.im * (-2.0f / RR_CYCLE));
        }
    }
}
