"""The live panel in Chromium, on real runs."""

import os
import shutil
import signal
from pathlib import Path

import pytest

import relay_rt
from hil_tests.views.browser import chromium
from hil_tests.views.panel_run import panel_run
from relay_rt.base.toml_file import SHIPPED

NEAR, FAR = "#live .card:first-child", "#live .card:last-child"
LIVE = "byId('link').textContent.includes('Live')"


@pytest.fixture(scope="module")
def browser(peer_tool, tmp_path_factory):
    with chromium(peer_tool("chromium"), tmp_path_factory.mktemp("profile")) as opened:
        yield opened


def texts(selector):
    return f"[...document.querySelectorAll('{selector}')].map(e => e.textContent)"


def press(browser, button):
    """Until it is taken: on a stalled host, the last one may still be at work."""
    for _ in range(50):
        browser.until(LIVE)
        browser.value("answer('')")
        browser.value(f"byId('{button}').disabled = false")
        browser.click(f"#{button}")
        browser.until("/^(Done|Refused|Not done)/.test(byId('answer').textContent)")
        if browser.value("byId('answer').textContent").startswith("Done"):
            return
    pytest.fail(browser.value("byId('answer').textContent"))


def test_a_class_faults_the_line_locks_it_out_restores_it_and_replays_it(browser, tmp_path):
    out = tmp_path / "out"
    patient = ("--set", "breaker_failure.delay_s=10")  # a stalled host is no failed breaker
    with panel_run(tmp_path, "run", "playground", *patient, "--out", out) as run:
        browser.resize(1366, 768)
        browser.visit(run.url)
        browser.until(f"{LIVE} && frame.seconds > 0.5")
        assert browser.value(texts(".targets .latched, .targets .on")) == []
        browser.until(
            f"{texts('.findings')}.join('') == '✓ Nothing wrong with the wiring.'.repeat(2)"
        )

        # Whether the live locus, as drawn, has been inside zone 1 as drawn.
        browser.value(f"""new MutationObserver(() => {{
            const plane = document.querySelector('{NEAR} .plane');
            const zone = plane.querySelector('[data-zone=Z1]');
            const steps = plane.querySelector('.locus').getAttribute('d').split(/[ML]/).slice(1);
            window.entered ||= steps.some(s => zone.isPointInFill(new DOMPoint(...s.split(' '))));
        }}).observe(document.querySelector('{NEAR} .plane'), {{childList: true}})""")
        browser.until("window.entered === false")
        browser.value("form.place.value = 'this line, 25 % from near'; form.stays.click()")
        press(browser, "apply")
        browser.until("window.entered")
        browser.until(f"{texts('.state')}.every(state => state == 'Locked out')")
        browser.until(f"{texts(f'{NEAR} .latched')}.includes('Z1')")
        browser.until(f"{texts(f'{NEAR} .latched')}.includes('TRIP')")
        browser.until(
            "snapshot.trips.some(t => t.end == 'Near end' && t.t > frame.shots[0].close_s[0])"
        )
        # A bolted fault shows the line's own impedance up to it.
        assert browser.value("snapshot.ends[0].locus.loop") == "AG"
        assert browser.value("lastPoint(snapshot.ends[0].locus)") == pytest.approx([1, 10], abs=2)
        browser.until(f"{texts('#shots td')}.some(t => /by zone 1.*CLOSE, LOCKOUT/.test(t))")
        assert "Tick lateness" in browser.value(texts("#timing td"))

        browser.resize(360, 740)
        browser.until("document.documentElement.scrollWidth <= 360")
        press(browser, "restore")
        browser.until(f"{texts('.state')}.every(state => state == 'In service')")
        browser.until("frame.ends.every(end => end.phasors?.slice(3, 6).every(a => a > 300))")
        press(browser, "reset")
        browser.until(f"!{texts('.targets .latched, .targets .on')}.length")
        assert browser.value("byId('snapshot').children.length") == 2
        press(browser, "save")
        assert not browser.complaints()
        asked = [told["request"]["url"] for told in browser.told("Network.requestWillBeSent")]
        assert all(url.startswith((f"http://127.0.0.1:{run.port}/", "data:")) for url in asked)
        report = run.stop()
    browser.until("byId('link').textContent.includes('Stale') && byId('apply').disabled")

    fault, *_, saved = report["buttons"]
    assert [each["button"] for each in report["buttons"]] == ["fault", "restore", "reset", "save"]
    assert (fault["kind"], fault["line"], fault["position"]) == ("ag", "protected", 0.25)
    assert fault["t"] == report["shots"][0]["fault_s"]
    for folder, key in ((out, "events"), (out / "remote", "remote_events")):
        assert "RESET" in {event["signal"] for event in report[key]}
        assert [event.as_dict() for event in relay_rt.play(folder).events] == report[key]
    assert Path(saved["folder"]).parent == out
    assert relay_rt.play(saved["folder"]).samples > 10_000


def test_names_stay_text_and_the_page_outlasts_a_stall_and_a_restart(browser, tmp_path):
    name = "<img src=x>"
    system = (SHIPPED / "systems/two-lines.toml").read_text()
    (tmp_path / "s.toml").write_text(system.replace("\nbehind =", f'\n"{name}" ='))
    config = shutil.copy(SHIPPED / "playground.toml", tmp_path / f"{name}.toml")
    with panel_run(tmp_path, "run", config, "--set", "source.system=s.toml") as run:
        browser.visit(run.url.partition("?")[0])
        browser.until(LIVE)
        assert browser.value("byId('title').textContent") == str(config)
        assert f"line {name}, 50 % from near" in browser.value(texts("option"))
        assert browser.value("document.querySelectorAll('img, button:enabled').length") == 0
        assert "Read-only" in browser.value("byId('answer').textContent")
        os.kill(run.server_pid, signal.SIGSTOP)
        browser.until("byId('link').textContent.includes('Stale for')")
        os.kill(run.server_pid, signal.SIGCONT)
        browser.until(LIVE)
        run.stop()
    relay_rt.run("smib-fault", 20, fast=True, out=tmp_path / "saved")
    with panel_run(tmp_path, "play", tmp_path / "saved", "--realtime", port=run.port):
        browser.until("layout.ends.length == 1 && byId('fault').hidden")
        browser.until(f"{texts('.targets .latched, .targets .on')}.includes('TRIP') && !!snapshot")
