"""Sources of current that follow the grid, as the fields of `rr_inverter`."""

import cmath
from typing import Any

from relay_rt.base.errors import InputError
from relay_rt.simulator.elements import Inverter

# The resistor beside the source, in its own per unit. A sudden dip draws a brief current through
# it, as it does through a real inverter's filter; a larger one would leave a weak grid ringing.
INVERTER_RESISTANCE_PU = 2.0
_INVERTER_TRIP_PU = 1.3
# A negative resistance would feed every resonance of the network. With these, a negative load is
# one only within about 25 Hz of the fundamental.
NEGATIVE_LOAD_RESISTANCE_PU = 1.0
_NEGATIVE_LOAD_RESPONSE_S = 0.005
_NEGATIVE_LOAD_TRIP_PU = 2.0  # reached only when it is cut off from the rest


def steady_inverter(
    inverter: Inverter, voltage: complex, step_s: float, back: complex
) -> dict[str, Any]:
    """`back` turns a phasor one step into the past."""
    power = complex(inverter.power_mw, inverter.reactive_mvar) / inverter.rating_mva
    current = power.conjugate() / abs(voltage)
    if abs(current) > inverter.limit_pu:
        raise InputError(
            f"limit_pu: the load flow needs {abs(current):.3g} pu of current; "
            "lower the power, or raise rating_mva"
        )
    return _following(voltage, current, back) | {
        "resistance": INVERTER_RESISTANCE_PU,
        "limit": inverter.limit_pu,
        "power": power.real,
        "reactive_current": -current.imag,
        "normal_voltage": abs(voltage),
        "positive_gain": inverter.positive_gain,
        "negative_gain": inverter.negative_gain,
        "trip_voltage": _INVERTER_TRIP_PU,
        "response_rate": step_s / inverter.response_s,
    }


def steady_negative_load(voltage: complex, step_s: float, back: complex) -> dict[str, Any]:
    return _following(voltage, abs(voltage), back) | {
        "resistance": NEGATIVE_LOAD_RESISTANCE_PU,
        "negative_load": True,
        "trip_voltage": _NEGATIVE_LOAD_TRIP_PU,
        "response_rate": step_s / _NEGATIVE_LOAD_RESPONSE_S,
    }


def _following(voltage: complex, current: complex, back: complex) -> dict[str, Any]:
    """The angle of `current` is from the voltage's."""
    vectors = {"turn": back.conjugate(), "positive": voltage * back, "forward": current}
    return {"angle_rad": cmath.phase(voltage)} | {
        name: (vector.real, vector.imag) for name, vector in vectors.items()
    }
