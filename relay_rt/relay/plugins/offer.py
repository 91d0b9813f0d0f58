"""Which plug-ins settings may name. Only a command line or a Python argument offers any."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING

from relay_rt.base.errors import InputError
from relay_rt.base.files import read_bytes
from relay_rt.relay.kernels import METHODS, lib

if TYPE_CHECKING:
    from relay_rt.relay.plugins.plugin import Plugin

Paths = str | PathLike[str] | Iterable[str | PathLike[str]]
_LIMIT_BYTES = 4 * 2**20
_MOST: int = lib.RR_MAX_LANES - len(METHODS)
_offered: ContextVar["Mapping[str, Plugin] | None"] = ContextVar("plugins", default=None)


def offered() -> "Mapping[str, Plugin]":
    return _offered.get() or {}


def method_names() -> list[str]:
    return [*METHODS, *offered()]


@contextmanager
def offering(plugins: "Mapping[str, Plugin]") -> Iterator[None]:
    """Settings that are checked inside may name these, and carry them from then on."""
    token = _offered.set({**offered(), **plugins})
    try:
        yield
    finally:
        _offered.reset(token)


def load_plugins(paths: Paths) -> "dict[str, Plugin]":
    plugins: dict[str, Plugin] = {}
    for path in [paths] if isinstance(paths, str | PathLike) else paths:
        plugin = _load(fspath(path))
        if (other := plugins.setdefault(plugin.name, plugin)).source != plugin.source:
            raise InputError(
                f"{plugin.path}: its method is named {plugin.name}, as is that of {other.path}; "
                "change the name in one"
            )
    if len(plugins) > _MOST:
        raise InputError(f"{len(plugins)} plug-ins are too many; give at most {_MOST}")
    return plugins


def _load(path: str) -> "Plugin":
    from relay_rt.relay.plugins.compiled import declared_in_c
    from relay_rt.relay.plugins.scripted import declared_in_python

    declared = {".c": declared_in_c, ".py": declared_in_python}.get(Path(path).suffix.lower())
    if declared is None:
        raise InputError(f"{path}: a plug-in is a .c or .py file; `relay-rt new-method` writes one")
    return declared(path, read_bytes(Path(path).expanduser(), _LIMIT_BYTES))
