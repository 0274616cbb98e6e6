"""What the daemon tells its service manager."""
import ctypes
import os
import pathlib
import socket

from daemons import PATIENCE, wait_for
from projects import write_echo

PTRACE_SEIZE, PTRACE_INTERRUPT, PTRACE_DETACH = 0x4206, 0x4207, 17


def trace(request, thread):
    assert ctypes.CDLL(None).ptrace(request, thread, None, None) == 0


def is_quiet(manager):
    manager.settimeout(0.5)
    try:
        manager.recv(4096)
    except TimeoutError:
        return True
    finally:
        manager.settimeout(PATIENCE)


def test_the_watchdog_is_fed_only_while_the_tasks_are_supervised(daemon, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(daemon.folder / "notify"))
        manager.settimeout(PATIENCE)
        daemon.spawn(write_echo(tmp_path), env={"NOTIFY_SOCKET": manager.getsockname(), "WATCHDOG_USEC": "200000"})
        assert [manager.recv(4096) for _ in range(3)] == [
            b"STATUS=plc1: project plant, st in RUN", b"READY=1", b"WATCHDOG=1"]
        [supervisor] = [int(thread.name) for thread in pathlib.Path(f"/proc/{daemon.process.pid}/task").iterdir()
                        if (thread / "comm").read_text() == "watchdog\n"]
        trace(PTRACE_SEIZE, supervisor)
        trace(PTRACE_INTERRUPT, supervisor)
        os.waitpid(supervisor, 0)
        try:
            wait_for(lambda: is_quiet(manager), "the feeding to end")
            assert daemon.status()["state"] == "run" and is_quiet(manager)
        finally:
            trace(PTRACE_DETACH, supervisor)
        assert manager.recv(4096) == b"WATCHDOG=1"
        daemon.process.terminate()
        wait_for(lambda: manager.recv(4096) == b"STOPPING=1", "the word of its end")
