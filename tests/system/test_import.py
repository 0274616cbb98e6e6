"""Editors' projects as a PROJECT and among the sources: their files, tasks, settings and limits."""
import json

import pytest

from limits import assert_names, limit, run_capped
from offline import Folder
from plcopen import (Body, Rung, addition, code, ladder_file, pou, project, project_json, tag, trace, variables)

COUNTER = pou("Main", "n : INT", code("n := n + 1;"))


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


@pytest.mark.parametrize("path", ["plant", "plant/plc.xml"])
def test_a_project_is_its_folder_or_its_file(folder, path):
    folder.write("plant/plc.xml", project(COUNTER))
    assert folder.values(path, "main.n", cycles=3) == ["3"]


def test_a_folder_with_sources_keeps_its_meaning(folder):
    folder.write("plc.xml", project(COUNTER))
    folder.program("other : INT;")
    assert "plc.xml" in folder.run("sim", ".", "--cycles", 1, "--engine", "interpreter", "--print", "other").stderr


@pytest.mark.parametrize("tasks, instance", [("{}", "main"), ("{tasks: {fast: {programs: {own: Main}}}}", "own")])
def test_imported_tasks_apply_unless_the_project_file_gives_others(folder, tasks, instance):
    folder.write("plant/plc.xml", project(pou("Main", "n : INT", code("n := Twice(n + 1);"))))
    folder.write("twice.st", "FUNCTION Twice : INT VAR_INPUT x : INT; END_VAR Twice := 2 * x; END_FUNCTION")
    folder.write("project.yaml",
                 f"format: 1\nsources: [plant, twice.st]\ndevices: {{plc1: {{resources: {{st: {tasks}}}}}}}")
    assert folder.values(".", f"{instance}.n", cycles=2) == ["6"]


@pytest.mark.parametrize("interval, settings", [
    ("T#250ms", ""), ("00:00:00.250000", ""), ("PT0.25S", ""),
    ("PT0S", addition("tasksettings", tag("TaskSettings", KindOfTask="Cyclic", Interval=250000, IntervalUnit="us"))),
])
def test_each_spelling_of_an_interval(folder, interval, settings):
    task = tag("task", tag("pouInstance", name="Main", typeName="") + settings, name="t", interval=interval, priority=1)
    folder.write("plc.xml", project(pou("Main", "t : TIME", code("t := TASK_INTERVAL();")), resource=task))
    assert folder.values(".", "Main.t") == ["T#250ms"]


def test_types_and_initial_values(folder):
    def declared(name, base, initial=""):
        return tag("dataType", tag("baseType", base) + (initial and tag("initialValue", initial)), name=name)
    sevens = tag("arrayValue", tag("value", tag("simpleValue", value=7), repetitionValue=3))
    types = (declared("Mode", tag("enum", tag("values", tag("value", name="Off") + tag("value", name="Auto")))) +
             declared("Row", tag("array", tag("dimension", lower=1, upper=3) + tag("baseType", tag("INT"))), sevens) +
             declared("Label", tag("string"), tag("simpleValue", value="a &amp; b")) +
             declared("Pair", variables("mode : Mode := Auto; row : Row; label : Label", "struct")))
    folder.write("plc.xml", project(pou("Main", "p : Pair", code(";")), types=types))
    assert folder.values(".", "main.p.mode", "main.p.row[3]", "main.p.label") == ["Auto", "7", "'a &amp; b'"]


def test_what_codesys_keeps_among_its_additions(folder):
    method = tag("Method", tag("interface", tag("returnType", tag("INT"))) + tag("body", code("Next := n + 1;")),
                 name="Next")
    base = pou("Base", "n : INT := 4", code(""), "functionBlock", extra=addition("method", method))
    extends = addition("pouinheritance", tag("Inheritance", tag("Extends", "Base")))
    main = pou("Main", "d : Derived", code("GVL.n := d.Next();"))
    pous = [main, base, pou("Derived", "", code(""), "functionBlock", extends)]
    globals = variables("n : INT", "globalVars").replace("<globalVars", '<globalVars name="GVL"')
    additions = tag("addData",
                    "".join(tag("data", each, name="http://www.3s-software.com/plcopenxml/pou") for each in pous))
    folder.write("export.xml", project(resource=globals + additions))
    assert folder.values("export.xml", "n") == ["5"]


def test_an_error_in_text_names_its_line_in_the_editor_and_in_the_file(folder):
    folder.write("plc.xml", project(pou("Main", "n : INT", code("n := 1;\nIF n < 2 THEN m := 1; END_IF;"))))
    [error] = folder.errors("check", "plc.xml")
    _, line, column, message = error.split(":", 3)
    assert (folder.path / "plc.xml").read_text().splitlines()[int(line) - 1][int(column) - 1:].startswith("m := 1")
    assert "Main, line 2: unknown name 'm'" in message


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_read_however_it_was_saved(folder, encoding):
    text = project(pou("Main", "größe : INT", code("größe := 1;\n"))).replace("\n", "\r\n")
    assert folder.values(folder.write("plc.xml", text.encode(encoding)), "main.größe") == ["1"]


@pytest.mark.parametrize("text, message", [
    ('<!DOCTYPE project [<!ENTITY a "b">]><project/>', "a DOCTYPE is not allowed"),
    ("<project><types></project>", "this is not valid XML: mismatched tag"),
    ("<Project><FileHeader/></Project>", "IEC 61131-10"),
    ("<html/>", "not a PLCopen XML project"),
    (project(pou("Main", "", '<FBD><comment localId="1"/><comment localId="1"/></FBD>')), "the id '1' is used twice"),
    (project(pou("Main", "p : python_eval", code(";"))), "embedded Python"),
    (project(pou("Main", "c : ARDUINOCAN_CONF", code(";"))), "one of OpenPLC's boards"),
    (project(pou("Main", "n : INT", code("{{ SetFbVar(N, 1); }}"))), "embedded C"),
], ids=range(8))
def test_what_is_refused_is_named(folder, text, message):
    assert message in folder.errors("check", folder.write("plc.xml", text))[0]


def version_4(folder, **files):
    start, count = Rung(), Rung()
    fork = start.add("parallel", None, "", start.rail)
    ends = [start.add("contact", "default", name, fork) for name in ("start", "motor")]
    start.add("coil", "default", "motor",
              start.add("contact", "negated", "stop", start.add("parallel", None, "", *ends)))
    counter = count.block("CTU", "starts", count.add("contact", "default", "motor", count.rail), "CU",
                          {"R": "", "PV": "2"}, {"Q": "", "CV": "n"})
    count.add("coil", "set", "worn", (counter, "Q"))
    declarations = "start : bool AT %IX0.0; stop : bool; motor : bool AT %QX0.0; worn : bool; n : int; starts : CTU;"
    folder.write("plant/pous/programs/Main.ld", ladder_file(declarations, start, count))
    folder.write("plant/project.json", project_json())
    for name, content in files.items():
        folder.write(f"plant/{name}.json", json.dumps(content))
    return "plant"


def test_a_ladder_of_openplc_4(folder):
    sets = ["0:start=1", "1:start=0", "2:stop=1", "3:stop=0", "3:start=1"]
    assert trace(folder, version_4(folder), "motor n worn", 4, sets) == ["1 1 0 1", "1 1 1 2", "0 0 0 1"]


def test_an_early_project_of_openplc_4_holds_its_pous(folder):
    variable = {"name": "n", "class": "local", "type": {"value": "int"}, "location": "%QW0", "initialValue": "4"}
    main = {"name": "Main", "variables": [variable],
            "body": {"language": "st", "value": "(* \U0001F600 \"a\" *)\nn := m;"}}
    folder.write("project.json", project_json(pous=[{"type": "program", "data": main}]))
    [error] = folder.errors("check", ".")
    _, line, column, message = error.split(":", 3)
    assert (folder.path / "project.json").read_text().splitlines()[int(line) - 1][int(column) - 1:].startswith('m;"')
    assert "Main, line 2: unknown name 'm'" in message


def test_a_block_in_another_language_is_named(folder):
    folder.write("plant/pous/function-blocks/Can.cpp", "FUNCTION_BLOCK Can\nvoid loop() {}\nEND_FUNCTION_BLOCK")
    assert "Can is embedded C++" in folder.errors("check", version_4(folder))[0]


def test_modbus_settings_are_imported_and_passwords_are_not(folder):
    board = {"communicationConfiguration": {"modbusTCP": {"tcpWifiPassword": "open sesame"},
                                            "communicationPreferences": {"enabledRTU": True}}}
    server = {"protocol": "modbus-tcp",
              "modbusSlaveConfig": {"enabled": True, "networkInterface": "127.0.0.1", "port": 15020}}
    groups = [{"functionCode": code, "cycleTime": 50, "offset": "0x0010", "length": 2,
               "ioPoints": [{"iecLocation": f"%{area}X0.{bit}"} for bit in range(2)]} for code, area in (("2", "I"),
                                                                                                         ("15", "Q"))]
    remote = {"name": "rack 1", "protocol": "modbus-tcp",
              "modbusTcpConfig": {"host": "127.0.0.1", "port": 15021, "ioGroups": groups}}
    path = version_4(folder,
                     **{"devices/configuration": board, "devices/servers/hmi": server, "devices/remote/rack": remote})
    assert "1 section, 4 mappings" in folder.run("check", path).stdout
    said = folder.run("build", path, "-o", "plant.p4k").stderr
    image = (folder.path / "plant.p4k").read_bytes()
    assert b"Client.rack_1_1.Receive.1x00016" in image and b"127.0.0.1:15020" in image
    assert "Modbus RTU" in said and "sesame" not in said and b"sesame" not in image


def wide_block(pins):
    body = Body("FBD")
    body.block("ADD", {f"IN{number}": [] for number in range(pins)})
    return project(pou("Main", "", body))


def crossed_chart(links):
    body, side = Body("SFC"), int(links ** 0.5) + 1
    join = body.add("selectionConvergence", "<connectionPointIn>" + "".join(
        f'<connection refLocalId="{number + 2}"/>' for number in range(side)) + "</connectionPointIn>")
    for _ in range(side):
        body.add("transition")
    for number in range(side):
        body.step(f"s{number}", join)
    return project(pou("Main", "", body))


@pytest.mark.parametrize("figure, name, make, message", [
    (limit("An editor's project"), "plc.xml", lambda size: " " * size, "limit of {} MiB"),
    (limit("Nesting in XML or JSON"), "plc.xml", lambda depth: "<a>" * depth, "deeper than the limit of {}"),
    (limit("Nesting in XML or JSON"), "project.json", lambda depth: "[" * depth, "deeper than the limit of {}"),
    (limit("XML elements or JSON values in one file"), "plc.xml", lambda count: "<a>" + "<a/>" * count,
     "limit of {} elements"),
    (limit("XML elements or JSON values in one file"), "project.json", lambda count: "[" + "1," * count,
     "limit of {} values"),
    (limit("Elements of one diagram"), "plc.xml",
     lambda count: project(pou("Main", "", tag("FBD", "<comment/>" * count))),
     "limit of {} elements"),
    (limit("Inputs or outputs of one block"), "plc.xml", wide_block, "limit of {} pins"),
    (limit("Links between the steps and transitions of one chart"), "plc.xml", crossed_chart, "limit of {} links"),
], ids=range(8))
def test_input_past_a_limit_is_refused(folder, figure, name, make, message):
    assert_names(run_capped(folder.path, "check", folder.write(name, make(figure + 1))), message, figure)


def test_diff_names_a_changed_diagram_once(folder):
    for name, negated in (("one", "false"), ("other", "true")):
        body = Body()
        body.coil("lamp", body.contact("button", negated=negated))
        folder.write(f"{name}/plc.xml", project(pou("Main", "lamp, button : BOOL", body)))
    said = folder.run("diff", "one", "other", code=1).stdout
    assert "POU main" in said and "DRAW" not in said
