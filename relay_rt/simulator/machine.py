"""A machine's constants and steady state, as the fields of `rr_machine`."""

import cmath
from typing import Any

from relay_rt.simulator.elements import Axis, Machine


def steady_machine(
    machine: Machine, internal: complex, current: complex, step_s: float, back: complex
) -> dict[str, Any]:
    """`internal` is the subtransient voltage and `current` the output, in the machine's per unit.

    `back` turns a phasor one step into the past.
    """
    leakage, size = machine.x_leakage_pu, abs(internal)
    taken = machine.saturation * max(size - machine.saturation_start_pu, 0) ** 2 / size
    q_share, q_gap = 0.0, 0.0
    if machine.d and machine.q:
        q_share = (machine.q.x_pu - leakage) / (machine.d.x_pu - leakage)
        q_gap = machine.q.x_pu - machine.x_subtransient_pu
    angle_rad = cmath.phase((1 + taken * q_share) * internal + 1j * q_gap * current)
    to_rotor = 1j * cmath.rect(1, -angle_rad)  # d becomes the real axis, and q the imaginary
    flux = internal / 1j
    rotor_flux, rotor_current = flux * to_rotor, current * to_rotor
    d = _steady_axis(machine, machine.d, rotor_flux.real, rotor_current.real, step_s)
    q = _steady_axis(machine, machine.q, rotor_flux.imag, rotor_current.imag, step_s)
    position = cmath.rect(1, angle_rad) * back
    last, earlier = flux * back, flux * back**2
    field_pu = d["transient_flux"] + d["transient_gap"] * rotor_current.real
    field_pu += taken * rotor_flux.real
    torque_pu = (internal * current.conjugate()).real
    exciter, governor = machine.exciter, machine.governor
    return {
        "exciter": exciter.steady(field_pu, machine.voltage_pu, step_s) if exciter else {},
        "governor": governor.steady(torque_pu, step_s) if governor else {},
        "inertia_rate": step_s / (2 * machine.inertia_s),
        "damping": machine.damping_pu,
        "field_voltage": field_pu,
        "shaft_torque": torque_pu,
        "saturation": machine.saturation,
        "saturation_start": machine.saturation_start_pu,
        "q_saturation_share": q_share,
        "d": d,
        "q": q,
        "angle_rad": angle_rad,
        "cosine": position.real,
        "sine": position.imag,
        "flux": [last.real, last.imag],
        "earlier_flux": [earlier.real, earlier.imag],
    }


def _steady_axis(
    machine: Machine, axis: Axis | None, flux: float, current: float, step_s: float
) -> dict[str, float]:
    if axis is None:  # a classical machine's flux never changes
        return {"transient_gap": 0.0, "transient_flux": flux, "damper_flux": flux}
    damper_gap = axis.x_transient_pu - machine.x_leakage_pu
    subtransient_gap = axis.x_transient_pu - machine.x_subtransient_pu
    transient_flux = flux + subtransient_gap * current
    return {
        "transient_gap": axis.x_pu - axis.x_transient_pu,
        "damper_gap": damper_gap,
        "transient_share": 1 - subtransient_gap / damper_gap,
        "damper_reaction": subtransient_gap / damper_gap**2,
        "transient_rate": step_s / axis.transient_s,
        "damper_rate": step_s / axis.subtransient_s,
        "transient_flux": transient_flux,
        "damper_flux": transient_flux - damper_gap * current,
    }
