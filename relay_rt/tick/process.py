"""What a run changes in the Python process, and puts back."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

# A woken contact driver waits this long for a busy thread's GIL, several times a write.
_SWITCH_INTERVAL_S = 100e-6
_LEFT_ALONE = {
    *(signal.SIGKILL, signal.SIGSTOP),  # cannot be caught
    *(signal.SIGCHLD, signal.SIGCONT, signal.SIGURG, signal.SIGWINCH),  # harmless
    *(signal.SIGSEGV, signal.SIGBUS, signal.SIGFPE, signal.SIGILL),  # a crash would repeat for ever
}
_BACKGROUND = (signal.SIGTTIN, signal.SIGTTOU)  # these freeze a background job at its terminal
_catching: list[list[signal.Signals]] = []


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
def caught_signals(to_exit: bool = False) -> Iterator[list[signal.Signals]]:
    """List the signals that would end or stop the process, so that none cuts the release short.

    One inside another shares its list. With `to_exit`, the process is about to end, and once a
    signal has been caught the later ones stay ignored.
    """
    if threading.current_thread() is not threading.main_thread():
        yield []
        return
    if _catching:
        yield _catching[0]
        return
    caught: list[signal.Signals] = []

    def note(number: int, _frame: object) -> None:
        # The real-time signals have no names of their own.
        caught.append(signal.Signals(min(number, signal.SIGRTMIN)))

    number: int
    handlers: dict[int, Any] = {signal.SIGINT: note, signal.SIGTERM: note}
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        handlers[signal.SIGHUP] = note
    for number in signal.valid_signals() - _LEFT_ALONE:
        if signal.getsignal(number) == signal.SIG_DFL:  # or else the caller has a use for it
            handlers[number] = signal.SIG_IGN if number in _BACKGROUND else note
    before = {number: signal.signal(number, handler) for number, handler in handlers.items()}
    _catching.append(caught)
    try:
        yield caught
    finally:
        _catching.clear()
        for number, handler in before.items():
            usual = signal.SIG_DFL if handler is None else handler
            signal.signal(number, signal.SIG_IGN if to_exit and caught else usual)
