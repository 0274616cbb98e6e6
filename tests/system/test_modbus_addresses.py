"""Modbus addresses and settings as people type them."""
import pytest

from offline import Folder
from plants import write_project

IN, OUT = "plc1.Modbus.Client.a.Receive", "plc1.Modbus.Client.a.Send"
REMOTE = {"remote": "127.0.0.1:9"}


@pytest.fixture
def check(tmp_path):
    def messages(section, variables="n : INT;", mapping=(), code=0):
        project = write_project(tmp_path, {"modbus": section}, variables, "", mapping)
        return Folder(tmp_path).run("check", project, code=code).stderr
    return messages


def client(**keys):
    return {"clients": {"a": {**({} if "serial" in keys else REMOTE), **keys}}}


def server(**keys):
    return {"server": {"listen": "127.0.0.1:5020", **keys}}


def test_every_spelling_leads_to_the_same_place_and_list_shows_both(daemon, tmp_path, port):
    spellings = {"00001": "0x00000", "000003": "0x00002", "10001": "1x00000", "300341": "3x00340", "40005": "4x00004",
                 "465536": "4x65535", "4x16#2100": "4x08448", "3x0x10": "3x00016", "4X1Fh": "4x00031"}
    section = {**client(), **server(listen=f"127.0.0.1:{port}", **{
        "3x": {"start": "3x00010", "length": 2}, "4xRead": {"start": "0x20", "length": 1}})}
    variables = "".join(f"v{index} AT %I* : BOOL;" for index in range(len(spellings)))
    daemon.launch(write_project(tmp_path, {"modbus": section}, variables + "q AT %Q* : INT := 5;", "", [
        *(f"{IN}.{typed} -> p.v{index}" for index, typed in enumerate(spellings)),
        "p.q -> plc1.Modbus.Server.3x.30012"]))
    rows = {row["first"]: row for row in daemon.api("list")["addresses"]}
    assert {first.split(".")[-1] for first in rows if first.startswith(IN)} == set(spellings.values())
    assert rows[f"{IN}.3x00340"]["first_alias"] == "30341" and "plc1.Modbus.Server.4xRead.4x00032" in rows
    assert "(30011 to 30012)" in daemon.ctl("list", "plc1.Modbus.Server.3x")
    daemon.wait_value("plc1.Modbus.Server.3x.3x00011", 5)
    daemon.wait_value("plc1.Modbus.Server.3x.30012", 5)


@pytest.mark.parametrize("address, hint", [
    ("4xWrite.40005", "(Server.4xWrite.4x00004); it has only Server.4xWrite.4x00100 to Server.4xWrite.4x00101 "
                      "(40101 to 40102)"),
    ("4xWrite.4x00005", "(40006); it has only"),
    ("4xWrit.40102", "did you mean 'Server.4xWrite.4x00101'"),
    ("4xWrit.40005", "; it has Server.4xWrite.4x00100 to"),
    ("4xWrite.30101", "; it has Server.4xWrite.4x00100 to"),
    ("4xWrite.101", "names no table"),
    ("4xWrite.40000", "names no table"),
    ("4xWrite.0x21A0", "needs its table, as in 3x16#21A0 or 4x16#21A0"),
    ("4xWrite.4x400101", "the manual's 400101 needs no '4x'")])
def test_a_hint_never_names_another_register(check, address, hint):
    assert hint in check(server(**{"4xWrite": {"start": 100, "length": 2}}), "i AT %I* : INT;",
                         [f"plc1.Modbus.Server.{address} -> p.i"], code=1)


@pytest.mark.parametrize("address, readings", [("0x2100", ["coil 2100", "4x16#2100"]),
                                               ("4x40001", ["register 40001", "4x00000", "440002"])])
def test_an_ambiguous_address_gets_one_warning_with_both_readings(check, address, readings):
    for section in client(receive={"start": address}), client():
        messages = check(section, "i AT %I* : BOOL;", [f"{IN}.{address} -> p.i"])
        assert messages.count("warning:") == 1 and all(reading in messages for reading in readings)


def test_a_start_takes_either_spelling_but_a_servers_plain_number_counts_from_0(check):
    assert not check(client(receive={"start": 30001}), "i AT %I* : INT;", [f"{IN}.3x00000 -> p.i"])
    messages = check(server(**{"4xWrite": {"start": 40001, "length": 1}}), "i AT %I* : INT;",
                     ["plc1.Modbus.Server.4xWrite.4x40001 -> p.i"])
    assert "means 4x40001 (440002)" in messages and "'start: 0' for 4x00000 (40001)" in messages
    assert "is in the table 3x" in check(server(**{"4xRead": {"start": "3x00010", "length": 1}}), code=1)


@pytest.mark.parametrize("kind, address, order, warning", [
    ("STRING[8]", "40001", "badc", "on a STRING"), ("INT", "40001", "cdab", "16-bit"),
    ("ARRAY[0..3] OF BYTE", "40001", "dcba", "bits and bytes"), ("BOOL", "40001.3", "badc", "bits and bytes"),
    ("INT", "40001", "badc", None), ("REAL", "40001", "cdab", None), ("BYTE", "40001", "badc", None),
    ("STRING[8]", "40001", "abcd", None)])
def test_an_order_takes_effect_or_gets_a_warning(check, kind, address, order, warning):
    messages = check(client(), f"i AT %I* : {kind};", [{"from": f"{IN}.{address}", "to": "p.i", "order": order}])
    assert warning in messages if warning else not messages


LINE = {"port": "/dev/ttyS9"}
READ = {"receive": {"start": "4x00000"}}


@pytest.mark.parametrize("keys, code, message", [
    ({}, 0, "has nothing to exchange"),
    ({**READ, "max_gap": 4}, 0, "no effect on a client with 'send' or 'receive'"),
    ({**READ, "refresh": "1s"}, 0, "no effect without 'on_change'"),
    ({"ranges": [{"start": 40001, "cycle": "1s"}]}, 0, "no mapped value starts in this range"),
    ({"serial": {**LINE, "baud": 1200}, "receive": {"start": 40001, "length": 125}}, 0,
     "at 1200 baud, the longest request and its reply take 2s448ms"),
    ({**READ, "serial": LINE, "unit": 0}, 1, "cannot read"),
    ({**READ, "serial": {**LINE, "data_bits": 7}}, 1, "RTU needs 8 data bits"),
    ({**READ, "framing": "rtu", "pipelined": True}, 1, "does not go with 'framing'")])
def test_check_names_settings_that_cannot_work(check, keys, code, message):
    assert check(client(**keys), code=code).count(message) == 1


def test_a_wrong_mapping_brings_no_warning_that_the_client_lacks_one(check):
    assert "warning" not in check(client(), "a AT %I* : INT;", [f"{IN}.100 -> p.a"], code=1)


def test_derived_requests_share_the_checks_of_other_mappings(check):
    variables = "a AT %Q* : DINT; b AT %Q* : INT;"
    assert "overlaps" in check(client(), variables, [f"p.a -> {OUT}.40001", f"p.b -> {OUT}.40002"], code=1)
    assert "does not fit" in check(client(), variables, [f"p.a -> {OUT}.465536"], code=1)
    assert "Send.4x00000 to" in check(client(), variables, [f"p.a -> {OUT}.30001"], code=1)
