"""Made-up COMTRADE files, written with `struct` from the standard's layout."""

import struct

import numpy as np

from relay_rt.records import open_record
from relay_rt.runs.playback.feed import Feed, playback_settings

NAMES = ("VA", "VB", "VC", "IA", "IB", "IC")
FORMATS = ("ASCII", "BINARY", "BINARY32", "FLOAT32")
DATE = "03/02/2020,01:02:03.500000"
GAINS = np.repeat([10.0, 0.5], 3)
RELAY = {
    "line": {
        "frequency_hz": 50,
        "voltage_kv": 230,
        "z1_ohm": {"r": 4, "x": 40},
        "z0_ohm": {"r": 12, "x": 120},
    },
    "zone1": {"reach_ohm": 32},
    "zone2": {"reach_ohm": 48, "delay_s": 0.3},
    "zone3": {"reach_ohm": 88, "delay_s": 1.5},
}


def waves(t, ohm=265 + 0j, frequency_hz=50):
    """A balanced 230 kV system feeding `ohm`, in primary volts and amperes."""
    angle = 2 * np.pi * (frequency_hz * np.asarray(t)[:, None] - np.arange(3) / 3)
    volts = 230e3 * np.sqrt(2 / 3) * np.exp(1j * angle)
    return np.hstack([volts, volts / np.reshape(ohm, (-1, 1))]).real


def stored_waves(t, **options):
    return np.round(waves(t, **options) / GAINS).astype(int)


def analog_line(name, unit=None, gain=None, offset=0, phase="", tail="0,-32767,32767,1,1,P"):
    is_current = name.startswith("I")
    unit = ("A" if is_current else "V") if unit is None else unit
    return f"{name},{phase},,{unit},{gain or GAINS[3 * is_current]},{offset},{tail}"


def write(
    folder,
    stored=None,
    *,
    kind="BINARY",
    revision=1999,
    channels=None,
    status=None,
    rates=None,
    stamps=None,
    date=DATE,
    frequency="50",
    multiplier=1,
    station="Station",
    encoding="utf-8",
    stem="made",
):
    """Write stem.cfg and stem.dat, by default 0.2 s of load at 1 kHz. Returns the .cfg."""
    stored = stored_waves(np.arange(200) / 1000) if stored is None else np.asarray(stored)
    count = len(stored)
    status = np.zeros((count, 0), int) if status is None else np.asarray(status, int)
    channels = channels or [analog_line(name) for name in NAMES]
    rates = [(1000, count)] if rates is None else rates
    stamps = np.arange(count) * 1000 if stamps is None else stamps
    is_old, bits = revision is None, status.shape[1]
    lines = [
        f"{station},Device" + ("" if is_old else f",{revision}"),
        f"{len(channels) + bits},{len(channels)}A,{bits}D",
        *(f"{k},{line}" for k, line in enumerate(channels, 1)),
        *(f"{k},S{k},0" if is_old else f"{k},S{k},,,0" for k in range(1, bits + 1)),
        frequency,
        str(len(rates)),
        *(f"{rate},{end}" for rate, end in rates or [(0, count)]),
        *(date, date, kind),
        *([] if is_old else [str(multiplier)]),
        *(["0,0", "0,0"] if revision == 2013 else []),
    ]
    rows = []
    for k, (stamp, values, flags) in enumerate(
        zip(stamps, stored.tolist(), status.tolist(), strict=True), 1
    ):
        if kind == "ASCII":
            rows.append(",".join(map(str, [k, stamp, *values, *flags])).encode() + b"\r\n")
        else:
            code = {"BINARY": "h", "BINARY32": "i", "FLOAT32": "f"}[kind]
            word = sum(flag << bit for bit, flag in enumerate(flags))
            head = struct.pack(f"<II{len(values)}{code}", k, int(stamp), *values)
            rows.append(head + word.to_bytes((bits + 15) // 16 * 2, "little"))
    (folder / f"{stem}.dat").write_bytes(b"".join(rows))
    (folder / f"{stem}.cfg").write_bytes("\r\n".join([*lines, ""]).encode(encoding))
    return folder / f"{stem}.cfg"


def combine(cfg, kind):
    """The same record as a .cff."""
    data = cfg.with_suffix(".dat").read_bytes()
    size = "" if kind == "ASCII" else f": {len(data)}"
    parts = [b"--- file type: CFG ---\r\n", cfg.read_bytes(), b"--- file type: HDR ---\r\nnote\r\n"]
    parts += [f"--- file type: DAT {kind}{size} ---\r\n".encode(), data, b"\r\n" * 20]
    cfg.with_suffix(".cff").write_bytes(b"".join(parts))
    return cfg.with_suffix(".cff")


def edit(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new, 1))


def values(path):
    record = open_record(path)
    count = len(record.analog)
    return np.concatenate(list(record.values.analog(range(count), [1.0] * count)))


def feed(path, settings=None, overrides=None):
    chosen = playback_settings(settings, overrides)
    return Feed(open_record(path, None, chosen.record.rate_hz, chosen.record.stream), chosen)


def fed(path, settings=None, overrides=None):
    return np.concatenate(list(feed(path, settings, overrides).blocks()))
