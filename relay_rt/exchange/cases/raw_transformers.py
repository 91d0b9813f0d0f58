"""A .raw's transformers, in whichever units their CW, CZ and CM codes choose."""

import math

from relay_rt.exchange.cases.case import LOAD_BUS, Branch, Bus, Case, Draw
from relay_rt.exchange.cases.rows import Row

_WINDING_OUT = {2: 2, 3: 3, 4: 1}  # by STAT
_PAIRS = ("1-2", "2-3", "3-1")


def add_transformer(case: Case, head: Row, impedances: Row, *windings: Row) -> None:
    buses = [case.bus_at(head, index, name) for index, name in enumerate("IJK"[: len(windings)])]
    circuit, status = head.text(3, "1"), head.integer(11, "STAT", 1)
    live = buses if len(buses) == 2 else []  # a third winding may end at a dead bus
    if not case.in_service(
        status != 0, "transformers", *(live or buses * (not status)), unit=circuit
    ):
        return
    cw, cz, cm = _code(head, 4, "CW", 3), _code(head, 5, "CZ", 3), _code(head, 6, "CM", 2)
    taps = [_tap(row, case.buses[bus], cw) for row, bus in zip(windings, buses, strict=True)]
    magnetising = _magnetising(case, head, impedances, cm)
    if cm == 2 and windings[0].number(1, "NOMV", 0) and (kv := case.buses[buses[0]].voltage_kv):
        magnetising *= (kv / windings[0].number(1, "NOMV")) ** 2
    if live:
        # Our impedance is on the `to` bus's side of both taps.
        impedance = _impedance(case, impedances, 0, cz) * taps[1] ** 2
        tap = (taps[0] / taps[1], windings[0].number(2, "ANG1", 0))
        case.branches.append(Branch(head, buses[0], buses[1], circuit, impedance, 0, True, *tap))
        case.shunts.append(Draw(head, buses[0], magnetising))
        return

    star = f"star{head.line}"
    state = (impedances.positive(9, "VMSTAR", 1), impedances.number(10, "ANSTAR", 0))
    title = f"the middle of transformer {'-'.join(buses)} {circuit}"
    case.buses[star] = Bus(head, title, case.buses[buses[0]].voltage_kv, LOAD_BUS, *state, True)
    case.shunts.append(Draw(head, buses[0], magnetising * (status != 4)))
    between = [_impedance(case, impedances, pair, cz) for pair in range(3)]
    for index, (bus, row) in enumerate(zip(buses, windings, strict=True)):
        if case.in_service(_WINDING_OUT.get(status) != index + 1, "windings", bus, star):
            leg = sum(between) / 2 - between[(index + 1) % 3]
            tap = (taps[index], row.number(2, "ANG", 0))
            case.branches.append(Branch(head, bus, star, circuit, leg, 0, True, *tap))


def _code(row: Row, index: int, name: str, most: int) -> int:
    code = row.integer(index, name, 1)
    if not 1 <= code <= most:
        raise row.error(f"{name} should be 1 to {most}, not {code}")
    return code


def _tap(row: Row, bus: Bus, cw: int) -> float:
    """In per unit of the bus's voltage."""
    nominal_kv = row.number(1, "NOMV", 0)
    if cw == 1 or (cw == 3 and not nominal_kv):
        return row.positive(0, "WINDV", 1)
    if bus.voltage_kv <= 0:
        raise row.error(f"CW {cw} needs the bus's BASKV; add it on line {bus.row.line}")
    if cw == 2:
        return row.positive(0, "WINDV", bus.voltage_kv) / bus.voltage_kv
    return row.positive(0, "WINDV", 1) * row.positive(1, "NOMV") / bus.voltage_kv


def _impedance(case: Case, row: Row, pair: int, cz: int) -> complex:
    name, at = _PAIRS[pair], 3 * pair
    r, x = row.number(at, f"R{name}", 0), row.number(at + 1, f"X{name}")
    if cz == 1:
        return complex(r, x)
    rating_mva = row.positive(at + 2, f"SBASE{name}", case.base_mva)
    if cz == 3:  # the load loss in watts, and the size of the impedance
        r /= 1e6 * rating_mva
        if abs(r) > abs(x):
            raise row.error(f"with CZ 3, the loss R{name} is more than X{name} allows; check it")
        x = math.copysign(math.sqrt(x**2 - r**2), x)
    return complex(r, x) * case.base_mva / rating_mva


def _magnetising(case: Case, head: Row, impedances: Row, cm: int) -> complex:
    """The MVA that it draws at its nominal voltage."""
    given = head.pair(7, "MAG1", "MAG2")
    if cm == 1:
        return case.base_mva * given.conjugate()
    loss_mw = given.real / 1e6
    whole_mva = given.imag * impedances.positive(2, "SBASE1-2", case.base_mva)
    return complex(loss_mw, math.sqrt(max(whole_mva**2 - loss_mw**2, 0)))
