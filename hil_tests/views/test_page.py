"""Reports as the commands leave them, opened in Chromium."""

import numpy as np
import pytest

from hil_tests.records import made
from hil_tests.views.browser import chromium
from relay_rt import play

NAMES = ("<script>", "</script><b>x</b>", "&amp;")


@pytest.fixture(scope="module")
def browser(peer_tool, tmp_path_factory):
    with chromium(peer_tool("chromium"), tmp_path_factory.mktemp("profile")) as opened:
        yield opened


def opens_cleanly(browser, path):
    browser.open(path)
    assert not browser.complaints()
    asked = [told["request"]["url"] for told in browser.told("Network.requestWillBeSent")]
    assert [url for url in asked if not url.startswith("data:")] == [path.as_uri()]
    drawn = "p => [p.id, p.element.querySelectorAll('.js-line, .js-fill[d*=L], .point').length]"
    paths = dict(browser.value(f"report.plots.map({drawn})"))
    return {name for name, count in paths.items() if count}


def texts(browser, selector):
    return browser.value(f"[...document.querySelectorAll('{selector}')].map(e => e.textContent)")


def test_a_swing_has_every_plot_and_one_zoom(browser, cli, tmp_path):
    assert cli("run", "--fast", "--seconds", 2.5, "--out", tmp_path).returncode == 0
    drawn = opens_cleanly(browser, tmp_path / "report.html")
    assert drawn >= {"voltages", "currents", "signals", "impedance", "superimposed", "speed"}
    assert drawn >= {"scv", "scv-slope", "methods", "compute"}
    assert texts(browser, "h1")[0].startswith("No trip: zone 3 picked up")
    assert "swing equation" in texts(browser, "#speed .legendtext")
    _, rotor, fzc, _ = browser.value("speed.data.map(({x, y}) => ({x, y}))")
    assert np.interp(fzc["x"][0], rotor["x"], rotor["y"]) == pytest.approx(0, abs=0.3)

    box = browser.value("currents.querySelector('.nsewdrag').getBoundingClientRect().toJSON()")
    left, right = (box["x"] + share * box["width"] for share in (0.4, 0.6))
    browser.drag(left, right, box["y"] + 40)
    browser.until("scv.layout.xaxis.range[0] > 0")
    ranges = "[...document.querySelectorAll('.time')].map(e => e._fullLayout.xaxis.range)"
    np.testing.assert_allclose(np.array(browser.value(ranges)) - (1.0, 1.5), 0, atol=0.02)
    path_s = browser.value("impedance.data.find(t => t.name == 'positive sequence').customdata")
    assert (min(path_s), max(path_s)) == pytest.approx((1.0, 1.5), abs=0.02)
    browser.value("document.getElementById('whole').click()")
    np.testing.assert_allclose(np.array(browser.value(ranges)) - (0, 2.5), 0, atol=0.001)
    assert not browser.complaints()


def test_names_stay_text_and_a_fault_shows_its_loop(browser, tmp_path):
    t = np.arange(400) / 1000
    stored = made.stored_waves(t)
    stored[200:, [0, 3]] = made.stored_waves(t, ohm=2 + 20j)[200:, [0, 3]] // (2, 4)
    channels = [made.analog_line(name, "V") for name in NAMES]
    channels += [made.analog_line(name) for name in made.NAMES[3:]]
    record = made.write(
        tmp_path, stored, channels=channels, status=t[:, None] > 0.25, station="<img src=x>"
    )
    record.write_text(record.read_text().replace(",S1,", ",<script>,"))
    chosen = {"channels": {"va": 1, "vb": 2, "vc": 3}}
    play(record, made.RELAY | chosen, out=tmp_path / "out")
    assert "status" in opens_cleanly(browser, tmp_path / "out/made/report.html")
    assert texts(browser, "#voltages .legendtext") == list(NAMES)
    assert texts(browser, "#status .ytick") == ["<script>"]
    assert "Station: <img src=x>" in browser.value("document.body.innerText")
    shown = browser.value("impedance.data.filter(t => t.visible === true).map(t => t.name)")
    assert sorted(shown) == ["AG loop", "positive sequence"]


def test_a_record_alone_is_measured_and_no_other_file_is_replaced(browser, cli, tmp_path):
    record = made.write(tmp_path)
    for _ in range(2):
        assert cli("report", record, "--out", tmp_path / "a.html").returncode == 0
    assert opens_cleanly(browser, tmp_path / "a.html") >= {"voltages", "impedance"}
    assert "zones off" in texts(browser, "h1")[0]
    before = record.read_bytes()
    refused = cli("report", record, "--out", record)
    assert (refused.returncode, record.read_bytes()) == (2, before)
    assert "is not a report" in refused.stderr


def test_the_phasors_follow_the_cursor(browser, cli, tmp_path):
    assert cli("run", "pilot", "--fast", "--out", tmp_path).returncode == 0
    opens_cleanly(browser, tmp_path / "report.html")

    def rms():
        cells = texts(browser, "#phasors td")
        return {
            name: float(size.split()[0]) for name, size in zip(cells[::3], cells[1::3], strict=True)
        }

    faulted = rms()  # it starts in the fault, which is from A to ground
    assert faulted["IA"] > 3 * faulted["IB"]
    assert faulted["I0"] == pytest.approx(faulted["I2"], rel=0.3)
    browser.value("scrollTo(0, 0)")
    box = browser.value("currents.querySelector('.nsewdrag').getBoundingClientRect().toJSON()")
    x = box["x"] + 0.3 * box["width"]
    browser.drag(x, x, box["y"] + 40)
    assert browser.value("document.getElementById('cursor-time').valueAsNumber") == (
        pytest.approx(0.3, abs=0.01)
    )
    line = browser.value("currents.querySelector('.cursor-line').getBoundingClientRect().x")
    assert line == pytest.approx(x, abs=2)
    healthy = rms()
    assert healthy["V1"] == pytest.approx(230 / 3**0.5, rel=0.03)
    assert healthy["I2"] < 0.01 * healthy["I1"]
    turn = "document.querySelector('[data-name=VB]').transform.baseVal[0].angle"
    assert browser.value(turn) == pytest.approx(120, abs=0.5)  # clockwise: it lags
