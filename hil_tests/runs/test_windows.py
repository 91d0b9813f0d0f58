import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from relay_rt.runs.recorder.settings import RecorderSettings
from relay_rt.runs.recorder.windows import Windows

COUNT = 400
LENGTH = st.integers(0, 50)


@settings(derandomize=True, deadline=None)
@given(LENGTH, LENGTH, LENGTH, st.sets(st.integers(0, COUNT - 1)), st.integers(1, 80))
def test_just_the_samples_near_a_trigger_are_kept(whole, before, after, triggers, step):
    windows = Windows(RecorderSettings(whole_s=whole, before_s=before, after_s=after), 1)
    rows = np.arange(COUNT).view([("sample", np.int64)])
    kept = []
    for first in range(0, COUNT + step, step):
        late = sorted(at for at in triggers if first - step <= at < first)
        kept += windows.add(rows[first : first + step], late, min(first, COUNT))
        assert sum(map(len, windows._history)) <= before + 2 * step
    wanted = [
        k for k in range(COUNT) if k < whole or any(-before <= k - at <= after for at in triggers)
    ]
    assert [k for part in kept for k in part["sample"]] == wanted
