"""The layers of docs/internals/architecture.md hold for every include, and the linter notices when they do not."""
import subprocess

import pytest

from daemons import ROOT


def check(top):
    done = subprocess.run([ROOT / "scripts/check-includes", top], capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def test_the_tree_follows_its_layers():
    assert check(ROOT) == (0, "")


@pytest.mark.parametrize("files, finding", [
    ({"src/base/a.c": "engine/b.h", "src/engine/b.h": ""}, "base/a.c may not include engine/b.h"),
    ({"plugins/udp/a.c": "mqtt/b.h", "plugins/mqtt/b.h": ""}, "udp/a.c may not include mqtt/b.h"),
    ({"src/runtime/task/a.c": "runtime/storage/b.h", "src/runtime/storage/b.h": ""}, "may not include"),
    ({"src/runtime/device/parts/a.c": "runtime/device/b.h", "src/runtime/device/b.h": ""}, "may not include"),
    ({"src/control/dbus/a.c": "control/http/b.h", "src/control/http/b.h": ""}, "may not include"),
    ({"src/runtime/a.c": ""}, "lies in none"),
    ({"src/base/a.h": "base/b.h", "src/base/b.h": "base/a.h"}, "in a circle"),
    ({"src/runtime/task/a.h": "", "src/runtime/task/a.c": "runtime/task/b.h",
      "src/runtime/task/b.h": "runtime/task/a.h"}, "in a circle"),
    ({f"src/runtime/task/file{number}.c": "" for number in range(19)}, "has 19 C files"),
])
def test_an_include_against_the_layers_is_found(tmp_path, files, finding):
    for name, used in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f'#include "{used}"\n')
    status, output = check(tmp_path)
    assert status == 1 and finding in output
