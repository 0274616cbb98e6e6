"""Values follow edits of their types. PSS4K_SEEDS=1-1000 runs more of the random edits."""
import json
import os
import random
import shutil

import pytest

from daemons import ROOT
from projects import task, write_project
from random_types import LOST, Enumeration, edit, leaves, program, random_type

FIRST_SEED, LAST_SEED = map(int, os.environ.get("PSS4K_SEEDS", "1-12").split("-"))
WAYS = ["download", "online", "start"]
FORMAT_1 = ROOT / "tests/fixtures/state-1"


def write(folder, name, source):
    return write_project(folder, source, {"main": task("20ms", p="P")}, name=name)


def begin(daemon, project, way):
    if way == "start":
        daemon.launch(project)
    else:
        daemon.launch().ctl("download", project)


def change(daemon, project, way):
    """Returns the answer; a start gives none."""
    if way != "start":
        return json.loads(daemon.ctl("--json", "download", project, *["--online"] * (way == "online")))
    daemon.terminate()
    daemon.launch(project)
    return None


def read(daemon, kinds, prefix="p."):
    values = daemon.api("get", names=[prefix + path for path in kinds])["values"]
    return {path: kind.parse(value["value"]) for (path, kind), value in zip(kinds.items(), values)}


def is_named(path, lost):
    return any(f"p.{path}" == name or f"p.{path}".startswith((name + ".", name + "[")) for name in lost)


@pytest.mark.parametrize("seed", range(FIRST_SEED, LAST_SEED + 1))
def test_random_edits_keep_every_value_that_fits(daemon, tmp_path, seed):
    chance, way = random.Random(seed), WAYS[seed % len(WAYS)]
    old = {f"v{number}": random_type(chance) for number in range(20)}
    new = {name: edit(chance, kind) for name, kind in old.items()}
    old_leaves, new_leaves = ({path: leaf for name, kind in variables.items()
                               for path, leaf in leaves(name, kind).items()} for variables in (old, new))
    values = {path: kind.pick(chance) for path, kind in old_leaves.items()}
    begin(daemon, write(tmp_path, "old", program("Old", old)), way)
    daemon.api("stop")
    for path, value in values.items():
        daemon.set(f"p.{path}", old_leaves[path].literal(value))
    daemon.api("start")

    answer = change(daemon, write(tmp_path, "new", program("New", new)), way)
    taken = {path: new_leaves[path].take(old_leaves[path], value) if path in new_leaves else LOST
             for path, value in values.items()}
    initial = read(daemon, new_leaves, "p.New_")
    assert read(daemon, new_leaves) == {**initial, **{path: kept for path, kept in taken.items() if kept is not LOST}}
    if way == "start":
        return
    lost = [path for path, kept in taken.items() if kept is LOST or kept != values[path] and not any(
        isinstance(kinds[path], Enumeration) for kinds in (old_leaves, new_leaves))]
    named = [name for name in answer["retained_lost"] if name.startswith("p.v")]
    assert [path for path in lost if not is_named(path, named)] == []
    assert [name for name in named if not any(is_named(path, [name]) for path in lost)] == []
    daemon.api("rollback", online=way == "online")
    assert read(daemon, old_leaves) == values


EDITS = [
    # old type, its value, new type, the value there, the cause of a loss
    ("INT", "42", "DINT", "42", None),
    ("DINT", "70000", "INT := 5", "5", "70000 does not fit INT"),
    ("LREAL", "0.1", "REAL", "0.1", "0.1 is rounded to REAL"),
    ("TIME", "T#5s", "LTIME", "LTIME#5s", None),
    ("DATE", "D#2026-03-01", "DT", "DT#2026-03-01-00:00:00", None),
    ("DT", "DT#2026-03-01-10:00:00", "DATE", "D#1970-01-01", "does not fit DATE"),
    ("TIME", "T#5s", "DINT", "0", "its type changes from TIME to DINT"),
    ("CHAR", "'ü'", "WSTRING", '"ü"', None),
    ("STRING[9]", "'abcd'", "STRING[3]", "''", "'abcd' does not fit STRING[3]"),
    ("ARRAY[1..3] OF INT", "[1, 2, 3]", "ARRAY[0..2] OF INT", "[0, 1, 2]", "1 of its elements fall outside"),
    ("ARRAY[1..2, 1..2] OF INT", "[1, 2, 3, 4]", "ARRAY[1..2, 1..3] OF REAL", "[1.0, 2.0, 0.0, 3.0, 4.0, 0.0]", None),
    ("ARRAY[1..2] OF INT", "[300, 2]", "ARRAY[1..2] OF SINT", "[0, 2]", "[1]: 300 does not fit SINT"),
    ("Narrow", "(word := 16#0102)", "Wide", "(word := 16#00000102)", None),
]
UNIONS = """TYPE Narrow : UNION word : WORD; low : BYTE; END_UNION;
                 Wide : UNION word : DWORD; low : BYTE; END_UNION; END_TYPE"""


@pytest.mark.parametrize("way", WAYS)
def test_each_kind_of_edit_keeps_the_value_or_names_the_cause(daemon, tmp_path, way):
    old, new = (write(tmp_path, f"column{column}", UNIONS + " PROGRAM P VAR RETAIN " + " ".join(
        f"v{number} : {row[column]};" for number, row in enumerate(EDITS)) + " END_VAR END_PROGRAM")
        for column in (0, 2))
    begin(daemon, old, way)
    for number, row in enumerate(EDITS):
        daemon.set(f"v{number}", row[1])
    answer = change(daemon, new, way)
    assert daemon.get(*(f"v{number}" for number in range(len(EDITS)))) == [row[3] for row in EDITS]
    copy, = daemon.api("retain_copies")["copies"]
    assert any(copy["name"] in entry["text"] and "70000 does not fit" in entry["text"] for entry in daemon.log())
    if answer:
        causes = {loss["path"]: loss["cause"] for loss in answer["retained_losses"]}
        expected = {f"p.v{number}": row[4] for number, row in enumerate(EDITS) if row[4]}
        assert list(causes) == list(expected) and all(expected[path] in causes[path] for path in causes), causes
        assert answer["retained_copies"] == [copy["name"]]


RUNNING = """FUNCTION_BLOCK Motor VAR hours : INT; delay : TON; END_VAR
  delay(IN := TRUE, PT := T#1h); END_FUNCTION_BLOCK
TYPE Row : STRUCT a, b : INT; END_STRUCT; END_TYPE
PROGRAM P
  VAR motor : Motor; timer : TON; count : CTU; small, large : DINT; rows : ARRAY[1..3] OF Row; seen : DINT;
    member, number : REF_TO INT; row : REF_TO Row; n : INT; END_VAR
  IF FIRST_CYCLE() THEN member := REF(rows[2].b); row := REF(rows[3]); number := REF(n); END_IF;
  motor(); timer(IN := TRUE, PT := T#1h); count(CU := TRUE);
  seen := member^ + row^.a + number^;
END_PROGRAM"""


def test_running_values_and_references_follow_an_online_change(daemon, tmp_path):
    daemon.launch(write(tmp_path, "old", RUNNING))
    values = {"motor.hours": 9, "small": 1, "large": 70000, "rows[2].b": 100, "rows[3].a": 20, "n": 3}
    for name, value in values.items():
        daemon.set(name, value)
    daemon.wait_value("seen", 123)
    daemon.api("stop")
    elapsed = daemon.get("motor.delay.ET")
    new = write(tmp_path, "new", RUNNING.replace("Motor", "Drive").replace(" INT;", " DINT;")
                .replace("large : DINT", "large : INT").replace("a, b", "c, b, a").replace("1..3", "0..5")
                .replace("timer : TON", "timer : TOF").replace("CTU", "CTU_DINT"))
    for options in ["--dry-run"], []:
        plan = json.loads(daemon.ctl("--json", "download", "--online", new, *options))["variables"]
        assert {"p.small", "p.rows", "p.motor.hours"} <= set(plan["kept"])
        assert {"p.large", "p.timer.ET"} <= set(plan["initialised"])
    assert daemon.get("motor.delay.ET", "timer.ET", "count.CV", "motor.hours", "small", "large") == [
        elapsed, "T#0s", "1", "9", "1", "0"]
    daemon.set("rows[2].b", 400)
    daemon.api("step")
    assert daemon.get("seen", "count.CV") == ["423", "1"]


def edited_fixture(folder):
    source = (FORMAT_1 / "source.st").read_text()
    for old, new in [("(Idle, Busy)", "(Off, Busy := 7, Idle)"), ("x : REAL; y : INT", "y, z : DINT; x : LREAL"),
                     ("[12]", "[30]"), ("[1..2]", "[1..3]"), ("(0..9)", "(0..99)"), ("WORD", "DWORD"),
                     ("count : LINT", "count : LREAL")]:
        source = source.replace(old, new)
    return write(folder, "edited", source)


@pytest.mark.parametrize("stored", ["project.p4k", "previous.p4k"])
def test_values_of_format_1_take_their_types_from_a_stored_project(daemon, tmp_path, stored):
    daemon.state.mkdir()
    shutil.copy(FORMAT_1 / "retain.st", daemon.state)
    shutil.copy(FORMAT_1 / "project.p4k", daemon.state / stored)
    daemon.launch(edited_fixture(tmp_path))
    assert daemon.get("count", "name", "mode", "points[2]", "digit", "shared") == [
        "-123456789012.0", "'Grüße'", "Busy", "(y := 4, z := 0, x := -3.0)", "7", "16#0000BEEF"]
    daemon.terminate()
    assert (daemon.state / "retain.st").read_bytes().startswith(b"P4KRETN\n\2")
    assert not list(daemon.state.glob("retain-*"))


def test_values_of_format_1_without_a_project_keep_elementary_types_and_a_copy_of_the_rest(daemon, tmp_path):
    daemon.state.mkdir()
    shutil.copy(FORMAT_1 / "retain.st", daemon.state)
    daemon.launch(edited_fixture(tmp_path))
    assert daemon.get("count", "name", "shared", "digit") == ["-123456789012.0", "'Grüße'", "16#0000BEEF", "0"]
    assert any("p.mode (its type has changed" in entry["text"] for entry in daemon.log())
    daemon.ctl("download", FORMAT_1 / "source.yaml")
    assert daemon.http("POST", "/api/v1/retain_restore?name=" + min(
        copy["name"] for copy in daemon.api("retain_copies")["copies"]))[0] == 200
    assert daemon.get("mode", "digit", "points[2].y") == ["Busy", "7", "4"]
