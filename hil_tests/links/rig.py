"""Contacts on a bus that the test drives by hand, and the wires and boards at their far end."""

import os
import select
import subprocess
import threading
import time
import tty
from contextlib import contextmanager

from relay_rt._kernels import lib
from relay_rt.tick.bus import Bus
from relay_rt.tick.link import driving

TRIP, BLOCK = lib.RR_TRIP, lib.RR_BLOCK
PATIENT_S = 10  # a time-out that no stall of the machine reaches


class Bench:
    def __init__(self, tables):
        self.bus = Bus()
        self.workers = [each.build(self.bus) for each in tables]

    def publish(self, *words):
        for word in words:
            lib.rr_bus_publish(self.bus.handle, word)

    def faults(self):
        return lib.rr_bus_link_faults(self.bus.handle)


@contextmanager
def wired(*tables):
    bench = Bench(tables)
    try:
        with driving(bench.workers):
            yield bench
    finally:
        bench.bus.close()


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.002)


class Board:
    """libmodbus_board.c, running. `changes` lists each (coil, on)."""

    def __init__(self, program, *arguments):
        self._process = subprocess.Popen([program, *map(str, arguments)], stdout=subprocess.PIPE)
        self.port = int(self._process.stdout.readline().split()[1])
        self.changes = []
        self._listener = threading.Thread(target=self._listen)
        self._listener.start()

    def _listen(self):
        with self._process.stdout as lines:
            for line in lines:
                coil, on = map(int, line.split())
                self.changes.append((coil, bool(on)))

    def closed(self):
        return {coil for coil, on in dict(self.changes).items() if on}

    def kill(self):
        self._process.kill()
        self._process.wait()
        self._listener.join()


class Cable:
    """Two ptys back to back: the relay opens `port`, and the board `far_port`.

    It carries only unit 1's requests, since libmodbus would take the frame after another unit's
    for that unit's answer.
    """

    def __init__(self, port, echo=False):
        self.port, self.echo, self.cut = port, echo, False
        self.loses_next = False
        self.requests = []
        self._near, near_end = os.openpty()
        self._far, far_end = os.openpty()
        self._ends = near_end, far_end
        for end in self._ends:
            tty.setraw(end)
        self.far_port = os.ttyname(far_end)
        port.symlink_to(os.ttyname(near_end))
        self._plugged = True
        self._thread = threading.Thread(target=self._carry)
        self._thread.start()

    def _carry(self):
        while self._plugged:
            ready = select.select([self._near, self._far], [], [], 0.01)[0]
            if self._near in ready:
                request = os.read(self._near, 256)
                self.requests.append(request)
                for byte in request if self.echo else ():  # in pieces, as an adapter may give it
                    self.inject(bytes([byte]))
                    time.sleep(0.0003)
                if self.loses_next:
                    self.loses_next = False
                elif not self.cut and request[0] == 1:
                    os.write(self._far, request)
            if self._far in ready:
                self.inject(os.read(self._far, 256))

    def inject(self, data):
        os.write(self._near, data)

    def unplug(self):
        if self._plugged:
            self._plugged = False
            self._thread.join()
            self.port.unlink()
            for descriptor in (self._near, self._far, *self._ends):
                os.close(descriptor)
