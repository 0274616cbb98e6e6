"""The standard blocks against their definitions (IEC 61131-3, tables 43 to 46), and the TEST blocks in library/."""
import itertools
import operator
import random
import re

import pytest

import model
import test_functions
from compiler import ENGINES, HERE, ROOT, run_tests
from model import MS

STEP = 10 * MS
COUNTED = {"": "INT", **{f"_{kind}": kind for kind in ["INT", "DINT", "LINT", "UINT", "UDINT", "ULINT"]}}


def levels(dice, count, change):
    return list(itertools.accumulate((dice.random() < change for _ in range(count)), operator.xor))


def rises(signal):
    return [now and not before for now, before in zip(signal, [False, *signal])]


def bistable(name, dice):
    first, second = {"SR": ("S1", "R"), "RS": ("S", "R1"), "SEMA": ("CLAIM", "RELEASE")}[name]
    sets, resets, state, states = levels(dice, 80, 0.4), levels(dice, 80, 0.4), False, []
    for on, off in zip(sets, resets):
        before, state = state, not off and (on or state) if name == "RS" else on or (state and not off)
        states.append(before and state if name == "SEMA" else state)
    return {first: ("BOOL", sets), second: ("BOOL", resets)}, {"BUSY" if name == "SEMA" else "Q1": ("BOOL", states)}


def trigger(name, dice):
    clock = [False, *levels(dice, 30, 0.5)]
    return {"CLK": ("BOOL", clock)}, {"Q": ("BOOL", rises([level == (name == "R_TRIG") for level in clock]))}


def counter(name, kind, dice):
    low, high = model.bounds(kind)
    up, down = levels(dice, 200, 0.7), levels(dice, 200, 0.7)
    resets, loads = ([dice.random() < 0.08 for _ in up] for _ in range(2))
    presets = [[low + 1, high - 1, 2, low, high, 0][i // 9 % 6] for i in range(len(up))]
    value, values = 0, []
    for cu, cd, reset, load, preset in zip(rises(up), rises(down), resets, loads, presets):
        if reset and "U" in name:
            value = 0
        elif load and "D" in name:
            value = preset
        else:
            value = min(max(value + (cu and "U" in name) - (cd and "D" in name), low), high)
        values.append(value)
    assert name == "CTU" or {low, high} <= set(values)
    inputs, outputs = {"PV": (kind, presets)}, {"CV": (kind, values)}
    if "U" in name:
        inputs |= {"CU": ("BOOL", up), "R": ("BOOL", resets)}
        outputs["QU" if name == "CTUD" else "Q"] = "BOOL", [value >= preset for value, preset in zip(values, presets)]
    if "D" in name:
        inputs |= {"CD": ("BOOL", down), "LD": ("BOOL", loads)}
        outputs["QD" if name == "CTUD" else "Q"] = "BOOL", [value <= 0 for value in values]
    return inputs, outputs


def timer(name, kind, preset, dice):
    """As in the timing diagrams of figure 15; `start` is the call in which the time began to run."""
    signal, start, outputs, times = levels(dice, 150, 0.25), None, [], []
    for now, (level, before) in enumerate(zip(signal, [False, *signal])):
        is_running = start is not None and (now - 1 - start) * STEP < preset
        if name == "TP":
            start = now if level and not before and not is_running else start
        elif level != before:
            start = now if level == (name == "TON") else None
        elapsed = 0 if start is None else min((now - start) * STEP, preset)
        is_over = start is not None and elapsed == preset
        if name == "TP" and is_over and not level:
            start, elapsed = None, 0
        outputs.append(is_over if name == "TON" else (start is not None and not is_over) or (name == "TOF" and level))
        times.append(elapsed)
    return {"IN": ("BOOL", signal), "PT": (kind, [preset] * len(signal))}, {"Q": ("BOOL", outputs), "ET": (kind, times)}


def traces():
    """Each block with its inputs and outputs, call by call."""
    dice = random.Random(3)
    yield from ((name, *bistable(name, dice)) for name in ["SR", "RS", "SEMA"])
    yield from ((name, *trigger(name, dice)) for name in ["R_TRIG", "F_TRIG"])
    for name in "CTU", "CTD", "CTUD":
        yield from ((name + suffix, *counter(name, kind, dice)) for suffix, kind in COUNTED.items())
    for name in "TP", "TON", "TOF":
        for variant, kind, preset in [(name, "TIME", 3 * STEP), (name, "TIME", 0), (f"{name}_TIME", "TIME", 25 * MS),
                                      (f"{name}_LTIME", "LTIME", 2 * STEP + 1), (f"L{name}", "LTIME", STEP)]:
            yield variant, *timer(name, kind, preset, dice)


def as_test(number, block, inputs, outputs):
    """The values stand in strings, one character each, which keeps the code small."""
    declarations, values = "", {}
    for name, (kind, column) in (inputs | outputs).items():
        distinct = sorted(set(column))
        places = "".join(chr(48 + distinct.index(each)) for each in column)
        declarations += (f"{name}_values : ARRAY[48..{47 + len(distinct)}] OF {kind} := "
                         f"[{', '.join(model.literal(kind, value) for value in distinct)}];\n"
                         f"{name}_at : STRING[255] := '{places}';\n")
        values[name] = f"{name}_values[CHAR_TO_INT({name}_at[k])]"
    return (f"TEST {block}_{number} VAR b : {block}; k : INT;\n{declarations}END_VAR\n"
            f"FOR k := 1 TO {len(column)} DO b({', '.join(f'{name} := {values[name]}' for name in inputs)});\n"
            f"ASSERT({' AND '.join(f'b.{name} = {values[name]}' for name in outputs)}, TO_STRING(k));\n"
            f"ADVANCE_TIME(T#10ms); END_FOR; END_TEST\n")


def failures(source, engine):
    outcomes = run_tests(source, "--engine", engine)
    assert len(outcomes) == source.count("END_TEST")
    return {name: why for name, why in outcomes.items() if why}


@pytest.mark.parametrize("engine", ENGINES)
def test_blocks_follow_their_definitions(engine):
    assert failures("".join(as_test(i, *trace) for i, trace in enumerate(traces())), engine) == {}


@pytest.mark.parametrize("engine", ENGINES)
def test_up_counters_stop_at_their_limit(engine):
    """A TEST may write a block's outputs."""
    source = "".join(
        f"TEST limit{suffix} VAR c : CTU{suffix}; k : INT; END_VAR c.CV := {model.bounds(kind)[1] - 1};\n"
        f"FOR k := 1 TO 5 DO c(CU := k.0); END_FOR; ASSERT(c.CV = {model.bounds(kind)[1]}); END_TEST\n"
        for suffix, kind in COUNTED.items())
    assert failures(source, engine) == {}


@pytest.mark.parametrize("path", sorted(HERE.glob("library/*.st")), ids=lambda path: path.stem)
@pytest.mark.parametrize("engine", ENGINES)
def test_library(engine, path):
    assert failures(path.read_text(), engine) == {}


def library_names():
    for path in ROOT.glob("src/iec/check/standard/*.c"):
        for table in re.findall(r"_functions\[\] = \{(.*?)\n\};", path.read_text(), re.S):
            yield from re.findall(r'\{ "(\w+)",', table)
    for path in ROOT.glob("src/iec/library/*.st"):
        head, *parts = re.split(r"^@for (.*)\n", path.read_text().replace("\n@and ", " "), flags=re.M)
        texts = [head] + [re.sub(r"\$(\d)", lambda match: row.split(":")[int(match[1]) - 1], template)
                          for rows, template in zip(parts[::2], parts[1::2]) for row in rows.split()]
        yield from re.findall(r"^FUNCTION(?:_BLOCK)? (?!__)(\w+)", "".join(texts), re.M)


def test_every_name_in_the_library_has_a_test():
    texts = [each.expression for family in test_functions.FAMILIES for each in family()]
    texts += [f": {block};" for block, _, _ in traces()]
    texts += [path.read_text() for pattern in ("library/*.st", "cases/*.cases") for path in HERE.glob(pattern)]
    tested = {called or declared for called, declared in re.findall(r"(\w+)\(|: (\w+)(?:;| :=)", "\n".join(texts))}
    # The failsafe blocks are tested in tests/safety.
    names = {name for name in library_names() if not name.startswith("FS_")} - {"__REQUIRE"}
    assert len(names) > 150
    assert names - tested == set()
