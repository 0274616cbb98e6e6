"""chrony as a peer. It is unpacked and not installed, and it runs without the right to set the clock."""
import contextlib
import re
import subprocess

from daemons import BUILD, PATIENCE, ROOT, wait_for

FOLDER = BUILD / "peers/chrony"
WITHOUT_CLOCK = ["setpriv", "--bounding-set", "-sys_time", "--inh-caps", "-sys_time"]


def command(host, folder, *words):
    subprocess.run([ROOT / "scripts/unpack", "chrony", FOLDER], check=True)
    return [*host.prefix, *WITHOUT_CLOCK, FOLDER / "usr/sbin/chronyd", "-x", "-d", "-u", "root", *words,
            "cmdport 0", f"pidfile {folder}/chronyd.pid"]


def measure(host, folder, server):
    """How many seconds the server is ahead, if chrony accepts it as a source."""
    words = ["-Q", "-t", str(PATIENCE), f"server {server} iburst minpoll -4 maxpoll -4 maxsamples 4"]
    run = subprocess.run(command(host, folder, *words), capture_output=True, text=True, timeout=2 * PATIENCE)
    found = re.search(r"System clock wrong by (\S+) seconds \(ignored\)", run.stderr)
    assert found, run.stderr
    return float(found[1])


@contextlib.contextmanager
def serving(host, folder):
    """Runs a server, and gives a function that sets the time which it serves. `folder` must be private and short."""
    control = folder / "chronyd.sock"

    def set_time(text):
        for words in ["manual", "reset"], ["settime", text]:
            host.run(*WITHOUT_CLOCK, "env", "TZ=UTC", FOLDER / "usr/bin/chronyc", "-n", "-h", control, *words)

    words = ["local stratum 3", "allow", "manual", f"bindcmdaddress {control}"]
    with subprocess.Popen(command(host, folder, *words)) as process:
        try:
            wait_for(lambda: control.exists() or process.poll() is not None, "chronyd")
            assert process.poll() is None
            yield set_time
        finally:
            process.terminate()
