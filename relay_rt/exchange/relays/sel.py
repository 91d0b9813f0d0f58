"""What the settings of an SEL-311, 321 or 421 mean. Ohms are secondary, and times in cycles."""

import cmath
import math
from collections.abc import Sequence
from typing import Any

from relay_rt.exchange.imported import Assumptions, Ratios
from relay_rt.exchange.relays.found import Found, Half, Zone
from relay_rt.exchange.relays.sel_text import SelText

_USUAL_V = 115.0  # secondary, line to line
_MOST_PHASE_V = 90.0  # some models give VNOM to ground, and some line to line
_SAME_Z0 = 0.01  # k0 is set to three digits
_MOST_ZONES = 5
# Our nearest curve, and the factor on the dial that gives the same time at five times the pickup.
_CURVES = {
    "C1": ("iec-standard", 1.0),
    "C2": ("iec-very", 1.0),
    "C3": ("iec-extremely", 1.0),
    "C4": ("iec-very", 8.889),
    "C5": ("iec-standard", 0.1757),
    "U1": ("ieee-moderately", 0.2017),
    "U2": ("ieee-very", 0.3271),
    "U3": ("ieee-very", 0.1972),
    "U4": ("ieee-extremely", 0.2093),
    "U5": ("ieee-moderately", 0.0635),
}
_SCHEMES = {"POTT": "pott", "PUTT": "putt", "DCB": "dcb", "DCUB": "pott"}


def read_sel(lines: Sequence[str], ratios: Ratios) -> Found:
    return _Reader(SelText(lines), ratios).found()


class _Reader:
    def __init__(self, text: SelText, ratios: Ratios) -> None:
        self._text, self._assumed = text, Assumptions()
        text.needed("Z1MAG")
        self._ct = ratios.ct or text.needed("CTR", "CTRW")
        self._vt = ratios.vt or text.needed("PTR", "PTRY")
        self._ohm = self._vt / self._ct
        if not text.number("NFREQ"):
            self._assumed.add("60 Hz, since there is no NFREQ")
        self._hz = round(text.number("NFREQ") or 60) or 1
        self._trips = text.words("TR", "MTU")
        self._unused = dict.fromkeys(self._trips)

    def found(self) -> Found:
        text, assumed = self._text, self._assumed
        line = self._line()
        zones = [self._zone(number) for number in range(1, _MOST_ZONES + 1)]
        tables = {
            "load_encroachment": self._load(),
            "switch_onto_fault": self._onto_fault(),
            "pilot": self._pilot(),
            "overcurrent": self._overcurrent(),
            "recloser": self._recloser(),
            "breaker_failure": self._breaker_failure(),
        }
        for word in self._unused:
            assumed.add("in the trip equation, and dropped", word)
        if any(sign in text.text("TR", "MTU") for sign in ("*", " AND ")):
            assumed.add("the trip equation's conditions are dropped: each element trips by itself")
        if text.has_groups:
            assumed.add("of several setting groups, the first is taken")
        device = " ".join(filter(None, (text.text("RID"), text.text("TID", "SID"))))
        return Found(device, line, zones, assumed, {k: v for k, v in tables.items() if v})

    def _seconds(self, *keys: str) -> float | None:
        cycles = self._text.number(*keys)
        return None if cycles is None else cycles / self._hz

    def _polar(self, size: float, angle_key: str) -> complex:
        return cmath.rect(size * self._ohm, math.radians(self._text.needed(angle_key)))

    def _line(self) -> dict[str, Any]:
        text = self._text
        if not (volts := text.number("VNOM", "VNOMY")):
            self._assumed.add(f"the nominal voltage is {_USUAL_V:g} V secondary, line to line")
        volts = volts or _USUAL_V
        z1 = self._polar(text.needed("Z1MAG"), "Z1ANG")
        z0 = self._polar(text.needed("Z0MAG"), "Z0ANG")
        if size := text.number("K0M1", "K01M"):
            k0 = cmath.rect(size, math.radians(text.number("K0A1", "K01A") or 0))
            if abs(z1 * (1 + 3 * k0) - z0) > _SAME_Z0 * abs(z0):
                z0 = z1 * (1 + 3 * k0)
                self._assumed.add("z0_ohm follows zone 1's k0, and not Z0MAG; all zones use it")
        return {
            "frequency_hz": self._hz,
            "voltage_kv": volts * (math.sqrt(3) if volts < _MOST_PHASE_V else 1) * self._vt / 1e3,
            "z1_ohm": z1,
            "z0_ohm": z0,
            **({"rotation": "acb"} if text.text("PHROT") == "ACB" else {}),
        }

    def _enabled(self, key: str, number: int) -> bool:
        """Such a key is N, or a count of zones like 3 or 3C."""
        count = self._text.text(key)[:1]
        return not self._text.is_off(key) and not (count.isdecimal() and int(count) < number)

    def _zone(self, n: int) -> Zone:
        text = self._text
        zone, is_reverse = Zone(f"zone {n}"), text.text(f"DIR{n}") == "R"
        for loops, letter, mho_keys, enable, words in (
            ("phase", "P", (f"Z{n}P", f"Z{n}MP"), ("E21P", "E21XP"), (f"M{n}P", f"Z{n}P")),
            ("ground", "G", (f"Z{n}MG",), ("E21MG", "E21XG"), (f"Z{n}G",)),
        ):
            mho = self._enabled(enable[0], n) and text.number(*mho_keys)
            quadrilateral = self._enabled(enable[1], n) and text.number(f"X{letter}{n}")
            width = quadrilateral and text.number(f"R{letter}{n}")
            delay_s = self._delay_s(n, letter, words)
            if mho and quadrilateral and mho != quadrilateral:
                self._assumed.add("mho and quadrilateral get one reach, the longer", zone.name)
            if reach := max(mho or 0, quadrilateral or 0):
                resistance_ohm = width * self._ohm if width else None
                setattr(zone, loops, Half(reach * self._ohm, delay_s, is_reverse, resistance_ohm))
        return zone

    def _delay_s(self, n: int, letter: str, words: Sequence[str]) -> float | None:
        """The soonest of the ways in which the trip equation names those loops."""
        ways: dict[str, float | None] = dict.fromkeys(words, 0.0) if self._trips or n == 1 else {}
        ways = {**ways, **{f"{word}T": self._seconds(f"Z{n}{letter}D") for word in words}}
        ways[f"Z{n}T"] = self._seconds(f"Z{n}D")
        named = [word for word in ways if word in self._trips or not self._trips]
        for word in named:
            self._unused.pop(word, None)
        return min((s for word in named if (s := ways[word]) is not None), default=None)

    def _load(self) -> dict[str, float] | None:
        text = self._text
        sizes = [size for key in ("ZLF", "ZLR") if (size := text.number(key))]
        if text.is_off("ELOAD", "ELE") or not sizes:
            return None
        angles = [abs(text.number(key) or 30) for key in ("PLAF", "NLAF")]
        self._assumed.add("load encroachment is the same both ways: the farther and narrower wedge")
        return {"min_ohm": max(sizes) * self._ohm, "angle_deg": min(*angles, 60.0)}

    def _onto_fault(self) -> dict[str, float] | None:
        if self._text.is_off("ESOTF") or not self._text.words("TRSOTF", "MTO"):
            return None
        self._assumed.add(
            "switch onto fault trips on zone 2 or a bolted fault, whatever TRSOTF has"
        )
        return {"window_s": min(max(self._seconds("SOTFD") or 0.2, 0.05), 10.0)}

    def _pilot(self) -> dict[str, Any] | None:
        text = self._text
        named = text.text("ECOMM").rstrip("123")
        named = named or next((name for name in _SCHEMES if text.text(f"E{name}") == "Y"), "")
        if named not in _SCHEMES:
            return None
        table: dict[str, Any] = {"scheme": (scheme := _SCHEMES[named])}
        self._assumed.add(f"{named} becomes our {scheme}, keyed by zone 2; wire RECEIVE for it")
        guard_s = self._seconds("Z3XD" if scheme == "dcb" else "Z3RBD")
        wait_s = self._seconds("21SD", "Z2PSD") if scheme == "dcb" else None
        table |= {k: s for k, s in (("guard_s", guard_s), ("wait_s", wait_s)) if s is not None}
        if scheme == "pott":
            table["echo"] = not text.is_off("ETDPU")
            table["weak_infeed"] = table["echo"] and text.text("EWFC") in ("Y", "SP")
        return table

    def _overcurrent(self) -> dict[str, Any]:
        text, tables = self._text, {}
        for element, name in (
            ("phase", "51P"),
            ("ground", "51G"),
            ("ground", "51N"),
            ("negative", "51Q"),
        ):
            pickup, curve = text.number(f"{name}P"), text.text(f"{name}C")
            if not (pickup and curve in _CURVES and f"{name}T" in self._trips):
                continue
            self._unused.pop(f"{name}T", None)
            ours, factor = _CURVES[curve]
            if factor != 1:
                self._assumed.add(
                    f"curve {curve} becomes {ours}, with the same time at 5 times the pickup", name
                )
            control = text.words(f"{name}TC")
            if control not in ([], ["1"]):
                self._assumed.add("its torque control is taken to mean forward", name)
            tables[element] = {
                "pickup_a": pickup * self._ct,
                "curve": ours,
                "dial": text.needed(f"{name}TD") * factor,
                "direction": "none" if control in ([], ["1"]) else "forward",
                "reset": "disc" if text.text(f"{name}RS") == "Y" else "instant",
            }
        return tables

    def _recloser(self) -> dict[str, Any] | None:
        text = self._text
        shots = [n for n in range(1, 5) if text.text("E79") and self._enabled("E79", n)]
        dead_s = [s for n in shots if (s := self._seconds(f"79OI{n}", f"3POID{n}"))]
        if not dead_s:
            return None
        self._assumed.add("the recloser has the file's times, and our rules; it closes unchecked")
        reclaim_s = self._seconds("79RSD", "3PRCD")
        return {"dead_s": dead_s} | ({"reclaim_s": reclaim_s} if reclaim_s else {})

    def _breaker_failure(self) -> dict[str, float] | None:
        delay_s = None if self._text.is_off("EBFL1") else self._seconds("BFPU1")
        return {"delay_s": delay_s} if delay_s else None
