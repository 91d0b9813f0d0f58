"""The source of kind "bridge": a simulator's analogue outputs, through firmware_bridge/."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator

from relay_rt.base.errors import InputError
from relay_rt.links.bridge.contacts import BridgeContacts
from relay_rt.links.bridge.port import BAUD, BridgePort
from relay_rt.links.input_names import InputName
from relay_rt.links.kernels import ffi, lib
from relay_rt.links.wire import CHANNELS, CLIP_SHARE, Channel, GtaoTable, WireSource, refuse_fast
from relay_rt.relay.settings import Line
from relay_rt.signals import INPUT_BITS
from relay_rt.tick.link import ContactsTable
from relay_rt.tick.source import Source

_CODES_PER_RANGE = 32768


class BridgeTable(GtaoTable):
    kind: Literal["bridge"]
    port: str = Field(
        pattern=r"^[^\x00]{1,300}$",
        description="The serial port; a name in /dev/serial/by-id survives replugging.",
    )
    baud: int = Field(BAUD, ge=9600, le=12_000_000, description="The link's rate.")
    rate_hz: int = Field(20_000, ge=1000, le=50_000, description="The firmware's sample rate.")
    range_v: Literal[5, 10] = Field(10, description="The AD7606's range, as its RANGE pin is tied.")
    channels: dict[Channel, Annotated[int, Field(ge=1, le=lib.RB_CHANNELS, strict=True)]] = Field(
        {name: number for number, name in enumerate(CHANNELS, 1)},
        description="The AD7606 input of each channel, from 1 to 8. vs is optional.",
    )
    inputs: dict[InputName, Annotated[int, Field(ge=1, le=4, strict=True)]] = Field(
        {}, description="The bridge's pin for each binary input, from 1 to 4."
    )

    @field_validator("channels")
    @classmethod
    def _check_channels(cls, channels: dict[Channel, int]) -> dict[Channel, int]:
        if missing := [name for name in CHANNELS if name not in channels]:
            raise ValueError(f"{', '.join(missing)} missing; give all six")
        if len(set(channels.values())) < len(channels):
            raise ValueError("two channels share an input; give each its own")
        return channels

    @property
    def has_vs(self) -> bool:
        return "vs" in self.channels

    def beside(self, folder: Path) -> Self:
        return self.model_copy(update={"port": str(folder / self.port)})

    def build(self, line: Line, fast: bool) -> Source:
        refuse_fast(self.kind, fast)
        return _Bridge(self)


def with_bridge_ports(
    source: object, contacts: Sequence[ContactsTable], folder: Path
) -> tuple[ContactsTable, ...]:
    """Give bridge contacts that name no port the source's."""
    placed: list[ContactsTable] = []
    ports: set[str | None] = set()
    for number, table in enumerate(contacts, 1):
        if isinstance(table, BridgeContacts):
            if table.port is None:
                if not isinstance(source, BridgeTable):
                    raise InputError(
                        f"contacts.{number}.port: missing; the source is no bridge, so add it"
                    )
                table = table.model_copy(update={"port": source.port, "baud": source.baud})
            else:
                table = table.model_copy(update={"port": str(folder / table.port)})
            if table.port in ports:
                raise InputError(f"contacts.{number}: that bridge has a table already; join them")
            ports.add(table.port)
        placed.append(table)
    return tuple(placed)


class _Bridge(WireSource):
    kind = "bridge"

    def __init__(self, table: BridgeTable) -> None:
        self.rate_hz, self.has_vs = table.rate_hz, table.has_vs
        self._names = table.channel_names
        self._port = BridgePort(table.port, table.baud)
        self.state = state = ffi.new("rr_bridge_source *")
        timeout_ns = round(table.timeout_s * 1e9)
        lib.rr_bridge_source_init(state, self._port.link, table.rate_hz, timeout_ns)
        state.map = table.gtao_map([table.channels[name] - 1 for name in self._names])
        state.volts_per_code = table.range_v / _CODES_PER_RANGE
        state.clip_v = CLIP_SHARE * min(table.gtao_limit_v, table.range_v)
        for name, pin in table.inputs.items():
            state.inputs_of_pin[pin - 1] |= INPUT_BITS[name]
        self.handle = ffi.addressof(state, "source")

    @contextmanager
    def opened(self) -> Iterator[Sequence[ContactsTable]]:
        with self._port.opened("source.port"):
            link = self._port.link
            if link.frames and link.latest.rate_hz != self.rate_hz:
                raise InputError(
                    f"source.rate_hz: {self.rate_hz} is not the bridge's; "
                    f"make it {link.latest.rate_hz}"
                )
            yield ()

    def report(self) -> dict[str, Any]:
        state = self.state
        return super().report() | {
            "reopenings": self._port.reopenings,
            "adc_fault_frames": state.adc_fault_frames,
            "clipped": dict(zip(self._names, state.clipped, strict=False)),
        }

    def notes(self) -> list[str]:
        state, link = self.state, self._port.link
        clipped = [name for name, count in self.report()["clipped"].items() if count]
        notes = {
            "Nothing came from the bridge; check its power, and source.port.": not (
                link.frames or link.damaged_frames
            ),
            "No frame from the bridge was sound; check source.baud, and the adapter's top rate.": (
                link.damaged_frames and not link.frames
            ),
            "The bridge sampled at another rate; check source.rate_hz.": state.other_rate_frames,
            "The AD7606 did not answer in step; check its supply, BUSY and FRSTDATA.": (
                state.adc_fault_frames
            ),
            f"Clipped: {', '.join(clipped)}. Raise the scale, in the model and here.": clipped,
            "The bridge's port was unplugged.": self._port.reopenings or self._port.problem,
        }
        counts = "Frames: {lost_frames:,} lost, {late_frames:,} late, {bad_frames:,} bad."
        return [counts.format(**self.report()), *(note for note, holds in notes.items() if holds)]
