"""Servers that run while a benchmark measures."""

import contextlib
import json
import socket
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

from harness import Bench, run

PROGRAM = """PROGRAM Main
  VAR given AT %I* : INT; counts AT %Q* : ARRAY[0..124] OF UINT; i : INT; END_VAR
  FOR i := 0 TO 124 DO counts[i] := (counts[i] + 1) MOD 1000; END_FOR;
END_PROGRAM
"""


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def compile_program(bench: Bench, name: str, *libraries: str) -> Path:
    run("cc", "-O2", "-o", bench.scratch / name, Path(__file__).parent / f"programs/{name}.c", *libraries)
    return bench.scratch / name


@contextlib.contextmanager
def running(*command: str | Path | int, port: int = 0) -> Iterator[subprocess.Popen[bytes]]:
    """Runs a command for the time of the block, which starts once `port`, if given, takes connections."""
    with subprocess.Popen([str(word) for word in command], stderr=subprocess.PIPE) as process:
        try:
            while port:
                if process.poll() is not None:
                    raise RuntimeError(f"{command[0]} has ended:\n{process.communicate()[1].decode()}")
                with contextlib.suppress(ConnectionError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.05)
            yield process
        finally:
            process.terminate()


def section_daemon(bench: Bench, sections: dict[str, object], source: str, sink: str) -> list[str | Path]:
    """The command for a daemon whose 10 ms task changes 125 words at `sink` in every cycle."""
    task = {"cycle": "10ms", "watchdog": "10s", "programs": {"p": "Main"}}
    device = {"resources": {"st": {"tasks": {"main": task}}}, "sections": sections}
    mapping = [f"plc1.{source} -> p.given", f"p.counts -> plc1.{sink}"]
    (bench.scratch / "main.st").write_text(PROGRAM)
    project = bench.scratch / "project.yaml"
    project.write_text(json.dumps({"format": 1, "sources": "main.st", "devices": {"plc1": device}, "mapping": mapping}))
    return [bench.pss4kd, "--state-dir", bench.scratch / "state", "--socket", bench.scratch / "socket", project]
