"""Projects and offline commands past their limits. Each case is made from the figure after the limit's."""
import json
import os

import pytest

from limits import assert_names, limit, name_of, run_capped

MAIN = "PROGRAM Main VAR b : BOOL; END_VAR END_PROGRAM\n"


def project(source=MAIN, sources="main.st", mapping=(), tasks=None, **keys):
    device = {"resources": {"st": {"tasks": tasks or {"main": {"programs": {"p": "Main"}}}}}, **keys}
    content = {"format": 1, "sources": sources, "devices": {"plc1": device}, "mapping": mapping}
    return {"project.yaml": json.dumps(content), "main.st": source}


def task(**keys):
    return project(tasks={"main": {"programs": "Main", **keys}})


def text(content):
    return {"project.yaml": content}


def io_list(content):
    return {"project.yaml": "{format: 1, devices: {plc1: {}}, io_list: io.csv}", "io.csv": content}


def named(count, value):
    return {f"n{number}": value for number in range(count)}


def runs(count):
    """Each register holds two scalars of different kinds, and the same registers go to many variables."""
    registers = 50_000
    variables = range(count // (2 * registers) + 1)
    source = ("TYPE S : STRUCT a : SINT; b : BYTE; END_STRUCT END_TYPE PROGRAM Main VAR "
              + "".join(f"i{n} AT %I* : ARRAY[1..{registers}] OF S;" for n in variables) + "END_VAR END_PROGRAM")
    return project(source, mapping=[f"plc1.Modbus.Server.4xWrite.4x00000 -> p.i{n}" for n in variables],
                   sections={"modbus": {"server": {"listen": "127.0.0.1", "4xWrite": {"length": registers}}}})


def check(folder, files, *command):
    """A number stands for a file of so many zeros."""
    for name, content in files.items():
        (folder / name).write_text("" if isinstance(content, int) else content)
        if isinstance(content, int):
            os.truncate(folder / name, content)
    return run_capped(folder, *(command or ["check"]), next(iter(files)))


@pytest.mark.parametrize("figure, make, message", [
    (limit("Project file"), text, "limit of {} MiB"),
    (limit("Items of a project file, with aliases expanded"), lambda n: text("a: [" + "x," * n + "]"), "{} items"),
    (limit("Items of a project file, with aliases expanded"), lambda n: text(
        "a0: &a0 [x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(20))), "{} items"),
    (limit("Text of a project file, with aliases expanded"),
     lambda n: text(f"a: [&a {'x' * (n // 64 + 1)}{', *a' * 63}]"), "{} MiB of text"),
    (limit("Nesting in a project file"), lambda n: text("[" * n + "]" * n), "nested more than {} levels"),
    (limit("Nesting in a project file"), lambda n: text("[" * 1_000_000), "nested more than {} levels"),
    (limit("Source files"), lambda n: project(sources=["main.st"] * n), "at most {} sources"),
    (limit("Source files"), lambda n: {**project(sources="*.st"), **{f"{i}.st": "" for i in range(n)}}, "{} files"),
    (limit("One I/O list"), io_list, "limit of {} MiB"),
    (limit("Rows of all I/O lists"), lambda n: io_list("variable,address\n" + "p.b,a.b\n" * n), "at most {} rows"),
    (limit("Columns of a CSV file"), lambda n: io_list("variable,address\n" + "," * (n - 1)), "at most {} columns"),
    (limit("One source file"), lambda n: project(n), "limit of {} MiB"),
    (limit("All source files together"),
     lambda n: {**project(sources="*.st"), **{f"{i}.st": " " * (n // 5) for i in range(5)}}, "{} MiB"),
    (limit("Name of a device, task or program instance"), lambda n: task(programs={"p" * n: "Main"}),
     "at most {} characters"),
    (limit("Devices"), lambda n: text(json.dumps({"format": 1, "devices": named(n, {})})), "{} devices"),
    (limit("Tasks of a resource"),
     lambda n: project(tasks={f"t{i}": {"programs": {f"p{i}": "Main"}} for i in range(n)}), "at most {} tasks"),
    (limit("Sections of a device"), lambda n: project(sections=named(n, {})), "at most {} sections"),
    (limit("Runs of like scalars in all mappings"), runs, "more than {} separate parts"),
    (limit("Shortest cycle and watchdog"), lambda n: task(cycle=f"{n - 2}us"), "least is {}us"),
    (limit("Longest cycle, watchdog and retain interval"), lambda n: task(cycle=f"{n - 1}d1ms"), "most is {}d"),
    (limit("Longest cycle, watchdog and retain interval"), lambda n: task(watchdog=f"{n}d"), "most is {}d"),
    (limit("Longest cycle, watchdog and retain interval"), lambda n: project(retain={"interval": f"{n}d"}), "is {}d"),
    (limit("Shortest retain interval"), lambda n: project(retain={"interval": f"{n - 2}.9ms"}), "least is {}ms"),
    (limit("Time limit of forcing"), lambda n: project(forcing={"limit": f"{n}d"}), "most is {}d"),
    (limit("Highest CPU that a task can be bound to"), lambda n: task(cpus=[n]), "to {}"),
    (limit("Process messages of a device"), lambda n: project(messages=[{"when": "p.b", "text": "x"}] * n),
     "at most {} messages"),
    (limit("Remedies of a message"), lambda n: project(messages=[{"when": "p.b", "text": "x", "remedies": ["y"] * n}]),
     "at most {} remedies"),
    (limit("Alarms of a device"), lambda n: project(alarms=named(n, {"when": "p.b"})), "at most {} alarms"),
    (limit("Text of an alarm"), lambda n: project(alarms=named(1, {"when": "p.b", "text": "x" * n})), "most {} bytes"),
    (limit("Capacity of the event store"), lambda n: project(events={"capacity": n}), "to {}"),
    (limit("Webhooks of a device"), lambda n: project(events={"webhooks": named(n, {"url": "http://127.0.0.1/"})}),
     "at most {} webhooks"),
    (limit("Variables in `metrics`"), lambda n: project(metrics=["p.b"] * n), "at most {} metrics"),
    (limit("Image file"), lambda n: {"large.p4k": n}, "limit of {} MiB"),
], ids=name_of)
def test_a_project_past_a_limit_is_refused(tmp_path, figure, make, message):
    assert_names(check(tmp_path, make(figure + 1)), message, figure)


def test_a_pattern_that_searches_too_far_is_refused(tmp_path):
    figure = limit("Folder entries that one `sources` pattern searches")
    side = int(figure ** 0.5) + 1
    for number in range(side):
        (tmp_path / f"link{number}").symlink_to(".")
    assert_names(check(tmp_path, project(sources="*/*.il")), "more than {} files", figure)


def test_a_trace_of_too_many_variables_is_refused(tmp_path):
    figure = limit("Variables in `sim --trace`")
    files = project(f"PROGRAM Main VAR {', '.join(named(figure + 1, 0))} : INT; END_VAR END_PROGRAM")
    said = check(tmp_path, files, "sim", "--cycles=1", "--engine=interpreter", "--trace=out.csv")
    assert_names(said, "at most {} variables", figure)


def test_too_many_paths_are_refused(tmp_path):
    figure = limit("Paths that `timing` lists")
    side = int(figure ** 0.5) + 1
    variables = "".join(f"i{n} AT %I* : INT; o{n} AT %Q* : INT;" for n in range(side))
    mapping = [line for n in range(side) for line in (f"plc1.Modbus.Server.4xWrite.4x{n:05} -> p.i{n}",
                                                      f"p.o{n} -> plc1.Modbus.Server.3x.3x{n:05}")]
    server = {"listen": "127.0.0.1:1502", "4xWrite": {"length": side}, "3x": {"length": side}}
    files = project(f"PROGRAM Main VAR {variables} END_VAR END_PROGRAM", mapping=mapping,
                    sections={"modbus": {"server": server}})
    assert_names(check(tmp_path, files, "timing"), "more than {} paths", figure)


def test_only_the_first_errors_and_warnings_are_shown(tmp_path):
    figure = limit("Errors, and warnings, shown in one run")
    variables = "".join(f"i{n} AT %I* : INT;" for n in range(figure + 1))
    said = check(tmp_path, project(f"PROGRAM Main {''.join(f'x{n} := 1;' for n in range(figure + 1))} END_PROGRAM"))
    assert said.count("error: ") == figure and "further errors are not shown" in said
    (tmp_path / "main.st").write_text(f"PROGRAM Main VAR {variables} END_VAR END_PROGRAM")
    said = run_capped(tmp_path, "check", ".", code=0)
    assert said.count("warning: ") == figure and "further warnings are not shown" in said
