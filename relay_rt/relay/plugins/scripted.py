"""A method in Python, behind the same function that one in C has."""

import sys
import traceback
from collections import namedtuple
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import ModuleType, SimpleNamespace
from typing import Any

from relay_rt.base.errors import InputError, suggest
from relay_rt.base.files import decode
from relay_rt.relay.plugins.kernels import ffi, lib
from relay_rt.relay.plugins.plugin import Plugin, Setting, check_version

_VERDICTS = {None: lib.RRM_UNDECIDED, "stable": lib.RRM_STABLE, "unstable": lib.RRM_UNSTABLE}
_FIELDS = ffi.typeof("rrm_input").fields
_ARRAYS = [place for place, (_, field) in enumerate(_FIELDS) if field.type.kind == "array"]
_NAMES = [name for name, _ in _FIELDS]
Measurements = namedtuple("Measurements", _NAMES)  # type: ignore[misc]


class Output:
    """As `rrm_output`, but for `verdict`, which is a word, and `traces`, which go by name."""

    __slots__ = ("block_zone1", "block_zone2", "block_zone3", "traces", "verdict")

    def __init__(self, traces: tuple[str, ...]) -> None:
        self.block_zone1 = self.block_zone2 = self.block_zone3 = False
        self.verdict: str | None = None
        self.traces = dict.fromkeys(traces, 0.0)


@contextmanager
def _blamed(path: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        raise blame(path, error) from None


def blame(path: str, error: BaseException) -> InputError:
    """What went wrong, at the last line of the user's own that it passed."""
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == path]
    text = str(error)
    if isinstance(error, SyntaxError) and error.filename == path:
        lines, text = [error.lineno], error.msg
    if isinstance(error, AttributeError) and isinstance(error.obj, Measurements):
        text = f"there is no measurement {error.name}; {suggest(error.name or '', _NAMES)}"
    return InputError(f"{path}{f':{lines[-1]}' if lines else ''}: {type(error).__name__}: {text}")


@cache
def _module(path: str, source: bytes) -> ModuleType:
    module = ModuleType(f"relay_rt_plugin_{hash((path, source)) & 0xFFFFFFFF:x}")
    module.__file__ = path
    sys.modules[module.__name__] = module  # a dataclass looks its module up
    with _blamed(path):
        exec(compile(decode(source)[0], path, "exec", dont_inherit=True), vars(module))
    return module


def declared_in_python(path: str, source: bytes) -> Plugin:
    found = vars(_module(path, source))
    if not callable(getattr(found.get("Method"), "step", None)):
        raise InputError(f"{path}: has no class Method with a step; see `relay-rt new-method`")
    check_version(path, found.get("VERSION"))
    try:
        settings = tuple(
            Setting(name, float(usual), float(least), float(most), str(meaning))
            for name, (usual, least, most, meaning) in found.get("SETTINGS", {}).items()
        )
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            f'{path}: SETTINGS: write it as {{"name": (default, least, most, "meaning")}}'
        ) from None
    if not isinstance(traces := found.get("TRACES", ()), list | tuple):
        raise InputError(f"{path}: TRACES: write it as a list of names")
    name = found.get("NAME", Path(path).stem)
    return Plugin(path, source, "Python", name, settings, tuple(traces))


def scripted_method(
    plugin: Plugin, values: Mapping[str, float], on_error: Callable[[BaseException], None]
) -> tuple[Any, Any]:
    """An `rrm_method *`, and the callback that the caller must keep alive with it."""
    make, settings = _module(plugin.path, plugin.source).Method, SimpleNamespace(**values)
    method: Any = None
    output = Output(plugin.traces)

    def step(state: Any, seen: Any, _settings: Any, out: Any) -> None:
        nonlocal method, output
        begun = ffi.cast("bool *", state)
        if not begun[0]:
            method, output, begun[0] = make(), Output(plugin.traces), True
        row = [getattr(seen, name) for name in _NAMES]
        for place in _ARRAYS:
            row[place] = tuple(row[place])
        method.step(Measurements._make(row), settings, output)
        _give(output, plugin.traces, out)

    callback = ffi.callback(
        "void(void *, const rrm_input *, const double *, rrm_output *)",
        step,
        onerror=lambda _kind, error, trace: on_error(error.with_traceback(trace)),
    )
    return ffi.new("rrm_method *", {"state_size": 1, "step": callback}), callback


def _give(output: Output, names: tuple[str, ...], out: Any) -> None:
    if output.verdict not in _VERDICTS:
        raise ValueError(
            f'out.verdict is {output.verdict!r:.40}; give "stable", "unstable" or None'
        )
    if len(output.traces) > len(names):
        raise ValueError(f"out.traces has {list(output.traces)[-1]!r:.40}; add it to TRACES")
    out.block_zone1, out.block_zone2 = bool(output.block_zone1), bool(output.block_zone2)
    out.block_zone3, out.verdict = bool(output.block_zone3), _VERDICTS[output.verdict]
    for place, name in enumerate(names):
        out.traces[place] = float(output.traces[name])
