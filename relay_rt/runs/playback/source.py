"""A record as the source of a live run, for `play --realtime`."""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from relay_rt.base.errors import InputError
from relay_rt.records.record import Record
from relay_rt.runs.playback.feed import Feed
from relay_rt.tick.kernels import TICK_S, ffi, lib
from relay_rt.tick.link import ContactsTable
from relay_rt.tick.source import Source, sample_type

_MOST_SAMPLES = 20_000_000  # 640 MB, all read first so that no disk can hold up the tick


class RecordSource(Source):
    kind = "record"
    has_vs = True  # or the feed has refused

    def __init__(self, record: Record, feed: Feed, inverted_inputs: int) -> None:
        """The tick will invert `inverted_inputs`, which the feed has already done."""
        self.rate_hz = feed.rate_hz
        room = math.ceil(record.timeline.duration_s * feed.rate_hz) + 2
        if room > _MOST_SAMPLES:
            raise InputError(
                f"{record.path}: --realtime takes at most {_MOST_SAMPLES:,} samples; "
                "cut the record, or play it unpaced"
            )
        self._samples = np.zeros(room, sample_type(7))
        count = 0
        for block in feed.blocks():
            rows = self._samples[count : count + len(block)]
            words = feed.inputs.words(count, len(block))
            rows["values"][:, : block.shape[1]], rows["inputs"] = (
                block,
                0 if words is None else words,
            )
            count += len(block)
        self._samples["inputs"] ^= np.uint32(inverted_inputs)
        self.seconds = (math.ceil(count / feed.rate_hz / TICK_S) + 1) * TICK_S
        self._state = ffi.new("rr_record_source *")
        samples = ffi.from_buffer("rr_sample[]", self._samples)
        lib.rr_record_source_init(self._state, samples, count, feed.rate_hz * TICK_S)
        self.handle = ffi.addressof(self._state, "source")

    def opened(self) -> AbstractContextManager[Sequence[ContactsTable]]:
        return nullcontext(())
