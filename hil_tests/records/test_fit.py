"""A record that does not fit its settings says so, and one that fits says nothing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import relay_rt
from hil_tests.links.iec61850 import made_sv
from hil_tests.records import made
from relay_rt.base.errors import InputError
from relay_rt.base.toml_file import read_toml
from relay_rt.records.pairing import paired

T = np.arange(600) / 2000
LINE_OHM = 4 + 40j


def fault(frequency_hz=50, at=0.5, phases=(0, 1, 2), start_s=0.1):
    """Load, then a fault at `at` of the line, fed through 20 Ω."""
    ohm = at * LINE_OHM
    share = ohm / (ohm + 20j)
    angle = 2 * np.pi * (frequency_hz * T[:, None] - np.arange(3) / 3)
    source = 230e3 * np.sqrt(2 / 3) * np.exp(1j * angle)
    is_faulted = (T[:, None] >= start_s) & np.isin(range(3), phases)
    volts = np.where(is_faulted, source * share, source)
    return np.c_[volts, volts / np.where(is_faulted, ohm, 300 + 60j)].real


def doubts(waves, overrides=None):
    return " ".join(relay_rt.play(np.c_[T, waves], made.RELAY, overrides).warnings)


FAULTS = st.builds(
    fault,
    st.floats(47, 53),
    st.floats(0.05, 2),
    st.sampled_from([(0, 1, 2), (0,), (1,), (1, 2)]),
    st.floats(0.05, 0.2),
)


@settings(max_examples=30)
@given(FAULTS)
def test_only_reversed_cts_get_the_hint(waves):
    assert not doubts(waves)
    backwards = waves * np.repeat([1, -1], 3)
    assert "CTs are reversed" in doubts(backwards)
    assert not doubts(backwards, {"record.invert": ["ia", "ib", "ic"]})


@pytest.mark.parametrize(
    ("waves", "overrides", "said"),
    [
        (fault(60), {}, "at 60 Hz, but line.frequency_hz is 50"),
        (fault(), {"line.frequency_hz": 60}, "at 50 Hz, but line.frequency_hz is 60"),
        (fault(), {"record.rate_hz": 4000}, "at 100 Hz"),
        (fault() / np.sqrt(2), {}, "RMS"),
        (fault() * np.repeat([np.sqrt(3), 1], 3), {}, "line-to-line"),
        (fault() / np.repeat([2000, 400], 3), {"record.vt_ratio": 2000}, "set record.ct_ratio"),
        (fault() / np.repeat([1, 400], 3), {}, "set record.ct_ratio"),
        (fault(), {"record.ct_ratio": 400}, "more than any line's"),
        (fault() * [1, 1, 1, 1, -1, 1], {}, 'record.invert = ["ib"]'),
    ],
)
def test_a_misfit_names_its_key(waves, overrides, said):
    assert said in doubts(waves, overrides)


def test_a_ratio_of_zero(tmp_path):
    channels = [made.analog_line(name, tail="0,-32767,32767,2000,0,S") for name in made.NAMES]
    cfg = made.write(tmp_path, channels=channels)
    assert "IA is secondary, with a ratio of 0; set record.ct_ratio" in made.feed(cfg).warnings
    assert not made.feed(cfg, None, {"record.vt_ratio": 1, "record.ct_ratio": 1}).warnings


@pytest.mark.parametrize(
    ("rate_hz", "notes", "gain", "is_told"),
    [(800, "SAM/CYC_A = 16", np.sqrt(2), True), (800, "", 1, True), (2000, "SAM/CYC_A", 1, False)],
)
def test_sel_reports_as_comtrade(tmp_path, rate_hz, notes, gain, is_told):
    t = np.arange(200) / rate_hz
    options = {"rates": [(rate_hz, 200)], "stamps": t * 1e6, "station": "FID=SEL-311C"}
    cfg = made.write(tmp_path, made.stored_waves(t), revision=None, **options)
    cfg.with_suffix(".hdr").write_text(notes)
    assert_allclose(made.fed(cfg), made.waves(t) * gain, atol=10)
    assert ("RMS" in " ".join(made.feed(cfg).warnings)) == is_told


def half(path, t, columns):
    table = np.c_[t, made.waves(t)[:, columns]]
    np.savetxt(path, table, delimiter=",", header="t,CH1 (V),CH2 (V),CH3 (V)", comments="")
    return path


def test_two_scopes_with_their_own_rates_and_starts(tmp_path):
    volts = half(tmp_path / "v.csv", T, slice(3))
    half(tmp_path / "i.csv", np.arange(-100, 1600) / 5000 + 3e-5, slice(3, 6))
    keys = {"record.current_file": "i.csv", "record.ct_ratio": 1}
    keys |= {f"channels.i{phase}": k for k, phase in enumerate("abc", 1)}
    assert_allclose(made.fed(volts, None, keys), made.waves(T), atol=0.02)
    half(tmp_path / "i.csv", T + 0.1, slice(3, 6))
    assert "cover only 0.100 to" in " ".join(made.feed(volts, None, keys).warnings)
    assert np.isnan(made.fed(volts, None, keys)[:200, 3:]).all()
    half(tmp_path / "i.csv", T + 9, slice(3, 6))
    with pytest.raises(InputError, match="share no time"):
        made.feed(volts, None, keys)


@pytest.mark.parametrize(("first", "late_s"), [(0, 0), (4795, 0.002), (100, 0.2)])
def test_two_streams_are_joined_by_their_counters(tmp_path, first, late_s):
    samples = made_sv.balanced(400)
    volts = made_sv.stream(samples * np.repeat([1, 0], 3), first=first, sv_id=b"VT")
    amps = made_sv.stream(samples * np.repeat([0, 1], 3), first=first, sv_id=b"CT")[10:]
    path = made_sv.pcap(tmp_path / "a.pcap", sorted(volts + [(t + late_s, f) for t, f in amps]))
    keys = {"record.stream": "VT", "record.current_stream": "CT"}
    assert_allclose(made.fed(path, None, keys)[10:], samples[10:], atol=0.02)
    assert ("synchronised" in " ".join(made.feed(path, None, keys).warnings)) == (late_s > 0.1)


@given(st.integers(1, 40), st.integers(1, 40), st.floats(-30, 30), st.floats(0.3, 3))
def test_pairing_does_not_depend_on_the_blocks(volt_blocks, amp_blocks, first, step):
    volts = np.array_split(np.zeros((40, 3), np.float32), volt_blocks)
    ramp = np.arange(60, dtype=np.float32)[:, None].repeat(3, axis=1)
    found = np.concatenate(list(paired(volts, iter(np.array_split(ramp, amp_blocks)), first, step)))
    rows = first + step * np.arange(40)
    assert_allclose(found[:, 3], np.where(abs(rows - 29.5) <= 29.5001, rows, np.nan), atol=1e-3)


@pytest.mark.parametrize(
    "form",
    ["{} = 1", "[{}]", "[[{}]]", "x = {{ y = 1, {} = 1 }}"],
    ids=["key", "table", "list", "inline"],
)
@pytest.mark.parametrize("part", ["a", '"a.b" '])
def test_a_key_of_very_many_parts_is_refused(tmp_path, form, part):
    (path := tmp_path / "a.toml").write_text("\n" + form.format(".".join([part] * 20_000)))
    with pytest.raises(InputError, match="line 2: keys are nested"):
        read_toml(path)


def test_depth_by_other_means_is_refused(tmp_path):
    (path := tmp_path / "a.toml").write_text("x = " + "{a.b.c.d.e.f = " * 200 + "1" + "}" * 200)
    with pytest.raises(InputError, match="nested"):
        read_toml(path)
    with pytest.raises(InputError, match="nested"):
        doubts(fault(), {"a." * 20_000 + "a": 1})
