"""An EtherNet/IP originator for what st-ethernet-ip cannot send: idle, multicast, heartbeats and mistakes."""
import collections
import itertools
import struct

from lan import PEER, PLC
from plants import receive_exactly

POINT_TO_POINT, MULTICAST = 0x4000, 0x2000
Reply = collections.namedtuple("Reply", "status extended data items")
serials = itertools.count(1)


def message(command, data=b"", session=0, context=b"context!"):
    return struct.pack("<HHII8sI", command, len(data), session, 0, context, 0) + data


def pack_items(*items):
    return struct.pack("<H", len(items)) + b"".join(struct.pack("<HH", kind, len(data)) + data for kind, data in items)


def unpack_items(data):
    items, at = {}, 2
    for _ in range(struct.unpack_from("<H", data)[0]):
        kind, size = struct.unpack_from("<HH", data, at)
        items[kind] = data[at + 4:at + 4 + size]
        at += 4 + size
    assert at == len(data)
    return items


def request(service, *path, data=b""):
    segments = b"".join(bytes(pair) for pair in zip((0x20, 0x24, 0x30), path))
    return bytes([service, len(path)]) + segments + data


def parse_reply(data, items):
    return Reply(data[2], struct.unpack_from(f"<{data[3]}H", data, 4), data[4 + 2 * data[3]:], items)


class Originator:
    def __init__(self, lan, address=PEER):
        self.tcp = lan.peer.connect(44818, address)
        self.udp = lan.peer.udp(address)
        self.session = 0
        self.session = self.exchange(0x65, b"\1\0\0\0")[1]

    def exchange(self, command, data=b""):
        """Returns status, session and data."""
        self.tcp.sendall(message(command, data, self.session))
        echo, size, session, status, context = struct.unpack("<HHII8s4x", receive_exactly(self.tcp, 24))
        assert (echo, context) == (command, b"context!")
        return status, session, receive_exactly(self.tcp, size)

    def send(self, cip, *more_items):
        status, _, data = self.exchange(0x6F, bytes(6) + pack_items((0, b""), (0xB2, cip), *more_items))
        assert status == 0
        items = unpack_items(data[6:])
        return parse_reply(items[0xB2], items)

    def get(self, *path):
        reply = self.send(request(0x0E if len(path) == 3 else 0x01, *path))
        assert reply.status == 0, reply
        return reply.data

    def open(self, **options):
        connection = Connection(self, **options)
        assert connection.reply.status == 0, connection.reply
        return connection


class Connection:
    """The defaults suit an owner of configs/examples/ethernetip.yaml, and give it minutes before it times out."""

    def __init__(self, originator, path="2004 2466 2c64 2c65", output=POINT_TO_POINT | 8, input=POINT_TO_POINT | 8,
                 output_rpi=1000000, input_rpi=10000, multiplier=7, transport=0x01, serial=None, large=False):
        self.originator, self.path, self.sequence = originator, bytes.fromhex(path), 0
        self.serial = serial or next(serials)
        self.triad = struct.pack("<HHI", self.serial, 0xFFFE, 77)
        flows = b"".join(struct.pack("<IHH", rpi, flow & 0x1FFF, flow & 0xE000) if large
                         else struct.pack("<IH", rpi, flow) for rpi, flow in ((output_rpi, output), (input_rpi, input)))
        data = (struct.pack("<BBII", 10, 5, 0, 0x1000 + self.serial) + self.triad + bytes([multiplier, 0, 0, 0])
                + flows + bytes([transport, len(self.path) // 2]) + self.path)
        own_port = [(0x8001, struct.pack(">HH12x", 2, originator.udp.getsockname()[1]))]
        is_class_1 = transport & 0x0F == 1
        self.reply = originator.send(request(0x5B if large else 0x54, 6, 1, data=data), *own_port[:is_class_1])
        if self.reply.status == 0:
            self.output_id, self.input_id = struct.unpack_from("<II", self.reply.data)

    def close(self, originator=None):
        data = b"\x0a\x05" + self.triad + bytes([len(self.path) // 2, 0]) + self.path
        return (originator or self.originator).send(request(0x4E, 6, 1, data=data))

    def produce(self, value=None, run=True, sequence=None, count=None, sender=None):
        """Sends an INT, or a heartbeat."""
        self.sequence += 1
        data = struct.pack("<H", count or self.sequence) + (b"" if value is None else struct.pack("<Ih", run, value))
        address = struct.pack("<II", self.output_id, sequence or self.sequence)
        (sender or self.originator.udp).sendto(pack_items((0x8002, address), (0xB1, data)), (PLC, 2222))

    def consume(self, receiver=None):
        """The sequence number and the data of the connection's next packet."""
        while True:
            items = unpack_items((receiver or self.originator.udp).recv(1024))
            identifier, sequence = struct.unpack("<II", items[0x8002])
            if identifier == self.input_id:
                [self.count] = struct.unpack_from("<H", items[0xB1])
                return sequence, items[0xB1][2:]

    def call(self, cip, count):
        """A class 3 request."""
        items = pack_items((0xA1, struct.pack("<I", self.output_id)), (0xB1, struct.pack("<H", count) + cip))
        items = unpack_items(self.originator.exchange(0x70, bytes(6) + items)[2][6:])
        assert (items[0xA1], items[0xB1][:2]) == (struct.pack("<I", self.input_id), struct.pack("<H", count))
        return parse_reply(items[0xB1][2:], items)
