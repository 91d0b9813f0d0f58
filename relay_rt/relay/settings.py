"""The tables that make a relay: the line, its zones and the swing method. Primary units."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from relay_rt.base.table import Table
from relay_rt.relay.scheme_settings import BreakerFailure, Overcurrent, Pilot, Recloser
from relay_rt.relay.swing_settings import Swing

_LEAST_OHM = 0.01
_MOST_OHM = 10_000.0
_LONGEST_DELAY_S = 60.0
_MOST_US = 1e6
_USUAL_B0_SHARE = 0.6  # of an overhead line
# About 900 km at 60 Hz. Towards a quarter wave, impedance says nothing of distance.
_LONGEST_RAD = 1.2


class Impedance(Table):
    r: float = Field(ge=0, le=_MOST_OHM, description="Resistance.")
    x: float = Field(ge=_LEAST_OHM, le=_MOST_OHM, description="Reactance at nominal frequency.")

    def __complex__(self) -> complex:
        return complex(self.r, self.x)


class Line(Table):
    frequency_hz: Literal[50, 60] = Field(description="Nominal frequency.")
    voltage_kv: float = Field(ge=0.01, le=2000, description="Nominal voltage, line to line.")
    z1_ohm: Impedance = Field(description="Positive-sequence impedance of the whole line.")
    z0_ohm: Impedance = Field(description="Zero-sequence impedance of the whole line.")
    b1_us: float = Field(
        0.0,
        ge=0,
        le=_MOST_US,
        description="Positive-sequence shunt susceptance of the whole line, in microsiemens.",
    )
    b0_us: float | None = Field(
        None, ge=0, le=_MOST_US, description="The same for the zero sequence. Unset, 0.6 b1_us."
    )
    rotation: Literal["abc", "acb"] = Field("abc", description="The order the phases peak in.")
    min_current_a: float | None = Field(
        None,
        ge=0.001,
        le=100_000,
        description="The least RMS current that counts. Unset, it follows from voltage and reach.",
    )

    def susceptances_s(self) -> tuple[float, float]:
        """Positive and zero sequence."""
        b0_us = _USUAL_B0_SHARE * self.b1_us if self.b0_us is None else self.b0_us
        return self.b1_us * 1e-6, b0_us * 1e-6

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        sequences = zip(("b1_us", "b0_us"), (self.z1_ohm, self.z0_ohm), strict=True)
        for (key, z), b_s in zip(sequences, self.susceptances_s(), strict=True):
            most_s = _LONGEST_RAD**2 / abs(complex(z))
            if b_s > most_s:
                raise ValueError(
                    f"{key}: {b_s * 1e6:g} is too much for a line of this impedance; give the "
                    f"whole line's microsiemens, {most_s * 1e6:.0f} at most"
                )
        return self


class Zone(Table):
    reach_ohm: float = Field(ge=_LEAST_OHM, le=_MOST_OHM, description="Along the line angle.")
    ground_reach_ohm: float | None = Field(
        None, ge=_LEAST_OHM, le=_MOST_OHM, description="For the ground loops. Unset, reach_ohm."
    )
    direction: Literal["forward", "reverse"] = Field("forward", description="The way it looks.")
    resistance_ohm: float | None = Field(
        None,
        ge=_LEAST_OHM,
        le=_MOST_OHM,
        description="Adds a quadrilateral to the mho, this far to each side of the line.",
    )
    delay_s: float = Field(ge=0, le=_LONGEST_DELAY_S, description="From pickup to trip.")

    @property
    def reaches_ohm(self) -> tuple[float, float]:
        """Of the ground loops, and of the phase loops."""
        return self.ground_reach_ohm or self.reach_ohm, self.reach_ohm


class Zone1(Zone):
    delay_s: float = Field(0.0, ge=0, le=_LONGEST_DELAY_S, description="From pickup to trip.")
    subcycle: bool = Field(True, description="Also pick up from the first third of a cycle.")


class ReverseZone(Table):
    reach_ohm: float = Field(ge=_LEAST_OHM, le=_MOST_OHM, description="Behind the relay.")


class LoadEncroachment(Table):
    min_ohm: float = Field(
        ge=_LEAST_OHM, le=_MOST_OHM, description="The heaviest load's impedance."
    )
    angle_deg: float = Field(30, ge=1, le=60, description="The widest load angle, either way.")


class SwitchOntoFault(Table):
    window_s: float = Field(
        0.2, ge=0.05, le=10, description="How long after closing a fault trips at once."
    )


class Trip(Table):
    min_pulse_s: float = Field(
        0.1, ge=0.01, le=10, description="TRIP lasts at least this long, whatever the current does."
    )


class Ost(Table):
    mode: Literal["off", "way_out", "way_in"] = Field(
        "off",
        description="Trip as a slip leaves the far outer blinder, or enters the near inner one.",
    )
    slips: int = Field(1, ge=1, le=100, description="The slip to trip in.")
    inner_ohm: float | None = Field(
        None,
        ge=_LEAST_OHM,
        le=_MOST_OHM,
        description="From the line to each inner blinder. Unset, a quarter of outer_ohm.",
    )
    outer_ohm: float | None = Field(
        None,
        ge=_LEAST_OHM,
        le=_MOST_OHM,
        description="From the line to each outer blinder. Unset, the line's impedance.",
    )
    forward_ohm: float | None = Field(
        None,
        ge=_LEAST_OHM,
        le=_MOST_OHM,
        description="How far ahead a swing's centre may lie. Unset, zone 3's reach.",
    )
    reverse_ohm: float | None = Field(
        None,
        ge=_LEAST_OHM,
        le=_MOST_OHM,
        description="How far behind a swing's centre may lie. Unset, half the line's impedance.",
    )

    def blinders_ohm(self, line: Line) -> tuple[float, float]:
        """Inner and outer. With sources of half the line each, the defaults are 152° and 90°."""
        outer = self.outer_ohm or abs(complex(line.z1_ohm))
        return self.inner_ohm or outer / 4, outer


class RelaySettings(Table):
    """What the kernels need."""

    line: Line = Field(description="The protected line.")
    zone1: Zone1 = Field(description="The underreaching zone.")
    zone2: Zone = Field(description="The overreaching zone.")
    zone3: Zone = Field(description="The remote backup zone.")
    reverse_zone: ReverseZone | None = Field(None, description="Raises ZR. Off without the table.")
    load_encroachment: LoadEncroachment | None = Field(
        None, description="Keeps balanced load out of the zones. Off without the table."
    )
    switch_onto_fault: SwitchOntoFault | None = Field(
        None, description="Trips at once on closing onto a fault. Off without the table."
    )
    swing: Swing = Field(default_factory=Swing, description="How swings are told from faults.")
    ost: Ost = Field(default_factory=Ost, description="Out-of-step tripping.")
    trip: Trip = Field(default_factory=Trip, description="The TRIP signal.")
    pilot: Pilot | None = Field(None, description="A scheme with the far end. Off without it.")
    overcurrent: Overcurrent | None = Field(None, description="Each is off without its table.")
    recloser: Recloser | None = Field(None, description="Raises CLOSE. Off without the table.")
    breaker_failure: BreakerFailure | None = Field(
        None, description="Raises RETRIP and BREAKER_FAILED. Off without the table."
    )

    @property
    def zones(self) -> tuple[Zone, Zone, Zone]:
        return self.zone1, self.zone2, self.zone3

    @property
    def channel_count(self) -> int:
        """In a sample: va vb vc ia ib ic, and vs if the recloser's checks need it."""
        return 7 if self.recloser and self.recloser.needs_vs else 6

    @model_validator(mode="after")
    def _check_reaches(self) -> Self:
        forward = [(k, zone) for k, zone in enumerate(self.zones, 1) if zone.direction == "forward"]
        for (inner, near), (outer, far) in pairwise(forward):
            for loops in (1, 0):
                if far.reaches_ohm[loops] < near.reaches_ohm[loops]:
                    key = "reach_ohm" if loops else "ground_reach_ohm"
                    raise ValueError(
                        f"zone{outer}.{key}: {far.reaches_ohm[loops]:g} is inside "
                        f"zone{inner}.{key}; make it {near.reaches_ohm[loops]:g} or more"
                    )
        return self

    @model_validator(mode="after")
    def _check_pilot(self) -> Self:
        for key in ("zone1", "zone2") if self.pilot else ():
            if getattr(self, key).direction != "forward":
                raise ValueError(f'{key}.direction: a pilot scheme needs it; make it "forward"')
        return self

    @model_validator(mode="after")
    def _check_out_of_step(self) -> Self:
        inner, outer = self.ost.blinders_ohm(self.line)
        if inner >= outer:
            raise ValueError(
                f"ost.inner_ohm: {inner:g} is not inside the outer blinder at {outer:g}; "
                "lower it or raise ost.outer_ohm"
            )
        return self
