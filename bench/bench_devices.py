"""Reaction times along a chain of 32 devices on loopback, beside the bound that `timing` calculates."""

import json
import random
import socket
import statistics
import struct
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from daemon import PATIENCE_S, Daemon, free_port, running
from harness import Bench, Figure, run

CHAIN = 31
ROUNDS = 40
CYCLE_MS = 10
SHOWN = 1, 4, 16, CHAIN
INPUT = "head.Modbus.Server.4xWrite.4x00100"
SOURCE = "PROGRAM Pass VAR i AT %I* : UINT; o AT %Q* : UINT; END_VAR o := i; END_PROGRAM\n"


def output(device: int) -> str:
    return f"head.Modbus.Server.4xRead.4x{device - 1:05}"


def write_project(folder: Path, port: int) -> Path:
    server = {
        "listen": f"127.0.0.1:{port}",
        "4xWrite": {"start": 100, "length": 1},
        "4xRead": {"start": 0, "length": CHAIN},
    }
    devices: dict[str, Any] = {"head": {"address": "127.0.0.1", "sections": {"modbus": {"server": server}}}}
    mapping = []
    for n in range(1, CHAIN + 1):
        task = {"cycle": f"{CYCLE_MS}ms", "watchdog": "10s", "programs": {f"p{n}": "Pass"}}
        devices[f"d{n}"] = {"address": f"127.0.1.{n}", "resources": {"st": {"tasks": {"main": task}}}}
        mapping += [f"{INPUT if n == 1 else f'p{n - 1}.o'} -> p{n}.i", f"p{n}.o -> {output(n)}"]
    (folder / "pass.st").write_text(SOURCE)
    project = {"format": 1, "sources": "pass.st", "rtfn": {"port": free_port()}, "devices": devices, "mapping": mapping}
    (folder / "chain.yaml").write_text(json.dumps(project))
    return folder / "chain.yaml"


def request(client: socket.socket, function: int, address: int, word: int) -> bytes:
    client.sendall(struct.pack(">4xHBBHH", 6, 255, function, address, word))
    return client.recv(260)


def reactions_ms(client: socket.socket, value: int) -> list[float]:
    """For each device of the chain, the time until the head has the value back from it."""
    seen: dict[int, float] = {}
    start = time.monotonic()
    request(client, 6, 100, value)
    while len(seen) < CHAIN:
        time.sleep(0.001)
        registers = struct.unpack(f">{CHAIN}H", request(client, 3, 0, CHAIN)[9:])
        elapsed = time.monotonic() - start
        if elapsed > PATIENCE_S:
            raise RuntimeError(f"the value came back from only {len(seen)} devices")
        for index, register in enumerate(registers):
            if register == value:
                seen.setdefault(index, elapsed * 1000)
    return [seen[index] for index in range(CHAIN)]


def start(stack: ExitStack, bench: Bench, project: Path, device: str) -> Daemon:
    own = replace(bench, scratch=bench.scratch / device)
    own.scratch.mkdir()
    return stack.enter_context(running(own, project, "--device", device, "--engine", "interpreter"))


def measure(bench: Bench) -> Iterator[Figure]:
    port, chance = free_port(), random.Random(1)
    project = write_project(bench.scratch, port)
    paths = json.loads(run(bench.pss4kctl, "--json", "timing", project).output)["paths"]
    bounds_ms = {path["to"]: path["reaction_ns"] / 1e6 for path in paths}
    rounds = []
    with ExitStack() as stack:
        chain = [start(stack, bench, project, f"d{n}") for n in range(1, CHAIN + 1)]
        head = start(stack, bench, project, "head")
        client = stack.enter_context(socket.create_connection(("127.0.0.1", port), PATIENCE_S))
        reactions_ms(client, ROUNDS + 1)
        began, used = time.monotonic(), sum(daemon.cpu_seconds() for daemon in chain)
        for value in range(1, ROUNDS + 1):
            time.sleep(chance.uniform(0, CYCLE_MS / 1000))
            rounds.append(reactions_ms(client, value))
        load = (sum(daemon.cpu_seconds() for daemon in chain) - used) / (time.monotonic() - began) / CHAIN
        errors = sum(link["errors"] for each in (head, *chain) for link in each.status()["sections"]["rtfn"]["links"])
    for n in SHOWN:
        times, bound = [each[n - 1] for each in rounds], bounds_ms[output(n)]
        title = f"through {n} task{'s' if n > 1 else ''} and {n + 1} connections"
        yield Figure(f"{title}, median", statistics.median(times), "ms", bound, "calculated")
        yield Figure(f"{title}, worst", max(times), "ms", bound, "calculated", target=1)
    yield Figure("processor time of one device", 100 * load, "%")
    yield Figure("lost or refused frames", errors, "")
