"""What is done to the plant, and what must hold meanwhile. Each disturbance ends with its cause removed."""
import json
import random
import signal
import subprocess
import time

import malformed
import project
from stamps import DEVICES


def fed_by(name):
    """The inputs of other devices that come from this one."""
    return ([(receiver, "rtfn") for receiver, sender in project.ST_SENDERS.items() if sender == name]
            + [(receiver, "rtfn_fs") for receiver, sender in project.FS_SENDERS.items() if sender == name])


class Disturbances:
    """`hold` is the longest time, in seconds, for which a cause is left in place after its effects have shown."""

    def __init__(self, plant, oracles, seed, hold):
        self.plant, self.oracles, self.chance, self.hold = plant, oracles, random.Random(seed), hold

    def linger(self):
        time.sleep(self.hold * self.chance.random() ** 3)

    def launch(self, device):
        device.start()
        self.oracles.wait(lambda: not device.answers(), f"{device.name} to answer")

    def take_image(self, device, *options):
        device.ctl("download", self.plant.next_image(device), *options)
        device.previous, device.generation = device.generation, self.plant.generation

    def kill(self, device):
        """SIGKILL; the daemon stays away until its partners have noticed."""
        self.oracles.watches(device)
        saved = self.oracles.saved_count(device)
        time.sleep(self.chance.uniform(0, project.RETAIN_INTERVAL))
        event = device.api("events", limit=1)["events"][-1]
        counted, = device.numbers("ledger.count")
        device.kill()
        self.oracles.wait_invalid(fed_by(device.name))
        self.linger()
        self.launch(device)
        self.oracles.judge_loss(device, saved, counted)
        assert event in device.api("events", after=event["sequence"] - 1, limit=2)["events"], f"{event} is lost"
        self.expect_fs_latched([receiver for receiver, name in fed_by(device.name) if name == "rtfn_fs"])

    def kill_in_download(self, device):
        """One of the two projects must be left, whole."""
        image = self.plant.next_image(device)
        saved = self.oracles.saved_count(device)
        with subprocess.Popen(device.command("download", image, *self.chance.choice([[], ["--online"]])),
                              stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as download:
            time.sleep(self.chance.uniform(0, 1) ** 2 * (1.5 if device.engine == "native" else 0.1))
            counted, = device.numbers("ledger.count")
            device.kill()
        self.launch(device)
        self.oracles.judge_loss(device, saved, counted)
        running, = device.numbers("p.running")
        assert running == self.plant.generation or (download.returncode and running == device.generation), running
        device.previous, device.generation = None, running

    def terminate(self, device):
        def again():
            device.terminate()
            self.launch(device)

        self.oracles.exactly_retained(device, again, stopped=False)

    def cut(self, device):
        self.plant.switch.cut(device.number)
        local = [each.name for each in self.plant.protocols if not each.on_network]
        places = [(device.name, each.name) for each in project.inputs(device.name, self.plant)
                  if each.name.removesuffix("_fs") not in local] + fed_by(device.name)
        self.oracles.wait_invalid(places)
        self.linger()
        self.plant.switch.heal(device.number)
        self.expect_fs_latched([receiver for receiver, name in places if name == "rtfn_fs"])

    def expect_fs_latched(self, receivers):
        self.oracles.wait_flowing(but=("rtfn_fs",))
        for name in receivers:
            assert not self.oracles.watches(self.plant.devices[name])["rtfn_fs"].was_good, (
                f"the lost FS connection of {name} came back without a reset")

    def watched(self, peers):
        names = [peer.protocol.name for peer in peers]
        return [(device, each.name) for device in DEVICES for each in project.inputs(device, self.plant)
                if each.name.removesuffix("_fs") in names]

    def some_peers(self):
        peers = list(self.plant.peers.values())
        return self.chance.sample(peers, self.chance.randint(1, len(peers))) if self.hold else peers

    def freeze_peers(self, _):
        """They fall silent, while their connections and ports stay open."""
        peers = self.some_peers()
        for peer in peers:
            peer.signal(signal.SIGSTOP)
        self.oracles.wait_invalid(self.watched([peer for peer in peers if peer.protocol.limit]))
        self.linger()
        for peer in peers:
            peer.signal(signal.SIGCONT)

    def kill_peers(self, _):
        """Their connections end, and their serial ports and sensors are unplugged."""
        peers = self.some_peers()
        for peer in peers:
            peer.kill()
        self.oracles.wait_invalid(self.watched(peers))
        self.linger()
        for peer in peers:
            peer.start()

    def save_on_full_disk(self, device):
        self.oracles.saved_count(device)
        device.fill_disk()
        saved = self.oracles.saved_count(device)
        assert not device.has_message("S-300-0004"), f"{device.name} had no space reserved for its retained values"
        return saved

    def fill_disk(self, device):
        """Saves go on in their reserved space. Without it the resource stops with its values, a download is
        refused, and a reset goes on from the same cycle."""
        image = self.plant.next_image(device)
        self.save_on_full_disk(device)
        self.oracles.wait(lambda: device.take_reserved_space() or not device.has_message("S-300-0004"), "S-300-0004")
        self.oracles.wait(lambda: device.status()["resources"]["st"]["state"] != "stop", "the resource to stop")
        self.oracles.wait_invalid([place for place in fed_by(device.name) if place[1] == "rtfn"])
        device.fill_disk()
        assert "No space left" in device.ctl("download", image, code=1)
        self.linger()
        device.make_room()
        self.oracles.exactly_retained(device, lambda: device.api("reset", mode="warm"), stopped=True)
        device.previous = None

    def kill_on_full_disk(self, device):
        """The daemon must start on the full disk too, and have the values of its last save."""
        saved = self.save_on_full_disk(device)
        device.kill()
        device.fill_disk()
        self.launch(device)
        self.linger()
        device.make_room()
        device.api("reset", mode="warm")
        restored = self.oracles.restored(device)
        assert restored >= saved, f"retained values: {device.name} had saved {saved} cycles, and began with {restored}"

    def change_online(self, device):
        """The variables go on, and no section starts anew."""
        before = device.numbers("ledger.restored", "ledger.cycles")
        if self.chance.random() < 0.3 and device.previous:
            answer = device.api("rollback", online=True)
            device.previous, device.generation = device.generation, device.previous
        else:
            answer = json.loads(device.ctl("--json", "download", self.plant.next_image(device), "--online"))
            device.previous, device.generation = device.generation, self.plant.generation
        assert not answer["sections"]["initialised"] and not answer["sections"]["dropped"], answer["sections"]
        after = device.numbers("ledger.restored", "ledger.cycles")
        assert after[0] == before[0] and after[1] >= before[1], f"the variables went from {before} to {after}"

    def download(self, device):
        self.oracles.exactly_retained(device, lambda: self.take_image(device), stopped=False)

    def stop(self, device):
        """Its partners' inputs turn invalid, and its peers get the substitute value."""
        device.api("stop", resource="st")
        self.oracles.wait_invalid([place for place in fed_by(device.name) if place[1] == "rtfn"])
        self.oracles.wait(lambda: [name for name, peer in self.plant.peers.items() if peer.protocol.sink
                                   and peer.protocol.substitutes and peer.echo[device.name]], "substitute values")
        self.linger()
        device.api("start", resource="st")

    def garble(self, device):
        """Malformed frames on every protocol at once."""
        seeds = {name: self.chance.getrandbits(32) for name in [*self.plant.peers, "rtfn"]}
        asked = {peer: peer.garbled[device.name] for peer in self.plant.peers.values() if not peer.protocol.garble}
        for peer in asked:
            print(device.name, seeds[peer.protocol.name], file=peer.process.stdin)
        for each in self.plant.protocols:
            if each.garble:
                each.garble(device.address, random.Random(seeds[each.name]))
        malformed.rtfn(device.address, random.Random(seeds["rtfn"]))
        self.oracles.wait(lambda: [peer.protocol.name for peer, count in asked.items()
                                   if peer.garbled[device.name] == count], "the malformed frames to be sent")


# Each kind with the devices that it may hit. `steady` is never started anew or reset, and `cycled` never started anew.
KINDS = {
    "garble": list(DEVICES), "change_online": list(DEVICES), "stop": list(DEVICES), "cut": list(DEVICES),
    "kill": ["victim"], "freeze_peers": [None], "fill_disk": ["cycled", "victim"], "kill_peers": [None],
    "download": ["cycled"], "terminate": ["victim"], "kill_in_download": ["victim"], "kill_on_full_disk": ["victim"],
}
