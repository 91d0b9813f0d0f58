"""The constants and steady states of the instrument transformers, as `rr_cvt` and `rr_ct`."""

import math
from typing import Any

import numpy as np

from relay_rt.simulator.branches import PHASE_B, phases
from relay_rt.simulator.instrument_settings import Ct, Cvt


def steady_cvt(
    cvt: Cvt, volts: complex, frequency_hz: float, step_s: float, back: complex
) -> dict[str, Any]:
    """The divider and its reactor in series, into the burden and the filter in parallel.

    The states are the divider's voltage, the reactor's current, and the voltage and the inductor's
    current of the filter's tuned circuit. `back` turns a phasor one step into the past.
    """
    omega = 2 * math.pi * frequency_hz
    divider_f, filter_f = cvt.capacitance_nf * 1e-9, cvt.filter_nf * 1e-9
    reactor_h, filter_h = 1 / (omega**2 * divider_f), 1 / (omega**2 * filter_f)
    burden_ohm = (cvt.intermediate_kv * 1e3) ** 2 / cvt.burden_va
    unit = np.eye(4)
    divider_v, reactor_a, filter_v, filter_a = unit
    burden_v = (cvt.filter_ohm * reactor_a + filter_v) * burden_ohm / (burden_ohm + cvt.filter_ohm)
    slopes = np.array(
        [
            reactor_a / divider_f,
            -(divider_v + cvt.winding_ohm * reactor_a + burden_v) / reactor_h,
            ((burden_v - filter_v) / cvt.filter_ohm - filter_a) / filter_f,
            filter_v / filter_h,
        ]
    )
    # The trapezoidal rule, with its step stretched so that the tuning is exact.
    half_s = math.tan(omega * step_s / 2) / omega
    implicit = np.linalg.inv(unit - half_s * slopes)
    transition = implicit @ (unit + half_s * slopes)
    driven = implicit @ reactor_a * half_s / reactor_h
    state = np.linalg.solve(unit - transition * back, driven * (1 + back) * volts) * back
    return {
        "fitted": True,
        "transition": transition.tolist(),
        "input": driven.tolist(),
        # The turns make up for the winding's drop, as they do in a real one.
        "output": (burden_v * (1 + cvt.winding_ohm / burden_ohm)).tolist(),
        "state": [(state * PHASE_B**phase).real.tolist() for phase in range(3)],
        "last_volts": phases(volts * back),
    }


def steady_ct(
    ct: Ct, amps: complex, frequency_hz: float, step_s: float, back: complex
) -> dict[str, Any]:
    omega, peak_v = 2 * math.pi * frequency_hz, math.sqrt(2) * ct.saturation_v
    flux_per_amp = (2 / 3) * step_s * omega * ct.burden_ohm / (ct.ratio * peak_v)
    flux = flux_per_amp * amps / (1 - (4 * back - back**2) / 3)
    return {
        "fitted": True,
        "flux_per_amp": flux_per_amp,
        "magnetising_amps": ct.ratio * peak_v / ct.saturated_ohm,
        "flux": np.add(phases(flux * back), ct.remanence).tolist(),
        "earlier_flux": np.add(phases(flux * back**2), ct.remanence).tolist(),
    }
