"""Which word to write next, when the signals change faster than a device answers."""

from relay_rt.tick.kernels import lib
from relay_rt.tick.outputs import OUTPUT_BITS

# Commands, whose every pulse matters. For the other signals the latest state is enough.
COMMANDS = tuple(bit for bit in OUTPUT_BITS.values() if bit & lib.RR_TRIPS)
# A late CLOSE or SEND is worse than none, so neither is made up. A missed CLOSE is counted.
CLOSE = OUTPUT_BITS["CLOSE"]
# A mechanical output relay takes up to 15 ms to close, so a shorter pulse is a lost one.
HOLD_NS = 20_000_000
# A command that ended longer ago could meet a breaker that has reclosed.
STALE_NS = 250_000_000


class Backlog:
    """Coalesces signal words. Times are passed in, in nanoseconds."""

    def __init__(self, mask: int) -> None:
        self._mask = mask
        self._latest = 0
        self._written = 0
        self._owed: dict[int, int | None] = {}  # unsent commands, and when each ended
        self._held_until: dict[int, int] = {}
        self._timed = [bit for name, bit in OUTPUT_BITS.items() if name != "HEARTBEAT"]
        self._decided_ns: dict[int, int] = {}  # of each bit's oldest change not yet written
        self.stale_commands = 0

    def add(self, signals: int, decided_ns: int) -> None:
        signals &= self._mask
        changed, self._latest = signals ^ self._latest, signals
        for bit in (*COMMANDS, CLOSE):
            if changed & signals & bit:
                self._owed[bit] = None
            elif changed & bit and bit in self._owed:
                self._owed[bit] = decided_ns
        for bit in self._timed:
            if changed & bit:
                self._decided_ns.setdefault(bit, decided_ns)

    def wanted(self, now_ns: int) -> int:
        """The latest word, with the commands that are still owed or held."""
        self._drop_ended(before_ns=now_ns - STALE_NS)
        self._held_until = {bit: end for bit, end in self._held_until.items() if end > now_ns}
        return self._latest | sum(self._owed.keys() | self._held_until.keys()) & ~CLOSE

    def wrote(self, signals: int, now_ns: int) -> int | None:
        """Note that the device has `signals`. Returns how long a change in them had waited."""
        changed, self._written = signals ^ self._written, signals
        for bit in (*COMMANDS, CLOSE):
            if signals & bit and bit in self._owed:
                del self._owed[bit]
                self._held_until[bit] = now_ns + HOLD_NS
        waits_ns = [now_ns - since for bit, since in self._decided_ns.items() if changed & bit]
        unwritten = (self._latest ^ signals) & ~changed | sum(self._owed)
        self._decided_ns = {bit: ns for bit, ns in self._decided_ns.items() if unwritten & bit}
        return max(waits_ns, default=None)

    def after_outage(self, now_ns: int) -> None:
        """Only what still stands may be delivered."""
        self._drop_ended(before_ns=now_ns)
        self._held_until.clear()
        # The outage itself raised ALARM, so that wait is its length and no latency.
        self._decided_ns.pop(OUTPUT_BITS["ALARM"], None)

    def give_up(self) -> None:
        """The run ends in an outage, so what is still owed will never be delivered."""
        self.stale_commands += len(self._owed)
        self._owed.clear()

    def next_release_ns(self) -> int | None:
        return min(self._held_until.values(), default=None)

    def _drop_ended(self, before_ns: int) -> None:
        for bit, ended_ns in list(self._owed.items()):
            if ended_ns is not None and ended_ns <= before_ns:
                del self._owed[bit]
                self.stale_commands += 1
