"""A first look at the waveforms, to catch settings that do not fit them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from relay_rt.records.record import Block

Phasors = NDArray[np.complex128]  # RMS, by cycle, then voltage or current, then phase

SECONDARY_A = 150.0  # thirty times a 5 A rating: no CT gives more
_TURN = np.exp(2j * np.pi / 3)
# Takes phases A, B and C to the positive and negative sequences.
_SEQUENCES = np.array([[1, 1], [_TURN, _TURN**2], [_TURN**2, _TURN]]) / 3
_CLEAR_RATIO = 3.0  # no fault makes one sequence outweigh the other so, against the rotation
_FAULT_RISE, _FAULT_DIP = 2.0, 0.95  # of current and voltage in two cycles; no swing is so quick
_UNBALANCED = 0.3  # I2 over I1; any fault but a three-phase one is well above it
_LINE_ANGLE = np.exp(1j * np.radians(70))  # near enough to any line's, to tell front from back
_BALANCED = 0.15  # how far a load's phases differ
_LEAST_LOAD_A = 5.0  # less may be noise
_TONE_S = 0.5  # long enough that a fault's jump of phase moves the peak by under 1 Hz
_LEAST_TONE_CYCLES = 1.5
_TONE_SHARE = 0.5  # of the power; noise has no such peak


@dataclass(frozen=True)
class Fault:
    """The first sudden rise of current with a dip of voltage."""

    at_s: float
    ohm: float  # the lowest voltage over the highest current
    is_behind: bool


@dataclass(frozen=True)
class Survey:
    voltage_kv: float = 0.0  # line to line, in the cycle where it is highest
    voltage_rotation: str | None = None  # None where it is not clear
    current_rotation: str | None = None
    reversed_phase: int | None = None  # the one current whose reversal would balance the load
    frequency_hz: float | None = None  # of the voltages
    current_a: float = 0.0  # the highest of any phase and cycle
    fault: Fault | None = None


def survey(
    blocks: Iterable[Block], rate_hz: float, frequency_hz: float, enough_kv: float
) -> Survey:
    """Read until the voltage reaches `enough_kv`, and the current is clearly a primary one."""
    length = round(rate_hz / frequency_hz)
    angle = 2 * np.pi * np.arange(length) / length
    kernel = np.array([np.cos(angle), -np.sin(angle)]) * np.sqrt(2) / length
    best, current_a, fault, read = Survey(), 0.0, None, 0
    strongest: Block | None = None
    for block in blocks:
        cycles = block[: len(block) // length * length].reshape(-1, length, 6)
        whole = np.flatnonzero(np.isfinite(cycles).all(axis=(1, 2)))
        parts = kernel @ cycles[whole]
        phasors = (parts[:, 0] + 1j * parts[:, 1]).reshape(-1, 2, 3)
        sizes = np.abs(phasors @ _SEQUENCES)
        voltage_kv = float(sizes[:, 0].max(initial=0) * np.sqrt(3) / 1e3)
        if voltage_kv > best.voltage_kv:
            volts, amps = (_rotation(*total) for total in sizes.sum(axis=0))
            best = Survey(voltage_kv, volts, amps, _reversed_phase(phasors))
            middle, half = whole[sizes[:, 0].max(axis=1).argmax()] * length, _TONE_S * rate_hz / 2
            strongest = block[max(0, int(middle - half)) :][: int(2 * half), :3]
        current_a = max(current_a, float(np.abs(phasors[:, 1]).max(initial=0)))
        fault = fault or _fault(phasors, (read + whole * length) / rate_hz, best.voltage_rotation)
        read += len(block)
        if best.voltage_kv >= enough_kv and current_a > SECONDARY_A:
            break
    tone_hz = None if strongest is None else _tone_hz(strongest, rate_hz)
    return replace(best, frequency_hz=tone_hz, current_a=current_a, fault=fault)


def likelier_frequency_hz(blocks: Iterable[Block], rate_hz: float) -> int:
    """50 or 60, whichever the voltages hold more of."""
    strength = {50: 0.0, 60: 0.0}
    length = round(rate_hz / 10)  # whole cycles of both, and wide enough for ±2 Hz
    for block in blocks:
        volts = np.nan_to_num(block[:, :3], posinf=0, neginf=0)
        for start in range(0, len(volts), length):
            part = volts[start : start + length]
            for frequency_hz in strength:
                turns = np.exp(-2j * np.pi * frequency_hz / rate_hz * np.arange(len(part)))
                strength[frequency_hz] += float(np.abs(turns @ part).sum())
    return max(strength, key=strength.__getitem__)


def _rotation(positive: float, negative: float) -> str | None:
    if positive > _CLEAR_RATIO * negative:
        return "abc"
    return "acb" if negative > _CLEAR_RATIO * positive else None


def _tone_hz(volts: Block, rate_hz: float) -> float | None:
    """The peak of the spectrum, if it has one."""
    stride = max(1, int(rate_hz / 2000))  # plenty for a fundamental, and quick
    wave = np.nan_to_num(volts[::stride].astype(float), posinf=0, neginf=0)
    wave = (wave - wave.mean(axis=0)) * np.hanning(len(wave))[:, None]
    points = 8192  # at least four times the samples, and a step under half a hertz
    power = (np.abs(np.fft.rfft(wave, points, axis=0)) ** 2).sum(axis=1)
    peak, lobe = int(power.argmax()), 2 * points // len(wave)
    is_tone = power[max(0, peak - lobe) : peak + lobe].sum() > _TONE_SHARE * power.sum()
    is_long = peak * len(wave) / points >= _LEAST_TONE_CYCLES
    return peak * rate_hz / stride / points if is_tone and is_long else None


def _reversed_phase(phasors: Phasors) -> int | None:
    """In the first cycles, each phase draws the same from balanced voltages, but for one sign."""
    volts, amps = phasors[:2, 0], phasors[:2, 1]
    if np.abs(amps).min() < _LEAST_LOAD_A or not np.abs(volts).min():
        return None
    for phase, signs in enumerate(1 - 2 * np.eye(3)):
        siemens = amps / volts * signs
        if np.abs(siemens - siemens.mean()).max() < _BALANCED * abs(siemens.mean()):
            return phase
    return None


def _fault(phasors: Phasors, times_s: NDArray[np.float64], rotation: str | None) -> Fault | None:
    volts, amps = np.abs(phasors[:, 0]).min(axis=1), np.abs(phasors[:, 1]).max(axis=1)
    began = (amps[2:] > _FAULT_RISE * amps[:-2]) & (volts[2:] < _FAULT_DIP * volts[:-2])
    # The cycle of its start is part load, so it is judged in the next.
    began = began[:-1] & (amps[3:] > _FAULT_RISE * amps[:-3])
    if not began.any():
        return None
    cycle = int(began.argmax()) + 3
    (v1, v2), (i1, i2) = (phasors[cycle] @ _SEQUENCES)[:, :: -1 if rotation == "acb" else 1]
    power = -v2 * np.conj(i2) if abs(i2) > _UNBALANCED * abs(i1) else v1 * np.conj(i1)
    is_behind = bool((power / _LINE_ANGLE).real < 0)
    return Fault(float(times_s[cycle - 1]), float(volts[cycle] / amps[cycle]), is_behind)
