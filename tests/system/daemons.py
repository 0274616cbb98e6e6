"""Runs the real pss4kd and pss4kctl of the build directory in $PSS4K_BUILD."""
import http.client
import json
import os
import pathlib
import random
import signal
import socket
import subprocess
import time

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = pathlib.Path(os.environ.get("PSS4K_BUILD", ROOT / "build")).resolve()
PSS4KD = BUILD / "src/pss4kd/pss4kd"
PSS4KCTL = BUILD / "src/pss4kctl/pss4kctl"
PATIENCE = 30


def wait_for(condition, what="the condition", patience=PATIENCE):
    """Polls until the condition gives something true, and returns that."""
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, f"waited {patience} s in vain for {what}"
        time.sleep(0.005)
    return result


def free_port():
    """A port for TCP and UDP. Each parallel worker has its own range, below those of outgoing connections."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
    while True:
        port = 16000 + worker % 8 * 2000 + random.SystemRandom().randrange(2000)
        with socket.socket() as tcp, socket.socket(type=socket.SOCK_DGRAM) as udp:
            try:
                tcp.bind(("127.0.0.1", port))
                udp.bind(("127.0.0.1", port))
            except OSError:
                continue
        return port


def failing_disk(daemon, plan):
    """The environment in which the disk does what the file `plan` says; see failing_disk.c."""
    return {"LD_PRELOAD": str(BUILD / "tests/system/failing_disk.so"), "DISK_DIRECTORY": str(daemon.state),
            "DISK_PLAN": str(plan), "ASAN_OPTIONS": "verify_asan_link_order=0:abort_on_error=1"}


class UnixConnection(http.client.HTTPConnection):
    def __init__(self, path):
        super().__init__("localhost", timeout=PATIENCE)
        self.path = path

    def connect(self):
        self.sock = socket.socket(socket.AF_UNIX)
        self.sock.settimeout(PATIENCE)
        self.sock.connect(str(self.path))


class Refused(Exception):
    pass


class Daemon:
    """One state directory and socket, on which pss4kd can be launched again and again."""

    def __init__(self, folder):
        self.folder = folder
        self.state = folder / "state"
        self.socket = folder / "socket"
        self.process = None

    def spawn(self, *arguments, prefix=(), env=None, engine="interpreter"):
        """Starts it without waiting. `prefix` is a command that runs it, such as nsenter."""
        command = [*prefix, PSS4KD, "--state-dir", self.state, "--socket", self.socket, "--engine", engine, *arguments]
        with open(self.folder / "stderr", "wb") as stderr:
            self.process = subprocess.Popen([str(word) for word in command], stderr=stderr,
                                            env={**os.environ, **(env or {})})
        return self

    def launch(self, *arguments, **options):
        self.spawn(*arguments, **options)
        wait_for(self.answers, "the daemon to answer")
        return self

    def answers(self):
        assert self.process.poll() is None, f"pss4kd ended with {self.process.returncode}:\n{self.stderr}"
        try:
            return self.status()
        except OSError:
            return None

    def refusal(self, *arguments, code=1, **options):
        """Starts it, expects it to end by itself, and returns what it said."""
        process, self.process = self.spawn(*arguments, **options).process, None
        try:
            assert process.wait(PATIENCE) == code, self.stderr
        finally:
            process.kill()
        return self.stderr

    def terminate(self, code=0):
        """Ends it with SIGTERM. A crash or a sanitizer's finding shows in its exit code."""
        process, self.process = self.process, None
        process.send_signal(signal.SIGTERM)
        try:
            assert process.wait(PATIENCE) == code, self.stderr
        finally:
            process.kill()

    def kill(self):
        process, self.process = self.process, None
        process.kill()
        assert process.wait() == -signal.SIGKILL, self.stderr

    @property
    def stderr(self):
        return (self.folder / "stderr").read_text(errors="replace")

    def command(self, *words):
        return [str(word) for word in (PSS4KCTL, "--socket", self.socket, *words)]

    def ctl(self, *words, code=0):
        """Runs pss4kctl, and returns its output; if it is to fail, its messages."""
        run = subprocess.run(self.command(*words), capture_output=True, text=True, timeout=2 * PATIENCE)
        assert run.returncode == code, run.stdout + run.stderr
        return run.stderr if code else run.stdout

    def http(self, method, route, body=None):
        connection = UnixConnection(self.socket)
        try:
            connection.request(method, route, body)
            response = connection.getresponse()
            return response.status, json.loads(response.read())
        finally:
            connection.close()

    def api(self, command, **arguments):
        """Calls the API directly, which is much faster than starting pss4kctl."""
        status, answer = self.http("POST", f"/api/v1/{command}", json.dumps(arguments))
        if status != 200:
            raise Refused(answer["error"])
        return answer

    def get(self, *names):
        """The literal of one name, or a list of those of several."""
        values = [value["value"] for value in self.api("get", names=names)["values"]]
        return values if len(names) > 1 else values[0]

    def number(self, name):
        return int(self.get(name))

    def set(self, name, value):
        self.api("set", name=name, value=str(value))

    def status(self):
        return self.api("status")

    def diag(self):
        return self.api("diag")["messages"]

    def log(self):
        return self.api("log", limit=20000)["entries"]

    def task(self, name="main", resource="st"):
        return self.status()["resources"][resource]["tasks"][name]

    def wait_value(self, name, literal):
        wait_for(lambda: self.get(name) == str(literal), f"{name} to be {literal}")

    def wait_state(self, state, name="main"):
        wait_for(lambda: self.task(name)["state"] == state, f"task {name} to be in {state}")

    def wait_cycles(self, count=2, name="main"):
        goal = self.task(name)["cycles"] + count
        wait_for(lambda: self.task(name)["cycles"] >= goal, f"{count} cycles of {name}")
