// Both voltages are taken from the same sample, so no interpolation is needed to compare them.
// A seventh channel that is NaN fails every test.
#include "relay/supervision/synchronism.h"

#include "relay/maths.h"

#define DEAD_VOLTAGE 0.2f
#define LIVE_VOLTAGE 0.8f
#define HIGH_VOLTAGE 1.2f
// Longer than the other end stays closed on a fault, which may leave phase A alive.
#define LIVE_CYCLES 12
#define TURN_WEIGHT 0.25f // 0.05 Hz is 0.3 degrees a cycle, too little to read from one

static bool live(float voltage)
{
    return voltage > LIVE_VOLTAGE && voltage < HIGH_VOLTAGE;
}

static bool within_limits(const rr_synchronism *s, const rr_recloser_setup *limits, float hz)
{
    const float slip_hz = atan2f(s->turn.im, s->turn.re) * hz / (2.0f * RR_PI);
    const float at_closing_rad =
        atan2f(s->across.im, s->across.re) + 2.0f * RR_PI * slip_hz * limits->closing_s;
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
    const rr_phasor turn = rr_against(across, s->across);
    // The first live cycle may have been live only in part.
    s->turn =
        s->live_cycles > 3 ? rr_add(s->turn, rr_scale(rr_sub(turn, s->turn), TURN_WEIGHT)) : turn;
    s->across = across;
    s->in_step =
        s->live_cycles >= LIVE_CYCLES && within_limits(s, &setup->recloser, m->frequency.hz);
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
