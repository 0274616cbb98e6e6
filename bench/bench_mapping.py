"""What exchanging mapped variables adds to a cycle."""

from collections.abc import Iterator
from pathlib import Path

from harness import Bench, Figure

TYPES = [("INT", 1), ("BOOL", 1), ("REAL", 2), ("DINT", 2)]  # with the registers that each takes
CYCLES = 200_000_000  # divided by the number of variables


def write_project(folder: Path, count: int, route: str) -> Path:
    """Half of the variables are inputs and half outputs. `route` says what they are mapped to."""
    declarations, mappings, register = [], [], 0
    for index in range(count // 2):
        kind, width = TYPES[index % len(TYPES)]
        declarations.append(f"i{index} AT %I* : {kind}; q{index} AT %Q* : {kind};")
        if route == "modbus":
            mappings.append(f"plc1.Modbus.Server.4xWrite.4x{register:05} -> p.i{index}")
            mappings.append(f"p.q{index} -> plc1.Modbus.Server.3x.3x{register:05}")
        else:
            mappings.append(f"p.q{index} -> p.i{index}")
        register += width
    (folder / "p.st").write_text("PROGRAM P VAR\n" + "\n".join(declarations) + "\nEND_VAR q0 := i0; END_PROGRAM\n")
    project = folder / "p.yaml"
    project.write_text(f"""format: 1
project: mapping
sources: [p.st]
devices:
  plc1:
    resources: {{st: {{tasks: {{main: {{cycle: 1ms, programs: {{p: P}}}}}}}}}}
    sections:
      modbus:
        server:
          listen: 127.0.0.1:502
          4xWrite: {{start: 0, length: {register}}}
          3x: {{start: 0, length: {register}}}
mapping:
""" + "".join(f"  - {mapping}\n" for mapping in mappings))
    return project


def cycle_us(bench: Bench, count: int, route: str) -> float:
    project = write_project(bench.scratch, count, route)
    return min(bench.cycle_ns(project, CYCLES // count * 5) for _ in range(2)) / 1000


def measure(bench: Bench) -> Iterator[Figure]:
    modbus = cycle_us(bench, 10_000, "modbus")
    yield Figure("10,000 variables of four types, from and to Modbus", modbus, "µs", target=20)
    yield Figure("10,000 variables, outputs to inputs", cycle_us(bench, 10_000, "variables"), "µs", target=20)
    yield Figure("40,000 variables, from and to Modbus", cycle_us(bench, 40_000, "modbus"), "µs", 4 * modbus,
                 "4 x 10,000", 1.5)
