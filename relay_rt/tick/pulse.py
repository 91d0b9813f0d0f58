"""Close chosen contacts for a moment, with no relay running, to prove the wiring."""

import signal
import time
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

from relay_rt.base.errors import RunError
from relay_rt.tick.bus import Bus
from relay_rt.tick.kernels import lib
from relay_rt.tick.link import ContactsTable, Link, driving
from relay_rt.tick.process import caught_signals

_STEP_S = 0.001  # stands in for the tick, for the contacts that are sent from it
_SETTLE_S = 0.1  # lets those show that they are reachable


def pulse(tables: Sequence[ContactsTable], bit: int, seconds: float) -> signal.Signals | None:
    """Returns the signal that cut it short, if any. Nothing closes unless every device answers."""
    with ExitStack() as stack:
        caught = stack.enter_context(caught_signals())
        bus = Bus()
        stack.callback(bus.close)
        links = [table.build(bus) for table in tables]

        def hold(word: int, for_s: float) -> None:
            until_s = time.monotonic() + for_s
            while not caught and time.monotonic() < until_s:
                lib.rr_bus_publish(bus.handle, word)
                lib.rr_bus_send(bus.handle)
                time.sleep(_STEP_S)
            if problems := _problems(bus.handle, links):
                raise RunError("; ".join(problems))

        with driving(links):
            hold(0, _SETTLE_S)
            hold(bit, seconds)
            hold(0, _SETTLE_S)
    for link in links:
        report = link.report()
        if not report["released"]:
            raise RunError(f"could not release {link.name}; check those contacts by hand")
        if report["outages"] or report["stale_commands"]:
            raise RunError(f"{link.name}: the pulse was disturbed ({link.problem}); try again")
    return caught[0] if caught else None


def _problems(bus: Any, links: Sequence[Link]) -> list[str]:
    faults = lib.rr_bus_link_faults(bus)
    return [f"{link.name}: {link.problem}" for k, link in enumerate(links) if faults >> k & 1]
