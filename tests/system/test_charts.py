"""Drawn Sequential Function Charts, and how each dialect runs them. Those in text are in cases/charts.cases."""
import pytest

from daemons import wait_for
from offline import Folder
from plcopen import Body, addition, code, pou, project, tag, trace, wires
from projects import task, write_project

COUNTERS = {name: code(f"{name}_runs := {name}_runs + 1;") for name in ("n", "p")}


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def save(folder, declarations, body, product="Unnamed", **parts):
    return folder.write("plc.xml", project(pou("Main", declarations, body, **parts), product=product))


def probe():
    body = Body("SFC")
    work = body.step("S1", body.transition(body.step("Idle", initial=True), "go"))
    body.actions(work, "N vn", "P vp", "P1 v1", "P0 v0", "L vl T#20ms", "D vd T#20ms", "N n", "P p")
    second = body.step("S2", body.transition(work, "S1.T >= T#40ms"))
    body.step("S4", body.transition(body.step("S3", body.transition(second, "TRUE")), "TRUE"))
    return body


def run_probe(folder, product, names):
    path = save(folder, "go, vn, vp, v1, v0, vl, vd : BOOL; n_runs, p_runs : INT", probe(), product, actions=COUNTERS)
    return [each.replace(" ", "") for each in trace(folder, path, names, 10, ["2:go=1"])]


def test_qualifiers_as_matiec_runs_them(folder):
    assert run_probe(folder, "Unnamed", "vn vp v1 v0 vl vd n_runs p_runs S3.X") == [
        "0011110000", "0010000000", "0010000000", "0000001000", "0011000000", "0000110000", "0012344444", "0011111111",
        "0000000100"]


def test_codesys_changes_steps_a_cycle_later_and_has_a_final_scan(folder):
    assert run_probe(folder, "CODESYS", "vn n_runs p_runs") == ["0001111100", "0001234566", "0001222222"]


def test_a_pulse_action_runs_for_each_of_its_steps(folder):
    """beremiz 30"""
    body = Body("SFC")
    step = body.step("Idle", initial=True)
    for name in "A", "B":
        step = body.step(name, body.transition(step, "TRUE"))
        body.actions(step, "P p")
    assert trace(folder, save(folder, "n_runs, p_runs : INT", body, actions=COUNTERS), "p_runs", 3) == ["1 2 2"]


@pytest.mark.parametrize("priority, taken", [(None, ["1", "0"]), (1, ["0", "1"])])
def test_a_selection_takes_the_leftmost_branch_or_that_with_priority(folder, priority, taken):
    body = Body("SFC")
    choice = body.join("selectionDivergence", body.step("Idle", initial=True))
    body.step("Right", body.transition(choice, "TRUE", x=200, priority=priority))
    body.step("Left", body.transition(choice, "TRUE", x=100))
    assert trace(folder, save(folder, "", body), "Left.X Right.X", 1) == taken


def test_simultaneous_branches_wait_for_each_other_and_a_jump_leads_back(folder):
    body = Body("SFC")
    fork = body.join("simultaneousDivergence", body.transition(body.step("Idle", initial=True), "TRUE"))
    slow = body.step("B2", body.transition(body.step("B1", fork), "go"))
    join = body.join("simultaneousConvergence", body.step("A", fork), slow)
    body.join("jumpStep", body.transition(join, "TRUE"), targetName="Idle")
    assert trace(folder, save(folder, "go : BOOL", body), "A.X B2.X Idle.X", 4, ["2:go=1"]) == [
        "1 1 1 0", "0 0 1 0", "0 0 0 1"]


def test_either_step_before_the_end_of_a_selection_enables_its_transition(folder):
    body = Body("SFC")
    choice = body.join("selectionDivergence", body.step("Idle", initial=True))
    ends = [body.step(name, body.transition(choice, condition)) for name, condition in (("A", "FALSE"), ("B", "TRUE"))]
    body.step("Done", body.transition(body.join("selectionConvergence", *ends), "TRUE"))
    assert trace(folder, save(folder, "", body), "B.X Done.X", 2) == ["1 0", "0 1"]


@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize("dialect, done", [("openplc", "0 0 0 1"), ("iec", "0 0 1 1")])
def test_blocks_before_a_transition(folder, is_named, dialect, done):
    body, ladder = Body("SFC"), Body()
    timer = ((ladder if is_named else body).block("TON", {"IN": "Idle.X", "PT": "T#20ms"}, ("Q",), "delay"), "Q")
    ladder.coil("Waited", timer if is_named else ladder.rail)
    body.step("Done", body.transition(body.step("Idle", initial=True), ["Waited"] if is_named else timer))
    path = save(folder, "delay : TON", body, transitions={"Waited": ladder})
    assert trace(folder, path, "Done.X", 4, options=["--dialect", dialect]) == [done]


@pytest.mark.parametrize("condition", [code(":= go;"), code("go"), code("Ready := go;"), code("LD go", "IL")])
def test_a_named_transition_in_text(folder, condition):
    body = Body("SFC")
    body.step("Done", body.transition(body.step("Idle", initial=True), ["Ready"]))
    assert trace(folder, save(folder, "go : BOOL", body, transitions={"Ready": condition}), "Done.X", 2,
                 ["1:go=1"]) == ["0 1"]


def test_entry_main_and_exit_actions_and_a_chart_as_an_action(folder):
    inner = Body("SFC", has_positions=False)
    inner.step("Next", inner.transition(inner.step("Init", initial=True), inner.read("TRUE")), entry="Four")
    body = Body("SFC", has_positions=False)
    first = body.step("Init", initial=True, entry="One", main="Two", exit="Three")
    body.step("Work", body.transition(first, body.read("log > 100")), main="Work")
    actions = {name: code(f"log := log * 10 + {digit};") for digit,
               name in enumerate(["One", "Two", "Three", "Four"], 1)}
    path = save(folder, "log : DINT", body, actions={**actions, "Work": inner})
    assert trace(folder, path, "log", 5) == ["12 122 1223 12234 12234"]


def test_the_flags_of_a_codesys_chart(folder):
    body = Body("SFC", has_positions=False)
    body.step("Done", body.transition(body.step("Idle", initial=True), "TRUE"))
    flags = tag("Flags", "".join(tag(name, Declare=True, Use=True) for name in ("Reset", "Pause", "CurrentStep")))
    path = save(folder, "", body, extra=addition("sfcsettings", tag("SFCSettings", flags)))
    sets = ["1:SFCPause=1", "2:SFCPause=0", "3:SFCReset=1"]
    done, current = trace(folder, path, "Done.X SFCCurrentStep", 4, sets)
    assert done == "0 0 1 0" and current.replace("'", "") == "Idle Idle Done Idle"


def test_a_macro_step_and_the_times_of_a_step(folder):
    body, macro = Body("SFC", has_positions=False), Body("SFC", has_positions=False)
    macro.step("Last", macro.transition(macro.step("First", minimum="T#20ms", maximum="T#10ms"), "TRUE"))
    folded = body.add("macroStep", wires(body.transition(body.step("Idle", initial=True), "TRUE")) + tag("body", macro))
    body.step("Done", body.transition(folded, "TRUE"))
    settings = addition("sfcsettings", tag("SFCSettings", tag("Flags", tag("Error", Use=True))))
    assert trace(folder, save(folder, "", body, extra=settings), "First.X Done.X SFCError", 6) == [
        "0 1 1 1 0 0", "0 0 0 0 0 1", "0 0 0 1 1 1"]


def test_an_unreachable_step_gets_a_warning_and_a_fault_names_its_step(folder):
    body = Body("SFC")
    body.actions(body.step("Idle", initial=True), "N n := 1 / n;")
    body.step("Lost")
    said = folder.run("sim", save(folder, "n : INT", body, "CODESYS"), "--cycles", 1, "--engine", "interpreter", code=3)
    assert "Main, step 'Lost': this step is unreachable" in said.stderr
    assert "Main, step 'Idle', action block: division by zero" in said.stderr


def test_active_steps_survive_an_online_change(daemon, tmp_path):
    def write(steps):
        return write_project(tmp_path, f"PROGRAM Main VAR go : BOOL; END_VAR {steps} END_PROGRAM",
                             {"main": task(p="Main")})
    idle = "INITIAL_STEP Idle: END_STEP "
    work = "TRANSITION FROM Idle TO {0} := go; END_TRANSITION STEP {0}: END_STEP "
    daemon.launch(write(idle + work.format("Work")))
    daemon.set("go", "TRUE")
    wait_for(lambda: daemon.get("p.Work.X") == "TRUE")
    daemon.set("go", "FALSE")
    daemon.ctl("download", "--online", write(work.format("Added") + idle + work.format("Work")))
    assert daemon.get("p.Idle.X", "p.Added.X", "p.Work.X") == ["FALSE", "FALSE", "TRUE"]
    daemon.ctl("download", "--online", write(idle + work.format("Added")))
    wait_for(lambda: daemon.get("p.Idle.X") == "TRUE")
