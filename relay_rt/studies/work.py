"""What the workers and the journal need of a job, be it a study's case or a screen's fault."""

import hashlib
from collections.abc import Callable, Generator, Sequence
from functools import cache
from pathlib import Path
from typing import Any, Protocol

# By part, which in a study is a method: {"values": {name: value}} or {"error": text}.
Answer = dict[str, dict[str, Any]]
Answers = Generator[tuple[int, Answer], None, None]  # with each job's place, in any order
_PACKAGE = Path(__file__).parents[1]


class Work(Protocol):
    """It is pickled, and holds all that decides its answer."""

    def run(self) -> Answer:
        """It never raises: a job that fails must not stop the others."""

    def failed(self, error: str) -> Answer: ...

    def key(self) -> str:
        """From `content_key`."""

    def shape(self) -> dict[str, set[str]]:
        """The names of the values in each part of a whole answer."""


Spread = Callable[[Sequence[Work]], Answers]


@cache
def source_digest() -> str:
    files = sorted(_PACKAGE.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()


@cache
def _file_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""  # playing it will say what is wrong


def content_key(content: object, files: Sequence[Path] = ()) -> str:
    """It changes with anything that could change a result, relay-rt's own code included."""
    digests = map(_file_digest, [*sorted(_PACKAGE.glob("_kernels*.so")), *files])
    return hashlib.sha256(repr((content, source_digest(), *digests)).encode()).hexdigest()[:24]
