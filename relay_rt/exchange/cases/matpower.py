"""MATPOWER's .m (Zimmerman, Murillo-Sánchez and Thomas 2011). It is read, never run."""

import re
from collections import Counter
from pathlib import Path

from relay_rt.base.errors import InputError
from relay_rt.exchange.cases.case import LOAD_BUS, Branch, Bus, Case, Draw, Generator
from relay_rt.exchange.cases.rows import Row, read_lines

_NEEDED = ("baseMVA", "bus", "gen", "branch")
_VALUE = re.compile(r"\s*+(?:(\[)|([^;]++))")
_ASSIGNED = re.compile(r"(?:^|;)\s*+(?:\w++\.)?(baseMVA|bus|gen|branch|dcline)\s*+([=(])")


def read_matpower(path: Path) -> Case:
    tables = _matrices(path)
    for name in _NEEDED:
        if not tables.get(name):
            raise InputError(f"{path}: no mpc.{name}; give a MATPOWER case, as savecase writes it")
    case = Case(path, tables["baseMVA"][0].positive(0, "baseMVA"), 60.0)
    case.assumed.add("the case gives no frequency, so frequency_hz is 60")
    for row in tables["bus"]:
        state = (row.positive(7, "VM", 1), row.number(8, "VA"))
        bus = Bus(row, "", row.number(9, "BASE_KV"), row.integer(1, "BUS_TYPE"), *state)
        case.add_bus(row.integer(0, "BUS_I"), bus)
        at = case.bus_at(row, 0, "BUS_I")
        case.loads.append(Draw(row, at, row.pair(2, "PD", "QD")))
        case.shunts.append(Draw(row, at, row.pair(4, "GS", "BS").conjugate()))
    units = Counter[str]()
    for row in tables["gen"]:
        at = case.bus_at(row, 0, "GEN_BUS")
        if case.in_service(row.number(7, "GEN_STATUS") > 0, "machines", at):
            units[at] += 1
            setpoint = row.positive(5, "VG") if case.buses[at].kind != LOAD_BUS else None
            most_mw = 0.0 if "inf" in row.text(8).lower() else row.number(8, "PMAX", 0)
            rating = row.positive(6, "MBASE", case.base_mva)
            power = row.pair(1, "PG", "QG")
            case.generators.append(
                Generator(row, at, str(units[at]), power, setpoint, rating, most_mw)
            )
    for row in tables["branch"]:
        ends = (case.bus_at(row, 0, "F_BUS"), case.bus_at(row, 1, "T_BUS"))
        if case.in_service(row.number(10, "BR_STATUS") != 0, "branches", *ends):
            ratio, shift = row.positive(8, "TAP", 1), row.number(9, "SHIFT")
            pi = (row.pair(2, "BR_R", "BR_X"), row.number(4, "BR_B"))
            wound = bool(row.number(8, "TAP") or shift)
            case.branches.append(Branch(row, *ends, "", *pi, wound, ratio, shift))
    for row in tables.get("dcline", []):
        ends = (case.bus_at(row, 0, "F_BUS"), case.bus_at(row, 1, "T_BUS"))
        if case.in_service(row.number(2, "BR_STATUS") != 0, "DC lines", *ends):
            sent, received = row.pair(3, "PF", "PT"), row.pair(5, "QF", "QT")
            case.loads.append(Draw(row, ends[0], complex(sent.real, -received.real)))
            case.loads.append(Draw(row, ends[1], -complex(sent.imag, received.imag)))
            case.assumed.add("DC lines are loads at their two ends", "-".join(ends))
    return case


def _statements(path: Path) -> list[tuple[int, str]]:
    """Each line without its comment, joined to those that continue it."""
    joined: list[tuple[int, list[str]]] = []
    commented = continued = False
    for number, line in enumerate(read_lines(path), start=1):
        if line.strip() in ("%{", "%}"):
            commented = line.strip() == "%{"
        elif not commented:
            if not continued:
                joined.append((number, []))
            code, dots, _ = re.split("[%#]", line, maxsplit=1)[0].partition("...")
            joined[-1][1].append(code)
            continued = bool(dots)
    return [(number, " ".join(parts)) for number, parts in joined]


def _matrices(path: Path) -> dict[str, list[Row]]:
    tables: dict[str, list[Row]] = {}
    name, opened = None, 0
    for number, code in _statements(path):
        here, at = Row(path, number, []), 0
        while True:
            if name is None:
                if not (found := _ASSIGNED.search(code, at)):
                    break
                at, value = found.end(), _VALUE.match(code, found.end())
                if found[2] == "(" or not value or (found[1] != "baseMVA" and not value[1]):
                    raise here.error(
                        f"{found[1]} is computed here; load the case in MATPOWER, "
                        "and write it out with savecase"
                    )
                at = value.end()
                if not value[1]:
                    tables[found[1]] = [Row(path, number, [value[2]])]
                    continue
                name, opened = found[1], number
                tables[name] = []
            end = code.find("]", at)
            for text in code[at : end if end >= 0 else None].split(";"):
                if fields := text.replace(",", " ").split():
                    first = tables[name][0].fields if tables[name] else fields
                    if len(fields) != len(first):
                        raise here.error(
                            f"this row of {name} has {len(fields)} values, and the first has "
                            f"{len(first)}; mend it, or close the matrix with ];"
                        )
                    tables[name].append(Row(path, number, fields))
            if end < 0:
                break
            name, at = None, end + 1
    if name:
        raise Row(path, opened, []).error(f"{name} is never closed; end it with ];")
    return tables
