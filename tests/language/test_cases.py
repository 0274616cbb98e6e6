"""Runs cases/*.cases on both executors.

A case is a line `== NAME | CYCLES | EXPECTED | ...` and then its source; cycle k, from 0, runs at k x 10 ms.
A source without END_PROGRAM is the inside of one program. Each EXPECTED is one of:

    VALUE           what `result` prints as
    NAME = VALUE    what another variable prints as
    error: TEXT     a message that holds TEXT; likewise `warning:` and `fault:`. `error 3:` also gives its line
    --OPTION VALUE  an option for `pss4kctl sim`

A case lists all of its messages, so a cascade or a needless warning fails it. They must be printed in line order.
"""
import dataclasses
import functools
import re

import pytest

from compiler import HERE, simulate


@dataclasses.dataclass
class Case:
    topic: str
    name: str
    cycles: int
    source: str
    values: dict = dataclasses.field(default_factory=dict)
    messages: list = dataclasses.field(default_factory=list)
    options: list = dataclasses.field(default_factory=list)

    def expect(self, field):
        if message := re.fullmatch(r"(error|warning|fault)(?: (\d+))?: (.*)", field):
            self.messages.append(message.groups())
        elif field.startswith("--"):
            self.options += field.split(" ", 1)
        else:
            name, value = re.fullmatch(r"(?:([\w.%\[\],]+) = )?(.*)", field).groups()
            self.values[name or "result"] = value

    @property
    def status(self):
        kinds = [kind for kind, _, _ in self.messages]
        return 1 if "error" in kinds else 3 if "fault" in kinds else 0

    @property
    def can_share_a_program(self):
        """The lines that OpenPLC adds for upload change how their whole file is read."""
        stands_alone = r"CONFIGURATION|%[IQM]|PROGRAM (?!Main)\w|\(\*(DBG|FILE):"
        return not (self.status or self.options or re.search(stands_alone, self.source))


def read_cases(path):
    parts = re.split(r"^== (.*)\n", path.read_text(), flags=re.M)[1:]
    for head, source in zip(parts[::2], parts[1::2]):
        name, cycles, *fields = (field.strip() for field in head.split("|"))
        if "END_PROGRAM" not in source.upper():
            source = f"PROGRAM Main {source}END_PROGRAM\n"
        case = Case(path.stem, name, int(cycles), source)
        for field in fields:
            case.expect(field)
        assert case.values or case.messages, f"{name} expects nothing"
        yield case


CASES = [case for path in sorted(HERE.glob("cases/*.cases")) for case in read_cases(path)]
cases = functools.partial(pytest.mark.parametrize, "case", ids=lambda case: f"{case.topic}.{case.name}")


def check(case, engine):
    run = simulate(case.source, case.cycles, case.values, "--engine", engine, *case.options)
    found = [("fault" if kind == "error" and run.returncode == 3 else kind, line, text)
             for line, kind, text in re.findall(r"^\S+?:(?:(\d+):\d+:)? (error|warning): (.*)", run.stderr, re.M)]
    assert run.returncode == case.status, run.stdout + run.stderr
    assert len(found) == len(case.messages), run.stderr
    lines = [int(line) for kind, line, _ in found if line and kind != "fault"]
    assert lines == sorted(lines), run.stderr
    for kind, line, text in case.messages:
        match = next((each for each in found
                      if each[0] == kind and line in (None, each[1]) and text.lower() in each[2].lower()), None)
        assert match, f"no {kind} with '{text}' at line {line} in:\n{run.stderr}"
        found.remove(match)
    assert dict(zip(case.values, run.stdout.splitlines())) == case.values


@cases(CASES)
def test_interpreted(case):
    check(case, "interpreter")


@cases([case for case in CASES if case.status != 1 and not case.can_share_a_program])
def test_native(case):
    check(case, "native")


@pytest.mark.parametrize("cycles", sorted({case.cycles for case in CASES if case.can_share_a_program}))
def test_native_together(cycles):
    """One run of the C compiler serves many cases, each in a namespace of its own."""
    group = {f"{case.topic}_{case.name}": case for case in CASES if case.can_share_a_program and case.cycles == cycles}
    source = "".join(f"NAMESPACE n_{name}\n{case.source}END_NAMESPACE\n" for name, case in group.items())
    instances = "".join(f"PROGRAM {name} : n_{name}.Main;\n" for name in group)
    expected = {f"{name}.{variable}": value for name, case in group.items() for variable, value in case.values.items()}
    run = simulate(f"{source}CONFIGURATION together\n{instances}END_CONFIGURATION\n", cycles, expected,
                   "--engine", "native")
    assert run.returncode == 0, run.stderr
    assert dict(zip(expected, run.stdout.splitlines())) == expected
