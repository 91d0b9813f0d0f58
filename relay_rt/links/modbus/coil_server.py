"""A Modbus TCP server with a few coils: the simulator's side of the contacts."""

import asyncio
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from relay_rt.base.errors import RunError

COIL_COUNT = 256
_ANY_UNIT = 0
_CANNOT_LISTEN = (
    "the port is in use or needs root, or the address is not this computer's; "
    "stop the program that has it, or choose another"
)


@contextmanager
def serving_coils(
    on_write: Callable[[int, Any], None],
    host: str = "127.0.0.1",
    port: int = 0,
    registers: bool = False,
    rtu: bool = False,
) -> Iterator[int]:
    """Serve on a thread, which calls `on_write(coil, on)`. Gives the port; 0 takes a free one.

    With `registers`, it has as many holding registers too, and calls `on_write(register, value)`.
    """
    listening: Future[tuple[int, Callable[[], object]]] = Future()

    framer = FramerType.RTU if rtu else FramerType.SOCKET

    async def serve() -> None:
        try:
            server = ModbusTcpServer(
                _device(on_write, registers), framer=framer, address=(host, port)
            )
            await server.serve_forever(background=True)
            bound_port = server.transport.sockets[0].getsockname()[1]  # type: ignore[attr-defined]
        except Exception as error:
            # pymodbus gives the same RuntimeError, with no cause, whenever it cannot listen.
            why = _CANNOT_LISTEN if isinstance(error, RuntimeError) else error
            listening.set_exception(RunError(f"cannot serve Modbus on {host}:{port}: {why}"))
            return
        loop, done = asyncio.get_running_loop(), asyncio.Event()
        listening.set_result((bound_port, lambda: loop.call_soon_threadsafe(done.set)))
        await done.wait()
        await server.shutdown()  # type: ignore[no-untyped-call]

    thread = threading.Thread(target=lambda: asyncio.run(serve()), name="coil server", daemon=True)
    thread.start()
    bound_port, stop = listening.result()
    try:
        yield bound_port
    finally:
        stop()
        thread.join()


def _device(on_write: Callable[[int, Any], None], registers: bool) -> SimDevice:
    async def on_access(
        _function: int,
        _block_start: int,
        address: int,
        _count: int,
        _registers: list[int],
        values: Sequence[int] | None,
    ) -> None:
        for coil, value in enumerate(values or (), start=address):
            on_write(coil, value if registers else bool(value))

    def bits() -> list[SimData]:
        return [SimData(0, values=[False] * COIL_COUNT, datatype=DataType.BITS)]

    def no_registers() -> list[SimData]:
        return [SimData(0, datatype=DataType.INVALID)]

    holding = [SimData(0, values=[0] * COIL_COUNT, datatype=DataType.REGISTERS)]
    blocks = (bits(), bits(), holding if registers else no_registers(), no_registers())
    return SimDevice(_ANY_UNIT, simdata=blocks, action=on_access)
