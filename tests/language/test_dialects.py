"""Choosing a dialect, and what needs more than one file or a project."""
import pytest

from compiler import ENGINES, HERE, pss4kctl

WRAPS = "PROGRAM Main VAR n : INT := 32767; END_VAR n := n + 1; END_PROGRAM"
TASKS = "devices: {plc1: {resources: {st: {tasks: {t: {cycle: 10ms, programs: {m: Main}}}}}}}\n"
EXPORT = """<project xmlns="http://www.plcopen.org/xml/tc6_0201"><types><pous><pou name="Next" pouType="function">
<interface><returnType><INT/></returnType><inputVars><variable name="n"><type><INT/></type></variable></inputVars>
</interface><body><ST><xhtml>Next := n + 1;</xhtml></ST></body></pou></pous></types></project>"""


def project(folder, source, keys="", sources="main.st"):
    (folder / "main.st").write_text(source)
    (folder / "project.yaml").write_text(f"format: 1\nsources: [{sources}]\n{keys}\n{TASKS}")
    return folder


def run(*arguments):
    return pss4kctl(HERE, *arguments)


def sim(folder, *options, engine="interpreter"):
    return run("sim", folder, "--cycles", "1", "--print", "m.n", "--engine", engine, *options)


def test_the_option_overrides_the_key(tmp_path):
    folder = project(tmp_path, WRAPS, "dialect: codesys")
    assert sim(folder).stdout == "-32768\n"
    assert sim(folder, "--dialect", "iec").returncode == 3
    assert sim(folder, "--overflow", "fault").returncode == 3


def test_an_unknown_dialect_is_refused(tmp_path):
    assert "iec, openplc or codesys" in run("check", project(tmp_path, WRAPS), "--dialect", "step7").stderr
    assert "step7" in run("check", project(tmp_path, WRAPS, "dialect: step7")).stderr


@pytest.mark.parametrize("engine", ENGINES)
def test_each_source_of_a_mixed_project_overflows_in_its_own_way(tmp_path, engine):
    (tmp_path / "next.xml").write_text(EXPORT)
    calls = "PROGRAM Main VAR n : INT := 32767; END_VAR n := Next(n); END_PROGRAM"
    assert sim(project(tmp_path, calls, sources="main.st, next.xml"), engine=engine).stdout == "-32768\n"
    assert "overflow" in sim(project(tmp_path, WRAPS, sources="main.st, next.xml"), engine=engine).stderr


def test_the_pool_has_the_stated_size(tmp_path):
    source = "PROGRAM Main VAR n : INT; END_VAR WHILE __NEW(BYTE, 1000) <> 0 DO n := n + 1; END_WHILE END_PROGRAM"
    assert sim(project(tmp_path, source, "dialect: codesys\ndynamic_memory_kib: 8")).stdout == "8\n"


def test_errors_in_a_program_that_no_task_runs_are_warnings(tmp_path):
    source = f"{WRAPS}\nPROGRAM Spare missing := 1; END_PROGRAM"
    done = run("check", project(tmp_path, source, "dialect: codesys"))
    assert done.returncode == 0 and "warning: unknown name 'missing'" in done.stderr
    assert run("check", project(tmp_path, source)).returncode == 1


def test_every_error_of_a_library_counts(tmp_path):
    (tmp_path / "library.st").write_text("FUNCTION Unused : INT Unused := missing; END_FUNCTION")
    assert "error: unknown name" in run("check", tmp_path / "library.st", "--dialect", "codesys").stderr
