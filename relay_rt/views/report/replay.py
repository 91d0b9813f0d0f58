"""One pass of the relay over a subject, keeping what the plots need in bounded memory."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from relay_rt.relay.events import Event
from relay_rt.relay.kernel_setup import min_current_a
from relay_rt.relay.traces import Traces
from relay_rt.runs.settings import Settings
from relay_rt.views.report.subject import Array, Subject
from relay_rt.views.report.thinning import Thinned

LOOPS = ("AG", "BG", "CG", "AB", "BC", "CA")
# The six sizes, then their angles, as `phasors.js` takes them.
PHASOR_TRACES = (
    *("va_kv", "vb_kv", "vc_kv", "ia_a", "ib_a", "ic_a"),
    *("va_deg", "vb_deg", "vc_deg", "ia_deg", "ib_deg", "ic_deg"),
)
_MOST_PHASOR_POINTS = 16_000  # every point up to 8 s, and four a cycle for a minute
_WAVE_STRETCHES = 20_000  # 16 points a cycle, or more, up to 40 s
_TRACE_STRETCHES = 4_000
_MOST_POINTS_A_SECOND = 32 * 60
_LONE_TRACES = ("v1_kv", "v2_kv", "i1_a", "i2_a", "i0_a", "scv.voltage_pu", "scv.slope_pu_cycle")
# Traces that are read against each other keep the same instants.
_GROUPS = {
    **{name: (name,) for name in _LONE_TRACES},
    "tzb": ("tzb.speed_rad_s", "p_mw"),
    "k": ("superimposed.k1_pu", "superimposed.k2_pu"),
}


@dataclass(frozen=True, eq=False)
class Replay:
    events: list[Event]
    compared: dict[str, list[Event]]
    waves: list[Array]  # va to ic; each array here has a row of times, then its values
    traces: dict[str, Array]
    impedances: dict[str, Array]  # R and X of "Z1" and of each loop
    is_thinned: bool
    plugin_traces: list[str]
    phasors: Array  # evenly thinned; the times, then `PHASOR_TRACES`


def replay(subject: Subject) -> Replay:
    relay = subject.relay()
    waves = [Thinned(subject.duration_s * subject.rate_hz, _WAVE_STRETCHES) for _ in range(6)]

    def thinned() -> Thinned:
        return Thinned(subject.duration_s * _MOST_POINTS_A_SECOND, _TRACE_STRETCHES)

    traces: dict[str, Thinned] = defaultdict(thinned)
    impedances: dict[str, Thinned] = defaultdict(thinned)
    events: list[Event] = []
    compared: dict[str, list[Event]] = {}
    own = [
        f"{name}.{trace}" for name, lane in relay._plugins.items() for trace in lane.plugin.traces
    ]
    groups = _GROUPS | {name: (name,) for name in own}
    phasors = [np.empty((1 + len(PHASOR_TRACES), 0))]
    stride = int(subject.duration_s * _MOST_POINTS_A_SECOND / _MOST_PHASOR_POINTS) + 1
    played, start_s = 0, subject.start_s
    for block, inputs in subject.blocks:
        result = relay.process(block, inputs)
        events += [replace(event, t=event.t + start_s) for event in result.events]
        for method, its_events in result.compared.items():
            compared.setdefault(method, []).extend(replace(e, t=e.t + start_s) for e in its_events)
        t = start_s + (played + np.arange(len(block))) / subject.rate_hz
        for wave, values in zip(waves, block.T[:6], strict=True):
            wave.add(t, values)
        played += len(block)
        t = start_s + result.traces["t"].astype(np.float64)
        phasors.append(
            np.array([t[::stride], *(result.traces[n][::stride] for n in PHASOR_TRACES)])
        )
        for group, names in groups.items():
            if names[0] in result.traces:
                traces[group].add(t, *(result.traces[name] for name in names))
        for name, ohm in impedances_ohm(result.traces, subject.settings).items():
            impedances[name].add(t, ohm.real, ohm.imag, np.abs(ohm))  # the nearest point stays
    if subject.settings and subject.lacks_method:
        compared = {subject.settings.swing.method: list(subject.live_events or ()), **compared}
    return Replay(
        events=events if subject.live_events is None else list(subject.live_events),
        compared=compared,
        waves=[wave.columns() for wave in waves],
        traces={name: kept.columns() for name, kept in traces.items()},
        impedances={name: kept.columns()[:3] for name, kept in impedances.items()},
        is_thinned=waves[0].stride > 2,
        plugin_traces=own,
        phasors=np.concatenate(phasors, axis=1),
    )


def impedances_ohm(traces: Traces, settings: Settings | None) -> dict[str, Array]:
    """Positive sequence; and, where the line is known, the six loops. NaN without current."""
    least_a = min_current_a(settings) if settings else 0.0
    z1 = traces["r_ohm"] + 1j * traces["x_ohm"]
    found = {"Z1": np.where(traces["i1_a"] > least_a, z1, np.nan)}
    if settings is None:
        return found

    def phasors(kind: str, unit: str) -> dict[str, Array]:
        return {
            phase.upper(): traces[f"{kind}{phase}_{unit}"]
            * np.exp(1j * np.radians(traces[f"{kind}{phase}_deg"]))
            for phase in "abc"
        }

    kv, amps = phasors("v", "kv"), phasors("i", "a")
    k0 = (complex(settings.line.z0_ohm) / complex(settings.line.z1_ohm) - 1) / 3
    kv["G"], amps["G"] = np.zeros(1), -k0 * (amps["A"] + amps["B"] + amps["C"])
    for loop in LOOPS:
        volts, current = 1e3 * (kv[loop[0]] - kv[loop[1]]), amps[loop[0]] - amps[loop[1]]
        unknown = np.full(len(current), complex(np.nan, np.nan))
        found[loop] = np.divide(volts, current, out=unknown, where=np.abs(current) > least_a)
    return found
