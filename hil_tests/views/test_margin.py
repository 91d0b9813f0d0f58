"""Clearing, the first zero crossing and zone 3 entry, as the report marks them."""

import json
import re

import numpy as np
import pytest

from relay_rt.relay.events import Event
from relay_rt.views.report.margin import first_swing

T = np.arange(0, 3, 0.001) + 0.0005
# Switchings at 1.1 and 2 s blank the speed, which first crosses zero at 1.35 s.
BLANK = (T < 0.1) | ((T > 1.1) & (T < 1.15)) | ((T > 2) & (T < 2.05))
SPEED = np.where(BLANK, 0, np.where(T < 1.1, 1, np.cos(2 * np.pi * (T - 1.1))))


def spans(signal, *times_s):
    return [Event(t=t, signal=signal, on=k % 2 == 0) for k, t in enumerate(times_s)]


@pytest.mark.parametrize(
    ("zone3_s", "margin_s"),
    [
        ((1.0, 1.12, 1.8, 1.9), 0.45),  # the fault's own pickup is passed over
        ((1.25, 1.5, 1.8), -0.1),
        ((1.0, 1.5, 1.8), -0.35),  # it never left after the fault
        ((1.0, 1.12), None),
        ((2.01,), None),  # a second fault
    ],
)
def test_the_margin_is_from_the_crossing_to_the_swings_entry(zone3_s, margin_s):
    swing = first_swing(T, SPEED, spans("Z3", *zone3_s), 1.4)
    assert swing.fzc_s == pytest.approx(1.35, abs=1e-4)
    assert swing.margin_s == pytest.approx(margin_s, abs=1e-4)


def test_clearing_is_the_fault_inputs_and_a_record_without_one_has_the_switching():
    assert first_swing(T, SPEED, spans("FAULT", 1, 1.09, 2, 2.1), 1.4).clearing_s == 1.09
    bare = first_swing(T, SPEED, [], 1.4)
    assert (bare.clearing_s, bare.switching_s) == (None, pytest.approx(1.1, abs=0.001))


def test_the_report_marks_the_stressed_swing(cli, tmp_path):
    assert cli("run", "wscc-stressed", "--fast", "--seconds", 2, "--out", tmp_path).returncode == 0
    page = (tmp_path / "report.html").read_text("utf-8")
    plots = json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', page)[1])["plots"]
    layouts = {plot["id"]: plot for plot in plots}
    clearing, fzc, entry = layouts["speed"]["layout"]["annotations"]
    (zone3,) = (track for track in layouts["signals"]["data"] if track["name"] == "Z3")
    assert clearing["text"] == "clearing, 1.100 s"
    assert 1.1 < fzc["x"] < entry["x"] == zone3["x"][0]
    assert entry["text"].endswith(f"margin +{entry['x'] - fzc['x']:.3f} s")
