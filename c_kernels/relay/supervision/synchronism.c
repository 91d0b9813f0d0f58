// Both voltages are taken from the same sample, so no interpolation is needed to compare them.
// A seventh channel that is NaN fails every test.
#include "relay/supervision/synchronism.h"

#include "relay/maths.h"

#define DEAD_VOLTAGE 0.2f
#define LIVE_VOLTAGE 0.8f
#define HIGH_VOLTAGE 1.2f
// With RR_SLIP_CYCLES, longer than the other end stays closed on a fault that leaves phase A alive.
#define FITTING_CYCLES 4

static bool live(float voltage)
{
    return voltage > LIVE_VOLTAGE && voltage < HIGH_VOLTAGE;
}

static bool within_limits(rr_phasor across, rr_phasor earlier, const rr_recloser_setup *limits,
                          float hz)
{
    const rr_phasor turn = rr_against(across, earlier);
    const float slip_hz = atan2f(turn.im, turn.re) * hz / (2.0f * RR_PI * RR_SLIP_CYCLES);
    const float at_closing_rad =
        atan2f(across.im, across.re) + 2.0f * RR_PI * slip_hz * limits->closing_s;
    return fabsf(slip_hz) < limits->slip_hz && fabsf(at_closing_rad) < limits->angle_rad;
}

static void judge(rr_synchronism *s, const rr_measure *m, const rr_setup *setup,
                  bool potential_lost)
{
    const bool has_other = setup->channels == RR_MAX_CHANNELS;
    const float other = rr_abs(s->other_sum);
    bool own_dead = !potential_lost, own_live = true;
    for (int p = 0; p < 3; p++) {
        own_dead &= !rr_above(m->v[p], DEAD_VOLTAGE);
        own_live &= live(rr_abs(m->v[p]));
    }
    s->dead_line = setup->recloser.line_vts ? own_dead && (!has_other || live(other))
                                            : own_live && other < DEAD_VOLTAGE;
    s->live_cycles = rr_held(s->live_cycles, own_live && live(other));
    const rr_phasor across = rr_against(s->other_sum, s->own_sum);
    s->cycle = (s->cycle + 1) % RR_SLIP_CYCLES;
    const bool fits = s->live_cycles > RR_SLIP_CYCLES &&
                      within_limits(across, s->across[s->cycle], &setup->recloser, m->frequency.hz);
    s->across[s->cycle] = across;
    s->fitting_cycles = rr_held(s->fitting_cycles, fits);
    s->in_step = s->fitting_cycles >= FITTING_CYCLES;
}

void rr_synchronism_step(rr_synchronism *s, const rr_measure *m, const rr_setup *setup,
                         const float sample[RR_MAX_CHANNELS], bool potential_lost)
{
    const rr_phasor weight = rr_scale(rr_carrier(0u - m->point), 2.0f / (RR_CYCLE * setup->base_v));
    s->own_sum = rr_add(s->own_sum, rr_scale(weight, sample[0]));
    s->other_sum = rr_add(s->other_sum, rr_scale(weight, sample[RR_MAX_CHANNELS - 1]));
    if (++s->points < RR_CYCLE)
        return;
    judge(s, m, setup, potential_lost);
    s->own_sum = s->other_sum = (rr_phasor){0.0f, 0.0f};
    s->points = 0;
}
