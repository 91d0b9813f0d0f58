"""Spreading jobs over this machine's cores, or over a Dask cluster."""

import multiprocessing
import os
import signal
from collections import Counter, deque
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from typing import Any

from relay_rt.base.errors import InputError, RunError
from relay_rt.studies.work import Answer, Answers, Work, source_digest

_TRIES = 2  # a worker may be killed from outside; a case that ends two is itself the cause
_CRASHED = "each worker that ran this case crashed or was killed"
_CONNECT_S = 10
_MOST_SUBMITTED = 2000  # keeps a large cluster busy, and its scheduler's memory small


def on_cores(jobs: Sequence[Work], count: int | None) -> Answers:
    """`count` 1 stays in this process. A standard pool would lose every job to one crash."""
    if count == 1:
        yield from enumerate(job.run() for job in jobs)
        return
    count = count or len(os.sched_getaffinity(0))
    waiting, tries = deque(range(len(jobs))), Counter[int]()
    processes: dict[Any, Any] = {}
    busy: dict[Any, int] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                pipe = next((pipe for pipe in processes if pipe not in busy), None)
                if pipe is None:
                    pipe, process = _start_worker()
                    processes[pipe] = process
                busy[pipe] = waiting.popleft()
                with suppress(OSError):  # a dead worker shows below
                    pipe.send(jobs[busy[pipe]])
            ready: list[Any] = wait(list(busy))
            for pipe in ready:
                place = busy.pop(pipe)
                try:
                    answer = pipe.recv()
                except (EOFError, OSError):
                    pipe.close()
                    processes.pop(pipe).join()
                    tries[place] += 1
                    if tries[place] < _TRIES:
                        waiting.appendleft(place)
                        continue
                    answer = jobs[place].failed(_CRASHED)
                yield place, answer
    finally:
        for pipe, process in processes.items():
            process.kill()
            process.join()
            pipe.close()


def _start_worker() -> tuple[Any, Any]:
    """It inherits a blocked SIGINT, since Ctrl-C is the parent's to handle."""
    context = multiprocessing.get_context("spawn")  # this process has threads
    pipe, far = context.Pipe()
    process = context.Process(target=_serve, args=(far,), daemon=True)
    resource_tracker.ensure_running()  # starting it would unblock the signal
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        process.start()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
        far.close()
    return pipe, process


def _serve(pipe: "Connection[Any, Any]") -> None:
    with suppress(EOFError, OSError):  # the parent has gone
        while True:
            pipe.send(pipe.recv().run())


def on_dask(jobs: Sequence[Work], address: str) -> Answers:
    """The scheduler gives a dead worker's jobs to the others."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask; pip install 'relay-rt[dask]'") from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: {error}; give the address that `dask scheduler` prints"
        ) from None
    with client:
        waiting = iter(enumerate(jobs))
        places, finished = {}, dask.as_completed(loop=client.loop)

        def submit(count: int) -> None:
            for place, job in islice(waiting, count):
                future = client.submit(_run_there, _Sealed(job), source_digest(), pure=False)
                places[future] = place
                finished.add(future)

        submit(_MOST_SUBMITTED)
        for future in finished:
            place = places.pop(future)
            try:
                answer = future.result()
            except dask.KilledWorker:
                answer = jobs[place].failed(_CRASHED)
            except Exception as error:
                raise RunError(f"--scheduler {address}: the cluster failed: {error}") from None
            yield place, answer
            submit(1)


class _Sealed:
    """Dask would take a dataclass apart, to look for tasks in it."""

    def __init__(self, job: Work) -> None:
        self.job = job


def _run_there(sealed: _Sealed, digest: str) -> Answer:
    if digest != source_digest():
        return sealed.job.failed("a worker has another relay-rt; install the same one on each")
    return sealed.job.run()
