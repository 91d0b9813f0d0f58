"""A plug-in's text, and what it declares. It holds no code that is loaded, so it can travel."""

import hashlib
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from relay_rt.base.errors import InputError
from relay_rt.relay.kernels import METHODS
from relay_rt.relay.plugins.kernels import lib

INTERFACE = 1
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,31}")
_TAKEN = (*METHODS, "all", "method", "compare", "plugins")


@dataclass(frozen=True)
class Setting:
    name: str
    usual: float
    least: float
    most: float
    meaning: str


@dataclass(frozen=True)
class Plugin:
    path: str  # as the user gave it
    source: bytes
    language: Literal["C", "Python"]
    name: str
    settings: tuple[Setting, ...]
    traces: tuple[str, ...]

    def __post_init__(self) -> None:
        try:
            check_method_name(self.name)
            _check_names("setting", [each.name for each in self.settings], lib.RRM_MAX_SETTINGS)
            _check_names("trace", self.traces, lib.RRM_MAX_TRACES)
            for each in self.settings:
                if not (each.least <= each.usual <= each.most and math.isfinite(each.usual)):
                    raise InputError(
                        f"the setting {each.name} has the default {each.usual:g}, which is not "
                        f"from {each.least:g} to {each.most:g}; give the default, least and most"
                    )
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.source).hexdigest()


def check_version(path: str, version: object) -> None:
    if version != INTERFACE:
        raise InputError(
            f"{path}: is for version {version!r:.20} of the interface, and this relay-rt has "
            f"{INTERFACE}; say {INTERFACE}, or upgrade"
        )


def check_method_name(name: str) -> None:
    _check_names("method", [name], 1)
    if name in _TAKEN:
        raise InputError(f"the name {name} is taken; give the method another")


def _check_names(kind: str, names: Sequence[object], most: int) -> None:
    if len(names) > most:
        raise InputError(f"{len(names)} {kind}s are too many; keep {most}")
    for name in names:
        if not (isinstance(name, str) and _NAME.fullmatch(name)):
            raise InputError(
                f"{name!r:.40} cannot name a {kind}; use up to 32 letters, digits, - and _, "
                "beginning with a letter"
            )
        if names.count(name) > 1:
            raise InputError(f"two {kind}s are named {name}; rename one")
