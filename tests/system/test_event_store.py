"""The file of events: what outlasts a kill, a full store, a bad disk, and a later version."""
import contextlib
import shutil
import sqlite3

import pytest

from alarms import SOURCE, events, kinds, pulse, put, standing, write_alarms
from daemons import ROOT, Refused, failing_disk, wait_for


def has_message(daemon):
    return any(message["id"] == "S-130-0001" for message in daemon.diag())


def test_events_and_states_outlast_a_kill(daemon, tmp_path):
    project = write_alarms(tmp_path, source=SOURCE.replace("50.0", "95.0"))
    daemon.launch(project)
    put(daemon, "hot", "TRUE")
    before = events(daemon)
    daemon.api("ack", names=["Level"])
    daemon.kill()
    daemon.launch(project).wait_cycles()
    assert standing(daemon) == [("Level", "high_high", False), ("Hot", "normal", True)]
    after = events(daemon)
    assert after[:len(before)] == before
    assert [event["kind"] for event in after[len(before):]] == ["ack", "init", "normal"]


def test_a_full_store_drops_its_oldest_events_and_says_so(daemon, tmp_path):
    daemon.launch(write_alarms(tmp_path, cycle="1ms", events={"capacity": 100}))
    pulse(daemon, 120)
    found = events(daemon)
    assert 90 <= len(found) <= 100 and found[-1]["kind"] == "normal"
    assert [event["sequence"] for event in found] == list(range(found[0]["sequence"], found[-1]["sequence"] + 1))
    assert set(kinds(daemon, "Hot")) == {"overflow"}


def test_events_wait_in_memory_while_the_file_cannot_be_written(daemon, tmp_path):
    (daemon.state / "events.db").mkdir(parents=True)
    daemon.launch(write_alarms(tmp_path))
    pulse(daemon, 2)
    waiting = events(daemon)
    assert len(waiting) == 5 and has_message(daemon)
    assert events(daemon, limit=2) == waiting[3:] == events(daemon, after=waiting[2]["sequence"])
    (daemon.state / "events.db").rmdir()
    assert events(daemon) == waiting
    wait_for(lambda: not has_message(daemon))
    daemon.kill()
    assert events(daemon.launch()) == waiting


def test_a_damaged_file_is_kept_aside(daemon, tmp_path):
    daemon.state.mkdir()
    (daemon.state / "events.db").write_bytes(b"rubbish" * 1000)
    daemon.launch(write_alarms(tmp_path))
    assert [event["kind"] for event in events(daemon)] == ["overflow", "init"]
    assert (daemon.state / "events.db.damaged").read_bytes() == b"rubbish" * 1000


def test_a_file_of_a_later_format_is_left_alone(daemon, tmp_path):
    daemon.state.mkdir()
    with contextlib.closing(sqlite3.connect(daemon.state / "events.db")) as database:
        database.execute("PRAGMA user_version = 2")
    before = (daemon.state / "events.db").read_bytes()
    daemon.launch(write_alarms(tmp_path))
    assert len(events(daemon)) == 1 and "later version" in daemon.ctl("diag")
    daemon.terminate()
    assert (daemon.state / "events.db").read_bytes() == before


def test_format_1_opens_whole(daemon):
    shutil.copytree(ROOT / "tests/fixtures/events-1", daemon.state)
    daemon.launch().wait_cycles()
    assert [(event["sequence"], event["kind"], event["name"], event["value"], event["user"])
            for event in events(daemon)] == [
        (1, "init", "", "", ""), (2, "high_high", "Level", "95.0", ""), (3, "alarm", "Hot", "TRUE", ""),
        (4, "ack", "Level", "", "root"), (5, "init", "", "", ""), (6, "normal", "Hot", "FALSE", "")]
    assert events(daemon)[2]["text"] == "Too hot"
    assert standing(daemon) == [("Level", "high_high", False), ("Hot", "normal", True)]


@contextlib.contextmanager
def locked(path):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None, timeout=30)) as database:
        database.execute("BEGIN EXCLUSIVE")
        yield


def test_a_failed_read_is_an_error(daemon, tmp_path):
    daemon.launch(write_alarms(tmp_path))
    before = events(daemon)
    with locked(daemon.state / "events.db"), pytest.raises(Refused, match="database is locked"):
        events(daemon)
    assert events(daemon) == before


@pytest.mark.parametrize("failure", ["locked", "unwritable", "removed", "emptied"])
def test_a_number_is_never_used_twice(daemon, tmp_path, failure):
    project, plan, file = write_alarms(tmp_path), daemon.folder / "plan", daemon.state / "events.db"
    first = events(daemon.launch(project, env=failing_disk(daemon, plan)))[-1]["sequence"]
    with locked(file) if failure == "locked" else contextlib.nullcontext():
        plan.write_text("1 full" if failure == "unwritable" else "")
        put(daemon, "hot", "TRUE")
        last = events(daemon, after=first)[-1]["sequence"]
        daemon.kill()
    if failure in ("removed", "emptied"):
        file.unlink() if failure == "removed" else file.write_bytes(b"")
    found = events(daemon.launch(project), after=first)
    assert found and all(event["sequence"] > last for event in found)
    assert failure == "unwritable" or (found[0]["kind"] == "overflow" and "are lost" in found[0]["text"])


def test_numbers_go_on_without_a_gap_after_a_shutdown(daemon, tmp_path):
    daemon.launch(write_alarms(tmp_path)).terminate()
    assert [event["sequence"] for event in events(daemon.launch(write_alarms(tmp_path)))] == [1, 2]
