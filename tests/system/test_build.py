"""pss4kctl build, and images as projects."""
import hashlib
import json
import shutil

import pytest
from daemons import ROOT
from offline import Folder

FIXTURES = ROOT / "tests/fixtures/image"
NO_COMPILER = {"CC": "/nonexistent/cc"}
AFTER_TEN_CYCLES = {
    "plant.copy": "22",
    "plant.total": "-4999999970",
    "plant.mode": "Busy",
    "plant.label": "'n=11'",
    "plant.wide": '"Größe €"',
    "plant.grid": "[0.25, 0.25, 0.25, 8.0, 0.25, 8.0]",
    "plant.point": "(x := -3, seen := TRUE, y := 1.5)",
    "Watcher.starts": "1",
}


@pytest.fixture
def folder(tmp_path):
    for name in "plant.st", "plant.yaml":
        shutil.copy(FIXTURES / name, tmp_path)
    return Folder(tmp_path)


def assert_runs_right(folder, project):
    values = folder.values(project, *AFTER_TEN_CYCLES, cycles=10, sets=["plc1.Modbus.Server.4xWrite.4x00100=3"])
    assert values == list(AFTER_TEN_CYCLES.values())


def test_image_of_format_1_still_runs(folder):
    assert_runs_right(folder, FIXTURES / "format-1.p4k")


def test_image_runs_as_its_project_does_and_keeps_the_sources(folder):
    assert_runs_right(folder, "plant.yaml")
    folder.run("build", "plant.yaml", "--engine", "interpreter")
    (folder.path / "plant.st").unlink()
    assert_runs_right(folder, "plc1.p4k")
    fault = folder.run("sim", "plc1.p4k", "--cycles", 1, "--set", "plant.divisor=0", "--engine=interpreter", code=3)
    assert fault.stderr.startswith("plant.st:38:") and "link^ / divisor" in fault.stderr


@pytest.mark.parametrize("engine", ["interpreter", "native"])
def test_same_project_gives_the_same_bytes_anywhere(folder, tmp_path_factory, engine):
    other = Folder(tmp_path_factory.mktemp("another place"))
    for name in "plant.st", "plant.yaml":
        other.write(f"deep/{name}", (folder.path / name).read_bytes())
    folder.run("build", "plant.yaml", "-o", "a.p4k", "--engine", engine)
    other.run("build", other.path / "deep/plant.yaml", "-o", "b.p4k", "--engine", engine)
    image = (folder.path / "a.p4k").read_bytes()
    assert image == (other.path / "b.p4k").read_bytes()
    assert image[-32:] == hashlib.sha256(image[:-32]).digest()


def checksum(folder, *arguments):
    return json.loads(folder.run("--json", "build", *arguments, "--engine", "interpreter").stdout)["checksum"]


def test_checksum_does_not_depend_on_how_the_files_were_saved(folder):
    folder.write("deep/plant.st", (folder.path / "plant.st").read_text().replace("\n", "\r\n").encode("utf-16"))
    folder.write("deep/other.yaml", "# a comment\n" + (folder.path / "plant.yaml").read_text())
    assert checksum(folder, "plant.yaml") == checksum(folder, "deep/other.yaml")


def test_native_code_needs_a_compiler_only_to_be_built(folder):
    native = json.loads(folder.run("--json", "build", "plant.yaml", "-o", "native.p4k").stdout)
    plain = folder.run("--json", "build", "plant.yaml", "-o", "plain.p4k", environment=NO_COMPILER)
    assert native["native"] and not json.loads(plain.stdout)["native"] and "no native code" in plain.stderr
    assert native["checksum"] == json.loads(plain.stdout)["checksum"]
    shutil.rmtree(folder.path / ".cache", ignore_errors=True)
    run = ["--cycles", 10, "--print", "plant.copy", "--engine", "native"]
    folder.run("sim", "plain.p4k", *run, environment=NO_COMPILER, code=1)
    assert folder.run("sim", "native.p4k", *run, environment=NO_COMPILER).stdout == "22\n"


def test_failed_build_leaves_files_alone(folder):
    folder.write("old.p4k", "old")
    folder.run("build", "plant.yaml", "-o", "old.p4k", "--engine", "native", environment=NO_COMPILER, code=1)
    assert (folder.path / "old.p4k").read_text() == "old"
    assert "refusing" in folder.errors("build", "plant.yaml", "-o", "plant.yaml", "--engine", "interpreter")[0]


@pytest.mark.parametrize("damage, message", [
    (lambda image: image[:-100], "truncated"),
    (lambda image: image[:500] + bytes([image[500] ^ 1]) + image[501:], "checksum"),
    (lambda image: image.replace(b"\r\n", b"\n"), "transfer as text"),
    (lambda image: b"", "not a pss4k image"),
])
def test_damaged_image_is_refused(folder, damage, message):
    assert message in folder.errors("check", folder.write("x.p4k", damage((FIXTURES / "format-1.p4k").read_bytes())))[0]


def test_image_gets_the_permissions_of_any_new_file(folder):
    folder.run("build", "plant.yaml", "--engine", "interpreter", umask=0o027)
    assert (folder.path / "plc1.p4k").stat().st_mode & 0o777 == 0o640


TWINS = """VAR_GLOBAL g : INT := 3; END_VAR
PROGRAM A VAR i AT %I* : INT; t : TON; END_VAR g := g + i; t(); END_PROGRAM
PROGRAM B VAR n : INT; END_VAR n := g + A.i; END_PROGRAM
PROGRAM F VAR s : SAFEBOOL; END_VAR END_PROGRAM
"""


def write_twins(folder, *devices):
    """Each device is its name, that of its task, and those of its two instances."""
    folder.write("main.st", TWINS)
    folder.write("project.yaml", "format: 1\nproject: p\nsources: main.st\ndevices:\n" + "".join(
        f"  {name}:\n    resources:\n      fs: {{tasks: {{f: {{programs: F}}}}}}\n"
        f"      st: {{tasks: {{{task}: {{programs: {{{a}: A, {b}: B}}}}}}}}\n" for name, task, a, b in devices))


@pytest.mark.parametrize("second", [("two", "other", "u", "v"), ("two", "main", "A1", "b1"),
                                    ("two", "main", "b1", "c1"), ("two", "main", "v", "u")])
def test_an_image_is_the_same_whether_or_not_another_device_runs_its_programs(folder, second):
    checksums = []
    for devices in [second], [("one", "main", "a1", "b1"), second]:
        write_twins(folder, *devices)
        checksums.append(checksum(folder, ".", "--device", "two"))
    assert checksums[0] == checksums[1]


def test_devices_with_the_same_programs_have_their_own_variables_and_errors(folder):
    write_twins(folder, ("one", "main", "a1", "b1"), ("two", "main", "a2", "b2"))
    assert folder.values(".", "b1.n", "b2.n", sets=["two.g=5"]) == ["3", "5"]
    write_twins(folder, ("one", "main", "a1", "b1"), ("two", "main", "a2", "g"))
    assert "'g' is already the name" in folder.errors("check", ".")[0]
