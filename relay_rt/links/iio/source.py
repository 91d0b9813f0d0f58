"""The source of kind "iio": a simulator's analogue outputs through a Linux IIO converter."""

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from relay_rt.base.errors import InputError
from relay_rt.links.background import in_background
from relay_rt.links.iio.device import STAMP, Device, Layout
from relay_rt.links.input_names import InputName
from relay_rt.links.kernels import ffi, lib
from relay_rt.links.wire import CLIP_SHARE, GtaoTable, WireSource, refuse_fast
from relay_rt.relay.settings import Line
from relay_rt.signals import INPUT_NAMES
from relay_rt.tick.link import ContactsTable
from relay_rt.tick.source import Source

_WATCH_PERIOD_S = 0.2
_LEAST_SCAN_RATE_HZ = 1000  # slower scans are further apart than the relay bridges

_Name = Annotated[str, Field(pattern=r"^[ -~]+$", max_length=100)]


class IioTable(GtaoTable):
    kind: Literal["iio"]
    device: _Name = Field(description="The converter's name, like ad7606-8, or iio:device0.")
    channels: tuple[_Name, ...] = Field(
        tuple(f"voltage{k}" for k in range(6)),
        min_length=6,
        max_length=7,
        description="The converter's channels that carry va vb vc ia ib ic, and then any vs.",
    )
    inputs: dict[InputName, _Name] = Field(
        {}, description='Binary inputs on spare channels, like { FAULT = "voltage6" }.'
    )
    input_on_v: float = Field(2.5, gt=0, le=100, description="An input is on from this voltage up.")
    scale_mv: float | None = Field(
        None, gt=0, le=1e4, description="Millivolts a code, in place of what the driver says."
    )
    rate_hz: float = Field(
        20_000, ge=1000, le=100_000, description="The even rate that the scans are resampled to."
    )
    trigger: _Name | None = Field(None, description="The trigger to use. Unset, it is left as is.")
    buffer_scans: int = Field(
        8192, ge=64, le=1 << 20, description="What the kernel holds while the tick is held up."
    )
    root: Path = Field(Path("/"), description="The folder that holds sys/ and dev/.")

    @model_validator(mode="after")
    def _check_channels(self) -> Self:
        for name in self.wired:
            if name == STAMP:
                raise ValueError(f"{STAMP} is no signal; name a channel like voltage0")
            if self.wired.count(name) > 1:
                raise ValueError(f"{name} is taken twice; give each signal its own channel")
        return self

    @property
    def has_vs(self) -> bool:
        return len(self.channels) == 7

    @property
    def wired(self) -> tuple[str, ...]:
        return (*self.channels, *self.inputs.values())

    def beside(self, folder: Path) -> Self:
        return self.model_copy(update={"root": (folder / self.root).absolute()})

    def build(self, line: Line, fast: bool) -> Source:
        refuse_fast(self.kind, fast)
        return _Iio(self, line)


class _Iio(WireSource):
    kind = "iio"

    def __init__(self, table: IioTable, line: Line) -> None:
        self._table = table
        self.rate_hz, self.has_vs = table.rate_hz, table.has_vs
        self._device, self._layout = self._find()
        self._reopenings = 0
        self._problem = ""
        self.state = state = ffi.new("rr_iio_source *")
        lib.rr_iio_source_init(state, self.rate_hz, line.frequency_hz, round(table.timeout_s * 1e9))
        fields = self._layout.fields
        state.layout = {
            "scan_bytes": self._layout.scan_bytes,
            "stamp": fields[STAMP],
            "channels": [fields[name] for name in table.channels],
            "inputs": [fields.get(table.inputs.get(name, ""), {}) for name in INPUT_NAMES],
            "map": table.gtao_map(),
            "clip_v": CLIP_SHARE * table.gtao_limit_v,
            "input_on_v": table.input_on_v,
        }
        self.handle = ffi.addressof(state, "source")

    @contextmanager
    def opened(self) -> Iterator[Sequence[ContactsTable]]:
        self.state.fd = self._start()
        try:
            with in_background("iio", self._watch):
                yield ()
        finally:
            self._device.stop()
            os.close(self.state.fd)

    def report(self) -> dict[str, Any]:
        state = self.state
        return super().report() | {
            "scans": state.scans,
            "scan_rate_hz": round(1e9 / state.usual_span_ns) if state.usual_span_ns else None,
            "reopenings": self._reopenings,
            "clipped": dict(zip(self._table.channel_names, state.clipped, strict=False)),
            "problem": self._problem or None,
        }

    def notes(self) -> list[str]:
        report = self.report()
        if not report["scans"]:
            notes = [f"No scan came from {self._device.node}; check its trigger and wiring."]
        else:
            notes = [
                "The converter gave {scans:,} scans; about {lost_frames:,} were lost, "
                "{late_frames:,} late and {bad_frames:,} bad.".format(**report)
            ]
        if (rate_hz := report["scan_rate_hz"]) and rate_hz < _LEAST_SCAN_RATE_HZ:
            notes.append(f"It scans {rate_hz} times a second; give {_LEAST_SCAN_RATE_HZ} or more.")
        if clipped := [f"{name} in {n:,} scans" for name, n in report["clipped"].items() if n]:
            notes.append(
                f"CLIPPED: {', '.join(clipped)}. The impedance was wrong meanwhile; "
                "raise the scale, in the model and under [source]."
            )
        if self._problem:
            notes.append(f"The converter failed during the run: {self._problem}.")
        return notes

    def _find(self) -> tuple[Device, Layout]:
        try:
            device = Device(self._table.root, self._table.device)
            layout = device.layout(self._table.wired, self._table.scale_mv)
        except InputError as error:
            raise InputError(f"source.device: {error}") from None
        if layout.scan_bytes > lib.RR_IIO_READ_BYTES:
            raise InputError(f"source.device: its scans of {layout.scan_bytes} bytes are too long")
        return device, layout

    def _start(self) -> int:
        return self._device.start(self._layout, self._table.buffer_scans, self._table.trigger)

    def _watch(self, closing: threading.Event) -> None:
        """Open the converter again after it fails. Meanwhile the tick sees silence, and alarms."""
        failed = False
        while not closing.wait(_WATCH_PERIOD_S):
            if not failed and (failure := self._failure()):
                failed, self._problem = True, failure
                # A device opens only once, so let go of it, but keep the tick's descriptor valid.
                self._swap_in(os.open(os.devnull, os.O_RDONLY))
            if failed:
                try:
                    self._reopen()
                    failed = False
                except InputError as error:
                    self._problem = str(error)

    def _failure(self) -> str:
        if code := lib.rr_iio_source_take_error(self.state):
            return f"{self._device.node}: {os.strerror(code)}"
        try:
            same = os.path.samestat(self._device.node.stat(), os.fstat(self.state.fd))
        except OSError:
            same = False
        return "" if same else f"{self._device.node} was unplugged"

    def _reopen(self) -> None:
        device, layout = self._find()  # its number may have changed
        if layout != self._layout:
            raise InputError(f"{device.node} came back with another layout or scale; run again")
        self._device = device
        lib.rr_iio_source_take_error(self.state)
        self._swap_in(self._start())
        self._reopenings += 1

    def _swap_in(self, fd: int) -> None:
        os.dup2(fd, self.state.fd, inheritable=False)
        os.close(fd)
