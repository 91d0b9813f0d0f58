"""The rings through which the tick talks to Python."""

from typing import Any

from relay_rt.tick.kernels import ffi, lib


class Ring:
    """Fixed memory for the latest `2**size_bits - 1` items of one C type."""

    def __init__(self, item_type: str, size_bits: int) -> None:
        self.item_type = item_type
        self.capacity = 1 << size_bits
        self._slots = ffi.new(ffi.getctype(item_type, "[]"), self.capacity)
        self.handle = ffi.new("rr_ring *")
        lib.rr_ring_init(self.handle, self._slots, ffi.sizeof(item_type), self.capacity)

    @property
    def written(self) -> int:
        return int(lib.rr_ring_written(self.handle))


class Reader:
    """One consumer's place in a ring. If it falls a whole ring behind, `lost` counts the gap."""

    def __init__(self, ring: Ring) -> None:
        self._ring = ring
        self._cursor = ffi.new("uint64_t *")
        self._array_type = ffi.typeof(ffi.getctype(ring.item_type, "[]"))
        self.lost = 0

    def read(self) -> "Batch":
        """Everything written since the last call."""
        before = self._cursor[0]
        room = min(self._ring.written - before, self._ring.capacity)
        items = ffi.new(self._array_type, room)
        count = lib.rr_ring_read(self._ring.handle, self._cursor, items, room) if room else 0
        self.lost += self._cursor[0] - before - count
        return Batch(items, count)


class Batch:
    """Items copied out of a ring. The structs it yields are valid only while it lives."""

    def __init__(self, items: Any, count: int) -> None:
        self._items = items
        self._count = count

    def __len__(self) -> int:
        return self._count

    def structs(self) -> list[Any]:
        return list(self._items[0 : self._count])

    def data(self) -> bytes:
        return bytes(ffi.buffer(self._items[0 : self._count]))
