"""A small project with alarms, and what its tests ask the daemon."""
from daemons import wait_for
from projects import task, write_project

SOURCE = """PROGRAM P
  VAR hot, pulse : BOOL; closed : BOOL := TRUE; level : REAL := 50.0; pulses : DINT; stamp : LDT; name : STRING; END_VAR
  pulse := NOT pulse AND pulses > 0;
  IF pulse THEN pulses := pulses - 1; END_IF;
END_PROGRAM
"""
ALARMS = {
    "Hot": {"when": "p.hot", "text": "Too hot", "priority": 800, "ack": True},
    "Door": {"when": "p.closed", "on_false": True, "priority": 100},
    "Pulse": {"when": "p.pulse"},
    "Level": {"value": "p.level", "hysteresis": 2, "low_low": 10, "low": 20, "high": {"limit": 80, "priority": 600},
              "high_high": {"limit": 90, "text": "Overflow", "priority": 900, "ack": True}},
}


def write_alarms(folder, alarms=ALARMS, cycle="2ms", source=SOURCE, **keys):
    return write_project(folder, source, {"main": task(cycle, p="P")}, alarms=alarms, **keys)


def events(daemon, **filters):
    return daemon.api("events", **{"limit": 10000, **filters})["events"]


def kinds(daemon, name):
    return [event["kind"] for event in events(daemon, name=name)]


def standing(daemon):
    return [(alarm["name"], alarm["condition"], alarm["unacknowledged"]) for alarm in daemon.api("alarms")["alarms"]]


def put(daemon, name, value):
    """Returns once a cycle has judged the value."""
    daemon.set(name, value)
    daemon.wait_cycles()


def pulse(daemon, count):
    daemon.set("pulses", count)
    wait_for(lambda: daemon.get("pulses", "pulse") == ["0", "FALSE"], "the pulses to end")
