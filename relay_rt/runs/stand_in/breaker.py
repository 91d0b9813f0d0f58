"""One breaker of the stand-in: the contacts that work it, and its story in a shot."""

import threading
from collections.abc import Mapping
from typing import Any

from relay_rt.simulator.kernels import lib
from relay_rt.tick.outputs import OUTPUT_BITS


class Breaker:
    def __init__(self, bay: int, single_pole: bool) -> None:
        self._bay, self._single_pole = bay, single_pole
        self._lock = threading.Lock()
        self._held = self._pulsed = 0
        self.begin_shot()

    def begin_shot(self) -> None:
        self._pulsed = 0
        names = ("trip_received_s", "pole_opened_s", "breaker_opened_s", "reclosed_s")
        self.times: dict[str, float | None] = dict.fromkeys(names)  # when each first happened

    def on_signals(self, states: Mapping[str, bool]) -> None:
        with self._lock:
            for name, on in states.items():
                bit = OUTPUT_BITS[name]
                self._held = self._held | bit if on else self._held & ~bit
            self._pulsed |= self._held  # it latches, so a stalled shot misses no pulse

    def obey(self, plant: Any, t: float) -> None:
        """Set the coils for the steps to come."""
        with self._lock:
            word, self._pulsed = self._held | self._pulsed, 0
        plant.bays[self._bay].coils = coils = lib.rr_coils_of(word, self._single_pole)
        self._note("trip_received_s", coils & lib.RR_COIL_POLES, t)

    def watch(self, plant: Any, t: float) -> bool:
        """Returns whether all its poles are open."""
        closed = lib.rr_plant_breaker_poles(plant, self._bay)
        self._note("pole_opened_s", plant.bays[self._bay].tripped & ~closed, t)
        self._note("breaker_opened_s", not closed, t)
        self._note("reclosed_s", self.times["pole_opened_s"] and closed == lib.RR_ALL_POLES, t)
        return not closed

    def _note(self, name: str, happening: object, t: float) -> None:
        if happening and self.times[name] is None:
            self.times[name] = round(t, 7)
