"""The register map that `generate` writes."""
import csv

import pytest
from offline import HEAD, Folder

WRITE = "plc1.Modbus.Server.4xWrite.4x00"
READ = "plc1.Modbus.Server.4xRead.4x00"


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def generate(folder, project, *columns):
    assert folder.run("generate", project).stdout == "plc1.registers.csv\n"
    with open(folder.path / "plc1.registers.csv", encoding="utf-8-sig", newline="") as file:
        return [tuple(row[column] for column in columns) for row in csv.DictReader(file)]


def test_rows_are_sorted_and_say_what_a_partner_must_know(folder):
    folder.program("\nlevel AT %I* : REAL; (* in m *)\ntotal AT %Q* : DINT; // pieces\n"
                   "n AT %Q* : INT; b : BOOL; // b\n")
    project = folder.project(f"p.n -> {READ}009", f"{{from: p.total, to: {READ}000, order: cdab}}",
                             f"{{from: {WRITE}100, to: p.level, raw: 4000..20000, scaled: 0..100, valid: 3600..}}",
                             f"{{from: {WRITE}105, to: {READ}002, type: 'STRING[4]', comment: passed on}}")
    assert generate(folder, project, "address", "variable", "type", "direction", "order", "comment") == [
        (f"{READ}000", "p.total", "DINT", "from PLC", "cdab", "pieces"),
        (f"{READ}002", f"{WRITE}105", "STRING[4]", "from PLC", "", "passed on"),
        (f"{READ}009", "p.n", "INT", "from PLC", "", ""),
        (f"{WRITE}100", "p.level", "REAL", "to PLC", "", "in m"),
        (f"{WRITE}105", f"{READ}002", "STRING[4]", "to PLC", "", "passed on")]
    assert generate(folder, project, "raw_type", "factor", "offset", "valid_min", "valid_max")[3] == (
        "INT", "0.00625", "-25", "3600", "")


def test_each_member_has_the_address_at_which_its_value_appears(folder):
    folder.program("m AT %Q* : ARRAY[1..2] OF Motor := [(a := 1), (fault := TRUE, hours := 7, limits := [8, 9])];",
                   before="TYPE Motor : STRUCT on, fault : BOOL; a, b : USINT;\nhours : UINT; (* run *)\n"
                          "limits : ARRAY[1..2] OF UINT; END_STRUCT END_TYPE\n")
    project = folder.project(f"p.m -> {READ}002")
    assert generate(folder, project, "address", "variable", "byte", "comment")[6:] == [
        (f"{READ}007.0", "p.m[2].on", "", ""), (f"{READ}007.1", "p.m[2].fault", "", ""),
        (f"{READ}008", "p.m[2].a", "0", ""), (f"{READ}008", "p.m[2].b", "1", ""),
        (f"{READ}009", "p.m[2].hours", "", "run"), (f"{READ}010", "p.m[2].limits", "", "")]
    assert folder.values(project, f"{READ}007.0", f"{READ}007.1", f"{READ}009", f"{READ}010") == [
        "FALSE", "TRUE", "7", "8"]


def test_fixed_addresses_have_the_names_of_their_variables(folder):
    folder.program("\nlamp AT %QX1.2 : BOOL; // red\nspeed AT %MW3 : INT;\nsensor AT %IW2 : INT;")
    folder.write("project.yaml", HEAD[:HEAD.index("          4xWrite")] + "          fixed_addresses: true\n")
    assert generate(folder, "project.yaml", "number", "variable", "direction", "comment") == [
        ("00011", "p.lamp", "both", "red"), ("30003", "p.sensor", "from PLC", ""), ("41028", "p.speed", "both", "")]


def test_a_client_whose_requests_follow_from_scaled_mappings_has_its_rows(folder):
    folder.program("volts AT %I* : LREAL; energy AT %I* : INT;")
    head = HEAD[:HEAD.index("        server:")] + "        clients: {meter: {remote: 127.0.0.1}}\nmapping:\n"
    receive = "plc1.Modbus.Client.meter.Receive."
    project = folder.project(f"{{from: {receive}30001, to: p.volts, raw: 0..4000, scaled: 0..400}}",
                             f"{{from: {receive}3x00340, to: p.energy, raw_type: UDINT, factor: 0.001}}", head=head)
    assert generate(folder, project, "number", "raw_type", "factor") == [
        ("30001", "INT", "0.1"), ("30341", "UDINT", "0.001")]
    sets = [f"0:{receive}30001=2304", f"0:{receive}30341=123456"]
    assert folder.values(project, "p.volts", "p.energy", sets=sets) == ["230.4", "123"]


def test_texts_stay_text_and_the_map_is_an_io_list(folder):
    comments = ["=A1+M2", "+24 V", "-K1", "@SUM(1)", 'a 2" pipe; Füllstand,\n=1', "=cmd|' /c x'!A0"]
    folder.program("o AT %Q* : ARRAY[0..5] OF REAL;")
    with open(folder.path / "io.csv", "w", encoding="cp1252", newline="") as file:
        csv.writer(file).writerows([("variable", "address", "raw_type", "factor", "comment"), *(
            (f"p.o[{n}]", f"{READ}00{n}", "INT", -0.1, comment) for n, comment in enumerate(comments))])
    folder.write("project.yaml", HEAD + "io_list: io.csv")
    assert generate(folder, "project.yaml", "factor", "comment") == [
        ("-0.1", comment if comment[0] == "a" else "'" + comment) for comment in comments]
    first = (folder.path / "plc1.registers.csv").read_bytes()
    assert first.startswith(b"\xef\xbb\xbf")
    folder.write("io.csv", first)
    assert not folder.run("generate", "project.yaml").stderr
    assert (folder.path / "plc1.registers.csv").read_bytes() == first


def test_a_device_without_addresses_has_no_map(folder):
    folder.program("n : INT;")
    assert "has no mapped address" in folder.run("generate", folder.project(), code=1).stderr
