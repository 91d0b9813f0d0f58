"""One piece of work for each record, spread over this machine's cores."""

import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any, TypeVar

from relay_rt.base.errors import InputError, RunError

Answer = TypeVar("Answer")
_STOP_S = 2.0  # for a worker to remove its scratch files


def on_cores(
    work: Callable[[str], Answer], names: Sequence[str], on_done: Callable[[], None]
) -> Generator[Answer | InputError, None, None]:
    """The answers in order. A record that ends its worker is refused, and the rest go on.

    Workers are forked, so they start with everything imported; the caller must have no threads.
    """
    cores = len(os.sched_getaffinity(0))
    waiting = deque(range(len(names)))
    workers: dict[Any, Any] = {}
    busy: dict[Any, int] = {}
    answers: dict[int, Any] = {}
    try:
        for place in range(len(names)):
            while place not in answers:
                while waiting and len(busy) < cores:
                    pipe = next((pipe for pipe in workers if pipe not in busy), None)
                    pipe = pipe or _start(work, workers)
                    busy[pipe] = waiting.popleft()
                    with suppress(OSError):  # a dead worker shows below
                        pipe.send(names[busy[pipe]])
                ready: list[Any] = wait(list(busy))
                for pipe in ready:
                    done = busy.pop(pipe)
                    try:
                        answers[done] = pipe.recv()
                    except (EOFError, OSError):
                        pipe.close()
                        workers.pop(pipe).join()
                        answers[done] = InputError(
                            f"{names[done]}: its worker crashed or was killed; play it alone"
                        )
                    on_done()
            if isinstance(answer := answers.pop(place), RunError):
                raise answer
            yield answer
    finally:
        for pipe, process in workers.items():
            pipe.close()
            if pipe in busy:
                process.terminate()
        for process in workers.values():
            process.join(_STOP_S)
            process.kill()


def _start(work: Callable[[str], object], workers: dict[Any, Any]) -> Any:
    context = multiprocessing.get_context("fork")
    pipe, far = context.Pipe()
    process = context.Process(target=_serve, args=(work, far, [pipe, *workers]), daemon=True)
    process.start()
    far.close()
    workers[pipe] = process
    return pipe


def _serve(work: Callable[[str], object], pipe: Any, parents: list[Any]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for end in parents:
        end.close()  # or no worker would see the parent go
    with suppress(EOFError, ConnectionError, KeyboardInterrupt):
        while True:
            name = pipe.recv()
            try:
                answer = work(name)
            except (InputError, RunError) as error:
                answer = type(error)(str(error))  # without its frames, which hold scratch files
            pipe.send(answer)
