"""Worker processes of which any may die. A standard pool would lose all its work to one crash."""

from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any

Start = Callable[[Iterable[Any]], tuple[Any, Any]]  # the others' pipes; its own pipe and process
_STOP_S = 2.0  # for a worker to remove its scratch files


def spread(
    items: Sequence[object], start: Start, count: int, tries: int
) -> Generator[tuple[int, Any], None, None]:
    """Each item's place and answer, as they come. It is None if the item ended `tries` workers."""
    waiting, tried = deque(range(len(items))), Counter[int]()
    workers: dict[Any, Any] = {}
    busy: dict[Any, int] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < count:
                pipe = next((pipe for pipe in workers if pipe not in busy), None)
                if pipe is None:
                    pipe, process = start(workers)
                    workers[pipe] = process
                busy[pipe] = waiting.popleft()
                with suppress(OSError):  # a dead worker shows below
                    pipe.send(items[busy[pipe]])
            ready: list[Any] = wait(list(busy))
            for pipe in ready:
                place, answer = busy.pop(pipe), None
                try:
                    answer = pipe.recv()
                except (EOFError, OSError):
                    pipe.close()
                    workers.pop(pipe).join()
                    tried[place] += 1
                    if tried[place] < tries:
                        waiting.appendleft(place)
                        continue
                yield place, answer
    finally:
        for pipe, process in workers.items():
            pipe.close()
            if pipe in busy:
                process.terminate()
        for process in workers.values():
            process.join(_STOP_S)
            process.kill()
            process.join()
