"""pss4kd as a program: its command line, its socket and its API."""
import fcntl
import os
import re
import socket
import stat
import subprocess

import pytest

from daemons import PSS4KCTL, PSS4KD, wait_for
from projects import ECHO, Modbus, write_echo


@pytest.mark.parametrize("engine", ["interpreter", "native"])
def test_echo_answers_over_modbus_and_survives_a_fault(daemon, tmp_path, port, engine):
    daemon.launch(write_echo(tmp_path, port), engine=engine)
    assert daemon.status()["resources"]["st"]["engine"] == engine
    with Modbus(port) as client:
        daemon.wait_cycles()
        assert client.read_discrete_inputs(0, 1, slave=1).bits[0] is False
        client.put(100, 21)
        wait_for(lambda: client.dint(0) == 42)
        assert client.read_discrete_inputs(0, 1, slave=1).bits[0] is True
        client.put(100, 22)
        daemon.wait_value("doubled", 44)
        daemon.ctl("set", "echo.divisor", 0)
        daemon.wait_state("stop")
        assert "plant.st:18: division by zero" in daemon.task()["fault"]
        assert daemon.status()["resources"]["st"]["state"] == "run"
        client.put(100, 1)
        assert client.dint(0) == 44, "a Modbus server holds the last valid value, though nobody had read it"
        assert daemon.api("get", names=["plc1.Modbus.Server.4xRead.4x00000"])["values"][0]["valid"] is False


def test_bare_source_runs(daemon, tmp_path):
    (tmp_path / "echo.st").write_text(ECHO)
    daemon.launch(tmp_path / "echo.st")
    daemon.set("setpoint", 4)
    daemon.wait_value("doubled", 8)
    assert daemon.get("online") == "TRUE"


def test_overflow_option_wraps(daemon, tmp_path):
    daemon.launch(write_echo(tmp_path), "--overflow", "wrap")
    daemon.set("cycles", 2**31 - 1)
    wait_for(lambda: daemon.number("cycles") < 0)


@pytest.mark.parametrize("arguments, code, cause", [
    (["--engine", "fast"], 2, "auto, native or interpreter"),
    (["--overflow"], 2, "needs a value"),
    (["--colour"], 2, "unknown option '--colour'"),
    (["--modbus", "127.0.0.1:1"], 2, "needs a PROJECT"),
    (["missing.yaml"], 1, "missing.yaml"),
    (["--socket", "/dev/null"], 1, "is no socket"),
    (["--socket", "s" * 200], 1, "107 bytes"),
    (["--state-dir", "/dev/null"], 1, "not a directory"),
])
def test_bad_command_line_names_its_cause(daemon, arguments, code, cause):
    assert cause in daemon.refusal(*arguments, code=code)


def test_port_in_use_is_named(daemon, tmp_path, port):
    with socket.create_server(("127.0.0.1", port)):
        message = daemon.refusal(write_echo(tmp_path, port))
    assert str(port) in message and "in use" in message
    assert not daemon.socket.exists()


def test_one_daemon_for_each_state_directory_and_socket(new_daemon):
    first, second = new_daemon().launch(), new_daemon()
    assert "in use by another pss4kd" in second.refusal("--state-dir", first.state)
    assert "is in use" in second.refusal("--socket", first.socket)
    assert first.status()["project"] is None


def test_socket_is_closed_to_others_and_goes_with_the_daemon(daemon):
    daemon.launch()
    assert stat.S_IMODE(daemon.socket.stat().st_mode) == 0o600
    daemon.kill()
    assert "is it running?" in daemon.ctl("status", code=4)
    daemon.launch().terminate()
    assert not daemon.socket.exists()


def test_without_privileges_it_runs_at_normal_priority_and_says_so(daemon, tmp_path):
    drop = ["setpriv", "--bounding-set=-all", "--inh-caps=-all"] if os.geteuid() == 0 else []
    daemon.launch(write_echo(tmp_path), prefix=["prlimit", "--rtprio=0", "--memlock=65536", *drop])
    daemon.wait_cycles()
    assert daemon.task()["realtime_priority"] == 0
    assert "normal priority, not real time, memory not locked" in daemon.ctl("status")


def test_both_programs_take_the_socket_from_the_environment(daemon):
    environment = {**os.environ, "PSS4K_SOCKET": str(daemon.socket)}
    daemon.process = subprocess.Popen([PSS4KD, "--state-dir", daemon.state], env=environment)
    wait_for(daemon.answers)
    assert "no project" in subprocess.check_output([PSS4KCTL, "status"], env=environment, text=True)


def test_api_refuses_bad_requests_with_their_cause(daemon, tmp_path):
    daemon.launch(write_echo(tmp_path))
    for method, route, body, code, cause in [
        ("GET", "/", None, 404, "no such route"),
        ("GET", "/api/v1/stop", None, 405, "method"),
        ("DELETE", "/api/v1/status", None, 405, "method"),
        ("POST", "/api/v1/get", "{", 400, "no JSON"),
        ("POST", "/api/v1/get", "[1]", 400, "object"),
        ("POST", "/api/v1/get", "{}", 400, "needs 'names'"),
        ("POST", "/api/v1/get", '{"names": [1]}', 400, "strings"),
        ("GET", "/api/v1/log?limit=many", None, 400, "whole number"),
        ("GET", "/api/v1/status?x=1", None, 400, "no parameter 'x'"),
        ("POST", "/api/v1/reset?mode=hot", None, 400, "warm, cold, original"),
        ("GET", "/api/v1/get?names=%FF", None, 409, "\ufffd"),
        ("POST", "/api/v1/download", "not an image", 409, "image"),
    ]:
        status, answer = daemon.http(method, route, body)
        assert status == code and cause in answer["error"], (route, answer)
    answer = daemon.http("GET", "/api/v1/get?names=divisor&names=memo")[1]
    assert [value["value"] for value in answer["values"]] == ["1", "7"]


def test_clients_that_hang_up_do_no_harm(daemon, tmp_path):
    daemon.launch(write_echo(tmp_path))
    for request in [b"GET /api/v1/get?names=cycles HTTP/1.1\r\n\r\n", b"\xff\x00\r\n\r\n", b"POST /api/v1/stop"] * 20:
        with socket.socket(socket.AF_UNIX) as client:
            client.connect(str(daemon.socket))
            client.sendall(request)
    assert daemon.get("memo") == "7"
    assert daemon.task()["state"] == "run"


def test_options_must_be_spelt_out(daemon):
    assert "did you mean '--device'" in daemon.refusal("--dev", "plc1", code=2)
    assert "did you mean '--device'" in daemon.refusal("--dev=plc1", code=2)
    assert "unknown option '--group-access=yes'" in daemon.refusal("--group-access=yes", code=2)
    assert daemon.launch("--device=plc1", "--group-access").status()["device"] == "plc1"


def test_a_standard_error_that_nobody_reads_does_not_hold_up_the_daemon(daemon):
    command = [PSS4KD, "--state-dir", daemon.state, "--socket", daemon.socket]
    (daemon.folder / "stderr").touch()
    daemon.process = subprocess.Popen(command, stderr=subprocess.PIPE)
    with daemon.process.stderr as pipe:
        room = fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 8192)
        wait_for(daemon.answers)
        for _ in range(room // 40):
            daemon.api("identify")
        assert b"left out" not in os.read(pipe.fileno(), room)
        daemon.terminate()
        assert re.match(rb"pss4kd: warning: standard error was full; lines left out: \d+\n", pipe.read())


def test_a_wrong_cpu_latency_is_refused(daemon):
    for value in "20", "-1us", "2s":
        assert "takes a time from 0 to 1s, such as 20us" in daemon.refusal("--cpu-latency", value, code=2)
