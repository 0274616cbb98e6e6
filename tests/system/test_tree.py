"""The layers of docs/internals/architecture.md hold for every include."""
import graphlib
import re

from daemons import ROOT

BELOW_PROJECT = {"base", "engine", "iec", "image", "section", "pss4k"}
BELOW_RUNTIME = {"base", "engine", "image", "section", "pss4k"}
BELOW_PROGRAMS = BELOW_PROJECT | {"project", "runtime", "control", "web"}
MAY_USE = {
    "pss4k": set(), "base": set(), "web": set(), "engine": {"base"}, "iec": {"base", "engine"},
    "image": {"base", "engine"}, "section": {"base", "pss4k"}, "project": BELOW_PROJECT, "runtime": BELOW_RUNTIME,
    "control": BELOW_RUNTIME | {"runtime", "web"}, "pss4kd": BELOW_PROGRAMS, "pss4kctl": BELOW_PROGRAMS,
}
PLUGINS_MAY_USE = {"base", "pss4k", "common"}


def includes():
    """By file, as an include would name it."""
    files = {str(path.relative_to(ROOT / top)): path for top in ("include", "src", "plugins")
             for path in (ROOT / top).rglob("*.[ch]")}
    return {name: {each for each in re.findall(r'(?m)^#include ["<](.*)[">]', path.read_text()) if each in files}
            for name, path in files.items()}


def layer(name):
    return name.split("/")[0]


def test_no_include_runs_upward_or_across_plugins():
    pairs = [(name, used) for name, uses in includes().items() for used in uses if layer(used) != layer(name)]
    assert len(pairs) > 100
    assert [(name, used) for name, used in pairs if layer(used) not in MAY_USE.get(layer(name), PLUGINS_MAY_USE)] == []


def test_no_include_runs_in_a_circle():
    order = list(graphlib.TopologicalSorter(includes()).static_order())
    assert order.index("base/memory.h") < order.index("pss4kd/main.c")
