"""The relay as Python sees it: blocks of samples in, events and traces out."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relay_rt.base.errors import InputError
from relay_rt.relay.events import Decoder, Event
from relay_rt.relay.kernel_setup import add_lane, make_setup, plugin_lane
from relay_rt.relay.kernels import METHODS, ffi, lib
from relay_rt.relay.settings import RelaySettings
from relay_rt.relay.traces import Traces, name_traces
from relay_rt.signals import INPUT_NAMES

LEAST_RATE_HZ = 600
MOST_RATE_HZ = 100_000
_CHANGE_ROOM = 256
_TRACE_ROOM = 4096


@dataclass(frozen=True)
class Result:
    """What a stretch of samples gave. Each trace has a value for each time in `traces["t"]`.

    With `swing.compare`, `compared` has each method's events, the supervising method's first.
    """

    events: list[Event]
    traces: Traces
    compared: dict[str, list[Event]] = field(default_factory=dict)

    @staticmethod
    def join(results: Iterable["Result"]) -> "Result":
        """Successive results of one relay, as one."""
        parts = list(results)
        names = parts[0].traces if parts else ()
        traces = {name: np.concatenate([part.traces[name] for part in parts]) for name in names}
        compared = {
            method: [event for part in parts for event in part.compared[method]]
            for method in (parts[0].compared if parts else ())
        }
        return Result([event for part in parts for event in part.events], traces, compared)


class CoreRelay:
    """The kernels, under settings that have been checked."""

    def __init__(self, checked: RelaySettings, rate_hz: float, *, traces: bool = True) -> None:
        if not LEAST_RATE_HZ <= rate_hz <= MOST_RATE_HZ:
            raise InputError(
                f"rate_hz: {rate_hz:g} is outside {LEAST_RATE_HZ} to {MOST_RATE_HZ} samples "
                "a second; resample the data"
            )
        self._rate_hz = float(rate_hz)
        self._tracing = traces
        self._handle = ffi.new("rr_relay *")
        lib.rr_relay_init(self._handle, make_setup(checked, self._rate_hz))
        self._methods = checked.swing.running
        self._compared = self._methods if checked.swing.compare else []
        self._plugins = {
            name: plugin_lane(name, checked) for name in self._methods if name not in METHODS
        }
        self._states: list[Any] = []
        self._trace_names: list[str] = []
        for name in self._methods:
            if lane := self._plugins.get(name):
                handle, values, names = (
                    lane.method,
                    [0.0] * lib.RR_MAX_METHOD_SETTINGS,
                    list(lane.plugin.traces),
                )
            else:
                method = METHODS[name]
                handle, names = method.handle, method.trace_names
                values = method.setting_values(getattr(checked.swing, name, None))
            self._states.append(add_lane(self._handle, handle, values))
            self._trace_names += [f"{name}.{trace}" for trace in names]
        self._decoders = [Decoder(self._rate_hz) for _ in self._methods]

    @classmethod
    def _meter(
        cls,
        frequency_hz: float,
        voltage_kv: float,
        rate_hz: float,
        rotation: str = "abc",
        traces: bool = True,
    ) -> Self:
        """A relay with its zones off, for a record that came without settings."""
        # Only the DC filter uses this line: it has a usual angle, and a size to suit the voltage.
        ohm = min(max(voltage_kv / 5, 0.1), 1000)
        z, zone = {"r": ohm / 10, "x": ohm}, {"reach_ohm": ohm, "delay_s": 0}
        line = {"frequency_hz": frequency_hz, "voltage_kv": voltage_kv, "rotation": rotation}
        settings = {"line": line | {"z1_ohm": z, "z0_ohm": z}, "swing": {"method": "none"}}
        zones = dict.fromkeys(("zone1", "zone2", "zone3"), zone)
        relay = cls(RelaySettings.model_validate({**settings, **zones}), rate_hz, traces=traces)
        relay._handle.setup.reach = [0.0] * lib.RR_ZONES
        return relay

    def process(self, samples: ArrayLike, inputs: ArrayLike | None = None) -> Result:
        """Step through rows of va vb vc ia ib ic, in primary volts and amperes. NaN is missing.

        `inputs` is a word for each row, or one for all: the sum of 1 for BREAKER_OPEN, 2 for
        EXTERNAL_BLOCK, 4 for RESET, 8 for FAULT and 16 for RECEIVE; the reference has the rest.
        If the recloser's checks need vs, it is a seventh column.
        """
        block = _as_block(samples, self._handle.setup.channels)
        words = ffi.NULL if inputs is None else _as_words(inputs, len(block))
        start = ffi.from_buffer("float[]", block)
        changes = ffi.new("rr_change[]", _CHANGE_ROOM)
        rows = np.empty((_TRACE_ROOM, self._handle.trace_width), np.float32)
        numbers = np.empty(_TRACE_ROOM, np.int64)
        capture = ffi.new("rr_capture *", {"changes": changes})
        if self._tracing:
            capture.traces = ffi.cast("float *", rows.ctypes.data)
            capture.trace_samples = ffi.cast("int64_t *", numbers.ctypes.data)

        parts: list[Result] = []
        done = 0
        while done < len(block) or not parts:
            capture.change_count = capture.trace_count = 0
            done += lib.rr_loop_play(
                self._handle,
                start + block.shape[1] * done,
                words + done if words else words,
                len(block) - done,
                capture,
                _CHANGE_ROOM,
                len(rows),
            )
            self._check()
            count = capture.trace_count
            traces = self._name_traces(rows[:count], numbers[:count]) if self._tracing else {}
            lanes: list[list[Event]] = [[] for _ in self._methods]
            for change in changes[0 : capture.change_count]:
                lanes[change.lane] += self._decode(change)
            compared = dict(zip(self._compared, lanes, strict=False))
            parts.append(Result(list(lanes[0]), traces, compared))
        return parts[0] if len(parts) == 1 else Result.join(parts)

    def _check(self) -> None:
        """Raise if a plug-in has failed."""
        for lane in self._plugins.values():
            lane.check()

    def _decode(self, change: Any) -> list[Event]:
        """The events in a lane's next `rr_change`."""
        return self._decoders[int(change.lane)].events(change)

    def _name_traces(self, rows: NDArray[np.float32], samples: NDArray[np.int64]) -> Traces:
        setup = self._handle.setup
        return name_traces(
            samples / self._rate_hz, rows, setup.base_v, setup.base_ohm, self._trace_names
        )


def _as_block(samples: ArrayLike, channels: int) -> NDArray[np.float32]:
    try:
        given = np.asarray(samples)
        if given.dtype.kind not in "fiu":
            raise TypeError
    except (TypeError, ValueError):
        raise InputError("samples: give an array of real numbers, with NaN for a gap") from None
    if given.ndim != 2 or given.shape[1] != channels:
        more = ", and vs for recloser.close_on" if channels > 6 else ""
        raise InputError(
            f"samples: the shape is {given.shape}; give one row a sample, "
            f"of va vb vc ia ib ic{more}"
        )
    with np.errstate(over="ignore"):  # too large for float32 is as missing as infinity
        return np.ascontiguousarray(given, np.float32)


def _as_words(inputs: ArrayLike, count: int) -> Any:
    """A `uint32_t[]` of that length."""
    try:
        given = np.broadcast_to(inputs, count)
        if count and (given.dtype.kind not in "iu" or (given >> len(INPUT_NAMES)).any()):
            raise ValueError
    except ValueError:
        raise InputError(
            f"inputs: give a whole number from 0 to {lib.RR_ALL_INPUTS}, "
            f"or one for each of the {count} samples"
        ) from None
    return ffi.from_buffer("uint32_t[]", np.ascontiguousarray(given, np.uint32))
