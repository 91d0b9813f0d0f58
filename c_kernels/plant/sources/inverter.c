// An averaged grid-following inverter: sequence filters, a phase lock, and a current limiter.
#include <math.h>

#include "plant/internal.h"

static const double STEP_S = RR_PLANT_STEP_US * 1e-6;
// Between these it holds its power. Outside, it supports the voltage, as grid codes ask.
static const double DEAD_BAND_PU = 0.1;
// A critically damped lock of 5 Hz at full voltage, which is slow enough for a weak grid.
static const double LOCK_GAIN = 60.0, LOCK_INTEGRAL_GAIN = 900.0;
static const double MOST_SLIP_RAD_PER_S = 5.0 * RR_TURN_RAD;
static const double LEAST_VOLTAGE_PU = 0.01; // keeps power over voltage finite
// These turn phases a, b and c onto the real axis.
static const rr_vector PHASES[3] = {{1.0, 0.0}, {-0.5, -RR_SQRT_3 / 2}, {-0.5, RR_SQRT_3 / 2}};

static rr_vector times(rr_vector a, rr_vector b)
{
    return (rr_vector){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static rr_vector conjugate(rr_vector a)
{
    return (rr_vector){a.re, -a.im};
}

static rr_vector plus(rr_vector a, double share, rr_vector b)
{
    return (rr_vector){a.re + share * b.re, a.im + share * b.im};
}

static double size(rr_vector a)
{
    return sqrt(a.re * a.re + a.im * a.im);
}

// Two complex filters that share an error: a second-order generalised integrator on each axis.
static void follow_voltage(rr_inverter *inverter, const double v[3], double rad_per_step)
{
    const rr_vector seen = {(2.0 * v[0] - v[1] - v[2]) / 3.0, (v[1] - v[2]) / RR_SQRT_3};
    const rr_vector error = plus(plus(seen, -1.0, inverter->positive), -1.0, inverter->negative);
    const double rate = rad_per_step / sqrt(2.0);
    inverter->positive = times(plus(inverter->positive, rate, error), inverter->turn);
    inverter->negative = times(plus(inverter->negative, rate, error), conjugate(inverter->turn));
}

// In a dip the frequency is held, since the voltage may be of the inverter's own making.
static void lock_phase(rr_inverter *inverter, double error, bool in_dip)
{
    const double slip = inverter->slip_rad_per_s + LOCK_INTEGRAL_GAIN * STEP_S * error;
    if (!in_dip && fabs(slip) < MOST_SLIP_RAD_PER_S)
        inverter->slip_rad_per_s = slip;
    inverter->angle_rad += STEP_S * (inverter->slip_rad_per_s + LOCK_GAIN * error);
}

// Reactive current of both sequences comes first. Active current takes what every phase has left.
static void limit(double most, rr_vector *forward, rr_vector *backward)
{
    rr_vector reactive[3];
    double peak = most, active = fabs(forward->re);
    for (int p = 0; p < 3; p++) {
        reactive[p] =
            plus((rr_vector){0.0, forward->im}, 1.0, times(conjugate(*backward), PHASES[p]));
        peak = fmax(peak, size(reactive[p]));
    }
    const double share = most / peak, sign = copysign(1.0, forward->re);
    for (int p = 0; p < 3; p++) {
        const double across = share * reactive[p].im;
        const double room = sqrt(fmax(most * most - across * across, 0.0));
        active = fmin(active, room - sign * share * reactive[p].re);
    }
    *forward = (rr_vector){sign * fmax(active, 0.0), share * forward->im};
    *backward = (rr_vector){share * backward->re, share * backward->im};
}

void rr_inverter_step(rr_inverter *inverter, const rr_plant *plant, rr_branch *branch)
{
    follow_voltage(inverter, plant->network.voltage[branch->to], plant->rad_per_step);
    const double position_rad = plant->reference_rad + inverter->angle_rad;
    const rr_vector frame = {cos(position_rad), sin(position_rad)};
    const rr_vector voltage = times(inverter->positive, conjugate(frame));
    const double magnitude = size(voltage);
    // With nothing to take its current, the voltage would rise without end.
    if (fmax(magnitude, size(inverter->negative)) > inverter->trip_voltage)
        branch->opening = branch->closed;

    rr_vector forward = voltage, backward = {0.0, 0.0};
    if (!inverter->negative_load) {
        const double dip = inverter->normal_voltage - magnitude;
        const double support = copysign(fmax(fabs(dip) - DEAD_BAND_PU, 0.0), dip);
        forward.re = inverter->power / fmax(magnitude, LEAST_VOLTAGE_PU);
        forward.im = -inverter->reactive_current - inverter->positive_gain * support;
        // On axes that see it turn backwards, a lead of 90 degrees is a factor of -j.
        backward =
            times(times(inverter->negative, frame), (rr_vector){0, -inverter->negative_gain});
        limit(inverter->limit, &forward, &backward);
        lock_phase(inverter, voltage.im, dip > DEAD_BAND_PU);
    }
    const double rate = inverter->response_rate;
    inverter->forward = plus(inverter->forward, rate, plus(forward, -1.0, inverter->forward));
    inverter->backward = plus(inverter->backward, rate, plus(backward, -1.0, inverter->backward));
    const rr_vector current =
        plus(times(inverter->forward, frame), 1.0, times(inverter->backward, conjugate(frame)));
    const rr_vector emf =
        plus(plus(inverter->positive, 1.0, inverter->negative), inverter->resistance, current);
    rr_set_emf(branch, emf.re, emf.im);
}
