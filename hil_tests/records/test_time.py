import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from hil_tests.records import made
from relay_rt import InputError
from relay_rt.records import open_record, spacing
from relay_rt.records.formats.comtrade import binary

MS = np.arange(200) * 1000
DISAGREE = "the time stamps disagree with the declared sample rate; the rate is trusted"


def timed(folder, t, **options):
    return made.write(folder, made.stored_waves(t), stamps=np.round(t * 1e6), **options)


def error_of_peak(cfg):
    """For each sample that the relay gets, how far it is from the true waveform."""
    got = made.fed(cfg)
    true = made.waves(np.arange(len(got)) / made.feed(cfg).rate_hz)
    return (np.abs(got - true) / true.max(axis=0)).max(axis=1)


@pytest.mark.parametrize("ends", [(100, 300, 350), (100, 200, 50)], ids=["numbers", "lengths"])
def test_time_adds_up_segment_by_segment(tmp_path, ends):
    t = np.concatenate(
        [np.arange(100) / 1e3, 0.1 + np.arange(200) / 4e3, 0.15 + np.arange(50) / 800]
    )
    cfg = timed(tmp_path, t, rates=list(zip((1000, 4000, 800), ends, strict=True)))
    assert_allclose(open_record(cfg).timeline.times_s(0, 350), t, atol=1e-12)
    assert made.feed(cfg).rate_hz == 4000
    assert not made.feed(cfg).warnings
    assert error_of_peak(cfg)[4:-5].max() < 0.002  # straight lines would be 0.019 off


@pytest.mark.parametrize(
    ("stamps", "warns"),
    [
        ([""] * 200, False),
        ([0xFFFFFFFF] * 200, False),
        ((MS + 2**32 - 50_500) % 2**32, False),
        (MS - 70_000, False),
        (MS * 1000, True),
        (MS * 0, True),
        (MS % 65536, True),
        (MS // 10_000 * 10_000, True),
    ],
    ids=["empty", "missing", "wrapped", "negative", "scaled", "zero", "16-bit", "coarse"],
)
def test_a_declared_rate_is_trusted(tmp_path, stamps, warns):
    record = open_record(made.write(tmp_path, kind="ASCII", stamps=stamps))
    assert record.timeline.duration_s == pytest.approx(0.199)
    assert record.warnings == ((DISAGREE,) if warns else ())


def test_without_a_rate_the_stamps_follow_a_tracking_recorder(tmp_path):
    t = np.cumsum(np.append(0, 1 / np.linspace(780, 820, 1500)))
    stamps = (np.round(t * 1e7) + 2**32 - 10**6) % 2**32
    cfg = made.write(tmp_path, made.stored_waves(t), rates=[], stamps=stamps, multiplier=0.1)
    assert_allclose(open_record(cfg).timeline.times_s(0, len(t)), t, atol=3e-5)
    assert error_of_peak(cfg)[2:-2].max() < 0.01


def test_nine_decimals_mean_nanoseconds(tmp_path):
    cfg = made.write(tmp_path, revision=2013, rates=[], stamps=MS * 1000, date=made.DATE + "000")
    assert made.feed(cfg).rate_hz == 1000


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (MS * 0, "stand still"),
        (MS % 65536, "backward at sample 67"),
        ([2**32 - 1] * 200, "no time"),
    ],
)
def test_no_rate_and_no_usable_stamps(tmp_path, stamps, message):
    with pytest.raises(InputError, match=message):
        open_record(made.write(tmp_path, rates=[], stamps=stamps))


@pytest.mark.parametrize("rates", [None, []], ids=["declared", "stamps only"])
@pytest.mark.parametrize("lost", [1, 12_000])
def test_a_gap_in_the_stamps_is_missing_samples(tmp_path, rates, lost):
    t = np.append(np.arange(100), np.arange(100) + 100 + lost) / 4000
    cfg = timed(tmp_path, t, rates=[(4000, 200)] if rates is None else rates)
    error = error_of_peak(cfg)
    assert np.flatnonzero(np.isnan(error)).tolist() == list(range(100, 100 + lost))
    assert np.nanmax(error) < 1e-3
    assert "no waveform (a gap or a slow segment) from 0.025" in made.feed(cfg).warnings[0]


def test_a_slow_segment_is_not_waveform(tmp_path):
    t = np.concatenate([np.arange(100) / 1e3, 0.1 + np.arange(10) / 50, 0.3 + np.arange(100) / 1e3])
    error = error_of_peak(timed(tmp_path, t, rates=[(1000, 100), (50, 110), (1000, 210)]))
    assert np.isnan(error[101:300]).all()
    assert max(error[:100].max(), error[300:].max()) < 1e-3


def skewed(skews_us):
    tails = [f"{skew},-32767,32767,1,1,P" for skew in skews_us]
    return [made.analog_line(n, tail=tail) for n, tail in zip(made.NAMES, tails, strict=True)]


def test_skew_is_corrected(tmp_path):
    skews_us = [-700, -600, -500, -200, -200, 0]  # up to 13 degrees
    stored = [made.stored_waves((MS + skew) / 1e6)[:, k] for k, skew in enumerate(skews_us)]
    error = error_of_peak(made.write(tmp_path, np.transpose(stored), channels=skewed(skews_us)))
    assert error[1:-1].max() < 0.002


@pytest.mark.parametrize("skew_us", [0, 900])
@pytest.mark.parametrize("size", [1, 2, 7, 64])
def test_resampling_does_not_depend_on_the_block_size(tmp_path, monkeypatch, size, skew_us):
    t = np.concatenate([np.arange(60) / 1e3, 0.06 + np.arange(5) / 50, 0.16 + np.arange(90) / 2700])
    cfg = timed(
        tmp_path, t, rates=[(1000, 60), (50, 65), (2700, 155)], channels=skewed([0] * 5 + [skew_us])
    )
    whole = made.fed(cfg, made.RELAY)
    monkeypatch.setattr(binary, "BLOCK_SAMPLES", size)
    monkeypatch.setattr(spacing, "BLOCK_SAMPLES", size)
    assert_array_equal(made.fed(cfg, made.RELAY), whole)


@pytest.mark.parametrize(("rate_hz", "played_hz"), [(594, 600), (250_000, 250_000 / 3)])
def test_rates_just_outside_the_relays_range(tmp_path, rate_hz, played_hz):
    t = np.arange(max(rate_hz // 10, 100)) / rate_hz
    cfg = timed(tmp_path, t, rates=[(rate_hz, len(t))])
    assert made.feed(cfg).rate_hz == played_hz
    assert error_of_peak(cfg)[2:-2].max() < 0.003


@pytest.mark.parametrize(
    ("rates", "message"),
    [([(240, 200)], "240 samples a second are too few"), ([(1e5, 100), (1e-4, 200)], "too long")],
)
def test_unplayable_rates(tmp_path, rates, message):
    with pytest.raises(InputError, match=message):
        made.feed(made.write(tmp_path, rates=rates))
