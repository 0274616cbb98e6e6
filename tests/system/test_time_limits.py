"""Limits on time, which a clock that jumps ahead passes at once."""
import json
import select
import socket
import subprocess

import pytest

from daemons import BUILD, PATIENCE, PSS4KCTL, wait_for
from limits import assert_names, capped, limit
from projects import task, write_project
from remote import Remote


class Clock:
    def __init__(self, folder):
        self.file = folder / "clock"
        self.prefix = [*capped(), "env", f"LD_PRELOAD={BUILD}/tests/system/jumping_clock.so", f"CLOCK_FILE={self.file}"]

    def jump(self, seconds):
        with open(self.file, "ab") as file:
            file.write(bytes(seconds))


@pytest.fixture
def clock(tmp_path):
    return Clock(tmp_path)


@pytest.fixture
def remote(daemon, port, clock):
    return Remote(daemon, port).launch(prefix=clock.prefix)


def test_a_c_compiler_that_never_ends_is_given_up(tmp_path, clock):
    figure = limit("Time for the C compiler")
    (tmp_path / "main.st").write_text("PROGRAM Main END_PROGRAM")
    # It first writes more than a pipe holds, so that the clock jumps only once the waiting has begun.
    compiler = (f"sh -c 'head -c 2000000 /dev/zero >&2; head -c {60 * figure} /dev/zero >{clock.file};"
                f" exec sleep {10 * PATIENCE}'")
    done = subprocess.run([*clock.prefix, f"CC={compiler}", PSS4KCTL, "build", "main.st", "--engine", "native"],
                          cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 1
    assert_names(done.stderr, "more than {} minutes", figure)


def is_closed(peer):
    """Unread data does not hide it."""
    watcher = select.poll()
    watcher.register(peer, select.POLLRDHUP)
    return bool(watcher.poll(0))


def connect(remote, signs_in):
    """Once it has an answer, the daemon's timers for it run."""
    connection = remote.connect()
    connection.request("GET", "/api/v1/whoami", headers={"Authorization": remote.token("viewer")} if signs_in else {})
    connection.getresponse().read()
    remote.daemon.status()
    return connection.sock


def test_a_stranger_has_little_time(remote, clock):
    peer = socket.create_connection(("127.0.0.1", remote.port))
    peer.sendall(b"G")
    connect(remote, True)
    clock.jump(limit("Time to send a request before the connection has signed in"))
    wait_for(lambda: is_closed(peer), patience=8)


def test_a_silent_connection_is_closed(remote, clock):
    seconds = 60 * limit("Silence on a connection")
    peer = connect(remote, True)
    clock.jump(seconds - PATIENCE)
    assert remote.daemon.status() and not is_closed(peer)
    clock.jump(PATIENCE)
    wait_for(lambda: is_closed(peer))


def test_a_request_that_drips_is_closed(remote, clock):
    minutes = limit("Time to send a request after that")
    peer = connect(remote, True)
    for _ in range(minutes):
        peer.sendall(b"G")
        assert remote.daemon.status() and remote.daemon.status() and not is_closed(peer)
        clock.jump(60)
    wait_for(lambda: is_closed(peer))


def test_an_answer_that_is_not_taken_is_dropped(daemon, port, clock, tmp_path):
    seconds = limit("Time to take an answer on the listener")
    source = "PROGRAM Main VAR a : ARRAY[1..2000000] OF BOOL; END_VAR END_PROGRAM"
    project = write_project(tmp_path, source, {"main": task("1h", "1d", p="Main")})
    remote = Remote(daemon, port).launch(project, prefix=clock.prefix)
    daemon.wait_state("run")
    daemon.api("stop")
    connection = remote.connect()
    connection.request("POST", "/api/v1/get", json.dumps({"names": ["p.a"]}), {"Authorization": remote.token("viewer")})
    peer = connection.sock
    response = connection.getresponse()
    assert response.status == 200
    allowed = seconds + len(daemon.get("p.a")) // (16 << 10)
    # In steps, with some of it taken in each, so that it is not the silence that ends it.
    for _ in range(allowed // 60 + 1):
        if not is_closed(peer):
            peer.recv(256 << 10)
        clock.jump(60)
        daemon.status()
    wait_for(lambda: is_closed(peer))
