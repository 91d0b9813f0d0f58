"""The text of a settings file to start from, with what a record can tell filled in."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from relay_rt.base.errors import InputError
from relay_rt.base.files import printable
from relay_rt.base.table import validate
from relay_rt.base.toml_file import locate, with_overrides
from relay_rt.records import open_record
from relay_rt.records.settings import Channels, Reading, RecordSettings
from relay_rt.runs.playback.feed import Feed

_COMMENT_COLUMN = 35
_READING_EXAMPLES = {
    "vt_ratio": 2000,
    "ct_ratio": 400,
    "rate_hz": 4800,
    "encoding": "cp1251",
    "stream": 1,
    "current_file": "currents.csv",
    "current_stream": 2,
    "invert": ["ia", "ib", "ic"],
}
_EXAMPLE_LINE = (
    "z1_ohm = { r = 4.0, x = 40.0 }      # EXAMPLE: positive sequence, of the whole line"
)
_RELAY = """\
z0_ohm = { r = 30.0, x = 116.0 }    # EXAMPLE: zero sequence
# b1_us = 330                       # shunt susceptance of the whole line; it counts from 150 km

[zone1]
reach_ohm = 32.2                    # EXAMPLE: 0.8 of the line, along its angle

[zone2]
reach_ohm = 48.2                    # EXAMPLE: 1.2 of the line
delay_s = 0.3

[zone3]
reach_ohm = 88.4                    # EXAMPLE: 2.2 of the line
delay_s = 1.5

[swing]
method = "auto"                     # "none" never blocks; --compare shows every method
"""
_CONTACTS = """
# [[contacts]]                      # driven by a live run, and by play --realtime
# kind = "modbus-tcp"
# address = "127.0.0.1:5020"
# coils = { TRIP = 0, BLOCK = 1, ALARM = 2 }
"""


def starter_settings(path: Path | None, overrides: Mapping[str, Any]) -> tuple[str, list[str]]:
    """The text, and what the record leaves in doubt."""
    given = validate(RecordSettings, with_overrides({}, overrides), "--set")
    line: dict[str, object] = {"frequency_hz": 60, "voltage_kv": 230, "rotation": "abc"}
    origins = dict.fromkeys(line, "EXAMPLE")
    channels = given.channels.model_dump(exclude_none=True)
    doubts: list[str] = []
    if path:
        record = open_record(path, given.record.encoding, given.record.rate_hz, given.record.stream)
        try:
            feed = Feed(record, given)
        except InputError as error:
            doubts = [
                f"{error}\nOnce that is mended, `init --out` another file to fill in the rest."
            ]
            if record.frequency_hz in (50, 60):
                line["frequency_hz"] = round(record.frequency_hz or 0)
                origins["frequency_hz"] = "from the record"
        else:
            doubts, origins = feed.warnings, dict.fromkeys(line, "from the record")
            line["frequency_hz"], line["rotation"] = feed.frequency_hz, feed.rotation
            line["voltage_kv"] = float(f"{feed.voltage_kv:.3g}")
            for (key, name), column in zip(feed.channels.items(), feed.columns, strict=True):
                home = feed.currents if feed.currents and key.startswith("i") else record
                names = [channel.name for channel in home.analog]
                channels[key] = (
                    name if names.count(name) == 1 and name.isprintable() else column + 1
                )
    notes = {"frequency_hz": "50 or 60", "voltage_kv": "nominal, line to line"}
    lines = ["# Settings for relay-rt, in primary volts, amperes and ohms."]
    lines += [f"# {printable(part)}" for doubt in doubts for part in doubt.split("\n")]
    lines += ["", "[line]"]
    for key, value in line.items():
        lines.append(_entry(key, value, f"{origins[key]}: {notes.get(key, 'abc or acb')}"))
    lines += [
        _EXAMPLE_LINE,
        _RELAY,
        "[channels]                          # a name, or a position counted from 1",
    ]
    for key in Channels.model_fields:
        lines.append(
            _entry(key, channels[key]) if key in channels else f'# {key} = "{key.upper()}"'
        )
    lines += ["", "[record]"]
    for key, example in _READING_EXAMPLES.items():
        value = getattr(given.record, key)
        lines.append(f"# {Reading.model_fields[key].description}")
        lines.append(f"# {_entry(key, example)}" if value is None else _entry(key, value))
    return "\n".join([*lines, _CONTACTS]), doubts


def example_warnings(settings: object, overrides: Mapping[str, Any] | None) -> list[str]:
    """A verdict on the starter's line would look as sure as any other."""
    if not isinstance(settings, str | Path) or any("z1_ohm" in key for key in overrides or ()):
        return []
    if _EXAMPLE_LINE.encode() not in locate(settings).read_bytes():
        return []
    return [f"{settings} still has the EXAMPLE line, so zones and distances are not your line's"]


def _entry(key: str, value: object, comment: str = "") -> str:
    entry = f"{key} = {json.dumps(value, ensure_ascii=False)}"
    return f"{entry:{_COMMENT_COLUMN}} # {comment}" if comment else entry
