"""The shipped unit, drop-ins and udev rules on the kernel's own drivers. scripts/kernel-test runs this."""
import json
import time

import pytest

from guest import PATIENCE, Guest
from plants import write_project

SHARE = "/usr/local/share/pss4k/systemd"
DROP_INS = "/etc/systemd/system/pss4kd.service.d"
BUS = "plc1.ModuleBus."
TEST_BUS = "/sys/module/test_bus/parameters"
SIMULATOR = "/sys/kernel/config/gpio-sim"


class Plc:
    def __init__(self, guest, folder):
        self.guest, self.folder, self.run = guest, folder, guest.run

    def wait(self, script, *parts):
        """Repeats the script until its output is the one part, or holds each of several."""
        deadline = time.monotonic() + PATIENCE / 3
        while True:
            text = self.guest.attempt(script)[1]
            if text == parts[0] if len(parts) == 1 else all(part in text for part in parts):
                return
            assert time.monotonic() < deadline, f"{script} gives:\n{text}"
            time.sleep(0.2)

    def start(self, sections, variables="n : INT;", mapping=()):
        project = json.loads(write_project(self.folder, sections, variables, "", mapping).read_text())
        project["devices"]["plc1"]["resources"]["st"]["tasks"]["main"]["cycle"] = "50ms"
        self.guest.write("/etc/pss4k/project.yaml", json.dumps(project))
        self.guest.write("/etc/pss4k/main.st", (self.folder / "main.st").read_text())
        self.run("systemctl restart pss4kd")

    def start_bus(self, slots, variables="n : INT;", mapping=()):
        bus = {"driver": "gpio", "cycle": "50ms", "slots": [slot for slot, _ in slots],
               "wiring": {str(number): wiring for number, (_, wiring) in enumerate(slots)}}
        self.start({"modulebus": bus}, variables, mapping)

    def start_lines(self, **lines):
        self.start({"serial": {"lines": lines}}, "text AT %Q* : STRING; order AT %Q* : UDINT; done AT %I* : UDINT;"
                   "error AT %I* : UDINT;", [
                       "p.text -> plc1.Serial.l.Send.Byte", "p.order -> plc1.Serial.l.Send.Count",
                       "plc1.Serial.l.Send.Done -> p.done", "plc1.Serial.l.Send.Error -> p.error"])

    def value(self, name):
        found = json.loads(self.run(f"pss4kctl get --json {name}"))["values"][0]
        return found["value"] if found["valid"] else None

    def wait_value(self, name, literal):
        deadline = time.monotonic() + PATIENCE / 3
        while (found := self.value(name)) != literal:
            assert time.monotonic() < deadline, f"{name} is {found}\n" + self.guest.attempt("pss4kctl diag")[1]

    def wait_messages(self, *parts):
        self.wait("pss4kctl diag", "", *parts)

    def send(self, number, text):
        self.run(f"""pss4kctl set p.text "'{text}'"; pss4kctl set p.order {number}""")
        self.wait_value("p.done", str(number))
        return int(self.value("p.error"))

    def kill(self):
        self.run("systemctl kill --kill-whom main --signal KILL pss4kd")
        self.wait("systemctl is-active pss4kd", "failed")

    def add_chip(self, label):
        """Returns the start of the paths of its lines' files."""
        bank = f"{SIMULATOR}/{label}/bank"
        return self.run(f"mkdir -p {bank}; echo 8 >{bank}/num_lines; echo {label} >{bank}/label;"
                        f"echo 1 >{bank}/../live;"
                        f"echo /sys/devices/platform/$(cat {bank}/../dev_name)/$(cat {bank}/chip_name)/sim_gpio")

    def add_i2c(self, bus, kind, address):
        self.run(f"echo {kind} {address:#x} >/sys/bus/i2c/devices/i2c-{bus}/new_device")

    def remove_i2c(self, bus, address):
        self.run(f"echo {address:#x} >/sys/bus/i2c/devices/i2c-{bus}/delete_device")


@pytest.fixture(scope="module")
def guest(tmp_path_factory):
    with Guest(tmp_path_factory.mktemp("guest")) as booted:
        assert booted.answer() == "ready"
        booted.write("/etc/default/pss4kd", 'PROJECT=/etc/pss4k/project.yaml\nOPTIONS="--cpu-latency 17us"\n')
        # A restarted daemon would switch the outputs off itself, and so hide what the unit does.
        booted.write(f"{DROP_INS}/test.conf", "[Service]\nRestart=no\n")
        booted.run(f"cp {SHARE}/local-io.conf {DROP_INS}; systemctl daemon-reload; udevadm settle")
        Plc(booted, None).add_i2c(7, "pcf8574", 0x20)
        yield booted


@pytest.fixture
def plc(guest, tmp_path):
    yield Plc(guest, tmp_path)
    if guest.process.poll() is None:
        print(guest.run(f"echo 0 | tee {TEST_BUS}/hanging {TEST_BUS}/dead {TEST_BUS}/grounded; systemctl stop pss4kd;"
                        "journalctl --no-pager --output cat --lines 30"))


def test_gpio_needs_the_drop_in_and_says_so(plc):
    line = plc.add_chip("rights")
    plc.run(f"udevadm settle; mv {DROP_INS}/local-io.conf /run; systemctl daemon-reload")
    try:
        plc.start_bus([("S DI", {"device": "rights", "lines": [0]})])
        plc.wait_messages("Permission denied", "needs the drop-in local-io.conf")
    finally:
        plc.run(f"mv /run/local-io.conf {DROP_INS}; systemctl daemon-reload")
    plc.run(f"echo pull-up >{line}0/pull; systemctl restart pss4kd")
    plc.wait_value(BUS + "0.I0.Data", "TRUE")


def test_a_late_chip_is_awaited_and_found_by_its_label(plc):
    plc.start_bus([("S DI", {"device": "late", "lines": [0]}), ("S CNT", {"device": "late", "lines": [1]})])
    plc.wait_messages("waiting for 'S DI'", "pcf8574 at 7-0020")
    plc.add_chip("early")
    line = plc.add_chip("late")
    plc.wait_value(BUS + "1.I0.Data", "0")
    plc.run(f"echo pull-up >{line}0/pull; for n in 1 2 3; do for to in up down; do echo pull-$to >{line}1/pull;"
            "sleep 0.1; done; done")
    plc.wait_value(BUS + "0.I0.Data", "TRUE")
    plc.wait_value(BUS + "1.I0.Data", "3")
    assert "waiting" not in plc.guest.attempt("pss4kctl diag")[1]


@pytest.mark.parametrize("end", ["stop", "kill"])
def test_outputs_are_off_after_any_exit(plc, end):
    line = plc.add_chip(end)
    plc.run(f"echo pull-up >{line}1/pull")
    plc.add_i2c(7, "max517", 0x2C)
    plc.start_bus([("S DO", {"device": end, "lines": [0], "active_low": True}),
                   ("S DO", {"device": end, "lines": [1]}),
                   ("S DO", {"device": "7-0020", "lines": [0], "active_low": True}),
                   ("S AO", {"driver": "iio", "device": "7-002c", "files": ["out_voltage0_raw"]})],
                  "on AT %Q* : BOOL := TRUE; millivolts AT %Q* : INT := 2500;",
                  [*(f"p.on -> {BUS}{slot}.O0.Data" for slot in range(3)), f"p.millivolts -> {BUS}3.O0.Data"])
    levels = f"echo $(cat {line}0/value {line}1/value {TEST_BUS}/pins {TEST_BUS}/level)"
    plc.wait(levels, "0 1 254 128")
    plc.kill() if end == "kill" else plc.run("systemctl stop pss4kd")
    assert plc.run(levels) == "1 0 255 0"
    plc.remove_i2c(7, 0x2C)


def test_a_faulty_expander_is_reported_and_holds_up_nothing(plc):
    line = plc.add_chip("beside")
    plc.start_bus([("S DO", {"device": "7-0020", "lines": [2]}), ("S DI", {"device": "beside", "lines": [0]})],
                  "on AT %Q* : BOOL := TRUE;", [f"p.on -> {BUS}0.O0.Data"])
    for fault, message in ("dead", "cannot read the outputs"), ("grounded", "is switched on, but reads back as off"):
        plc.wait("pss4kctl status", "0: S DO", "RUN: 1")
        plc.run(f"echo {4 if fault == 'grounded' else 1} >{TEST_BUS}/{fault}")
        plc.wait_messages(message)
        plc.run(f"echo 0 >{TEST_BUS}/{fault}")
    plc.run(f"echo 1 >{TEST_BUS}/hanging")
    plc.wait_messages("does not answer")
    plc.run(f"sleep 11; echo pull-up >{line}0/pull")  # beyond the unit's watchdog
    plc.wait_value(BUS + "1.I0.Data", "TRUE")
    plc.run(f"echo 0 >{TEST_BUS}/hanging")
    plc.wait_value(BUS + "0.O0.Data", "TRUE")


def test_sensors_keep_their_slots_when_the_order_of_probing_changes(plc):
    stub = plc.run("grep -l stub /sys/bus/i2c/devices/i2c-*/name").split("/")[-2].removeprefix("i2c-")
    # The first byte on the wire holds the degrees, and for the converter the high bits.
    plc.run(f"i2cset -y {stub} 0x48 0 20 w; i2cset -y {stub} 0x49 0 30 w; i2cset -y {stub} 0x4a 0 0x10 w")
    plc.add_i2c(stub, "ads1015", 0x4A)
    plc.start_bus([*(("S TEMP", {"driver": "hwmon", "device": address, "files": ["temp1_input"]})
                     for address in (f"{stub}-0048", "*-0049")),
                   ("S AI", {"driver": "iio", "device": "ads1015", "files": ["in_voltage0_raw"]})])
    for order in (0x48, 0x49), (0x49, 0x48):
        for address in order:
            plc.add_i2c(stub, "lm75", address)
        plc.wait_value(BUS + "0.I0.Data", "200")
        plc.wait_value(BUS + "1.I0.Data", "300")
        for address in order:
            plc.remove_i2c(stub, address)
        plc.wait_value(BUS + "0.I0.Data", None)
    plc.wait_value(BUS + "2.I0.Data", "256")


@pytest.mark.parametrize("settings, message", [
    ({"port": "/dev/ttyS1", "baud": 187500}, "cannot run at 187500 baud"),
    ({"port": "/dev/ttyS1", "baud": 45450}, "it would run at 38400, and its base rate is 115200"),
    ({"port": "/dev/ttyUSB0", "data_bits": 6}, "cannot use 6 data bits")])
def test_a_mode_that_the_port_lacks_is_refused(plc, settings, message):
    plc.start_lines(l=settings)
    plc.wait_messages(message)


@pytest.mark.parametrize("port, baud", [("ttyS1", 57600), ("ttyUSB0", 187500)])
def test_a_port_sends_and_is_exclusive(plc, port, baud):
    plc.start_lines(l={"port": f"/dev/{port}", "baud": baud, "send": {"text": True}})
    assert plc.send(1, "hello") == 0
    change = f"su other -c 'stty -F /dev/{port} 1200'"
    assert "busy" in plc.guest.attempt(change)[1]
    plc.run("pss4kctl reset --warm")
    assert plc.send(2, "again") == 0
    signals = "grep ^1: /proc/tty/driver/serial"
    assert ("RTS" in plc.run(signals) and "DTR" in plc.run(signals)) == (port == "ttyS1")
    plc.run("systemctl stop pss4kd")
    assert "RTS" not in plc.run(signals) and "DTR" not in plc.run(signals)
    assert (plc.guest.folder / port).read_text() == "helloagain"
    plc.run(change)


@pytest.mark.parametrize("command", ["pss4kctl reset --warm", "systemctl stop pss4kd"])
def test_a_usb_port_that_cannot_send_is_closed_at_once(plc, command):
    """The gadget at the other end takes no data until /dev/ttyGS0 is opened."""
    plc.start_lines(l={"port": "/dev/ttyACM0", "parity": "none", "send": {"text": True, "timeout": "1h"}})
    plc.run("""pss4kctl set p.text "'stuck'"; pss4kctl set p.order 1; sleep 1""")
    assert plc.value("p.done") == "0"
    plc.run(f"timeout 20 {command}; systemctl stop pss4kd")  # the kernel would wait for 30 s
    assert plc.run("systemctl show --value --property Result pss4kd") == "success"


def test_a_usb_port_that_cannot_send_drops_the_telegram_and_holds_up_nothing(plc):
    plc.start_lines(l={"port": "/dev/ttyACM0", "parity": "none", "send": {"text": True, "timeout": "2s"}})
    assert plc.send(1, "failed") == 16
    plc.run("(stty raw -echo; exec cat) </dev/ttyGS0 >/run/received & echo $! >/run/reader; sleep 2")
    assert plc.send(2, "sent") == 0
    plc.wait("cat /run/received", "sent")
    plc.run("kill $(cat /run/reader)")


def test_the_cpu_latency_holds_while_the_daemon_runs(plc):
    latency = "od -A n -t d4 -N 4 /dev/cpu_dma_latency"
    plc.start({})
    assert plc.run(latency) == "17"
    plc.run("systemctl stop pss4kd")
    assert plc.run(latency) != "17"


def test_the_hardware_watchdog_ends_a_hung_kernel(plc):
    """It comes last, since the guest does not survive it."""
    plc.run(f"mkdir -p /etc/systemd/system.conf.d; cp {SHARE}/hardware-watchdog.conf /etc/systemd/system.conf.d;"
            "systemctl daemon-reexec")
    plc.wait("cat /sys/class/watchdog/watchdog0/state", "active")
    plc.run("sleep 15")
    plc.guest.begin("echo c >/proc/sysrq-trigger")
    assert plc.guest.process.wait(PATIENCE) == 0
