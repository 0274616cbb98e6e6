"""The connections that follow from mappings between devices, and their simulation."""
import json

import pytest

from daemons import ROOT
from offline import Folder

EXAMPLE = ROOT / "configs/examples/two-devices.yaml"


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def pair(folder, types, kind="st", before="", a=None, b=None, **keys):
    """Device a sends an output oN of each type to the input iN on device b."""
    sides = {"Source": "o{} AT %Q*", "Sink": "i{} AT %I*"}
    folder.write("main.st", before + "".join(
        f"PROGRAM {name} VAR {' '.join(f'{form.format(n)} : {each};' for n, each in enumerate(types))} END_VAR "
        "END_PROGRAM\n" for name, form in sides.items()))
    devices = {name: {"address": f"127.0.0.{2 + n}", **(extra or {}),
                      "resources": {kind: {"tasks": {"main": {"cycle": "10ms", "programs": {instance: program}}}}}}
               for n, (name, instance, program, extra) in enumerate([("a", "s", "Source", a), ("b", "k", "Sink", b)])}
    return folder.write("project.yaml", json.dumps({
        "format": 1, "sources": ["main.st"], "devices": devices,
        "mapping": [f"s.o{n} -> k.i{n}" for n in range(len(types))], **keys}, indent=1))


def has_address(folder, address):
    try:
        return bool(folder.values(".", address, cycles=0))
    except AssertionError as refusal:
        assert "has no address" in str(refusal)
        return False


def test_example_is_simulated_across_its_devices(folder):
    names = "doubled", "plc1.echo.online", "head.Modbus.Server.4xRead.4x00001"
    assert folder.values(EXAMPLE, *names, cycles=3) == ["0", "FALSE", "0"]
    sets = ["head.Modbus.Server.4xWrite.4x00100=21"]
    assert folder.values(EXAMPLE, *names, cycles=1, sets=sets) == ["0", "FALSE", "0"]
    assert folder.values(EXAMPLE, *names, cycles=2, sets=sets) == ["42", "TRUE", "42"]


def test_enable_and_its_signal_cross_devices(folder):
    line, output = ROOT / "configs/line", "drive.ModuleBus.0.O0.Data"
    assert not folder.run("check", line).stderr
    sets = ["panel.ModuleBus.0.I0.Data=TRUE", "panel.ModuleBus.1.I0.Data=TRUE"]
    assert folder.values(line, output, "motor.speed", "at_speed", cycles=99, sets=sets) == ["TRUE", "800", "TRUE"]
    assert folder.values(line, output, cycles=99, sets=[*sets, "80:panel.ModuleBus.0.I0.Data=FALSE"]) == ["FALSE"]


def test_every_kind_of_value_arrives_whole(folder):
    values = [("BOOL", "TRUE"), ("LREAL", "-1.5"), ("BOOL", "FALSE"), ("STRING[5]", "'hello'"), ("SINT", "-3"),
              ("ARRAY[0..2] OF BOOL", "[TRUE, FALSE, TRUE]"), ("TIME", "T#1s5ms"), ("BOOL", "TRUE"),
              ("WSTRING[3]", '"äö"'), ("Mixed", "(f := TRUE, n := 70000, g := TRUE)")]
    pair(folder, [each for each, _ in values], before="TYPE Mixed : STRUCT f : BOOL; n : DINT; g : BOOL; END_STRUCT "
         "END_TYPE\n")
    sets = [f"s.o{n}={literal}" for n, (_, literal) in enumerate(values)]
    assert folder.values(".", *(f"k.i{n}" for n in range(len(values))), cycles=2, sets=sets) == [
        literal for _, literal in values]


@pytest.mark.parametrize("kind, byte, limit", [("st", "BYTE", 246), ("fs", "SAFEBYTE", 115)])
def test_connection_is_filled_and_values_are_never_split(folder, kind, byte, limit):
    name = f"a.RTFN.b.Send.{kind}"
    pair(folder, [f"ARRAY[2..{limit}] OF {byte}", byte], kind)
    assert not folder.run("check", ".").stderr
    assert has_address(folder, f"{name}1.Byte[{limit - 1}]") and not has_address(folder, f"{name}2.Byte[0]")
    pair(folder, [f"ARRAY[2..{limit}] OF {byte}", f"ARRAY[1..2] OF {byte}"], kind)
    assert "a consistency range is split" in folder.run("check", ".").stderr
    assert has_address(folder, f"{name}2.Byte[1]") and not has_address(folder, f"{name}1.Byte[{limit - 1}]")
    pair(folder, [f"ARRAY[0..{limit}] OF {byte}"], kind)
    assert f"takes {limit + 1} bytes" in folder.errors("check", ".")[0]


def test_value_with_two_sinks_is_sent_once(folder):
    pair(folder, ["INT", "INT"], mapping=["s.o0 -> k.i0", "S.O0 -> k.i1"])
    assert folder.values(".", "i0", "i1", cycles=2, sets=["o0=7"]) == ["7", "7"]
    assert not has_address(folder, "a.RTFN.b.Send.ST1.Byte[2]")


def test_devices_without_resources_map_between_their_sections(folder):
    server = {"listen": "127.0.0.1:15020", "4xWrite": {"start": 0, "length": 2}, "4xRead": {"start": 9, "length": 2}}
    devices = {name: {"address": address, "sections": {"modbus": {"server": server}}}
               for name, address in (("a", "::1"), ("b", "fd00::2"))}
    folder.write("project.yaml", json.dumps({"format": 1, "devices": devices, "mapping": [
        {"from": "a.Modbus.Server.4xWrite.4x0", "to": "b.Modbus.Server.4xRead.4x9", "type": "DINT", "order": "cdab"}]}))
    sets = ["a.Modbus.Server.4xWrite.4x0=1", "a.Modbus.Server.4xWrite.4x1=2"]
    assert folder.values(".", "b.Modbus.Server.4xRead.4x9", "b.Modbus.Server.4xRead.4x10", sets=sets) == ["2", "1"]


@pytest.mark.parametrize("keys, message", [
    ({"b": {"address": "plc.example"}}, "numeric address"),
    ({"b": {"address": "127.0.0.3:4"}}, "without a port"),
    ({"b": {"address": "127.0.0.2"}}, "the same address"),
    ({"b": {"address": "::1"}}, "both be IPv4"),
    ({"a": {"rtfn": {"second_address": "127.0.0.2"}}}, "an address of its own"),
    ({"rtfn": {"timout": "1s"}}, "did you mean 'timeout'"),
    ({"rtfn": {"timeout": "33ms"}}, "needs 58ms"),
    ({"rtfn": {"timeout": "1s", "cycle": "500ms"}}, "even on a good network"),
    ({"rtfn": {"key": "short"}}, "at least 16"),
    ({"rtfn": {"key": "0123456789abcdef", "key_file": "key"}}, "not both"),
    ({"rtfn": {"hold": "always"}}, "'forever'"),
])
def test_wrong_settings_are_refused_at_their_line(folder, keys, message):
    errors = folder.errors("check", pair(folder, ["INT"], **keys))
    assert len(errors) == 1 and message in errors[0] and errors[0].startswith("project.yaml:")


def test_timeout_that_one_lost_frame_exceeds_is_an_error_for_fs_only(folder):
    assert "warning: with this timeout" in folder.run("check", pair(folder, ["INT"], rtfn={"timeout": "57ms"})).stderr
    assert "one frame is lost" in folder.errors("check", pair(folder, ["SAFEINT"], "fs", rtfn={"timeout": "57ms"}))[0]
    assert not folder.run("check", pair(folder, ["SAFEINT"], "fs", rtfn={"timeout": "58ms"})).stderr


def test_simulation_names_the_device_where_it_matters(folder):
    folder.program("n : INT; d : INT := 1;", "n := n + 1 / d;")
    folder.write("project.yaml", "format: 1\nsources: main.st\ndevices:\n" + "".join(
        f"  {name}: {{resources: {{st: {{tasks: {{t: {{cycle: {cycle}, programs: {{p: Main}}}}}}}}}}}}\n"
        for name, cycle in (("a", "10ms"), ("b", "30ms"))))
    assert folder.values(".", "a.p.n", "b.n", cycles=6, options=["--trace", "some.csv"]) == ["6", "2"]
    folder.values(".", options=["--trace", "all.csv"])
    assert (folder.path / "all.csv").read_text().startswith("cycle,time_ms,a.p.n,a.p.d,b.p.n,b.p.d\n")
    assert "write 'a.p.n'" in folder.errors("sim", ".", "--cycles", 1, "--print", "p.n")[0]
    assert "device b, task t, cycle 3" in folder.run("sim", ".", "--cycles", 9, "--set", "1:b.d=0", "--engine",
                                                     "interpreter", code=3).stderr
