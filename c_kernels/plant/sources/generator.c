// Rotor fluxes, the swing equation, and the voltages that machines and sources put on the network.
#include <math.h>

#include "plant/internal.h"

static double subtransient_flux(const rr_rotor_axis *axis)
{
    return axis->damper_flux + axis->transient_share * (axis->transient_flux - axis->damper_flux);
}

// Euler's rule is enough: the fastest winding takes hundreds of steps.
static void advance_axis(rr_rotor_axis *axis, double field_voltage, double current)
{
    const double difference = axis->transient_flux - axis->damper_flux;
    const double reaction = axis->transient_share * current + axis->damper_reaction * difference;
    axis->transient_flux += axis->transient_rate *
                            (field_voltage - axis->transient_flux - axis->transient_gap * reaction);
    axis->damper_flux += axis->damper_rate * (difference - axis->damper_gap * current);
}

// The field current that saturation takes, for each unit of flux.
static double saturation(const rr_machine *machine, double d, double q)
{
    if (machine->saturation == 0.0)
        return 0.0;
    const double flux = sqrt(d * d + q * q), excess = flux - machine->saturation_start;
    return excess > 0.0 && flux > 0.0 ? machine->saturation * excess * excess / flux : 0.0;
}

static void control(rr_machine *machine, const double terminal[3])
{
    if (machine->exciter.fitted)
        machine->field_voltage =
            rr_exciter_step(&machine->exciter, machine->field_voltage, terminal);
    if (machine->governor.fitted)
        machine->shaft_torque = rr_governor_step(&machine->governor, machine->slip_pu);
}

void rr_machine_step(rr_machine *machine, const rr_plant *plant, rr_branch *stator)
{
    const double *i = stator->current;
    const double alpha = machine->current_scale * (2.0 * i[0] - i[1] - i[2]) * (1.0 / 3.0);
    const double beta = machine->current_scale * (i[1] - i[2]) * (1.0 / RR_SQRT_3);
    const double id = alpha * machine->sine - beta * machine->cosine;
    const double iq = alpha * machine->cosine + beta * machine->sine;

    if (stator->closed)
        control(machine, plant->network.voltage[stator->to]);
    else
        machine->shaft_torque = 0.0; // the turbine trips with its generator
    const double last_d = subtransient_flux(&machine->d), last_q = subtransient_flux(&machine->q);
    const double torque = last_d * iq - last_q * id, taken = saturation(machine, last_d, last_q);
    machine->slip_pu += machine->inertia_rate *
                        (machine->shaft_torque - torque - machine->damping * machine->slip_pu);
    machine->angle_rad += plant->rad_per_step / plant->running_pu * machine->slip_pu;
    advance_axis(&machine->d, machine->field_voltage - taken * last_d, id);
    advance_axis(&machine->q, -taken * machine->q_saturation_share * last_q, iq);

    const double position_rad = plant->reference_rad + machine->angle_rad;
    const double cosine = cos(position_rad), sine = sin(position_rad);
    const double d = subtransient_flux(&machine->d), q = subtransient_flux(&machine->q);
    const double flux[2] = {d * sine + q * cosine, q * sine - d * cosine};
    double emf[2];
    for (int axis = 0; axis < 2; axis++) {
        const double past = rr_gear_past(machine->flux[axis], machine->earlier_flux[axis]);
        emf[axis] = plant->derivative_gain * (flux[axis] - past);
        machine->earlier_flux[axis] = machine->flux[axis];
        machine->flux[axis] = flux[axis];
    }
    machine->cosine = cosine;
    machine->sine = sine;
    rr_set_emf(stator, emf[0], emf[1]);
}

static void advance_angle(rr_fixed_source *source, int64_t step)
{
    for (; source->slips_left && source->slips->step <= step; source->slips_left--) {
        source->target_rad_per_step = source->slips->rad_per_step;
        source->ramp_steps_left = source->slips->ramp_steps;
        source->slips++;
    }
    if (source->ramp_steps_left)
        source->slip_rad_per_step += (source->target_rad_per_step - source->slip_rad_per_step) /
                                     (double)source->ramp_steps_left--;
    source->angle_rad += source->slip_rad_per_step;
    if (fabs(source->angle_rad) >= RR_TURN_RAD)
        source->angle_rad -= copysign(RR_TURN_RAD, source->angle_rad);
}

void rr_fixed_source_step(rr_fixed_source *source, const rr_plant *plant, rr_branch *branch)
{
    const double position_rad = plant->reference_rad + source->angle_rad;
    double alpha = cos(position_rad), beta = sin(position_rad), zero = 0.0;
    for (int32_t index = 0; index < source->harmonic_count; index++) {
        // The three phases have one shape, so orders 3n + 1, 3n + 2 and 3n are the three sequences.
        const rr_harmonic harmonic = source->harmonics[index];
        const double turned_rad = harmonic.order * position_rad;
        const int32_t sequence = harmonic.order % 3;
        *(sequence ? &alpha : &zero) += harmonic.share * cos(turned_rad);
        if (sequence)
            beta += (sequence == 1 ? harmonic.share : -harmonic.share) * sin(turned_rad);
    }
    rr_set_emf(branch, source->magnitude * alpha, source->magnitude * beta);
    for (int p = 0; p < 3; p++)
        branch->emf[p] += source->magnitude * zero;
    advance_angle(source, plant->step);
}
