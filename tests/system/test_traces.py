"""Traces, which record variables in every cycle."""
import pytest

from daemons import Refused, wait_for
from projects import task, write_project

SOURCE = """PROGRAM Saw
  VAR n : DINT; tooth : SINT; half : REAL; pulse, armed : BOOL; time_taken : TIME; divisor : DINT := 1; q : DINT;
      label : STRING; END_VAR
  n := n + 1;
  tooth := DINT_TO_SINT(n MOD 50 - 25);
  half := DINT_TO_REAL(n) / 2.0;
  time_taken := T#1ms * n;
  pulse := armed;
  armed := FALSE;
  q := n / divisor;
END_PROGRAM
PROGRAM Other VAR m : DINT; END_VAR m := m + 1; END_PROGRAM
"""


@pytest.fixture
def saw(daemon, tmp_path):
    return daemon.launch(write_project(tmp_path, SOURCE, {"main": task(saw="Saw"), "slow": task(other="Other")}))


def ended(daemon, trace):
    return wait_for(lambda: "values" in (read := daemon.api("trace", id=trace["id"])) and read, "the trace to end")


@pytest.mark.threads
def test_a_pulse_of_one_cycle_triggers_and_no_cycle_is_missing(saw):
    trace = saw.api("trace_start", names=["saw.n", "SAW.PULSE", "saw.half", "saw.time_taken"], trigger="saw.pulse",
                    cycles=40, before=10)
    saw.wait_cycles(90)
    assert saw.api("trace", id=trace["id"])["state"] == "armed"
    saw.set("saw.armed", "TRUE")
    read = ended(saw, trace)
    counts, pulses, halves, times = read["values"]
    assert (read["state"], read["trigger_row"], read["names"][1]) == ("complete", 10, "saw.pulse")
    assert counts == list(range(counts[0], counts[0] + 40))
    assert pulses == [0] * 10 + [1] + [0] * 29
    assert halves == [n / 2 for n in counts] and times == [n / 1000 for n in counts]
    assert read["times_ns"][10] == 0 and read["times_ns"] == sorted(read["times_ns"])


@pytest.mark.parametrize("edge, level, value", [("rising", "-3", -3), ("falling", "0", -25)])
def test_a_level_is_crossed(saw, edge, level, value):
    trace = saw.api("trace_start", names=["saw.tooth"], trigger="saw.tooth", edge=edge, level=level, cycles=8)
    read = ended(saw, trace)
    assert read["values"][0][read["trigger_row"]] == value


def test_without_a_trigger_it_starts_at_once(saw):
    read = ended(saw, saw.api("trace_start", names=["other.m"], cycles=5))
    assert (read["task"], read["trigger_row"], len(read["values"][0])) == ("slow", 0, 5)


def test_a_fault_keeps_the_cycles_before_it(saw):
    trace = saw.api("trace_start", names=["saw.n"], trigger="saw.pulse", edge="change", cycles=5)
    saw.wait_cycles(6)
    saw.set("saw.divisor", 0)
    read = ended(saw, trace)
    faulting = saw.number("saw.n")
    assert (read["state"], read["trigger_row"]) == ("fault", None)
    assert read["values"] == [list(range(faulting - 5, faulting))]


@pytest.mark.threads
@pytest.mark.parametrize("online", [["--online"], []])
def test_a_download_ends_a_trace(saw, tmp_path, online):
    trace = saw.api("trace_start", names=["saw.n"], trigger="saw.pulse")
    saw.wait_cycles()
    (tmp_path / "plant.st").write_text(SOURCE + "(* changed *)")
    saw.ctl("download", tmp_path / "plant.yaml", *online)
    read = ended(saw, trace)
    assert read["state"] == "project changed" and read["values"][0]
    saw.api("trace_stop", id=trace["id"])


def test_only_a_trace_that_has_ended_makes_room(saw):
    waiting = {"names": ["saw.n"], "trigger": "saw.pulse"}
    ids = [saw.api("trace_start", **waiting)["id"] for _ in range(8)]
    with pytest.raises(Refused, match="8 traces are recording"):
        saw.api("trace_start", **waiting)
    saw.api("trace_stop", id=ids[3])
    assert saw.api("trace", id=ids[3])["state"] == "stopped"
    saw.api("trace_start", **waiting)
    assert {each["id"] for each in saw.api("traces")["traces"]} == {*ids, 9} - {ids[3]}


def test_bad_orders_name_their_cause(saw):
    for order, cause in [
        ({"names": ["saw.n", "other.m"]}, "another task"), ({"names": ["saw.label"]}, "cannot be traced"),
        ({"names": ["saw.m"]}, "'m'"), ({"names": ["saw.n"] * 9}, "at most 8"), ({"cycles": 10001}, "1 to 10000"),
        ({"cycles": 0}, "1 to 10000"), ({"trigger": "saw.n", "cycles": 5, "before": 5}, "less than"),
        ({"edge": "rising"}, "need a 'trigger'"), ({"trigger": "saw.tooth", "level": "high"}, "saw.tooth"),
        ({"trigger": "saw.pulse", "level": "FALSE"}, "needs no level"),
    ]:
        with pytest.raises(Refused, match=cause):
            saw.api("trace_start", **{"names": ["saw.n"], **order})
    assert saw.api("traces") == {"traces": []}
