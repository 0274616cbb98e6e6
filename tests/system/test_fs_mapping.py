"""The matrix of permitted mappings, the enable principle, and what a project may say of the FS resource."""
import itertools
import json

import pytest
from daemons import wait_for
from offline import Folder
from plants import EXAMPLES
from safety import BUS, PARTNER, reading, tell, wait_reading, write_project

SLOTS = ["S 4DI", "F 4DI", "S 4DO", "F 4DO", "F AO"]
FS = ("source AT %Q* : SAFEBOOL; sink AT %I* : SAFEBOOL; number AT %Q* : SAFEINT;", "")
ST = ("source AT %Q* : BOOL; sink AT %I* : BOOL;", "")
SOURCES = [BUS + "0.I0.Data", BUS + "1.I0.Data", "s.source", "f.source", "plc1.Partner.StIn.0", "plc1.Partner.FsIn.0"]
SINKS = [BUS + "2.O0.Data", BUS + "3.O0.Data", "s.sink", "f.sink", "plc1.Partner.StOut.0", "plc1.Partner.FsOut.0"]
# A row for each source and a column for each sink: forbidden, permitted, or permitted but not for safety.
MATRIX = ["--*-*-",
          "--+*+*",
          "*+*-*-",
          "+*+*+*",
          "*+*-*-",
          "+*+*+*"]
OUTPUT = BUS + "3.O0.Data"


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def check(folder, *mapping, code=0, **options):
    options = {"fs": FS, "st": ST, "slots": SLOTS, "sections": {"partner": {}}, **options}
    return folder.run("check", write_project(folder.path, mapping, **options), code=code, environment=PARTNER).stderr


@pytest.mark.parametrize("row, column", itertools.product(range(6), repeat=2))
def test_each_cell_of_the_matrix(folder, row, column):
    verdict = MATRIX[row][column]
    said = check(folder, f"{SOURCES[row]} -> {SINKS[column]}", code=int(verdict == "-"))
    assert ("may not be mapped" in said, "not safety-related" in said) == (verdict == "-", verdict == "+")
    if verdict != "-":
        done = folder.run("sim", "project.yaml", "--cycles=41", "--engine=interpreter", f"--set={SOURCES[row]}=TRUE",
                          f"--print={SINKS[column]}", environment=PARTNER)
        assert done.stdout == "TRUE\n"


def test_the_type_and_not_the_resource_makes_a_variable_fs_data(folder):
    mixed = ("sink AT %I* : BOOL; source AT %Q* : BOOL; safe : SAFEBOOL;", "")
    assert "safety-related" not in check(folder, "s.source -> f.sink", "f.source -> s.sink", fs=mixed)
    assert "may not be mapped" in check(folder, "f.source -> plc1.Partner.FsOut.0", fs=mixed, code=1)


def test_a_structure_with_a_safe_member_takes_no_st_data_and_gives_no_fs_data(folder):
    options = {"before": "TYPE Both : STRUCT a : BOOL; b : SAFEBOOL; END_STRUCT; END_TYPE\n",
               "fs": ("sink AT %I* : Both; source AT %Q* : Both;", ""), "code": 1}
    assert "may not be mapped" in check(folder, "plc1.Partner.StIn -> f.sink", **options)
    assert "may not be mapped" in check(folder, "f.source -> plc1.Partner.FsOut", **options)


def test_structures_cross_between_the_resources(folder):
    types = "TYPE Pair : STRUCT a : INT; b : REAL; END_STRUCT; Other : STRUCT a : INT; b : REAL; END_STRUCT; END_TYPE\n"
    options = {"before": types, "st": ("o AT %Q* : Pair := (a := 3, b := 1.5);", "")}
    check(folder, "s.o -> f.i", fs=("i AT %I* : Pair;", ""), sections={}, **options)
    assert folder.values("project.yaml", "f.i.a", "f.i.b", cycles=21) == ["3", "1.5"]
    assert "types differ" in check(folder, "s.o -> f.i", fs=("i AT %I* : Other;", ""), code=1, **options)


@pytest.mark.parametrize("role, names, allowed", [("from", SOURCES, {2, 4}), ("enable", SOURCES, {3, 5}),
                                                  ("to", SINKS, {1})])
def test_what_may_take_part_in_an_enable(folder, role, names, allowed):
    for index, name in enumerate(names):
        mapping = {"from": "s.source", "enable": "f.source", "to": OUTPUT, role: name}
        said = check(folder, mapping, code=int(index not in allowed))
        assert ("error" in said and "enable" in said) == (index not in allowed)
        assert "safety-related" not in said and (index != 3 or "'f.source' is not mapped" not in said)


@pytest.mark.parametrize("enable, message", [("f.number", "one SAFEBOOL"), ("f.sink", "is an input"),
                                             ("f.sorce", "did you mean"), ("plc1.Partner.FsIn", "one SAFEBOOL")])
def test_a_wrong_enable_is_explained(folder, enable, message):
    assert message in check(folder, {"from": "s.source", "enable": enable, "to": OUTPUT}, code=1)


def is_enabled(daemon):
    return daemon.status()["enables"][0]["enabled"]


def test_each_value_and_validity_of_source_and_enable(daemon, folder):
    mapping = [{"from": "plc1.Partner.StIn.0", "enable": "plc1.Partner.FsIn.0", "to": OUTPUT}]
    project = write_project(folder.path, mapping, slots=SLOTS, sections={"partner": {}})
    folder.run("build", project, "-o", "image.p4k", environment=PARTNER)
    daemon.launch(folder.path / "image.p4k", env=PARTNER)
    assert reading(daemon, OUTPUT) is None and not is_enabled(daemon)
    cases = list(itertools.product(["1", "0", "invalid"], repeat=2))
    for source, enable in itertools.chain(*itertools.product(cases, repeat=2)):
        tell(daemon, "partner", f"receive StIn {source}")
        tell(daemon, "partner", f"receive FsIn {enable}")
        assert reading(daemon, OUTPUT) == ({"1": "TRUE", "0": "FALSE"}.get(source) if enable == "1" else None)
        assert is_enabled(daemon) == (enable == "1")
    assert "FS data, which can only be forced" in daemon.ctl("set", "plc1.Partner.FsIn.0", "TRUE", code=1)


def test_an_enable_covers_all_of_an_analogue_value_and_nothing_else(folder):
    check(folder, {"from": "s.level", "enable": "f.source", "to": BUS + "4.O0.Data"}, "f.other -> " + OUTPUT,
          st=("level AT %Q* : INT := -2;", ""), sections={},
          fs=("source AT %Q* : SAFEBOOL; other AT %Q* : SAFEBOOL := TRUE;", ""))
    for enable, level in (("TRUE", "-2"), ("FALSE", "0")):
        assert folder.values("project.yaml", BUS + "4.O0.Data", OUTPUT, sets=[f"f.source={enable}"]) == [level, "TRUE"]


def test_the_example_runs_unchanged(daemon, folder):
    output = BUS + "1.O0.Data"
    assert folder.run("check", EXAMPLES / "enable.yaml").stderr == ""
    daemon.launch(EXAMPLES / "enable.yaml", engine="auto")
    daemon.wait_value("drive.run", "TRUE")
    assert reading(daemon, output) is None
    daemon.ctl("set", BUS + "0.I0.Data", "TRUE")
    wait_reading(daemon, output, "TRUE")
    assert "guard.permit  enabled" in daemon.ctl("status")
    listed = " ".join(daemon.ctl("list").split())
    assert f"guard.permit BOOL output -> {output}" in listed and "output to O3.Data" in listed
    for kind, stays_enabled in (("st", True), ("fs", False)):
        daemon.ctl("stop", kind)
        assert reading(daemon, output) is None and is_enabled(daemon) == stays_enabled
        daemon.ctl("start", kind)
        wait_reading(daemon, output, "TRUE")
    daemon.ctl("set", BUS + "0.I0.Data", "FALSE")
    wait_for(lambda: not is_enabled(daemon))
    daemon.ctl("force", output, "TRUE")
    assert reading(daemon, output) is None


@pytest.mark.parametrize("old, new, message", [
    ("{cycle: 50ms, programs: {guard", "{cycle: 50ms, watchdog: 1s, programs: {guard", "watchdog of an FS task"),
    ("{cycle: 50ms, programs: {guard", "{single: guard.closed, programs: {guard", "takes no 'single'"),
    ("{cycle: 50ms, programs: {drive", "{single: guard.closed, programs: {drive", "guard"),
    ("      fs:\n", "      fs:\n        overflow: wrap\n", "always a fault"),
    ("{drive: Drive}", "{Guard: Drive}", "has a program instance 'Guard' too"),
    ("{drive: Drive}", "{drive: Drive, second: Guard}", "only the FS resource can run it"),
])
def test_mistakes_in_resources_get_one_message(folder, old, new, message):
    folder.write("enable.st", (EXAMPLES / "enable.st").read_text())
    errors = folder.errors("check", folder.write("p.yaml", (EXAMPLES / "enable.yaml").read_text().replace(old, new)))
    assert len(errors) == 1 and message in errors[0]


def test_a_name_that_both_resources_have_needs_a_prefix(folder):
    assert "write 'st:source' or 'fs:source'" in check(folder, "source -> " + OUTPUT, code=1)
    assert "safety-related" not in check(folder, "fs:source -> " + OUTPUT, "plc1.st:source -> s.sink")


def test_bare_sources_get_the_resources_that_they_need(folder):
    values = folder.values(EXAMPLES / "enable.st", "fs:permit", "st:run", sets=["Guard.closed=TRUE"])
    assert values == ["TRUE", "TRUE"]
    folder.program("n : SAFESINT := 127;", "n := n + 1;")
    assert "overflow" in folder.run("sim", "main.st", "--cycles=1", "--overflow=wrap", "--engine=interpreter",
                                    code=3).stderr


def test_the_fs_checksum_changes_with_the_fs_side_alone(folder):
    def checksum(enable="f.a", **changes):
        options = {"fs": ("a AT %Q* : SAFEBOOL; b AT %Q* : SAFEBOOL; t : TON;", "t(IN := a);"), "st": ST,
                   "slots": SLOTS, **changes}
        project = write_project(folder.path, [{"from": "s.source", "enable": enable, "to": OUTPUT}], **options)
        return json.loads(folder.run("--json", "build", project, "--engine=interpreter").stdout)["fs_checksum"]

    first = checksum()
    assert checksum(st=(ST[0] + "\n t : TOF; c : CTU; text : STRING[7];", "\nt(); c();\n"),
                    before="TYPE Mode : (on, off); END_TYPE VAR_GLOBAL g : Mode; END_VAR\n") == first
    changed = {checksum("f.b"), checksum(slots=SLOTS + ["F 2DI"]), checksum(fs_task={"cycle": "1s"}),
               checksum(fs=("a AT %Q* : SAFEBOOL; b AT %Q* : SAFEBOOL; t : TON;", "t(IN := b);"))}
    assert len(changed | {first}) == 5
