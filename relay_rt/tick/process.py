"""What a run changes in the Python process, and puts back."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

# A woken contact driver waits this long for a busy thread's GIL, several times a write.
_SWITCH_INTERVAL_S = 100e-6


@contextmanager
def prompt_threads() -> Iterator[None]:
    """Keep the interpreter from holding up the contact drivers."""
    interval_s = sys.getswitchinterval()
    sys.setswitchinterval(min(interval_s, _SWITCH_INTERVAL_S))
    gc.freeze()  # a full collection of all that is imported holds the GIL for tens of ms
    try:
        yield
    finally:
        sys.setswitchinterval(interval_s)
        gc.unfreeze()


@contextmanager
def real_time(priority: int, tick_cpu: int | None = None) -> Iterator[None]:
    """Put the calling thread under SCHED_FIFO, if it has the right. Priority 0 leaves it alone.

    It keeps off the tick's CPU (unset, the last), because Linux stops all the real-time threads
    of a CPU once together they take 95 % of it. With no other CPU it stays an ordinary thread.
    """
    with ExitStack() as stack:
        cpus = os.sched_getaffinity(0)
        others = cpus - {max(cpus) if tick_cpu is None else tick_cpu}
        policy, before = os.sched_getscheduler(0), os.sched_getparam(0)
        if others and priority > before.sched_priority:
            with suppress(OSError):
                os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
                stack.callback(os.sched_setscheduler, 0, policy, before)
                os.sched_setaffinity(0, others)
                stack.callback(os.sched_setaffinity, 0, cpus)
        yield


@contextmanager
def threads_off(cpu: int | None) -> Iterator[None]:
    """Move this process's threads off a CPU, but for those that have no other, like the tick."""
    with ExitStack() as stack:
        for thread in _thread_ids():
            with suppress(OSError):  # it has ended
                cpus = os.sched_getaffinity(thread)
                if cpu in cpus and len(cpus) > 1:
                    os.sched_setaffinity(thread, cpus - {cpu})
                    stack.callback(_put_back, thread, cpus)
        yield


def _thread_ids() -> list[int]:
    """Libraries' own threads too, such as NumPy's."""
    try:
        return [int(task.name) for task in Path("/proc/self/task").iterdir()]
    except OSError:
        return []


def _put_back(thread: int, cpus: set[int]) -> None:
    if thread in _thread_ids():  # once it has ended, another process may get its number
        with suppress(OSError):
            os.sched_setaffinity(thread, cpus)


@contextmanager
def caught_signals() -> Iterator[list[signal.Signals]]:
    """List the signals that ask the process to end, so that none can cut the release short."""
    caught: list[signal.Signals] = []
    wanted = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        wanted.append(signal.SIGHUP)
    if threading.current_thread() is not threading.main_thread():
        wanted = []
    before = {
        number: signal.signal(number, lambda got, _: caught.append(signal.Signals(got)))
        for number in wanted
    }
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
