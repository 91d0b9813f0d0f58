"""The card's side of SKT over UDP: samples out, and contacts in."""

import socket
import struct
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError
from relay_rt.links.far_side import OnSignals, reading
from relay_rt.links.kernels import lib
from relay_rt.links.skt.contacts import SktContacts
from relay_rt.links.skt.frame import COUNT, SKT_PORT, Shape
from relay_rt.links.skt.source import SktTable
from relay_rt.links.sockets import listening, resolve, split_address
from relay_rt.signals import INPUT_BITS

_ANY_HOST = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def _packing(shape: Shape, integers: Sequence[bool]) -> struct.Struct:
    codes = {4: "fi", 8: "dq"}[shape.word_bytes]
    order = ">" if shape.byte_order == "big" else "<"
    return struct.Struct(order + "".join(codes[integer] for integer in integers))


class SktFeed:
    def __init__(self, table: SktTable, inverted_inputs: int) -> None:
        if table.transport != "udp":
            raise InputError('source.transport: the stand-in sends UDP only; make it "udp"')
        host, port = table.listen_address
        host = _ANY_HOST.get(host, host)
        family, self._relay = resolve("source.listen", host, port)
        self.name = f"SKT to {host}:{port}"
        self.rate_hz = table.rate_hz
        self.samples_per_packet = table.steps_per_packet
        self._table, self._shape = table, table.shape
        self._inverted_inputs = inverted_inputs
        self._words = [(name, step, table.is_integer(name)) for name, step in table.words]
        self._packing = _packing(self._shape, [integer for *_, integer in self._words])
        self._header = bytearray(table.format_fields(len(self._words))["header"])
        scaling = table.channel_map(table.volts_per_unit, table.amps_per_unit)
        self._gain, self._offset = np.array(scaling["gain"]), np.array(scaling["offset"])
        self._socket = socket.socket(family, socket.SOCK_DGRAM)

    def send(self, number: int, samples: NDArray[np.float32], inputs: int) -> None:
        count = number * self._table.count_step % self._table.count_modulus
        if (at := self._shape.header_count_at) != lib.RR_SKT_ABSENT:
            self._header[at : at + 4] = count.to_bytes(4, self._shape.byte_order)
        inputs ^= self._inverted_inputs
        points = {name: int(bool(inputs & bit)) for name, bit in INPUT_BITS.items()}
        points[COUNT] = count if count < 2**31 else count - 2**32
        names = self._table.channel_names
        rows = (samples[:, : len(names)] / self._gain + self._offset).tolist()
        steps = [points | dict(zip(names, row, strict=True)) for row in rows]
        values = [
            round(steps[step].get(name, 0)) if integer else steps[step].get(name, 0)
            for name, step, integer in self._words
        ]
        try:
            packet = self._header + self._packing.pack(*values)
        except (struct.error, OverflowError):
            raise InputError(
                "source: a value does not fit its point; raise volts_per_unit or amps_per_unit"
            ) from None
        with suppress(OSError):  # a card sends on, whether or not anyone hears
            self._socket.sendto(packet, self._relay)

    def close(self) -> None:
        self._socket.close()


@contextmanager
def receiving_points(table: SktContacts, on_signals: OnSignals) -> Iterator[str]:
    if table.address is None:
        raise InputError("contacts.address: missing; the stand-in takes SKT over UDP only")
    packing = _packing(table.shape, [table.is_integer(name) for name in table.points])
    header_bytes, points = table.shape.header_bytes, table.outputs.items()

    def read() -> None:
        with suppress(TimeoutError, struct.error):
            values = packing.unpack(link.recv(lib.RR_SKT_BUFFER)[header_bytes:])
            on_signals({name: bool(values[n - 1]) != (name in table.invert) for name, n in points})

    address = split_address(table.address, SKT_PORT)
    with listening("contacts.address", *address) as link, reading(link, read):
        yield f"SKT on {table.address}"
