"""The drawings of diagrams: `draw`, their layout, and the state that the device serves for them."""
import itertools
import random
import re
from xml.etree import ElementTree

import pytest

from daemons import ROOT, Refused, wait_for
from offline import Folder
from plcopen import Body, pou, project, trace, variables

SVG = "{http://www.w3.org/2000/svg}"


def draw(folder, path, name="Main"):
    folder.run("draw", path, name, "-o", "out.svg")
    return ElementTree.parse(folder.path / "out.svg").getroot()


def texts(root):
    return [each.text for each in root.iter(SVG + "text") if each.text]


def boxes(root):
    """Of the elements, without the margin of their outlines."""
    found = [[int(each.get(key)) for key in ("x", "y", "width", "height")]
             for each in root.iter(SVG + "rect") if each.get("class") == "outline"]
    return [(x + 3, y + 3, x + width - 3, y + height - 3) for x, y, width, height in found]


def overlap(one, other):
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]


def segments(root):
    for wire in root.iter(SVG + "path"):
        if wire.get("class") == "wire":
            points = [tuple(map(int, each.split())) for each in re.split("[ML]", wire.get("d"))[1:]]
            yield from ((min(a[0], b[0]), min(a[1], b[1]), max(a[0], b[0]), max(a[1], b[1]))
                        for a, b in zip(points, points[1:]))


def test_draw_writes_the_rungs_of_the_example(tmp_path):
    assert {"start", "run_up", "TON", "delta"} <= set(texts(draw(Folder(tmp_path), ROOT / "configs/ladder", "starter")))


def test_an_unknown_diagram_is_refused_with_the_known_ones(tmp_path):
    [error] = Folder(tmp_path).errors("draw", ROOT / "configs/chart", "Mixre")
    assert "did you mean 'Mixer'" in error and not list(tmp_path.glob("*.svg"))


def test_text_stays_text(tmp_path):
    body, folder = Body("FBD", has_positions=False), Folder(tmp_path)
    literal = "'</text><script>\"&amp;ü'"
    body.write("less", body.block("LT", {"IN1": literal, "IN2": "'b'"}))
    root = draw(folder, folder.write("plc.xml", project(pou("Main", "less : BOOL", body))))
    assert literal in texts(root) and not list(root.iter(SVG + "script"))


def random_rung(body, chance, sources, depth):
    """Returns the ends of a group in series or in parallel."""
    kind = chance.choice(["contact", "block", "series", "parallel", "parallel"] if depth else ["contact"])
    if kind == "contact":
        return [body.contact(chance.choice(["a", "a_much_longer_name"]), *sources)]
    if kind == "block":
        return [(body.block("TON", {"IN": sources, "PT": "T#1s"}, ("Q", "ET"), instance="timer"), "Q")]
    if kind == "series":
        return random_rung(body, chance, random_rung(body, chance, sources, depth - 1), depth - 1)
    return [end for _ in range(chance.randint(2, 3)) for end in random_rung(body, chance, sources, depth - 1)]


@pytest.mark.parametrize("seed", range(4))
def test_rungs_without_coordinates_overlap_nothing(tmp_path, seed):
    chance, body, folder = random.Random(seed), Body(has_positions=False), Folder(tmp_path)
    for _ in range(10):
        body.coil("q", *random_rung(body, chance, [body.rail], 3))
    root = draw(folder, folder.write("plc.xml", project(pou("Main", "a, a_much_longer_name, q : BOOL; timer : TON",
                                                            body))))
    assert len(boxes(root)) == len(body.elements) - 1
    assert not [pair for pair in itertools.combinations(boxes(root), 2) if overlap(*pair)]
    assert not [pair for pair in itertools.product(boxes(root), set(segments(root))) if overlap(*pair)]


CHART = """\
PROGRAM Main VAR go, lamp : BOOL; END_VAR
  INITIAL_STEP Idle: END_STEP
  TRANSITION FROM Idle TO (Left, Right) := go; END_TRANSITION
  STEP Left: lamp(N); END_STEP
  STEP Right: END_STEP
  TRANSITION FROM Right TO Later := TRUE; END_TRANSITION
  STEP Later: END_STEP
  TRANSITION FROM (Left, Later) TO Idle := NOT go; END_TRANSITION
END_PROGRAM
"""


def test_a_chart_in_text_is_laid_out(tmp_path):
    folder = Folder(tmp_path)
    root = draw(folder, folder.write("main.st", CHART))
    assert sorted(texts(root)) == sorted("Idle Idle Left Right Later N lamp go TRUE".split() + ["NOT go"])
    assert not [pair for pair in itertools.combinations(boxes(root), 2) if overlap(*pair)]
    assert not [pair for pair in itertools.product(boxes(root), segments(root)) if overlap(*pair)]


def lit(daemon, name, instance):
    """The names of the elements that are on, and the values at the pins."""
    root = ElementTree.fromstring(daemon.api("diagrams", name=name)["svg"])
    wait_for(lambda: daemon.api("diagram_state", name=name, instance=instance)["recorded"])
    values = daemon.api("diagram_state", name=name, instance=instance)["values"]
    return ({text.text for each in root.iter(SVG + "g") if each.get("data-on") and values[int(each.get("data-on"))]
             for text in each.findall(SVG + "text") if text.get("class").split()[0] in ("name", "title")},
            [values[int(each.get("data-value"))] for each in root.iter(SVG + "text") if each.get("data-value")])


def test_the_power_flow_is_what_each_instance_has_recorded(daemon, tmp_path):
    rung, main = Body(has_positions=False), Body("FBD")
    # The coil clears the contact's variable, so no reading of variables afterwards could show this flow.
    rung.coil("seen", rung.coil("pulse", rung.contact("pulse", rung.contact("armed")), storage="reset"))
    for name, armed in ("first", "TRUE"), ("second", "FALSE"):
        main.block("Latch", {"pulse": "TRUE", "armed": armed}, (), instance=name)
    (tmp_path / "plc.xml").write_text(project(
        pou("Main", "first, second : Latch", main),
        pou("Latch", "seen : BOOL", rung, "functionBlock", variables("pulse, armed : BOOL", "inputVars"))))
    daemon.launch(tmp_path / "plc.xml")
    daemon.wait_value("main.first.seen", "TRUE")
    assert daemon.get("main.first.pulse") == "FALSE"
    assert lit(daemon, "Latch", "main.first")[0] == {"armed", "pulse", "seen"}
    assert lit(daemon, "Latch", "main.second")[0] == set()
    assert {"name": "Latch", "language": "LD", "type": "Latch"} in daemon.api("diagrams")["diagrams"]
    with pytest.raises(Refused, match="main is no instance of Latch"):
        daemon.api("diagram_state", name="Latch", instance="main")
    assert daemon.api("diagram_state", name="Latch", instance="main.first", skip=1, limit=1)["values"] == [True]


def dividing_rung():
    body = Body(has_positions=False)
    body.coil("lamp", body.contact("on", body.rail))
    body.write("ratio", body.block("DIV", {"IN1": "12", "IN2": "divisor"}))
    return project(pou("Main", "on : BOOL := TRUE; lamp : BOOL; ratio : INT; divisor : INT := 4", body))


@pytest.mark.parametrize("is_watched", [False, True])
def test_a_fault_shows_power_flow_only_if_it_was_recorded(daemon, tmp_path, is_watched):
    daemon.launch("--dialect", "iec", tmp_path / Folder(tmp_path).write("plc.xml", dividing_rung()))
    daemon.wait_value("main.ratio", "3")
    if is_watched:
        assert lit(daemon, "Main", "main")[0] == {"on", "lamp"}
    daemon.set("main.divisor", "0")
    wait_for(lambda: any(task.get("fault") for task in daemon.status()["resources"]["st"]["tasks"].values()))
    for _ in range(2):
        state = daemon.api("diagram_state", name="Main", instance="main")
        assert state["recorded"] == is_watched and state["faulted"] is not None
        assert set(state["values"]) == ({True, "0", "3"} if is_watched else {None, "3"})


@pytest.mark.parametrize("engine", ["interpreter", "native"])
def test_a_watch_lapses_a_minute_after_the_last_request(tmp_path, engine):
    folder, watch = Folder(tmp_path), "$watch$Main"
    found = trace(folder, folder.write("plc.xml", dividing_rung()), watch, 9, [f"1:{watch}=1", f"3:{watch}=3"],
                  ["--cycle", "25s"], engine)
    assert list(found) == ["0 2 2 2 2 2 0 0 0"]


def test_active_steps_and_their_times_are_shown(daemon, tmp_path):
    daemon.launch(tmp_path / Folder(tmp_path).write("main.st", CHART))
    wait_for(lambda: lit(daemon, "Main", "Main")[0] == {"Idle"})
    daemon.set("go", "TRUE")
    wait_for(lambda: lit(daemon, "Main", "Main")[0] == {"Left", "Later", "N", "lamp"})
    assert [time[:2] for time in lit(daemon, "Main", "Main")[1]] == ["T#"] * 4
