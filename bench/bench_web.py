"""How late a task wakes while ten browsers watch 1,000 variables each, beside none."""

import http.client
import json
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from daemon import free_port, running
from harness import Bench, Figure, run

BROWSERS = 10
VARIABLES = 1000
ROUNDS = 5
ROUND_SECONDS = 3
PAUSE_SECONDS = 0.25
TYPES = {"DINT": "77", "REAL": "1.2345", "BOOL": "TRUE", "TIME": "T#1s500ms"}


def write_project(folder: Path) -> Path:
    types = list(TYPES.items())
    variables = "".join("v{} : {} := {};\n".format(number, *types[number % len(types)])
                        for number in range(BROWSERS * VARIABLES))
    (folder / "p.st").write_text(f"PROGRAM P VAR\n{variables}END_VAR v0 := v0 + 1; END_PROGRAM")
    project = folder / "p.yaml"
    project.write_text("""format: 1
project: web
sources: [p.st]
devices: {plc1: {resources: {st: {tasks: {main: {cycle: 1ms, watchdog: 1s, programs: {p: P}}}}}}}
""")
    return project


def browse(port: int, link: str, number: int) -> float:
    """Makes the page's requests at the page's pace for one round. Returns its updates in a second."""
    names = json.dumps({"names": [f"st:p.v{number * VARIABLES + index}" for index in range(VARIABLES)]})
    with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        def call(command: str, token: str, body: str = "") -> bytes:
            connection.request("POST", f"/api/v1/{command}", body.encode(), {"Authorization": f"Bearer {token}"})
            response = connection.getresponse()
            if response.status != 200:
                raise RuntimeError(f"{command} failed: {response.read().decode()}")
            return response.read()

        session = json.loads(call("login", link.strip().partition("#link=")[2]))["token"]
        updates, start = 0, time.monotonic()
        while time.monotonic() < start + ROUND_SECONDS:
            if b"null" in call("watch", session, names):
                raise RuntimeError("a variable has no value")
            for command in ("status", "alarms") if updates % 2 else ():
                call(command, session)
            updates += 1
            time.sleep(PAUSE_SECONDS)
        return updates / (time.monotonic() - start)


def one_round(bench: Bench, project: Path, browsers: int) -> dict[str, float]:
    port = free_port()
    with running(bench, "--listen", f"127.0.0.1:{port}", project) as daemon, ThreadPoolExecutor(BROWSERS) as pool:
        control = (bench.pss4kctl, "--socket", daemon.socket_path)
        links = [run(*control, "link").output for _ in range(browsers)]
        run(*control, "restart", "--warm")  # which clears the statistics
        cpu_seconds, start = daemon.cpu_seconds(), time.monotonic()
        watchers = [pool.submit(browse, port, link, number) for number, link in enumerate(links)]
        time.sleep(ROUND_SECONDS)
        task = daemon.task()
        return {"median": task["latency_ns"]["median"] / 1000, "p99": task["latency_ns"]["p99"] / 1000,
                "late": 100 * task["late"] / (task["cycles"] + task["late"]),
                "load": 100 * (daemon.cpu_seconds() - cpu_seconds) / (time.monotonic() - start),
                "updates": min((watcher.result() for watcher in watchers), default=0)}


def measure(bench: Bench) -> Iterator[Figure]:
    project = write_project(bench.scratch)
    rounds = [(one_round(bench, project, BROWSERS), one_round(bench, project, 0)) for _ in range(ROUNDS)]
    ten, none = ({key: statistics.median(each[key] for each in side) for key in side[0]} for side in zip(*rounds))
    for share in "median", "p99":
        yield Figure(f"1 ms, ten browsers: {share}", ten[share], "µs", none[share], "with none")
    yield Figure("late cycles with ten", ten["late"], "%")
    yield Figure("late cycles with none", none["late"], "%")
    yield Figure("the daemon's share of one core", ten["load"], "%", none["load"], "with none")
    yield Figure("updates of the slowest browser", ten["updates"], "/s")
