"""Projects with an FS resource and a module bus."""
import json

from daemons import BUILD, wait_for

BUS = "plc1.ModuleBus."
PARTNER = {"PSS4K_PLUGIN_PATH": str(BUILD / "tests/system")}


def write_project(folder, mapping=(), fs=None, st=None, slots=(), sections=None, before="", fs_task=None):
    """`fs` and `st` are the variables and the body of the programs, whose instances are `f` and `s`."""
    resources, source = {}, before
    # An FS task's watchdog is its cycle, which must therefore leave room for a busy host.
    tasks = {"fs": fs_task or {"cycle": "200ms"}, "st": {"cycle": "10ms", "watchdog": "30s"}}
    for kind, program in (("st", st), ("fs", fs)):
        if program:
            source += f"PROGRAM {kind}_main\nVAR {program[0]} END_VAR\n{program[1]}\nEND_PROGRAM\n"
            resources[kind] = {"tasks": {"main": {**tasks[kind], "programs": {kind[0]: f"{kind}_main"}}}}
    sections = {**({"modulebus": {"driver": "simulated", "slots": list(slots)}} if slots else {}), **(sections or {})}
    project = {"format": 1, "devices": {"plc1": {"resources": resources, "sections": sections}},
               "mapping": list(mapping)}
    if source:
        (folder / "main.st").write_text(source)
        project["sources"] = ["main.st"]
    (folder / "project.yaml").write_text(json.dumps(project, indent=1))
    return folder / "project.yaml"


def reading(daemon, name):
    """The literal, or None if it is invalid, in which case it must be the substitute value."""
    value = daemon.api("get", names=[name])["values"][0]
    if value["valid"]:
        return value["value"]
    assert value["value"] in ("FALSE", "0")
    return None


def wait_reading(daemon, name, literal):
    wait_for(lambda: reading(daemon, name) == literal, f"{name} to be {literal or 'invalid'}")


def tell(daemon, section, words):
    daemon.api("section", name=section, words=words.split())


def resource(daemon, kind="fs"):
    return daemon.status()["resources"][kind]
