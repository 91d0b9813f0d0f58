"""The Modbus TCP device that `relay-rt sim` plays."""

from collections.abc import Iterator
from contextlib import contextmanager

from relay_rt.base.errors import InputError
from relay_rt.links.far_side import OnSignals
from relay_rt.links.modbus.contacts import ModbusTcpContacts
from relay_rt.links.modbus.tcp import MODBUS_PORT
from relay_rt.links.sockets import split_address


@contextmanager
def serving_modbus(table: ModbusTcpContacts, on_signals: OnSignals) -> Iterator[str]:
    from relay_rt.links.modbus.coil_server import COIL_COUNT, serving_coils

    key = "registers" if table.registers else "coils"
    if max(table.outputs.values()) >= COIL_COUNT:
        raise InputError(f"contacts.{key}: the stand-in has {key} 0 to {COIL_COUNT - 1}; use those")

    names = {address: name for name, address in table.outputs.items()}

    def on_write(address: int, value: int) -> None:
        if name := names.get(address):
            on_signals({name: table.is_closed(value) != (name in table.invert)})

    host, port = split_address(table.address, MODBUS_PORT)
    with serving_coils(on_write, host, port, bool(table.registers), table.framing == "rtu"):
        yield f"Modbus TCP on {table.address}"
