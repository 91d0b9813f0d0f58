"""The detector of abrupt changes, fed with each point's difference from the last cycle."""

import numpy as np
import pytest

from hil_tests.relay.phasor_bench import LONG_AGO, new
from relay_rt._kernels import lib

# A constant passes its filter, 1 - 2 cos 45 + 1, at this gain.
DC_GAIN = 2 - np.sqrt(2)


def noticed(changes):
    """The points at which a change is. Each row has a value for each channel."""
    abrupt, found = new("rr_abrupt", since=LONG_AGO), []
    for point, row in enumerate(changes):
        lib.rr_abrupt_push(abrupt, point, list(row + 1), [1] * 8)
        found += [point] * (abrupt.since == 0)
    return found


def spikes(*each):
    changes = np.zeros((400, 8))
    for point, channel, size in each:
        changes[point, channel] += size
    return changes


@pytest.mark.parametrize("channel", range(6))
def test_two_hundredths_are_a_change_on_any_channel(channel):
    assert noticed(spikes((50, channel, -0.021))) == [50]
    assert noticed(spikes((50, channel, 0.013))) == []


def test_a_swing_leaves_a_sine_and_is_none():
    changes, point = spikes(), np.arange(400)
    changes[:, 2] = point / 400 * np.sin(2 * np.pi * point / 32)
    assert noticed(changes) == []


@pytest.mark.parametrize(("after", "is_new"), [(32, False), (34, False), (50, True)])
def test_an_edge_that_shows_again_a_cycle_later_is_not_new(after, is_new):
    assert noticed(spikes((50, 0, 0.5), (50 + after, 0, 0.5))) == [50, 50 + after][: 1 + is_new]


@pytest.mark.parametrize(
    ("noisy", "channel", "size", "is_seen"),
    [
        (slice(0, 400), 1, 0.04, False),
        (slice(0, 400), 1, 0.07, True),
        (slice(0, 400), 4, 0.03, True),
        (slice(0, 260), 1, 0.03, True),
        (slice(290, 400), 1, 0.03, True),
    ],
    ids=["under four times", "over", "another channel", "it has ended", "it has just begun"],
)
def test_lasting_noise_deafens_its_own_channel(noisy, channel, size, is_seen):
    changes = spikes((330, channel, size))
    changes[noisy, 1] += 0.016 * np.cos(np.pi * np.arange(400) / 8)[noisy] / np.sqrt(2)
    assert noticed(changes) == [330] * is_seen


@pytest.mark.parametrize(("share", "is_seen"), [(0.9, False), (1.7, True)])
def test_a_fault_s_offset_is_no_change_and_raises_every_threshold(share, is_seen):
    changes = spikes((102, 0, share * DC_GAIN * 0.2))
    changes[50:, 3] = 0.2
    assert noticed(changes) == [50, 102][: 1 + is_seen]


def test_that_threshold_is_not_raised_again_by_its_own_memory():
    changes = spikes((130, 3, 4 * DC_GAIN * 0.2))
    changes[50:, 3] += 0.2
    assert noticed(changes) == [50, 130]
