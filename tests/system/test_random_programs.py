"""The executors agree on random programs. PSS4K_SEEDS=FIRST-LAST runs other seeds than the usual few."""

import os
import subprocess
from pathlib import Path

import pytest
from random_program import random_program

FIRST, _, LAST = os.environ.get("PSS4K_SEEDS", "1-4").partition("-")


@pytest.mark.parametrize("seed", range(int(FIRST), int(LAST or FIRST) + 1))
def test_executors_leave_the_same_memory_and_faults(seed, tmp_path):
    source = tmp_path / f"seed{seed}.st"
    source.write_text(random_program(seed), encoding="utf-8")
    tool = Path(os.environ.get("PSS4K_BUILD", "build")) / "tests/unit/engine/compare_executors"
    result = subprocess.run(
        [tool, source, "wrap" if seed % 2 else "fault"],
        capture_output=True, text=True, timeout=300, env={**os.environ, "XDG_CACHE_HOME": str(tmp_path)},
    )
    assert result.returncode == 0, result.stdout + result.stderr
