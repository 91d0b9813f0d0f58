import pytest

import relay_rt
from hil_tests.relay.cortex_m4.emulate import build, emulate
from relay_rt.bench.samples import EVERY_SCHEME
from relay_rt.runs.settings import load_settings


@pytest.fixture(scope="module")
def program(peer_tool, tmp_path_factory):
    peer_tool("arm-none-eabi-gcc")
    peer_tool("qemu-system-arm")
    return build(tmp_path_factory.mktemp("cortex-m4"))


def test_a_microcontroller_gives_the_events_of_the_host(program, peer_tool, tmp_path):
    for config, keys, expected in (
        ("smib", {}, "SWING_STABLE"),
        ("smib", {"swing.method": "auto"}, "BLOCK"),
        ("smib-fault", {"swing.method": "auto", **EVERY_SCHEME}, "SEND"),
    ):
        settings = load_settings(config, keys)
        samples = relay_rt.run(settings, fast=True).samples
        events, instructions = emulate(program, settings, 20_000, samples, tmp_path)
        assert events == relay_rt.Relay(settings, traces=False).process(samples).events
        assert expected in {event.signal for event in events}
        assert len(instructions) == len(samples)
