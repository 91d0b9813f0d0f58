"""A second relay at the simulated line's far end, and the channel between the two."""

from typing import Any

import numpy as np
from pydantic import Field

from relay_rt.base.table import Table
from relay_rt.links.kernels import ffi, lib
from relay_rt.relay.events import alarm_causes
from relay_rt.relay.relay import CoreRelay
from relay_rt.relay.settings import RelaySettings
from relay_rt.simulator.events import LONGEST_RUN_S
from relay_rt.tick.ring import Reader, Ring
from relay_rt.tick.source import FarNews, sample_type
from relay_rt.tick.tick import CHANGE_RING_BITS, SAMPLE_RING_BITS

_RATE_HZ: float = 1e9 / lib.RR_TICK_NS
_MOST_OUTAGES = 100


class Outage(Table):
    start_s: float = Field(ge=0, le=LONGEST_RUN_S, description="From when nothing arrives.")
    duration_s: float | None = Field(
        None, gt=0, le=LONGEST_RUN_S, description="For how long. Unset, for good."
    )


class PilotChannel(Table):
    delay_s: float = Field(0.005, ge=0, le=0.2, description="From SEND to RECEIVE, either way.")
    outages: tuple[Outage, ...] = Field(
        (), max_length=_MOST_OUTAGES, description="The times when it carries nothing."
    )


def ticks(delay_s: float) -> int:
    """A delay is at least the step from a sample to the next."""
    return max(round(delay_s * _RATE_HZ), 1)


class FarEnd:
    """`fields` are those of an `rr_remote`, valid while this lives."""

    def __init__(self, settings: RelaySettings, channel: PilotChannel, wire_s: float) -> None:
        self._relay = CoreRelay(settings, _RATE_HZ, traces=False)
        self._type = sample_type(settings.channel_count)
        samples, changes = Ring("rr_sample", SAMPLE_RING_BITS), Ring("rr_change", CHANGE_RING_BITS)
        self._samples, self._changes = Reader(samples), Reader(changes)
        self._alarms: list[str] = []
        spans = [
            [round(t * _RATE_HZ) for t in (o.start_s, o.start_s + (o.duration_s or LONGEST_RUN_S))]
            for o in channel.outages
        ]
        self.fields: dict[str, Any] = {
            "relay": self._relay._handle,
            "samples": samples.handle,
            "changes": changes.handle,
            "wire_ticks": ticks(wire_s),
            "channel_ticks": ticks(channel.delay_s),
            "outage_count": len(spans),
            "outages": ffi.new("rr_span[]", spans),
        }

    def read(self) -> FarNews:
        self._relay._check()
        changes = self._changes.read()
        events = [event for change in changes.structs() for event in self._relay._decode(change)]
        if len(changes):
            self._alarms = alarm_causes(changes.structs()[-1])
        rows = np.frombuffer(self._samples.read().data(), self._type)
        return FarNews(events, rows["values"], rows["inputs"], self._samples.lost, self._alarms)
