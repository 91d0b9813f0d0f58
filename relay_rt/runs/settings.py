"""A whole settings file: the relay, and the tables that say what it is wired to."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from relay_rt.base.errors import InputError
from relay_rt.base.table import Table, validate
from relay_rt.base.toml_file import SHIPPED, locate, read_toml, with_overrides
from relay_rt.links.bridge.source import with_bridge_ports
from relay_rt.links.iec61850.goose import check_publishers
from relay_rt.links.inputs import Inputs
from relay_rt.links.registry import AnyContacts, AnySource
from relay_rt.records.settings import RecordSettings
from relay_rt.relay.settings import RelaySettings
from relay_rt.runs.recorder.settings import RecorderSettings
from relay_rt.runs.stand_in.settings import SimSettings
from relay_rt.tick.kernels import lib
from relay_rt.tick.settings import TickSettings

FORMAT = 1
_MOST_CONTACTS: int = lib.RR_MAX_DRIVERS - 2  # a source may bring a set; inputs take a place


class LiveSettings(Table):
    source: AnySource | None = Field(None, description="Where a live run's samples come from.")
    contacts: tuple[AnyContacts, ...] = Field(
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
    def _check_publishers(cls, contacts: tuple[AnyContacts, ...]) -> tuple[AnyContacts, ...]:
        check_publishers(contacts)
        return contacts


class Settings(LiveSettings, RecordSettings, RelaySettings):
    """Checked settings, from `load_settings`."""

    format: int = Field(FORMAT, ge=1, le=FORMAT, description="The version of this file's layout.")
    inputs: Inputs = Field(default_factory=Inputs, description="The optional binary inputs.")
    recorder: RecorderSettings = Field(
        default_factory=RecorderSettings, description="What `run --out` keeps of the waveforms."
    )
    sim: SimSettings | None = Field(None, description="The case that `relay-rt sim` plays.")


SettingsLike = Settings | Mapping[str, Any] | str | Path


def load_settings(settings: SettingsLike, overrides: Mapping[str, Any] | None = None) -> Settings:
    """Settings from a TOML path, a shipped name or a dict, with dotted keys overridden."""
    origin, folder = "settings", Path()
    if isinstance(settings, Settings):
        if not overrides:
            return settings
        data = settings.model_dump(mode="json", by_alias=True, exclude_none=True)
    elif isinstance(settings, Mapping):
        data = dict(settings)
    else:
        path = locate(settings)
        data, origin = read_toml(path), str(settings)
        if path.parent != SHIPPED:  # a path set on a shipped config is the user's own
            folder = path.parent
    if isinstance(version := data.get("format"), int) and version > FORMAT:
        raise InputError(f"{origin}: format: {version} is from a later relay-rt; upgrade")
    if overrides:
        data, origin = with_overrides(data, overrides), f"{origin} with overrides"
    checked = validate(Settings, data, origin)
    for key in ("source", "sim"):
        if (table := getattr(checked, key)) is not None:
            try:
                checked = checked.model_copy(update={key: table.beside(folder)})
            except InputError as error:
                raise InputError(f"{origin}: {key}: {error}") from None
    try:
        contacts = with_bridge_ports(checked.source, checked.contacts, folder)
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None
    return checked.model_copy(update={"contacts": contacts})
