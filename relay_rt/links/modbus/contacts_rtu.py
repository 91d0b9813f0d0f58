"""Contacts of kind "modbus-rtu"."""

from typing import Literal

from relay_rt.links.modbus.contacts import Coils
from relay_rt.links.modbus.rtu import RtuDevice


class ModbusRtuContacts(RtuDevice, Coils):
    kind: Literal["modbus-rtu"]
