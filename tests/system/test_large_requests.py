"""Requests and answers of any size within the limits leave the daemon's loop free, and fit into little memory."""
import concurrent.futures
import contextlib
import http.client
import json
import os
import random
import socket
import struct
import subprocess
import sys

import pytest

from daemons import PATIENCE, ROOT, Refused, UnixConnection, wait_for
from limits import assert_names, capped, is_sanitized, limit
from opcua_peer import APP, VALUE, admit, variant, wait_ready
from private_bus import MONITOR, NAME, PATH, Bus
from projects import task, write_project
from remote import Remote
from safety import PARTNER

sys.path.append(str(ROOT / "bench"))
from opcua_wire import BROWSE, CREATE_ITEMS, READ, Wire, array, node, query, string  # noqa: E402
from opcua_wire import Refused as WireRefused  # noqa: E402

THOROUGH = bool(os.environ.get("PSS4K_THOROUGH"))
DELETE_SUBSCRIPTIONS = 847
INSTANCES = 3000
SOURCE = """
TYPE Pair : STRUCT on : BOOL := TRUE; text : STRING[3] := 'a"b'; END_STRUCT END_TYPE
FUNCTION_BLOCK Cell VAR t : TON; END_VAR END_FUNCTION_BLOCK
PROGRAM Main VAR
  n : INT := 7; flags : ARRAY[0..3999999] OF BOOL; pairs : ARRAY[1..300, 1..100] OF Pair; raised : BOOL := TRUE;
  {} : Cell;
END_VAR END_PROGRAM
""".format(", ".join(f"c{number}" for number in range(INSTANCES)))


def write(folder, source=SOURCE, **sections):
    return write_project(folder, source, {"main": task("10ms", p="Main")}, sections={"partner": {}, **sections})


@pytest.fixture
def plant(daemon, tmp_path):
    return daemon.launch(write(tmp_path), prefix=capped(256), env=PARTNER)


@contextlib.contextmanager
def free_loop(daemon):
    """It measures the loop's processor time, which a busy host does not lengthen much."""
    def stall_ms():
        return int(daemon.api("section", name="partner", words=["stall"])["answer"]) / 1000
    stall_ms()
    yield
    assert stall_ms() < (500 if is_sanitized() else 50)


def post(connection, command, body):
    connection.request("POST", f"/api/v1/{command}", body if isinstance(body, bytes) else json.dumps(body))
    return connection.getresponse()


def fetch(daemon, command, body):
    with contextlib.closing(UnixConnection(daemon.socket)) as connection:
        response = post(connection, command, body)
        return response.status, response.read()


def test_a_get_of_a_million_names_is_answered_whole(plant):
    count = 100000 if is_sanitized() else 1000000
    body = b'{"names": ["p.\\u006e"' + b', "n"' * count + b', "raised"]}'
    with free_loop(plant):
        status, answer = fetch(plant, "get", body)
    value = b'{"name":"p.n","type":"INT","value":"7","forced":false},'
    assert status == 200 and answer == b'{"values":[' + value * (count + 1) + (
        b'{"name":"p.raised","type":"BOOL","value":"TRUE","forced":false}]}\n')
    assert b"nowhere" in fetch(plant, "get", body[:-2] + b', "nowhere"]}')[1]


def test_scattered_elements_and_long_literals_come_out_right(plant):
    plant.set("flags[70007]", "TRUE")
    with free_loop(plant):
        values = plant.get(*(f"flags[{index}]" for index in range(0, 4000000, 73)))
        pairs = plant.get("pairs")
    assert [index for index, value in enumerate(values) if value == "TRUE"] == [70007 // 73]
    assert pairs == "[" + ", ".join(["(on := TRUE, text := 'a\"b')"] * 30000) + "]"


def test_a_long_list_is_whole_unless_pages_are_asked_for(plant):
    with free_loop(plant):
        whole = plant.api("list")
    names = [variable["name"] for variable in whole["variables"]]
    assert len(set(names)) == len(names) > 6 * INSTANCES and names[-1] == f"p.c{INSTANCES - 1}.t.ET"
    assert "more" not in whole and len(whole["addresses"]) == 4
    first, rest = plant.api("list", limit=9000), plant.api("list", skip=9000, limit=len(names))
    assert first["variables"] + rest["variables"] == whole["variables"] and rest["addresses"] == whole["addresses"]
    assert (first["more"], rest["more"]) == (True, False)


@pytest.mark.parametrize("body, said", [
    (b'{"names": [' + b"{}," * 5000000 + b"{}]}", "more than"), (b"[" * 16000000, "more than"),
    (b'{"names": ["' + b"n" * 16000000 + b'"]}', "unknown variable"), (b'{"names": ["n", "n",]}', "no JSON"),
    (b'{"names": [, "n"]}', "no JSON"), (b'{"names": ["n", "\xff"]}', "no JSON"), (b'{"names": ["n", 1]}', "strings"),
    (b'{"names": ["n", "a\\u0000"]}', "no JSON"), (b'{"names": ["n", "n\\', "no JSON")], ids=range(9))
def test_bodies_that_are_large_or_wrong_are_refused(plant, body, said):
    with free_loop(plant):
        status, answer = fetch(plant, "get", body)
    assert status in (400, 409) and said in json.loads(answer)["error"]


def test_limits_of_parameters(plant):
    figure = limit("Values in a request, apart from the names of `get`")
    with pytest.raises(Refused) as refusal:
        plant.api("ack", names=[f"a{number}" for number in range(figure + 1)])
    assert_names(str(refusal.value), "more than {} values", figure)
    figure = limit("Text in a request that only reads")
    with pytest.raises(Refused) as refusal:
        plant.api("events", name="*" * (figure + 1))
    assert_names(str(refusal.value), "longer than {} KiB", figure)


def test_what_release_0_1_0_took_is_within_the_limits(daemon, port, tmp_path):
    alarms = {name: {"when": "p.raised", "text": "up", "ack": True} for name in ("One", "Two", "Three")}
    project = write(tmp_path)
    project.write_text(json.dumps({"format": 1, "sources": ["plant.st"], "devices": {"plc1": {
        "resources": {"st": {"tasks": {"main": task("10ms", p="Main")}}}, "sections": {"partner": {}},
        "alarms": alarms}}}))
    remote = Remote(daemon, port).launch(project, env=PARTNER)
    operator, engineer = remote.token("operator"), remote.token("engineer")
    wait_for(lambda: len(daemon.api("alarms")["alarms"]) == len(alarms))
    with free_loop(daemon):
        assert remote.api("ack", operator, names=["One", "Two", "one"] * 100000) == (
            200, {"acknowledged": ["One", "Two"]})
    assert any('ack names=["One","Two"]' in entry["text"] for entry in daemon.log())
    assert remote.api("ack", operator, names=["Three", "Three", 1])[0] == 400
    literal = ("[" + "1," * 99999 + "1]").ljust(limit("JSON body of a request") - 100)
    assert remote.api("set", operator, name="flags", value=literal)[0] == 200
    assert daemon.get("flags[99999]", "flags[100000]") == ["TRUE", "FALSE"]
    with contextlib.closing(remote.connect()) as connection:  # a reverse proxy uses one for several users
        for token, command, size, status in (operator, "status", 0, 200), (engineer, "download", 18 << 20, 409):
            connection.request("POST", f"/api/v1/{command}", bytes(size), {"Authorization": token})
            response = connection.getresponse()
            assert response.status == status and response.read()


def test_backup_restore_and_upload_of_a_large_state_directory(daemon, tmp_path):
    source = SOURCE.replace("END_PROGRAM", "VAR RETAIN kept : ARRAY[1..1000000] OF DINT; END_VAR END_PROGRAM")
    daemon.launch(env=PARTNER)
    subprocess.run(daemon.command("download", write(tmp_path, source + "(* remark *)\n" * 300000)), check=True,
                   env={**os.environ, **PARTNER})
    (daemon.state / "recipes").mkdir()
    for number in range(2000 if THOROUGH else 50):
        (daemon.state / f"recipes/{number}.csv").write_text("1,2")
    (daemon.state / "manual.pdf").write_bytes(random.Random(1).randbytes((32 if THOROUGH else 4) << 20))
    with free_loop(daemon):
        daemon.ctl("backup", "-o", tmp_path / "large.p4b")
    with free_loop(daemon):
        daemon.ctl("restore", "--dry-run", tmp_path / "large.p4b")
    with free_loop(daemon):
        offer = daemon.api("upload")
        for offset in range(0, offer["size"], 512 << 10):
            part = daemon.api("transfer", transfer=offer["transfer"], offset=offset)
    assert part["last"] and offer["size"] > 3 << 20


def test_large_writes(plant):
    literal = "[" + "1," * 3999999 + "1]"
    with free_loop(plant):
        plant.set("flags", literal)
        plant.api("force", name="flags", value="[1]")
        assert plant.get("flags[3999999]") == "TRUE" and plant.status()["forces"]
        assert fetch(plant, "download", bytes(40 << 20))[0] == 409


def test_a_project_that_does_not_fit_the_memory_is_refused(plant, tmp_path):
    source = "PROGRAM Main VAR a : ARRAY[0..30000000] OF LINT; END_VAR END_PROGRAM"
    project = write_project(tmp_path, source, {"main": task(p="Main")}, name="large")
    if not is_sanitized():  # which cannot run under a limit on its address space
        assert "cannot spare" in plant.ctl("download", project, code=1)
    assert plant.get("n") == "7"


def test_clients_that_do_not_read_hold_up_neither_memory_nor_small_requests(plant):
    with contextlib.ExitStack() as stack, free_loop(plant):
        for _ in range(100):
            connection = stack.enter_context(contextlib.closing(UnixConnection(plant.socket)))
            connection.request("POST", "/api/v1/get", json.dumps({"names": ["flags"]}))
        assert plant.get("n") == "7"
        plant.ctl("stop")
    assert len(plant.get("pairs")) > 500000


@pytest.mark.threads
def test_many_large_bodies_at_once_are_all_answered(daemon, port, tmp_path):
    remote = Remote(daemon, port).launch(write(tmp_path), prefix=capped(256), env=PARTNER)
    token, body = remote.token("viewer"), b'{"names": ["n"]' + b" " * 12000000 + b"}"
    with concurrent.futures.ThreadPoolExecutor(24) as pool, free_loop(daemon):
        answers = list(pool.map(lambda _: remote.http("POST", "/api/v1/get", token, body), range(24)))
    assert [status for status, _, _ in answers] == [200] * 24
    figure = limit("Body from a viewer or an operator")
    with socket.create_connection(("127.0.0.1", port), PATIENCE) as peer:
        peer.sendall(f"POST /api/v1/download HTTP/1.1\r\nHost: localhost\r\nAuthorization: {token}\r\n"
                     f"Content-Length: {figure + 1}\r\n\r\n".encode())
        assert b" 413 " in peer.recv(100)


def test_an_answer_that_a_download_cuts_short_is_not_taken_for_whole(plant, tmp_path):
    with contextlib.closing(UnixConnection(plant.socket)) as connection:
        response = post(connection, "get", {"names": ["flags"]})
        other = write_project(tmp_path, "PROGRAM Main VAR n : INT; END_VAR END_PROGRAM", {"main": task(p="Main")})
        plant.ctl("download", other)
        with pytest.raises((http.client.IncompleteRead, ConnectionError)):
            response.read()


@pytest.mark.threads
def test_the_daemon_ends_cleanly_in_the_middle_of_an_answer(plant):
    with contextlib.closing(UnixConnection(plant.socket)) as connection:
        assert post(connection, "get", {"names": ["flags"]}).status == 200
        plant.terminate()


def test_the_longest_lists_of_messages_alarms_and_metrics(daemon, tmp_path):
    messages = [{"when": "p.raised", "text": "x" * 200, "class": 1 + number // 5000, "number": 1 + number % 5000}
                for number in range(limit("Process messages of a device"))]
    alarms = {f"a{number}": {"when": "p.raised", "text": "y" * 500, "ack": True}
              for number in range(limit("Alarms of a device"))}
    metrics = [f"p.flags[{number}]" for number in range(limit("Variables in `metrics`"))]
    project = write(tmp_path)
    project.write_text(json.dumps({"format": 1, "sources": ["plant.st"], "devices": {"plc1": {
        "resources": {"st": {"tasks": {"main": task("10ms", p="Main")}}}, "sections": {"partner": {}},
        "messages": messages, "alarms": alarms, "metrics": metrics}}}))
    daemon.launch(project, prefix=capped(256), env=PARTNER)
    wait_for(lambda: len(daemon.diag()) == len(messages))
    with free_loop(daemon), contextlib.closing(UnixConnection(daemon.socket)) as connection:
        assert len(daemon.status()["messages"]) == len(messages) <= len(daemon.log())
        assert len(daemon.api("alarms")["alarms"]) == len(alarms) < len(daemon.api("events", limit=10000)["events"])
        connection.request("GET", "/metrics")
        assert connection.getresponse().read().count(b"\npss4k_variable_value{") == len(metrics)
        assert len(daemon.api("ack", all=True)["acknowledged"]) == len(alarms)


def test_large_calls_and_answers_on_d_bus(daemon, tmp_path):
    bus = Bus(daemon.folder)
    bus.start()
    try:
        daemon.launch("--dbus", NAME, write(tmp_path), env={"DBUS_SYSTEM_BUS_ADDRESS": bus.address, **PARTNER})
        wait_for(lambda: bus.property("State"))
        with free_loop(daemon):
            assert len(bus.call(MONITOR, "Get", "asa{sv}", 100000, *["n"] * 100000, 0)["values"]) == 100000
            assert "too large" in bus.call(MONITOR, "Get", "asa{sv}", 2, "flags", "flags", 0)
            done = subprocess.run(["busctl", "--address", bus.address, "--quiet", "call", NAME, PATH, MONITOR, "Get",
                                   "asa{sv}", "1", "flags", "0"])
        assert done.returncode == 0
    finally:
        bus.stop()


def test_the_largest_requests_of_opc_ua(daemon, port, tmp_path):
    program, translate, most = "prj::plant.user_prg.app.p", 554, limit("Operations in an OPC UA request")
    source = SOURCE.replace("3999999", "1999999")
    wait_ready(daemon.launch(write(tmp_path, source, opcua={"listen": f"127.0.0.1:{port}", "anonymous": "read"}),
                             env=PARTNER))
    daemon.set("flags[1999999]", "TRUE")
    cells = [f"c{number % INSTANCES}" for number in range(most)]
    with Wire(port) as wire, free_loop(daemon):
        wire.open().create_session().activate()
        flags = wire.call(READ, struct.pack("<dI", 0, 3) + array([query(f"{program}.flags")] * 2))
        assert flags.count(bytes(1999999) + b"\1") == 2
        nodes = [node(f"{program}.{cell}.t") + bytes(6) + struct.pack("<?II", True, 0, 63) for cell in cells[:5000]]
        assert wire.call(BROWSE, bytes(18) + array(nodes)).count(b".t.ET") == len(nodes)
        paths = [node(program) + array([b"\0\0\0\1\1\0" + string(name.encode()) for name in (cell, "t", "ET")])
                 for cell in cells]
        assert wire.call(translate, array(paths)).count(b".t.ET") == most
        wire.post(translate, array(paths))
    daemon.ctl("reset", "--warm")


def test_the_largest_writes_of_opc_ua(daemon, opcua_node, port, tmp_path):
    count, most = 2000000 if THOROUGH else 200000, limit("Operations in an OPC UA request")
    source = SOURCE.replace("3999999] OF BOOL", f"{count - 1}] OF BOOL; more : ARRAY[1..{count}] OF BOOL")
    wait_ready(daemon.launch(write(tmp_path, source, opcua={"listen": f"127.0.0.1:{port}"}), env=PARTNER))
    admit(daemon, opcua_node.files, panel="operator")
    arrays = {f"{APP}p.{name}": variant("Boolean", [True] * count) for name in ("flags", "more")}
    members = {f"{APP}p.pairs[{1 + number // 100},{1 + number % 100}].on": variant("Boolean", False)
               for number in range(most)}
    with opcua_node.session(f"opc.tcp://127.0.0.1:{port}", "SignAndEncrypt", "panel") as client:
        for values in arrays, members:
            with free_loop(daemon):
                assert client.write_all(values) == ["Good"] * len(values)
        writes = [{"nodeId": name, "attributeId": VALUE, "value": {"value": value}} for name, value in members.items()]
        long_write = client.post("Write", nodesToWrite=writes)
        assert client.write(f"{APP}p.pairs[100,99].on", "Boolean", True) == "Good" and long_write()
    assert daemon.get("pairs[100,99].on") == "TRUE"  # the later write has not overtaken the long one
    assert daemon.get(f"more[{count}]", "pairs[100,100].on") == ["TRUE", "FALSE"]


def test_many_monitored_items_come_and_go(daemon, port, tmp_path):
    opcua = {"listen": f"127.0.0.1:{port}", "anonymous": "read", "max_items": 200000}
    wait_ready(daemon.launch(write(tmp_path, opcua=opcua), env=PARTNER))
    names = [f"prj::plant.user_prg.app.p.c{number % INSTANCES}.t.ET"
             for number in range(limit("Operations in an OPC UA request"))]
    with Wire(port) as wire:
        subscription = wire.open().create_session().activate().subscribe(1000)
        for _ in range(20 if THOROUGH else 2):
            with free_loop(daemon):
                assert not any(status for status, *_ in wire.monitor(subscription, names))
        with free_loop(daemon):
            assert wire.call(DELETE_SUBSCRIPTIONS, array([subscription])) == array([bytes(4)]) + bytes(4)
        subscription = wire.subscribe(1000)
        items = [query(name) + struct.pack("<IId3xI?", 2, 0, -1, 1, True) for name in names]
        wire.post(CREATE_ITEMS, subscription + bytes(4) + array(items))
        wire.post(DELETE_SUBSCRIPTIONS, array([subscription]))  # it may overtake the rest of the items
        for _ in range(2):
            with contextlib.suppress(WireRefused):
                wire.receive()
        assert wire.monitor(wire.subscribe(1000), names[:1])[0][0] == 0
