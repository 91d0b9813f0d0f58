"""What a RIO file means, in its old form (PROTECTIONDEVICE) or its new (TESTOBJECT)."""

import cmath
import math
from collections.abc import Sequence

from relay_rt.base.errors import InputError
from relay_rt.exchange.imported import Assumptions, Ratios
from relay_rt.exchange.relays.found import Found, Half, Zone
from relay_rt.exchange.relays.rio_shapes import outline
from relay_rt.exchange.relays.rio_text import Block, parse

_NEVER_S = 2e7
_USUAL_V, _USUAL_HZ = 100.0, 50
_ZONE_1_SHARE = 0.8
_OFFSET_SHARE = 0.02  # less on the other side is the rounding of a shape through the origin
_SHAPES = ("SHAPE", "MHOSHAPE", "LENSTOMATOSHAPE")


def read_rio(lines: Sequence[str], ratios: Ratios) -> Found:
    root, assumed = parse(lines), Assumptions()
    distance = next(root.all("PROTECTIONDEVICE", "DISTANCE"), None)
    if distance is None:
        raise InputError("has no PROTECTIONDEVICE or DISTANCE block; export the distance settings")
    is_old = distance.name == "PROTECTIONDEVICE"
    device = distance if is_old else next(root.all("DEVICE"), distance)
    volts, hz = device.number("VNOM"), device.number("FNOM")
    if rating := device.find("RATING"):
        volts, _, hz = rating.numbers(3)
    if not (volts and hz):
        assumed.add(f"{_USUAL_V:g} V secondary and {_USUAL_HZ} Hz, where the file has no rating")
    vt = ratios.vt or _ratio(device, "VPRIM-LL", "VNOM")
    ct = ratios.ct or _ratio(device, "IPRIM", "INOM")
    if not (vt and ct):
        assumed.add(
            "the file lacks a ratio, which is taken as 1, so the values are SECONDARY; "
            "for primary ones, give --ct-ratio and --vt-ratio"
        )
    ohm = 1.0 if distance.says("IMPPRIM", False) else (vt or 1) / (ct or 1)
    if (angle_deg := distance.number("LINEANGLE")) is None or not 0 < angle_deg <= 90:
        raise InputError(
            f"line {distance.line}: {distance.name} needs a LINEANGLE up to 90; give one"
        )
    along = cmath.rect(1, math.radians(angle_deg))
    shapes = _Shapes(along, ohm, assumed)
    zones = shapes.old_zones(distance) if is_old else shapes.new_zones(distance)
    length_ohm = (distance.number("LINELENGTH") or 0) * ohm
    if not length_ohm and zones and (first := zones[0].phase or zones[0].ground):
        length_ohm = first.reach_ohm / _ZONE_1_SHARE
        assumed.add(f"zone 1 is {_ZONE_1_SHARE:.0%} of the line, which matters only to the locator")
    line = {
        "frequency_hz": round(hz or _USUAL_HZ),
        "voltage_kv": (volts or _USUAL_V) * (vt or 1) / 1e3,
        "z1_ohm": length_ohm * along,
        "z0_ohm": length_ohm * along * _z0_over_z1(distance, along, assumed),
    }
    if distance.number("RM/RL") or distance.number("XM/XL"):
        assumed.add("the compensation for a parallel line is dropped")
    names = ("DEVICE", "NAME", "SUBSTATION", "FEEDER", "BAY")
    return Found(" ".join(filter(None, map(device.text, names))), line, zones, assumed)


def _ratio(device: Block, primary: str, secondary: str) -> float | None:
    high, low = device.number(primary), device.number(secondary)
    return high / low if high and low else None


def _z0_over_z1(distance: Block, along: complex, assumed: Assumptions) -> complex:
    if entry := distance.find("Z0Z1") or distance.find("KL"):
        size, angle_deg = entry.numbers(2)
        given = cmath.rect(size, math.radians(angle_deg))
        return given if entry.key == "Z0Z1" else 1 + 3 * given
    both = distance.find("RERL_XEXL")
    r, x = both.numbers(2) if both else (distance.number("RE/RL"), distance.number("XE/XL"))
    if r is None or x is None:
        assumed.add("Z0 is 3 Z1, since the file has no residual factor")
        return 3
    return 1 + 3 * complex(r * along.real, x * along.imag) / along


class _Shapes:
    def __init__(self, along: complex, ohm: float, assumed: Assumptions) -> None:
        self._along, self._ohm, self._assumed = along, ohm, assumed

    def old_zones(self, device: Block) -> list[Zone]:
        zones = []
        for block in device.all("ZONE", "ZONE-OVERREACH"):
            zone = Zone(block.text("NAME") or f"the zone of line {block.line}")
            if block.name != "ZONE":
                self._assumed.add("dropped, since it trips only with a scheme", zone.name)
                continue
            single_s, several_s = block.number("TIME1"), block.number("TIMEM")
            for shape in block.all("TRIPCHAR"):
                zone.phase = self._half(
                    shape, zone.name, single_s if several_s is None else several_s
                )
            for shape in block.all("TRIPCHAR-EARTH"):
                zone.ground = self._half(
                    shape, zone.name, several_s if single_s is None else single_s
                )
            zones.append(zone)
        return zones

    def new_zones(self, distance: Block) -> list[Zone]:
        """The halves of a zone share an INDEX, or else come in the same order."""
        halves: dict[str, dict[float, tuple[str, Half]]] = {"phase": {}, "ground": {}}
        for block in distance.all("ZONE"):
            index = block.number("INDEX") or block.line
            name, loop = block.text("LABEL") or f"zone {index:g}", block.text("FAULTLOOP").upper()
            shape = next(block.all(*_SHAPES), None)
            if not block.says("ACTIVE", True):
                continue
            if shape is None or block.text("TYPE").upper() not in ("", "TRIPPING"):
                self._assumed.add("dropped, since it is no tripping zone with a shape", name)
                continue
            half = self._half(shape, name, block.number("TRIPTIME") or 0)
            kinds = halves if loop in ("", "ALL") else ["ground" if loop[-1] in "NE" else "phase"]
            for kind in kinds:
                halves[kind].setdefault(index, (name, half))
        if not halves["phase"].keys() & halves["ground"].keys():
            halves = {
                kind: dict(enumerate(v for _, v in sorted(its.items())))
                for kind, its in halves.items()
            }
        zones: dict[float, Zone] = {}
        for kind, its in halves.items():
            for index, (name, half) in its.items():
                setattr(zones.setdefault(index, Zone(name)), kind, half)
        return [zones[index] for index in sorted(zones)]

    def _half(self, block: Block, name: str, delay_s: float | None) -> Half:
        shape = outline(block)
        ahead, behind = (shape.extent(0, sign * self._along) for sign in (1, -1))
        sign = -1 if ahead < behind * (1 - _OFFSET_SHARE) else 1
        if not (reach := behind if sign < 0 else ahead):
            raise InputError(
                f"line {block.line}: {block.name} does not reach along the line; mend it"
            )
        if min(ahead, behind) > _OFFSET_SHARE * reach:
            self._assumed.add("it looks both ways there, and one way here", name)
        if block.name == "LENSTOMATOSHAPE" or (shape.is_round and block.find("LINE")):
            self._assumed.add("a lens, or a circle with straight borders, becomes a mho", name)
        if block.says("INVERT", False):
            self._assumed.add("INVERT is ignored", name)
        width = 0 if shape.is_round else shape.extent(sign * self._along * reach / 2, sign)
        trips_s = None if delay_s is None or delay_s >= _NEVER_S else delay_s
        return Half(reach * self._ohm, trips_s, sign < 0, width * self._ohm or None)
