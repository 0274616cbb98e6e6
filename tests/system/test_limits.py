"""docs/reference/limits.md and its tests stay in step, and the cap that they run under holds."""
import re
import subprocess

from daemons import PSS4KCTL, ROOT
from limits import ROWS, capped


def test_each_row_has_a_test_and_each_test_a_row():
    files = [*ROOT.glob("tests/*/test_*.py"), *ROOT.glob("tests/unit/*/test_*.c")]
    tested = {name for file in files for name in re.findall(r'\blimit\("(.+?)"\)', file.read_text())}
    stated = re.findall(r"^\| (?!What \|)(.+?) \|", (ROOT / "docs/reference/limits.md").read_text(), re.MULTILINE)
    assert stated == [row[0] for row in ROWS], "each limit starts with its figure"
    assert sorted(stated) == sorted(tested)


def test_the_cap_ends_a_program_that_needs_more(tmp_path):
    (tmp_path / "large.st").write_text("PROGRAM Main VAR a : ARRAY[1..25000000] OF LINT; END_VAR END_PROGRAM")
    command = [PSS4KCTL, "sim", tmp_path / "large.st", "--cycles", "1", "--engine", "interpreter"]
    done = subprocess.run([*capped(64), *command], capture_output=True, text=True)
    assert done.returncode and re.search("out of memory|allocation-size-too-big|rss limit", done.stderr), done.stderr
