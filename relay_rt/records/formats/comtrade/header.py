"""The .cfg text. What playback cannot do without is checked; the rest has defaults."""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from relay_rt.base.errors import InputError
from relay_rt.records.record import Channel

MISSING_STAMP = 0xFFFFFFFF
_MOST_CHANNELS = 100_000
_MOST_RATES = 100_000
_MOST_SAMPLES = 500_000_000  # seven hours at 20 kHz
_RATE_RANGE_HZ = (1e-6, 1e9)
_LARGEST_NUMBER = 1e39  # just past float32, whose limits FLOAT32 files give as their range
_FORMATS = ("ASCII", "BINARY", "BINARY32", "FLOAT32")
_ANALOG_FIELDS = 13
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\ufeff]")
_COUNTS = re.compile(r"\d+ *, *\d+ *A *, *\d+ *D", re.IGNORECASE)
_DATE_TIME = re.compile(
    r"(\d{1,4})[/.-](\d\d?)[/.-](\d{1,4})[, ]+(\d\d?):(\d\d?):(\d\d?)(?:[.,](\d{0,12}))?,*"
)


@dataclass(frozen=True)
class Analog:
    """A channel, and how its stored numbers become values: gain × stored + offset."""

    channel: Channel
    gain: float
    offset: float
    most_stored: float


@dataclass(frozen=True)
class Header:
    station: str
    device: str
    revision: int
    analog: tuple[Analog, ...]
    status: tuple[str, ...]
    frequency_hz: float | None
    rates: tuple[tuple[float, int], ...]  # with each one's last sample; rate 0 means "see stamps"
    start: datetime | None
    trigger_s: float | None
    data_format: str
    tick_s: float
    warnings: tuple[str, ...]


class _Lines:
    """The lines that hold something, as fields, and complaints that name the current one."""

    def __init__(self, text: str, path: Path, first_line: int) -> None:
        lines = enumerate(re.split(r"\r\n|\r|\n", text), first_line)
        cleaned = [(number, _CONTROLS.sub(" ", line).strip()) for number, line in lines]
        self._left = [(number, line) for number, line in reversed(cleaned) if line]
        self._path, self._number, self._line = path, first_line, ""

    def peek(self) -> str:
        return self._left[-1][1] if self._left else ""

    def take(self, what: str) -> list[str]:
        if not self._left:
            raise InputError(f"{self._path}: ends before {what}; copy or export the record again")
        self._number, self._line = self._left.pop()
        return [field.strip() for field in self._line.split(",")]

    def put_back(self) -> None:
        self._left.append((self._number, self._line))

    def error(self, problem: str) -> InputError:
        return InputError(f"{self._path}: line {self._number}: {problem}: {self._line[:100]}")

    def number(self, field: str, what: str, default: float | None = None) -> float:
        value = _number(field) if field else default
        if value is None:
            raise self.error(f"{what} should be a number; mend the line")
        return value

    def count(self, field: str, what: str, most: int) -> int:
        value = self.number(field, f"the number of {what}")
        if not 0 <= value <= most or value % 1:
            raise self.error(f"the number of {what} should be 0 to {most}; mend the line")
        return int(value)


def parse_header(text: str, path: Path, first_line: int = 1) -> Header:
    lines = _Lines(text, path, first_line)
    warnings = []
    names = [] if _COUNTS.match(lines.peek()) else lines.take("the station's name")
    station, device, *rest = [*names, "", ""]
    revision = next((int(year) for year in rest if re.fullmatch(r"\d{4}", year)), 1991)
    analog_count, status_count = _channel_counts(lines)
    analog = tuple(_analog(lines, k + 1) for k in range(analog_count))
    status = tuple(_status(lines, k + 1) for k in range(status_count))
    frequency_hz = _frequency(lines)
    rates = _rates(lines)

    dates: list[str] = []
    while len(dates) < 2 and lines.peek().split(",")[0].strip().upper() not in _FORMATS:
        dates.append(",".join(lines.take("the dates and the data format")))
    start, trigger = (_date(text, revision) for text in [*dates, "", ""][:2])
    if start is None:
        warnings.append("its date cannot be read")
    data_format = lines.take("the data format")[0].upper()
    if data_format not in _FORMATS:
        raise lines.error(f"the data format should be one of {', '.join(_FORMATS)}")
    multiplier = _number(lines.peek().split(",")[0]) or 1.0
    # The 2013 revision counts nanoseconds where its dates give them.
    unit_s = 1e-9 if dates and re.search(r"\.\d{7}", dates[0]) else 1e-6
    return Header(
        station=station,
        device=device,
        revision=revision,
        analog=analog,
        status=status,
        frequency_hz=frequency_hz,
        rates=rates,
        start=start,
        trigger_s=(trigger - start).total_seconds() if start and trigger else None,
        data_format=data_format,
        tick_s=unit_s * (multiplier if multiplier > 1 / _LARGEST_NUMBER else 1.0),
        warnings=tuple(warnings),
    )


def _number(field: str) -> float | None:
    try:
        value = float(field.lower().replace("d", "e"))  # Fortran writes 1.0D-3
    except ValueError:
        return None
    return value if abs(value) < _LARGEST_NUMBER else None


def _channel_counts(lines: _Lines) -> tuple[int, int]:
    fields = lines.take("the channel counts")
    counts = {field[-1:].upper(): field[:-1] for field in fields[1:]}
    if not counts.keys() & {"A", "D"}:
        raise lines.error("a COMTRADE header has channel counts here, like 8,6A,2D; check the file")
    lines.count(fields[0] or "0", "channels", 2 * _MOST_CHANNELS)
    return (
        lines.count(counts.get("A", "0"), "analog channels", _MOST_CHANNELS),
        lines.count(counts.get("D", "0"), "status channels", _MOST_CHANNELS),
    )


def _analog(lines: _Lines, position: int) -> Analog:
    fields = lines.take(f"analog channel {position}")
    if len(fields) < 6:
        raise lines.error(f"too short for analog channel {position}; check the channel counts")
    while len(fields) > _ANALOG_FIELDS and not fields[-1]:
        fields.pop()
    extra = len(fields) - _ANALOG_FIELDS
    if extra > 0 and fields[-1].upper() in ("P", "S"):
        if _number(fields[4 + extra]) is not None:
            raise lines.error("too many fields; write decimals with a point")
        fields[1 : 2 + extra] = [",".join(fields[1 : 2 + extra])]  # commas in the name
    fields += [""] * _ANALOG_FIELDS
    _, name, phase, _, unit, gain, offset, skew, _, most, primary, secondary, side = fields[:13]
    ratio = (_number(primary) or 1.0) / (_number(secondary) or 1.0)
    is_secondary = side.upper().startswith("S") and 0 < ratio < math.inf
    lacks_ratio = is_secondary and 0 in (_number(primary), _number(secondary))
    ratio, skew_s = ratio if is_secondary else 1.0, 1e-6 * (_number(skew) or 0.0)
    return Analog(
        Channel(name, unit, phase, ratio, skew_s, lacks_ratio=lacks_ratio),
        gain=lines.number(gain, "the multiplier (field 6)", 1.0),
        offset=lines.number(offset, "the offset (field 7)", 0.0),
        most_stored=_number(most) or 0.0,
    )


def _status(lines: _Lines, position: int) -> str:
    fields = lines.take(f"status channel {position}")
    if len(fields) < 2:
        raise lines.error(f"too short for status channel {position}; check the channel counts")
    return fields[1]


def _frequency(lines: _Lines) -> float | None:
    field, *rest = lines.take("the line frequency")
    if any(rest):
        raise lines.error("the line frequency should stand here alone; check the channel counts")
    # The line may be blank: then this was the number of rates, and a rate follows.
    if "," in lines.peek().rstrip(", "):
        lines.put_back()
        return None
    return lines.number(field.lower().removesuffix("hz"), "the line frequency", 0.0) or None


def _rates(lines: _Lines) -> tuple[tuple[float, int], ...]:
    count = lines.count(lines.take("the number of rates")[0] or "0", "rates", _MOST_RATES)
    if count == 0 and ":" in lines.peek():
        return ((0.0, 0),)
    rates = []
    for _ in range(max(count, 1)):
        rate, end, *rest = [*lines.take("the sample rates"), ""]
        rate_hz = lines.number(rate, "the sample rate", 0.0)
        if any(rest):
            raise lines.error("a rate and its last sample should stand here, like 4800.0,9600")
        if rate_hz and not _RATE_RANGE_HZ[0] <= rate_hz <= _RATE_RANGE_HZ[1]:
            raise lines.error("no recorder has this sample rate; mend the line")
        rates.append((rate_hz, lines.count(end or "0", "samples", _MOST_SAMPLES)))
    return tuple(rates)


def _date(text: str, revision: int) -> datetime | None:
    match = _DATE_TIME.fullmatch(text)
    if not match:
        return None
    day, month, year, hour, minute, second = map(int, match.groups()[:6])
    if len(match[1]) == 4:
        day, year = year, day
    elif (revision == 1991 and day <= 12) or month > 12:
        day, month = month, day
    if year < 100:
        year += 1900 if year >= 70 else 2000
    try:
        fraction = timedelta(seconds=float(f"0.{match[7] or 0}"))
        return datetime(year, month, day, hour, minute, second) + fraction
    except (ValueError, OverflowError):
        return None
