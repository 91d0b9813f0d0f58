"""The filter, the frequency, the judgements on phasors, the memory, and what a gap does to each."""

import numpy as np
import pytest

from hil_tests.relay.measure.test_measurement import measure, waves
from hil_tests.relay.phasor_bench import (
    CYCLE,
    LEAST,
    RATE_HZ,
    SETTLED,
    Bench,
    at,
    by_phase,
    first,
    new,
    number,
    pair,
    setup_of,
)
from hil_tests.two_source import ABC, PEAK_V, Fault, System, falls, settings
from relay_rt import Relay
from relay_rt._kernels import ffi, lib


def resampled(volts, rate_hz):
    """Phase A's points, per unit."""
    rows = np.float32(np.outer(volts * PEAK_V, np.eye(6)[0]))
    samples, point = ffi.from_buffer("float[]", rows), ffi.new("float[8]")
    resampler, done, points = new("rr_resampler"), 0, []
    lib.rr_resampler_init(resampler, setup_of(rate_hz), samples)
    while done < len(rows):
        done += lib.rr_resampler_push(resampler, samples + 6 * done, len(rows) - done)
        while resampler.due < 0:
            lib.rr_resampler_pull(resampler, point)
            points.append(point[0])
    return np.array(points)


@pytest.mark.parametrize(
    ("rate_hz", "order", "is_filtered"),
    [(*(20_000, n), True) for n in (1, 7, 12, 31)] + [(3100, 7, True), (2900, 7, False)],
)
def test_the_filter_is_a_fourth_order_butterworth_at_the_12th_harmonic(rate_hz, order, is_filtered):
    points = resampled(np.cos(2 * np.pi * 60 * order * np.arange(rate_hz // 5) / rate_hz), rate_hz)
    ratio = np.tan(np.pi * 60 * order / rate_hz) / np.tan(np.pi * 60 * 12 / rate_hz)
    gain = (1 + ratio**8) ** -0.5 if is_filtered else 1
    assert np.sqrt(2) * points[-160:].std() == pytest.approx(gain, rel=0.015)


def test_the_filter_starts_as_though_its_first_sample_had_always_been():
    assert resampled(np.full(400, 0.8), 20_000) == pytest.approx(0.8, rel=1e-3)


def test_interpolation_takes_nothing_off_the_fundamental_at_the_lowest_rate():
    points = resampled(np.cos(2 * np.pi * np.arange(120) / 10), 600)
    assert np.sqrt(2) * points[-160:].std() == pytest.approx(1, abs=3e-4)


@pytest.mark.parametrize("channel", [0, 5])
@pytest.mark.parametrize(("size_pu", "is_usable"), [(0.9e5, True), (1.1e5, False)])
def test_a_sample_beyond_any_fault_is_missing(size_pu, is_usable, channel):
    samples = waves(60, 4800, 0.2)
    samples[500, channel] = -size_pu * PEAK_V / (1 if channel < 3 else setup_of().base_ohm)
    relay = Relay(settings("none"), 4800)
    relay.process(samples)
    assert relay._handle.bridged_samples == (not is_usable)


def turning(hz, size=1.0, rate_hz=RATE_HZ):
    """Voltages with a frequency for each sample."""
    turn = 2 * np.pi * np.cumsum(hz)[:, None] / rate_hz + np.angle(ABC)
    return np.hstack([size * PEAK_V * np.cos(turn), 0 * turn])


def test_once_locked_the_frequency_moves_by_a_tenth_of_a_hertz_each_half_cycle():
    for sign in (1, -1):
        hz = measure(turning(np.repeat([60, 60 + 3 * sign], RATE_HZ)), RATE_HZ)["frequency_hz"]
        assert np.abs(np.diff(hz)).max() == pytest.approx(0.1, abs=0.002)
        assert hz[-1] == pytest.approx(60 + 3 * sign, abs=0.01)
        assert np.max(sign * (hz - 60)) < 3.02


@pytest.mark.parametrize(
    ("hz", "size", "tracked_hz"), [(58, 0.33, 58), (58, 0.27, 60), (67, 1, 60)]
)
def test_the_frequency_holds_without_voltage_or_out_of_range(hz, size, tracked_hz):
    for before in (0, 400):
        samples = turning(np.repeat([60, hz], [before, RATE_HZ]), size)
        assert measure(samples, RATE_HZ)["frequency_hz"][-1] == pytest.approx(tracked_hz, abs=0.01)


def test_the_frequency_is_found_in_two_cycles_even_after_a_dead_start():
    samples = turning(np.full(600, 57.0))
    assert measure(samples, RATE_HZ)["frequency_hz"][0] == pytest.approx(57, abs=0.1)
    samples[:200] = 0
    assert measure(samples, RATE_HZ, after_s=0.17)["frequency_hz"] == pytest.approx(57, abs=0.1)


@pytest.mark.parametrize(
    ("i1", "i2", "is_unbalanced"),
    [(2, 0.32, True), (2, 0.28, False), (0, LEAST / 2.5, True), (0, LEAST / 3.5, False)],
)
def test_unbalance_is_a_share_of_the_current_and_more_than_noise(i1, i2, is_unbalanced):
    bench = Bench({"i1": i1, "i2": i2})
    assert lib.rr_measure_unbalanced(bench.m, bench.setup) == is_unbalanced


@pytest.mark.parametrize("sequence", ["i1", "i2", "i0"])
@pytest.mark.parametrize(("share", "beats"), [(0.75, CYCLE // 2), (0.85, 0)])
def test_a_current_fades_if_it_loses_a_fifth_in_half_a_cycle(sequence, share, beats):
    bench = Bench({sequence: 2}).show({sequence: 2 * share})
    assert sum(bench.beats(2 * CYCLE, lambda: lib.rr_measure_fading(bench.m))) == beats


@pytest.mark.parametrize("phase", range(3))
@pytest.mark.parametrize(
    ("order", "share", "current", "is_distorted"),
    [
        (2, 0.13, 2, True),
        (3, 0.13, 2, True),
        (2, 0.11, 2, False),
        (4, 0.5, 2, False),
        (2, 0.5, LEAST / 2, False),
    ],
)
def test_only_a_saturated_ct_s_harmonics_are_distortion(order, share, current, is_distorted, phase):
    bench = Bench({"i1": current}).ripple(3 + phase, order, share * np.sqrt(3) * current)
    assert lib.rr_measure_distorted(bench.m, bench.setup) == is_distorted


class Memory(Bench):
    def __init__(self, before_v1):
        super().__init__({"v1": before_v1})
        self.memory = new("rr_memory")

    def run(self, count, path=None):
        def step():
            return number(lib.rr_memory_polarise(self.memory, self.m, self.setup))

        return self.beats(count, step, path)[-1]


@pytest.mark.parametrize(
    ("before", "left", "polarising"),
    [
        (0.75, 0.25j, 0.75),
        (0.75, 0.33j, 0.33j),
        (0.65, 0.25j, 0.25j),
        (0.12, 0.015j, 0.12),
        (0.12, 0.025j, 0.025j),
        (0.08, 0.003j, 0.003j),
        (0.08, 0.001j, 0),
    ],
)
def test_the_memory_serves_only_once_the_voltage_has_collapsed(before, left, polarising):
    assert Memory(before).change({"v1": left, "i1": 1}).run(40) == pytest.approx(polarising)


def test_the_memory_lasts_until_the_voltage_is_back_or_the_current_has_gone_for_a_cycle():
    for state, beats, polarising in (
        ({"v1": 0.33j, "i1": 1}, 40, 1),
        ({"v1": 0.37j, "i1": 1}, 1, 0.37j),
        ({"v1": 0.1j}, CYCLE, 1),
        ({"v1": 0.1j}, CYCLE + 1, 0.1j),
    ):
        bench = Memory(1).change({"v1": 0, "i1": 1})
        bench.run(20)
        assert bench.show(state).run(beats) == pytest.approx(polarising)


@pytest.mark.parametrize(
    ("slip_hz", "current", "is_abrupt", "turns"),
    [(4, 2, False, True), (6, 2, False, False), (4, 2, True, False), (4, LEAST / 2, False, False)],
)
def test_the_memory_turns_with_a_current_that_changes_smoothly(slip_hz, current, is_abrupt, turns):
    def path(t):
        return {"v1": 0, "i1": at(current, 360 * slip_hz * t)}

    bench = Memory(1).change({"v1": 0, "i1": 1})
    bench.run(20)
    before = bench.run(CYCLE + 1, path) if current > LEAST else 1
    if is_abrupt:
        bench.change({})
    beats = SETTLED + 1 if current > LEAST else 4
    after = bench.run(beats, lambda t: path(t + (CYCLE + 1) / 480))
    assert after / before == pytest.approx(at(1, turns * 360 * slip_hz * beats / 480), abs=1e-3)


@pytest.mark.parametrize(
    ("volts", "z_turns", "turns"), [(0.025, False, True), (0.015, False, False), (0.2, True, False)]
)
def test_or_with_a_fast_one_while_the_impedance_stays(volts, z_turns, turns):
    def path(t):
        return {"v1": at(volts, 3600 * t * (not z_turns)), "i1": at(2, 3600 * t)}

    bench = Memory(1).change(path(0))
    before = bench.run(30, path)
    after = bench.run(4, lambda t: path(t + 30 / 480))
    assert after / before == pytest.approx(at(1, 30 * turns), abs=1e-3)


def with_gap(rate_hz, hz, lasts_s):
    """The relay before a gap and soon after it, on a steady line, with what it gave."""
    system = System(hz=hz, rate_hz=rate_hz)
    t, samples = system.times(0.5 + lasts_s), system.samples(0.5 + lasts_s, 30)
    samples[(t >= 0.4) & (t < 0.4 + lasts_s)] = np.nan
    relay = Relay(settings("none"), rate_hz)
    relay.process(samples[t < 0.4])
    before = number(relay._handle.measure.now.v1)
    return before, relay, relay.process(samples[t >= 0.4])


@pytest.mark.parametrize("rate_hz", [600, 1500, 4800, 20_000])
@pytest.mark.parametrize("lasts_s", [0.004, 0.0371, 0.14])
def test_the_phasors_keep_their_reference_and_frequency_across_a_short_gap(rate_hz, lasts_s):
    before, relay, result = with_gap(rate_hz, 58.3, lasts_s)
    assert number(relay._handle.measure.now.v1) == pytest.approx(before, abs=0.01)
    assert result.traces["frequency_hz"] == pytest.approx(58.3, abs=0.01)
    assert result.traces["v1_kv"] == pytest.approx(result.traces["v1_kv"][-1], rel=2e-3)
    blind_cycles = (falls(result, "ALARM")[0] - 0.4 - lasts_s - 3 / rate_hz) * 58.3
    assert blind_cycles == pytest.approx(1.25, abs=0.15)


def test_after_a_long_gap_the_relay_starts_afresh():
    _, _, result = with_gap(4800, 60, 0.16)
    assert (falls(result, "ALARM")[0] - 0.56) * 60 == pytest.approx(2.15, abs=0.1)


def test_a_gap_shows_in_the_history_as_one_step_from_well_before_it():
    bench = Bench({"v1": 1, "i1": 0.2}).show({"v1": 0.5, "i1": 1}).idle(SETTLED)
    bench.m.frequency.last_v1 = (1, 0)
    lib.rr_measure_skip(bench.m, 100)
    for ago in range(lib.RR_PAST_BEATS):
        assert lib.rr_measure_past(bench.m, ago).v1.re == 1
        assert lib.rr_measure_past_loops(bench.m, ago).v_re[0] == 1
    assert (bench.m.abrupt.since, number(bench.m.frequency.last_v1)) == (0, 0)
    assert first(lib.rr_measure_push(bench.m, bench.setup, [0] * 8) for _ in range(99)) >= 39


@pytest.mark.parametrize("hz", [56, 64])
def test_a_bridged_gap_is_the_sine_itself(hz):
    samples = waves(hz, 4000)
    whole = measure(samples, 4000, after_s=0.2)
    samples[1200:1204] = np.nan
    for name, values in measure(samples, 4000, after_s=0.2).items():
        if name.endswith(("_kv", "_a")):
            assert values == pytest.approx(whole[name], abs=0.01), name


@pytest.mark.parametrize("phase", range(3))
def test_the_busiest_phase_may_be_any(phase):
    bench = Bench(by_phase(currents=np.roll([3, 1, 2], phase)))
    assert lib.rr_measure_busiest_norm(bench.m) == pytest.approx(9)


@pytest.mark.parametrize("hz", [55.5, 64.5])
def test_off_nominal_a_ground_loop_still_reads_the_fault_s_place(hz):
    system, relay = System(hz=hz), Relay(settings("none"), 4800)
    relay.process(system.samples(0.45, 10, [Fault("AG", 0.7, ohm=1e-3)]))
    loops = relay._handle.measure.loops
    z = complex(loops.v_re[0], loops.v_im[0]) / complex(loops.iz_re[0], loops.iz_im[0])
    assert z == pytest.approx(0.7, abs=0.003)


@pytest.mark.parametrize("sizes", [(1, 0.27), (0.27, 1)])
def test_a_turn_counts_only_between_two_sound_voltages(sizes):
    frequency = new("rr_frequency")
    lib.rr_frequency_init(frequency, 60)
    for size, degrees in zip(sizes, (0, 6), strict=True):
        lib.rr_frequency_update(frequency, 60, pair(at(size, degrees)))
    assert frequency.hz == 60


@pytest.mark.parametrize(("cycles_before", "blind_cycles"), [(3.2, 2.2), (3.6, 1.3)])
def test_a_gap_before_there_is_a_history_starts_it_afresh_too(cycles_before, blind_cycles):
    samples, start = System().samples(0.2), round(80 * cycles_before)
    samples[start : start + 40] = np.nan
    (ready_s,) = falls(System().play(samples, "none"), "ALARM")
    assert ready_s * 60 - cycles_before - 0.5 == pytest.approx(blind_cycles, abs=0.1)


def test_the_memory_s_0_15_s_count_from_the_first_sample_lost():
    blind_s = [falls(with_gap(4800, 60, s)[2], "ALARM")[0] - 0.4 - s for s in (0.149, 0.151)]
    assert np.multiply(blind_s, 60) == pytest.approx([1.3, 2.15], abs=0.1)
