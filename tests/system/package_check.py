"""The packages in dist/, in a clean Debian root. `scripts/package --check` runs this; it needs the network."""
import json
import re
import shutil
import subprocess

import pytest

from box import OBJECT, Box
from daemons import ROOT, wait_for
from projects import write_echo

BASE = ["apt", "systemd", "dbus"]


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True, **options).stdout


@pytest.fixture
def packages():
    [program], [headers] = (list((ROOT / "dist").glob(pattern)) for pattern in ("pss4k_*.deb", "pss4k-dev_*.deb"))
    return program, headers


def test_lintian_finds_nothing(packages):
    assert subprocess.run(["lintian", "--display-info", "--fail-on", "error,warning,info", *packages]).returncode == 0


def make_root(folder, package):
    """The host's apt fetches all that is needed into a repository, which the root keeps at /repository."""
    repository, root = folder / "repository", folder / "root"
    (repository / "partial").mkdir(parents=True)
    (folder / "status").touch()
    run("apt-get", "install", "-qq", "--download-only", "--no-install-recommends", "-o", "Dir::Cache::pkgcache=",
        "-o", "Dir::Cache::srcpkgcache=", "-o", "Debug::NoLocking=true", "-o", f"Dir::State::status={folder}/status",
        "-o", f"Dir::Cache::archives={repository}", "?essential", *BASE, package)
    for file in repository.glob("*%*.deb"):
        file.rename(file.with_name(file.name.replace("%", "_")))
    (repository / "Packages").write_text(run("dpkg-scanpackages", ".", cwd=repository))
    run("mmdebstrap", "--quiet", "--variant=essential", f"--include={','.join(BASE)}", "", root,
        f"deb [trusted=yes] copy://{repository} ./")
    shutil.move(repository, root / "repository")
    (root / "etc/apt/sources.list").write_text("deb [trusted=yes] file:/repository ./\n")
    return root


def make_newer(package, folder, target):
    run("dpkg-deb", "--raw-extract", package, folder)
    control = folder / "DEBIAN/control"
    control.write_text(re.sub(r"(?m)^Version: .*", r"\g<0>+1", control.read_text()))
    run("dpkg-deb", "--build", folder, target)


def test_it_installs_runs_upgrades_and_goes(packages, tmp_path):
    root = make_root(tmp_path, packages[0])
    shutil.copy(packages[0], root / "pss4k.deb")
    shutil.copy(packages[1], root / "pss4k-dev.deb")
    make_newer(packages[0], tmp_path / "newer", root / "newer.deb")
    write_echo(root / "srv", cycle="20ms")
    with Box("--root", root) as box:
        box.run("apt-get update; apt-get install --yes --no-install-recommends /pss4k.deb /pss4k-dev.deb")
        assert box.run("cat /etc/debian_version").startswith("12.") and box.refusal("cc || gcc")
        assert box.show("StatusText") == "pss4k: no project"
        assert float(re.search(r"level for \S+ ([\d.]+)", box.run("systemd-analyze security pss4kd"))[1]) <= 3.0
        box.run("cd /usr/share; ls ../include/pss4k/plugin.h ../lib/*/pkgconfig/pss4k.pc pss4k/project.schema.json "
                "man/man{1/pss4kctl.1,5/pss4k-project.5,7/pss4k-modbus.7,8/pss4kd.8}.gz "
                "bash-completion/completions/pss4k{ctl,d} "
                "doc/pss4k/{README,getting-started/tutorial,guides/service,reference/modbus,internals/engine}.md")

        box.run("cd /usr/share/doc/pss4k/examples; pss4kctl test tank; pss4kctl download tank")
        resource = json.loads(box.run("pss4kctl --json status"))["resources"]["st"]
        assert (resource["state"], resource["engine"]) == ("run", "interpreter")
        assert len(box.run("pss4kctl watch plant.level --count 3").splitlines()) == 3
        assert box.run(f"busctl get-property {OBJECT} org.pss4k.Monitor1 Project") == 's "tank"'

        box.run("echo 'OPTIONS=\"--listen https://127.0.0.1\"' >>/etc/default/pss4kd; systemctl restart pss4kd")
        box.run("pss4kctl download /srv/plant.yaml; pss4kctl set echo.memo 42")
        box.run("pss4kctl user add anna viewer", "password")
        fingerprint, process = box.run("pss4kctl certificate"), box.show("MainPID")
        said = box.run("dpkg --remove pss4k-dev; apt-get install --yes --no-install-recommends /newer.deb")
        assert "systemctl restart pss4kd.service" in said
        assert box.show("MainPID") == process, "an upgrade stops no machine"
        box.run("systemctl restart pss4kd")
        remote = f"pss4kctl --host https://127.0.0.1 --fingerprint {fingerprint} --user anna"
        assert box.run(f"{remote} get echo.memo", "password") == "42"
        assert "set name" in box.run("pss4kctl log") and "tank" in box.run("pss4kctl rollback")

        assert "/var/lib/pss4k is kept" in box.run("systemctl enable --now pss4kd@plc2; apt-get purge --yes pss4k")
        assert not box.run("find /etc/systemd -path '*.wants/pss4k*'")
        wait_for(lambda: box.attempt("grep -qx pss4kd /proc/[0-9]*/comm").returncode, "all daemons to end")
        box.run("test -s /var/lib/pss4k/project.p4k; test ! -e /usr/bin/pss4kd")
