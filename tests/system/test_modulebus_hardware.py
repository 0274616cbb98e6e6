"""The hardware drivers at the kernel's boundary: GPIO ioctls through gpio_chip.c, and files as sysfs has them."""
import os
import struct
import subprocess

import pytest
from daemons import BUILD, PSS4KCTL, wait_for
from offline import Folder
from plants import texts, wait_message
from safety import BUS, reading, tell, wait_reading, write_project

PRELOAD = {"LD_PRELOAD": str(BUILD / "tests/system/gpio_chip.so"),
           "ASAN_OPTIONS": "verify_asan_link_order=0:abort_on_error=1"}


class Chip:
    def __init__(self, path):
        self.path = path
        path.write_text("chip00000000")
        os.mkfifo(f"{path}.events")

    def levels(self, *lines):
        return "".join(self.path.read_text()[4 + line] for line in lines)

    def put(self, line, level):
        with open(self.path, "r+") as file:
            file.seek(4 + line)
            file.write(level)

    def edge(self, line, number):
        with open(f"{self.path}.events", "wb") as events:
            events.write(struct.pack("=QIIII24x", 0, 1, line, number, number))


@pytest.fixture
def chip(tmp_path):
    return Chip(tmp_path / "gpiochip0")


def gpio_project(folder, kind="S", **settings):
    wiring = {"0": {"chip": "gpiochip0", "lines": [3, 1], "active_low": True, "bias": "pull-up", "debounce": "5ms"},
              "1": {"chip": "gpiochip0", "lines": [4, 5]},
              "2": {"chip": "gpiochip0", "lines": [6, 7]},
              "3": {"driver": "simulated"}}
    bus = {"driver": "gpio", "slots": ["S 2DI", f"{kind} 2DO", "S 2CNT", "S DI"], "wiring": wiring, **settings}
    mapping = [f"{BUS}0.I1.Data -> s.i", f"s.o -> {BUS}1.O1.Data", f"s.clear -> {BUS}2.O1.Reset"]
    return write_project(folder, mapping, st=("i AT %I* : BOOL; o AT %Q* : BOOL; clear AT %Q* : BOOL;", "o := i;"),
                         sections={"modulebus": bus})


@pytest.mark.threads
def test_gpio_lines_follow_the_program_and_go_off_at_the_end(daemon, tmp_path, chip):
    daemon.launch(gpio_project(tmp_path), env=PRELOAD)
    wait_reading(daemon, BUS + "2.I0.Data", "0")
    wait_reading(daemon, BUS + "1.O1.Data", "TRUE")
    assert sorted((tmp_path / "gpiochip0.log").read_text().splitlines()) == [
        "pss4k line=3 flags=0x106 debounce=5000", "pss4k line=4 flags=0x208 debounce=0",
        "pss4k line=6 flags=0x14 debounce=0"]
    for level, outputs in (("0", "01"), ("1", "00"), ("0", "01")):
        chip.put(1, level)
        wait_for(lambda: chip.levels(4, 5) == outputs)
    assert "is not simulated" in daemon.ctl("set", BUS + "0.I0.Data", "TRUE", code=1)
    assert "is not simulated" in daemon.ctl("section", "modulebus", "inject", "0", "defect", code=1)
    daemon.set(BUS + "3.I0.Data", "TRUE")
    assert reading(daemon, BUS + "3.I0.Data") == "TRUE"
    daemon.ctl("stop")
    wait_for(lambda: chip.levels(5) == "0")
    daemon.ctl("start")
    wait_for(lambda: chip.levels(5) == "1")
    daemon.terminate()
    assert chip.levels(5) == "0"


@pytest.mark.threads
def test_a_counter_also_counts_the_edges_that_the_kernel_dropped(daemon, tmp_path, chip):
    daemon.launch(gpio_project(tmp_path), env=PRELOAD)
    for line, number in ((7, 1), (6, 1), (7, 2), (7, 5000)):
        chip.edge(line, number)
    wait_reading(daemon, BUS + "2.I1.Data", "5000")
    daemon.set("s.clear", "TRUE")
    wait_reading(daemon, BUS + "2.I1.Data", "0")
    daemon.set("s.clear", "FALSE")
    wait_reading(daemon, BUS + "2.O1.Reset", "FALSE")
    # The module sees the end of the reset a little later than the API, and counts no edge until then.
    numbers = []

    def counts_again():
        numbers.append(5001 + len(numbers))
        chip.edge(7, numbers[-1])
        return int(reading(daemon, BUS + "2.I1.Data") or 0)

    wait_for(counts_again)
    chip.edge(7, numbers[-1] + 100000)
    wait_for(lambda: 100000 < int(reading(daemon, BUS + "2.I1.Data") or 0) <= 100000 + len(numbers))
    assert reading(daemon, BUS + "2.I0.Data") == "1"


@pytest.mark.threads
def test_an_unplugged_chip_is_a_module_error_until_it_is_back(daemon, tmp_path, chip):
    daemon.launch(gpio_project(tmp_path), env=PRELOAD)
    wait_for(lambda: chip.levels(5) == "1")
    chip.path.rename(tmp_path / "away")
    wait_message(daemon, "No such device")
    wait_reading(daemon, "s.i", None)
    (tmp_path / "away").rename(chip.path)
    wait_reading(daemon, BUS + "1.O1.Data", "TRUE")
    wait_for(lambda: texts(daemon) == [])


def test_an_fs_output_line_goes_off_with_an_error_of_another_fs_module(daemon, tmp_path, chip):
    bus = {"driver": "gpio", "slots": ["F DO", "F DO"],
           "wiring": {"0": {"chip": "gpiochip0", "lines": [2]}, "1": {"driver": "simulated"}}}
    path = write_project(tmp_path, [f"f.o -> {BUS}0.O0.Data"], fs=("o AT %Q* : SAFEBOOL := TRUE;", ""),
                         sections={"modulebus": bus})
    assert "must not protect people" in Folder(tmp_path).run("check", path).stderr
    daemon.launch(path, env=PRELOAD)
    wait_for(lambda: chip.levels(2) == "1")
    tell(daemon, "modulebus", "inject 1.O0 short-circuit")
    wait_for(lambda: chip.levels(2) == "0")


@pytest.mark.parametrize("kind, message", [("S", "minor ST error"), ("F", "major FS error")])
def test_a_line_that_is_taken_stops_its_bus(daemon, tmp_path, chip, kind, message):
    chip.put(4, "x")
    daemon.launch(gpio_project(tmp_path, kind), env=PRELOAD)
    wait_for(lambda: any(message in text and "refuses the lines: Device or resource busy" in text
                         for text in texts(daemon)))


def test_the_real_kernel_refuses_a_file_that_is_no_chip(daemon, tmp_path, chip):
    daemon.launch(gpio_project(tmp_path))
    wait_message(daemon, "gpiochip0 is no GPIO chip")


def output_project(folder, kind="S", **wiring):
    bus = {"driver": "gpio", "slots": [f"{kind} DO"], "wiring": {"0": {"chip": "gpiochip0", "lines": [2], **wiring}}}
    program = (f"o AT %Q* : {'SAFE' * (kind == 'F')}BOOL := TRUE;", "")
    return write_project(folder, [f"{kind.lower()}.o -> {BUS}0.O0.Data"], **{"fs" if kind == "F" else "st": program},
                         sections={"modulebus": bus})


@pytest.mark.parametrize("wiring, flags", [({"active_low": True}, "0x10a"), ({"bias": "none"}, "0x408")])
def test_an_output_is_pulled_to_off_unless_the_project_says_otherwise(daemon, tmp_path, chip, wiring, flags):
    daemon.launch(output_project(tmp_path, **wiring), env=PRELOAD)
    wait_reading(daemon, BUS + "0.O0.Data", "TRUE")
    assert (tmp_path / "gpiochip0.log").read_text() == f"pss4k line=2 flags={flags} debounce=0\n"


def switch_off(folder):
    return subprocess.run([BUILD / "plugins/modulebus/outputs-off", folder], env={**os.environ, **PRELOAD},
                          capture_output=True, text=True)


def test_outputs_are_switched_off_after_a_kill(daemon, tmp_path, chip):
    run = tmp_path / "run"
    run.mkdir()
    put(tmp_path / "out_voltage0_raw", 0)
    bus = {"driver": "gpio", "slots": ["S DO", "S AO"], "wiring": {
        "0": {"chip": "gpiochip0", "lines": [2], "active_low": True},
        "1": {"driver": "iio", "files": ["out_voltage0_raw"]}}}
    path = write_project(tmp_path, [f"s.o -> {BUS}0.O0.Data", f"s.a -> {BUS}1.O0.Data"], sections={"modulebus": bus},
                         st=("o AT %Q* : BOOL := TRUE; a AT %Q* : INT := 7;", ""))

    def outputs():
        return chip.levels(2) + (tmp_path / "out_voltage0_raw").read_text().strip()

    for end, left in (daemon.terminate, 0), (daemon.kill, 2):
        daemon.launch(path, env={**PRELOAD, "RUNTIME_DIRECTORY": str(run)})
        wait_for(lambda: outputs() == "07")
        end()
        assert len(list(run.iterdir())) == left
    records = [file.read_bytes() for file in run.iterdir()]
    assert switch_off(run).returncode == 0 and outputs() == "10" and not list(run.iterdir())

    chip.put(2, "0")
    for number, record in enumerate([*records, b"", records[0][:-1], records[0][:9], b"\0" * 99]):
        (run / f"outputs-{number}").write_bytes(record)
    (tmp_path / "out_voltage0_raw").unlink()
    done = switch_off(run)
    assert done.returncode == 1 and done.stderr.count("is damaged") == 4 and "may still be on" in done.stderr
    assert chip.levels(2) == "1"


def test_a_dead_expander_is_found_by_reading_back(daemon, tmp_path, chip):
    daemon.launch(output_project(tmp_path), env=PRELOAD)
    wait_reading(daemon, BUS + "0.O0.Data", "TRUE")
    chip.path.with_suffix(".dead").touch()
    wait_message(daemon, "module error on 'S DO': cannot read the outputs of")
    wait_reading(daemon, BUS + "0.O0.Data", None)
    chip.path.with_suffix(".dead").unlink()
    wait_reading(daemon, BUS + "0.O0.Data", "TRUE")


@pytest.mark.parametrize("kind, value", [("S", "TRUE"), ("F", None)])
def test_a_shorted_output_is_reported(daemon, tmp_path, chip, kind, value):
    chip.put(2, "g")
    daemon.launch(output_project(tmp_path, kind), env=PRELOAD)
    wait_message(daemon, "is switched on, but reads back as off")
    wait_reading(daemon, BUS + "0.O0.Data", value)
    chip.put(2, "0")
    if kind == "F":
        daemon.ctl("reset", "--warm")
    wait_for(lambda: chip.levels(2) == "1" and texts(daemon) == [])


def test_a_chip_that_cannot_read_its_outputs_does_without(daemon, tmp_path, chip):
    chip.path.with_suffix(".dead").touch()
    daemon.launch(output_project(tmp_path, read_back=False), env=PRELOAD)
    wait_reading(daemon, BUS + "0.O0.Data", "TRUE")
    assert texts(daemon) == []


@pytest.mark.threads
def test_a_chip_that_hangs_holds_up_neither_the_loop_nor_a_reset(daemon, tmp_path, chip):
    daemon.launch(gpio_project(tmp_path, timeout="200ms"), env=PRELOAD)
    wait_reading(daemon, "s.i", "TRUE")
    chip.path.with_suffix(".hangs").touch()
    wait_message(daemon, "does not answer")
    wait_reading(daemon, "s.i", None)
    daemon.ctl("reset", "--warm")
    wait_message(daemon, "waiting for 'S 2DO'")
    assert reading(daemon, BUS + "3.I0.Data") == "FALSE"
    chip.path.with_suffix(".hangs").unlink()
    wait_for(lambda: chip.levels(5) == "1" and texts(daemon) == [])


def test_inputs_stay_valid_while_they_do_not_change(daemon, tmp_path, chip):
    daemon.launch(gpio_project(tmp_path, timeout="200ms"), env=PRELOAD)
    daemon.wait_cycles(50)
    wait_reading(daemon, "s.i", "TRUE")


@pytest.mark.parametrize("kind", ["S", "F"])
@pytest.mark.threads
def test_a_late_chip_is_awaited_while_the_other_modules_work(daemon, tmp_path, chip, kind):
    chip.path.rename(tmp_path / "away")
    daemon.launch(gpio_project(tmp_path, kind) if kind == "S" else output_project(tmp_path, kind), env=PRELOAD)
    wait_message(daemon, "No such file")
    assert all(text.startswith("waiting for") for text in texts(daemon))
    assert kind == "F" or reading(daemon, BUS + "3.I0.Data") == "FALSE"
    (tmp_path / "away").rename(chip.path)
    wait_for(lambda: chip.levels(5 if kind == "S" else 2) == "1" and texts(daemon) == [])


@pytest.mark.parametrize("slot, wiring, message", [
    ("S DI", {"lines": [1]}, "warning: the number in /dev/gpiochip0 can change"),
    ("S AI", {"driver": "iio", "files": ["/sys/bus/iio/devices/iio:device1/in_voltage0_raw"]}, "can change"),
    ("S TEMP", {"driver": "hwmon", "files": ["/sys/class/hwmon/hwmon1/temp1_input"]}, "can change"),
    ("S DO", {"device": "a", "lines": [1], "active_low": True, "bias": "pull-down"}, "on when the daemon ends"),
    ("S DI", {"device": "a", "chip": "b", "lines": [1]}, "error: give either 'device' or 'chip'"),
    ("S DI", {"device": "/dev/gpiochip0", "lines": [1]}, "error: 'device' takes a label")])
def test_doubtful_wiring_is_pointed_out(tmp_path, slot, wiring, message):
    path = write_project(tmp_path, sections={"modulebus": {"driver": "gpio", "slots": [slot], "wiring": {"0": wiring}}})
    assert message in subprocess.run([PSS4KCTL, "check", path], capture_output=True, text=True).stderr


def put(path, text):
    """A reader never sees it half written, as in sysfs."""
    path.with_name("next").write_text(f"{text}\n")
    path.with_name("next").replace(path)


def launch_on_files(daemon, folder, slot, values, files, mapping=(), st=None, **wiring):
    (folder / "device").mkdir()
    for name, value in values.items():
        put(folder / "device" / name, value)
    wiring = {"files": [f"device/{name}" for name in files], "interval": "10ms", **wiring}
    bus = {"driver": "hwmon" if "TEMP" in slot else "iio", "slots": [slot], "wiring": {"0": wiring}}
    daemon.launch(write_project(folder, mapping, st=st, sections={"modulebus": bus}))
    return folder / "device"


@pytest.mark.threads
def test_iio_values_are_scaled_and_their_errors_pass(daemon, tmp_path):
    values = {"in_voltage0_raw": 1000, "in_voltage1_raw": 10, "in_voltage0-voltage1_raw": 8, "in_current0_input": 4.4,
              "in_voltage_scale": "0.805664062", "in_voltage1_scale": 2, "in_voltage1_offset": -110,
              "in_voltage-voltage_scale": 3}
    device = launch_on_files(daemon, tmp_path, "S 4AI", values, list(values)[:4])
    names = [f"{BUS}0.I{number}.Data" for number in range(4)]
    wait_reading(daemon, names[0], "806")
    assert daemon.get(*names[1:]) == ["-200", "24", "4"]
    for text, message in ((99999, "does not fit an INT"), ("nan", "holds no number"), ("", "holds no number")):
        put(device / "in_voltage0_raw", text)
        wait_message(daemon, message)
        assert (reading(daemon, names[0]), reading(daemon, names[2])) == (None, "24")
        put(device / "in_voltage0_raw", 100)
        wait_reading(daemon, names[0], "81")
    device.rename(tmp_path / "away")
    wait_message(daemon, "module error on 'S 4AI'")
    (tmp_path / "away").rename(device)
    wait_for(lambda: texts(daemon) == [])


@pytest.mark.parametrize("channel, stems", [
    ("in_voltage0", ["in_voltage0_", "in_voltage_", "in_", ""]),
    ("in_voltage0_supply", ["in_voltage0_supply_", "in_voltage0_", "in_voltage_", ""]),
    ("in_accel_x", ["in_accel_x_", "in_accel_", ""])])
def test_the_nearest_scale_and_offset_count(daemon, tmp_path, channel, stems):
    values = {f"{channel}_raw": 1000}
    for number, stem in enumerate(stems, 2):
        values |= {f"{stem}scale": number, f"{stem}offset": number}
    device = launch_on_files(daemon, tmp_path, "S AI", values, [f"{channel}_raw"])
    for number, stem in enumerate(stems, 2):
        wait_reading(daemon, BUS + "0.I0.Data", str((1000 + number) * number))
        (device / f"{stem}scale").unlink()
        (device / f"{stem}offset").unlink()


def test_a_sensor_that_says_it_is_faulty_is_invalid(daemon, tmp_path):
    device = launch_on_files(daemon, tmp_path, "S TEMP", {"temp2_input": 0, "temp2_fault": 1}, ["temp2_input"])
    wait_message(daemon, "says that the sensor is faulty")
    assert reading(daemon, BUS + "0.I0.Data") is None
    put(device / "temp2_fault", 0)
    wait_reading(daemon, BUS + "0.I0.Data", "0")


def test_sensors_are_found_by_label_or_bus_address_in_any_order(daemon, tmp_path):
    links = tmp_path / "hwmon"
    links.mkdir()

    def probe(*addresses):
        for number, address in enumerate(addresses):
            folder = tmp_path / f"i2c-1/1-00{address}/hwmon/hwmon{number}"
            folder.mkdir(parents=True)
            for name, text in ("name", "lm75"), ("label", f"Zone {address}"), ("temp1_input", address * 100):
                put(folder / name, text)
            (links / folder.name).symlink_to(folder)

    wiring = {str(slot): {"device": device, "files": ["temp1_input"], "interval": "10ms"}
              for slot, device in enumerate(["1-0048", "*-0049", "Zone 49", "lm75", "tmp102"])}
    bus = {"driver": "hwmon", "slots": ["S TEMP"] * 5, "wiring": wiring}
    path = write_project(tmp_path, sections={"modulebus": bus})
    probe(48, 49)
    (tmp_path / "class").mkdir()
    (tmp_path / "class/hwmon").symlink_to(links)
    as_root = ["--user", "--map-root-user"] if os.geteuid() else []
    daemon.launch(path, prefix=["unshare", "--mount", *as_root, "sh", "-c",
                                'mount --bind "$0" /sys/class && exec "$@"', tmp_path / "class"])
    wait_message(daemon, "more than one hwmon device is 'lm75'")
    wait_message(daemon, "no hwmon device is 'tmp102'; this host has Zone 48 at 1-0048, Zone 49 at 1-0049")
    for order in (49, 48), ():
        for slot, value in enumerate(["48", "49", "49"]):
            wait_reading(daemon, f"{BUS}{slot}.I0.Data", value)
        for link in list(links.iterdir()):
            link.unlink()
        (tmp_path / "i2c-1").rename(tmp_path / f"gone{len(order)}")
        wait_reading(daemon, BUS + "0.I0.Data", None)
        probe(*order)


def test_an_iio_output_is_scaled_and_ends_at_zero(daemon, tmp_path):
    device = launch_on_files(daemon, tmp_path, "S AO", {"out_voltage0_raw": 77, "out_voltage_scale": 0.5},
                             ["out_voltage0_raw"], [f"s.o -> {BUS}0.O0.Data"], ("o AT %Q* : INT := 120;", ""),
                             divisor=10)
    wait_for(lambda: (device / "out_voltage0_raw").read_text() == "2400\n")
    daemon.terminate()
    assert (device / "out_voltage0_raw").read_text() == "0\n"


@pytest.mark.threads
def test_an_output_that_hangs_holds_up_no_reset_and_is_not_overtaken(daemon, tmp_path):
    file = launch_on_files(daemon, tmp_path, "S AO", {"out_voltage0_raw": 77}, ["out_voltage0_raw"],
                           [f"s.o -> {BUS}0.O0.Data"], ("o AT %Q* : INT := 120;", ""),
                           interval="1h") / "out_voltage0_raw"
    wait_for(lambda: file.read_text() == "120\n")
    os.mkfifo(file.with_name("hanging"))
    file.with_name("hanging").replace(file)
    daemon.ctl("reset", "--warm")
    daemon.wait_cycles()
    with open(os.open(file, os.O_RDWR), "rb") as written:
        assert written.readline() == b"0\n"
        while (line := written.readline()) == b"0\n":
            pass
        assert line == b"120\n"
        daemon.terminate()


def test_hwmon_temperatures_have_their_states(daemon, tmp_path):
    device = launch_on_files(daemon, tmp_path, "S TEMP", {"temp1_input": 45000}, ["temp1_input"])
    for millidegrees, state in ((59900, 0), (60000, 1), (70100, 3), (64100, 3), (64000, 1), (54000, 1), (53900, 0)):
        put(device / "temp1_input", millidegrees)
        wait_reading(daemon, BUS + "0.I0.Data", str(millidegrees // 100))
        assert reading(daemon, BUS + "0.I0.State") == str(state)
    (device / "temp1_input").unlink()
    wait_reading(daemon, BUS + "0.I0.State", "255")


@pytest.mark.threads
def test_a_sensor_that_hangs_delays_nothing(daemon, tmp_path):
    device = launch_on_files(daemon, tmp_path, "S TEMP", {"temp1_input": 45000}, ["temp1_input"])
    wait_reading(daemon, BUS + "0.I0.Data", "450")
    os.mkfifo(device / "hanging")
    (device / "hanging").replace(device / "temp1_input")
    wait_message(daemon, "does not answer")
    assert reading(daemon, BUS + "0.I0.Data") is None
