"""A RIO zone's shape as an outline in the R-X plane, and how far that reaches."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError
from relay_rt.exchange.relays.rio_text import Block, Entry

Points = NDArray[np.complex128]
_CIRCLE = np.exp(1j * np.linspace(0, 2 * np.pi, 1441)[:-1])  # true to five digits
_PARALLEL = 1e-6  # radians
_MOST_ENTRIES = 100


@dataclass(frozen=True)
class Outline:
    points: Points
    is_round: bool

    def extent(self, start: complex, direction: complex) -> float:
        """How far from `start` its last edge lies in that direction. 0 if none does."""
        ends = (self.points - start) / direction
        following = np.roll(ends, -1)
        crosses = (ends.imag * following.imag <= 0) & (ends.imag != following.imag)
        a, b = ends[crosses], following[crosses]
        places = a.real + (b.real - a.real) * a.imag / (a.imag - b.imag)
        return float(places.max(initial=0.0))


def outline(shape: Block) -> Outline:
    if len(shape.entries) > _MOST_ENTRIES:
        raise InputError(
            f"line {shape.line}: {shape.name} has too many borders; keep {_MOST_ENTRIES}"
        )
    if shape.name in ("MHOSHAPE", "LENSTOMATOSHAPE"):
        reach, angle_deg = shape.number("REACH"), shape.number("ANGLE")
        if reach is None or angle_deg is None:
            raise InputError(f"line {shape.line}: {shape.name} needs REACH and ANGLE; add them")
        behind, along = shape.number("OFFSET") or 0, cmath.rect(1, math.radians(angle_deg))
        return Outline(along * (reach - behind + (reach + behind) * _CIRCLE) / 2, True)
    return _from_borders(shape) if shape.name == "SHAPE" else _from_corners(shape)


def _point(entry: Entry) -> complex:
    first, second = entry.numbers(2)
    return (
        cmath.rect(first, math.radians(second))
        if entry.key.endswith("P")
        else complex(first, second)
    )


def _polygon(shape: Block, corners: list[complex]) -> Outline:
    if len(corners) < 3:
        raise InputError(f"line {shape.line}: {shape.name} encloses nothing; give it three sides")
    return Outline(np.array(corners), False)


def _from_corners(shape: Block) -> Outline:
    """The old form. An ARC is a circle about START."""
    corners = [_point(entry) for entry in shape.entries if entry.key in ("START", "LINE")]
    if (arc := shape.find("ARC")) and corners:
        return Outline(corners[0] + arc.numbers(1)[0] * _CIRCLE, True)
    return _polygon(shape, corners)


def _from_borders(shape: Block) -> Outline:
    """The new form: each LINE is endless, and meets the next at a corner."""
    if arc := shape.find("ARC") or shape.find("ARCP"):
        return Outline(_point(arc) + arc.numbers(3)[2] * _CIRCLE, True)
    borders = [
        (_point(entry), cmath.rect(1, math.radians(entry.numbers(3)[2])))
        for entry in shape.entries
        if entry.key in ("LINE", "LINEP")
    ]
    corners = []
    for (point, along), (other, across) in zip(borders, borders[1:] + borders[:1], strict=True):
        if abs(turn := (along / across).imag) > _PARALLEL:
            corners.append(point + along * ((other - point) / across).imag / turn)
    return _polygon(shape, corners)
