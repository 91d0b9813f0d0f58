"""The tables that say how to read a record, where the file leaves doubt."""

from typing import Literal

from pydantic import Field, field_validator

from relay_rt.base.table import Table, check_channel

_LEAST_RATIO, _MOST_RATIO = 1e-6, 1e7


class Channels(Table):
    va: str | int | None = Field(None, description="Phase A voltage: a name, or a position from 1.")
    vb: str | int | None = Field(None, description="Phase B voltage, likewise.")
    vc: str | int | None = Field(None, description="Phase C voltage, likewise.")
    ia: str | int | None = Field(None, description="Phase A current into the line, likewise.")
    ib: str | int | None = Field(None, description="Phase B current, likewise.")
    ic: str | int | None = Field(None, description="Phase C current, likewise.")
    vs: str | int | None = Field(
        None, description="Phase A voltage across the breaker, for `recloser.close_on`."
    )

    _check_channels = field_validator("*", mode="before")(check_channel)


class Reading(Table):
    vt_ratio: float | None = Field(
        None,
        ge=_LEAST_RATIO,
        le=_MOST_RATIO,
        description="Primary volts for each volt in the record, in place of its own ratio.",
    )
    ct_ratio: float | None = Field(
        None,
        ge=_LEAST_RATIO,
        le=_MOST_RATIO,
        description="Primary amperes for each ampere in the record, in place of its own ratio.",
    )
    rate_hz: float | None = Field(
        None,
        ge=1,
        le=1e10,
        description="The sample rate of any record but COMTRADE, in place of its times.",
    )
    encoding: str | None = Field(
        None, description="The encoding of the record's names, like cp1251. Unset, it is guessed."
    )
    stream: str | int | None = Field(
        None,
        description="Which stream of a capture, sheet of a workbook or record of an archive: "
        "its name, or a position from 1.",
    )
    current_file: str | None = Field(
        None,
        min_length=1,
        max_length=255,
        pattern=r"^[^\x00]*$",
        description="A second file that holds the currents; it is looked for beside the record.",
    )
    current_stream: str | int | None = Field(
        None, description="The stream, sheet or record that holds the currents, if another does."
    )
    invert: tuple[Literal["va", "vb", "vc", "ia", "ib", "ic"], ...] | None = Field(
        None, description="The channels to negate, as for a reversed CT."
    )

    _check_stream = field_validator("stream", "current_stream", mode="before")(check_channel)

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, name: str | None) -> str | None:
        try:
            b"\xff".decode(name or "utf-8", errors="replace")
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is no text encoding; try utf-8, cp1251 or gbk") from None
        return name


class RecordSettings(Table):
    """What reading a record needs. These tables may stand in a file without a relay's."""

    channels: Channels = Field(
        default_factory=Channels, description="In playback, which channels to use."
    )
    record: Reading = Field(
        default_factory=Reading, description="In playback, how to read the record."
    )
