// A wrong rate, frequency or scale gives waves that are steady and balanced, yet no line's. They
// are judged from the points themselves, since the phasors assume the frequency.
#include "relay/supervision/supervision.h"

#include "relay/maths.h"
#include "relay/signals.h"

// A slip that takes a bus out of the frequency range sweeps its current within this.
#define WINDOW_BEATS (8 * RR_BEATS)
#define STEADY_RATIO 0.7f // of the least size to the greatest; harmonics leave more
#define LOW_VOLTAGE 0.5f
#define HIGH_VOLTAGE 1.5f
#define BLIND_BEATS (2 * RR_BEATS) // longer than the slowest slip takes the voltage through zero
// A dead line picks up more than this from its neighbours, or only noise. Kilovolts read as volts,
// and secondary volts read as primary, give less.
#define UNSCALED_VOLTAGE 0.004f

static rr_phasor space_vector(const float abc[3])
{
    return (rr_phasor){(2.0f * abc[0] - abc[1] - abc[2]) / 3.0f,
                       (abc[1] - abc[2]) * (0.5f / RR_SIN_60)};
}

static rr_range widened(rr_range range, float x, bool first)
{
    return first ? (rr_range){x, x} : (rr_range){rr_min(range.least, x), rr_max(range.most, x)};
}

// A fault that was there from the start also has little voltage, but its current lags.
static bool unscaled_load(const rr_measure *m, const rr_setup *setup)
{
    const rr_phasor power = rr_against(m->now.v1, rr_mul(m->now.iz1, m->to_current));
    return rr_above(m->now.iz1, setup->min_current) && !rr_above(m->now.v1, LOW_VOLTAGE) &&
           fabsf(power.re) > fabsf(power.im);
}

static void judge_window(rr_supervision *s, const rr_measure *m, const rr_setup *setup)
{
    const float steady = rr_square(STEADY_RATIO), size = sqrtf(s->volts.most);
    if (s->volts.least <= steady * s->volts.most ||
        s->amps.least + rr_square(4.0f * setup->min_current) < steady * s->amps.most)
        return;
    const float hz = atan2f(s->turn.im, s->turn.re) * (RR_BEATS / (2.0f * RR_PI)) * m->frequency.hz;
    s->alarms &= RR_ALARM_NO_VOLTAGE;
    // Once the frequency has been right, it is a machine that runs away, and its line needs
    // guarding.
    if (!m->frequency.locked && fabsf(fabsf(hz) - setup->nominal_hz) > RR_FREQUENCY_RANGE_HZ)
        s->alarms |= fabsf(hz) > RR_FREQUENCY_RANGE_HZ ? RR_ALARM_FREQUENCY : 0; // an offset stands
    else if (hz < -RR_FREQUENCY_RANGE_HZ) // the charge trapped on an open line does not turn
        s->alarms |= size > LOW_VOLTAGE ? RR_ALARM_ROTATION : 0;
    else if (!s->seen_nominal &&
             (size < UNSCALED_VOLTAGE || size > HIGH_VOLTAGE || unscaled_load(m, setup)))
        s->alarms |= RR_ALARM_SCALE;
}

void rr_supervision_step(rr_supervision *s, const rr_measure *m, const rr_setup *setup,
                         bool polarised)
{
    const float *point = m->wave[m->point % RR_CYCLE];
    const rr_phasor v = space_vector(point), turn = rr_against(v, s->last);
    s->last = v;
    s->turn = s->beats ? rr_add(s->turn, turn) : (rr_phasor){0.0f, 0.0f};
    s->volts = widened(s->volts, rr_norm(v), !s->beats);
    s->amps = widened(s->amps, rr_norm(space_vector(point + 3)), !s->beats);
    s->seen_nominal |= rr_above(m->now.v1, LOW_VOLTAGE) && !rr_above(m->now.v1, HIGH_VOLTAGE) &&
                       m->abrupt.since >= RR_SETTLED_POINTS;
    if (++s->beats == WINDOW_BEATS) {
        judge_window(s, m, setup);
        s->beats = 0;
    }
    const bool blind = !polarised && !rr_above(m->now.v1, UNSCALED_VOLTAGE) &&
                       !rr_above(m->now.v2, UNSCALED_VOLTAGE) &&
                       rr_above(m->now.iz1, setup->min_current);
    s->blind_beats = rr_held(s->blind_beats, blind);
    s->alarms &= ~(uint32_t)RR_ALARM_NO_VOLTAGE;
    s->doubted = s->alarms || (!s->seen_nominal && unscaled_load(m, setup));
    s->alarms |= s->blind_beats > BLIND_BEATS ? RR_ALARM_NO_VOLTAGE : 0;
}

// The gap's ALARM passes straight to a line that turns out to have no voltage.
void rr_supervision_resume(rr_supervision *s)
{
    s->beats = 0;
    s->blind_beats = BLIND_BEATS;
}
