"""A whole settings file: the relay, and the tables that say what it is wired to."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, field_validator

from relay_rt.base.errors import InputError
from relay_rt.base.on_demand import OnDemand
from relay_rt.base.table import Table, validate
from relay_rt.base.toml_file import SHIPPED, locate, read_toml, with_overrides
from relay_rt.links.inputs import Inputs
from relay_rt.links.registry import AnyContacts, AnySource
from relay_rt.records.settings import RecordSettings
from relay_rt.relay.plugins.offer import offering
from relay_rt.relay.settings import RelaySettings
from relay_rt.runs.recorder.settings import RecorderSettings
from relay_rt.tick.kernels import lib
from relay_rt.tick.settings import TickSettings
from relay_rt.tick.source import Source

FORMAT = 1
_MOST_CONTACTS: int = lib.RR_MAX_DRIVERS - 3  # a source may bring a set; inputs take two places
_SimSettings = Annotated[Any, OnDemand("relay_rt.runs.stand_in.settings:SimSettings")]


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
        if any(table.kind == "goose" for table in contacts):
            from relay_rt.links.iec61850.goose import check_publishers

            check_publishers(contacts)
        return contacts


class Settings(LiveSettings, RecordSettings, RelaySettings):
    """Checked settings, from `load_settings`."""

    format: int = Field(FORMAT, ge=1, le=FORMAT, description="The version of this file's layout.")
    inputs: Inputs = Field(default_factory=Inputs, description="The optional binary inputs.")
    recorder: RecorderSettings = Field(
        default_factory=RecorderSettings, description="What `run --out` keeps of the waveforms."
    )
    sim: _SimSettings | None = Field(None, description="The case that `relay-rt sim` plays.")
    remote: dict[str, Any] | None = Field(
        None,
        description="A second relay, at the simulated line's far end. It has this one's tables, "
        "but for the keys given here; `false` takes a table away.",
    )

    def far_relay(self) -> "Settings | None":
        if self.remote is None:
            return None
        own = self.model_dump(
            mode="json", exclude_none=True, include=set(RelaySettings.model_fields)
        )
        own["swing"]["compare"] = []
        merged = _merged(own, self.remote)
        with offering(self.swing.loaded):
            try:
                validate(RelaySettings, merged, "remote")
            except InputError as error:
                raise InputError(str(error).replace("remote: ", "remote.")) from None
            return validate(Settings, merged | {"recorder": self.recorder}, "remote")

    def build_source(self, fast: bool) -> Source:
        if self.source is None:
            raise InputError("source: missing; a live run needs a [source] table")
        far = [self.far_relay()] if self.source.kind == "simulator" else []
        source: Source = self.source.build(self.line, fast, *far)
        return source


def _merged(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(tables)
    for key, value in changes.items():
        if isinstance(merged.get(key), Mapping) and value is False:
            del merged[key]
        elif isinstance(merged.get(key), Mapping) and isinstance(value, Mapping):
            merged[key] = _merged(merged[key], value)
        else:
            merged[key] = value
    return merged


def _placed_contacts(settings: Settings, folder: Path) -> tuple[AnyContacts, ...]:
    if not any(table.kind == "bridge" for table in settings.contacts):
        return settings.contacts
    from relay_rt.links.bridge.source import with_bridge_ports

    return with_bridge_ports(settings.source, settings.contacts, folder)


def _check_ends(settings: Settings) -> None:
    far = settings.far_relay()
    if settings.source is None or settings.source.kind != "simulator":
        if far and settings.source:
            raise InputError(
                "remote: only the built-in simulator has a far relay; take the table out, "
                "and run a second relay-rt for that end"
            )
        return
    if far and far.line.frequency_hz != settings.line.frequency_hz:
        raise InputError("remote.line.frequency_hz: differs from this end's; take the key out")
    for place, end in (("", settings), ("remote.", far)):
        if (
            end
            and end.recloser
            and end.recloser.close_on
            and end.recloser.vts != settings.source.vts
        ):
            raise InputError(
                f"{place}recloser.vts: is not where source.vts has them; "
                f'make it "{settings.source.vts}"'
            )


SettingsLike = Settings | Mapping[str, Any] | str | Path


def load_settings(settings: SettingsLike, overrides: Mapping[str, Any] | None = None) -> Settings:
    """Settings from a TOML path, a shipped name or a dict, with dotted keys overridden."""
    origin, folder = "settings", Path()
    if isinstance(settings, Settings):
        if not overrides:
            return settings
        with offering(settings.swing.loaded):
            data = settings.model_dump(mode="json", by_alias=True, exclude_none=True)
            return load_settings(data, overrides)
    if isinstance(settings, Mapping):
        data = dict(settings)
    else:
        path = locate(settings)
        data, origin = read_toml(path), str(settings)
        if path.parent != SHIPPED:  # a path set on a shipped config is the user's own
            folder = path.parent
    if isinstance(version := data.get("format"), int) and version > FORMAT:
        raise InputError(f"{origin}: format: {version} is from a later relay-rt; upgrade")
    if "buses" in data and "line" not in data:
        raise InputError(
            f"{origin}: a system, not settings; `relay-rt init {origin}` sets a relay in it"
        )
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
        _check_ends(checked)
        contacts = _placed_contacts(checked, folder)
    except InputError as error:
        raise InputError(
            "\n".join(f"{origin}: {line}" for line in str(error).splitlines())
        ) from None
    return checked.model_copy(update={"contacts": contacts})
