"""scripts/demo, and the programs once they are installed."""
import os
import pathlib
import re
import shlex
import shutil
import signal
import socket
import subprocess
import urllib.request

import daemons
import pytest
from daemons import BUILD, PATIENCE, ROOT, free_port, wait_for


def mbpoll(*arguments):
    """The first value that it has read, if any."""
    output = subprocess.run(["mbpoll", "-1", "-o", "5", *map(str, arguments)], capture_output=True, text=True,
                            check=True, timeout=PATIENCE).stdout
    found = re.search(r"^\[\d+\]:\s+(\d+)", output, re.M)
    return found and int(found[1])


def copy_with_port(source, target, name, port):
    shutil.copytree(source, target)
    file = target / name
    file.write_text(re.sub(r"(listen: 127.0.0.1:)\d+", rf"\g<1>{port}", file.read_text()))
    return file


@pytest.fixture
def start_demo(tmp_path, daemon, port):
    """Runs a copy of the script, on a free port and a socket of its own."""
    shutil.copytree(ROOT / "scripts", tmp_path / "scripts")
    copy_with_port(ROOT / "configs/tank", tmp_path / "configs/tank", "project.yaml", port)
    environment = {**os.environ, "PSS4K_BUILD": str(BUILD), "PSS4K_SOCKET": str(daemon.socket),
                   "PSS4K_LISTEN": f"127.0.0.1:{free_port()}"}
    environment.pop("SUDO_USER", None)
    started = []

    def start():
        with open(tmp_path / "output", "w") as output:
            started.append(subprocess.Popen([tmp_path / "scripts/demo"], stdout=output, stderr=output, env=environment))
        return started[-1], (tmp_path / "output").read_text

    yield start
    for process in started:
        process.terminate()
        process.wait(PATIENCE)


def test_demo_runs_the_tank_and_its_hints_work(start_demo, daemon):
    demo, output = start_demo()
    wait_for(lambda: "Ctrl-C" in output() or demo.poll() is not None, "the demo's hints")
    assert demo.poll() is None, output()
    write, read = (line.split() for line in re.findall(r"^  mbpoll (.*)", output(), re.M))

    mbpoll(*write[:-1], 300)
    daemon.wait_value("plant.target", 300)
    daemon.set("process.litres", 380)
    wait_for(lambda: mbpoll(*read) > 340, "the level to be disturbed")
    wait_for(lambda: abs(mbpoll(*read) - 300) <= 10, "the level to fall to its setpoint")
    mbpoll(*write)
    wait_for(lambda: mbpoll(*read) > 350, "the level to rise")

    def try_hint(word):
        line = re.search(rf"^  (\S*pss4kctl .*\b{word}\b.*)", output(), re.M)[1]
        return subprocess.run(shlex.split(line), capture_output=True, text=True, check=True).stdout

    page, token = re.search(r"(http://\S+)/#link=(\w+)", output()).groups()
    login = urllib.request.Request(f"{page}/api/v1/login", b"", {"Authorization": f"Bearer {token}"})
    assert b'"engineer"' in urllib.request.build_opener(urllib.request.ProxyHandler({})).open(login).read()
    assert "physics" in try_hint("status")
    try_hint("set")
    wait_for(lambda: "less than 4 mA" in try_hint("diag"), "the process message")
    demo.send_signal(signal.SIGTERM)
    assert demo.wait(PATIENCE) == 0
    assert not daemon.socket.exists()


def test_demo_says_why_it_cannot_start(start_demo, port):
    with socket.create_server(("127.0.0.1", port)):
        demo, output = start_demo()
        assert demo.wait(PATIENCE) == 1
    assert "in use" in output() and "Ctrl-C" not in output()


def test_installed_programs_find_their_plugins(tmp_path, daemon, port, monkeypatch):
    prefix = tmp_path / "another prefix"
    subprocess.run(["meson", "install", "-C", BUILD, "--no-rebuild", "--destdir", prefix], check=True,
                   capture_output=True)
    monkeypatch.setattr(daemons, "PSS4KD", next(prefix.rglob("*bin/pss4kd")))
    monkeypatch.setattr(daemons, "PSS4KCTL", next(prefix.rglob("bin/pss4kctl")))
    project = copy_with_port(ROOT / "configs/examples", tmp_path / "project", "modbus.yaml", port)
    daemon.ctl("check", project)
    daemon.launch(project)
    mbpoll("-p", port, "-0", "-r", 100, "127.0.0.1", 21)
    wait_for(lambda: mbpoll("-p", port, "-0", "-r", 1, "127.0.0.1") == 42, "the doubled setpoint")
    assert daemon.ctl("get", "echo.doubled") == "42\n"
    loaded = pathlib.Path(f"/proc/{daemon.process.pid}/maps").read_text()
    assert re.search(rf"{re.escape(str(prefix))}/.*/modbus\.so", loaded)
