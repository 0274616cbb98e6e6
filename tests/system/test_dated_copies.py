"""Nothing erases retained values without a dated copy, and a download says what the next start will find."""
import json

import pytest

from projects import ECHO, write_echo

WITHOUT_MEMO = ECHO.replace("memo", "other")


def copies(daemon):
    return [copy["name"] for copy in daemon.api("retain_copies")["copies"]]


def restore(daemon, name, body=None):
    return daemon.http("POST", f"/api/v1/retain_restore?name={name}", body)


def download(daemon, project, *options):
    return json.loads(daemon.ctl("--json", "download", project, *options))


ERASERS = {
    "download": lambda daemon, edited: daemon.ctl("download", edited),
    "online": lambda daemon, edited: daemon.ctl("download", "--online", edited),
    "reload": lambda daemon, edited: daemon.ctl("reload"),
    "cold restart": lambda daemon, edited: daemon.ctl("restart", "--cold"),
    "cold reset": lambda daemon, edited: daemon.ctl("reset", "--cold"),
    "factory reset": lambda daemon, edited: daemon.ctl("reset", "--original"),
    "start": lambda daemon, edited: daemon.terminate() or daemon.launch(edited).ctl("log"),
}


@pytest.mark.parametrize("eraser", ERASERS)
def test_whatever_erases_values_names_a_copy_that_brings_them_back(daemon, tmp_path, eraser):
    daemon.launch(write_echo(tmp_path, retain={"interval": "1h"})).set("memo", 5)
    said = ERASERS[eraser](daemon, write_echo(tmp_path, source=WITHOUT_MEMO))
    name, = copies(daemon)
    assert name in said
    for version in "first", "second":
        daemon.ctl("download", write_echo(tmp_path, name=version, source=ECHO.replace("memo : DINT", "memo : LINT")))
    assert daemon.get("memo") == "7" and restore(daemon, name)[0] == 200
    daemon.kill()
    assert daemon.launch().get("memo") == "5"


def test_the_newest_copies_are_kept(daemon, tmp_path):
    daemon.launch(write_echo(tmp_path))
    for memo in range(11):
        daemon.set("memo", memo)
        daemon.api("reset", mode="cold")
    assert [name.split("-")[1] for name in copies(daemon)] == [str(number) for number in range(11, 3, -1)]
    daemon.api("stop")
    answer = restore(daemon, copies(daemon)[-1])[1]
    assert (daemon.get("memo"), daemon.task()["state"], answer["restored"]) == ("3", "stop", 3)
    assert restore(daemon, answer["retained_copies"][0])[0] == 200 and daemon.get("memo") == "7"


def test_a_bad_copy_is_refused_and_changes_nothing(daemon, tmp_path):
    daemon.launch(write_echo(tmp_path, source=ECHO.replace("total", "a").replace("twin", "b").replace("memo", "c")))
    daemon.api("stop")
    foreign = (daemon.state / "retain.st").read_bytes()
    daemon.ctl("download", write_echo(tmp_path))
    daemon.set("note", 5)
    for name, body, cause in [("project.p4k", None, "no dated copy"), ("retain.st", foreign[:-1], "checksum is wrong"),
                              ("retain-99-20260101T000000Z-cold.st", None, "no dated copy"),
                              ("retain.st", foreign, "has a place"), ("retain.fs", foreign, "has a place")]:
        status, answer = restore(daemon, name, body)
        assert status == 409 and cause in answer["error"]
    assert daemon.get("note") == "5"


@pytest.mark.parametrize("online", [[], ["--online"]])
def test_keep_values_refuses_only_a_loss(daemon, tmp_path, online):
    daemon.launch().ctl("download", write_echo(tmp_path, name="first"))
    narrow = write_echo(tmp_path, name="second", source=ECHO.replace("memo : DINT", "memo : INT"))
    daemon.set("memo", 70000)
    assert "echo.memo (70000 does not fit INT)" in daemon.ctl("download", narrow, "--keep-values", *online, code=1)
    assert (daemon.status()["project"]["name"], daemon.get("memo"), copies(daemon)) == ("first", "70000", [])
    daemon.set("memo", 700)
    daemon.ctl("download", narrow, "--keep-values", *online)
    daemon.set("memo", 701)
    daemon.ctl("rollback", "--keep-values", *online)
    assert (daemon.get("memo"), copies(daemon)) == ("701", [])


def test_a_download_does_not_put_a_damaged_file_in_place_of_a_good_one(daemon, tmp_path):
    daemon.launch().ctl("download", write_echo(tmp_path, name="first"))
    daemon.set("memo", 5)
    daemon.ctl("download", write_echo(tmp_path, name="second"))
    daemon.terminate()
    good = (daemon.state / "previous.st").read_bytes()
    (daemon.state / "retain.st").write_bytes(good[:10])
    third = write_echo(tmp_path, name="third")
    assert "stays in STOP" in daemon.launch().ctl("download", third, "--dry-run")
    assert "it is damaged" in daemon.ctl("download", third, "--keep-values", code=1)
    assert "stays in STOP" in daemon.ctl("download", third)
    assert (daemon.state / "previous.st").read_bytes() == good
    assert copies(daemon)[0] in daemon.diag()[0]["text"] and restore(daemon, copies(daemon)[0])[0] == 200
    daemon.wait_cycles()
    assert daemon.get("memo") == "5" and daemon.diag() == []


def test_dry_run_names_the_values_of_a_stored_project_that_is_not_running(daemon, tmp_path):
    stored = write_echo(tmp_path, name="stored")
    daemon.launch().ctl("download", stored)
    daemon.set("memo", 5)
    daemon.terminate()
    guest = write_echo(tmp_path, name="guest", source=WITHOUT_MEMO)
    answer = download(daemon.launch(guest), guest, "--dry-run")
    assert (answer["unchanged"], answer["left_running"], answer["retained_lost"]) == (False, True, ["echo.memo"])
    assert download(daemon, stored, "--online")["retained_lost"] == ["echo.other"]
    assert daemon.get("memo") == "5"


@pytest.mark.parametrize("file", ["project.p4k", "retain.st"])
def test_downloading_the_running_project_mends_the_disk(daemon, tmp_path, file):
    project = write_echo(tmp_path, retain={"interval": "1h"})
    daemon.launch().ctl("download", project)
    daemon.set("memo", 5)
    daemon.set("note", 6)
    (daemon.state / file).write_text("damaged")
    for options in ["--dry-run"], []:
        assert download(daemon, project, *options)["unchanged"] == (file != "project.p4k")
    assert daemon.get("note") == "6" and download(daemon, project)["unchanged"]
    daemon.kill()
    assert daemon.launch().get("memo") == "5" and daemon.diag() == []


def test_an_online_change_saves_at_once_instead_of_beginning_the_interval_anew(daemon, tmp_path):
    daemon.launch().ctl("download", write_echo(tmp_path, name="first", retain={"interval": "1h"}))
    daemon.set("memo", 5)
    daemon.ctl("download", "--online", write_echo(tmp_path, name="second", retain={"interval": "1h"}))
    daemon.kill()
    assert daemon.launch().get("memo") == "5"


@pytest.mark.parametrize("commands", [["start"], ["stop", "start"], ["stop", "step"]], ids="-".join)
def test_a_faulted_task_goes_on_from_its_last_whole_cycle(daemon, tmp_path, commands):
    source = ECHO.replace("total := total + 1;", "total := total + 1; taken := taken + 1;").replace(
        "twin := total;", "twin := twin + 1;") + "VAR_GLOBAL RETAIN taken : DINT; END_VAR"
    daemon.launch(write_echo(tmp_path, source=source)).set("divisor", 0)
    daemon.wait_state("stop")
    daemon.set("memo", 5)
    daemon.set("divisor", 1)
    for command in commands:
        daemon.api(command)
    total, twin, taken, memo = daemon.get("total", "twin", "taken", "memo")
    assert total == twin == taken and memo == "5"
