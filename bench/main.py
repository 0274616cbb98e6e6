"""Runs the benchmarks and prints their figures. scripts/bench calls it with the build directory and any names."""

import importlib
import os
import platform
import re
import sys
import tempfile
from pathlib import Path

from harness import Bench, Figure, Unavailable, run


def amount(value: float, unit: str) -> str:
    digits = 0 if abs(value) >= 100 else 1 if abs(value) >= 10 else 2
    return f"{value:,.{digits}f} {unit}".strip()


def row(figure: Figure) -> str:
    judged, unit, comparison = figure.value, figure.unit, ""
    if figure.baseline:
        judged, unit = figure.value / figure.baseline, "x"
        comparison = f"{amount(judged, unit):>8} of {amount(figure.baseline, figure.unit)} {figure.baseline_name}"
    verdict = ""
    if figure.target is not None:
        verdict = f"target {figure.target:g} {unit}: {'met' if judged <= figure.target else 'MISSED'}"
    return f"  {figure.name:<44} {amount(figure.value, figure.unit):>12}  {comparison:<34} {verdict}".rstrip()


def host() -> str:
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    compiler = run("cc", "--version").output.splitlines()[0]
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} CPUs, Linux {platform.release()}, "
        f"{compiler}, load {os.getloadavg()[0]:.1f}"
    )


def report(name: str, build: Path) -> None:
    module = importlib.import_module(f"bench_{name}")
    print(f"\n{name}: {str(module.__doc__).strip().splitlines()[0]}", flush=True)
    with tempfile.TemporaryDirectory(prefix="pss4k-bench-") as scratch:
        os.environ["XDG_CACHE_HOME"] = scratch
        try:
            for figure in module.measure(Bench(build, Path(scratch))):
                print(row(figure), flush=True)
        except Unavailable as reason:
            print(f"  not measured: {reason}")


def main(build: str, *wanted: str) -> int:
    names = sorted(path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py"))
    if unknown := [name for name in wanted if name not in names]:
        print(f"bench: error: no benchmark '{unknown[0]}'; there are: {', '.join(names)}", file=sys.stderr)
        return 2
    print(host())
    for name in wanted or names:
        report(name, Path(build).resolve())
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
