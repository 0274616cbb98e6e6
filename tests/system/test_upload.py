"""`upload` and `diff`."""
import hashlib
import json
import re
import shutil
import subprocess

import pytest

from daemons import ROOT
from limits import limit
from offline import Folder
from remote import Remote

MAIN = """TYPE Mode : (Off, On); END_TYPE
VAR_GLOBAL CONSTANT limit : INT := 10; END_VAR
FUNCTION Twice : INT VAR_INPUT x : INT; END_VAR Twice := x * 2; END_FUNCTION
FUNCTION_BLOCK Valve VAR_OUTPUT open : BOOL; END_VAR
  METHOD Toggle open := NOT open; END_METHOD
END_FUNCTION_BLOCK
PROGRAM Main
  VAR i AT %I* : INT; o AT %Q* : INT; v : Valve; m : Mode; END_VAR
  v.Toggle(); o := MIN(Twice(i), limit); // Füllstand
END_PROGRAM
PROGRAM Guard VAR a, b : SAFEBOOL; END_VAR b := a; END_PROGRAM
"""
PROJECT = """# The plant
format: 1
project: plant
sources: [SOURCES]
devices:
  plc1:
    resources:
      fs: {tasks: {safe: {cycle: 80ms, programs: {g: Guard}}}}
      st: {tasks: {main: {cycle: 10ms, watchdog: 60s, programs: {p: Main}}}}
    sections:
      modbus:
        server: {listen: 127.0.0.1:PORT, 4xWrite: {start: 100, length: 4}, 4xRead: {start: 0, length: 4}}
mapping:
  - plc1.Modbus.Server.4xWrite.4x00100 -> p.i
  - p.o -> plc1.Modbus.Server.4xRead.4x00000
"""
SECOND = "  plc2: {resources: {st: {tasks: {main: {programs: {q: Idle}}}}}}\n  plc3: {location: hall}\nmapping:"


@pytest.fixture
def folder(tmp_path, port):
    folder = Folder(tmp_path)
    folder.project_text = lambda sources="main.st": PROJECT.replace("SOURCES", sources).replace("PORT", str(port))
    folder.write("a/main.st", MAIN)
    folder.write("a/project.yaml", folder.project_text())
    return folder


def tree(path):
    return {str(file.relative_to(path)): file.read_bytes() for file in path.rglob("*") if file.is_file()}


def round_trip(daemon, folder, *arguments, device=()):
    """Downloads, removes the folders a and b, uploads, and builds what has come."""
    daemon.ctl("download", *arguments)
    for name in "a", "b", "up":
        shutil.rmtree(folder.path / name, ignore_errors=True)
    answer = json.loads(daemon.ctl("--json", "upload", folder.path / "up"))
    built = json.loads(folder.run("--json", "build", "up", "--engine", "interpreter", *device).stdout)
    assert answer["same_checksum"] and built["checksum"] == daemon.status()["project"]["checksum"]
    assert "equal" in daemon.ctl("diff", folder.path / "up")
    return tree(folder.path / "up")


def test_files_come_back_as_saved_and_secrets_do_not(daemon, folder, port):
    folder.write("a/main.st", MAIN.replace("\n", "\r\n").encode("utf-16"))
    folder.write("a/lib/ä b.st", "(* ü *) FUNCTION F : INT F := 1; END_FUNCTION".encode("cp1252"))
    folder.write("a/io/list.csv", "variable;address\r\np.o;plc1.Modbus.Server.4xRead.4x00001\r\n")
    text = folder.project_text("'**/*.st'").replace("    sections:", f"""    alarms: {{High: {{value: p.o, high: 5}}}}
    events: {{webhooks: {{w: {{url: 'http://127.0.0.1:{port}/', token_file: token}}}}}}
    sections:""")
    folder.write("a/project.yaml", f"\ufeff{text}io_list: io/list.csv\n")
    saved = tree(folder.path / "a")
    folder.write("a/token", "very-secret")
    (daemon.launch().state / "token").write_text("very-secret")
    assert round_trip(daemon, folder, folder.path / "a") == saved


def test_a_new_comment_is_stored_without_a_restart(daemon, folder):
    daemon.launch().ctl("download", folder.path / "a")
    folder.write("a/project.yaml", folder.project_text() + "# checked\n")
    assert round_trip(daemon, folder, folder.path / "a")["project.yaml"].endswith(b"# checked\n")
    assert not (daemon.state / "previous.p4k").exists()


@pytest.mark.parametrize("sources, name", [
    ("../b/main.st", "b/main.st"), ("../a/../b/*.st", "b/main.st"), ("FOLDER/b/main.st", "absolute/FOLDER/b/main.st"),
    ("link/main.st", "link/main.st")])
def test_files_outside_the_project_stay_inside_the_folder(daemon, folder, sources, name):
    folder.write("b/main.st", MAIN)
    (folder.path / "a/link").symlink_to("../b")
    folder.write("a/project.yaml", folder.project_text(sources.replace("FOLDER", str(folder.path))))
    files = round_trip(daemon.launch(), folder, folder.path / "a")
    assert files[name.replace("/FOLDER", str(folder.path))] == MAIN.encode() and not (folder.path / "b").exists()


@pytest.mark.parametrize("arguments", [
    ["a/project.yaml", "b/z.st", "--overflow=wrap"], ["b/z.st", "b/y.st", "--dialect=codesys"], ["b/y.st"], ["b"],
    ["b/y.st", "--modbus=127.0.0.1:PORT"]])
def test_arguments_and_options_come_back(daemon, folder, port, arguments):
    folder.write("b/z.st", "FUNCTION Z : INT Z := 1; END_FUNCTION")
    folder.write("b/y.st", "PROGRAM Y VAR n AT %QW0 : INT; END_VAR n := 1; END_PROGRAM")
    words = [word.replace("PORT", str(port)) if word[0] == "-" else folder.path / word for word in arguments]
    round_trip(daemon.launch("--device", "plc1"), folder, *words)


def test_bare_sources_keep_the_name_of_their_device(daemon, folder):
    folder.write("b/y.st", "PROGRAM Y VAR n : INT; END_VAR n := 1; END_PROGRAM")
    round_trip(daemon.launch("--device", "press"), folder, folder.path / "b/y.st", device=["--device", "press"])


@pytest.mark.parametrize("device", ["plc2", "plc3"])
def test_any_device_gives_the_whole_project(daemon, folder, device):
    folder.write("a/main.st", MAIN + "PROGRAM Idle VAR n : INT; END_VAR n := 1; END_PROGRAM")
    folder.write("a/project.yaml", folder.project_text().replace("mapping:", SECOND))
    saved = tree(folder.path / "a")
    option = ["--device", device]
    assert round_trip(daemon.launch(*option), folder, folder.path / "a", device=option) == saved


def test_an_image_of_the_first_release_gives_its_sources(daemon, folder):
    old = ROOT / "tests/fixtures/image"
    daemon.launch(old / "format-1.p4k")
    assert "only the sources" in daemon.ctl("upload", folder.path / "up")
    assert tree(folder.path / "up") == {"plant.st": (old / "plant.st").read_bytes()}
    daemon.ctl("diff", old / "format-1.p4k")


def test_files_past_the_limit_are_left_out_with_a_warning(folder):
    blanks = " " * (limit("Files that an image carries for `upload`") // 32)
    for number in range(8):
        folder.write(f"a/{number}.st", blanks.encode("utf-32"))
    folder.write("a/project.yaml", folder.project_text("'*.st'"))
    assert "only the sources" in folder.run("build", "a", "--engine", "interpreter").stderr
    assert b"# The plant" not in (folder.path / "plc1.p4k").read_bytes()


def test_upload_overwrites_nothing_and_needs_a_project(daemon, folder):
    assert "no project" in daemon.launch().ctl("upload", folder.path / "up", code=1)
    assert "no project" in daemon.ctl("diff", folder.path / "a", code=1)
    daemon.ctl("download", folder.path / "a")
    assert "not empty" in daemon.ctl("upload", folder.path / "a", code=1)
    assert not (folder.path / "up").exists()


@pytest.mark.parametrize("name, code", [(b"../../../x.y", 0), (b"/../../../xy", 1), (b"main.st/x.yz", 1)])
def test_no_path_in_an_image_leaves_the_folder(daemon, folder, name, code):
    folder.run("build", "a", "--engine", "interpreter", "-o", "x.p4k")
    body = (folder.path / "x.p4k").read_bytes()[:-32].replace(b"project.yaml", name)
    folder.write("x.p4k", body + hashlib.sha256(body).digest())
    (folder.path / "1/2/3").mkdir(parents=True)
    daemon.launch(folder.path / "x.p4k").ctl("upload", folder.path / "1/2/3/up", code=code)
    written = tree(folder.path / "1")
    assert all(path.startswith("2/3/up/") for path in written) and bool(written) == (not code)


def test_sealed_bodies_need_an_administrator_but_diff_does_not(daemon, folder, port):
    remote = Remote(daemon, port).launch()
    roles = "viewer", "engineer", "administrator"
    viewer, engineer, administrator = (remote.token(role).split()[1] for role in roles)
    source = "SEAL FUNCTION_BLOCK B VAR_OUTPUT o : SAFEBOOL; END_VAR o := FALSE; END_FUNCTION_BLOCK\n" \
        "PROGRAM P VAR b : B; END_VAR b(); END_PROGRAM"
    path = folder.path / "b/x.st"
    folder.write(path, source.replace("SEAL", ""))
    daemon.ctl("download", path)
    assert "role engineer" in remote.ctl("upload", folder.path / "up", PSS4K_TOKEN=viewer, code=1)
    remote.ctl("upload", folder.path / "open", PSS4K_TOKEN=engineer)
    folder.write(path, source.replace("SEAL", "{sealed}"))
    checksum = re.search("checksum := '.*?'", folder.errors("check", path)[0])[0]
    folder.write(path, source.replace("SEAL", f"{{sealed {checksum}}}"))
    daemon.ctl("download", path)
    assert "role administrator" in remote.ctl("upload", folder.path / "up", PSS4K_TOKEN=engineer, code=1)
    remote.ctl("diff", path, PSS4K_TOKEN=engineer)
    remote.ctl("upload", folder.path / "up", PSS4K_TOKEN=administrator)
    assert tree(folder.path / "up") == tree(folder.path / "b")


def edit(folder, old, new):
    shutil.copytree(folder.path / "a", folder.path / "b")
    assert any(old.encode() in text for text in tree(folder.path / "b").values())
    for name, text in tree(folder.path / "b").items():
        folder.write(f"b/{name}", text.decode().replace(old, new))


@pytest.mark.parametrize("old, new, expected, fs_equal", [
    ("x * 2", "x * 3", ["st changed function Twice"], True),
    ("NOT open", "TRUE", ["st changed function block Valve"], True),
    ("b := a", "b := NOT a", ["fs changed program Guard"], False),
    ("limit : INT := 10", "limit : INT := 11", ["st changed global variable limit"], True),
    ("(Off, On)", "(Off, On, Auto)", ["st changed type Mode"], True),
    ("PROGRAM Guard", "FUNCTION N : INT N := 1; END_FUNCTION PROGRAM Guard", ["st added function N"], True),
    ("Twice", "Double", ["st added function Double", "st removed function Twice", "st changed program Main"], True),
    ("// Füllstand", "// level\n\n", ["st changed name, comments or layout of main.st"], True),
    ("10ms", "15ms", ["st changed task main"], True),
    ("80ms", "90ms", ["fs changed task safe"], False),
    ("4x00100 ->", "4x00101 ->", ["st changed mapping to p.i"], True),
    ("start: 0, length: 4", "start: 0, length: 5", ["st changed setting sections.modbus.server.4xRead.length"], True),
    ("    sections:", "    retain: {interval: 2s}\n    sections:", ["st changed setting retain.interval"], True),
    ("    sections:", "    alarms: {High: {value: p.o, high: 5}}\n    sections:",
     ["st added alarm High", "st added setting events.capacity"], True),
])
def test_diff_names_what_has_changed_and_no_more(folder, old, new, expected, fs_equal):
    edit(folder, old, new)
    [device] = json.loads(folder.run("--json", "diff", "a", "b", code=1).stdout)["devices"]
    assert ["{resource} {change} {kind} {name}".format(**each) for each in device["differences"]] == expected
    assert device["fs_equal"] == fs_equal and not device["equal"]


def test_diff_takes_projects_images_and_the_device(daemon, folder):
    edit(folder, "b := a", "b := NOT a")
    folder.run("build", "a", "-o", "a.p4k", "--engine", "interpreter")
    folder.write("a/other.yaml", "# other\n" + folder.project_text())
    assert "equal" in folder.run("diff", "a.p4k", "a/other.yaml").stdout
    offline = folder.run("diff", "a.p4k", "b", code=1).stdout
    assert re.search(r"FS: changed.*\n +changed +program Guard: .*\n  ST: unchanged\n$", offline)
    daemon.launch(folder.path / "a.p4k").ctl("diff", folder.path / "a")
    online = subprocess.run(daemon.command("diff", folder.path / "b"), capture_output=True, text=True)
    assert (online.returncode, online.stdout) == (1, offline)
    folder.write("b/main.st", "PROGRAM")
    assert "error" in json.loads(folder.run("--json", "diff", "a", "b", code=1).stdout)


def test_diff_pairs_devices_by_name(folder):
    folder.write("a/main.st", MAIN + "PROGRAM Idle VAR n : INT; END_VAR n := 1; END_PROGRAM")
    folder.write("a/project.yaml", folder.project_text().replace("mapping:", SECOND))
    edit(folder, "plc3", "plc4")
    lines = folder.run("diff", "a", "b", code=1).stdout.splitlines()
    assert [line.split(",")[0] for line in lines] == [
        "plc1: equal", "plc2: equal", "plc3: the device is removed", "plc4: the device is added"]
    folder.run("diff", "a", "b", "--device", "plc2")
    folder.run("build", "a", "--device", "plc2", "--engine", "interpreter")
    folder.run("diff", "plc2.p4k", "b")
    folder.run("diff", "b", "plc2.p4k")
