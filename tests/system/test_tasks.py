"""Real-time tasks: what they share, how they fail, and what they never do."""
import os
import pathlib
import re
import subprocess
import threading

import pytest

from daemons import BUILD, wait_for
from projects import ECHO, Modbus, server, task, write_echo, write_project

SHARED = """
VAR_GLOBAL
  row : ARRAY[0..99] OF DINT;
  counts : ARRAY[1..2] OF DINT;
END_VAR
PROGRAM Fast
  VAR
    sent AT %Q* : ARRAY[0..19] OF DINT;
    heard AT %I* : ARRAY[0..19] OF UINT;
    n, i, torn, lost : DINT;
  END_VAR
  IF counts[1] <> n THEN lost := lost + 1; END_IF;
  n := n + 1;
  counts[1] := n;
  FOR i := 0 TO 99 DO row[i] := n; END_FOR;
  FOR i := 0 TO 19 DO
    sent[i] := (n MOD 30000) * 65537;
    IF heard[i] <> heard[0] THEN torn := torn + 1; END_IF;
  END_FOR;
END_PROGRAM
PROGRAM Slow
  VAR n, i, torn, lost, seen : DINT; END_VAR
  IF counts[2] <> n THEN lost := lost + 1; END_IF;
  FOR i := 0 TO 9999 DO
    IF row[i MOD 100] <> row[0] THEN torn := torn + 1; END_IF;
  END_FOR;
  n := n + 1;
  counts[2] := n;
  seen := row[0];
END_PROGRAM
"""

COUNTER = """PROGRAM Counter VAR n : DINT; device : DEVICE_STATES; END_VAR
  n := n + 1; device := DEVICE_STATE();
END_PROGRAM"""


def write_shared(folder, port):
    tasks = {"main": task("500us", priority="high", fast="Fast"), "slow": task("7ms", priority="low", slow="Slow")}
    mapping = ["fast.sent -> plc1.Modbus.Server.4xRead.4x00000", "plc1.Modbus.Server.4xWrite.4x00100 -> fast.heard"]
    return write_project(folder, SHARED, tasks, mapping, sections=server(port))


def thread_ids(daemon):
    folders = pathlib.Path(f"/proc/{daemon.process.pid}/task").iterdir()
    return {(folder / "comm").read_text().strip(): int(folder.name) for folder in folders}


@pytest.mark.threads
def test_busy_writers_tear_no_value(daemon, tmp_path, port):
    daemon.launch(write_shared(tmp_path, port))
    done = threading.Event()

    def write():
        with Modbus(port) as writer:
            value = 0
            while not done.is_set():
                value = (value + 257) % 65536
                writer.put(100, *[value] * 20)

    thread = threading.Thread(target=write)
    thread.start()
    try:
        seen = set()
        with Modbus(port) as reader:
            while len(seen) < 400:
                words = reader.words(0, 40)
                assert len(set(words)) == 1
                seen.add(words[0])
                if len(seen) % 10 == 0:
                    assert len(set(daemon.get("row[0]", "row[99]", "fast.n", "counts[1]"))) == 1
    finally:
        done.set()
        thread.join()
    assert daemon.get("fast.torn", "fast.lost", "slow.torn", "slow.lost") == ["0"] * 4
    assert daemon.number("slow.seen") > 0 and daemon.number("counts[2]") > 0 and daemon.get("fast.heard[0]") != "0"


@pytest.mark.threads
def test_fault_stops_its_task_alone_and_invalidates_its_outputs(daemon, tmp_path):
    source = ECHO + COUNTER + """
        PROGRAM Reader VAR value AT %I* : DINT; good : BOOL; END_VAR good := VALID(value); END_PROGRAM"""
    tasks = {"main": task(echo="Echo"), "other": task(counter="Counter", reader="Reader")}
    daemon.launch(write_project(tmp_path, source, tasks, ["echo.doubled -> reader.value"]))
    daemon.set("echo.setpoint", 5)
    daemon.wait_value("reader.value", 10)
    daemon.set("echo.divisor", 0)
    daemon.wait_value("reader.good", "FALSE")
    assert daemon.get("reader.value") == "0"
    wait_for(lambda: "ERROR" in daemon.get("counter.device").upper())
    assert (daemon.task()["state"], daemon.task("other")["state"]) == ("stop", "run")
    daemon.set("echo.divisor", 2)
    daemon.api("start")
    daemon.wait_value("reader.value", 5)


def test_faulted_cycle_publishes_no_global(daemon, tmp_path):
    source = """VAR_GLOBAL shared, gain : DINT; END_VAR
        PROGRAM Writer VAR d : DINT := 1; END_VAR shared := -1; shared := gain / d; END_PROGRAM
        PROGRAM Reader VAR least, seen : DINT; END_VAR least := MIN(least, shared); seen := gain; END_PROGRAM"""
    daemon.launch(write_project(tmp_path, source, {"main": task(w="Writer"), "other": task(r="Reader")}))
    daemon.set("gain", 6)
    daemon.wait_value("shared", 6)
    daemon.set("w.d", 0)
    daemon.wait_state("stop")
    daemon.set("gain", 8)
    daemon.wait_value("r.seen", 8)
    assert daemon.get("shared", "r.least") == ["6", "0"]


@pytest.mark.threads
@pytest.mark.parametrize("engine", ["interpreter", "native"])
def test_endless_loop_is_terminated_on_one_core(daemon, tmp_path, engine):
    core = max(os.sched_getaffinity(0))
    daemon.launch(write_echo(tmp_path, watchdog="400ms"), prefix=["taskset", "--cpu-list", core], engine=engine)
    daemon.set("spin", "TRUE")
    daemon.wait_state("terminated")
    assert "plant.st:19: the cycle outlasted its watchdog of 400ms" in daemon.task()["fault"]
    daemon.api("reset", mode="warm")
    daemon.wait_cycles()


def test_daemon_answers_and_ends_while_a_task_spins(daemon, tmp_path):
    daemon.launch(write_echo(tmp_path), prefix=["taskset", "--cpu-list", max(os.sched_getaffinity(0))])
    daemon.set("spin", "TRUE")
    wait_for(lambda: os.sched_getscheduler(thread_ids(daemon)["main"]) & 0xFF == os.SCHED_OTHER)
    assert daemon.task()["state"] == "run"
    daemon.terminate()


def test_cycle_longer_than_its_period_counts_as_late(daemon, tmp_path):
    source = "PROGRAM Heavy VAR i, x : DINT; END_VAR FOR i := 1 TO 300000 DO x := i MOD 7; END_FOR; END_PROGRAM"
    daemon.launch(write_project(tmp_path, source, {"main": task("100us", heavy="Heavy")})).wait_cycles(3)
    main = daemon.task()
    assert main["state"] == "run" and main["late"] >= main["cycles"] - 1


def test_single_task_runs_once_for_each_pulse(daemon, tmp_path):
    source = COUNTER + """ VAR_GLOBAL pulse : BOOL; END_VAR
        PROGRAM Pulser VAR wanted : BOOL; END_VAR pulse := wanted; wanted := FALSE; END_PROGRAM"""
    tasks = {"main": task(p="Pulser"), "event": task(cycle=None, single="pulse", c="Counter")}
    daemon.launch(write_project(tmp_path, source, tasks))
    for count in (1, 2, 3):
        daemon.set("p.wanted", "TRUE")
        daemon.wait_value("c.n", count)
        daemon.wait_cycles(3)
    assert daemon.task("event")["cycles"] == 3


def test_threads_get_the_priorities_and_cpus_of_the_project(daemon, tmp_path):
    core = min(os.sched_getaffinity(0))
    tasks = {"low": task(priority="low", a="Counter"), "long": task("20ms", priority="high", b="Counter"),
             "short": {**task("10ms", priority="high", c="Counter"), "cpus": [core]}}
    daemon.launch(write_project(tmp_path, COUNTER, tasks, realtime={"priority": 30}))
    threads = thread_ids(daemon)
    priorities = [os.sched_getparam(threads[name]).sched_priority for name in ("watchdog", "short", "long", "low")]
    assert priorities == ([31, 30, 29, 28] if daemon.status()["realtime"]["scheduling"] else [0] * 4)
    assert os.sched_getaffinity(threads["short"]) == {core}


def loop_scheduling(daemon):
    return os.sched_getscheduler(daemon.process.pid) & 0xFF, os.sched_getparam(daemon.process.pid).sched_priority


def test_event_loop_runs_below_the_tasks_and_above_other_programs(daemon, tmp_path):
    normal = (os.SCHED_OTHER, 0)
    daemon.launch(write_project(tmp_path, COUNTER, {"main": task(c="Counter")}))
    raised = (os.SCHED_FIFO, 1) if (daemon.task()["realtime_priority"] or 0) > 1 else normal
    wait_for(lambda: loop_scheduling(daemon) == raised, "the loop to rise")
    daemon.ctl("download", write_project(tmp_path, COUNTER, {"main": {**task(c="Counter"), "realtime_priority": 1}}))
    wait_for(lambda: loop_scheduling(daemon) == normal, "the loop to make way for the task")


def test_event_loop_keeps_the_policy_that_it_was_started_with(daemon, tmp_path):
    daemon.launch(write_echo(tmp_path), prefix=["chrt", "--batch", "0"]).wait_cycles(20)
    assert loop_scheduling(daemon) == (os.SCHED_BATCH, 0)


def test_cpu_that_the_host_lacks_is_refused(daemon, tmp_path):
    missing = min(set(range(64)) - set(range(os.cpu_count())), default=None)
    assert missing and "'cpus'" in daemon.refusal(write_echo(tmp_path, realtime={"cpus": [missing]}))


@pytest.mark.parametrize("engine", ["interpreter", "native"])
def test_running_task_neither_allocates_nor_calls_the_kernel(daemon, tmp_path, port, engine):
    source = ECHO.replace("note : DINT;", "note : DINT; text : STRING; t : TON;").replace(
        "twin := total;", "twin := total; text := CONCAT(REAL_TO_STRING(SIN(DINT_TO_REAL(total))), 'x');"
        "t(IN := NOT t.Q, PT := T#5ms); shared := total;")
    source += "VAR_GLOBAL shared : DINT; END_VAR PROGRAM Other shared := 0; END_PROGRAM"
    project = write_project(tmp_path, source, {"main": task(echo="Echo"), "other": task(o="Other")},
                            ["plc1.Modbus.Server.4xWrite.4x00100 -> echo.setpoint",
                             "echo.doubled -> plc1.Modbus.Server.4xRead.4x00000"],
                            sections=server(port), messages=[{"when": "echo.t.Q", "text": "tick"}],
                            alarms={"Tick": {"when": "echo.t.Q"}, "Far": {"value": "echo.doubled", "high": 9}})
    allocations = tmp_path / "allocations"
    daemon.launch(project, engine=engine, env={
        "LD_PRELOAD": str(BUILD / "tests/system/allocation_spy.so"), "SPY_FILE": str(allocations),
        "ASAN_OPTIONS": "verify_asan_link_order=0:abort_on_error=1"})
    daemon.wait_cycles()
    trace = tmp_path / "trace"
    with subprocess.Popen(["strace", "-q", "-o", trace, "-p", str(thread_ids(daemon)["main"])]) as strace:
        try:
            wait_for(lambda: trace.exists() and trace.stat().st_size, "strace to attach")
            with Modbus(port) as client:
                for value in range(10):
                    client.put(100, value)
                    daemon.wait_value("echo.doubled", 2 * value)
                    daemon.set("echo.memo", value)
                    daemon.api("force", name="echo.note", value=str(value))
                    started = daemon.api("trace_start", names=["echo.total"], trigger="echo.t.Q", cycles=20)
                    daemon.api("watch", names=["echo.total"])
                    daemon.api("trace_stop", id=started["id"])
            daemon.api("trace_start", names=["echo.total"], trigger="echo.t.Q", cycles=20)
            daemon.wait_cycles(50)
        finally:
            strace.terminate()
    calls = re.findall(r"^(\w+)\(", trace.read_text(), re.M)
    assert len(calls) > 10 and set(calls) <= {"clock_nanosleep", "clock_gettime", "restart_syscall"}
    assert allocations.read_text() == "watching\n"
