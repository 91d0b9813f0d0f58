"""A Linux IIO converter as sysfs shows it: finding it, laying out its scans, starting it."""

import errno
import math
import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relay_rt.base.errors import InputError, suggest

STAMP = "timestamp"
_TYPE = re.compile(r"([bl])e:([sSuU])(\d{1,3})/(8|16|32|64)(?:X(\d{1,3}))?(?:>>(\d{1,3}))?")
_LONGEST_ATTRIBUTE = 4096  # sysfs gives at most a page
_ADVICE = {
    errno.EACCES: "; run as root, or give your group the device with a udev rule",
    errno.EBUSY: "; stop the program that is using it, such as iiod",
}


@dataclass(frozen=True)
class Layout:
    scan_bytes: int
    fields: dict[str, dict[str, Any]]  # an `rr_iio_field` for each channel, and for STAMP


class Device:
    """Every failure is an InputError that names the file."""

    def __init__(self, root: Path, name: str) -> None:
        self._folder = _find(root / "sys/bus/iio/devices", name)
        self.node = root / "dev" / self._folder.name
        if (self._folder / "buffer0").is_dir():
            self._buffer = self._elements = self._folder / "buffer0"
        else:  # older kernels
            self._buffer, self._elements = self._folder / "buffer", self._folder / "scan_elements"
        self._offered = sorted(path.name[3:-3] for path in self._elements.glob("in_*_en"))

    def layout(self, channels: Sequence[str], scale_mv: float | None) -> Layout:
        """The scan once these channels, those before them and the time stamp are enabled."""
        if STAMP not in self._offered:
            raise InputError(
                f"{self._folder}: has no buffer with time stamps, without which lost scans "
                "could pass for a fault; use a driver or mode that has them"
            )
        for channel in channels:
            if channel not in self._offered:
                known = set(self._offered) - {STAMP}
                raise InputError(
                    f"{self._folder}: has no channel {channel!r}; {suggest(channel, sorted(known))}"
                )
        order = self._scan_order(channels)
        fields, end, widest = {}, 0, 1
        for name in sorted(order, key=order.__getitem__):
            field, size = _parse_type(self._elements / f"in_{name}_type")
            field["start"] = _round_up(end, size)
            end, widest = field["start"] + size, max(widest, size)
            fields[name] = field | self._scaling(name, scale_mv) if name in channels else field
        if fields[STAMP]["bits"] != 64:
            raise InputError(f"{self._elements}/in_{STAMP}_type: should have 64 bits")
        return Layout(_round_up(end, widest), fields)

    def start(self, layout: Layout, buffer_scans: int, trigger: str | None) -> int:
        """Enable the buffer, and return a non-blocking descriptor."""
        try:
            # First, since it fails if another program has the device, whose set-up must stand.
            fd = os.open(self.node, os.O_RDONLY | os.O_NONBLOCK)
        except OSError as error:
            raise _refusal(self.node, "open it", error) from None
        try:
            _write(self._buffer / "enable", 0)  # a killed run leaves it on
            for name in self._offered:
                _write(self._elements / f"in_{name}_en", int(name in layout.fields))
            if trigger:
                _write(self._folder / "trigger/current_trigger", trigger)
            # The default is the wall clock, which NTP may step.
            if (clock := self._folder / "current_timestamp_clock").exists():
                _write(clock, "monotonic")
            _write(self._buffer / "length", buffer_scans)
            if (watermark := self._buffer / "watermark").exists():
                _write(watermark, 1)
            _write(self._buffer / "enable", 1, "; if it has no trigger, set source.trigger")
        except InputError:
            os.close(fd)
            raise
        return fd

    def stop(self) -> None:
        with suppress(InputError):  # it may have been unplugged
            _write(self._buffer / "enable", 0)

    def _scan_order(self, channels: Sequence[str]) -> dict[str, float]:
        """Each index. Linux's ad7606 gives its first N channels, whichever N are enabled."""
        kinds = {_kind(name) for name in channels}
        order = {
            name: _number(self._elements / f"in_{name}_index")
            for name in self._offered
            if name == STAMP or _kind(name) in kinds
        }
        last = max(order[name] for name in channels)
        return {name: index for name, index in order.items() if index <= last or name == STAMP}

    def _scaling(self, channel: str, scale_mv: float | None) -> dict[str, float]:
        if scale_mv is None:
            scale_mv = self._attribute(channel, "scale")
        if not scale_mv:
            raise InputError(f"{self._folder}: gives no scale for {channel}; set source.scale_mv")
        return {"offset": self._attribute(channel, "offset") or 0, "volts_per_code": scale_mv / 1e3}

    def _attribute(self, channel: str, kind: str) -> float | None:
        """The channel's own, or else the one that its type shares."""
        owners = (f"in_{channel}_", f"in_{_kind(channel)}_", "in_", "")
        paths = (self._folder / f"{owner}{kind}" for owner in owners)
        return next((_number(path) for path in paths if path.exists()), None)


def _kind(channel: str) -> str:
    return re.sub(r"[0-9]", "", channel)


def _find(bus: Path, name: str) -> Path:
    names = {
        folder: _read(folder / "name") if (folder / "name").exists() else folder.name
        for folder in sorted(bus.glob("iio:device*"))
    }
    if not names:
        raise InputError(f"{bus}: holds no IIO device; load the converter's driver or overlay")
    found = [folder for folder in names if name in (folder.name, names[folder])]
    if len(found) != 1:
        listed = ", ".join(f"{folder.name} ({names[folder]!r})" for folder in names)
        problem = "several devices are" if found else "no device is"
        raise InputError(f"{problem} named {name!r}; choose from {listed}")
    return found[0]


def _parse_type(path: Path) -> tuple[dict[str, Any], int]:
    """The field, and the bytes that it takes up. Of a repeated one, the first value is used."""
    text = _read(path)
    if parts := _TYPE.fullmatch(text):
        bits, storage, repeat, shift = (int(part or 0) for part in parts.groups()[2:])
        if repeat & (repeat - 1):  # a kernel patch pads these to a power of two; sysfs won't say
            raise InputError(
                f"{path}: {text!r} repeats {repeat} times, so its size depends on the kernel; "
                "choose another channel"
            )
        if 0 < bits <= storage - shift:
            field = {"bytes": storage // 8, "bits": bits, "shift": shift}
            kind = {"big_endian": parts[1] == "b", "is_signed": parts[2] in "sS"}
            return field | kind, storage // 8 * max(repeat, 1)
    raise InputError(f"{path}: {text!r:.60} is no integer type like le:s16/16>>0")


def _round_up(count: int, step: int) -> int:
    return -(-count // step) * step


def _number(path: Path) -> float:
    text = _read(path)
    with suppress(ValueError):
        if math.isfinite(value := float(text)):
            return value
    raise InputError(f"{path}: {text!r:.60} is not a number")


def _read(path: Path) -> str:
    try:
        with path.open(encoding="ascii", errors="replace") as file:
            return file.read(_LONGEST_ATTRIBUTE).strip()
    except OSError as error:
        raise _refusal(path, "read it", error) from None


def _write(path: Path, value: int | str, advice: str = "") -> None:
    try:
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_TRUNC), "w", encoding="utf-8") as file:
            file.write(f"{value}\n")
    except OSError as error:
        raise _refusal(path, f"write {value}", error, advice) from None


def _refusal(path: Path, action: str, error: OSError, advice: str = "") -> InputError:
    advice = _ADVICE.get(error.errno or 0, advice)
    return InputError(f"{path}: cannot {action} ({error.strerror}){advice}")
