"""The names of the binary inputs, as the tables of settings take them."""

from collections.abc import Iterable
from typing import Annotated

from pydantic import BeforeValidator

from relay_rt.base.errors import suggest
from relay_rt.signals import INPUT_BITS


def _check_name(name: object) -> object:
    if not isinstance(name, str) or name not in INPUT_BITS:
        raise ValueError(f"{name!r:.60} is no input; {suggest(str(name), INPUT_BITS)}")
    return name


InputName = Annotated[str, BeforeValidator(_check_name)]


def input_word(names: Iterable[str]) -> int:
    return sum(INPUT_BITS[name] for name in set(names))
