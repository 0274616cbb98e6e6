"""Mappings that scale raw numbers to engineering units."""
import json

import pytest
from daemons import wait_for
from offline import HEAD, Folder
from projects import Modbus

WRITE = "plc1.Modbus.Server.4xWrite.4x00"
READ = "plc1.Modbus.Server.4xRead.4x00"
LOOP = "raw: 4000..20000, scaled: 0..100"


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def read_input(folder, kind, keys, raw):
    folder.program(f"i AT %I* : {kind}; ok : BOOL;", "ok := VALID(i);")
    project = folder.project(f"{{from: {WRITE}100, to: p.i, {keys}}}")
    return folder.values(project, "p.i", "p.ok", sets=[] if raw is None else [f"0:{WRITE}100={raw}"])


@pytest.mark.parametrize("kind, keys, raw, value", [
    ("REAL", LOOP, 4000, "0.0"),
    ("REAL", LOOP, 20000, "100.0"),
    ("REAL", LOOP, -4000, "-50.0"),
    ("REAL", LOOP + ", valid: 3600..21000", 3600, "-2.5"),
    ("REAL", "raw: [0, 65535], scaled: [10, -10]", 65535, "-10.0"),
    ("REAL", "raw: 4000..20000, scaled: 0...10", 20000, "10.0"),
    ("REAL", "raw: 4000…20000, scaled: -5 ... 5, valid: 3600...", 20000, "5.0"),
    ("INT", LOOP, 4080, "1"),
    ("INT", LOOP, 3920, "-1"),
    ("LREAL", "raw_type: UINT, factor: 0.1", 2304, "230.4"),
    ("LREAL", "raw_type: int, factor: -2.5, offset: 40", -2, "45.0"),
    ("LREAL", "raw_type: DINT, factor: 0.001, order: cdab", -123456, "-123.456"),
    ("DINT", "raw_type: REAL, factor: 1000", 1.25, "1250"),
    ("REAL", "raw_type: SINT", -3, "-3.0"),
    ("REAL", "valid: 3.6..21", 3.6, "3.6"),
    ("ULINT", "valid: 1..", 2**64 - 1, str(2**64 - 1)),
    ("INT", "valid: '..16#7FFE'", -5, "-5"),
])
def test_an_input_is_scaled(folder, kind, keys, raw, value):
    assert read_input(folder, kind, keys, raw) == [value, "TRUE"]


@pytest.mark.parametrize("kind, keys, raw", [
    ("REAL", LOOP, None),
    ("REAL", LOOP + ", valid: 3600..21000", 0),
    ("REAL", LOOP + ", valid: 3600..21000", 3599),
    ("REAL", LOOP + ", valid: 3600..21000", 21001),
    ("UINT", LOOP, 3000),
    ("INT(0..50)", LOOP, 20000),
    ("INT", "raw_type: UINT, factor: 10", 3277),
    ("REAL", "raw_type: LREAL, factor: 1e30", 1e30),
    ("INT", "valid: [~, 32766]", 32767),
])
def test_an_input_without_a_sound_value_is_zero_and_invalid(folder, kind, keys, raw):
    assert read_input(folder, kind, keys, raw) == ["0.0" if kind == "REAL" else "0", "FALSE"]


@pytest.mark.parametrize("kind, keys, value, raw", [
    ("REAL", LOOP, "50.004", "12001"),
    ("REAL", LOOP, "120.0", "20000"),
    ("REAL", LOOP, "-1.0E30", "4000"),
    ("REAL", LOOP + ", valid: 3800..20500", "120.0", "20500"),
    ("REAL", LOOP, "SQRT(minus)", "0"),
    ("REAL", "raw_type: INT, factor: 0.1", "-21.55", "-215"),
    ("REAL", "raw_type: INT, factor: 0.1", "1.0E9", "32767"),
    ("LREAL", "raw_type: ULINT", "1.0E30", str(2**64 - 1)),
    ("DINT", "raw_type: UINT", "-1", "0"),
    ("INT", "raw_type: REAL, factor: 10", "25", "2.5"),
])
def test_an_output_is_scaled_and_limited(folder, kind, keys, value, raw):
    folder.program(f"o AT %Q* : {kind}; minus : REAL := -1;", f"o := {value};")
    assert folder.values(folder.project(f"{{from: p.o, to: {READ}000, {keys}}}"), f"{READ}000") == [raw]


def test_each_element_of_an_array_is_scaled(folder):
    folder.program("i AT %I* : ARRAY[1..3] OF REAL; o AT %Q* : ARRAY[0..1, 0..1] OF LREAL := [1, 2, 3, 4];")
    project = folder.project(f"{{from: {WRITE}100, to: p.i, {LOOP}, valid: 3600..}}",
                             f"{{from: p.o, to: {READ}016, raw_type: INT, factor: 0.5}}")
    sets = [f"0:{WRITE}10{n}={raw}" for n, raw in enumerate([4000, 8000, 20000])]
    assert folder.values(project, "p.i", f"{READ}017", f"{READ}019", sets=sets) == ["[0.0, 25.0, 100.0]", "4", "8"]
    assert folder.values(project, "p.i", sets=sets + [f"0:{WRITE}102=0"]) == ["[0.0, 0.0, 0.0]"]


def test_a_gateway_scales_its_source(folder):
    folder.program("")
    project = folder.project(f"{{from: {WRITE}100, to: {READ}000, type: INT, {LOOP}, valid: 3600..}}")
    for raw, value in (12000, "50"), (100, "0"):
        assert folder.values(project, f"{READ}000", sets=[f"0:{WRITE}100=20000", f"1:{WRITE}100={raw}"],
                             cycles=3) == [value]


def test_scaling_works_between_devices(folder):
    folder.program("a AT %I* : REAL; b AT %I* : REAL; o AT %Q* : REAL; ok : BOOL;", "o := a; ok := VALID(b);")
    head = HEAD.replace("    sections:", "    address: 127.0.0.1\n  io:\n    address: 127.0.0.2\n    sections:")
    write, read = WRITE.replace("plc1", "io"), READ.replace("plc1", "io")
    project = folder.project(f"{{from: {write}100, to: p.a, {LOOP}}}",
                             f"{{from: {write}100, to: p.b, {LOOP}, valid: 9000..}}",
                             f"{{from: p.o, to: {read}000, raw_type: INT, factor: 0.1}}", head=head)
    assert folder.values(project, "p.a", "p.ok", f"{read}000", sets=[f"0:{write}100=8000"], cycles=9) == [
        "25.0", "FALSE", "250"]


def test_an_io_list_scales_with_decimal_commas(folder):
    folder.program("level AT %I* : REAL; volts AT %I* : LREAL; valve AT %Q* : REAL := 0.25;")
    folder.write("io.csv", f"""Variable;Address;Raw type;Factor;Offset;Raw min;Raw max;Scaled min;Scaled max;Valid min
p.level;{WRITE}100;;;;4000;20 000;0;2,5;3600
p.volts;{WRITE}101;UINT;0,1;-0,5
p.valve;{READ}000;;;;0;27648;0;1
""")
    folder.write("project.yaml", HEAD + "io_list: io.csv")
    folder.run("build", "project.yaml", "-o", "built.p4k", "--engine", "interpreter")
    sets = [f"0:{WRITE}100=12000", f"0:{WRITE}101=2305"]
    assert folder.values("built.p4k", "p.level", "p.volts", f"{READ}000", sets=sets) == ["1.25", "230.0", "6912"]
    for old, new, message in [("20 000", "20.000", "row 2, column G: '20.000' can be read in two ways"),
                              (";2,5", ";", "row 2, column H: the scaled range needs both"),
                              ("0,1", "x10", "row 3, column D: 'x10' is not a number")]:
        folder.write("bad.csv", (folder.path / "io.csv").read_text().replace(old, new))
        [error] = folder.errors("check", folder.write("bad.yaml", HEAD + "io_list: bad.csv"))
        assert message in error


@pytest.mark.parametrize("source, sink, keys, message", [
    (f"{WRITE}100", "p.r", "factor: 0.1", "say with 'raw_type'"),
    (f"{WRITE}100", "p.r", "raw: 0..100000, scaled: 0..1", "say with 'raw_type'"),
    (f"{WRITE}100", "p.r", "raw_type: TIME", "not the type of a number"),
    (f"{WRITE}100", "p.r", "raw_type: SINT, " + LOOP, "does not fit the raw type, SINT"),
    (f"{WRITE}100", "p.r", "raw_type: INT, factor: 0", "cannot be 0"),
    (f"{WRITE}100", "p.r", "raw: 4..20", "the scaled range is missing"),
    (f"{WRITE}100", "p.r", "raw: 4..4, scaled: 0..1", "are equal"),
    (f"{WRITE}100", "p.r", "raw: 4-20, scaled: 0..1", "needs two numbers"),
    (f"{WRITE}100", "p.r", "raw: 4..20mA, scaled: 0..1", "'20mA' is not a number"),
    (f"{WRITE}100", "p.r", "raw: 4..20, scaled: -1e308..1e308", "too large"),
    (f"{WRITE}100", "p.r", "factor: 2, " + LOOP, "give either"),
    (f"{WRITE}100", "p.r", "valid: 9..1", "starts above its end"),
    (f"{WRITE}100", "p.r", "valid: 0..100, " + LOOP, "give it in raw units"),
    (f"{WRITE}119", "p.r", "raw_type: DINT", "DINT does not fit"),
    (f"{WRITE}100", "p.s", LOOP, "only numbers"),
    (f"{WRITE}100.3", "p.r", LOOP, "is a bit"),
    ("p.o", "p.r", LOOP, "between two variables"),
])
def test_a_wrong_scaling_is_refused(folder, source, sink, keys, message):
    folder.program("r AT %I* : REAL; s AT %I* : STRING[4]; o AT %Q* : REAL;")
    [error] = folder.errors("check", folder.project(f"{{from: {source}, to: {sink}, {keys}}}"))
    assert message in error


def test_the_raw_type_decides_what_overlaps(folder):
    folder.program("a AT %Q* : LREAL; b AT %Q* : SINT;")
    folder.run("check", folder.project(f"{{from: p.a, to: {READ}000, raw_type: INT}}", f"p.b -> {READ}001"))
    [error] = folder.errors("check", folder.project(f"{{from: p.b, to: {READ}000, raw_type: DINT}}",
                                                    f"p.a -> {READ}001"))
    assert "overlaps" in error


def test_the_fs_checksum_covers_the_scaling_of_fs_data(folder):
    folder.write("main.st", "PROGRAM Main VAR i AT %I* : SAFEINT; END_VAR END_PROGRAM")
    head = """{format: 1, sources: main.st, devices: {plc1: {resources: {fs: {tasks: {t: {programs: {p: Main}}}}},
      sections: {modulebus: {driver: simulated, slots: [F 2AI]}}}},
      mapping: {from: plc1.ModuleBus.0.I0.Data, to: p.i, factor: %s}}"""
    sums = {json.loads(folder.run("--json", "build", folder.write("fs.yaml", head % factor), "--engine",
                                  "interpreter").stdout)["fs_checksum"] for factor in (2, 3, 2)}
    assert len(sums) == 2


def test_the_library_gives_way_to_a_programs_own_names(folder):
    folder.program("b : BLINK; flash : INT := 2; norm_x : INT;", "b(n := 3); norm_x := SCALE_X(b.n) + flash;",
                   before="FUNCTION_BLOCK Blink VAR_INPUT n : INT; END_VAR END_FUNCTION_BLOCK\n"
                          "TYPE LIN_TRAFO : INT; END_TYPE\n"
                          "FUNCTION Scale_X : INT VAR_INPUT x : LIN_TRAFO; END_VAR Scale_X := x * 10; END_FUNCTION\n")
    assert folder.values("main.st", "norm_x") == ["32"]
    folder.program("b : BLINK;", "b(ENABLE := TRUE, TIMEHIGH := T#1s);", before="TYPE FLASH : INT; END_TYPE\n")
    assert folder.values("main.st", "b.OUT") == ["TRUE"]


def serve(folder, daemon, port, head, *mappings):
    head = head.replace("15020", str(port)).replace("10ms", "10ms, watchdog: 10s")
    daemon.launch(folder.path / folder.project(*mappings, head=head))
    return Modbus(port)


def test_a_broken_loop_is_invalid_until_it_is_mended(folder, daemon, port):
    folder.program("level AT %I* : REAL; ok : BOOL;", "ok := VALID(level);")
    with serve(folder, daemon, port, HEAD, f"{{from: {WRITE}100, to: p.level, {LOOP}, valid: 3600..21000}}") as client:
        for raw, shown in (8000, ["25.0", "TRUE"]), (0, ["0.0", "FALSE"]), (20000, ["100.0", "TRUE"]):
            client.put(100, raw)
            wait_for(lambda: daemon.get("p.level", "p.ok") == shown, f"the level for {raw}")
    assert daemon.get(f"{WRITE}100") == "20000"
    assert "force p.level" in daemon.ctl("force", f"{WRITE}100", "5", code=1)


def test_a_written_output_is_scaled_back(folder, daemon, port):
    folder.program("limit AT %Q* : REAL := 50; total AT %Q* : LREAL := 6553.6;")
    head = HEAD[:HEAD.index("          4xWrite")] + "          fixed_addresses: true\nmapping:\n"
    with serve(folder, daemon, port, head, "{from: p.limit, to: plc1.Modbus.%QW0, raw: 0..1000, scaled: 0..100}",
               "{from: p.total, to: plc1.Modbus.%QW1, raw_type: UDINT, factor: 0.1}") as client:
        wait_for(lambda: client.words(0, 3) == [500, 1, 0], "the outputs")
        client.put(0, 125)
        client.put(2, 4)
        wait_for(lambda: daemon.get("p.limit", "p.total") == ["12.5", "6554.0"], "the written values")
        client.put(0, 1001)
        wait_for(lambda: client.words(0, 3) == [125, 1, 4], "the refused value to go")
    assert daemon.get("p.limit") == "12.5"
