"""From the tables of line protection to what the kernels take."""

import math
from typing import Any

from relay_rt.relay.kernels import lib
from relay_rt.relay.scheme_settings import BreakerFailure, Curve, Pilot, Recloser
from relay_rt.relay.settings import RelaySettings

# A, B, p and the reset time of t = dial (A / (M^p - 1) + B). The IEC resets are the SEL-421's.
_CURVES = {
    "iec-standard": (0.14, 0.0, 0.02, 13.5),
    "iec-very": (13.5, 0.0, 1.0, 47.3),
    "iec-extremely": (80.0, 0.0, 2.0, 80.0),
    "ieee-moderately": (0.0515, 0.114, 0.02, 4.85),
    "ieee-very": (19.61, 0.491, 2.0, 21.6),
    "ieee-extremely": (28.2, 0.1217, 2.0, 29.1),
    "definite": (0.0, 1.0, 1.0, 0.0),
}
_DIRECTIONS = {"none": lib.RR_UNKNOWN, "forward": lib.RR_AHEAD, "reverse": lib.RR_BEHIND}
# The scheme, and its usual guard and wait in cycles.
_PILOTS = {
    "pott": (lib.RR_POTT, 5, 0),
    "putt": (lib.RR_PUTT, 0, 0),
    "dcb": (lib.RR_DCB, 6, 2),
    "dutt": (lib.RR_DUTT, 0, 0.5),
}


def scheme_fields(
    settings: RelaySettings, rate_hz: float, per_amp: float, min_current_a: float
) -> dict[str, Any]:
    """Those of an `rr_setup`. `per_amp` makes an RMS current what the kernels call one."""
    fields: dict[str, Any] = {}
    if tables := settings.overcurrent:
        curves = (tables.phase, tables.ground, tables.negative)
        fields["overcurrent"] = [_curve(curve, per_amp) if curve else {} for curve in curves]
    if settings.pilot:
        ground = tables and tables.ground
        ahead = bool(ground and ground.direction == "forward")
        fields["pilot"] = _pilot(settings.pilot, rate_hz, settings.line.frequency_hz, ahead)
    if settings.recloser:
        fields["recloser"] = _recloser(settings.recloser, rate_hz)
    if table := settings.breaker_failure:
        current = (table.current_a or min_current_a) * per_amp
        fields["breaker_failure"] = _breaker_failure(table, rate_hz, current)
    return fields


def _curve(table: Curve, per_amp: float) -> dict[str, float]:
    scale_s, least_s, power, reset_s = _CURVES[table.curve]
    return {
        "pickup": table.pickup_a * per_amp,
        "scale_s": table.dial * scale_s,
        "least_s": table.dial * least_s,
        "power": power,
        "reset_s": table.dial * reset_s if table.reset == "disc" else 0,
        "direction": _DIRECTIONS[table.direction],
    }


def _pilot(table: Pilot, rate_hz: float, frequency_hz: float, ground_ahead: bool) -> dict[str, Any]:
    scheme, guard_cycles, wait_cycles = _PILOTS[table.scheme]
    guard_s = guard_cycles / frequency_hz if table.guard_s is None else table.guard_s
    wait_s = wait_cycles / frequency_hz if table.wait_s is None else table.wait_s
    return {
        "scheme": scheme,
        "echo": table.echo,
        "weak_infeed": table.weak_infeed,
        "by_ground": table.by_ground and ground_ahead,
        "by_phase": table.by_phase,
        "guard_samples": round(guard_s * rate_hz),
        "wait_samples": round(wait_s * rate_hz),
    }


def _recloser(table: Recloser, rate_hz: float) -> dict[str, Any]:
    return {
        "shots": len(table.dead_s),
        "dead_samples": [round(dead_s * rate_hz) for dead_s in table.dead_s],
        "single_pole_samples": round((table.single_pole_dead_s or table.dead_s[0]) * rate_hz),
        "reclaim_samples": round(table.reclaim_s * rate_hz),
        "wait_samples": round(table.wait_s * rate_hz),
        "pulse_samples": round(table.pulse_s * rate_hz),
        "on_dead_line": "dead-line" in table.close_on,
        "on_synchronism": "synchronism" in table.close_on,
        "line_vts": table.vts == "line",
        "angle_rad": math.radians(table.angle_deg),
        "slip_hz": table.slip_hz,
        "closing_s": table.closing_s,
    }


def _breaker_failure(table: BreakerFailure, rate_hz: float, current: float) -> dict[str, float]:
    retrip_s = table.delay_s / 2 if table.retrip_s is None else table.retrip_s
    return {
        "retrip_samples": round(retrip_s * rate_hz),
        "delay_samples": round(table.delay_s * rate_hz),
        "current": current,
    }
