"""Project files as people type them."""
import json
import re

import pytest
from offline import Folder

PROJECT = """\
format: 1
sources: [main.st]
devices:
  plc1:
    resources:
      st:
        tasks:
          main: {cycle: 10ms, programs: {p: Main}}
    sections:
      modbus:
        server: {listen: 127.0.0.1:15020, identification: {vendor: Acme}}
    alarms:
      Level: {value: p.level, high: {limit: 3.5, text: Level high}, priority: 900}
    messages:
      - when: p.tripped
        text: Pump has tripped
        priority: 3

        remedies:
          - Reset it
"""


@pytest.fixture
def folder(tmp_path):
    folder = Folder(tmp_path)
    folder.program("level : REAL; tripped : BOOL;")
    return folder


def changed(old, new):
    assert old in PROJECT
    return PROJECT.replace(old, new, 1)


def checksum(folder, text):
    done = folder.run("--json", "build", folder.write("project.yaml", text), "--engine", "interpreter")
    assert not done.stderr
    return json.loads(done.stdout)["checksum"]


def indented(text, tab):
    return re.sub(r"(?m)^ +", lambda spaces: spaces[0].replace(tab, "\t"), text)


@pytest.mark.parametrize("text", [
    changed("\n\n", "\n\t\n"),
    changed("\n\n", "\n  \t \n\t# a note\n"),
    "\t\n" + PROJECT + "\t",
    indented(PROJECT, "  "),
    indented(PROJECT, "  ").replace("- ", "-\t"),
    indented(PROJECT, "    "),
    indented(PROJECT, "  ").replace("\n\t\t\t\ttext", "\n\t\t\t  text").replace("\n\t\t\t\tpri", "\n\t\t\t  pri")
    .replace("\n\t\t\t\trem", "\n\t\t\t  rem"),
    changed("format: 1", "format:\t1\t# a note"),
    *(changed("10ms", time) for time in ["10000µs", "10000 μs", "10msec", "0.01 seconds", "5 ms 5000 us"]),
    *(changed("priority: 900", f"priority: {name}") for name in ["high", "Error"]),
    *(changed("priority: 3", f"priority: {name}") for name in ["high", "error"]),
    changed("has tripped", "has tripped # a note"),
    changed("has tripped", "has tripped  #1 of the notes"),
    changed("format: 1", "format: 1 #1 is the only one"),
    changed("p.tripped", "p.tripped #1"),
], ids=lambda text: "")
def test_it_is_read_as_it_was_meant(folder, text):
    assert checksum(folder, text) == checksum(folder, PROJECT)


def test_minutes_are_read(folder):
    assert checksum(folder, changed("10ms", "1min")) == checksum(folder, changed("10ms", "60s"))


def test_tabs_that_stand_for_two_levels_are_read(folder):
    short = PROJECT[:PROJECT.index("    messages")]
    assert checksum(folder, indented(short, "    ")) == checksum(folder, short)


def test_tabs_in_a_valid_file_stay_as_they_are(folder):
    block = changed("Pump has tripped", "|-\n          Pump\n          \ttripped")
    assert checksum(folder, block) == checksum(folder, changed("Pump has tripped", '"Pump\\n\\ttripped"'))


def test_a_file_with_tabs_shows_its_real_error(folder):
    [error] = folder.errors("check", folder.write("project.yaml", indented(changed("Reset it", "@all"), "  ")))
    assert error.startswith("project.yaml:20:") and "in quotes" in error


@pytest.mark.parametrize("old, new, code, place, message", [
    ("Pump has", "Pump #1 has", 0, "16:20: warning", "the text is only 'Pump'; put all of it in quotes"),
    ("Pump has", "Pump # 2 has", 0, "16:20: warning", "the text is only 'Pump'"),
    ("Reset it", "Reset fuse #F3", 0, "20:24: warning", "the text is only 'Reset fuse'"),
    ("Pump has", "#1 pump has", 1, "16:15: warning", "starts a comment"),
    ("Level high", "Level #1 high", 1, "13:62: warning", "starts a comment"),
    ("Level high", "Level high, check pumps", 1, "13:56: error", 'in quotes: text: "Level high, check pumps"'),
    ("Level high", "Level high, stop, call 112", 1, "13:56: error", 'text: "Level high, stop, call 112"'),
    ("Acme", "Acme, Inc.", 1, "11:68: error", 'vendor: "Acme, Inc."'),
    ("3.5", "3,5", 1, "13:45: error", "decimals after a point: 3.5"),
    ("Level: {value: p.level,", "Level:\n        value: p.level\n        low: 1,5\n      Other: {value: p.level,", 1,
     "15:14: error", "decimals after a point"),
    ("Pump has tripped", "“Pump has tripped”", 0, "16:15: warning", "write straight ones"),
    ("Pump has tripped", "„Pump: tripped“", 1, "16:15: warning", "write straight ones"),
    ("main.st", "‘main.st’", 1, "2:11: warning", "write straight ones"),
    ("main.st", r'"src\m.st"', 1, "2:15: error", "write / or use single quotes"),
    ("main.st", r'"C:\Users\m.st"', 1, "2:16: error", "write / or use single quotes"),
    ("main.st", r'"src\tank.st"', 1, "2:11: warning", r"\t is read as a control character"),
    ("priority: 3", "priority:3", 1, "19:9: error", "a colon and a space"),
    ("priority: 900", "priority: hihg", 1, "13:79: error", "did you mean 'high'?"),
])
def test_a_message_gives_the_cause_and_the_remedy(folder, old, new, code, place, message):
    said = folder.run("check", folder.write("project.yaml", changed(old, new)), code=code).stderr
    assert said.startswith(f"project.yaml:{place}: ") and message in said.splitlines()[0]
    assert "unknown key" not in said and said.count(": error: ") == code


@pytest.mark.parametrize("text", ["“Auto” mode is off", '"Pump #1"', "Pump#1", r'"Stop.\nCall"'])
def test_a_text_that_is_read_whole_gets_no_warning(folder, text):
    checksum(folder, changed("Pump has tripped", text))


@pytest.mark.parametrize("typed, meant", [("50ms", "T#50ms"), ("1.5s", "T#1s500ms"), ("2min", "T#2m"),
                                          ("T#10sec", "T#10s"), ("1h30m", "T#1h30m")])
def test_a_time_in_a_program_is_shown_as_its_literal(folder, typed, meant):
    [error] = folder.errors("check", folder.program("t : TON;", f"t(IN := TRUE, PT := {typed});"))
    assert error.endswith(f"a time is written {meant}")
