"""The phasor diagram at a cursor. `cursor.js` moves it."""

from typing import Any

from relay_rt.relay.events import first_rises
from relay_rt.views.report.plot import pack
from relay_rt.views.report.replay import Replay
from relay_rt.views.report.subject import Subject

_SETTLED_S = 0.025  # after a pickup, the DFT no longer straddles the switching

SECTION = """<section><h2>Phasors at the cursor</h2>
<p class="note">Click a plot against time, or use the slider, to move the dashed cursor.
RMS over the cycle before it, with VA at 0°.</p>
<div class="cursor"><label>Time, s <input id="cursor-time" type="number" step="any"></label>
<input id="cursor-slider" type="range" aria-label="Cursor"></div>
<div id="phasors"><svg class="phasors" role="img" aria-label="Phasor diagram"></svg>
<table></table></div></section>"""


def data(subject: Subject, seen: Replay) -> dict[str, Any]:
    """The cursor starts in the fault that tripped, or else in the first pickup."""
    start_s, end_s = subject.start_s, subject.start_s + subject.duration_s
    events = [event for event in seen.events if event.on and start_s <= event.t <= end_s]
    pickups_s = [event.t for event in events if event.signal in ("Z1", "Z2", "Z3")]
    if trip := first_rises(events).get("TRIP"):
        picked_up_s = max((t for t in pickups_s if t <= trip.t), default=trip.t)
        at_s = max(trip.t, picked_up_s + _SETTLED_S)
    else:
        at_s = pickups_s[0] + _SETTLED_S if pickups_s else (start_s + end_s) / 2
    t, *columns = seen.phasors
    return {"at_s": at_s, "t": pack(t - start_s), "columns": [pack(each) for each in columns]}
