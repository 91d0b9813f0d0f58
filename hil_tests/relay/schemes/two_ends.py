"""The shipped `pilot` scenario, varied: a relay at each end of a line, in closed loop."""

from dataclasses import dataclass

from relay_rt.runs.live.run import LiveRun

CYCLE_S = 1 / 60
FAULT_S = 0.3
CHANNEL_S = 0.005
GROUND = {"overcurrent.ground": {"pickup_a": 100, "dial": 0.5, "direction": "forward"}}


@dataclass
class End:
    events: list

    def rises(self, signal):
        return [event.t for event in self.events if event.signal == signal and event.on]

    def causes(self, signal):
        return [event.cause for event in self.events if event.signal == signal and event.on]

    def poles(self, until_s=float("inf")):
        return "".join(p for p in "ABC" if any(t < until_s for t in self.rises(f"TRIP_{p}")))

    @property
    def trip_s(self):
        """After the first fault."""
        return self.rises("TRIP")[0] - FAULT_S


def fault(kind="ag", position=0.95, line="protected", start_s=FAULT_S, **keys):
    return {"kind": kind, "line": line, "position": position, "start_s": start_s, **keys}


def opening(line, start_s, **keys):
    return {"kind": "line", "line": line, "start_s": start_s, **keys}


def loop(*faults, events=(), seconds=0.75, config="pilot", **tables):
    """Both ends, and the outcome. Each keyword but `scheme` is a table of dotted keys."""
    keys = {"source.faults": list(faults), "source.events": list(events)}
    keys["pilot.scheme"] = tables.pop("scheme", "pott")
    for table in tables.values():
        keys |= table
    outcome = LiveRun(config, seconds, True, keys).run()
    return End(outcome.events), End(outcome.remote_events), outcome
