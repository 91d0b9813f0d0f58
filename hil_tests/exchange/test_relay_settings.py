"""RIO and SEL settings. Each expected value is worked out by hand from the file."""

import cmath
import json
import math
import re
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import relay_rt
from relay_rt import InputError
from relay_rt.exchange import import_files
from relay_rt.exchange.imported import Ratios

SEL = """\
RID   =WEST 1                        TID   =A "b" = c
CTR   = 200       CTRP  = 1         PTR   = 2000.00   PTRS  = 1.00
Z1MAG = 4.00      Z1ANG = 80.00     Z0MAG = 12.00     Z0ANG = 70.00
E21P  = 3         E21MG = 2         E21XG = 1         ECOMM = DCB       E79   = 2
Z1P   = 3.20      Z2P   = 4.80      Z3P   = 2.00      Z4P   = 9.00
Z1MG  = 3.00      Z2MG  = 4.80      Z3MG  = 5.00      XG1   = 3.00      RG1   = 2.50
Z2PD  = 20.00     Z2GD  = 15.00     Z3PD  = 50.00     DIR3  = R
51GP  = 0.50      51GC  = U3        51GTD = 2.00      51GRS = N
21SD  = 1.00      Z3XD  = 5.00      79OI1 = 25.00     79OI2 = 250.00    79OI3 = 9.0
ELOAD = Y         ZLF   = 9.00      ZLR   = 8.00      PLAF  = 30.00     NLAF  = -25.00
TR    =M1P + Z1G + M2PT + Z2GT + M3PT + 51GT + OC * !LT1
51GTC =32GF
NFREQ = 50        PHROT = ACB
"""
OLD_RIO = """\
BEGIN PROTECTIONDEVICE
  DEVICE  X1   // a remark
  RATING  110.0, 1.0, 60.0
  LINEANGLE  60
  RE/RL  2.0
  XE/XL  0.5
  /* more
     remarks */
  BEGIN ZONE
    NAME  Z1
    TIME1  0.0
    TIMEM  0.02
    BEGIN TRIPCHAR
      START 1.0, 1.7320508
      ARC 2.0, 0.0, 360.0, CCW
    END TRIPCHAR
    BEGIN TRIPCHAR-EARTH
      START 0, 0
      LINE -1, 3
      LINE 6.7320508, 3
      LINE 5, 0
      CLOSE
    END TRIPCHAR-EARTH
  END ZONE
  BEGIN ZONE
    NAME  back
    TIME1  0.6
    BEGIN TRIPCHAR
      START 0, 0
      LINE 1, -6
      LINE -9, -6
      LINE -9, 0
    END TRIPCHAR
  END ZONE
END PROTECTIONDEVICE
"""


def new_rio(phase_indices=(1, 2)):
    zones = ""
    for index, other, x, delay_s in zip((1, 2), phase_indices, (4, 8), (0, 0.4), strict=True):
        borders = ("0, 0, -20, LEFT", "3, 0, 90, LEFT", f"0, {x}, 180, LEFT", "0, 0, 300, LEFT")
        zones += f"BEGIN ZONE\nINDEX {index}\nFAULTLOOP LN\nTRIPTIME {delay_s}\nBEGIN SHAPE\n"
        zones += "".join(f"LINE {border}\n" for border in borders) + "END SHAPE\nEND ZONE\n"
        zones += f"BEGIN ZONE\nINDEX {other}\nFAULTLOOP LL\nTRIPTIME {delay_s}\nBEGIN MHOSHAPE\n"
        zones += f"ANGLE 30\nREACH {3 * x}\nOFFSET 0\nEND MHOSHAPE\nEND ZONE\n"
    zones += "BEGIN ZONE\nINDEX 9\nACTIVE NO\nEND ZONE\n"
    device = "VNOM 100\nVPRIM-LL 400000\nINOM 1\nIPRIM 2000\nFNOM 50\n"
    distance = f"LINEANGLE 90\nLINELENGTH 7\nKL 0.5, 0\n{zones}"
    inside = f"BEGIN DEVICE\n{device}END DEVICE\nBEGIN DISTANCE\n{distance}END DISTANCE\n"
    return f"BEGIN TESTOBJECT\n{inside}END TESTOBJECT\n"


def imported(folder, name, text, encoding="utf-8", **ratios):
    (path := folder / name).write_bytes(text.encode(encoding))
    made = import_files([path], Ratios(**ratios))
    tables = tomllib.loads(made.text)
    relay_rt.Relay(tables)
    return tables, "\n".join(made.assumed.in_full())


def near(**keys):
    return {
        k: v if isinstance(v, str) else pytest.approx(v, rel=2e-4, abs=1e-4)
        for k, v in keys.items()
    }


def impedance(z):
    return near(r=z.real, x=z.imag)


def test_sel_settings_become_primary_ohms_and_seconds(tmp_path):
    tables, assumed = imported(tmp_path, "a.hdr", SEL)
    line = tables["line"]
    assert (line["frequency_hz"], line["voltage_kv"], line["rotation"]) == (50, 230, "acb")
    assert line["z0_ohm"] == impedance(cmath.rect(120, math.radians(70)))
    assert tables["zone1"] == near(reach_ohm=32, ground_reach_ohm=30, resistance_ohm=25, delay_s=0)
    assert tables["zone2"] == near(reach_ohm=48, delay_s=0.3)
    assert tables["zone3"] == near(reach_ohm=20, direction="reverse", delay_s=1)
    assert tables["pilot"] == near(scheme="dcb", guard_s=0.1, wait_s=0.02)
    assert tables["recloser"] == {"dead_s": [0.5, 5]}
    assert tables["load_encroachment"] == near(min_ohm=90, angle_deg=25)
    ground = tables["overcurrent"]["ground"]
    assert (ground["pickup_a"], ground["direction"], ground["reset"]) == (100, "forward", "instant")
    assert ground["dial"] * (19.61 / 24 + 0.491) == pytest.approx(
        2 * (3.88 / 24 + 0.0963), rel=1e-3
    )
    for words in ("dropped: OC", "one delay, the shorter: zone 2", "curve U3", "115 V"):
        assert words in assumed


def one_a_line(form):
    pairs = re.findall(r"(\w+) *= *(\S+(?: [+*] \S+)*)", SEL.partition("\n")[2])
    return "".join(form.format(*pair) for pair in pairs)


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("a.HDR", SEL.replace("\n", "\r\n"), "utf-16"),
        ("a.txt", SEL.lower().replace("\n", "\n\n"), "utf-8-sig"),
        (
            "a.txt",
            one_a_line("{} := {}\n").replace("+", "OR").replace("Z2GT OR", "Z2GT OR \\\n"),
            "ascii",
        ),
        ("SET_1.TXT", "[1]\n" + one_a_line('{},"{}"\x1c\r\n'), "ascii"),
        (
            "a.cev",
            f'"IA","IB","TRIG","0123"\n1,2,,"0456"\n"SETTINGS","02E1"\n"\n{SEL}","1A2B"\n',
            "ascii",
        ),
        ("a.txt", SEL + SEL.replace("3.20", "1.00"), "ascii"),
    ],
    ids=["utf-16", "lower-case", "400-series", "quickset", "cev", "two-groups"],
)
def test_each_way_of_saving_sel_settings_reads_the_same(tmp_path, name, text, encoding):
    assert imported(tmp_path, name, text, encoding)[0] == imported(tmp_path, "b.hdr", SEL)[0]


def test_the_sel_311l_header_imports_and_its_record_plays_as_that_relay_behaved(
    shared, cli, tmp_path
):
    record = shared / "records/tshort+COMTRADE.jl/1991-ascii-sel.cfg"
    done = cli("import", record.with_suffix(".hdr"), "--out", tmp_path / "a.toml", "--json")
    made = json.loads(done.stdout)
    assert made["settings"]["zone1"] == near(reach_ohm=3.575, delay_s=5 / 60)
    assert made["settings"]["zone3"] == near(reach_ohm=3.125, direction="reverse", delay_s=60)
    assert any("TRIP87" in line for line in made["assumed"])
    first = {
        e.signal: e for e in reversed(relay_rt.play(record, tmp_path / "a.toml").events) if e.on
    }
    assert not first.keys() & {"Z1", "Z3", "TRIP", "ALARM"}
    assert 0.055 <= first["Z2"].t <= first["SEND"].t <= 0.080
    assert (first["LOCATED"].phases, first["LOCATED"].location) == (
        "CG",
        pytest.approx(0.84, abs=0.01),
    )


def test_the_old_rio_has_corners_and_needs_its_ratios(tmp_path):
    tables, assumed = imported(tmp_path, "a.rio", OLD_RIO, ct=500, vt=1000)
    sine = math.sin(math.radians(60))
    assert tables["zone1"] == near(
        reach_ohm=8, ground_reach_ohm=6 / sine, resistance_ohm=10, delay_s=0
    )
    assert tables["zone2"] == near(
        reach_ohm=12 / sine, direction="reverse", resistance_ohm=2 * (9 - 1.5 / sine), delay_s=0.6
    )
    assert (tables["zone3"]["delay_s"], tables["line"]["voltage_kv"]) == (60, 110)
    assert tables["line"]["z0_ohm"] == near(r=5 * 7, x=10 * sine * 2.5)
    assert "SECONDARY" not in assumed
    tables, assumed = imported(tmp_path, "a.rio", OLD_RIO)
    assert (tables["zone1"]["reach_ohm"], "--ct-ratio" in assumed) == (pytest.approx(4), True)


@pytest.mark.parametrize("phase_indices", [(1, 2), (3, 4)])
def test_the_new_rio_has_borders_and_pairs_its_halves(tmp_path, phase_indices):
    tables, _ = imported(tmp_path, "a.rio", new_rio(phase_indices))
    assert (tables["line"]["z1_ohm"], tables["line"]["z0_ohm"]) == (impedance(14j), impedance(35j))
    assert tables["zone1"] == near(reach_ohm=12, ground_reach_ohm=8, resistance_ohm=6, delay_s=0)
    assert tables["zone2"] == near(reach_ohm=24, ground_reach_ohm=16, resistance_ohm=6, delay_s=0.4)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.hdr", SEL.replace("3.20", "3,20"), "a.hdr: line 5: Z1P should be a number"),
        ("a.hdr", SEL.replace("= 200 ", "= 0 "), "line 2: CTR should be above zero"),
        ("a.hdr", "A station's notes\n", "has no Z1MAG"),
        ("a.rio", OLD_RIO.replace("LINE -1, 3", "LINE -1, x"), "a.rio: line 19: LINE should be"),
        ("a.rio", OLD_RIO.replace("LINE -1, 3", "LINE -1"), "line 19: LINE needs 2"),
        ("a.rio", OLD_RIO.replace("    END TRIPCHAR-EARTH\n", ""), "line 23: END ZONE stands"),
        ("a.rio", OLD_RIO[: OLD_RIO.index("NAME  back")], "line 25: BEGIN ZONE has no END"),
        ("a.rio", "BEGIN A\n" * 99, "line 16: blocks nest too deep"),
    ],
    ids=range(8),
)
def test_a_malformed_file_is_refused_by_line(tmp_path, name, text, message):
    with pytest.raises(InputError, match=message):
        imported(tmp_path, name, text)


@pytest.mark.parametrize(
    ("name", "text"), [("a.hdr", SEL), ("a.rio", OLD_RIO), ("a.rio", new_rio())], ids=range(3)
)
@given(data=st.data())
def test_any_damage_is_read_or_refused(tmp_path_factory, name, text, data):
    words = re.split(r"([\s,=]+)", text)
    for _ in range(data.draw(st.integers(1, 3))):
        place = data.draw(st.integers(0, len(words) - 1))
        words[place] = data.draw(
            st.sampled_from(["", "0", "-1", "1e11", "1e-300", "nan", "OFF", "\n", '"', "/*", "²"])
        )
    try:
        imported(tmp_path_factory.getbasetemp(), name, "".join(words))
    except InputError as error:
        assert name in str(error)  # noqa: PT017
