"""Reading the daemon's PROJECT again."""
from projects import ECHO, write_echo, write_project, task

CHANGED = ECHO.replace("cycles, firsts", "added, cycles, firsts")


def test_reload_is_an_online_change_that_stores_nothing(daemon, tmp_path):
    daemon.launch(write_echo(tmp_path))
    daemon.set("echo.note", 5)
    assert "is unchanged" in daemon.ctl("reload")
    write_echo(tmp_path, source=ECHO + "nonsense")
    assert "plant.st:" in daemon.ctl("reload", code=1)
    write_echo(tmp_path, source=CHANGED)
    assert "echo.added" in daemon.ctl("reload", "--dry-run")
    daemon.ctl("get", "echo.added", code=1)
    daemon.ctl("reload")
    daemon.wait_cycles()
    assert daemon.get("echo.note", "echo.firsts", "echo.added") == ["5", "1", "0"]
    assert not daemon.status()["project"]["stored"] and not (daemon.state / "project.p4k").exists()


def test_reload_keeps_the_retained_values_of_the_stored_project(daemon, tmp_path):
    source = "PROGRAM Other VAR RETAIN kept : INT; END_VAR END_PROGRAM"
    daemon.launch().ctl("download", write_project(tmp_path, source, {"main": task(other="Other")}, name="other"))
    assert "no PROJECT" in daemon.ctl("reload", code=1)
    daemon.set("other.kept", 42)
    daemon.terminate()
    daemon.launch(write_echo(tmp_path))
    write_echo(tmp_path, source=CHANGED)
    daemon.ctl("reload")
    daemon.terminate()
    assert daemon.launch().get("other.kept") == "42"
