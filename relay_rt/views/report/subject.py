"""What a report is about, wherever its samples come from."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

from numpy.typing import NDArray

from relay_rt.records.record import Record
from relay_rt.records.settings import RecordSettings
from relay_rt.relay.events import Event
from relay_rt.relay.relay import CoreRelay
from relay_rt.runs.playback.feed import Feed
from relay_rt.runs.settings import Settings

Array = NDArray[Any]
Curve = tuple[Array, Array]  # times in seconds, and values
Blocks = Iterable[tuple[Array, Array | None]]  # samples and inputs, as `Relay.process` takes them


@dataclass(frozen=True, eq=False)
class Subject:
    """Samples and the relay that saw them. `blocks` and `status_changes` are read once."""

    title: str
    settings: Settings | None  # None: `measuring` gives a relay with its zones off
    rate_hz: float
    duration_s: float
    blocks: Blocks
    measuring: Callable[[], CoreRelay] | None = None
    channels: Sequence[str] = ("VA", "VB", "VC", "IA", "IB", "IC")
    status_changes: Iterable[tuple[float, str, bool]] = ()
    facts: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    start_s: float = 0.0  # of the first sample, where it is a window of a longer run
    live_events: Sequence[Event] | None = None  # these take the place of the replayed ones
    rotors_rad_s: Mapping[str, Curve] = field(default_factory=dict)  # above synchronous speed
    timing: Mapping[str, Any] | None = None
    far_end: "Subject | None" = None  # the relay there, on the same axis of time

    @property
    def lacks_method(self) -> bool:
        """Its own was a plug-in that is not at hand, so only the saved events tell of it."""
        if self.settings is None or self.live_events is None:
            return False
        swing = self.settings.swing
        return swing.method in swing.plugins and swing.method not in swing.loaded

    def relay(self) -> CoreRelay:
        """A fresh one, with every method running."""
        if self.measuring:
            return self.measuring()
        assert self.settings is not None
        # Copied, not loaded again: the files that the settings name may be gone by now.
        stand_in = {"method": "none"} if self.lacks_method else {}
        swing = self.settings.swing.model_copy(update={"compare": "all", **stand_in})
        return CoreRelay(self.settings.model_copy(update={"swing": swing}), self.rate_hz)

    @classmethod
    def of_record(cls, record: Record, chosen: RecordSettings) -> Self:
        feed = Feed(record, chosen)

        def blocks() -> Iterator[tuple[Array, Array | None]]:
            played = 0
            for block in feed.blocks():
                yield block, feed.inputs.words(played, len(block))
                played += len(block)

        def measuring() -> CoreRelay:
            return CoreRelay._meter(feed.frequency_hz, feed.voltage_kv, feed.rate_hz, feed.rotation)

        facts = {
            "Station": record.station,
            "Device": record.device,
            "Start": record.start.isoformat(" ", "milliseconds") if record.start else "",
        }
        return cls(
            title=record.path.name,
            settings=chosen if isinstance(chosen, Settings) else None,
            measuring=None if isinstance(chosen, Settings) else measuring,
            rate_hz=feed.rate_hz,
            duration_s=record.timeline.duration_s,
            blocks=blocks(),
            channels=list(feed.channels.values()),
            status_changes=record.status_changes(),
            facts={name: text for name, text in facts.items() if text},
            warnings=feed.warnings,
        )
