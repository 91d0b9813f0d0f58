"""The protocol written again from firmware_bridge/README.md, with zlib's CRC."""

import struct
import zlib
from types import SimpleNamespace

import numpy as np

ROW = np.dtype([("codes", "<i2", 8), ("pins", "u1")])
HEARD, ADC_FAULT = 1, 2


def frame(packet):
    runs = (packet + struct.pack("<I", zlib.crc32(packet))).split(b"\0")
    return b"".join(bytes([len(run) + 1]) + run for run in runs) + b"\0"


def unframe(data):
    assert data.index(0) == len(data) - 1
    runs = []
    while data[0]:
        runs.append(data[1 : data[0]])
        data = data[data[0] :]
    packet = b"\0".join(runs)
    assert struct.pack("<I", zlib.crc32(packet[:-4])) == packet[-4:]
    return packet[:-4]


def command(seen, contacts, watchdog_ms=100, sequence=1, version=1):
    return frame(struct.pack("<BBIHBB", version, 2, seen, watchdog_ms, contacts, sequence))


def samples(first, codes, rate_hz=20000, pins=0, status=(0, 0, 0), version=1):
    rows = np.zeros(len(codes), ROW)
    rows["codes"], rows["pins"] = codes, pins
    head = struct.pack("<BBIH", version, 1, first % 2**32, rate_hz)
    return frame(head + rows.tobytes() + bytes(status))


def read_samples(data):
    packet = unframe(data)
    version, kind, first, rate_hz = struct.unpack_from("<BBIH", packet)
    assert (version, kind) == (1, 1)
    rows = np.frombuffer(packet[8:-3], ROW)
    return SimpleNamespace(first=first, rate_hz=rate_hz, rows=rows, status=tuple(packet[-3:]))


def read_commands(data):
    """Each as (seen, watchdog_ms, contacts, sequence)."""
    packets = [unframe(piece + b"\0") for piece in data.split(b"\0") if piece]
    assert all(packet[:2] == b"\1\2" for packet in packets)
    return [struct.unpack("<IHBB", packet[2:]) for packet in packets]
