"""What the report works out for itself, against physics."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from hil_tests.two_source import ABC, Z1, Fault, System, rises, settings
from relay_rt.runs.settings import load_settings
from relay_rt.views.report import fit_swing_equation
from relay_rt.views.report.fit import zero_crossing_s
from relay_rt.views.report.planes import quadrilateral_outlines, zone_outlines
from relay_rt.views.report.replay import impedances_ohm
from relay_rt.views.report.thinning import Thinned


@given(st.integers(1, 3000), st.integers(0, 2**32))
def test_thinning_keeps_peaks_and_gaps_in_blocks_of_any_size(block, seed):
    rng = np.random.default_rng(seed)
    t, y = np.arange(3000.0), rng.normal(size=3000)
    gap, high, low = rng.choice(3000, 3, replace=False)
    y[[gap, high, low]] = np.nan, 50, -50
    kept = Thinned(len(t), 30)
    for first in range(0, len(t), block):
        kept.add(t[first : first + block], y[first : first + block])
    kept_t, kept_y = kept.columns()
    assert {gap, high, low} <= set(kept_t)
    np.testing.assert_array_equal(kept_y, y[kept_t.astype(int)])
    assert (np.diff(kept_t) > 0).all()
    assert len(kept_t) <= 2 * (30 + len(t) // block + 1) + 1


def test_the_fit_finds_the_inertia_of_an_integrated_machine():
    def machine(_, state):  # H = 4 s on 1000 MVA
        return state[1], np.pi * 60 * (800 - 1600 * np.sin(state[0])) / 4000

    t = np.linspace(0, 1.2, 600)
    angle, speed = solve_ivp(machine, (0, 1.2), (0.9, 3), t_eval=t, rtol=1e-9).y
    noisy = speed + np.random.default_rng(1).normal(0, 0.1, len(t))
    fit = fit_swing_equation(t, noisy, 1600 * np.sin(angle), 60)
    assert (fit.energy_mw_s, fit.mechanical_mw) == pytest.approx((4000, 800), rel=0.01)
    assert fit_swing_equation(t, -noisy, 1600 * np.sin(angle), 60) is None
    assert fit_swing_equation(t, noisy, np.full(len(t), 800), 60) is None


def test_the_crossing_is_the_last_before_the_verdict():
    t = np.linspace(0, 2, 200)
    assert zero_crossing_s(t, np.cos(2 * np.pi * t), 0.8) == pytest.approx(0.75, abs=1e-4)


@pytest.mark.parametrize(("kind", "loop"), [("AG", "AG"), ("BC", "BC"), ("CAG", "CG")])
def test_a_faulted_loop_measures_the_line_up_to_the_fault(kind, loop):
    system = System()
    traces = system.play(system.samples(0.6, faults=[Fault(kind, 0.5, ohm=1e-3)])).traces
    ohm = impedances_ohm(traces, load_settings(settings()))[loop][-1]
    assert ohm == pytest.approx(0.5 * Z1, rel=0.01)


@pytest.mark.parametrize("degrees", [-15, 10, 30, 45, 110])
@pytest.mark.parametrize(("share", "inside"), [(0.97, True), (1.03, False)])
def test_the_drawn_quadrilateral_is_where_the_relay_picks_up(degrees, share, inside):
    tables = {"zone1": {"reach_ohm": 20, "resistance_ohm": 40}}
    outline = quadrilateral_outlines(load_settings(settings(**tables)))[0][1:]
    edge = outline[np.abs(np.angle(outline, deg=True) - degrees).argmin()]
    volts = 2e5 * np.outer(np.exp(2j * np.pi * 60 * System().times(0.3)), ABC)
    result = System().play(np.hstack([volts, volts / (share * edge)]).real, "none", **tables)
    assert bool(rises(result, "Z1")) == inside


def test_a_zone_runs_from_the_origin_to_its_reach():
    outline = zone_outlines(load_settings(settings()))["zone 1"]
    assert np.abs(outline).min() == pytest.approx(0, abs=1e-9)
    assert outline[np.abs(outline).argmax()] == pytest.approx(0.8 * Z1)
