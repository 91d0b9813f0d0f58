"""`relay_rt.run`: a live run for a script or a notebook."""

import signal
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relay_rt.base.errors import InputError, RunError
from relay_rt.relay.events import Event
from relay_rt.relay.plugins.offer import Paths, load_plugins, offering
from relay_rt.relay.relay import CoreRelay
from relay_rt.runs.live.history import WHOLE_S
from relay_rt.runs.live.run import LiveRun, News
from relay_rt.runs.recorder.live import Recorder
from relay_rt.runs.settings import SettingsLike
from relay_rt.tick.process import caught_signals

_LONGEST_KEPT_S = WHOLE_S  # samples and traces take about 1 MB a second


@dataclass(frozen=True, eq=False)
class RunResult:
    """What a run saw and did. `samples` has a row of va vb vc ia ib ic for each 1 / `rate_hz`.

    If the recloser's checks need vs, it is a seventh column.
    """

    verdict: str
    events: list[Event]
    compared: dict[str, list[Event]] = field(repr=False)
    traces: Mapping[str, NDArray[Any]] = field(repr=False)
    samples: NDArray[np.float32] = field(repr=False)
    inputs: NDArray[np.uint32] = field(repr=False)  # as `Relay.process` takes them
    rate_hz: float
    timing: dict[str, Any]
    source: dict[str, Any]
    contacts: list[dict[str, Any]]
    remote_events: list[Event] = field(default_factory=list)  # the far relay's, with `[remote]`


def run(
    config: SettingsLike = "smib",
    seconds: float | None = None,
    fast: bool = False,
    overrides: Mapping[str, Any] | None = None,
    *,
    out: str | Path | None = None,
    plugins: Paths = (),
) -> RunResult:
    """Run the closed loop, in real time unless `fast`, and return all that it saw.

    `config` is a TOML path, a shipped name or a dict, and `overrides` maps dotted keys to values.
    `out` is a new or empty folder to save the run in. `plugins` are the files of swing methods.
    Ctrl-C or any other signal releases the contacts, and then takes its usual effect.
    """
    with offering(load_plugins(plugins)):
        live = LiveRun(config, seconds, fast, overrides)
    if live.seconds is None or live.seconds > _LONGEST_KEPT_S:
        raise InputError(
            f"seconds: run() keeps every sample, so give {_LONGEST_KEPT_S} or less; "
            "the relay-rt run command has no such limit"
        )
    blocks: list[NDArray[np.float32]] = []
    words: list[NDArray[np.uint32]] = []

    def keep(news: News) -> None:
        if news.samples_lost:
            raise RunError(
                f"{news.samples_lost} samples were overwritten before they could be kept; "
                "check what held this process up"
            )
        blocks.append(news.samples)
        words.append(news.inputs)

    recorder = None if out is None else Recorder(Path(out).expanduser(), live)
    with caught_signals() as caught:
        outcome = (recorder or live).run(keep)
        if recorder and (failure := recorder.finish(outcome.as_dict())):
            warnings.warn(failure, RuntimeWarning, stacklevel=2)  # the result is still whole
    if caught:
        signal.raise_signal(caught[0])
    samples, inputs = np.concatenate(blocks), np.concatenate(words)
    # The relay is deterministic, so a second one gives the traces at no cost to the tick.
    traces = CoreRelay(live.settings, live.source.rate_hz).process(samples, inputs).traces
    return RunResult(
        verdict=outcome.verdict,
        events=outcome.events,
        compared=outcome.compared,
        traces=traces,
        samples=samples,
        inputs=inputs,
        rate_hz=live.source.rate_hz,
        timing=outcome.timing,
        source=outcome.source,
        contacts=outcome.contacts,
        remote_events=outcome.remote_events or [],
    )
