"""Reaction times, against the formulas of the PSS 4000 system description, 9.14.4."""
import json

import pytest

from offline import Folder

MS = 1_000_000
IN, OUT = "ModuleBus.0.I0.Data", "ModuleBus.1.O0.Data"
BUS = {"driver": "simulated", "slots": ["S 4DI", "S 4DO"], "input_time": "3ms", "output_time": "500us"}
PASS = "PROGRAM Pass VAR i AT %I* : BOOL; o AT %Q* : BOOL; END_VAR o := i; END_PROGRAM\n"
SHARING = """VAR_GLOBAL g : BOOL; END_VAR
PROGRAM Writer VAR i AT %I* : BOOL; END_VAR VAR_EXTERNAL g : BOOL; END_VAR g := i; END_PROGRAM
PROGRAM Reader VAR o AT %Q* : BOOL; END_VAR VAR_EXTERNAL g : BOOL; END_VAR o := g; END_PROGRAM
"""


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def device(*tasks, kind="st", bus=BUS, **sections):
    """Each task is its cycle and its programs."""
    tasks = {f"t{number}": {"cycle": cycle, "programs": programs} for number, (cycle, programs) in enumerate(tasks)}
    return {"resources": {kind: {"tasks": tasks}} if tasks else {}, "sections": {"modulebus": bus, **sections}}


def timing(folder, devices, mapping, *options, source=PASS, **keys):
    for number, each in enumerate(devices.values()):
        each["address"] = f"127.0.0.{number + 2}"
    project = {"format": 1, "sources": [folder.write("main.st", source)], "devices": devices, "mapping": mapping}
    folder.write("project.yaml", json.dumps({**project, **keys}))
    return json.loads(folder.run("--json", "timing", "project.yaml", *options).stdout)


def times(answer):
    return [each["reaction_ns"] and each["reaction_ns"] / MS for each in answer["paths"]]


def terms(path):
    return [(term["factor"], term["name"], term["ns"] / MS) for part in path["subpaths"] for term in part["terms"]]


@pytest.mark.parametrize("kind, cycle, bus_cycle", [("st", 10, 10), ("st", 100, 45), ("fs", 100, 30), ("st", 1, 2)])
def test_a_path_on_one_device_is_that_of_9_14_4_5(folder, kind, cycle, bus_cycle):
    bus = {**BUS, "slots": ["F DI", "F DO"]} if kind == "fs" else BUS
    answer = timing(folder, {"a": device((f"{cycle}ms", {"p": "Pass"}), kind=kind, bus=bus)},
                    [f"a.{IN} -> p.i", f"p.o -> a.{OUT}"],
                    source=PASS.replace("BOOL", "SAFEBOOL") if kind == "fs" else PASS)
    assert terms(answer["paths"][0]) == [(1, "t_ProcIM", 3), (2, "t_Task", cycle), (1, "t_MBUS", bus_cycle),
                                         (1, "t_ProcOM", 0.5)]
    assert times(answer) == [3 + 2 * cycle + bus_cycle + 0.5]
    assert folder.run("timing", ".").stdout.startswith(f"a.{IN} -> a.{OUT}: {times(answer)[0]}ms\n")


def test_a_path_over_three_devices_is_that_of_9_14_4_6(folder):
    devices = {"a": device(), "b": device(("20ms", {"p": "Pass"})), "c": device(bus={**BUS, "cycle": "4ms"})}
    answer = timing(folder, devices, [f"a.{IN} -> p.i", f"p.o -> c.{OUT}"], rtfn={"cycle": "7ms"})
    path, = answer["paths"]
    assert [(part["device"], part["name"]) for part in path["subpaths"]] == [
        ("a", "MBUS_SNp"), ("b", "SNp_Task"), ("b", "Task_SNp"), ("c", "SNp_MBUS")]
    assert terms(path) == [(1, "t_ProcIM", 3), (2, "t_SNp", 7), (1, "t_DelaySNp", 14), (2, "t_Task", 20),
                           (2, "t_SNp", 7), (1, "t_DelaySNp", 14), (2, "t_MBUS", 4), (1, "t_ProcOM", 0.5)]
    assert (path["from"], path["to"], times(answer)) == (f"a.{IN}", f"c.{OUT}", [107.5])


def test_data_that_shares_a_connection_and_a_task_keeps_its_own_paths(folder):
    mapping = [f"{source} -> {sink}" for n, name in enumerate("pq") for source, sink in (
        (f"a.ModuleBus.0.I{n}.Data", f"{name}.i"), (f"{name}.o", f"a.ModuleBus.1.O{n}.Data"))]
    devices = {"a": device(), "b": device(("20ms", {"p": "Pass", "q": "Pass"}))}
    assert [(each["from"][-7:], each["programs"], each["to"][-7:]) for each in timing(folder, devices, mapping)["paths"]
            ] == [("I0.Data", ["p"], "O0.Data"), ("I1.Data", ["q"], "O1.Data")]
    assert [each["programs"] for each in timing(folder, devices, mapping, "--from", "i1")["paths"]] == [["q"]]
    assert "no path has such ends" in folder.errors("timing", ".", "--from", "i1", "--to", "o0")[0]


def test_external_communication_counts_with_its_cycle(folder):
    client = {"remote": "127.0.0.1:1502", "cycle": "50ms", "receive": {"start": "1x00000", "length": 1},
              "send": {"start": "0x00000", "length": 3}}
    got, sent = "a.Modbus.Client.io.Receive.1x00000", "a.Modbus.Client.io.Send.0x0000"
    answer = timing(folder, {"a": device(("10ms", {"p": "Pass"}), modbus={"clients": {"io": client}})},
                    [f"{got} -> a.{OUT}", f"a.{IN} -> {sent}0", f"{got} -> {sent}1", f"{got} -> p.i",
                     f"p.o -> {sent}2"])
    assert times(answer) == [100 + 20 + 100, 100 + 100, 3 + 100, 50 + 10 + 10 + 0.5]


@pytest.mark.parametrize("tasks, ends, between", [
    ([("10ms", {"p": "Writer", "q": "Reader"})], "pq", 0),
    ([("10ms", {"p": "Reader", "q": "Writer"})], "qp", 10),
    ([("10ms", {"w": "Writer"}), ("40ms", {"r": "Reader"})], "wr", 80),
])
def test_a_path_leads_through_a_global_variable(folder, tasks, ends, between):
    answer = timing(folder, {"a": device(*tasks)}, [f"a.{IN} -> {ends[0]}.i", f"{ends[1]}.o -> a.{OUT}"],
                    source=SHARING)
    assert times(answer) == [3 + 20 + between + 10 + 0.5]


def test_the_slowest_way_counts_and_feedback_does_not(folder):
    source = PASS.replace("i AT", "j AT %I* : BOOL; i AT")
    devices = {"a": device(("10ms", {"p": "Pass", "r": "Pass"}), ("100ms", {"q": "Pass"}))}
    answer = timing(folder, devices, [f"a.{IN} -> p.i", "p.o -> r.i", "p.o -> q.i", "q.o -> r.j", "r.o -> p.j",
                                      f"r.o -> a.{OUT}"], source=source)
    assert answer["paths"][0]["programs"] == ["p", "q", "r"] and times(answer) == [3 + 20 + 200 + 20 + 10 + 0.5]


def test_a_task_without_a_cycle_gives_no_bound(folder):
    devices = {"a": device(("10ms", {"p": "Pass"}))}
    devices["a"]["resources"]["st"]["tasks"]["event"] = {"single": "p.o", "programs": {"q": "Pass"}}
    assert times(timing(folder, devices, [f"a.{IN} -> q.i", f"q.o -> a.{OUT}"])) == [None]


def test_hardware_adds_its_scan_and_its_filter(folder):
    bus = {**BUS, "driver": "gpio", "slots": ["S DI", "S DO"],
           "wiring": {"0": {"lines": [1], "debounce": "5ms"}, "1": {"lines": [2]}}}
    answer = timing(folder, {"a": device(("10ms", {"p": "Pass"}), bus=bus)}, [f"a.{IN} -> p.i", f"p.o -> a.{OUT}"])
    assert terms(answer["paths"][0])[0] == (1, "t_ProcIM", 3 + 2 + 5)


def test_programs_that_all_feed_each_other_are_cut_short_with_a_word(folder):
    source = SHARING + "PROGRAM Both VAR_EXTERNAL g : BOOL; END_VAR g := NOT g; END_PROGRAM"
    programs = {"w": "Writer", **{f"b{n}": "Both" for n in range(30)}, "r": "Reader"}
    answer = timing(folder, {"a": device(("10ms", programs))}, [f"a.{IN} -> w.i", f"r.o -> a.{OUT}"], source=source)
    assert not answer["complete"] and times(answer)[0] > 33.5
    assert "too many ways" in folder.run("timing", ".").stderr
