"""What a real port's driver does and a pseudo-terminal's does not, through uart.c."""
import pytest

from daemons import BUILD, wait_for
from plants import texts, wait_message
from serial_lines import Line
from serial_plants import launch, link, order


@pytest.fixture
def line(tmp_path):
    with Line(tmp_path / "tty") as made:
        yield made


def launch_on_uart(daemon, line, **settings):
    launch(daemon, line, env={"LD_PRELOAD": str(BUILD / "tests/system/uart.so"), "UART": str(line.path),
                              "ASAN_OPTIONS": "verify_asan_link_order=0:abort_on_error=1"}, **settings)
    return lambda: line.path.with_suffix(".log").read_text().splitlines()


@pytest.mark.parametrize("settings, message", [
    ({"baud": 187500}, "cannot run at 187500 baud: it would run at 9600, and its base rate is 115200"),
    ({"baud": 45450}, "cannot run at 45450 baud: it would run at 38400"),
    ({"data_bits": 6}, "cannot use 6 data bits")])
def test_a_mode_that_the_driver_replaces_is_refused(daemon, line, settings, message):
    launch_on_uart(daemon, line, **settings)
    wait_message(daemon, message)
    assert order(daemon, "lost") == 1


def test_a_port_is_exclusive_hangs_up_and_keeps_the_boards_rs485_settings(daemon, line):
    log = launch_on_uart(daemon, line, baud=56000, rs485=True)
    assert order(daemon, "near") == 0 and line.read(4) == b"near" and texts(daemon) == []
    daemon.terminate()
    assert log() == ["hangs up: 1", "rs485: 0x25, delay 7", "exclusive: 1", "exclusive: 0"]


@pytest.mark.threads
def test_a_telegram_that_an_adapter_holds_is_dropped_by_reopening(daemon, line):
    log = launch_on_uart(daemon, line, send={"timeout": "100ms"})
    line.path.with_suffix(".stuck").touch()
    assert order(daemon, "failed") == 16
    line.path.with_suffix(".stuck").unlink()
    assert order(daemon, "sent") == 0 and line.read(4) == b"sent"
    assert "dropped 6 bytes, interrupted: 1" in log() and texts(daemon) == []


@pytest.mark.threads
def test_an_adapter_that_cannot_send_does_not_hold_up_the_exit(daemon, line):
    log = launch_on_uart(daemon, line, send={"timeout": "1h"})
    line.path.with_suffix(".stuck").touch()
    daemon.set("p.out", "'stuck'")
    daemon.set("p.order", 1)
    wait_for(lambda: link(daemon)["sent"] == 1)
    daemon.terminate()
    assert log()[-1] == "dropped 5 bytes, interrupted: 1"
