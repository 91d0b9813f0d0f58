"""A capture's frames, sorted into streams by the decoder that the tick uses."""

from array import array
from dataclasses import dataclass, field
from pathlib import Path

from relay_rt.base.errors import InputError
from relay_rt.links.iec61850.sv_stream import Stream
from relay_rt.links.kernels import ffi, lib
from relay_rt.records.formats.capture.packets import Packets

_MOST_STREAMS = 1024  # a whole substation has a few dozen
_MOST_LISTED = 24
_ETHERTYPE_AT, _VLAN_TYPES = 12, (b"\x81\x00", b"\x88\xa8")
_HSR_TYPE, _HSR_BYTES = b"\x89\x2f", 6  # IEC 62439-3: the type, path and size, and a number
_LATEST_NS = 2**62  # the year 2116; differences of such times still fit 64 bits


@dataclass
class Captured:
    """One stream's ASDUs, in the order of the file."""

    channels: int
    times_ns: "array[int]" = field(default_factory=lambda: array("q"))
    counts: "array[int]" = field(default_factory=lambda: array("q"))
    data: bytearray = field(default_factory=bytearray)
    misfits: int = 0  # ASDUs with other channels than the first had


def read_streams(path: Path, packets: Packets) -> tuple[dict[Stream, Captured], int]:
    """The streams, and how many frames of Sampled Values were malformed."""
    streams: dict[Stream, Captured] = {}
    malformed = 0
    frame = ffi.new("rr_sv_frame *")
    publisher = ffi.buffer(frame.publisher)
    for time_ns, tagged in packets:
        data = _without_hsr(tagged)
        malformed += lib.rr_sv_decode(data, len(data), frame) == lib.RR_SV_MALFORMED
        for asdu in frame.asdus[0 : frame.asdu_count]:
            sv_id = ffi.buffer(asdu.id, asdu.id_bytes)[:]
            stream = Stream(sv_id, frame.appid, publisher[:], frame.simulated)
            if (captured := streams.get(stream)) is None:
                if len(streams) == _MOST_STREAMS:
                    raise InputError(
                        f"{path}: has over {_MOST_STREAMS} streams; export one with Wireshark"
                    )
                captured = streams[stream] = Captured(asdu.channels)
            if asdu.channels != captured.channels:
                captured.misfits += 1
                continue
            captured.times_ns.append(min(max(time_ns, 0), _LATEST_NS))
            captured.counts.append(asdu.count)
            captured.data += ffi.buffer(asdu.data, asdu.channels * lib.RR_SV_CHANNEL_BYTES)
    if not streams:
        raise InputError(f"{path}: holds no Sampled Values; {_why_none(packets, malformed)}")
    return streams, malformed


def _without_hsr(frame: bytes) -> bytes:
    """A ring's two copies are then alike, and the second is dropped as any repeat is."""
    at = _ETHERTYPE_AT
    while frame[at : at + 2] in _VLAN_TYPES:
        at += 4
    return frame[:at] + frame[at + _HSR_BYTES :] if frame[at : at + 2] == _HSR_TYPE else frame


def _why_none(packets: Packets, malformed: int) -> str:
    if malformed:
        return f"{malformed} frames of them are malformed or cut short; capture whole frames"
    if packets.other_links:
        return f"its link type is {min(packets.other_links)}; capture on an Ethernet interface"
    if packets.broken:
        return f"it is damaged or cut short after {packets.count} packets; copy it again"
    return f"none of its {packets.count} packets has the ethertype 0x88BA; check the capture filter"


def choose_stream(path: Path, streams: list[Stream], wanted: str | int | None) -> Stream:
    """By svID, or by position. A number that is no position may be an svID, like 4001."""
    if isinstance(wanted, int) and wanted <= len(streams):
        return streams[wanted - 1]
    fitting = [stream for stream in streams if wanted is None or stream.name == str(wanted)]
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        problem = f"{len(fitting)} streams could be meant; pick one, like --set record.stream="
        problem += str(streams.index(fitting[0]) + 1)
        problem += " (and record.current_stream, if another has the currents)"
    else:
        problem = f"record.stream: there is no stream {wanted!r:.60}; give one of these"
    lines = [f"\n  {k}: {stream}" for k, stream in enumerate(streams[:_MOST_LISTED], start=1)]
    raise InputError(
        f"{path}: {problem}{''.join(lines)}" + "\n  and more" * (len(streams) > len(lines))
    )
