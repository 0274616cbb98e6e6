"""The web page in a browser."""
import csv
import signal

import pytest
from selenium.webdriver.common.keys import Keys

import safety
from browser import Browser
from daemons import ROOT, wait_for
from plcopen import Body, pou, project
from projects import ECHO, task, write_echo, write_project
from remote import PASSWORD, Remote

pytestmark = pytest.mark.xdist_group("browser")

MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"


@pytest.fixture(scope="module")
def chromium(tmp_path_factory):
    made = Browser(tmp_path_factory.mktemp("downloads"))
    yield made
    made.driver.quit()


@pytest.fixture
def page(chromium, daemon):
    yield chromium
    chromium.driver.execute_script("localStorage.clear(); sessionStorage.clear()")
    chromium.driver.get("about:blank")
    assert not chromium.errors()


@pytest.fixture
def visit(page, daemon, port):
    def launch(*arguments, role="engineer", extra=""):
        Remote(daemon, port).launch(*arguments)
        link = daemon.api("link", role=role)["url"]
        page.driver.get(link + extra)
        page.find("header", role)
        return link
    return launch


def value(name):
    return f'[data-watch="st:{name}"]'


def test_sign_in_watch_a_value_set_it_and_force_it(page, daemon, port, tmp_path):
    remote = Remote(daemon, port).launch(write_echo(tmp_path, cycle="20ms"))
    daemon.api("user_add", name="anna", role="engineer", password=PASSWORD + " ü€")
    page.driver.get(remote.url)
    page.fill(name="anna", password="not the password\n")
    page.find(".problem", "wrong")
    page.fill(password=PASSWORD + " ü€\n")
    page.view("Variables")
    first = int(wait_for(lambda: page.find(value("echo.cycles")).text))
    wait_for(lambda: int(page.find(value("echo.cycles")).text) > first, "the value to change")
    page.find(value("echo.setpoint"), "invalid")

    page.find(value("echo.cycles")).send_keys(Keys.DOWN, Keys.DOWN, Keys.ENTER)
    page.find("dialog", "echo.note")
    page.press("many\n")
    page.find("dialog .problem", "echo.note")
    page.fill(value="17\n")
    page.find(value("echo.note"), "17")

    page.click(value("echo.setpoint"))
    page.fill(value="21")
    page.choose("Force")
    page.find(value("echo.doubled"), "42")
    page.find(value("echo.setpoint"), "forced")
    page.find("header", "1 forced")
    assert any(entry["text"].startswith("anna") and "force" in entry["text"] for entry in daemon.log())
    page.click(value("echo.setpoint"))
    page.choose("Release")
    assert not daemon.status()["forces"]

    page.find("[type=search]").send_keys("MEM")
    page.gone(value("echo.cycles"))
    page.find(value("echo.memo"), "7")
    page.click("header button", "Sign out")
    page.find(".sign-in")


def test_acknowledge_an_alarm_whose_text_stays_text(page, visit, daemon, tmp_path):
    source = f"PROGRAM P VAR hot : BOOL; s : STRING := '{MARKUP}'; END_VAR (* {MARKUP} *) END_PROGRAM"
    visit(write_project(tmp_path, source, {"main": task("20ms", p="P")},
                        alarms={"Hot": {"when": "p.hot", "text": MARKUP, "ack": True}},
                        messages=[{"when": "p.hot", "text": MARKUP, "remedies": ["Cool it " + MARKUP]}]),
          role="operator")
    daemon.set("p.hot", "TRUE")
    page.click("header a", "1 unacknowledged")
    page.find("tr.unacknowledged", MARKUP)
    page.click("tr button", "Acknowledge")
    page.gone("tr.unacknowledged")
    page.find("tr", "acknowledged")
    assert [alarm["unacknowledged"] for alarm in daemon.api("alarms")["alarms"]] == [False]
    for view, selector in ("Diagnostics", ".message li"), ("Source", ".comment"), ("Variables", value("p.s")):
        page.view(view)
        page.find(selector, MARKUP)
        assert not page.has("main img, main b")


def test_a_fault_shows_at_its_line_and_the_resource_starts_again(page, visit, daemon, tmp_path):
    visit(write_echo(tmp_path, cycle="20ms"))
    daemon.set("echo.divisor", 0)
    page.click(".fault a", "plant.st")
    row = page.find("tr.faulted", "division by zero")
    assert "/ divisor;" in row.text and "/ divisor;" in ECHO.splitlines()[int(row.get_attribute("data-line")) - 1]
    page.find(f"tr.faulted {value('echo.divisor')}", "0")
    page.view("Overview")
    page.click("main button", "Restart")
    page.choose("Restart warm")
    daemon.wait_state("run")
    page.click("main button", "Stop")
    page.find("dialog", "Stop the ST resource?")
    page.press(Keys.ENTER)
    page.gone("dialog")
    assert daemon.status()["state"] == "run"
    page.click("main button", "Stop")
    page.choose("Stop")
    page.find("header", "STOP")
    page.click("main button", "Start")
    page.choose("Start")
    assert daemon.status()["state"] == "run"


def test_the_source_shows_the_chosen_instance_and_no_value_for_a_local(page, visit, tmp_path):
    source = """VAR_GLOBAL shared : INT := 5; END_VAR
    NAMESPACE Plant FUNCTION_BLOCK Pump VAR_INPUT speed : INT; END_VAR
      METHOD Twice : INT VAR_INPUT speed : INT; END_VAR
        Twice := speed * 2;
      END_METHOD
      speed := speed + shared - shared; (* nested (* speed *) END_FUNCTION_BLOCK *)
    END_FUNCTION_BLOCK END_NAMESPACE
    PROGRAM P VAR a, b : Plant.Pump; END_VAR a(speed := 11); b(speed := 22); END_PROGRAM"""
    visit(write_project(tmp_path, source, {"main": task("20ms", p="P")}))
    page.view("Source")
    page.find(f'[data-line="6"] {value("p.a.speed")}', "11")
    page.find(f'[data-line="6"] {value("shared")}', "5")
    assert not page.has('[data-line="4"] .chip')
    page.click("option", "p.b")
    page.find(f'[data-line="6"] {value("p.b.speed")}', "22")


def test_a_trend_from_the_link_and_a_triggered_trace(page, visit, daemon, tmp_path):
    visit(write_echo(tmp_path, cycle="5ms"), extra="&trend=echo.cycles")
    page.wait("return /H.*V/.test(document.querySelector('.plot .line')?.getAttribute('d'))")
    page.fill(variable="echo.note\n")
    page.find(".chips", "echo.note")
    page.view("Traces")
    page.fill(trigger="echo.note", cycles="20", before="1\n")
    page.find("tr", "armed")
    daemon.wait_cycles()
    daemon.set("echo.note", 3)
    page.find("h2", "20 cycles of main")
    page.find(".plot").send_keys(Keys.LEFT)
    page.wait("return document.querySelector('.plot').textContent.includes('cycle -1')")
    page.click("button", "Save as CSV")
    saved = page.downloads / "trace-1.csv"
    head, *rows = csv.reader(wait_for(lambda: saved.exists() and saved.read_text()).splitlines())
    assert head == ["time_s", "echo.cycles", "echo.note"] and [row[2] for row in rows] == ["0"] + ["3"] * 19


def test_a_switch_of_the_module_bus_reaches_an_output(page, visit, daemon, tmp_path):
    visit(safety.write_project(tmp_path, [f"{safety.BUS}0.I1.Data -> s.i", f"s.o -> {safety.BUS}1.O0.Data"],
                               st=("i AT %I* : BOOL; o AT %Q* : BOOL;", "o := i;"), slots=["S 2DI", "S 2DO"]))
    page.view("Module bus")
    page.click(f'[aria-label="{safety.BUS}0.I1.Data"]')
    page.find(".module .led.green")
    assert daemon.get("s.o") == "TRUE"
    page.click(".module + .module button", "Faults")
    page.click("option", "1.O0 overload")
    page.choose("Inject")
    page.find(".module", "output error")
    assert not page.has(".module .led.green")
    page.view("Connections")
    assert "faulty" in page.find("tr", "1: S 2DO").text


def test_download_to_an_empty_device_and_then_online(page, visit, daemon, tmp_path):
    visit()
    page.view("Project")
    for name, source, way in ("a", ECHO, "Stop"), ("b", ECHO.replace("spin :", "added, spin :"), "Online"):
        daemon.ctl("build", write_echo(tmp_path, cycle="50ms", source=source), "-o", tmp_path / f"{name}.p4k")
        before = daemon.status()["project"]
        page.find("[name=image]").send_keys(str(tmp_path / f"{name}.p4k"))
        page.click("option", way)
        page.click("main button", "Download")
        page.find("dialog", "echo.added" if way == "Online" else "Download plant?")
        assert daemon.status()["project"] == before
        page.choose("Download")
        page.find("main", daemon.status()["project"]["checksum"])
    assert daemon.get("echo.added") == "FALSE"


def test_download_asks_before_it_loses_a_retained_value(page, visit, daemon, tmp_path):
    visit(write_echo(tmp_path, cycle="50ms"))
    daemon.set("memo", 70000)
    narrow = write_echo(tmp_path, cycle="50ms", source=ECHO.replace("memo : DINT", "memo : INT"))
    daemon.ctl("build", narrow, "-o", tmp_path / "narrow.p4k")
    page.view("Project")
    page.find("[name=image]").send_keys(str(tmp_path / "narrow.p4k"))
    page.click("main button", "Download")
    page.find("dialog", "echo.memo: 70000 does not fit INT")
    assert daemon.get("memo") == "70000"
    page.choose("Download and lose these values")
    page.find(".toast", "kept as retain-1-")
    assert daemon.get("memo") == "7"


def test_a_viewer_has_no_controls_sees_stale_data_as_such_and_cannot_reuse_the_link(page, visit, daemon, tmp_path):
    link = visit(write_echo(tmp_path, cycle="20ms"), role="viewer")
    page.find("main", "ST resource")
    assert not page.has("main button") and "link" not in page.driver.current_url
    daemon.process.send_signal(signal.SIGSTOP)
    try:
        page.find(".stale .stale-banner", "Stale")
    finally:
        daemon.process.send_signal(signal.SIGCONT)
    page.gone(".stale")
    page.driver.execute_script("sessionStorage.clear()")
    page.driver.get(link)
    page.find(".sign-in", "has already been used")


def test_a_rung_lights_up_when_its_contact_is_forced(page, daemon, visit):
    visit(ROOT / "configs/ladder")
    page.view("Diagrams")
    page.find('[data-variable="start"][role=button]')
    assert not page.has('.on[data-variable="mains"]')
    page.click('[data-variable="start"]')
    page.find("dialog [name=value]").send_keys("T")
    page.choose("Force")
    page.find('.on[data-variable="mains"]')
    page.find('[data-variable="start"] .remark', "forced")
    page.find(".diagram .value", "T#")
    widths = page.wait("""return ['.wire.on', '.wire[data-on]:not(.on)']
        .map(each => parseFloat(getComputedStyle(document.querySelector(each)).strokeWidth))""")
    assert widths[0] >= 3 * widths[1], "the state must not be shown by colour alone"


def test_a_diagram_marks_its_faulting_element_and_keeps_text_as_text(page, daemon, visit, tmp_path):
    body = Body("FBD", has_positions=False)
    body.write("same", body.block("EQ", {"IN1": f"'{MARKUP}'", "IN2": "''"}))
    body.write("ratio", body.block("DIV", {"IN1": "1.0", "IN2": "divisor"}))
    (tmp_path / "plc.xml").write_text(project(pou("Main", "same : BOOL; ratio : REAL; divisor : REAL := 4.0", body)))
    visit("--dialect", "iec", tmp_path / "plc.xml")
    page.view("Diagrams")
    page.find(".diagram text", MARKUP)
    page.find(".diagram .value", "0.25")
    daemon.set("main.divisor", "0.0")
    page.find(".diagram .faulted", "DIV")
    page.find(".card-head", "division by zero")
    assert not page.has(".diagram img")
