"""`relay_rt.Relay`: the kernels, under a whole settings file."""

from relay_rt.relay.plugins.offer import Paths, load_plugins, offering
from relay_rt.relay.relay import CoreRelay
from relay_rt.runs.settings import SettingsLike, load_settings


class Relay(CoreRelay):
    """The compiled relay. It keeps its state, so blocks of any size give the same events.

    `settings` is a TOML path, a shipped name or a dict. `traces=False` is faster.
    `plugins` are the files of swing methods of your own.
    """

    def __init__(
        self,
        settings: SettingsLike,
        rate_hz: float = 20_000,
        *,
        traces: bool = True,
        plugins: Paths = (),
    ) -> None:
        with offering(load_plugins(plugins)):
            checked = load_settings(settings)
        super().__init__(checked, rate_hz, traces=traces)

    process = CoreRelay.process
