"""Safety blocks and sealed blocks on a device whose input modules fail and recover."""
import re

import pytest

from daemons import wait_for
from offline import Folder

PROJECT = """\
format: 1
sources: [main.st]
devices:
  plc1:
    resources:
      fs:
        tasks:
          main: {cycle: 100ms, programs: {p: Main}}
    sections:
      modulebus: {driver: simulated, slots: [F 4DI, F 4DI]}
mapping:
  - plc1.ModuleBus.0.I0.Data -> p.a
  - plc1.ModuleBus.0.I1.Data -> p.b
  - plc1.ModuleBus.1.I0.Data -> p.button
"""
TERMINALS = {"a": "0.I0", "b": "0.I1", "button": "1.I0"}


class Machine:
    def __init__(self, daemon, folder, block, call):
        self.daemon = daemon
        Folder(folder).program(f"a AT %I* : SAFEBOOL; b AT %I* : SAFEBOOL; button AT %I* : SAFEBOOL; block : {block};",
                               call)
        (folder / "project.yaml").write_text(PROJECT)
        daemon.launch(folder)

    def await_input(self, name, **wanted):
        wait_for(lambda: wanted.items() <= self.daemon.api("get", names=[f"p.{name}"])["values"][0].items())
        cycles = self.daemon.task(resource="fs")["cycles"]
        wait_for(lambda: self.daemon.task(resource="fs")["cycles"] > cycles + 1)

    def switch(self, **levels):
        for name, level in levels.items():
            literal = "TRUE" if level else "FALSE"
            self.daemon.set(f"plc1.ModuleBus.{TERMINALS[name]}.Data", literal)
            self.await_input(name, value=literal, valid=True)

    def fail_and_recover(self, name):
        self.daemon.ctl("section", "modulebus", "inject", TERMINALS[name][0], "voltage")
        self.await_input(name, valid=False)
        diag = self.diag()
        self.daemon.ctl("section", "modulebus", "repair", "all")
        self.await_input(name, valid=True)
        return diag

    def enabled(self):
        return self.daemon.get("p.block.ENABLE") == "TRUE"

    def diag(self):
        return int(self.daemon.get("p.block.DIAG").replace("16#", "0x"), 0)


@pytest.mark.parametrize("call", [
    "block(IN1 := a, IN2 := b);",
    "block.IN1 := a; block.IN2 := b; block();",
    "block(IN1 := TO_SAFEBOOL(a AND a), IN2 := NOT (NOT b));",
])
def test_a_module_fault_does_not_clear_a_welded_contact(daemon, tmp_path, call):
    gate = Machine(daemon, tmp_path, "FS_GATE := (RESET_MODE := FS_AUTOMATIC, SIMULTANEITY := T#0s)", call)
    gate.switch(a=True, b=True)
    assert gate.enabled()
    gate.switch(a=False)
    gate.switch(a=True)
    assert gate.fail_and_recover("a") == 0x0060
    assert not gate.enabled()
    gate.switch(a=False, b=False)
    gate.switch(a=True, b=True)
    assert gate.enabled()


def test_a_module_fault_is_no_start_up_test(daemon, tmp_path):
    gate = Machine(daemon, tmp_path, "FS_GATE := (RESET_MODE := FS_AUTOMATIC, STARTUP_TEST := TRUE, SWITCH_TYPE := 1)",
                   "block(IN1 := a);")
    gate.switch(a=True)
    gate.fail_and_recover("a")
    assert not gate.enabled()
    gate.switch(a=False)
    gate.switch(a=True)
    assert gate.enabled()


@pytest.mark.parametrize("block, call", [
    ("FS_RESET := (RESET_MODE := FS_MANUAL)", "block(IN := a, RESET := button);"),
    ("FS_TWO_HAND", "block(LEFT := button AND a, RIGHT := button AND a, PULSE_FAULT := NOT a);"),
    ("FS_MUTING_CROSS", "block(MS1 := a, OVERRIDE := button);"),
])
def test_a_stuck_button_does_not_act_when_its_input_recovers(daemon, tmp_path, block, call):
    machine = Machine(daemon, tmp_path, block, call)
    machine.switch(button=True, a=True)
    machine.fail_and_recover("button")
    assert not machine.enabled()
    machine.switch(button=False)
    machine.switch(button=True)
    assert machine.enabled()


def test_one_of_two_reset_buttons_may_be_invalid(daemon, tmp_path):
    machine = Machine(daemon, tmp_path, "FS_RESET := (RESET_MODE := FS_MANUAL)",
                      "block(IN := a, RESET := b OR button);")
    daemon.ctl("section", "modulebus", "inject", "1", "voltage")
    machine.await_input("button", valid=False)
    machine.switch(a=True, b=True)
    assert machine.enabled()


SEALED = """\
(* {sealed} in a comment seals nothing *) FUNCTION Open : INT Open := 111; END_FUNCTION
{sealed tester := 'a } b'}
FUNCTION_BLOCK Lock
  VAR_OUTPUT is_valid : BOOL; END_VAR
  VAR closed AT %I* : BOOL; fixed AT %IX0.0 : BOOL; text : STRING := 'END_FUNCTION_BLOCK'; END_VAR
  is_valid := VALID(closed) OR VALID(fixed); // END_FUNCTION_BLOCK secret
END_FUNCTION_BLOCK
METHOD Secret : INT
  Secret := 4711;
END_METHOD
PROGRAM Main VAR lock : Lock; other AT %I* : BOOL; END_VAR lock(); END_PROGRAM
"""


@pytest.fixture
def sealed(daemon, tmp_path):
    folder = Folder(tmp_path)
    checksum = re.search(r"checksum := '\w+'", folder.errors("check", folder.write("main.st", SEALED))[0])[0]
    daemon.launch(tmp_path / folder.write("main.st", SEALED.replace("{sealed tester", f"{{sealed {checksum}, tester")))
    return daemon


def test_forcing_a_sealed_input_leaves_its_valid_bit(sealed):
    names = ["Main.lock.closed", "Main.lock.fixed", "Main.other"]
    for name in names:
        sealed.ctl("force", name, "TRUE")
    assert [(each["value"], each["valid"]) for each in sealed.api("get", names=names)["values"]] == [
        ("TRUE", False), ("TRUE", False), ("TRUE", True)]
    assert "sealed block" in sealed.ctl("force", names[0], "TRUE", "--valid", "false", code=1)


def test_the_source_of_a_sealed_block_is_not_shown(sealed):
    text = sealed.api("sources", path=sealed.api("sources")["paths"][0])["text"]
    assert not re.search("closed|secret|4711", text, re.IGNORECASE)
    assert "Open := 111" in text and "FUNCTION_BLOCK Lock (* sealed *)" in text
    assert text.splitlines()[10] == SEALED.splitlines()[10]
