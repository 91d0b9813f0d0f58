"""Compile the kernels into `relay_rt._kernels`. The same headers feed the compiler and cffi.

`pip install` uses `builder`; running this file rebuilds the module in place. Python sees what
`<room>/<room>.h` declares or includes, and every header of a link or of a part of the relay, so
those hold declarations and integer constants only. Inline helpers live in headers of their own.
"""

import re
import shutil
import tempfile
from pathlib import Path

from cffi import FFI

KERNELS = Path(__file__).resolve().parent
ROOMS = ("relay", "plant", "tick", "links", "plugins", "bench")
FIRMWARE = KERNELS.parent / "firmware_bridge"
# The bridge's protocol is compiled into both of its ends.
FOLDERS = (*(KERNELS / room for room in ROOMS), FIRMWARE / "protocol")
FLAGS = [
    "-std=c11",
    "-O3",
    "-fno-math-errno",
    "-ffp-contract=off",  # fused multiply-adds would make events depend on the processor
    "-fno-trapping-math",  # lets the compiler choose between two values without a branch
    "-fvisibility=hidden",
    "-flto",
    "-fno-wrapv",  # Python's own flags turn it on, which slows loops; nothing here overflows
    "--param=max-inline-insns-auto=400",  # a point is many small calls
    "--param=inline-unit-growth=300",
]
_INCLUDE = re.compile(r'#include "(.+)"')
_INTEGER_DEFINE = re.compile(r"#define \w+ +\(?-?(0x\w+|\d+)\)?( |$)")


def _declarations(header: Path, seen: set[Path]) -> str:
    """A header as cffi can read it: its own includes pasted once, other directives dropped."""
    if header in seen:
        return ""
    seen.add(header)
    lines = []
    for line in header.read_text(encoding="utf-8").splitlines():
        if included := _INCLUDE.match(line):
            root = FIRMWARE if included[1].startswith("protocol/") else KERNELS
            lines.append(_declarations(root / included[1], seen))
        elif not line.startswith("#") or _INTEGER_DEFINE.match(line):
            lines.append(line)
    return "\n".join(lines)


def _from_root(pattern: str) -> list[str]:
    paths = (path for folder in FOLDERS for path in folder.rglob(pattern))
    return sorted(str(path.relative_to(KERNELS.parent)) for path in paths)


def _make_builder() -> FFI:
    headers = [f"{room}/{room}.h" for room in ROOMS if room != "links"]
    parts = [*KERNELS.glob("links/**/*.h"), *KERNELS.glob("relay/*/**/*.h")]
    parts = [path for path in parts if "static inline" not in path.read_text(encoding="utf-8")]
    headers += sorted(str(path.relative_to(KERNELS)) for path in parts)
    seen: set[Path] = set()
    ffi = FFI()
    ffi.cdef("\n".join(_declarations(KERNELS / header, seen) for header in headers))
    ffi.set_source(
        "relay_rt._kernels",
        "\n".join(f'#include "{header}"' for header in headers),
        sources=_from_root("*.c"),
        depends=_from_root("*.h"),
        include_dirs=[KERNELS.name, FIRMWARE.name],
        libraries=["m", "pthread"],
        extra_compile_args=FLAGS,
        extra_link_args=[*FLAGS, "-flto=auto"],
    )
    return ffi


builder = _make_builder()

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for folder in FOLDERS:
            shutil.copytree(folder, scratch / folder.relative_to(KERNELS.parent))
        built = Path(builder.compile(tmpdir=scratch))
        package = KERNELS.parent / "relay_rt"
        for stale in package.glob("_kernels*.so"):
            stale.unlink()
        shutil.copy(built, package)
