"""The tables of a live run: the source, the contacts, and what the tick asks of the host."""

from pydantic import Field, field_validator

from relay_rt._kernels import lib
from relay_rt.base.table import Table
from relay_rt.links.contacts import ContactsTable
from relay_rt.links.iec61850.goose import check_publishers
from relay_rt.links.sources import SourceTable

_MOST_CONTACTS: int = lib.RR_MAX_DRIVERS - 2  # a source may bring a set; inputs take a place


class TickSettings(Table):
    priority: int = Field(
        80, ge=0, le=99, description="The SCHED_FIFO priority; 0 keeps ordinary scheduling."
    )
    cpu: int | None = Field(
        None,
        ge=0,
        le=1023,
        strict=True,
        description="The CPU to stay on. Unset, it is the last one, if the priority was granted.",
    )
    lock_memory: bool = Field(True, description="Keep the process's memory from being paged out.")
    spin_us: float = Field(
        40, ge=0, le=40, description="The longest busy wait before a tick; 0 only sleeps."
    )


class LiveSettings(Table):
    source: SourceTable | None = Field(None, description="Where a live run's samples come from.")
    contacts: tuple[ContactsTable, ...] = Field(
        (), description=f"The devices that follow the signals; at most {_MOST_CONTACTS}."
    )
    tick: TickSettings = Field(
        default_factory=TickSettings, description="What the tick's thread asks of the host."
    )

    @field_validator("contacts", mode="before")
    @classmethod
    def _check_contacts(cls, contacts: object) -> object:
        if not isinstance(contacts, list | tuple):
            raise ValueError("should be a list of tables; head each one with [[contacts]]")
        if len(contacts) > _MOST_CONTACTS:
            raise ValueError(f"{len(contacts)} are too many; give at most {_MOST_CONTACTS}")
        return contacts

    @field_validator("contacts")
    @classmethod
    def _check_publishers(cls, contacts: tuple[ContactsTable, ...]) -> tuple[ContactsTable, ...]:
        check_publishers(contacts)
        return contacts
