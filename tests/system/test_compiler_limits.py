"""Sources past the compiler's limits are refused by name, and large ordinary ones are accepted."""
import subprocess

import pytest

from daemons import BUILD

MAIN = "PROGRAM Main VAR x : DINT; END_VAR {} END_PROGRAM\n"
EMPTY = MAIN.format("")


def repeat(template, count):
    return "".join(template.format(i=i, next=i + 1) for i in range(count))


def check(folder, source):
    file = folder / "large.st"
    file.write_text(source)
    return subprocess.run([BUILD / "src/pss4kctl/pss4kctl", "check", file], capture_output=True, text=True, timeout=120)


REFUSED = {
    "brackets": (lambda: MAIN.format("x := " + "(" * 100_000), "nesting passes the limit of 200"),
    "signs": (lambda: MAIN.format("x := " + "- " * 100_000 + "1;"), "nesting passes the limit of 200"),
    "statements": (lambda: MAIN.format("IF TRUE THEN " * 100_000), "nesting passes the limit of 200"),
    "assignments": (lambda: MAIN.format("x := " * 100_000 + "1;"), "nesting passes the limit of 200"),
    "spelt_out_types": (lambda: "TYPE T : " + "ARRAY[0..0] OF " * 100_000, "nesting passes the limit of 200"),
    "namespaces": (lambda: "NAMESPACE N " * 100_000, "nesting passes the limit of 200"),
    "operators": (lambda: MAIN.format("x := x" + " + x" * 100_000 + ";"), "in one expression passes the limit"),
    "members": (lambda: MAIN.format("x := x" + ".y" * 100_000 + ";"), "operators in one expression passes the limit"),
    "arguments": (lambda: MAIN.format("x := ADD(x" + ", x" * 2000 + ");"), "at most 1000 arguments"),
    "calls_of_many_arguments": (
        lambda: MAIN.format("x := " + "ADD(" * 10 + "x" + (", x" * 900 + ")") * 10 + ";"), "depth of this expression"),
    "name": (lambda: MAIN.format("y" * 256 + " := 1;"), "longer than the limit of 255"),
    "string": (lambda: MAIN.format("x := LEN('" + "a" * 65_536 + "');"), "longer than the limit of 65535"),
    "tokens": (lambda: MAIN.format(";" * 8_000_000), "limit of 8000000 tokens"),
    "file": (lambda: EMPTY + " " * (16 << 20), "limit of 16 MiB"),
    "constants_in_reverse": (
        lambda: "VAR_GLOBAL CONSTANT " + repeat("c{i} : INT := c{next};", 50_000) + "c50000 : INT; END_VAR " + EMPTY,
        "wait for each other passes the limit"),
    "aliases_in_reverse": (
        lambda: "TYPE " + repeat("T{i} : T{next};", 50_000) + "T50000 : INT; END_TYPE " + EMPTY,
        "wait for each other passes the limit"),
    "nested_structures": (
        lambda: "TYPE T0 : INT;" + repeat(" T{next} : STRUCT f : T{i}; END_STRUCT", 100) + " END_TYPE " + EMPTY,
        "nested types passes the limit"),
    "doubling_structures": (
        lambda: "TYPE T0 : LINT;" + repeat(" T{next} : STRUCT a, b : T{i}; END_STRUCT", 50) + " END_TYPE " + EMPTY,
        "limit of 256 MiB"),
    "array": (lambda: "VAR_GLOBAL a : ARRAY[1..2000000000] OF LINT; END_VAR " + EMPTY, "limit of 256 MiB"),
    "dimensions": (lambda: "VAR_GLOBAL a : ARRAY[1..99999, 1..99999] OF INT; END_VAR " + EMPTY, "limit of 256 MiB"),
    "globals": (lambda: "VAR_GLOBAL a, b : ARRAY[1..20000000] OF LINT; END_VAR " + EMPTY, "limit of 256 MiB"),
    "locals": (lambda: MAIN.format("VAR_TEMP a : ARRAY[1..10000000] OF LINT; END_VAR"), "limit of 64 MiB"),
    "repeated_initial_values": (
        lambda: "VAR_GLOBAL a : ARRAY[1..9] OF INT := [99999999999(99999999999(1, 2))]; END_VAR " + EMPTY,
        "too many initial values"),
    "inheritance": (
        lambda: "CLASS C0 END_CLASS " + repeat("CLASS C{next} EXTENDS C{i} END_CLASS ", 40) + EMPTY,
        "inheritance passes the limit of 32"),
    "interfaces": (
        lambda: repeat("INTERFACE I{i} END_INTERFACE ", 300) + "CLASS C IMPLEMENTS " + repeat("I{i},", 299)
        + "I299 END_CLASS " + EMPTY, "interfaces of one type passes the limit of 256"),
    "doubling_defaults": (
        lambda: "FUNCTION F0 : INT END_FUNCTION "
        + repeat("FUNCTION F{next} : INT VAR_INPUT a : INT := F{i}() + F{i}(); END_VAR END_FUNCTION ", 60)
        + MAIN.format("x := F60();"), "passes the limit"),
}

ACCEPTED = {
    "brackets": lambda: MAIN.format("x := " + "(" * 190 + "x" + ")" * 190 + ";"),
    "statements": lambda: MAIN.format("IF x = 0 THEN " * 190 + "END_IF " * 190),
    "operators": lambda: MAIN.format("x := x" + " + x" * 999 + ";"),
    "branches": lambda: MAIN.format("IF x < 0 THEN " + repeat("ELSIF x = {i} THEN x := {next};", 20_000) + "END_IF"),
    "case_labels": lambda: MAIN.format("CASE x OF " + repeat("{i}: x := {next};", 20_000) + "END_CASE"),
    "constants_in_order": (
        lambda: "VAR_GLOBAL CONSTANT c0 : INT;" + repeat("c{next} : INT := c{i};", 20_000) + "END_VAR " + EMPTY),
    "chain_of_calls": (
        lambda: "FUNCTION F0 : INT END_FUNCTION "
        + repeat("FUNCTION F{next} : INT F{next} := F{i}(); END_FUNCTION ", 5000) + MAIN.format("x := F5000();")),
    "large_initial_value": lambda: "VAR_GLOBAL a : ARRAY[1..50000000] OF INT := [50000000(7)]; END_VAR " + EMPTY,
    "chain_of_references": (
        lambda: "TYPE N : STRUCT n : REF_TO N; v : DINT; END_STRUCT END_TYPE VAR_GLOBAL g : N; END_VAR "
        + MAIN.format("x := g" + ".n^" * 400 + ".v;")),
}


@pytest.mark.parametrize("name", REFUSED)
def test_source_past_a_limit_is_refused_with_that_limit(tmp_path, name):
    source, message = REFUSED[name]
    run = check(tmp_path, source())
    assert run.returncode == 1, run.stderr[:500]
    assert message in run.stderr
    assert run.stderr.count("error:") <= 2, run.stderr[:1000]


@pytest.mark.parametrize("name", ACCEPTED)
def test_large_source_within_the_limits_is_accepted(tmp_path, name):
    run = check(tmp_path, ACCEPTED[name]())
    assert run.returncode == 0, run.stderr[:500]
