"""Seeded random rungs and charts, against models that share nothing with the compiler. PSS4K_SEEDS=1-200 runs more."""
import os
import random

import pytest

from offline import Folder
from plcopen import Body, code, pou, project, trace

FIRST, LAST = map(int, os.environ.get("PSS4K_SEEDS", "1-2").split("-"))
CYCLES = 120
INPUTS = [f"i{number}" for number in range(6)]
OUTPUTS = [f"q{number}" for number in range(10)]


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


class Ladder:
    """A part of a rung is a function from the power at its left to that at its right."""

    def __init__(self, chance):
        self.chance, self.body, self.timers, self.cycle = chance, Body(), [], 0
        self.values = dict.fromkeys(INPUTS + OUTPUTS, False)
        self.rungs = [self.rung() for _ in range(25)]

    def modifier(self, kind):
        memory = [False]

        def apply(level):
            last, memory[0] = memory[0], level != (kind == "falling")
            return {None: level, "negated": not level}.get(kind, memory[0] and not last)
        return apply, {"negated": kind == "negated", "edge": kind if kind in ("rising", "falling") else None}

    def contact(self, sources):
        name = self.chance.choice(INPUTS * 2 + OUTPUTS)
        apply, attributes = self.modifier(self.chance.choice([None, None, "negated", "negated", "rising", "falling"]))
        return [self.body.contact(name, *sources, **attributes)], lambda power: apply(self.values[name]) & power

    def timer(self, sources):
        ticks, start = self.chance.randint(1, 3), [None]
        self.timers.append(f"t{len(self.timers)}")

        def run(power):
            start[0] = None if not power else self.cycle if start[0] is None else start[0]
            return power and self.cycle - start[0] >= ticks
        return [(self.body.block("TON", {"IN": sources, "PT": f"T#{ticks}0ms"}, ("Q",), self.timers[-1]), "Q")], run

    def part(self, sources, depth):
        kind = self.chance.choice(["contact"] * 3 + ["timer"] + ["series", "parallel", "parallel"] * depth)
        if kind in ("contact", "timer"):
            return getattr(self, kind)(sources)
        ends, first = self.part(sources, depth - 1)
        others, second = self.part(ends if kind == "series" else sources, depth - 1)
        if kind == "series":
            return others, lambda power: second(first(power))
        return ends + others, lambda power: first(power) | second(power)

    def coil(self, sources):
        name = self.chance.choice(OUTPUTS)
        kind = self.chance.choice([None, None, "negated", "rising", "falling", "set", "reset"])
        latches = kind in ("set", "reset")
        apply, attributes = self.modifier(None if latches else kind)

        def write(power):
            if power or not latches:
                self.values[name] = kind == "set" if latches else apply(power)
        return self.body.coil(name, *sources, storage=kind if latches else None, **attributes), write

    def rung(self):
        ends, conduct = self.part([self.body.rail], 3)
        first, write = self.coil(ends)
        return conduct, [write, self.coil(self.chance.choice([[first], ends]))[1]]

    def pou(self):
        timers = f"; {', '.join(self.timers)} : TON" if self.timers else ""
        return pou("Main", f"{', '.join(self.values)} : BOOL{timers}", self.body)

    def run(self):
        for conduct, coils in self.rungs:
            power = conduct(True)
            for write in coils:
                write(power)
        return {name: self.values[name] for name in OUTPUTS}


class Chart:
    """The standard's rules, on sets of steps."""

    def __init__(self, chance):
        self.chance, self.body, self.cycle = chance, Body("SFC"), 0
        self.values = dict.fromkeys(INPUTS, False)
        self.ids, self.transitions, self.associations = {}, [], []
        last = self.sequence(self.step([], initial=True), 3)
        self.body.join("jumpStep", self.transition([last], self.ids[last]), targetName="s0")
        self.transitions[-1][1].append("s0")
        self.active, self.entered, self.stored, self.timers = set(), {}, set(), {}
        self.runs = {"a": 0, "b": 0}

    def step(self, transitions, source=None, initial=False):
        name = f"s{len(self.ids)}"
        self.ids[name] = self.body.step(name, *[source] * bool(source), initial=initial)
        for transition in transitions:
            transition[1].append(name)
        own = [(name, self.chance.choice(OUTPUTS[:5] + ["a", "b"]), self.chance.randint(1, 4),
                self.chance.choice("N N R R S P P1 P0 L D SD DS SL".split())) for _ in range(2)]
        self.associations += own
        self.body.actions(self.ids[name], *(f"{kind} {action} T#{ticks}0ms" for _, action, ticks, kind in own))
        return name

    def transition(self, steps, source):
        name, level, ticks = self.chance.choice(INPUTS), self.chance.random() < 0.5, self.chance.randint(2, 6)
        self.transitions.append((steps, [], name, level, ticks))
        return self.body.transition(source, f"{name} = {level} OR {steps[0]}.T >= T#{ticks}0ms")

    def sequence(self, step, depth):
        """Returns its last step."""
        kind = self.chance.choice(["step"] + ["selection", "simultaneous"] * depth)
        if kind == "selection":
            choice, ends = self.body.join("selectionDivergence", self.ids[step]), []
            for _ in range(2):
                source = self.transition([step], choice)
                last = self.sequence(self.step(self.transitions[-1:], source), depth - 1)
                ends.append((self.transition([last], self.ids[last]), self.transitions[-1]))
            return self.step([end[1] for end in ends],
                             self.body.join("selectionConvergence", *(end[0] for end in ends)))
        source = self.transition([step], self.ids[step])
        before = self.transitions[-1:]
        if kind == "simultaneous":
            fork = self.body.join("simultaneousDivergence", source)
            ends = [self.sequence(self.step(before, fork), depth - 1) for _ in range(2)]
            source = self.transition(ends, self.body.join("simultaneousConvergence", *map(self.ids.get, ends)))
            before = self.transitions[-1:]
        return self.step(before, source)

    def pou(self):
        return pou("Main", f"{', '.join(INPUTS + OUTPUTS)} : BOOL; a_runs, b_runs : INT", self.body,
                   actions={name: code(f"{name}_runs := {name}_runs + 1;") for name in "ab"})

    def evolve(self):
        left, entered = set(), set() if self.cycle else {"s0"}
        for steps, targets, name, level, ticks in self.transitions:
            if set(steps) <= self.active - left and (self.values[name] == level or
                                                     self.cycle - self.entered[steps[0]] >= ticks):
                left, entered = left | set(steps), entered | set(targets)
        self.entered.update(dict.fromkeys(entered, self.cycle))
        self.active = self.active - left | entered

    def run(self):
        before = self.active
        self.evolve()
        reset = {action for step, action, _, kind in self.associations if kind == "R" and step in self.active}
        levels, pulses = set(), set()
        for index, (step, action, ticks, kind) in enumerate(self.associations):
            active, enters = step in self.active, step in self.active - before
            is_due = active and self.cycle - self.entered[step] >= ticks
            if enters and kind in ("SD", "SL"):
                self.timers.setdefault(index, self.cycle)
            expires = self.cycle - self.timers.get(index, self.cycle) >= ticks
            if expires or action in reset:
                self.timers.pop(index, None)
            if {"S": active, "DS": is_due, "SD": expires}.get(kind):
                self.stored.add(action)
            holds = {"N": active, "P": enters, "L": active and not is_due, "D": is_due,
                     "SL": index in self.timers}
            if holds.get(kind):
                levels.add(action)
            if {"P1": enters, "P0": step in before - self.active}.get(kind):
                pulses.add(action)
        self.stored -= reset
        running = (levels | self.stored) - reset | pulses
        self.runs = {name: count + (name in running) for name, count in self.runs.items()}
        return {**{name: name in running for name in OUTPUTS[:5]}, **{f"{name}_runs": self.runs[name] for name in "ab"},
                **{f"{step}.X": step in self.active for step in self.ids}}


@pytest.mark.parametrize("seed", range(FIRST, LAST + 1))
@pytest.mark.parametrize("engine", ["interpreter", "native"])
@pytest.mark.parametrize("kind", [Ladder, Chart])
def test_a_random_diagram_agrees_with_its_model(folder, kind, engine, seed):
    chance = random.Random(seed)
    model, sets, rows = kind(chance), [], []
    for model.cycle in range(CYCLES):
        for name in INPUTS:
            if chance.random() < 0.2:
                model.values[name] = not model.values[name]
                sets.append(f"{model.cycle}:{name}={int(model.values[name])}")
        if kind is not Chart and model.cycle % 7 == 3:  # a ladder changes between its two copies
            sets.append(f"{model.cycle}:$watch$Main={model.cycle % 2}")
        rows.append(model.run())
    path = folder.write("plc.xml", project(model.pou()))
    found = trace(folder, path, " ".join(rows[0]), CYCLES, sets, ["--dialect", "iec"], engine)
    assert dict(zip(rows[0], found)) == {name: " ".join(str(int(row[name])) for row in rows) for name in rows[0]}
