"""Contacts. Each kind is a file with a settings table whose `build` returns a `Link`."""

from typing import Annotated

from pydantic import Field

from relay_rt.links.bridge.contacts import BridgeContacts
from relay_rt.links.iec61850.goose import GooseContacts
from relay_rt.links.modbus.contacts_rtu import ModbusRtuContacts
from relay_rt.links.modbus.contacts_tcp import ModbusTcpContacts
from relay_rt.links.skt.contacts import SktContacts

# The table of kinds: join another with |.
ContactsTable = Annotated[
    ModbusTcpContacts | ModbusRtuContacts | SktContacts | BridgeContacts | GooseContacts,
    Field(discriminator="kind"),
]
