"""Today's build keeps what each release has promised, and opens what that release stored."""
import shutil
from platform import machine

import pytest

from daemons import ROOT, wait_for
from plants import compile_plugin, wait_message, write_project
from promises import observe
from record_release import RELEASES


@pytest.fixture(params=sorted(path.name for path in RELEASES.iterdir()))
def release(request, tmp_path):
    shutil.unpack_archive(RELEASES / request.param / "files.tar.gz", tmp_path)
    return RELEASES / request.param


def test_interfaces_output_and_stored_files_hold(release, daemon, lan, tmp_path):
    promised = set((release / "promises.txt").read_text().splitlines())
    assert len(promised) > 1000
    assert sorted(promised - observe(daemon, lan.plc, tmp_path, ROOT / "include")) == []


@pytest.mark.parametrize("headers", ["then", "now"])
def test_its_plugins_run_as_built_then_and_as_built_now(release, daemon, tmp_path, headers):
    include = (tmp_path if headers == "then" else ROOT) / "include"
    for source in tmp_path / "configs/plugin/uptime.c", tmp_path / "inspector.c":
        compile_plugin(source.read_text(), tmp_path / f"{source.stem}.so", include)
    environment = {"PSS4K_PLUGIN_PATH": str(tmp_path)}
    daemon.launch(tmp_path / "configs/plugin/project.yaml", env=environment)
    wait_message(daemon, "the machine has run for 25 ticks")
    daemon.terminate()
    daemon.launch(write_project(tmp_path, {"inspector": {}}, "n : ARRAY[3..4] OF INT;"), env=environment)
    daemon.ctl("section", "inspector", "write", "n", 2, 1, 42)
    daemon.wait_value("n", "[0, 42]")
    assert daemon.ctl("section", "inspector", "find", "n") == "p.n|n|ARRAY[3..4] OF INT|128|2|2|3+2 \n"
    assert "task main 1 5000000" in daemon.ctl("section", "inspector", "survey")


def test_native_code_of_the_first_release_runs_without_a_compiler(daemon):
    """On another kind of processor it is interpreted, with the same results."""
    daemon.launch(ROOT / "tests/fixtures/image/native-0.1.0.p4k", env={"CC": "false"}, engine="auto")
    assert daemon.status()["resources"]["st"]["engine"] == ("native" if machine() == "x86_64" else "interpreter")
    daemon.set("count", 7)
    daemon.wait_value("text", "'part 7 of 4.0'")
    daemon.set("count", 1000)
    assert "native.st:5: " in wait_for(lambda: daemon.task()["fault"])


def test_that_code_is_not_used_in_another_overflow_mode(daemon):
    daemon.launch(ROOT / "tests/fixtures/image/native-0.1.0.p4k", "--overflow", "wrap", env={"CC": "false"},
                  engine="auto")
    assert daemon.status()["resources"]["st"]["engine"] == "interpreter"
