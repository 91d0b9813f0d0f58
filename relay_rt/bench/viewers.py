"""Stand-ins for browsers on other machines: they take every frame, and draw nothing."""

import asyncio
import sys

from tornado.websocket import websocket_connect


async def _view(url: str) -> None:
    connection = await websocket_connect(url.replace("http", "ws", 1).replace("/?", "/live?"))
    while await connection.read_message() is not None:
        await connection.write_message("next")


async def _main(url: str, count: int) -> None:
    await asyncio.gather(*(_view(url) for _ in range(count)))


if __name__ == "__main__":
    asyncio.run(_main(sys.argv[1], int(sys.argv[2])))
