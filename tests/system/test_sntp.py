"""The SNTP section against chrony."""
import contextlib
import datetime
import json
import socket
import struct
import time

import pytest

import chrony
from daemons import BUILD, PATIENCE, free_port, wait_for
from lan import PEER, PLC
from limits import capped
from offline import Folder

CLOCKS = """PROGRAM Main
VAR wait : TON; END_VAR
wait(IN := TRUE, PT := T#1h);
END_PROGRAM
"""


def write_project(folder, **sntp):
    (folder / "main.st").write_text(CLOCKS)
    task = {"cycle": "20ms", "watchdog": "60s", "programs": {"p": "Main"}}
    device = {"resources": {"st": {"tasks": {"main": task}}}, "sections": {"sntp": sntp}}
    (folder / "project.yaml").write_text(json.dumps({"format": 1, "sources": ["main.st"], "devices": {"plc1": device}}))
    return folder / "project.yaml"


def link(daemon, name):
    return next(each for each in daemon.status()["sections"]["sntp"]["links"] if each["name"] == name)


def stamp(daemon):
    """The time of a new entry in the log."""
    daemon.api("identify")
    return datetime.datetime.fromisoformat(daemon.log()[-1]["time"])


def wait_year(daemon, year):
    wait_for(lambda: stamp(daemon).year == year or time.sleep(0.05), f"the year {year}")


def test_chrony_accepts_our_server(lan, daemon, tmp_path):
    daemon.launch(write_project(tmp_path, server={}), prefix=lan.plc.prefix)
    assert abs(chrony.measure(lan.peer, tmp_path, PLC)) < 1
    assert link(daemon, "server")["sent"] >= 3


def test_our_client_follows_chrony_and_leaves_the_host_and_the_timers_alone(lan, daemon, tmp_path):
    host_offset = time.time() - time.monotonic()
    with chrony.serving(lan.peer, daemon.folder) as set_time:
        project = write_project(tmp_path, client={"remote": PEER, "interval": "100ms"}, server={})
        daemon.launch(project, prefix=lan.plc.prefix)
        wait_for(lambda: link(daemon, "client")["state"] == "up", "the first answer")
        assert abs(stamp(daemon).timestamp() - time.time()) < PATIENCE
        set_time("Jun 1, 2040 12:00:00")
        wait_year(daemon, 2040)
        assert stamp(daemon).strftime("%m-%d %H") == "06-01 12"
        assert "stratum 3" in link(daemon, "client")["detail"]
        daemon.wait_cycles()
        assert daemon.get("wait.Q") == "FALSE"
        passed_on = chrony.measure(lan.peer, tmp_path, PLC)
        assert abs(time.time() + passed_on - stamp(daemon).timestamp()) < PATIENCE
    wait_for(daemon.diag, "the warning")
    assert f"no time from {PEER}: it does not answer" in daemon.diag()[0]["text"]
    daemon.api("reset", mode="warm")
    assert stamp(daemon).year == 2040
    with chrony.serving(lan.peer, daemon.folder) as set_time:
        set_time("Jun 1, 2021 12:00:00")
        wait_year(daemon, 2021)
        wait_for(lambda: not daemon.diag(), "the warning to clear")
    assert abs(time.time() - time.monotonic() - host_offset) < 60


def test_a_step_of_the_hosts_clock_does_not_move_the_time(daemon, tmp_path):
    step = tmp_path / "step"
    prefix = [*capped(), "env", f"LD_PRELOAD={BUILD}/tests/system/jumping_clock.so", f"HOST_CLOCK_FILE={step}"]
    with socket.socket(type=socket.SOCK_DGRAM) as server:
        server.bind(("127.0.0.1", 0))
        server.settimeout(0.05)

        def answer():
            with contextlib.suppress(TimeoutError):
                request, sender = server.recvfrom(100)
                now = struct.pack(">Q", int(time.time() - 86400 + 2208988800) << 32)
                server.sendto(b"\x24\2\6\xec" + bytes(12) + now + request[40:48] + now + now, sender)
            return link(daemon, "client")["state"] == "up"

        daemon.launch(write_project(tmp_path, client={"remote": f"127.0.0.1:{server.getsockname()[1]}"}), prefix=prefix)
        wait_for(answer, "the first answer")
    step.write_bytes(bytes(3600))
    assert abs(stamp(daemon).timestamp() - (time.time() - 86400)) < PATIENCE
    daemon.ctl("download", write_project(tmp_path, server={"listen": f"127.0.0.1:{free_port()}"}))
    assert abs(stamp(daemon).timestamp() - (time.time() + 3600)) < PATIENCE


def test_a_symmetric_request_gets_a_passive_answer_and_an_answer_gets_none(daemon, port, tmp_path):
    daemon.launch(write_project(tmp_path, server={"listen": f"127.0.0.1:{port}"}))
    with socket.socket(type=socket.SOCK_DGRAM) as peer:
        peer.settimeout(PATIENCE)
        for first, origin in (0x1A, b"passive!"), (0x19, b"active!!"):
            peer.sendto(bytes([first]) + bytes(39) + origin, ("127.0.0.1", port))
        answer = peer.recv(100)
    assert (answer[:2], answer[24:32]) == (b"\x1a\x0a", b"active!!")


def test_server_answers_only_requests_of_allowed_clients_and_admits_having_no_time(daemon, port, tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as silent, socket.socket(type=socket.SOCK_DGRAM) as client, \
            socket.socket(type=socket.SOCK_DGRAM) as stranger:
        silent.bind(("127.0.0.1", 0))
        stranger.bind(("127.0.0.9", 0))
        daemon.launch(write_project(tmp_path, server={"listen": f"127.0.0.1:{port}", "allow": ["127.0.0.1"]},
                                    client={"remote": f"127.0.0.1:{silent.getsockname()[1]}"}))
        client.settimeout(PATIENCE)
        request = b"\x1b" + bytes(39) + b"12345678"
        stranger.sendto(request, ("127.0.0.1", port))
        for datagram in b"", request[:47], b"\x24" + bytes(47), b"\x3b" + bytes(47), request:
            client.sendto(datagram, ("127.0.0.1", port))
        answer = client.recv(100)
    assert (len(answer), answer[:2], answer[24:32]) == (48, b"\xdc\0", b"12345678")
    wait_for(lambda: link(daemon, "server")["errors"] == 5, "the refused datagrams")
    assert link(daemon, "server")["sent"] == 1


def test_a_section_without_a_role_is_refused(tmp_path):
    assert "needs a 'client' or a 'server'" in Folder(tmp_path).errors("check", write_project(tmp_path))[0]


@pytest.mark.parametrize("remote", [":123", "192.0.2.9:0", "[::]:123"])
def test_a_client_needs_the_address_and_port_of_one_host(tmp_path, remote):
    error, = Folder(tmp_path).errors("check", write_project(tmp_path, client={"remote": remote}))
    assert "needs the partner's name or address" in error


def test_a_server_on_an_interface_that_is_missing_says_so(lan, daemon, tmp_path):
    project = write_project(tmp_path, server={"listen": "[fe80::1%absent0]:123"})
    assert "fe80::1%absent0: this host has no such interface" in daemon.refusal(project, prefix=lan.plc.prefix)


@pytest.mark.parametrize("settings, message", [
    ("{server: a}", "'a' needs an 'address'"),
    ("{server: b}", "lacks a 'server'"),
    ("{interval: 1s}", "'server' is missing"),
    ("{server: '192.0.2.9:0'}", "port"),
    ("{server: 192.0.2.9, interval: 1ms}", "100ms"),
])
def test_a_wrong_time_server_is_refused_once(tmp_path, settings, message):
    folder = Folder(tmp_path)
    devices = "{a: {}, b: {address: 192.0.2.2, sections: {sntp: {client: {remote: 192.0.2.9}}}}, c: {}}"
    error, = folder.errors("check", folder.write("p.yaml", f"format: 1\nsntp: {settings}\ndevices: {devices}\n"))
    assert message in error and "p.yaml:2:" in error


@pytest.mark.parametrize("address", ["fd00::1", "[fd00::1]"])
def test_the_time_server_may_be_a_device_with_an_ipv6_address(tmp_path, address):
    folder = Folder(tmp_path)
    project = {"format": 1, "sntp": {"server": "a"}, "devices": {"a": {"address": address}, "b": {}}}
    assert folder.run("check", folder.write("p.yaml", json.dumps(project))).stdout.count("1 section") == 2
