"""The panel's web server: the page, a stream of frames for each viewer, and the buttons."""

import asyncio
import hmac
import json
import logging
import socket
from contextlib import suppress
from importlib import resources
from itertools import count
from time import monotonic
from typing import Any

from tornado.httpserver import HTTPServer
from tornado.web import Application, HTTPError, RequestHandler
from tornado.websocket import WebSocketClosedError, WebSocketHandler

from relay_rt.base.errors import InputError
from relay_rt.views.panel.address import is_ours
from relay_rt.views.panel.board import Board
from relay_rt.views.panel.commands import parse_command
from relay_rt.views.panel.manners import keep_off
from relay_rt.views.panel.messages import (
    Channel,
    Door,
    Reply,
    Request,
    Start,
    Update,
    Viewers,
)
from relay_rt.views.panel.saving import record_now

_FRAME_S = 0.1
_REPLY_S = 5.0
_LAST_FRAME_S = 1.0
_MOST_VIEWERS = 64  # a class, twice over
_MOST_WAITING_PRESSES = 8
_MOST_REQUEST_BYTES = 4096
_IDLE_S = 30
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_FILES = dict.fromkeys(("page.html", "page.css", "page.js", "plots.js"), "panel")
_FILES |= {"phasors.js": "report", "phasors.css": "report"}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Referrer-Policy": "same-origin",  # the address holds the token
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class _Hub:
    """Between the run and the viewers."""

    def __init__(self, channel: Channel, door: Door, cpus: set[int]) -> None:
        self.door = door
        self.viewers: set[_Viewer] = set()
        self._channel, self._cpus = channel, cpus
        self._board: Board | None = None
        self._heard_s = monotonic()
        self._numbers = count()
        self._replies: dict[int, asyncio.Future[Reply]] = {}
        self._saving = asyncio.Lock()

    async def run(self) -> None:
        told = None
        while not self._channel.closed:
            await asyncio.sleep(_FRAME_S)
            self._channel.flush()
            for message in self._channel.receive():
                self._take(message)
            if len(self.viewers) != told:
                self._channel.send(Viewers(told := len(self.viewers)))
            self._show(self.viewers)
        deadline_s = monotonic() + _LAST_FRAME_S
        waiting = {viewer for viewer in self.viewers if not viewer.has_seen_the_end}
        while waiting and monotonic() < deadline_s:
            waiting -= self._show(waiting)
            await asyncio.sleep(_FRAME_S / 2)

    async def press(self, button: str, arguments: dict[str, Any]) -> str:
        if self._board is None or self._board.ended:
            raise InputError("no run is under way")
        if button != "save":
            return await self._ask(button, arguments)
        if self._saving.locked():
            raise InputError("a record is being saved; press again in a moment")
        async with self._saving:
            folder = await asyncio.to_thread(
                record_now(self._board.scopes, self._board.start.folder)
            )
        text = f"saved {folder}"
        with suppress(InputError):  # it is saved, even if the run cannot note that
            await self._ask("note", {"button": "save", "text": text, "folder": str(folder)})
        return text

    async def _ask(self, button: str, arguments: dict[str, Any]) -> str:
        if len(self._replies) >= _MOST_WAITING_PRESSES:
            raise InputError("too many buttons at once; press again in a moment")
        number = next(self._numbers)
        self._replies[number] = asyncio.get_running_loop().create_future()
        self._channel.send(Request(number, button, arguments))
        try:
            reply = await asyncio.wait_for(self._replies[number], _REPLY_S)
        except TimeoutError:
            raise InputError("the run has not answered; the log will show if it acts") from None
        finally:
            del self._replies[number]
        if not reply.done:
            raise InputError(reply.text)
        return reply.text

    def _take(self, message: Start | Update | Reply) -> None:
        self._heard_s = monotonic()
        if isinstance(message, Start):
            keep_off(message.tick_cpu, self._cpus)
            self._board = Board(message)
        elif isinstance(message, Update):
            assert self._board
            self._board.add(message)
        elif (waiting := self._replies.get(message.number)) and not waiting.done():
            waiting.set_result(message)

    def _show(self, viewers: "set[_Viewer]") -> "set[_Viewer]":
        """Send a frame to those that are ready for one, and return them."""
        if (board := self._board) is None:
            return set()
        board.catch_up()
        if ready := {viewer for viewer in viewers if viewer.is_ready}:
            frame = json.dumps({"frame": board.frame() | {"age_s": monotonic() - self._heard_s}})
            for viewer in ready:
                viewer.show(board, frame)
        return ready


class _Guarded(RequestHandler):
    def initialize(self, hub: _Hub) -> None:
        self.hub = hub

    def set_default_headers(self) -> None:
        self.clear_header("Server")
        for name, value in _HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        headers = self.request.headers
        connection: Any = self.request.connection
        if connection.stream.closed():
            raise HTTPError(400)
        reached = connection.stream.socket.getsockname()[0]
        if not is_ours(
            headers.get("Host", ""), headers.get("Origin"), self.hub.door.names, reached
        ):
            raise HTTPError(
                403, reason="Foreign Host or Origin; use the address that the run printed"
            )

    def has_token(self) -> bool:
        given = self.request.query_arguments.get("token", [b""])[-1]
        return hmac.compare_digest(given, self.hub.door.token.encode())


class _File(_Guarded):
    def get(self, name: str) -> None:
        if (name := name or "page.html") not in _FILES:
            raise HTTPError(404)
        self.set_header("Content-Type", f"{_TYPES[name.rpartition('.')[2]]}; charset=utf-8")
        self.write((resources.files(f"relay_rt.views.{_FILES[name]}") / name).read_bytes())

    head = get


class _Command(_Guarded):
    async def post(self) -> None:
        status = 403
        try:
            if not self.has_token():
                raise InputError("read-only; open the address that the run printed, with its token")
            status = 400
            command = parse_command(self.request.body)
            status = 409
            text, status = await self.hub.press(*command), 200
        except InputError as error:
            text = str(error)
        self.set_status(status)
        self.write({"text": text})


class _Viewer(_Guarded, WebSocketHandler):
    """It answers each frame, and gets no other until it has: so a slow one only loses frames."""

    def prepare(self) -> None:
        super().prepare()
        if len(self.hub.viewers) >= _MOST_VIEWERS:
            raise HTTPError(503, reason="Too many viewers")

    def open(self, *_: str, **__: str) -> None:
        self.has_seen_the_end = False
        self._answered = True
        self._written: asyncio.Future[None] | None = None
        self._board: Board | None = None
        self._snapshot: object = None
        self.hub.viewers.add(self)

    def on_message(self, _message: str | bytes) -> None:
        self._answered = True

    def on_close(self) -> None:
        self.hub.viewers.discard(self)

    @property
    def is_ready(self) -> bool:
        return self._answered and (self._written is None or self._written.done())

    def show(self, board: Board, frame: str) -> None:
        texts = []
        if board is not self._board:
            texts.append(json.dumps({"layout": board.layout() | {"may_press": self.has_token()}}))
        if board.snapshot and board.snapshot is not self._snapshot:
            texts.append(json.dumps({"snapshot": board.snapshot}))
        self._board, self._snapshot, self._answered = board, board.snapshot, False
        self.has_seen_the_end = board.ended
        with suppress(WebSocketClosedError):
            for text in (*texts, frame):
                self._written = self.write_message(text)
                # A viewer that leaves in mid-frame is no error.
                self._written.add_done_callback(lambda sent: sent.cancelled() or sent.exception())


def serve(channel_fd: int, listener_fd: int, cpus: set[int]) -> None:
    """Until the run closes the channel."""
    for noisy in ("tornado.access", "tornado.general"):  # the terminal belongs to the run
        logging.getLogger(noisy).disabled = True
    channel, listener = Channel(socket.socket(fileno=channel_fd)), socket.socket(fileno=listener_fd)
    listener.setblocking(False)

    async def main() -> None:
        while not (messages := channel.receive()):
            if channel.closed:
                return
            await asyncio.sleep(_FRAME_S)
        hub = _Hub(channel, messages[0], cpus)
        routes = (("/live", _Viewer), ("/command", _Command), ("/(.*)", _File))
        application = Application(
            [(path, handler, {"hub": hub}) for path, handler in routes],
            websocket_max_message_size=_MOST_REQUEST_BYTES,
            websocket_ping_interval=_IDLE_S,
        )
        HTTPServer(
            application,
            max_body_size=_MOST_REQUEST_BYTES,
            idle_connection_timeout=_IDLE_S,
            body_timeout=_IDLE_S,
        ).add_socket(listener)
        await hub.run()

    asyncio.run(main())
