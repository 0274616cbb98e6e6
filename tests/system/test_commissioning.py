"""Scanning, identifying and naming devices, and a whole plant's life on a network."""
import json
import socket

import pytest

from daemons import wait_for
from projects import write_echo
from safety import reading, wait_reading
from switch import Switch

NAMES = ["left", "logic", "right"]

SOURCE = """PROGRAM Standard
VAR given AT %I* : BOOL; passed AT %Q* : BOOL; END_VAR
passed := given;
END_PROGRAM
PROGRAM Guard
VAR closed AT %I* : SAFEBOOL; permit AT %Q* : SAFEBOOL; END_VAR
permit := closed;
END_PROGRAM
"""

PLANT = """format: 1
project: plant
sources: [plant.st]
rtfn: {timeout: 5s}
sntp: {server: left, interval: 1s}
devices:
  left:
    address: 192.0.2.1
    sections: {modulebus: {driver: simulated, slots: [S DI, F DI]}}
  logic:
    address: 192.0.2.2
    resources:
      st: {tasks: {main: {cycle: 50ms, watchdog: 60s, programs: {s: Standard}}}}
      fs: {tasks: {main: {cycle: 500ms, programs: {f: Guard}}}}
  right:
    address: 192.0.2.3
    sections: {modulebus: {driver: simulated, slots: [S DO, F DO]}}
mapping:
  - left.ModuleBus.0.I0.Data -> s.given
  - s.passed -> right.ModuleBus.0.O0.Data
  - left.ModuleBus.1.I0.Data -> f.closed
  - f.permit -> right.ModuleBus.1.O0.Data
"""


@pytest.fixture
def switch(tmp_path):
    made = Switch(len(NAMES), tmp_path)
    yield made
    made.close()


def scan(switch, count, *options):
    def attempt():
        devices = switch.ctl("scan", "--wait", "300ms", *options)["devices"]
        return devices if len(devices) == count else None
    return wait_for(attempt, f"{count} devices to answer")


def results(answer):
    return [device["result"] for device in answer["devices"]]


def commission(switch, daemons, tokens):
    found = scan(switch, 3, "--interface", "plant")
    assert [(each["url"], each["named"]) for each in found] == [(f"https://192.0.2.{n}:8400", False) for n in (1, 2, 3)]
    for name, daemon, device in zip(NAMES, daemons, found):
        daemon.api("user_add", name="anna", role="engineer")
        (tokens / name).write_text(daemon.api("token_add", name="anna", label="station")["token"])
        there = ["--host", device["url"], "--fingerprint", daemon.api("certificate")["fingerprint"]]
        assert "credentials are missing" in switch.ctl(*there, "name", name, code=1)
        switch.ctl(*there, "--token-file", tokens / name, "name", name, "--serial", device["serial"])
    switch.ctl("--host", found[1]["url"], "--token-file", tokens / "logic", "identify", "--for", "1h")
    assert [(each["device"], each["identifying"]) for each in scan(switch, 3)] == [
        ("left", False), ("logic", True), ("right", False)]


def test_a_plant_is_scanned_named_downloaded_partitioned_and_healed(switch, new_daemon, tmp_path):
    (tmp_path / "plant.st").write_text(SOURCE)
    (tmp_path / "project.yaml").write_text(PLANT)
    (tmp_path / "tokens").mkdir()
    everywhere = ["--all", tmp_path / "project.yaml", "--token-file", tmp_path / "tokens"]
    left, logic, right = daemons = [new_daemon().launch("--listen", listen, prefix=host.prefix)
                                    for host, listen in zip(switch.hosts, ["192.0.2.1", "0.0.0.0", "[::]:8400"])]
    commission(switch, daemons, tmp_path / "tokens")

    assert results(switch.ctl("download", *everywhere)) == ["downloaded"] * 3
    assert [each["project"] for each in scan(switch, 3)] == ["plant"] * 3
    for slot in 0, 1:
        left.set(f"left.ModuleBus.{slot}.I0.Data", "TRUE")
        wait_reading(right, f"right.ModuleBus.{slot}.O0.Data", "TRUE")
    wait_for(lambda: right.status()["sections"]["sntp"]["links"][0]["state"] == "up", "the project's time")

    switch.cut(0)
    assert [each["device"] for each in scan(switch, 2)] == ["logic", "right"]
    for slot in 0, 1:
        right.wait_value(f"right.ModuleBus.{slot}.O0.Data", "FALSE")
    diag = switch.ctl("diag", *everywhere, code=4)
    assert results(diag) == ["unreachable", "done", "done"]
    assert any(each["device"] == "logic" and "left" in each["text"] + each["address"] for each in diag["messages"])

    switch.heal(0)
    wait_reading(right, "right.ModuleBus.0.O0.Data", "TRUE")
    assert reading(logic, "f.closed") is None
    assert results(switch.ctl("reset", "--warm", *everywhere)) == ["reset"] * 3
    wait_reading(right, "right.ModuleBus.1.O0.Data", "TRUE")
    wait_for(lambda: not switch.ctl("diag", *everywhere)["messages"], "all messages to clear")
    named = [each["device"] for each in switch.ctl("log", *everywhere)["entries"] if each["id"] == "S-9000-0005"]
    assert named == NAMES


def test_a_scan_stays_on_its_interface_and_a_device_answers_only_where_it_listens(switch, new_daemon):
    local, twin = (new_daemon().launch("--listen", f"127.0.0.{n}", "--device", "same", prefix=switch.station.prefix)
                   for n in (2, 3))
    new_daemon().launch("--listen", "127.0.0.1", prefix=switch.hosts[0].prefix)
    new_daemon().launch("--listen", "192.0.2.2:9000", prefix=switch.hosts[1].prefix)
    tap = switch.hosts[2].socket(socket.SOCK_DGRAM, socket.AF_PACKET, socket.htons(0x0800))
    assert [each["url"] for each in scan(switch, 1, "-i", "192.0.2.100")] == ["https://192.0.2.2:9000"]
    while (packet := tap.recv(2000))[9] != socket.IPPROTO_UDP:
        pass
    assert (packet[8], packet[16:20]) == (1, bytes([239, 255, 84, 0]))
    assert [(each["url"], each["serial"]) for each in scan(switch, 2, "-i", "lo")] == [
        ("http://127.0.0.2:8400", local.status()["serial"]), ("http://127.0.0.3:8400", twin.status()["serial"])]
    assert "no interface eth7 is up" in switch.ctl("scan", "-i", "eth7", code=1)
    assert "1 to 255" in switch.ctl("scan", "-i", "lo", "--ttl", "0", code=2)


def test_only_a_whole_request_is_answered(lan, daemon):
    daemon.launch("--listen", "0.0.0.0", prefix=lan.plc.prefix)
    asker = lan.peer.udp()
    for request in b"", b"PSS4K-Q1tooshort", b"PSS4K-A1mistaken".ljust(1024), b"PSS4K-Q1thenonce".ljust(1024, b"\0"):
        asker.sendto(request, ("239.255.84.0", 8400))
    answer = asker.recv(2000)
    assert answer[:16] == b"PSS4K-A1thenonce" and json.loads(answer[16:])["serial"] == daemon.status()["serial"]


def test_name_and_serial_number_outlast_the_daemon(daemon, port):
    serial = daemon.launch("--listen", f"127.0.0.1:{port}").status()["serial"]
    assert f"its serial number is {serial}" in daemon.ctl("name", "press", "--serial", "1", code=1)
    for wrong in "", "1st", "a.b", "a b", "x" * 129:
        assert "a name has up to 128" in daemon.ctl("name", wrong, code=1)
    daemon.ctl("name", "press-2")
    daemon.terminate()
    assert daemon.launch().ctl("name") == "press-2\n" and daemon.status()["serial"] == serial
    daemon.ctl("identify", "--for", "1h")
    assert daemon.status()["leds"]["SD CARD"] == "flashing orange"
    daemon.ctl("identify", "--for", "1ms")
    wait_for(lambda: daemon.status()["leds"]["SD CARD"] == "flashing green", "the blinking to end")
    daemon.ctl("reset", "--original")
    assert not daemon.status()["named"]
    daemon.terminate()
    assert not daemon.launch().status()["named"]


def test_another_name_deletes_the_project_only_when_told_to(daemon, tmp_path):
    project = write_echo(tmp_path)
    daemon.launch().ctl("download", project)
    daemon.ctl("name", "PLC1")
    assert "--erase" in daemon.ctl("name", "other", code=1)
    daemon.wait_cycles()
    daemon.ctl("name", "other", "--erase")
    assert (daemon.status()["device"], daemon.status()["project"]) == ("other", None)
    assert "but this is 'other'" in daemon.ctl("download", project, code=1)
    daemon.terminate()
    assert "fixes its name" in daemon.launch("--device", "fixed").ctl("name", "other", code=1)
