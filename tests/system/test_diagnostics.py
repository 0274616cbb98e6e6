"""The diagnostic list and the log."""
import json
import socket
import subprocess

import pytest

from daemons import wait_for
from projects import task, write_echo, write_project

ALARMS = "PROGRAM P VAR hot, low, pulse, wanted : BOOL; END_VAR pulse := wanted; wanted := FALSE; END_PROGRAM"
MESSAGES = [
    {"when": "p.low", "text": "Level low", "priority": 12},
    {"when": "p.hot", "text": "Too hot; 100% \"hot\"", "priority": 2, "class": 40, "number": 7, "equipment": "-B4",
     "remedies": ["Open the valve.", "Call for help."]},
    {"when": "p.pulse", "text": "Pulse"},
]


@pytest.fixture
def alarms(daemon, tmp_path):
    return daemon.launch(write_project(tmp_path, ALARMS, {"main": task(p="P")}, messages=MESSAGES,
                                       equipment="-A1", location="Cabinet 2"))


def changes(daemon, prefix):
    return [entry["change"] for entry in daemon.log() if entry["id"].startswith(prefix)]


@pytest.mark.threads
def test_process_messages_are_listed_by_priority(alarms):
    alarms.set("low", "TRUE")
    alarms.set("hot", "TRUE")
    hot, low = wait_for(lambda: len(alarms.diag()) == 2 and alarms.diag())
    assert (hot["id"], hot["severity"], hot["equipment"], hot["location"]) == ("C-40-0007", "error", "-B4", "Cabinet 2")
    assert (low["severity"], low["equipment"]) == ("information", "-A1")
    text = alarms.ctl("diag")
    assert MESSAGES[1]["text"] in text and "2. Call for help." in text
    assert alarms.status()["leds"]["DIAG"] == "red"
    alarms.set("hot", "FALSE")
    wait_for(lambda: changes(alarms, "C-40") == ["arrived", "cleared"])
    alarms.ctl("restart", "--warm")
    assert alarms.ctl("diag") == "No active messages.\n"


def test_pulse_of_one_cycle_is_logged(alarms):
    alarms.set("wanted", "TRUE")
    wait_for(lambda: changes(alarms, "C-1-0003") == ["arrived", "cleared"])


def test_fault_gives_one_message_and_the_log_outlasts_the_daemon(daemon, tmp_path, port):
    daemon.launch(write_echo(tmp_path, port)).set("divisor", 0)
    daemon.wait_state("stop")
    (fault,) = daemon.diag()
    assert (fault["id"], fault["priority"], fault["address"]) == ("S-300-0001", 3, "st.main") and fault["remedies"]
    daemon.set("divisor", 1)
    daemon.ctl("start")
    assert daemon.diag() == []
    daemon.terminate()
    lines = daemon.launch().ctl("log").splitlines()
    marks = [line.split()[2:4] for line in lines if "S-300-0001" in line or "hot start" in line]
    assert marks == [["<+>", "S-300-0001"], ["<#>", "S-9000-0021"], ["<->", "S-300-0001"]]
    assert len(daemon.ctl("log", "--lines", 2).splitlines()) == 2


def test_follow_shows_new_entries(alarms):
    with subprocess.Popen(alarms.command("log", "--follow", "--json", "-n", 1), stdout=subprocess.PIPE) as follow:
        try:
            assert "started" in json.loads(follow.stdout.readline())["text"]
            alarms.set("low", "TRUE")
            assert "Level low" in [json.loads(follow.stdout.readline())["text"] for _ in range(2)], "beside the command"
        finally:
            follow.terminate()


def test_damaged_log_is_set_aside(daemon):
    daemon.state.mkdir()
    (daemon.state / "log.db").write_bytes(b"no database" * 1000)
    assert "the log was damaged" in daemon.launch().ctl("log")
    assert (daemon.state / "log.db.damaged").read_bytes().startswith(b"no database")


def test_stored_project_runs_without_a_section_that_cannot_start(daemon, tmp_path, port):
    daemon.launch().ctl("download", write_echo(tmp_path, port))
    daemon.terminate()
    with socket.create_server(("127.0.0.1", port)):
        daemon.launch().wait_cycles()
        assert daemon.status()["sections"]["modbus"]["state"] == "stop"
        assert [message["id"] for message in daemon.diag()] == ["S-120-0002"]
    daemon.ctl("reset", "--warm")
    assert daemon.status()["sections"]["modbus"]["state"] == "run" and daemon.diag() == []
