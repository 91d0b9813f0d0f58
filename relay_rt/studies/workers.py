"""Spreading jobs over this machine's cores, or over a Dask cluster."""

import multiprocessing
import os
import signal
from collections.abc import Sequence
from contextlib import closing, suppress
from itertools import islice
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from typing import Any

from relay_rt.base.errors import InputError, RunError
from relay_rt.base.pool import spread
from relay_rt.studies.work import Answer, Answers, Work, source_digest

_TRIES = 2  # a worker may be killed from outside; a case that ends two is itself the cause
_CRASHED = "each worker that ran this case crashed or was killed"
_CONNECT_S = 10
_MOST_SUBMITTED = 2000  # keeps a large cluster busy, and its scheduler's memory small


def on_cores(jobs: Sequence[Work], count: int | None) -> Answers:
    """`count` 1 stays in this process."""
    if count == 1:
        yield from enumerate(job.run() for job in jobs)
        return
    count = count or len(os.sched_getaffinity(0))
    with closing(spread(jobs, lambda _: _start_worker(), count, _TRIES)) as answers:
        for place, answer in answers:
            yield place, jobs[place].failed(_CRASHED) if answer is None else answer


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
