"""Kills and failing disks. PSS4K_THOROUGH=1 runs 200 kills, and every failure at every write."""
import contextlib
import http.client
import itertools
import os
import pathlib
import random
import subprocess
import threading
import time

import pytest

from daemons import PSS4KCTL, Refused, failing_disk, wait_for
from projects import ECHO, write_echo

THOROUGH = bool(os.environ.get("PSS4K_THOROUGH"))


@pytest.fixture(scope="module")
def images(tmp_path_factory):
    """Three versions by name, in each of which the retained variables lie elsewhere."""
    folder, built = tmp_path_factory.mktemp("images"), {}
    for number, name in enumerate(["a", "b", "c"]):
        gap = f"gap : ARRAY[0..{2000 + number}] OF DINT;"
        source = ECHO.replace("total, twin : DINT;", f"total : DINT; {gap} twin : DINT;")
        source = source.replace("total := total + 1;", "torn := torn OR total <> twin; total := total + 1;")
        project = write_echo(folder, source=source.replace("memo : DINT", "torn : BOOL; memo : DINT"), name=name,
                             retain={"interval": "20ms"})
        subprocess.run([PSS4KCTL, "build", project, "-o", folder / f"{name}.p4k"], check=True, capture_output=True)
        built[name] = (folder / f"{name}.p4k").read_bytes()
    return built


def download(daemon, image, online=False):
    """True if it was taken, False if it was refused, None if the daemon died first."""
    try:
        return daemon.http("POST", f"/api/v1/download?online={str(online).lower()}", image)[0] == 200
    except (OSError, http.client.HTTPException):
        return None


def check_whole(daemon, names, least_total):
    status = daemon.status()
    assert status["project"]["name"] in names and status["messages"] == []
    total, twin, memo, torn = daemon.get("total", "twin", "memo", "torn")
    assert (total, memo, torn) == (twin, "8", "FALSE") and int(total) >= least_total
    return status["project"]["name"]


def saved_total(daemon, state=None):
    """A value that is on the disk: two saves later, one has begun and ended since it was read."""
    total, file = daemon.number("total"), (state or daemon.state) / "retain.st"
    for _ in range(2):
        content = file.read_bytes()
        wait_for(lambda: file.read_bytes() != content, "a save")
    return total


def prepare(daemon, images, **options):
    daemon.launch(**options)
    assert download(daemon, images["c"]) and download(daemon, images["a"])
    daemon.set("memo", 8)
    wait_for((daemon.state / "retain.st").exists)
    return saved_total(daemon)


def test_kills_at_random_moments_lose_nothing(daemon, images):
    chance, total, names = random.Random(4000), prepare(daemon, images), {"a"}

    def keep_downloading(seed):
        choice = random.Random(seed)
        while True:
            name = choice.choice(sorted(images))
            names.add(name)
            taken = download(daemon, images[name], choice.random() < 0.5)
            if taken is None:
                return
            if taken:
                names.intersection_update({name})

    for round_number in range(200 if THOROUGH else 12):
        thread = threading.Thread(target=keep_downloading if round_number % 4 else id, args=[round_number])
        thread.start()
        time.sleep(chance.uniform(0, 0.06))
        daemon.kill()
        thread.join()
        names.intersection_update({check_whole(daemon.launch(), names, total)})
        total = saved_total(daemon)
        if round_number % 10 == 9:
            previous = daemon.api("rollback")["project"]
            names.clear()
            names.add(previous)


def fail_one_change(daemon, images, number, mode, online):
    """Returns whether a download came as far as that change."""
    plan = daemon.folder / "plan"
    total = prepare(daemon, images, env=failing_disk(daemon, plan))
    plan.write_text(f"{number} {mode}")
    taken = download(daemon, images["b"], online)
    try:
        log = " ".join(entry["text"] for entry in daemon.log())
        resource = daemon.status()["resources"]["st"]
        assert daemon.status()["project"]["name"] == ("b" if taken else "a")
        assert resource["state"] == "run" or resource["condition"] == "retain error"
        if mode in ("short", "full") and "the new project stays stored" in log:
            taken = True
    except (OSError, http.client.HTTPException):
        assert mode == "kill"
    daemon.kill()
    name = check_whole(daemon.launch(), {True: "b", False: "a", None: "ab"}[taken], total)
    assert daemon.api("rollback")["project"] == {"a": "c", "b": "a"}[name]
    daemon.terminate()
    return len(plan.read_text().split()) > 2


@pytest.mark.parametrize("online", [False, True])
@pytest.mark.parametrize("mode", ["fail", "short", "full", "kill"])
def test_failing_disk_loses_nothing(new_daemon, images, mode, online):
    if THOROUGH:
        number = 1
        while fail_one_change(new_daemon(), images, number, mode, online):
            number += 1
        assert number > 10
    else:
        for number in random.Random(f"{mode} {online}").sample(range(1, 9), 2):
            assert fail_one_change(new_daemon(), images, number, mode, online)


def fail_one_rollback(daemon, folder, number, mode, online):
    """Returns whether the rollback came as far as that change."""
    plan = daemon.folder / "plan"
    daemon.launch(env=failing_disk(daemon, plan))
    for name, variable in ("first", "memo"), ("second", "other"):
        daemon.ctl("download", write_echo(folder, name=name, source=ECHO.replace("memo", variable),
                                          retain={"interval": "1h"}))
        daemon.set(variable, len(name))
    daemon.api("stop")
    plan.write_text(f"{number} {mode}")
    with contextlib.suppress(OSError, http.client.HTTPException, Refused):
        daemon.api("rollback", online=online)
    daemon.kill()
    found = {}
    daemon.launch()
    for _ in range(2):
        name = daemon.status()["project"]["name"]
        found[name] = daemon.number("memo" if name == "first" else "other")
        daemon.api("rollback")
    assert found == {"first": 5, "second": 6}, f"change {number}"
    daemon.terminate()
    return len(plan.read_text().split()) > 2


@pytest.mark.parametrize("online", [False, True])
@pytest.mark.parametrize("mode", ["fail", "short", "full", "kill"])
def test_failing_disk_in_a_rollback_keeps_the_values_of_both_projects(new_daemon, tmp_path, mode, online):
    numbers = itertools.count(1) if THOROUGH else sorted(random.Random(f"{mode} {online}").sample(range(5, 20), 2))
    for number in numbers:
        if not fail_one_rollback(new_daemon(), tmp_path, number, mode, online):
            break


def test_full_disk_does_not_stop_the_machine(daemon, images, tmp_path):
    daemon.state.mkdir()
    mount = f'mount -t tmpfs -o size=2m none {daemon.state} && exec "$@"'
    as_root = ["--map-root-user"] if os.geteuid() else []
    daemon.launch(prefix=["unshare", "--mount", *as_root, "sh", "-c", mount, "sh"])
    assert download(daemon, images["a"])
    large = write_echo(tmp_path, source=ECHO.replace("memo :", "large : ARRAY[1..300000] OF DINT; memo :"))
    assert "cannot reserve" in daemon.ctl("download", large, code=1)
    state = pathlib.Path(f"/proc/{daemon.process.pid}/root{daemon.state}")
    for memo in 6, 7, 8:
        subprocess.run(["dd", "if=/dev/zero", f"of={state}/filler", "oflag=append", "conv=notrunc"],
                       capture_output=True)
        daemon.set("memo", memo)
        saved_total(daemon, state)
    assert download(daemon, images["b"]) is False
    assert "No space" in daemon.ctl("reset", "--cold", code=1)
    daemon.ctl("reset", "--warm")
    assert daemon.task()["state"] == "run" and daemon.get("memo") == "8"


def test_unwritable_disk_stops_the_resource_and_a_reset_saves_its_values(daemon, images):
    plan = daemon.folder / "plan"
    prepare(daemon, images, env=failing_disk(daemon, plan))
    plan.write_text("1 full")
    daemon.wait_state("stop")
    total = daemon.number("total")
    assert any(message["id"] == "S-300-0004" and "No space" in message["text"] for message in daemon.diag())
    assert "No space" in daemon.ctl("reset", "--warm", code=1)
    plan.unlink()
    daemon.ctl("reset", "--warm")
    assert any(entry["id"] == "S-300-0004" for entry in daemon.log())
    wait_for(lambda: all(message["id"] != "S-130-0001" for message in daemon.diag()), "the events to be written again")
    check_whole(daemon, "a", total)
