"""The MQTT section, against mosquitto and its clients on loopback."""
import getpass
import json
import os
import shutil
import signal
import socket
import subprocess

import pytest

from certificates import make_certificate
from daemons import PSS4KCTL, ROOT, wait_for
from limits import capped, limit
from plants import links, texts, wait_message, write_project

VARIABLES = """setpoint AT %I* : INT; doubled AT %Q* : DINT; connected AT %I* : BOOL; ratio AT %I* : REAL;
    flag AT %I* : BOOL; note AT %I* : STRING[12]; echo AT %Q* : STRING[12];"""
BODY = "doubled := INT_TO_DINT(setpoint) * 2; echo := note;"
MAPPING = ["plc1.MQTT.Connected -> p.connected",
           *(f"p.{name} -> plc1.MQTT.Publish.{name}" for name in ("doubled", "echo")),
           *(f"plc1.MQTT.Subscribe.{name} -> p.{name}" for name in ("setpoint", "ratio", "flag", "note"))]


class Broker:
    def __init__(self, folder, port):
        self.folder, self.port, self.process, self.options = folder, port, None, []

    def start(self, *lines):
        lines = [f"listener {self.port} 127.0.0.1", f"user {getpass.getuser()}", *(lines or ["allow_anonymous true"])]
        (self.folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        program = shutil.which("mosquitto", path=os.environ["PATH"] + ":/usr/sbin")
        self.process = subprocess.Popen([program, "-c", self.folder / "mosquitto.conf"], stderr=subprocess.DEVNULL)
        wait_for(self.listens, "the broker")

    def listens(self):
        assert self.process.poll() is None
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def command(self, program, topic, *words):
        return [program, "-h", "127.0.0.1", "-p", str(self.port), *map(str, self.options), "-t", topic, *words]

    def publish(self, topic, message, *words):
        subprocess.run(self.command("mosquitto_pub", topic, "-q", "1", "-s" if message else "-n", *words),
                       input=message.encode(), check=True, timeout=30)

    def expect(self, topic, message):
        """Waits until the topic retains or gets this message."""
        with subprocess.Popen(self.command("mosquitto_sub", topic, "-W", "30"), stdout=subprocess.PIPE) as reader:
            try:
                assert (message + "\n").encode() in reader.stdout, f"no '{message}' on {topic}"
            finally:
                reader.kill()


@pytest.fixture
def broker(tmp_path, port):
    made = Broker(tmp_path, port)
    yield made
    made.kill()


def write_mqtt(folder, port, mapping=MAPPING, setpoint=(), **keys):
    section = {
        "broker": f"127.0.0.1:{port}", "cycle": "10ms", "will": {"topic": "plc/status"},
        "publish": {"doubled": {"topic": "plc/doubled", "type": "DINT", "qos": 1},
                    "echo": {"topic": "plc/écho 100%s", "type": "STRING", "length": 12, "format": "json", "qos": 2}},
        "subscribe": {"setpoint": {"topic": "set/point", "type": "INT", "qos": 1, **dict(setpoint)},
                      "ratio": {"topic": "sensor", "type": "REAL", "field": "data.ratio", "hold": True},
                      "flag": {"topic": "sensor", "type": "BOOL", "field": "on"},
                      "note": {"topic": "note", "type": "STRING", "length": 12, "retained": False}}, **keys}
    return write_project(folder, {"mqtt": section}, VARIABLES, BODY, mapping)


def wait_input(daemon, name, literal, valid):
    def reading():
        value = daemon.api("get", names=[name])["values"][0]
        return value["value"], value["valid"]
    wait_for(lambda: reading() == (literal, valid), f"{name} to be {literal}, {valid}")


def cross_both_ways(daemon, broker, number):
    daemon.wait_value("connected", "TRUE")
    broker.publish("set/point", str(number))
    broker.expect("plc/doubled", str(2 * number))
    wait_input(daemon, "setpoint", str(number), True)


@pytest.mark.threads
def test_data_crosses_both_ways_across_a_restart_of_the_broker(daemon, broker, tmp_path):
    daemon.launch(write_mqtt(tmp_path, broker.port))
    wait_message(daemon, "Connection refused")
    broker.start()
    cross_both_ways(daemon, broker, 21)
    broker.publish("sensor", '{"on": true, "data": {"ratio": 0.25}}')
    wait_input(daemon, "ratio", "0.25", True)
    assert daemon.get("flag") == "TRUE" and not texts(daemon)
    broker.kill()
    wait_input(daemon, "setpoint", "0", False)
    wait_input(daemon, "ratio", "0.25", False)
    assert daemon.get("connected", "flag") == ["FALSE", "FALSE"]
    broker.start()
    broker.expect("plc/écho 100%s", '{"value":"","valid":true}')
    broker.expect("plc/status", "online")
    cross_both_ways(daemon, broker, -300)
    link = links(daemon, "mqtt")["broker"]
    assert link["received"] == 3 and link["sent"] >= 6 and not texts(daemon)


def test_the_will_tells_of_a_kill_and_of_a_clean_end(daemon, broker, tmp_path):
    broker.start()
    for end in daemon.kill, daemon.terminate:
        daemon.launch(write_mqtt(tmp_path, broker.port))
        broker.expect("plc/status", "online")
        end()
        broker.expect("plc/status", "offline")


@pytest.mark.parametrize("qos, count", [(0, 30), (1, 70), (2, 1), (2, 70)])
def test_a_clean_end_leaves_no_valid_value_retained(daemon, broker, tmp_path, qos, count):
    broker.start()
    publish = {f"t{n}": {"topic": f"on/{n}", "type": "BOOL", "qos": qos, "format": "json"} for n in range(count)}
    section = {"broker": f"127.0.0.1:{broker.port}", "will": {"topic": "status"}, "publish": publish}
    daemon.launch(write_project(tmp_path, {"mqtt": section}, "on AT %Q* : BOOL;", "on := TRUE;",
                                [f"p.on -> plc1.MQTT.Publish.{name}" for name in publish]))
    broker.expect(f"on/{count - 1}", '{"value":true,"valid":true}')
    daemon.terminate()
    broker.expect("status", "offline")
    retained = subprocess.check_output(broker.command("mosquitto_sub", "on/#", "-C", str(count), "-W", "30"), text=True)
    assert retained.split() == ['{"value":null,"valid":false}'] * count


def test_a_frozen_broker_does_not_hold_up_the_end(daemon, broker, tmp_path):
    broker.start()
    daemon.launch(write_mqtt(tmp_path, broker.port)).wait_value("connected", "TRUE")
    broker.process.send_signal(signal.SIGSTOP)
    daemon.terminate()
    assert "has not acknowledged the last messages" in daemon.stderr
    broker.process.send_signal(signal.SIGCONT)
    broker.expect("plc/status", "offline")


def test_a_reset_waits_for_no_broker_and_its_last_messages_come_before_the_new_ones(daemon, broker, tmp_path):
    broker.start()
    daemon.launch(write_mqtt(tmp_path, broker.port))
    broker.expect("plc/status", "online")
    broker.process.send_signal(signal.SIGSTOP)
    daemon.api("reset", mode="warm")
    assert "has not acknowledged" not in daemon.stderr
    wait_for(lambda: "has not acknowledged" in daemon.stderr)
    broker.process.send_signal(signal.SIGCONT)
    cross_both_ways(daemon, broker, 1)
    with subprocess.Popen(broker.command("mosquitto_sub", "plc/status", "-C", "3", "-W", "30"),
                          stdout=subprocess.PIPE) as reader:
        assert reader.stdout.readline() == b"online\n"
        daemon.api("reset", mode="warm")
        assert reader.stdout.read() == b"offline\nonline\n"


def test_a_topic_is_reported_as_silent_without_ever_having_had_a_value(daemon, broker, tmp_path):
    broker.start()
    daemon.launch(write_mqtt(tmp_path, broker.port, setpoint={"timeout": "100ms"}))
    wait_message(daemon, "no message on 'set/point'")
    broker.publish("set/point", "five")
    wait_message(daemon, "cannot be used")
    wait_message(daemon, "no message on 'set/point'")


def test_validity_both_ways(daemon, broker, tmp_path):
    broker.start()
    broker.publish("set/point", "5", "--retain")
    broker.publish("note", "stale", "--retain")
    daemon.launch(write_mqtt(tmp_path, broker.port)).wait_value("connected", "TRUE")
    wait_input(daemon, "setpoint", "5", True)
    for message in "40000", "five", "1" * 70000, "":
        broker.publish("set/point", message)
        wait_input(daemon, "setpoint", "0", False)
        assert any("set/point" in text for text in texts(daemon)) == bool(message)
        cross_both_ways(daemon, broker, 6)
    wait_input(daemon, "note", "''", False)
    broker.publish("note", 'Grüße "€"\\')
    broker.expect("plc/écho 100%s", json.dumps({"value": 'Grüße "€"\\', "valid": True}, ensure_ascii=False,
                                               separators=(",", ":")))
    daemon.api("stop")
    broker.expect("plc/écho 100%s", '{"value":null,"valid":false}')


def test_a_message_past_the_limit_is_refused(daemon, broker, tmp_path):
    figure = limit("Received MQTT message")
    broker.start()
    broker.publish("set/point", "1" * (figure + 1), "--retain")
    daemon.launch(write_mqtt(tmp_path, broker.port), prefix=capped())
    wait_message(daemon, f"limit of {figure:d} bytes")


def test_timeout_and_refresh(daemon, broker, tmp_path):
    broker.start()
    broker.publish("set/point", "5", "--retain")
    publish = {"doubled": {"topic": "plc/doubled", "type": "DINT", "retain": False, "refresh": "50ms"}}
    mapping = [line for line in MAPPING if "echo" not in line]
    daemon.launch(write_mqtt(tmp_path, broker.port, mapping, {"timeout": "100ms"}, publish=publish))
    wait_message(daemon, "no message on 'set/point'")
    wait_input(daemon, "setpoint", "0", False)
    for _ in range(2):
        broker.expect("plc/doubled", "0")


def test_a_frozen_broker_is_noticed(daemon, broker, tmp_path):
    broker.start()
    project = write_mqtt(tmp_path, broker.port, keepalive="5s")
    (tmp_path / "main.st").write_text((tmp_path / "main.st").read_text().replace(BODY, "doubled := doubled + 1;"))
    daemon.launch(project).wait_value("connected", "TRUE")
    broker.process.send_signal(signal.SIGSTOP)
    wait_message(daemon, "does not answer")
    assert daemon.get("connected") == "FALSE"
    broker.process.send_signal(signal.SIGCONT)
    daemon.wait_value("connected", "TRUE")


def test_tls_with_a_client_certificate_and_a_password(daemon, broker, tmp_path):
    server, server_key = make_certificate(tmp_path, "server")
    client, client_key = make_certificate(tmp_path, "client")
    subprocess.run(["mosquitto_passwd", "-c", "-b", tmp_path / "passwords", "plc", "open sesame"], check=True)
    broker.start(f"certfile {server}", f"keyfile {server_key}", f"cafile {client}", "require_certificate true",
                 f"password_file {tmp_path}/passwords")
    broker.options = ["--cafile", server, "--cert", client, "--key", client_key, "-u", "plc", "-P", "open sesame"]
    (tmp_path / "password").write_text("wrong\n")
    daemon.launch(write_mqtt(tmp_path, broker.port, username="plc", password_file="password",
                             tls={"ca_file": "server.crt", "cert_file": "client.crt", "key_file": "client.key"}))
    wait_message(daemon, "not authorised")
    (tmp_path / "password").write_bytes(b"open sesame\r\n")
    cross_both_ways(daemon, broker, 4)


@pytest.mark.parametrize("tls, cause", [({}, "certificate verify failed"), ({"ca_file": "server.crt"}, "host name"),
                                        ({"ca_file": "missing.crt"}, "cannot read")])
def test_a_broker_that_cannot_prove_itself_is_refused(daemon, broker, tmp_path, tls, cause):
    server, server_key = make_certificate(tmp_path, "server", "DNS:other.invalid")
    broker.start(f"certfile {server}", f"keyfile {server_key}", "allow_anonymous true")
    daemon.launch(write_mqtt(tmp_path, broker.port, tls=tls))
    assert cause in wait_for(lambda: texts(daemon))[0]
    assert daemon.get("connected") == "FALSE"


def test_the_example_heats(daemon, broker, tmp_path):
    broker.start()
    folder = shutil.copytree(ROOT / "configs/mqtt", tmp_path / "mqtt")
    (folder / "project.yaml").write_text((folder / "project.yaml").read_text().replace(":1883", f":{broker.port}"))
    broker.publish("hall/sensor", '{"temperature": 17.5}', "--retain")
    broker.publish("hall/setpoint", "21", "--retain")
    daemon.launch(folder / "project.yaml")
    broker.expect("hall/heater/on", "true")


@pytest.mark.parametrize("keys, message", [
    ({"setpoint": {"type": "REAL"}}, "is declared as REAL, but the mapped value is INT"),
    ({"setpoint": {"topic": "set/#"}}, "wildcards"),
    ({"setpoint": {"topic": "a\tb"}}, "control characters"),
    ({"setpoint": {"length": 3}}, "only a STRING"),
    ({"setpoint": {"field": "a", "format": "plain"}}, "needs 'format: json'"),
    ({"mapping": [{"from": "p.doubled", "to": "plc1.MQTT.Publish.doubled", "order": "abcd"}]}, "takes no 'order'"),
    ({"will": {"topic": "plc/doubled"}}, "already publishes"),
    ({"password_file": "x"}, "needs 'username'"),
    ({"tls": {"cert_file": "x"}}, "need each other"),
])
def test_wrong_settings_are_refused(tmp_path, keys, message):
    run = subprocess.run([PSS4KCTL, "check", write_mqtt(tmp_path, 1883, **keys)], capture_output=True, text=True)
    assert run.returncode == 1 and message in run.stderr and "project.yaml:" in run.stderr
