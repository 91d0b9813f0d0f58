"""The kernels, built so that a running process can swap the relay for a mutant.

All else calls the relay through pointers. So the tests are collected once, and a mutant costs
only a fork and one small file to compile.
"""

import ctypes
import importlib.util
import shutil
import subprocess
import sys
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from functools import partial
from itertools import count
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FLAGS = ["-std=c11", "-O1", "-w", "-fPIC", "-fno-math-errno", "-ffp-contract=off"]
FLAGS += ["-fno-semantic-interposition", "-Ic_kernels", "-Ifirmware_bridge"]
FLAGS += ["-fsanitize=bounds", "-fsanitize-undefined-trap-on-error"]  # as CI runs the tests too
LINK = ["-shared", "-Wl,-z,norelro,-Bsymbolic", "-lm"]  # the table of methods is written over


class SwappableKernels:
    """Make it before anything imports `relay_rt._kernels`."""

    def __init__(self, folder):
        from c_kernels.build import builder

        self.folder = folder
        for name in ("c_kernels", "firmware_bridge/protocol"):
            shutil.copytree(ROOT / name, folder / name)
        with redirect_stdout(None):
            builder.emit_c_code(str(folder / "c_kernels/glue.c"))
        self.sources = sorted(folder.glob("c_kernels/relay/**/*.c"))
        self._compile(self.sources)
        sound = self._link("sound.so", self.sources)
        listed = subprocess.check_output(["nm", "-D", "--defined-only", sound], text=True)
        self._functions = [line.split()[2] for line in listed.splitlines() if " T rr_" in line]

        others = [path for path in folder.rglob("*.c") if path not in self.sources]
        pointers = [f"-D{name}=(*via_{name})" for name in self._functions]
        self._compile(others, "-fcommon", f"-I{sysconfig.get_path('include')}", *pointers)
        module = self._link("_kernels.so", others)
        self._callers = ctypes.CDLL(module)
        self._functions = [f for f in self._functions if hasattr(self._callers, f"via_{f}")]
        self._point_at(sound)
        spec = importlib.util.spec_from_file_location("relay_rt._kernels", module)
        self._module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)

    def _compile(self, sources, *flags):
        commands = [["cc", *FLAGS, *flags, "-c", c, "-o", c.with_suffix(".o")] for c in sources]
        with ThreadPoolExecutor() as pool:
            list(pool.map(partial(subprocess.check_call, cwd=self.folder), commands))

    def _link(self, name, sources, *more):
        objects = [source.with_suffix(".o") for source in sources]
        command = ["cc", *FLAGS, *more, *objects, *LINK, "-o", name]
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True)
        return self.folder / name

    def _point_at(self, path):
        relay = ctypes.CDLL(path)
        for name in self._functions:
            address = ctypes.cast(getattr(relay, name), ctypes.c_void_p).value
            ctypes.c_void_p.in_dll(self._callers, f"via_{name}").value = address

    def plant(self, mutant, scratch):
        """For the rest of this process. Gives whether it compiles."""
        (source := scratch / "mutant.c").write_text(mutant.planted(mutant.path.read_text()))
        sound = [path for path in self.sources if path != mutant.path]
        try:
            library = self._link(scratch / "mutant.so", sound, source)
        except subprocess.CalledProcessError:
            return False
        ffi, method_at = self._module.ffi, self._module.lib.rr_swing_method_at
        known = list(iter(partial(next, map(method_at, count())), ffi.NULL))
        self._point_at(library)
        for place, method in enumerate(known):
            ffi.memmove(method, method_at(place), ffi.sizeof(method[0]))
        return True
