"""PSS/E's .dyr: records of `bus 'MODEL' id values /`, each over any number of lines."""

from dataclasses import dataclass
from pathlib import Path

from relay_rt.exchange.cases.rows import Row, psse_row, read_lines
from relay_rt.exchange.imported import Assumptions

_HEAD_FIELDS = 3
_LONGEST_NAME = 16
_MACHINES = ("GENCLS", "GENROU", "GENROE", "GENSAL", "GENSAE")


@dataclass(frozen=True)
class Model:
    row: Row  # the whole record, at its first line
    lines: list[int]  # of each field
    bus: str
    name: str
    unit: str

    def values(self, names: str) -> dict[str, float]:
        """Its constants, under these names."""
        keys, given = names.split(), len(self.row.fields) - _HEAD_FIELDS
        if given != len(keys):
            raise self.row.error(
                f"{self.name} takes {len(keys)} values, not {given}; "
                "check them, and the / that ends the record"
            )
        return {
            key: Row(self.row.path, self.lines[at], self.row.fields).number(
                at, f"{self.name} {key}"
            )
            for at, key in enumerate(keys, start=_HEAD_FIELDS)
        }


def read_dyr(path: Path, assumed: Assumptions) -> list[Model]:
    models: list[Model] = []
    fields: list[str] = []
    lines: list[int] = []
    for number, line in enumerate(read_lines(path), start=1):
        if line.lstrip().startswith("@!"):
            continue
        part, remark = psse_row(path, number, line)
        fields += filter(None, part.fields)
        lines += [number] * (len(fields) - len(lines))
        if remark is None or not fields:
            continue
        row = Row(path, lines[0], fields)
        if len(fields) < _HEAD_FIELDS:
            raise row.error("a record should start with a bus, a model and an id; mend it")
        name = row.text(1).upper()[:_LONGEST_NAME]
        if any(field.strip("'\" ").upper() in _MACHINES for field in fields[2:]):
            raise row.error("two records run together; end each with /, and start titles with /")
        if name == "USRMDL":
            name = row.text(3).upper()[:_LONGEST_NAME] + " (user-written)"
        if row.text(0).isdecimal() or name in _MACHINES:
            models.append(Model(row, lines, str(row.integer(0, "the bus")), name, row.text(2)))
        else:
            assumed.add(f"{name} dropped, since it names no bus", f"line {row.line}")
        fields, lines = [], []
    if fields and fields != ["Q"]:
        raise Row(path, lines[0], fields).error("this record never ends; end it with /")
    return models
