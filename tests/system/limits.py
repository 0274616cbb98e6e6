"""The figures of docs/reference/limits.md, and a cap on the memory of the programs that are taken past them."""
import functools
import re
import subprocess

from daemons import PSS4KCTL, ROOT

ROWS = re.findall(r"^\| (.+?) \| (\d[\d,]*) ?(\w*)", (ROOT / "docs/reference/limits.md").read_text(), re.MULTILINE)
BYTES = {"KiB": 1 << 10, "MiB": 1 << 20}


class Limit(int):
    """Sizes are in bytes. `stated` is the figure as its row has it, in the row's unit."""
    what: str
    stated: int


def limit(what):
    """The first figure of that row. test_limits.py looks for these calls, so the name is one literal."""
    [(figure, unit)] = [row[1:] for row in ROWS if row[0] == what]
    stated = int(figure.replace(",", ""))
    found = Limit(stated * BYTES.get(unit, 1))
    found.what, found.stated = what, stated
    return found


def name_of(value):
    """For pytest's `ids`."""
    return re.sub(r"\W+", "_", value.what) if isinstance(value, Limit) else ""


@functools.cache
def is_sanitized():
    return bool(re.search(b"__[at]san_init", PSS4KCTL.read_bytes()))


def capped(mebibytes=512):
    """A command that runs another with little memory and processor time, which a loaded machine does not use up.

    AddressSanitizer reserves terabytes, so it has to watch the resident memory itself. Its padding doubles that.
    """
    if not is_sanitized():
        return ["prlimit", f"--data={mebibytes << 20}", "--cpu=30", "--core=0"]
    options = (f"abort_on_error=1:hard_rss_limit_mb={2 * mebibytes}:max_allocation_size_mb={mebibytes}"
               ":quarantine_size_mb=16:verify_asan_link_order=0")
    return ["prlimit", "--cpu=120", "--core=0", "env", f"ASAN_OPTIONS={options}"]


def run_capped(folder, *arguments, code=1, mebibytes=512):
    """What pss4kctl says."""
    done = subprocess.run([*capped(mebibytes), PSS4KCTL, *map(str, arguments)], cwd=folder, capture_output=True,
                          text=True, errors="replace")
    assert done.returncode == code, f"status {done.returncode}: {done.stderr[-1000:]}"
    return done.stderr


def assert_names(said, message, figure):
    """`message` has {} where the figure belongs."""
    assert re.search(r"(?<!\d)" + re.escape(message.format(figure.stated)) + r"(?!\d)", said), said[:1000]
