"""c_kernels/relay, compiled, with its table of swing methods."""

import math
from dataclasses import dataclass
from typing import Any

from relay_rt._kernels import ffi, lib

__all__ = ["METHODS", "ffi", "lib"]


@dataclass(frozen=True)
class Method:
    """A swing method as the kernels describe it."""

    handle: Any
    setting_names: list[str]
    trace_names: list[str]

    def setting_values(self, table: object) -> list[float]:
        values = (getattr(table, name) for name in self.setting_names)
        given = [math.nan if value is None else float(value) for value in values]
        return given + [math.nan] * (int(lib.RR_MAX_METHOD_SETTINGS) - len(given))


def _read_methods() -> dict[str, Method]:
    methods: dict[str, Method] = {}
    while handle := lib.rr_swing_method_at(len(methods)):
        name, settings, traces = (
            ffi.string(text).decode() for text in (handle.name, handle.settings, handle.traces)
        )
        methods[name] = Method(handle, settings.split(), traces.split())
    return methods


METHODS = _read_methods()
