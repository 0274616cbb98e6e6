"""The EtherNet/IP adapter, against st-ethernet-ip, nmap, tshark and an originator of our own."""
import contextlib
import re
import select
import socket
import struct
import subprocess

import pytest

from daemons import PSS4KCTL, ROOT, wait_for
from lan import BROADCAST, PLC, SECOND_PEER, drain, join_group
from limits import capped, limit
from originator import MULTICAST, POINT_TO_POINT, Connection, Originator, message, request, unpack_items
from plants import EXAMPLES, ask, is_closed, links, npm_peer, texts, wait_message, write_project

INPUT_ONLY = {"path": "2004 2466 2cc6 2c65", "output": POINT_TO_POINT | 2}
LISTEN_ONLY = {"path": "2004 2466 2cc7 2c65", "output": POINT_TO_POINT | 2}
CLASS_3 = {"path": "2002 2401", "transport": 0xA3, "output": POINT_TO_POINT | 500, "input": POINT_TO_POINT | 500}


@pytest.fixture
def adapter(lan, daemon):
    return daemon.launch(EXAMPLES / "ethernetip.yaml", prefix=lan.plc.prefix)


def echoed(value):
    return struct.pack("<iH", 2 * value, 1)


def class_1_count(adapter):
    return int(re.search(r"(\d+) class 1", links(adapter, "ethernetip")["Adapter"]["detail"])[1])


def test_st_ethernet_ip_and_nmap_exchange_data_with_the_example(lan, capture, adapter):
    for kind in "connected", "unconnected":
        assert lan.peer.run(*npm_peer("explicit.js"), PLC, kind).split() == ["pss4k", echoed(21).hex()]
    for scan in "-sT", "-sU":
        report = lan.peer.run("nmap", "-n", "-Pn", scan, "-p", 44818, "--script", "enip-info", PLC)
        assert "productName: pss4k" in report and "Communications Adapter" in report and f"deviceIp: {PLC}" in report
    scanner = lan.peer.start(*npm_peer("scanner.js"), PLC)
    wait_for(lambda: ask(scanner, "d204") == echoed(1234).hex())
    scanner.kill()
    adapter.wait_value("echo.online", "FALSE")
    assert adapter.get("echo.setpoint") == "0"
    assert ["has timed out" in text for text in texts(adapter)] == [True]
    scanner = lan.peer.start(*npm_peer("scanner.js"), PLC)
    wait_for(lambda: ask(scanner, "feff") == echoed(-2).hex())
    assert texts(adapter) == []
    commands, services, sequences = capture.dissect("enip", "enip.command", "cip.service", "enip.cpf.sai.seq")
    assert commands == {"0x0063", "0x0065", "0x006f", "0x0070"} and {"0x8e", "0x90", "0xd4", "0xce"} <= services
    assert "2" in sequences


def test_only_new_data_of_a_running_owner_is_valid(lan, adapter):
    originator = Originator(lan)
    owner = originator.open(input_rpi=1000)
    assert originator.get(1, 1, 5) == b"\x74\0"
    owner.produce(5)
    wait_for(lambda: owner.consume()[1] == echoed(5))
    assert originator.get(1, 1, 5) == b"\x64\0"
    owner.produce(6, sequence=1)
    owner.produce(7, sender=lan.peer.udp(SECOND_PEER))
    owner.produce(8, count=1)
    assert originator.send(request(0x10, 4, 100, 3, data=b"\x09\0")).status == 0x0C
    adapter.wait_cycles()
    assert adapter.get("echo.setpoint") == "5"
    owner.produce(5, run=False)
    adapter.wait_value("echo.online", "FALSE")
    assert ["is idle" in text for text in texts(adapter)] == [True]
    owner.produce(9)
    adapter.wait_value("echo.setpoint", 9)
    assert owner.close(Originator(lan, SECOND_PEER)).status == 0x0F
    adapter.ctl("stop")
    drain(originator.udp)
    wait_for(lambda: owner.consume()[1] == bytes(6))
    assert owner.close().status == 0
    assert owner.close()[:2] == (1, (0x107,))
    wait_message(adapter, "has closed its connection")


def test_multicast_is_shared_and_a_listener_ends_with_the_last_that_leads(lan, capture, adapter):
    first, second = Originator(lan), Originator(lan, SECOND_PEER)
    shared = {"input": MULTICAST | 8}
    assert Connection(second, **LISTEN_ONLY, **shared).reply.extended == (0x119,)
    owner = first.open(**shared)
    port, group = struct.unpack(">2xH4s8x", owner.reply.items[0x8001])
    assert (socket.inet_ntoa(group), port) == ("239.192.1.0", 2222)
    receiver = lan.peer.udp("239.192.1.0", 2222)
    join_group(receiver, "239.192.1.0")
    onlooker, listener = second.open(**INPUT_ONLY, **shared), second.open(**LISTEN_ONLY, **shared, large=True)
    assert owner.input_id == onlooker.input_id == listener.input_id
    assert Connection(second, **INPUT_ONLY, **shared, input_rpi=20000).reply.extended == (0x801,)
    listener.produce()
    owner.produce(3)
    wait_for(lambda: listener.consume(receiver)[1] == echoed(3))
    assert listener.consume(receiver)[0] + 1 == listener.consume(receiver)[0]
    owner.close()
    assert class_1_count(adapter) == 2
    onlooker.close()
    assert class_1_count(adapter) == 0
    assert "239.192.1.0" in capture.dissect("enip", "ip.dst")[0]


def test_an_owners_timeout_silences_its_multicast_but_no_other_connection(lan, adapter):
    originator = Originator(lan)
    owner = originator.open(input=MULTICAST | 8, output_rpi=5000, multiplier=0)
    originator.open(**INPUT_ONLY, input=MULTICAST | 8)
    other = originator.open(**INPUT_ONLY)
    owner.produce(1)
    wait_message(adapter, "has timed out")
    assert class_1_count(adapter) == 1
    assert originator.get(6, 1, 8) == b"\1\0" and originator.get(1, 1, 5) == b"\x24\1"
    originator.tcp.close()
    adapter.wait_cycles()
    drain(originator.udp)
    assert other.consume()[1] == bytes(6)


@pytest.mark.parametrize("path", ["2004 2401 2c64 2c65", "2004 2480 2c64 2c65 8000"])
def test_a_generic_module_may_name_any_empty_configuration(lan, adapter, path):
    owner = Originator(lan).open(path=path)
    owner.produce(4)
    wait_for(lambda: owner.consume()[1] == echoed(4))


def test_a_connection_without_outputs_lasts_as_long_as_its_session(lan, adapter):
    originator = Originator(lan)
    for path in "2004 2465", "2004 2401 2c65", "2004 2466 2cc6 2c65", "2004 2466 2c64 2c65":
        onlooker = originator.open(path=path, output=0, output_rpi=0, multiplier=0)
        onlooker.produce()
        assert onlooker.consume()[1] == bytes(6)
    owner = Originator(lan, SECOND_PEER).open()
    owner.produce(2)
    wait_for(lambda: onlooker.consume()[1] == echoed(2))
    assert class_1_count(adapter) == 5
    originator.tcp.close()
    wait_for(lambda: class_1_count(adapter) == 1)


def test_change_of_state_sends_new_inputs_at_once_and_old_ones_at_the_rpi(lan, capture, adapter):
    originator = Originator(lan)
    owner = originator.open(transport=0x11, input_rpi=10_000_000, path="5102 e8030000 2004 2466 2c64 2c65")
    assert owner.consume() == (1, bytes(6))
    for value in 1, 2, 3:
        owner.produce(value)
        assert owner.consume() == (value + 1, echoed(value))
    slow = Originator(lan, SECOND_PEER).open(**INPUT_ONLY, transport=0x11, input_rpi=2000)
    assert [slow.consume() + (slow.count,) for _ in range(3)] == [(n, echoed(3), 1) for n in (1, 2, 3)]
    originator.open(**INPUT_ONLY, input=MULTICAST | 8)
    assert Connection(originator, **INPUT_ONLY, input=MULTICAST | 8, transport=0x11).reply.extended == (0x138,)
    assert "2" in capture.dissect("enip", "enip.cpf.sai.seq")[0]


def test_the_inhibit_time_holds_changes_back(lan, adapter):
    owner = Originator(lan).open(transport=0x11, input_rpi=10_000_000, path="5102 80969800 2004 2466 2c64 2c65")
    assert owner.consume() == (1, bytes(6))
    owner.produce(1)
    adapter.wait_value("echo.setpoint", 1)
    adapter.wait_cycles()
    assert not select.select([owner.originator.udp], [], [], 0.05)[0]


def test_the_network_objects_have_revision_4(lan, capture, adapter):
    originator = Originator(lan)
    assert originator.get(0xF5, 0, 1) == originator.get(0xF6, 0, 1) == b"\4\0"
    assert originator.get(0xF5, 1, 13) == b"\x78\0" and originator.get(0xF5, 1).endswith(bytes(37) + b"\x78\0")
    assert originator.get(0xF6, 1).endswith(b"\4eth0" + originator.get(0xF6, 1, 11))
    assert [originator.send(request(0x10, 0xF5, 1, 13, data=struct.pack("<H", seconds))).status
            for seconds in (3601, 1)] == [0x09, 0]
    wait_for(lambda: is_closed(originator.tcp), "the idle connection to close")
    assert capture.dissect("enip", "cip.tcpip.encap_inactivity", "cip.elink.icapability.array_count") == [
        {"120"}, {"0"}]


def key(vendor=0, kind=0, product=0, major=0, minor=0):
    return {"path": "3404" + struct.pack("<HHHBB", vendor, kind, product, major, minor).hex() + "2004 2466 2c64 2c65"}


REFUSALS = [
    ({"multiplier": 8}, 0x108),
    ({**CLASS_3, "input": POINT_TO_POINT | 4003, "large": True}, 0x109),
    ({"input_rpi": 999}, 0x111),
    ({"output_rpi": 10000001}, 0x111),
    (key(vendor=181), 0x114),
    (key(product=2), 0x114),
    (key(kind=14), 0x115),
    (key(major=2), 0x116),
    (key(major=0x81, minor=2), 0x116),
    ({"path": "2001 2401"}, 0x117),
    (LISTEN_ONLY, 0x119),
    ({"path": "430b 2004 2466 2c64 2c65"}, 0x11B),
    ({"transport": 0x02}, 0x11C),
    ({"transport": 0x31}, 0x11D),
    ({**CLASS_3, "transport": 0x23}, 0x11E),
    ({"output": MULTICAST | 8}, 0x123),
    ({**CLASS_3, "output": 500}, 0x123),
    ({"input": 8}, 0x124),
    ({"output": 0x8000 | POINT_TO_POINT | 8}, 0x125),
    ({"path": "2004 2466 2c64 2c65 8001 0000"}, 0x126, 0),
    ({"output": POINT_TO_POINT | 4}, 0x127, 8),
    ({"input": POINT_TO_POINT | 6}, 0x128, 8),
    ({"path": "2004 2401 2c64 2c65 8001 0000"}, 0x129),
    ({"path": "2004 2466 2c65 2c65"}, 0x12A),
    ({"path": "2004 2466 2c64 2c64"}, 0x12B),
    ({"output": 0, "input": 0}, 0x132),
    ({"path": "0203 2004 2466 2c64 2c65"}, 0x311),
    ({"path": "9102 6162"}, 0x315),
]


def test_each_refusal_has_its_extended_status(lan, capture, adapter):
    originator = Originator(lan)
    for options, *extended in REFUSALS:
        refused = Connection(originator, **options)
        assert refused.reply[:3] == (1, tuple(extended), refused.triad + bytes(2)), options
    assert len(texts(adapter)) == 1
    for _ in range(31):
        originator.open(**INPUT_ONLY, input_rpi=1000000)
    assert Connection(originator, **INPUT_ONLY).reply.extended == (0x113,)
    owner = originator.open(**key(65535, 12, 1, 0x81, 1))
    assert Connection(originator, serial=owner.serial).reply.extended == (0x100,)
    assert Connection(originator).reply.extended == (0x106,)
    assert struct.unpack("<4H8x", originator.get(6, 1)) == (len(REFUSALS) + 35, 1, 1, len(REFUSALS) + 1)
    assert {int(status, 16) for status in capture.dissect("enip", "cip.cm.ext_status")[0]} >= {
        row[1] for row in REFUSALS}


def test_the_six_objects_answer_and_refuse_properly(lan, capture, adapter):
    originator = Originator(lan)
    assert struct.unpack("<7H", originator.get(2, 1, 1)) == (6, 1, 2, 4, 6, 0xF5, 0xF6)
    for each in 1, 2, 6, 0xF5, 0xF6:
        assert originator.get(each, 0)[:2] == originator.get(each, 0, 1)
        assert originator.get(each, 1).startswith(originator.get(each, 1, 1))
    assert struct.unpack("<5H", originator.get(2, 0)) == (1, 0, 0, 7, 3)
    assert [originator.get(4, instance, 4)[0] for instance in (100, 101, 102)] == [2, 6, 0]
    mac = re.search(r"link/ether (\S+)", lan.plc.ip("link show eth0"))[1]
    for cip, status in [
        (request(0x0E, 0x70, 1, 1), 0x05), (request(0x0E, 1, 2, 1), 0x05), (request(0x0E, 0xF6, 1, 4), 0x14),
        (request(0x0E, 4, 100, 1), 0x14), (request(0x10, 0xF5, 1, 6, data=bytes(2)), 0x0E), (request(0x4B, 1, 1), 0x08),
        (request(0x10, 4, 101, 3, data=bytes(6)), 0x0E), (request(0x10, 4, 100, 3, data=bytes(1)), 0x13),
        (request(0x10, 4, 100, 3, data=bytes(3)), 0x15), (request(0x05, 1, 1, data=b"\2"), 0x20),
        (b"\x0e\x02\x91\x02ab", 0x04), (request(0x10, 6, 1, 8, data=bytes(2)), 0),
    ]:
        assert originator.send(cip).status == status, cip.hex()
    name = request(0x0E, 1, 1, 7)
    assert originator.send(request(0x52, 6, 1, data=b"\x0a\x05\x08\0" + name + b"\1\0\1\0")).data == b"\5pss4k"
    both = originator.send(request(0x0A, 2, 1, data=struct.pack("<3H", 2, 6, 14) + name + request(0x0E, 1, 1, 99)))
    assert (both.status, both.data.hex(" ", 2)) == (0x1E, "0200 0600 1000 8e00 0000 0570 7373 346b 8e00 1400")
    originator.open()
    assert originator.send(request(0x05, 1, 1, data=b"\0")).status == 0
    assert class_1_count(adapter) == 0
    wait_message(adapter, "Reset service")
    assert capture.dissect("enip", "cip.tcpip.ip_addr", "cip.tcpip.subnet_mask", "cip.tcpip.hostname",
                           "cip.elink.physical_address", "cip.elink.interface_label") == [
        {PLC}, {"255.255.255.0"}, {"plc1"}, {mac}, {"eth0"}]


def test_class_3_repeats_a_reply_keeps_to_its_size_and_times_out(lan, adapter):
    originator = Originator(lan)
    large = originator.open(**{**CLASS_3, "output": POINT_TO_POINT | 4002, "input": POINT_TO_POINT | 4002}, large=True)
    assert large.call(request(0x10, 4, 100, 3, data=b"\1\0"), 1).status == 0
    assert large.call(request(0x10, 4, 100, 3, data=b"\2\0"), 1).status == 0
    assert large.call(request(0x0E, 4, 100, 3), 2).data == b"\1\0"
    small = originator.open(**{**CLASS_3, "input": POINT_TO_POINT | 8}, output_rpi=1000, multiplier=0)
    assert small.call(request(0x01, 1, 1), 1).status == 0x11
    wait_for(lambda: originator.get(2, 1, 3) == b"\1\0")
    originator.tcp.sendall(message(0x66, session=originator.session))
    assert is_closed(originator.tcp)
    assert Originator(lan).get(2, 1, 3) == b"\0\0"


def test_encapsulation_refuses_mistakes_and_answers_broadcasts(lan, adapter):
    originator = Originator(lan)
    assert unpack_items(originator.exchange(0x04)[2])[0x100] == b"\1\0\x20\1Communications\0\0"
    for command, data, status in [(0x65, b"\1\0\0\0", 1), (0x65, b"\2\0\0\0", 0x69), (0x65, b"\1", 0x65),
                                  (0x77, b"", 1), (0x6F, bytes(7), 3)]:
        assert originator.exchange(command, data)[0] == status
    originator.session += 1
    assert originator.exchange(0x6F, bytes(16))[0] == 0x64
    originator.tcp.sendall(b"\x6f\0\xff\xff")
    assert is_closed(originator.tcp)
    wait_message(adapter, "a message has 65559 bytes")
    for address in BROADCAST, "255.255.255.255":
        originator.udp.sendto(message(0x63, context=b"\1"), (address, 44818))
        reply, sender = originator.udp.recvfrom(1024)
        assert sender == (PLC, 44818) and reply.endswith(b"\5pss4k\3")


def test_connections_and_messages_past_their_limits_are_refused(lan, daemon):
    daemon.launch(EXAMPLES / "ethernetip.yaml", prefix=[*lan.plc.prefix, *capped()])
    originator = Originator(lan)
    originator.open(input_rpi=10_000_000, output_rpi=10_000_000)
    for kind, owners in ({**INPUT_ONLY, "input_rpi": 10_000_000}, 1), (CLASS_3, 0):
        for _ in range(limit("EtherNet/IP connections of class 1, and of class 3") - owners):
            originator.open(**kind, output_rpi=10_000_000)
        assert Connection(originator, **kind).reply.extended == (0x113,)
    figure = limit("EtherNet/IP message")
    originator.tcp.sendall(struct.pack("<HH", 0x6F, figure + 1 - 24))
    wait_message(daemon, f"has {figure + 1} bytes, but the most is {figure:d}")


def test_full_assemblies_status_word_and_write_timeout(lan, daemon, tmp_path):
    settings = {"listen": "0.0.0.0", "receive": ["IWA64"] * 3 + ["IBA64", "IBA32", "IBA16", "IBA8"],
                "send": ["OWA64"] * 3 + ["OBA64", "OBA32", "OBA16", "OBA8", "OW"], "status_word": True,
                "write_timeout": "50ms"}
    project = write_project(tmp_path, {"ethernetip": settings}, "n AT %Q* : INT;", "n := 258;",
                            ["p.n -> plc1.EtherNetIP.AObj101.VirtualModule7.OutputData"])
    daemon.launch(project, prefix=lan.plc.prefix)
    originator = Originator(lan)
    assert originator.send(request(0x10, 4, 100, 3, data=bytes(504))).status == 0
    wait_message(daemon, "write_timeout")
    owner = originator.open(output=POINT_TO_POINT | 510, input=POINT_TO_POINT | 510)
    wait_for(lambda: owner.consume()[1] == bytes(504) + b"\2\1" + b"\0\1")
    daemon.ctl("force", "p.n", "3")
    wait_for(lambda: owner.consume()[1][504:] == b"\3\0" + b"\0\5")


def test_each_connection_of_the_eds_file_can_be_opened(lan, daemon, tmp_path):
    project = ROOT / "configs/ethernetip/project.yaml"
    subprocess.run([PSS4KCTL, "generate", project, "-o", tmp_path], check=True)
    entries = {name: [field.strip() for field in value.split(",")] for name, value in
               re.findall(r"(\w+) =(.*?);", (tmp_path / "conveyor1.eds").read_text(), re.DOTALL)}
    assert all(len(fields) == 21 for name, fields in entries.items() if name.startswith("Param"))
    for fields in entries["Assem100"], entries["Assem101"]:
        assert sum(int(entries[name][5]) for name in fields[7::2]) == int(fields[2]) == sum(map(int, fields[6::2])) / 8
    (tmp_path / "conveyor.st").write_text(project.with_name("conveyor.st").read_text())
    (tmp_path / "project.yaml").write_text(project.read_text().replace("listen: 127.0.0.1", f"listen: {PLC}"))
    daemon.launch(tmp_path / "project.yaml", prefix=lan.plc.prefix)
    originator = Originator(lan)
    identity = [int(entries[name][0]) for name in ("VendCode", "ProdType", "ProdCode", "MajRev", "MinRev")]
    for number, headers in (1, 6), (2, 2), (3, 2):
        fields = entries[f"Connection{number}"]
        assert len(fields) == 15
        connection = originator.open(path=key(*identity)["path"][:20] + fields[14].strip('"'),
                                     output=POINT_TO_POINT | int(fields[3]) + headers,
                                     input=POINT_TO_POINT | int(fields[6]) + 2)
        assert len(connection.consume()[1]) == 6


def test_a_session_whose_connections_have_timed_out_is_closed_when_idle(lan, daemon, tmp_path):
    section = {"listen": PLC, "idle_timeout": "1s"}
    daemon.launch(write_project(tmp_path, {"ethernetip": section}), prefix=lan.plc.prefix)

    def connect():
        with contextlib.suppress(AssertionError, ConnectionError):  # a slow start counts as idle too
            originator = Originator(lan)
            originator.open(**CLASS_3, output_rpi=1000, multiplier=0).call(request(0x0E, 1, 1, 1), 1)
            return originator

    assert is_closed(wait_for(connect).tcp)
