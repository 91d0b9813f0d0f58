"""The stand-in's run: shot after shot, each paced by the packet."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from typing import Any

from relay_rt.base.errors import InputError
from relay_rt.base.table import Table
from relay_rt.links.far_side import Feed
from relay_rt.links.iec61850.ethernet import EthernetTable
from relay_rt.links.modbus.contacts import ModbusTcpContacts
from relay_rt.links.registry import FEEDS, RECEIVERS
from relay_rt.links.skt.source import SktTable
from relay_rt.links.wire import CHANNELS
from relay_rt.runs.live.shots import utc_text
from relay_rt.runs.settings import Settings
from relay_rt.runs.stand_in.sampler import Sampler
from relay_rt.runs.stand_in.settings import SimSettings
from relay_rt.signals import INPUT_BITS
from relay_rt.simulator.kernels import lib
from relay_rt.simulator.plant import STEP_S, Simulator
from relay_rt.simulator.settings import SimulatorSource
from relay_rt.tick.process import real_time

_LOOK_PERIOD_S = 0.02
_HEALTHY_S = 3600.0  # long enough to read a meter at leisure


def _with_usual_wiring(settings: Settings) -> Settings:
    """A built-in scenario, wired as the shipped sim-fault is."""
    assert settings.source is not None
    case = settings.source.model_dump(include=set(SimulatorSource.model_fields))
    source = {"kind": "skt", "rate_hz": 5000, "points": ("count", *CHANNELS, "FAULT")}
    contacts = {"kind": "modbus-tcp", "address": "127.0.0.1:5020", "coils": {"TRIP": 0}}
    wiring = {
        "sim": SimSettings.model_validate(case),
        "source": SktTable.model_validate(source | {"volts_per_unit": 1e3, "amps_per_unit": 1e3}),
        "contacts": settings.contacts or (ModbusTcpContacts.model_validate(contacts),),
    }
    return settings.model_copy(update=wiring)


class StandIn:
    """Checked and ready, with nothing opened yet."""

    def __init__(self, settings: Settings, healthy: bool = False) -> None:
        """`healthy` leaves out the case's faults and events, and makes a shot long."""
        if settings.source is not None and settings.source.kind == "simulator":
            settings = _with_usual_wiring(settings)
        if settings.sim is None:
            raise InputError("sim: missing; add a [sim] table with the case, as in sim-fault")
        if settings.source is None or settings.source.kind not in FEEDS:
            raise InputError(f"source.kind: the stand-in can feed only {', '.join(FEEDS)}")
        self._settings, self._source, self._case = settings, settings.source, settings.sim
        if healthy:
            steady = {"faults": (), "events": (), "seconds": _HEALTHY_S}
            self._case = self._case.model_copy(update=steady)
        self._simulator = Simulator(self._case)
        self._coil_on = self._tripped = False
        self._feed: Feed

    def claim_cpu(self) -> AbstractContextManager[None]:
        """Run ahead of ordinary work, since a stall inhibits the relay; but not on the tick's CPU.

        Together they would pass Linux's limit for real-time threads, and be stopped for 50 ms.
        """
        tick = self._settings.tick
        return real_time(tick.priority // 2, tick.cpu)

    @contextmanager
    def opened(self) -> Iterator[list[str]]:
        """Hold the wiring open, and give a name for each part of it."""
        with ExitStack() as stack:
            source = self._far_end(self._source)
            feed = FEEDS[self._source.kind](source, self._settings.inputs.source_inversion)
            self._feed = stack.enter_context(closing(feed))
            if feed.rate_hz > round(1 / STEP_S):
                raise InputError(
                    f"source.rate_hz: the stand-in makes at most {1 / STEP_S:g} samples a second"
                )
            names = [feed.name]
            for table in self._settings.contacts:
                if receiver := RECEIVERS.get(table.kind):
                    receiving = receiver(self._far_end(table), self._on_trip)
                    names.append(stack.enter_context(receiving))
                else:
                    names.append(f"nothing for the {table.kind} contacts")
            yield names

    def shoot(self, stopped: Callable[[], bool]) -> dict[str, Any]:
        """Play the case once, in real time. Times in the report are the case's own."""
        simulator, feed = self._simulator, self._feed
        sampler = Sampler(simulator, feed.rate_hz, feed.samples_per_packet)
        period_s = feed.samples_per_packet / feed.rate_hz
        faults = [
            (fault.start_s, fault.start_s + (fault.duration_s or math.inf))
            for fault in self._case.faults
        ]
        self._tripped = self._coil_on
        trip_s = opened_s = None
        behind_s, began_s, began_utc = 0.0, time.monotonic(), utc_text(time.time())
        for number in range(math.ceil(self._case.seconds / period_s)):
            if stopped():
                break
            if self._tripped and trip_s is None:
                trip_s = round(number * period_s, 7)
            # The flags are as they stand at the packet's first sample.
            t, samples = sampler.take(trip=trip_s is not None)
            inputs = INPUT_BITS["FAULT"] * any(start <= t < end for start, end in faults)
            if not lib.rr_plant_breaker_poles(simulator.handle, 0):
                inputs |= INPUT_BITS["BREAKER_OPEN"]
                opened_s = opened_s or round((number + 1) * period_s, 7)
            # Deadlines never move, so after a stall the packets go back to back.
            wait_s = began_s + (number + 1) * period_s - time.monotonic()
            if wait_s > 0:
                time.sleep(wait_s)
            behind_s = max(behind_s, -wait_s)
            feed.send(number, samples, inputs)
        return {
            "utc": began_utc,
            "fault_s": min((start for start, _ in faults), default=None),
            "trip_received_s": trip_s,
            "breaker_opened_s": opened_s,
            "most_behind_s": round(behind_s, 6),
        }

    def rewind(self, stopped: Callable[[], bool]) -> None:
        """Stay silent for the pause, as a stopped case does, and set the case up again."""
        until_s = time.monotonic() + self._case.pause_s
        self._simulator = Simulator(self._case)
        while time.monotonic() < until_s and not stopped():
            time.sleep(_LOOK_PERIOD_S)

    def _far_end(self, table: Table) -> Table:
        """A relay's table, with the stand-in's own interface in place of the relay's."""
        if not isinstance(table, EthernetTable):
            return table
        if self._case.interface is None:
            raise InputError("sim.interface: missing; name the interface that faces the relay's")
        return table.model_copy(update={"interface": self._case.interface})

    def _on_trip(self, on: bool) -> None:
        self._coil_on = on
        if on:  # it latches, so a stalled shot misses no pulse
            self._tripped = True
