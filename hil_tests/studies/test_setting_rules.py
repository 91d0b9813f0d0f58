"""`relay-rt init SYSTEM`: reaches worked out by hand, and the relay that they make."""

import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import relay_rt
from relay_rt.base.toml_file import SHIPPED, shipped_names
from relay_rt.exchange.setting_rules.network import Network
from relay_rt.exchange.setting_rules.text import line_settings
from relay_rt.exchange.setting_rules.zones import rule_on
from relay_rt.runs.settings import load_settings
from relay_rt.simulator.system import System, load_system

OWN = ("ab", "a")


def network(lines, capacitors=None, transformers=None, **more):
    """An element's name begins with its buses, and its value is its ohms. 1 pu is 100 ohm."""

    def group(ohms, **keys):
        return {n: {"from": n[0], "to": n[1], "x_pu": x / 100, **keys} for n, x in ohms.items()}

    groups = {
        "lines": group(lines),
        "series_capacitors": group(capacitors or {}),
        "transformers": group(transformers or {}, windings="wye-wye"),
    }
    buses = {bus: {"voltage_kv": 230} for each in groups.values() for n in each for bus in n[:2]}
    system = {"frequency_hz": 50, "base_mva": 529, "buses": buses, **groups}
    sources = {"grid": {"bus": "a", "voltage_pu": 1.0, "x_pu": 0.1}}
    return Network(System.model_validate(system | {"sources": sources} | more))


@pytest.mark.parametrize(
    ("elements", "ohms", "delays_s"),
    [
        (({"bc": 30, "bd": 60},), (32, 48, 120), (0, 0.3)),
        (({"bc": 8},), (32, 40 + 0.9 * 0.8 * 8, 57.6), (0, 0.3)),  # cut back
        (({"bc": 2, "bd": 60},), (32, 48, 120), (0, 0.6)),  # graded by time
        # At 80 % of one of two like circuits, a fault seems 0.8 (2 - 0.8) / 2 of it away.
        (({"bc": 15, "bc2": 15},), (32, 40 + 0.9 * 0.48 * 15, 66), (0, 0.3)),
        (({"ab2": 50},), (32, 48, 108), (0, 0.3)),  # its own parallel circuit
        (({"ac": 90},), (32, 48, 60), (0, 0.3)),  # radial: the other line is behind it
        (({}, {}, {"bc": 50}), (32, 48, 80), (0, 0.3)),
        (({}, {}, {"bc": 15, "bc2": 15}), (32, 46, 60), (0, 0.3)),
        (({}, {}, {"bs": -2, "cs": 52, "ds": 90}), (32, 48, 80), (0, 0.3)),  # three windings
        (({"cd": 60}, {"bc": 16}), (0.6 * 24, 48, 120), (0, 0.3)),
        (({"bc": 5, "de": 60}, {"cd": 25}), (0.6 * 20, 48, 54), (0, 0.6)),  # one line further on
        (({"cd": 100}, {"bc": 45}), (32, 48, 168), (0.3, 0.3)),  # overcompensated
    ],
)
def test_the_rules(elements, ohms, delays_s):
    lines, *rest = elements
    relay = rule_on(network({"ab": 40} | lines, *rest), OWN).checked("")
    assert [zone.reach_ohm for zone in relay.zones] == pytest.approx(ohms, rel=1e-3)
    assert (relay.zone1.delay_s, relay.zone2.delay_s) == delays_s


def test_a_coupled_circuit_moves_the_ground_reaches():
    """With Z0 = 3 Z1 and Z0m = 0.6 Z0, a fault reads 21.6 % nearer or 36 % further."""
    towers = {"towers": {"lines": ["ab", "ab2"], "x0_pu": 0.72}}
    relay = rule_on(network({"ab": 40, "ab2": 40}, couplings=towers), OWN).checked("")
    grounds = [zone.ground_reach_ohm / zone.reach_ohm for zone in relay.zones]
    assert grounds == pytest.approx([0.784, 1.36, 1.36], rel=1e-3)


@given(st.lists(st.floats(0.1, 3000), min_size=6, max_size=6))
def test_the_zones_always_nest_about_the_far_bus(ohms):
    lines = dict(zip(("ab", "bc", "bc2", "de"), ohms, strict=False))
    made = network(lines, {"cd": ohms[4]}, {"bf": ohms[5]})
    for end in made.ends:
        one, two, three = (zone.reach_ohm for zone in rule_on(made, end).checked("").zones)
        assert one < 0.81 * lines[end[0]] < 1.09 * lines[end[0]] < two <= three


@pytest.mark.parametrize("name", shipped_names("systems"))
def test_every_shipped_line_end_gets_a_relay(name):
    made = Network(load_system(SHIPPED / f"systems/{name}.toml"))
    for end in made.ends:
        rule_on(made, end).checked(name)
    assert load_settings(tomllib.loads(line_settings(made, made.ends[-1], name, name)[0])).source


def test_load_near_zone_3_is_warned_of_with_a_wedge_to_try():
    """By hand, the relay sees 233.6 + j156.8 ohm: on a circle of 505. Zone 3 has 108 or 528."""
    loads = {"town": {"bus": "b", "power_mw": 150, "reactive_mvar": 75}}
    far = network({"ab": 40, "bc": 50}, loads=loads)
    assert line_settings(far, OWN, "made", "made")[1] == []
    text, (warning,) = line_settings(network({"ab": 40, "bc": 400}, loads=loads), OWN, "x", "x")
    assert "281.3 ohm, lies inside zone 3, at 0.96 times" in warning
    wedge = tomllib.loads(text.replace("# [load", "[load").replace("\n# min", "\nmin"))
    assert 0 < wedge["load_encroachment"]["min_ohm"] < float(warning.split()[2])


def test_the_file_closes_the_loop_from_any_folder(cli, tmp_path):
    name = 'lo"ng\n# ü'
    system = (SHIPPED / "systems/smib.toml").read_text().replace("\nlong =", '\n"lo\\"ng\\n# ü" =')
    (tmp_path / "mine.toml").write_text(system, encoding="utf-8")
    (tmp_path / "relays").mkdir()
    assert "short" in cli("init", "mine.toml", cwd=tmp_path).stdout
    words = ("init", "mine.toml", "--line", name, "--bus", "grid", "--out", "relays/r.toml")
    assert cli(*words, cwd=tmp_path).returncode == 0
    assert "# 80% of the line" in (tmp_path / "relays/r.toml").read_text(encoding="utf-8")
    events = relay_rt.run(tmp_path / "relays/r.toml", fast=True).events
    trip = next(event for event in events if event.signal == "TRIP")
    assert trip.cause == "zone 1"
    assert 1.0 < trip.t < 1.04


@pytest.mark.parametrize(
    ("words", "told"),
    [
        (("smib", "--line", "shrt"), "did you mean short?"),
        (("smib", "--line", "short", "--bus", "generator"), "give plant or grid"),
        (("--line", "short"), "need a system"),
    ],
)
def test_a_wrong_place_is_refused(cli, tmp_path, words, told):
    done = cli("init", *words, cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert told in done.stderr
