"""Projects with one line of the serial section, named `l`."""
from daemons import wait_for
from plants import links, write_project

L = "plc1.Serial.l"
# `seen` collects each telegram that the program has had. The tests set `out` and `order`, or let it echo.
VARIABLES = """text AT %I* : STRING[8]; count AT %I* : UDINT; out AT %Q* : STRING[8]; order AT %Q* : UDINT;
    last : UDINT; seen : STRING[1000]; ok : BOOL;"""
BODY = "ok := VALID(text); IF count <> last THEN seen := CONCAT(seen, text, '|'); last := count; END_IF;"
MAPPING = [f"{L}.Receive.Byte[0] -> p.text", f"{L}.Receive.Count -> p.count", f"p.out -> {L}.Send.Byte[0]",
           f"p.order -> {L}.Send.Count"]


def launch(daemon, line, variables="", body="", mapping=(), env=None, **settings):
    settings = {"port": str(line.path), "baud": 115200, **settings,
                "send": {"length": 8, "text": True, **settings.get("send", {})},
                "receive": {"length": 8, **settings.get("receive", {})}}
    return daemon.launch(write_project(line.path.parent, {"serial": {"lines": {"l": settings}}}, VARIABLES + variables,
                                       BODY + body, [*MAPPING, *mapping]), env=env)


def order(daemon, text):
    """Has the program send a text, and returns Send.Error once that is done."""
    number = daemon.number("p.order") + 1
    daemon.set("p.out", f"'{text}'")
    daemon.set("p.order", number)
    wait_for(lambda: code(daemon, "Send.Done") == number, "Send.Done")
    return code(daemon, "Send.Error")


def code(daemon, address):
    return int(daemon.get(f"{L}.{address}").replace("16#", "0x").replace("_", ""), 0)


def link(daemon):
    return links(daemon, "serial")["l"]
