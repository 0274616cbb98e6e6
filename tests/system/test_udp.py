"""The Raw UDP section."""
import socket
import struct

import pytest

from daemons import ROOT, wait_for
from lan import BROADCAST, PEER, PLC, SECOND_PEER, drain, join_group
from plants import links, texts, wait_message, write_project

ECHO = "i AT %I* : INT; q AT %Q* : INT; ok : BOOL;", "q := i + 1; ok := VALID(i);"
ECHO_MAPPING = ["plc1.UDP.c.Receive.Byte[0] -> p.i", "p.q -> plc1.UDP.c.Send.Byte[0]"]


@pytest.fixture
def echo(lan, daemon, tmp_path):
    def launch(**settings):
        connection = {"local": f"{PLC}:7000", "cycle": "10ms", "timeout": 0, "send": {"length": 2},
                      "receive": {"length": 2}, **settings}
        project = write_project(tmp_path, {"udp": {"connections": {"c": connection}}}, *ECHO, ECHO_MAPPING)
        return daemon.launch(project, prefix=lan.plc.prefix)
    return launch


def test_an_initiator_sends_first_hears_only_its_partner_and_ends_with_zeros(lan, echo):
    partner = lan.peer.udp(PEER, 7001)
    daemon = echo(remote=f"{PEER}:7001")
    wait_for(lambda: partner.recvfrom(9) == (b"\0\1", (PLC, 7000)))
    partner.sendto(b"\1\2surplus", (PLC, 7000))
    daemon.wait_value("p.i", 258)
    assert texts(daemon) == []
    lan.peer.udp(SECOND_PEER, 7001).sendto(b"\7\7", (PLC, 7000))
    partner.sendto(b"\7", (PLC, 7000))
    wait_message(daemon, "it has 1 bytes, not 2")
    daemon.wait_cycles()
    assert daemon.get("p.i", "p.ok") == ["258", "TRUE"]
    drain(partner)
    daemon.terminate()
    wait_for(lambda: partner.recv(9) == b"\0\0")


@pytest.mark.parametrize("remote", ["0.0.0.0:7001", f"{PEER}:0"])
def test_without_a_whole_remote_address_it_waits_and_falls_silent_after_the_timeout(lan, echo, remote):
    partner = lan.peer.udp(PEER, 7001)
    daemon = echo(remote=remote, timeout="200ms")
    daemon.wait_cycles(10)
    assert drain(partner) == [] and texts(daemon) == []
    wait_for(lambda: partner.sendto(b"\0\5", (PLC, 7000)) and b"\0\6" in drain(partner))
    daemon.wait_value("p.ok", "FALSE")
    assert daemon.get("p.i") == "0" and len(texts(daemon)) == 1
    sent = links(daemon, "udp")["c"]["sent"]
    daemon.wait_cycles(10)
    assert links(daemon, "udp")["c"]["sent"] == sent
    wait_for(lambda: partner.sendto(b"\0\7", (PLC, 7000)) and daemon.get("p.i") == "7" and not texts(daemon))


@pytest.mark.parametrize("loopback", [False, True])
@pytest.mark.parametrize("group", [BROADCAST, "239.1.2.3"])
def test_broadcast_and_multicast_go_both_ways(lan, echo, group, loopback):
    partner = lan.peer.udp(group, 7000)
    if group != BROADCAST:
        join_group(partner, group)
    daemon = echo(remote=f"{group}:7000", loopback=loopback)
    assert partner.recvfrom(9)[1] == (PLC, 7000)
    if loopback:
        wait_for(lambda: daemon.number("p.i") > 2)
        return
    daemon.wait_cycles(5)
    assert daemon.get("p.ok") == "FALSE"
    lan.peer.udp(PEER).sendto(b"\0\x29", (group, 7000))
    wait_for(lambda: partner.recv(9) == b"\0\x2a")


def test_a_missing_route_is_reported_until_it_is_there(lan, echo):
    daemon = echo(remote="198.51.100.1:7001")
    wait_message(daemon, "cannot reach 198.51.100.1:7001: Network is unreachable")
    lan.plc.ip(f"route add 198.51.100.0/24 via {PEER}")
    wait_for(lambda: not texts(daemon))


def test_the_largest_telegram_crosses_whole_by_ipv6_without_a_program(lan, daemon, tmp_path):
    connection = {"local": "[::1]:7000", "cycle": "1d", "send": {"length": 1024, "on_change": True},
                  "receive": {"length": 1024}}
    mapping = {"from": "plc1.UDP.c.Receive.Byte", "to": "plc1.UDP.c.Send.Byte", "type": "ARRAY[0..1023] OF BYTE"}
    daemon.launch(write_project(tmp_path, {"udp": {"connections": {"c": connection}}}, mapping=[mapping]),
                  prefix=lan.plc.prefix)
    partner = lan.plc.socket(socket.SOCK_DGRAM, socket.AF_INET6)
    for telegram in bytes(range(256)) * 4, b"\1" * 1024:
        partner.sendto(telegram, ("::1", 7000))
        wait_for(lambda: partner.recv(2000) == telegram)


@pytest.mark.threads
def test_the_fifo_gives_each_telegram_once_and_reports_overflow(lan, daemon):
    daemon.launch(ROOT / "configs/udp/project.yaml", prefix=lan.plc.prefix)
    scale = lan.plc.udp("127.0.0.1")

    def weigh(parcels):
        received = links(daemon, "udp")["scale"]["received"]
        for grams in parcels:
            scale.sendto(struct.pack(">H", grams), ("127.0.0.1", 5030))
        wait_for(lambda: links(daemon, "udp")["scale"]["received"] == received + len(parcels))

    parcels = [500, 500, 500, *range(60)]
    weigh(parcels)
    wait_for(lambda: scale.recv(99) == struct.pack(">IQ", len(parcels), sum(parcels)))
    assert texts(daemon) == []
    daemon.ctl("stop", "st")
    for _ in range(6):
        weigh([1] * 50)
    wait_message(daemon, "FIFO overflow")
    daemon.ctl("start", "st")
    lost = links(daemon, "udp")["scale"]["errors"]
    assert lost == 300 - 256 - 1
    daemon.wait_value("tally.parcels", len(parcels) + 300 - lost)
    assert daemon.number("tally.total_grams") == sum(parcels) + 300 - lost
