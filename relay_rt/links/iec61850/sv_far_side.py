"""A merging unit's side of Sampled Values."""

import struct
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError
from relay_rt.links.iec61850.ethernet import SV_ETHERTYPE, ethernet_header, mac_bytes
from relay_rt.links.iec61850.sv import SvTable
from relay_rt.links.iec61850.sv_stream import LE_CHANNELS
from relay_rt.links.sockets import own_mac, raw_socket

# The first of the ranges that IEC 61850-9-2 sets aside, and a tag that carries only a priority.
_DESTINATION, _APPID, _VLAN_ID = "01:0C:CD:04:00:00", 0x4000, 0
_SV_ID = "RELAYRTMU01"
_SIMULATED, _DERIVED = 0x8000, 0x2000
_CONF_REV, _NOT_SYNCHRONISED = 1, 0
_MOST_PAYLOAD_BYTES = 1500
_MOST_COUNTS = 2**31 - 1


def _element(tag: int, content: bytes) -> bytes:
    """BER, with the shortest length."""
    size = len(content)
    length = size.to_bytes(1 if size < 0x100 else 2)
    return bytes([tag] if size < 0x80 else [tag, 0x80 | len(length)]) + length + content


class SvEncoder:
    """Frames of the stream that a relay's table asks for. Only the counters and values change."""

    def __init__(self, table: SvTable, own_address: bytes) -> None:
        self._modulus = table.modulus
        rows, channels = table.samples_per_frame, table.least_channels
        before_count = _element(0x80, (table.sv_id or _SV_ID).encode()) + b"\x82\x02"
        after_count = (
            _element(0x83, _CONF_REV.to_bytes(4))
            + _element(0x85, _NOT_SYNCHRONISED.to_bytes(1))
            + _element(0x87, bytes(8 * channels))
        )
        asdu = _element(0x30, before_count + bytes(2) + after_count)
        pdu = _element(0x60, _element(0x80, rows.to_bytes(1)) + _element(0xA2, asdu * rows))
        appid = _APPID if table.appid is None else table.appid
        payload = struct.pack(">4H", appid, 8 + len(pdu), _SIMULATED * table.simulated, 0) + pdu
        if len(payload) > _MOST_PAYLOAD_BYTES:
            raise InputError("source.samples_per_frame: so many do not fit one frame; lower it")
        source = mac_bytes(table.publisher) if table.publisher else own_address
        header = ethernet_header(_DESTINATION, source, SV_ETHERTYPE, _VLAN_ID)
        self._frame = frame = bytearray(header + payload)

        first_end = len(frame) - (rows - 1) * len(asdu)
        self._counts: NDArray[np.uint16] = np.ndarray(
            rows, ">u2", frame, first_end - len(after_count) - 2, (len(asdu),)
        )
        data: NDArray[np.int32] = np.ndarray(
            (rows, channels, 2), ">i4", frame, first_end - 8 * channels, (len(asdu), 8, 4)
        )
        self._values, self._rows = data[:, :, 0], np.arange(rows)

        # From primary values to a row of counts.
        count = len(table.places)
        scaling = table.channel_map(table.volts_per_unit, table.amps_per_unit)
        self._to_counts, self._offset = np.zeros((count, channels)), np.zeros(channels)
        self._to_counts[range(count), table.places] = 1 / np.array(scaling["gain"])
        self._offset[table.places] = scaling["offset"]
        if table.positions is None:
            for neutral in map(LE_CHANNELS.index, ("in", "vn")):
                self._to_counts[:, neutral] = self._to_counts[:, neutral - 3 : neutral].sum(axis=1)
                data[:, neutral, 1] = _DERIVED

    def encode(self, number: int, samples: NDArray[np.float32]) -> bytes:
        counts = np.rint(samples[:, : len(self._to_counts)] @ self._to_counts + self._offset)
        if not np.abs(counts).max() <= _MOST_COUNTS:
            raise InputError(
                "source: a value does not fit 32 bits; raise volts_per_unit or amps_per_unit"
            )
        self._values[:] = counts
        self._counts[:] = (number * len(self._rows) + self._rows) % self._modulus
        return bytes(self._frame)


class SvFeed:
    def __init__(self, table: SvTable, _inverted_inputs: int) -> None:
        self.name = f"Sampled Values on {table.interface}"
        self.rate_hz = float(table.rate_hz)
        self.samples_per_packet = table.samples_per_frame
        self._socket = raw_socket("sim.interface", table.interface)
        try:
            self._encoder = SvEncoder(table, own_mac(self._socket))
        except InputError:
            self.close()
            raise

    def send(self, number: int, samples: NDArray[np.float32], inputs: int) -> None:
        frame = self._encoder.encode(number, samples)
        with suppress(OSError):  # a merging unit sends on, whether or not the link is up
            self._socket.send(frame)

    def close(self) -> None:
        self._socket.close()
