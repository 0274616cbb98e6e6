"""Two hosts on a private Ethernet, each a network namespace. It needs root or unprivileged user namespaces."""
import contextlib
import os
import socket
import struct
import subprocess
import sys
import threading

from daemons import PATIENCE, wait_for

PLC = "192.0.2.1"
PEER = "192.0.2.2"
SECOND_PEER = "192.0.2.3"
BROADCAST = "192.0.2.255"

# Keeps a namespace alive, and hands out sockets that belong to it.
KEEPER = """
import socket
line = socket.socket(fileno=0)
line.send(b"!")
while request := line.recv(32):
    with socket.socket(*map(int, request.split())) as made:
        socket.send_fds(line, [b"!"], [made.fileno()])
"""


class Host:
    def __init__(self, command):
        self.line, far = socket.socketpair()
        with far:
            self.keeper = subprocess.Popen([*command, sys.executable, "-S", "-c", KEEPER], stdin=far)
        assert self.line.recv(1), "cannot create a network namespace"
        user = ["--user", "--preserve-credentials"] if os.geteuid() else []
        self.prefix = ["nsenter", "--target", str(self.keeper.pid), *user, "--net"]
        self.resources = contextlib.ExitStack()

    def close(self):
        self.resources.close()
        self.line.close()
        self.keeper.wait(PATIENCE)

    def socket(self, kind=socket.SOCK_STREAM, family=socket.AF_INET, protocol=0):
        self.line.send(f"{family:d} {kind:d} {protocol:d}".encode())
        made = self.resources.enter_context(socket.socket(fileno=socket.recv_fds(self.line, 1, 1)[1][0]))
        made.settimeout(PATIENCE)
        return made

    def udp(self, address="", port=0):
        made = self.socket(socket.SOCK_DGRAM)
        made.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        made.bind((address, port))
        return made

    def connect(self, port, source="", address=PLC):
        made = self.socket()
        made.bind((source, 0))
        made.connect((address, port))
        return made

    def run(self, *command, **options):
        done = subprocess.run([*self.prefix, *map(str, command)], capture_output=True, text=True,
                              timeout=2 * PATIENCE, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    def start(self, *command):
        """A process that talks in lines, and is killed with the host."""
        process = self.resources.enter_context(subprocess.Popen(
            [*self.prefix, *map(str, command)], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, bufsize=1))
        self.resources.callback(process.kill)
        return process

    def ip(self, *commands):
        return self.run("ip", "-batch", "-", input="\n".join(commands),
                        env={**os.environ, "PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"})


class Lan:
    def __init__(self):
        self.plc = Host(["unshare", "--net", *(["--user", "--map-root-user"] if os.geteuid() else [])])
        self.peer = Host([*self.plc.prefix, "unshare", "--net"])
        self.plc.ip(f"link add eth0 type veth peer name eth0 netns {self.peer.keeper.pid}",
                    f"address add {PLC}/24 dev eth0", "link set eth0 up", "link set lo up")
        self.peer.ip(f"address add {PEER}/24 dev eth0", f"address add {SECOND_PEER}/24 dev eth0",
                     "link set eth0 up", "link set lo up", "route add 224.0.0.0/3 dev eth0")
        for host in self.plc, self.peer:
            wait_for(lambda: "state UP" in host.ip("link show eth0"), "the link")

    def close(self):
        self.peer.close()
        self.plc.close()


def join_group(receiver, group):
    receiver.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, socket.inet_aton(group) + socket.inet_aton(PEER))


def drain(receiver):
    """The datagrams that have arrived."""
    receiver.setblocking(False)
    datagrams = []
    with contextlib.suppress(BlockingIOError):
        while True:
            datagrams.append(receiver.recv(2048))
    receiver.settimeout(PATIENCE)
    return datagrams


class Capture:
    """Records the Ethernet for tshark."""

    def __init__(self, lan, path):
        every_protocol = 3
        self.path = path
        self.tap = lan.peer.socket(socket.SOCK_RAW, socket.AF_PACKET)
        self.tap.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        self.tap.bind(("eth0", every_protocol))
        self.tap.settimeout(0.05)
        self.records = [struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 1 << 17, 1)]
        self.ending = threading.Event()
        self.thread = threading.Thread(target=self.record, daemon=True)
        self.thread.start()

    def record(self):
        last_frames = 500
        while last_frames:
            last_frames -= self.ending.is_set()
            try:
                frame = self.tap.recv(1 << 17)
            except TimeoutError:
                last_frames *= not self.ending.is_set()
                continue
            self.records.append(struct.pack("<IIII", 0, len(self.records), len(frame), len(frame)) + frame)

    def stop(self):
        self.ending.set()
        self.thread.join()

    def dissect(self, protocol, *fields):
        """For each field, its values in the PLC's frames of this protocol. None of them may be malformed."""
        self.stop()
        self.path.write_bytes(b"".join(self.records))
        columns = [word for field in ("_ws.malformed", "frame.number", *fields) for word in ("-e", field)]
        command = ["tshark", "-n", "-r", self.path, "-Y", f"ip.src == {PLC} && !icmp && ({protocol} || _ws.malformed)",
                   "-T", "fields", *columns]
        output = subprocess.run(command, capture_output=True, text=True, check=True, timeout=4 * PATIENCE).stdout
        rows = [line.split("\t") for line in output.splitlines()]
        assert rows and not [row for row in rows if row[0]], self.path
        return [{value for row in rows for value in row[column + 2].split(",") if value}
                for column in range(len(fields))]
