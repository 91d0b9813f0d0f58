"""Other programs' files, turned into ours."""

from collections.abc import Callable, Sequence
from pathlib import Path

from relay_rt.base.errors import InputError
from relay_rt.exchange import cases
from relay_rt.exchange.imported import Imported

# Each kind of file: its suffixes, and what turns such files into one of ours.
_KINDS: dict[tuple[str, ...], Callable[[Sequence[Path]], Imported]] = {
    cases.SUFFIXES: cases.import_case,
}


def import_files(paths: Sequence[Path]) -> Imported:
    for suffixes, convert in _KINDS.items():
        if paths[0].suffix.lower() in suffixes:
            for path in paths:
                if path.suffix.lower() not in suffixes:
                    raise InputError(
                        f"{path}: does not go with {paths[0].name}; give only {', '.join(suffixes)}"
                    )
            return convert(paths)
    known = ", ".join(suffix for suffixes in _KINDS for suffix in suffixes)
    raise InputError(f"{paths[0]}: not a kind of file that can be imported; give one of {known}")
