"""The relay's kernels on a Cortex-M4F under QEMU.

`python -m hil_tests.relay.cortex_m4.emulate` counts the instructions of their steps.
"""

import struct
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import relay_rt
from relay_rt.bench.samples import EVERY_SCHEME
from relay_rt.relay.events import Decoder
from relay_rt.relay.kernel_setup import make_setup
from relay_rt.relay.kernels import METHODS, ffi
from relay_rt.runs.settings import load_settings

FIRMWARE = Path(__file__).resolve().parents[3] / "firmware_bridge"
# With this shift an instruction takes 128 ns of QEMU's time, in which SysTick counts at 25 MHz.
ICOUNT_SHIFT, TICKS_AN_INSTRUCTION = 7, 3.2


def build(folder):
    subprocess.run(["make", "-s", "-C", FIRMWARE, f"BUILD={folder}", "relay"], check=True)
    return folder / "relay.elf"


def emulate(program, settings, rate_hz, samples, folder):
    """The events, and the instructions of each step."""
    name = settings.swing.method
    values = METHODS[name].setting_values(getattr(settings.swing, name, None))
    head = struct.pack("<8f2I", *values, list(METHODS).index(name), len(samples))
    setup = ffi.buffer(make_setup(settings, rate_hz))[:]
    (folder / "job").write_bytes(setup + head + samples.astype("<f4").tobytes())
    command = ["qemu-system-arm", "-machine", "mps2-an386", "-display", "none", "-monitor", "none"]
    command += ["-serial", "none", "-semihosting", "-icount", f"shift={ICOUNT_SHIFT}", "-no-reboot"]
    command += ["-device", "loader,file=job,addr=0x21000000", "-kernel", program]
    subprocess.run(command, cwd=folder, check=True, timeout=300, stdin=subprocess.DEVNULL)
    decoder = Decoder(rate_hz)
    changes = ffi.from_buffer("rr_change[]", (folder / "changes").read_bytes())
    events = [event for change in changes for event in decoder.events(change)]
    return events, np.fromfile(folder / "ticks", "<u4") / TICKS_AN_INSTRUCTION


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        program = build(Path(scratch))
        smib = relay_rt.run("smib", fast=True).samples
        for title, keys in (("auto", {}), ("auto, every scheme", EVERY_SCHEME)):
            settings = load_settings("smib", keys | {"swing.method": "auto"})
            for stride in (1, 4):
                rate_hz = 20_000 / stride
                _, counts = emulate(program, settings, rate_hz, smib[::stride], Path(scratch))
                print(f"{title}, {rate_hz:g} Hz: mean {counts.mean():.0f}, most {counts.max():.0f}")
