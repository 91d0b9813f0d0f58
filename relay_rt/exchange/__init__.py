"""Other programs' files, turned into ours."""

from collections.abc import Sequence
from pathlib import Path

from relay_rt.base.errors import InputError
from relay_rt.exchange import cases, relays
from relay_rt.exchange.imported import Imported, Ratios


def import_files(paths: Sequence[Path], ratios: Ratios | None = None) -> Imported:
    suffixes = [path.suffix.lower() for path in paths]
    if suffixes[0] in relays.SUFFIXES:
        return relays.import_relay(paths, ratios or Ratios())
    if suffixes[0] not in cases.SUFFIXES:
        known = ", ".join((*cases.SUFFIXES, *relays.SUFFIXES))
        raise InputError(
            f"{paths[0]}: not a kind of file that can be imported; give one of {known}"
        )
    for path, suffix in zip(paths, suffixes, strict=True):
        if suffix not in cases.SUFFIXES:
            raise InputError(
                f"{path}: does not go with {paths[0].name}; give only {', '.join(cases.SUFFIXES)}"
            )
    if ratios and (ratios.ct or ratios.vt):
        raise InputError(f"{paths[0]}: a case has no CT or VT; leave the ratios out")
    return cases.import_case(paths)
