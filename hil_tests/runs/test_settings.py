"""Settings files: what is refused, and how the message reads."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from relay_rt import InputError
from relay_rt.base.toml_file import parse_overrides
from relay_rt.runs.settings import load_settings

GOOD = """\
# Ligne d'essai à 230 kV
[line]
frequency_hz = 60
voltage_kv = 230
z1_ohm = { r = 4.0, x = 40.0 }
z0_ohm = { r = 30.0, x = 116.0 }
[zone1]
reach_ohm = 32.2
[zone2]
reach_ohm = 48.2
delay_s = 0.3
[zone3]
reach_ohm = 88.4
delay_s = 1.5
"""


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("settings") / "relay.toml"

    def write_and_load(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return load_settings(path)

    return write_and_load


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r", "\n\n"])
def test_any_usual_way_of_saving_reads_alike(load, encoding, newline):
    assert load(GOOD.replace("\n", newline), encoding) == load(GOOD)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("reach_ohm = 32.2", "reach = 32.2", "zone1.reach: unknown key; did you mean reach_ohm?"),
        ("[zone2]", "[Zone2]", "Zone2: unknown key; did you mean zone2?"),
        ("delay_s = 0.3", "delay_s = -1", "zone2.delay_s: should be greater than or equal to 0"),
        ("delay_s = 0.3", "delay_s = nan", "zone2.delay_s: should be a finite number"),
        ("delay_s = 0.3", "delay_s = true", "zone2.delay_s: should be a number"),
        ("delay_s = 0.3", "delay_s = 0,3", "write decimals with a point"),
        ("delay_s = 0.3", "", "zone2.delay_s: missing"),
        ("= 60", "= 400", "line.frequency_hz: should be 50 or 60"),
        ("88.4", "40", "zone3.reach_ohm: 40 is inside zone2.reach_ohm"),
        ("[line]", "format = 2\n[line]", "from a later relay-rt"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_key(load, right, wrong, message):
    with pytest.raises(InputError) as refusal:
        load(GOOD.replace(right, wrong))
    assert "relay.toml" in str(refusal.value)
    assert message in str(refusal.value)


@given(st.integers(0, len(GOOD)), st.integers(0, 8), st.text(max_size=6))
def test_any_damage_is_read_or_refused_by_name(load, start, length, junk):
    try:
        outcome = load(GOOD[:start] + junk + GOOD[start + length :]).line.frequency_hz in (50, 60)
    except InputError as error:
        outcome = "relay.toml" in str(error)
    assert outcome


def test_overrides_reach_any_key(load):
    overrides = parse_overrides(["swing.method=none", "line.z1_ohm.x = 41"])
    changed = load_settings(load(GOOD), overrides)
    assert (changed.swing.method, changed.line.z1_ohm.x) == ("none", 41)
