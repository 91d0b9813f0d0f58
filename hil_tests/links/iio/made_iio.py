"""A made-up IIO converter: a sysfs tree of plain files, and a FIFO for its device node."""

import os
import shutil
import struct

import numpy as np

SCALE_KV, SCALE_KA = 330.0, 20.0
AD7606_MV = 0.305176  # on its ±10 V range


class Converter:
    """By default an eight-channel AD7606."""

    def __init__(self, root, number=0, old=False, types=("le:s16/16>>0",) * 8, indices=range(8)):
        self.root = root
        self.folder = root / f"sys/bus/iio/devices/iio:device{number}"
        self.buffer = self.folder / ("buffer" if old else "buffer0")
        self.elements = self.folder / "scan_elements" if old else self.buffer
        self.node = root / f"dev/iio:device{number}"
        for folder in (self.buffer, self.elements, self.node.parent):
            folder.mkdir(parents=True, exist_ok=True)
        channels = {f"voltage{k}": pair for k, pair in enumerate(zip(types, indices, strict=True))}
        for name, (kind, index) in (channels | {"timestamp": ("le:s64/64>>0", 99)}).items():
            for suffix, text in (("en", 1), ("type", kind), ("index", index)):
                (self.elements / f"in_{name}_{suffix}").write_text(f"{text}\n")
        for name, text in (("enable", 0), ("length", 2), ("watermark", 1)):
            (self.buffer / name).write_text(f"{text}\n")
        os.mkfifo(self.node)
        self.fd = os.open(self.node, os.O_RDWR)
        self.set(current_timestamp_clock="realtime", in_voltage_scale=AD7606_MV, name="ad7606-8")

    def set(self, **attributes):
        for name, text in attributes.items():
            (self.folder / name).write_text(f"{text}\n")

    def table(self, **keys):
        table = {"kind": "iio", "device": "ad7606-8", "root": str(self.root), "rate_hz": 4800}
        return table | {"gtao_scale_kv": SCALE_KV, "gtao_scale_ka": SCALE_KA} | keys

    @property
    def enabled(self):
        return (self.buffer / "enable").read_text() == "1\n"

    def unplug(self):
        os.close(self.fd)
        self.node.unlink()
        shutil.rmtree(self.folder)


def scans(samples, times_s, seventh_v=0.0):
    """What the AD7606 gives for these primary values: 5 V at the model's scale, and rails."""
    volts = 5 * np.asarray(samples) / np.repeat([SCALE_KV * 1e3, SCALE_KA * 1e3], 3)
    volts = np.column_stack([volts, np.broadcast_to(seventh_v, len(volts))])
    codes = np.clip(np.round(volts * 1e3 / AD7606_MV), -32768, 32767).astype(int)
    return [
        struct.pack("<7h2xq", *row, 10**12 + round(t * 1e9))
        for row, t in zip(codes.tolist(), times_s, strict=True)
    ]
