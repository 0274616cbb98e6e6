"""How far the intervals of class 1 packets stray from the RPI, against a loop that only sleeps and sends."""

import socket
import struct
from collections.abc import Iterator

from harness import Bench, Figure
from serving import compile_program, free_port, running, section_daemon

SO_TIMESTAMPNS = 35
ROUNDS = 4
ROUND_US = 1_000_000
OUTPUT_SIZE, INPUT_SIZE = 2 + 6, 256 + 2


def exchange(session: socket.socket, command: int, handle: int, data: bytes) -> bytes:
    session.sendall(struct.pack("<HHI16x", command, len(data), handle) + data)
    return session.recv(1024)


def open_connection(port: int, receiver: socket.socket, rpi_us: int) -> None:
    """An owner that may stay silent for ten minutes, so that only the adapter's timing is measured."""
    path = bytes.fromhex("2004 2466 2c64 2c65")
    flows = struct.pack("<IHIH", 1_200_000, 0x4000 | OUTPUT_SIZE, rpi_us, 0x4000 | INPUT_SIZE)
    forward_open = bytes.fromhex("54 02 2006 2401") + struct.pack("<6xIHHIB3x", 1, 1, 1, 1, 7) + flows + b"\1\4" + path
    items = struct.pack("<6xH4xHH", 3, 0xB2, len(forward_open)) + forward_open
    items += struct.pack("<HH", 0x8001, 16) + struct.pack(">HH12x", 2, receiver.getsockname()[1])
    with socket.create_connection(("127.0.0.1", port)) as session:
        handle = int.from_bytes(exchange(session, 0x65, 0, b"\1\0\0\0")[4:8], "little")
        reply = exchange(session, 0x6F, handle, items)
    if reply[42]:
        raise RuntimeError(f"the Forward_Open was refused: {reply[40:].hex()}")


def new_receiver() -> socket.socket:
    receiver = socket.socket(type=socket.SOCK_DGRAM)
    receiver.setsockopt(socket.SOL_SOCKET, SO_TIMESTAMPNS, 1)
    receiver.bind(("127.0.0.1", 0))
    receiver.settimeout(10)
    return receiver


def deviations_us(receiver: socket.socket, rpi_us: int) -> list[float]:
    """By the kernel's time stamps, so that this program's own delays do not count."""
    times_ns = []
    for _ in range(ROUND_US // rpi_us + 2):
        seconds, nanoseconds = struct.unpack("ll", receiver.recvmsg(1024, 64)[1][0][2])
        times_ns.append(seconds * 10**9 + nanoseconds)
    return [abs((later - earlier) / 1000 - rpi_us) for earlier, later in zip(times_ns[1:], times_ns[2:])]


def percentile(values: list[float], share: float) -> float:
    return sorted(values)[int(share * (len(values) - 1))]


def measure(bench: Bench) -> Iterator[Figure]:
    ticker, port = compile_program(bench, "udp_ticker"), free_port()
    adapter = {"listen": f"127.0.0.1:{port}", "io_port": free_port(), "receive": ["IW"], "send": ["OWA64", "OWA64"]}
    daemon = section_daemon(
        bench,
        {"ethernetip": adapter},
        "EtherNetIP.AObj100.VirtualModule0.InputData",
        "EtherNetIP.AObj101.VirtualModule0.OutputData",
    )
    for rpi_us in 1000, 10000:
        ours: list[float] = []
        plain: list[float] = []
        for _ in range(ROUNDS):
            with new_receiver() as receiver, running(*daemon, port=port):
                open_connection(port, receiver, rpi_us)
                ours += deviations_us(receiver, rpi_us)
            with new_receiver() as receiver, running(ticker, receiver.getsockname()[1], rpi_us):
                plain += deviations_us(receiver, rpi_us)
        for name, share in ("median", 0.5), ("99th percentile", 0.99), ("worst", 1.0):
            title = f"jitter at RPI {rpi_us // 1000} ms, {name}"
            yield Figure(title, percentile(ours, share), "µs", percentile(plain, share), "plain loop")
