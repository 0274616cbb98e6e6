"""A disk that neither fails nor answers."""
import concurrent.futures
import signal

import pytest

from daemons import Refused, failing_disk, wait_for
from projects import ECHO, write_echo


@pytest.fixture
def plan(daemon, tmp_path):
    """The daemon runs a stored project, and its disk hangs once this file says so."""
    path = daemon.folder / "plan"
    daemon.launch(env=failing_disk(daemon, path))
    daemon.ctl("download", write_echo(tmp_path))
    yield path
    path.unlink(missing_ok=True)


def overdue(daemon):
    return {message["address"] for message in daemon.diag() if message["id"] == "S-100-0010"}


@pytest.mark.threads
def test_the_machine_obeys_behind_a_download_that_hangs(daemon, plan, tmp_path):
    changed = write_echo(tmp_path, name="changed", source=ECHO.replace("spin :", "added, spin :"))
    plan.write_text("1 hang")
    with concurrent.futures.ThreadPoolExecutor() as pool:
        try:
            download = pool.submit(daemon.ctl, "download", "--online", changed)
            wait_for(lambda: "store" in overdue(daemon))
            start = pool.submit(daemon.api, "start")
            wait_for(lambda: "retain" in overdue(daemon))
            daemon.set("memo", 5)
            daemon.wait_cycles(50)
            assert daemon.get("memo") == "5"
            daemon.ctl("stop")
            assert daemon.task()["state"] == "stop" and not download.done()
            cycles = daemon.number("cycles")
        finally:
            plan.unlink()
        assert "has taken over" in download.result()
        with pytest.raises(Refused, match="a later 'stop'"):
            start.result()
    wait_for(lambda: not overdue(daemon) and (daemon.state / "stopped.st").exists())
    assert daemon.get("cycles", "memo", "added") == [str(cycles), "5", "FALSE"]


@pytest.mark.threads
def test_a_stop_outranks_the_restart_that_it_overtakes(daemon, plan):
    plan.write_text("1 hang")
    with concurrent.futures.ThreadPoolExecutor() as pool:
        try:
            restart = pool.submit(daemon.api, "restart", mode="warm")
            daemon.wait_state("stop")
            daemon.api("stop")
        finally:
            plan.unlink()
        restart.result()
    assert (daemon.task()["state"], daemon.get("cycles")) == ("stop", "0")


@pytest.mark.threads
def test_a_signal_stops_the_tasks_behind_a_command_that_hangs(daemon, plan):
    plan.write_text("1 hang")
    with concurrent.futures.ThreadPoolExecutor() as pool:
        try:
            pool.submit(daemon.api, "name", name="plc1")
            daemon.wait_cycles(100)
            daemon.process.send_signal(signal.SIGTERM)
            daemon.wait_state("stop")
        finally:
            plan.unlink()
    process, daemon.process = daemon.process, None
    assert process.wait(30) == 0
