"""The examples of the language reference compile without a message."""
import pathlib
import re
import subprocess

import pytest

from daemons import BUILD

DOCS = pathlib.Path(__file__).parents[2] / "docs"
TEXT = (DOCS / "language.md").read_text() + (DOCS / "extensions.md").read_text()
EXAMPLES = re.findall(r"^```iecst\n(.*?)^```", TEXT, flags=re.M | re.S)


def test_the_reference_has_examples():
    assert len(EXAMPLES) >= 5


@pytest.mark.parametrize("source", EXAMPLES, ids=lambda source: "_".join(source.split()[:2]))
def test_example_compiles(tmp_path, source):
    file = tmp_path / "example.st"
    file.write_text(source)
    run = subprocess.run([BUILD / "src/pss4kctl/pss4kctl", "check", file], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert not [line for line in run.stderr.splitlines() if "warning:" in line and "not mapped" not in line]
