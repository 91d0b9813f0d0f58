"""Sources of samples. Each kind is a file with a settings table.

Its `build(line, fast)` returns a `Source`, and its `beside(folder)` resolves any relative paths.
"""

from typing import Annotated

from pydantic import Field

from relay_rt.links.bridge.source import BridgeTable
from relay_rt.links.builtin.source import SimulatorTable
from relay_rt.links.iec61850.sv import SvTable
from relay_rt.links.iio.source import IioTable
from relay_rt.links.skt.source import SktTable

# The table of kinds: join another with |.
SourceTable = Annotated[
    SimulatorTable | SktTable | IioTable | BridgeTable | SvTable, Field(discriminator="kind")
]
