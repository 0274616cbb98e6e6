"""How late tasks wake, beside cyclictest."""

import itertools
import os
import socket
import statistics
import struct
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path

from daemon import free_port, running
from harness import Bench, Figure, Unavailable, run

ROUNDS = 7
ROUND_SECONDS = 2
PRIORITY = 80
CHANGES = 200
SHARES = {"median": 0.5, "p99": 0.99}


def write_project(folder: Path, cycle_us: int, port: int) -> Path:
    (folder / "p.st").write_text("PROGRAM P VAR n AT %Q* : DINT; END_VAR n := n + 1; END_PROGRAM")
    project = folder / "p.yaml"
    project.write_text(f"""format: 1
project: latency
sources: [p.st]
devices:
  plc1:
    realtime: {{priority: {PRIORITY}}}
    resources: {{st: {{tasks: {{main: {{cycle: {cycle_us}us, watchdog: 1s, programs: {{p: P}}}}}}}}}}
    sections: {{modbus: {{server: {{listen: "127.0.0.1:{port}", 4xRead: {{start: 0, length: 125}}}}}}}}
mapping: [p.n -> plc1.Modbus.Server.4xRead.4x00000]
""")
    return project


@contextmanager
def polling(port: int) -> Iterator[None]:
    """A Modbus client that reads 125 registers flat out."""
    done = threading.Event()

    def poll() -> None:
        with socket.create_connection(("127.0.0.1", port)) as connection:
            while not done.is_set():
                connection.sendall(struct.pack(">HHHBBHH", 1, 0, 6, 1, 3, 0, 125))
                connection.recv(259, socket.MSG_WAITALL)

    thread = threading.Thread(target=poll)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def cyclictest(cycle_us: int) -> dict[str, float]:
    """Like pss4kd, it leaves the power management alone."""
    loops = ROUND_SECONDS * 1_000_000 // cycle_us
    output = run("cyclictest", "--quiet", "--mlockall", "--default-system", f"--priority={PRIORITY}",
                 f"--interval={cycle_us}", f"--loops={loops}", "--histogram=20000").output
    counts = [int(line.split()[1]) for line in output.splitlines() if line[:1].isdigit()]
    totals = list(itertools.accumulate(counts))
    return {name: next((us for us, total in enumerate(totals) if total >= share * loops), len(totals))
            for name, share in SHARES.items()}


def compare(bench: Bench, label: str, cycle_us: int, is_loaded: bool) -> Iterator[Figure]:
    """The two take turns, so that neither keeps the processor awake for the other."""
    port, ours, theirs, late = free_port(), [], [], []
    project = write_project(bench.scratch, cycle_us, port)
    for _ in range(ROUNDS):
        with running(bench, project) as daemon, polling(port) if is_loaded else nullcontext():
            time.sleep(ROUND_SECONDS)
            task = daemon.task()
            ours.append({name: task["latency_ns"][name] / 1000 for name in SHARES})
            late.append(100 * task["late"] / (task["cycles"] + task["late"]))
            run(bench.pss4kctl, "--socket", daemon.socket_path, "stop")
            theirs.append(cyclictest(cycle_us))
            run(bench.pss4kctl, "--socket", daemon.socket_path, "start")
    for name in SHARES:
        yield Figure(f"{label}: {name}", statistics.median(each[name] for each in ours), "µs",
                     statistics.median(each[name] for each in theirs), "cyclictest", 1.2)
    yield Figure(f"{label}: late cycles", statistics.median(late), "%")


def late_through_changes(bench: Bench) -> Iterator[Figure]:
    """Beside the same downloads as dry runs, which do all but swap the code."""
    port, images = free_port(), [bench.scratch / "a.p4k", bench.scratch / "b.p4k"]
    for image in images:
        project = write_project(bench.scratch, 2000, port)
        (bench.scratch / "p.st").write_text((bench.scratch / "p.st").read_text() + f" (* {image.name} *)")
        run(bench.pss4kctl, "build", project, "-o", image)
    late = []
    with running(bench, images[0]) as daemon, polling(port):
        for options in (("--dry-run",), ()):
            before = daemon.task()
            for number in range(1, CHANGES + 1):
                run(bench.pss4kctl, "--socket", daemon.socket_path, "download", images[number % 2], "--online",
                    *options)
            after = daemon.task()
            late.append(100 * (after["late"] - before["late"]) / (after["cycles"] - before["cycles"]))
    yield Figure(f"2 ms, {CHANGES} online changes: late cycles", late[1], "%")
    yield Figure("2 ms, as many dry runs: late cycles", late[0], "%")


def measure(bench: Bench) -> Iterator[Figure]:
    if subprocess.run(["chrt", "--fifo", str(PRIORITY), "true"], stderr=subprocess.DEVNULL).returncode:
        raise Unavailable(f"user {os.geteuid()} may not use SCHED_FIFO")
    yield from compare(bench, "1 ms, idle", 1000, False)
    yield from compare(bench, "1 ms, Modbus polled flat out", 1000, True)
    yield from compare(bench, "250 µs, idle", 250, False)
    yield from late_through_changes(bench)
