"""The Modbus TCP device that `relay-rt sim` plays."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from relay_rt.base.errors import InputError
from relay_rt.links.modbus.contacts import ModbusTcpContacts
from relay_rt.links.modbus.tcp import MODBUS_PORT
from relay_rt.links.sockets import split_address


@contextmanager
def serving_modbus(table: ModbusTcpContacts, on_trip: Callable[[bool], None]) -> Iterator[str]:
    from relay_rt.links.modbus.coil_server import COIL_COUNT, serving_coils

    if max(table.coils.values()) >= COIL_COUNT:
        raise InputError(f"contacts.coils: the stand-in has coils 0 to {COIL_COUNT - 1}; use those")

    def on_write(coil: int, on: bool) -> None:
        if coil == table.coils.get("TRIP"):
            on_trip(on)

    with serving_coils(on_write, *split_address(table.address, MODBUS_PORT)):
        yield f"Modbus TCP on {table.address}"
