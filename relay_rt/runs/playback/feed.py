"""A record made ready for the relay: its settings found, its channels chosen, its fit checked."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from relay_rt.base.errors import InputError
from relay_rt.base.table import validate
from relay_rt.base.toml_file import locate, read_toml, with_overrides
from relay_rt.links.inputs import Inputs
from relay_rt.records.choice import choose_channels
from relay_rt.records.record import Block, Record
from relay_rt.records.settings import RecordSettings
from relay_rt.records.spacing import MOST_SKEW_S, Spacing
from relay_rt.records.status import StatusInputs
from relay_rt.records.survey import likelier_frequency_hz, survey
from relay_rt.runs.settings import Settings, SettingsLike, load_settings

_FITTING_VOLTAGE = (0.7, 1.4)  # of nominal: wide enough for any live line, too narrow for √3
_TRACKED_HZ = 5.0  # how far from nominal the relay follows
_MEASURED_KV = (0.01, 2000.0)  # the range of line.voltage_kv


def settings_beside(record: Path) -> Path | None:
    candidates = (record.parent / f"{record.stem}{suffix}" for suffix in (".toml", ".TOML"))
    try:
        return next((path for path in candidates if path.exists()), None)
    except OSError:
        return None  # opening the record will say what is wrong with the path


def playback_settings(
    settings: SettingsLike | None, overrides: Mapping[str, Any] | None
) -> RecordSettings:
    """Whole `Settings`; or, where no relay is described, only how to read the record."""
    if isinstance(settings, Settings):
        return load_settings(settings, overrides)
    if isinstance(settings, str | Path):
        data, origin = read_toml(locate(settings)), str(settings)
    else:
        data, origin = dict(settings or {}), "settings"
    data = with_overrides(data, overrides or {})
    relay_keys = sorted(data.keys() - RecordSettings.model_fields.keys())
    if not relay_keys:
        return validate(RecordSettings, data, origin)
    if settings is None and "line" not in data and relay_keys[0] in Settings.model_fields:
        raise InputError(
            f"cannot set {relay_keys[0]} without relay settings; "
            "give --settings FILE, or put NAME.toml beside the record"
        )
    return load_settings({} if settings is None else settings, overrides)


class Feed:
    """The six inputs in primary units at one rate, and the system that they come from."""

    def __init__(self, record: Record, settings: RecordSettings) -> None:
        self._record = record
        self._spacing = Spacing(record)
        self._choice = choose_channels(record, settings)
        self.rate_hz = self._spacing.rate_hz
        inputs = settings.inputs if isinstance(settings, Settings) else Inputs()
        self.inputs = StatusInputs(record, inputs, self.rate_hz)
        self.channels, self.columns = self._choice.names, self._choice.columns
        self.warnings = [*record.warnings, *self._choice.warnings, *self._spacing.warnings()]
        self._skews_s = [record.analog[column].skew_s for column in self.columns]
        if (skew_s := max(self._skews_s) - min(self._skews_s)) > MOST_SKEW_S:
            self.warnings.append(f"its skew of {skew_s:g} s between channels is not believed")
        if isinstance(settings, Settings):
            line = settings.line
            self.frequency_hz: int = line.frequency_hz
            found = survey(
                self.blocks(),
                self.rate_hz,
                line.frequency_hz,
                _FITTING_VOLTAGE[0] * line.voltage_kv,
            )
            self.voltage_kv, self.rotation = line.voltage_kv, str(line.rotation)
            self._check_fit(found.voltage_kv, found.voltage_rotation)
        else:
            self.frequency_hz = self._nominal_frequency_hz()
            found = survey(self.blocks(), self.rate_hz, self.frequency_hz, math.inf)
            self.voltage_kv = min(max(found.voltage_kv, _MEASURED_KV[0]), _MEASURED_KV[1])
            self.rotation = found.voltage_rotation or "abc"
            if self.rotation == "acb":
                self.warnings.append('its phases turn A-C-B; settings need line.rotation = "acb"')
        if {found.voltage_rotation, found.current_rotation} == {"abc", "acb"}:
            self.warnings.append(
                "its voltages and currents turn opposite ways; check the phases under [channels]"
            )

    def blocks(self) -> Iterator[Block]:
        stored = self._record.values.analog(self.columns, self._choice.factors)
        return self._spacing.even(stored, self._skews_s)

    def _nominal_frequency_hz(self) -> int:
        declared_hz = self._record.frequency_hz
        if declared_hz is None:
            found_hz = likelier_frequency_hz(self.blocks(), self.rate_hz)
            self.warnings.append(f"it declares no line frequency; the voltages say {found_hz} Hz")
            return found_hz
        nominal_hz = 50 if declared_hz < 55 else 60
        if abs(declared_hz - nominal_hz) > _TRACKED_HZ:
            raise InputError(
                f"{self._record.path}: declares a {declared_hz:g} Hz system, and the relay is for "
                "50 or 60 Hz; if the record is wrong, give settings with line.frequency_hz"
            )
        return nominal_hz

    def _check_fit(self, voltage_kv: float, rotation: str | None) -> None:
        declared_hz = self._record.frequency_hz
        if declared_hz and abs(declared_hz - self.frequency_hz) > _TRACKED_HZ:
            self.warnings.append(
                f"it declares {declared_hz:g} Hz, but line.frequency_hz is {self.frequency_hz}"
            )
        if not _FITTING_VOLTAGE[0] <= voltage_kv / self.voltage_kv <= _FITTING_VOLTAGE[1]:
            self.warnings.append(
                f"its voltage reaches {voltage_kv:.4g} kV, but line.voltage_kv is "
                f"{self.voltage_kv:g}; correct that, or, if its values are secondary or its ratios "
                "wrong, set record.vt_ratio and record.ct_ratio"
            )
        if rotation not in (None, self.rotation):
            order = "-".join(str(rotation).upper())
            self.warnings.append(f'its phases turn {order}; set line.rotation = "{rotation}"')
