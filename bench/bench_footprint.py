"""The demo's processor time, memory and time to start."""

import shutil
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

from daemon import free_port, running
from harness import ROOT, Bench, Figure, run

SECONDS = 10
LAUNCHES = 9


def launch_ms(bench: Bench, image: Path) -> float:
    """Until the API reports a cycle, with an empty state directory."""
    shutil.rmtree(bench.scratch / "state", ignore_errors=True)
    start = time.monotonic()
    with running(bench, image):
        return (time.monotonic() - start) * 1000


def measure(bench: Bench) -> Iterator[Figure]:
    project = Path(shutil.copytree(ROOT / "configs/tank", bench.scratch / "tank")) / "project.yaml"
    project.write_text(project.read_text().replace("127.0.0.1:5020", f"127.0.0.1:{free_port()}"))
    with running(bench, project) as daemon:
        time.sleep(1)
        before = daemon.cpu_seconds()
        time.sleep(SECONDS)
        yield Figure("tank at 10 ms: share of one core", (daemon.cpu_seconds() - before) / SECONDS * 100, "%", target=1)
        yield Figure("tank at 10 ms: resident memory", daemon.resident_bytes() / 1e6, "MB", target=16)
    image = bench.scratch / "tank.p4k"
    run(bench.pss4kctl, "build", project, "-o", image)
    times = [launch_ms(bench, image) for _ in range(LAUNCHES)]
    yield Figure("built image: launch to first cycle", statistics.median(times), "ms", target=100)
