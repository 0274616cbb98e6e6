"""The D-Bus front, on a private bus."""
import json
import subprocess
import xml.etree.ElementTree

import pytest

from daemons import PSS4KCTL, wait_for
from private_bus import CONTROL, MONITOR, NAME, PATH, Bus
from projects import write_echo

HTTP_ONLY = {"openapi", "certificate", "whoami", "login", "logout", "password", "link", "watch", "browse", "sources",
             "mappings", "trace_start", "trace_stop", "traces", "trace",
             "retain_copies", "upload", "outline", "transfer", "diagrams", "diagram_state"}


@pytest.fixture
def bus(daemon):
    made = Bus(daemon.folder)
    yield made
    made.stop()


@pytest.fixture
def joined(bus, daemon, tmp_path):
    bus.start()
    bus.launch(daemon, write_echo(tmp_path))
    wait_for(lambda: bus.property("State") == "run", "the daemon on the bus")
    return bus


def test_each_command_is_a_method_and_changes_are_apart(joined, daemon):
    node = xml.etree.ElementTree.fromstring(joined.busctl("introspect", "--xml-interface", NAME, PATH).stdout)
    offered = {(interface.get("name"), method.get("name")) for interface in node for method in interface.iter("method")
               if interface.get("name").startswith("org.pss4k")}
    routes = {path.split("/")[-1]: methods for path, methods in daemon.api("openapi")["paths"].items()}
    expected = {(MONITOR if "get" in methods else CONTROL, name.title().replace("_", ""))
                for name, methods in routes.items()
                if name not in HTTP_ONLY and methods["post"]["x-role"] != "administrator"}
    assert offered == expected
    assert [(argument.get("name"), argument.get("type")) for argument in node.find(".//method[@name='Force']")] == [
        ("name", "s"), ("value", "s"), ("options", "a{sv}"), ("json", "s")]
    assert all(joined.property(each.get("name")) is not None for each in node.iter("property"))


def test_methods_take_arguments_and_report_errors(joined, daemon, tmp_path):
    assert joined.call(CONTROL, "Force", "ssa{sv}", "echo.note", 5, 1, "for", "s", "1h") == {}
    assert joined.call(MONITOR, "Get", "asa{sv}", 2, "echo.memo", "echo.note", 0)["values"][1]["forced"]
    [entry] = joined.call(MONITOR, "Log", "a{sv}", 1, "limit", "u", 1)["entries"]
    assert entry["text"].endswith('(engineer, D-Bus): force name="echo.note" value="5" for="1h": done')
    assert joined.call(CONTROL, "Unforce", "a{sv}", 1, "all", "b", "true") == {}
    assert "no variable 'nothing'" in joined.call(CONTROL, "Set", "ssa{sv}", "echo.nothing", 1, 0)
    assert "must be one of" in joined.call(CONTROL, "Restart", "sa{sv}", "hot", 0)
    assert "no parameter 'x'" in joined.call(CONTROL, "Stop", "a{sv}", 1, "x", "s", "y")
    assert "must have the type" in joined.call(CONTROL, "Stop", "a{sv}", 1, "resource", "d", 1)
    assert "given twice" in joined.call(CONTROL, "Set", "ssa{sv}", "a", "b", 1, "name", "s", "c")
    assert "Unknown method" in joined.call(MONITOR, "Stop", "a{sv}", 0)

    source = tmp_path / "tiny.st"
    source.write_text("PROGRAM Tiny VAR n : INT := 3; END_VAR END_PROGRAM")
    subprocess.run([PSS4KCTL, "build", source, "-o", tmp_path / "tiny.p4k", "--engine", "interpreter"], check=True)
    image = (tmp_path / "tiny.p4k").read_bytes()
    assert joined.call(CONTROL, "Download", "aya{sv}", len(image), *image, 0)["project"] == "tiny"
    assert daemon.get("n") == "3"


def test_changes_and_diagnostics_are_signalled(joined, daemon, tmp_path):
    heard = tmp_path / "signals"
    with heard.open("w") as file:
        joined.processes.append(subprocess.Popen(["busctl", "--address", joined.address, "--json", "short", "monitor"],
                                                 stdout=file, stderr=subprocess.DEVNULL))
    wait_for(lambda: joined.property("State") and heard.read_text(), "the monitor")

    def signals(member):
        messages = [json.loads(line) for line in heard.read_text().split("\n")[:-1]]
        return [message["payload"]["data"] for message in messages if message.get("member") == member]

    daemon.set("echo.divisor", 0)
    [change, identifier, severity, _, address, text], = wait_for(lambda: signals("Diagnostic"))
    assert (change, identifier, severity, address) == ("arrived", "S-300-0001", "error", "st.main") and "zero" in text
    wait_for(lambda: any("Errors" in changed for _, changed, _ in signals("PropertiesChanged")))
    changes = {name: value["data"] for _, changed, _ in signals("PropertiesChanged") for name, value in changed.items()}
    assert changes == {"Errors": 1, "Tasks": {"st.main": "stop"}}


def test_the_daemon_outlasts_a_bus_that_is_missing_or_goes_away(bus, daemon, tmp_path):
    bus.launch(daemon, write_echo(tmp_path)).wait_cycles()
    assert "going on without D-Bus" in daemon.stderr
    for _ in range(2):
        bus.start()
        wait_for(lambda: bus.property("Device") == "plc1", "the daemon on the bus")
        bus.stop()
        daemon.wait_cycles()


def test_a_second_daemon_does_not_take_the_name(joined, new_daemon):
    second = joined.launch(new_daemon())
    wait_for(lambda: f"cannot own {NAME}" in second.stderr)
    assert joined.property("Project") == "plant"
