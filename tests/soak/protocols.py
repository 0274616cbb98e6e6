"""The plant's protocols: for each, its section, the input that is watched, and its peer."""
import dataclasses
import pathlib
import sys
import typing

import chrony
import malformed
from stamps import DEVICES, STATION

PEERS = pathlib.Path(__file__).resolve().parent / "peers"


@dataclasses.dataclass(frozen=True)
class Protocol:
    """In `settings`, a text may hold {device}, {address}, {number} (from 1) and {folder}."""
    name: str
    section: typing.Optional[str]
    settings: dict
    peer: list
    source: typing.Optional[str] = None  # the address where stamps arrive
    sink: typing.Optional[str] = None  # and where the program sends them back
    limit: typing.Optional[float] = None  # the seconds for which the settings let an unchanged stamp stay valid
    safe_source: typing.Optional[str] = None  # a second address of stamps, which is FS data
    trigger: typing.Optional[str] = None  # an address that needs a change for each request
    links: tuple = ()  # without an echo: the links of `status` whose traffic shows that it works
    garble: typing.Optional[typing.Callable] = None  # sends malformed frames, where the peer cannot
    on_network: bool = True
    substitutes: bool = True  # the peer sees zero while the program is stopped
    repeats: bool = False  # the same stamp may rightly become valid again
    hardware: typing.Optional[str] = None  # a pattern for the files that go away with the peer


def python(script, *words):
    return [sys.executable, PEERS / script, *words]


def node(script):
    return ["node", PEERS / script]


def serial_line(name, partner, settings, **more):
    line = {"port": f"{{folder}}/{{device}}.{partner}.tty", "baud": 115200, "parity": "none", **settings}
    return Protocol(name, "serial", {"lines": {name: line}}, python("serial_partners.py", partner),
                    f"Serial.{name}.Receive.Byte[0]", f"Serial.{name}.Send.Byte[0]", on_network=False,
                    hardware=f"*.{partner}.tty", **more)


REGISTERS = {"send": {"start": "4x00000", "length": 1}, "receive": {"start": "3x00000", "length": 1}}
RAW_FRAME = {"prefix": [0xF0, 0xF0], "terminator": [0xF1, 0xF2, 0xF3]}
CHRONY = [*chrony.WITHOUT_CLOCK, chrony.FOLDER / "usr/sbin/chronyd", "-x", "-d", "-u", "root", "cmdport 0",
          "bindcmdaddress /", "pidfile chronyd.pid", "local stratum 3", "allow",
          *(f"server {address} noselect minpoll -2 maxpoll -2" for address in DEVICES.values())]

PROTOCOLS = [
    Protocol("modbus_server", "modbus", {"server": {
        "listen": "{address}", "transport": "both", "write_timeout": "1s", "idle_timeout": "5s",
        "4xWrite": {"start": malformed.REGISTER, "length": 1}, "3x": {"start": 0, "length": 1}}},
        python("modbus_master.py"), f"Modbus.Server.4xWrite.4x{malformed.REGISTER}", "Modbus.Server.3x.3x00000",
        limit=1, substitutes=False),
    Protocol("modbus_client", "modbus", {"clients": {"meter": {
        "remote": STATION + ":502{number}", "cycle": "200ms", "timeout": "1s", "backoff": "400ms",
        **REGISTERS}}},
        python("modbus_slave.py", "tcp"), "Modbus.Client.meter.Receive.3x00000", "Modbus.Client.meter.Send.4x00000",
        limit=0.2 + 2 * 1),
    Protocol("modbus_rtu", "modbus", {"clients": {"drive": {
        "serial": {"port": "{folder}/{device}.rtu.tty", "baud": 115200, "parity": "none"}, "cycle": "200ms",
        "timeout": "500ms", "backoff": "400ms", **REGISTERS}}},
        python("modbus_slave.py", "rtu"), "Modbus.Client.drive.Receive.3x00000", "Modbus.Client.drive.Send.4x00000",
        limit=0.2 + 2 * 0.5, on_network=False, hardware="*.rtu.tty"),
    Protocol("ethernetip", "ethernetip", {
        "listen": "{address}", "receive": ["IW"], "send": ["OW"], "idle_timeout": "5s"},
        node("scanner.js"), "EtherNetIP.AObj100.VirtualModule0.InputData",
        "EtherNetIP.AObj101.VirtualModule0.OutputData", limit=32 * 0.05, garble=malformed.ethernetip),
    Protocol("udp", "udp", {"connections": {"scale": {
        "local": "{address}:5030", "remote": STATION + ":503{number}", "cycle": "200ms", "timeout": "1s",
        "send": {"length": 2}, "receive": {"length": 4}}}},
        python("udp_partner.py"), "UDP.scale.Receive.Byte[0]", "UDP.scale.Send.Byte[0]", limit=1),
    Protocol("mqtt", "mqtt", {
        "broker": STATION, "keepalive": "5s", "will": {"topic": "{device}/status"},
        "publish": {"echo": {"topic": "{device}/echo", "type": "INT", "qos": 1}},
        "subscribe": {"stamp": {"topic": "{device}/stamp", "type": "INT", "qos": 1, "timeout": "1s"}}},
        python("mqtt_broker.py"), "MQTT.Subscribe.stamp", "MQTT.Publish.echo", limit=1),
    Protocol("modulebus", "modulebus", {"driver": "hwmon", "slots": ["S AI", "S AO"], "cycle": "50ms", "wiring": {
        "0": {"files": ["{folder}/{device}.in.hwmon"]}, "1": {"files": ["{folder}/{device}.out.hwmon"]}}},
        python("sensors.py"), "ModuleBus.0.I0.Data", "ModuleBus.1.O0.Data", on_network=False, repeats=True,
        hardware="*.in.hwmon"),
    Protocol("sntp", "sntp", {"client": {"remote": STATION, "interval": "250ms"}, "server": {}}, CHRONY,
             links=("client", "server"), garble=malformed.sntp, hardware="chronyd.pid"),
    Protocol("profibusdp", "profibusdp", {
        "port": "{folder}/{device}.dp.tty", "baud": 187500, "station": 8, "ident": 0x4224,
        "slots": ["IW", "F_IWA4_OWA4", "OW"]},
        python("dp_master.py"), "ProfibusDP.0.InputData", "ProfibusDP.2.OutputData", limit=1,
        safe_source="ProfibusDP.1.0.InputData", on_network=False, hardware="*.dp.tty"),
    Protocol("tcp", "tcp", {"connections": {"scale": {
        "listen": "{address}:5040", "timeout": "1s", "send": {"length": 2, "cycle": "200ms", **RAW_FRAME},
        "receive": {"length": 2, "min_length": 2, **RAW_FRAME}}}},
        python("tcp_partner.py"), "Tcp.scale.Receive.Byte[0]", "Tcp.scale.Send.Byte[0]", limit=1, substitutes=False),
    serial_line("raw", "raw", {
        "timeout": "1s", "send": {"length": 2, "cycle": "200ms", **RAW_FRAME},
        "receive": {"length": 2, "min_length": 2, **RAW_FRAME}}, limit=1, substitutes=False),
    serial_line("isi_slave", "isi_master", {
        "protocol": "isi_slave", "timeout": "1s", "isi": {"address": 3}, "send": {"length": 2},
        "receive": {"length": 2}}, limit=1, substitutes=False),
    serial_line("isi_master", "isi_slave", {
        "protocol": "isi_master", "isi": {"address": 3, "reply_timeout": "400ms", "retries": 1}, "send": {"length": 2},
        "receive": {"length": 2}}, limit=1.4, substitutes=False, trigger="Serial.isi_master.Send.Count"),
    Protocol("pnoz_device", "pnozmulti", {"device": {
        "serial": {"port": "{folder}/{device}.hmi.tty", "parity": "none", "step_timeout": "300ms"}, "timeout": "1s",
        "modbus": {"listen": "{address}:5020", "idle_timeout": "5s", "write_start": malformed.REGISTER - 9}}},
        python("pnoz_partners.py", "hmi"), "PNOZmulti.Device.VirtualInput[0]", "PNOZmulti.Device.VirtualOutput[0]",
        limit=1, on_network=False, hardware="*.hmi.tty"),
    Protocol("pnoz_client", "pnozmulti", {"clients": {"press": {
        "port": "{folder}/{device}.unit.tty", "parity": "none", "cycle": "300ms", "step_timeout": "300ms", "retries": 1,
        "virtual_inputs": True}}},
        python("pnoz_partners.py", "unit"), "PNOZmulti.Client.press.VirtualOutput[0]",
        "PNOZmulti.Client.press.VirtualInput[0]", limit=0.3 + 2 * 0.6, on_network=False, hardware="*.unit.tty"),
    Protocol("opcua", "opcua", {"listen": "{address}", "anonymous": "read"}, node("scada.js"), garble=malformed.opcua),
    Protocol("api", None, {}, python("control_room.py")),
]
