"""Every kind of link. Each is named, and imported only once a file asks for it."""

from typing import TYPE_CHECKING, Annotated, Any

from relay_rt.base.on_demand import OnDemand
from relay_rt.links.input_names import input_word

if TYPE_CHECKING:
    from relay_rt.links.iec61850.goose_inputs import Subscription
    from relay_rt.links.inputs import Inputs
    from relay_rt.links.modbus.polled_inputs import PolledInputs
    from relay_rt.tick.bus import Bus


def _homes(names: dict[str, str]) -> dict[str, str]:
    return {kind: f"relay_rt.links.{name}" for kind, name in names.items()}


# Each has `build(line, fast)`, which returns a `Source`, and `beside(folder)` for relative paths.
_SOURCES = {
    "simulator": "builtin.source:SimulatorTable",
    "skt": "skt.source:SktTable",
    "iio": "iio.source:IioTable",
    "bridge": "bridge.source:BridgeTable",
    "sv": "iec61850.sv:SvTable",
}
# Each has `build(bus)`, which returns a `Link`.
_CONTACTS = {
    "modbus-tcp": "modbus.contacts:ModbusTcpContacts",
    "modbus-rtu": "modbus.contacts:ModbusRtuContacts",
    "skt": "skt.contacts:SktContacts",
    "bridge": "bridge.contacts:BridgeContacts",
    "goose": "iec61850.goose:GooseContacts",
}
_POLLED = {
    "modbus-tcp": "modbus.polled_inputs:TcpInputs",
    "modbus-rtu": "modbus.polled_inputs:RtuInputs",
}
AnySource = Annotated[Any, OnDemand(_homes(_SOURCES))]
AnyContacts = Annotated[Any, OnDemand(_homes(_CONTACTS))]
AnyPolled = Annotated[Any, OnDemand(_homes(_POLLED))]
GooseInputs = Annotated[Any, OnDemand("relay_rt.links.iec61850.goose_inputs:GooseInputs")]

# The far sides that `relay-rt sim` plays. A `Feed` is made from a `[source]` table and the word of
# inputs that are wired inverted.
FEEDS = _homes({"skt": "skt.far_side:SktFeed", "sv": "iec61850.sv_far_side:SvFeed"})
# A receiver, from a `[[contacts]]` table and a function to call with what it hears, is a context
# that gives its own name.
RECEIVERS = _homes(
    {
        "modbus-tcp": "modbus.far_side:serving_modbus",
        "skt": "skt.far_side:receiving_points",
        "goose": "iec61850.goose_far_side:subscribing",
    }
)


def input_links(inputs: "Inputs", bus: "Bus") -> "list[PolledInputs | Subscription]":
    """Those that bring inputs beside the source's. Each takes a place on the bus."""
    from relay_rt.links.iec61850.goose_inputs import Subscription
    from relay_rt.links.modbus.polled_inputs import PolledInputs

    links: list[PolledInputs | Subscription] = [*PolledInputs.of(inputs, bus)]
    if inputs.goose:
        links.append(Subscription(inputs.goose, input_word(inputs.invert), bus))
    return links
