"""COMTRADE (IEEE C37.111, IEC 60255-24): a .cfg with its .dat, or both in one .cff."""

import re
from pathlib import Path

from relay_rt.base.errors import InputError
from relay_rt.base.files import decode, read_bytes, wide_encoding
from relay_rt.records.formats.comtrade.binary import BinaryValues
from relay_rt.records.formats.comtrade.header import Header, parse_header
from relay_rt.records.formats.comtrade.sel import as_peaks
from relay_rt.records.formats.comtrade.text import TextValues
from relay_rt.records.record import Record
from relay_rt.records.timeline import from_rates, from_stamps

_HEADER_LIMIT_BYTES = 16 * 2**20  # a hundred thousand channels fit
_SECTION = re.compile(
    r"--- *file type *: *(CFG|INF|HDR|DAT)\b[^:\r\n]{0,40}?(?:: *(\d{1,18}) *)?--- *(?:\r\n|\n|\r)",
    re.IGNORECASE,
)


def open_pair(path: Path, encoding: str | None, _rate_hz: float | None) -> Record:
    path.stat()
    cfg, dat = _partner(path, ".cfg"), _partner(path, ".dat")
    text, encoding = decode(read_bytes(cfg, _HEADER_LIMIT_BYTES), encoding)
    header = as_peaks(parse_header(text, cfg), lambda: _partner(path, ".hdr"))
    return _record(path, header, encoding, dat, 0, dat.stat().st_size)


def open_cff(path: Path, encoding: str | None, _rate_hz: float | None) -> Record:
    with path.open("rb") as file:
        head = file.read(_HEADER_LIMIT_BYTES)
    # Latin-1 maps bytes to characters one to one, so offsets survive a binary section.
    codec = wide_encoding(head) or "latin-1"
    text = head.decode(codec, errors="replace")
    marks = []
    for mark in _SECTION.finditer(text):
        marks.append(mark)
        if mark[1].upper() == "DAT":
            break
    kinds = [mark[1].upper() for mark in marks]
    for kind in ("DAT", "CFG"):
        if kind not in kinds:
            raise InputError(
                f"{path}: no '--- file type: {kind} ---' line in its first "
                f"{_HEADER_LIMIT_BYTES // 2**20} MiB, with CFG before DAT; export it again"
            )
    cfg, after = marks[kinds.index("CFG") :][:2]
    section, encoding = decode(text[cfg.end() : after.start()].encode(codec), encoding)
    header = parse_header(section, path, text.count("\n", 0, cfg.end()) + 1)
    offset = len(text[: marks[-1].end()].encode(codec))
    size = path.stat().st_size - offset
    if header.data_format != "ASCII":
        size = min(size, int(marks[-1][2] or 0) or size)
    return _record(path, header, encoding, path, offset, size)


def _partner(path: Path, suffix: str) -> Path:
    if path.suffix.lower() == suffix:
        return path
    wanted = path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)
    if wanted.exists():
        return wanted
    found = [p for p in path.parent.iterdir() if p.name.casefold() == wanted.name.casefold()]
    found = [p for p in found if p.stem == path.stem] or found
    if len(found) > 1:
        names = " and ".join(sorted(p.name for p in found))
        raise InputError(f"{path}: {names} both fit it; rename the right one to {wanted.name}")
    if not found:
        raise InputError(f"{path}: its partner {wanted.name} is missing; put it in the same folder")
    return found[0]


def _record(path: Path, header: Header, encoding: str, dat: Path, offset: int, size: int) -> Record:
    values: TextValues | BinaryValues
    if header.data_format == "ASCII":
        values = TextValues(header, dat, offset)
    else:
        values = BinaryValues(header, dat, offset, size)
    if not values.samples:
        raise InputError(f"{dat}: holds no whole sample; copy or export the record again")
    warnings = [*header.warnings, *values.warnings]
    segments, declared = _segments(header, values.samples)
    if declared != values.samples:
        warnings.append(f"{declared} samples are declared, but it holds {values.samples}")
    if all(rate_hz > 0 for rate_hz, _ in segments):
        timeline, doubts = from_rates(segments, values.stamps, header.tick_s)
        warnings += doubts
    else:
        try:
            timeline = from_stamps(values.samples, values.stamps, header.tick_s)
        except ValueError as error:
            raise InputError(
                f"{path}: no sample rate is declared, and {error}; write the rate in the header"
            ) from None
    return Record(
        path=path,
        format=f"COMTRADE {header.revision} {header.data_format}",
        analog=tuple(analog.channel for analog in header.analog),
        timeline=timeline,
        values=values,
        status=header.status,
        station=header.station,
        device=header.device,
        encoding=encoding,
        frequency_hz=header.frequency_hz,
        start=header.start,
        trigger_s=header.trigger_s,
        declared_samples=declared,
        warnings=tuple(warnings),
        states_rate=True,
    )


def _segments(header: Header, samples: int) -> tuple[list[tuple[float, int]], int]:
    """(rate, count) for the samples that are there, and how many were declared."""
    ends = [end for _, end in header.rates]
    # Some writers give each segment's length in place of its last sample's number.
    are_lengths = sum(ends) == samples or ends != sorted(ends, key=lambda end: end or max(ends))
    segments, done, declared = [], 0, 0
    for rate_hz, end in header.rates:
        declared = declared + end if are_lengths else max(declared, end)
        if (count := min(declared, samples) - done) > 0:
            segments.append((rate_hz, count))
            done += count
    rate_hz, count = segments.pop() if segments else (header.rates[0][0], 0)
    return [*segments, (rate_hz, count + samples - done)], declared
