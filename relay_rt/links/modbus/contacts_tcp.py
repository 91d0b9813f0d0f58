"""Contacts of kind "modbus-tcp"."""

from typing import Literal

from relay_rt.links.modbus.contacts import Coils
from relay_rt.links.modbus.tcp import TcpDevice


class ModbusTcpContacts(TcpDevice, Coils):
    kind: Literal["modbus-tcp"]
