"""Small cases, against load flows worked out here."""

import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hil_tests.exchange.made import DYR, MATPOWER, RATES, raw
from relay_rt.base.errors import InputError

LINES = (2, 3, 0.01 + 0.1j, 0.08, 1)
STEP_UP = (1, 2, 0.002 + 0.1j, 0, 1)


def flow(branches=(STEP_UP, LINES), loads=None, shunts=None):
    """Gauss's method, with bus 1 at 1.03. A branch is (from, to, z, b, tap), as in MATPOWER."""
    count = 1 + max(max(branch[:2]) for branch in branches)
    y, drawn = np.zeros((count, count), complex), np.zeros(count, complex)
    for near, far, z, b, tap in branches:
        ends = np.array([1 / tap, -1])
        y[np.ix_([near, far], [near, far])] += np.outer(ends.conj(), ends) / z
        y[[near, far], [near, far]] += 0.5j * b * np.abs(ends) ** 2
    for bus, admittance in (shunts or {}).items():
        y[bus, bus] += admittance
    for bus, power in ({3: 0.8 + 0.3j} | (loads or {})).items():
        drawn[bus] = power
    v = np.full(count, 1.03 + 0j)
    for _ in range(200):
        v[2:] = np.linalg.solve(y[2:, 2:], -(drawn / v).conj()[2:] - y[2:, 1] * v[1])
    return v


def check(made, v):
    """Our load flow gives these voltages, and a run stays at it."""
    expected = {bus: abs(v[int(bus)]) for bus in made.facts["voltages_pu"]}
    assert made.facts["voltages_pu"] == pytest.approx(expected, abs=2e-5)
    run = made.simulator().run(0.3)
    assert np.abs(run.samples[-2000:] - run.samples[:2000]).max() < 1  # whole cycles apart


@pytest.mark.parametrize("version", [32, 33, 34, 35])
def test_every_version_of_raw(imported, version):
    shunt = "3,'1',1,0,1,1,1,0,0,100,'',15,1,2,10" if version == 35 else "3,1,0,1,1,1,0,100,'',15"
    made = imported(
        raw=raw(version, switched_shunt=[shunt], fixed_shunt=["2,'1',1,1,-5", "2,'2',0,9,9"])
    )
    check(made, flow(shunts={2: 0.01 - 0.05j, 3: 0.15j}))
    assert list(made.system.lines) == ["2-3-1", "2-3-B"]
    assert made.system.frequency_hz == 50
    assert made.system.machines["g1"].rating_mva == 200
    assert made.system.transformers["1-2"].windings == "delta-wye"
    assert "branches out of service, left out: 2-3 3" in made.assumed


def test_matpower(imported):
    made = imported(m=MATPOWER)
    check(made, flow())
    assert (made.facts["buses"], made.facts["machines"]) == (3, 1)
    assert re.search("no machine model.*: g1", made.assumed)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_people_save_them(imported, encoding):
    texts = {"RAW": raw(), "dyr": DYR.lower()}
    saved = {
        k: (text + "\n\x1a").replace("\n", "\r\n").encode(encoding) for k, text in texts.items()
    }
    assert imported(**saved).system == imported(raw=raw(), dyr=DYR).system


@pytest.mark.parametrize(
    "record",
    [
        "2,1,0,'1',1,1,1,0.002,-0.01,2,'',1\n0.003,0.08\n1.05,0,0\n0.98,0",
        "2,1,0,'1',2,2,1,0.002,-0.01,2,'',1\n0.006,0.16,200\n241.5,0,0\n19.6,0",
        # 0.006 pu of 200 MVA is 1.2 MW; 0.2 MW and 1 Mvar are 0.005099 pu of it.
        "2,1,0,'1',3,3,2,200000,0.005099,2,'',1\n1.2e6,0.1601125,200\n1.05,230,0\n1.0,19.6",
    ],
)
def test_one_transformer_in_every_unit(imported, record):
    both_taps = (2, 1, (0.003 + 0.08j) * 0.98**2, 0, 1.05 / 0.98)
    check(imported(raw=raw(step_up=record)), flow([both_taps, LINES], shunts={2: 0.002 - 0.01j}))


@pytest.mark.parametrize("status", [1, 2])
def test_three_windings_with_a_negative_leg(imported, status):
    record = f"2,3,4,'1',1,1,1,0,0,2,'',{status}\n0.002,0.1,,0.002,0.15,,0.004,0.3\n1.02\n1\n0.97"
    made = imported(raw=raw(bus=["4,'',13.8"], load=["4,'1',1,,,10,5"], transformer=[record]))
    legs = [(2, 5, 0.002 + 0.125j, 0, 1.02), (4, 5, 0.002 + 0.175j, 0, 0.97)]
    legs += [(3, 5, -0.025j, 0, 1)] * (status == 1)
    check(made, flow([STEP_UP, LINES, *legs], {4: 0.1 + 0.05j}))
    assert list(made.facts["voltages_pu"]) == ["1", "2", "3", "4"]
    assert not made.system.series_capacitors
    fault = {"kind": "ag", "bus": "4", "start_s": 0, "duration_s": 0.05}
    assert np.abs(made.simulator(faults=[fault]).run(0.5).samples[-400:, :3]).max() < 230e3


def test_a_phase_shifter_in_a_loop(imported):
    made = imported(raw=raw(transformer=["2,3,0,'P',1,1,1,0,0,2,'',1\n0,0.2\n1,0,12\n1"]))
    v = flow([STEP_UP, LINES, (2, 3, 0.2j, 0, np.exp(1j * np.radians(12)))])
    check(made, v)
    ours = made.simulator().start_voltages_pu
    assert ours["3"] / ours["2"] == pytest.approx(v[3] / v[2], abs=1e-4)


def test_series_capacitors_negative_loads_and_switches(imported):
    more = {
        "bus": ["4,'',230", "5,'',230"],
        "branch": [f"2,4,'1',0.001,-0.05,0,{RATES[35]}", f"4,3,'1',0.02,0.2,0,{RATES[35]},0,-0.1"],
        "switch": ["3,5,'1',0.0001"],
        "load": ["5,'1',1,,,-30,5", "3,'2',1,,,0,0,0,0,10,-4"],
    }
    branches = [(2, 4, 0.001 - 0.05j, 0, 1), (4, 3, 0.02 + 0.2j, 0, 1), (3, 5, 1e-4j, 0, 1)]
    v = flow([STEP_UP, LINES, *branches], {5: -0.3 + 0.05j}, {4: -0.1j, 3: 0.1 - 0.04j})
    check(imported(raw=raw(35, **more)), v)


def test_islands_and_dead_buses_are_left_out(imported):
    more = {
        "bus": ["7,'',230,3", "8,'',230,1", "9,'',230,4"],
        "generator": ["7,'1',5", "1,'2',30,0,9,-9,1.03", "3,'1',5,0,9,-9,1,0,100,0,1,0,0,1,0"],
        "branch": ["7,8,'1',0,0.1", "3,9,'1',0,0.1"],
        "load": ["8,'1',1,,,5", "9,'1',1,,,5"],
    }
    made = imported(raw=raw(**more))
    check(made, flow())
    assert {n: m.power_mw for n, m in made.system.machines.items()} == {"g1-1": None, "g1-2": 30}
    assert re.search("outside the largest island.*: 7, 8, 9", made.assumed)


def test_a_load_stands_in_for_a_dc_line(imported):
    v = flow(loads={2: 0.2 + 0.1j, 3: 0.61 + 0.38j})
    text = raw(dc=["'LINK',1,5,20", "2,1,90,5", "3,1,90,5"])
    for bus, name in ((2, "HIGH"), (3, "TOWN")):
        solved = f"{abs(v[bus]):.7f},{np.angle(v[bus], deg=True):.6f}"
        text = text.replace(f"'{name}',230,1", f"'{name}',230,1,1,1,1,{solved}")
    made = imported(raw=text.replace("1,1,1,1.0,0", "1,1,1,1.03,0"))
    check(made, v)
    assert "two-terminal DC lines dropped: LINK" in made.assumed


def test_dynamic_models(imported):
    made = imported(raw=raw(), dyr=DYR)
    check(made, flow())
    machine = made.system.machines["g1"]
    assert (machine.inertia_s, machine.damping_pu, machine.r_pu) == (6.5, 0.5, 0.004)
    assert (machine.d.transient_s, machine.q.x_transient_pu, machine.x_leakage_pu) == (
        8,
        0.55,
        0.06,
    )
    for flux, share in ((1, 0.1), (1.2, 0.4)):
        assert machine.saturation * (flux - machine.saturation_start_pu) ** 2 / flux == (
            pytest.approx(share)
        )
    assert [machine.exciter.regulator_pu(e) for e in (2, 3)] == pytest.approx([2.2, 3.9])
    assert (machine.governor.droop_pu, machine.governor.max_pu) == (0.05, 1.1)
    assert "# - PSS2A dropped, as we have no such model: g1\n" in made.text


@pytest.mark.parametrize(
    "dyr",
    [
        "1 GENCLS 1 3 1 /\n1 SEXS 1 0.1 10 100 0.1 0 4 /",
        "1 GENSAL 1 5 .05 .1 3 0 1.1 .7 .25 .2 .1 .1 .3 /\n1 SCRX 1 .25 13 31 .05 0 1 0 0 /",
        DYR.split("1,'IEEET1")[0] + "1 EXST1 1 0 .1 -.1 1 10 400 0 7 -7 0 .5 .5 /",
    ],
)
def test_other_models_start_still(imported, dyr):
    check(imported(raw=raw(), dyr=dyr), flow())


def test_a_converter_model_becomes_an_inverter(imported):
    made = imported(raw=raw(generator=["3,'W',30,10,9,-9,1,0,50"]), dyr="3 'REGCA1' W 1 2 3 /")
    check(made, flow(loads={3: 0.5 + 0.2j}))
    assert made.system.inverters["g3"].rating_mva == 50


@pytest.mark.parametrize(
    ("suffix", "old", "new", "message"),
    [
        ("raw", " 33,", " 30,", "line 1: REV is 30"),
        ("raw", "'HIGH',230", "'HIGH',23O", "line 5: BASKV, field 3, should be a number"),
        ("raw", "'HIGH'", "'HIGH", "line 5: a quote is never closed"),
        ("raw", "3,'TOWN'", "2,'TOWN'", "line 6: bus 2 is listed twice"),
        ("raw", "3,'1',1,,,80", "4,'1',1,,,80", "line 8: I: there is no bus 4"),
        ("raw", ",80,30", ",nan,30", "line 8: PL, field 6, should be a number"),
        ("raw", "2,-3,", "2,2,", "line 14: both ends"),
        ("raw", "'1',1,1,1,0,0,2", "'1',4,1,1,0,0,2", "line 17: CW should be 1 to 3"),
        ("raw", "\n1.0,0,0", "\n20,0,0", "line 17: ratio: should be less"),
        ("dyr", "0.06 0.1", "O.06 0.1", "line 3: GENROU Xl"),
        ("dyr", "6.5 0", "6.5", "line 2: GENROU takes 14 values, not 13"),
        ("dyr", "6.5 0", "-6.5 0", "line 2: GENROU H should be over 0"),
        ("dyr", "2 3 /", "2 3", "line 6: this record never ends"),
        ("dyr", "'PSS2A' 1 1 2 3", "GENCLS 1 3 0", "line 6: machine 1 1 has GENROU already"),
        ("dyr", "7 0.5 /", "7 0.5", "line 5: TGOV1 takes 7 values"),
        ("dyr", "/ a remark", "A title", "line 1: two records run together"),
        ("m", "2 1 0  0 ", "2 1 0 ", "line 9: this row of bus has 12 values"),
        ("m", "0.002", "2/1000", "line 15: BR_R, field 3, should be a number"),
        ("m", "mpc.bus_name", "mpc.branch(:, 3) = 0; x", "line 20: branch is computed"),
        ("m", "mpc.gen", "mpc.gens", "no mpc.gen"),
    ],
)
def test_a_malformed_file_is_refused_by_line(imported, suffix, old, new, message):
    texts = {"m": MATPOWER} if suffix == "m" else {"raw": raw(), "dyr": DYR}
    assert old in texts[suffix]
    with pytest.raises(InputError, match=rf"case\.{suffix}: {message}"):
        imported(**texts | {suffix: texts[suffix].replace(old, new, 1)})


def test_a_file_cut_short_or_too_large_is_refused(imported):
    for kept in range(20):
        with pytest.raises(InputError, match=r"line \d+: the file ends"):
            imported(raw="\n".join(raw().split("\n")[:kept]))
    with pytest.raises(InputError, match="the simulator takes 500 buses"):
        imported(raw=raw(bus=[f"{number},'',230" for number in range(4, 3000)]))


@pytest.mark.filterwarnings("error")
@settings(max_examples=150)
@given(random=st.randoms(use_true_random=True), suffix=st.sampled_from(["raw", "dyr", "m"]))
def test_any_damage_gives_a_message_or_a_finite_run(imported, random, suffix):
    texts = {"m": MATPOWER} if suffix == "m" else {"raw": raw(random.choice([32, 35])), "dyr": DYR}
    parts = re.split(r"([\d.]+)", texts[suffix])
    odd = [
        "",
        "0",
        "-1",
        "2",
        "3",
        "1e-9",
        "1e9",
        "1e400",
        "0.5",
        "'",
        "/",
        "\n",
        ",",
        "x",
        "]",
        "²",
    ]
    for _ in range(random.randint(1, 3)):
        parts[random.randrange(1, len(parts), 2)] = random.choice(odd)
    try:
        made = imported(**texts | {suffix: "".join(parts)})
    except InputError as error:
        message = str(error)
    else:
        message = "case."
        assert np.isfinite(made.simulator().run(0.05).samples).all()
    assert "case." in message


def test_the_command(cli, tmp_path):
    (tmp_path / "a.raw").write_text(raw(), encoding="utf-8")
    (tmp_path / "a.dyr").write_text(DYR)
    done = cli("import", "a.dyr", "a.raw", "--out", "b.toml", "--json", cwd=tmp_path)
    facts = json.loads(done.stdout)
    assert list(facts) == ["buses", "machines", "voltages_pu", "assumed"]
    assert facts["voltages_pu"]["3"] == pytest.approx(abs(flow()[3]), abs=2e-5)
    assert "PSS2A dropped" in done.stderr
    written = (tmp_path / "b.toml").read_text(encoding="utf-8")
    assert all(text[:60] in written for text in facts["assumed"])
    again = cli("import", "a.raw", "--out", "b.toml", cwd=tmp_path)
    assert again.returncode == 2
    assert (tmp_path / "b.toml").read_text(encoding="utf-8") == written
