"""Settings of sections past their limits. Each case is made from the figure after the limit's."""
import json

import pytest

from limits import assert_names, limit, name_of, run_capped

CLIENT = {"remote": "127.0.0.1", "receive": {"start": "4x00000"}}
CONNECTION = {"remote": "127.0.0.1:5030", "send": {"length": 1}}
TOPIC = {"topic": "a", "type": "BOOL"}


def named(count, value):
    return {f"n{number}": value for number in range(count)}


def server(**keys):
    return {"modbus": {"server": {"listen": "127.0.0.1", "3x": {"length": 1}, **keys}}}


def client(start, length):
    return {"modbus": {"clients": {"a": {**CLIENT, "receive": {"start": start, "length": length}}}}}


def udp(**keys):
    return {"udp": {"connections": {"a": {**CONNECTION, **keys}}}}


def line(**keys):
    return {"serial": {"lines": {"a": {"port": "tty", **keys}}}}


def mqtt(**keys):
    return {"mqtt": {"broker": "127.0.0.1", **keys}}


def adapter(**keys):
    return {"ethernetip": {"listen": "127.0.0.1", **keys}}


def slave(*slots):
    return {"profibusdp": {"port": "bus.tty", "station": 8, "slots": slots}}


def bus(*slots):
    return {"modulebus": {"driver": "simulated", "slots": slots}}


@pytest.mark.parametrize("figure, make, message", [
    (limit("Name of a client, connection or topic in a section"),
     lambda n: {"modbus": {"clients": {"a" * n: CLIENT}}}, "up to {} letters"),
    (limit("Clients of a TCP server"), lambda n: server(max_clients=n), "to {}"),
    (limit("Area of the Modbus server"), lambda n: server(**{"1x": {"length": n}}), "to {}"),
    (limit("Modbus clients of a device"), lambda n: {"modbus": {"clients": named(n, CLIENT)}}, "at most {}"),
    (limit("Cycle ranges of a Modbus client"),
     lambda n: {"modbus": {"clients": {"a": {**CLIENT, "ranges": [{"start": 40001, "cycle": "1s"}] * n}}}},
     "at most {}"),
    (limit("Registers in a Modbus client's send or receive"), lambda n: client("4x00000", n), "at most {} registers"),
    (limit("Bits in a Modbus client's send or receive"), lambda n: client("0x00000", n), "to {}"),
    (limit("UDP connections of a device"), lambda n: {"udp": {"connections": named(n, CONNECTION)}}, "at most {}"),
    (limit("UDP telegram"), lambda n: udp(send={"length": n}), "to {}"),
    (limit("UDP FIFO"), lambda n: udp(receive={"length": 1, "fifo": True, "fifo_size": n}), "to {}"),
    (limit("MQTT topics, each way"), lambda n: mqtt(publish=named(n, TOPIC)), "at most {}"),
    (limit("MQTT topics, each way"), lambda n: mqtt(subscribe=named(n, TOPIC)), "at most {}"),
    (limit("STRING in an MQTT topic"), lambda n: mqtt(publish={"a": {**TOPIC, "type": "STRING", "length": n}}),
     "to {}"),
    (limit("EtherNet/IP assembly that is received"), lambda n: adapter(receive=["IB"] * n), "{}"),
    (limit("EtherNet/IP assembly that is sent"), lambda n: adapter(send=["OB"] * n), "{}"),
    (limit("Lines of the serial section"), lambda n: {"serial": {"lines": named(n, {"port": "tty"})}}, "at most {}"),
    (limit("Connections of the TCP section"), lambda n: {"tcp": {"connections": named(n, {"remote": "a:1"})}},
     "at most {}"),
    (limit("Data of a raw telegram, serial or TCP"), lambda n: line(receive={"length": n}), "to {}"),
    (limit("Data of an ISI telegram"), lambda n: line(protocol="isi_master", send={"length": n}), "at most {} bytes"),
    (limit("Prefix or terminator of a raw telegram"), lambda n: line(receive={"prefix": [2] * n}), "at most {}"),
    (limit("FIFO of a serial line or TCP connection"), lambda n: line(receive={"fifo_size": n}), "to {}"),
    (limit("PNOZmulti clients of a device"), lambda n: {"pnozmulti": {"clients": named(n, {"port": "tty"})}},
     "at most {}"),
    (limit("ID of a PNOZmulti element"),
     lambda n: {"pnozmulti": {"clients": {"a": {"port": "tty", "elements": {"e": {"id": n}}}}}}, "to {}"),
    (limit("Slots of the module bus"), lambda n: bus(*["S DI"] * n), "at most {}"),
    (limit("Terminals of a module"), lambda n: bus(f"S {n}DI"), "to {} terminals"),
    (limit("PROFIBUS slots"), lambda n: slave(*["IB"] * n), "{}"),
    (limit("PROFIBUS data, each way"), lambda n: slave(*["ID"] * (n // 4), *["IB"] * (n % 4)), "the most is {}"),
    (limit("PROFIBUS data, each way"), lambda n: slave(*["OD"] * (n // 4), *["OB"] * (n % 4)), "the most is {}"),
    (limit("OPC UA sessions"), lambda n: {"opcua": {"max_sessions": n}}, "{}"),
    (limit("Monitored items"), lambda n: {"opcua": {"max_items": n}}, "{}"),
], ids=name_of)
def test_a_setting_past_a_limit_is_refused(tmp_path, figure, make, message):
    content = {"format": 1, "devices": {"plc1": {"sections": make(figure + 1)}}}
    (tmp_path / "project.yaml").write_text(json.dumps(content, indent=1))
    assert_names(run_capped(tmp_path, "check", "."), message, figure)


@pytest.mark.parametrize("figure, resource, values, message", [
    (limit("ST data of an RTFN connection, and so its largest value"), "st", lambda n: (1, n), "{}"),
    (limit("FS data of an RTFN connection, and so its largest value"), "fs", lambda n: (1, n), "{}"),
    (limit("RTFN connections of a device, of each kind and direction"), "st", lambda n: (n, 200), "at most {} conn"),
], ids=name_of)
def test_mappings_between_devices_past_a_limit_are_refused(tmp_path, figure, resource, values, message):
    count, size = values(figure + 1)
    kind = f"ARRAY[1..{size}] OF {'SAFE' * (resource == 'fs')}BYTE"
    variables = "".join(f"i{n} AT %I* : {kind}; o{n} AT %Q* : {kind};\n" for n in range(count))
    (tmp_path / "main.st").write_text(f"PROGRAM Main VAR {variables} END_VAR END_PROGRAM")
    resources = {resource: {"tasks": {"main": {"programs": "Main"}}}}
    devices = {name: {"address": f"127.0.0.{n}", "resources": resources} for n, name in enumerate("ab", 2)}
    mapping = [f"a.Main.o{n} -> b.Main.i{n}" for n in range(count)]
    (tmp_path / "project.yaml").write_text(
        json.dumps({"format": 1, "sources": "main.st", "devices": devices, "mapping": mapping}, indent=1))
    assert_names(run_capped(tmp_path, "check", "."), message, figure)
