"""A COMTRADE 2013 FLOAT32 record (IEEE C37.111) that is valid after every addition."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from relay_rt.runs.recorder.files import GrowingFile
from relay_rt.signals import INPUT_NAMES, SIGNAL_NAMES

ANALOG_NAMES = ("VA", "VB", "VC", "IA", "IB", "IC", "VS")
# Channels keep their places from release to release, so the later ones follow GAP.
_FIRST_SIGNALS, _FIRST_INPUTS = 14, 4
_STATUS_NAMES = (
    *SIGNAL_NAMES[:_FIRST_SIGNALS],
    *INPUT_NAMES[:_FIRST_INPUTS],
    "GAP",
    *SIGNAL_NAMES[_FIRST_SIGNALS:],
    *INPUT_NAMES[_FIRST_INPUTS:],
)
_STATUS_WORDS = -(-len(_STATUS_NAMES) // 16)
LONGEST_RECORD_S = 4200  # microsecond stamps overflow at 4,295 s


def _status_words(
    signals: NDArray[np.uint32], inputs: NDArray[np.uint32], values: NDArray[np.float32]
) -> NDArray[np.uint16]:
    status = np.zeros(len(signals), "<u8")
    for bits, first in (
        (signals & (1 << _FIRST_SIGNALS) - 1, SIGNAL_NAMES[0]),
        (inputs & (1 << _FIRST_INPUTS) - 1, INPUT_NAMES[0]),
        (np.asarray(~np.isfinite(values[:, :6]).all(axis=1)), "GAP"),
        (signals >> _FIRST_SIGNALS, SIGNAL_NAMES[_FIRST_SIGNALS]),
        (inputs >> _FIRST_INPUTS, INPUT_NAMES[_FIRST_INPUTS]),
    ):
        status |= bits.astype(np.uint64) << np.uint64(_STATUS_NAMES.index(first))
    return status.view("<u2").reshape(-1, 4)[:, :_STATUS_WORDS]


class ComtradeWriter:
    """The header keeps one length, so updating it in place needs no room on the disk."""

    def __init__(
        self,
        cfg: Path,
        rate_hz: float,
        frequency_hz: float,
        start_s: float,
        trigger_s: float,
        channel_count: int = 6,
    ) -> None:
        self.samples = 0
        self.start_s, self.trigger_s = start_s, trigger_s  # the next addition writes a new trigger
        self._cfg = cfg
        self._rate_hz, self._frequency_hz = rate_hz, frequency_hz
        self._peaks = np.ones(channel_count, np.float32)
        self._row = np.dtype(
            [
                ("number", "<u4"),
                ("stamp", "<u4"),
                ("values", "<f4", channel_count),
                ("status", "<u2", _STATUS_WORDS),
            ]
        )
        self._data = GrowingFile(cfg.with_suffix(".dat"))
        self._header: GrowingFile | None = None

    def append(
        self, values: NDArray[np.float32], signals: NDArray[np.uint32], inputs: NDArray[np.uint32]
    ) -> None:
        is_finite = np.isfinite(values)
        numbers = np.arange(self.samples, self.samples + len(values))
        rows = np.empty(len(values), self._row)
        rows["number"] = numbers + 1
        rows["stamp"] = np.rint(numbers * (1e6 / self._rate_hz))
        rows["values"] = values
        rows["status"] = _status_words(signals, inputs, values)
        self._data.append(rows.tobytes(), in_rows=True)
        self.samples += len(rows)
        self._peaks = np.maximum(self._peaks, np.where(is_finite, np.abs(values), 0).max(axis=0))
        if self._header:
            self._header.write_at(0, self._header_text())
            return
        # It gets its name only once it describes samples that are there.
        draft = self._cfg.with_suffix(".part")
        self._header = GrowingFile(draft)
        self._header.append(self._header_text())
        draft.rename(self._cfg)

    def close(self) -> None:
        try:
            self._data.close()
        finally:
            if self._header:
                self._header.close()
        if not self._cfg.exists():
            for suffix in (".dat", ".part"):
                self._cfg.with_suffix(suffix).unlink(missing_ok=True)

    def _header_text(self) -> bytes:
        analog = [
            f"{k},{name},{name[1].strip('S')},,{'V' if name[0] == 'V' else 'A'},1,0,0,"
            f"{-peak:.6E},{peak:.6E},1,1,P"
            for k, (name, peak) in enumerate(zip(ANALOG_NAMES, self._peaks, strict=False), 1)
        ]
        status = [f"{k},{name},,,0" for k, name in enumerate(_STATUS_NAMES, 1)]
        lines = [
            "relay-rt,recorder,2013",
            f"{len(analog) + len(status)},{len(analog)}A,{len(status)}D",
            *analog,
            *status,
            f"{self._frequency_hz:g}",
            "1",
            f"{self._rate_hz:.12g},{self.samples:010d}",
            _time_text(self.start_s),
            _time_text(self.trigger_s),
            "FLOAT32",
            "1",
            "0,0",  # UTC
            "F,3",  # the host's clock is of unknown quality, and knows no leap seconds
        ]
        return "".join(f"{line}\r\n" for line in lines).encode()


def _time_text(unix_s: float) -> str:
    return datetime.fromtimestamp(unix_s, UTC).strftime("%d/%m/%Y,%H:%M:%S.%f")
