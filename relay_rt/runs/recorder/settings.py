"""The `[recorder]` table: how much of a live run's waveforms `--out` keeps."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from relay_rt.base.errors import suggest
from relay_rt.base.table import Table
from relay_rt.signals import INPUT_NAMES, SIGNAL_NAMES

_NAMES = SIGNAL_NAMES + INPUT_NAMES


def _check_name(name: object) -> object:
    if name not in _NAMES:
        raise ValueError(f"{name!r:.60} is no signal or input; {suggest(str(name), _NAMES)}")
    return name


class RecorderSettings(Table):
    whole_s: float = Field(
        60, ge=0, le=3600, description="The start of a run is kept whole for this long."
    )
    triggers: tuple[Annotated[str, BeforeValidator(_check_name)], ...] = Field(
        _NAMES, description="After that, a window is kept when one of these goes on or off."
    )
    before_s: float = Field(1, ge=0, le=60, description="A window's length before its trigger.")
    after_s: float = Field(3, ge=0, le=3600, description="Its length after its last trigger.")
