"""Every kind of source and of contacts, with the far side that `relay-rt sim` plays for it."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Annotated, Any

from pydantic import Field

from relay_rt.links.bridge.contacts import BridgeContacts
from relay_rt.links.bridge.source import BridgeTable
from relay_rt.links.builtin.source import SimulatorTable
from relay_rt.links.far_side import Feed, OnSignals
from relay_rt.links.iec61850.goose import GooseContacts
from relay_rt.links.iec61850.goose_far_side import subscribing
from relay_rt.links.iec61850.goose_inputs import Subscription
from relay_rt.links.iec61850.sv import SvTable
from relay_rt.links.iec61850.sv_far_side import SvFeed
from relay_rt.links.iio.source import IioTable
from relay_rt.links.input_names import input_word
from relay_rt.links.inputs import Inputs
from relay_rt.links.modbus.contacts import ModbusRtuContacts, ModbusTcpContacts
from relay_rt.links.modbus.far_side import serving_modbus
from relay_rt.links.modbus.polled_inputs import PolledInputs
from relay_rt.links.skt.contacts import SktContacts
from relay_rt.links.skt.far_side import SktFeed, receiving_points
from relay_rt.links.skt.source import SktTable
from relay_rt.tick.bus import Bus

_BY_KIND = Field(discriminator="kind")
# Each has `build(line, fast)`, which returns a `Source`, and `beside(folder)` for relative paths.
AnySource = Annotated[SimulatorTable | SktTable | IioTable | BridgeTable | SvTable, _BY_KIND]
AnyContacts = Annotated[
    ModbusTcpContacts | ModbusRtuContacts | SktContacts | BridgeContacts | GooseContacts, _BY_KIND
]
# From a `[source]` table and the word of inputs that are wired inverted.
FEEDS: dict[str, Callable[[Any, int], Feed]] = {"skt": SktFeed, "sv": SvFeed}
# From a `[[contacts]]` table and a function to call with what it hears. It gives its own name.
RECEIVERS: dict[str, Callable[[Any, OnSignals], AbstractContextManager[str]]] = {
    "modbus-tcp": serving_modbus,
    "skt": receiving_points,
    "goose": subscribing,
}


def input_links(inputs: Inputs, bus: Bus) -> list[PolledInputs | Subscription]:
    """Those that bring inputs beside the source's. Each takes a place on the bus."""
    links: list[PolledInputs | Subscription] = [*PolledInputs.of(inputs, bus)]
    if inputs.goose:
        links.append(Subscription(inputs.goose, input_word(inputs.invert), bus))
    return links
