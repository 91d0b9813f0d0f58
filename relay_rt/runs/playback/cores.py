"""One piece of work for each record, spread over this machine's cores."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing, suppress
from functools import partial
from typing import Any, TypeVar

from relay_rt.base.errors import InputError, RunError
from relay_rt.base.pool import spread

Answer = TypeVar("Answer")


def on_cores(
    work: Callable[[str], Answer], names: Sequence[str], on_done: Callable[[], None]
) -> Generator[Answer | InputError, None, None]:
    """The answers in order. A record that ends its worker is refused, and the rest go on.

    Workers are forked, so they start with everything imported; the caller must have no threads.
    """
    cores = len(os.sched_getaffinity(0))
    early: dict[int, Any] = {}
    with closing(spread(names, partial(_start, work), cores, tries=1)) as answers:
        for place, name in enumerate(names):
            while place not in early:
                early.update([next(answers)])
                on_done()
            if isinstance(answer := early.pop(place), RunError):
                raise answer
            crash = f"{name}: its worker crashed or was killed; play it alone"
            yield InputError(crash) if answer is None else answer


def _start(work: Callable[[str], object], others: Iterable[Any]) -> tuple[Any, Any]:
    context = multiprocessing.get_context("fork")
    pipe, far = context.Pipe()
    process = context.Process(target=_serve, args=(work, far, [pipe, *others]), daemon=True)
    process.start()
    far.close()
    return pipe, process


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
