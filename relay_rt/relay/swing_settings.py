"""The [swing] table: which method supervises the trip, and each method's own settings."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator
from pydantic_core import PydanticCustomError

from relay_rt.base.errors import suggest
from relay_rt.base.table import Table
from relay_rt.relay.kernels import METHODS
from relay_rt.relay.method_settings import Blinder, Dvdt, Fzc, Superimposed, Tmf
from relay_rt.relay.plugins.offer import method_names, offered

if TYPE_CHECKING:
    from relay_rt.relay.plugins.plugin import Plugin


class UsedPlugin(Table):
    file: str = Field(max_length=255, description="Its file's name. Nothing is loaded from it.")
    sha256: str = Field(pattern="^[0-9a-f]{64}$", description="The hash of that file.")
    settings: dict[str, float] = Field({}, description="Those that it ran with.")


def _refuse(key: str, problem: str) -> PydanticCustomError:
    return PydanticCustomError("bad_key", "{problem}", {"key": key, "problem": problem})


def _used(plugin: "Plugin", given: object, recorded: object) -> dict[str, Any]:
    """A saved run's values stand in for the defaults, where the method still has their keys."""
    if not isinstance(given, Mapping):
        raise _refuse(plugin.name, f"should be a table of keys, not {given!r:.60}")
    known = {each.name: each for each in plugin.settings}
    for key in given.keys() - known.keys():
        hint = suggest(str(key), known) if known else f"{plugin.path} declares none"
        raise _refuse(f"{plugin.name}.{key}", f"unknown key; {hint}")
    saved = recorded.get("settings") if isinstance(recorded, Mapping) else None
    chosen = {**(saved if isinstance(saved, Mapping) else {}), **given}
    values = {key: chosen.get(key, each.usual) for key, each in known.items()}
    for key, value in values.items():
        least, most = known[key].least, known[key].most
        if not (isinstance(value, int | float) and least <= value <= most):
            problem = f"should be a number from {least:g} to {most:g}, not {value!r:.60}"
            raise _refuse(f"{plugin.name}.{key}", problem)
    return {"file": Path(plugin.path).name, "sha256": plugin.sha256, "settings": values}


class Tzb(Fzc):
    release_unstable: bool = Field(False, description="Let zone 3 trip on an unstable swing.")
    printed_formula: bool = Field(
        False, description="Use the paper's speed formula, which changes sign at 90 degrees."
    )


class Swing(Table):
    method: str = Field(
        "auto", description=f"The method that supervises: {', '.join(METHODS)}, or a plug-in's."
    )
    compare: Literal["all"] | tuple[str, ...] = Field(
        (), description='Methods that run beside it and drive no contact: a list, or "all".'
    )
    tzb: Tzb = Field(default_factory=Tzb, description="For the `tzb` method.")
    fzc: Fzc = Field(default_factory=Fzc, description="For the `fzc` method.")
    superimposed: Superimposed = Field(
        default_factory=Superimposed, description="For the `superimposed` method."
    )
    blinder: Blinder = Field(default_factory=Blinder, description="For the `blinder` method.")
    tmf: Tmf = Field(default_factory=Tmf, description="For the `tmf` method.")
    dvdt: Dvdt = Field(default_factory=Dvdt, description="For the `dvdt` method.")
    plugins: dict[str, UsedPlugin] = Field(
        {}, description="Written by --out, for each plug-in. Set its keys under `[swing.NAME]`."
    )
    _loaded: "Mapping[str, Plugin]" = PrivateAttr({})

    @property
    def loaded(self) -> "Mapping[str, Plugin]":
        """The plug-ins that were on offer when this was checked."""
        return self._loaded

    @property
    def running(self) -> list[str]:
        """One for each lane, the supervising one first."""
        others = (*METHODS, *self._loaded) if self.compare == "all" else self.compare
        return list(dict.fromkeys([self.method, *others]))

    @model_validator(mode="before")
    @classmethod
    def _take_plugins(cls, data: object) -> object:
        if not isinstance(data, Mapping):
            return data
        own, recorded = dict(data), data.get("plugins", {})
        if not isinstance(recorded, Mapping):
            return data
        used = {
            name: _used(plugin, own.pop(name, {}), recorded.get(name))
            for name, plugin in offered().items()
        }
        known = [*method_names(), *map(str, recorded)]
        compared = own.get("compare", ())
        named = (
            [("compare", name) for name in compared] if isinstance(compared, list | tuple) else []
        )
        for key, name in [("method", own.get("method", "auto")), *named]:
            if isinstance(name, str) and name not in known:
                hint = f"{suggest(name, known)} (One of your own needs --plugin FILE.)"
                raise _refuse(key, f"{name[:40]!r} is not a method; {hint}")
        return own | {"plugins": {**recorded, **used}}

    @model_validator(mode="after")
    def _keep_plugins(self) -> Self:
        self._loaded = self._loaded or offered()
        return self

    @field_validator("compare", mode="before")
    @classmethod
    def _check_compare(cls, names: object) -> object:
        is_list = isinstance(names, list | tuple) and all(isinstance(n, str) for n in names)
        if not (names == "all" or is_list):
            raise ValueError('should be "all", or a list of names such as ["tzb", "none"]')
        return names
