"""A pcap or pcapng capture of Sampled Values, as a record."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError
from relay_rt.links.iec61850.sv_stream import AMPS_PER_COUNT, LE_CHANNELS, VOLTS_PER_COUNT
from relay_rt.links.kernels import ffi, lib
from relay_rt.records.formats.capture.counter import Integers, find_rate, place_samples
from relay_rt.records.formats.capture.packets import Packets
from relay_rt.records.formats.capture.streams import Captured, choose_stream, read_streams
from relay_rt.records.record import BLOCK_SAMPLES, Block, Channel, Record

_MOST_BYTES = 2**30  # half an hour of one 9-2LE stream; its samples are held in memory
_UNITS = {"i": ("A", AMPS_PER_COUNT), "v": ("V", VOLTS_PER_COUNT)}
_MOST_NAMED = 24


class _Values:
    def __init__(self, captured: Captured, rows: Integers, per_count: Sequence[float]) -> None:
        self._data = np.frombuffer(captured.data, np.uint8).reshape(len(captured.counts), -1)
        self._rows, self._per_count = rows, np.array(per_count)

    def analog(self, columns: Sequence[int], factors: Sequence[float]) -> Iterator[Block]:
        gains = self._per_count[list(columns)] * factors
        for first in range(0, len(self._rows), BLOCK_SAMPLES):
            data = self._data[self._rows[first : first + BLOCK_SAMPLES]]
            counts = np.empty((len(data), len(self._per_count)))
            # Playing a capture is itself a test.
            lib.rr_sv_values(
                ffi.from_buffer("uint8_t[]", data),
                counts.size,
                lib.RR_SV_ACCEPT_TEST,
                ffi.from_buffer("double[]", counts),
            )
            yield np.ascontiguousarray(counts[:, list(columns)] * gains, np.float32)

    def status(self) -> Iterator[NDArray[np.bool_]]:
        for first in range(0, len(self._rows), BLOCK_SAMPLES):
            yield np.empty((min(BLOCK_SAMPLES, len(self._rows) - first), 0), np.bool_)


def open_capture(
    path: Path, _encoding: str | None, rate_hz: float | None, wanted: str | int | None
) -> Record:
    if path.stat().st_size > _MOST_BYTES:
        raise InputError(f"{path}: larger than the 1 GiB allowed; cut it with editcap")
    with path.open("rb") as file:
        packets = Packets(path, file)
        streams, malformed = read_streams(path, packets)
    stream = choose_stream(path, list(streams), wanted)
    captured = streams[stream]
    warnings = []
    if packets.broken:
        warnings.append(f"it is damaged or cut short after {packets.count} packets, which are read")
    if malformed:
        warnings.append(f"{malformed} frames of Sampled Values are malformed, and left out")
    if captured.misfits:
        warnings.append(f"{captured.misfits} samples have another data set, and are left out")

    times_ns, counts = np.asarray(captured.times_ns), np.asarray(captured.counts)
    if rate_hz is None:
        rate_hz, doubt = find_rate(times_ns, counts)
        if doubt and len(counts) > 1:
            warnings.append(f"{doubt}; if that is wrong, set record.rate_hz")
    rows, timeline = place_samples(times_ns, counts, rate_hz)
    if left_out := len(counts) - len(rows):
        warnings.append(f"{left_out} samples are repeated or out of order, and left out")

    if captured.channels == len(LE_CHANNELS):
        analog = [Channel(n.title(), _UNITS[n[0]][0], n[1].upper()) for n in LE_CHANNELS]
        per_count = [_UNITS[name[0]][1] for name in LE_CHANNELS]
    else:
        analog = [Channel(f"channel {k + 1}") for k in range(captured.channels)]
        per_count = [1.0] * captured.channels
        warnings.append(
            "its data set is not that of 9-2LE, so values are in counts; name all six [channels], "
            f"and set record.vt_ratio = {VOLTS_PER_COUNT} and record.ct_ratio = {AMPS_PER_COUNT}"
        )
    values = _Values(captured, rows, per_count)
    start_ns = int(times_ns[0])
    return Record(
        path,
        f"Sampled Values in {packets.format}",
        tuple(analog),
        timeline,
        values,
        device=str(stream),
        start=datetime(1970, 1, 1) + timedelta(microseconds=start_ns // 1000) if start_ns else None,
        warnings=(*warnings, *_quality_warnings(analog, values, len(rows))),
        origin_s=int(counts[rows[0]]) / rate_hz,
        is_counted=True,
    )


def _quality_warnings(analog: Sequence[Channel], values: _Values, samples: int) -> list[str]:
    unusable, affected = np.zeros(len(analog), np.bool_), 0
    for block in values.analog(range(len(analog)), [1.0] * len(analog)):
        missing = np.isnan(block)
        unusable |= missing.any(axis=0)
        affected += int(missing.any(axis=1).sum())
    if not affected:
        return []
    names = ", ".join(analog[k].name for k in np.flatnonzero(unusable)[:_MOST_NAMED])
    return [
        f"{names}: marked invalid or questionable in {affected} of {samples} samples; "
        "such values count as missing"
    ]
