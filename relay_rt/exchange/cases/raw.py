"""PSS/E's .raw, versions 32 to 35. Fields go by the names in its manual."""

from collections.abc import Iterator
from pathlib import Path

from relay_rt.base.errors import InputError
from relay_rt.exchange.cases.case import LOAD_BUS, Branch, Bus, Case, Draw, Generator
from relay_rt.exchange.cases.raw_transformers import add_transformer
from relay_rt.exchange.cases.rows import Row, psse_row, read_lines

_VERSIONS = range(32, 36)
_TITLE_LINES = 2


class _Sections:
    """A file's records, a section at a time."""

    def __init__(self, path: Path) -> None:
        self._path, self._ended = path, False
        self._lines = [
            (number, line)
            for number, line in enumerate(read_lines(path), start=1)
            if not line.lstrip().startswith("@!")
        ][::-1]
        self._last = self._lines[0][0] if self._lines else 1
        self.remark = ""  # after the last record's slash
        self.cut_short = False

    def skip_titles(self) -> None:
        del self._lines[-_TITLE_LINES:]

    def peek(self) -> str:
        """The next line that holds a record."""
        while self._lines and self._lines[-1][1].lstrip()[:1] in ("", "/"):
            self._lines.pop()
        return self._lines[-1][1].strip() if self._lines else ""

    def take(self, what: str) -> Row:
        if not self.peek():
            raise InputError(
                f"{self._path}: line {self._last}: the file ends within its {what} data; "
                "export it again"
            )
        row, remark = psse_row(self._path, *self._lines.pop())
        self.remark = (remark or "").upper()
        return row

    def section(self, what: str, optional: bool = False) -> Iterator[Row]:
        if optional and not self._ended and not self.peek():
            self._ended = self.cut_short = True
        while not self._ended:
            row = self.take(what)
            self._ended = row.fields[0].upper() == "Q"
            if self._ended or (row.fields[0] == "0" and not any(row.fields[1:])):
                return
            yield row

    def skip(self, *sections: str) -> int:
        return sum(1 for what in sections for _ in self.section(what, optional=True))


def read_raw(path: Path) -> Case:
    file = _Sections(path)
    head = file.take("case")
    if head.integer(0, "IC", 0):
        raise head.error("IC says that this only changes another case; export the whole case")
    version = head.integer(2, "REV", 0)
    if version not in _VERSIONS:
        raise head.error(f"REV is {version or 'missing'}; save the case as version 32 to 35")
    case = Case(path, head.positive(1, "SBASE", 100), head.positive(5, "BASFRQ", 60))
    case.holds_voltages = True
    if not head.number(5, "BASFRQ", 0):
        case.assumed.add("the case gives no frequency, so frequency_hz is 60")
    file.skip_titles()
    if version >= 34 and file.peek()[:1] not in "123456789":
        file.skip("system-wide")

    for row in file.section("bus"):
        kv, kind = row.number(2, "BASKV", 0), row.integer(3, "IDE", LOAD_BUS)
        bus = Bus(row, row.text(1), kv, kind, row.positive(7, "VM", 1), row.number(8, "VA", 0))
        case.add_bus(row.integer(0, "I"), bus)
    for row in file.section("load"):
        _add_load(case, row, version)
    for row in file.section("fixed shunt"):
        at = case.bus_at(row, 0, "I")
        if case.in_service(row.integer(2, "STATUS", 1) != 0, "shunts", at, unit=row.text(1)):
            case.shunts.append(Draw(row, at, row.pair(3, "GL", "BL").conjugate()))
    for row in file.section("generator"):
        _add_generator(case, row, version)
    for row in file.section("branch"):
        _add_branch(case, row, version)
    # Some programs write version 34 without this section.
    if version >= 34 and "BEGIN TRANSFORMER" not in file.remark:
        for row in file.section("switching device"):
            _add_switch(case, row)
    for row in file.section("transformer"):
        count = 4 if row.integer(2, "K", 0) else 3
        add_transformer(case, row, *(file.take("transformer") for _ in range(count)))
    _read_the_rest(case, file, version)
    return case


def _add_load(case: Case, row: Row, version: int) -> None:
    bus = case.bus_at(row, 0, "I")
    if not case.in_service(row.integer(2, "STATUS", 1) != 0, "loads", bus, unit=row.text(1)):
        return
    power = row.pair(5, "PL", "QL") + row.pair(7, "IP", "IQ") * case.buses[bus].voltage_pu
    if version >= 34 and row.integer(16, "DGENF", 0):
        power -= row.pair(14, "DGENP", "DGENQ")
        case.assumed.add("distributed generation is taken off its load, at buses", bus)
    case.loads.append(Draw(row, bus, power))
    case.shunts.append(Draw(row, bus, row.pair(9, "YP", "YQ").conjugate()))


def _add_generator(case: Case, row: Row, version: int) -> None:
    bus, unit = case.bus_at(row, 0, "I"), row.text(1, "1")
    at = 9 if version >= 35 else 8
    if not case.in_service(row.integer(at + 6, "STAT", 1) != 0, "machines", bus, unit=unit):
        return
    holds_own = str(row.integer(7, "IREG", 0)) in ("0", bus) and case.buses[bus].kind != LOAD_BUS
    generator = Generator(
        row,
        bus,
        unit,
        row.pair(2, "PG", "QG"),
        row.positive(6, "VS", 1) if holds_own else None,
        row.positive(at, "MBASE", case.base_mva),
        row.number(at + 8, "PT", 0),
        complex(row.number(at + 1, "ZR", 0), row.number(at + 2, "ZX", 1)),
        row.pair(at + 3, "RT", "XT"),
    )
    case.generators.append(generator)


def _add_branch(case: Case, row: Row, version: int) -> None:
    ends, circuit = (case.bus_at(row, 0, "I"), case.bus_at(row, 1, "J")), row.text(2, "1")
    at = 19 if version >= 34 else 9
    if not case.in_service(row.integer(at + 4, "ST", 1) != 0, "branches", *ends, unit=circuit):
        return
    impedance = complex(row.number(3, "R", 0), row.number(4, "X"))
    case.branches.append(Branch(row, *ends, circuit, impedance, row.number(5, "B", 0)))
    for bus, shunt in zip(
        ends, (row.pair(at, "GI", "BI"), row.pair(at + 2, "GJ", "BJ")), strict=True
    ):
        if shunt:
            case.shunts.append(Draw(row, bus, case.base_mva * shunt.conjugate()))
            case.assumed.add("line shunts stay on the bus when the line opens", "-".join(ends))


def _add_switch(case: Case, row: Row) -> None:
    ends, circuit = (case.bus_at(row, 0, "I"), case.bus_at(row, 1, "J")), row.text(2, "1")
    if case.in_service(row.integer(16, "STAT", 1) != 0, "switches", *ends, unit=circuit):
        case.branches.append(Branch(row, *ends, circuit, 1j * row.number(3, "X", 1e-4), 0, True))
        case.assumed.add("closed switches are transformers of ratio 1", "-".join(ends))


def _read_the_rest(case: Case, file: _Sections, version: int) -> None:
    def drop(kind: str, name: str, *terminals: tuple[Row, int]) -> None:
        case.assumed.add(f"{kind} dropped", name)
        for row, index in terminals:
            if row.integer(index, "the bus", 0):
                case.terminals[case.bus_at(row, index, "the bus")] = row

    file.skip("area")
    for kind in ("two-terminal DC", "VSC DC"):
        for row in file.section(kind, optional=True):
            converters = [(file.take(kind), 0) for _ in range(2)]
            drop(f"{kind} lines", row.text(0), *converters * bool(row.integer(1, "MDC", 0)))
    if file.skip("impedance correction"):
        case.assumed.add("transformers' impedance correction tables dropped")
    kind = "multi-terminal DC"
    for row in file.section(kind, optional=True):
        converters = [(file.take(kind), 0) for _ in range(row.integer(1, "NCONV"))]
        for _ in range(row.integer(2, "NDCBS") + row.integer(3, "NDCLN")):
            file.take(kind)
        drop(f"{kind} lines", row.text(0), *converters * bool(row.integer(4, "MDC", 0)))
    file.skip("multi-section line", "zone", "inter-area transfer", "owner")
    for row in file.section("FACTS", optional=True):
        drop("FACTS devices", row.text(0), *[(row, 1), (row, 2)] * bool(row.integer(3, "MODE", 1)))
    for row in file.section("switched shunt", optional=True):
        bus, (status, initial) = case.bus_at(row, 0, "I"), (4, 11) if version >= 35 else (3, 9)
        if case.in_service(row.integer(status, "STAT", 1) != 0, "switched shunts", bus):
            case.shunts.append(Draw(row, bus, -1j * row.number(initial, "BINIT", 0)))
            case.assumed.add("switched shunts stay at BINIT, at buses", bus)
    if file.cut_short:
        case.assumed.add("the file ends before its switched shunts, so there are none")
    if file.skip("GNE"):
        # Their records have no fixed length, so nothing after them can be told apart.
        case.assumed.add("GNE devices dropped, with any induction machines")
    elif version >= 33:
        for row in file.section("induction machine", optional=True):
            running = bool(row.integer(2, "STAT", 1))
            drop("induction machines", row.text(0), *[(row, 0)] * running)
