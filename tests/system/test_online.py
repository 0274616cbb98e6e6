"""What the online commands of pss4kctl print."""
import json
import re
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from daemons import PSS4KCTL, wait_for
from projects import Modbus, task, write_echo, write_project

TYPES = """
TYPE Mode : (Idle, Busy); Point : STRUCT x, y : INT; END_STRUCT; END_TYPE
PROGRAM Types
  VAR
    flag : BOOL; ratio : LREAL; wait : TIME; name : STRING[8]; mode : Mode; point : Point := (x := 1, y := 2);
    row : ARRAY[1..3] OF SINT; t : ARRAY[1..2] OF TON; digit : INT (0..9);
  END_VAR
  VAR CONSTANT most : INT := 5; END_VAR
END_PROGRAM
"""


@pytest.fixture
def types(daemon, tmp_path):
    return daemon.launch(write_project(tmp_path, TYPES, {"main": task(cycle="1h", watchdog="1h", p="Types")}))


def test_set_is_seen_by_the_next_get_even_in_a_slow_task(types):
    for name, literal in [("flag", "TRUE"), ("ratio", "-1.5"), ("wait", "T#1s500ms"), ("name", "'Grüße'"),
                          ("mode", "Busy"), ("row", "[1, -2, 3]"), ("P.T[2].pt", "T#2s")]:
        assert types.ctl("set", name, literal) == ""
        assert types.ctl("get", name) == literal + "\n"
    types.set("point", "(y := 9)")
    assert types.ctl("get", "point", "row[2]") == "(x := 1, y := 9)\n-2\n"


def test_bad_names_and_values_change_nothing(types):
    for words, cause in [(["get", "flga"], "did you mean"), (["set", "digit", "10"], "p.digit"),
                         (["set", "most", "1"], "constant"), (["set", "row", "[1, 2, 999]"], "999"),
                         (["get", "row[4]"], "4"), (["stop", "fs"], "no resource 'fs'"),
                         (["section", "udp", "x"], "no section"), (["unforce", "flag"], "not forced")]:
        assert cause in types.ctl(*words, code=1)
    assert types.get("row", "digit") == ["[0, 0, 0]", "0"]


@pytest.mark.threads
def test_readers_at_the_same_time_each_get_their_own_answer(daemon, tmp_path):
    daemon.launch(write_echo(tmp_path, cycle="15ms"))
    routes = [f"/api/v1/get?names={name}" for name in ["memo", "divisor", "missing"] * 30]
    with ThreadPoolExecutor(30) as pool:
        answers = list(pool.map(lambda route: daemon.http("GET", route)[1], routes))
    assert [answer["values"][0]["value"] if "values" in answer else "missing" in answer["error"]
            for answer in answers] == ["7", "1", True] * 30


@pytest.mark.parametrize("words", [["restart"], ["reset", "--warm", "--cold"], ["stop", "all"], ["unforce"],
                                   ["watch", "x", "--interval", "0s"], ["log", "--lines", "-1"]])
def test_wrong_usage_is_told_before_any_connection(daemon, words):
    assert "usage:" in daemon.ctl(*words, code=2)


def test_addresses_are_read_and_written_by_name(daemon, tmp_path, port):
    daemon.launch(write_echo(tmp_path, port))
    assert "is mapped from plc1.Modbus.Server.4xWrite.4x00100" in daemon.ctl("set", "setpoint", 1, code=1)
    assert "is an output" in daemon.ctl("set", "plc1.Modbus.Server.1x.1x00000", "TRUE", code=1)
    daemon.set("PLC1.modbus.server.4xwrite.4x00100", -4)
    daemon.wait_value("plc1.Modbus.Server.4xRead.4x00000", -8)
    assert daemon.get("plc1.Modbus.Server.4xRead.4x00001", "plc1.Modbus.Server.1x.1x00000") == ["65528", "TRUE"]


def test_fixed_addresses_take_what_a_client_writes(daemon, tmp_path, port):
    (tmp_path / "p.st").write_text("""PROGRAM P VAR m AT %MW0 : INT; q AT %QW0 : INT; order AT %MW1 : INT; END_VAR
        q := m + 1; order := 0; END_PROGRAM""")
    daemon.launch(tmp_path / "p.st", "--modbus", f"127.0.0.1:{port}")
    with Modbus(port) as client:
        for value in range(100, 110):
            client.put(1024, value, 1)
            assert client.words(1024, 1) == [value]
        wait_for(lambda: client.words(0, 1) == [110] and client.words(1025, 1) == [0])
        client.put(1030, 9)
        daemon.wait_cycles()
        assert client.words(1030, 1) == [9]


def test_list_shows_types_and_mappings(daemon, tmp_path, port):
    listing = daemon.launch(write_echo(tmp_path, port)).ctl("list")
    assert re.search(r"^echo.setpoint +INT +input +<- plc1.Modbus.Server.4xWrite.4x00100$", listing, re.M)
    assert re.search(r"^echo.total +DINT +retain$", listing, re.M)
    assert re.search(r"^plc1.Modbus.Server.4xRead.4x00000 +100 x 16 bit +output +to 4x00099 +\(40001 to 40100\)$",
                     listing, re.M)
    assert daemon.ctl("list", "ECHO.tw").split() == ["echo.twin", "DINT", "retain"]


def test_status_shows_state_times_forcing_and_the_fault(daemon, tmp_path, port):
    daemon.launch(write_echo(tmp_path, port)).wait_cycles()
    text = daemon.ctl("status")
    assert text.startswith("plc1  RUN  project plant") and "[ST RUN green]" in text and "Section modbus  RUN" in text
    assert re.search(r"^  main +RUN +2ms +\d+ +\d+ +\S+ / \S+ / \S+ +\S+ / \S+ / \S+$", text, re.M)
    daemon.ctl("force", "divisor", 0, "--for", "1h")
    daemon.wait_state("stop")
    text = daemon.ctl("status")
    for part in ["[ST RUN flashing green]", "[DIAG red]", "[ST FORCE yellow]", "echo.divisor := 0", "division by zero"]:
        assert part in text
    main = json.loads(daemon.ctl("status", "--json"))["resources"]["st"]["tasks"]["main"]
    assert sum(bucket["cycles"] for bucket in main["latency_histogram"]) == main["cycles"]
    assert 0 < main["execution_ns"]["min"] <= main["execution_ns"]["current"] <= main["execution_ns"]["max"]


def test_watch_prints_changes_until_interrupted(types):
    with subprocess.Popen(types.command("watch", "flag", "digit", "--interval", "5ms"), stdout=subprocess.PIPE,
                          text=True) as watch:
        assert watch.stdout.readline().endswith("p.flag = FALSE\n")
        assert watch.stdout.readline().endswith("p.digit = 0\n")
        types.set("digit", 3)
        assert watch.stdout.readline().endswith("p.digit = 3\n")
        watch.send_signal(signal.SIGINT)
        assert watch.wait() in (0, -signal.SIGINT)
    assert json.loads(types.ctl("watch", "digit", "--count", 1, "--json"))["values"][0]["value"] == "3"


def test_doctor_gives_a_remedy_for_each_finding():
    run = subprocess.run([PSS4KCTL, "doctor", "--json"], env={"CC": "no-such-compiler"}, capture_output=True)
    checks = {check["name"]: check for check in json.loads(run.stdout)["checks"]}
    assert run.returncode == 0 and "no-such-compiler" in checks["compiler"]["text"]
    assert all(bool(check["remedy"]) == (check["verdict"] != "ok") for check in checks.values())


def test_list_takes_names_as_get_does(daemon, tmp_path):
    daemon.launch(write_echo(tmp_path))
    assert [each["name"] for each in daemon.api("list", prefix="memo")["variables"]] == ["echo.memo"]
    assert daemon.ctl("list", "nothing") == ""


def test_section_lists_its_commands(daemon, tmp_path, port):
    lines = daemon.launch(write_echo(tmp_path, port)).ctl("section", "modbus", "help").splitlines()
    assert lines[::2] == ["enable CLIENT", "disable CLIENT"] and all(line.strip() for line in lines[1::2])
