"""Finding plugins, and the messages about the bundled ones' settings."""
import os
import subprocess

import pytest

from daemons import PSS4KCTL, ROOT
from plants import EXAMPLES, compile_plugin, wait_message, write_project

EXAMPLE = ROOT / "configs/plugin"


def refusal(project, plugins=""):
    done = subprocess.run([PSS4KCTL, "check", project], capture_output=True, text=True,
                          env={**os.environ, "PSS4K_PLUGIN_PATH": str(plugins)})
    assert done.returncode == 1, done.stderr
    return done.stderr


def test_a_plugin_built_from_the_public_headers_alone_maps_data(daemon, tmp_path):
    compile_plugin((EXAMPLE / "uptime.c").read_text(), tmp_path / "uptime.so")
    daemon.launch(EXAMPLE / "project.yaml", env={"PSS4K_PLUGIN_PATH": f"/nowhere:{tmp_path}"})
    wait_message(daemon, "the machine has run for 25 ticks")
    daemon.wait_value("machine.running", "FALSE")
    assert daemon.number("machine.ticks") >= 30


@pytest.mark.parametrize("source, message", [
    (None, "cannot load the plugin 'uptime'"),
    ("int unrelated;", "is not a pss4k plugin"),
    ("unsigned pss4k_descriptor[64] = { 99 };", "needs version 99 of the plugin API"),
    ("unsigned pss4k_descriptor[64] = { 1 };", "lacks one of name, describe, start and stop"),
    ((EXAMPLE / "uptime.c").read_text().replace('"Uptime"', '"Other"'), "calls itself 'Other'"),
], ids=["text", "unrelated", "newer", "incomplete", "misnamed"])
def test_an_unfit_plugin_is_refused_with_the_reason(tmp_path, source, message):
    if source:
        compile_plugin(source, tmp_path / "uptime.so")
    else:
        (tmp_path / "uptime.so").write_text("no library")
    assert message in refusal(EXAMPLE / "project.yaml", tmp_path)


def test_a_port_in_use_is_named(lan, new_daemon):
    for example, port in ("modbus", "127.0.0.1:15020"), ("gateway", ":15030"), ("ethernetip", ":44818"):
        project = EXAMPLES / f"{example}.yaml"
        new_daemon().launch(project, prefix=lan.plc.prefix)
        said = new_daemon().refusal(project, prefix=lan.plc.prefix)
        assert port in said and "Address already in use" in said


def server(**settings):
    return {"modbus": {"server": {"listen": 502, **settings}}}


def client(**settings):
    return {"modbus": {"clients": {"c": {"receive": {"start": "4x00000"}, **settings}}}}


def udp(**settings):
    return {"udp": {"connections": {"c": settings}}}


def adapter(**settings):
    return {"ethernetip": {"listen": "0.0.0.0", **settings}}


MISTAKES = [
    ({"modbsu": {}}, "no plugin for the section 'modbsu'; did you mean 'modbus'?"),
    ({"../udp/udp": {}}, "installed are: "),
    ({"modbus": {"server": {}}}, "the server needs 'listen'"),
    (server(listen="plc.example"), "must be an IP address of this device"),
    (server(**{"3x": {"start": 65535, "length": 2}}), "at most 1 addresses are left"),
    (server(fixed_addresses=True, **{"3x": {"length": 2}}), "has no allocation table"),
    (server(serial={"port": "x"}), "needs a 'unit' from 1 to 247"),
    (server(allow=["10.0.0.0/33"]), "neither an IP address nor a network"),
    (client(), "needs 'remote' or 'serial'"),
    (client(remote="a", receive={"start": 100}), "'100' names no table"),
    (client(remote="a", receive={"start": "4x00000", "length": 2001}), "at most 2000 registers"),
    (client(remote="a", send={"start": "3x00000"}), "only the tables 0x and 4x can be written"),
    (client(serial={"port": "x"}, pipelined=True), "not for a client on a serial line"),
    (udp(send={"length": 1}), "needs 'remote' with address and port"),
    (udp(receive={"length": 1}), "needs 'local' with a port"),
    (udp(local=9, receive={"length": 1025}), "from 1 to 1024"),
    (udp(local="10.0.0.1:9", remote="[::1]:9", send={"length": 1}), "both be IPv4 or both be IPv6"),
    (adapter(receive=["OW"]), "'OW' is not one of 16IX"),
    (adapter(receive=["IWA64"] * 4), "has 512 bytes, but the most is 504"),
    (adapter(assemblies={"send": 100}), "both have the number 100"),
    (adapter(multicast="10.0.0.1"), "not a multicast group"),
    (adapter(identity={"product_name": "a\nb"}), "only printable ASCII"),
]


def test_mistakes_in_settings_are_named_with_their_place(tmp_path):
    for sections, message in MISTAKES:
        first = refusal(write_project(tmp_path, sections)).splitlines()[0]
        assert first.startswith(f"{tmp_path}/project.yaml:") and message in first
