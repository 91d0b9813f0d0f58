"""Frames of Sampled Values and captures of them, written without the product's code."""

import struct
import subprocess

import numpy as np

PUBLISHER = bytes.fromhex("020000000001")
DERIVED, TEST = 0x2000, 0x800
EPOCH_S = 1_600_000_000


def ber(tag, content, long=False):
    if len(content) < 128 and not long:
        return bytes([tag, len(content)]) + content
    return bytes([tag, 0x82]) + len(content).to_bytes(2) + content


def asdu(count, values, quality=None, sv_id=b"MU01", optional=False):
    """`quality` is by place in the data set."""
    data = b"".join(struct.pack(">iI", v, (quality or {}).get(k, 0)) for k, v in enumerate(values))
    fields = {0x80: sv_id, 0x82: count.to_bytes(2), 0x83: (1).to_bytes(4), 0x85: b"\2", 0x87: data}
    if optional:
        fields |= {
            0x81: b"LD/LLN0$Set",
            0x84: bytes(8),
            0x86: b"\0P",
            0x88: bytes(2),
            0x89: bytes(8),
        }
    return ber(0x30, b"".join(ber(tag, fields[tag], optional) for tag in sorted(fields)))


def frame(*asdus, appid=0x4000, publisher=PUBLISHER, simulated=False, tags=b"", trailer=b""):
    pdu = ber(0x60, ber(0x80, bytes([len(asdus)])) + ber(0xA2, b"".join(asdus)))
    header = struct.pack(">5H", 0x88BA, appid, 8 + len(pdu), 0x8000 * simulated, 0)
    return bytes.fromhex("010ccd040000") + publisher + tags + header + pdu + trailer


def le_counts(samples):
    """Rows of va to ic, in volts and amperes, as rows of the 9-2LE data set."""
    volts, amps = np.hsplit(np.asarray(samples, float), 2)
    table = np.c_[amps * 1000, amps.sum(axis=1) * 1000, volts * 100, volts.sum(axis=1) * 100]
    return np.rint(table).astype(int).tolist()


def balanced(count, rate_hz=4800):
    angle = 2 * np.pi * (60 * np.arange(count)[:, None] / rate_hz - np.arange(3) / 3)
    return np.c_[187_794 * np.cos(angle), 400 * np.cos(angle - 0.2)]


def stream(samples, rate_hz=4800, first=0, per_frame=1, modulus=None, sv_id=b"MU01", **header):
    """The time and the bytes of each frame."""
    asdus = [
        asdu((first + k) % (modulus or rate_hz), row, sv_id=sv_id)
        for k, row in enumerate(le_counts(samples))
    ]
    return [
        (k / rate_hz, frame(*asdus[k : k + per_frame], **header))
        for k in range(0, len(asdus), per_frame)
    ]


def pcap(path, frames, order="<", link_type=1):
    parts = [struct.pack(f"{order}I2H4I", 0xA1B2C3D4, 2, 4, 0, 0, 65535, link_type)]
    for time_s, data in frames:
        seconds, micros = divmod(round(time_s * 1e6), 10**6)
        parts += [struct.pack(f"{order}4I", EPOCH_S + seconds, micros, len(data), len(data)), data]
    path.write_bytes(b"".join(parts))
    return path


def tshark_fields(tshark, path, *fields):
    """For each frame, each field's values."""
    command = [tshark, "-n", "-r", path, "-o", "sv.decode_data_as_phsmeas:TRUE", "-Tfields"]
    command += [f"-e{field}" for field in fields]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    return [
        {name: cell.split(",") if cell else [] for name, cell in zip(fields, row, strict=True)}
        for row in (line.split("\t") for line in lines)
    ]
