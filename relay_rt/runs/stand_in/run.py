"""The stand-in's run: shot after shot, each paced by the packet."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from pkgutil import resolve_name
from typing import Any

from relay_rt.base.errors import InputError
from relay_rt.base.table import Table
from relay_rt.links.far_side import Feed
from relay_rt.links.iec61850.ethernet import EthernetTable
from relay_rt.links.modbus.contacts import ModbusTcpContacts
from relay_rt.links.registry import FEEDS, RECEIVERS
from relay_rt.links.skt.source import SktTable
from relay_rt.links.wire import WITH_VS
from relay_rt.runs.live.shots import utc_text
from relay_rt.runs.settings import Settings
from relay_rt.runs.stand_in.breaker import Breaker
from relay_rt.runs.stand_in.sampler import Sampler
from relay_rt.runs.stand_in.settings import SimSettings
from relay_rt.signals import INPUT_BITS
from relay_rt.simulator.plant import STEP_S, Simulator
from relay_rt.simulator.settings import SimulatorSource
from relay_rt.tick.process import real_time

_LOOK_PERIOD_S = 0.02
_HEALTHY_S = 3600.0  # long enough to read a meter at leisure
_POLE_TRIPS = ("TRIP_A", "TRIP_B", "TRIP_C")
_USUAL_COILS = ("TRIP", "BLOCK", "ALARM", "CLOSE", "BREAKER_FAILED", *_POLE_TRIPS)
_NO_FAR_RELAY = (
    "The relay in [remote] is not played: the far breaker stays closed, and nothing sends RECEIVE. "
    "For two ends, run a second relay-rt and name its file with --far, as sim-pilot-near does."
)


def _with_usual_wiring(settings: Settings) -> Settings:
    """A built-in scenario, wired as the shipped sim-fault and sim-reclose are."""
    assert settings.source is not None
    case = settings.source.model_dump(include=set(SimulatorSource.model_fields))
    points = ("count", *WITH_VS[: settings.channel_count], "FAULT")
    source = {"kind": "skt", "rate_hz": 5000, "points": points}
    coils = {name: coil for coil, name in enumerate(_USUAL_COILS)}
    contacts = {"kind": "modbus-tcp", "address": "127.0.0.1:5020", "coils": coils}
    wiring = {
        "sim": SimSettings.model_validate(case),
        "source": SktTable.model_validate(source | {"volts_per_unit": 1e3, "amps_per_unit": 1e3}),
        "contacts": settings.contacts or (ModbusTcpContacts.model_validate(contacts),),
    }
    return settings.model_copy(update=wiring)


def _check_end(settings: Settings, case: SimSettings) -> None:
    if settings.source is None or settings.source.kind not in FEEDS:
        raise InputError(f"source.kind: the stand-in can feed only {', '.join(FEEDS)}")
    wired = {name for table in settings.contacts for name in table.outputs}
    if case.single_pole and "TRIP" in wired and not wired >= set(_POLE_TRIPS):
        raise InputError(
            "contacts: with sim.single_pole the breaker does not follow TRIP; "
            "give TRIP_A, TRIP_B and TRIP_C an output each"
        )


@contextmanager
def _naming_end(bay: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"--far: {error}") if bay else error from None


class StandIn:
    """Checked and ready, with nothing opened yet."""

    def __init__(
        self, settings: Settings, healthy: bool = False, far: Settings | None = None
    ) -> None:
        """`healthy` leaves out the case's faults and events, and makes a shot long.

        `far` has the wiring of a second relay, at the line's other end.
        """
        self.notes = [_NO_FAR_RELAY] if settings.remote is not None and far is None else []
        if settings.source is not None and settings.source.kind == "simulator":
            settings = _with_usual_wiring(settings)
        if settings.sim is None:
            raise InputError("sim: missing; add a [sim] table with the case, as in sim-fault")
        self._ends, self._case = [settings, far] if far else [settings], settings.sim
        for bay, end in enumerate(self._ends):
            with _naming_end(bay):
                _check_end(end, self._case)
        if far and far.source == settings.source:
            raise InputError("--far: source: is the near relay's; give each end its own")
        if healthy:
            steady = {"faults": (), "events": (), "seconds": _HEALTHY_S}
            self._case = self._case.model_copy(update=steady)
        self._simulator = Simulator(self._case, both_ends=far is not None)
        self._breakers = [Breaker(bay, self._case.single_pole) for bay in range(len(self._ends))]
        self._feeds: list[Feed] = []

    def claim_cpu(self) -> AbstractContextManager[None]:
        """Run ahead of ordinary work, since a stall inhibits the relay; but not on the tick's CPU.

        Together they would pass Linux's limit for real-time threads, and be stopped for 50 ms.
        """
        tick = self._ends[0].tick
        return real_time(tick.priority // 2, tick.cpu)

    @contextmanager
    def opened(self) -> Iterator[list[str]]:
        """Hold the wiring open, and give a name for each part of it."""
        with ExitStack() as stack:
            names = []
            for bay, end in enumerate(self._ends):
                with _naming_end(bay):
                    names += self._open_end(stack, end, self._breakers[bay])
            if len({(feed.rate_hz, feed.samples_per_packet) for feed in self._feeds}) > 1:
                raise InputError(
                    "--far: source: give it the near relay's rate_hz, and as many samples a packet"
                )
            yield names

    def shoot(self, stopped: Callable[[], bool]) -> dict[str, Any]:
        """Play the case once, in real time. Times in the report are the case's own."""
        plant, feed, breakers = self._simulator.handle, self._feeds[0], self._breakers
        sampler = Sampler(self._simulator, feed.rate_hz, feed.samples_per_packet)
        period_s = feed.samples_per_packet / feed.rate_hz
        faults = [
            (fault.start_s, fault.start_s + (fault.duration_s or math.inf))
            for fault in self._case.faults
        ]
        for breaker in breakers:
            breaker.begin_shot()
        behind_s, began_s, began_utc = 0.0, time.monotonic(), utc_text(time.time())
        for number in range(math.ceil(self._case.seconds / period_s)):
            if stopped():
                break
            for breaker in breakers:
                breaker.obey(plant, number * period_s)
            # The flags are as they stand at the packet's first sample.
            t, samples = sampler.take()
            fault = INPUT_BITS["FAULT"] * any(start <= t < end for start, end in faults)
            opened = [breaker.watch(plant, (number + 1) * period_s) for breaker in breakers]
            # Deadlines never move, so after a stall the packets go back to back.
            wait_s = began_s + (number + 1) * period_s - time.monotonic()
            if wait_s > 0:
                time.sleep(wait_s)
            behind_s = max(behind_s, -wait_s)
            for bay, feed in enumerate(self._feeds):
                feed.send(number, samples[bay], fault | INPUT_BITS["BREAKER_OPEN"] * opened[bay])
        return {
            "utc": began_utc,
            "fault_s": min((start for start, _ in faults), default=None),
            **breakers[0].times,
            **({"remote": breakers[1].times} if breakers[1:] else {}),
            "most_behind_s": round(behind_s, 6),
        }

    def rewind(self, stopped: Callable[[], bool]) -> None:
        """Stay silent for the pause, as a stopped case does, and set the case up again."""
        until_s = time.monotonic() + self._case.pause_s
        self._simulator = Simulator(self._case, both_ends=len(self._ends) > 1)
        while time.monotonic() < until_s and not stopped():
            time.sleep(_LOOK_PERIOD_S)

    def _open_end(self, stack: ExitStack, settings: Settings, breaker: Breaker) -> list[str]:
        assert settings.source is not None
        source = self._facing(settings.source)
        feed = resolve_name(FEEDS[settings.source.kind])(source, settings.inputs.source_inversion)
        self._feeds.append(stack.enter_context(closing(feed)))
        if feed.rate_hz > round(1 / STEP_S):
            raise InputError(
                f"source.rate_hz: the stand-in makes at most {1 / STEP_S:g} samples a second"
            )
        names = [feed.name]
        for table in settings.contacts:
            works_breaker = table.outputs.keys() & {"TRIP", "CLOSE", *_POLE_TRIPS}
            if table.kind == "goose" and self._case.interface is None and not works_breaker:
                continue  # a channel to the other relay
            if table.kind in RECEIVERS:
                receiver = resolve_name(RECEIVERS[table.kind])
                names.append(stack.enter_context(receiver(self._facing(table), breaker.on_signals)))
            else:
                names.append(f"nothing for the {table.kind} contacts")
        return names

    def _facing(self, table: Table) -> Table:
        """A relay's table, with the stand-in's own interface in place of the relay's."""
        if not isinstance(table, EthernetTable):
            return table
        if self._case.interface is None:
            raise InputError("sim.interface: missing; name the interface that faces the relay's")
        return table.model_copy(update={"interface": self._case.interface})
