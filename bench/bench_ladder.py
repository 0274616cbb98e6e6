"""CPU time of a cycle of 1,000 rungs, unwatched and recording power flow, against the same logic in ST."""

import random
from collections.abc import Iterator, Sequence
from pathlib import Path

from harness import Bench, Figure

RUNGS = 1000
INPUTS = 200
ROUNDS = 5
CYCLES = {"native": 400000, "interpreter": 50000}
TARGET = 1.3
CYCLES_PER_REQUEST = 1000  # well within the time after which a watch lapses


class Program:
    """The same rungs in both languages. Each method returns the wires at its right."""

    def __init__(self) -> None:
        self.chance = random.Random(1)
        self.elements = ['<leftPowerRail localId="1"/>']
        self.statements: list[str] = []
        self.types = {f"i{number}": "BOOL" for number in range(INPUTS)}

    def add(self, element: str, attributes: str, content: str) -> str:
        self.elements.append(f'<{element} localId="{len(self.elements) + 1}" {attributes}>{content}</{element}>')
        return f'<connection refLocalId="{len(self.elements)}"/>'

    def symbol(self, element: str, name: str, wires: str, attributes: str = "") -> str:
        return self.add(element, attributes,
                        f"<connectionPointIn>{wires}</connectionPointIn><variable>{name}</variable>")

    def block(self, attributes: str, wires: dict[str, str], values: dict[str, str], output: str) -> str:
        wires |= {pin: self.add("inVariable", "", f"<expression>{value}</expression>") for pin, value in values.items()}
        pins = "".join(f'<variable formalParameter="{pin}"><connectionPointIn>{wire}</connectionPointIn></variable>'
                       for pin, wire in wires.items())
        return self.add("block", attributes, f'<inputVariables>{pins}</inputVariables>'
                        f'<outputVariables><variable formalParameter="{output}"/></outputVariables>')

    def add_rung(self, number: int, has_blocks: bool) -> None:
        """A seal-in circuit, an interlock or a latch; with blocks, two of five have a timer or a comparison."""
        a, b, c = self.chance.sample([name for name, kind in self.types.items() if kind == "BOOL"], 3)
        rail, coil, kind = '<connection refLocalId="1"/>', f"q{number}", number % (5 if has_blocks else 3)
        self.types[coil] = "BOOL"
        if kind == 4:
            self.types[f"n{number}"] = "INT"
            wires, logic = self.block('typeName="GT"', {}, {"IN1": f"n{number}", "IN2": "50"}, "OUT"), f"n{number} > 50"
        else:
            wires, logic = self.symbol("contact", a, rail), a
        if kind == 0:
            wires, logic = wires + self.symbol("contact", coil, rail), f"({a} OR {coil})"
        wires = self.symbol("contact", c, self.symbol("contact", b, wires, 'negated="true"'))
        logic += f" AND NOT {b} AND {c}"
        if kind == 3:
            self.types[f"t{number}"] = "TON"
            wires = self.block(f'typeName="TON" instanceName="t{number}"', {"IN": wires}, {"PT": "T#1s"}, "Q")
            self.statements.append(f"t{number}(IN := {logic}, PT := T#1s);")
            logic = f"t{number}.Q"
        self.symbol("coil", coil, wires, 'storage="set"' if kind == 2 else "")
        self.statements.append(f"IF {logic} THEN {coil} := TRUE; END_IF;" if kind == 2 else f"{coil} := {logic};")

    def project(self, body: str) -> str:
        """Half of the inputs are TRUE."""
        initial = '<initialValue><simpleValue value="TRUE"/></initialValue>'
        variables = "\n".join(f'<variable name="{name}"><type><derived name="{kind}"/></type>'
                              f'{initial if index < INPUTS // 2 else ""}</variable>'
                              for index, (name, kind) in enumerate(self.types.items()))
        return (f'<project><types><pous><pou name="Main" pouType="program"><interface><localVars>{variables}'
                f"</localVars></interface><body>{body}</body></pou></pous></types></project>")


def cycle_times(bench: Bench, runs: Sequence[tuple[Path, list[str]]], engine: str, cycles: int) -> list[float]:
    """In ns. Reading 1,000 rungs takes long, so the least start is taken from the least whole run, not pair by pair."""
    rounds = [[bench.sim(path, count, "--engine", engine, *sets[:count]).cpu_seconds
               for path, sets in runs for count in (1, cycles + 1)] for _ in range(ROUNDS)]
    least = [min(times) for times in zip(*rounds)]
    return [(whole - start) / cycles * 1e9 for start, whole in zip(least[::2], least[1::2])]


def measure(bench: Bench) -> Iterator[Figure]:
    for name, has_blocks in ("with timers and comparisons", True), ("contacts and coils", False):
        program = Program()
        for number in range(RUNGS):
            program.add_rung(number, has_blocks)
        paths = [bench.scratch / f"{language}{has_blocks}.xml" for language in ("ladder", "text")]
        paths[0].write_text(program.project("<LD>" + "\n".join(program.elements) + "</LD>"))
        paths[1].write_text(program.project("<ST>" + "\n".join(program.statements) + "</ST>"))
        coils = [f"--print=Main.q{number}" for number in range(RUNGS)]
        for engine, cycles in CYCLES.items():
            watch = [f"--set={cycle}:Main.$watch$Main=1" for cycle in range(0, cycles, CYCLES_PER_REQUEST)]
            runs: list[tuple[Path, list[str]]] = [(paths[0], []), (paths[0], watch), (paths[1], [])]
            if len({bench.sim(path, 200, "--engine", engine, *sets[:1], *coils).output for path, sets in runs}) != 1:
                raise RuntimeError(f"the ladder and the text differ on the {engine} engine")
            ladder, watched, text = cycle_times(bench, runs, engine, cycles)
            yield Figure(f"{engine}: {name}", ladder, "ns", text, "in ST", TARGET)
            yield Figure(f"{engine}: {name}, watched", watched, "ns", text, "in ST", TARGET)
