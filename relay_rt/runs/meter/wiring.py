"""What a reading of a healthy, loaded line says of the wiring and the scaling, in words."""

import cmath
import math
from collections.abc import Iterator
from itertools import product

import numpy as np

from relay_rt.relay.kernel_setup import forward_zones, min_current_a
from relay_rt.relay.settings import RelaySettings
from relay_rt.runs.meter.reading import Phasors, Reading, forward

_DEAD_SHARE = 0.1  # of the largest phase; crosstalk is far less
_UNEVEN_SHARE = 0.15  # from the middle phase; an untransposed line's load is within this
_BALANCED_SHARE = 0.95  # of unit phasors in one sequence: each is then within about 25°
_USUAL_VOLTAGE = (0.85, 1.15)  # of nominal: wider than any operating band
_NEAR_FACTOR = 1.12  # the model's own voltage may be this far from nominal
_TRACKED_HZ = 4.9
# Load lies within this of 0° or 180°. Phases that are one place out turn it by 120°.
_LOAD_ANGLE_DEG = 40.0
_SLIPS = {
    1e3: "volts taken for kV",
    1e-3: "kV taken for volts",
    math.sqrt(3): "line-to-line values on the wire, or a phase value in line.voltage_kv",
    1 / math.sqrt(3): "a scale that is divided by √3 once too often",
    math.sqrt(2): "a peak value taken for an RMS one",
    1 / math.sqrt(2): "an RMS value taken for a peak one",
    2.0: "a converter on ±5 V that is read as ±10 V",
    0.5: "a converter on ±10 V that is read as ±5 V",
}
_SWAPS = {(1, 2): [0, 2, 1], (0, 1): [1, 0, 2], (0, 2): [2, 1, 0]}


class _Set:
    """Three voltages or currents. `rotation` is None unless they are balanced, once put right."""

    def __init__(self, phasors: Phasors, letter: str, least: float) -> None:
        self.names = [letter + phase for phase in "abc"]
        self.sizes = np.abs(phasors)
        self.live = bool(self.sizes.max() > least)
        self.dead = self.sizes <= _DEAD_SHARE * self.sizes.max()
        self.phasors = phasors
        self.rotation: str | None = None
        self.reversed: str | None = None
        if not self.live or self.dead.any():
            return
        for flipped, rotation in product((None, 0, 1, 2), ("abc", "acb")):
            righted = np.where(np.arange(3) == flipped, -phasors, phasors)
            if abs(forward(np.exp(1j * np.angle(righted)), rotation)) > _BALANCED_SHARE:
                self.phasors, self.rotation = righted, rotation
                self.reversed = None if flipped is None else self.names[flipped]

    def findings(self, transformer: str) -> Iterator[str]:
        if not self.live:
            return
        middle = float(np.median(self.sizes))
        for name, size, dead in zip(self.names, self.sizes, self.dead, strict=True):
            if dead:
                yield f"{name} reads almost nothing; check its wire and its place in the map."
            elif not self.dead.any() and abs(size / middle - 1) > _UNEVEN_SHARE:
                yield f"{name} is {size / middle:.2f} times the other phases; check its scale."
        if self.reversed:
            yield (
                f"{self.reversed} is reversed against the other two phases, like a {transformer} "
                f'wired backward; turn it round, or put "{self.reversed}" in source.invert.'
            )
        elif self.rotation is None and not self.dead.any():
            yield (
                f"{', '.join(self.names)} are not 120° apart; "
                "check for a phase wired twice, or a fault left on in the model."
            )


def rotation_of(phasors: Phasors, least: float) -> str | None:
    return _Set(phasors, "", least).rotation


def findings(reading: Reading, settings: RelaySettings) -> list[str]:
    """Empty if all looks right."""
    line = settings.line
    volts, amps = _Set(reading.volts, "v", 0), _Set(reading.amps, "i", min_current_a(settings))
    ratio = float(np.median(volts.sizes)) * math.sqrt(3) / (line.voltage_kv * 1e3)
    if volts.rotation is None and volts.sizes.max() < _DEAD_SHARE * line.voltage_kv * 1e3:
        return ["There is no three-phase voltage; start the case, and check the wires and the map."]
    if not reading.steady:
        return ["The values are changing; the wiring is judged once the case is steady."]
    found = [*volts.findings("VT"), *amps.findings("CT")]
    scaled_right = _USUAL_VOLTAGE[0] <= ratio <= _USUAL_VOLTAGE[1]
    if volts.rotation and not scaled_right:
        found.append(_scale_finding(ratio))
    if volts.rotation and abs(reading.frequency_hz - line.frequency_hz) > _TRACKED_HZ:
        found.append(
            f"The frequency is far from line.frequency_hz, {line.frequency_hz}; "
            "correct that, or the source's sample rate."
        )
    if not amps.live:
        found.append(
            f"The currents are under the {min_current_a(settings):.3g} A that count, so their "
            "wiring is not checked; load the line, or check their scale (kA taken for A?)."
        )
    found += _order_findings(volts, amps, line.rotation)
    if not found:
        found += _load_findings(reading, settings)
    return found


def _scale_finding(ratio: float) -> str:
    factor = min(_SLIPS, key=lambda factor: abs(math.log(ratio / factor)))
    near = abs(math.log(ratio / factor)) < math.log(_NEAR_FACTOR)
    hint = f", as with {_SLIPS[factor]}" if near else ""
    return f"The voltage is {ratio:.3g} times line.voltage_kv{hint}; check that and the scale."


def _order_findings(volts: _Set, amps: _Set, wanted: str) -> Iterator[str]:
    if volts.rotation and amps.rotation and volts.rotation != amps.rotation:
        wrong, right = (amps, volts) if volts.rotation == wanted else (volts, amps)
        # Any swap mends the rotation. The true one also leaves the line carrying real power.
        real = {
            pair: abs((wrong.phasors[order] @ right.phasors.conj()).real)
            for pair, order in _SWAPS.items()
        }
        first, second = (wrong.names[k] for k in max(real, key=real.__getitem__))
        yield (
            "The voltages and currents turn opposite ways, so two phases are swapped: "
            f"{first} and {second}, if the line carries mostly real power."
        )
    elif volts.rotation not in (None, wanted):
        yield (
            f"The phases turn {'-'.join(str(volts.rotation).upper())}, against line.rotation: two "
            f'phases are swapped, or the model needs line.rotation = "{volts.rotation}".'
        )


def _load_findings(reading: Reading, settings: RelaySettings) -> Iterator[str]:
    v1, i1 = reading.sequence(settings.line.rotation)
    impedance = v1 / i1
    angle_deg = math.degrees(cmath.phase(impedance))
    if _LOAD_ANGLE_DEG < abs(angle_deg) < 180 - _LOAD_ANGLE_DEG:
        yield (
            f"The currents {'lag' if angle_deg > 0 else 'lead'} their voltages by "
            f"{abs(angle_deg):.0f}°. Unless the model's flow is mostly reactive, all three are "
            "on the wrong phases."
        )
    elif impedance.real < 0:
        yield (
            "Power flows from the line into the bus. If the model sends it into the line, all "
            'three CTs are reversed; put "ia", "ib" and "ic" in source.invert.'
        )
    line_ohm = complex(settings.line.z1_ohm)
    reach_ohm = forward_zones(settings)[-1].reach_ohm
    if abs(impedance) < reach_ohm / 2 or (
        abs(impedance / reach_ohm - line_ohm / abs(line_ohm) / 2) < 0.5
    ):
        yield (
            f"The load is only {abs(impedance):.3g} ohm, in or close to zone 3; "
            "check the currents' scale against the model's meter."
        )
