"""The shipped units and bus policy, under a real systemd."""
import json
import re
import subprocess

import pytest

from box import OBJECT, Box, install
from daemons import wait_for
from plants import write_project
from projects import ECHO, server, write_echo

STRANGER = "setpriv --reuid nobody --regid nogroup --clear-groups"
MEMBER = "setpriv --reuid nobody --regid nogroup --groups pss4k"


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    return install(tmp_path_factory.mktemp("installed"))


def put_project(box, folder, source=ECHO):
    write_echo(folder, source=source, cycle="20ms", sections=server(502))
    for name in "plant.yaml", "plant.st":
        box.write(f"/etc/pss4k/{name}", (folder / name).read_text())


def configure(box, name):
    """A leak check cannot run in the unit's sandbox."""
    box.write(f"/etc/default/{name}", "PROJECT=/etc/pss4k/plant.yaml\nASAN_OPTIONS=detect_leaks=0\n")


def wait_for_restart(box, count):
    wait_for(lambda: box.show("NRestarts") == str(count) and box.show("ActiveState") == "active", "the restart")


def test_the_unit_runs_is_watched_and_comes_back(prefix, tmp_path):
    with Box("--local", prefix) as box:
        put_project(box, tmp_path)
        configure(box, "pss4kd")
        box.run("systemctl start pss4kd")
        assert box.run(f"busctl get-property {OBJECT} org.pss4k.Monitor1 State") == 's "run"'
        assert box.show("StatusText") == "plc1: project plant, st in RUN"
        assert box.run(f"ps -o user= -p {box.show('MainPID')}") == "pss4k"
        assert re.search(r"CapEff:\s+0+804400\n", box.run(f"cat /proc/{box.show('MainPID')}/status"))
        assert (box.show("DevicePolicy"), box.show("DeviceAllow")) == ("auto", ""), "it may open any serial line"
        status = json.loads(box.run("pss4kctl --json status"))
        assert status["sections"]["modbus"]["state"] == "run", "it may use a low port"
        assert status["resources"]["st"]["engine"] == "native", "it may compile"
        assert status["realtime"]["scheduling"] == (not box.attempt("chrt --fifo 1 true").returncode), "as root may"
        assert status["realtime"]["memory_locked"]

        box.run("pss4kctl set echo.memo 42; cp /var/lib/pss4k/retain.st /tmp/before || true")
        for _ in range(2):
            wait_for(lambda: box.attempt("cmp /var/lib/pss4k/retain.st /tmp/before").returncode, "a save")
            box.run("cp /var/lib/pss4k/retain.st /tmp/before")
        [entry] = box.journal("PSS4K_COMMAND=set")
        assert (entry["PSS4K_USER"], entry["PSS4K_OUTCOME"], entry["_SYSTEMD_UNIT"]) == (
            "root", "done", "pss4kd.service")

        box.run("systemctl kill --kill-whom main --signal STOP pss4kd")
        wait_for_restart(box, 1)
        assert "Watchdog timeout" in box.run("journalctl --unit pss4kd")
        assert box.run("pss4kctl get echo.memo") == "42" and "st in RUN" in box.show("StatusText")

        box.run("systemctl kill --kill-whom main --signal KILL pss4kd")
        wait_for_restart(box, 2)
        assert "st in STOP, 1 error: the daemon crashed twice" in box.show("StatusText")
        assert box.run("pss4kctl get echo.memo echo.cycles").split() == ["42", "0"]
        assert [entry["PRIORITY"] for entry in box.journal("PSS4K_ID=S-100-0004")] == ["3"]
        box.run("pss4kctl start")
        wait_for(lambda: box.show("StatusText") == "plc1: project plant, st in RUN", "the status line")
        box.run("systemctl restart pss4kd; systemctl restart pss4kd")
        assert "st in RUN" in box.show("StatusText") and len(box.journal("PSS4K_ID=S-9000-0003")) == 2


def test_reload_and_who_may_change_what(prefix, tmp_path):
    with Box("--local", prefix) as box:
        put_project(box, tmp_path)
        configure(box, "pss4kd")
        box.run("systemctl start pss4kd")
        process = box.show("MainPID")

        change = f"busctl call {OBJECT} org.pss4k.Control1 Set 'ssa{{sv}}' echo.note 5 0"
        assert "Access denied" in box.refusal(f"{STRANGER} {change}")
        assert "closed to other users" in box.refusal(f"{STRANGER} pss4kctl status")
        assert "plc1" in box.run(f"{STRANGER} busctl call {OBJECT} org.pss4k.Monitor1 Status 'a{{sv}}' 0")
        assert '"plant"' in box.run(f"{STRANGER} busctl introspect {OBJECT}")
        box.run(f"{MEMBER} {change}")
        assert box.run(f"{MEMBER} pss4kctl whoami") == "nobody (administrator)"
        assert [(entry["PSS4K_USER"], entry["PSS4K_ORIGIN"]) for entry in box.journal("PSS4K_COMMAND=set")] == [
            ("nobody", "D-Bus")]

        put_project(box, tmp_path, ECHO + "nonsense")
        box.refusal("systemctl reload pss4kd")
        assert "/etc/pss4k/plant.st:" in box.run("journalctl --sync; journalctl --unit pss4kd")
        put_project(box, tmp_path, ECHO.replace("cycles, firsts", "added, cycles, firsts"))
        box.run("systemctl reload pss4kd")
        assert box.run("pss4kctl get echo.note echo.firsts echo.added").split() == ["5", "1", "0"]
        assert box.show("MainPID") == process


def test_a_journal_that_hangs_does_not_hold_up_the_daemon(prefix):
    with Box("--local", prefix) as box:
        box.write("/etc/default/pss4kd", "ASAN_OPTIONS=detect_leaks=0\n")
        box.run("systemctl start pss4kd; systemctl kill --signal STOP systemd-journald")
        answers = box.run("curl --silent --max-time 20 --fail-early --unix-socket /run/pss4k/pss4kd.sock -X POST "
                          "'http://localhost/api/v1/identify?for=[1-1500]s'")
        box.run("systemctl kill --signal CONT systemd-journald")
        assert answers.count('"device"') == 1500 and box.show("NRestarts") == "0"


def test_the_template_runs_several_devices(prefix):
    with Box("--local", prefix) as box:
        for name in "plc1", "2nd":
            box.write(f"/etc/default/pss4kd-{name}", "ASAN_OPTIONS=detect_leaks=0\n")
        box.run("systemctl start pss4kd@plc1 pss4kd@2nd")
        assert box.show("StatusText", "pss4kd@2nd") == "2nd: no project"
        for name, element in ("plc1", "plc1"), ("2nd", "_2nd"):
            device = f"org.pss4k.Device.{element} /org/pss4k/Device"
            assert box.run(f"{STRANGER} busctl get-property {device} org.pss4k.Monitor1 Device") == f's "{name}"'
            assert "denied" in box.refusal(f"{STRANGER} busctl call {device} org.pss4k.Control1 Stop 'a{{sv}}' 0")
        box.run("pss4kctl --socket /run/pss4k-plc1/pss4kd.sock user add anna viewer --no-password")
        assert box.run("ls /var/lib/*/accounts.json") == "/var/lib/pss4k-plc1/accounts.json"


def test_the_unit_switches_an_output_off_after_a_kill(prefix, tmp_path):
    bus = {"driver": "iio", "slots": ["S AO"], "wiring": {"0": {"files": ["/var/lib/pss4k/out_voltage0_raw"]}}}
    write_project(tmp_path, {"modulebus": bus}, "o AT %Q* : INT := 7;", "", ["p.o -> plc1.ModuleBus.0.O0.Data"])
    with Box("--local", prefix) as box:
        box.write("/etc/pss4k/plant.yaml", (tmp_path / "project.yaml").read_text())
        box.write("/etc/pss4k/main.st", (tmp_path / "main.st").read_text())
        configure(box, "pss4kd")
        box.write("/etc/systemd/system/pss4kd.service.d/test.conf", "[Service]\nRestart=no\n")
        box.run("cp /usr/local/share/pss4k/systemd/local-io.conf /etc/systemd/system/pss4kd.service.d;"
                "systemctl daemon-reload; systemctl start pss4kd;"
                "install -o pss4k /dev/null /var/lib/pss4k/out_voltage0_raw")
        assert box.show("SupplementaryGroups") == "dialout gpio"
        wait_for(lambda: box.run("cat /var/lib/pss4k/out_voltage0_raw") == "7")
        box.run("systemctl kill --kill-whom main --signal KILL pss4kd")
        wait_for(lambda: box.show("ActiveState") == "failed")
        assert box.run("cat /var/lib/pss4k/out_voltage0_raw") == "0"


def test_the_units_are_hardened(prefix):
    for unit in "pss4kd.service", "pss4kd@.service":
        rating = subprocess.run(["systemd-analyze", "security", "--offline=true", prefix / "lib/systemd/system" / unit],
                                capture_output=True, text=True, check=True).stdout
        assert float(re.search(r"Overall exposure level for \S+ ([\d.]+)", rating)[1]) <= 3.0
