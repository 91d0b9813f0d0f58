"""The measures. To add one, write a function of `Seen` and give it a line in `MEASURES`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from relay_rt.relay.events import TRIP_CAUSES, first_rises
from relay_rt.studies.seen import Seen
from relay_rt.views.report.fit import SwingFit, fit_swing_equation, swing_span, zero_crossing_s
from relay_rt.views.report.margin import FirstSwing, first_swing

Value = bool | float | str | None  # None: it never happened
_SLIP_DEG = 180  # a rotor that has moved this far against another is past any point of return
_VERDICTS = ("stable", "unstable")
_SCV_DETECTORS = ("slope", "signature", "dependable")


@dataclass(frozen=True)
class Measure:
    take: Callable[[Seen], Value]
    kind: type | tuple[str, ...] = float  # bool, float, or the words it may give
    decimals: int = 4


def _rose(signal: str, seen: Seen) -> bool:
    return bool(seen.rises_s(signal))


def _first_rise_s(signal: str, seen: Seen) -> float | None:
    return seen.since_origin(next(iter(seen.rises_s(signal)), None))


def _entry_s(zone: str, seen: Seen) -> float | None:
    """Pickups before the origin are passed over: they are the fault's, not the swing's."""
    return seen.since_origin(next((t for t in seen.rises_s(zone) if t >= seen.origin_s), None))


def _trip_cause(seen: Seen) -> str | None:
    trip = first_rises(seen.events).get("TRIP")
    return trip.cause if trip else None


def _poles(seen: Seen) -> str | None:
    trips_s = seen.rises_s("TRIP")
    return "".join(p for p in "ABC" if trips_s[0] in seen.rises_s(f"TRIP_{p}")) if trips_s else None


def _at_far_end(measure: Callable[[Seen], Value], seen: Seen) -> Value:
    return measure(replace(seen, events=list(seen.far_events)))


def _operate_ms(seen: Seen) -> float | None:
    trips_s = seen.rises_s("TRIP")
    begun_s = [t for t in seen.fault_starts_s if trips_s and t <= trips_s[0]]
    return (trips_s[0] - begun_s[-1]) * 1e3 if begun_s else None


def _location(seen: Seen) -> float | None:
    located = first_rises(seen.events).get("LOCATED")
    return located.location if located else None


def _verdict(seen: Seen) -> str | None:
    return next((word for word in _VERDICTS[::-1] if _rose(f"SWING_{word.upper()}", seen)), None)


def _verdict_s(seen: Seen) -> float | None:
    word = _verdict(seen)
    return _first_rise_s(f"SWING_{word.upper()}", seen) if word else None


def _first_swing(seen: Seen) -> FirstSwing | None:
    traces = seen.traced.traces
    if not (stable := first_rises(seen.traced.compared["tzb"]).get("SWING_STABLE")):
        return None
    return first_swing(traces["t"], traces["tzb.speed_rad_s"], seen.events, stable.t)


def _fzc_s(seen: Seen) -> float | None:
    return seen.since_origin(swing.fzc_s) if (swing := _first_swing(seen)) else None


def _fzc_margin_s(seen: Seen) -> float | None:
    return swing.margin_s if (swing := _first_swing(seen)) else None


def _fit(seen: Seen) -> SwingFit | None:
    first = first_rises(seen.traced.compared["tzb"])
    if not (judged := first.get("SWING_STABLE") or first.get("SWING_UNSTABLE")):
        return None
    t, speed, power = (seen.traced.traces[key] for key in ("t", "tzb.speed_rad_s", "p_mw"))
    span = swing_span(t, speed, judged.t)
    return fit_swing_equation(t[span], speed[span], power[span], seen.settings.line.frequency_hz)


def _fit_r2(seen: Seen) -> float | None:
    return fit.r_squared if (fit := _fit(seen)) else None


def _fit_mw_s(seen: Seen) -> float | None:
    return fit.energy_mw_s if (fit := _fit(seen)) else None


def _z3_free_ms(seen: Seen) -> float | None:
    """A zone 3 method's verdict, even where the impedance leaves before the timer runs out."""
    picked_s, blocked, last_s, longest_s = None, False, 0.0, None
    changes = [(e.t, e.signal, e.on) for e in seen.events if e.signal in ("Z3", "BLOCK")]
    for t, signal, on in [*changes, (float(seen.traced.traces["t"][-1]), "Z3", False)]:
        if picked_s is not None and picked_s >= seen.origin_s:
            longest_s = max(longest_s or 0.0, 0.0 if blocked else t - last_s)
        last_s = t
        if signal == "BLOCK":
            blocked = on
        else:
            picked_s = t if on else None
    return None if longest_s is None else longest_s * 1e3


def _scv_detector(seen: Seen) -> str | None:
    traces = seen.replay({"compare": ("scv",)}).traces
    blocked = {word: traces["t"][traces[f"scv.{word}_block"] > 0] for word in _SCV_DETECTORS}
    first_s = {word: t[0] for word, t in blocked.items() if len(t)}
    return min(first_s, key=first_s.__getitem__, default=None)


def _rotor(seen: Seen) -> str | None:
    if seen.rotors is None:
        return None
    moved_deg = seen.rotors.angle_deg - seen.rotors.angle_deg[0]
    if seen.has_infinite_bus:
        moved_deg = np.column_stack([moved_deg, np.zeros(len(moved_deg))])
    return "unstable" if np.ptp(moved_deg, axis=1).max() > _SLIP_DEG else "stable"


def _rotor_zero_s(seen: Seen) -> float | None:
    if seen.rotors is None or seen.clearing_s is None:
        return None
    after = seen.rotors.t >= seen.clearing_s
    t, speeds = seen.rotors.t[after], seen.rotors.speed_pu[after]
    if not len(t):
        return None
    steady_pu = seen.rotors.speed_pu[0, 0]
    others = steady_pu if seen.has_infinite_bus else speeds[:, speeds[0].argmin()]
    relative = speeds[:, speeds[0].argmax()] - others
    turned = np.flatnonzero(relative[:-1] * relative[1:] < 0)
    return seen.since_origin(zero_crossing_s(t, relative, t[turned[0]])) if len(turned) else None


_ZONES = ("Z1", "Z2", "Z3")
_OUTPUTS = ("TRIP", "BLOCK", "OST", "ALARM", "SEND", "CLOSE", "LOCKOUT", "BREAKER_FAILED")
_OF_BOTH_ENDS = ("trip", "trip_s", "trip_cause", "poles", "operate_ms", "close_s", "lockout")
MEASURES: dict[str, Measure] = {
    **{name.lower(): Measure(partial(_rose, name), bool) for name in (*_OUTPUTS, *_ZONES)},
    **{f"{name.lower()}_s": Measure(partial(_first_rise_s, name)) for name in _OUTPUTS},
    **{f"{name.lower()}_s": Measure(partial(_entry_s, name)) for name in _ZONES},
    "z3_free_ms": Measure(_z3_free_ms, decimals=1),
    "trip_cause": Measure(_trip_cause, TRIP_CAUSES),
    "operate_ms": Measure(_operate_ms, decimals=2),
    "poles": Measure(_poles, ("A", "B", "C", "ABC")),
    "location": Measure(_location),
    "verdict": Measure(_verdict, _VERDICTS),
    "verdict_s": Measure(_verdict_s),
    "fzc_s": Measure(_fzc_s, decimals=3),
    "fzc_margin_s": Measure(_fzc_margin_s, decimals=3),
    "fit_r2": Measure(_fit_r2, decimals=3),
    "fit_mw_s": Measure(_fit_mw_s, decimals=1),
    "scv_detector": Measure(_scv_detector, _SCV_DETECTORS),
    "rotor": Measure(_rotor, _VERDICTS),
    "rotor_zero_s": Measure(_rotor_zero_s, decimals=3),
}
MEASURES |= {
    f"remote_{name}": replace(MEASURES[name], take=partial(_at_far_end, MEASURES[name].take))
    for name in _OF_BOTH_ENDS
}


def take(name: str, seen: Seen) -> Value:
    value = MEASURES[name].take(seen)
    if value is None or isinstance(value, bool | str):
        return value
    return round(float(value), MEASURES[name].decimals) if np.isfinite(value) else None
