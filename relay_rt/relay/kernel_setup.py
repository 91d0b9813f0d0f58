"""From settings in primary units to what the kernels take."""

import cmath
import math
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from relay_rt.base.errors import InputError
from relay_rt.base.files import printable
from relay_rt.relay.kernels import ffi, lib
from relay_rt.relay.scheme_setup import scheme_fields
from relay_rt.relay.settings import Line, RelaySettings, Zone

if TYPE_CHECKING:
    from relay_rt.relay.plugins.lane import Lane

# Of the current that nominal voltage drives through zone 1's reach. A source 80 times that
# impedance still gives more, and a recorder's noise gives far less.
_MIN_CURRENT_SHARE = 0.01
# The pilot's reverse quadrilateral over zone 2's, so that it sees all that the far zone 2 does.
_REVERSE_WIDTH = 1.5


def forward_zones(settings: RelaySettings) -> list[Zone]:
    """Three that nest: in the place of a reversed zone stands the forward one inside it."""
    zones = settings.zones
    nearest = next((zone for zone in zones if zone.direction == "forward"), zones[0])
    return [nearest := zone if zone.direction == "forward" else nearest for zone in zones]


def _of_each_loop(ground: float, phase: float) -> list[float]:
    return [ground] * 3 + [phase] * 3


def _reverse_fields(settings: RelaySettings, base_ohm: float) -> dict[str, Any]:
    def fields(reaches_ohm: tuple[float, float], resistance_ohm: float | None) -> dict[str, Any]:
        reach = _of_each_loop(*(ohm / base_ohm for ohm in reaches_ohm))
        return {"reach": reach, "resistance": (resistance_ohm or 0) / base_ohm}

    reverse = [
        fields(zone.reaches_ohm, zone.resistance_ohm) if zone.direction == "reverse" else {}
        for zone in settings.zones
    ]
    reversed_bits = sum(1 << place for place, zone in enumerate(reverse) if zone)
    given = settings.reverse_zone and (settings.reverse_zone.reach_ohm,) * 2
    if settings.pilot:
        width_ohm = max(zone.resistance_ohm or 0 for zone in settings.zones[:2])
        reverse.append(fields(given or settings.zone2.reaches_ohm, _REVERSE_WIDTH * width_ohm))
    elif given:
        reverse.append(fields(given, None) | {"sees_load": True})
    return {"reversed": reversed_bits, "reverse": reverse}


def _out_of_step_fields(settings: RelaySettings, base_ohm: float) -> dict[str, float]:
    ost = settings.ost
    inner_ohm, outer_ohm = ost.blinders_ohm(settings.line)
    return {
        "slips": 0 if ost.mode == "off" else ost.slips,
        "way_in": ost.mode == "way_in",
        "inner": inner_ohm / base_ohm,
        "outer": outer_ohm / base_ohm,
        "forward": (ost.forward_ohm or forward_zones(settings)[-1].reach_ohm) / base_ohm,
        "reverse": (ost.reverse_ohm or base_ohm / 2) / base_ohm,
    }


def _line_fields(line: Line, zones: list[Zone]) -> dict[str, Any]:
    """The nameplate, and the R-L line that reads as it does for a fault at zone 1's reach."""
    base_ohm = abs(complex(line.z1_ohm))
    first = zones[0].reach_ohm / base_ohm
    z1, z0 = complex(line.z1_ohm) / base_ohm, complex(line.z0_ohm) / base_ohm
    b1, b0 = (b_s * base_ohm for b_s in line.susceptances_s())

    def chain(z: complex, b: float, lines: float) -> tuple[complex, complex]:
        """The telegrapher's cosh(x) and sinh(x) / x, for as much as lies on this line."""
        angle = cmath.sqrt(z * 1j * b) * min(lines, 1)
        return cmath.cosh(angle), cmath.sinh(angle) / angle if angle else 1

    def stretch(lines: float) -> float:
        cosh, sinhc = chain(z1, b1, lines)
        return abs(sinhc / cosh)

    (cosh1, sinhc1), (cosh0, sinhc0) = chain(z1, b1, first), chain(z0, b0, first)
    reaches = [
        [ohm / base_ohm * stretch(ohm / base_ohm) / stretch(first) for ohm in zone.reaches_ohm]
        for zone in zones
    ]
    return {
        "z1": _pair(z1 * sinhc1 / cosh1),
        "z0": _pair(z0 * sinhc0 / cosh1),
        "residual_v": (cosh0 / cosh1).real - 1,
        "line": (_pair(z1), _pair(z0), b1, b0),
        "reach": [max(pair) for pair in reaches],
        "loop_reach": [_of_each_loop(*pair) for pair in reaches],
    }


def _pair(value: complex) -> tuple[float, float]:
    return value.real, value.imag


def min_current_a(settings: RelaySettings) -> float:
    """The least RMS current that counts."""
    driven_a = settings.line.voltage_kv * 1e3 / math.sqrt(3) / settings.zone1.reach_ohm
    return settings.line.min_current_a or _MIN_CURRENT_SHARE * driven_a


def make_setup(settings: RelaySettings, rate_hz: float) -> Any:
    """An `rr_setup`."""
    line, zones = settings.line, forward_zones(settings)
    base_v, base_ohm = line.voltage_kv * 1e3 * math.sqrt(2 / 3), abs(complex(line.z1_ohm))
    per_amp = math.sqrt(2) * base_ohm / base_v
    schemes = scheme_fields(settings, rate_hz, per_amp, min_current_a(settings))
    fields = {
        "rate_hz": rate_hz,
        "nominal_hz": line.frequency_hz,
        "cycle_samples": rate_hz / line.frequency_hz,
        "base_v": base_v,
        "base_ohm": base_ohm,
        "channels": settings.channel_count,
        **_line_fields(line, zones),
        **_reverse_fields(settings, base_ohm),
        **schemes,
        "acb": line.rotation == "acb",
        "subcycle": settings.zone1.subcycle,
        "min_current": min_current_a(settings) * per_amp,
        # An outer zone is at least as wide as those inside it.
        "resistance": list(
            accumulate(((zone.resistance_ohm or 0) / base_ohm for zone in zones), max)
        ),
        "delay_samples": [round(zone.delay_s * rate_hz) for zone in settings.zones],
        "pulse_samples": round(settings.trip.min_pulse_s * rate_hz),
        "ost": _out_of_step_fields(settings, base_ohm),
    }
    setup = ffi.new("rr_setup *", fields)
    setup.schemes = bool(schemes or setup.reversed)
    if load := settings.load_encroachment:
        setup.load = (load.min_ohm / base_ohm, math.tan(math.radians(load.angle_deg)))
    if onto_fault := settings.switch_onto_fault:
        setup.onto_fault_samples = round(onto_fault.window_s * rate_hz)
    return setup


def add_lane(relay: Any, method: Any, values: list[float]) -> Any:
    """Give an `rr_relay` an `rr_swing_method *`. The caller keeps the returned state alive."""
    state = ffi.new("long double[]", method.state_size // ffi.sizeof("long double") + 1)
    lib.rr_relay_add_lane(relay, method, state, values)
    return state


def plugin_lane(name: str, settings: RelaySettings) -> "Lane":
    from relay_rt.relay.plugins.lane import Lane

    swing, line = settings.swing, settings.line
    if name not in swing.loaded:
        raise InputError(
            f"swing: the method {name} is a plug-in, and settings load no code; "
            f"if you trust it, add --plugin {printable(swing.plugins[name].file)}"
        )
    fixed = {
        "nominal_hz": line.frequency_hz,
        "voltage_kv": line.voltage_kv,
        "line_ohm": complex(line.z1_ohm),
        "reach_ohm": [zone.reach_ohm for zone in forward_zones(settings)],
    }
    return Lane(swing.loaded[name], swing.plugins[name].settings, fixed)
