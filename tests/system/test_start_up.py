"""Nothing but its own program and store keeps a stored project from running, and a fault is told to everybody."""
import json
import os
import shutil
import socket
import subprocess

import pytest

from daemons import BUILD, wait_for
from lan import PEER, PLC
from plants import links, texts, wait_message, write_project
from projects import write_echo
from remote import Remote

LATE = "192.0.2.77"
SECTIONS = {
    "modbus": {"server": {"listen": f"{LATE}:1502", "4xRead": {"start": 0, "length": 1}}},
    "opcua": {"listen": f"{LATE}:4840"},
    "udp": {"connections": {"c": {"local": f"{LATE}:7000", "receive": {"length": 2}}}},
    "pnozmulti": {"device": {"modbus": {"listen": f"{LATE}:1503"}}},
    "sntp": {"server": {"listen": f"{LATE}:1123"}},
}


def store(daemon, project, **options):
    daemon.launch(**options)
    daemon.ctl("download", project)
    daemon.terminate()


def waiting(daemon):
    return {message["address"] for message in daemon.diag() if message["id"].startswith("S-120-")}


def test_the_program_runs_while_its_addresses_are_missing_and_every_socket_follows(lan, daemon, tmp_path):
    lan.plc.ip(f"address add {LATE}/24 dev eth0")
    store(daemon, write_project(tmp_path, SECTIONS), prefix=lan.plc.prefix)
    lan.plc.ip(f"address del {LATE}/24 dev eth0")
    daemon.launch("--listen", f"{LATE}:8400", prefix=lan.plc.prefix)
    daemon.wait_cycles()
    assert waiting(daemon) == {*SECTIONS, "listen"} and all(LATE in text for text in texts(daemon))
    lan.plc.ip(f"address add {LATE}/24 dev eth0")
    wait_for(lambda: not waiting(daemon), "all sockets")
    assert {section["state"] for section in daemon.status()["sections"].values()} == {"run"}
    for port in 1502, 1503, 4840, 8400:
        lan.peer.connect(port, address=LATE)
    assert [entry["change"] for entry in daemon.log() if entry["address"] == "modbus"] == ["arrived", "cleared"]


def test_a_device_without_a_project_waits_for_its_address_too(lan, daemon):
    daemon.launch("--listen", f"{LATE}:8400", prefix=lan.plc.prefix)
    wait_message(daemon, "remote access waits")
    lan.plc.ip(f"address add {LATE}/24 dev eth0")
    wait_for(lambda: not waiting(daemon))
    lan.peer.connect(8400, address=LATE)


def test_a_taken_port_and_damaged_files_of_remote_access_do_not_stop_the_program(daemon, port, tmp_path):
    store(daemon, write_echo(tmp_path))
    for name in "tls.key", "accounts.json":
        (daemon.state / name).touch(0o600)
    with socket.create_server(("127.0.0.1", port)):
        remote = Remote(daemon, port, tls=True).launch()
        wait_message(daemon, "Address already in use")
    wait_message(daemon, "cannot use the key")
    daemon.wait_cycles()
    (daemon.state / "tls.key").unlink()
    wait_for(lambda: not waiting(daemon))
    assert remote.http("GET", "/api/v1/status")[0] == 401 and daemon.api("certificate")["fingerprint"]


def test_the_program_runs_without_its_socket(daemon, port, tmp_path):
    store(daemon, write_echo(tmp_path, port))
    daemon.socket.write_text("in the way")
    daemon.spawn()
    wait_for(lambda: "local access waits" in daemon.stderr)
    socket.create_connection(("127.0.0.1", port)).close()
    daemon.socket.unlink()
    wait_for(daemon.answers)
    assert daemon.number("echo.cycles") > 0 and not waiting(daemon)


def test_the_stored_project_outlasts_the_loss_of_its_cpu_and_of_the_compiler(daemon, tmp_path):
    project = write_echo(tmp_path, realtime={"cpus": [63]})
    daemon.state.mkdir(mode=0o700)
    daemon.ctl("build", project, "--engine", "interpreter", "-o", daemon.state / "project.p4k")
    daemon.launch(engine="native", env={"CC": "/nonexistent", "PATH": "/nonexistent"})
    daemon.wait_cycles()
    assert daemon.status()["resources"]["st"]["engine"] == "interpreter"
    assert 63 in os.sched_getaffinity(0) or "'cpus'" in texts(daemon)[0]


@pytest.mark.parametrize("damage, cause", [(None, "there is no plugin"), (b"junk", "cannot load the plugin")])
def test_the_stored_project_runs_without_a_plugin(daemon, tmp_path, damage, cause):
    original, plugin = BUILD / "tests/system/partner.so", tmp_path / "partner.so"
    plugins = {"PSS4K_PLUGIN_PATH": str(tmp_path)}
    shutil.copy(original, plugin)
    for name, body in ("first", ""), ("second", "n := 1;"):
        project = write_project(tmp_path, {"partner": {}}, "given AT %I* : BYTE; sent AT %Q* : BYTE; n : INT;",
                                "sent := 5;" + body, ["plc1.Partner.StIn -> p.given", "p.sent -> plc1.Partner.StOut"])
        subprocess.run(daemon.command("build", project, "--engine", "interpreter", "-o", tmp_path / f"{name}.p4k"),
                       check=True, env={**os.environ, **plugins})
    store(daemon, tmp_path / "first.p4k", env=plugins)
    plugin.unlink()
    if damage:
        plugin.write_bytes(damage)
    daemon.launch(env=plugins).ctl("reset", "--warm")
    daemon.wait_cycles()
    assert daemon.status()["sections"]["partner"]["state"] == "stop" and cause in texts(daemon)[0]
    assert daemon.get("sent") == "16#05" and not daemon.api("get", names=["given"])["values"][0]["valid"]
    assert cause in daemon.ctl("get", "plc1.Partner.StIn", code=1) and "p.given" in daemon.ctl("list")
    assert cause in daemon.ctl("download", tmp_path / "second.p4k", code=1)
    shutil.copy(original, plugin)
    daemon.ctl("download", "--online", tmp_path / "second.p4k")
    daemon.ctl("section", "partner", "receive", "StIn", "7")
    wait_for(lambda: daemon.get("given") == "16#07")
    assert not waiting(daemon)


@pytest.mark.parametrize("name, value, cause, identifier, remedy", [
    ("divisor", 0, "task faulted", "S-300-0001", ["restart", "--warm"]),
    ("spin", "TRUE", "task terminated", "S-300-0002", ["reset", "--warm"])])
def test_status_and_an_event_tell_of_a_task_fault(daemon, tmp_path, name, value, cause, identifier, remedy):
    daemon.launch(write_echo(tmp_path, watchdog="500ms"))
    daemon.set(f"echo.{name}", value)
    [event] = wait_for(lambda: daemon.api("events")["events"])
    assert (event["kind"], event["name"], event["value"], event["priority"]) == ("fault", "st.main", identifier, 1000)
    heading = daemon.ctl("status").splitlines()[0]
    assert cause in heading and "RUN" not in heading
    assert json.loads(daemon.ctl("--json", "status"))["state"] == "run"
    daemon.ctl(*remedy)
    assert [event["kind"] for event in daemon.api("events")["events"]] == ["fault", "normal"]
    assert daemon.ctl("status").split()[1] == "RUN"


def test_an_rtfn_partner_that_never_answers_gets_a_message_until_it_does(lan, new_daemon, tmp_path):
    bus = {"a": ["S 2DI"], "b": ["S 2DO"]}
    devices = {name: {"address": address, "sections": {"modulebus": {"driver": "simulated", "slots": bus[name]}}}
               for name, address in (("a", PLC), ("b", PEER))}
    devices["b"]["resources"] = {"st": {"tasks": {"main": {"cycle": "10ms", "watchdog": "30s",
                                                           "programs": {"p": "Main"}}}}}
    (tmp_path / "main.st").write_text("PROGRAM Main VAR i AT %I* : BOOL; END_VAR END_PROGRAM")
    project = tmp_path / "project.yaml"
    project.write_text(json.dumps({"format": 1, "sources": ["main.st"], "devices": devices,
                                   "rtfn": {"startup_time": "200ms", "timeout": "60s"},
                                   "mapping": ["a.ModuleBus.0.I0.Data -> p.i"]}))
    b = new_daemon().launch(project, "--device", "b", prefix=lan.peer.prefix)
    wait_message(b, "ST connection from 'a' has not come up within 200ms")
    assert [link["state"] for link in links(b, "rtfn").values()] == ["faulty"]
    assert "flashing" in b.status()["leds"]["ST SNp"]
    a = new_daemon().launch(project, "--device", "a", prefix=lan.plc.prefix)
    wait_for(lambda: not texts(a) and not texts(b))
    a.terminate()
    b.ctl("reset", "--warm")
    wait_message(b, "has not come up")
