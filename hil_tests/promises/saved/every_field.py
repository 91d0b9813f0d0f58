"""Written against version 1 of the plug-in interface, and never to be edited."""

VERSION = 1
NAME = "every"
SETTINGS = {"field": (0, 0, 27, "Which to trace."), "blocked": (0, 0, 3, "Zones.")}
TRACES = ["re", "im", "steps"]


class Method:
    def __init__(self):
        self.steps = 0

    def step(self, m, settings, out):
        seen = [m.t_s, m.dt_s, m.frequency_hz, m.v_pu[1], m.i_a[2], m.v1_pu, m.v2_pu, m.v0_pu]
        seen += [m.i1_a, m.i2_a, m.i0_a, m.z1_ohm, m.loop_ohm[0], m.p_mw, m.q_mvar, m.wave_v_pu[0]]
        seen += [m.wave_i_a[0], m.since_change_s, m.nominal_hz, m.voltage_kv, m.line_ohm]
        seen += [m.reach_ohm[2], m.zone1, m.zone2, m.zone3, m.unbalanced, m.pole_open]
        value = complex([*seen, m.potential_lost][int(settings.field)])
        self.steps += 1
        out.traces["re"], out.traces["im"], out.traces["steps"] = value.real, value.imag, self.steps
        out.block_zone1 = settings.blocked >= 1
        out.block_zone2 = settings.blocked >= 2
        out.block_zone3 = settings.blocked >= 3
        out.verdict = "unstable" if m.zone1 else "stable" if m.t_s > 0.1 else None
