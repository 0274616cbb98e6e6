"""Retained values across restarts and downloads, and the stored formats."""
import shutil
import time

import pytest

from daemons import ROOT, wait_for
from projects import task, write_echo, write_project

FIXTURES = ROOT / "tests/fixtures/state-1"


def write(folder, declarations, body="", types="", **keys):
    source = f"{types} PROGRAM P {declarations} {body} END_PROGRAM"
    return write_project(folder, source, {"main": task(p="P")}, **keys)


def test_clean_stop_keeps_exact_values(daemon, tmp_path):
    project = write_echo(tmp_path, retain={"interval": "1h"})
    daemon.launch(project).wait_cycles(5)
    daemon.set("memo", 8)
    daemon.terminate()
    daemon.launch(project).api("stop")
    total, cycles = daemon.number("total"), daemon.number("cycles")
    assert total - cycles >= 5 and daemon.get("memo") == "8"
    daemon.kill()
    assert daemon.launch(project).number("total") == total


def test_half_a_cycle_is_never_saved(daemon, tmp_path):
    project = write_echo(tmp_path)
    daemon.launch(project).set("divisor", 0)
    daemon.wait_state("stop")
    assert daemon.number("total") == daemon.number("twin") + 1
    daemon.set("memo", 8)
    daemon.api("stop")
    daemon.terminate()
    daemon.launch(project)
    assert daemon.get("total") == daemon.get("twin") and daemon.get("memo") == "8"


def test_file_is_written_only_on_change(daemon, tmp_path):
    daemon.launch(write(tmp_path, "VAR RETAIN r : INT; END_VAR VAR n : DINT; END_VAR", "n := n + 1;",
                        retain={"interval": "2ms"}))
    file = daemon.state / "retain.st"
    written = wait_for(lambda: file.exists() and file.stat()).st_mtime_ns
    daemon.wait_cycles(50)
    assert file.stat().st_mtime_ns == written
    daemon.set("r", 1)
    wait_for(lambda: file.stat().st_mtime_ns != written)


def test_values_follow_their_path_across_downloads(daemon, tmp_path):
    old = write(tmp_path, "VAR RETAIN same, retyped, gone : INT; text : STRING; END_VAR", name="old")
    new = write(tmp_path, "VAR RETAIN fresh : INT := 4; text : STRING; retyped : UINT; SAME : INT; END_VAR", name="new")
    daemon.launch().ctl("download", old)
    for name, value in [("same", 1), ("retyped", 2), ("gone", 3), ("text", "'kept'")]:
        daemon.set(name, value)
    daemon.ctl("download", new)
    assert daemon.get("same", "retyped", "fresh", "text") == ["1", "2", "4", "'kept'"]
    daemon.terminate()
    daemon.launch().ctl("download", old)
    assert daemon.get("same", "gone") == ["1", "0"]


def test_project_on_the_command_line_spares_the_stored_ones_values(daemon, tmp_path):
    daemon.launch().ctl("download", write_echo(tmp_path))
    daemon.set("memo", 8)
    daemon.terminate()
    daemon.launch(write(tmp_path, "VAR RETAIN n : DINT; END_VAR", "n := n + 1;", name="guest")).wait_cycles()
    daemon.terminate()
    assert daemon.launch().get("memo") == "8"


def test_retained_timer_pauses_while_the_daemon_is_down(daemon, tmp_path):
    project = write(tmp_path, "VAR RETAIN t : TON; last : TIME; END_VAR VAR gap : LINT; END_VAR",
                    "t(IN := TRUE, PT := T#1000d); IF FIRST_CYCLE() THEN gap := TIME_TO_LINT(t.ET - last); END_IF;"
                    "last := t.ET;")
    daemon.launch(project).wait_cycles(10)
    daemon.terminate()
    time.sleep(0.2)
    launched = time.monotonic()
    daemon.launch(project).wait_cycles()
    assert 0 <= daemon.number("gap") <= (time.monotonic() - launched) * 1000 and daemon.get("last") != "T#0s"


def test_global_with_two_writers_is_saved_after_one_has_failed(daemon, tmp_path):
    source = """VAR_GLOBAL RETAIN n : DINT; END_VAR
        PROGRAM Adder VAR d : DINT := 1; END_VAR n := n + 1 / d; END_PROGRAM"""
    project = write_project(tmp_path, source, {"main": task(a="Adder"), "other": task(b="Adder")})
    daemon.launch(project).set("a.d", 0)
    daemon.wait_state("stop")
    daemon.wait_cycles(5, "other")
    daemon.api("stop")
    value = daemon.get("n")
    daemon.kill()
    assert daemon.launch(project).get("n") == value


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-1],
                                    lambda data: data[:40] + b"?" + data[41:]])
def test_damaged_store_stops_the_resource_and_is_left_alone(daemon, tmp_path, damage):
    project, file = write_echo(tmp_path), daemon.state / "retain.st"
    daemon.launch(project).set("memo", 8)
    daemon.terminate()
    good = file.read_bytes()
    file.write_bytes(damage(good))
    daemon.launch(project)
    assert daemon.status()["resources"]["st"]["state"] == "stop" and daemon.task()["cycles"] == 0
    assert [message["id"] for message in daemon.diag()] == ["S-300-0003"]
    assert "reset --cold" in daemon.ctl("reset", "--warm", code=1)
    assert file.read_bytes() == damage(good)
    file.write_bytes(good)
    daemon.ctl("reset", "--warm")
    assert daemon.get("memo") == "8" and daemon.diag() == []


def test_state_directory_of_format_1_opens_whole(daemon):
    shutil.copytree(FIXTURES, daemon.state, ignore=shutil.ignore_patterns("*.yaml", "source.st"))
    daemon.launch()
    assert daemon.status()["resources"]["st"]["condition"] == "stopped"
    assert daemon.get("count", "name", "mode", "points", "digit", "shared") == [
        "-123456789012", "'Grüße'", "Busy", "[(x := 1.5, y := 2), (x := -3.0, y := 4)]", "7", "16#BEEF"]
    daemon.api("step")
    assert daemon.get("timer.IN", "timer.Q", "restarted") == ["TRUE", "FALSE", "FALSE"]
    entry = next(entry for entry in daemon.log() if entry["id"] == "C-40-0007")
    assert (entry["change"], entry["priority"], entry["text"], entry["equipment"]) == ("arrived", 2, "Too hot", "-B4")


@pytest.mark.parametrize("dialect, kept", [("iec", "1"), ("codesys", "7")])
def test_persistent_survives_a_cold_reset_in_the_codesys_dialect(daemon, tmp_path, dialect, kept):
    source = """VAR_GLOBAL PERSISTENT hours : DINT := 1; END_VAR VAR_GLOBAL RETAIN batch : DINT := 1; END_VAR
        PROGRAM Idle END_PROGRAM"""
    daemon.launch(write_project(tmp_path, source, {"main": task(a="Idle")}), "--dialect", dialect)
    for command in "restart", "reset":
        daemon.set("hours", 7)
        daemon.set("batch", 7)
        daemon.ctl(command, "--cold")
        assert (daemon.get("hours"), daemon.get("batch")) == (kept, "1")
