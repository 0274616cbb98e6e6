"""FS blocks and where they may run, seals, and the process messages that variables declare."""
import pathlib
import re
import subprocess

import pytest

from daemons import BUILD, wait_for

PROJECT = """\
format: 1
sources: ['*.st']
devices:
  plc1:
    resources:
{}"""


def write_project(folder, source, **programs):
    (folder / "source.st").write_text(source)
    (folder / "project.yaml").write_text(PROJECT.format("".join(
        f"      {resource}: {{tasks: {{{resource}_task: {{cycle: 20ms, watchdog: 20ms, programs: [{program}]}}}}}}\n"
        for resource, program in programs.items())))
    return folder / "project.yaml"


def ctl(*words):
    return subprocess.run([BUILD / "src/pss4kctl/pss4kctl", *words], capture_output=True, text=True)


def check(folder, source, **programs):
    return ctl("check", write_project(folder, source, **programs))


FS_PROGRAMS = {
    "variable": "PROGRAM P VAR x : SAFEINT; END_VAR END_PROGRAM",
    "part_of_a_structure": "TYPE S : STRUCT a : INT; b : ARRAY[0..1] OF SAFEBOOL; END_STRUCT END_TYPE "
                           "PROGRAM P VAR x : S; END_VAR END_PROGRAM",
    "instance": "FUNCTION_BLOCK B VAR x : SAFEBOOL; END_VAR END_FUNCTION_BLOCK "
                "PROGRAM P VAR b : B; END_VAR END_PROGRAM",
    "call": "FUNCTION F : SAFEBOOL END_FUNCTION FUNCTION G : BOOL G := F(); END_FUNCTION PROGRAM P G(); END_PROGRAM",
    "global": "VAR_GLOBAL g : SAFEBOOL; END_VAR PROGRAM P g := TRUE; END_PROGRAM",
    "library_block": "PROGRAM P VAR b : FS_ESTOP; END_VAR END_PROGRAM",
}


@pytest.mark.parametrize("name", FS_PROGRAMS)
def test_fs_block_runs_on_the_fs_resource_only(tmp_path, name):
    refused = check(tmp_path, FS_PROGRAMS[name], st="P")
    assert refused.returncode == 1 and "P is an FS block" in refused.stderr
    accepted = check(tmp_path, FS_PROGRAMS[name], fs="P")
    assert accepted.returncode == 0 and "mixed" not in accepted.stderr, accepted.stderr


def test_st_block_runs_on_the_fs_resource_too(tmp_path):
    run = check(tmp_path, "PROGRAM P VAR t : TON; END_VAR t(); END_PROGRAM", fs="P")
    assert (run.returncode, run.stderr) == (0, "")


@pytest.mark.parametrize("source", [
    "PROGRAM P VAR s : SAFEBOOL; x AT %I* : BOOL; END_VAR END_PROGRAM",
    "PROGRAM P VAR_INPUT x : INT; END_VAR VAR s : SAFEBOOL; END_VAR END_PROGRAM",
    "VAR_GLOBAL x : INT; END_VAR PROGRAM P VAR_EXTERNAL x : INT; END_VAR VAR s : SAFEBOOL; END_VAR END_PROGRAM",
    "VAR_GLOBAL x : INT; END_VAR FUNCTION F : INT F := x; END_FUNCTION "
    "PROGRAM P VAR s : SAFEINT; END_VAR F(); END_PROGRAM",
    "FUNCTION_BLOCK B VAR x AT %I* : BOOL; END_VAR END_FUNCTION_BLOCK "
    "PROGRAM P VAR s : SAFEBOOL; b : B; END_VAR END_PROGRAM",
])
def test_standard_data_in_an_fs_block_marks_it_as_mixed(tmp_path, source):
    run = check(tmp_path, source, fs="P")
    assert run.returncode == 0
    assert "P is an FS block with a mixed input interface" in run.stderr and "'x' is standard data" in run.stderr


@pytest.mark.parametrize("value, is_warned", [
    ("start", True), ("NOT start", True), ("permit OR start", True), ("start AND start", True),
    ("TRUE AND start", True),
    ("permit AND start", False), ("start AND (permit OR start) AND permit", False), ("TO_SAFEBOOL(start)", False),
    ("BOOL_TO_SAFEBOOL(start)", False), ("NOT permit", False),
    ("permit OR TO_SAFEBOOL(start)", False), ("g OR permit", False),
])
def test_standard_data_may_only_be_a_further_condition(tmp_path, value, is_warned):
    run = check(tmp_path, f"PROGRAM P VAR_INPUT start : BOOL; END_VAR VAR permit, run : SAFEBOOL; END_VAR "
                          f"run := {value}; END_PROGRAM VAR_GLOBAL g : SAFEBOOL; END_VAR", fs="P")
    assert run.returncode == 0
    assert ("standard data decides a SAFEBOOL" in run.stderr) == is_warned


def test_each_global_belongs_to_the_resource_that_uses_it(tmp_path):
    source = """VAR_GLOBAL CONSTANT step : INT := 2; END_VAR
        VAR_GLOBAL seed : INT := 5; mine : INT := seed; other : INT; END_VAR
        PROGRAM F mine := mine + step; END_PROGRAM PROGRAM S other := other + step; END_PROGRAM"""
    run = ctl("sim", write_project(tmp_path, source, fs="F", st="S"), "--cycles", "3", "--engine", "interpreter",
              "--print", "mine", "--print", "other")
    assert run.stdout.split() == ["11", "6"], run.stderr
    shared = check(tmp_path, source.replace("other + step", "mine"), fs="F", st="S")
    assert shared.returncode == 1 and "both the FS and the ST resource use 'mine'" in shared.stderr


SEALED = """\
TYPE Mode : (Off, On); END_TYPE
VAR_GLOBAL CONSTANT Most : INT := 3; Unused : INT := 4; count : INT := 9; END_VAR
FUNCTION Twice : INT VAR_INPUT n : INT; END_VAR Twice := n * 2; END_FUNCTION
{sealed tester := 'T'}
FUNCTION_BLOCK Lock
  VAR_INPUT start : BOOL; END_VAR VAR_OUTPUT q : SAFEBOOL; END_VAR VAR count : INT; mode : Mode; END_VAR
  METHOD Text : STRING Text := 'abc'; END_METHOD
  count := Twice(n := Most); // doubles
  q := count > 1;
END_FUNCTION_BLOCK
PROGRAM P VAR lock : Lock; END_VAR lock(); END_PROGRAM
"""
CHECKSUM = "9c16ebd20986c5fb92a3b2c9594e81cc42b7929a5b850764e908bf295517f6e7"
STAMPED = SEALED.replace("{sealed ", f"{{sealed checksum := '{CHECKSUM}', ")


def test_a_new_seal_is_told_its_checksum_which_never_changes(tmp_path):
    run = check(tmp_path, SEALED, fs="P")
    assert run.returncode == 1
    assert re.findall(r"add checksum := '(\w+)'", run.stderr) == [CHECKSUM]


@pytest.mark.parametrize("old, new", [
    ("", ""), ("// doubles", "(* other words *)"), ("  q := count", "\t\tQ:=COUNT"), ("\n", "\r\n"), ("4;", "5;"),
    ("INT := 9", "DINT := 8"), ("lock();", "lock(); lock();"),
])
def test_seal_holds_while_the_block_means_the_same(tmp_path, old, new):
    run = check(tmp_path, STAMPED.replace(old, new), fs="P")
    assert (run.returncode, run.stderr) == (0, "")


@pytest.mark.parametrize("old, new", [
    ("count > 1", "count > 2"), ("'abc'", "'ABC'"), ("n * 2", "n * 3"), (":= 3;", ":= 30;"), ("(Off, On)", "(On, Off)"),
    ("'T'", "'U'"), ("PROGRAM P", "METHOD Added END_METHOD PROGRAM P"),
    ("q := count > 1;", "{IF defined(X)} q := count > 1; {END_IF}"),
])
def test_seal_breaks_with_the_block_or_anything_that_it_uses(tmp_path, old, new):
    run = check(tmp_path, STAMPED.replace(old, new), fs="P")
    assert run.returncode == 1 and "the seal of Lock is broken" in run.stderr


def test_sealed_block_keeps_its_insides(tmp_path):
    reads = check(tmp_path, STAMPED.replace("lock();", "lock(start := lock.count > 0);"), fs="P")
    assert "'count' is PRIVATE" in reads.stderr
    extends = check(tmp_path, STAMPED + "FUNCTION_BLOCK Other EXTENDS Lock END_FUNCTION_BLOCK", fs="P")
    assert "Lock is sealed" in extends.stderr


@pytest.mark.parametrize("declaration, message", [
    ("{diagnostic text := 'x'} n : INT;", "needs a BOOL"),
    ("{diagnostic remedy := 'x'} b : BOOL;", "needs a text"),
    ("{diagnostic txet := 'x'} b : BOOL;", "did you mean 'text'"),
    ("{diagnostic text := 'x', priority := 16} b : BOOL;", "from 1 to 15"),
])
def test_wrong_diagnostic_is_explained(tmp_path, declaration, message):
    run = check(tmp_path, f"PROGRAM P VAR {declaration} END_VAR END_PROGRAM", st="P")
    assert run.returncode == 1 and message in run.stderr


def test_each_instance_reports_the_messages_of_its_variables(tmp_path, daemon):
    file = tmp_path / "filters.st"
    file.write_text("""
        FUNCTION_BLOCK Filter
          VAR_INPUT {diagnostic text := 'Filter für Öl blocked', remedy := 'Change it', class := 20, priority := 3}
                    blocked : BOOL; END_VAR
        END_FUNCTION_BLOCK
        PROGRAM Plant VAR filters : ARRAY[1..2, 1..2] OF Filter; END_VAR filters[2, 1](blocked := TRUE); END_PROGRAM""")
    daemon.launch(file)
    wait_for(daemon.diag)
    message, = daemon.diag()
    assert (message["id"], message["priority"], message["equipment"]) == ("C-20-0003", 3, "Plant.filters[2, 1]")
    assert (message["text"], message["remedies"]) == ("Filter für Öl blocked", ["Change it"])


def test_the_example_cell_runs_and_reports_its_guards(daemon):
    cell = pathlib.Path(__file__).parents[2] / "configs/cell/project.yaml"
    tested = ctl("test", cell)
    assert tested.returncode == 0, tested.stdout + tested.stderr
    simulated = ctl("sim", cell, "--cycles", "100", "--engine", "interpreter", "--print", "plc1.ModuleBus.3.O0.Data",
                    *(f"--set=plc1.ModuleBus.{slot}.I{number}.Data=TRUE" for slot, number in
                      [(0, 0), (0, 1), (0, 2), (0, 3), (2, 0), (2, 1)]),
                    "--set=20:plc1.ModuleBus.2.I2.Data=TRUE", "--set=40:plc1.ModuleBus.2.I2.Data=FALSE",
                    "--set=60:plc1.ModuleBus.4.I0.Data=TRUE")
    assert simulated.stdout == "TRUE\n", simulated.stderr
    daemon.launch(cell)
    wait_for(lambda: ("guard.stop", "The E-STOP button is pressed") in
             [(message["equipment"], message["text"]) for message in daemon.diag()])
