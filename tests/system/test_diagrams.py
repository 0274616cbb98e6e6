"""LD, FBD and CFC. A test that names a public report holds the case of that report."""
import pytest

from daemons import wait_for
from offline import Folder
from plcopen import Body, addition, code, pou, project, tag, trace, variables, wires
from test_safety_validity import PROJECT, TERMINALS, Machine


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def save(folder, declarations, body, *others, product="Unnamed"):
    return folder.write("plc.xml", project(pou("Main", declarations, body), *others, product=product))


def run(folder, declarations, body, names, cycles=1, sets=(), others=(), product="Unnamed"):
    return trace(folder, save(folder, declarations, body, *others, product=product), names, cycles, sets)


def test_a_contact_is_read_once_for_all_its_coils(folder):
    """openplc-editor 836"""
    body = Body()
    contact = body.contact("go")
    body.coil("go", contact, storage="reset")
    body.coil("lamp", contact)
    assert run(folder, "go : BOOL := TRUE; lamp : BOOL", body, "go lamp", 2) == ["0 0", "1 0"]


def test_a_result_is_stored_before_the_next_block_of_its_rung(folder):
    """openplc-editor 830"""
    body = Body()
    first = body.block("ADD", {"EN": body.rail, "IN1": "a", "IN2": "1"}, ("ENO", "OUT"))
    second = body.block("MUL", {"EN": (first, "ENO"), "IN1": "a", "IN2": "10"}, ("ENO", "OUT"))
    body.write("b", (second, "OUT"))
    body.write("a", (first, "OUT"))
    assert run(folder, "a, b : INT", body, "a b", 2) == ["1 2", "10 20"]


@pytest.mark.parametrize("language", ["LD", "FBD"])
def test_blocks_give_the_same_in_both_languages(folder, language):
    """openplc-editor 528"""
    body = Body(language)
    for name, function in ("less", "LT"), ("equal", "EQ"), ("greater", "GT"):
        enable = {"EN": body.rail} if body.rail else {}
        block = body.block(function, {**enable, "IN1": "n", "IN2": "1"}, ("ENO", "OUT") if enable else ("OUT",))
        (body.coil if enable else body.write)(name, (block, "OUT"))
    assert run(folder, "n : INT; less, equal, greater : BOOL", body, "less equal greater", 3,
               ["1:n=1", "2:n=2"]) == ["1 0 0", "0 1 0", "0 0 1"]


def test_only_bool_wires_may_share_an_input(folder):
    """openplc-editor 1085"""
    body = Body("FBD")
    body.write("c", body.block("MOVE", {"IN": [body.read("a"), body.read("b")]}))
    [error] = folder.errors("check", save(folder, "a, b, c : WORD", body))
    assert "Main, network 1, block 'MOVE': 2 wires end on one input, which only BOOL may" in error


def test_the_later_of_two_coils_wins_with_a_warning(folder):
    """openplc-editor 740"""
    body = Body()
    body.coil("lamp", body.contact("a"))
    body.coil("lamp", body.contact("b"))
    assert run(folder, "a : BOOL := TRUE; b, lamp : BOOL", body, "lamp") == ["0"]
    assert "Main, network 2, coil 'lamp': 'lamp' is written by two coils" in folder.run("check", "plc.xml").stderr


def test_a_down_counter_counts_rising_edges(folder):
    """STruCpp 217"""
    body = Body()
    counter = body.block("CTD", {"CD": body.contact("pulse"), "LD": "load", "PV": "3"}, ("Q", "CV"), "down")
    body.write("n", (counter, "CV"))
    assert run(folder, "pulse : BOOL; load : BOOL := TRUE; n : INT; down : CTD", body, "n", 4,
               ["1:load=0", "2:pulse=1", "3:pulse=0"]) == ["3 3 2 2"]


def test_rungs_run_from_the_top_whatever_their_order_in_the_file(folder):
    """OpenPLC_Editor 108, beremiz 82 and trust-platform 16"""
    body = Body()
    body.write("last", body.block("MOVE", {"IN": body.read("second", y=300)}, y=300), y=300)
    body.coil("second", body.contact("first", y=200), y=200)
    body.coil("first", body.contact("go", y=100), y=100)
    assert run(folder, "go : BOOL := TRUE; first, second, last : BOOL", body, "last") == ["1"]


def test_branches_of_any_length_are_an_or(folder):
    """beremiz 83 and esbmc 7577"""
    body = Body()
    body.coil("q", body.contact("a"), body.contact("c", body.contact("b")), body.contact("d"))
    sets = ["1:a=1", "2:a=0", "2:b=1", "3:c=1", "4:b=0", "5:d=1"]
    assert run(folder, "a, b, c, d, q : BOOL", body, "q", 6, sets) == ["0 1 0 1 0 1"]


def test_a_coil_passes_its_input_on(folder):
    """beremiz 62"""
    body = Body()
    body.coil("y", body.contact("b", body.coil("x", body.contact("a"), negated=True)))
    assert run(folder, "a, x, y : BOOL; b : BOOL := TRUE", body, "x y", 2, ["1:a=1"]) == ["1 0", "0 1"]


@pytest.mark.parametrize("body, message", [
    (tag("LD", tag("teleporter", localId=1)), "Main: the element <teleporter> is not understood"),
    (tag("GRAFCET"), "Main: a body in <GRAFCET> is not understood"),
    (tag("FBD", tag("block", localId=1, typeName="FROB")), "block 'FROB': unknown function or block instance 'FROB'"),
])
def test_what_is_not_understood_is_named(folder, body, message):
    """esbmc 7578 and 7389"""
    [error] = folder.errors("check", save(folder, "a : BOOL", body))
    assert message in error


def test_an_edge_contact_follows_its_variable_without_power(folder):
    """pyladdersim 7"""
    body = Body()
    body.coil("q", body.contact("b", body.contact("a"), edge="rising"))
    assert run(folder, "a, b, q : BOOL", body, "q", 6, ["1:b=1", "2:a=1", "3:b=0", "4:b=1"]) == ["0 0 0 0 1 0"]


@pytest.mark.parametrize("product, first", [("Unnamed", "1"), ("CODESYS", "0")])
def test_the_first_falling_edge_follows_the_tool(folder, product, first):
    body = Body()
    body.coil("q", body.contact("a", edge="falling"))
    assert run(folder, "a, q : BOOL", body, "q", 4, ["1:a=1", "2:a=0"], product=product) == [f"{first} 0 1 0"]


def test_a_disabled_function_keeps_its_variable_and_gives_zero_to_a_block(folder):
    body = Body("FBD")
    move = body.block("MOVE", {"EN": "on", "IN": "2.5"}, ("ENO", "OUT"))
    body.write("kept", (move, "OUT"))
    body.write("done", (move, "ENO"))
    body.write("next", body.block("ADD", {"IN1": (move, "OUT"), "IN2": "1.0"}))
    assert run(folder, "on : BOOL := TRUE; done : BOOL; kept, next : REAL", body, "kept done next", 2,
               ["1:on=0"]) == ["2.5 2.5", "1 0", "3.5 1.0"]


def test_en_guards_an_input_that_would_fault(folder):
    body = Body()
    body.write("n", (body.block("MOVE", {"EN": body.contact("i < 3"), "IN": "a[i]"}, ("ENO", "OUT")), "OUT"))
    assert run(folder, "a : ARRAY[0..2] OF INT; i : INT := 7; n : INT := 1", body, "n") == ["1"]


def test_a_feedback_gives_the_last_value(folder):
    body = Body("FBD")
    step = body.read("step")
    total = body.block("ADD", {"IN1": (body.next_id, "OUT"), "IN2": step, "IN3": []})
    body.write("n", total)
    assert run(folder, "step : INT := 2; n : INT", body, "n", 3) == ["2 4 6"]


def test_pins_connectors_and_in_outs(folder):
    double = pou("Double", "", code("IF on THEN v := v * 2; END_IF;"), "functionBlock",
                 variables("on : BOOL", "inputVars") + variables("v : INT", "inOutVars"))
    body = Body("FBD")
    block = body.block("Double", {"on": "go", "v": "n"}, ("v",), "twice", pins={"on": {"edge": "rising"}})
    body.add("connector", wires((block, "v")), name="link")
    body.write("copy", body.add("continuation", name="link"))
    body.write("idle", body.block("AND", {"IN1": "go", "IN2": "TRUE"}, pins={"OUT": {"negated": True}}))
    assert run(folder, "go, idle : BOOL; n : INT := 1; copy : INT; twice : Double", body, "n copy idle", 3, ["1:go=1"],
               [double]) == ["1 2 2", "1 2 2", "1 0 0"]


def test_a_function_may_be_a_diagram(folder):
    inner = Body("FBD")
    inner.write("Clamp", inner.block("LIMIT", {"MX": "9", "MN": "0", "IN": "x"}))
    clamp = pou("Clamp", "", inner, "function", tag("returnType", tag("INT")) + variables("x : INT", "inputVars"))
    assert run(folder, "n : INT", code("n := Clamp(n + 6);"), "n", 2, others=[clamp]) == ["6 9"]


@pytest.mark.parametrize("has_positions", [True, False])
def test_jumps_labels_and_returns(folder, has_positions):
    body = Body(has_positions=has_positions)
    skip = body.contact("skip")
    body.add("jump", wires(skip), label="rest")
    body.coil("skipped", skip)
    body.write("a", body.block("ADD", {"IN1": "a", "IN2": "1"}))
    body.add("label", label="rest")
    body.add("return", wires(body.contact("leave")))
    body.write("b", body.block("ADD", {"IN1": "b", "IN2": "1"}))
    assert run(folder, "skip, leave, skipped : BOOL; a, b : INT", body, "skipped a b", 3,
               ["1:skip=1", "2:leave=1"]) == ["0 1 1", "1 1 1", "1 2 2"]


def test_a_box_of_structured_text_runs_while_enabled(folder):
    body = Body(has_positions=False)
    body.network()
    box = body.block("EXECUTE", {"EN": body.contact("on")}, ("ENO",),
                     extra=addition("stcode", tag("STCode", "n := n + 1;")))
    body.coil("done", (box, "ENO"))
    assert run(folder, "on, done : BOOL; n : INT", body, "n done", 3, ["1:on=1"]) == ["0 1 2", "0 1 1"]


@pytest.mark.parametrize("watch", [0, 1])
def test_a_box_with_a_loop_and_cases_runs_alike_watched_and_unwatched(folder, watch):
    body = Body(has_positions=False)
    body.network()
    text = "FOR i := 1 TO 3 DO CASE i OF 1: n := n + 1; 2: n := n + 10; ELSE RETURN; END_CASE; END_FOR; n := 0;"
    body.block("EXECUTE", {"EN": body.contact("on")}, ("ENO",), extra=addition("stcode", tag("STCode", text)))
    sets = ["1:on=1", f"0:$watch$Main={watch}"]
    assert run(folder, "on : BOOL; i, n : INT", body, "n", 3, sets) == ["0 11 22"]


@pytest.mark.parametrize("mode, calls", [("sce", "1 1"), ("seq", "1 2")])
def test_a_closed_branch_skips_its_block_by_its_mode(folder, mode, calls):
    count = pou("Count", "", code("n := n + 1;"), "functionBlock",
                variables("i : BOOL", "inputVars") + variables("q : BOOL; n : INT", "outputVars"))
    body = Body(has_positions=False)
    body.network()
    ends = [(body.block("Count", {"i": body.rail}, ("q",), "counter"), "q"), body.contact("bypass")]
    trees = tag("BranchTrees", "".join(tag("Tree", wires(end)) for end in ends))
    body.add("vendorElement", addition("ldparallelbranch",
                                       tag("ParallelBranch", tag("BranchInput", wires(body.rail)) + trees, mode=mode)))
    body.coil("lamp", *ends)
    assert run(folder, "bypass, lamp : BOOL; counter : Count", body, "counter.n lamp", 2, ["1:bypass=1"],
               [count]) == [calls, "0 1"]


def test_a_cfc_runs_by_its_numbers(folder):
    body = Body("CFC")
    add = body.block("ADD", {"In1": "n", "In2": "1"}, ("Out1",), executionOrderId=1)
    body.write("late", body.add("connector", wires((add, "")), name=""), executionOrderId=0)
    body.write("n", (add, "Out1"), executionOrderId=2)
    assert run(folder, "n, late : INT", code("") + addition("cfc", body), "n late", 3) == ["1 2 3", "0 1 2"]


def test_errors_name_the_element_and_point_into_the_file(folder):
    body = Body()
    body.coil("lamp", body.contact("go"))
    body.coil("pump", body.contact("n > 1 AND lmap"))
    [error] = folder.errors("check", save(folder, "go, lamp, pump : BOOL; n : INT", body))
    _, line, column, message = error.split(":", 3)
    assert (folder.path / "plc.xml").read_text().splitlines()[int(line) - 1][int(column) - 1:].startswith("lmap<")
    assert "Main, network 2, contact 'n > 1 AND lmap': unknown name 'lmap'; did you mean 'lamp'?" in message


@pytest.mark.parametrize("engine", ["interpreter", "native"])
def test_a_fault_names_its_element_even_in_an_image_of_one_line(folder, engine):
    body = Body("FBD")
    body.write("n", body.block("ADD", {"IN1": "n", "IN2": "1"}))
    body.write("n", body.block("DIV", {"IN1": "n", "IN2": "zero"}))
    folder.write("plc.xml", project(pou("Main", "n, zero : INT", body), product="CODESYS").replace("\n", ""))
    folder.run("build", "plc.xml", "-o", "plc.p4k")
    said = folder.run("sim", "plc.p4k", "--cycles", 1, "--engine", engine, code=3).stderr
    assert "plc.xml:1:" in said and "Main, network 2, block 'DIV': division by zero" in said


def test_standard_data_may_not_decide_a_safe_coil(folder):
    body = Body()
    body.coil("a", body.contact("start", body.contact("guard")))
    body.coil("b", body.contact("start"), body.contact("guard"))
    path = save(folder, "guard AT %I* : SAFEBOOL; start AT %I* : BOOL; a, b : SAFEBOOL", body)
    warnings = [line for line in folder.run("check", path).stderr.splitlines() if "standard data decides" in line]
    assert len(warnings) == 1 and "network 2" in warnings[0]
    assert trace(folder, path, "a b", 2, ["0:guard=1", "1:start=1"]) == ["0 1", "1 1"]


def test_many_branches_in_series_stay_linear(folder):
    body = Body()
    ends = [body.rail]
    for _ in range(5000):
        ends = [body.contact("a", *ends), body.contact("b", *ends)]
    body.coil("q", *ends)
    assert run(folder, "a, b, q : BOOL", body, "q", 2, ["1:b=1"]) == ["0 1"]


class DrawnMachine(Machine):
    def __init__(self, daemon):
        self.daemon = daemon


@pytest.mark.parametrize("language", ["LD", "FBD"])
def test_a_safety_block_learns_through_the_wires_that_an_input_is_invalid(daemon, tmp_path, language):
    body = Body(language)
    first = (body.contact("a", body.contact("button", negated=True)) if language == "LD" else
             body.block("AND", {"IN1": "a", "IN2": "TRUE"}))
    body.block("FS_GATE", {"IN1": first, "IN2": "b"}, ("ENABLE",), "block")
    inputs = "; ".join(f"{name} AT %I* : SAFEBOOL" for name in TERMINALS)
    main = pou("Main", f"{inputs}; block : FS_GATE := (RESET_MODE := FS_AUTOMATIC, SIMULTANEITY := T#0s)", body)
    (tmp_path / "plc.xml").write_text(project(main))
    (tmp_path / "project.yaml").write_text(PROJECT.replace("[main.st]", "[plc.xml]\ndialect: iec"))
    gate = DrawnMachine(daemon.launch(tmp_path))
    gate.switch(a=True, b=True)
    assert gate.enabled()
    [instance] = (f"{each['resource']}:{each['name']}" for each in daemon.api("browse", type="Main")["variables"])
    wait_for(lambda: daemon.api("diagram_state", name="Main", instance=instance)["recorded"])  # in both channels
    gate.switch(a=False)
    gate.switch(a=True)
    assert gate.fail_and_recover("a") == 0x0060
    assert not gate.enabled()
