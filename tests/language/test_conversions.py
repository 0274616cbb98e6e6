"""Every x_TO_y, and the TRUNC and BCD families (IEC 61131-3, tables 22 to 27)."""
import dataclasses
import itertools
import math
import os
import platform

import pytest

import model
from compiler import ENGINES, Fault, simulate
from model import (BITS, CHARACTERS, DAY, DURATIONS, ELEMENTARY, INTEGERS, MS, NUMBERS, OVERFLOW, REALS, SECOND,
                   STRINGS, TIMES, WHOLE, WIDTH, row)

NOON = 45296 * SECOND + 789 * MS
LEAP_DAY = model.moment(2024, 2, 29)
UNIT = {"TIME": MS, "TOD": MS, "DATE": SECOND, "DT": SECOND}
TEXTS = {
    "BOOL": [(True, "TRUE"), (False, "FALSE")],
    "REAL": [(-1.5, "-1.5"), (100.0, "100.0")],
    "LREAL": [(0.1, "0.1"), (1e100, "1.0E+100")],
    "TIME": [(1500 * MS, "T#1s500ms")], "LTIME": [(SECOND + 1, "LTIME#1s1ns")],
    "DATE": [(LEAP_DAY, "D#2024-02-29")], "LDATE": [(LEAP_DAY, "LDATE#2024-02-29")],
    "TOD": [(NOON, "TOD#12:34:56.789")], "LTOD": [(NOON, "LTOD#12:34:56.789")],
    "DT": [(LEAP_DAY + NOON, "DT#2024-02-29-12:34:56.789")], "LDT": [(LEAP_DAY + NOON, "LDT#2024-02-29-12:34:56.789")],
    **{kind: [(value, str(value)) for value in model.bounds(kind)] for kind in WHOLE},
    **{kind: [("A", "A"), ("€", "€")] for kind in CHARACTERS},
    **{kind: [("", ""), ("Größe €", "Größe €")] for kind in STRINGS},
}


def samples(source, target):
    """The source's own bounds, and the values on each side of the target's."""
    if source == "BOOL":
        return [False, True]
    if source in CHARACTERS:
        return ["A", "~"]
    if source in DURATIONS:
        return [0, 100 * MS + 999, -2 * DAY - 1500 * MS, 2**63 - 1]
    if source in TIMES:
        days = [0] if "TOD" in source else [0, LEAP_DAY, -DAY]
        return [day + time for day in days for time in ([0] if "DATE" in source else [100 * MS, DAY - 1])]
    edges = [edge + step for edge in model.bounds(target) for step in (-1, 0, 1)] if target in WHOLE else [100000]
    if source in REALS:
        values = [0, 0.5, 1.5, 2.5, -0.5, -2.5, -2.75, 1e30, *edges] + [1e300] * (source == "LREAL")
        return sorted({model.rounded(source, value) for value in values})
    low, high = model.bounds(source)
    return sorted({low, 1, high, *(edge for edge in edges if low <= edge <= high)})


def to_time(target, ns):
    ns = model.fit("LINT", ns)
    return ns % DAY if "TOD" in target else model.fit("LINT", ns - ns % DAY) if "DATE" in target else ns


def convert(source, target, value):
    if source in CHARACTERS:
        source, value = "UINT", ord(value)
    if target == "BOOL":
        return value != 0
    if source in TIMES and target in TIMES:
        return to_time(target, value)
    if target in TIMES:
        ns = value * UNIT.get(target, 1)
        return to_time(target, model.convert_number("LREAL", "LINT", ns) if source in REALS else ns)
    if source in TIMES:
        unit = UNIT.get(source, 1)
        source, value = ("LREAL", value / unit) if target in REALS else ("LINT", model.quotient(value, unit))
    return model.convert_number(source, target, int(value) if source == "BOOL" else value)


def pairs(source, target):
    """Values of the source, each with what it becomes."""
    if target in STRINGS:
        return TEXTS[source]
    if source in STRINGS:
        return [(text, value) for value, text in TEXTS[target]]
    if target in CHARACTERS:
        if source in CHARACTERS:
            return [("A", "A"), ("€", "€")]
        return [(65, "A")] if source in NUMBERS else [(False if source == "BOOL" else 0, "\0")]
    return [(value, model.outcome(convert, source, target, value)) for value in samples(source, target)]


def conversions(source):
    return [row(f"{source}_TO_{target}({{0}})", [(source, value)], target, expected)
            for target in ELEMENTARY for value, expected in pairs(source, target)]


def truncations():
    for source, target in itertools.product(REALS, INTEGERS):
        for value, name in itertools.product(samples(source, target), [f"{source}_TRUNC_{target}", f"TRUNC_{target}"]):
            yield row(f"{name}({{0}})", [(source, value)], target,
                      model.outcome(model.convert_number, source, target, value, False, math.trunc))
    yield row("TRUNC({0})", [("REAL", -1.9)], "DINT", -1)
    yield row("TRUNC({0})", [("LREAL", 5e9 + 0.9)], "LINT", 5 * 10**9)
    yield row("TRUNC({0})", [("LREAL", 5e9)], "DINT", OVERFLOW)


def bcd():
    for bits, integer in itertools.product(BITS, INTEGERS):
        nines, high = 10 ** (WIDTH[bits] // 4) - 1, model.bounds(integer)[1]
        for value in 0, 42, min(nines, high):
            coded = int(str(value), 16)
            for name in f"{bits}_BCD_TO_{integer}", f"BCD_TO_{integer}":
                yield row(f"{name}({{0}})", [(bits, coded)], integer, value)
            for name in f"{integer}_TO_BCD_{bits}", f"TO_BCD_{bits}", f"{integer}_TO_BCD":
                yield row(f"{name}({{0}})", [(integer, value)], bits, coded)
        yield row(f"BCD_TO_{integer}({{0}})", [(bits, 0x1A)], integer, Fault("not BCD"))
        if nines < high:
            yield row(f"TO_BCD_{bits}({{0}})", [(integer, nines + 1)], bits, OVERFLOW)
        else:
            yield row(f"BCD_TO_{integer}({{0}})", [(bits, int(str(high + 1), 16))], integer, OVERFLOW)
    yield row("INT_TO_BCD({0})", [("INT", -1)], "WORD", OVERFLOW)


def texts_and_names():
    for text, kind, expected in [
        ("  42", "INT", 42), ("42abc", "INT", 42), ("abc", "INT", 0), ("", "INT", 0), ("+7", "INT", 7),
        ("16#FF", "WORD", 255), ("1_000", "INT", 1000), ("INT#-5", "INT", -5), ("32768", "INT", OVERFLOW),
        ("-1", "UINT", OVERFLOW), ("12.7", "INT", 12), ("1e3", "REAL", 1000.0), ("7", "LREAL", 7.0),
        ("1.5 bar", "REAL", 1.5), ("true", "BOOL", True), ("1", "BOOL", True), ("no", "BOOL", False),
        ("TIME#1.5s", "TIME", 1500 * MS), ("", "CHAR", "\0"), ("xyz", "WCHAR", "x"),
    ]:
        yield row(f"STRING_TO_{kind}({{0}})", [("STRING", text)], kind, expected)
    yield row("WSTRING_TO_STRING({0})", [("WSTRING", "aЖb")], "STRING", "a?b")
    yield row("WCHAR_TO_CHAR({0})", [("WCHAR", "Ж")], "CHAR", "?")
    yield row("WCHAR_TO_WORD({0})", [("WCHAR", "Ж")], "WORD", 0x416)
    yield row("BYTE_TO_CHAR({0})", [("BYTE", 0x80)], "CHAR", "€")
    yield row("DATE_AND_TIME_TO_TIME_OF_DAY({0})", [("DT", LEAP_DAY + NOON)], "TOD", NOON)
    yield row("ANY_TO_INT({0})", [("REAL", 2.5)], "INT", 2)
    yield row("int_to_real(IN := {0})", [("SINT", -3)], "REAL", -3.0)


@pytest.mark.parametrize("source", ELEMENTARY)
def test_every_pair(source):
    """By its full name, by the overloaded one, and while compiling."""
    rows = conversions(source)
    rows += [dataclasses.replace(each, expression=each.expression.removeprefix(f"{source}_")) for each in rows]
    rows += [dataclasses.replace(each, is_folded=True) for each in rows]
    model.assert_rows(rows, "--engine", "interpreter")


def test_every_pair_in_native_code():
    """The last value of each pair that has a result, and every tenth fault."""
    rows = [each for source in ELEMENTARY for each in conversions(source)]
    values = {each.expression: each for each in rows if each.expected != OVERFLOW}
    model.assert_rows([*values.values(), *[each for each in rows if each.expected == OVERFLOW][::10]],
                      "--engine", "native")


@pytest.mark.parametrize("family", [truncations, bcd, texts_and_names])
@pytest.mark.parametrize("engine", ENGINES)
def test_family(engine, family):
    rows = list(family())
    model.assert_rows(rows[::7] if engine == "native" and len(rows) > 100 else rows, "--engine", engine)


@pytest.mark.parametrize("overflow", ["fault", "wrap"])
def test_roundings_side_by_side_survive_the_c_compilers_vectoriser(monkeypatch, overflow):
    """It needs a comparison of 64-bit vectors, which x86-64 has only from SSE 4.2."""
    if platform.machine() == "x86_64" and "CC" not in os.environ:
        monkeypatch.setenv("CC", "cc -msse4.2")
    run = simulate("""PROGRAM Main
        VAR a : LREAL := 0.1; b : LREAL := 0.2; c : LREAL := 0.1; d : LREAL := 0.2; x, y : LINT; END_VAR
        x := BOOL_TO_LINT(REAL_TO_LREAL(LREAL_TO_REAL(a)) > c);
        y := BOOL_TO_LINT(REAL_TO_LREAL(LREAL_TO_REAL(b)) > d);
        END_PROGRAM""", 1, ["x", "y"], "--engine", "native", "--overflow", overflow)
    assert run.stdout.split() == ["1", "1"], run.stderr
