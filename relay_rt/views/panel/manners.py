"""How the panel's process keeps out of the relay's way."""

import ctypes
import os
import signal
import sys
from contextlib import suppress

_PR_SET_PDEATHSIG = 1
_NICENESS = 5  # a third of an ordinary thread's share, so that a busy host still draws


def die_with(parent: int) -> None:
    """Linux kills this process when the run's ends, however that happens."""
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    if os.getppid() != parent:  # it already has
        sys.exit()


def lower_priority() -> None:
    with suppress(OSError):  # a batch thread that wakes preempts no other
        os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    os.nice(_NICENESS - min(os.nice(0), 0))


def keep_off(tick_cpu: int | None, cpus: set[int]) -> None:
    """Use `cpus` but for the tick's (unset, the last), if there is another."""
    with suppress(OSError):
        os.sched_setaffinity(0, cpus - {max(cpus) if tick_cpu is None else tick_cpu} or cpus)
