"""Facts about this machine, from /proc and /sys. `root` is where those are."""

import os
import platform
import re
from pathlib import Path

ROOT = Path("/")


def read(path: Path) -> str:
    """Empty if the file is missing or hidden, as many are in a container."""
    try:
        return path.read_text(encoding="utf-8", errors="replace").strip()
    except OSError:
        return ""


def is_preempt_rt(root: Path = ROOT) -> bool:
    version = read(root / "proc/sys/kernel/version")
    return read(root / "sys/kernel/realtime") == "1" or bool(re.search("PREEMPT[_ ]RT", version))


def is_virtual(root: Path = ROOT) -> bool:
    return "hypervisor" in read(root / "proc/cpuinfo").split()


def describe_host() -> str:
    model = re.search(r"^model name\s*: (.+)", read(ROOT / "proc/cpuinfo"), re.MULTILINE)
    kernel = platform.release().partition("-")[0]
    return (
        f"{os.cpu_count()} {'virtual ' if is_virtual() else ''}CPUs "
        f"({model[1] if model else platform.machine()}), Linux {kernel} "
        f"{'with' if is_preempt_rt() else 'without'} PREEMPT_RT, Python {platform.python_version()}"
    )
