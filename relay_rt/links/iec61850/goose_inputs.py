"""The `[inputs.goose]` table: binary inputs from another device's control block, on the tick."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from relay_rt.links.iec61850.ethernet import GOOSE_ETHERTYPE, Appid, EthernetTable, Mac, mac_bytes
from relay_rt.links.input_names import InputName
from relay_rt.links.kernels import ffi, lib
from relay_rt.links.sockets import has_carrier, raw_socket
from relay_rt.signals import INPUT_NAMES
from relay_rt.tick.bus import Bus

_QUALITY_SIDES = {"after": 1, "before": -1, "none": 0}
_KEYS = "inputs.goose"


def _check_entry(entry: object) -> object:
    path = entry if isinstance(entry, list | tuple) else [entry]
    if not 0 < len(path) <= lib.RR_GOOSE_MAX_PATH or not all(
        type(number) is int and 1 <= number <= lib.RR_GOOSE_MAX_ITEMS for number in path
    ):
        raise ValueError(
            f"{entry!r:.60} is no place in a data set; give the entry's number, from 1 to "
            f"{lib.RR_GOOSE_MAX_ITEMS}, or [3, 2] for the second member of the third"
        )
    return entry


_Entry = Annotated[int | tuple[int, ...], BeforeValidator(_check_entry)]


class GooseInputs(EthernetTable):
    control_block: str | None = Field(
        None, description="The publisher's gocbRef. Give this, `appid`, or both."
    )
    appid: Appid | None = Field(None, description="The stream's APPID.")
    destination: Mac | None = Field(None, description="The address that it is sent to.")
    publisher: Mac | None = Field(
        None, description="Its source address, where two have the same names."
    )
    entries: dict[InputName, _Entry] = Field(
        min_length=1,
        description="Each input's entry in the data set, from 1; [3, 2] is a structure's member.",
    )
    conf_rev: int | None = Field(
        None, ge=0, lt=2**32, strict=True, description="The confRev. Unset, the first one heard."
    )
    simulated: bool = Field(
        False, description="Take the frames that are marked as test or simulated, and no others."
    )
    quality: Literal["after", "before", "none"] = Field(
        "after", description="Where an entry's quality is, if it has one. A structure has its own."
    )
    accept: tuple[Literal["questionable", "test"], ...] = Field(
        (), max_length=2, description="Qualities to use, which otherwise turn the input off."
    )

    @field_validator("control_block")
    @classmethod
    def _check_name(cls, name: str | None) -> str | None:
        if name is not None and not (
            name.isascii() and name.isprintable() and 0 < len(name) < lib.RR_GOOSE_MAX_NAME
        ):
            raise ValueError(
                f"should be 1 to {lib.RR_GOOSE_MAX_NAME - 1} printable ASCII characters, "
                "like FarPROT/LLN0$GO$Contacts"
            )
        return name

    @model_validator(mode="after")
    def _check_named(self) -> Self:
        if self.control_block is None and self.appid is None:
            raise ValueError("no stream is named; give control_block or appid")
        return self

    def subscriber(self, inverted: int, bus: Bus) -> Any:
        """An `rr_goose_subscriber *` that lacks only its socket."""
        state = ffi.new("rr_goose_subscriber *")
        lib.rr_goose_subscriber_init(state)
        name = (self.control_block or "").encode()
        state.choice = {
            "like": {
                "destination": list(mac_bytes(self.destination or "")),
                "publisher": list(mac_bytes(self.publisher or "")),
                "appid": self.appid or 0,
                "name_bytes": len(name),
                "name": list(name),
            },
            "by_destination": self.destination is not None,
            "by_publisher": self.publisher is not None,
            "by_appid": self.appid is not None,
            "by_name": self.control_block is not None,
        }
        for input_name, entry in self.entries.items():
            state.entries[INPUT_NAMES.index(input_name)] = {
                "path": [entry] if isinstance(entry, int) else entry,
                "quality_side": _QUALITY_SIDES[self.quality],
                "accept_questionable": "questionable" in self.accept,
                "accept_test": "test" in self.accept,
            }
        if self.conf_rev is not None:
            state.conf_rev = self.conf_rev
        state.bus, state.simulated, state.inverted = bus.handle, self.simulated, inverted
        state.own, state.own_count = bus.publishers, len(bus.publishers)
        return state


def _told(stream: Any) -> str:
    """Of an `rr_goose_stream`. Anyone on the wire can choose a name, so it is escaped."""
    name = bytes(stream.name)[: stream.name_bytes].decode("latin-1")
    return f"{name!a}, APPID 0x{stream.appid:04X}, from {bytes(stream.publisher).hex(':').upper()}"


def explain(state: Any) -> str:
    """An `rr_goose_subscriber`'s latest trouble, with its fix."""
    name = INPUT_NAMES[state.troubled_input]
    marked = "real" if state.simulated else "test or simulated"
    problems: dict[int, str] = {
        lib.RR_GOOSE_UNHEARD: (
            "no usable frame has come yet; if this lasts, check the publisher, the cable, the VLAN "
            f"and [{_KEYS}], and see the summary for what was heard"
        ),
        lib.RR_GOOSE_EXPIRED: (
            "the last frame's time to live ran out; check that the publisher runs, and the network"
        ),
        lib.RR_GOOSE_UNPLUGGED: "the interface is down or unplugged; check it with `ip link`",
        lib.RR_GOOSE_RIVAL: (
            f"two streams fit, {_told(state.followed)} and {_told(state.rival)}; "
            f"tell them apart with {_KEYS}.control_block, appid or publisher"
        ),
        lib.RR_GOOSE_OTHER_MODE: (
            f"the frames are marked as {marked}; change the publisher's mode, or {_KEYS}.simulated"
        ),
        lib.RR_GOOSE_UNCOMMISSIONED: "the publisher sets ndsCom; finish its configuration",
        lib.RR_GOOSE_OTHER_REVISION: (
            f"confRev is {state.heard_conf_rev}, not {state.conf_rev}; check {_KEYS}.entries "
            "against the new data set, and set conf_rev"
        ),
        lib.RR_GOOSE_NO_ENTRY: (
            f"the data set has no boolean or double point at {_KEYS}.entries.{name}; "
            "count from 1, qualities and times included"
        ),
        lib.RR_GOOSE_DOUBTFUL: (
            f"{name} is marked invalid, questionable or test; check the publisher, "
            f"or {_KEYS}.quality and accept"
        ),
    }
    return problems[state.trouble]


class Subscription:
    """A `Link`, so that ALARM stands while the inputs are not known. Build the contacts first."""

    stale_commands = 0

    def __init__(self, table: GooseInputs, inverted: int, bus: Bus) -> None:
        self.name = f"inputs from GOOSE on {table.interface}"
        self.latency = ffi.new("rr_histogram *")
        self._socket = raw_socket(f"{_KEYS}.interface", table.interface, GOOSE_ETHERTYPE)
        self._state = table.subscriber(inverted, bus)
        lib.rr_goose_subscriber_attach(self._state, self._socket.fileno())
        bus.add_sender(ffi.addressof(self._state, "turn"))

    @property
    def problem(self) -> str:
        return explain(self._state)

    def start(self) -> None:
        self.check()

    def wait_started(self) -> None:
        """The publisher may be a relay that waits for this one."""

    def stop(self) -> None:
        self._socket.close()

    def wait_stopped(self) -> None:
        """There is no thread."""

    def check(self) -> None:
        if self._socket.fileno() >= 0:
            self._state.unplugged = not has_carrier(self._socket)

    def report(self) -> dict[str, Any]:
        return {"name": self.name, "frames": self._state.frames, "outages": self._state.outages}

    def note(self) -> str:
        state = self._state
        told = (
            f"The {self.name} had {state.frames:,} frames, {state.old_frames:,} old or repeated "
            f"and {state.bad_frames:,} bad; outages: {state.outages}."
        )
        if state.trouble != lib.RR_GOOSE_UNHEARD and (state.outages or not state.sound):
            told += f" Last, {self.problem}."
        if not state.following:
            seen = "; ".join(_told(stream) for stream in state.seen[0 : state.seen_count])
            told += f" No stream was followed. Heard: {seen or 'nothing'}."
            if state.own_frames:
                told += f" This relay's own frames fit [{_KEYS}]; name the other end's."
        return told
