"""The Modbus clients, against pymodbus's server and tshark."""
import struct
import sys
import time

import pytest
from pymodbus.utilities import computeCRC

from daemons import ROOT, wait_for
from lan import PEER, PLC
from plants import EXAMPLES, PEERS, ask, links, receive_exactly, texts, wait_message, write_project
from serial_lines import Cable, Line

CLIENT = "plc1.Modbus.Client"
PATIENT = {"cycle": "20ms", "timeout": "20s", "backoff": "100ms"}


def start_server(host, transport, place):
    server = host.start(sys.executable, PEERS / "modbus_server.py", transport, place)
    assert server.stdout.readline() == "ready\n"
    return server


def test_the_gateway_example_follows_its_meter_through_a_restart(lan, daemon):
    peer = lan.plc.udp("127.0.0.1", 15031)
    daemon.launch(EXAMPLES / "gateway.yaml", prefix=lan.plc.prefix)
    wait_message(daemon, "unit 1 at 127.0.0.1:15021: Connection refused")
    for _ in range(2):
        server = start_server(lan.plc, "tcp", 15021)
        wait_for(lambda: peer.recv(9) == struct.pack(">i", 2010))
        wait_for(lambda: not texts(daemon))
        server.kill()
        wait_for(lambda: peer.recv(9) == bytes(4))
        assert daemon.get("echo.online") == "FALSE" and len(texts(daemon)) == 1


# A client's settings, the type and value of its variable, and the server's answer to a query.
WRITES = {
    "coil": ({"send": {"start": "0x00004"}}, "BOOL := TRUE", "1 1 4 1", "1"),
    "coils": ({"send": {"start": "0x00011", "length": 3}}, "ARRAY[0..2] OF BOOL := [0, 1, 0]", "1 1 11 3", "0 1 0"),
    "word": ({"send": {"start": "4x00001"}}, "INT := 77", "1 3 1 1", "77"),
    "words": ({"send": {"start": "4x02100", "length": 2000}}, "ARRAY[0..1999] OF INT := [1999(5), 6]", "1 3 4098 3",
              "5 6 5100"),
    "both": ({"unit": 2, "send": {"start": "4x00002", "length": 2}, "receive": {"start": "4x00003"}}, "DINT := 65538",
             "2 3 2 2", "1 2"),
}
# A client's settings, the type of its variable, and a part of that with its value.
READS = {
    "bits": ({"receive": {"start": "0x00101", "length": 9}}, "ARRAY[0..8] OF BOOL", "[8]", "TRUE"),
    "inputs": ({"receive": {"start": "1x00003"}}, "BOOL", "", "TRUE"),
    "other": ({"unit": 2, "receive": {"start": "3x00007"}}, "INT", "", "2007"),
    "many": ({"receive": {"start": "4x00010", "length": 2000}}, "ARRAY[0..1999] OF INT", "[1999]", "3009"),
}


def every_function(folder, wire):
    clients = {name: {"unit": 1, **PATIENT, **wire, **row[0]} for name, row in {**WRITES, **READS}.items()}
    clients["beyond"] = {"unit": 1, **PATIENT, **wire, "receive": {"start": "4x06000"}}
    variables = [f"{name} AT %Q* : {row[1]};" for name, row in WRITES.items()]
    variables += [f"{name} AT %I* : {row[1]};" for name, row in READS.items()]
    variables += ["echo AT %I* : INT; state AT %I* : DINT; code AT %I* : USINT;"]
    mapping = [f"p.{name} -> {CLIENT}.{name}.Send.{row[0]['send']['start']}" for name, row in WRITES.items()]
    mapping += [f"{CLIENT}.{name}.Receive.{row[0]['receive']['start']} -> p.{name}" for name, row in READS.items()]
    mapping += [f"{CLIENT}.both.Receive.4x00003 -> p.echo", f"{CLIENT}.beyond.State -> p.state",
                f"{CLIENT}.beyond.Error -> p.code"]
    return write_project(folder, {"modbus": {"clients": clients}}, " ".join(variables), "", mapping)


def check_every_function(daemon, server):
    for _, _, query, answer in WRITES.values():
        wait_for(lambda: ask(server, query) == answer, query)
    for name, (_, _, part, value) in READS.items():
        daemon.wait_value(f"p.{name}{part}", value)
    wait_for(lambda: daemon.get("p.echo", "p.state", "p.code") == ["2", "2", "2"])
    assert ["Illegal data address" in text for text in texts(daemon)] == [True]
    daemon.terminate()
    assert ask(server, "1 1 4 1") == "0"


@pytest.mark.parametrize("transport", ["tcp", "udp"])
def test_every_function_works_on_one_socket_and_zeros_are_written_last(lan, capture, daemon, tmp_path, transport):
    server = start_server(lan.peer, transport, 502)
    daemon.launch(every_function(tmp_path, {"remote": PEER, "transport": transport}), prefix=lan.plc.prefix)
    check_every_function(daemon, server)
    functions, ports = capture.dissect("mbtcp || mbudp", "modbus.func_code", f"{transport}.srcport")
    assert functions == set("1 2 3 4 5 6 15 16 23".split()) and len(ports) == 1


def test_every_function_works_on_a_serial_line(lan, daemon, tmp_path):
    with Cable(tmp_path / "plc.tty", tmp_path / "server.tty"):
        server = start_server(lan.plc, "serial", tmp_path / "server.tty")
        daemon.launch(every_function(tmp_path, {"serial": {"port": "plc.tty", "baud": 115200}}))
        check_every_function(daemon, server)


def writers(folder, wire, units):
    """Each unit gets a 7 in its first register, once a day."""
    clients = {f"u{unit}": {**wire, "unit": unit, "cycle": "1d", "timeout": "1h", "send": {"start": "4x00000"}}
               for unit in units}
    return write_project(folder, {"modbus": {"clients": clients}}, "q AT %Q* : INT := 7;", "",
                         [f"p.q -> {CLIENT}.{name}.Send.4x00000" for name in clients])


def test_an_output_is_switched_off_even_if_its_first_write_is_unconfirmed(lan, daemon, tmp_path):
    listener = lan.peer.socket()
    listener.bind((PEER, 502))
    listener.listen()
    daemon.launch(writers(tmp_path, {"remote": PEER}, [1]), prefix=lan.plc.prefix)
    with listener.accept()[0] as connection:
        receive_exactly(connection, 12)
        daemon.terminate()
        assert receive_exactly(connection, 12)[6:] == bytes([1, 6, 0, 0, 0, 0])


def test_after_a_reset_the_last_writes_come_before_the_next_connection(lan, daemon, tmp_path):
    listener = lan.peer.socket()
    listener.bind((PEER, 502))
    listener.listen()
    daemon.launch(writers(tmp_path, {"remote": PEER}, [1, 2]), prefix=lan.plc.prefix)
    with listener.accept()[0] as old:
        for _ in range(2):
            old.sendall(receive_exactly(old, 12))
        wait_for(lambda: all(link["received"] for link in links(daemon, "modbus").values()))
        daemon.ctl("reset", "--warm")
        with listener.accept()[0] as new:
            receive_exactly(new, 12)
            old.setblocking(False)
            assert [receive_exactly(old, 12)[6:] for _ in range(2)] == [bytes([unit, 6, 0, 0, 0, 0]) for unit in (1, 2)]


def test_every_unit_of_a_slow_line_has_its_turn_to_be_switched_off(daemon, tmp_path):
    units = range(1, 33)
    with Line(tmp_path / "plc.tty") as line:
        daemon.launch(writers(tmp_path, {"serial": {"port": "plc.tty"}}, units))
        for _ in units:
            line.write(line.read(8))
        wait_for(lambda: all(link["received"] for link in links(daemon, "modbus").values()))
        began = time.monotonic()
        daemon.process.terminate()
        for unit in units:
            request = line.read(8)
            assert request == (data := bytes([unit, 6, 0, 0, 0, 0])) + struct.pack(">H", computeCRC(data))
            line.write(request)
        assert time.monotonic() - began > (len(units) - 1) * 0.02, "a pause follows each reply"
        assert daemon.process.wait() == 0


def test_dead_and_garbled_servers_delay_no_other_client(lan, daemon, tmp_path):
    start_server(lan.plc, "tcp", 502)
    mute, garbler = lan.peer.socket(), lan.peer.socket()
    for listener, port in (mute, 503), (garbler, 504):
        listener.bind((PEER, port))
        listener.listen()
    read = {**PATIENT, "timeout": "1h", "unit": 1, "receive": {"start": "3x00000"}}
    clients = {
        "absent_unit": {**read, "remote": "localhost", "unit": 9},
        "mute": {**read, "remote": f"{PEER}:503"},
        "garbled": {**read, "remote": f"{PEER}:504"},
        "nameless": {**read, "remote": "nowhere.invalid"},
        # pymodbus drops whatever it reads together with the absent unit's request, so this one may have to try again.
        "good": {**read, "remote": "localhost", "timeout": "2s", "pipelined": True,
                 "receive": {"start": "3x00000", "length": 2000}},
    }
    project = write_project(tmp_path, {"modbus": {"clients": clients}}, "last AT %I* : INT;", "",
                            [f"{CLIENT}.good.Receive.3x01999 -> p.last"])
    daemon.launch(project, prefix=lan.plc.prefix)
    with garbler.accept()[0] as connection:
        connection.sendall(receive_exactly(connection, 12)[:2] + b"nonsense")
        wait_message(daemon, "(error 0x10)")
    wait_message(daemon, "cannot look the name up")
    wait_for(lambda: links(daemon, "modbus")["Client.good"]["received"] > 5 * 16)
    daemon.wait_value("p.last", 2999)
    daemon.ctl("section", "modbus", "disable", "good")
    daemon.wait_value("p.last", 0)
    assert "no client 'bad'" in daemon.ctl("section", "modbus", "enable", "bad", code=1)
    daemon.ctl("section", "modbus", "enable", "good")
    daemon.wait_value("p.last", 2999)


def test_long_frames_cross_between_our_client_and_server(lan, daemon, tmp_path):
    area = {"start": "4x00000", "length": 550}
    section = {"server": {"listen": PLC, "long_frames": True, "4xWrite": {"length": 550}},
               "clients": {"c": {**PATIENT, "remote": PLC, "long_frames": True, "send": area, "receive": area}}}
    project = write_project(tmp_path, {"modbus": section}, "q AT %Q* : INT := 9; i AT %I* : INT;", "",
                            [f"p.q -> {CLIENT}.c.Send.4x00549", f"{CLIENT}.c.Receive.4x00549 -> p.i"])
    daemon.launch(project, prefix=lan.plc.prefix).wait_value("p.i", 9)


def test_the_pump_example_does_what_its_comments_say(lan, daemon):
    project = ROOT / "configs/modbus/project.yaml"
    daemon.launch(project, prefix=lan.plc.prefix)
    power, speed, read = (line.split("    ")[0].split()[1:] for line in project.read_text().splitlines()
                          if line.startswith("#   mbpoll"))
    lan.plc.run(*power)
    lan.plc.run(*speed)
    wait_for(lambda: "[0]: \t1200\n[1]: \t4500\n[2]: \t0\n" in lan.plc.run(*read, "-1"))
    drive = "mbpoll -0 -1 -p 5021 -r 200 -c 2 127.0.0.1".split()
    wait_for(lambda: "[200]: \t1\n[201]: \t1200\n" in lan.plc.run(*drive))
