"""What is installed beside the programs: manual pages, completion, and the means to build a plugin."""
import os
import re
import shlex
import shutil
import subprocess

import pytest

import daemons
from box import install
from daemons import BUILD, PSS4KCTL, PSS4KD, ROOT
from plants import wait_message
from projects import write_echo


def output(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


def test_a_plugin_built_outside_the_tree_against_the_installed_header_maps_data(daemon, tmp_path, monkeypatch):
    prefix = install(tmp_path / "root")
    folder = shutil.copytree(ROOT / "configs/plugin", tmp_path / "plugin")
    monkeypatch.setenv("PKG_CONFIG_PATH", str(next(prefix.rglob("pkgconfig"))))
    query = ["pkg-config", f"--define-variable=prefix={prefix}", "pss4k"]
    plugin = f"{output(*query, '--variable=plugindir').strip()}/uptime.so"
    output("cc", "-shared", "-fPIC", *shlex.split(output(*query, "--cflags")), "-o", plugin, "uptime.c", cwd=folder)
    monkeypatch.setattr(daemons, "PSS4KD", prefix / "bin/pss4kd")
    daemon.launch(folder)
    wait_message(daemon, "the machine has run for 25 ticks")
    daemon.wait_value("machine.running", "FALSE")
    assert "The time of one tick." in output(prefix / "bin/pss4kctl", "schema")


def render(tmp_path, page, topic, *options):
    output(ROOT / "man/make_page.py", tmp_path / page, ROOT / "docs" / f"{topic}.md", *options)
    done = subprocess.run(["man", "--warnings", "--local-file", tmp_path / page], capture_output=True, text=True,
                          env={**os.environ, "LC_ALL": "C.UTF-8", "MANWIDTH": "400"})
    assert not done.returncode and not done.stderr, done.stderr
    return done.stdout


def test_the_manual_pages_name_every_command_and_option(tmp_path):
    pages = ("pss4kctl.1", "reference/command-line", PSS4KCTL), ("pss4kd.8", "guides/service", PSS4KD)
    for page, topic, program in pages:
        text, overview = render(tmp_path, page, topic, "--program", program), output(program, "--help")
        commands = re.findall(r"(?m)^  ([a-z]+) ", overview)
        for command in commands:
            assert re.search(rf"(?m)^   {command}\b", text), command
        helps = overview + "".join(output(program, command, "--help") for command in commands)
        assert set(re.findall(r"--[a-z][-\w]+", helps)) <= set(re.findall(r"--[a-z][-\w]+", text))


def test_each_plugin_has_the_topic_that_becomes_its_manual_page(tmp_path):
    plugins = [file.stem for file in BUILD.glob("plugins/*.so")]
    assert "modbus" in plugins
    for plugin in plugins:
        text = render(tmp_path, f"pss4k-{plugin}.7", f"reference/{plugin}")
        assert f"pss4k-{plugin} - " in text and "|---" not in text


def complete(*words):
    script = """source /usr/share/bash-completion/bash_completion; source "$0"
        COMP_WORDS=("$@") COMP_CWORD=$(($# - 1)) COMP_LINE="$*" COMP_POINT=${#COMP_LINE}
        "_${1##*/}" "$1" 2>/dev/null; printf '%s\\n' "${COMPREPLY[@]}" """
    return sorted(output("bash", "-c", script, ROOT / "man/pss4kctl.bash", *map(str, words)).split())


@pytest.mark.parametrize("words, offers", [
    ([PSS4KCTL, "unf"], ["unforce"]),
    ([PSS4KCTL, "--host", "stop", "rest"], ["restart", "restore"]),
    ([PSS4KCTL, "restart", "--w"], ["--warm"]),
    ([PSS4KCTL, "stop", ""], ["fs", "st"]),
    ([PSS4KCTL, "stop", "st", ""], []),
    ([PSS4KCTL, "force", "--on-expiry", ""], ["continue", "stop"]),
    ([PSS4KCTL, "user", "re"], ["remove", "revoke"]),
    ([PSS4KCTL, "user", "add", "anna", "e"], ["engineer"]),
    ([PSS4KCTL, "check", f"{ROOT}/configs/tank/proj"], [f"{ROOT}/configs/tank/project.yaml"]),
    ([PSS4KD, "--li"], ["--listen"]),
    ([PSS4KD, "--engine", "n"], ["native"]),
])
def test_completion(words, offers):
    assert complete(*words) == offers


def test_completion_asks_the_daemon_for_variables(daemon, tmp_path):
    daemon.launch(write_echo(tmp_path))
    assert complete(PSS4KCTL, "--socket", daemon.socket, "get", "echo.note", "Echo.t") == ["echo.total", "echo.twin"]


def test_the_debian_files_keep_in_step():
    control = (ROOT / "debian/control").read_text()
    needed = set(re.findall(r"(?m)^build (\S+)", (ROOT / "scripts/packages.txt").read_text()))
    missing = needed - {"dpkg-dev", "gcc", "libc6-dev", "ninja-build"} - set(re.findall(r"(?m)^ (\S+),$", control))
    assert not missing, "add them to Build-Depends in debian/control"
    assert (ROOT / "debian/changelog").read_text().startswith(f"pss4k ({output(PSS4KD, '--version').split()[1]})")
