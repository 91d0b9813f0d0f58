"""A record made ready for the relay: its settings found, its channels chosen, its fit checked."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from relay_rt.base.errors import InputError
from relay_rt.base.table import validate
from relay_rt.base.toml_file import locate, read_toml, with_overrides
from relay_rt.links.inputs import Inputs
from relay_rt.records.choice import choose_channels, choose_vs
from relay_rt.records.pairing import lag_s, open_currents, paired
from relay_rt.records.record import Block, Record
from relay_rt.records.settings import RecordSettings
from relay_rt.records.spacing import MOST_SKEW_S, Spacing
from relay_rt.records.status import StatusInputs
from relay_rt.records.survey import likelier_frequency_hz, survey
from relay_rt.runs.playback.fit import FITTING_VOLTAGE, TRACKED_HZ, misfits
from relay_rt.runs.settings import Settings, SettingsLike, load_settings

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


def _side_by_side(blocks: Iterator[Block], more: Iterator[Block]) -> Iterator[Block]:
    """The blocks of the two need not end at the same samples."""
    waiting = np.empty((0, 1), np.float32)
    for block in blocks:
        while len(waiting) < len(block):
            waiting = np.concatenate([waiting, next(more, np.full_like(block[:, :1], np.nan))])
        yield np.hstack([block, waiting[: len(block)]])
        waiting = waiting[len(block) :]


class Feed:
    """The six inputs in primary units at one rate, and the system that they come from."""

    def __init__(self, record: Record, settings: RecordSettings) -> None:
        self._record = record
        self._spacing = Spacing(record)
        self.currents = currents = open_currents(record, settings.record)
        self._choice = choose_channels(record, settings, currents)
        self.rate_hz = self._spacing.rate_hz
        relay = settings if isinstance(settings, Settings) else None
        self._vs = choose_vs(record, settings) if relay and relay.channel_count > 6 else None
        self.inputs = StatusInputs(record, relay.inputs if relay else Inputs(), self.rate_hz)
        self.channels, self.columns = self._choice.names, self._choice.columns
        self.warnings = [*record.warnings, *self._choice.warnings, *self._spacing.warnings()]
        homes = [record] * 3 + [currents or record] * 3
        self._skews_s = [home.analog[k].skew_s for home, k in zip(homes, self.columns, strict=True)]
        if (skew_s := max(self._skews_s) - min(self._skews_s)) > MOST_SKEW_S:
            self.warnings.append(f"its skew of {skew_s:g} s between channels is not believed")
        if currents:
            self._current_spacing = Spacing(currents)
            self._lag_s, doubts = lag_s(record, currents)
            own = (*currents.warnings, *self._current_spacing.warnings())
            self.warnings += [*(f"of its currents: {doubt}" for doubt in own), *doubts]
        if relay:
            line = relay.line
            self.frequency_hz: int = line.frequency_hz
            enough_kv = FITTING_VOLTAGE[0] * line.voltage_kv
            found = survey(self._phases(), self.rate_hz, line.frequency_hz, enough_kv)
            self.voltage_kv, self.rotation = line.voltage_kv, str(line.rotation)
        else:
            self.frequency_hz = self._nominal_frequency_hz()
            found = survey(self.blocks(), self.rate_hz, self.frequency_hz, math.inf)
            self.voltage_kv = min(max(found.voltage_kv, _MEASURED_KV[0]), _MEASURED_KV[1])
            self.rotation = found.voltage_rotation or "abc"
        self.warnings += misfits(record, self._choice, found, self.frequency_hz, relay)

    def blocks(self) -> Iterator[Block]:
        """With vs as a seventh column, if the relay needs it."""
        if self._vs is None:
            return self._phases()
        column, factor = self._vs
        stored = self._record.values.analog([column], [factor])
        vs = self._spacing.even(stored, [self._record.analog[column].skew_s])
        return _side_by_side(self._phases(), vs)

    def _phases(self) -> Iterator[Block]:
        if self.currents is None:
            return self._even(self._record, self._spacing, slice(6))
        volts = self._even(self._record, self._spacing, slice(3))
        amps = self._even(self.currents, self._current_spacing, slice(3, 6))
        rate_hz = self._current_spacing.rate_hz
        return paired(volts, amps, -self._lag_s * rate_hz, rate_hz / self.rate_hz)

    def _even(self, record: Record, spacing: Spacing, part: slice) -> Iterator[Block]:
        stored = record.values.analog(self.columns[part], self._choice.factors[part])
        return spacing.even(stored, self._skews_s[part])

    def _nominal_frequency_hz(self) -> int:
        declared_hz = self._record.frequency_hz
        if declared_hz is None:
            found_hz = likelier_frequency_hz(self.blocks(), self.rate_hz)
            self.warnings.append(f"it declares no line frequency; the voltages say {found_hz} Hz")
            return found_hz
        nominal_hz = 50 if declared_hz < 55 else 60
        if abs(declared_hz - nominal_hz) > TRACKED_HZ:
            raise InputError(
                f"{self._record.path}: declares a {declared_hz:g} Hz system, and the relay is for "
                "50 or 60 Hz; if the record is wrong, give settings with line.frequency_hz"
            )
        return nominal_hz
