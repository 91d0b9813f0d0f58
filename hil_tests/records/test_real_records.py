"""Files from other people's relays and recorders, against their index and the comtrade package."""

import csv

import comtrade
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import relay_rt
from hil_tests.records import made
from relay_rt.records import open_record

KEYS = ("va", "vb", "vc", "ia", "ib", "ic")
SEL_311L = "records/tshort+COMTRADE.jl/1991-ascii-sel.cfg"


@pytest.fixture(scope="module")
def index(shared):
    with (shared / "records/index.csv").open(encoding="utf-8") as file:
        return {shared / "records" / row["path"]: row for row in csv.DictReader(file)}


def rises(played, signal):
    return [event.t for event in played.events if event.signal == signal and event.on]


def test_counts_and_encodings(index):
    same = {"ascii": "utf-8", "gbk": "gb18030", "latin-1": "cp1252"}
    for path, row in index.items():
        record = open_record(path)
        assert record.timeline.samples == int(row["samples"]), path
        assert record.encoding == same.get(row["encoding"], row["encoding"]), path
        assert record.format == f"COMTRADE {row['revision']} {row['data_format']}", path


def test_values_agree_with_the_comtrade_package(index):
    compared = 0
    for path, row in index.items():
        try:
            theirs = comtrade.load(str(path), encoding=row["encoding"], ignore_warnings=True)
        except Exception:  # it fails in many ways on what it cannot open
            continue
        count = min(theirs.total_samples, int(row["samples"]))
        ours, expected = made.values(path)[:count], np.transpose(theirs.analog)[:count]
        if (row["revision"], row["data_format"]) == ("1991", "BINARY"):
            ours[np.isnan(expected)] = np.nan  # it takes -1 as missing, even in mid-waveform
        if row["data_format"] == "ASCII":
            for k, channel in enumerate(theirs.cfg.analog_channels):  # it overlooks this mark
                expected[np.isclose(expected[:, k], 999999 * channel.a + channel.b), k] = np.nan
        assert_allclose(ours, expected, rtol=1e-5, atol=1e-3, err_msg=str(path))
        if theirs.status_count:
            status = np.concatenate(list(open_record(path).values.status()))
            assert_array_equal(status[:count], np.transpose(theirs.status)[:count], str(path))
        compared += 1
    assert compared >= 15


def test_each_record_plays_or_says_what_it_needs(index):
    alone = 0
    for path, row in index.items():
        channels = {key: row[key] for key in KEYS}
        if not all(channels.values()):
            with pytest.raises(relay_rt.InputError, match=r"needs three|too few for a waveform"):
                relay_rt.play(path, {})
            continue
        try:
            played, refusal = relay_rt.play(path, {}), None
            alone += 1
        except relay_rt.InputError as error:
            played, refusal = relay_rt.play(path, {"channels": channels}), str(error)
        assert refusal is None or f"{row['ia']} (" in refusal
        assert played.channels == channels
        assert not rises(played, "TRIP")
    assert alone == 9


def test_the_sel_311l_fault_is_in_zone_2(shared):
    assert 0.055 <= rises(relay_rt.play(shared / SEL_311L), "Z2")[0] <= 0.080


def test_the_sel_311l_fault_does_not_trip(shared):
    assert not rises(relay_rt.play(shared / SEL_311L), "TRIP")


def test_the_out_of_step_record_trips_an_unblocked_relay(shared):
    path = shared / "records/Esticonv+Wisp.Comtrade/2.cfg"
    played = relay_rt.play(path, overrides={"swing.method": "none"})
    assert rises(played, "TRIP")[0] == pytest.approx(1.35, abs=0.05)
    protected = relay_rt.play(path)
    assert not rises(protected, "TRIP")
    assert rises(protected, "SWING_UNSTABLE")
