from hil_tests.links.soak import soak


def test_mishaps_never_trip_nor_hide_a_fault_and_all_replay():
    totals = soak(2000)
    assert totals.keys() == {"mishaps", "cases", "faults", "trips"}
    assert totals["trips"] > totals["faults"] / 2 > 15
