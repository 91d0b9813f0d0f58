"""The errors that reach a user as a message, never as a traceback."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2
_MOST_SUGGESTED = 4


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
    # A name that lacks only its unit or its circuit is nearer than any spelling distance says.
    nearest = [name for name in names if name.startswith(f"{word}_")][:1]
    circuits = [name for name in names if re.fullmatch(rf"{re.escape(word)}-\d+", name)]
    nearest = nearest or circuits[:_MOST_SUGGESTED]
    nearest = nearest or get_close_matches(word, names, n=1)
    if nearest:
        return f"did you mean {' or '.join(names[name] for name in nearest)}?"
    return f"choose from {', '.join(names.values())}"
