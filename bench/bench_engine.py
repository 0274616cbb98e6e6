"""CPU time of a whole cycle under `sim`, against the same program in plain C without checks."""

import statistics
from collections.abc import Iterator
from pathlib import Path

from harness import ROOT, Bench, Figure, run

PROGRAMS = ROOT / "bench/programs"
ENGINES = ("native", "interpreter")
MEAN_TARGETS = {"native": 1.6, "interpreter": 15.0}
# Each program's best figure from OpenPLC's compilers at -O2, as a multiple of the baseline.
PEER_RATIOS = {"machine": 2.2, "pid": 2.4, "arrays": 2.7, "states": 4.1}
ROUNDS = 7
ROUND_NS = 100e6
CHECKED_CYCLES = 1000


def run_baseline(baseline: Path, name: str, cycles: int) -> tuple[str, float]:
    checksum, cycle_ns = run(baseline, name, cycles).output.split()
    return checksum, float(cycle_ns)


def time_program(bench: Bench, baseline: Path, name: str) -> dict[str, float]:
    """The rounds alternate, and the fastest of each counts, because other load only ever adds time."""
    project = PROGRAMS / f"{name}.st"
    expected, rough_ns = run_baseline(baseline, name, CHECKED_CYCLES)
    for engine in ENGINES:
        checksum = bench.sim(project, CHECKED_CYCLES, "--engine", engine, "--print", "checksum").output.strip()
        if checksum != expected:
            raise RuntimeError(f"{name} gives {checksum} on the {engine} engine, but {expected} in C")
    cycles = int(ROUND_NS / rough_ns)
    times: dict[str, list[float]] = {"C": [], "native": [], "interpreter": []}
    for _ in range(ROUNDS):
        times["C"].append(run_baseline(baseline, name, cycles)[1])
        times["native"].append(bench.cycle_ns(project, cycles, "--engine", "native"))
        times["interpreter"].append(bench.cycle_ns(project, cycles // 8, "--engine", "interpreter"))
    return {kind: min(found) for kind, found in times.items()}


def measure(bench: Bench) -> Iterator[Figure]:
    baseline = bench.scratch / "baseline"
    run("cc", "-O2", "-fno-math-errno", "-ffp-contract=off", PROGRAMS / "baseline.c", "-o", baseline, "-lm")
    times = {name: time_program(bench, baseline, name) for name in PEER_RATIOS}
    means = {kind: statistics.geometric_mean(found[kind] for found in times.values()) for kind in ("C", *ENGINES)}
    for engine in ENGINES:
        for name, found in times.items():
            target = PEER_RATIOS[name] if engine == "native" else None
            yield Figure(f"{engine}: {name}", found[engine], "ns", found["C"], "in C", target)
        yield Figure(f"{engine}: geometric mean", means[engine], "ns", means["C"], "in C", MEAN_TARGETS[engine])
