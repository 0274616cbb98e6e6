"""The standard functions (IEC 61131-3, tables 28 to 39), with values from their definitions."""
import dataclasses
import datetime
import functools
import itertools
import math
import operator

import pytest

import model
from compiler import Fault
from model import (BITS, DAY, DURATIONS, ELEMENTARY, MS, NUMBERS, OVERFLOW, REALS, SECOND, SIGNED, STRINGS, WHOLE,
                   WIDTH, moment, outcome, row)

HOUR = 3600 * SECOND


def call(name, operands, kind, expected, parameters=None):
    """With `parameters` the call is formal, and in reverse order."""
    arguments = [f"{{{i}}}" for i in range(len(operands))]
    if parameters:
        arguments = [f"{each} := {value}" for each, value in zip(parameters.split(), arguments)][::-1]
    return row(f"{name}({', '.join(arguments)})", operands, kind, expected)


def overloaded(name, parameters, kind, values, expected, result=None, fixed=None):
    """An informal call by the plain name, and a formal one by the typed name. `fixed` gives other inputs' types."""
    operands = [((fixed or {}).get(i, kind), value) for i, value in enumerate(values)]
    yield call(name, operands, result or kind, expected)
    yield call(f"{name}_{kind}", operands, result or kind, expected, parameters)


def ascending(kind):
    """Three values, from the lowest of the type to the highest."""
    if kind in WHOLE:
        return [model.bounds(kind)[0], 5, model.bounds(kind)[1]]
    if kind in DURATIONS:
        return [1 - 2**63, 1, 2**63 - 1]
    return {"BOOL": [False, False, True], "REAL": [-2.0**127, 0.5, 2.0**127], "LREAL": [-1e308, 0.1, 1e308],
            "DATE": [-DAY, 0, moment(2261, 12, 31)], "TOD": [0, 1, DAY - 1], "DT": [-1, 0, moment(2261, 12, 31)],
            "CHAR": ["A", "a", "ÿ"], "STRING": ["", "ab", "abÿ"]}[kind if kind == "LREAL" else kind.lstrip("LW")]


def arithmetic():
    for kind in NUMBERS:
        low, _, high = ascending(kind)
        pairs = [(7, 2), (high, 1), (low, 1), (high, high), (5, 0)] + [(-7, 2), (low, -1)] * (kind in SIGNED + REALS)
        for (name, symbol), (a, b) in itertools.product(
                [("ADD", "+"), ("SUB", "-"), ("MUL", "*"), ("DIV", "/")] + [("MOD", "MOD")] * (kind in WHOLE), pairs):
            yield from overloaded(name, "IN1 IN2", kind, [a, b], outcome(model.arithmetic, kind, symbol, a, b))
        yield from overloaded("ADD", "IN1 IN2 IN3 IN4", kind, [1, 2, 3, 4], 10)
        yield from overloaded("MUL", "IN1 IN2 IN3", kind, [2, 3, 4], 24)
        for value in low, low + 1, 0, high:
            overflows = kind in SIGNED and value == low
            yield from overloaded("ABS", "IN", kind, [value], OVERFLOW if overflows else abs(value))
    for kind in ELEMENTARY:
        yield from overloaded("MOVE", "IN", kind, ascending(kind)[2:], ascending(kind)[2])


def mathematics():
    definitions = {"SQRT": math.sqrt, "LN": math.log, "LOG": math.log10, "EXP": math.exp, "SIN": math.sin,
                   "COS": math.cos, "TAN": math.tan, "ASIN": math.asin, "ACOS": math.acos, "ATAN": math.atan}
    limits = [("SQRT", 0, 0), ("SQRT", -1, math.nan), ("LN", 0, -math.inf), ("LN", -1, math.nan), ("LOG", 1000, 3),
              ("LOG", 0, -math.inf), ("EXP", 1000, math.inf), ("EXP", -1000, 0), ("ASIN", 2, math.nan),
              ("ACOS", -2, math.nan), ("ACOS", -1, math.pi), ("ASIN", -1, -math.pi / 2), ("SIN", 0, 0), ("COS", 0, 1)]
    for kind in REALS:
        def near(value, kind=kind):
            return pytest.approx(value, rel=2**-23 if kind == "REAL" else 2**-51, abs=0, nan_ok=True)

        for name, x, y in limits + [(name, x, f(x)) for name, f in definitions.items() for x in (0.25, 1.0)]:
            yield from overloaded(name, "IN", kind, [x], near(y))
        for y, x in (1, 1), (1, -1), (-1, -1), (-2, 0), (0, -1), (0, 0):
            yield from overloaded("ATAN2", "Y X", kind, [y, x], near(math.atan2(y, x)))
        for base, exponent_kind, exponent, power in [(2, "INT", 10, 1024), (-2, "SINT", -3, -0.125), (0, "UINT", 0, 1),
                                                     (9, kind, 0.5, 3), (-1, kind, 0.5, math.nan),
                                                     (10, "DINT", 400, math.inf)]:
            yield from overloaded("EXPT", "IN1 IN2", kind, [base, exponent], near(power), fixed={1: exponent_kind})
        for text, is_valid in ("{0}", True), ("{0} * {0}", False), ("SQRT(-{0})", False):
            yield row(f"IS_VALID({text})", [(kind, ascending(kind)[2])], "BOOL", is_valid)
    yield call("SQRT", [("INT", 16)], "REAL", 4)


def bits():
    for kind in BITS:
        width = WIDTH[kind]
        for name, count in itertools.product(["SHL", "SHR", "ROL", "ROR"], [0, 1, width - 1, width, width + 1, 1000]):
            value = 1 << width - 1 | 0x19
            yield from overloaded(name, "IN N", kind, [value, count], model.shifted(kind, name, value, count),
                                  fixed={1: "INT"})
        values = [2**width - 4, 2**width - 0x56, 0x0F]
        for name, function in ("AND", operator.and_), ("OR", operator.or_), ("XOR", operator.xor):
            yield from overloaded(name, "IN1 IN2 IN3", kind, values, functools.reduce(function, values))
        yield from overloaded("NOT", "IN", kind, [1], 2**width - 2)
        for digit, place in itertools.product([9, 10, 12, 15], [0, width - 4]):
            yield call("IS_VALID_BCD", [(kind, digit << place)], "BOOL", digit < 10)
    for values in itertools.product([False, True], repeat=3):
        for name, expected in ("AND", all(values)), ("OR", any(values)), ("XOR", sum(values) % 2 == 1):
            yield from overloaded(name, "IN1 IN2 IN3", "BOOL", values, expected)
    yield from overloaded("NOT", "IN", "BOOL", [True], False)
    for kind in WHOLE:
        data = bytes(range(1, 1 + WIDTH[kind] // 8))
        value, swapped = int.from_bytes(data, "big"), int.from_bytes(data, "little")
        for name in "TO_BIG_ENDIAN", "BIG_ENDIAN_TO", "FROM_BIG_ENDIAN":
            yield call(name, [(kind, value)], kind, swapped)
        for name in "TO_LITTLE_ENDIAN", "LITTLE_ENDIAN_TO", "FROM_LITTLE_ENDIAN":
            yield call(name, [(kind, value)], kind, value)


def selection():
    for kind in ELEMENTARY:
        low, middle, high = ascending(kind)
        for gate in False, True:
            yield from overloaded("SEL", "G IN0 IN1", kind, [gate, low, high], high if gate else low, fixed={0: "BOOL"})
        for index, expected in (-1, Fault("index")), (0, high), (1, low), (2, middle), (3, Fault("index")):
            yield from overloaded("MUX", "K IN0 IN1 IN2", kind, [index, high, low, middle], expected, fixed={0: "INT"})
        for values in [low, middle, high], [high, low, middle], [middle, high, low]:
            yield from overloaded("MAX", "IN1 IN2 IN3", kind, values, high)
            yield from overloaded("MIN", "IN1 IN2 IN3", kind, values, low)
        for least, value, most in (low, middle, high), (middle, low, high), (low, high, middle), (high, middle, low):
            yield from overloaded("LIMIT", "MN IN MX", kind, [least, value, most], min(max(value, least), most))


def comparison():
    for kind in ELEMENTARY:
        low, middle, high = ascending(kind)
        for name, values in itertools.product(["GT", "GE", "EQ", "LE", "LT"], [
                [low, middle, high], [high, middle, low], [high, high, high], [low, high, high], [high, low, high]]):
            holds = all(map(getattr(operator, name.lower()), values, values[1:]))
            yield from overloaded(name, "IN1 IN2 IN3", kind, values, holds, "BOOL")
        for other in low, high:
            yield from overloaded("NE", "IN1 IN2", kind, [low, other], other != low, "BOOL")


def strings():
    """The part of a range that lies outside the text is ignored."""
    for kind, text in itertools.product(STRINGS, ["", "ab€de"]):
        def split(start, length, text=text):
            first, end = max(start - 1, 0), max(start - 1 + max(length, 0), 0)
            return text[:first], text[first:end], text[end:]

        yield from overloaded("LEN", "IN", kind, [text], len(text), "INT")
        yield from overloaded("CONCAT", "IN1 IN2 IN3", kind, [text, "-", text], f"{text}-{text}")
        for wanted in "a", "€d", "e", "ab€de", "ab€def", "B":
            yield from overloaded("FIND", "IN1 IN2", kind, [text, wanted], text.find(wanted) + 1, "INT")
        yield from overloaded("FIND", "IN1 IN2", kind, [text, ""], 0, "INT")
        counts = {1: "LINT", 2: "LINT"}
        for n in -1, 0, 1, 5, 6, 2**63 - 1:
            head, tail = text[:max(n, 0)], text[max(n, 0):]
            yield from overloaded("LEFT", "IN L", kind, [text, n], head, fixed=counts)
            yield from overloaded("RIGHT", "IN L", kind, [text, n], text[len(tail):], fixed=counts)
            yield from overloaded("INSERT", "IN1 IN2 P", kind, [text, "XY", n], f"{head}XY{tail}", fixed={2: "LINT"})
        for length, start in itertools.product([-1, 0, 2, 5, 2**63 - 1], [-1, 0, 1, 3, 5, 6, 2**63 - 1]):
            head, middle, tail = split(start, length)
            yield from overloaded("MID", "IN L P", kind, [text, length, start], middle, fixed=counts)
            yield from overloaded("DELETE", "IN L P", kind, [text, length, start], head + tail, fixed=counts)
            yield from overloaded("REPLACE", "IN1 IN2 L P", kind, [text, "XYZ", length, start], f"{head}XYZ{tail}",
                                  fixed={2: "LINT", 3: "LINT"})
    yield call("FIND", [("STRING", "aaab aab"), ("STRING", "aab")], "INT", 2)
    yield call("FIND", [("STRING", "abc"), ("CHAR", "c")], "INT", 3)
    yield call("CONCAT", [("CHAR", "a"), ("STRING", "b"), ("CHAR", "c")], "STRING", "abc")
    yield call("CONCAT", [("STRING", "a" * 80), ("STRING", "b")], "STRING", "a" * 80)
    yield row("LEN(CONCAT({0}, {0}))", [("STRING", "a" * 80)], "INT", 160)
    yield row("WLEN(WCONCAT({0}, WLEFT({0}, 1)))", [("WSTRING", "ЖЖ")], "INT", 3)


def time_arithmetic():
    late = moment(2024, 2, 28, 23)
    for long, (name, first, second, result, a, b, expected) in itertools.product(["", "L"], [
        ("ADD_@TIME", "TIME", "TIME", "TIME", HOUR, -1, HOUR - 1),
        ("ADD_@TIME", "TIME", "TIME", "TIME", 2**63 - 1, 1, OVERFLOW),
        ("SUB_@TIME", "TIME", "TIME", "TIME", 1, HOUR, 1 - HOUR),
        ("ADD_@TOD_@TIME", "TOD", "TIME", "TOD", 23 * HOUR, 2 * HOUR, HOUR),
        ("SUB_@TOD_@TIME", "TOD", "TIME", "TOD", HOUR, 50 * HOUR, 23 * HOUR),
        ("ADD_@DT_@TIME", "DT", "TIME", "DT", late, 25 * HOUR, moment(2024, 3, 1)),
        ("ADD_@DT_@TIME", "DT", "TIME", "DT", late, 2**63 - 1, OVERFLOW),
        ("SUB_@DT_@TIME", "DT", "TIME", "DT", 0, SECOND, moment(1969, 12, 31, 23, 59, 59)),
        ("SUB_@DATE_@DATE", "DATE", "DATE", "TIME", moment(2100, 2, 28), moment(2100, 3, 1), -DAY),
        ("SUB_@TOD_@TOD", "TOD", "TOD", "TIME", HOUR, 3 * HOUR, -2 * HOUR),
        ("SUB_@DT_@DT", "DT", "DT", "TIME", moment(2024, 3, 1), late, 25 * HOUR),
    ]):
        operands = [(long + first, a), (long + second, b)]
        yield call(name.replace("@", long), operands, long + result, expected, "IN1 IN2")
        yield call(name[:3], operands, long + result, expected)
    for kind, factor in itertools.product(DURATIONS, NUMBERS):
        for name in "MUL", f"MUL_{kind}", "MULTIME":
            yield call(name, [(kind, -SECOND), (factor, 100)], kind, -100 * SECOND)
            yield call(name, [(kind, 2**62), (factor, 2)], kind, OVERFLOW)
        for name in "DIV", f"DIV_{kind}", "DIVTIME":
            yield call(name, [(kind, -SECOND), (factor, 16)], kind, -62500000)
            yield call(name, [(kind, SECOND), (factor, 0)], kind, Fault("zero"))
    yield call("MUL_TIME", [("TIME", SECOND), ("REAL", 0.25)], "TIME", 250 * MS)


def calendar():
    dates = [(1678, 1, 1), (1900, 2, 28), (1969, 12, 31), (1970, 1, 1), (2000, 2, 29), (2023, 12, 31), (2100, 3, 1),
             (2261, 12, 31)]
    for long, date, time in itertools.product(["", "L"], dates, [(0, 0, 0, 0), (23, 59, 59, 999)]):
        day, clock = moment(*date), moment(1970, 1, 1, *time[:3], time[3] * 1000)
        parts = [("INT", part) for part in date + time]
        yield call(f"CONCAT_{long}DATE", parts[:3], f"{long}DATE", day, "YEAR MONTH DAY")
        yield call(f"CONCAT_{long}TOD", parts[3:], f"{long}TOD", clock, "HOUR MINUTE SECOND MILLISECOND")
        yield call(f"CONCAT_{long}DT", parts, f"{long}DT", day + clock)
        yield call(f"CONCAT_DATE_{long}TOD", [("DATE", day), (f"{long}TOD", clock)], f"{long}DT", day + clock)
        yield call("CONCAT", [("DATE", day), ("TOD", clock)], "DT", day + clock)
        yield call("DAY_OF_WEEK", [("DATE", day)], "USINT", datetime.date(*date).isoweekday() % 7)
    for date, word in [((1677, 12, 31), "year"), ((2262, 1, 1), "year"), ((2024, 0, 1), "month"),
                       ((2024, 13, 1), "month"), ((2024, 1, 0), "day"), ((2100, 2, 29), "day"), ((2024, 4, 31), "day")]:
        yield call("CONCAT_DATE", [("DINT", part) for part in date], "DATE", Fault(word))
    for time, word in [((24, 0, 0, 0), "hour"), ((-1, 0, 0, 0), "hour"), ((0, 60, 0, 0), "minute"),
                       ((0, 0, 60, 0), "second"), ((0, 0, 0, 1000), "millisecond")]:
        yield call("CONCAT_TOD", [("DINT", part) for part in time], "TOD", Fault(word))


FAMILIES = [arithmetic, mathematics, bits, selection, comparison, strings, time_arithmetic, calendar]


@pytest.mark.parametrize("family", FAMILIES)
def test_interpreted_and_folded(family):
    rows = list(family())
    rows += [dataclasses.replace(each, is_folded=True) for each in rows if not isinstance(each.expected, Fault)]
    model.assert_rows(rows, "--engine", "interpreter")


@pytest.mark.parametrize("family", FAMILIES)
def test_native(family):
    """The C compiler is slow, so it gets an even sample of each family, which has every function."""
    groups = {}
    for each in family():
        groups.setdefault(each.expression.split("(")[0].split("_")[0], []).append(each)
    model.assert_rows([each for rows in groups.values() for each in rows[::len(rows) // 20 + 1]], "--engine", "native")
