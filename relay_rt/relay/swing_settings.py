"""The [swing] table: which method supervises the trip, and each method's own settings."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field, field_validator

from relay_rt.base.errors import suggest
from relay_rt.base.table import Table
from relay_rt.relay.kernels import METHODS
from relay_rt.relay.method_settings import Blinder, Dvdt, Fzc, Superimposed, Tmf

if TYPE_CHECKING:
    MethodName = str
else:
    MethodName = Literal[tuple(METHODS)]


class Tzb(Fzc):
    release_unstable: bool = Field(False, description="Let zone 3 trip on an unstable swing.")
    printed_formula: bool = Field(
        False, description="Use the paper's speed formula, which changes sign at 90 degrees."
    )


class Swing(Table):
    method: MethodName = Field("auto", description="The method that supervises.")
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

    @field_validator("compare", mode="before")
    @classmethod
    def _check_compare(cls, names: object) -> object:
        if names == "all":
            return names
        if not isinstance(names, list | tuple) or not all(isinstance(n, str) for n in names):
            raise ValueError('should be "all", or a list of names such as ["tzb", "none"]')
        for name in names:
            if name not in METHODS:
                raise ValueError(f"{name[:40]!r} is not a method; {suggest(name, METHODS)}")
        return names
