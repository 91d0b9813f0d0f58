"""Seeded disturbances on simulated systems, judged by the rotors and by where the faults were."""

import json
from dataclasses import dataclass
from typing import get_args

import numpy as np

from relay_rt import Relay
from relay_rt.base.toml_file import locate, read_toml
from relay_rt.simulator.plant import Simulator
from relay_rt.simulator.settings import FaultKind, SimulatorSource

SYSTEMS = {name: read_toml(locate(name, "systems")) for name in ("smib", "two-area", "wscc")}
for machine in SYSTEMS["wscc"]["machines"].values():
    del machine["exciter"]  # constant field, like the other two
LONGEST_FAULT_S = {"smib": 0.5, "two-area": 0.4, "wscc": 0.45}  # each beyond the critical time
PLOTS = ("swing", "fault", "fault in swing")
KINDS = get_args(FaultKind)
DELAYS_S = {"zone 1": 0.0, "zone 2": 0.3, "zone 3": 1.0}
START_S, WATCHED_S = 0.3, 4.0
RESET_S = 0.05  # a fault's last current zero, and the filter's cycle
PICKUP_S = 0.04
SOLID_OHM = 1.0


@dataclass(frozen=True)
class Case:
    """`outside` is a cleared fault on another line, and `inside` a lasting one on the relay's."""

    system: str
    bus: str
    line: str
    reach3: float
    outside: dict | None
    inside: dict | None

    def settings(self, folder):
        system = SYSTEMS[self.system]
        line, kv = system["lines"][self.line], system["buses"][self.bus]["voltage_kv"]
        z = complex(line["r_pu"], line["x_pu"]) * kv**2 / system["base_mva"]
        path = folder / f"{self.system}.toml"
        path.write_text("\n".join(_keys(system)))
        made = {
            "line": {"frequency_hz": 60, "voltage_kv": kv},
            "swing": {"method": "auto", "compare": ["none"]},
            "source": {"kind": "simulator", "system": str(path), "seconds": WATCHED_S},
        }
        for key, times in (("z1_ohm", 1), ("z0_ohm", 3)):
            made["line"][key] = {"r": times * z.real, "x": times * z.imag}
        for (zone, delay_s), reach in zip(DELAYS_S.items(), (0.8, 1.2, self.reach3), strict=True):
            made[zone.replace(" ", "")] = {"reach_ohm": reach * abs(z), "delay_s": delay_s}
        faults = [fault for fault in (self.outside, self.inside) if fault]
        made["source"] |= {"relay_bus": self.bus, "relay_line": self.line, "faults": faults}
        return made

    @property
    def has_infeed(self):
        """False where losing the other line leaves only a load behind the relay."""
        system, lost = SYSTEMS[self.system], (self.outside or {}).get("opens_line")
        ties = system["transformers"] | {f"line {k}": v for k, v in system["lines"].items()}
        return any(
            source["bus"] == self.bus for source in system.get("sources", {}).values()
        ) or any(
            self.bus in (str(tie["from"]), str(tie["to"]))
            for name, tie in ties.items()
            if name not in (f"line {self.line}", f"line {lost}")
        )

    @property
    def distance(self):
        """Of the inside fault from the relay, in lengths of the line."""
        at_from = SYSTEMS[self.system]["lines"][self.line]["from"] == self.bus
        return self.inside["position"] if at_from else 1 - self.inside["position"]


def _keys(table, prefix=""):
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _keys(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key} = {json.dumps(value)}"


def draw(seed):
    rng = np.random.default_rng(seed)
    system, plot = list(SYSTEMS)[seed % 3], PLOTS[seed // 3 % 3]
    lines = SYSTEMS[system]["lines"]
    line, other = map(str, rng.choice(list(lines), 2, replace=False))

    def fault(on_line, start_s, three_phase_share):
        return {
            "kind": "abc" if rng.random() < three_phase_share else str(rng.choice(KINDS)),
            "line": on_line,
            "position": round(rng.uniform(0, 1), 2),
            "resistance_ohm": float(rng.choice([0, 0, SOLID_OHM, 5, 20])),
            "start_s": round(start_s + rng.uniform(0, 1 / 60), 4),
        }

    outside = inside = None
    if plot != "fault":
        outside = fault(other, START_S, 0.5)
        outside["duration_s"] = round(rng.uniform(0.05, LONGEST_FAULT_S[system]), 3)
        outside |= {"opens_line": other} if rng.random() < 0.6 else {}
    if plot != "swing":
        after_s = outside["duration_s"] + rng.uniform(0.1, 1.2) if outside else 0
        inside = fault(line, START_S + after_s, 0.2)
    bus = lines[line][str(rng.choice(["from", "to"]))]
    return Case(system, bus, line, float(rng.choice([2.0, 2.5, 4.0])), outside, inside)


def _slip_s(case, run):
    """When two rotors, or a rotor and the grid, were first a half turn further apart."""
    moved = run.rotor_angle_rad[::20] - run.rotor_angle_rad[0]
    if "sources" in SYSTEMS[case.system]:
        moved = np.column_stack([moved, np.zeros(len(moved))])
    apart = np.ptp(moved, axis=1) > np.pi
    return run.t[::20][apart.argmax()] if apart.any() else np.inf


def _first(events, signal, from_s=0.0):
    return next((e for e in events if e.signal == signal and e.on and e.t >= from_s), None)


def _judge_trip(case, events, plain):
    trip, outside, inside = _first(events, "TRIP"), case.outside, case.inside
    if trip and not (inside and trip.t > inside["start_s"]):
        # Backing up another line is right, once its fault has lasted for the zone's time.
        into_s = trip.t - outside["start_s"] if outside else -1
        if not (outside and 0 < DELAYS_S[trip.cause] <= into_s <= outside["duration_s"] + RESET_S):
            yield "wrong trip", f"{trip.cause} at {trip.t:.3f} s"
    elif inside:
        took_s = trip.t - inside["start_s"] if trip else np.inf
        if inside["resistance_ohm"] <= SOLID_OHM:
            if not case.has_infeed:
                return
            is_near = case.distance <= 0.7
        else:  # a mho zone need not cover it, but supervision must not lose what one does cover
            seen = _first(plain, "TRIP", inside["start_s"])
            seen_s = seen.t - inside["start_s"] if seen else np.inf
            if seen_s > DELAYS_S["zone 2"] + PICKUP_S:  # by then it may be the swing that it caused
                return
            is_near = seen_s <= PICKUP_S
        due_s = PICKUP_S + (0 if is_near else DELAYS_S["zone 2"])
        if took_s > due_s + (0.1 if outside else 0.02):
            yield "late trip" if trip else "missed fault", f"{took_s:.3f} s, due in {due_s:.3f} s"


def _judge_verdict(events, slip_s):
    stable, unstable = _first(events, "SWING_STABLE"), _first(events, "SWING_UNSTABLE")
    if unstable and slip_s == np.inf:
        yield "false unstable", f"at {unstable.t:.3f} s"
    if slip_s < WATCHED_S - 0.5:
        if stable and stable.t > slip_s - 1:  # an earlier one spoke of an earlier swing
            yield "false stable", f"at {stable.t:.3f} s, with a slip at {slip_s:.3f} s"
        if not unstable and _first(events, "Z2", slip_s):
            yield "no verdict", f"on a slip at {slip_s:.3f} s that enters zone 2"


def mistakes(case, folder):
    """What `auto` got wrong, by kind; with the result, and the time of the slip if any."""
    settings = case.settings(folder)
    # Long enough to know whether a swing still under way at the end holds.
    seconds = case.inside["start_s"] + 1.2 if case.inside else 2 * WATCHED_S
    run = Simulator(SimulatorSource(**settings["source"])).run(seconds)
    result = Relay(settings, traces=False).process(run.samples[run.t < WATCHED_S])
    slip_s = _slip_s(case, run)
    found = dict(_judge_trip(case, result.events, result.compared["none"]))
    if not case.inside:
        found |= dict(_judge_verdict(result.events, slip_s))
    if alarm := _first(result.events, "ALARM"):
        found["false alarm"] = f"at {alarm.t:.3f} s"
    return found, result, slip_s
