"""The far end of each kind of source and of contacts. Add a kind to its table here."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from relay_rt.base.errors import InputError
from relay_rt.links.address import split_address
from relay_rt.links.feed import Feed
from relay_rt.links.iec61850.goose_far_side import subscribing
from relay_rt.links.iec61850.sv_far_side import SvFeed
from relay_rt.links.modbus.contacts_tcp import ModbusTcpContacts
from relay_rt.links.modbus.far_side import COIL_COUNT, serving_coils
from relay_rt.links.modbus.tcp import MODBUS_PORT
from relay_rt.links.skt.far_side import SktFeed, receiving_points


@contextmanager
def _serving_modbus(table: ModbusTcpContacts, on_trip: Callable[[bool], None]) -> Iterator[str]:
    if max(table.coils.values()) >= COIL_COUNT:
        raise InputError(f"contacts.coils: the stand-in has coils 0 to {COIL_COUNT - 1}; use those")

    def on_write(coil: int, on: bool) -> None:
        if coil == table.coils.get("TRIP"):
            on_trip(on)

    with serving_coils(on_write, *split_address(table.address, MODBUS_PORT)):
        yield f"Modbus TCP on {table.address}"


# From a `[source]` table and the word of inputs that are wired inverted.
FEEDS: dict[str, Callable[[Any, int], Feed]] = {"skt": SktFeed, "sv": SvFeed}
# From a `[[contacts]]` table and a function to call with TRIP's state. It gives its own name.
RECEIVERS: dict[str, Callable[[Any, Callable[[bool], None]], AbstractContextManager[str]]] = {
    "modbus-tcp": _serving_modbus,
    "skt": receiving_points,
    "goose": subscribing,
}
