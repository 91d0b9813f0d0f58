"""What channels' units and names say: voltage or current, which phase, and of which circuit."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from relay_rt.records.record import Channel

Quantity = Literal["voltage", "current"]

# Cyrillic a, ve, es, ka and em: the first three name phases, and all five appear in units.
_LATIN = str.maketrans("\u0430\u0432\u0441\u043a\u043c", "abckm")
_PREFIXES = {"": 1.0, "k": 1e3, "kilo": 1e3, "千": 1e3, "m": 1e-3, "milli": 1e-3, "毫": 1e-3}
_UNIT = re.compile(
    rf"({'|'.join(_PREFIXES)}) ?(?:(v|b|volts?|伏)|a|amps?|amp[eè]res?|安)"
    r"(?:[ _.(]*(?:ac|pri|prim|primary|sec|secondary|peak|pk)[.)]*)?"
)
_LETTERS: dict[Quantity, str] = {"voltage": "[uve]", "current": "i"}
# Where a name says the quantity apart from the phase: in a word, or as PowerFactory's m:u:A.
_WORDS: dict[Quantity, str] = {"voltage": r"voltage|^\w:u:", "current": r"current|^\w:i:"}
_PHASE_ORDERS = ("abc", "rst", "ryb", "123", "uvw")
# What follows V or I. One more letter may name a terminal (IAW), unless it is a phase (VAB).
_PHASE_SUFFIXES = (
    r"[ _]?l?([abc])(?:-?[nge](?![a-z]))?(?=[d-z]?(?![a-z]))",
    r"[ _]?([rsty])(?:-?[nge])?(?![a-z])",
    r"\d{1,2}_?([abc])(?![a-z0-9])",
    r"[ _]?l?([123])(?:-?[nge])?(?![a-z0-9])",
)
_PHASE_WORD = re.compile(r"(?<![a-z0-9])(?:ph(?:ase)?[ _]?)?([abc]|l[123])[ng]?(?![a-z0-9])")
_ELEMENT = re.compile(r"(.*):([123])")  # PSCAD names the phases of Vs as Vs:1 to Vs:3
_PHASE_FIELD = re.compile(r"([abcrstyuvw]|l[123])-?[nge]?")
_BETWEEN_PHASES = re.compile(
    r"(?<![a-z])[uvi]?(?:a-?b|b-?c|c-?a|l[123]-?l[123])(?![a-z])|(?<![a-z])[uv]l?(?:12|23|31)\b"
    r"|^\w:ul:|line[ -](?:to[ -])?line|phase[ -](?:to[ -])?phase"
)
_COMPUTED = re.compile(r"rms|(?<![a-z])(?:mag|magnitude|ang|angle|i?diff|i?bias)(?![a-z])")
_ANGLE_UNITS = ("°", "deg", "degree", "degrees", "rad")


@dataclass(frozen=True)
class PhaseSet:
    columns: tuple[int, ...]  # of phases A, B and C
    circuit: tuple[str, ...]  # the words of the name, less quantity and phase


def unit_of(channel: Channel) -> tuple[Quantity, float] | None:
    """What the unit measures, and how many volts or amperes it is."""
    match = _UNIT.fullmatch(_plain(channel.unit).strip("[]() "))
    if not match:
        return None
    # No line is measured in megamperes, but MV may be megavolts.
    factor = 1e6 if channel.unit == "MV" else _PREFIXES[match[1]]
    return "voltage" if match[2] else "current", factor


def phase_sets(channels: Sequence[Channel], quantity: Quantity) -> list[PhaseSet]:
    """Every three channels that look like the phases of one circuit, in the file's order."""
    phases: dict[int, str] = {}
    circuits: dict[tuple[tuple[str, ...], int], dict[str, int]] = {}
    seen: Counter[tuple[str, tuple[str, ...]]] = Counter()
    for column, channel in enumerate(channels):
        if not _is_computed(channels, column) and (found := _phase(channel, quantity)):
            phases[column], circuit = found
            seen[found] += 1  # names may repeat from one circuit to the next
            circuits.setdefault((circuit, seen[found]), {})[phases[column]] = column
    sets = [
        PhaseSet(columns, circuit)
        for (circuit, _), members in circuits.items()
        if (columns := _in_order(members))
    ]
    # Neighbours whose names differ by more than the phase, like F1-IA, F2-IB and F3-IC.
    taken = {column for found_set in sets for column in found_set.columns}
    for first in phases:
        members = {phases[k]: k for k in range(first, first + 3) if k in phases and k not in taken}
        if columns := _in_order(members):
            words = [re.findall(r"[^\W_]+", _plain(channels[k].name)) for k in columns]
            shared = tuple(word for word in words[0] if word in words[1] and word in words[2])
            sets.append(PhaseSet(columns, shared))
            taken.update(columns)
    return sorted(sets, key=lambda found_set: found_set.columns)


def alike_sets(channels: Sequence[Channel], quantity: Quantity) -> list[PhaseSet]:
    """Three of a kind whose names are the same, or differ only as A, B, C or a last 1, 2, 3."""
    names = {
        column: _plain(channel.name)
        for column, channel in enumerate(channels)
        if _is_of(channel, quantity)
        and not (is_between_phases(channel) or _is_computed(channels, column))
    }
    sets: list[PhaseSet] = []
    for order in (list(names), sorted(names, key=names.__getitem__)):
        for columns in zip(order, order[1:], order[2:], strict=False):
            is_one_circuit = len({channels[column].circuit for column in columns}) == 1
            if (
                is_one_circuit
                and all(column in names for column in columns)
                and (stem := _shared_stem([names[column] for column in columns]))
            ):
                words = re.findall(r"[^\W_]+", re.sub(f"^{_LETTERS[quantity]}", "", stem))
                sets.append(PhaseSet(columns, tuple(words)))
                for column in columns:
                    del names[column]
        # What is left may be interleaved, and is tried again in the order of its names.
    return sorted(sets, key=lambda found_set: found_set.columns)


def is_between_phases(channel: Channel) -> bool:
    if channel.circuit and channel.phase:
        return False
    name, field = _plain(channel.name), _plain(channel.phase)
    return bool(_BETWEEN_PHASES.search(name) or _BETWEEN_PHASES.fullmatch(field))


def is_per_unit(channel: Channel) -> bool:
    return re.sub(r"\W", "", channel.unit.casefold()) == "pu"


def _is_of(channel: Channel, quantity: Quantity) -> bool:
    if channel.unit:
        return (unit := unit_of(channel)) is not None and unit[0] == quantity
    leaf = _plain(channel.name).rpartition("|")[2]
    return bool(re.search(f"^{_LETTERS[quantity]}|{_WORDS[quantity]}", leaf))


def _shared_stem(names: list[str]) -> str | None:
    if len(set(map(len, names))) > 1:
        return None
    places = ["".join(letters) for letters in zip(*names, strict=True)]
    differing = [letters for letters in places if len(set(letters)) > 1]
    is_numbered = differing == ["123"] and "".join(places).rstrip(")]").endswith("123")
    if not (is_numbered or set(differing) <= {"abc"}):
        return None
    return "".join(" " if letters in differing else letters[0] for letters in places)


def _plain(text: str) -> str:
    return text.casefold().translate(_LATIN)


def _in_order(members: dict[str, int]) -> tuple[int, ...]:
    order = next((order for order in _PHASE_ORDERS if members.keys() >= set(order)), "")
    return tuple(members[phase] for phase in order)


def _is_computed(channels: Sequence[Channel], column: int) -> bool:
    """A magnitude or the like, by its name or by the angle channel that follows it."""
    name = channels[column].name
    return bool(_COMPUTED.search(name.casefold())) or any(
        after.unit.casefold() in _ANGLE_UNITS and after.name.startswith(name)
        for after in channels[column + 1 : column + 2]
    )


def _phase(channel: Channel, quantity: Quantity) -> tuple[str, tuple[str, ...]] | None:
    """The phase's letter or digit, and the circuit's words."""
    unit = unit_of(channel)
    if unit[0] != quantity if unit else channel.unit:
        return None
    name = re.sub(r"[(\[][km]?[va][)\]]", " ", _plain(channel.name))
    field = _plain(channel.phase)
    if channel.circuit and field:
        return field, tuple(_plain(channel.circuit).split())
    if is_between_phases(channel):
        return None
    is_known = unit or re.search(_WORDS[quantity], name)
    if element := _ELEMENT.fullmatch(name):
        letter = re.match(_LETTERS[quantity], element[1])
        circuit = tuple(re.findall(r"[^\W_]+", element[1][1:] if letter else element[1]))
        return (element[2], circuit) if is_known or letter else None
    declared = _PHASE_FIELD.fullmatch(field)
    patterns = [rf"(?<![a-z]){_LETTERS[quantity]}{suffix}" for suffix in _PHASE_SUFFIXES]
    matches = [match for pattern in patterns for match in re.finditer(pattern, name)]
    if not matches and is_known:
        matches = list(_PHASE_WORD.finditer(name))[::-1]
    # In "V1" the digit may number the circuit, so a declared phase goes before it.
    if declared and (unit or matches) and not (matches and matches[0][1].isalpha()):
        phase = declared[1]
    elif matches:
        phase, name = matches[0][1], f"{name[: matches[0].start()]} {name[matches[0].end() :]}"
    else:
        return None
    return phase[-1], tuple(re.findall(r"[^\W_]+", name))
