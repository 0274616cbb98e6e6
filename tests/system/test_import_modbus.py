"""The Modbus settings of editors' projects, running against pymodbus."""
import json

from pymodbus.client import ModbusTcpClient

from daemons import PATIENCE, wait_for
from offline import Folder
from plcopen import code, pou, project, project_json, tag

SERVER = "modbus_0@modbus/slave@ModbusTCPserver"
CLIENT = "modbus_0@modbus/master@ModbusTCPclient"


def add_part(folder, path, channel, **settings):
    folder.write(f"plant/{path}/baseconfnode.xml", tag("BaseParams", IEC_Channel=channel))
    folder.write(f"plant/{path}/confnode.xml", tag("Settings", **settings))


def beremiz_project(folder, port, declarations, body):
    """Its client writes register 10 of its own server, and reads input register 0."""
    folder.write("plant/plc.xml", project(pou("Main", declarations, code(body))))
    add_part(folder, "modbus_0@modbus", 2)
    add_part(folder, CLIENT, 0, Remote_IP_Address="127.0.0.1", Remote_Port_Number=port, Invocation_Rate_in_ms=20)
    add_part(folder, f"{CLIENT}/write@ModbusRequest", 0, Function="16 - Write Multiple Registers", Start_Address=10)
    add_part(folder, f"{CLIENT}/read@ModbusRequest", 1, Function="04 - Read Input Registers")
    add_part(folder, SERVER, 1, Local_IP_Address="127.0.0.1", Local_Port_Number=port)
    add_part(folder, f"{SERVER}/held@MemoryArea", 0, MemoryAreaType="03 - Holding Registers", Start_Address=10,
             Nr_of_Channels=3)
    add_part(folder, f"{SERVER}/inputs@MemoryArea", 1, MemoryAreaType="04 - Input Registers")
    return folder.path / "plant"


def test_the_modbus_extension_of_beremiz_runs(daemon, port, tmp_path):
    declarations = ("sent AT %QW2.0.0.10 : INT; got AT %IW2.0.1.0 : INT; first AT %IW2.1.0.10 : INT; "
                    "second AT %IW2.1.0.11 : INT; twice AT %QW2.1.0.12 : INT; total AT %QW2.1.1.0 : INT")
    body = "sent := 40; total := first + second; twice := 2 * got;"
    daemon.launch(beremiz_project(Folder(tmp_path), port, declarations, body))
    with ModbusTcpClient("127.0.0.1", port, timeout=PATIENCE) as client:
        client.write_register(11, 2)
        wait_for(lambda: client.read_holding_registers(10, 3).registers == [40, 2, 84])


def test_addresses_of_beremiz_that_stay_unconnected_are_named(tmp_path):
    folder = Folder(tmp_path)
    path = beremiz_project(folder, 15020, "got AT %QW2.0.1.0 : INT; flag AT %QX2.0.1.0.0 : BOOL", ";")
    said = folder.run("check", path).stderr
    assert "%QW2.0.1.0 is not connected to Modbus: the program receives" in said
    assert "%QX2.0.1.0.0 is not connected" in said


def test_remote_inputs_of_openplc_keep_their_last_values_if_told_to(new_daemon, port, tmp_path):
    folder, plc, rack = Folder(tmp_path), new_daemon(), new_daemon()
    groups = [{"functionCode": "3", "cycleTime": 20, "offset": "0", "length": 1, "errorHandling": handling,
               "ioPoints": [{"iecLocation": f"%IW{word}"}]}
              for word, handling in enumerate(["keep-last-value", "set-to-zero"])]
    device = {"host": "127.0.0.1", "port": port, "ioGroups": groups}
    folder.write("plant/devices/remote/rack.json",
                 json.dumps({"name": "rack", "protocol": "modbus-tcp", "modbusTcpConfig": device}))
    folder.write("plant/project.json", project_json())
    folder.write("plant/pous/programs/Main.st", """PROGRAM Main
        VAR kept : INT AT %IW0; zeroed : INT AT %IW1; ok : BOOL; END_VAR ok := VALID(kept); END_PROGRAM""")
    folder.write("rack.st", "PROGRAM Main VAR level AT %QW0 : INT := 7; END_VAR END_PROGRAM")
    rack.launch(tmp_path / "rack.st", "--modbus", f"127.0.0.1:{port}")
    plc.launch(tmp_path / "plant")
    wait_for(lambda: plc.get("main.kept", "main.zeroed", "main.ok") == ["7", "7", "TRUE"])
    rack.kill()
    wait_for(lambda: plc.get("main.kept", "main.zeroed", "main.ok") == ["7", "0", "FALSE"])
