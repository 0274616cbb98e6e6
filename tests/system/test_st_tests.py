"""pss4kctl test and pss4kctl new."""
import json
from xml.etree import ElementTree

import pytest
from daemons import ROOT
from offline import Folder

TESTS = """\
VAR_GLOBAL shared : INT := 1; END_VAR
TEST first_changes_a_global
  shared := 2; ADVANCE_TIME(T#1s);
  ASSERT_NEAR(1.0, 1.05, 0.1);
END_TEST
TEST second_starts_afresh
  ASSERT_EQUAL(shared, 1);
END_TEST
TEST fails
  ASSERT(shared = 7, '<a> & "b" $01');
END_TEST
TEST faults
  shared := 1 / (shared - 1);
END_TEST
"""


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


def test_results_name_each_test_and_line(folder):
    done = folder.run("test", folder.write("t.st", TESTS), "--junit", "r.xml", code=1)
    assert done.stdout.splitlines() == [
        "ok   first_changes_a_global", "ok   second_starts_afresh", "FAIL fails", "FAIL faults", "2 passed, 2 failed"]
    assert "t.st:10:3: error: " in done.stderr and "t.st:13:3: error: division by zero" in done.stderr
    suite = ElementTree.parse(folder.path / "r.xml").find("testsuite")
    assert [suite.get(name) for name in ("name", "tests", "failures", "errors")] == ["t", "4", "1", "1"]
    assert '<a> & "b"' in suite.find("testcase[@name='fails']/failure").get("message")
    assert "t.st:13" in suite.find("testcase[@name='faults']/error").text


def test_filter_selects_by_name(folder):
    done = folder.run("--json", "test", folder.write("t.st", TESTS), "--filter", "AFRESH")
    assert [test["name"] for test in json.loads(done.stdout)["tests"]] == ["second_starts_afresh"]


def test_no_tests_is_a_failure(folder):
    assert "no tests" in folder.errors("test", folder.program("n : INT;"))[0]


def test_project_with_errors_is_an_error_in_the_report(folder):
    folder.run("test", folder.write("t.st", "TEST a ASSERT(missing); END_TEST"), "--junit", "r.xml", code=1)
    assert "missing" in ElementTree.parse(folder.path / "r.xml").find(".//error").text


def test_endless_test_is_ended_and_the_next_runs(folder):
    source = "TEST a VAR go : BOOL := TRUE; END_VAR WHILE go DO ; END_WHILE; END_TEST TEST b ASSERT(TRUE); END_TEST"
    done = folder.run("test", folder.write("t.st", source), code=1)
    assert "watchdog" in done.stderr and "ok   b" in done.stdout


@pytest.mark.parametrize("engine", ["interpreter", "native"])
def test_tank_passes_its_tests(folder, engine):
    assert folder.run("test", ROOT / "configs/tank", "--engine", engine).stdout.endswith("5 passed, 0 failed\n")


def test_new_project_runs_and_passes_its_tests(folder):
    name = "plants/my: plant #1"
    folder.run("new", name)
    assert not folder.run("check", name).stderr
    assert folder.values(name, "running", cycles=300, sets=["start=TRUE"]) == ["TRUE"]
    extra = folder.write("extra.st", "TEST idle VAR m : Motor; END_VAR m(); ASSERT(NOT m.running); END_TEST")
    assert folder.run("test", name, extra).stdout.endswith("3 passed, 0 failed\n")


def test_new_overwrites_nothing(folder):
    folder.write("src/motor.st", "mine")
    assert "exists already" in folder.errors("new", ".")[0]
    assert (folder.path / "src/motor.st").read_text() == "mine" and not (folder.path / "project.yaml").exists()
