"""The safety blocks' tests in ST, on both executors."""
import os
import pathlib
import re
import subprocess

import pytest

BUILD = pathlib.Path(os.environ["PSS4K_BUILD"])
PSS4KCTL = [*os.environ.get("PSS4K_EMULATOR", "").split(), BUILD / "src/pss4kctl/pss4kctl"]
FILES = sorted(pathlib.Path(__file__).parent.glob("*.st"))
LIBRARY = pathlib.Path(__file__).parents[2] / "src/iec/library"


@pytest.mark.parametrize("engine", ["interpreter", "native"])
@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_blocks_behave_as_documented(file, engine):
    run = subprocess.run([*PSS4KCTL, "test", file, "--engine", engine], capture_output=True,
                         text=True, env={**os.environ, "XDG_CACHE_HOME": str(BUILD / "test-cache")})
    assert run.returncode == 0, run.stdout + run.stderr
    assert "warning" not in run.stderr


def test_every_block_has_tests_and_documentation():
    library = "".join(file.read_text() for file in LIBRARY.glob("safety_*.st"))
    blocks = re.findall(r"^(?:FUNCTION_BLOCK|@for|@and) (FS_\w+)", library, flags=re.M)
    tests = "".join(file.read_text() for file in FILES)
    page = (LIBRARY.parents[2] / "docs/reference/safety-blocks.md").read_text()
    assert len(blocks) > 10
    assert [block for block in blocks if block not in tests or block not in page] == []
