"""Small projects for the tests of the runtime."""
import yaml
from pymodbus.client import ModbusTcpClient

ECHO = """PROGRAM Echo
  VAR
    setpoint AT %I* : INT;
    doubled AT %Q* : DINT;
    online AT %Q* : BOOL;
    divisor : DINT := 1;
    cycles, firsts, note : DINT;
    spin : BOOL;
    device : DEVICE_STATES;
  END_VAR
  VAR RETAIN
    total, twin : DINT;
    memo : DINT := 7;
  END_VAR
  IF FIRST_CYCLE() THEN firsts := firsts + 1; END_IF;
  device := DEVICE_STATE();
  total := total + 1;
  doubled := INT_TO_DINT(setpoint) * 2 / divisor;
  WHILE spin DO note := note; END_WHILE;
  online := VALID(setpoint);
  cycles := cycles + 1;
  twin := total;
END_PROGRAM
"""

ECHO_MAPPING = [
    "plc1.Modbus.Server.4xWrite.4x00100 -> echo.setpoint",
    "echo.doubled -> plc1.Modbus.Server.4xRead.4x00000",
    "echo.online -> plc1.Modbus.Server.1x.1x00000",
]


def task(cycle="2ms", watchdog="60s", priority="medium", single=None, **programs):
    keys = {"cycle": cycle, "watchdog": watchdog, "priority": priority, "single": single, "programs": programs}
    return {key: value for key, value in keys.items() if value}


def server(port):
    areas = {"4xWrite": {"start": 100, "length": 20}, "4xRead": {"start": 0, "length": 100},
             "1x": {"start": 0, "length": 8}}
    return {"modbus": {"server": {"listen": f"127.0.0.1:{port}", **areas}}}


def write_project(folder, source, tasks, mapping=(), name="plant", **device):
    """Returns the project file. Further keywords are keys of its one device, plc1."""
    (folder / f"{name}.st").write_text(source)
    project = {"format": 1, "project": name, "sources": [f"{name}.st"],
               "devices": {"plc1": {"resources": {"st": {"tasks": tasks}}, **device}}}
    if mapping:
        project["mapping"] = list(mapping)
    path = folder / f"{name}.yaml"
    path.write_text(yaml.safe_dump(project, sort_keys=False))
    return path


def write_echo(folder, port=None, source=ECHO, cycle="2ms", watchdog="60s", **keys):
    """The echo program; with a port, mapped to a Modbus server."""
    if port:
        keys = {"sections": server(port), "mapping": ECHO_MAPPING, **keys}
    return write_project(folder, source, {"main": task(cycle, watchdog, echo="Echo")}, **keys)


class Modbus(ModbusTcpClient):
    def __init__(self, port):
        super().__init__("127.0.0.1", port=port, timeout=30)
        assert self.connect()

    def words(self, address, count):
        return self.read_holding_registers(address, count, slave=1).registers

    def dint(self, address):
        high, low = self.words(address, 2)
        return high << 16 | low

    def put(self, address, *values):
        assert not self.write_registers(address, list(values), slave=1).isError()
