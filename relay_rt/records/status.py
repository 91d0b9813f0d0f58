"""A record's status channels as the relay's binary inputs."""

import numpy as np
from numpy.typing import NDArray

from relay_rt.links.inputs import Inputs, input_word
from relay_rt.records.choice import find_column
from relay_rt.records.record import Record
from relay_rt.signals import INPUT_BITS

_SAME_INSTANT_STEPS = 0.05  # samples within 0.02 of an even grid are played as though on it


class StatusInputs:
    """Only the changes are kept, so memory does not grow with the record."""

    def __init__(self, record: Record, inputs: Inputs, rate_hz: float) -> None:
        columns = [
            find_column(record.status, "status", wanted, f"{record.path}: inputs.channels.{name}")
            for name, wanted in inputs.channels.items()
        ]
        bits = np.array([INPUT_BITS[name] for name in inputs.channels], np.uint32)
        inverted = input_word(inputs.invert) & input_word(inputs.channels)
        starts, words = [np.array([-np.inf])], [np.zeros(1, np.uint32)]
        first, last = 0, 0
        for block in record.values.status() if columns else ():
            word = block[:, columns] @ bits ^ np.uint32(inverted)
            rows = np.flatnonzero(np.diff(word, prepend=last))
            times_s = record.timeline.times_s(first, len(block))[rows]
            starts.append(times_s * rate_hz - _SAME_INSTANT_STEPS)
            words.append(word[rows])
            first, last = first + len(block), word[-1]
        self._starts, self._words = np.concatenate(starts), np.concatenate(words)

    def words(self, first: int, count: int) -> NDArray[np.uint32] | None:
        """For these samples as played. None if no input is ever on."""
        if len(self._words) == 1:
            return None
        after = np.searchsorted(self._starts, np.arange(first, first + count), "right")
        return np.asarray(self._words[after - 1])
