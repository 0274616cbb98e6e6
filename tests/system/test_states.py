"""Every command in every state, and its effects on variables, forcing and pending writes (§9.10.1.2 to 9.10.1.4)."""
import pytest

from daemons import Refused, wait_for
from projects import Modbus, write_echo

COMMANDS = {
    "stop": ("stop", {}),
    "start": ("start", {}),
    "step": ("step", {}),
    "warm restart": ("restart", {"mode": "warm"}),
    "cold restart": ("restart", {"mode": "cold"}),
    "warm reset": ("reset", {"mode": "warm"}),
    "cold reset": ("reset", {"mode": "cold"}),
}

# The state of the resource and of its task afterwards, in the order of COMMANDS and then "reboot"; - is refused.
WALK = {
    "run": "stop/stop run/run - run/run run/run run/run run/run run/run",
    "stop": "stop/stop run/run stop/stop run/run run/run stop/stop stop/stop stop/stop",
    "task faulted": "stop/stop run/run - run/run run/run run/run run/run run/run",
    "task terminated": "stop/terminated - - - - run/run run/run run/run",
    "retain error": "stop/stop - - - - - run/run stop/stop",
}


def give(daemon, command, project):
    if command == "reboot":
        daemon.terminate()
        daemon.launch(project)
    else:
        daemon.api(COMMANDS[command][0], **COMMANDS[command][1])


def enter(daemon, state, project):
    if state == "stop":
        daemon.api("stop")
    elif state == "task faulted":
        daemon.set("divisor", 0)
        daemon.wait_state("stop")
        daemon.set("divisor", 1)
    elif state == "task terminated":
        daemon.set("spin", "TRUE")
        daemon.wait_state("terminated")
    elif state == "retain error":
        daemon.terminate()
        (daemon.state / "retain.st").write_text("damaged")
        daemon.launch(project)


def states(daemon):
    resource = daemon.status()["resources"]["st"]
    return f"{resource['state']}/{resource['tasks']['main']['state']}"


@pytest.mark.threads
@pytest.mark.parametrize("state", WALK)
def test_each_command_in_each_state(daemon, tmp_path, state):
    project = write_echo(tmp_path, watchdog="250ms" if state == "task terminated" else "60s")
    daemon.launch(project)
    for command, expected in zip([*COMMANDS, "reboot"], WALK[state].split(), strict=True):
        enter(daemon, state, project)
        before = states(daemon)
        try:
            give(daemon, command, project)
            assert states(daemon) == expected, command
        except Refused:
            assert expected == "-" and states(daemon) == before, command
        daemon.api("reset", mode="cold")
        daemon.api("start")


# What becomes of a retained variable, a volatile one, and forcing.
EFFECTS = {
    "reboot": ("kept", "initial", "ended"),
    "warm restart": ("kept", "initial", "ended"),
    "warm reset": ("kept", "initial", "ended"),
    "cold restart": ("initial", "initial", "ended"),
    "cold reset": ("initial", "initial", "ended"),
    "start": ("kept", "kept", "resumed"),
    "stop": ("kept", "kept", "suspended"),
}


@pytest.mark.parametrize("stopped_first", [False, True])
@pytest.mark.parametrize("command", EFFECTS)
def test_effects_on_variables_forcing_and_writes(daemon, tmp_path, command, stopped_first):
    retained, volatile, forcing = EFFECTS[command]
    project = write_echo(tmp_path)
    daemon.launch(project)
    daemon.api("force", name="setpoint", value="6")
    daemon.wait_value("doubled", 12)
    if stopped_first:
        daemon.api("stop")
    daemon.set("memo", 99)
    daemon.set("divisor", 3)
    give(daemon, command, project)
    assert daemon.get("memo") == {"kept": "99", "initial": "7"}[retained]
    assert daemon.get("divisor") == {"kept": "3", "initial": "1"}[volatile]
    assert [force["active"] for force in daemon.status()["forces"]] == {
        "ended": [], "resumed": [True], "suspended": [False]}[forcing]
    daemon.api("start")
    daemon.wait_cycles()
    assert daemon.get("doubled", "firsts") == ["0" if forcing == "ended" else "4", "1"]


def test_step_runs_exactly_one_cycle_and_keeps_outputs_invalid(daemon, tmp_path, port):
    daemon.launch(write_echo(tmp_path, port))
    daemon.ctl("stop", "st")
    cycles = daemon.number("cycles")
    with Modbus(port) as client:
        client.put(100, 8)
    daemon.ctl("step")
    assert daemon.get("cycles", "doubled") == [str(cycles + 1), "16"]
    assert daemon.api("get", names=["plc1.Modbus.Server.4xRead.4x00000"])["values"][0]["valid"] is False
    daemon.set("divisor", 0)
    assert "division by zero" in daemon.ctl("step", code=1)


def test_manual_stop_survives_a_kill_and_a_download(daemon, tmp_path):
    daemon.launch().ctl("download", write_echo(tmp_path))
    daemon.ctl("stop")
    daemon.kill()
    daemon.launch().ctl("download", write_echo(tmp_path, cycle="3ms"))
    assert states(daemon) == "stop/stop" and daemon.get("cycles") == "0"
    daemon.ctl("start")
    daemon.kill()
    assert states(daemon.launch()) == "run/run"


def test_reset_restarts_the_sections_but_restart_does_not(daemon, tmp_path, port):
    daemon.launch(write_echo(tmp_path, port))
    with Modbus(port) as client:
        client.put(100, 5)
        daemon.ctl("restart", "--cold")
        wait_for(lambda: client.dint(0) == 10)
    daemon.ctl("reset", "--warm")
    daemon.wait_cycles()
    assert daemon.get("online", "doubled") == ["FALSE", "0"]
    with Modbus(port) as client:
        assert client.words(100, 1) == [0]


def test_original_reset_leaves_only_the_log_and_a_dated_copy(daemon, tmp_path):
    daemon.launch().ctl("download", write_echo(tmp_path))
    daemon.ctl("download", write_echo(tmp_path, cycle="3ms"))
    daemon.ctl("force", "note", 1)
    daemon.ctl("stop")
    daemon.ctl("reset", "--original")
    status = daemon.status()
    assert (status["project"], status["messages"], status["forces"]) == (None, [], [])
    assert "no project" in daemon.ctl("start", code=1)
    assert [entry["text"] for entry in daemon.log() if entry["text"] in ("stop", "original reset")] == [
        "stop", "original reset"]
    assert all(path.match("log.*") or path.match("retain-1-*-original.st") for path in daemon.state.iterdir())
    daemon.ctl("download", write_echo(tmp_path))
    daemon.wait_cycles()
