"""SEL event reports saved as COMTRADE, whose waves peak at their RMS value."""

import math
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from relay_rt.base.errors import InputError
from relay_rt.base.files import decode
from relay_rt.records.formats.comtrade.header import Header

_REPORT_SAMPLES = (4, 8, 16, 32)  # a cycle; high-resolution records have rates in whole kilohertz
_TRACKED_HZ = 1.0  # a report's rate follows the system's frequency
_SUMMARY_BYTES = 2**16


def as_peaks(header: Header, find_notes: Callable[[], Path]) -> Header:
    """Scaled where the .hdr holds the report's summary; with only a warning where it does not."""
    rate_hz, frequency_hz = header.rates[0][0], header.frequency_hz or 0
    if (
        header.revision != 1991
        or "FID=SEL" not in header.station + header.device
        or all(abs(rate_hz / samples - frequency_hz) > _TRACKED_HZ for samples in _REPORT_SAMPLES)
    ):
        return header
    try:
        with find_notes().open("rb") as file:
            is_report = "SAM/CYC_A" in decode(file.read(_SUMMARY_BYTES))[0]
    except (InputError, OSError):
        is_report = False
    if not is_report:
        doubt = (
            "it may be an SEL event report, whose waves peak at their RMS value; "
            "if so, record.vt_ratio and record.ct_ratio should be 1.414"
        )
        return replace(header, warnings=(*header.warnings, doubt))
    analog = tuple(
        replace(each, channel=replace(each.channel, ratio=each.channel.ratio * math.sqrt(2)))
        for each in header.analog
    )
    note = (
        "an SEL event report peaks at its RMS values, so its ratios are taken as √2. "
        "Nothing need be set; a record.vt_ratio or record.ct_ratio of yours must include that"
    )
    return replace(header, analog=analog, warnings=(*header.warnings, note))
