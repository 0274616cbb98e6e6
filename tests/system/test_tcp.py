"""Raw telegrams over TCP, against real sockets."""
import random
import socket
import struct

import pytest

from daemons import PATIENCE, free_port, wait_for
from offline import Folder
from plants import is_closed, links, receive_exactly, texts, wait_message, write_project
from serial_plants import BODY, VARIABLES

C = "plc1.Tcp.c"
MAPPING = [f"{C}.Receive.Byte[0] -> p.text", f"{C}.Receive.Count -> p.count", f"{C}.Connected -> p.connected",
           f"p.out -> {C}.Send.Byte[0]", f"p.order -> {C}.Send.Count", f"{C}.Send.Done -> p.done",
           f"{C}.Send.Error -> p.send_error", f"{C}.Receive.Error -> p.error"]
STATUS = "connected AT %I* : BOOL; done AT %I* : UDINT; send_error AT %I* : INT; error AT %I* : INT;"


def launch(daemon, variables=VARIABLES, **settings):
    settings = {**settings, "send": {"length": 8, "text": True, "terminator": 13, **settings.get("send", {})},
                "receive": {"length": 8, **settings.get("receive", {"terminator": 13})}}
    daemon.launch(write_project(daemon.folder, {"tcp": {"connections": {"c": settings}}}, variables + STATUS, BODY,
                                MAPPING))


def order(daemon, text):
    number = daemon.number("p.order") + 1
    daemon.set("p.out", f"'{text}'")
    daemon.set("p.order", number)
    daemon.wait_value("p.done", number)
    return daemon.number("p.send_error")


def listen(port):
    listener = socket.create_server(("127.0.0.1", port))
    listener.settimeout(PATIENCE)
    return listener


def accept(listener):
    connection = listener.accept()[0]
    connection.settimeout(PATIENCE)
    return connection


def connect(port, source="127.0.0.1"):
    return socket.create_connection(("127.0.0.1", port), PATIENCE, (source, 0))


def reset(connection):
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    connection.close()


@pytest.fixture
def port():
    return free_port()


def test_a_client_waits_for_its_partner_and_comes_back_after_each_loss(daemon, port):
    launch(daemon, remote=f"localhost:{port}", retry="50ms")
    wait_message(daemon, f"cannot connect to port {port} of localhost: Connection refused")
    assert order(daemon, "lost") == 1 and daemon.get("p.error", "p.connected") == ["1", "FALSE"]
    with listen(port) as listener:
        for end in socket.socket.close, reset:
            partner = accept(listener)
            daemon.wait_value("p.connected", "TRUE")
            assert order(daemon, "ask") == 0 and receive_exactly(partner, 4) == b"ask\r"
            assert daemon.get("p.ok") == "FALSE"
            partner.sendall(b"good\rhalf")
            daemon.wait_value("p.text", "'good'")
            wait_for(lambda: not any("connect" in text for text in texts(daemon)))
            assert links(daemon, "tcp")["c"]["detail"] == f"connected with 127.0.0.1:{port}"
            end(partner)
            wait_message(daemon, "is lost")
            daemon.wait_value("p.ok", "FALSE")
    assert daemon.get("p.seen") == "'good|good|'"


def test_a_partner_that_closes_each_connection_at_once_is_one_fault(daemon, port):
    with listen(port) as listener:
        launch(daemon, remote=f"127.0.0.1:{port}", retry="20ms")
        for _ in range(10):
            accept(listener).close()
    assert len([entry for entry in daemon.log() if "is lost" in entry["text"]]) == 1


def test_a_telegram_of_the_first_cycle_waits_for_the_connection(daemon, port):
    with listen(port) as listener:
        launch(daemon, VARIABLES.replace("UDINT;\n", "UDINT := 1;\n"), remote=f"127.0.0.1:{port}", send={"prefix": 2})
        with accept(listener) as partner:
            assert receive_exactly(partner, 2) == b"\2\r"


def test_a_burst_in_any_pieces_is_held_back_rather_than_lost(daemon, port):
    launch(daemon, listen=f"127.0.0.1:{port}", receive={"prefix": 2, "terminator": [13, 10], "fifo_size": 4})
    data, chance = b"".join(b"\2%d\r\n" % number for number in range(150)), random.Random(1)
    with connect(port) as partner:
        partner.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        while data:
            data = data[partner.send(data[:chance.randint(1, 20)]):]
    daemon.wait_value("p.count", 150)
    assert daemon.get("p.seen") == "'" + "".join(f"{number}|" for number in range(150)) + "'"


def test_a_stopped_program_does_not_hide_the_loss_of_the_partner(daemon, port):
    launch(daemon, listen=f"127.0.0.1:{port}", receive={"terminator": 13, "fifo_size": 2})
    daemon.ctl("stop")
    with connect(port) as partner:
        partner.sendall(b"x\r" * 5000)
    wait_message(daemon, "the FIFO is full")
    wait_message(daemon, "the partner has closed it")


def test_damage_and_silence_make_the_data_invalid(daemon, port):
    launch(daemon, listen=f"127.0.0.1:{port}", timeout="1s")
    with connect(port) as partner:
        for damage, error in (b"123456789abc\r", 7), (b"", 2):
            partner.sendall(b"good\r")
            daemon.wait_value("p.ok", "TRUE")
            partner.sendall(damage)
            daemon.wait_value("p.error", error)
            assert daemon.get("p.ok") == "FALSE"


def test_a_server_takes_its_partners_new_connection_and_refuses_others(daemon, port):
    launch(daemon, listen=f"127.0.0.1:{port}", allow=["127.0.0.0/30"])
    assert links(daemon, "tcp")["c"]["state"] == "waiting" and order(daemon, "nobody") == 1
    with connect(port) as old:
        old.sendall(b"old\rhalf")
        daemon.wait_value("p.count", 1)
        for source in "127.0.0.2", "127.0.0.9":
            with connect(port, source) as stranger:
                assert is_closed(stranger)
        wait_message(daemon, "is connected already")
        with connect(port) as new:
            assert is_closed(old)
            new.sendall(b"new\r")
            daemon.wait_value("p.seen", "'old|new|'")
            assert order(daemon, "yes") == 0 and receive_exactly(new, 4) == b"yes\r"


def test_a_server_reports_a_partner_that_never_comes_unless_it_is_on_demand(daemon, port):
    ports = {"scanner": free_port(), "met": free_port(), "missed": port}
    connections = {name: {"listen": f"127.0.0.1:{number}", "on_demand": name == "scanner"}
                   for name, number in ports.items()}
    daemon.launch(write_project(daemon.folder, {"tcp": {"connections": connections}}))
    with connect(ports["met"]):
        wait_message(daemon, f"no partner has connected to port {port}")
        assert len(texts(daemon)) == 1
        with connect(port):
            wait_for(lambda: not texts(daemon))


def test_a_port_that_is_taken_is_tried_again(daemon, port):
    with listen(port):
        launch(daemon, listen=f"127.0.0.1:{port}")
        wait_message(daemon, "another program or section has that port")
    wait_for(lambda: texts(daemon) == [])
    with connect(port):
        daemon.wait_value("p.connected", "TRUE")


def test_scanners_that_connect_for_each_code_are_served_in_turn(daemon, port):
    launch(daemon, listen=f"127.0.0.1:{port}", on_demand=True, close_after="1h", receive={"gap": "1h"})
    for number in range(5):
        with connect(port, f"127.0.0.{number + 1}") as partner:
            partner.sendall(b"code%d" % number)
    daemon.wait_value("p.seen", "'code0|code1|code2|code3|code4|'")
    with connect(port) as partner:
        partner.sendall(b"ask")
        partner.shutdown(socket.SHUT_WR)
        daemon.wait_value("p.text", "'ask'")
        assert order(daemon, "reply") == 0 and receive_exactly(partner, 6) == b"reply\r"
    assert daemon.get("p.ok") == "TRUE" and texts(daemon) == []


def test_a_shared_printer_is_connected_only_for_a_label(daemon, port):
    launch(daemon, remote=f"127.0.0.1:{port}", on_demand=True, close_after="100ms")
    assert texts(daemon) == [] and order(daemon, "lost") == 1
    wait_message(daemon, "Connection refused")
    with listen(port) as listener:
        for label in "one", "two":
            assert order(daemon, label) == 0
            with accept(listener) as printer:
                assert receive_exactly(printer, 4) == label.encode() + b"\r" and is_closed(printer)
    assert texts(daemon) == []


def test_a_telegram_that_is_not_taken_fails_and_is_never_sent_later(daemon, port):
    with listen(port) as listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        launch(daemon, remote=f"127.0.0.1:{port}", send={"length": 2044, "text": False, "timeout": "700ms"})
        with accept(listener) as printer:
            daemon.wait_value("p.connected", "TRUE")
            assert next(filter(None, (order(daemon, "label") for _ in range(20)))) == 16
            with pytest.raises(ConnectionResetError):
                while printer.recv(4096):
                    pass
        with accept(listener):
            wait_message(daemon, "did not take a telegram in time")


@pytest.mark.parametrize("settings, message", [
    ({}, "needs either 'remote'"), ({"remote": "a:1", "listen": 1}, "needs either 'remote'"),
    ({"remote": "printer"}, "port"), ({"listen": "printer:1"}, "must be an IP address of this device"),
    ({"remote": "a:1", "allow": ["192.0.2.1"]}, "'allow' is for a server"),
    ({"listen": 1, "retry": "1s"}, "'retry' is for a client"),
    ({"listen": 1, "close_after": "1s"}, "needs 'on_demand: true'"),
    ({"listen": 1, "receive": {"min_length": 81}}, "more than 'length'"),
    ({"listen": "127.0.0.1:2"}, "the connection 'first' has this port too")])
def test_wrong_settings_are_explained(tmp_path, settings, message):
    path = write_project(tmp_path, {"tcp": {"connections": {"first": {"listen": 2}, "c": settings}}})
    errors = Folder(tmp_path).errors("check", path)
    assert len(errors) == 1 and message in errors[0] and "project.yaml:" in errors[0]
