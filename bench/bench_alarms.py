"""What judging alarms adds to a cycle."""

import json
import time
from collections.abc import Iterator

from daemon import running
from harness import Bench, Figure

COUNT = 4000
LIMITS = {"low_low": -20, "low": -10, "high": 10, "high_high": 20, "hysteresis": 1}


def cycle_us(bench: Bench, alarms: list[dict[str, object]]) -> float:
    (bench.scratch / "p.st").write_text(f"PROGRAM P VAR flags : ARRAY[1..{COUNT}] OF BOOL;"
                                        f" values : ARRAY[1..{COUNT}] OF REAL; END_VAR END_PROGRAM\n")
    task = {"cycle": "2ms", "watchdog": "10s", "programs": {"p": "P"}}
    device = {"resources": {"st": {"tasks": {"main": task}}},
              "alarms": {f"A{number}": alarm for number, alarm in enumerate(alarms)}}
    project = bench.scratch / "p.yaml"
    project.write_text(json.dumps({"format": 1, "sources": ["p.st"], "devices": {"plc1": device}}, indent=1))
    with running(bench, project) as daemon:
        time.sleep(2)
        return float(daemon.task()["execution_ns"]["min"]) / 1000


def measure(bench: Bench) -> Iterator[Figure]:
    numbers = range(1, COUNT + 1)
    yield Figure("no alarms", cycle_us(bench, []), "µs")
    yield Figure("4,000 Boolean alarms", cycle_us(bench, [{"when": f"p.flags[{n}]"} for n in numbers]), "µs")
    yield Figure("4,000 analogue alarms", cycle_us(bench, [{"value": f"p.values[{n}]", **LIMITS} for n in numbers]),
                 "µs")
