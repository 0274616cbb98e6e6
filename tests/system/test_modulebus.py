"""The simulated module bus: its data, and its reaction to each fault."""
import pytest
from daemons import Refused, wait_for
from offline import Folder
from plants import links, texts, wait_message
from safety import BUS, reading, resource, tell, wait_reading, write_project

SLOTS = ["F 2DI", "F 2DI", "F 2DO", "F 2DO", "S 2DI", "S 2DI", "S 2DO", "S 2DO", "F PS"]
TERMINALS = [f"{slot}.{'O' if 'DO' in SLOTS[slot] else 'I'}{number}" for slot in range(8) for number in range(2)]
OUTPUTS = "lit AT %Q* : {} := TRUE;"


def slots(*numbers):
    return {name for name in TERMINALS if int(name[0]) in numbers}


def invalid(daemon):
    """The terminals that are out of service. All others must be TRUE."""
    values = daemon.api("get", names=[f"{BUS}{name}.Data" for name in TERMINALS])["values"]
    assert all((value["value"] == "TRUE") == value["valid"] for value in values)
    return {name for name, value in zip(TERMINALS, values) if not value["valid"]}


def launch(daemon, folder, **settings):
    mapping = [f"{'f' if name in slots(2, 3) else 's'}.lit -> {BUS}{name}.Data" for name in slots(2, 3, 6, 7)]
    daemon.launch(write_project(folder, mapping, fs=(OUTPUTS.format("SAFEBOOL"), ""), st=(OUTPUTS.format("BOOL"), ""),
                                sections={"modulebus": {"driver": "simulated", "slots": SLOTS, **settings}}))
    for name in slots(0, 1, 4, 5):
        daemon.set(f"{BUS}{name}.Data", "TRUE")


def wait_invalid(daemon, terminals):
    wait_for(lambda: invalid(daemon) == terminals, f"just {sorted(terminals)} to be invalid")


MODULE_FAULTS = ["temperature", "voltage", "removed", "defect"]
# The faults, the terminals that they take out of service, whether a repair is enough, and a part of the message.
REACTIONS = [
    (["0.I1 input", "0.I1 test-pulse"], {"0.I1"}, True, "input error on 'F 2DI'"),
    ([f"0 {fault}" for fault in MODULE_FAULTS], slots(0), True, "module error on 'F 2DI'"),
    (["1 unlocated"], slots(0, 1, 2, 3), False, "all FS input modules are stopped"),
    (["2.O0 short-circuit", "3.O1 overload", "8 voltage"], slots(2, 3), False, "all FS outputs are in the safe"),
    ([f"2 {fault}" for fault in MODULE_FAULTS], slots(2, 3), False, "module error on 'F 2DO'"),
    (["bus major-fs"], slots(0, 1, 2, 3), False, "major FS error: modulebus"),
    (["4.I0 input"], {"4.I0"}, True, "input error on 'S 2DI'"),
    ([f"5 {fault}" for fault in MODULE_FAULTS], slots(5), True, "module error on 'S 2DI'"),
    (["6.O1 overload", "6.O1 short-circuit"], {"6.O1"}, True, "output error on 'S 2DO'"),
    ([f"7 {fault}" for fault in MODULE_FAULTS], slots(7), True, "module error on 'S 2DO'"),
    (["bus minor-st"], slots(4, 5, 6, 7), False, "minor ST error"),
]


@pytest.mark.parametrize("faults, lost, heals, message", REACTIONS, ids=[row[0][0] for row in REACTIONS])
def test_reaction_to_each_fault(daemon, tmp_path, faults, lost, heals, message):
    launch(daemon, tmp_path)
    for fault in faults:
        wait_invalid(daemon, set())
        assert texts(daemon) == [] and daemon.status()["leds"]["MBUS"] == "green"
        tell(daemon, "modulebus", f"inject {fault}")
        wait_message(daemon, message)
        assert invalid(daemon) == lost and "red" in daemon.status()["leds"]["MBUS"]
        assert (resource(daemon)["state"] == "stop") == ("major" in fault)
        tell(daemon, "modulebus", f"repair {fault.split()[0]}")
        assert invalid(daemon) == (set() if heals else lost)
        if not heals:
            daemon.api("reset", mode="warm")
    wait_invalid(daemon, set())


@pytest.mark.parametrize("fault, lost, message", [
    ("0 removed", slots(0, 1, 2, 3), "major FS error: modulebus: slot 0, 'F 2DI', cannot be started: it is missing"),
    ("6 defect", slots(4, 5, 6, 7), "minor ST error"),
    ("2.O0 short-circuit", slots(2, 3), "safe condition"),
])
def test_a_fault_that_is_there_at_a_reset(daemon, tmp_path, fault, lost, message):
    launch(daemon, tmp_path)
    tell(daemon, "modulebus", f"inject {fault}")
    daemon.api("reset", mode="cold")
    wait_message(daemon, message)
    wait_invalid(daemon, lost)
    tell(daemon, "modulebus", "repair all")
    assert invalid(daemon) == lost
    daemon.api("reset", mode="warm")
    wait_invalid(daemon, set())


@pytest.mark.parametrize("actual, lost, message", [
    (SLOTS[4:8] + SLOTS[:4] + SLOTS[8:], set(), None),
    (["F 4DI"] + SLOTS[1:], slots(0, 1, 2, 3), "slot 0 should have 'F 2DI', but 'F 4DI'"),
    (SLOTS + ["S AI"], slots(4, 5, 6, 7), "'S AI' in slot 9 is not in the project"),
])
def test_set_and_actual_hardware_are_compared(daemon, tmp_path, actual, lost, message):
    launch(daemon, tmp_path, actual=actual)
    wait_invalid(daemon, lost)
    assert [message in text for text in texts(daemon)] == ([True] if message else [])


def test_analogue_values_counters_and_temperatures(daemon, tmp_path):
    mapping = [f"{BUS}0.I1.Data -> s.i", f"s.o -> {BUS}1.O0.Data", f"{BUS}2.I1.Data -> s.count",
               f"s.clear -> {BUS}2.O1.Reset"]
    st = ("i AT %I* : INT; o AT %Q* : INT; count AT %I* : UDINT; clear AT %Q* : BOOL;", "o := 2 * i;")
    daemon.launch(write_project(tmp_path, mapping, st=st, slots=["PSSu E S 2AI U", "S AO", "S 2CNT", "S TEMP"]))
    daemon.set(BUS + "0.I1.Data", -300)
    wait_for(lambda: links(daemon, "modulebus")["1: S AO"]["detail"] == "RUN: -600")
    daemon.set(BUS + "2.I0.Data", 5)
    daemon.set(BUS + "2.I1.Data", 4000000000)
    daemon.wait_value("s.count", 4000000000)
    daemon.set("s.clear", "TRUE")
    daemon.wait_value("s.count", 0)
    assert reading(daemon, BUS + "2.I0.Data") == "5"
    for temperature, state, messages in ((701, "3", ["very high temperature"]), (640, "1", ["high temperature"]),
                                         (539, "0", []), (-50, "0", [])):
        daemon.set(BUS + "3.I0.Data", temperature)
        assert (reading(daemon, BUS + "3.I0.State"), texts(daemon)) == (state, messages)
    assert "follows the temperature" in daemon.ctl("set", BUS + "3.I0.State", "1", code=1)
    daemon.ctl("section", "modulebus", "inject", "3.I0", "input")
    wait_reading(daemon, BUS + "3.I0.State", "255")


def test_wrong_commands_are_explained(daemon, tmp_path):
    launch(daemon, tmp_path)
    for words, message in (("inject 9 defect", "a slot from 0 to 8"), ("inject -1 defect", "is no place"),
                           ("inject 0.I2 input", "has no terminal"), ("repair 0.O0", "has no terminal"),
                           ("inject 4.I0 test-pulse", "it can have: input$"), ("inject 2 unlocated", "cannot have"),
                           ("inject 0.", "usage: inject PLACE FAULT"), ("repair 0.", "has no terminal")):
        with pytest.raises(Refused, match=message):
            tell(daemon, "modulebus", words)
    assert texts(daemon) == []


@pytest.mark.parametrize("settings, message", [
    ({"slots": ["4DI"]}, "must start with F"),
    ({"slots": ["F 4DX"]}, "the kinds are DI, DO"),
    ({"slots": ["S 64DI"]}, "from 1 to 32 terminals"),
    ({"slots": ["S DI"] * 257}, "at most 256"),
    ({"wiring": {"1": {}}}, "there is no slot '1'"),
    ({"driver": "gpio"}, "slot 0 needs its hardware"),
    ({"driver": "iio"}, "needs the driver 'gpio'"),
    ({"driver": "gpio", "wiring": {"0": {"lines": [1]}}}, "needs 2 lines"),
    ({"driver": "gpio", "wiring": {"0": {"lines": [1, 1]}}}, "line 1 is already used"),
])
def test_wrong_settings_are_explained(tmp_path, settings, message):
    path = write_project(tmp_path, sections={"modulebus": {"driver": "simulated", "slots": ["S 2DI"], **settings}})
    errors = Folder(tmp_path).errors("check", path)
    assert len(errors) == 1 and message in errors[0] and "project.yaml:" in errors[0]
