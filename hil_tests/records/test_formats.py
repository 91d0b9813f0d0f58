"""Each maker's layout, written here from its description, gives back the waves that went in."""

import gzip
import struct
import sys
import zipfile
from contextlib import suppress
from datetime import datetime
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from hil_tests.links.iec61850 import made_sv
from hil_tests.records import made
from relay_rt.base.errors import InputError
from relay_rt.records import open_record, records_in

HEAD = "time (s),Va (V),Vb (V),Vc (V),Ia (A),Ib (A),Ic (A)"
T = np.arange(80) / 800
WAVES = made.waves(T, 200 + 90j)


def lines(rows, separator=","):
    return "".join(separator.join(f"{v:.9E}" for v in row) + "\n" for row in rows)


def text(path, content):
    path.write_text(content, encoding="utf-8")
    return path


def pscad(folder, t, waves, extra):
    names = [(f"P{k}", "MW") for k in range(extra)]
    names += [(f"{name}:{k}", unit) for name, unit in (("Es", "kV"), ("Is", "kA")) for k in "123"]
    table = np.c_[np.full((len(t), extra), 7.0), waves / 1e3]
    for k in range(0, len(names), 10):
        title = ["", "1 2 3", "A study of 230 kV"][extra % 3]
        rows = lines(np.c_[t, table[:, k : k + 10]], "   ")
        text(folder / f"a_1_{k // 10 + 1:02d}.out", f"{title}\n{rows}")
    form = 'PGB({})  Output  Desc="{}"  Group="Main"  Max=2.0  Min=-2.0  Units="{}"\n'
    return text(folder / "a_1.inf", "".join(form.format(k, *n) for k, n in enumerate(names, 1)))


def pisa(folder, t, waves, extra):
    names = [f"   4BUS{p}  {'':6}" for p in "ABC"] + [f"   8BUS{p}  FAR{p}  " for p in "ABC"]
    names += [f"   9BUS{p}  LINE{p} " for p in "ABC"] + ["   2TACS  VA    "] * extra
    table = np.c_[t, waves[:, :3], waves[:, :3] / 9, waves[:, 3:], np.ones((len(t), extra))]
    count = 14 + extra % 2
    first = 20 + 4 * count + 16 * len(names) + extra + 1
    numbers = struct.pack("<4i2f5i", count, 0, 0, 0, t[-1], t[1], 12, 2 * len(names), first, 0, 1)
    head = b"\x8401-Jan-26  00.00.00" + numbers.ljust(4 * count, b"\0") + "".join(names).encode()
    (path := folder / "a.pl4").write_bytes(head + bytes(extra) + table.astype("<f4").tobytes())
    return path


def c_like(folder, t, waves, extra):
    names = ["other"] * extra + [f"{node}{p}" for node in ("BUS", "X0001") for p in "ABC"]
    pairs = [1, 0, 2, 0, 3, 0, 1, 4, 2, 5, 3, 6, 7, 8]
    body = "".join(f"{name:6}" for name in names).encode() + bytes(4 * extra)
    body += struct.pack("<14i", *pairs)
    numbers = struct.pack("<7i", 6, 6, 14, extra, extra or -1, 48 + len(body), 0)
    rows = np.c_[t, waves, t].astype("<f4").tobytes()
    (path := folder / "a.PL4").write_bytes(b"01-Jan-26  00.00.00" + numbers + body + rows)
    return path


def cev(folder, t, waves, extra):
    rows = ['"FID"', '"FID=SEL-311C"', '"MONTH","DAY","YEAR","HOUR","MIN","SEC","MSEC"']
    rows += ["3,4,2021,5,6,7,250", '"EVENT","FREQ","SAM/CYC_A"', f'"AG, T",50.00,{0.02 / t[1]:g}']
    rows.append('"IA","IB","IC","VA(kV)","VBkV","VC (kV)","VDC","TRIG","Z1 * * * * * * TRIP"')
    for k, row in enumerate(np.c_[waves[:, 3:], waves[:, :3] / 1e3] / np.sqrt(2)):
        bits = "" if k % (extra + 1) else '"01"' if k >= 8 else '"80"'
        rows.append(f"{lines([row]).strip()},125,{'>' if k == 8 else ' '},{bits}")
    summed = (f'{row},"{sum(f"{row},".encode()):04X}"\r\n' for row in [*rows, '"SETTINGS"'])
    return text(folder / "a.CEV", "\x02" + "".join(summed) + '"CTR = 400\r\n","0000"\x03')


def lvm(folder, t, waves, extra):
    x_columns = ("One", "Multi", "No")[extra % 3]
    gap = "\t\t" if x_columns == "Multi" else "\t"
    keys = {"Y_Unit_Label": ["Volts"] * 3 + ["Amps"] * 3, "Delta_X": [f"{t[1]:.9E}"] * 6}
    head = "\t\nChannels\t6\n" + "".join(f"{k}\t{gap.join(v)}\n" for k, v in keys.items())
    names = ("\tX_Value\t" if x_columns == "Multi" else "\t").join(made.NAMES)
    head += f"***End_of_Header***\nX_Value\t{names}\tComment\n"
    table = np.c_[t, waves]
    table = table[:, [0, 1, 0, 2, 0, 3, 0, 4, 0, 5, 0, 6]] if x_columns == "Multi" else table
    rows = lines(table, "\t").splitlines(keepends=True)
    rows = [row[row.index("\t") :] for row in rows] if x_columns == "No" else rows
    rows[0] = rows[0].replace("\n", "\ta remark\n")
    whole = "LabVIEW Measurement\t\n***End_of_Header***\n" + "".join(
        [head, *rows[:9], head, *rows[9:]]
    )
    whole = whole.replace(*[(".", "."), (".", ","), ("\t", ",")][extra // 3 % 3])
    return text(folder / "a.lvm", whole)


def mat_4(folder, t, waves, extra):
    names = ["t", *(f"vBus{p}" for p in "abc"), *(f"iBus{p}Line{p}" for p in "abc")]
    with (path := folder / "a.mat").open("wb") as file:
        for name, column in zip(names, np.c_[t, waves].T, strict=True):
            file.write(struct.pack("<5i", 110 if extra else 10, len(t), 1, 0, len(name) + 1))
            file.write(f"{name}\0".encode() + column.astype("<f4").tobytes())
    return path


def zipped(folder, t, waves, extra):
    with zipfile.ZipFile(path := folder / "a.ZIC", "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("../../up/a.csv", "__MACOSX/b.csv", "notes.txt"):
            archive.writestr(name, f"{HEAD}\n{lines(np.c_[t, waves])}")
    return path


def gzipped(folder, t, waves, extra):
    data = gzip.compress(f"{HEAD}\n{lines(np.c_[t, waves])}".encode(), mtime=0)
    (path := folder / "a.csv.gz").write_bytes(data)
    return path


OURS = [pscad, pisa, c_like, cev, lvm, mat_4, zipped, gzipped]


def assert_plays(path, waves=WAVES, overrides=None):
    assert_allclose(made.fed(path, None, overrides), waves, rtol=1e-5, atol=0.05)


@pytest.mark.parametrize("write", OURS)
@settings(max_examples=15)
@given(
    st.integers(20, 120), st.sampled_from([800, 1600, 5000]), st.integers(0, 17), st.integers(0, 99)
)
def test_what_is_written_is_read(tmp_path_factory, write, count, rate_hz, extra, seed):
    waves = np.random.default_rng(seed).normal(0, 1e4, (count, 6))
    path = write(tmp_path_factory.mktemp("read"), np.arange(count) / rate_hz, waves, extra)
    assert_plays(path, waves)
    assert made.feed(path).rate_hz == pytest.approx(rate_hz)
    assert records_in(str(path.parent)) == [str(path)]


@pytest.mark.parametrize("write", OURS)
def test_a_damaged_file_is_read_or_refused(tmp_path, write):
    random = np.random.default_rng(16)
    path = write(tmp_path, T, WAVES, 5)
    originals = {file: file.read_bytes() for file in sorted(tmp_path.iterdir())}
    for _ in range(60):
        file = list(originals)[random.integers(len(originals))]
        data = bytearray(originals[file])
        for place in random.integers(0, min(len(data), random.choice([60, 400, 10**6])), 3):
            data[place] = random.choice(list(b',"\t\n\0 .-E19\x7f\xff'))
        file.write_bytes(data[: random.choice([len(data), random.integers(len(data))])])
        with suppress(InputError):
            assert made.fed(path).shape[1] == 6
        file.write_bytes(originals[file])


def test_pscad_opens_from_any_part_and_names_a_lost_one(tmp_path):
    inf = pscad(tmp_path, T, WAVES, 8)
    assert_plays(second := tmp_path / "a_1_02.out")
    text(second, lines(np.c_[2 * T, WAVES[:, 2:]], " "))
    with pytest.raises(InputError, match="one run's files"):
        open_record(inf)
    second.unlink()
    with pytest.raises(InputError, match=r"a_1_02\.out is missing"):
        open_record(inf)


def test_comtrades_inf_is_no_second_record(tmp_path):
    cfg, inf = made.write(tmp_path), text(tmp_path / "made.inf", "[Public Record_Information]\n")
    assert records_in(str(tmp_path)) == [str(cfg)]
    assert open_record(inf).timeline.samples == 200


def test_an_sel_reports_status_time_and_checksums(tmp_path):
    record = open_record(path := cev(tmp_path, T, WAVES, 3))
    assert list(record.status_changes()) == [(0.01, "Z1", False), (0.01, "TRIP", True)]
    assert (record.trigger_s, record.start) == (0.01, datetime(2021, 3, 4, 5, 6, 7, 240_000))
    assert not record.warnings
    assert_allclose(made.values(path)[:, 6], 125)
    made.edit(path, b",125,>", b",126,>")
    assert "checksum, from line 16" in open_record(path).warnings[0]


def scope(*signals):
    array = np.array(list(signals), [("values", object), ("label", object)])
    return {"time": T, "signals": array}


V, I = WAVES[:, :3], WAVES[:, 3:]  # noqa: E741


@pytest.mark.parametrize(
    "variables",
    [
        {"tout": T, "Vabc": V, "Iabc": I.T, "gain": 3.0, "A": np.eye(4), "note": "text"},
        {"fs": 800, **dict(zip(made.NAMES, WAVES.T, strict=True))},
        {"ScopeData": scope((I, "Iabc"), (V.T[None], "<Vabc>"))},
        {"Vabc": scope((V, "")), "Iabc": scope((I, ""))},
        {"Vabc": np.c_[T, V].T, "Iabc": np.c_[T, I]},
        {"ans": np.c_[T, WAVES].T},
        {"out": {"t": T, "v": V, "i": I}},
    ],
)
def test_matlab(tmp_path, variables):
    scipy.io.savemat(path := tmp_path / "a.mat", variables, do_compression=True)
    assert_plays(path)


def test_a_variable_step_is_no_gap(tmp_path):
    t = np.cumsum(np.append(0, np.random.default_rng(1).uniform(1e-4, 5e-4, 300)))
    scipy.io.savemat(path := tmp_path / "a.mat", {"ans": np.c_[t, made.waves(t)]})
    played = made.fed(path)
    expected = made.waves(np.arange(len(played)) / made.feed(path).rate_hz)
    assert_allclose(played, expected, atol=0.005 * expected.max())


def test_a_type_code_that_crashes_scipy(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"t": T})
    made.edit(path, struct.pack("<2I", 9, T.nbytes), struct.pack("<2I", 0, T.nbytes))
    with pytest.raises(InputError, match="not a whole MATLAB file"):
        open_record(path)


def test_matlab_7_3_needs_its_extra(tmp_path, monkeypatch):
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["t"], file["v"], file["i"] = T[None], V.T, I.T
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    assert_plays(path)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match=r"relay-rt\[hdf5\].*-v7"):
        open_record(path)


def test_files_that_matlab_itself_wrote():
    folder = Path(scipy.io.matlab.__file__).parent / "tests/data"
    if not (paths := sorted(folder.glob("testmatrix_*.mat"))):
        pytest.skip("this SciPy has no test files")
    for path in paths:
        assert open_record(path, None, 1000).timeline.samples == 5, path


def test_a_workbook_with_notes_and_two_tables(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes", 1, 2, 3])
    for name, gain in (("near", 1), ("far", 2)):
        sheet = book.create_sheet(name)
        for row in [["A title"], [], HEAD.split(","), *np.c_[T, WAVES * gain].tolist()]:
            sheet.append([None, *row])
    book.save(path := tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"(?s)record\.stream.*near.*far"):
        open_record(path)
    assert_plays(path, 2 * WAVES, {"record.stream": "far"})
    path.write_bytes(path.read_bytes()[:-99])
    with pytest.raises(InputError, match="not a whole workbook"):
        open_record(path)


def test_an_archive_lists_its_records_and_leaves_nothing(tmp_path, monkeypatch):
    cfg = made.write(tmp_path)
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("bad.csv", "no numbers")
        for suffix in (".cfg", ".dat"):
            archive.write(cfg.with_suffix(suffix), f"event/A{suffix.upper()}")
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    with pytest.raises(InputError, match=r"(?s)bad\.csv.*event/A\.CFG"):
        open_record(path)
    with pytest.raises(InputError, match=r"a\.zip: bad\.csv: found no columns"):
        open_record(path, stream=1)
    assert_plays(path, made.fed(cfg), {"record.stream": "A"})
    assert not list(scratch.iterdir())


@pytest.mark.parametrize("name", ["a.zip", "a.xlsx", "a.csv.gz", "a.mat"])
def test_what_unpacks_too_far_is_refused(tmp_path, monkeypatch, name):
    monkeypatch.setattr("relay_rt.records.formats.archive._ALWAYS_ALLOWED_BYTES", 2**20)
    monkeypatch.setattr("relay_rt.records.formats.rows.MOST_HELD_BYTES", 2**20)
    path, zeros = tmp_path / name, bytes(2**22)
    if name == "a.mat":
        scipy.io.savemat(path, {"v": np.frombuffer(zeros)}, do_compression=True)
    elif name == "a.csv.gz":
        path.write_bytes(gzip.compress(zeros))
    else:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("a.csv", zeros)
    with pytest.raises(InputError, match="2 GiB"):
        open_record(path)


@pytest.mark.parametrize(
    "head",
    [
        "Domain, V_Bus, V_Bus, V_Bus, I_Line, I_Line, I_Line",
        "t,Va,Vb,Vc,Ia,Ib,Ic\ns,-,-,-,-,-,-",
        "Time,Vabc_1,Vabc_2,Vabc_3,Iabc_1,Iabc_2,Iabc_3",
        "t,N1A (V),N1B (V),N1C (V),BRK1 (A),BRK2 (A),BRK3 (A)",
        "b:tnow in s," + ",".join(f"m:{k}:{p} in p.u." for k in ("u", "i:bus1") for p in "ABC"),
        "Vertical Units,V,V,V,V,V,V\nLabel,VA,VB,VC,IA,IB,IC\nTIME,CH1,CH2,CH3,CH4,CH5,CH6",
    ],
)
def test_headings_of_other_tools(tmp_path, head):
    path = text(tmp_path / "a.csv", f"{head}\n{lines(np.c_[T, WAVES / 2])}")
    assert_plays(path, overrides={"record.vt_ratio": 2, "record.ct_ratio": 2})


def test_one_phase_of_three_lines_is_no_set(tmp_path):
    head = "All,Bus,Bus,Bus,L1,L2,L3\nTime in s,Va,Vb,Vc" + ",Phase Current A in kA" * 3
    with pytest.raises(InputError, match=r"no such set.*of L1.*of L2"):
        made.feed(text(tmp_path / "a.csv", f"{head}\n{lines(np.c_[T, WAVES])}"))


def test_a_labelled_scope_channel_keeps_its_number(tmp_path):
    head = "Label,a,b,c,x,y,z\nTIME,CH1,CH2,CH3,CH4,CH5,CH6\n"
    keys = {f"channels.{name.lower()}": f"CH{k}" for k, name in enumerate(made.NAMES, 1)}
    assert_plays(text(tmp_path / "a.csv", head + lines(np.c_[T, WAVES])), overrides=keys)


@pytest.mark.parametrize("name", ["m:Ul:{} in V", "Line-Line Voltage {} in V"])
def test_line_to_line_voltages_are_refused(tmp_path, name):
    head = ",".join(["t", *map(name.format, "ABC"), "Ia,Ib,Ic\n"])
    with pytest.raises(InputError, match="line-to-line"):
        made.feed(text(tmp_path / "a.csv", head + lines(np.c_[T, WAVES])))


@settings(max_examples=15)
@given(st.lists(st.integers(0, len(T) - 1), max_size=4))
def test_the_last_row_of_each_time_is_kept(tmp_path_factory, places):
    rows = np.insert(np.c_[T, WAVES], places, np.c_[T, -WAVES][places], axis=0)
    assert_plays(text(tmp_path_factory.mktemp("event") / "a.csv", f"{HEAD}\n{lines(rows)}"))


def test_a_timetable_and_a_value_over_range(tmp_path):
    rows = [f"{t:g} sec,{lines([row])}" for t, row in zip(T, WAVES, strict=True)]
    rows[5] = f"{T[5]:g} sec,∞,{lines([WAVES[5, 1:]])}"
    expected = WAVES.copy()
    expected[5, 0] = np.nan
    assert_plays(text(tmp_path / "a.csv", "".join([HEAD, "\n", *rows])), expected)


@pytest.mark.parametrize("last_s", [987.5, 98_750, 1e12])
def test_a_mistyped_last_time_is_refused(tmp_path, last_s):
    path = text(tmp_path / "a.csv", f"{HEAD}\n{lines(np.c_[np.append(T[:-1], last_s), WAVES])}")
    with pytest.raises(InputError, match="after sample 79, too long to fill"):
        made.feed(path)


@pytest.mark.parametrize("vlan", [b"", b"\x81\x00\x80\x01"])
def test_both_ways_round_an_hsr_ring(tmp_path, vlan):
    samples = made_sv.balanced(100)
    ways = [made_sv.stream(samples, tags=vlan + b"\x89\x2f" + bytes([k, 9, 0, 1])) for k in (0, 16)]
    assert_plays(made_sv.pcap(tmp_path / "a.pcap", sorted(ways[0] + ways[1])), samples)
