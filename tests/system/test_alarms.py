"""Alarms: when they change, their acknowledgement, and the commands."""
import csv
import datetime
import io
import json
import subprocess

import pytest

from alarms import ALARMS, events, kinds, pulse, put, standing, write_alarms
from daemons import PSS4KCTL, Refused, wait_for
from projects import task, write_echo, write_project


@pytest.fixture
def plant(daemon, tmp_path):
    return daemon.launch(write_alarms(tmp_path))


@pytest.mark.threads
def test_no_pulse_of_one_cycle_is_missed_and_each_has_its_cycles_time(plant):
    pulse(plant, 100)
    found = events(plant, name="pulse")
    assert [event["kind"] for event in found] == ["alarm", "normal"] * 100
    times = [datetime.datetime.fromisoformat(event["time"]) for event in found]
    assert times == sorted(set(times))
    assert abs(datetime.datetime.now(datetime.timezone.utc) - times[-1]) < datetime.timedelta(minutes=5)


@pytest.mark.threads
def test_a_pulse_from_either_writer_of_a_global_is_seen(daemon, tmp_path):
    source = "VAR_GLOBAL shared : BOOL; END_VAR\n" + "".join(
        f"PROGRAM {name} VAR go, mine : BOOL; END_VAR IF go OR mine THEN shared := go; END_IF;"
        " mine := go; go := FALSE; END_PROGRAM\n" for name in "AB")
    daemon.launch(write_project(tmp_path, source, {"main": task("7ms", a="A"), "other": task("1ms", b="B")},
                                alarms={"Shared": {"when": "shared"}}))
    for count, name in enumerate("abba", 1):
        daemon.set(f"{name}.go", "TRUE")
        wait_for(lambda: kinds(daemon, "Shared") == ["alarm", "normal"] * count, f"the pulse of {name}")


def test_four_limits_with_hysteresis(plant):
    for value in 80, 78.5, 90, 88, 87, 77, 20, 5, 11.5, 12.5, 50:
        put(plant, "level", value)
    assert [(event["kind"], float(event["value"])) for event in events(plant, name="Level")] == [
        ("high", 80), ("high_high", 90), ("high", 87), ("normal", 77), ("low", 20), ("low_low", 5), ("low", 12.5),
        ("normal", 50)]
    first, second = events(plant, name="Level")[:2]
    assert (first["text"], first["priority"], first["needs_ack"]) == ("Level is high", 600, False)
    assert (second["text"], second["priority"], second["needs_ack"]) == ("Overflow", 900, True)


def test_an_alarm_stands_until_it_is_both_normal_and_acknowledged(plant):
    for name, value in ("closed", "FALSE"), ("hot", "TRUE"), ("level", 95), ("level", 50):
        put(plant, name, value)
    assert standing(plant) == [("Level", "normal", True), ("Hot", "alarm", True), ("Door", "alarm", False)]
    assert "Overflow" in plant.ctl("alarms") and "Pulse" in plant.ctl("alarms", "--all")
    assert "did you mean 'Level'" in plant.ctl("ack", "Hot", "Levl", code=1)
    assert plant.ctl("ack", "hot", "Door") == "Acknowledged Hot.\n"
    assert plant.ctl("ack", "--all") == "Acknowledged Level.\n"
    assert standing(plant) == [("Hot", "alarm", False), ("Door", "alarm", False)]
    last = events(plant)[-1]
    assert (last["kind"], last["name"], last["user"]) == ("ack", "Level", plant.api("whoami")["name"])
    plant.ctl("ack", code=2)
    with pytest.raises(Refused, match="either"):
        plant.api("ack")


def test_until_spares_what_the_operator_has_not_seen(plant):
    put(plant, "hot", "TRUE")
    seen = plant.api("alarms")["alarms"][0]["sequence"]
    put(plant, "level", 99)
    assert plant.api("ack", all=True, until=seen) == {"acknowledged": ["Hot"]}


def test_states_go_by_name_through_every_kind_of_change(daemon, tmp_path):
    daemon.launch().ctl("download", write_alarms(tmp_path))
    put(daemon, "hot", "TRUE")
    put(daemon, "closed", "FALSE")
    daemon.ctl("download", "--online", write_alarms(tmp_path, {"New": {"when": "p.hot"}, "Hot": ALARMS["Hot"]}))
    daemon.wait_cycles()
    assert standing(daemon) == [("Hot", "alarm", True), ("New", "alarm", False)]
    assert (kinds(daemon, "Hot"), kinds(daemon, "Door")) == (["alarm"], ["alarm", "normal"])
    daemon.ctl("restart", "--cold")
    daemon.wait_cycles()
    assert standing(daemon) == [("Hot", "normal", True)]
    daemon.ctl("reset", "--original")
    assert standing(daemon) == [] and "no longer" in events(daemon)[-1]["text"]


def test_four_thousand_alarms_in_one_cycle_and_an_overflow(daemon, tmp_path):
    source = ("PROGRAM P VAR v : ARRAY[1..4000] OF INT; goal, i : INT; flicker : BOOL; END_VAR"
              " IF flicker THEN goal := 9 - goal; END_IF; FOR i := 1 TO 4000 DO v[i] := goal; END_FOR; END_PROGRAM")
    alarms = {f"A{number}": {"value": f"p.v[{number}]", "high": 5} for number in range(1, 4001)}
    daemon.launch(write_alarms(tmp_path, alarms, "3ms", source, realtime={"lock_memory": False}))
    put(daemon, "goal", 9)
    found = events(daemon, name="A*")
    assert [event["name"] for event in found] == list(alarms) and len({event["time"] for event in found}) == 1
    daemon.set("flicker", "TRUE")
    wait_for(lambda: events(daemon, priority=1000), "an overflow")
    daemon.set("flicker", "FALSE")
    daemon.set("goal", 0)
    wait_for(lambda: not standing(daemon), "the states to catch up")
    assert len(daemon.ctl("events", "--all", "--csv").splitlines()) > 10001


def test_filters_and_csv(daemon, tmp_path):
    text = '=SUM(A1), "ü"\x1b[2J'
    daemon.launch(write_alarms(tmp_path, {**ALARMS, "Hot": {"when": "p.hot", "text": text, "priority": 950}}))
    put(daemon, "hot", "TRUE")
    put(daemon, "level", -3)
    rows = list(csv.DictReader(io.StringIO(daemon.ctl("events", "--csv", "--since", "1h"))))
    assert [(row["kind"], row["value"]) for row in rows] == [("init", ""), ("alarm", "TRUE"), ("low_low", "-3.0")]
    assert rows[1]["text"] == "'" + text
    assert "\x1b" not in daemon.ctl("events") + daemon.ctl("alarms")
    for words, names in ((["--priority", 900], ["Hot"]), (["l*"], ["Level"]), (["-n", 2], ["Hot", "Level"]),
                         (["--since", "1us"], [])):
        assert [event["name"] for event in json.loads(daemon.ctl("--json", "events", *words))["events"]] == names
    assert daemon.api("events", after=1, limit=1)["last"] == 2
    assert "duration" in daemon.ctl("events", "--since", "monday", code=2)


def test_follow_shows_each_new_event_once(plant):
    with subprocess.Popen(plant.command("--json", "events", "--follow"), stdout=subprocess.PIPE, text=True) as follow:
        try:
            assert json.loads(follow.stdout.readline())["kind"] == "init"
            pulse(plant, 3)
            assert [json.loads(follow.stdout.readline())["sequence"] for _ in range(6)] == list(range(2, 8))
        finally:
            follow.terminate()


def test_a_project_without_alarms_has_no_file_thread_or_libcurl(daemon, tmp_path):
    daemon.launch(write_echo(tmp_path))
    assert daemon.ctl("alarms") == "The project has no alarms.\n" and events(daemon) == []
    assert daemon.api("ack", all=True) == {"acknowledged": []}
    process = daemon.folder.joinpath(f"/proc/{daemon.process.pid}")
    assert "events\n" not in [name.read_text() for name in process.glob("task/*/comm")]
    assert "libcurl" not in (process / "maps").read_text() and not (daemon.state / "events.db").exists()


@pytest.mark.parametrize("keys, message", [
    ({"alarms": {"A": {"text": "x"}}}, "either 'when'"),
    ({"alarms": {"A": {"when": "p.level"}}}, "must be a BOOL; for a number"),
    ({"alarms": {"A": {"when": "p.hut"}}}, "did you mean"),
    ({"alarms": {"A": {"when": "p.hot", "priority": 1001}}}, "1000"),
    ({"alarms": {"A": {"when": "p.hot", "text": "x" * 1001}}}, "at most 1000 bytes"),
    ({"alarms": {"A b": {"when": "p.hot"}}}, "is not a name"),
    ({"alarms": {"A": {"value": "p.name", "low": 1}}}, "must be a number"),
    ({"alarms": {"A": {"value": "p.level"}}}, "needs one of"),
    ({"alarms": {"A": {"value": "p.level", "hihg": 1}}}, "did you mean 'high'"),
    ({"alarms": {"A": {"value": "p.level", "high": "nan"}}}, "is not a number"),
    ({"alarms": {"A": {"value": "p.level", "low": 5, "high": 1}}}, "'high' lies below 'low'"),
    ({"alarms": {"A": {"value": "p.level", "low": 1, "high": 5, "hysteresis": 2}}}, "more than 4 apart"),
    ({"alarms": {"A": {"value": "p.level", "low": 1, "hysteresis": -2}}}, "negative"),
    ({"alarms": {f"A{number}": {"when": "p.hot"} for number in range(4001)}}, "at most 4000 alarms"),
    ({"events": {"webhooks": {"a": {"url": "127.0.0.1/hook"}}}}, "starts with http://"),
    ({"metrics": ["p.name"]}, "a BOOL, a number or a time"),
    ({"metrics": ["p.hot", "P.HOT"]}, "listed twice"),
])
def test_a_wrong_declaration_is_refused_at_its_line(tmp_path, keys, message):
    run = subprocess.run([PSS4KCTL, "check", write_alarms(tmp_path, **keys)], capture_output=True, text=True)
    assert run.returncode == 1 and message in run.stderr and "plant.yaml:" in run.stderr
    assert run.stderr.count("error:") == 1


def test_an_invalid_input_ends_no_alarm_and_raises_only_one_that_waits_for_false(daemon, tmp_path):
    source = "PROGRAM P VAR level AT %I* : INT; hot AT %I* : BOOL; closed AT %I* : BOOL; END_VAR END_PROGRAM"
    daemon.launch(write_alarms(tmp_path, {
        "Level": {"value": "p.level", "low": 10, "high": 80}, "Hot": {"when": "p.hot"},
        "Door": {"when": "p.closed", "on_false": True}}, source=source))
    daemon.wait_cycles()
    assert kinds(daemon, "Level") == [] and kinds(daemon, "Door") == ["alarm"]
    for name, value, zero in ("level", "90", "0"), ("hot", "TRUE", "FALSE"):
        put(daemon, name, value)
        daemon.ctl("force", name, zero, "--valid", "false")
    daemon.wait_cycles()
    assert kinds(daemon, "Level") == ["high"] and kinds(daemon, "Hot") == ["alarm"]
