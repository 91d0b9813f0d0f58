"""PSS/E's exciters and governors as our two: IEEE type 1, and TGOV1."""

import math
from typing import Any

from relay_rt.exchange.cases.bounds import within_bounds
from relay_rt.exchange.cases.dyr import Model
from relay_rt.exchange.cases.network import checked
from relay_rt.exchange.imported import Assumptions
from relay_rt.simulator.controls import Exciter, Governor
from relay_rt.simulator.plant import STEP_S

_DC = "TR KA TA TB TC VRMAX VRMIN KE TE KF TF SWITCH E1 SE1 E2 SE2"
_STATIC = "it has no rectifier drop"
_BUS_FED = ("ESDC2A", "EXDC2", "EXST1", "ESST1A", "ESST3A")
# Each model's constants, and how ours differs from it.
EXCITERS = {
    "IEEET1": ("TR KA TA VRMAX VRMIN KE TE KF TF SWITCH E1 SE1 E2 SE2", ""),
    "IEEEX1": (_DC, ""),
    "ESDC1A": (_DC, ""),
    "ESDC2A": (_DC, ""),
    "EXDC2": (_DC, ""),
    "IEEET2": (
        "TR KA TA VRMAX VRMIN KE TE KF TF TF2 E1 SE1 E2 SE2",
        "its rate feedback is from the field",
    ),
    "SEXS": ("TA/TB TB KA TA VRMIN VRMAX", ""),
    "SCRX": (
        "TA/TB TB KA TA VRMIN VRMAX CSWITCH RC/RFD",
        "it has no crowbar, and only its limits follow the supply",
    ),
    "EXAC4": (
        "TR VIMAX VIMIN TC TB KA TA VRMAX VRMIN KC",
        _STATIC,
    ),
    "EXST1": ("TR VIMAX VIMIN TC TB KA TA VRMAX VRMIN KC KF TF", _STATIC),
    "ESST1A": (
        "UEL VOS TR VIMAX VIMIN TC TB TC1 TB1 KA TA VAMAX VAMIN VRMAX VRMIN KC KF TF KLR ILR",
        "it has one lead and lag, and no limiter; " + _STATIC,
    ),
    "ESST3A": (
        "TR VIMAX VIMIN KM TC TB KA TA VRMAX VRMIN KG KP KI VBMAX KC XL "
        "VGMAX THETAP TM VMMAX VMMIN",
        "its inner loop is a gain and a lag; " + _STATIC,
    ),
}
GOVERNORS = {
    "TGOV1": "R T1 VMAX VMIN T2 T3 DT",
    "IEEEG1": "JBUS M K T1 T2 T3 UO UC VMAX VMIN T4 K1 K2 T5 K3 K4 T6 K5 K6 T7 K7 K8",
    "IEESGO": "T1 T2 T3 T4 T5 T6 K K2 K3 VMAX VMIN",
}
_HEADROOM_PU = 0.001  # past the steady state, for limits that must be widened


def quadratic(*points: tuple[float, float]) -> tuple[float, float] | None:
    """B and A of the curve S = B (E - A)² / E through two points (E, S), if it rises."""
    (low, low_s), (high, high_s) = sorted(points)
    if not (0 <= low < high and 0 <= low * low_s < high * high_s) or not low:
        return None
    slope = (math.sqrt(high * high_s) - math.sqrt(low * low_s)) / (high - low)
    return (slope**2, high - math.sqrt(high * high_s) / slope) if slope else None


def add_exciter(
    machine: dict[str, Any], model: Model, field_pu: float, name: str, assumed: Assumptions
) -> None:
    names, difference = EXCITERS[model.name]
    given = model.values(names)
    if difference:
        assumed.add(f"{model.name} is approximate: {difference}", name)
    if model.name == "ESST3A":
        forward = given["KM"] * given["KP"]
        loop = 1 + abs(given["KG"] * forward)
        given |= {"KA": given["KA"] * forward / loop, "TA": given["TA"] + given["TM"] / loop}
        given |= {"VRMAX": given["VMMAX"] * given["KP"], "VRMIN": given["VMMIN"] * given["KP"]}
    lag_s = given.get("TB", 0.0)
    keys = {
        "sensor_s": given.get("TR", 0.0),
        "lead_s": given.get("TC", given.get("TA/TB", 0.0) * lag_s),
        "lag_s": lag_s,
        "gain": given["KA"],
        "regulator_s": given["TA"],
        "min_pu": given["VRMIN"],
        "self_excitation": given.get("KE", 1.0),
        "exciter_s": given.get("TE", 0.0),
        "feedback_gain_s": given.get("KF", 0.0),
        "feedback_s": given.get("TF", 1.0),
        "saturation": 0.0,
    }
    points = [(given.get(f"E{k}", 0.0), given.get(f"SE{k}", 0.0)) for k in (1, 2)]
    if curve := quadratic(*points):
        keys |= {"saturation": curve[0], "saturation_start_pu": curve[1]}
    elif all(e and s for e, s in points):
        assumed.add("a saturation curve that does not rise is dropped", name)
    keys = checked(Exciter, model.row, within_bounds(Exciter, keys, name, assumed))

    if not keys["exciter_s"] and keys["feedback_gain_s"]:
        # Rate feedback round a static exciter is a fast loop, which a step must not outrun.
        prompt = keys["lead_s"] / keys["lag_s"] if keys["lag_s"] else 1.0
        least_s = 2 * STEP_S * keys["gain"] * prompt * keys["feedback_gain_s"] / keys["feedback_s"]
        if least_s > keys["regulator_s"]:
            keys["regulator_s"] = least_s
            assumed.add("an exciter's TA is raised, to suit the step", name)
    most = given["VRMAX"]
    if most <= 0:
        ceiling, saturation = max(points)
        most = (saturation + max(keys["self_excitation"], 0)) * ceiling
        assumed.add("VRMAX of 0 is what holds the field at its higher saturation point", name)
    if not keys["self_excitation"] and field_pu:
        keys["self_excitation"] = -Exciter(**keys).regulator_pu(field_pu) / field_pu
        assumed.add("KE of 0 is what starts the regulator at zero", name)
    keys = within_bounds(Exciter, keys, name, assumed)
    needed = Exciter(**keys).regulator_pu(field_pu)
    if "VIMAX" in given:
        errors = _limits(
            given["VIMIN"], given["VIMAX"], needed / keys["gain"], f"{name} exciter", assumed
        )
        keys |= {"min_error_pu": min(errors["min_pu"], 0.0), "max_error_pu": errors["max_pu"]}
    if model.name in _BUS_FED or given.get("CSWITCH") == 0:
        keys["bus_fed"] = True
        needed /= machine["voltage_pu"]
    keys |= _limits(keys["min_pu"], most, needed, f"{name} exciter", assumed)
    machine["exciter"] = checked(Exciter, model.row, within_bounds(Exciter, keys, name, assumed))


def add_governor(
    machine: dict[str, Any], model: Model, torque_pu: float, name: str, assumed: Assumptions
) -> None:
    given = model.values(GOVERNORS[model.name])
    if given.get("R", given.get("K", 0.0)) <= 0:
        assumed.add(f"{model.name} dropped, having no droop", name)
        return
    if model.name == "TGOV1":
        droop, valve_s, lead_s, reheat_s = (given[key] for key in ("R", "T1", "T2", "T3"))
        machine["damping_pu"] += given["DT"]
    else:
        assumed.add(
            f"{model.name} is approximate: a TGOV1 with its slowest stage as reheater, "
            "and no limit on the valve's rate",
            name,
        )
        if model.name == "IEESGO":
            lags = [given["T4"], given["T5"], given["T6"]]
            shares = [1 - given["K2"], given["K2"] * (1 - given["K3"]), given["K2"] * given["K3"]]
        else:
            lags = [given[f"T{stage}"] for stage in range(4, 8)]
            shares = [given[f"K{k}"] + given[f"K{k + 1}"] for k in range(1, 8, 2)]
        reheat_s = max(lags)
        before = lags.index(reheat_s)
        droop, valve_s = (
            1 / given["K"],
            given["T1"] - given["T2"] + given["T3"] + sum(lags[:before]),
        )
        lead_s = reheat_s * sum(shares[:before]) / (sum(shares) or 1.0)
    keys = {"droop_pu": droop, "valve_s": valve_s, "lead_s": lead_s, "reheat_s": reheat_s}
    keys |= _limits(given["VMIN"], given["VMAX"], torque_pu, f"{name} governor", assumed)
    machine["governor"] = checked(Governor, model.row, within_bounds(Governor, keys, name, assumed))


def _limits(
    least: float, most: float, needed: float, name: str, assumed: Assumptions
) -> dict[str, float]:
    wide = (min(least, needed - _HEADROOM_PU), max(most, needed + _HEADROOM_PU, _HEADROOM_PU))
    if wide != (least, most):
        assumed.add("limits are widened to hold the load flow", name)
    return {"min_pu": wide[0], "max_pu": wide[1]}
