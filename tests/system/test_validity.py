"""Crosses every source of inputs and every way to read them with run, stop, fault, a frozen loop and dead partners."""
import contextlib
import json
import os
import re
import signal
import socket
import struct
import subprocess
import threading
import time

import pytest

from daemons import PSS4KCTL, UnixConnection, wait_for
from lan import PEER, PLC, drain
from opcua_peer import APP, Node, wait_ready
from originator import Originator
from plants import write_project
from pnoz_peer import Unit
from profibus_master import FHost, Master
from projects import write_echo
from safety import PARTNER
from serial_lines import Line, Responder
from test_opcua_subscriptions import Subscription

TIMEOUT = "1s"
# Each becomes the BYTE `p.NAME`, and its partner sends a 5.
INPUTS = {
    "udp": "UDP.c.Receive.Byte[0]", "fifo": "UDP.queue.Receive.Byte[0]",
    "server": "Modbus.Server.0xWrite.0x00000", "client": "Modbus.Client.c.Receive.1x00000",
    "mqtt": "MQTT.Subscribe.value", "adapter": "EtherNetIP.AObj100.VirtualModule0.InputData",
    "dp": "ProfibusDP.0.InputData", "profisafe": "ProfibusDP.1.0.InputData",
    "hmi": "PNOZmulti.Device.VirtualInput[0]", "pnoz": "PNOZmulti.Client.c.VirtualOutput[0]",
    "serial": "Serial.l.Receive.Byte[0]", "terminal": "ModuleBus.0.I0.Data", "rtfn": None, "old": "Partner.StIn",
}
# These have no timeout of their own: they turn invalid when their plugin says so, or when the loop stands still.
UNTIMED = {"terminal", "old"}
# Each gets `p.computed`, and shows what its plugin fetches.
OUTPUTS = ["UDP.c.Send.Byte[0]", "Modbus.Server.1x.1x00000", "Modbus.Client.c.Send.0x00000", "MQTT.Publish.computed",
           "EtherNetIP.AObj101.VirtualModule0.OutputData", "ProfibusDP.2.OutputData", "Serial.l.Send.Byte[0]",
           "PNOZmulti.Device.VirtualOutput[0]", "ModuleBus.1.O0.Data", "Partner.StOut"]
SECTIONS = {
    "udp": {"connections": {
        "c": {"local": f"{PLC}:7000", "remote": f"{PEER}:7000", "cycle": "10ms", "timeout": TIMEOUT,
              "send": {"length": 1}, "receive": {"length": 1}},
        "queue": {"local": f"{PLC}:7001", "timeout": TIMEOUT,
                  "receive": {"length": 1, "fifo": True, "fifo_size": 4}},
        "copies": {"local": f"{PLC}:7002", "remote": f"{PEER}:7002", "cycle": "10ms", "send": {"length": 16}}}},
    "modbus": {"server": {"listen": f"{PLC}:1502", "write_timeout": TIMEOUT, "0xWrite": {"start": 0, "length": 8},
                          "1x": {"start": 0, "length": 8}},
               "clients": {"c": {"remote": f"{PEER}:1502", "cycle": "20ms", "timeout": "400ms", "backoff": "100ms",
                                 "send": {"start": "0x00000", "length": 8},
                                 "receive": {"start": "1x00000", "length": 8}}}},
    "mqtt": {"broker": f"{PLC}:1883", "publish": {"computed": {"topic": "out", "type": "BYTE"}},
             "subscribe": {"value": {"topic": "in", "type": "BYTE", "timeout": TIMEOUT}}},
    "ethernetip": {"listen": PLC, "receive": ["IB", "IB"], "send": ["OB"]},
    "profibusdp": {"port": "dp.tty", "station": 8, "ident": 0x4224, "slots": ["IB", "F_32IX_32IX_32OX_32OX", "OB"],
                   "profisafe": {"address": 1}},
    "pnozmulti": {"device": {"timeout": TIMEOUT, "modbus": {"listen": f"{PLC}:1503"}},
                  "clients": {"c": {"port": "pnoz.tty", "cycle": "20ms", "step_timeout": "400ms", "retries": 0}}},
    "serial": {"lines": {"l": {"port": "raw.tty", "timeout": TIMEOUT, "send": {"length": 1},
                               "receive": {"length": 1, "terminator": [10], "fifo": False}}}},
    "modulebus": {"driver": "simulated", "slots": ["S 2DI", "S 2DO"]},
    "opcua": {"listen": "127.0.0.1:4840", "anonymous": "read"},
    "partner": {},
}


def write_plant(folder):
    """While `old` is invalid, which shows a frozen loop, `NAME_frozen` and `NAME_early` keep what VALID() says."""
    variables = "".join(f"{name} AT %I* : {'BOOL' if name == 'terminal' else 'BYTE'}; "
                        f"{name}_valid, {name}_frozen, {name}_early : BOOL;\n" for name in INPUTS)
    body = "IF old_valid AND NOT VALID(old) THEN\n" + "".join(
        f"{name}_early := {name}_valid; {name}_frozen := VALID({name});\n" for name in INPUTS) + "END_IF;\n"
    body += "".join(f"{name}_valid := VALID({name});\n" for name in INPUTS)
    (folder / "main.st").write_text(f"""PROGRAM Main VAR {variables} computed AT %Q* : BYTE; lit AT %Q* : BOOL;
        inner : INT; divisor : INT := 1; END_VAR VAR CONSTANT fixed : INT := 3; END_VAR
        {body} inner := 9 / divisor; computed := 9; lit := TRUE; END_PROGRAM""")
    mapping = [f"{address_of(name)} -> p.{name}" for name in INPUTS]
    mapping += [f"p.{'lit' if 'ModuleBus' in address else 'computed'} -> plc1.{address}" for address in OUTPUTS]
    mapping += [{"from": address_of(name), "to": copy_of(name), "type": "BOOL" if name == "terminal" else "BYTE"}
                for name in INPUTS]
    plc = {"address": PLC, "sections": SECTIONS, "metrics": [f"p.{name}" for name in [*INPUTS, "inner"]],
           "resources": {"st": {"tasks": {"main": {"cycle": "10ms", "watchdog": "30s", "programs": {"p": "Main"}}}}}}
    (folder / "project.yaml").write_text(json.dumps({
        "format": 1, "project": "plant", "sources": ["main.st"], "rtfn": {"timeout": TIMEOUT}, "mapping": mapping,
        "devices": {"plc1": plc, "head": {"address": PEER, "sections": {"partner": {}}}}}))
    return folder / "project.yaml"


def address_of(name):
    return "head.Partner.StIn" if name == "rtfn" else f"plc1.{INPUTS[name]}"


def copy_of(name):
    """An output that the input is mapped straight to."""
    return f"plc1.UDP.copies.Send.Byte[{list(INPUTS).index(name)}]" + ".0" * (name == "terminal")


class Partner(Responder):
    """Takes a step again and again while it is alive, and begins anew after a failure."""

    def __init__(self, alive, steps):
        self.alive, self.steps, self.current = alive, steps, None

    def serve(self):
        time.sleep(0.03)
        try:
            self.current = (self.current or self.steps()) if self.alive.is_set() else None
            if self.current:
                next(self.current)
        except (OSError, AssertionError, StopIteration):
            self.current = None


class Plant:
    def __init__(self, stack, lan, new_daemon, folder):
        self.lan, self.folder, self.alive, self.lock = lan, folder, threading.Event(), threading.Lock()
        self.dp, self.pnoz, self.raw = (stack.enter_context(Line(folder / f"{name}.tty"))
                                        for name in ("dp", "pnoz", "raw"))
        self.udp, self.copies = lan.peer.udp(PEER, 7000), lan.peer.udp(PEER, 7002)
        self.listener = lan.peer.socket()
        self.listener.bind((PEER, 1502))
        self.listener.listen()
        self.listener.settimeout(0.2)
        (folder / "mosquitto.conf").write_text(f"listener 1883 {PLC}\nallow_anonymous true\nuser root\n")
        lan.plc.start("env", "PATH=/usr/sbin:/usr/bin", "mosquitto", "-c", folder / "mosquitto.conf")
        self.unit = stack.enter_context(Unit(self.pnoz, step=1))
        self.unit.virtual_outputs = b"\5\0\0"
        project = write_plant(folder)
        self.head = new_daemon().launch(project, "--device", "head", prefix=lan.peer.prefix, env=PARTNER)
        stack.callback(self.head.process.send_signal, signal.SIGCONT)
        self.plc = wait_ready(new_daemon().launch(project, "--device", "plc1", prefix=lan.plc.prefix, env=PARTNER))
        self.head.api("section", name="partner", words=["receive", "StIn", "5"])
        node = stack.enter_context(Node(folder, lan.plc.prefix))
        self.ua = stack.enter_context(node.session("opc.tcp://127.0.0.1:4840"))
        for steps in (self.send_telegrams, self.write_coils, self.serve_modbus, self.publish, self.scan, self.poll_dp,
                      self.write_virtual_inputs):
            stack.enter_context(Partner(self.alive, steps))

    def connect(self, port):
        with self.lock:
            peer = self.lan.peer.connect(port)
        peer.settimeout(1)
        return peer

    def send_telegrams(self):
        while True:
            for port in 7000, 7001:
                self.udp.sendto(b"\5", (PLC, port))
            self.raw.drain()
            yield self.raw.write(b"\5\n")

    def write_modbus(self, port, pdu):
        with self.connect(port) as peer:
            while True:
                peer.sendall(struct.pack(">IHB", 0, len(pdu) + 1, 1) + pdu)
                yield peer.recv(99)

    def write_coils(self):
        return self.write_modbus(1502, bytes.fromhex("0f 0000 0008 01 05"))

    def write_virtual_inputs(self):
        return self.write_modbus(1503, bytes.fromhex("10 0400 0001 02 0505"))

    def serve_modbus(self):
        with self.listener.accept()[0] as peer:
            peer.settimeout(1)
            while head := peer.recv(7, socket.MSG_WAITALL):
                pdu = peer.recv(head[5] - 1, socket.MSG_WAITALL)
                reply = b"\2\1\5" if pdu[0] == 2 else pdu[:5]
                yield peer.sendall(head[:5] + bytes([len(reply) + 1, head[6]]) + reply)

    def publish(self):
        with self.connect(1883) as broker:
            broker.sendall(b"\x10\x0d\0\4MQTT\4\2\0\0\0\1t")
            while True:
                yield broker.sendall(b"\x30\5\0\2in5")

    def scan(self):
        with self.lock:
            originator = Originator(self.lan)
        with originator.tcp, originator.udp:
            owner = originator.open(input=0x4003, output_rpi=250000, input_rpi=100000, multiplier=0)
            originator.udp.settimeout(1)
            while True:
                owner.produce(5)
                yield owner.consume()

    def poll_dp(self):
        master, host = Master(self.dp.far, configuration=bytes.fromhex("20 c0 8b 8b 10")), FHost(watchdog=1000)
        master.read = lambda size, patience=1: Master.read(master, size, 1)
        self.dp.drain(0.05)
        master.start(watchdog=(10, 10), user=host.user_parameters())
        yield master.exchange(b"\5" + host.message(control=FHost.RESET | FHost.PASSIVATE))
        while True:
            reply = master.exchange(b"\5" + host.message(b"\5" + bytes(7)))
            assert len(reply.data) == 13 and not reply.data[8] & 0x0C
            yield

    def set_partners(self, alive):
        (self.alive.set if alive else self.alive.clear)()
        self.unit.fault = None if alive else lambda code: None
        self.head.process.send_signal(signal.SIGCONT if alive else signal.SIGSTOP)

    def set_untimed(self, valid):
        self.plc.api("section", name="partner", words=["receive", "StIn", "5" if valid else "invalid"])
        self.plc.api("section", name="modulebus", words=["repair", "all"] if valid else ["inject", "0", "removed"])
        if valid:
            self.plc.set(address_of("terminal"), "TRUE")

    # Each way to read gives the inputs that it takes for valid.

    def by_program(self):
        return {name for name in INPUTS if self.plc.get(f"p.{name}_valid") == "TRUE"}

    def by_get(self, name_of="p.{}".format):
        values = self.plc.api("get", names=[name_of(name) for name in INPUTS])["values"]
        assert all(value["value"] in ("5", "16#05", "TRUE") for value in values if value["valid"])
        return {name for name, value in zip(INPUTS, values) if value["valid"]}

    def by_watch(self):
        invalid = self.plc.api("watch", names=[f"p.{name}" for name in INPUTS])["invalid"]
        return {name for index, name in enumerate(INPUTS) if index not in invalid}

    def by_opcua(self):
        values = self.ua.data_values(*(f"{APP}p.{name}" for name in INPUTS))
        return {name for name, value in zip(INPUTS, values) if value["statusCode"] != "BadNoCommunication"}

    def metrics(self, family):
        with contextlib.closing(UnixConnection(self.plc.socket)) as connection:
            connection.request("GET", "/metrics")
            text = connection.getresponse().read().decode()
        return set(re.findall(family + r'{resource="st",variable="p\.(\w+)"} 1', text))

    def by_metrics(self):
        return self.metrics("variable_valid")

    def by_address(self):
        return self.by_get(lambda name: "plc1.RTFN.head.Receive.ST1.Byte[0]" if name == "rtfn" else address_of(name))

    def by_mapped_output(self):
        return self.by_get(copy_of)

    def by_wire(self):
        drain(self.copies)
        return {name for name, byte in zip(INPUTS, self.copies.recv(99)) if byte}

    def computed(self):
        """How each way to read takes what the task has computed, and its constant."""
        inner, fixed, *outputs = self.plc.api("get", names=["p.inner", "p.fixed",
                                                            *(f"plc1.{each}" for each in OUTPUTS)])["values"]
        statuses = [value["statusCode"] for value in self.ua.data_values(APP + "p.inner", APP + "p.fixed")]
        assert "uncertain" not in fixed and statuses[1] == "Good"
        drain(self.udp)
        return {"get": not inner.get("uncertain"), "watch": "uncertain" not in self.plc.api("watch", names=["p.inner"]),
                "opcua": {"Good": True, "UncertainLastUsableValue": False}[statuses[0]],
                "metrics": "inner" not in self.metrics("variable_uncertain"), "wire": self.udp.recv(9) == b"\x09",
                **{address: value["valid"] for address, value in zip(OUTPUTS, outputs)}}

    def expect(self, runs, alive):
        """A FIFO that no task empties stays at its oldest telegram, which expires."""
        everything = set(INPUTS) - (set() if runs else {"fifo"}) if alive else set()
        expected = {read: everything if runs else set()
                    for read in (self.by_get, self.by_watch, self.by_opcua, self.by_metrics)}
        expected |= {read: everything for read in (self.by_address, self.by_mapped_output, self.by_wire)}
        expected |= {self.by_program: everything} if runs else {}
        for read, valid in expected.items():
            with contextlib.suppress(AssertionError):
                wait_for(lambda: read() == valid)
                continue
            assert (read.__name__, read()) == (read.__name__, valid)
        wait_for(lambda: set(self.computed().values()) == {runs}, f"what is computed to be current: {runs}")


@pytest.fixture
def plant(lan, new_daemon, tmp_path):
    with contextlib.ExitStack() as stack:
        yield Plant(stack, lan, new_daemon, tmp_path)


def freeze(plant):
    """Until the program has seen it. The partners die as it begins, but their last telegrams wait in the sockets."""
    flag = plant.folder / "frozen"
    call = threading.Thread(target=plant.plc.api, args=["section"],
                            kwargs={"name": "partner", "words": ["freeze", str(flag)]})
    call.start()
    wait_for(flag.exists)
    time.sleep(0.1)
    plant.set_partners(alive=False)
    time.sleep(2.4)
    flag.unlink()
    call.join()


def test_every_way_to_read_every_input_in_every_state(plant):
    states = {"run": lambda: plant.plc.ctl("restart", "--warm"), "stop": lambda: plant.plc.ctl("stop"),
              "fault": lambda: (plant.plc.ctl("start"), plant.plc.set("p.divisor", 0))}
    for alive in True, False, True:
        plant.set_partners(alive)
        plant.set_untimed(alive)
        for state in "stop", "fault", "run":
            states[state]()
            plant.expect(runs=state == "run", alive=alive)

    freeze(plant)
    assert {name for name in INPUTS if plant.plc.get(f"p.{name}_frozen") == "TRUE"} == set()
    early = {name for name in INPUTS if plant.plc.get(f"p.{name}_early") == "TRUE"}
    assert "old" in early and early <= UNTIMED, "the others' own timeouts come first"
    assert not plant.by_address() & {"udp", "fifo", "adapter", "rtfn"}, "a datagram that has waited is not new"
    wait_for(lambda: plant.by_program() == UNTIMED)


def test_initial_values_after_a_retain_error_are_uncertain(daemon, opcua_node, port, tmp_path):
    project = write_echo(tmp_path, sections={"opcua": {"listen": f"127.0.0.1:{port}", "anonymous": "read"}})
    daemon.launch(project).wait_cycles()
    daemon.terminate()
    for file in daemon.state.glob("retain.st*"):
        file.write_bytes(b"damaged")
    wait_ready(daemon.launch(project))
    assert daemon.api("get", names=["echo.memo"])["values"][0]["uncertain"]
    assert "(uncertain)" in daemon.ctl("watch", "--count", 1, "echo.memo")
    with opcua_node.session(f"opc.tcp://127.0.0.1:{port}") as client:
        assert client.data_values(APP + "echo.memo")[0]["statusCode"] == "UncertainInitialValue"


def test_a_subscription_is_uncertain_while_its_samples_are_overdue(daemon, opcua_node, port, tmp_path):
    sections = {"opcua": {"listen": f"127.0.0.1:{port}", "anonymous": "read"}}
    wait_ready(daemon.launch(write_echo(tmp_path, watchdog="3s", sections=sections)))
    with opcua_node.session(f"opc.tcp://127.0.0.1:{port}") as client:
        subscription = Subscription(client)
        subscription.add(APP + "echo.memo")
        subscription.until(7)
        daemon.set("echo.spin", "TRUE")
        [late] = wait_for(subscription.publish)
        assert (late["value"]["statusCode"], late["value"]["value"]["value"]) == ("UncertainLastUsableValue", 7)
        assert daemon.task()["state"] == "run"


@pytest.mark.parametrize("timeout", [None, "1s"])
@pytest.mark.parametrize("sink", [{"to": "plc1.ModuleBus.1.O0.Data"},
                                  {"to": "plc1.ModuleBus.0.O0.Data", "enable": "plc1.Partner.FsIn.0"}])
def test_check_warns_where_server_data_that_never_expires_reaches_an_output(tmp_path, sink, timeout):
    server = {"listen": "127.0.0.1:1502", "0xWrite": {"start": 0, "length": 1},
              **({"write_timeout": timeout} if timeout else {})}
    sections = {"modbus": {"server": server}, "partner": {},
                "modulebus": {"driver": "simulated", "slots": ["F 2DO", "S 2DO"]}}
    project = write_project(tmp_path, sections, mapping=[{"from": "plc1.Modbus.Server.0xWrite.0x00000", **sink}])
    said = subprocess.run([PSS4KCTL, "check", project], capture_output=True, text=True, check=True,
                          env={**os.environ, **PARTNER}).stderr
    assert ("set 'write_timeout'" in said) == (not timeout)


def test_check_warns_of_each_mqtt_topic_without_a_timeout_that_reaches_an_output(tmp_path):
    topics = {"lasting": {"topic": "a", "type": "BOOL"}, "timed": {"topic": "b", "type": "BOOL", "timeout": "1s"}}
    sections = {"mqtt": {"broker": "127.0.0.1", "subscribe": topics},
                "modulebus": {"driver": "simulated", "slots": ["S 4DO"]}}
    mapping = [{"from": f"plc1.MQTT.{source}", "to": f"plc1.ModuleBus.0.O{number}.Data", "type": "BOOL"}
               for number, source in enumerate(("Subscribe.lasting", "Subscribe.timed", "Connected"))]
    said = subprocess.run([PSS4KCTL, "check", write_project(tmp_path, sections, mapping=mapping)],
                          capture_output=True, text=True, check=True).stderr
    assert re.findall(r"'([^']+)' stays valid.*set 'timeout'", said) == ["plc1.MQTT.Subscribe.lasting"]
