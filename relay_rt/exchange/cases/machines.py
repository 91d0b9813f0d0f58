"""A case's generators, with their dynamic models, as machines and inverters."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from relay_rt.exchange.cases import controls
from relay_rt.exchange.cases.bounds import within_bounds
from relay_rt.exchange.cases.case import SWING_BUS, Case, Generator, unique_names
from relay_rt.exchange.cases.dyr import Model
from relay_rt.exchange.cases.network import Tables, checked
from relay_rt.simulator.elements import Axis, Inverter, Machine

_ROUND = "Td1 Td2 Tq1 Tq2 H D Xd Xq Xd1 Xq1 X2 Xl S10 S12"
_SALIENT = "Td1 Td2 Tq2 H D Xd Xq Xd1 X2 Xl S10 S12"
_ROTORS = {
    "GENCLS": "H D",
    "GENROU": _ROUND,
    "GENROE": _ROUND,
    "GENSAL": _SALIENT,
    "GENSAE": _SALIENT,
}
_INVERTERS = ("REGCA1", "REGCAU1", "REGCB1", "REGCC1", "PVGU1", "WT4G1", "WT4G2")
# For a generator with no model: typical of a large unit, at a typical loading.
_TYPICAL = {"inertia_s": 4.0, "damping_pu": 2.0, "x_subtransient_pu": 0.3}
_TYPICAL_LOADING = 0.8
_UNLIMITED_MW = 9999.0  # both programs' word for no limit
# A stator with no resistance would keep a fault's offset for ever, and no breaker could open. This
# is little enough to brake the rotor only slightly; Kang's machine in `smib` has 184.
_STATOR_X_OVER_R = 200.0
_INFINITE_INERTIA_S = 1e4
_MOST_LEAKAGE_SHARE = 0.99  # of x'': at 1 the dampers would have no leakage of their own
_SAME_VOLTAGE_PU = 5e-4


class Generation:
    """`tables` has no exciters or governors until `add_controls`."""

    def __init__(self, case: Case, models: Sequence[Model]) -> None:
        self._case, self._assumed = case, case.assumed
        names = unique_names([(f"g{g.bus}", g.unit) for g in case.generators])
        self._generators = dict(zip(names, case.generators, strict=True))
        self._models = self._by_role(models)
        self._held_pu: dict[str, float] = {}
        self.tables: Tables = {"machines": {}, "inverters": {}}
        slack = self._slack()
        for name, generator in self._generators.items():
            model = self._models[name].get("machine")
            if model and model.name in _INVERTERS and name != slack:
                self.tables["inverters"][name] = self._inverter(name, generator, model)
            else:
                self.tables["machines"][name] = self._machine(name, generator, model, name == slack)
        for bus, count in Counter(m["bus"] for m in self.tables["machines"].values()).items():
            if count > 1:
                self._assumed.add("machines share reactive power by rating, at buses", bus)

    def add_controls(self, drives_pu: Mapping[str, tuple[float, float]]) -> None:
        """`drives_pu` is each machine's steady field voltage and shaft torque."""
        for name in self._generators:
            machine = self.tables["machines"].get(name)
            for role, model in self._models[name].items():
                if role == "machine":
                    continue
                if machine is None or (role == "exciter" and "d" not in machine):
                    self._assumed.add(f"{model.name} dropped, having nothing to act on", name)
                elif role == "exciter":
                    controls.add_exciter(machine, model, drives_pu[name][0], name, self._assumed)
                else:
                    controls.add_governor(machine, model, drives_pu[name][1], name, self._assumed)
            if machine and "d" in machine and "exciter" not in machine:
                self._assumed.add("no exciter, so the field voltage is constant", name)
            if machine and "governor" not in machine:
                self._assumed.add("no governor, so the torque is constant", name)

    def _by_role(self, models: Sequence[Model]) -> dict[str, dict[str, Model]]:
        names = {(g.bus, g.unit.upper()): name for name, g in self._generators.items()}
        roles = dict.fromkeys((*_ROTORS, *_INVERTERS), "machine")
        roles |= dict.fromkeys(controls.EXCITERS, "exciter")
        roles |= dict.fromkeys(controls.GOVERNORS, "governor")
        found: dict[str, dict[str, Model]] = defaultdict(dict)
        for model in models:
            name, role = names.get((model.bus, model.unit.upper())), roles.get(model.name)
            place = f"{model.bus} {model.unit}"
            if role is None:
                self._assumed.add(f"{model.name} dropped, as we have no such model", name or place)
            elif name is None:
                self._assumed.add(f"{model.name} dropped, with no such machine in service", place)
            elif (first := found[name].setdefault(role, model)) is not model:
                raise model.row.error(
                    f"machine {place} has {first.name} already, on line {first.row.line} of "
                    f"{first.row.path.name}; remove one"
                )
        return found

    def _slack(self) -> str:
        def rank(name: str) -> tuple[bool, bool, float]:
            generator, model = self._generators[name], self._models[name].get("machine")
            rotates = not model or model.name not in _INVERTERS
            return rotates, self._case.buses[generator.bus].kind == SWING_BUS, generator.rating_mva

        slack = max(self._generators, key=rank)
        swings = {name for name, bus in self._case.buses.items() if bus.kind == SWING_BUS}
        if swings != {self._generators[slack].bus}:
            self._assumed.add("without exactly one swing bus with a machine, the slack is", slack)
        return slack

    def _voltage_pu(self, name: str, generator: Generator) -> float:
        """A solved .raw holds the outcome of remote regulation and reactive limits."""
        case, setpoint = self._case, generator.setpoint_pu
        solved = case.buses[generator.bus].voltage_pu
        wanted = solved if setpoint is None or (case.solved and case.holds_voltages) else setpoint
        held = self._held_pu.setdefault(generator.bus, wanted)
        if setpoint is None or abs(held - setpoint) > _SAME_VOLTAGE_PU:
            self._assumed.add("machines hold their bus's voltage in the case, not a setpoint", name)
        return held

    def _inverter(self, name: str, generator: Generator, model: Model) -> dict[str, Any]:
        self._assumed.add(f"{model.name} is our inverter, with its default constants", name)
        power, rating = generator.power_mva, generator.rating_mva
        if abs(power) > rating:
            rating = abs(power)
            self._assumed.add("an inverter's rating is raised to its output", name)
        keys = {"bus": generator.bus, "rating_mva": rating, "power_mw": power.real}
        return checked(Inverter, generator.row, keys | {"reactive_mvar": power.imag})

    def _machine(
        self, name: str, generator: Generator, model: Model | None, slack: bool
    ) -> dict[str, Any]:
        keys: dict[str, Any] = {"bus": generator.bus, "rating_mva": generator.rating_mva}
        keys |= {} if slack else {"power_mw": generator.power_mva.real}
        keys["voltage_pu"] = self._voltage_pu(name, generator)
        checked(Machine, generator.row, keys | _TYPICAL)
        if model is None or model.name not in _ROTORS:
            most_mw = generator.most_mw * (generator.most_mw < _UNLIMITED_MW)
            needed = max(abs(generator.power_mva) / _TYPICAL_LOADING, most_mw)
            keys |= {"rating_mva": max(generator.rating_mva, needed), **_TYPICAL}
            self._assumed.add(
                "no machine model, so classical with H = {inertia_s:g} s, D = {damping_pu:g} and "
                "x = {x_subtransient_pu:g} pu, on a rating of at least ".format(**_TYPICAL)
                + f"its maximum power and {1 / _TYPICAL_LOADING:g} times its output",
                name,
            )
            row = generator.row
        else:
            keys |= self._rotor(name, generator, model)
            row = model.row
        if generator.impedance.real <= 0:
            self._assumed.add(f"no stator resistance, so X/R is {_STATOR_X_OVER_R:g}", name)
        resistance = (
            max(generator.impedance.real, 0) or keys["x_subtransient_pu"] / _STATOR_X_OVER_R
        )
        keys["r_pu"] = resistance + generator.step_up.real
        if generator.step_up:
            self._assumed.add("the step-up in a generator's record is added to its stator", name)
            for table in (keys, keys.get("d", {}), keys.get("q", {})):
                for key in [key for key in table if key.startswith("x_")]:
                    table[key] += generator.step_up.imag
        return checked(Machine, row, within_bounds(Machine, keys, name, self._assumed))

    def _rotor(self, name: str, generator: Generator, model: Model) -> dict[str, Any]:
        given = model.values(_ROTORS[model.name])
        for key, value in given.items():
            if value < 0 or (not value and key in ("Xd", "Xq", "Xd1", "X2", "Td1")):
                raise model.row.error(f"{model.name} {key} should be over 0, not {value:g}")
        keys: dict[str, Any] = {"inertia_s": given["H"], "damping_pu": given["D"]}
        if not given["H"]:
            keys["inertia_s"] = _INFINITE_INERTIA_S
            self._assumed.add(
                f"H = 0 means an infinite bus, so H is {_INFINITE_INERTIA_S:g} s", name
            )
        if model.name == "GENCLS":
            return keys | {"x_subtransient_pu": generator.impedance.imag}

        x2 = min(given["X2"], given["Xd"], given["Xq"])
        keys |= {
            "x_leakage_pu": min(given["Xl"], _MOST_LEAKAGE_SHARE * x2),
            "x_subtransient_pu": x2,
        }
        mended = x2 != given["X2"] or keys["x_leakage_pu"] != given["Xl"]
        for axis in "dq":
            # A salient pole has no transient winding on its q axis.
            x, fast_s = given[f"X{axis}"], given[f"T{axis}2"]
            x1, slow_s = given.get(f"X{axis}1", x), given.get(f"T{axis}1", 1.0 + fast_s)
            table = {"x_pu": x, "x_transient_pu": min(max(x1, x2), x)}
            table |= {"transient_s": max(slow_s, fast_s), "subtransient_s": fast_s}
            mended |= table["x_transient_pu"] != x1 or slow_s < fast_s
            keys[axis] = within_bounds(Axis, table, name, self._assumed)
        if mended:
            self._assumed.add("reactances or time constants are mended to fall in order", name)
        if curve := controls.quadratic((1.0, given["S10"]), (1.2, given["S12"])):
            keys |= {"saturation": curve[0], "saturation_start_pu": curve[1]}
            if model.name != "GENROU":
                self._assumed.add(f"{model.name} saturates as GENROU does", name)
        elif given["S10"] or given["S12"]:
            self._assumed.add("a saturation curve that does not rise is dropped", name)
        return keys
