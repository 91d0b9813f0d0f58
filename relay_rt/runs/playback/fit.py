"""Do a record's frequency, voltage, currents and ratios make sense, and fit the settings?

Every format passes through here. Each doubt names the key that would settle it.
"""

import math
from collections.abc import Iterator

from relay_rt.records.choice import Choice
from relay_rt.records.record import Record
from relay_rt.records.survey import SECONDARY_A, Survey
from relay_rt.runs.settings import Settings

FITTING_VOLTAGE = (0.8, 1.3)  # of nominal: wide enough for a live line, too narrow for √2
TRACKED_HZ = 5.0  # how far from nominal the relay follows
_NEAR = 0.1  # how far a line runs from its nominal voltage
_DEAD = 1e-7  # of nominal: less than per-unit values taken as volts
_SECONDARY_KV = 0.25  # twice the usual VT secondary
_MOST_FAULT_A = 150e3  # well above any breaker's rating
_FAR_REACHES = 10.0  # a fault this many times beyond zone 3 would hardly dip the voltage


def misfits(
    record: Record, choice: Choice, found: Survey, nominal_hz: int, settings: Settings | None
) -> Iterator[str]:
    yield from _frequency(record, found, nominal_hz, settings)
    yield from _voltage(choice, found, settings)
    yield from _currents(choice, found, settings)
    yield from _phases(found, settings)


def _frequency(
    record: Record, found: Survey, nominal_hz: int, settings: Settings | None
) -> Iterator[str]:
    declared_hz, found_hz = record.frequency_hz, found.frequency_hz
    if declared_hz and abs(declared_hz - nominal_hz) > TRACKED_HZ:
        yield f"it declares {declared_hz:g} Hz, but line.frequency_hz is {nominal_hz}"
    elif found_hz and abs(found_hz - nominal_hz) > TRACKED_HZ:
        if settings:
            fix = f"line.frequency_hz is {nominal_hz}; correct that"
        else:
            fix = f"it is played at {nominal_hz} Hz; give settings with line.frequency_hz"
        rate = "mend its header" if record.states_rate else "set record.rate_hz"
        yield (
            f"its voltages alternate at {found_hz:.0f} Hz, but {fix}, "
            f"or, if its sample rate is wrong, {rate}"
        )


def _voltage(choice: Choice, found: Survey, settings: Settings | None) -> Iterator[str]:
    if settings is None:
        if choice.is_scaled == (False, True) and 0 < found.voltage_kv < _SECONDARY_KV:
            yield (
                f"its currents have a ratio, but its voltages have none and reach only "
                f"{found.voltage_kv * 1e3:.3g} V; set record.vt_ratio"
            )
        return
    share = found.voltage_kv / settings.line.voltage_kv
    if FITTING_VOLTAGE[0] <= share <= FITTING_VOLTAGE[1]:
        return
    if found.frequency_hz is None and share < _DEAD:
        cause = "if it holds RMS magnitudes and not waves, export the instantaneous values"
    elif abs(share * math.sqrt(2) - 1) < _NEAR:
        cause = (
            "if its waves peak at their RMS value, as in SEL's event reports, "
            "multiply record.vt_ratio and record.ct_ratio by 1.414"
        )
    elif abs(share / math.sqrt(3) - 1) < _NEAR:
        cause = (
            "if they are line-to-line voltages, export those to ground; "
            "if only the ratio is √3 too high, set record.vt_ratio"
        )
    else:
        cause = (
            "if its values are secondary or its ratios wrong, "
            "set record.vt_ratio and record.ct_ratio"
        )
    yield (
        f"its voltage reaches {found.voltage_kv:.4g} kV, but line.voltage_kv is "
        f"{settings.line.voltage_kv:g}; correct that, or, {cause}"
    )


def _currents(choice: Choice, found: Survey, settings: Settings | None) -> Iterator[str]:
    reach = f"reach only {found.current_a:.3g} A"
    is_small = 0 < found.current_a < SECONDARY_A
    far_ohm = (
        _FAR_REACHES * max(zone.reach_ohm for zone in settings.zones) if settings else math.inf
    )
    if is_small and choice.is_scaled == (True, False):
        yield (
            f"its voltages have a ratio, but its currents have none and {reach}; "
            "set record.ct_ratio, to 1 if they are primary"
        )
    elif is_small and found.fault and found.fault.ohm > far_ohm:
        yield (
            f"its voltage dips near {found.fault.at_s:.2f} s, but its currents {reach}; "
            "if they are secondary or in kA, set record.ct_ratio"
        )
    elif found.current_a > _MOST_FAULT_A:
        yield (
            f"its currents reach {found.current_a / 1e3:.4g} kA, more than any line's; "
            "check their unit and record.ct_ratio"
        )


def _phases(found: Survey, settings: Settings | None) -> Iterator[str]:
    rotation = found.voltage_rotation
    if settings and rotation not in (None, str(settings.line.rotation)):
        order = "-".join(str(rotation).upper())
        yield f'its phases turn {order}; set line.rotation = "{rotation}"'
    elif not settings and rotation == "acb":
        yield 'its phases turn A-C-B; settings need line.rotation = "acb"'
    if {rotation, found.current_rotation} == {"abc", "acb"}:
        yield "its voltages and currents turn opposite ways; check the phases under [channels]"
    elif found.reversed_phase is not None:
        key = "i" + "abc"[found.reversed_phase]
        yield f'{key} opposes the others; if its CT is reversed, set record.invert = ["{key}"]'
    elif settings and found.fault and found.fault.is_behind:
        yield (
            f"the fault near {found.fault.at_s:.2f} s lies behind the relay; if it was in front, "
            'the CTs are reversed: set record.invert = ["ia", "ib", "ic"]'
        )
