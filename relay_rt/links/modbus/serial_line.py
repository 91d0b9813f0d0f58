"""An RS-485 line: turns for the units on it, the silence between frames, and its echo."""

import errno
import os
import select
import termios
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from time import monotonic
from typing import ClassVar, NamedTuple

import serial

from relay_rt.base.errors import LinkError
from relay_rt.links.modbus.connection import GIVE_WAY_POLL_S, WRITES

# Frames are 3.5 characters apart, and never under 1.75 ms (Modbus over serial line).
_GAP_CHARACTERS = 3.5
_LEAST_GAP_S = 1.75e-3
_CHARACTER_BITS = 11
_LONGEST_FRAME = 256
READ, WRITE, COMMAND = range(3)  # how urgent an exchange is
_ADVICE = {
    errno.EACCES: "no permission; join the port's group, often dialout",
    errno.EAGAIN: "another program has it",
}


class LineSettings(NamedTuple):
    baud: int
    parity: str
    stop_bits: int


class SerialLine:
    """One open port, shared by every connection of this process that names it."""

    _joining: ClassVar[dict[str, threading.Lock]] = {}  # one a port: opening one can block
    _open: ClassVar[dict[str, "SerialLine"]] = {}

    @classmethod
    def join(cls, port: str, settings: LineSettings) -> "SerialLine":
        path = os.path.realpath(port)
        with cls._joining.setdefault(path, threading.Lock()):
            line = cls._open.get(path)
            if line is None or not line._port.is_open:
                line = cls._open[path] = cls(path, settings)
            elif line._settings != settings:
                raise LinkError("another table gives this port another baud, parity or stop_bits")
            line._users += 1
            return line

    def __init__(self, path: str, settings: LineSettings) -> None:
        self.echoes: bool | None = None  # None until a read has shown it
        self.only_echoed = False  # in the latest exchange
        self._path = path
        self._settings = settings
        self._port = open_port(path, settings)
        self._poll = select.poll()
        self._poll.register(self._port, select.POLLIN)
        self._character_s = _CHARACTER_BITS / settings.baud
        self._gap_s = max(_GAP_CHARACTERS * self._character_s, _LEAST_GAP_S)
        self._users = 0
        self._turns = threading.Condition()
        self._queue: list[tuple[int, int]] = []  # (urgency, thread), in order of arrival
        self._busy = False
        self._busy_until_s = monotonic()  # the last moment known to have had traffic
        self._deadline_s = 0.0
        self._echo = b""  # the request, while it may yet come back

    def leave(self) -> None:
        with self._joining[self._path]:
            self._users -= 1
            if not self._users:
                self._close()

    @contextmanager
    def turn(self, urgency: int) -> Iterator[None]:
        """Hold the line for one exchange: the most urgent first, and otherwise in order."""
        ticket = (urgency, threading.get_ident())
        with self._turns:
            self._queue.append(ticket)
            self._turns.wait_for(
                lambda: not self._busy and max(self._queue, key=lambda each: each[0]) is ticket
            )
            self._queue.remove(ticket)
            self._busy = True
        try:
            yield
        finally:
            with self._turns:
                self._busy = False
                self._turns.notify_all()

    def is_wanted(self, urgency: int) -> bool:
        """Whether an exchange that is at least so urgent waits for its turn."""
        return any(waiting >= urgency for waiting, _ in tuple(self._queue))

    def send(self, request: bytes, timeout_s: float) -> None:
        """Wait for silence, dropping noise and late answers, and send."""
        self.only_echoed = False
        given_up_s = monotonic() + self._gap_s + timeout_s
        with self._watching_for_loss():
            while self._read(self._busy_until_s + self._gap_s - monotonic()):
                if monotonic() > given_up_s:
                    raise LinkError("the line is never silent; look for noise or another client")
            os.write(self._port.fileno(), request)
        self._busy_until_s = monotonic() + len(request) * self._character_s
        self._deadline_s = self._busy_until_s + timeout_s
        self._echo = request if self.echoes or request[1] not in WRITES else b""

    def receive(self, give_way: Callable[[], bool]) -> bytes:
        """The answer's next bytes, or none once its time is up or it has given way."""
        heard = b""
        with self._watching_for_loss():
            while (left_s := self._deadline_s - monotonic()) > 0:
                heard += self._read(min(left_s, GIVE_WAY_POLL_S))
                if self._echo and heard.startswith(self._echo):
                    heard, self._echo = heard[len(self._echo) :], b""
                    self.echoes = self.only_echoed = True
                if not self._echo.startswith(heard):
                    break
                if not heard and give_way():
                    return b""
        # Only what begins like the answer shows that there is no echo: noise can hide one.
        if self._echo and self.echoes is None and self._answers(heard):
            self.echoes = False
        self._echo = b""
        self.only_echoed &= not heard
        return heard

    def _answers(self, heard: bytes) -> bool:
        return not heard or (heard[0] == self._echo[0] and self._echo not in heard)

    def _read(self, wait_s: float) -> bytes:
        descriptor = self._port.fileno()
        if not self._poll.poll(max(wait_s, 0) * 1000):
            return b""
        if not (data := os.read(descriptor, _LONGEST_FRAME)):
            raise OSError(errno.EIO, "readable but empty")  # how an unplugged adapter looks
        self._busy_until_s = monotonic()
        return data

    @contextmanager
    def _watching_for_loss(self) -> Iterator[None]:
        try:
            yield
        except OSError:
            self._close()  # or the adapter would come back under another name
            raise LinkError("the port was lost; check that it is plugged in") from None

    def _close(self) -> None:
        if self._port.is_open:
            with suppress(OSError, termios.error):
                self._port.reset_output_buffer()  # an abandoned TRIP must not go out later
            with suppress(OSError):
                self._port.close()


def open_port(path: str, settings: LineSettings) -> serial.Serial:
    try:
        port = serial.Serial(
            path,
            settings.baud,
            parity=settings.parity[0].upper(),
            stopbits=settings.stop_bits,
            exclusive=True,
        )
    except (OSError, ValueError, termios.error) as error:
        code = getattr(error, "errno", None)
        reason = "it is no serial port, or refuses this baud or parity"
        if code:
            reason = _ADVICE.get(code, os.strerror(code))
        raise LinkError(f"cannot open the port ({reason})") from None
    with suppress(OSError, ValueError):
        port.set_low_latency_mode(True)  # an FTDI adapter otherwise holds each answer for 16 ms
    return port
