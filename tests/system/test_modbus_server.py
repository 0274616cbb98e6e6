"""The Modbus server, against pymodbus, mbpoll and tshark."""
import contextlib
import os
import re
import select
import socket
import struct
import subprocess

import pytest
from pymodbus.client import ModbusTcpClient, ModbusUdpClient
from pymodbus.mei_message import ReadDeviceInformationRequest
from pymodbus.utilities import computeCRC

from daemons import PATIENCE, wait_for
from lan import PEER, PLC, SECOND_PEER
from plants import EXAMPLES, is_closed, links, receive_exactly, texts, wait_message, write_project
from serial_lines import Cable, Line

VARIABLES = """a AT %I* : INT; b AT %I* : DINT; c AT %I* : BOOL; q AT %Q* : INT; on AT %Q* : BOOL;
    ok : ARRAY[0..1] OF BOOL;"""
BODY = "q := a + 1; on := c; ok[0] := VALID(a); ok[1] := VALID(b);"
MAPPING = ["plc1.Modbus.Server.4xWrite.4x00010 -> p.a", "plc1.Modbus.Server.4xWrite.4x00011 -> p.b",
           "plc1.Modbus.Server.0xWrite.0x00003 -> p.c", "p.q -> plc1.Modbus.Server.3x.3x00000",
           "p.on -> plc1.Modbus.Server.1x.1x00001"]
TABLE = {"4xWrite": {"start": 10, "length": 4}, "0xWrite": {"length": 12}, "3x": {"length": 125}, "1x": {"length": 2}}
READ = struct.pack(">HHHBBHH", 7, 0, 6, 1, 3, 10, 1)
READ_REPLY = struct.pack(">HHHBBBH", 7, 0, 5, 1, 3, 2, 0)


@pytest.fixture
def serve(lan, daemon, tmp_path):
    def launch(**settings):
        server = {"listen": PLC, **TABLE, **settings}
        return daemon.launch(write_project(tmp_path, {"modbus": {"server": server}}, VARIABLES, BODY, MAPPING),
                             prefix=lan.plc.prefix)
    return launch


def pymodbus_on(connection):
    client = ModbusTcpClient(PLC, timeout=PATIENCE)
    client.socket = connection
    return client


def is_served(connection):
    connection.sendall(READ)
    return receive_exactly(connection, len(READ_REPLY)) == READ_REPLY


def polled(output):
    return re.findall(r"^\[\d+\]:\s*(\S+)", output, re.MULTILINE)


def test_the_example_runs_against_pymodbus_and_keeps_its_last_valid_values(lan, daemon):
    daemon.launch(EXAMPLES / "modbus.yaml", prefix=lan.plc.prefix)
    client = pymodbus_on(lan.plc.connect(15020, address="127.0.0.1"))
    daemon.wait_cycles()
    assert not client.read_discrete_inputs(0).bits[0]
    client.write_register(100, 0xFFFF)
    wait_for(lambda: client.read_holding_registers(0, 125).registers[:4] == [0xFFFF, 0xFFFE, 0xFFFE, 0xFFFF])
    assert client.read_discrete_inputs(0).bits[0]
    daemon.ctl("set", "echo.divisor", "0")
    daemon.wait_state("stop")
    assert client.read_holding_registers(1).registers == [0xFFFE]


def test_pymodbus_and_mbpoll_use_every_function(lan, capture, serve):
    daemon = serve(transport="both", identification={"vendor": "Acme"})
    client = pymodbus_on(lan.peer.connect(502))
    client.write_registers(10, [41, 1])
    wait_for(lambda: client.read_input_registers(0).registers == [42])
    assert daemon.get("p.ok[0]", "p.ok[1]", "p.b") == ["TRUE", "FALSE", "0"]
    assert client.readwrite_registers(read_address=10, read_count=3, write_address=12,
                                      write_registers=[0x12]).registers == [41, 1, 0x12]
    client.mask_write_register(address=12, and_mask=0xF2, or_mask=0x25)
    daemon.wait_value("p.b", 0x10017)
    client.write_coils(2, [True, False, True])
    client.write_coil(3, True)
    assert client.read_coils(1, 5).bits[:5] == [False, True, True, True, False]
    wait_for(lambda: client.read_discrete_inputs(1).bits[0])
    assert client.read_holding_registers(13, 2).exception_code == 2
    assert client.read_input_registers(0, 126).exception_code == 3
    assert client.execute(ReadDeviceInformationRequest(read_code=1)).information[0] == b"Acme"
    lan.peer.run("mbpoll", "-0", "-r", 10, PLC, 99)
    wait_for(lambda: polled(lan.peer.run("mbpoll", "-0", "-1", "-t", 3, "-r", 0, PLC)) == ["100"])
    datagrams = ModbusUdpClient(PLC, timeout=PATIENCE)
    datagrams.socket = lan.peer.udp()
    assert datagrams.read_holding_registers(10).registers == [99]
    assert capture.dissect("mbtcp || mbudp", "modbus.func_code") == [set("1 2 3 4 5 6 15 16 22 23 43".split())]


def test_requests_may_come_in_pieces_or_piles(lan, serve):
    daemon = serve()
    connection = lan.peer.connect(502)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    for byte in READ:
        connection.send(bytes([byte]))
        daemon.status()
    assert receive_exactly(connection, len(READ_REPLY)) == READ_REPLY
    connection.sendall(b"".join(struct.pack(">HHHBBHH", number, 0, 6, 1, 4, 0, 125) for number in range(2000)))
    connection.shutdown(socket.SHUT_WR)
    assert [struct.unpack(">H257x", receive_exactly(connection, 259))[0] for _ in range(2000)] == list(range(2000))
    assert is_closed(connection)


def test_bad_clients_delay_nobody(lan, serve):
    daemon = serve(frame_timeout="1m")
    halting, deaf, foreign = (lan.peer.connect(502) for _ in range(3))
    halting.send(READ[:9])
    deaf.setblocking(False)
    with contextlib.suppress(BlockingIOError):
        while True:
            deaf.send(struct.pack(">HHHBBHH", 0, 0, 6, 1, 4, 0, 125) * 1000)
    foreign.send(b"GET / HTTP/1.1\r\n\r\n")
    assert is_closed(foreign)
    wait_message(daemon, "protocol identifier")
    assert is_served(lan.peer.connect(502))
    halting.send(READ[9:])
    assert receive_exactly(halting, len(READ_REPLY)) == READ_REPLY


@pytest.mark.parametrize("setting, sent", [("frame_timeout", READ[:9]), ("idle_timeout", b"")],
                         ids=["half a frame", "idle"])
def test_a_stalled_connection_is_closed(lan, serve, setting, sent):
    daemon = serve(**{setting: "50ms"})
    connection = lan.peer.connect(502)
    connection.send(sent)
    assert is_closed(connection)
    assert ["unfinished" in text for text in texts(daemon)] == [True] * bool(sent)


def test_256_clients_are_served_and_a_restart_binds_at_once(lan, serve):
    daemon = serve()
    connections = [lan.peer.connect(502) for _ in range(256)]
    assert all(map(is_served, connections))
    assert is_closed(lan.peer.connect(502))
    wait_message(daemon, "all connections are in use")
    daemon.kill()
    serve()
    assert is_served(lan.peer.connect(502))


def test_allow_list_and_unit_filter(lan, serve):
    daemon = serve(allow=["198.51.100.0/24", f"{PEER}/32"], unit=[1, 7], transport="both")
    assert is_closed(lan.peer.connect(502, SECOND_PEER))
    lan.peer.udp(SECOND_PEER).sendto(struct.pack(">HHHBBHH", 0, 0, 6, 1, 6, 10, 5), (PLC, 502))
    wait_for(lambda: ["allow-list" in text for text in texts(daemon)] == [True, True])
    client = pymodbus_on(lan.peer.connect(502))
    assert client.write_register(10, 5, slave=2).exception_code == 11
    assert client.read_holding_registers(10, slave=7).registers == [0]


def test_written_data_turns_invalid_after_the_write_timeout(lan, serve):
    daemon = serve(write_timeout="200ms")
    client = pymodbus_on(lan.peer.connect(502))
    wait_for(lambda: client.write_registers(10, [1, 2, 3]) and daemon.get("p.ok[1]") == "TRUE")
    wait_for(lambda: client.read_holding_registers(10) and daemon.get("p.a", "p.ok[0]") == ["0", "FALSE"])
    assert len(texts(daemon)) == 1 and links(daemon, "modbus")["Server"]["state"] == "faulty"
    wait_for(lambda: client.write_register(10, 4) and daemon.get("p.a") == "4" and not texts(daemon))
    assert daemon.get("p.ok[1]") == "FALSE"


def test_fixed_addresses_are_where_openplc_has_them(daemon, port, tmp_path):
    (tmp_path / "main.st").write_text("""PROGRAM Main
        VAR button AT %IX1.2 : BOOL; gauge AT %IW3 : INT; lamp AT %QX0.1 : BOOL; manual AT %QX2.0 : BOOL;
            sum AT %QW5 : INT; term AT %MW1 : INT; wide AT %MD1 : DINT; request AT %MW2 : INT; served : INT; END_VAR
        lamp := manual; sum := term + gauge;
        served := served + request; request := 0;
        END_PROGRAM""")
    daemon.launch(tmp_path / "main.st", "--modbus", f"127.0.0.1:{port}")
    daemon.set("button", "TRUE")
    daemon.set("gauge", 7)
    with ModbusTcpClient("127.0.0.1", port, timeout=PATIENCE) as client:
        for value in range(50):
            client.write_register(1025, value)
            assert client.read_holding_registers(1025).registers == [value]
        client.write_coil(16, True)
        client.write_registers(2050, [1, 2])
        client.write_register(1026, 3)
        wait_for(lambda: client.read_holding_registers(1026).registers == [0])
        wait_for(lambda: client.read_coils(1).bits[0] and client.read_holding_registers(5).registers == [56])
        assert client.read_discrete_inputs(10).bits[0] and client.read_input_registers(3).registers == [7]
        client.write_register(2051, 9)
        daemon.wait_value("wide", 0x10009)
        client.write_register(900, 77)
        daemon.wait_cycles()
        assert client.read_holding_registers(900, 2).registers == [77, 0]
    assert daemon.get("served") == "3"


def rtu(text):
    return bytes.fromhex(text) + struct.pack(">H", computeCRC(bytes.fromhex(text)))


def test_rtu_serves_mbpoll_and_survives_noise_and_unplugging(serve, tmp_path):
    daemon = serve(serial={"port": "plc.tty"}, unit=5)
    wait_message(daemon, "cannot open")
    mbpoll = ["mbpoll", "-m", "rtu", "-P", "none", "-a", "5", "-o", "10", "-0", "-1", tmp_path / "master.tty"]
    with Cable(tmp_path / "plc.tty", tmp_path / "master.tty"):
        wait_for(lambda: not texts(daemon))
        subprocess.run([*mbpoll, "-r", "10", "41", "0"], check=True, capture_output=True)
        daemon.wait_value("p.q", 42)
        values = subprocess.run([*mbpoll, "-t", "3", "-r", "0", "-c", "125"], capture_output=True, text=True).stdout
        assert polled(values) == ["42"] + ["0"] * 124
    wait_message(daemon, "has gone away")
    with contextlib.closing(Line(tmp_path / "plc.tty")) as line:
        wait_for(lambda: not texts(daemon))
        os.write(line.far, rtu("06 06 000a 0001") + rtu("00 06 000a 0007") + rtu("05 06 000a 0002")[:-1])
        wait_message(daemon, "damaged frame")
        os.write(line.far, rtu("06 03 02 1234") + rtu("05 03 000a 0001"))
        assert select.select([line.far], [], [], PATIENCE)[0] and os.read(line.far, 99) == rtu("05 03 02 0007")
