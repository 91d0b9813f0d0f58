"""A method in C: compiled once for each content, and loaded."""

import ctypes
import hashlib
import os
import platform
import shlex
import subprocess
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from relay_rt.base.errors import InputError
from relay_rt.base.files import decode
from relay_rt.relay.plugins.kernels import ffi, lib
from relay_rt.relay.plugins.plugin import Plugin, Setting, check_version

_PACKAGE = Path(__file__).resolve().parents[2]
_IN_WHEEL, _IN_CHECKOUT = _PACKAGE / "include", _PACKAGE.parent / "c_kernels/plugins/include"
_HEADER = (_IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT) / "relay_rt_method.h"
_FLAGS = (
    *("-std=gnu11", "-O2", "-g", "-fPIC", "-shared", "-Wall"),
    "-ffp-contract=off",  # or events would depend on the processor
    "-Werror=implicit-function-declaration",
    "-Werror=incompatible-pointer-types",
    "-Wl,-z,now,-Bsymbolic",  # no symbol is looked up on the tick, or taken from elsewhere
    "-Wl,--no-undefined",
)
_LONGEST_COMPILE_S = 120
_MOST_MESSAGE_LINES = 40


def declared_in_c(path: str, source: bytes) -> Plugin:
    method = loaded_method(path, source)
    settings = tuple(
        Setting(_text(each.name), each.usual, each.least, each.most, _text(each.meaning))
        for each in method.settings
        if each.name
    )
    traces = tuple(_text(name) for name in method.traces if name)
    return Plugin(path, source, "C", _text(method.name) or Path(path).stem, settings, traces)


@cache
def loaded_method(path: str, source: bytes) -> Any:
    """An `rrm_method *`, valid for as long as the process lasts."""
    library = _library(path, source)
    try:
        address = ctypes.addressof(ctypes.c_int.in_dll(library, "rrm_plugin"))
    except ValueError:
        raise InputError(f"{path}: has no rrm_plugin; define one, and not as static") from None
    method = ffi.cast("rrm_method *", address)
    check_version(path, method.version)
    if not method.step:
        raise InputError(f"{path}: rrm_plugin has no step; set .step")
    if method.state_size > lib.RRM_MAX_STATE_BYTES:
        raise InputError(
            f"{path}: its state is {method.state_size:,} bytes; "
            f"keep it to {lib.RRM_MAX_STATE_BYTES:,}"
        )
    return method


def _text(pointer: Any) -> str:
    return str(ffi.string(pointer).decode(errors="replace")) if pointer else ""


def _library(path: str, source: bytes) -> ctypes.CDLL:
    compiler = shlex.split(os.environ.get("CC") or "cc")
    content = repr((source, _HEADER.read_bytes(), compiler, _FLAGS, platform.machine()))
    name = f"{hashlib.sha256(content.encode()).hexdigest()}.so"
    if folder := _cache_folder():
        with suppress(OSError):  # it is not there yet, or is damaged
            return ctypes.CDLL(str(folder / name))
    with TemporaryDirectory(prefix="relay-rt-", dir=folder) as scratch:
        built = Path(scratch, name)
        _compile(compiler, path, source, built)
        try:
            return ctypes.CDLL(str(built.replace(folder / name) if folder else built))
        except OSError as error:
            raise InputError(
                f"{path}: compiled, but cannot be loaded: {error}; "
                "set XDG_CACHE_HOME to a folder that programs may run from"
            ) from None


def _cache_folder() -> Path | None:
    """None unless it is ours alone, since what lies in it is run."""
    with suppress(OSError, RuntimeError):
        home = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute()
        (folder := home / "relay-rt/plugins").mkdir(mode=0o700, parents=True, exist_ok=True)
        found = folder.stat()
        if (
            found.st_uid == os.geteuid()
            and not found.st_mode & 0o022
            and os.access(folder, os.W_OK)
        ):
            return folder
    return None


def _compile(compiler: list[str], path: str, source: bytes, built: Path) -> None:
    """From a copy, so that the method is all in the one file that its hash is of."""
    shown = "".join(f"\\{byte:03o}" for byte in os.fsencode(path))
    copy = built.with_suffix(".c")
    copy.write_bytes(f'#line 1 "{shown}"\n'.encode() + decode(source)[0].encode())
    command = [*compiler, *_FLAGS, "-I", str(_HEADER.parent), str(copy), "-o", str(built), "-lm"]
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=_LONGEST_COMPILE_S
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise InputError(
            f"{path}: cannot run {compiler[0]}: {error}; install a C compiler, or name one in CC"
        ) from None
    said = "\n".join(done.stderr.replace(str(copy), path).splitlines()[:_MOST_MESSAGE_LINES])
    if done.returncode:
        raise InputError(f"{path}: does not compile:\n{said}")
    if said:
        print(said, file=sys.stderr)
