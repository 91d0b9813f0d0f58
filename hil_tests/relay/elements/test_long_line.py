"""A long line is given by its nameplate. The waves come from the exact equations of a line."""

import numpy as np
import pytest

from hil_tests.relay.elements.test_locator import located
from hil_tests.two_source import ABC, PEAK_V, Z0, Z1, Fault, System, rises, settings
from relay_rt import InputError, Relay

TIMES, B1_US, B0_US = 3, 2100, 1400  # 400 km
TO_PHASES = np.column_stack([np.ones(3), ABC, ABC.conj()])
SYSTEM = System(rate_hz=1920)


def nameplate(**more):
    line = {"z1_ohm": {"r": TIMES * Z1.real, "x": TIMES * Z1.imag}}
    line |= {"z0_ohm": {"r": TIMES * Z0.real, "x": TIMES * Z0.imag}} | more
    zones = {f"zone{n}": {"reach_ohm": r * TIMES * abs(Z1)} for n, r in enumerate((0.8, 1.2, 2), 1)}
    return settings("none", line=line, **zones)


def chain(lines, ratio):
    """The 6 by 6 matrix that takes the phases' V and I at the far end to those at the near one."""
    z, y = TIMES * np.array([Z0, Z1, Z1]), 1e-6j * np.array([B0_US, B1_US, B1_US])
    z, y = z.real + 1j * z.imag * ratio, y * ratio
    angle, surge = np.sqrt(z * y) * lines, np.sqrt(z / y)
    parts = [[np.cosh(angle), surge * np.sinh(angle)], [np.sinh(angle) / surge, np.cosh(angle)]]
    return np.block([[TO_PHASES * p @ np.linalg.inv(TO_PHASES) for p in row] for row in parts])


def samples(kind, place, sir, hz=60):
    """The line is open at its far end. The phasors move from healthy to faulted in a cycle."""

    def phasors(shunt):
        at_fault = np.block([[np.eye(3), np.zeros((3, 3))], [shunt, np.eye(3)]])
        near = (chain(place, hz / 60) @ at_fault @ chain(1 - place, hz / 60))[:, :3]
        return near @ np.linalg.solve(near[:3] + sir * TIMES * Z1 * near[3:], PEAK_V * ABC)

    healthy, faulted = phasors(np.zeros((3, 3))), phasors(Fault(kind, place, ohm=0.01).admittance())
    t = SYSTEM.times(0.6)[:, None]
    share = np.clip((t - 0.3) * 60, 0, 1)
    return ((healthy + share * (faulted - healthy)) * np.exp(2j * np.pi * hz * t)).real


def play(kind, place, sir, hz=60, **line):
    return Relay(nameplate(**line), SYSTEM.rate_hz).process(samples(kind, place, sir, hz))


@pytest.mark.parametrize("sir", [0.1, 0.5, 1])
@pytest.mark.parametrize("kind", ["AG", "BC", "BCG", "ABC"])
def test_reach_and_locator_are_right_to_a_hundredth(kind, sir):
    for place in (0.1, 0.5, 0.79, 0.81, 0.97):
        result = play(kind, place, sir, b1_us=B1_US, b0_us=B0_US)
        assert bool(rises(result, "Z1")) == (place < 0.8), place
        assert located(result)[0].location == pytest.approx(place, abs=0.01)


@pytest.mark.parametrize("hz", [56, 64])
@pytest.mark.parametrize("kind", ["AG", "BC"])
def test_off_nominal_the_locator_scales_the_line_with_the_frequency(kind, hz):
    (event,) = located(play(kind, 0.97, 0.5, hz, b1_us=B1_US, b0_us=B0_US))
    assert event.location == pytest.approx(0.97, abs=0.003)


def test_without_its_susceptance_the_line_reads_too_long():
    result = play("BC", 0.79, 1)
    assert not rises(result, "Z1")
    assert located(result)[0].location > 0.83


def test_a_susceptance_in_the_wrong_unit_is_refused():
    with pytest.raises(InputError, match=r"b1_us: 210000 is too much.*microsiemens"):
        Relay(nameplate(b1_us=100 * B1_US))
