"""Time per read of 125 registers on loopback, against a plain libmodbus server with select()."""

import itertools
import os
import statistics
from collections.abc import Iterator

from harness import Bench, Figure, run
from serving import compile_program, free_port, running, section_daemon

ROUNDS = 15
REQUESTS = 8000


def measure(bench: Bench) -> Iterator[Figure]:
    load, reference = compile_program(bench, "modbus_load"), compile_program(bench, "modbus_reference", "-lmodbus")
    ours, theirs = free_port(), free_port()
    server = {"listen": f"127.0.0.1:{ours}", "4xRead": {"length": 125}, "4xWrite": {"start": 200, "length": 1}}
    daemon = section_daemon(
        bench, {"modbus": {"server": server}}, "Modbus.Server.4xWrite.4x00200", "Modbus.Server.4xRead.4x00000"
    )
    # Left to the scheduler, a round's time says mostly whether client and server happened to share a core.
    first, *others = sorted(os.sched_getaffinity(0))
    places = {"the server's core": first, **({"another core": others[0]} if others else {})}
    pinned = ("taskset", "-c", str(first))
    with running(*pinned, *daemon, port=ours), running(*pinned, reference, theirs, port=theirs):
        for clients, (place, cpu) in itertools.product((1, 32), places.items()):
            times: dict[int, list[float]] = {ours: [], theirs: []}
            for _ in range(ROUNDS):
                for port, rounds in times.items():
                    rounds.append(float(run("taskset", "-c", cpu, load, port, clients, REQUESTS).output))
            name = f"{clients} client{'s' if clients > 1 else ''} on {place}"
            yield Figure(name, statistics.median(times[ours]), "µs", statistics.median(times[theirs]), "libmodbus", 1.0)
