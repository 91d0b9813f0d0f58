"""A machine's exciter and governor: their tables, and their steady states as C fields."""

import math
from typing import Any

from pydantic import Field

from relay_rt.base.errors import InputError
from relay_rt.base.table import Table

_SHORTEST_S = 0.001  # twenty steps, since Euler's rule advances the controls
_SUPPLY_S = 0.01  # smooths the ripple that an unbalance puts on the voltage's size


class Exciter(Table):
    """IEEE type 1. The defaults are Sauer and Pai's for the WSCC system, with limits added."""

    sensor_s: float = Field(0.0, ge=0, le=10, description="TR, the voltage sensor's lag.")
    min_error_pu: float | None = Field(None, le=0, description="VIMIN, the error's least value.")
    max_error_pu: float | None = Field(None, ge=0, description="VIMAX, its greatest.")
    lead_s: float = Field(0.0, ge=0, le=100, description="TC, a lead before the regulator.")
    lag_s: float = Field(0.0, ge=0, le=1000, description="TB, its lag. With 0 there is neither.")
    gain: float = Field(20.0, ge=1, le=1000, description="KA, the regulator's gain.")
    regulator_s: float = Field(0.2, ge=_SHORTEST_S, le=100, description="TA, its lag.")
    min_pu: float = Field(-5.0, ge=-100, le=0, description="VRMIN, its least output.")
    max_pu: float = Field(5.0, gt=0, le=100, description="VRMAX, its greatest output.")
    bus_fed: bool = Field(False, description="Those two limits scale with the terminal voltage.")
    self_excitation: float = Field(1.0, ge=-1, le=10, description="KE.")
    exciter_s: float = Field(0.314, ge=0, le=100, description="TE, the exciter's lag; 0 if static.")
    feedback_gain_s: float = Field(0.063, ge=0, le=10, description="KF, the rate feedback.")
    feedback_s: float = Field(0.35, ge=_SHORTEST_S, le=100, description="TF, its lag.")
    saturation: float = Field(0.0039, ge=0, le=1e4, description="A in SE = A exp(B Efd).")
    saturation_exponent: float = Field(1.555, ge=0, le=10, description="B in SE = A exp(B Efd).")
    saturation_start_pu: float | None = Field(
        None, ge=-100, le=100, description="With it, SE = A (Efd - this)² / Efd, above this."
    )

    def regulator_pu(self, field_pu: float) -> float:
        """What the regulator must give to hold this field."""
        # The kernel's ceiling is 50 pu; this keeps the exponential finite.
        size = min(abs(field_pu), 50)
        if self.saturation_start_pu is None:
            saturation = self.saturation * math.exp(self.saturation_exponent * size)
        else:
            saturation = (
                size and self.saturation * max(size - self.saturation_start_pu, 0) ** 2 / size
            )
        return (self.self_excitation + saturation) * field_pu

    def steady(self, field_pu: float, terminal_pu: float, step_s: float) -> dict[str, Any]:
        regulator, lag_s = self.regulator_pu(field_pu), max(self.lag_s, _SHORTEST_S)
        supply = terminal_pu if self.bus_fed else 1.0
        _check_limits("exciter", regulator / supply, self.min_pu, self.max_pu)
        least_error = -math.inf if self.min_error_pu is None else self.min_error_pu
        most_error = math.inf if self.max_error_pu is None else self.max_error_pu
        if not least_error <= regulator / self.gain <= most_error:
            raise InputError(
                f"exciter: the load flow needs an error of {regulator / self.gain:.3g} pu; "
                "widen min_error_pu and max_error_pu"
            )
        return {
            "fitted": True,
            "reference": terminal_pu + regulator / self.gain,
            "sensor_rate": step_s / max(self.sensor_s, step_s),
            "least_error": least_error,
            "most_error": most_error,
            "bus_fed": self.bus_fed,
            "supply": terminal_pu,
            "supply_rate": step_s / _SUPPLY_S,
            "gain": self.gain,
            "regulator_rate": step_s / self.regulator_s,
            "least": self.min_pu,
            "most": self.max_pu,
            "self_excitation": self.self_excitation,
            "field_rate": step_s / max(self.exciter_s, step_s),
            "saturation": self.saturation,
            "saturation_exponent": self.saturation_exponent,
            "quadratic": self.saturation_start_pu is not None,
            "saturation_start": self.saturation_start_pu or 0.0,
            "lagging_share": 1 - self.lead_s / lag_s if self.lag_s else 0.0,
            "lag_rate": step_s / lag_s,
            "lagged_error": regulator / self.gain,
            "feedback_gain": self.feedback_gain_s / self.feedback_s,
            "feedback_rate": step_s / self.feedback_s,
            "sensed": terminal_pu,
            "regulator": regulator,
            "lagged_field": field_pu,
        }


class Governor(Table):
    """TGOV1, a steam turbine with a reheater. The defaults are typical of one."""

    droop_pu: float = Field(0.05, ge=0.001, le=10, description="R, the slip for rated torque.")
    valve_s: float = Field(0.5, ge=_SHORTEST_S, le=100, description="T1, the valve's lag.")
    min_pu: float = Field(0.0, ge=-100, le=100, description="VMIN, its least opening.")
    max_pu: float = Field(1.2, gt=0, le=100, description="VMAX, its greatest opening.")
    lead_s: float = Field(2.1, ge=0, le=100, description="T2, the turbine's lead.")
    reheat_s: float = Field(7.0, ge=_SHORTEST_S, le=100, description="T3, the reheater's lag.")

    def steady(self, torque_pu: float, step_s: float) -> dict[str, Any]:
        _check_limits("governor", torque_pu, self.min_pu, self.max_pu)
        return {
            "fitted": True,
            "reference": torque_pu,
            "gain": 1 / self.droop_pu,
            "valve_rate": step_s / self.valve_s,
            "least": self.min_pu,
            "most": self.max_pu,
            "prompt_share": self.lead_s / self.reheat_s,
            "reheat_rate": step_s / self.reheat_s,
            "valve": torque_pu,
            "reheater": torque_pu,
        }


def _check_limits(control: str, needed: float, least: float, most: float) -> None:
    if not least <= round(needed, 6) <= most:
        raise InputError(
            f"{control}: the load flow needs {needed:.3g} pu from it, outside min_pu to max_pu "
            f"({least:g} to {most:g}); widen them, or check rating_mva"
        )
