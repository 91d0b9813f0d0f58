import numpy as np
import pytest

from relay_rt.base.errors import RunError
from relay_rt.bench import contacts, lateness, playback, records, sliding_dft, steps
from relay_rt.bench.figure import Figure, table_lines
from relay_rt.bench.wirings import WIRINGS
from relay_rt.relay.kernels import METHODS


@pytest.mark.parametrize("kind", WIRINGS)
def test_the_contact_benchmark_times_both_edges_of_each_trip(kind):
    median, p99, worst = contacts.measure_kind(kind, seconds=0.6)
    assert 2 <= median.count <= 8  # 4 faults of 8 cycles fit; a stall may merge some
    assert 0 < median.value <= p99.value <= worst.value
    assert 0 < median.baseline <= worst.baseline


@pytest.mark.parametrize("form", [sliding_dft.plain, sliding_dft.tuned])
def test_the_numpy_baseline_gives_every_phasor(form):
    phasors = np.arange(1, 7) * np.exp(1j * np.arange(6))
    turns = np.exp(2j * np.pi * np.arange(9000) / 400)
    samples = (turns[:, None] * phasors).real.astype(np.float32)
    found = np.concatenate([block.copy() for block in form(samples, 20_000, 50)])
    assert found.shape == (8600, 6)
    assert np.abs(found / 200 - phasors).max() < 1e-3


def test_every_method_is_timed(monkeypatch):
    monkeypatch.setattr(steps, "_QUICK_PASSES", 1)
    figures = list(steps.measure())
    assert {figure.subject for figure in figures} == {
        *METHODS,
        "all together",
        "auto, every scheme",
    }
    assert all(figure.value > 0 for figure in figures)


def test_the_playback_benchmark_plays_its_whole_record():
    whole, *_ = playback.measure_for(seconds=7, runs=1)
    assert whole.count == 140_000
    assert whole.value > 0


def test_short_records_are_timed_beside_their_baselines():
    pytest.importorskip("comtrade")
    assert [figure.subject for figure in records.measure_for(2, 1)] == ["one record", "2 records"]


def test_a_cyclictest_histogram_is_read_with_its_overflows():
    output = "000014 000002\n000015 000001\n# Max Latencies: 00160\n# Histogram Overflows: 00001\n"
    wakes_us = lateness.parse_cyclictest_us(output)
    assert wakes_us.tolist() == [14, 14, 15, 160]
    with pytest.raises(RunError, match="no histogram"):
        lateness.parse_cyclictest_us("")


def test_without_cyclictest_the_python_loop_is_the_baseline(monkeypatch, capsys):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setattr(lateness, "_QUICK", (0.05, 1))
    assert {figure.baseline_name for figure in lateness.measure()} == {"a Python loop"}
    assert "rt-tests" in capsys.readouterr().err


def test_a_table_shows_ratios_and_survives_a_baseline_of_zero():
    figures = [Figure("a", "p99", "µs", 2, 8, "b", 1), Figure("a", "late", "%", 0, 0, "b", 1)]
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in table_lines(figures)]
    assert rows[2:] == [["a", "2 (0.25×)", "0"], ["baseline: b", "8", "0"]]


def test_an_unknown_benchmark_is_explained(cli):
    done = cli("bench", "contact")
    assert done.returncode == 2
    assert "did you mean contacts?" in done.stderr
