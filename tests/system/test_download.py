"""Download, rollback and online change."""
import json
import socket
import subprocess
import threading

import pytest

from daemons import PSS4KCTL, free_port, wait_for
from projects import ECHO, ECHO_MAPPING, Modbus, server, task, write_echo, write_project


def project_name(daemon):
    return daemon.status()["project"]["name"]


@pytest.mark.threads
def test_download_is_stored_and_rollback_returns(daemon, tmp_path, port):
    assert "no previous project" in daemon.launch().ctl("rollback", code=1)
    daemon.ctl("download", write_echo(tmp_path, port, name="first"))
    daemon.set("memo", 5)
    daemon.set("note", 5)
    daemon.ctl("download", write_echo(tmp_path, port, name="second"))
    assert daemon.get("memo", "note") == ["5", "0"]
    daemon.terminate()
    assert project_name(daemon.launch()) == "second"
    daemon.ctl("rollback")
    daemon.terminate()
    assert project_name(daemon.launch()) == "first" and daemon.get("memo") == "5"
    daemon.ctl("rollback")
    assert project_name(daemon) == "second"


def test_download_names_the_retained_values_that_it_loses(daemon, tmp_path):
    daemon.launch().ctl("download", write_echo(tmp_path, name="first"))
    daemon.set("memo", 5)
    assert "lost" not in daemon.ctl("download", write_echo(tmp_path, name="second"))
    retyped = write_echo(tmp_path, name="third", source=ECHO.replace("memo : DINT := 7", "memo : INT(6..9) := 7"))
    assert json.loads(daemon.ctl("--json", "download", retyped, "--dry-run"))["retained_lost"] == ["echo.memo"]
    assert daemon.get("memo") == "5"
    assert "lost 1 echo.memo" in " ".join(daemon.ctl("download", retyped).split())
    assert daemon.get("memo") == "7"


@pytest.mark.parametrize("mode", [[], ["--online"]], ids=["offline", "online"])
@pytest.mark.parametrize("source", [ECHO.replace("memo : DINT", "memo : LINT"), ECHO.replace("RETAIN", "")],
                         ids=["retyped", "none-left"])
def test_rollback_brings_lost_values_back(daemon, tmp_path, mode, source):
    keys = {"retain": {"interval": "1h"}, "cycle": "50ms"}
    daemon.launch().ctl("download", write_echo(tmp_path, name="first", **keys))
    daemon.set("memo", 5)
    daemon.ctl("download", write_echo(tmp_path, name="second", source=source.replace("memo", "other"), **keys), *mode)
    daemon.terminate()
    daemon.launch().set("total", 1000000)
    daemon.ctl("rollback", *mode)
    assert daemon.get("memo") == "5"
    assert (daemon.number("total") >= 1000000) == ("RETAIN" in source or bool(mode))
    assert not list(daemon.state.glob("previous*.new"))
    daemon.kill()
    assert daemon.launch().get("memo") == "5"


def test_rollback_does_not_put_a_damaged_file_in_place_of_a_good_one(daemon, tmp_path):
    daemon.launch().ctl("download", write_echo(tmp_path, name="first"))
    daemon.set("memo", 5)
    daemon.ctl("download", write_echo(tmp_path, name="second", source=ECHO.replace("memo", "other")))
    daemon.terminate()
    (daemon.state / "retain.st").write_text("damaged")
    assert "retain.st: it is damaged" in daemon.launch().ctl("rollback", code=1)
    daemon.ctl("reset", "--cold")
    daemon.ctl("rollback")
    assert daemon.get("memo") == "5"


def test_values_that_were_left_behind_outlast_the_next_download_in_a_dated_copy(daemon, tmp_path):
    daemon.launch().ctl("download", write_echo(tmp_path, name="first"))
    for name, is_kept in ("second", True), ("third", False):
        daemon.ctl("download", write_echo(tmp_path, name=name, source=ECHO.replace("RETAIN", "")))
        assert (daemon.state / "previous.st").exists() == is_kept
        assert len(list(daemon.state.glob("retain-*.st"))) == 1


def test_download_names_the_sections_that_it_drops(daemon, tmp_path, port):
    daemon.launch(write_echo(tmp_path, port))
    assert "dropped 1 modbus" in " ".join(daemon.ctl("download", write_echo(tmp_path)).split())


def test_unchanged_project_is_left_running_and_stored(daemon, tmp_path):
    project = write_echo(tmp_path)
    daemon.launch(project).set("note", 5)
    assert not daemon.status()["project"]["stored"]
    assert "unchanged" in daemon.ctl("download", project)
    assert daemon.get("note") == "5"
    daemon.terminate()
    assert daemon.launch().status()["project"]["stored"]


@pytest.mark.parametrize("online", [[], ["--online"]])
def test_failed_download_leaves_the_old_project_running(daemon, tmp_path, port, online):
    daemon.launch("--device", "plc1").ctl("download", write_echo(tmp_path, port, name="old"))
    daemon.set("note", 5)
    other = free_port()
    with socket.create_server(("127.0.0.1", other)):
        assert "in use" in daemon.ctl("download", write_echo(tmp_path, other), *online, code=1)
    assert "plant.st" in daemon.ctl("download", write_echo(tmp_path, source="PROGRAM Echo x; END_PROGRAM"), code=1)
    foreign = write_echo(tmp_path)
    foreign.write_text(foreign.read_text().replace("plc1", "plc2"))
    assert "this is 'plc1'" in daemon.ctl("download", foreign, *online, code=1)
    image = (daemon.state / "project.p4k").read_bytes()
    for broken in (image[:-1], image[:200] + bytes([image[200] ^ 1]) + image[201:]):
        assert daemon.http("POST", "/api/v1/download", broken)[0] == 409
    with Modbus(port) as client:
        client.put(100, 2)
        wait_for(lambda: client.dint(0) == 4)
    assert daemon.get("note") == "5"
    daemon.kill()
    assert project_name(daemon.launch()) == "old"


def test_damaged_stored_project_gives_a_diagnostic(daemon, tmp_path):
    daemon.launch().ctl("download", write_echo(tmp_path, name="first"))
    daemon.ctl("download", write_echo(tmp_path, name="second"))
    daemon.terminate()
    (daemon.state / "project.p4k").write_bytes(b"")
    assert [message["id"] for message in daemon.launch().diag()] == ["S-120-0001"]
    daemon.ctl("rollback")
    assert project_name(daemon) == "first" and daemon.diag() == []


@pytest.mark.threads
def test_online_change_loses_no_cycle_value_or_connection(daemon, tmp_path, port):
    def version(number):
        source = ECHO.replace("setpoint AT", f"padding : ARRAY[0..{number}] OF LINT; count AT %Q* : DINT; setpoint AT")
        source = source.replace("twin := total;", "twin := total; count := cycles; note := note + BOOL_TO_DINT("
                                f"cycles > 1 AND memo = 8 AND NOT online); (* {number} *)")
        mapping = [*ECHO_MAPPING, "echo.count -> plc1.Modbus.Server.4xRead.4x00002"]
        return write_echo(tmp_path, port, source, cycle="10ms", mapping=mapping)

    daemon.launch(version(0))
    done, readings = threading.Event(), []
    with Modbus(port) as client:
        client.put(100, 21)
        wait_for(lambda: client.dint(0) == 42)
        daemon.set("memo", 8)
        connection = client.socket

        def poll():
            while not done.is_set():
                readings.append(client.words(0, 4))

        thread = threading.Thread(target=poll)
        before = daemon.status()
        thread.start()
        try:
            for number in range(1, 6):
                daemon.ctl("download", version(number), "--online")
                daemon.wait_cycles()
            assert thread.is_alive()
        finally:
            done.set()
            thread.join()
        assert client.socket is connection and client.words(100, 1) == [21]
    assert {tuple(words[:2]) for words in readings} == {(0, 42)}
    counts = [words[2] << 16 | words[3] for words in readings]
    assert counts == sorted(counts) and counts[-1] > counts[0]
    after = daemon.status()
    first, last = (status["resources"]["st"]["tasks"]["main"] for status in (before, after))
    # A cycle that the host made late is counted as such, so only one that a change had swallowed would be missing.
    periods = (after["uptime_ns"] - before["uptime_ns"]) // 10**7
    daemon.wait_cycles()
    assert daemon.task()["cycles"] + daemon.task()["late"] - first["cycles"] - first["late"] >= periods
    daemon.api("stop")
    assert daemon.get("cycles", "firsts", "note") == [str(daemon.task()["cycles"]), "1", "0"] and last["state"] == "run"


OLD = """
TYPE Mode : (Idle, Busy); Colour : (Red, Green); Pair : STRUCT a, b : INT; END_STRUCT; END_TYPE
INTERFACE Shape METHOD Corners : INT END_METHOD END_INTERFACE
FUNCTION_BLOCK Square IMPLEMENTS Shape METHOD Corners : INT Corners := 4; END_METHOD END_FUNCTION_BLOCK
PROGRAM P
  VAR
    kept, retyped, gone : INT; mode : Mode; colour : Colour; pair : Pair; row : ARRAY[1..3] OF INT;
    timers : ARRAY[1..2] OF TON; square : Square; shape : Shape; corners, seen : INT;
    pointer_kept, pointer_gone, pointer_element : REF_TO INT; is_null : BOOL;
  END_VAR
  VAR CONSTANT limit_value : INT := 1; END_VAR
  IF FIRST_CYCLE() THEN
    pointer_kept := REF(pair.b); pointer_gone := REF(gone); pointer_element := REF(row[2]); shape := square;
  END_IF;
  timers[2](IN := TRUE, PT := T#1h);
  corners := shape.Corners();
  seen := pointer_kept^ + pointer_element^;
  is_null := pointer_gone = NULL;
END_PROGRAM
"""
NEW = (OLD.replace("kept, retyped, gone : INT;", "fresh : LINT := 3; kept : INT; retyped : DINT;")
       .replace("REF(gone)", "REF(kept)").replace("(Idle, Busy)", "(Idle, Busy, Done)")
       .replace("(Red, Green)", "(Green, Red)").replace("a, b : INT", "c, b, a : INT").replace("INT := 1", "INT := 2")
       .replace("FUNCTION_BLOCK Square IMPLEMENTS Shape", """FUNCTION_BLOCK Disc IMPLEMENTS Shape
           METHOD Corners : INT Corners := 0; END_METHOD END_FUNCTION_BLOCK
           FUNCTION_BLOCK Square IMPLEMENTS Shape VAR side : INT; END_VAR""")
       .replace("square : Square;", "disc : Disc; square : Square;").replace("Corners := 4", "Corners := 44"))


def test_values_carry_over_by_path(daemon, tmp_path):
    daemon.launch(write_project(tmp_path, OLD, {"main": task(p="P")}))
    for name, value in [("kept", 1), ("retyped", 2), ("mode", "Busy"), ("colour", "Red"), ("pair", "(a := 5, b := 6)"),
                        ("row[2]", 30)]:
        daemon.set(name, value)
    daemon.wait_value("seen", 36)
    new = write_project(tmp_path, NEW, {"main": task("3ms", p="P")})
    plan = json.loads(daemon.ctl("download", new, "--online", "--dry-run", "--json"))["variables"]
    assert plan["dropped"] == ["p.gone"] and "p.timers[2].ET" in plan["kept"]
    assert plan["initialised"] == ["p.fresh", "p.pair.c", "p.square.side"]
    assert daemon.get("retyped") == "2"
    elapsed = daemon.get("timers[2].ET")
    said = daemon.ctl("download", new, "--online")
    assert said.index("dropped") < said.index("has taken over")
    daemon.wait_cycles()
    assert daemon.get("kept", "retyped", "fresh", "mode", "colour", "pair", "limit_value") == [
        "1", "2", "3", "Busy", "Red", "(c := 0, b := 6, a := 5)", "2"]
    assert daemon.get("seen", "is_null", "corners") == ["36", "TRUE", "44"]
    assert daemon.get("timers[2].ET") != elapsed and daemon.get("timers[2].Q") == "FALSE"


def test_running_timer_goes_on_through_an_online_change(daemon, tmp_path):
    source = """PROGRAM P VAR t : TON; last : TIME; jumped : BOOL; END_VAR
        t(IN := TRUE, PT := T#1h); jumped := jumped OR t.ET < last OR t.ET > last + T#1m; last := t.ET; END_PROGRAM"""
    daemon.launch(write_project(tmp_path, source, {"main": task(p="P")})).wait_cycles(5)
    daemon.ctl("download", write_project(tmp_path, source.replace("VAR t", "VAR x : LINT; t"), {"main": task(p="P")}),
               "--online")
    daemon.wait_cycles()
    assert daemon.get("jumped") == "FALSE"


@pytest.mark.threads
def test_online_change_adds_tasks_moves_sections_and_drops_mappings(daemon, tmp_path, port):
    daemon.launch(write_echo(tmp_path, port))
    with Modbus(port) as client:
        client.put(100, 3)
    daemon.wait_value("doubled", 6)
    other = free_port()
    source = ECHO + "PROGRAM Extra VAR n : DINT; END_VAR n := n + 1; END_PROGRAM"
    project = write_project(tmp_path, source, {"main": task(echo="Echo"), "extra": task(extra="Extra")},
                            ECHO_MAPPING[1:], sections=server(other))
    assert "restarted" in daemon.ctl("download", project, "--online")
    daemon.wait_cycles(name="extra")
    wait_for(lambda: daemon.get("echo.setpoint", "echo.online") == ["0", "FALSE"])
    with Modbus(other) as client:
        assert client.dint(0) == 0
    daemon.ctl("rollback", "--online", code=1)


def test_online_change_keeps_a_fault_until_start(daemon, tmp_path):
    daemon.launch(write_echo(tmp_path)).set("divisor", 0)
    daemon.wait_state("stop")
    daemon.ctl("download", write_echo(tmp_path, source=ECHO.replace("/ divisor", "/ MAX(divisor, 1)")), "--online")
    assert "division by zero" in daemon.task()["fault"] and len(set(daemon.get("total", "twin"))) == 1
    daemon.ctl("start")
    daemon.wait_cycles()
    assert daemon.diag() == []


def test_online_change_says_why_it_refuses(daemon, tmp_path):
    changed = write_echo(tmp_path, cycle="3ms", name="changed")
    assert "no project" in daemon.launch().ctl("download", changed, "--online", code=1)
    daemon.ctl("download", write_echo(tmp_path))
    daemon.ctl("force", "note", 1)
    assert "forced" in daemon.ctl("download", changed, "--online", code=1)
    large = ECHO.replace("spin : BOOL;", "spin : BOOL; big : ARRAY[1..1000000] OF LINT;")
    daemon.ctl("download", write_echo(tmp_path, source=large))
    changed = write_echo(tmp_path, source=large, cycle="1ms", name="changed")
    assert "longer than a cycle" in daemon.ctl("download", changed, "--online", code=1)
    assert project_name(daemon) == "plant"


def test_built_image_is_downloaded(daemon, tmp_path):
    subprocess.run([PSS4KCTL, "build", write_echo(tmp_path), "-o", tmp_path / "e.p4k"], check=True)
    daemon.launch(engine="auto", env={"CC": "no-such-compiler"}).ctl("download", tmp_path / "e.p4k")
    assert daemon.status()["resources"]["st"]["engine"] == "native"
