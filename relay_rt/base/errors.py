"""The errors that reach a user as a message, never as a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2


class InputError(ValueError):
    """Bad settings, records or arguments. The message names the place and the fix."""


class RunError(RuntimeError):
    """Something failed while running, through no fault of the input."""


class LinkError(Exception):
    """A device could not be reached, or refused. The text is shown to the user."""


class RefusedError(LinkError):
    """The device is there and refused one request, so others may still work."""


class GaveWayError(LinkError):
    """A request's overdue answer was given up for a trip. The device may be well."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest right one, or else all of them."""
    names = {name.casefold(): name for name in known}
    word = word.casefold()
    # A key that lacks only its unit is nearer than any spelling distance says.
    nearest = [name for name in names if name.startswith(f"{word}_")]
    nearest = nearest or get_close_matches(word, names, n=1)
    if nearest:
        return f"did you mean {names[nearest[0]]}?"
    return f"choose from {', '.join(names.values())}"
