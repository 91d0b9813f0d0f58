import subprocess
from contextlib import ExitStack
from pathlib import Path

import pytest

from hil_tests.links.rig import Board, Cable


@pytest.fixture(scope="session")
def board_program(peer_tool, tmp_path_factory):
    program = tmp_path_factory.mktemp("board") / "libmodbus_board"
    source = Path(__file__).with_name("libmodbus_board.c")
    command = [peer_tool("gcc"), source, "-o", program, "-lmodbus"]
    built = subprocess.run(command, capture_output=True, text=True)
    if "modbus/modbus.h: No such file" in built.stderr:
        peer_tool("libmodbus-dev")  # skips, or fails in CI
    assert built.returncode == 0, built.stderr
    return program


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack.callback


@pytest.fixture
def new_board(board_program, cleanup):
    def start(*arguments):
        board = Board(board_program, *arguments)
        cleanup(board.kill)
        return board

    return start


@pytest.fixture
def new_cable(tmp_path, cleanup):
    def plug(echo=False):
        cable = Cable(tmp_path / "ttyUSB0", echo)
        cleanup(cable.unplug)
        return cable

    return plug
