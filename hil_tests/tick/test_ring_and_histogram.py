import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from relay_rt._kernels import ffi, lib
from relay_rt.tick.ring import Reader, Ring
from relay_rt.tick.timing import summarise_us


@given(st.lists(st.integers(0, 20)))
def test_a_reader_gets_the_newest_items_in_order_and_counts_the_rest(bursts):
    ring = Ring("int64_t", 3)
    reader, written, lost = Reader(ring), 0, 0
    for burst in bursts:
        for number in range(written, written + burst):
            lib.rr_ring_write(ring.handle, ffi.new("int64_t *", number))
        written += burst
        lost += max(burst - 7, 0)
        assert reader.read().structs() == list(range(written - min(burst, 7), written))
        assert reader.lost == lost


def test_a_reader_overtaken_in_mid_copy_returns_no_torn_item():
    width, total = 8192, 3000
    ring = Ring("int64_t", 2)
    slots = ffi.new("int64_t[]", 4 * width)
    lib.rr_ring_init(ring.handle, slots, 8 * width, 4)

    def write():
        for number in range(total):
            lib.rr_ring_write(ring.handle, ffi.from_buffer(np.full(width, number)))

    writer = threading.Thread(target=write)
    writer.start()
    cursor, items = ffi.new("uint64_t *"), np.empty((4, width), np.int64)
    while cursor[0] < total:
        count = lib.rr_ring_read(ring.handle, cursor, ffi.from_buffer(items), 4)
        assert (np.arange(cursor[0] - count, cursor[0]) == items[:count].T).all()
    writer.join()


@given(st.lists(st.integers(0, 10**12), min_size=1))
def test_quantiles_are_never_low_and_at_most_a_64th_high(durations_ns):
    halves = [ffi.new("rr_histogram *") for _ in range(2)]
    for index, duration_ns in enumerate(durations_ns):
        lib.rr_histogram_add(halves[index % 2], duration_ns)
    figures = summarise_us(halves)
    for name, share in (("p50", 0.5), ("p99", 0.99)):
        exact_ns = np.quantile(durations_ns, share, method="inverted_cdf")
        assert exact_ns <= round(figures[name] * 1000) <= exact_ns * (1 + 1 / 64)
    assert sum(count for _, _, count in figures["histogram"]) == len(durations_ns)
    for from_us, to_us, count in figures["histogram"]:
        assert count == sum(from_us <= ns / 1000 < to_us for ns in durations_ns)
    assert figures["max"] == max(durations_ns) / 1000
    assert figures["mean"] == pytest.approx(np.mean(durations_ns) / 1000, abs=1e-3)


def test_a_duration_beyond_the_last_bucket_is_still_reported():
    histogram = ffi.new("rr_histogram *")
    lib.rr_histogram_add(histogram, 10**15)
    assert summarise_us([histogram])["p50"] == 10**12
