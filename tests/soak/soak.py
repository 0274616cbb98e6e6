"""Disturbs a plant of three devices, and judges how it behaves. See scripts/soak and docs/internals/soak.md."""
import argparse
import collections
import contextlib
import os
import pathlib
import random
import shutil
import subprocess
import sys
import tempfile
import time
import traceback

import chrony
import footprint
import opcua_peer
import project
from daemons import ROOT
from disturbances import KINDS, Disturbances
from oracles import Oracles
from plant import Plant
from plants import npm_peer
from protocols import PROTOCOLS
from provocations import PROVOCATIONS

LOWEST_WARNING = 10
LOG_CAPACITY = 10000
FEWEST_SAMPLES = 4 * sum(map(len, KINDS.values()))  # a round in each quarter


def parse_arguments():
    parser = argparse.ArgumentParser(prog="scripts/soak", description="Disturbs a plant; see docs/internals/soak.md.")
    add = parser.add_argument
    add("--minutes", type=float, default=30, help="how long to go on (30)")
    add("--once", action="store_true", help="each kind of disturbance once, without lingering")
    add("--seed", type=int, default=1, help="chooses the disturbances, their times and their frames (1)")
    add("--kinds", nargs="+", choices=KINDS, default=list(KINDS), metavar="KIND", help="only these: " + " ".join(KINDS))
    names = [each.name for each in PROTOCOLS]
    add("--protocols", nargs="+", choices=names, default=names, metavar="NAME", help="only these: " + " ".join(names))
    add("--engine", choices=["native", "interpreter"], default="native")
    add("--slack", type=float, default=0.25, help="the seconds that the host may add to a documented time (0.25)")
    add("--patience", type=float, default=150, help="the seconds that a recovery may take (150)")
    add("--provoke", choices=PROVOCATIONS, help="plants a fault, to see that the run fails")
    add("--keep", action="store_true", help="keeps the logs and samples of a run that passes too")
    add("--inside", type=pathlib.Path, help=argparse.SUPPRESS)
    return parser.parse_args()


def schedule(options):
    """Rounds that hold each kind on each of its devices, so that all parts of a run are alike."""
    chance = random.Random(options.seed)
    if options.once:
        yield from ((kind, chance.choice(KINDS[kind])) for kind in options.kinds)
        return
    end = time.monotonic() + 60 * options.minutes
    steps = [(kind, name) for kind in options.kinds for name in KINDS[kind]]
    while True:
        for step in chance.sample(steps, len(steps)):
            if time.monotonic() > end:
                return
            yield step


def commission(plant, oracles, disturbances):
    for device in plant.devices.values():
        disturbances.launch(device)
        plant.admit_station(device)
    if "opcua" in plant.peers:
        scada = opcua_peer.make_identity(plant.folder, "scada")
    for peer in plant.peers.values():
        peer.start()
    if "modulebus" in plant.peers:
        oracles.wait(lambda: len(list(plant.folder.glob("*.hwmon"))) < 2 * len(plant.devices), "the sensors")
    for device in plant.devices.values():
        disturbances.take_image(device)
    for device in plant.devices.values() if "opcua" in plant.peers else []:
        opcua_peer.admit(opcua_peer.wait_ready(device), scada, scada="operator")
    oracles.wait_recovered()


def fill_logs(plant):
    """A log and its caches grow up to their limits. If that took the whole run, it would look like a leak."""
    for device in plant.devices.values():
        for _ in range(LOG_CAPACITY // 2):
            device.api("identify", **{"for": "1ms"})


def report(oracles, recoveries):
    print("\n| Disturbance | Times | Longest recovery |\n|---|---|---|")
    for kind, seconds in sorted(recoveries.items()):
        print(f"| `{kind}` | {len(seconds)} | {max(seconds):.1f} s |")
    print("\n| Input | Limit | Longest time valid and unchanged |\n|---|---|---|")
    for each in project.inputs("victim", oracles.plant):
        if each.limit:
            print(f"| `{each.name}` | {each.limit:.2f} s | {oracles.longest_stale[each.name]:.2f} s |")
    print(f"\n{len(oracles.retain_losses)} kills lost at most {max(oracles.retain_losses, default=0):.2f} s of "
          f"retained values. Lost FS connections took {oracles.fs_resets} resets.")
    starved = max(device.starved for device in oracles.plant.devices.values())
    print(f"An event loop waited for a CPU for at most {starved:.2f} s.")
    if len(oracles.footprints["steady"]) >= 4:
        print("\n| Median of each quarter | " + " | ".join(oracles.footprints) + " |\n|---|---|---|---|")
        for column, field in enumerate(footprint.Footprint._fields):
            cells = [footprint.levels([each[column] for each in samples]) for samples in oracles.footprints.values()]
            print(f"| {field} | " + " | ".join(", ".join(map(str, cell)) for cell in cells) + " |")


def run(options, plant):
    oracles = Oracles(plant, options.patience)
    disturbances = Disturbances(plant, oracles, options.seed, hold=0 if options.once else 12)
    commission(plant, oracles, disturbances)
    if not options.once:
        fill_logs(plant)
    at_start = {device: oracles.measure(device, max) for device in plant.devices.values()}
    if options.provoke:
        PROVOCATIONS[options.provoke](plant, disturbances)
    start, recoveries = time.monotonic(), collections.defaultdict(list)
    for kind, name in schedule(options):
        print(f"{time.monotonic() - start:7.1f} s  {kind} {name or ''}", flush=True)
        getattr(disturbances, kind)(plant.devices.get(name))
        removed = time.monotonic()
        oracles.wait_recovered()
        recoveries[kind].append(time.monotonic() - removed)
        if not options.once:
            oracles.sample_footprints()
            with open(plant.folder / "footprints.csv", "a") as samples:
                for device, series in oracles.footprints.items():
                    print(round(time.monotonic() - start), kind, name, device, *series[-1], sep=",", file=samples)
    report(oracles, recoveries)
    if not options.once:
        oracles.wait_cleared(LOWEST_WARNING)
        oracles.judge_time()
    if len(oracles.footprints["steady"]) >= FEWEST_SAMPLES:
        oracles.judge_footprints()
    else:
        print(f"Growth is not judged from fewer than {FEWEST_SAMPLES} disturbances.")
    for device, before in at_start.items():
        oracles.wait_released(device, before)
        oracles.watches(device)
    for device in plant.running():
        device.terminate()


def copy_if_there(source, target):
    with contextlib.suppress(FileNotFoundError):
        shutil.copy(source, target)


def inside(options):
    """This is the first process of its namespaces, so all others end with it."""
    # In memory, so that a busy disk delays neither the daemons' standard error nor the peers.
    folder = options.inside / "live"
    folder.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "plant", folder], check=True)
    os.environ.update(XDG_CACHE_HOME=f"{folder}/cache", XDG_CONFIG_HOME=f"{folder}/config", TMPDIR=str(folder))
    plant = Plant(folder, [each for each in PROTOCOLS if each.name in options.protocols], options.engine, options.slack)
    try:
        run(options, plant)
    except Exception:
        traceback.print_exc()
        for device in plant.devices.values():
            lines = [line for line in device.stderr.splitlines() if "ledger.written" not in line]
            print(f"\nThe last words of {device.name}:", *lines[-25:], sep="\n", file=sys.stderr)
        return 1
    finally:
        shutil.copytree(folder, options.inside, dirs_exist_ok=True, copy_function=copy_if_there,
                        ignore=shutil.ignore_patterns("socket", "*.tty", "ballast", "cache", "config"))
    return 0


def main():
    options = parse_arguments()
    if options.inside:
        return inside(options)
    npm_peer("")
    subprocess.run([ROOT / "scripts/unpack", "chrony", chrony.FOLDER], check=True)
    folder = tempfile.mkdtemp(prefix="pss4k-soak-")
    user = ["--user", "--map-root-user"] if os.geteuid() else []
    code = subprocess.run(["unshare", *user, "--net", "--mount", "--pid", "--mount-proc", "--kill-child",
                           sys.executable, __file__, *sys.argv[1:], "--inside", folder]).returncode
    print("The soak has failed." if code else "The soak has passed.")
    if options.keep or (code and not options.provoke):
        print(f"Its logs are in {folder}.")
    else:
        shutil.rmtree(folder)
    return code


if __name__ == "__main__":
    sys.exit(main())
