"""pss4kctl probe modbus, against pymodbus."""
import fcntl
import json
import subprocess
import sys

import pytest

from offline import Folder
from plants import PEERS, ask
from serial_lines import Cable, Line


@pytest.fixture
def start():
    servers = []

    def server(*arguments):
        servers.append(subprocess.Popen([sys.executable, PEERS / "modbus_server.py", *map(str, arguments)], text=True,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=1))
        assert servers[-1].stdout.readline() == "ready\n"
        return servers[-1]
    yield server
    for each in servers:
        each.kill()
        each.communicate()


@pytest.fixture
def probe(tmp_path):
    return lambda *words, code=0: Folder(tmp_path).run("probe", "modbus", *words, code=code)


def check_scan_read_and_write(probe, server, *target):
    def units():
        return json.loads(probe(*target, "--unit", "1-3", "--timeout", "1s", "--json").stdout)["units"]
    assert units() == [{"unit": 1, "value": 1000}, {"unit": 2, "value": 2000}]
    probe(*target, "write", "40011", "12.5", "--type", "real", "--order", "cdab", "--unit", 2)
    assert ask(server, "2 3 10 2") == f"0 {0x4148}"
    values = json.loads(probe(*target, "read", "4x00010", 200, "--unit", 2, "--json").stdout)["values"]
    assert (values[0]["alias"], values[0]["cdab"]["real"], values[199]["value"]) == ("40011", "12.5", 2209)


@pytest.mark.parametrize("framing", ["mbap", "rtu"])
def test_it_scans_reads_and_writes_on_tcp(start, probe, port, framing):
    check_scan_read_and_write(probe, start("tcp", port, framing), f"127.0.0.1:{port}", "--framing", framing)


def test_it_scans_reads_and_writes_on_a_line(start, probe, tmp_path):
    with Cable(tmp_path / "probe.tty", tmp_path / "server.tty"):
        server = start("serial", tmp_path / "server.tty")
        check_scan_read_and_write(probe, server, "./probe.tty", "--parity", "none")


def test_it_shows_every_type_in_every_order(start, probe, port):
    server, target = start("tcp", port), f"127.0.0.1:{port}"
    assert probe(target, "write", "40001", "0x4142", "16#4344", "-2").stdout.startswith("Wrote 4x00000 to 4x00002 (")
    lines = [line.split() for line in probe(target, "read", "40001", 3).stdout.splitlines()]
    assert lines[1] == "4x00000 40001 16#4142 abcd 16706 16706 1094861636 1094861636 12.141422 'ABCD'".split()
    assert [line[-1] for line in lines[2:5]] == ["'CDAB'", "'BADC'", "'DCBA'"]
    assert lines[9] == "4x00002 40003 16#FFFE abcd -2 65534 '..'".split()
    probe(target, "write", "00001", "on", "0")
    assert ask(server, "1 1 0 2") == "1 0"
    assert probe(target, "read", "10002").stdout.split()[-3:] == ["1x00001", "10002", "1"]
    assert "4x06000 (46001): Illegal data address" in probe(target, "read", "46001", code=1).stderr
    assert "unit 1 answers, but refuses" in probe(target, "scan", "46001", "--unit", 1, "--timeout", "20s").stdout
    assert "no reply in time" in probe(target, "read", "40001", "--unit", 9, "--timeout", "50ms", code=4).stderr


@pytest.mark.parametrize("words, cause", [
    ("read", "needs an address"), ("read 100", "names no table"), ("read 465536 2", "at most 1 addresses"),
    ("write 30001 1", "can be written"), ("write 40001 70000", "--type"), ("write 0x2100 1", "coil 2100"),
    ("read 40001 --unit 1-3", "--unit takes"), ("--baud 9600", "serial port"), ("erase", "scan, read and write")])
def test_wrong_usage_is_refused_before_anything_is_sent(probe, port, words, cause):
    assert cause in probe(f"127.0.0.1:{port}", *words.split(), code=2).stderr


def test_it_says_why_it_cannot_reach_a_target(probe, port, tmp_path):
    assert "Connection refused" in probe(f"127.0.0.1:{port}", code=4).stderr
    assert "standard rate" in probe("./probe.tty", "--baud", 45450, code=2).stderr
    with Line(tmp_path / "probe.tty") as line:
        fcntl.flock(line.near, fcntl.LOCK_EX)
        assert "in use" in probe("./probe.tty", code=4).stderr
