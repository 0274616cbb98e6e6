"""Inputs of the module bus and of raw telegrams turn invalid in the task, even while the loop stands still."""
import socket

import pytest

from daemons import free_port, wait_for
from plants import compile_plugin, write_project
from serial_lines import Line
from test_modulebus_hardware import PRELOAD, Chip

# Shorter than the 2 s after which every input of a loop that stands still is invalid.
BLOCKER = """#define _DEFAULT_SOURCE
#include <pss4k/plugin.h>
#include <unistd.h>
static void describe(void *settings, struct pss4k_layout *layout) { (void)settings; (void)layout; }
static void *start(const void *settings, struct pss4k_host *host) { (void)settings; return host; }
static void stop(void *instance) { (void)instance; }
static bool run(void *instance, const char *const *words, struct pss4k_output *output)
{ (void)instance; (void)words; (void)output; return !usleep(1500000); }
static const struct pss4k_command block = { .name = "block", .run = run }, *const commands[] = { &block, 0 };
PSS4K_PLUGIN(.name = "Blocker", .describe = describe, .start = start, .stop = stop, .commands = commands);
"""


def launch(daemon, sections, kind, address, env=()):
    """The program counts its cycles of 5 ms, from the first with a valid input on."""
    compile_plugin(BLOCKER, daemon.folder / "blocker.so")
    variables = f"i AT %I* : {kind}; valid, invalid : DINT;"
    body = "IF VALID(i) THEN valid := valid + 1; ELSIF valid > 0 THEN invalid := invalid + 1; END_IF;"
    path = write_project(daemon.folder, {**sections, "blocker": {}}, variables, body, [f"plc1.{address} -> p.i"])
    daemon.launch(path, env={"PSS4K_PLUGIN_PATH": str(daemon.folder), **dict(env)})


def block_loop(daemon):
    wait_for(lambda: daemon.number("p.valid"))
    daemon.api("section", name="blocker", words=["block"])


def test_gpio_inputs_expire(daemon):
    Chip(daemon.folder / "chip")
    bus = {"driver": "gpio", "timeout": "300ms", "slots": ["S DI"], "wiring": {"0": {"chip": "chip", "lines": [0]}}}
    launch(daemon, {"modulebus": bus}, "BOOL", "ModuleBus.0.I0.Data", PRELOAD)
    block_loop(daemon)
    assert daemon.number("p.invalid") > 0


@pytest.mark.parametrize("section", ["serial", "tcp"])
def test_a_telegram_expires(daemon, section):
    port, keys = free_port(), {"timeout": "500ms", "receive": {"terminator": 13}}
    with Line(daemon.folder / "tty") as line, socket.socket() as partner:
        if section == "serial":
            launch(daemon, {"serial": {"lines": {"l": {"port": "tty", **keys}}}}, "BYTE", "Serial.l.Receive.Byte[0]")
            line.write(b"x\r")
        else:
            launch(daemon, {"tcp": {"connections": {"l": {"listen": f"127.0.0.1:{port}", **keys}}}}, "BYTE",
                   "Tcp.l.Receive.Byte[0]")
            partner.connect(("127.0.0.1", port))
            partner.sendall(b"x\r")
        block_loop(daemon)
        assert daemon.number("p.valid") <= 500 / 5 + 5
