"""A swing method for relay-rt. Try it, and then make it yours:

    relay-rt run two-area --fast --plugin my_method.py --set swing.method=my_method --compare
    relay-rt score --plugin my_method.py

A fault jumps into zone 3, while a swing or a load creeps in. So this one blocks zone 3 when it
picks up long after the last abrupt change. For a run in real time, write it again in C.
"""

from typing import Any

VERSION = 1
NAME = "my_method"
# The key, its default, least and most, and its meaning: --set swing.my_method.quiet_s=0.1
SETTINGS = {"quiet_s": (0.05, 0.01, 1.0, "A fault picks up sooner than this after it strikes.")}
TRACES = ["impedance_ohm", "crept"]


class Method:
    """A new one is made at the start, after RESET and after a gap in the samples."""

    def __init__(self) -> None:
        self.inside = self.crept = False

    def step(self, m: Any, settings: Any, out: Any) -> None:
        """Called 32 times a cycle.

        `m` has v_pu[3], i_a[3], v1_pu, i1_a, i2_a, z1_ohm, p_mw, dt_s and more; try print(m).
        """
        if m.zone3 and not self.inside:
            self.crept = m.since_change_s > settings.quiet_s
        self.inside = m.zone3

        # No swing is unbalanced. There are also block_zone1, block_zone2, and a verdict.
        out.block_zone3 = self.inside and self.crept and not m.unbalanced
        out.traces["impedance_ohm"] = abs(m.z1_ohm)
        out.traces["crept"] = self.crept
