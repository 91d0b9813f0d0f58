"""A record in a .zip (which some recorders call .ZIC) or a .gz. It is unpacked to scratch files."""

import gzip
import lzma
import shutil
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO

from relay_rt.base.errors import InputError
from relay_rt.records import is_record, open_record
from relay_rt.records.record import Record

_MOST_BYTES = 2**31  # unpacked
_MOST_MEMBERS = 10_000
# Records pack 3 to 50 times, and a file of one byte over and over a thousand times.
_MOST_PACKING, _ALWAYS_ALLOWED_BYTES = 200, 64 * 2**20
_CHUNK_BYTES = 2**20
_MOST_LISTED = 24
_ARCHIVES = (".zip", ".zic", ".gz")
_PARTNERS = {".cfg": (".dat", ".hdr"), ".dat": (".cfg", ".hdr")}
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, ValueError)


def check_unpacked(path: Path, size: int) -> None:
    packed = path.stat().st_size
    if size > min(_MOST_BYTES, max(_ALWAYS_ALLOWED_BYTES, _MOST_PACKING * packed)):
        raise InputError(
            f"{path}: unpacks to more than is allowed (2 GiB, or {_MOST_PACKING} times its size); "
            "if it is a record, give it unpacked, as COMTRADE or CSV"
        )


def through_scratch(
    path: Path, fill: Callable[[Path], tuple[Path, str]], read: Callable[[Path], Record]
) -> Record:
    """`fill` writes into a folder, and gives the file to read and what messages should call it."""
    folder = Path(tempfile.mkdtemp(prefix="relay-rt-"))
    try:
        file, label = fill(folder)
        try:
            record = read(file)
        except InputError as error:
            problem = str(error).replace(str(file), f"{path}: {label}")
            raise InputError(problem.replace(f"{folder}/", f"{path}: ")) from None
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    weakref.finalize(record.values, shutil.rmtree, folder, ignore_errors=True)
    return replace(record, path=path)


def choose_part(path: Path, kind: str, names: Sequence[str], wanted: str | int | None) -> int:
    """By name, with or without its folder and suffix, or by position."""
    if isinstance(wanted, int) and wanted <= len(names):
        return wanted - 1
    fitting = [
        k
        for k, name in enumerate(names)
        if wanted is None or str(wanted) in (name, PurePosixPath(name).name, Path(name).stem)
    ]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        problem = f"{len(fitting)} {kind}s could be meant; pick one, like --set record.stream="
        problem += str(fitting[0] + 1)
    else:
        problem = f"record.stream: there is no {kind} {wanted!r:.60}; give one of these"
    lines = [f"\n  {k}: {name!r}" for k, name in enumerate(names[:_MOST_LISTED], start=1)]
    raise InputError(
        f"{path}: {problem}{''.join(lines)}" + "\n  and more" * (len(names) > len(lines))
    )


def open_zip(
    path: Path, encoding: str | None, rate_hz: float | None, wanted: str | int | None
) -> Record:
    inner = wanted

    def fill(folder: Path) -> tuple[Path, str]:
        nonlocal inner
        try:
            files = _unzip(path, folder)
        except InputError:
            raise
        except (*_DAMAGE, RuntimeError, OSError) as error:
            raise InputError(f"{path}: cannot be unpacked ({error}); unpack it yourself") from None
        names = [name for name, file in files.items() if is_record(file)]
        # With no other, a table may be a .txt or an .out.
        names = names or [name for name in files if name.lower().endswith((".txt", ".out"))]
        if not names:
            raise InputError(f"{path}: holds no known kind of record; unpack it, and look")
        if len(names) > 1:
            names, inner = [names[choose_part(path, "record", names, wanted)]], None
        return files[names[0]], names[0]

    return through_scratch(path, fill, lambda file: open_record(file, encoding, rate_hz, inner))


def _unzip(path: Path, folder: Path) -> dict[str, Path]:
    """A member's own folders are never made, so none can land outside `folder`."""
    files: dict[str, Path] = {}
    homes: dict[PurePosixPath, Path] = {}
    with zipfile.ZipFile(path) as archive:
        if len(members := archive.infolist()) > _MOST_MEMBERS:
            raise InputError(f"{path}: holds over {_MOST_MEMBERS} files; unpack the one you want")
        check_unpacked(path, sum(member.file_size for member in members))
        for member in sorted(members, key=lambda member: member.filename):
            name = PurePosixPath(member.filename.replace("\\", "/"))
            if (
                "__MACOSX" in name.parts
                or member.is_dir()
                or name.suffix.lower() in ("", *_ARCHIVES)
            ):
                continue
            if member.flag_bits & 1:
                raise InputError(f"{path}: needs a password; unpack it yourself")
            home = homes.setdefault(name.parent, folder / str(len(homes)))
            home.mkdir(exist_ok=True)
            files[str(name)] = home / name.name
            with archive.open(member) as source:
                _copy(path, source, home / name.name)
    return files


def open_gzip(
    path: Path, encoding: str | None, rate_hz: float | None, wanted: str | int | None
) -> Record:
    name = Path(path.stem)
    if name.suffix.lower() in ("", ".tar", *_ARCHIVES):
        raise InputError(f"{path}: its name should say what it holds, like a.csv.gz; unpack it")

    def fill(folder: Path) -> tuple[Path, str]:
        _gunzip(path, folder / name)
        partners = [name.stem + suffix for suffix in _PARTNERS.get(name.suffix.lower(), ())]
        for file in path.parent.iterdir() if partners else ():
            if file.name.casefold() in map(str.casefold, partners):
                (folder / file.name).symlink_to(file.absolute())
        for file in path.parent.iterdir() if partners else ():
            is_partner = file.stem.casefold() in map(str.casefold, partners)
            if is_partner and file.suffix.lower() == ".gz" and not (folder / file.stem).exists():
                _gunzip(file, folder / file.stem)
        return folder / name, str(name)

    return through_scratch(path, fill, lambda file: open_record(file, encoding, rate_hz, wanted))


def _gunzip(path: Path, target: Path) -> None:
    try:
        with gzip.open(path) as source:
            _copy(path, source, target)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{path}: cannot be unpacked ({error}); copy it again") from None


def _copy(path: Path, source: IO[bytes] | BufferedIOBase, target: Path) -> None:
    with target.open("xb") as file:
        while chunk := source.read(_CHUNK_BYTES):
            check_unpacked(path, file.tell() + len(chunk))
            file.write(chunk)
