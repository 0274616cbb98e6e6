"""Three devices on a switch, each with a small disk of its own, and the peers of all protocols at the station."""
import collections
import contextlib
import ctypes
import errno
import os
import shutil
import signal
import subprocess
import threading
import time

import project
from daemons import Daemon
from plants import PEERS
from stamps import DEVICES
from switch import Switch

CLONE_NEWNET = 0x40000000


class Peer:
    """A group of processes that talks as peers/station.py says."""

    def __init__(self, protocol, folder):
        self.protocol, self.folder, self.process = protocol, folder, None
        self.echo = {}
        self.changes, self.garbled = collections.Counter(), collections.Counter()

    def start(self):
        with open(self.folder / f"{self.protocol.name}.log", "ab") as log:
            self.process = subprocess.Popen(self.protocol.peer, cwd=self.folder, stdin=subprocess.PIPE, stderr=log,
                                            stdout=subprocess.PIPE, text=True, bufsize=1, start_new_session=True,
                                            env={**os.environ, "NODE_PATH": str(PEERS / "node_modules")})
        threading.Thread(target=self.listen, args=[self.process.stdout], daemon=True).start()

    def listen(self, lines):
        with lines:
            for device, value in map(str.split, lines):
                if value == "garbled":
                    self.garbled[device] += 1
                else:
                    self.changes[device] += int(value) not in (0, self.echo.get(device))
                    self.echo[device] = int(value)

    def check(self):
        assert not self.process or self.process.poll() is None, (
            f"the peer of {self.protocol.name} has ended:\n" + (self.folder / f"{self.protocol.name}.log").read_text())

    def signal(self, number):
        os.killpg(self.process.pid, number)

    def kill(self):
        """Its files go first, so that no link is left to a pseudo-terminal that another peer gets."""
        self.signal(signal.SIGSTOP)
        for path in self.folder.glob(self.protocol.hardware) if self.protocol.hardware else []:
            path.unlink()
        self.signal(signal.SIGKILL)
        process, self.process = self.process, None
        process.wait()
        process.stdin.close()


class Device(Daemon):
    def __init__(self, name, host, folder, engine):
        super().__init__(folder / name)
        self.name, self.host, self.engine = name, host, engine
        self.number, self.address = list(DEVICES).index(name), DEVICES[name]
        self.generation = self.previous = None
        self.starved, self.waited, self.looking = 0, {}, threading.Lock()
        threading.Thread(target=self.keep_looking, daemon=True).start()
        self.state.mkdir(parents=True)
        subprocess.run(["mount", "-t", "tmpfs", "-o", "size=24m,mode=700", "state", self.state], check=True)

    def start(self):
        with contextlib.suppress(FileNotFoundError), open(self.folder / "stderr.earlier", "a") as earlier:
            earlier.write(self.stderr)
        self.spawn("--device", self.name, "--listen", f"{self.address}:8400", prefix=self.host.prefix,
                   engine=self.engine)

    def starvation(self):
        """The longest that the event loop has waited for a CPU between two looks, in seconds."""
        with self.looking, contextlib.suppress(OSError):
            if process := self.process:
                with open(f"/proc/{process.pid}/schedstat") as figures:
                    waited = int(figures.read().split()[1]) / 1e9
                self.starved = max(self.starved, waited - self.waited.get(process.pid, waited))
                self.waited[process.pid] = waited
        return self.starved

    def keep_looking(self):
        while True:
            self.starvation()
            time.sleep(0.2)

    def numbers(self, *names):
        return [int({"TRUE": 1, "FALSE": 0}.get(each["value"], each["value"]))
                for each in self.api("get", names=names)["values"]]

    def has_message(self, identifier):
        return any(message["id"] == identifier for message in self.diag())

    def fill_disk(self):
        with open(self.state / "ballast", "ab", buffering=0) as ballast:
            try:
                while ballast.write(bytes(1 << 20)):
                    pass
            except OSError as error:
                assert error.errno == errno.ENOSPC, error

    def take_reserved_space(self):
        """As a copy-on-write file system does."""
        (self.state / "retain.st.spare").unlink(missing_ok=True)
        self.fill_disk()

    def make_room(self):
        (self.state / "ballast").unlink()


class Plant:
    """The calling process becomes the station. It must have namespaces of its own, which take all this with them."""

    def __init__(self, folder, protocols, engine, slack):
        self.folder, self.protocols, self.slack, self.generation = folder, protocols, slack, 0
        self.fs_cycle = 1 if slack > 1 else 0.25  # it is also the watchdog
        subprocess.run(["mount", "-t", "devpts", "-o", "newinstance,ptmxmode=666", "lines", "/dev/pts"], check=True)
        self.switch = Switch(len(DEVICES), folder)
        with open(f"/proc/{self.switch.station.keeper.pid}/ns/net") as station:
            assert ctypes.CDLL(None).setns(station.fileno(), CLONE_NEWNET) == 0
        self.devices = {name: Device(name, host, folder, engine) for name, host in zip(DEVICES, self.switch.hosts)}
        self.peers = {each.name: Peer(each, folder) for each in protocols}

    def next_image(self, device):
        """Builds the next generation for a device. Every other one leaves compiling to the daemon."""
        self.generation += 1
        image = self.folder / "image.p4k"
        device.ctl("build", project.write(self), "--device", device.name,
                   "--engine", device.engine if self.generation % 2 else "interpreter", "-o", image)
        return image

    def admit_station(self, device):
        device.api("user_add", name="station", role="viewer")
        token = device.api("token_add", name="station", label="soak")["token"]
        (self.folder / f"{device.name}.token").write_text(token)
        shutil.copy(device.state / "tls.crt", self.folder / f"{device.name}.crt")

    def running(self):
        return [device for device in self.devices.values() if device.process]

    def check_processes(self):
        for device in self.running():
            assert device.process.poll() is None, f"{device.name} ended with {device.process.returncode}"
        for peer in self.peers.values():
            peer.check()
