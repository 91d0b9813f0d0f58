"""Methods side by side: each lane does what its method does when it supervises."""

import json

import numpy as np
import pytest

import relay_rt
from hil_tests.records import made
from hil_tests.runs.test_closed_loop import GENTLE
from hil_tests.two_source import Fault, System, settings, slip
from relay_rt._kernels import lib
from relay_rt.relay.kernels import METHODS
from relay_rt.runs.settings import load_settings

ALL = {"swing.compare": "all"}


def rows(output):
    """The table's cells, by method."""
    lines = output.partition("Methods side by side")[2].splitlines()[2 : 2 + len(METHODS)]
    return {line.split()[0]: line.split()[1:] for line in lines}


def test_every_method_has_room_for_a_lane():
    assert len(METHODS) <= lib.RR_MAX_LANES


@pytest.mark.parametrize("block", [97, 10**6])
def test_a_lane_has_the_events_and_traces_of_its_method_alone(block):
    system = System()
    samples = system.samples(3, slip(1.5), [Fault("BC", 0.5, 1.8, 2.0)])
    samples[11_000:11_100] = np.nan
    relay = relay_rt.Relay(settings("tzb", swing={"compare": "all"}), system.rate_hz)
    parts = [relay.process(samples[at : at + block]) for at in range(0, len(samples), block)]
    together = relay_rt.Result.join(parts)
    assert list(together.compared) == ["tzb", *(name for name in METHODS if name != "tzb")]
    assert together.events == together.compared["tzb"] != together.compared["auto"]
    for method in METHODS:
        alone = system.play(samples, method)
        assert alone.compared == {}
        assert together.compared[method] == alone.events
        for name, trace in alone.traces.items():
            np.testing.assert_array_equal(together.traces[name], trace, name)


@pytest.mark.parametrize("method", METHODS)
def test_a_live_lane_is_its_method_in_charge_until_a_breaker_opens(method):
    together = relay_rt.run("smib-unstable", fast=True, overrides=ALL | {"swing.method": "auto"})
    alone = relay_rt.run("smib-unstable", fast=True, overrides={"swing.method": method})
    assert together.source["trip_received_s"] is None  # another lane's trip drives nothing
    until_s = alone.source["trip_received_s"] or np.inf
    expected = [event for event in alone.events if event.t < until_s]
    assert [event for event in together.compared[method] if event.t < until_s] == expected != []
    assert together.events == together.compared["auto"]


def test_a_paced_run_compares_as_its_playback_does():
    overrides = GENTLE | ALL | {"source.faults.1.start_s": 0.1}
    live = relay_rt.run("smib-fault", 0.4, overrides=overrides)
    played = relay_rt.Relay(load_settings("smib-fault", overrides)).process(
        live.samples, live.inputs
    )
    assert live.compared == played.compared
    assert live.compared["none"]


def test_play_compares_in_python_in_json_and_in_a_table(cli, tmp_path):
    t = np.arange(3000) / 1000  # load creeps into zone 3, and stays
    ohm = np.interp(t, [0.2, 1.2], [265, 30]) + 1j * np.interp(t, [0.2, 1.2], [0, 60])
    record = made.write(tmp_path, made.stored_waves(t, ohm=ohm))
    played = relay_rt.play(record, made.RELAY, ALL)
    for method in METHODS:
        alone = relay_rt.play(record, made.RELAY, {"swing.method": method})
        assert played.compared[method] == list(alone.events)

    def flags(table, prefix=""):
        for key, value in table.items():
            if isinstance(value, dict):
                yield from flags(value, f"{prefix}{key}.")
            else:
                yield f"--set={prefix}{key}={value}"

    command = ("play", record, "--compare", *flags(made.RELAY))
    assert json.loads(cli(*command, "--json").stdout)["compared"] == {
        method: [event.as_dict() for event in events] for method, events in played.compared.items()
    }
    table = rows(cli(*command).stdout)
    trip = next(event for event in played.compared["none"] if event.signal == "TRIP")
    assert table["none"] == [f"{trip.t:.3f}", "zone", "3", "-", "-", "-"]
    assert table["auto"][:2] == ["(supervises)", "-"]


def test_run_says_that_the_others_see_an_open_line(cli):
    done = cli("run", "smib-unstable", "--fast", "--compare", "--json", "--set=swing.method=none")
    report = json.loads(done.stdout)
    assert report["compared"]["none"] == report["events"]
    assert list(rows(done.stderr)) == list(report["compared"])
    assert "the others see an open line" in done.stderr


def test_a_list_picks_methods_once_each():
    relay = relay_rt.Relay(settings("tzb", swing={"compare": ["none", "tzb", "none"]}))
    assert relay.process(np.empty((0, 6))).compared == {"tzb": [], "none": []}


@pytest.mark.parametrize(
    ("value", "message"),
    [(["tbz"], "did you mean tzb"), *((bad, "a list of names") for bad in ("tzb", True, [[]]))],
)
def test_a_bad_list_is_explained(value, message):
    with pytest.raises(relay_rt.InputError, match=f"swing.compare: .*{message}"):
        load_settings("smib", {"swing.compare": value})
