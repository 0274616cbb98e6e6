"""Modbus with devices as they are: scattered registers, converters, ASCII mode, echoes and shared lines."""
import socket
import struct
import sys

import pytest
from pymodbus.client import ModbusSerialClient, ModbusTcpClient
from pymodbus.transaction import ModbusAsciiFramer, ModbusRtuFramer
from pymodbus.utilities import computeCRC

from daemons import PATIENCE, wait_for
from offline import Folder
from plants import EXAMPLES, PEERS, ask, links, receive_exactly, texts, wait_message, write_project
from serial_lines import Cable, Line

CLIENT = "plc1.Modbus.Client.a"
PATIENT = {"unit": 1, "cycle": "20ms", "timeout": "20s", "backoff": "100ms"}
FRAMERS = {"rtu": ModbusRtuFramer, "ascii": ModbusAsciiFramer}


def rtu(text):
    return bytes.fromhex(text) + struct.pack(">H", computeCRC(bytes.fromhex(text)))


def start_server(host, *arguments):
    server = host.start(sys.executable, PEERS / "modbus_server.py", *arguments)
    assert server.stdout.readline() == "ready\n"
    return server


# The type and address of each input, and what it reads.
INPUTS = {"first": ("INT", "30001", "1000"), "pair": ("UDINT", "300341", str(1340 << 16 | 1341)),
          "slow": ("INT", "4x16#100", "1256"), "coil": ("BOOL", "00004", "TRUE"), "even": ("BOOL", "10003", "FALSE"),
          "flags": ("BYTE", "10009", "16#AA"), "bit": ("BOOL", "40002.0", "TRUE"), "absent": ("INT", "46001", "0")}


def scattered(folder, wire, **more):
    inputs = {**INPUTS, **more}
    client = {**PATIENT, **wire, "on_change": True, "ranges": [{"start": "4x16#100", "cycle": "1h"}]}
    variables = "".join(f"{name} AT %I* : {row[0]};" for name, row in inputs.items())
    variables += "limit_a AT %Q* : DINT := 65538; run AT %Q* : BOOL := TRUE; valid_count : INT;"
    body = "valid_count := " + " + ".join(f"BOOL_TO_INT(VALID({name}))" for name in inputs) + ";"
    mapping = [f"{CLIENT}.Receive.{row[1]} -> p.{name}" for name, row in inputs.items()]
    mapping += [f"p.limit_a -> {CLIENT}.Send.40011", f"p.run -> {CLIENT}.Send.00021"]
    return write_project(folder, {"modbus": {"clients": {"a": client}}}, variables, body, mapping)


def check_scattered(daemon, server):
    daemon.wait_value("p.valid_count", len(INPUTS) - 1)
    assert daemon.get(*(f"p.{name}" for name in INPUTS)) == [row[2] for row in INPUTS.values()]
    assert (ask(server, "1 3 9 4"), ask(server, "1 1 20 1")) == ("1009 1 2 1012", "1")
    assert ["on reading 4x06000 (46001)" in text for text in texts(daemon)] == [True]


@pytest.mark.parametrize("framing", ["mbap", "rtu", "ascii"])
def test_requests_follow_from_mappings_in_every_framing_on_tcp(lan, daemon, tmp_path, framing):
    server = start_server(lan.plc, "tcp", 502, framing)
    project = scattered(tmp_path, {"remote": "127.0.0.1", "framing": framing})
    Folder(tmp_path).run("build", project, "-o", "plc1.p4k", "--engine", "interpreter")
    daemon.launch(tmp_path / "plc1.p4k", prefix=lan.plc.prefix)
    check_scattered(daemon, server)
    daemon.terminate()
    assert ask(server, "1 3 10 2") == "0 0"


def test_ascii_mode_works_on_a_serial_line(lan, daemon, tmp_path):
    with Cable(tmp_path / "plc.tty", tmp_path / "server.tty"):
        server = start_server(lan.plc, "serial", tmp_path / "server.tty", "ascii")
        daemon.launch(scattered(tmp_path, {"serial": {"port": "plc.tty", "framing": "ascii", "data_bits": 8}}))
        check_scattered(daemon, server)


def test_a_device_that_closes_after_each_reply_is_read_and_not_worn_out(daemon, tmp_path, port):
    client = {**PATIENT, "remote": f"127.0.0.1:{port}", "on_change": True, "ranges": {"start": 30001, "cycle": "10ms"}}
    mapping = [f"{CLIENT}.Receive.30001 -> p.a", f"{CLIENT}.Receive.40001 -> p.b", f"p.q -> {CLIENT}.Send.40011"]
    functions = []
    with socket.create_server(("127.0.0.1", port)) as listener:
        listener.settimeout(PATIENCE)
        daemon.launch(write_project(tmp_path, {"modbus": {"clients": {"a": client}}},
                                    "a AT %I* : INT; b AT %I* : INT; q AT %Q* : INT := 7;", "", mapping))
        while len(functions) < 30 or 6 in functions[-20:]:
            assert len(functions) < 300
            with listener.accept()[0] as connection:
                request = receive_exactly(connection, 12)
                functions.append(request[7])
                connection.sendall(request if request[7] == 6 else request[:5] + bytes([5, 1, request[7], 2, 0, 9]))
        assert 6 in functions and not texts(daemon)
        daemon.wait_value("p.a", 9)
        daemon.wait_value("p.b", 9)


def test_the_meter_example_reads_what_it_can_and_writes_its_limit(lan, daemon):
    server = start_server(lan.plc, "tcp", 15021)
    daemon.launch(EXAMPLES / "meter.yaml", prefix=lan.plc.prefix)
    daemon.wait_value("m.energy", 1341 << 16 | 1340)
    assert (daemon.get("m.volts"), ask(server, "1 3 10 1")) == ("1000", "16")
    wait_message(daemon, "on reading 4x05000 (45001)")


def test_an_online_change_of_the_mappings_changes_the_requests(lan, daemon, tmp_path):
    server = start_server(lan.plc, "tcp", 502)
    daemon.launch(scattered(tmp_path, {"remote": "127.0.0.1"}), prefix=lan.plc.prefix)
    check_scattered(daemon, server)
    scattered(tmp_path, {"remote": "127.0.0.1"}, first=("INT", "30008", ""))
    daemon.ctl("reload")
    daemon.wait_value("p.first", 1007)


def serving(folder, **keys):
    server = {"unit": 1, "4xWrite": {"length": 2}, **keys}
    return write_project(folder, {"modbus": {"server": server}}, "i AT %I* : INT;", "",
                         ["plc1.Modbus.Server.4xWrite.40001 -> p.i"])


def check_served(daemon, client):
    assert not client.write_registers(0, [7, 8], slave=1).isError()
    assert client.read_holding_registers(0, 2, slave=1).registers == [7, 8]
    assert client.read_holding_registers(5, slave=1).exception_code == 2
    daemon.wait_value("p.i", 7)


@pytest.mark.parametrize("framing", FRAMERS)
def test_the_server_takes_serial_frames_on_tcp(daemon, tmp_path, port, framing):
    daemon.launch(serving(tmp_path, listen=f"127.0.0.1:{port}", framing=framing))
    with ModbusTcpClient("127.0.0.1", port, framer=FRAMERS[framing], timeout=PATIENCE) as client:
        check_served(daemon, client)


def test_the_server_speaks_ascii_on_a_line_and_is_unit_255_and_0_on_tcp(daemon, tmp_path, port):
    with Cable(tmp_path / "plc.tty", tmp_path / "master.tty"):
        line = {"port": "plc.tty", "framing": "ascii", "data_bits": 8}
        daemon.launch(serving(tmp_path, listen=f"127.0.0.1:{port}", serial=line))
        with ModbusSerialClient(str(tmp_path / "master.tty"), framer=ModbusAsciiFramer, timeout=PATIENCE) as client:
            check_served(daemon, client)
    with ModbusTcpClient("127.0.0.1", port, timeout=PATIENCE) as client:
        assert [client.read_holding_registers(0, slave=unit).registers for unit in (255, 0)] == [[7], [7]]


def test_other_units_replies_are_no_damaged_frames(daemon, tmp_path):
    with Line(tmp_path / "plc.tty") as line:
        daemon.launch(serving(tmp_path, serial={"port": "plc.tty"}))
        line.write(rtu("02 03 0000 0001") + rtu("02 03 02 0007") + rtu("03 10 0000 0001 02 0001") +
                   rtu("03 10 0000 0001") + rtu("04 03 0000 0001") + rtu("04 83 02") + rtu("01 03 0000 0001"))
        assert line.read(7) == rtu("01 03 02 0000")
        assert not texts(daemon) and not links(daemon, "modbus")["Server"]["errors"]


@pytest.mark.parametrize("echo", [True, False])
def test_a_server_does_not_answer_its_own_echo_for_ever(daemon, tmp_path, echo):
    with Line(tmp_path / "plc.tty") as line:
        daemon.launch(serving(tmp_path, serial={"port": "plc.tty", "baud": 1200, "echo": echo}))
        line.write(rtu("01 06 0000 0005"))
        replies = 0
        while reply := line.read(8, patience=0.5 if replies else PATIENCE):
            line.write(reply)
            replies += 1
            assert replies < (2 if echo else 100)
        assert ["echo" in text for text in texts(daemon)] == [True] * (not echo)


def writer(folder, variables="", mapping=(), **keys):
    client = {"serial": {"port": "plc.tty"}, "cycle": "20ms", "timeout": "100ms", **keys}
    return write_project(folder, {"modbus": {"clients": {"a": client}}}, "q AT %Q* : INT := 7;" + variables, "",
                         [f"p.q -> {CLIENT}.Send.40001", *mapping])


def test_an_echo_confirms_no_write(daemon, tmp_path):
    with Line(tmp_path / "plc.tty") as line:
        daemon.launch(writer(tmp_path, serial={"port": "plc.tty", "echo": True}, timeout="1s"))
        line.write(line.read(8))
        wait_message(daemon, "no reply in time")
        assert not links(daemon, "modbus")["Client.a"]["received"]


def test_a_broadcast_is_written_without_a_reply_also_at_the_end(daemon, tmp_path):
    with Line(tmp_path / "plc.tty") as line:
        daemon.launch(writer(tmp_path, unit=0, on_change=True))
        assert line.read(8) == rtu("00 06 0000 0007")
        daemon.wait_value(f"{CLIENT}.State", 2)
        daemon.terminate()
        assert line.read(8) == rtu("00 06 0000 0000")


def test_a_disabled_client_writes_nothing_at_the_start_the_stop_or_the_end(daemon, tmp_path):
    with Line(tmp_path / "plc.tty") as line:
        daemon.launch(writer(tmp_path, "off AT %Q* : BOOL := TRUE;", [f"p.off -> {CLIENT}.Disable"],
                             send={"start": 40001}))
        wait_for(lambda: links(daemon, "modbus")["Client.a"]["state"] == "disabled")
        daemon.ctl("stop")
        assert not line.drain(0.3)
        daemon.terminate()
        assert not line.drain()
