"""Writes projects as the editors of Beremiz, OpenPLC and CODESYS save them."""
import json
from xml.sax.saxutils import escape, quoteattr

ADDITIONS = "http://www.3s-software.com/plcopenxml/"
ELEMENTARY = set("BOOL SINT INT DINT LINT USINT UINT UDINT BYTE WORD DWORD REAL LREAL TIME".split())
STEP_ACTIONS = {"main": "700a583f", "entry": "a6b08bd8", "exit": "a2621e18", "minimum": "cacf1a68",
                "maximum": "b693554c"}


def tag(element, content="", **attributes):
    written = "".join(f" {key}={quoteattr(str(value).lower() if isinstance(value, bool) else str(value))}"
                      for key, value in attributes.items() if value is not None)
    return f"<{element}{written}>{content}</{element}>"


def addition(name, content):
    return tag("addData", tag("data", content, name=ADDITIONS + name))


def code(text, language="ST"):
    return tag(language, tag("xhtml:p", escape(text)))


def wires(*sources):
    """Each source is an id, or a pair of a block's id and its output."""
    pairs = [source if isinstance(source, tuple) else (source, None) for source in sources]
    return tag("connectionPointIn", "".join(tag("connection", refLocalId=id, formalParameter=pin) for id, pin in pairs))


class Body:
    """Each method adds an element and returns its id. Unless `y` says otherwise, it stands below the one before."""

    def __init__(self, language="LD", has_positions=True):
        self.language, self.has_positions, self.elements = language, has_positions, []
        self.rail = self.add("leftPowerRail") if language == "LD" else None

    def add(self, element, content="", x=10, y=None, **attributes):
        id = len(self.elements) + 1
        y = 20 * id if y is None else y
        position = tag("position", x=x * self.has_positions, y=y * self.has_positions)
        size = {"width": 20, "height": 15} if self.has_positions else {}
        self.elements.append(tag(element, position + content, localId=id, **size, **attributes))
        return id

    @property
    def next_id(self):
        return len(self.elements) + 1

    def contact(self, variable, *sources, **attributes):
        return self.add("contact", wires(*sources or [self.rail]) + tag("variable", escape(variable)), **attributes)

    def coil(self, variable, *sources, **attributes):
        return self.add("coil", wires(*sources) + tag("variable", escape(variable)), **attributes)

    def read(self, expression, **attributes):
        return self.add("inVariable", tag("expression", escape(str(expression))), **attributes)

    def write(self, variable, *sources, **attributes):
        return self.add("outVariable", wires(*sources) + tag("expression", escape(variable)), **attributes)

    def block(self, type, inputs, outputs=("OUT",), instance=None, pins=None, extra="", **attributes):
        """An input is a source, a list of them, or an expression; `pins` has attributes by the names of pins."""
        def listed(element, contents):
            return tag(element, "".join(tag("variable", content, formalParameter=name, **(pins or {}).get(name, {}))
                                        for name, content in contents.items()))
        sources = {name: [self.read(each)] if isinstance(each, str) else each if isinstance(each, list) else [each]
                   for name, each in inputs.items()}
        content = listed("inputVariables", {name: wires(*each) for name, each in sources.items()})
        content += listed("outputVariables", dict.fromkeys(outputs, tag("connectionPointOut")))
        return self.add("block", content + extra, typeName=type, instanceName=instance, **attributes)

    def network(self):
        return self.add("vendorElement", addition("fbdelementtype", tag("ElementType", "networktitle")))

    def step(self, name, *sources, initial=False, **actions):
        keys = "".join(tag("attribute", action, guid=STEP_ACTIONS[kind] + "-0") for kind, action in actions.items())
        own = addition("sfc/element", tag("attributes", keys)) if keys else ""
        return self.add("step", wires(*sources) + own, name=name, initialStep=initial)

    def transition(self, source, condition, **attributes):
        """The condition is Structured Text, a source, or the name of a transition in a list."""
        content = (tag("inline", code(condition), name="") if isinstance(condition, str) else
                   tag("reference", name=condition[0]) if isinstance(condition, list) else wires(condition))
        return self.add("transition", wires(source) + tag("condition", content), **attributes)

    def join(self, element, *sources, **attributes):
        return self.add(element, "".join(map(wires, sources)), **attributes)

    def actions(self, step, *actions):
        """Each is "QUALIFIER NAME [DURATION]", or a qualifier and statements."""
        def action(text):
            qualifier, rest = text.split(" ", 1)
            if ";" in rest:
                return tag("action", tag("inline", code(rest)), qualifier=qualifier)
            name, _, duration = rest.partition(" ")
            return tag("action", tag("reference", name=name), qualifier=qualifier, duration=duration or None)
        return self.add("actionBlock", wires(step) + "".join(map(action, actions)))

    def __str__(self):
        return tag(self.language, "\n" + "\n".join(self.elements) + "\n")


def variables(declarations, element="localVars"):
    """From text such as "a, b : BOOL; n AT %IW0 : INT := 5"."""
    written = []
    for declaration in filter(str.strip, declarations.split(";")):
        declaration, _, initial = (part.strip() for part in declaration.partition(":="))
        names, type = (part.strip() for part in declaration.split(":"))
        names, _, address = names.partition(" AT ")
        content = tag("type", tag(type) if type in ELEMENTARY else tag("derived", name=type))
        content += tag("initialValue", tag("simpleValue", value=initial)) if initial else ""
        written += [tag("variable", content, name=name.strip(), address=address or None) for name in names.split(",")]
    return tag(element, "\n".join(written))


def pou(name, declarations, body, type="program", interface="", actions=None, transitions=None, extra=""):
    def named(element, bodies):
        return tag(element + "s", "".join(tag(element, tag("body", own), name=key) for key, own in bodies.items()))
    return tag("pou", tag("interface", interface + variables(declarations)) + named("action", actions or {}) +
               named("transition", transitions or {}) + tag("body", body) + extra, name=name, pouType=type)


def project(*pous, product="Unnamed", types="", resource=None):
    """Unless `resource` says otherwise, the instance `main` of the program Main runs every 10 ms."""
    if resource is None:
        resource = tag("task", tag("pouInstance", name="main", typeName="Main"), name="task0", interval="T#10ms",
                       priority=0)
    configuration = tag("configuration", tag("resource", resource, name="Res0"), name="Config0")
    return ('<?xml version="1.0" encoding="utf-8"?>\n<project xmlns="http://www.plcopen.org/xml/tc6_0201" '
            'xmlns:xhtml="http://www.w3.org/1999/xhtml">\n' + tag("fileHeader", productName=product) +
            tag("types", tag("dataTypes", types) + tag("pous", "\n".join(pous))) +
            tag("instances", tag("configurations", configuration)) + "</project>\n")


class Rung:
    """One of OpenPLC Editor v4. A source is a node's id, or a pair with its handle."""

    def __init__(self):
        self.nodes, self.edges = [], []
        self.rail = self.add("powerRail", "left")

    def add(self, type, variant, name="", *sources, y=40, handle="input", **data):
        id = f"node{len(self.nodes)}"
        self.nodes.append({"id": id, "type": type, "position": {"x": 50 * len(self.nodes), "y": y}, "width": 24,
                           "height": 24, "data": {"variant": variant, "variable": {"name": name}, **data}})
        for source in sources:
            source, output = source if isinstance(source, tuple) else (source, "output")
            self.edges.append({"source": source, "sourceHandle": output, "target": id, "targetHandle": handle})
        return id

    def block(self, type, instance, source, first, inputs, outputs):
        """`first` is the input on the rung. The others, and the outputs, map pins to variables."""
        variant = {"name": type, "type": "function-block" if instance else "function"}
        id = self.add("block", variant, instance, source, y=10, handle=first,
                      inputHandles=[{"id": pin} for pin in [first, *inputs]],
                      outputHandles=[{"id": pin} for pin in outputs])
        for side, pins in ("input", inputs), ("output", outputs):
            for pin, variable in pins.items():
                self.add("variable", side, variable, y=80, block={"id": id, "handleId": pin})
        return id


def ladder_file(declarations, *rungs):
    flow = {"name": "Main", "rungs": [{"nodes": rung.nodes, "edges": rung.edges} for rung in rungs]}
    return f"PROGRAM Main\nVAR\n{declarations}\nEND_VAR\n\n{json.dumps(flow, indent=2)}\nEND_PROGRAM\n"


def project_json(**data):
    resource = {"tasks": [{"name": "task0", "triggering": "Cyclic", "interval": "T#10ms", "priority": 1}],
                "instances": [{"name": "main", "task": "task0", "program": "Main"}], "globalVariables": []}
    return json.dumps({"meta": {"name": "Plant", "type": "plc-project"},
                       "data": {"dataTypes": [], "pous": [], "configuration": {"resource": resource}, **data}},
                      indent=2)


def trace(folder, path, names, cycles, sets=(), options=(), engine="interpreter"):
    """For each variable of `main`, its values cycle by cycle, with 1 and 0 for TRUE and FALSE."""
    names = names.split()
    folder.run("sim", path, "--cycles", cycles, "--engine", engine, "--trace", "trace.csv", *options,
               *(f"--print=main.{name}" for name in names), *(f"--set={each.replace(':', ':main.')}" for each in sets))
    rows = [line.split(",") for line in (folder.path / "trace.csv").read_text().splitlines()[1:]]
    columns = list(zip(*rows))[-len(names):]
    return [" ".join({"TRUE": "1", "FALSE": "0"}.get(value, value) for value in column) for column in columns]
