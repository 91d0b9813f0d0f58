"""RTU contacts against libmodbus, over a pty."""

import os
import select
import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest

from hil_tests.links.rig import BLOCK, PATIENT_S, TRIP, until, wired
from relay_rt.base.errors import InputError, LinkError
from relay_rt.base.table import validate
from relay_rt.links.modbus.contacts import ModbusRtuContacts, ModbusTcpContacts

HASTY_S = 0.1


def table(port, **keys):
    defaults = {"port": str(port), "baud": 115200, "coils": {"TRIP": 0}, "timeout_s": PATIENT_S}
    return validate(ModbusRtuContacts, {"kind": "modbus-rtu"} | defaults | keys, "bench.toml")


@pytest.mark.parametrize("read_back", [True, False])
@pytest.mark.parametrize("echo", [False, True])
def test_libmodbus_follows_the_word_with_or_without_an_echo(new_cable, new_board, echo, read_back):
    cable = new_cable(echo)
    board = new_board("rtu", cable.far_port)
    coils = {"BLOCK": 9, "Z1": 10, "TRIP": 0}
    with wired(table(cable.port, coils=coils, read_back=read_back)) as bench:
        bench.publish(TRIP | BLOCK)
        until(lambda: board.closed() == {0, 9})
    until(lambda: not board.closed())
    assert board.changes == [(0, True), (9, True), (0, False), (9, False)]
    assert bytes.fromhex("01 05 00 00 ff 00 8c 3a") in cable.requests
    report = bench.workers[0].report()
    assert (report["released"], report["problem"], report["corrections"]) == (True, None, 0)


@pytest.mark.parametrize("read_back", [True, False])
def test_an_echo_alone_is_no_acknowledgement(new_cable, new_board, read_back):
    cable = new_cable(echo=True)
    cable.cut = True
    board = new_board("rtu", cable.far_port)
    with wired(table(cable.port, timeout_s=HASTY_S, read_back=read_back)) as bench:
        assert bench.faults()
        until(lambda: "only echoes" in bench.workers[0].problem)
        bench.publish(TRIP)
        cable.cut = False
        until(lambda: board.closed() == {0} and not bench.faults())


def test_a_silent_board_alarms_and_never_gets_the_trip_that_ended(new_cable, new_board):
    cable = new_cable()
    board = new_board("rtu", cable.far_port)
    with wired(table(cable.port, coils={"TRIP": 0, "BLOCK": 1}, timeout_s=HASTY_S)) as bench:
        cable.cut = True
        until(bench.faults)
        bench.publish(TRIP, BLOCK)
        until(lambda: bench.workers[0].report()["stale_commands"])
        cable.cut = False
        until(lambda: board.closed() and not bench.faults())
    assert (0, True) not in board.changes


def test_a_port_that_is_absent_or_unplugged_mid_trip_alarms_and_recovers(
    new_cable, new_board, tmp_path
):
    with wired(table(tmp_path / "ttyUSB0", timeout_s=3 * HASTY_S)) as bench:
        assert "No such file" in bench.workers[0].problem
        bench.publish(TRIP)
        for _ in range(2):
            until(bench.faults)
            cable = new_cable()
            board = new_board("rtu", cable.far_port)
            until(lambda board=board: board.closed() == {0} and not bench.faults())
            board.kill()
            cable.unplug()
    assert not bench.workers[0].report()["released"]


def test_noise_and_a_late_answer_are_not_taken_for_the_next_answer(new_cable, new_board):
    cable = new_cable()
    new_board("rtu", cable.far_port)
    with closing(table(cable.port, timeout_s=1).connection()) as connection:
        connection.connect()
        cable.inject(b"\x00\xff\x01")
        assert connection.read_inputs(0, 3) == [False, True, False]
        cable.cut = True
        cable.inject(bytes.fromhex("01 05 00 00 ff 00 8c 3a"))
        with pytest.raises(LinkError):
            connection.write_coil(0, on=False)


def test_a_failing_unit_gives_the_line_up_to_a_trip_for_another(new_cable, new_board):
    cable = new_cable()
    board = new_board("rtu", cable.far_port)
    with (
        wired(table(cable.port, read_back=False)) as bench,
        closing(table(cable.port, unit=2).connection()) as dead,
        ThreadPoolExecutor() as pool,
    ):
        dead.connect()

        def ask():
            cable.requests.clear()
            answer = pool.submit(dead.read_coils, 0, 1)
            until(lambda: cable.requests)
            return answer

        answer = ask()
        cable.inject(bytes.fromhex("02 05 00 00 ff 00 8c 09"))
        assert "another request" in str(answer.exception())
        answer = ask()
        bench.publish(TRIP)
        assert isinstance(answer.exception(timeout=PATIENT_S / 2), LinkError)
        until(lambda: board.closed() == {0})


def test_a_trip_does_not_wait_for_a_lost_read_back(new_cable, new_board):
    cable = new_cable()
    board = new_board("rtu", cable.far_port)
    with wired(table(cable.port)) as bench:
        cable.loses_next = True
        until(lambda: not cable.loses_next)
        bench.publish(TRIP)
        until(lambda: board.closed() == {0})
        assert (bench.workers[0].problem, bench.faults()) == ("", 0)  # it did not time out


def test_a_trip_does_not_wait_for_a_unit_that_has_just_fallen_silent(new_cable, new_board):
    cable = new_cable()
    board = new_board("rtu", cable.far_port)
    with (
        wired(table(cable.port, read_back=False)) as bench,
        closing(table(cable.port, unit=2).connection()) as dead,
        ThreadPoolExecutor() as pool,
    ):
        dead.connect()
        answer = pool.submit(dead.read_coils, 0, 1)
        until(lambda: cable.requests[-1][0] == 2)
        bench.publish(TRIP)
        assert "a trip waited" in str(answer.exception())
        until(lambda: board.closed() == {0})


@pytest.mark.parametrize("echo", [False, True])
def test_libmodbus_s_registers_follow_the_word(new_cable, new_board, echo):
    cable = new_cable(echo)
    board = new_board("rtu", cable.far_port)
    with wired(table(cable.port, coils=None, registers={"TRIP": 4, "BLOCK": 5})) as bench:
        bench.publish(TRIP)
        until(lambda: board.closed() == {104})
    until(lambda: not board.closed())
    assert bench.workers[0].report()["problem"] is None


def test_libmodbus_is_reached_through_a_gateway_that_passes_bytes(new_cable, new_board, cleanup):
    cable = new_cable()
    board = new_board("rtu", cable.far_port)
    line = os.open(cable.port, os.O_RDWR | os.O_NOCTTY)
    cleanup(os.close, line)

    def pass_bytes():
        with suppress(OSError):
            while True:
                with gateway.accept()[0] as link, suppress(ConnectionError):
                    while True:
                        if line in select.select([line, link], [], [])[0]:
                            link.sendall(os.read(line, 256))
                        elif not os.write(line, link.recv(256)):
                            break

    with socket.create_server(("127.0.0.1", 0)) as gateway:
        threading.Thread(target=pass_bytes, daemon=True).start()
        keys = {"address": f"127.0.0.1:{gateway.getsockname()[1]}", "timeout_s": PATIENT_S}
        keys |= {"kind": "modbus-tcp", "framing": "rtu", "coils": {"TRIP": 0}}
        with wired(validate(ModbusTcpContacts, keys, "bench.toml")) as bench:
            bench.publish(TRIP)
            until(lambda: board.closed() == {0})
        gateway.shutdown(socket.SHUT_RDWR)
    until(lambda: not board.closed())
    assert bytes.fromhex("01 05 00 00 ff 00 8c 3a") in cable.requests


def test_a_file_that_is_no_port_is_named_and_left_alone(tmp_path):
    (notes := tmp_path / "notes.txt").write_text("keep")
    with wired(table(notes)) as bench:
        assert "no serial port" in bench.workers[0].problem
    assert notes.read_text() == "keep"


@pytest.mark.parametrize(
    ("keys", "message"),
    [({"unit": 0}, "unit"), ({"parity": "N"}, "parity.*'none'"), ({"port": "COM3"}, "/dev/tty")],
)
def test_bad_keys_are_explained(keys, message):
    with pytest.raises(InputError, match=f"bench.toml: .*{message}"):
        table(**{"port": "/dev/ttyUSB0"} | keys)
