"""`backup` and `restore`."""
import base64
import json
import os
import random
import shutil
import sqlite3
import subprocess
import threading

import pytest

from backups import pack, unpack
from daemons import PATIENCE, ROOT, Refused, wait_for
from limits import limit
from projects import ECHO, write_echo
from remote import PASSWORD, Remote, basic
from test_power_loss import failing_disk

FIXTURE = ROOT / "tests/fixtures/backup/format-1.p4b"
ALARMS = {"Noted": {"value": "echo.note", "high": 5, "ack": True}}


@pytest.fixture
def spare(new_daemon):
    return new_daemon()


@pytest.fixture
def plant(daemon, tmp_path):
    daemon.launch().ctl("download", write_echo(tmp_path, alarms=ALARMS))
    daemon.set("echo.memo", 1234)
    return daemon


def back_up(daemon, *options):
    path = daemon.folder / "plant.p4b"
    daemon.ctl("backup", "-o", path, *options)
    return path


def events(daemon):
    return daemon.api("events", limit=1000)["events"]


@pytest.mark.threads
def test_a_replacement_goes_on_where_the_backup_was_made(plant, spare):
    plant.set("echo.note", 9)
    wait_for(lambda: plant.api("alarms")["alarms"], "the alarm")
    plant.api("user_add", name="anna", role="operator", password=PASSWORD)
    (plant.state / "section-opcua/trusted").mkdir(parents=True)
    (plant.state / "section-opcua/trusted/hmi.der").write_bytes(b"certificate")
    (plant.state / "broker.password").write_text("secret\n")
    before, total = events(plant), plant.number("echo.total")
    spare.launch().ctl("restore", back_up(plant))
    assert spare.status()["project"] == plant.status()["project"] and spare.status()["state"] == "run"
    memo, restored, twin = map(int, spare.get("echo.memo", "echo.total", "echo.twin"))
    assert memo == 1234 and restored == twin >= total
    assert events(spare)[:len(before)] == before and spare.api("alarms")["alarms"][0]["unacknowledged"]
    assert [user["name"] for user in spare.api("users")["users"]] == ["anna"]
    texts = [entry["text"] for entry in spare.log()]
    assert any("user_add" in text for text in texts) and any("restored the backup of" in text for text in texts)
    assert (spare.state / "section-opcua/trusted/hmi.der").read_bytes() == b"certificate"
    assert (spare.state / "broker.password").read_text() == "secret\n"
    for name in "section-opcua", "section-opcua/trusted", "section-opcua/trusted/hmi.der", "accounts.json":
        assert not (spare.state / name).stat().st_mode & 0o077
    assert any(": backup: done" in entry["text"] for entry in plant.log())
    spare.terminate()
    assert spare.launch().number("echo.memo") == 1234


def test_a_backup_of_format_1_is_restored(daemon):
    daemon.launch().ctl("restore", FIXTURE)
    assert daemon.number("echo.memo") == 1234 and daemon.api("users")["users"][0]["name"] == "anna"
    assert any(event["name"] == "Noted" for event in events(daemon))


def test_the_file_is_private_and_replaced_only_by_a_whole_one(plant, tmp_path):
    path = plant.folder / "plant.p4b"
    path.write_text("old")
    path.chmod(0o644)
    assert back_up(plant).stat().st_mode & 0o777 == 0o600
    good = path.read_bytes()
    run = subprocess.run(["bash", "-c", 'trap "" XFSZ; ulimit -f 4; exec "$@"', "-",
                          *plant.command("backup", "-o", path)], capture_output=True, text=True)
    assert run.returncode == 1 and "cannot write" in run.stderr
    assert path.read_bytes() == good and not list(plant.folder.glob("*.new"))
    assert "refusing" in plant.ctl("backup", "-o", tmp_path / "plant.yaml", code=1)
    assert "no ordinary file" in plant.ctl("backup", "-o", tmp_path, code=1)
    saved = json.loads(subprocess.check_output(plant.command("--json", "backup"), cwd=tmp_path))
    assert saved["file"].startswith("plc1-") and (tmp_path / saved["file"]).stat().st_size == saved["size"]


@pytest.mark.threads
def test_project_and_values_belong_together_during_downloads(plant, tmp_path):
    images = []
    for name in "left", "right":
        project = write_echo(tmp_path, source=ECHO.replace("memo", f"memo_{name}"), alarms=ALARMS)
        plant.ctl("build", project, "-o", tmp_path / "x.p4k", "--engine", "interpreter")
        images.append((tmp_path / "x.p4k").read_bytes())
    plant.http("POST", "/api/v1/download", images[0])
    finished = threading.Event()

    def keep_downloading():
        while not finished.is_set():
            images.reverse()
            plant.http("POST", "/api/v1/download", images[0])
    thread = threading.Thread(target=keep_downloading)
    thread.start()
    try:
        for _ in range(12):
            files = unpack(back_up(plant).read_bytes())
            assert (b"memo_left" in files["project.p4k"]) == (b"memo_left" in files["retain.st"])
            assert (b"memo_left" in files["project.p4k"]) != (b"memo_left" in files["previous.p4k"])
            (tmp_path / "log.db").write_bytes(files["log.db"])
            assert sqlite3.connect(tmp_path / "log.db").execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    finally:
        finished.set()
        thread.join()
    assert not plant.diag()


def test_a_project_from_the_command_line_is_backed_up(daemon, spare, tmp_path):
    daemon.launch(write_echo(tmp_path, retain={"interval": "1h"})).set("echo.memo", 77)
    path = back_up(daemon)
    spare.launch().ctl("restore", path)
    assert spare.number("echo.memo") == 77 and spare.status()["project"]["stored"]
    daemon.set("echo.memo", 78)
    assert json.loads(daemon.ctl("--json", "restore", path))["command_line_project"]
    assert daemon.number("echo.memo") == 77


def test_a_device_in_use_keeps_what_is_replaced_and_its_stop(plant):
    path = back_up(plant)
    plant.set("echo.memo", 5678)
    plant.set("echo.note", 9)
    last = wait_for(lambda: [event for event in events(plant) if event["value"] == "9"], "the event")[-1]["sequence"]
    plant.api("user_add", name="anna", role="viewer")
    plant.ctl("stop")
    plant.ctl("restore", path)
    assert plant.number("echo.memo") == 1234 and plant.status()["state"] == "stop"
    [mark] = [event for event in events(plant) if "backup is restored" in event["text"]]
    assert mark["sequence"] > last and (plant.state / "before-restore/events.db").exists()
    assert plant.api("users")["users"], "a backup without accounts locks nobody out"
    [name] = [line.split()[-1] for line in plant.ctl("restore", "--list").splitlines() if "restore" in line]
    shutil.copy(plant.state / name, plant.folder / "values")
    assert "3 retained values are restored" in plant.ctl("restore", name)
    assert plant.number("echo.memo") == 5678
    plant.set("echo.memo", 1)
    plant.ctl("restore", plant.folder / "values")
    assert plant.number("echo.memo") == 5678
    plant.ctl("reset", "--original")
    assert not (plant.state / "before-restore/project.p4k").exists()


def changed(name, change):
    return lambda data: pack({**unpack(data), name: change(unpack(data).get(name, b""))})


def with_manifest(**keys):
    return changed("backup.json", lambda text: json.dumps({**json.loads(text), **keys}).encode())


def flipped(data):
    return data[:len(data) // 2] + bytes([data[len(data) // 2] ^ 1]) + data[len(data) // 2 + 1:]


REFUSALS = [
    (lambda data: b"", "the file is empty"),
    (lambda data: b"format: 1\n" * 20, "not a pss4k backup"),
    (lambda data: unpack(data)["project.p4k"], "but an image"),
    (lambda data: data[:20], "cut short"),
    (lambda data: data[:-1], "cut short"),
    (lambda data: data + b"\n", "damaged"),
    (flipped, "checksum does not match"),
    (lambda data: data.replace(b"\r\n", b"\n"), "transfer as text"),
    (lambda data: pack(unpack(data), version=2), "needs a newer pss4k"),
    (with_manifest(version="10.0.0"), "made by pss4k 10.0.0, which is newer"),
    (with_manifest(device="press"), "of another device, 'press'"),
    (lambda data: pack({"name": b"plc1\n"}), "which release made it"),
    (lambda data: pack([*unpack(data).items(), ("log.db", b"")]), "has log.db twice"),
    *[(changed(name, lambda _: b"x"), "no path inside the state directory")
      for name in ("../escaped", "section-x/../../escaped", "/escaped", "a//b", "./a", "a/", "a\0b", "a/" * 16 + "b")],
    *[(changed(name, lambda _: b"x"), "no backup holds")
      for name in ("cache/x.so", "restore.pending/incoming/x", "log.db-journal", "retain.fs/x")],
    (changed("project.p4k", flipped), "project.p4k: the image is damaged"),
    (changed("retain.st", flipped), "the backup's retain.st"),
    (changed("events.db", lambda data: data[:5000]), "the backup's events.db"),
    (changed("events.db", lambda data: data[:60] + b"\0\0\0\x63" + data[64:]), "a later version"),
    (changed("accounts.json", lambda data: data[:-9]), "accounts.json"),
    (changed("tls.key", lambda _: b"no key"), "tls.key"),
]


def test_a_bad_backup_is_refused_with_the_cause_and_changes_nothing(plant):
    plant.ctl("stop")
    plant.set("echo.memo", 99)
    plant.api("backup")
    names, cycles = sorted(plant.state.rglob("*")), plant.get("echo.cycles")
    for damage, message in REFUSALS:
        bad = damage(FIXTURE.read_bytes())
        (plant.folder / "bad.p4b").write_bytes(bad)
        assert message in plant.ctl("restore", plant.folder / "bad.p4b", code=1)
        status, answer = plant.http("POST", "/api/v1/restore", bad)
        assert status == 409 and message in answer["error"]
    assert "would accept" in plant.ctl("restore", "--dry-run", FIXTURE)
    assert sorted(plant.state.rglob("*")) == names and not list(plant.folder.glob("escaped"))
    assert plant.get("echo.memo", "echo.cycles") == ["99", cycles]
    assert "cannot open" in plant.ctl("restore", plant.folder / "none.p4b", code=1)
    assert "either FILE or --list" in plant.ctl("restore", code=2)


@pytest.mark.parametrize("name", ["previous.p4k", "previous.st", "history.db", "section-x/link"])
def test_a_damaged_file_fails_a_backup_or_is_named(plant, spare, name):
    (plant.state / "section-x").mkdir()
    if name.endswith("link"):
        (plant.state / name).symlink_to("gone")
    else:
        (plant.state / name).write_bytes(b"rubbish" * 100)
    assert f"{name} cannot be backed up" in plant.ctl("backup", "-o", plant.folder / "plant.p4b", code=1)
    assert not (plant.folder / "plant.p4b").exists()
    answer = json.loads(spare.launch().ctl("--json", "restore", back_up(plant, "--partial")))
    assert [gap["file"] for gap in answer["left_out"]] == [name] and spare.number("echo.memo") == 1234


def test_over_the_network_accounts_and_key_take_effect(daemon, spare, port, tmp_path):
    old = Remote(daemon, port, tls=True).launch()
    daemon.ctl("download", write_echo(tmp_path))
    daemon.api("user_add", name="anna", role="administrator", password=PASSWORD)
    large = random.Random(1).randbytes(1_300_000)
    (daemon.state / "large").write_bytes(large)
    key, path = daemon.api("certificate")["fingerprint"], tmp_path / "plant.p4b"
    engineer = old.token("engineer").split()[1]
    assert "role administrator" in old.ctl("--fingerprint", key, "backup", "-o", path, PSS4K_TOKEN=engineer, code=1)
    old.ctl("--user", "anna", "backup", "-o", path, PSS4K_PASSWORD=PASSWORD)
    assert "role administrator" in old.ctl("restore", path, PSS4K_TOKEN=engineer, code=1)
    daemon.terminate()

    new = Remote(spare, port, tls=True).launch()
    fitter = new.token("administrator")
    new.ctl("--fingerprint", spare.api("certificate")["fingerprint"], "restore", path, PSS4K_TOKEN=fitter.split()[1])
    assert spare.api("certificate")["fingerprint"] == key and (spare.state / "large").read_bytes() == large
    assert new.api("status", fitter)[0] == 401 and new.api("status", basic("anna"))[0] == 200
    assert "plant" in new.ctl("status", PSS4K_TOKEN=engineer)


def test_a_transfer_is_only_for_its_owner_and_ends(daemon, port, tmp_path):
    remote = Remote(daemon, port).launch(write_echo(tmp_path))
    anna, others = remote.token("administrator", "anna"), [remote.token("engineer"), remote.token("administrator")]
    number = remote.api("backup", anna)[1]["transfer"]
    for _ in range(6):
        assert remote.api("upload", others[0])[0] == 200
    assert [remote.api("transfer", other, transfer=number)[0] for other in others] == [409, 409]
    part = remote.api("transfer", anna, transfer=number)[1]
    assert part["last"] and "project.p4k" in unpack(base64.b64decode(part["data"]))
    assert remote.api("transfer", anna, transfer=number)[0] == 409
    numbers = [daemon.api("backup")["transfer"] for _ in range(limit("Backups, restores and uploads under way") + 1)]
    with pytest.raises(Refused, match="no such transfer"):
        daemon.api("transfer", transfer=numbers[0])
    assert "too many" in remote.api("upload", others[0])[1]["error"]


def test_a_backup_has_limits(plant):
    size, count = limit("Backup file") << 30, limit("Files in a backup")
    with open(plant.state / "large", "wb") as file:
        file.truncate(size + 1)
    assert "limit of 100000 files and 4 GiB" in plant.ctl("backup", "-o", plant.folder / "x.p4b", code=1)
    assert "limit of 4 GiB" in plant.http("POST", f"/api/v1/restore_part?size={size + 1}", b"")[1]["error"]
    assert "exceed" in plant.http("POST", "/api/v1/restore_part?size=1", b"12")[1]["error"]
    (plant.folder / "x.p4b").write_bytes(pack({str(number): b"" for number in range(count + 1)}))
    assert "limit of 100000 files" in plant.ctl("restore", plant.folder / "x.p4b", code=1)


def state_of(daemon):
    return (daemon.status()["project"]["name"], daemon.number("echo.memo"), daemon.api("users")["users"][0]["name"],
            any("restored the backup" in entry["text"] for entry in daemon.log()))


@pytest.mark.parametrize("mode", ["kill", "fail"])
def test_restore_is_all_or_nothing_at_every_write(daemon, tmp_path, mode):
    daemon.launch().ctl("download", write_echo(tmp_path, name="former"))
    daemon.api("user_add", name="bert", role="viewer")
    daemon.ctl("stop")
    daemon.terminate()
    shutil.copytree(daemon.state, tmp_path / "start")
    old, new, plan = ("former", 7, "bert", False), ("plant", 1234, "anna", True), tmp_path / "plan"
    stride, seen = 1 if os.environ.get("PSS4K_THOROUGH") else 23, set()
    for number in range(1, 1000, stride):
        shutil.rmtree(daemon.state)
        shutil.copytree(tmp_path / "start", daemon.state)
        plan.unlink(missing_ok=True)
        daemon.launch(env=failing_disk(daemon, plan))
        plan.write_text(f"{number} {mode}")
        client = subprocess.Popen(daemon.command("restore", FIXTURE), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        wait_for(lambda: client.poll() is not None or daemon.process.poll() is not None, "the restore")
        client.kill()
        client.communicate(timeout=PATIENCE)
        daemon.process.kill()
        daemon.process.wait()
        state = state_of(daemon.launch())
        assert state in {0: [new], 1: [old]}.get(client.returncode, [old, new]), plan.read_text()
        assert state == old or any(copy["cause"] == "restore" for copy in daemon.api("retain_copies")["copies"]) or \
            (daemon.state / "before-restore/retain.st").exists()
        assert not (daemon.state / "restore.new").exists() and not (daemon.state / "restore.pending").exists()
        daemon.terminate()
        seen.add(state)
        if len(plan.read_text().split()) == 2:
            break
    assert seen == {old, new}


def test_a_spare_pc_with_fewer_cpus_and_no_compiler_takes_the_backup(daemon, spare, tmp_path):
    daemon.state.mkdir(mode=0o700)
    daemon.ctl("build", write_echo(tmp_path, realtime={"cpus": [63]}), "--engine", "interpreter", "-o",
               daemon.state / "project.p4k")
    daemon.launch().set("echo.memo", 1234)
    spare.launch(engine="native", env={"CC": "/nonexistent", "PATH": "/nonexistent"}).ctl("restore", back_up(daemon))
    spare.wait_cycles()
    assert spare.get("echo.memo") == "1234"


def test_a_link_to_an_outer_folder_is_named_and_not_followed(plant):
    (plant.state / "recipes").mkdir()
    for name in "up", "back":
        (plant.state / "recipes" / name).symlink_to("..")
    assert "recipes/back cannot be backed up: it links to a folder that contains it" in plant.ctl(
        "backup", "-o", plant.folder / "plant.p4b", code=1)
    assert back_up(plant, "--partial").exists()
