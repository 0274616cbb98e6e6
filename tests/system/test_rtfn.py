"""Daemons that are connected by RTFN, in network namespaces."""
import hashlib
import hmac
import json
import re
import signal
import struct
import subprocess
import zlib

import pytest

from daemons import BUILD, PATIENCE, PSS4KCTL, ROOT, wait_for
from lan import PEER, PLC
from safety import reading, wait_reading

EXAMPLE = ROOT / "configs/examples/two-devices.yaml"
KEY = "correct horse battery staple"
FS_INPUT, ST_INPUT = "a.ModuleBus.0.I0.Data", "a.ModuleBus.1.I0.Data"
FS_OUTPUT, ST_OUTPUT = "b.ModuleBus.0.O0.Data", "b.ModuleBus.1.O0.Data"
SOURCE = """
PROGRAM Pass VAR i AT %I* : INT; o AT %Q* : INT; gaps : INT; was : BOOL; END_VAR
o := i; IF was AND NOT VALID(i) THEN gaps := gaps + 1; END_IF; was := VALID(i); END_PROGRAM
PROGRAM Guard VAR i AT %I* : SAFEBOOL; o AT %Q* : SAFEBOOL; END_VAR o := i; END_PROGRAM
"""
FS_DATA = "b.RTFN.a.Receive.FS1.Byte[0].0"


class Plant:
    """Device a has inputs only, and sends them to b. The FS task is slow, since its cycle is its watchdog."""

    def __init__(self, lan, new_daemon, folder):
        self.lan, self.folder, self.a, self.b = lan, folder, new_daemon(), new_daemon()

    def write(self, name="project.yaml", a=None, b=None, source=ST_INPUT, **rtfn):
        bus = {"a": ["F 4DI", "S 2AI"], "b": ["F 4DO", "S 2AO"]}
        devices = {device: {"address": address, "rtfn": keys or {},
                            "sections": {"modulebus": {"driver": "simulated", "slots": bus[device]}}}
                   for device, address, keys in (("a", PLC, a), ("b", PEER, b))}
        devices["b"]["resources"] = {"st": {"tasks": {"main": {"cycle": "10ms", "watchdog": "30s",
                                                               "programs": {"p": "Pass"}}}},
                                     "fs": {"tasks": {"safe": {"cycle": "2s", "programs": {"g": "Guard"}}}}}
        (self.folder / "main.st").write_text(SOURCE)
        (self.folder / name).write_text(json.dumps({
            "format": 1, "project": "plant", "sources": "main.st", "devices": devices,
            "rtfn": {"cycle": "10ms", "timeout": "60s", **rtfn},
            "mapping": [f"{FS_INPUT} -> g.i", f"g.o -> {FS_OUTPUT}", f"{source} -> p.i", f"p.o -> {ST_OUTPUT}"]}))
        return self.folder / name

    def launch_a(self, project):
        self.a.launch(project, "--device", "a", prefix=self.lan.plc.prefix)
        self.a.set(FS_INPUT, "TRUE")
        self.a.set(ST_INPUT, 7)

    def launch_b(self, project):
        self.b.launch(project, "--device", "b", prefix=self.lan.peer.prefix)

    def run(self, **keys):
        project = self.write(**keys)
        self.launch_b(project)
        self.launch_a(project)
        wait_reading(self.b, FS_DATA, "TRUE")
        wait_reading(self.b, "p.i", "7")


@pytest.fixture
def plant(lan, new_daemon, tmp_path):
    return Plant(lan, new_daemon, tmp_path)


def links(daemon):
    return {link["name"]: link for link in daemon.status()["sections"]["rtfn"]["links"]}


def texts(daemon):
    return " ".join(message["text"] for message in daemon.diag())


def counters(daemon, name):
    line = next(line for line in daemon.ctl("section", "rtfn", "statistics").splitlines() if line.startswith(name))
    return {key: int(value) for key, value in re.findall(r"(\w+)=(\d+)", line)}


def test_example_runs_unchanged_and_waits_for_its_partner_without_an_error(lan, new_daemon):
    head = new_daemon().launch(EXAMPLE, "--device", "head", prefix=lan.plc.prefix)
    wait_for(lambda: links(head)["plc1.Send.ST1"]["sent"] > 70)
    assert {link["state"] for link in links(head).values()} == {"waiting"} and not head.diag()
    new_daemon().launch(EXAMPLE, "--device", "plc1", prefix=lan.plc.prefix)
    mbpoll = "mbpoll", "-1", "-o", 10, "-p", 15020, "-0", "-t"
    lan.plc.run(*mbpoll, 4, "-r", 100, "127.0.0.2", 30000)
    wait_for(lambda: "60000" in lan.plc.run(*mbpoll, "4:int", "-B", "-r", 0, "127.0.0.2"))


def test_after_a_partition_st_resumes_and_fs_needs_a_reset(plant):
    plant.run(timeout="3s")
    plant.lan.plc.ip("link set eth0 down")
    wait_reading(plant.b, FS_DATA, None)
    wait_reading(plant.b, "p.i", None)
    plant.lan.plc.ip("link set eth0 up")
    wait_reading(plant.b, "p.i", "7")
    wait_for(lambda: "the partner needs a reset" in links(plant.a)["b.Send.FS1"]["detail"])
    leds = plant.b.status()["leds"]
    assert reading(plant.b, FS_DATA) is None and (leds["FS SNp"], leds["ST SNp"]) == ("flashing green", "green")
    assert "FS connection from 'a' lost" in texts(plant.b) and "ST connection" not in texts(plant.b)
    plant.b.ctl("reset", "--warm")
    wait_reading(plant.b, FS_OUTPUT, "TRUE")
    wait_for(lambda: "lost" not in texts(plant.a) + texts(plant.b))


def test_reset_of_the_sender_within_the_timeout_needs_none_at_the_receiver(plant):
    plant.run()
    plant.a.ctl("reset", "--warm")
    plant.a.set(FS_INPUT, "FALSE")
    wait_reading(plant.b, FS_DATA, "FALSE")
    plant.a.ctl("section", "modulebus", "inject", "1.I0", "input")
    wait_reading(plant.b, "p.i", None)
    plant.a.terminate()
    wait_reading(plant.b, FS_DATA, None)
    assert links(plant.b)["a.Receive.FS1"]["state"] == "up"


def test_st_data_is_held_but_invalid_and_fs_data_is_not_held(plant):
    plant.run(b={"hold": "forever"}, timeout="3s")
    plant.a.kill()
    wait_reading(plant.b, FS_DATA, None)
    plant.b.wait_value("p.was", "FALSE")
    assert plant.b.get("p.i", ST_OUTPUT) == ["7", "7"]


def test_held_value_stays_in_st_outputs_but_not_in_fs_outputs(lan, new_daemon, tmp_path):
    """Over IPv6, with a device that binds another endpoint than its address."""
    server = {"listen": "127.0.0.1:15020", "4xWrite": {"start": 0, "length": 1}}
    bus = {"driver": "simulated", "slots": ["S 2AO", "F 2AO"]}
    outputs = [f"b.ModuleBus.{slot}.O0.Data" for slot in (0, 1)]
    (tmp_path / "project.yaml").write_text(json.dumps({
        "format": 1, "rtfn": {"hold": "forever", "timeout": "60s"},
        "devices": {"a": {"address": "::1", "rtfn": {"listen": "[::]:40000"},
                          "sections": {"modbus": {"server": server}}},
                    "b": {"address": "::1", "rtfn": {"port": 40001}, "sections": {"modulebus": bus}}},
        "mapping": [f"a.Modbus.Server.4xWrite.4x0 -> {output}" for output in outputs]}))
    a, b = (new_daemon().launch(tmp_path, "--device", name, prefix=lan.plc.prefix) for name in "ab")
    a.set("a.Modbus.Server.4xWrite.4x0", 9)
    wait_for(lambda: b.get(*outputs) == ["9", "9"])
    a.terminate()
    wait_reading(b, outputs[1], None)
    assert b.get(outputs[0]) == "9"


def test_built_image_runs_and_its_connections_outlast_an_online_change(plant):
    project = plant.write()
    plant.launch_a(project)
    plant.b.launch(prefix=plant.lan.peer.prefix).ctl("download", project, "--device", "b")
    wait_reading(plant.b, ST_OUTPUT, "7")
    wait_reading(plant.b, FS_DATA, "TRUE")
    (plant.folder / "main.st").write_text(SOURCE.replace("o := i; IF", "o := i + 1; IF"))
    plant.b.ctl("download", project, "--device", "b", "--online")
    wait_reading(plant.b, ST_OUTPUT, "8")
    assert plant.b.get("p.gaps") == "0" and reading(plant.b, FS_DATA) == "TRUE"


def test_second_path_takes_over_without_a_gap(plant):
    lan = plant.lan
    lan.plc.ip(f"link add eth1 type veth peer name eth1 netns {lan.peer.keeper.pid}", "link set eth1 up")
    lan.peer.ip("address add 198.51.100.2/24 dev eth1", "link set eth1 up")
    plant.run(a={"second_address": "198.51.100.1"}, b={"second_address": "198.51.100.2"}, timeout="3s")
    wait_for(lambda: "path from 198.51.100.1" in texts(plant.b))
    lan.plc.ip("address add 198.51.100.1/24 dev eth1")
    wait_for(lambda: "path" not in texts(plant.b))
    lan.plc.ip("link set eth0 down")
    wait_for(lambda: f"path from {PLC}" in texts(plant.b))
    assert reading(plant.b, FS_DATA) == "TRUE" and plant.b.get("p.gaps") == "0"
    seen = counters(plant.b, "a.Receive.FS1")
    assert seen["connects"] == 1 and seen["first_on_path1"] and seen["first_on_path2"] and not seen["lost"]


def test_other_layout_is_named_and_its_data_is_not_used(plant):
    plant.launch_a(plant.write("other.yaml", source="a.ModuleBus.1.I1.Data"))
    plant.launch_b(plant.write())
    wait_for(lambda: "different layout" in texts(plant.a) and "different layout" in texts(plant.b))
    wait_reading(plant.b, FS_DATA, "TRUE")
    assert reading(plant.b, "p.i") is None


def test_only_the_same_key_is_accepted(plant):
    project = plant.write(key_file="secret")
    assert "key_file" in plant.b.refusal(project, "--device", "b", prefix=plant.lan.peer.prefix)
    (plant.folder / "secret").write_text(f"{KEY}\r\n", encoding="utf-16")
    plant.launch_b(project)
    for keys in {}, {"key": KEY + "!"}:
        plant.launch_a(plant.write("other.yaml", **keys))
        plant.b.ctl("section", "rtfn", "clear")
        wait_for(lambda: counters(plant.b, "strays")["wrong_key"] > 10)
        assert "same project key" in texts(plant.b) and reading(plant.b, "p.i") is None
        plant.a.terminate()
    plant.launch_a(plant.write("other.yaml", key=KEY))
    wait_reading(plant.b, "p.i", "7")


def test_sender_written_from_the_documented_format_is_understood(plant):
    def number(name):
        return int.from_bytes(hashlib.sha256(name.encode()).digest()[:4], "big")

    def seal(body):
        body += hmac.digest(KEY.encode(), body, "sha256")[:16]
        return body + struct.pack(">I", zlib.crc32(body))

    header = struct.Struct(">4s4B3I3H5Q")
    sender = plant.lan.plc.udp(PLC, 40000)
    plant.launch_b(plant.write(key=KEY))
    while (poll := sender.recv(1024))[6] & 1:
        pass
    assert poll == seal(poll[:66])
    *start, layout, session, _, _, stamp = header.unpack(poll[:66])
    assert start == [b"P4KN", 1, 2, 2, 0, number("plant"), number("b"), number("a"), 1, 2, 1]
    frame = seal(header.pack(b"P4KN", 1, 1, 2, 1, number("plant"), number("a"), number("b"), 1, 2, 1, layout, 5, 1,
                             session, stamp) + b"\x12\x34\x01")
    for datagram in frame, frame, poll, b"", frame + bytes(1000):
        sender.sendto(datagram, (PEER, 40000))
    wait_reading(plant.b, "p.i", str(0x1234))
    wait_for(lambda: counters(plant.b, "strays")["corrupt"] == 2)
    assert counters(plant.b, "a.Receive.ST1")["repeated"] == counters(plant.b, "strays")["reflected"] == 1


def test_dissector_reads_real_frames_and_marks_damaged_ones(plant, capture):
    plant.run(key=KEY, port=40123)
    capture.stop()
    good = next(record for record in capture.records if record[-23:-20] == b"\x00\x07\x01")
    cut = struct.pack("<IIII", 0, 0, len(good) - 26, len(good) - 16) + good[16:-10]
    capture.path.write_bytes(b"".join([*capture.records, good[:-1] + bytes([good[-1] ^ 1]), cut]))
    fields = "type", "failsafe", "size", "data", "valid", "bad_checksum", "malformed"
    command = ["tshark", "-n", "-X", f"lua_script:{ROOT}/plugins/rtfn/pss4k-rtfn.lua", "-r", capture.path, "-Y",
               "udp.port == 40123 && !icmp", "-T", "fields", "-E", "separator=,", "-e", "_ws.lua.error",
               *(f"-epss4k_rtfn.{field}" for field in fields)]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=4 * PATIENCE)
    *rows, damaged, short = done.stdout.replace("True", "1").replace("False", "0").splitlines()
    assert {",1,0,2,0007,01,,", ",1,1,1,01,01,,", ",2,0,2,,,,", ",2,1,1,,,,"} <= set(rows)
    assert all(re.fullmatch(r",[12],.*,,", row) for row in rows)
    assert (damaged, short) == (",1,0,2,0007,01,1,", ",1,0,2,,,,1")


def test_seventy_connections_of_each_kind_run_at_once(lan, new_daemon, tmp_path):
    kinds = {"st": "ARRAY[0..245] OF BYTE", "fs": "ARRAY[0..114] OF SAFEBYTE"}
    (tmp_path / "main.st").write_text("".join(
        f"PROGRAM {kind}_main VAR " + "".join(f"i{n} AT %I* : {each}; o{n} AT %Q* : {each};\n" for n in range(70)) +
        "END_VAR o69[100] := 69; END_PROGRAM\n" for kind, each in kinds.items()))
    resources = {kind: {"tasks": {kind: {"cycle": "2s", "programs": {f"{kind}p": f"{kind}_main"}}}} for kind in kinds}
    (tmp_path / "project.yaml").write_text(json.dumps({
        "format": 1, "sources": "main.st", "rtfn": {"timeout": "60s"},
        "devices": {"a": {"address": "127.0.0.2", "resources": resources},
                    "b": {"address": "127.0.0.3", "resources": resources}},
        "mapping": [f"{one}.{kind}p.o{n} -> {other}.{kind}p.i{n}" for one, other in ("ab", "ba") for kind in kinds
                    for n in range(70)]}))
    for daemon in [new_daemon().launch(tmp_path, "--device", name, prefix=lan.plc.prefix) for name in "ab"]:
        wait_for(lambda: [link["state"] for link in links(daemon).values()] == ["up"] * 280)
        wait_for(lambda: daemon.get("stp.i69[100]", "fsp.i69[100]") == ["16#45", "16#45"])


def test_one_command_starts_the_three_devices_of_the_example(lan):
    demo = lan.plc.start("env", f"PSS4K_BUILD={BUILD}", "CC=false", ROOT / "scripts/demo-line")
    try:
        socket = next(line for line in demo.stdout if line.endswith("control status\n")).split()[-2]
        wait_for(lambda: lan.plc.run(PSS4KCTL, "--socket", socket, "get", "belt.at_speed") == "TRUE\n")
    finally:
        demo.send_signal(signal.SIGTERM)
    assert demo.wait(PATIENCE) == 0
