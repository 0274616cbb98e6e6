"""The device as a PNOZmulti, for an HMI on a serial line or on Modbus TCP."""
import json
import shutil
import subprocess

import pytest
import yaml
from pymodbus.other_message import ReportSlaveIdRequest

from daemons import ROOT, wait_for
from plants import links, texts, wait_message, write_project
from pnoz_peer import AGAIN, GOOD, TIMEOUT, UNKNOWN, Hmi, block
from projects import Modbus
from serial_lines import Line, Mischief

D = "plc1.PNOZmulti.Device"
H = bytes.fromhex
# Each output of the program, with its type, first value and address.
OUTPUTS = {"virtual": ("BYTE", "16#34", "VirtualOutput[0]"), "base": ("WORD", "16#CD0A", "Input[0]"),
           "i17": ("BOOL", "TRUE", "Input[17]"), "i19": ("BOOL", "TRUE", "Input[19]"),
           "o1": ("BOOL", "TRUE", "Output[1]"), "o5": ("BOOL", "TRUE", "Output[5]"),
           "m1": ("BYTE", "16#B2", "Module1.Terminal[0]"), "m2": ("WORD", "16#1234", "Module2.Terminal[0]"),
           "link_in": ("BOOL", "TRUE", "Left4.Input[31]"), "link_out": ("BOOL", "TRUE", "Left1.Output[8]"),
           "stop": ("WORD", "16#3000", "Element.stop.Diag"), "hands": ("WORD", "16#0100", "Element.hands.Diag"),
           "motor": ("WORD", "0", "Element.motor.Diag"), "on": ("BOOL", "FALSE", "Element.motor.Enable")}
DEVICE = {"modules": ["mi1p", "mc1p"], "left_modules": ["ml1p", "ma1p", "ml1p", "ml1p"],
          "elements": {"stop": {"id": 1, "type": "switch_3"}, "hands": {"id": 33, "type": "two_hand_nc"},
                       "motor": {"id": 100, "type": "relay"}},
          "identity": {"version": 20, "serial_number": 123456, "checksum": 0xA1B2, "card_checksum": 0x3C5A,
                       "base": "m2p", "name": "Presse Süd 12345", "created": "2003-11-28",
                       "changed": "2003-11-28 14:25"}}


@pytest.fixture
def line(tmp_path):
    with Line(tmp_path / "tty") as made:
        yield made


@pytest.fixture
def launch(daemon, tmp_path):
    def launch(step="60s", **settings):
        device = {**DEVICE, "timeout": 0, "serial": {"port": "tty", "step_timeout": step}, **settings}
        variables = "i AT %I* : WORD; ok : BOOL;" + "".join(
            f"{name} AT %Q* : {kind} := {value};" for name, (kind, value, _) in OUTPUTS.items())
        mapping = [f"{D}.VirtualInput[0] -> p.i", *(f"p.{name} -> {D}.{row[2]}" for name, row in OUTPUTS.items())]
        daemon.launch(write_project(tmp_path, {"pnozmulti": {"device": device}}, variables, "ok := VALID(i);", mapping))
        daemon.wait_cycles()
    return launch


def test_the_manuals_exchanges_come_out_byte_for_byte(daemon, line, launch):
    launch()
    for sent, expected in [
            ("14", "94"), ("42 00 00 BD FF FF 00 00 00 03", "60"),
            ("2C", "AC 42 00 00 34 00 00 00 00 00 8A"), ("62", "42 00 00 34 00 00 00 00 00 8A"), ("60", ""),
            ("2D", "AD"), ("21 00 00 DF", "60 01 00 00 FF"), ("60", ""),
            ("50", "D0"), ("03 00 00 FD", "60 0A CD 0A 00 00 B2" + " 00" * 8 + " 6D"), ("60", ""),
            ("5F", "DF" + bytes(range(32)).hex() + "00 10"), ("60", "")]:
        line.write(H(sent))
        assert line.read(len(H(expected))) == H(expected)
    daemon.wait_value("p.i", "16#0042")


def test_the_manuals_version_block(daemon, line, tmp_path):
    identity = {"version": 31, "serial_number": 108668, "checksum": 55448, "card_checksum": 43795,
                "created": "2002-05-11"}
    device = {"serial": {"port": "tty"}, "modules": ["mi1p", "mi1p"], "identity": identity}
    daemon.launch(write_project(tmp_path, {"pnozmulti": {"device": device}}))
    line.write(b"\x40")
    # The manual's unit has no virtual I/O. Ours has, so byte 20 is 40 and the checksum is 40 less than D3.
    assert line.read(35) == H("C0 000BCBEC 0000001F 0001A87C D898 AB13 0B0507D2 40 08 08" + "00" * 10 + "93")


def test_the_tables_hold_the_configuration_and_the_programs_values(line, launch):
    launch()
    hmi, name = Hmi(line), "Presse Süd 12345".encode("utf-16-be") + b"\xff\xff"
    expected = {
        1: [H("000BCBEC 00000014 0001E240"), H("A1B2 3C5A 1C0B07D3 000000 04"), H("40 08 20"), name[:13], name[13:26],
            name[26:], H("1C0B07D3 0E19"), b"", H("A8 B8 A8 A8")],
        3: [H("0ACD0A 0000 B2"), b"", H("00000080"), b""],
        4: [H("000000 32 02 00 34"), H("0000000000 00 12"), H("0001"), b""],
        5: [H("FF 00 00 FF"), b"", b"", b"", b""],
        7: [b"\3", H("00000000 01 00000000000000 08"), b"", H("3000"), *[b""] * 4, H("00000000 0100"), *[b""] * 11],
        8: [H("0E"), b"", H("000000000000 1C"), *[b""] * 4, H("0000000000000000 55")]}
    for table, segments in expected.items():
        assert [hmi.segment(table, n) for n in range(len(segments))] == [each.ljust(13, b"\0") for each in segments]
    assert hmi.ask(0x41) == H("0ACD0A 02 02 B200 3412").ljust(32, b"\0")


def test_leds_and_changes_follow_the_program(daemon, line, launch):
    launch()
    hmi = Hmi(line)
    hmi.ask(0x44)
    assert hmi.ask(0x44) == H("12 00") and hmi.ask(0x43)[:6] == H("53 FF 00 00 FF 00")
    for name, value, changes in ("i17", "FALSE", 1), ("o5", "FALSE", 2), ("m1", 0, 1), ("m2", 0, 2):
        daemon.set(f"p.{name}", value)
        assert wait_for(lambda: hmi.ask(0x44)[1]) == changes
    daemon.set("p.hands", 2)
    daemon.set("p.motor", 256)
    wait_for(lambda: hmi.ask(0x44) == H("11 00"))
    assert hmi.segment(7, 19)[6:8] == H("0100") and hmi.word(100) == 256
    daemon.ctl("stop")
    wait_for(lambda: hmi.ask(0x43)[:6] == H("A2 00 FF 00 00 00"))
    assert hmi.segment(7, 1) == H("01000000 01 00000000000000 08")


def test_bad_blocks_get_0x62_and_unknown_things_0x64(daemon, line, launch):
    launch()
    line.write(b"\x14")
    assert line.read(1) == b"\x94"
    for bad in "42 00 00 BD FF FF 00 00 00 04", "42 00 00 BC FF FF 00 00 00 04", "42 00 00 BD FF FF 00 00 01 02":
        line.write(H(bad))
        assert line.read(1) == AGAIN
    assert daemon.get("p.ok") == "FALSE" and texts(daemon) == ["a block from the HMI was damaged"]
    line.write(H("01 00 00 FE FF FF 00 00 00 03") + GOOD + UNKNOWN + b"\x42")
    assert line.read(2) == GOOD + UNKNOWN
    for code, selector in (0x2D, [0, 0]), (0x2D, [101, 0]), (0x50, [5, 25]), (0x50, [2, 0]), (0x50, [9, 0]):
        line.write(bytes([code]) + block(selector))
        assert line.read(2) == bytes([code + 0x80]) + UNKNOWN
    assert Hmi(line).word(1) == 0x3000


def test_an_unfinished_exchange_gets_0x65(line, launch):
    launch(step="50ms")
    for sent, length in ("44", 5), ("14 42 00", 1):
        line.write(H(sent))
        assert line.read(length + 1)[length:] == TIMEOUT


def test_an_hmi_that_spoils_its_bytes_still_sets_the_inputs_and_reads_the_words(daemon, line, launch):
    launch(step="40ms")
    hmi = Hmi(line, Mischief(0.2), step=0.05)
    hmi.mischief.script.extend(Mischief.KINDS)
    for bits in range(1, 9):
        hmi.set_inputs(bits)
        daemon.wait_value("p.i", f"16#{bits:04X}")
        wait_for(lambda: hmi.word(33) == 0x100)
    assert links(daemon, "pnozmulti")["Device.Serial"]["errors"]


def test_silence_and_unplugging_invalidate_the_virtual_inputs(daemon, launch, tmp_path, port):
    with Line(tmp_path / "tty") as line:
        launch(timeout="200ms", modbus={"listen": f"127.0.0.1:{port}"})
        hmi, bystander = Hmi(line), Modbus(port)
        hmi.set_inputs(5)
        wait_for(lambda: bystander.words(0, 1) and texts(daemon))
        wait_message(daemon, "no request from the HMI for 200ms")
        daemon.wait_value("p.ok", "FALSE")
        assert hmi.ask(0x2C)[:3] == bytes(3) and bystander.words(1024, 1) == [0]
        wait_for(lambda: hmi.set_inputs(6) or (daemon.get("p.i") == "16#0006" and not texts(daemon)))
    wait_message(daemon, "tty")
    daemon.wait_value("p.ok", "FALSE")
    with Line(tmp_path / "tty") as line:
        wait_for(lambda: not any("tty" in text for text in texts(daemon)))
        assert Hmi(line).word(1) == 0x3000


def test_pymodbus_reads_and_writes_the_image_with_every_function(daemon, line, launch, port):
    launch(modbus={"listen": f"127.0.0.1:{port}"})
    hmi = Modbus(port)
    assert hmi.words(0, 10) == hmi.read_input_registers(0, 10).registers == [0x3400, 0x0032] + [0] * 8
    assert hmi.read_coils(0, 8).bits == hmi.read_discrete_inputs(0, 8).bits == [0, 0, 1, 0, 1, 1, 0, 0]
    assert hmi.read_exception_status().status == 0x32
    hmi.write_register(1026, 0x0100)
    assert hmi.words(2, 8) == [0x0100, 0x000B, 0xCBEC, 0, 0x14, 1, 0xE240, 0]
    assert hmi.readwrite_registers(read_address=2, read_count=2, write_address=1026,
                                   write_registers=[0x0519]).registers == [0x05FF, 0]
    daemon.wait_cycles()
    assert daemon.get("p.ok") == "FALSE"
    for write, value in [(lambda: hmi.put(1024, 0x4201, 0), 0x0142), (lambda: hmi.write_coil(16384 + 12, True), 0x1142),
                         (lambda: hmi.write_coils(16384, [True, False]), 0x1141),
                         (lambda: hmi.mask_write_register(address=1024, and_mask=0x00FF, or_mask=0x0700), 0x1107)]:
        write()
        daemon.wait_value("p.i", f"16#{value:04X}")
    assert hmi.words(1024, 3) == [0x0711, 0, 0x0519]
    refused = [hmi.read_holding_registers(0, 11), hmi.write_register(0, 1), hmi.read_coils(160, 1),
               hmi.write_registers(1033, [1, 2]), hmi.read_holding_registers(0, 0),
               hmi.execute(ReportSlaveIdRequest())]
    assert [reply.exception_code for reply in refused] == [2, 2, 2, 2, 3, 1]


def test_one_coil_reaches_a_variable_that_holds_more_virtual_inputs(daemon, line, launch, port):
    launch(modbus={"listen": f"127.0.0.1:{port}"})
    Modbus(port).write_coil(16384 + 9, True)
    daemon.wait_value("p.i", "16#0200")


def test_terminals_map_whole_and_only_where_the_module_has_them(daemon, line, tmp_path):
    def project(*mapping):
        device = {"serial": {"port": "tty", "step_timeout": "60s"}, "modules": ["mo1p", "mi1p", "ms1p"]}
        variables = "o AT %Q* : ARRAY[0..5] OF BOOL := [1, 0, 0, 1, 1, 0]; m AT %Q* : BYTE := 16#C5; b AT %Q* : BOOL;"
        return write_project(tmp_path, {"pnozmulti": {"device": device}}, variables, "", mapping)
    for address in "Module1.Terminal[4]", "Module2.Terminal[8]", "Module3.Terminal[0]", "Output[6]":
        assert "error" in daemon.ctl("check", project(f"p.b -> {D}.{address}"), code=1)
    daemon.launch(project(f"p.o -> {D}.Output[0]", f"p.m -> {D}.Module1.Terminal[0]"))
    daemon.wait_cycles()
    assert Hmi(line).ask(0x41)[:7] == H("000000 09 01 0500") and Hmi(line).segment(4, 0)[:7] == H("000000 39 01 35 00")


def test_the_registers_can_be_moved_and_swapped(daemon, line, launch, port):
    launch(modbus={"listen": f"127.0.0.1:{port}", "read_start": 1024, "write_start": 0, "swap_bytes": True})
    hmi = Modbus(port)
    hmi.put(0, 0x0142, 0, 0x0307)
    assert hmi.words(1024, 4) == [0x0034, 0x3200, 0x0307, 0x0030]
    daemon.wait_value("p.i", "16#0142")


def test_the_example_shows_its_safety_blocks_to_an_hmi(daemon, tmp_path, port):
    folder = shutil.copytree(ROOT / "configs/pnozmulti", tmp_path / "example")
    assert "warning" not in daemon.ctl("check", folder / "project.yaml")
    text = (folder / "project.yaml").read_text().replace("5020", str(port))
    project = yaml.safe_load(text)
    project["devices"]["plc1"]["resources"]["fs"]["tasks"]["safety"]["cycle"] = "400ms"  # which is also its watchdog
    (folder / "project.yaml").write_text(json.dumps(project))
    select, read = (line.split("    ")[0].split()[1:] for line in text.splitlines() if line.startswith("#   mbpoll"))
    with Line(folder / "hmi.tty") as line:
        daemon.launch(folder / "project.yaml")
        hmi = Hmi(line)
        wait_for(lambda: hmi.word(1) == 0x0002)  # operated
        assert hmi.segment(8, 0)[:3] == H("0F 0D 55") and hmi.segment(7, 1)[0] == 7
        for terminal in range(4):
            daemon.set(f"plc1.ModuleBus.0.I{terminal}.Data", "TRUE")
        wait_for(lambda: [hmi.word(1), hmi.word(2)] == [0x3004, 0x3000])  # ready for reset; enabled
        subprocess.run(select, check=True, capture_output=True)
        shown = subprocess.run(read, check=True, capture_output=True, text=True).stdout
        assert "[2]: \t0x0703\n[3]: \t0x3004\n[4]: \t0x3000\n[5]: \t0x0001\n" in shown  # the motor is off
        daemon.set("plc1.ModuleBus.1.I0.Data", "TRUE")
        wait_for(lambda: hmi.word(3) == 0x0100)  # the contactors' feedback loop is open
        assert hmi.word(1) == 0x3000 and hmi.segment(7, 1)[0] == 4 and hmi.ask(0x44)[0] == 0x11
