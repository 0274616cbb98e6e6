"""Reading a project file and loading its image, at two sizes."""

from collections.abc import Iterator
from pathlib import Path

from harness import Bench, Figure, Run, run

SMALL, LARGE = 5_000, 50_000
# Ten times the input, and some room for caches that it outgrows.
LINEAR = 13.0


def write_project(folder: Path, mappings: int) -> Path:
    pairs = range(mappings // 2)
    variables = "".join(f"i{n} AT %I* : INT; o{n} AT %Q* : INT;\n" for n in pairs)
    (folder / f"{mappings}.st").write_text(f"PROGRAM Main VAR\n{variables}END_VAR END_PROGRAM\n")
    area = f"{{start: 0, length: {len(pairs)}}}"
    project = folder / f"{mappings}.yaml"
    project.write_text(
        f"format: 1\nsources: [{mappings}.st]\ndevices:\n  plc1:\n    resources: {{st: {{}}}}\n"
        f"    sections: {{modbus: {{server: {{listen: '127.0.0.1:5020', 4xWrite: {area}, 3x: {area}}}}}}}\nmapping:\n"
        + "".join(f"  - plc1.Modbus.Server.4xWrite.4x{n:05} -> Main.i{n}\n"
                  f"  - Main.o{n} -> plc1.Modbus.Server.3x.3x{n:05}\n" for n in pairs))
    return project


def check(bench: Bench, project: Path) -> Run:
    return min((run(bench.pss4kctl, "check", project) for _ in range(5)), key=lambda each: each.cpu_seconds)


def measure(bench: Bench) -> Iterator[Figure]:
    projects = [write_project(bench.scratch, mappings) for mappings in (SMALL, LARGE)]
    images = [project.with_suffix(".p4k") for project in projects]
    for project, image in zip(projects, images):
        run(bench.pss4kctl, "build", project, "-o", image, "--engine", "interpreter")
    baseline = f"{SMALL:,} mappings"
    for what, files in ("project", projects), ("image", images):
        small, large = (check(bench, file) for file in files)
        name = f"checking the {what} of {LARGE:,} mappings"
        yield Figure(f"{name}, time", large.cpu_seconds * 1e3, "ms", small.cpu_seconds * 1e3, baseline, LINEAR)
        yield Figure(f"{name}, memory", large.peak_bytes / 1e6, "MB", small.peak_bytes / 1e6, baseline, LINEAR)
