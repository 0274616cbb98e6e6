"""Every file of the state directory, in every kind of damage, against every command that reads or replaces it.

An ordinary run takes two commands for each file and damage; PSS4K_THOROUGH=1 takes every cell.
"""
import os
import pathlib
import random
import re
import shutil
import subprocess
import tempfile

import pytest

from alarms import events
from daemons import PSS4KCTL, Daemon, Refused, free_port, wait_for
from projects import task, write_project

# The value of p.hours, and that of p.gone, which only the previous project has.
HOURS, GONE = 0x51A7E001, 0x51A7E002
# Root reads any file, unless it gives that right up.
WITHOUT_PRIVILEGE = [] if os.geteuid() else ["setpriv", "--bounding-set", "-dac_override,-dac_read_search"]

DAMAGES = {
    "missing": lambda path: path.unlink(),
    "empty": lambda path: path.write_bytes(b""),
    "cut short": lambda path: path.write_bytes(path.read_bytes()[:path.stat().st_size // 3]),
    "unreadable": lambda path: path.chmod(0),
}
COMMANDS = {
    "start": ["status"],
    "download": ["download", "{third}"],
    "online change": ["download", "--online", "{third}"],
    "same download": ["download", "{second}"],
    "dry run": ["download", "--dry-run", "{third}"],
    "rollback": ["rollback"],
    "online rollback": ["rollback", "--online"],
    "warm reset": ["reset", "--warm"],
    "cold reset": ["reset", "--cold"],
    "factory reset": ["reset", "--original"],
    "stop": ["stop"],
    "name": ["name", "plc1"],
    "user add": ["user", "add", "ben", "viewer", "--no-password"],
    "restore of a copy": ["restore", "{copy}"],
    "backup": ["backup", "-o", "{folder}/new.p4b"],
    "restore": ["restore", "{backup}"],
    "upload": ["upload", "{folder}/uploaded"],
}
WHOLE_DEVICE = ["start", "backup", "restore", "factory reset"]
DOWNLOADS = ["download", "online change", "same download", "dry run", "rollback", "online rollback"]
RETAINING = [*DOWNLOADS, "warm reset", "cold reset", "stop", "restore of a copy"]
# The commands besides WHOLE_DEVICE that read or replace it, and the words that report its loss; None if it holds
# nothing that is not in another file.
FILES = {
    "project.p4k": ([*DOWNLOADS, "upload", "name"], "project.p4k"),
    "previous.p4k": (DOWNLOADS, "previous.p4k"),
    "retain.st": (RETAINING, "retain.st"),
    "retain.st.spare": (RETAINING, None),
    "previous.st": (RETAINING, "previous.st"),
    "retain-*.st": (["download", "rollback", "cold reset", "restore of a copy"], "retain-1-"),
    "stopped.st": (["stop", "download"], "stopped.st"),
    "name": (["name", "download"], "/name |run: name"),
    "serial": (["name"], "/serial |run: serial"),
    "log.db": (["download"], "log.db"),
    "log.last": ([], None),
    "events.db": (["download"], "events.db"),
    "events.last": ([], None),
    "inventory": ([], None),
    "accounts.json": (["user add"], "accounts.json"),
    "tls.key": ([], "tls.key"),
    "tls.crt": ([], "tls.crt"),
    "section-opcua/server.key": (["download", "warm reset"], "server.key"),
    "section-opcua/server.der": (["download", "warm reset"], "server.der"),
}
# These are read only by the commands that need them, so others have no loss to report.
READ_ONLY_BY = {"previous.p4k": ["rollback", "online rollback", "backup"],
                "previous.st": ["rollback", "online rollback", "backup"],
                "retain-*.st": ["restore of a copy"]}
# What a command is meant to replace.
REPLACES = {"name": ["name"], "user add": ["accounts.json"], "factory reset": ["name"]}
CELLS = [(file, damage, command) for file, (commands, _) in FILES.items() for damage in DAMAGES
         for command in [*WHOLE_DEVICE, *commands]]
if not os.environ.get("PSS4K_THOROUGH"):
    CELLS = [(file, damage, command) for file, (commands, _) in FILES.items() for damage in DAMAGES
             for command in random.Random(file + damage).sample([*WHOLE_DEVICE, *commands], 1 + (len(commands) > 3))]


def launch(daemon):
    return daemon.launch("--listen", f"https://127.0.0.1:{free_port()}", prefix=WITHOUT_PRIVILEGE)


def ctl(daemon, *words):
    run = subprocess.run(daemon.command(*words), capture_output=True, text=True, timeout=60)
    assert run.returncode in (0, 1), run.stdout + run.stderr
    return run.returncode == 0, run.stdout + run.stderr


@pytest.fixture(scope="module")
def plant():
    """A state directory with every file, and what the commands need."""
    with tempfile.TemporaryDirectory(prefix="pss4k-test-") as name:
        daemon, words = Daemon(pathlib.Path(name)), {}
        keys = {"alarms": {"Hot": {"when": "p.hot"}}, "sections": {"opcua": {"listen": f"127.0.0.1:{free_port()}"}}}
        for version, more in ("first", "gone"), ("second", "other"), ("third", "other"):
            source = f"PROGRAM P VAR RETAIN hours, {more} : DINT; END_VAR VAR hot : BOOL; END_VAR END_PROGRAM"
            project = write_project(daemon.folder, source, {"main": task("50ms", p="P")}, name=version, **keys)
            words[version] = daemon.folder / f"{version}.p4k"
            subprocess.run([PSS4KCTL, "build", project, "-o", words[version]], check=True, capture_output=True)
        launch(daemon).ctl("name", "plc1")
        try:
            daemon.ctl("download", words["first"])
            daemon.set("gone", GONE)
            daemon.ctl("download", words["second"])
            daemon.api("user_add", name="anna", role="operator")
            wait_for((daemon.state / "section-opcua/server.der").exists)
            daemon.ctl("backup", "-o", daemon.folder / "old.p4b")
            daemon.set("hours", HOURS)
            daemon.api("stop")
        finally:
            daemon.terminate()
        yield daemon.state, {**words, "backup": daemon.folder / "old.p4b",
                             "copy": next(daemon.state.glob("retain-*.st")).name}


def contents(state):
    found = {}
    for path in state.rglob("*"):
        if path.is_file():
            path.chmod(0o600)
            found[str(path.relative_to(state))] = path.read_bytes()
    return found


def has(files, number):
    """A spare does not count, as no command brings it back."""
    return any(number.to_bytes(4, "little") in data for name, data in files.items() if not name.endswith("spare"))


def test_the_table_has_every_file(plant):
    assert [name for name in contents(plant[0]) if not name.endswith(("-journal", "stopped.fs"))
            and not any(pathlib.PurePath(name).match(pattern) for pattern in FILES)] == []


def all_reports(daemon):
    texts = [daemon.stderr, *(entry["text"] for entry in daemon.log() + daemon.diag())]
    try:
        return " ".join(texts + [event["text"] for event in events(daemon)])
    except Refused as refusal:
        return " ".join([*texts, str(refusal)])


@pytest.mark.parametrize("file, damage, command", CELLS, ids=lambda word: word.replace(" ", "_"))
def test_no_good_copy_is_destroyed_and_no_loss_goes_unreported(daemon, plant, file, damage, command):
    shutil.copytree(plant[0], daemon.state)
    before, path = contents(daemon.state), next(daemon.state.glob(file))
    name = str(path.relative_to(daemon.state))
    DAMAGES[damage](path)
    good = {other: data for other, data in before.items() if other != name or damage == "unreadable"}

    launch(daemon)
    assert (daemon.status()["project"] is None) == (file == "project.p4k")
    wait_for(lambda: not file.startswith("section") or "server." in all_reports(daemon), "the section's report")
    done, said = ctl(daemon, *(word.format(folder=daemon.folder, **plant[1]) for word in COMMANDS[command]))
    said += all_reports(daemon)
    daemon.terminate()
    after = contents(daemon.state)

    is_harmless = FILES[file][1] is None or (file == "stopped.st" and damage != "missing")
    is_unread = command not in READ_ONLY_BY.get(file, [command])
    assert is_harmless or is_unread or re.search(FILES[file][1], said), said
    for number in HOURS, GONE:
        assert has(after, number) or not has(good, number), f"{number:#x} is destroyed"
    assert has(after, HOURS), "the spare was the last good copy"
    projects = [good[project] for project in ("project.p4k", "previous.p4k") if project in good]
    if command != "factory reset":
        replaces_one = done and command in ("download", "online change") and file != "project.p4k"
        assert all(project in after.values() for project in projects[:1 if replaces_one else 2])
    for other in "name", "serial", "accounts.json", "tls.key", "tls.crt", "section-opcua/server.key":
        if other in good and not (done and other in REPLACES.get(command, [])):
            assert good[other] in after.values(), f"{other} is destroyed"
    assert done or (file, command) != ("project.p4k", "rollback")
    assert done or not is_harmless or command == "backup", said


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("file", ["project.p4k", "retain.st", "log.db", "events.db"])
def test_damage_while_the_daemon_runs_is_mended_or_reported(daemon, plant, file, damage):
    shutil.copytree(plant[0], daemon.state)
    all_reports(launch(daemon))
    DAMAGES[damage](daemon.state / file)
    said = daemon.ctl("download", plant[1]["third"]) + all_reports(daemon)
    daemon.terminate()
    launch(daemon)
    assert (daemon.status()["project"]["name"], daemon.number("hours")) == ("third", HOURS)
    assert file == "retain.st" or file in said + all_reports(daemon)
    assert daemon.api("rollback")["project"] == ("first" if file == "project.p4k" else "second")
