"""A plug-in at work in one relay, and what becomes of it when it fails."""

import signal
import threading
import time
from collections.abc import Mapping
from typing import Any
from weakref import WeakKeyDictionary

from relay_rt.base.errors import InputError, RunError
from relay_rt.relay.plugins.compiled import loaded_method
from relay_rt.relay.plugins.kernels import ffi, lib
from relay_rt.relay.plugins.plugin import Plugin
from relay_rt.relay.plugins.scripted import blame, scripted_method

# Counted in looks, so that a host that stalls as a whole is not taken for a step that does.
_LOOK_S, _MOST_LOOKS = 0.1, 10
_watched: WeakKeyDictionary["Lane", tuple[int, int]] = WeakKeyDictionary()  # its call, and looks
_watchdog: list[threading.Thread] = []
_lock = threading.Lock()


class Lane:
    """`method` is an `rr_swing_method *`, valid while this lives."""

    def __init__(self, plugin: Plugin, values: Mapping[str, float], fixed: Mapping[str, Any]):
        """`fixed` has the fields of `rrm_input` that come from the settings."""
        self.plugin = plugin
        self.handle = handle = ffi.new(
            "rr_plugin_lane *", {"settings": [*values.values()], "seen": dict(fixed)}
        )
        self._errors: list[BaseException] = []
        errors = self._errors

        def on_error(error: BaseException) -> None:
            errors.append(error)
            handle.failure = lib.RR_PLUGIN_RAISED

        if plugin.language == "C":
            self._code = (loaded_method(plugin.path, plugin.source), None)
            lib.rr_plugin_guard_install()
            _watch(self)
        else:
            self._code = scripted_method(plugin, values, on_error)
        self._traces = ffi.new("char[]", " ".join(plugin.traces).encode())
        lib.rr_plugin_lane_init(handle, self._code[0], self._traces)
        self.method = ffi.addressof(handle, "method")

    def check(self) -> None:
        if not (failure := self.handle.failure):
            return
        when = f"at {self.handle.seen.t_s:.4f} s"
        if self._errors and isinstance(self._errors[0], KeyboardInterrupt):
            raise self._errors[0]
        if self._errors:
            raise InputError(f"{blame(self.plugin.path, self._errors[0])} ({when})")
        if failure == lib.RR_PLUGIN_STUCK:
            raise RunError(f"{self.plugin.path}: its step {when} never ended; look at its loops")
        raise RunError(
            f"{self.plugin.path}: crashed with {signal.Signals(failure).name} {when}; "
            "to find the line, play a record under gdb"
        )


def _watch(lane: Lane) -> None:
    with _lock:
        _watched[lane] = (0, 0)
        if not (_watchdog and _watchdog[0].is_alive()):  # a fork leaves it behind
            _watchdog[:] = [threading.Thread(target=_look_on, name="plug-ins", daemon=True)]
            _watchdog[0].start()


def _look_on() -> None:
    while True:
        time.sleep(_LOOK_S)
        with _lock:
            if not _look():
                _watchdog.clear()
                return


def _look() -> bool:
    """Whether any lane is left."""
    for lane, (last, looks) in list(_watched.items()):
        call = lib.rr_plugin_calls(lane.handle)
        _watched[lane] = (call, looks + 1 if call == last else 0)
        if call == last and looks >= _MOST_LOOKS:
            lib.rr_plugin_interrupt(lane.handle, call)
    return bool(_watched)
