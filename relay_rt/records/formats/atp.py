"""ATP's .pl4, in the PISA layout (NEWPL4 = 2) or the older C-like one."""

import os
import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from relay_rt.base.errors import InputError
from relay_rt.records.columns import MOST_COLUMNS, Columns, table_record
from relay_rt.records.record import Channel, Record
from relay_rt.records.timeline import Times

_PISA_MARK = b"\x84"
_PISA_NUMBERS_AT, _C_NUMBERS_AT, _C_NAMES_AT = 20, 19, 47
_NAME_BYTES = 6
_NODE_VOLTAGE, _BRANCH_VOLTAGE, _BRANCH_CURRENT = b"4", b"8", b"9"
_HEAD_BYTES = 2**22  # the names of the most columns fit many times


def open_pl4(path: Path, encoding: str | None, rate_hz: float | None) -> Record:
    with path.open("rb") as file:
        head, size = file.read(_HEAD_BYTES), os.fstat(file.fileno()).st_size
    try:
        variables, start = _pisa(path, head) if head.startswith(_PISA_MARK) else _c_like(head)
        if not 0 < len(variables) <= MOST_COLUMNS or start > size:
            raise ValueError
    except InputError:
        raise
    except (struct.error, ValueError):
        raise InputError(
            f"{path}: not a whole .pl4 in the PISA or C-like layout; "
            "set NEWPL4 = 2 in ATP's STARTUP file, and run the case again"
        ) from None
    channels = [_channel(kind, a, b, encoding or "latin-1") for kind, a, b in variables]
    width = 1 + len(channels)
    samples, stray = divmod(size - start, 4 * width)

    def read(first: int, count: int) -> Times:
        rows = np.fromfile(path, "<f4", count * width, offset=start + 4 * width * first)
        with np.errstate(invalid="ignore"):
            return np.where(np.isfinite(rows), rows, np.nan).astype(float).reshape(-1, width)

    # ATP may close the rows with one whose time is -9999, or pad them with zeros.
    if samples > 2:
        times = Columns(read, samples, width).column(0, 0, samples - 1)
        samples = max(2, int(np.flatnonzero((times != 0) & (times != -9999)).max(initial=0)) + 1)
    table = Columns(read, samples, width)
    record = table_record(path, "ATP", table, [Channel("time", "s"), *channels], rate_hz)
    doubts = [f"{stray} bytes after the last whole sample are ignored"] if stray else []
    return replace(record, warnings=tuple(doubts))


def _pisa(path: Path, head: bytes) -> tuple[list[tuple[bytes, ...]], int]:
    """Each variable's kind and two nodes, and where the rows start."""
    count, *_, doubled, first, _, scan = struct.unpack_from("<11i", head, _PISA_NUMBERS_AT)
    names_at = _PISA_NUMBERS_AT + 4 * count
    names_end = names_at + 16 * (doubled // 2)
    if count < 11 or not names_at < names_end < first:
        raise ValueError
    if scan > 1:
        raise InputError(f"{path}: a frequency scan, not waveforms; run the case in time")
    return list(struct.iter_unpack("3xc6s6s", head[names_at:names_end])), first - 1


def _c_like(head: bytes) -> tuple[list[tuple[bytes, ...]], int]:
    nodes, voltages, doubled, others, machines, first, _ = struct.unpack_from(
        "<7i", head, _C_NUMBERS_AT
    )
    nodes_at = _C_NAMES_AT + _NAME_BYTES * others
    pairs_at = nodes_at + _NAME_BYTES * nodes + 4 * max(machines, 0)
    pairs_end = pairs_at + 4 * doubled
    if min(nodes, others, voltages, doubled - voltages) < 0 or pairs_end >= first:
        raise ValueError

    def node(index: int) -> bytes:
        at = nodes_at + _NAME_BYTES * (index - 1)
        return head[at : at + _NAME_BYTES] if 0 < index <= nodes else b""

    variables: list[tuple[bytes, ...]] = []
    for k, pair in enumerate(struct.iter_unpack("<2i", head[pairs_at:pairs_end])):
        kind = _BRANCH_VOLTAGE if 2 * k < voltages else _BRANCH_CURRENT
        variables.append((b"" if max(pair) > nodes else kind, *map(node, pair)))
    return variables, first - 1


def _channel(kind: bytes, start: bytes, end: bytes, encoding: str) -> Channel:
    ends = [node.decode(encoding, "replace").strip(" \0") for node in (start, end)]
    ends = ["" if node == "TERRA" else node for node in ends]  # ATP's name for ground
    name, nodes = "-".join(ends).rstrip("-"), [node for node in ends if node]
    if kind == _BRANCH_CURRENT:
        unit = "A"
    elif kind in (_NODE_VOLTAGE, _BRANCH_VOLTAGE):
        unit = "V"
    else:
        return Channel(name, "other")
    # ATPDraw ends a three-phase node's name in its phase. A voltage across a branch is no bus's.
    phased = [node for node in nodes if node[-1].upper() in "ABC"]
    if len({node[-1] for node in phased}) != 1 or (unit == "V" and ends[1]):
        return Channel(name, unit)
    circuit = " ".join(node[:-1] if node in phased else node for node in nodes)
    return Channel(name, unit, phased[0][-1], circuit=circuit)
