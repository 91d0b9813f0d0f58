"""The bridge's serial port: opened here, read and written on the tick, reopened if unplugged."""

import os
import select
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import ClassVar

import serial

from relay_rt.base.errors import InputError, LinkError
from relay_rt.links.kernels import ffi, lib
from relay_rt.links.modbus.serial_line import LineSettings, open_port

BAUD = 6_000_000
_LOOK_S = 0.1  # between looks for an unplugged port
_FIRST_FRAME_S = 2.0  # QEMU takes up to a second to notice that its port is open
_NO_PORT = (
    "; plug the bridge in, or start `make -C firmware_bridge emulate` first "
    "and run this from the same folder"
)


class BridgePort:
    """The tick keeps one descriptor throughout. `dup2` swaps what is behind it, atomically."""

    held: ClassVar[dict[str, "BridgePort"]] = {}  # by path, while open

    def __init__(self, path: str, baud: int) -> None:
        self.path = path
        self.link = ffi.new("rr_bridge_link *", {"fd": -1})
        self.problem = ""  # why it is closed just now
        self.reopenings = 0
        self._settings = LineSettings(baud, "none", 1)
        self._serial: serial.Serial | None = None
        self._closing = threading.Event()

    @contextmanager
    def opened(self, key: str) -> Iterator[None]:
        """Hold the port, having waited a little for a first frame. `key` is named in errors."""
        self.link.fd = os.open(os.devnull, os.O_RDONLY)
        keeper = threading.Thread(target=self._keep_open, name="bridge port", daemon=True)
        try:
            try:
                self._attach()
            except LinkError as error:
                hint = "" if os.path.exists(self.path) else _NO_PORT  # noqa: PTH110  never raises
                raise InputError(f"{key}: {self.path}: {error}{hint}") from None
            self.held[self.path] = self
            keeper.start()
            self._await_frame(key)
            yield
        finally:
            self._closing.set()
            if keeper.ident:
                del self.held[self.path]
                keeper.join()
            self._detach()
            os.close(self.link.fd)
            self.link.fd = -1

    def _await_frame(self, key: str) -> None:
        given_up_s = time.monotonic() + _FIRST_FRAME_S
        while not self.link.frames and time.monotonic() < given_up_s:
            time.sleep(0.001)
            lib.rr_bridge_link_skim(self.link)
            if self.link.other_version_frames:
                raise InputError(
                    f"{key}: {self.path}: the bridge does not speak protocol {lib.RB_VERSION}; "
                    "load the firmware that came with this relay-rt"
                )

    def _attach(self) -> None:
        self._serial = open_port(self.path, self._settings)
        os.dup2(self._serial.fileno(), self.link.fd, inheritable=False)

    def _detach(self) -> None:
        """While an unplugged adapter is held open, it comes back under another name."""
        port, self._serial = self._serial, None
        with Path(os.devnull).open("rb") as nothing:
            os.dup2(nothing.fileno(), self.link.fd, inheritable=False)
        if port:
            with suppress(OSError):
                port.close()

    def _keep_open(self) -> None:
        hang_up = select.poll()
        hang_up.register(self.link.fd, 0)  # errors and hang-ups are reported unasked
        while not self._closing.wait(_LOOK_S):
            if self._serial and hang_up.poll(0):
                self.problem = "the port was unplugged"
                self._detach()
            if not self._serial:
                with suppress(LinkError, OSError):
                    self._attach()
                    self.reopenings += 1
                    self.problem = ""
