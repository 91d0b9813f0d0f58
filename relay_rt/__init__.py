"""A real-time distance relay with third-zone blocking.

The names in `__all__` are the whole public interface; every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from relay_rt.base.errors import InputError, RunError
    from relay_rt.relay.events import Event
    from relay_rt.relay.relay import Result
    from relay_rt.runs.live.api import run
    from relay_rt.runs.relay import Relay
    from relay_rt.views.playback import play

__all__ = ["Event", "InputError", "Relay", "Result", "RunError", "play", "run"]

# Imported on first use, so that `relay-rt --help` does not wait for NumPy.
_HOMES = {
    "Event": "relay.events",
    "InputError": "base.errors",
    "Relay": "runs.relay",
    "Result": "relay.relay",
    "RunError": "base.errors",
    "play": "views.playback",
    "run": "runs.live.api",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'relay_rt' has no attribute {name!r}")
    return getattr(import_module(f"relay_rt.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
